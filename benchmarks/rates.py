"""Error rates, counts of faults and decoding, beside other decoders where they are installed.

The peers are imported here: pip install pymatching tesseract-decoder qecsim
"""

from functools import partial
from importlib.util import find_spec

import numpy as np
import stim
from jobs import CORPUS, codes
from noisy_models import generated, one_basis
from one_job import peak_bytes, timed

import qenum

_SHOTS, _SYNDROMES, _PEER_SYNDROMES = 200_000, 20_000, 10


def _corpus(name):
    return stim.Circuit.from_file(CORPUS / "circuits" / f"{name}.stim")


def _surface(d):
    return codes.disguise(codes.rotated_surface(d), np.random.default_rng(0), rotate=False)


def _rate_text(rate):
    return repr(rate).removeprefix("ErrorRate(")[:-1]


def _term_text(rate):
    return f"{rate.leading[1]:.6g} t^{rate.leading[0]}" if rate.leading else "no leading term"


def _rate(source, *noise, **options):
    return _rate_text(qenum.error_rate(source, *noise, **options))


def _whole(circuit):
    counts = qenum.fault_enumerators(circuit)
    assert counts.checks["macwilliams"]
    return f"{_rate(circuit, postselect=True)}; A and B of {counts.A.n} faults"


def _light_sets(circuit):
    counts = qenum.fault_enumerators(circuit, max_weight=5)
    return " and ".join(f"{counts.B[w] - counts.A[w]:,}" for w in (4, 5)) + " logical sets"


def _count(circuit):
    return f"{qenum.fault_distance(circuit, count=True).count:,}"


def _terms(circuit):
    kept = qenum.error_rate(circuit, postselect=True, precision=1)
    decoded = qenum.error_rate(circuit)
    return f"{_term_text(kept)} post-selected; {_term_text(decoded)} decoded"


def _decoded_term(circuit):
    return _term_text(qenum.error_rate(circuit))


def _classes(code):
    rate = qenum.error_rate(code, (0.05, 0, 0), postselect=True)
    wrong = qenum.undetected_error_probability(code, (0.05, 0, 0), exact=False)
    return f"{wrong / float(rate) - wrong:.6g} and {wrong:.6g}"


# Each job's input and its call.
JOBS = {
    "`cultivation_d3.stim`: the post-selected rate, and the whole A and B": (
        partial(_corpus, "cultivation_d3"),
        _whole,
    ),
    "`cultivation_d5.stim`: A and B up to weight 5": (
        partial(_corpus, "cultivation_d5"),
        _light_sets,
    ),
    "`cultivation_d5.stim`: the post-selected rate, with a limit of 1.5 s": (
        partial(_corpus, "cultivation_d5"),
        partial(_rate, postselect=True, time_limit=1.5),
    ),
    "`cultivation_d5.stim`: the same with a limit of 5 s": (
        partial(_corpus, "cultivation_d5"),
        partial(_rate, postselect=True, time_limit=5),
    ),
    "`cultivation_d5.stim`: the same with a limit of 60 s, and `precision=0.01`": (
        partial(_corpus, "cultivation_d5"),
        partial(_rate, postselect=True, precision=0.01),
    ),
    "surface circuit, d = 5: the post-selected rate": (
        partial(generated, 5),
        partial(_rate, postselect=True, time_limit=600, memory_limit="8GB"),
    ),
    "surface circuit, d = 11: the minimum-weight logical sets": (partial(generated, 11), _count),
    "the same on one basis": (lambda: one_basis(generated(11)), _count),
    "the same on one basis: the leading terms": (lambda: one_basis(generated(11)), _terms),
    "`bivariate_bicycle_144.stim`, one basis: the minimum-weight logical sets": (
        lambda: one_basis(_corpus("bivariate_bicycle_144")),
        _count,
    ),
    "`bivariate_bicycle_144.stim`, one basis: the decoder's leading term": (
        lambda: one_basis(_corpus("bivariate_bicycle_144")),
        _decoded_term,
    ),
    "surface code, d = 5, p = 0.01: the decoder's rate": (
        partial(_surface, 5),
        partial(_rate, noise=0.01),
    ),
    "surface code, d = 9, p = 0.01: the same": (partial(_surface, 9), partial(_rate, noise=0.01)),
    "planar code, d = 25, 5% bit flips: the two classes without a syndrome": (
        partial(codes.planar_surface, 25, 25),
        _classes,
    ),
}


def _warm_up():
    qenum.error_rate(generated(3, rounds=2))
    qenum.error_rate(generated(7, rounds=2), postselect=True, time_limit=1)
    qenum.fault_enumerators(generated(3))


def measure(name):
    """The seconds, the result and the peak bytes."""
    build, call = JOBS[name]
    _warm_up()
    seconds, result = timed(partial(call, build()))
    return seconds, result, peak_bytes()


def _circuit_decoders(circuit):
    yield "qenum", qenum.Decoder(circuit).decode_batch
    if find_spec("tesseract_decoder"):
        from tesseract_decoder import tesseract

        config = tesseract.TesseractConfig(dem=circuit.detector_error_model())
        yield "tesseract-decoder", config.compile_decoder().decode_batch
    if find_spec("pymatching"):
        from pymatching import Matching

        yield (
            "PyMatching",
            Matching(circuit.detector_error_model(decompose_errors=True)).decode_batch,
        )


def decoding():
    """For each job and decoder, the seconds for a shot and a remark."""
    _warm_up()
    rows = []
    for p in 0.001, 0.01:
        circuit = generated(3, p=p)
        sampler = circuit.compile_detector_sampler(seed=0)
        events, flips = sampler.sample(_SHOTS, separate_observables=True)
        for name, decode in _circuit_decoders(circuit):
            seconds, found = timed(partial(decode, events))
            wrong = f"{(found != flips).sum():,} of {_SHOTS:,} shots wrong"
            rows.append((f"surface circuit, d = 3, p = {p}", name, seconds / _SHOTS, wrong))
    job, random = "class probabilities, surface code, d = 9, p = 0.1", np.random.default_rng(0)
    code = qenum.as_code(_surface(9))
    errors = random.choice(4, (_SYNDROMES, code.n), p=[0.9, *[0.1 / 3] * 3])
    syndromes = np.hstack([errors >> 1, errors & 1]) @ code.to_numpy().T % 2
    seconds, _ = timed(lambda: qenum.Decoder(code, 0.1).probabilities(syndromes))
    rows.append((job, "qenum", seconds / _SYNDROMES, "exact"))
    if find_spec("qecsim"):
        rows.append((job, "qecsim, `chi=8`", _qecsim_seconds(random), "approximate"))
    return rows


def _qecsim_seconds(random):
    from qecsim.models.generic import DepolarizingErrorModel
    from qecsim.models.rotatedplanar import RotatedPlanarCode, RotatedPlanarMPSDecoder
    from qecsim.paulitools import bsp

    code, model = RotatedPlanarCode(9, 9), DepolarizingErrorModel()
    decode = partial(RotatedPlanarMPSDecoder(chi=8).decode, code, error_model=model)
    errors = (model.generate(code, 0.1, random) for _ in range(_PEER_SYNDROMES + 1))
    first, *others = (bsp(error, code.stabilizers.T) for error in errors)
    decode(first, error_probability=0.1)
    return timed(lambda: [decode(each, error_probability=0.1) for each in others])[0] / len(others)

"""The decoders of the extra `decoders`, against the decoding of every syndrome."""

import pytest
import sinter
import stim
from decoders_for_tests import as_batch, exact_rate
from noisy_models import generated

import qenum


def colour_circuit():
    """Bit flips on the Steane code, with the coordinates that chromobius needs."""
    faces = (1, 2, 3, 4), (1, 2, 5, 6), (1, 3, 5, 7)
    lines = ["X_ERROR(1e-4) 0 1 2 3 4 5 6", "M 0 1 2 3 4 5 6"]
    for colour, face in enumerate(faces):
        lines.append(
            f"DETECTOR({colour}, 0, 0, {3 + colour}) " + " ".join(f"rec[-{q}]" for q in face)
        )
    return stim.Circuit("\n".join([*lines, "OBSERVABLE_INCLUDE(0) rec[-2] rec[-4] rec[-6]"]))


def listed(module, function):
    return lambda name: getattr(pytest.importorskip(module), function)()[name]


def built_in(name):
    pytest.importorskip(name)
    return sinter.BUILT_IN_DECODERS[name]


REPETITION = generated(3, "repetition_code:memory", 1e-4, 2)


@pytest.mark.parametrize(
    ("name", "find", "circuit"),
    [
        ("chromobius", listed("chromobius", "sinter_decoders"), colour_circuit()),
        (
            "tesseract",
            listed("tesseract_decoder", "make_tesseract_sinter_decoders_dict"),
            REPETITION,
        ),
        ("relay-bp", listed("relay_bp.stim", "sinter_decoders"), REPETITION),
        ("fusion_blossom", built_in, REPETITION),
    ],
)
def test_by_name_and_as_an_object(name, find, circuit, force):
    force(decoding_seconds=4e-4 if name == "relay-bp" else 1e-4)
    decoder, model = find(name), circuit.detector_error_model(decompose_errors=name != "chromobius")
    true = exact_rate(model, as_batch(decoder, model))
    for given in name, decoder:
        rate = qenum.error_rate(
            circuit, decoder=given, precision=0.3 if name == "relay-bp" else 0.1
        )
        assert rate.kind == "sampled" and rate.value == pytest.approx(true, rel=0.3, abs=0)

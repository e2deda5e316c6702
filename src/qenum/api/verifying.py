"""`verify`."""

import os
from dataclasses import replace
from typing import Any, Unpack

from qenum import checker
from qenum.adapters import fault_files
from qenum.api import error_models
from qenum.api.error_models import as_error_model, is_model, takes_fault_options
from qenum.api.given_witnesses import why_no_witness
from qenum.api.hints import File, Noise, Source, WithDetectors
from qenum.api.keywords import FaultOptions
from qenum.api.loading import load
from qenum.api.proving import all_faults, faults_of
from qenum.api.reading import as_code
from qenum.api.stages import stages_of
from qenum.codes.code import Code, sizes_text
from qenum.codes.extension import finite_field
from qenum.codes.group import Group
from qenum.codes.pauli import shown_letters
from qenum.codes.sparse import held
from qenum.distances.classical_distance import ClassicalDistance
from qenum.distances.fault_distance import fault_result
from qenum.distances.result import Distance
from qenum.error_models.faults import ModelFaults
from qenum.error_models.instructions import has_noise
from qenum.error_models.loops import Fault
from qenum.runtime.errors import CodeError, check_switch
from qenum.runtime.messages import marked
from qenum.runtime.sdk_types import is_from

_OF_CODE, _OF_FAULTS = "a certificate of a code", "a certificate of faults"
# A certificate holds no probabilities, and stim's errors need one.
_UNKNOWN_PROBABILITY = 0.5


@takes_fault_options
def verify(
    path: "File",
    source: "Source | WithDetectors | File | None" = None,
    noise: "Noise | None" = None,
    *,
    bare: bool = False,
    **options: Unpack[FaultOptions],
) -> Distance:
    """Replay a certificate, as `certificate=` writes it, and return the bounds that it proves.

    The work is done by `checker.py`, which shares no code with the search.

    Args:
        path: The certificate, as a path or a file that is open for reading bytes.
        source: What the proof must be about: a source of `as_code`, a circuit or an error model, or
            a file that holds one. A circuit with noise and observables, or with `noise`, stands for
            its faults; for its code give `as_code(source)`. Without a source the bounds are those
            of whatever code or faults the certificate lists.
        noise: For a circuit: a probability for uniform depolarising noise, an Aer `NoiseModel`, a
            backend or a `Target`. For a code: a depolarising rate, (p_x, p_y, p_z), or one such
            triple for each qubit.
        bare: The proof must be of the bare distance. With a source, it must otherwise not be.

    Returns:
        The bounds and the witness. Without a source, its faults all have the probability 0.5.

    Raises:
        CodeError: The file cannot be read, the proof does not hold, or it is about another source.

    Example:
        >>> import qenum, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = qenum.distance(["XXXX", "ZZZZ"], certificate=f"{folder}/four.proof")
        ...     verify(f"{folder}/four.proof", ["YYYY", "ZZZZ"])
        Distance(d = 2, by a certificate of a code)
    """
    if source is None and (noise is not None or options):
        name = next(iter(options), "noise")
        raise CodeError(f"‹{name}=› says how to read a source, and none is given.")
    return replayed(read_certificate(path), source, noise, bare, **options)[0]


def read_certificate(path: Any) -> Any:
    if not isinstance(path, str | bytes | os.PathLike) and not hasattr(path, "read"):
        raise TypeError(f"verify takes the path of a certificate, not {type(path).__name__}.")
    if isinstance(path, bytes) and path[:1] in (b"{", b"\x1f"):
        raise CodeError("These are a certificate's contents. Give its path, or io.BytesIO(data).")
    try:
        if hasattr(path, "read"):
            raw = path.read()
        else:
            with open(path, "rb") as file:
                raw = file.read()
        return checker.parse(raw.encode() if isinstance(raw, str) else raw)
    except checker.Refused as error:
        raise _refusal(error, None) from None
    except UnicodeDecodeError:
        raise CodeError('The certificate was opened as text. Open it with the mode "rb".') from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise CodeError(f"The certificate “{path}” cannot be read: {cause}.") from error


def _refusal(error: checker.Refused, data: Any) -> CodeError:
    fix = "Its proof does not hold, so it was altered or wrongly made. Have it written again"
    if not isinstance(data, dict) or data.get("format") != checker.FORMAT:
        fix = "Check that the certificate is the first argument, or have it written again"
    elif data.get("version", checker.VERSION) not in checker.VERSIONS:
        fix = "A newer qenum may read it"
    return CodeError(f"The certificate is refused: {error}. It proves nothing here. {fix}.")


def is_about_faults(data: Any) -> bool:
    source = data.get("source") if isinstance(data, dict) else None
    return isinstance(source, dict) and source.get("kind") == "faults"


def replayed(
    data: Any, source: Any, noise: Any = None, bare: bool = False, **options: Any
) -> tuple[Distance, str]:
    """The bounds, and the checker's sentence on them."""
    try:
        sentence = checker.check(data)
    except checker.Refused as error:
        raise _refusal(error, data) from None
    check_switch(bare, "bare")
    if bare and "bare" not in data["source"]:
        raise CodeError("The certificate is not about a bare distance. Leave out ‹bare=True›.")
    if not bare and "bare" in data["source"] and source is not None:
        raise CodeError(
            "The certificate is about the bare distance, which may be above the code's own. If "
            "that is meant, pass ‹bare=True›."
        )
    if is_about_faults(data):
        return _of_faults(data, source, noise, options), sentence
    if options.pop("twirl", False) or noise is not None:
        raise CodeError(
            "The certificate is about a code, and proves no fault distance. For the code, leave "
            "out ‹noise=› and ‹twirl=›."
        )
    return _of_code(data, source, options), sentence


def _other_source(cause: str) -> CodeError:
    return CodeError(
        f"The certificate holds, but not for this source: {cause}. Give the source that it was "
        "written for, read with the same options."
    )


def _of_code(data: Any, source: Any, options: dict[str, Any]) -> Distance:
    listed = data["source"]
    n, q, classical = listed["n"], listed["q"], listed["kind"] == "classical"
    field, arity = finite_field(q, listed.get("polynomial", ())), 1 if classical else 2
    elements, words = checker.generators_of(listed)
    group = Group(field, n, held(field, n, arity, list(map(field.from_entries, words))), arity)
    witness = field.from_entries(elements.field.read(data["witness"], group.columns))
    letters = group.letters_of(witness)
    result = (ClassicalDistance if classical else Distance)(
        data["lower"],
        data["upper"],
        _OF_CODE,
        n=n,
        q=q,
        letters=shown_letters(field, letters),
        polynomial=field.polynomial,
    )
    result = replace(result, bare="bare" in listed)
    if source is None:
        return result
    stages = stages_of(_read_code(source, q, classical, options))
    alike = [code for code in stages if (code.n, code.q, code.classical) == (n, q, classical)]
    if not alike:
        kind = "classical code of length" if classical else "quantum code with n ="
        raise _other_source(
            f"it is about a {kind} {n} and q = {q}, and the source is {sizes_text(stages[0])} with "
            f"q = {stages[0].q}"
        )
    if (own := alike[0].stabilizer.field) is not field:
        raise _other_source(f"it is over {field.name}, and the source is over {own.name}")
    spans = (c for c in alike if group.rank() == c.trivial.rank())
    if (code := next((c for c in spans if all(map(c.trivial.holds, group.rows))), None)) is None:
        raise _other_source("their generators span different groups")
    if len(stages) > 1:
        result = replace(result, lower=1, method=f"a certificate of one of {len(stages)} stages")
    used = (code.qubits[site] for site in letters)
    coordinates = {qubit: code.coordinates[qubit] for qubit in used if qubit in code.coordinates}
    return replace(result, qubits=code.circuit_qubits, coordinates=coordinates)


def _read_code(source: Any, q: int, classical: bool, options: dict[str, Any]) -> Code:
    """The certificate must not choose how the source is read, so only the user's options count."""
    given = error_models.unwrapped(source := error_models.in_memory(source))
    if is_model(given):
        raise _other_source("it is about a code, and the source is an error model")
    if is_from(given, "stim", "Circuit") and given.num_observables and has_noise(given):
        raise CodeError(
            "The certificate is about a code, and proves no fault distance, but a noisy circuit "
            "stands for its faults here. For its code, give qenum.as_code(circuit) or "
            "qenum.load(path) as the source."
        )
    try:
        return (load if fault_files.is_file(source) else as_code)(source, **options)
    except CodeError as error:
        needed = {f"‹q={q}›": q > 2, "‹classical=True›": classical}
        if not (own := ", ".join(filter(needed.get, needed))):
            raise
        raise CodeError(f"{marked(error)} The certificate's code has {own}.") from error


def _of_faults(data: Any, source: Any, noise: Any, options: dict[str, Any]) -> Distance:
    listed: list[Fault] = [
        (tuple(sorted(detectors)), checker.mask_of(observables))
        for detectors, observables in data["source"]["faults"]
    ]
    witness = [listed[i] for i, _ in checker.Field(2).read(data["witness"], len(listed))]
    proof, twirled = (data["lower"], _OF_FAULTS), bool(data.get("twirled"))
    if source is None:
        errors = ((*fault, _UNKNOWN_PROBABILITY, "") for fault in witness)
        found = fault_result(ModelFaults(errors), [f for f in witness if any(f)], proof, None)
        return replace(found, twirled=twirled)
    if noise is None and not error_models.may_have_faults(source):
        raise _other_source("it is about faults, and the source is no circuit or error model")
    model = as_error_model(source, noise, **options)
    with error_models.naming_file(source):
        faults = all_faults(faults_of(model))
    if (own := set(faults.distinct)) != set(listed):
        raise _other_source(
            f"it lists {len(set(listed)):,} faults and the source has {len(own):,}, of which "
            f"{len(own.intersection(listed)):,} are the same"
        )
    if refusal := why_no_witness(witness, faults):
        raise _other_source(f"its witness is none there, since {refusal}")
    return replace(fault_result(faults, witness, proof, None), twirled=twirled or model.twirled)

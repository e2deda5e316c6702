"""`hint=`: a witness that the user has. It is verified, and then only lowers the upper bound."""

import contextlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.adapters.matrices import check_elements
from qenum.api.printed_witnesses import from_printed
from qenum.api.reading import readings
from qenum.codes import pauli
from qenum.codes.code import Code
from qenum.codes.css_frame import into_frame
from qenum.codes.group import Group
from qenum.distances.bounds import Bounds
from qenum.distances.classical_distance import ClassicalSearch
from qenum.distances.code_distance import CodeSearch
from qenum.distances.fault_distance import fault_result
from qenum.distances.result import Distance
from qenum.error_models.faults import Faults
from qenum.error_models.loops import Fault
from qenum.error_models.matching import match
from qenum.error_models.model_text import all_errors, fault_from, read_model, stim_targets
from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from

_NAME = "the hint"


class _HintedSearch(CodeSearch):
    """The problems are made anew if a CSS frame is found, so each is given the hint when read."""

    def __init__(self, code: Code, hint: int, chosen: Group | None, bare: bool):
        super().__init__(code, chosen, bare)
        self._hint, self._told = code.stabilizer.spanned_by([hint]), set[Bounds]()

    @property
    def problems(self) -> list[Bounds]:
        problems = super().problems
        if not self._told.issuperset(problems):
            self._tell()
            self._told.update(problems)
        return problems

    def _tell(self) -> None:
        if self.whole and not any(self.halves):
            self.whole.offer(self._hint.rows[0], _NAME)
        framed = (
            into_frame(self._hint, self.frame) if self.whole and any(self.halves) else self._hint
        )
        for axis, half in enumerate(self.halves):
            for row in framed.half(axis).rows if half else ():
                if half and half.problem.solved_by(row):
                    half.offer(row, _NAME)

    def result(self) -> Distance:
        _ = self.problems
        return super().result()


def search_from(code: Code, hint: Any, chosen: Group | None, bare: bool) -> CodeSearch:
    """A search that starts with the hint as its witness, unless it has a lighter one."""
    hint = from_printed(code, hint) if isinstance(hint, str) else hint
    if code.classical:
        search = ClassicalSearch(code)
        search.bounds.offer(_codeword(code, hint), _NAME)
        return search
    refusals = []
    for row in readings(code, hint, "hint"):
        if (refusal := why_no_logical(code, row, bare)) is None:
            if not (chosen and chosen.commutes_with(row)):
                return _HintedSearch(code, row, chosen, bare)
            refusal = "it commutes with all of ‹observables›"
        refusals.append(refusal)
    raise CodeError(f"The hint is no logical operator: {refusals[0]}. Correct it, or leave it out.")


def why_no_logical(code: Code, row: int, bare: bool) -> str | None:
    group = code.stabilizer
    if not row:
        return "it is the identity"
    if not group.commutes_with(row):
        clash = next(other for other in group.rows if group.pairing(row, other))
        where = ", on the code's own numbering of its qubits" if code.circuit_qubits else ""
        return f"it does not commute with the stabilizer {pauli.describe(group, clash)}{where}"
    if not code.k:
        return None if group.holds(row) else "with k = 0 a witness is a stabilizer, and it is none"
    if code.trivial.holds(row):
        return f"it is a product of {'gauge operators' if code.gauge else 'stabilizers'}"
    if bare and not code.trivial.commutes_with(row):
        clash = next(other for other in code.trivial.rows if group.pairing(row, other))
        return f"it must be bare, but does not commute with {pauli.describe(group, clash)}"
    return None


def _codeword(code: Code, hint: Any) -> int:
    digits, checks = None, code.stabilizer
    with contextlib.suppress(ValueError):
        digits = np.asarray(hint)
    if digits is None or digits.shape != (code.n,) or digits.dtype.kind not in "biu":
        raise CodeError(f"For a classical code, hint must be a codeword of {code.n} integers.")
    check_elements(checks.field, hint, "The hint")
    row = checks.with_letters(digits.astype(np.int64)[None] % code.q).rows[0]
    if not row or not checks.commutes_with(row):
        cause = "it fails a parity check" if row else "it is zero"
        raise CodeError(f"The hint is no witness: {cause}. Correct it, or leave it out.")
    return row


@dataclass(frozen=True)
class FaultHint:
    """Faults that can happen together, flip an observable and flip no detector."""

    faults: Faults
    witness: list[Fault]

    @classmethod
    def checked(cls, hint: Any, faults: Faults) -> "FaultHint":
        seen = Counter((flipped, mask & faults.chosen) for flipped, mask in _faults_in(hint))
        witness = [fault for fault, times in seen.items() if times % 2]
        if refusal := why_no_witness(witness, faults):
            raise CodeError(f"The hint is no witness: {refusal}. Correct it, or leave it out.")
        return cls(faults, witness)

    def improved(self, found: Distance) -> Distance:
        if found.upper <= len(self.witness):
            return found
        return fault_result(self.faults, self.witness, (found.lower, found.method), None)


def _faults_in(hint: Any) -> list[Fault]:
    if is_from(hint, "stim", "DetectorErrorModel"):
        return [error[:2] for error in all_errors(read_model(hint))]
    faults = []
    for each in hint if isinstance(hint, Iterable) and not isinstance(hint, str) else [hint]:
        if is_from(each, "stim", "ExplainedError"):
            faults.append(fault_from(term.dem_target for term in each.dem_error_terms))
        elif is_from(each, "stim", "DemInstruction") and each.type == "error":
            faults.append(fault_from(each.targets_copy()))
        else:
            raise TypeError(
                "hint must be a stim.DetectorErrorModel, or a list of its errors or of "
                f"stim.ExplainedError, not {type(each).__name__}."
            )
    return faults


def why_no_witness(witness: list[Fault], faults: Faults) -> str | None:
    known, detectors, observables = set(faults.distinct), set[int](), 0
    for fault in witness:
        if fault not in known:
            symptom = " ".join(map(str, stim_targets(fault))) or "nothing"
            return f"no single fault of the source flips just {symptom}"
        detectors, observables = detectors ^ set(fault[0]), observables ^ fault[1]
    if detectors:
        return f"its faults together flip D{min(detectors)}"
    if not observables:
        return (
            f"its faults together flip no observable{' that counts' if faults.chosen > 0 else ''}"
        )
    if match(witness, faults.homes)[1]:
        return "it takes two outcomes of one channel, which cannot happen together"
    return None

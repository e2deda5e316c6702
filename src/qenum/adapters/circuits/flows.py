"""Check a reading with stim's flows. This shares no step with the sweeps that found it.

A flow says that a Pauli before a stretch of circuit equals one after it, up to results. At one end
of the stretch, the flows span the Paulis that survive it. Those that need nothing at the other end
are what the stretch measures or fixes, and the rest are the logical operators of the qubits that
pass through. So a reading holds if the stretches beside its moment fix or measure its stabilizer,
fix or measure nothing else, and let all its logical qubits pass.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.codes import linalg
from qenum.codes.group import Group
from qenum.runtime import costs
from qenum.runtime.deadline import check_time, in_time


@dataclass(frozen=True)
class Claim:
    """A code at one moment.

    Attributes:
        before, after: The `stim.Circuit`s that end and start at the moment. One may be None.
        stabilizer: What they must fix or measure.
        gauge: All that they may fix or measure, the states of the ancillas included.
        passing: The logical qubits, and the qubits that take no part.
    """

    before: Any
    after: Any
    stabilizer: Group
    gauge: Group
    passing: int


def refutation(claim: Claim) -> str | None:
    """What the flows say against the claim, if anything."""
    bits, known = claim.gauge.field, list[int]()
    for stretch, is_before in (claim.before, True), (claim.after, False):
        if stretch is None:
            continue
        surviving, fixed = _at_one_end(stretch, is_before, claim.gauge)
        if (passing := (surviving - len(fixed)) // 2) < claim.passing:
            return f"{claim.passing - passing} of its logical qubits would not last a round"
        # What the future measures belongs to the code only if it leaves the past's checks alone.
        known += claim.gauge.spanned_by(fixed).centralizer_in(known).rows if known else fixed
    if missing := linalg.independent(bits, claim.stabilizer.rows, known):
        return f"{len(missing)} of its stabilizers are not measured"
    if extra := linalg.independent(bits, known, claim.gauge.rows):
        return f"{len(extra)} more operators are measured"
    return None


def _at_one_end(stretch: Any, is_output: bool, like: Group) -> tuple[int, list[int]]:
    """The rank of the flows at this end, and generators of those that have no other end."""
    flows, near, far = linalg.Echelon(like.field), [], 2 * like.n
    check_time(costs.FLOW_CHARACTER * like.n * len(str(stretch)))
    for flow in in_time(stretch.flow_generators()):
        ends = _row(flow.input_copy()), _row(flow.output_copy())
        near.append(ends[is_output])
        flows.insert(ends[not is_output] << far | near[-1])
    fixed = [row for row in flows.pivots.values() if not row >> far]
    return len(linalg.Echelon(like.field, near)), fixed


def _row(pauli: Any) -> int:
    bits = np.column_stack(pauli.to_numpy()).ravel()
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")

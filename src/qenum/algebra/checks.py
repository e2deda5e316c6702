"""Checks on a pair of enumerators that a wrong coefficient makes fail."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import repeat

from qenum.algebra import polynomials, rains
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.polynomials import Terms
from qenum.runtime.warn import ReportedWarning, warn


@dataclass(frozen=True)
class Check:
    """One test that was run on a result. It is true if it passed, so `if check:` works.

    Attributes:
        passed: Whether the test passed. If not, do not trust the result.
        detail: The statement that was tested, as a sentence.
    """

    passed: bool
    detail: str

    def __bool__(self) -> bool:
        return self.passed


Checks = dict[str, Check]
# For each check that was not run, the reason.
Skipped = dict[str, str]


def merge_checks(results: Iterable[Checks]) -> Checks:
    """For each name, a failure if there is one."""
    merged: Checks = {}
    for checks in results:
        for name, check in checks.items():
            if name not in merged or not check:
                merged[name] = check
    return merged


def by_reason(skipped: Skipped) -> list[str]:
    """A line for each reason, after the names of the checks that share it."""
    names: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        names.setdefault(reason, []).append(name)
    return [f"{', '.join(each)}: {reason}" for reason, each in names.items()]


def warn_of_failures(checks: Checks) -> None:
    if failed := ", ".join(name for name, check in checks.items() if not check):
        warn(f"qenum's checks FAILED ({failed}). Do not use these numbers.", ReportedWarning)


def check_integers(counts: Iterable[Terms]) -> Check:
    """Each coefficient counts words. A wrong one tends to leave fractions after a transform."""
    passed = all(
        polynomials.all_integers(terms.values()) and min(terms.values(), default=0) >= 0
        for terms in counts
    )
    return Check(passed, "A and B are non-negative integers")


def check_sums(a: Iterable[Terms], b: Iterable[Terms], sizes: tuple[int, int]) -> Check:
    """Each element of a group is counted once, so any single wrong coefficient spoils a sum."""
    sums = tuple(sum(sum(terms.values()) for terms in side) for side in (a, b))
    return Check(sums == sizes, "A and B sum to the sizes of their groups")


def check_dominance(pairs: Iterable[tuple[Terms, Terms]]) -> Check:
    """The stabilizer lies in the normalizer, so B counts every word that A counts."""
    passed = all(all(map(operator.ge, map(b.get, a, repeat(0)), a.values())) for a, b in pairs)
    return Check(passed, "B is at least A at every weight")


def check_shadow(a: Enumerator) -> Check:
    """The shadow of any code is non-negative; `rains.py` says why."""
    passed = min(rains.shadow(a).terms.values(), default=0) >= 0
    return Check(passed, "Rains' shadow is non-negative")

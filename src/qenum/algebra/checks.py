"""Checks on a pair of enumerators that a wrong coefficient makes fail."""

from collections.abc import Iterable
from dataclasses import dataclass

from qenum.algebra import polynomials, rains
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.polynomials import Terms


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


def merge_checks(results: Iterable[Checks]) -> Checks:
    """For each name, a failure if there is one."""
    merged: Checks = {}
    for checks in results:
        for name, check in checks.items():
            if name not in merged or not check:
                merged[name] = check
    return merged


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
    return Check(sums == sizes, "A and B sum to the sizes of the stabilizer and the normalizer")


def check_dominance(pairs: Iterable[tuple[Terms, Terms]], tolerance: float = 0) -> Check:
    """The stabilizer lies in the normalizer, so B counts every word that A counts."""
    passed = all(
        b.get(exponents, 0) + tolerance >= value for a, b in pairs for exponents, value in a.items()
    )
    return Check(passed, "B is at least A at every weight")


def check_shadow(a: Enumerator, tolerance: float = 0) -> Check:
    """The shadow of any code is non-negative; `rains.py` says why."""
    passed = min(rains.shadow(a).terms.values(), default=0) >= -tolerance
    return Check(passed, "Rains' shadow is non-negative")

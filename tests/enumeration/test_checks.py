"""Every check fails on a corrupted coefficient."""

import pytest
from codes_for_tests import FIVE, random_code, rotated_surface
from numpy.random import default_rng

import qenum
from qenum.api.enumerating import query_of
from qenum.enumeration import choice, run
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.listing import Listing

A, B = [1, 0, 0, 0, 15, 0], [1, 0, 0, 30, 15, 18]


def failures(a, b):
    code = qenum.as_code(FIVE)
    tallies = [{(): {(w,): c for w, c in enumerate(side) if c}} for side in (a, b)]
    result = run.assemble(code, query_of(code), *tallies, {}, "counts")
    return {name for name, check in result.checks.items() if not check}


def test_the_checks_on_the_coefficients():
    assert failures(A, B) == set()
    assert failures(A, [1, -1, 0, 31, 15, 18]) == {"integers"}
    assert failures(A, [1, 0, 0, 31, 15, 18]) == {"sums"}
    assert failures(A, [1, 0, 0, 31, 14, 18]) == {"B >= A"}
    assert failures([1, 0, 0, 0, 0, 15], [1, 0, 0, 30, 15, 18]) == {"shadow"}


def corrupt(monkeypatch, route):
    """Move one word to another weight, which keeps the sums."""
    finish = route.finish

    def wrong(self, resources):
        tally = finish(self, resources)
        if self.coset.commuting:
            terms = tally[max(tally)]
            ordered = sorted(terms)
            terms[ordered[-1]] -= 1
            terms[ordered[-2]] += 1
        return tally

    monkeypatch.setattr(route, "finish", wrong)


@pytest.mark.parametrize("options", [{}, {"open_legs": [3]}, {"kind": "complete"}, {"coset": "XY"}])
def test_the_separate_contraction_catches_a_wrong_a(monkeypatch, options):
    assert qenum.enumerators(rotated_surface(5), **options).checks["macwilliams"]
    corrupt(monkeypatch, Contraction)
    corrupt(monkeypatch, Listing)
    with pytest.warns(UserWarning, match="FAILED"):
        assert not qenum.enumerators(rotated_surface(5), **options).checks["macwilliams"]


def test_the_separate_contraction_catches_a_wrong_transform(monkeypatch):
    transform = choice._transform

    def wrong(a, piece):
        b = transform(a, piece)
        b[()][(20,)] += 1
        b[()][(21,)] -= 1
        return b

    monkeypatch.setattr(choice, "_transform", wrong)
    with pytest.warns(UserWarning, match=r"FAILED \(macwilliams\)"):
        checks = qenum.enumerators(rotated_surface(5)).checks
    assert [name for name, check in checks.items() if not check] == ["macwilliams"]


def test_a_failed_check_spoils_the_report(monkeypatch):
    corrupt(monkeypatch, Listing)
    with pytest.warns(UserWarning, match=r"FAILED \(macwilliams, low weights"):
        report = qenum.analyze(random_code(7, 1, default_rng(0)), claimed_distance=2)
    assert not report.checks["macwilliams"] and not report.checks["low weights"]
    assert not report.ok and report.claim == "undecided"
    assert "FAILED macwilliams" in str(report).splitlines()[1]

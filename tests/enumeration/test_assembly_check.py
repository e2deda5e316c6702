"""Faults between the counts of the pieces and the result, each of which a check must catch."""

from dataclasses import replace

import numpy as np
import pytest
import sympy
from codes_for_tests import FIVE, planar_surface
from oracles import normalizer, span

import qenum
from qenum.enumeration import assembly_check, classical, code_plan, pieces, run
from qenum.enumeration.variables import Embedding

# Its X and Z halves differ, and it is too large to be listed whole.
STRIP = planar_surface(3, 4)
PARTS = [*FIVE, *("I" * 5 + g for g in FIVE), "I" * 10 + "XZ"]
PARTS = [g.ljust(15, "I") for g in PARTS]
TWO_CLASSICAL_PARTS = ["1110000", "0001100", "0000110", "0000011"]


def failures(source, **options):
    with pytest.warns(UserWarning, match="FAILED"):
        result = qenum.enumerators(source, **options)
    return {name for name, check in result.checks.items() if not check}


def spoil(monkeypatch, owner, name, change):
    right = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: change(right(*arguments)))


def swapped(terms):
    return {exponents[::-1]: value for exponents, value in terms.items()}


@pytest.mark.parametrize(
    "options", [{}, {"max_weight": 5}, {"coset": "XZ"}, {"normalization": "trace"}]
)
def test_x_and_z_swapped_in_the_embedding(monkeypatch, options):
    right = qenum.enumerators(STRIP, kind="double", **options)
    spoil(monkeypatch, Embedding, "_terms", swapped)
    assert right.ok and failures(STRIP, kind="double", **options) == {"assembly"}


def test_that_swap_respects_the_macwilliams_identity():
    right = qenum.enumerators(STRIP, kind="double")
    a, b = (replace(side, terms=swapped(side.terms)) for side in (right.A, right.B))
    assert a.macwilliams() == b and a != right.A


def test_x_and_z_swapped_in_the_matrix(monkeypatch):
    spoil(monkeypatch, pieces, "fewest_variables", lambda f: (f[0], f[1][:, ::-1], f[2]))
    assert failures(STRIP, kind="double") == {"assembly"}


def test_x_and_z_swapped_in_the_split(monkeypatch):
    half = pieces._half_tables
    monkeypatch.setattr(pieces, "_half_tables", lambda legs, q, axis: half(legs, q, 1 - axis))
    assert failures(STRIP, kind="double") == {"assembly"}


def test_halves_whose_weights_do_not_add(monkeypatch):
    monkeypatch.setattr(pieces, "_is_additive", lambda table, q: True)
    assert failures(STRIP, kind={"X": 1, "Y": 3, "Z": 1}) == {"assembly"}


@pytest.mark.parametrize(
    "change",
    [
        lambda placed: placed[:-1],
        lambda placed: [placed[0], *placed[:-1]],
        lambda placed: [replace(p, sites=p.sites[::-1]) for p in placed],
    ],
)
def test_wrong_pieces(monkeypatch, change):
    assert qenum.enumerators(PARTS, max_weight=4).ok
    spoil(monkeypatch, code_plan, "split", change)
    assert "assembly" in failures(PARTS, max_weight=4)


def test_a_coset_that_is_lost(monkeypatch):
    monkeypatch.setattr(code_plan, "split", lambda code, q: pieces.split(code, replace(q, coset=0)))
    assert failures(PARTS, coset="X") == {"assembly"}


def test_open_legs_in_the_wrong_order(monkeypatch):
    assert qenum.enumerators(STRIP, kind="double", open_legs=[0, 7]).ok
    spoil(monkeypatch, Embedding, "_pattern", lambda pattern: pattern[::-1])
    assert failures(STRIP, kind="double", open_legs=[0, 7]) == {"assembly"}


@pytest.mark.parametrize(
    "change",
    [
        lambda entries: {key: t for key, t in entries.items() if key[0] == key[1]},
        lambda entries: {key: {e: abs(v) for e, v in t.items()} for key, t in entries.items()},
    ],
)
def test_wrong_entries_off_the_diagonal(monkeypatch, change):
    spoil(monkeypatch, run, "_entries", change)
    assert failures(["-ZII", "IZZ"], open_legs=[0]) == {"assembly"}


def moved(tally):
    """Move one of the heaviest words to the weight below, which keeps the sums."""
    terms = dict(tally[()])
    (top,) = max(terms)
    terms[top,] -= 1
    terms[top - 1,] = terms.get((top - 1,), 0) + 1
    return {(): terms}


def test_a_wrong_product(monkeypatch):
    spoil(monkeypatch, run, "_product", moved)
    assert "assembly" in failures(PARTS)


def test_a_truncation_that_is_off_by_one(monkeypatch):
    multiply = run.multiply_tallies
    monkeypatch.setattr(run, "multiply_tallies", lambda each, top: multiply(each, top - 1))
    assert failures(PARTS, max_weight=4) == {"assembly"}


def test_a_wrong_normalisation(monkeypatch):
    assemble = run.assemble
    monkeypatch.setattr(run, "assemble", lambda *given: assemble(*given[:-1], "counts"))
    assert failures(FIVE, normalization="trace") == {"assembly"}


def test_a_wrong_classical_product(monkeypatch):
    assert qenum.enumerators(TWO_CLASSICAL_PARTS, classical=True).checks["assembly"]
    spoil(monkeypatch, classical, "multiply_tallies", moved)
    assert failures(TWO_CLASSICAL_PARTS, classical=True) == {"assembly"}


def test_a_classical_code_taken_for_its_dual(monkeypatch):
    spoil(monkeypatch, classical, "_plan_part", lambda found: (found[0], not found[1]))
    assert failures(["1100", "0110", "0011"], classical=True, max_weight=3) == {"assembly"}


@pytest.mark.parametrize("weights", [(1, 2**40, 3), ((2**40 + 1, 2**40), (0, 0), (0, 0))])
def test_huge_custom_weights(weights):
    x, z, y = (np.array(each, object).reshape(-1) for each in weights)
    rows = qenum.as_code(FIVE).to_numpy()
    kind = {"X": tuple(x), "Z": tuple(z), "Y": tuple(y)}
    result = qenum.enumerators(FIVE, kind=kind)
    for found, words in ((result.A, span(rows)), (result.B, normalizer(rows))):
        listed = np.array([0 * x, x, z, y])[words[:, :5] + 2 * words[:, 5:]].sum(axis=1)
        assert found.terms == {tuple(e): listed.tolist().count(e) for e in listed.tolist()}
    assert result.ok and not result.skipped.keys() & {"macwilliams", "assembly"}


def test_huge_weights_multiply_and_evaluate():
    a = qenum.enumerators(FIVE, kind={"X": 2**40, "Y": 2**44, "Z": 2**48}).B
    assert (a * a)(1) == 64**2 and a(0.5) == 1
    assert qenum.enumerators(STRIP, kind={"X": 1, "Y": 1, "Z": 2**40}, max_weight=3).ok
    with pytest.raises(qenum.TooCostlyError, match="exact value would have"):
        a(2)
    with pytest.raises(qenum.TooCostlyError, match="too far apart"):
        qenum.enumerators(["XXXX"], kind={"X": 1, "Y": 2**40, "Z": 3}).A.macwilliams()
    with pytest.raises(qenum.CodeError, match="can add up to 2\\^62"):
        qenum.enumerators(FIVE, kind={"X": 2**60, "Y": 1, "Z": 1})


def test_qudit_phases_pass():
    assert qenum.enumerators([[1, 2, 1, 1]], q=3, open_legs=[1, 0], coset=[1, 0, 2, 0]).ok


def test_the_modulus_is_a_safe_prime():
    assert sympy.isprime(assembly_check._PRIME) and sympy.isprime(assembly_check._ORDER)

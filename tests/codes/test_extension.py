"""Codes over GF(p^m), against brute force with galois and against explicit matrices."""

import copy
import functools
import io
import itertools
import json
import pickle
from pathlib import Path

import galois
import numpy as np
import pytest

import qenum
from qenum import checker
from qenum.api.enumerating import query_of
from qenum.distances.code_distance import CodeSearch
from qenum.distances.exact.cluster import ClusterSearch
from qenum.distances.exact.minplus import MinPlus
from qenum.distances.exact.zimmermann import BrouwerZimmermann
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.route import run_routes
from qenum.enumeration.series import Series
from qenum.enumeration.sums import CosetSum
from qenum.runtime.tasks import Resources
from qenum.trellis.chain import Chain

STORED = Path(__file__).parents[1] / "stored"
# The third is not Conway's polynomial, and the last is not even primitive.
FIELDS = [(4, "x^2 + x + 1"), (8, "x^3 + x + 1"), (8, "x^3 + x^2 + 1"), (9, "x^2 + 1")]


class Tables:
    """The arithmetic of a galois field as look-ups, which spares its compiler."""

    def __init__(self, q, polynomial):
        self.q, self.polynomial = q, polynomial
        # To verify the polynomial or seek a primitive element, galois would compile for seconds.
        galois.GF(3 if q % 2 else 2, compile="python-calculate")
        self.array = galois.GF(
            q,
            irreducible_poly=polynomial,
            primitive_element=4 if q == 9 else 2,
            verify=False,
            compile="python-calculate",
        )
        every = self.array.elements
        self.plus = np.array(every[:, None] + every, int)
        self.times = np.array(every[:, None] * every, int)
        self.minus = np.array(-every, int)

    def dots(self, left, right):
        products = self.times[left[:, None], right[None]]
        return functools.reduce(lambda a, b: self.plus[a, b], np.moveaxis(products, 2, 0))

    def twisted(self, rows):
        x, z = np.hsplit(rows, 2)
        return np.hstack([z, self.minus[x]])

    def span(self, rows):
        factors = np.array(list(itertools.product(range(self.q), repeat=len(rows))))
        return np.unique(self.dots(factors, rows.T), axis=0)

    def kernel(self, rows):
        return self.span(np.array(self.array(rows).null_space(), int))

    def commuting(self, n, count, seed):
        random, rows = np.random.default_rng(seed), np.zeros((0, 2 * n), int)
        while len(rows) < count:
            tried = random.integers(self.q, size=(2000, 2 * n))
            fits = ~self.dots(tried, self.twisted(rows)).any(axis=1)
            rows = np.vstack([rows, tried[fits][:1]])
        return rows


tables = functools.cache(Tables)


def weights(words, arity=2):
    return words.reshape(len(words), arity, -1).any(axis=1).sum(axis=1)


def counts(words, arity=2):
    return np.bincount(weights(words, arity), minlength=words.shape[1] // arity + 1).tolist()


def outside(words, others):
    known = set(map(tuple, others.tolist()))
    return np.array([word for word in words.tolist() if tuple(word) not in known])


def lightest(words, arity=2):
    own = weights(words, arity)
    return sorted(words[own == own.min()].tolist())


def surface(d):
    """The checks of the rotated surface code, for a field of characteristic 2."""
    checks = [], []
    for i, j in itertools.product(range(-1, d), repeat=2):
        axis, row = (i + j) % 2, np.zeros((d + 2, d + 2), int)
        row[i + 1 : i + 3, j + 1 : j + 3] = 1
        if 0 <= (i, j)[axis] < d - 1:
            checks[axis].append(row[1:-1, 1:-1].ravel())
    return map(np.array, checks)


def reed_solomon(field, n, rows):
    """Checks on the first n elements. With n = q, few enough of them are orthogonal."""
    checks = [np.ones(n, int)]
    while len(checks) < rows:
        checks.append(field.times[checks[-1], np.arange(n)])
    return np.array(checks)


@pytest.mark.parametrize("is_css", [False, True])
@pytest.mark.parametrize(("q", "polynomial"), FIELDS)
def test_a_quantum_code_agrees_with_brute_force(q, polynomial, is_css, tmp_path):
    field, n = tables(q, polynomial), 5 if q == 4 else 3
    rows = field.commuting(n, n - 1, q)
    if is_css:
        hx = rows[: (n - 1) // 2, :n]
        hz = np.array(field.array(hx).null_space(), int)[: (n - 1) // 2]
        rows = np.block([[hx, 0 * hx], [0 * hz, hz]])
    group, normalizer = field.span(rows), field.kernel(field.twisted(rows))
    code = qenum.as_code(field.array(np.vstack([rows, field.times[2, rows[:1]]])))
    assert (code.n, code.k, code.q, code.polynomial) == (n, 1, q, polynomial)
    assert code.to_numpy().tolist() == rows.tolist()
    report, logicals = qenum.analyze(code), lightest(outside(normalizer, group))
    assert (list(report.A), list(report.B)) == (counts(group), counts(normalizer))
    assert report.ok
    assert report.distance.count in (None, len(logicals))
    assert sorted(each.tolist() for each in qenum.min_weight_logicals(code)) == logicals
    found = qenum.distance(
        code, certificate=tmp_path / "proof", hint=report.distance.witness_text()
    )
    proved = qenum.verify(tmp_path / "proof", field.array(rows[::-1]))
    for each in (found, proved, qenum.from_json(report.to_json()).distance):
        assert (each.value, each.polynomial) == (weights(np.array(logicals))[0], polynomial)
        assert each.witness.tolist() in logicals
    ((x, z),) = code.logical_operators()
    assert not field.dots(np.array([x, z]), field.twisted(rows)).any()
    assert field.dots(x[None], field.twisted(z[None])).item() == 1
    error = np.arange(2 * n) % q
    assert list(qenum.enumerators(code, coset=error).A) == counts(field.plus[group, error])
    double = qenum.enumerators(code, kind="double")
    pairs = normalizer.reshape(-1, 2, n).astype(bool).sum(axis=2)
    assert sorted(double.B.terms.values()) == sorted(
        np.unique(pairs, axis=0, return_counts=True)[1]
    )
    assert all(double.checks.values())


@pytest.mark.parametrize(("q", "polynomial"), FIELDS)
def test_a_classical_code_agrees_with_brute_force(q, polynomial, tmp_path):
    field = tables(q, polynomial)
    checks = np.random.default_rng(q).integers(q, size=(4, 7))
    words, code = field.kernel(checks), qenum.as_code(field.array(checks), classical=True)
    result = qenum.enumerators(code)
    assert (list(result.A), list(result.B)) == (counts(field.span(checks), 1), counts(words, 1))
    assert all(result.checks.values())
    assert code.to_numpy().tolist() == checks.tolist()
    least = lightest(words[1:], 1)
    assert sorted(each.tolist() for each in qenum.min_weight_logicals(code)) == least
    found = qenum.distance(code, hint=words[-1], certificate=tmp_path / "proof")
    assert found.witness.tolist() in least
    assert qenum.verify(tmp_path / "proof", code).witness.tolist() in least


def test_the_definitions_hold_on_explicit_matrices():
    field, n = tables(*FIELDS[0]), 2
    rows, traces = np.array([[1, 2, 3, 1]]), np.array(field.array.elements.field_trace(), int)

    def operator(word):
        sites = (
            np.eye(4)[field.plus[a]] @ np.diag((-1.0) ** traces[field.times[b]])
            for a, b in zip(word[:n], word[n:])
        )
        return functools.reduce(np.kron, sites)

    projector = np.eye(16)
    for word in (rows[0], field.times[2, rows[0]]):
        own = operator(word)
        projector = projector @ (np.eye(16) + own * np.sqrt((own @ own)[0, 0] + 0j)) / 2
    a, b = np.zeros((2, n + 1))
    for word in map(np.array, itertools.product(range(4), repeat=2 * n)):
        error, weight = operator(word), weights(word[None])[0]
        a[weight] += abs(np.trace(error @ projector)) ** 2
        b[weight] += np.trace(error @ projector @ error.T @ projector).real
    result = qenum.enumerators(rows, q=4, normalization="trace")
    assert np.allclose([list(result.A), list(result.B)], [a, b])


def test_a_surface_code_has_its_weights_in_any_disguise(tmp_path):
    field, random = tables(*FIELDS[0]), np.random.default_rng(0)
    hx, hz = surface(3)
    rows = np.block([[hx, 0 * hx], [0 * hz, hz]])
    # A shear at each site keeps the weights, and mixes X with Z.
    x, z = np.hsplit(rows, 2)
    sheared = np.hstack([x, field.plus[z, field.times[x, random.integers(4, size=9)]]])
    assert list(qenum.enumerators(sheared, q=4).A) == counts(field.span(rows))
    whole = qenum.enumerators(qenum.css(*surface(5), q=4))
    assert whole.checks["macwilliams"]
    low = qenum.enumerators(qenum.css(*surface(5), q=4), max_weight=5)
    assert (list(low.A)[:6], list(low.B)[:6]) == (list(whole.A)[:6], list(whole.B)[:6])
    found = qenum.distance(qenum.css(*surface(5), q=4), certificate=tmp_path / "proof")
    assert (found.value, found.count) == (5, whole.B[5] - whole.A[5])
    assert qenum.verify(tmp_path / "proof").value == 5


@pytest.mark.parametrize(("q", "polynomial"), FIELDS[2:])
def test_reed_solomon_codes_meet_the_singleton_bound(q, polynomial):
    field = tables(q, polynomial)
    checks = field.array(reed_solomon(field, q, 2))
    report = qenum.analyze(qenum.css(checks, checks))
    assert (report.k, report.distance.value, report.ok) == (q - 4, 3, True)
    assert qenum.distance(field.array(reed_solomon(field, q, 4)), classical=True).value == 5


def test_a_search_from_one_multiple_of_each_word_counts_them_all():
    field = tables(*FIELDS[2])
    code = qenum.css(*[field.array(reed_solomon(field, 8, 2))] * 2)
    logicals = code.stabilizer.commutant(modulo=code.stabilizer)
    # The multiples of one chosen logical are not chosen, so scaling is then no symmetry.
    one = logicals.spanned_by(logicals.rows[:1])
    problems = [*CodeSearch(code).problems, *CodeSearch(code, one).problems]
    for bounds, scales in zip(problems, (True, True, False)):
        plain, rooted = (ClusterSearch(copy.copy(bounds)) for _ in range(2))
        rooted.use_symmetry(resources := Resources.of(1, None, False, None))
        for search in (plain, rooted):
            while search.bounds.count is None:
                search.step(resources)
        assert rooted.bounds.lightest == plain.bounds.lightest
        assert (rooted.symmetries[0][0] > 0) == scales


@pytest.mark.parametrize(("q", "polynomial"), FIELDS[2:])
def test_each_route_takes_sites_of_many_digits(q, polynomial):
    field, resources = tables(q, polynomial), Resources.of(1, None, False, None)
    rows = field.commuting(3, 2, 1)
    code, group = qenum.as_code(field.array(rows)), field.span(rows)
    coset = CosetSum(code.stabilizer, query_of(code).weighting.legs, max_degree=3)
    for route in (Contraction, Series):
        (found,) = run_routes(
            [route(coset, Chain.of(coset.group, range(3)), resources)], resources, ""
        )
        assert [found[()].get((weight,), 0) for weight in range(4)] == counts(group)
    logicals = lightest(outside(field.kernel(field.twisted(rows)), group))
    for method in (ClusterSearch, BrouwerZimmermann, lambda bounds: MinPlus(bounds, 2**30)):
        search = CodeSearch(code)
        own = method(search.whole)
        while not search.whole.exact:
            own.step(resources)
        assert search.result().witness.tolist() in logicals


def test_a_subsystem_code(tmp_path):
    gauge = [[1, 0, 1, 0], [0, 1, 0, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]]
    report = qenum.analyze(qenum.css(*gauge, q=4, gauge=True))
    assert (report.k, report.gauge_qubits, report.distance.value) == (1, 1, 2)
    assert list(report.A) == [1, 0, 0, 0, 15]
    code, field = qenum.css(*gauge, q=4, gauge=True), tables(*FIELDS[0])
    assert qenum.distance(code, bare=True, certificate=tmp_path / "proof").value == 2
    assert qenum.verify(tmp_path / "proof", code, bare=True).bare
    words = field.span(
        np.block(
            [
                [np.array(gauge[0]), np.zeros((2, 4), int)],
                [np.zeros((2, 4), int), np.array(gauge[1])],
            ]
        )
    )
    assert list(qenum.enumerators(code, group="gauge").A) == counts(words)


def test_plain_integers_are_modulo_the_conway_polynomial():
    rows = [[1, 2, 3, 4, 5], [0, 1, 6, 7, 2]]
    plain = qenum.as_code(rows, q=8, classical=True)
    conway, other = (tables(*field).array(rows) for field in FIELDS[1:3])
    assert plain == qenum.as_code(conway, classical=True) != qenum.as_code(other, classical=True)
    assert pickle.loads(pickle.dumps(plain)) == plain
    assert qenum.as_code([[1, 0]], q=9).polynomial == "x^2 + 2x + 2"
    with pytest.raises(qenum.CodeError, match="all in one field"):
        qenum.css(conway, other)
    with pytest.raises(qenum.CodeError, match="another field"):
        qenum.distance(plain, hint=other[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qenum.as_code([[1, -1]], q=9), "so that -1 is 2"),
        (lambda: qenum.as_code([[1, 0]], q=12), "power of a prime"),
        (lambda: qenum.css([[1, 1], [1, 2]], [[1, 1]], q=4), "Row 1 of hx and row 0.*in GF.4"),
        (lambda: qenum.as_code([[1, 0], [0, 2]], q=4), r"0 \(X1@0\) and 1 \(Z2@0\)"),
        (lambda: qenum.enumerators([[1, 0]], q=4, kind="complete"), "'scalar'"),
        (lambda: qenum.enumerators([[1, 0]], q=4, open_legs=[0]), "open_legs"),
        (lambda: qenum.enumerators([[1, 0]], q=4, coset=[5, 0]), "out of range"),
        (lambda: qenum.as_lego([[1, 1, 0, 0]], q=4), "needs a prime q"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(qenum.CodeError, match=message):
        call()


def market(header, matrix, written):
    entries = [f"{i + 1} {j + 1} {written(e)}" for (i, j), e in np.ndenumerate(matrix) if e]
    sizes = f"{len(matrix)} {matrix.shape[1]} {len(entries)}"
    lines = ["%%MatrixMarket matrix coordinate integer general", header, sizes, *entries]
    return io.StringIO("\n".join(lines))


@pytest.mark.parametrize(("q", "polynomial"), FIELDS[:3])
def test_qdistrnd_files(q, polynomial):
    field = tables(q, polynomial)
    checks, powers = np.random.default_rng(1).integers(q, size=(3, 7)), [1]
    while len(powers) < q - 1:
        powers.append(field.times[2, powers[-1]])
    line = f"% Field: GF({q}) PrimitiveP(x): {polynomial.replace(' ', '')} Format: "
    codes = [
        qenum.load(market(header, checks, written), classical=True)
        for header, written in [(line + "PowerInt", powers.index), (line + "VectorInt", int)]
    ]
    assert codes[0] == codes[1] == qenum.as_code(field.array(checks), classical=True)
    assert list(qenum.enumerators(codes[0]).A) == counts(field.span(checks), 1)
    with pytest.raises(qenum.CodeError, match="no 'Field:' line"):
        qenum.load(market("%", checks, int), q=q, classical=True)


def test_a_complex_file_writes_zero_as_minus_one():
    text = "%%MatrixMarket matrix coordinate complex general\n"
    text += "% Field: GF(3^2) PrimitiveP(x): x^2-x-1 Format: PowerInt\n1 3 2\n"
    code = qenum.load(io.StringIO(text + "1 1 0 -1\n1 3 1 4\n"))
    assert code.to_numpy().tolist() == [[1, 0, 3, 0, 0, 2]]


def test_text_over_gf4_needs_its_reading_named():
    def load(**options):
        return qenum.load(io.StringIO("1 1 1 1\n2 2 2 2\n"), **options)

    field = {"q": 4, "polynomial": "x^2+x+1"}
    assert load(layout="gf4").n == 4
    assert (load(**field, layout="xz").n, load(**field, classical=True).k) == (2, 3)
    for options in ({"q": 4}, {"q": 4, "layout": "gf4"}):
        with pytest.raises(qenum.CodeError, match="layout='xz'.*layout='gf4'"):
            load(**options)
    with pytest.raises(qenum.CodeError, match="pass polynomial="):
        qenum.load(io.StringIO('{"q": 8, "hx": [[1, 2]], "hz": [[2, 1]]}'))


MARKET = "%%MatrixMarket matrix array integer general\n{}\n2 3\n1\n4\n2\n3\n1\n0\n"
# Its first two columns are proportional modulo Conway's polynomial, and not modulo the other.
CHECKS, ROWS = [[1, 2, 1], [4, 3, 0]], "\n1 2 1\n4 3 0\n"


FILES = [
    ROWS,
    "# 2 is g, 4 is g times g, and g cubed is g squared plus one" + ROWS,
    json.dumps({"q": 8, "h": CHECKS, "field": {"modulus": [1, 1, 0, 1]}}),
    repr(np.array(CHECKS)).replace("array", "GF").replace(")", ", order=2^3)"),
]


@pytest.mark.parametrize("text", FILES)
def test_the_user_says_which_elements_a_file_means(text):
    with pytest.raises(qenum.CodeError, match=r"many ways.*polynomial='x\^3 \+ x \+ 1'"):
        qenum.load(io.StringIO(text), classical=True, q=8)
    for (q, polynomial), d in zip(FIELDS[1:3], (2, 3)):
        code = qenum.load(io.StringIO(text), classical=True, q=q, polynomial=polynomial)
        assert code == qenum.as_code(tables(q, polynomial).array(CHECKS), classical=True)
        assert qenum.distance(code).value == d


@pytest.mark.parametrize(("q", "polynomial"), FIELDS[2:])
def test_the_polynomial_holds_in_every_layout(q, polynomial):
    def load(*matrices, **options):
        files = (io.StringIO(str(each.tolist())) for each in matrices)
        return qenum.load(*files, q=q, polynomial=polynomial, **options)

    field = tables(q, polynomial)
    rows, checks = field.commuting(3, 2, 0), reed_solomon(field, q, 2)
    interleaved = load(rows[:, [0, 3, 1, 4, 2, 5]], layout="interleaved")
    assert load(rows) == interleaved == qenum.as_code(field.array(rows))
    assert load(checks, checks) == qenum.css(*[field.array(checks)] * 2)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("# over GF(4)" + ROWS, {"polynomial": "x^3+x+1"}, "q=4"),
        (ROWS, {"polynomial": "x^4+x+1"}, "no polynomial of degree 3"),
        (ROWS, {"polynomial": "x^3+1"}, "monic irreducible"),
        (ROWS, {"polynomial": "x^3+x+1", "q": 5}, "Leave it out"),
        (MARKET.format("% Field: GF(8)\n% PrimitiveP(x): x^3+x^2+1"), {}, "Line 2.*must give"),
        (MARKET.format("% Field: GF(8) PrimitiveP(x): x^3+x+1\n% as vectors"), {}, "must give"),
        (MARKET.format("% Field: GF(8) Format: VectorInt mod x^3+x^2+1"), {}, "must give"),
        (MARKET.format("% Ring: Z(8)"), {}, "are a ring"),
    ],
)
def test_a_field_that_is_unclear_is_refused(text, options, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        qenum.load(io.StringIO(text), classical=True, **{"q": 8} | options)


def test_elements_of_a_field_are_neither_bits_nor_amplitudes():
    array = tables(*FIELDS[0]).array([[1, 0], [0, 1]])
    for given in array, list(array):
        with pytest.raises(qenum.CodeError, match=r"over GF\(4\)"):
            qenum.ErrorModel.from_matrices(given, [[1, 0]], 0.1)
        with pytest.raises(qenum.CodeError, match=r"elements of GF\(4\)"):
            qenum.operator_enumerators(given)


def test_a_printed_witness_may_wrap_anywhere():
    code = qenum.as_code(CHECKS, classical=True, q=8)
    printed = qenum.distance(code).witness_text()
    assert qenum.distance(code, hint=printed.replace(" ", "\n   ")).value == 2


def test_a_subsystem_code_gives_its_gauge_group_back():
    code = qenum.css([[1, 0, 1, 0], [0, 1, 0, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]], q=4, gauge=True)
    assert (len(code.to_numpy()), len(rows := code.to_numpy(gauge=True))) == (2, 4)
    assert qenum.as_code(rows, q=4, gauge=True) == code


def test_what_was_stored_says_its_field():
    text = (STORED / "report_v2.json").read_text()
    report = qenum.from_json(text)
    assert json.loads(report.to_json()) == json.loads(text)
    assert report.distance.witness_text().endswith("over GF(8) modulo x^3 + x^2 + 1")
    field = tables(*FIELDS[2])
    code = qenum.css(*[field.array(reed_solomon(field, 8, 2))] * 2)
    assert code.fingerprint == report.fingerprint
    path = STORED / "certificates_v3" / "reed_solomon.json"
    assert qenum.verify(path, code).value == 3
    for polynomial in ([1, 1, 0, 1], [1, 0, 0, 1], [1, 1, 1]):
        data = json.loads(path.read_text())
        data["source"]["polynomial"] = polynomial
        with pytest.raises(checker.Refused):
            checker.check(data)

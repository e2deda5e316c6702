"""Other packages' codes: the real ones where they are installed, and stand-ins everywhere."""

import numpy as np
import pytest
import scipy.sparse
from codes_for_tests import FIVE, STEANE
from oracles import xz_rows

import qenum

# No symmetry hides an exchange of X and Z, or of two qubits.
LOPSIDED = ["XXXI", "ZZII", "IZZZ"]
SKEW = ["XYZI", "ZZIX"]
HX, HZ = np.array([[1, 1, 1, 0]]), np.array([[1, 1, 0, 0], [0, 1, 1, 1]])
HAMMING = xz_rows(STEANE)[:3, :7]


def stand_in(module, name, **attributes):
    """An object of a user's subclass of that class."""
    code = type("Own", (type(name, (), {"__module__": module}),), {})()
    vars(code).update(attributes)
    return code


def lego(name, generators):
    legs = [(name, leg) for leg in range(len(generators[0]))]
    return stand_in("planqtn.a", "StabilizerCodeTensorEnumerator", h=xz_rows(generators), legs=legs)


def parameters(source):
    report = qenum.analyze(source)
    return report.n, report.k, report.distance.value


def test_stand_ins():
    rows, sparse = xz_rows(SKEW), scipy.sparse.coo_matrix(xz_rows(SKEW))
    signed = ["-XYZI", "ZZIX"]
    network = stand_in(
        "planqtn.a",
        "TensorNetwork",
        nodes={0: lego(0, SKEW), 1: lego(1, ["XZ", "ZX"])},
        _traces=[(0, 1, [(0, 0)], [(1, 0)])],
        qubit_to_node_and_leg=[(0, (0, 3)), (1, (1, 1))].__getitem__,
    )
    for source, generators in [
        (stand_in("bposd.css", "css_code", hx=HX, hz=HZ), LOPSIDED),
        (stand_in("bposd.stab", "stab_code", h=sparse), SKEW),
        (stand_in("mqt.qecc", "StabilizerCode", n=4, stabs_as_pauli_strings=signed.copy), signed),
        (stand_in("panqec.codes", "StabilizerCode", stabilizer_matrix=sparse), SKEW),
        (stand_in("qecsim.model", "StabilizerCode", stabilizers=rows), SKEW),
        (lego(0, SKEW), SKEW),
        (network, ["IZYZ", "XXZI"]),
    ]:
        assert qenum.as_code(source) == qenum.as_code(generators)
        with pytest.raises(qenum.CodeError, match="is quantum"):
            qenum.as_code(source, classical=True)
        with pytest.raises(qenum.CodeError, match="n = 4"):
            qenum.as_code(source, n=5)
    assert parameters(stand_in("qldpc.codes", "ClassicalCode", matrix=HAMMING)) == (7, 4, 3)
    with pytest.raises(TypeError, match="qecsim"):
        qenum.as_code(stand_in("other", "StabilizerCode", stabilizers=rows))


def test_bposd():
    css, stab, hgp = (pytest.importorskip(f"bposd.{name}") for name in ("css", "stab", "hgp"))
    assert qenum.as_code(css.css_code(HX, HZ)) == qenum.as_code(LOPSIDED)
    product = hgp.hgp(HAMMING, compute_distance=True)
    assert parameters(product) == (product.N, product.K, product.D)

    class Unsolved(stab.stab_code):
        """bposd's search for logical operators fails with recent scipy."""

        def compute_logical_operators(self):
            self.lx = self.lz = self.hx

    assert qenum.as_code(Unsolved(*np.hsplit(xz_rows(SKEW), 2))) == qenum.as_code(SKEW)


def test_mqt_qecc():
    codes = pytest.importorskip("mqt.qecc.codes")
    assert qenum.as_code(codes.CSSCode(HX, HZ)) == qenum.as_code(LOPSIDED)
    assert qenum.as_code(codes.StabilizerCode(["-XYZI", "ZZIX"])) == qenum.as_code(
        ["-XYZI", "ZZIX"]
    )
    for code in codes.SquareOctagonColorCode(5), codes.StabilizerCode.get_trivial_code(3):
        assert parameters(code) == (code.n, code.k, code.distance)


def test_panqec():
    codes = pytest.importorskip("panqec.codes")
    plain, deformed = codes.Planar2DCode(2, 3), codes.Toric2DCode(3)
    deformed.deform("XZZX")
    for code in plain, deformed, codes.XCubeCode(2):
        assert parameters(code) == (code.n, code.k, code.d)
    assert not qenum.as_code(deformed).is_css
    found = qenum.distance(plain)
    assert (found.x, found.z) == (plain.logicals_x.sum(), plain.logicals_z.sum())


def test_qecsim():
    basic, planar = (pytest.importorskip(f"qecsim.models.{name}") for name in ("basic", "planar"))
    assert qenum.as_code(basic.FiveQubitCode()) == qenum.as_code(FIVE)
    code = planar.PlanarCode(3, 4)
    assert parameters(code) == code.n_k_d


def test_planqtn():
    planqtn, networks = pytest.importorskip("planqtn"), pytest.importorskip("planqtn.networks")
    field = pytest.importorskip("galois").GF2
    lone = planqtn.StabilizerCodeTensorEnumerator(field(xz_rows(SKEW)))
    assert qenum.as_code(lone) == qenum.as_code(SKEW)
    assert qenum.as_code(networks.CssTannerCodeTN(HX, HZ)) == qenum.as_code(LOPSIDED)
    assert parameters(networks.RotatedSurfaceCodeTN(5)) == (25, 1, 5)


def test_qldpc():
    codes = pytest.importorskip("qldpc.codes")
    for code in codes.HammingCode(3), codes.HammingCode(2, 3), codes.FiveQubitCode():
        assert parameters(code) == (len(code), code.dimension, code.get_distance())
    chain = ["XXI", "IXX", "ZZI", "IZZ"]
    assert qenum.as_code(codes.QuditCode(xz_rows(chain))) == qenum.as_code(chain, gauge=True)

import base64
import io
import zlib

import pytest
from files_for_tests import load
from qiskit import QuantumCircuit, qpy

import qenum

# h(0), s(0), cx(0, 1), as earlier releases of Qiskit saved it in each version of QPY.
EARLIER = {
    5: "eNoL9Az29gxhZRBjYYAAxkIGxkwGDiCLiQEBQLKMUDZzMkw0rzQnp5ARrJQRqA8VMMJZrBgiqMDDPbEktZAop"
    "cEIpWxQISZMVSDdjM4RcLWFEDEAMHMNfQ==",
    9: "eNoL9Az29gzhZJBkZoAAxkIGxkwGDiCLiQEBQGxGKJs5GSZaXVvICJZkBOpCBYxwFiuGCCrwcE8sSS0kSmkwQ"
    "ikbksOwWM3oHAFXWwgV+48EQOIA/q0Ysg==",
    10: "eNoL9Az29gzhYmRiYYAAxtRCBsY0Bg4gk4kBAUBsRiibORkmWl1byAiWZGQsZEAFjHAWK4YIKvBwTyxJLSRKa"
    "TBCKRuSw7BYzegcAVdbCBX7jwRgagGrShkA",
    12: "eNoL9Az29gzhYWRiYYAAxtRCBsY0Bg4gk4kBAUBsRiibGUQkw2SqawsZwQoYGQsZUAEjnMWKIYIKPNwTS1ILi"
    "VIajFDKhuQ4LFYzOkfA1RZCxf4jAZhaALoaGQI=",
}


def dumped(circuits, **options):
    file = io.BytesIO()
    qpy.dump(circuits, file, **options)
    return file.getvalue()


@pytest.mark.parametrize("version", EARLIER)
def test_versions_that_qiskit_no_longer_writes(version):
    data = zlib.decompress(base64.b64decode(EARLIER[version]))
    assert data[6] == version
    assert load(data) == qenum.as_code(["XY", "ZZ"])


@pytest.mark.parametrize("version", [qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION])
def test_faults_are_named(version):
    circuit = QuantumCircuit(3, 1)
    data = dumped(circuit, version=version)
    for damaged, cause in [
        (dumped([circuit, circuit], version=version), "holds 2 circuits"),
        (data[:6] + b"\xff" + data[7:], "Upgrade Qiskit"),
        (data[:60], "QPY file cannot be read"),
        (
            data.replace(b"\0\0\0\3\0\0\0\1", b"\x7f\0\0\3\0\0\0\1", 1),
            "registers are over the limit",
        ),
    ]:
        with pytest.raises(qenum.CodeError, match=cause):
            load(damaged)

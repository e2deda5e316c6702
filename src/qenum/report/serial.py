"""A report as JSON. docs/formats.md describes the format."""

import json
from fractions import Fraction
from typing import Any

from qenum.algebra.basis import pauli_basis
from qenum.algebra.checks import Check
from qenum.algebra.classical import WeightDistribution, hamming_weighting
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.polynomials import cleaned
from qenum.algebra.scalars import Scalar, decimal_text, divide, tidy
from qenum.algebra.weights import weighting_of
from qenum.checker import parse_json
from qenum.codes.field import MAX_PRIME
from qenum.codes.pauli import letter_name
from qenum.distances.classical_distance import ClassicalDistance
from qenum.distances.result import Distance
from qenum.report.findings import Findings
from qenum.runtime.errors import CodeError

FORMAT, VERSION = "qenum-report", 1
# A name of its own, so that no reader of quantum reports takes [n,k,d] for [[n,k,d]].
CLASSICAL_FORMAT = "qenum-classical-report"
# Python's limit on the digits that `int` reads can be set no lower than 640. flint has none.
_ALWAYS_READABLE_DIGITS = 600
_QUANTUM_ONLY = "is_css", "gauge_qubits", "qubits"
_PLAIN = [
    "n",
    "k",
    "q",
    "reason",
    "claimed_distance",
    "title",
    "is_css",
    "gauge_qubits",
    "fingerprint",
    "reading",
]


def _number_out(value: Scalar) -> str | float:
    """Integers are strings, because most JSON readers round large numbers."""
    if isinstance(value, int):
        return decimal_text(value)
    return str(value) if isinstance(value, Fraction) else complex(value).real


def _number_in(value: str | float) -> Scalar:
    if not isinstance(value, str):
        return float(value)
    if len(value) < _ALWAYS_READABLE_DIGITS:
        return tidy(Fraction(*map(int, value.split("/"))))
    import flint

    return tidy(Fraction(*(int(flint.fmpz(part)) for part in value.split("/"))))


def _distance_out(distance: Distance | None) -> dict[str, Any] | None:
    if distance is None:
        return None
    proved = {
        "lower": distance.lower,
        "upper": distance.upper,
        "method": distance.method,
        "count": None if distance.count is None else _number_out(distance.count),
    }
    if isinstance(distance, ClassicalDistance):
        return proved | {"witness": distance.letters}
    return proved | {
        "witness": [[site, letter_name(distance.q, letter)] for site, letter in distance.letters],
        "coordinates": {str(qubit): place for qubit, place in distance.coordinates.items()},
        "x": _distance_out(distance.x),
        "z": _distance_out(distance.z),
    }


def _distance_in(data: dict[str, Any], whole: dict[str, Any]) -> Distance:
    count = data["count"] and _number_in(data["count"])
    proved = int(data["lower"]), int(data["upper"]), str(data["method"]), count
    if whole["format"] == CLASSICAL_FORMAT:
        letters = tuple((int(site), int(digit)) for site, digit in data["witness"])
        n, q = whole["n"], whole["q"]
        if not letters or not all(0 <= site < n and 0 < digit < q for site, digit in letters):
            raise ValueError("the witness is no word of this code's length and field")
        return ClassicalDistance(*proved, n=n, q=q, letters=letters)
    basis = pauli_basis(whole["q"])
    return Distance(
        *proved,
        data["x"] and _distance_in(data["x"], whole),
        data["z"] and _distance_in(data["z"], whole),
        whole["n"],
        whole["q"],
        tuple((int(site), basis.letter(name)) for site, name in data["witness"]),
        whole["qubits"] and tuple(whole["qubits"]),
        {int(qubit): tuple(place) for qubit, place in data["coordinates"].items()},
    )


def dumps(report: Findings) -> str:
    data = {"format": FORMAT, "version": VERSION, "qenum": report.version}
    data |= {name: getattr(report, name) for name in _PLAIN}
    for name, enumerator in (("A", report.A), ("B", report.B)):
        data[name] = None if enumerator is None else list(map(_number_out, enumerator))
    data |= {
        "distance": _distance_out(report.distance),
        "qubits": report.distance.qubits,
        "checks": {name: vars(check) for name, check in report.checks.items()},
        "notes": report.notes,
        "read_as": report.read_as,
        "claim": report.claim,
        "ok": report.ok,
    }
    if report.A and report.B and report.A.errors:
        data["errors"] = {
            name: [side.errors.get((weight,), 0.0) for weight in range(len(side))]
            for name, side in (("A", report.A), ("B", report.B))
        }
    if report.skipped:
        data["skipped"] = report.skipped
    if report.classical:
        data = {key: value for key, value in data.items() if key not in _QUANTUM_ONLY}
        data["format"] = CLASSICAL_FORMAT
    # Escaped, so that the text is safe inside an HTML script element too.
    return json.dumps(data).replace("<", "\\u003c")


def loads(text: str | bytes) -> dict[str, Any]:
    """The arguments of `Report`."""
    try:
        data = parse_json(text.removeprefix("\ufeff") if isinstance(text, str) else text)
        if data["format"] not in (FORMAT, CLASSICAL_FORMAT):
            raise CodeError(
                f"This is not a whole qenum report on a code: its format is “{data['format']}”."
            )
        if data["version"] > VERSION:
            raise CodeError(
                f"The report has format version {data['version']}: upgrade qenum to read it."
            )
        if not 2 <= data["q"] <= MAX_PRIME:
            raise ValueError("q is out of range")
        classical = data["format"] == CLASSICAL_FORMAT
        names = [name for name in _PLAIN if not (classical and name in _QUANTUM_ONLY)]
        return {name: data[name] for name in names} | {
            "classical": classical,
            **_enumerators_in(data),
            "distance": _distance_in(data["distance"], data),
            "checks": {name: Check(c["passed"], c["detail"]) for name, c in data["checks"].items()},
            "skipped": {name: str(why) for name, why in data.get("skipped", {}).items()},
            "notes": tuple(data["notes"]),
            "read_as": str(data.get("read_as", "")),
            "version": data["qenum"],
        }
    except CodeError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, ZeroDivisionError) as error:
        raise CodeError(
            f"This is not a whole qenum report ({type(error).__name__}: {error})."
        ) from error


def _enumerators_in(data: dict[str, Any]) -> dict[str, Enumerator | None]:
    if data["A"] is None:
        return {"A": None, "B": None}
    if not len(data["A"]) == len(data["B"]) == data["n"] + 1:
        raise ValueError("A and B need n + 1 coefficients")
    a, b = (cleaned({(w,): _number_in(v) for w, v in enumerate(data[side])}) for side in "AB")
    if data["format"] == CLASSICAL_FORMAT:
        weighting = hamming_weighting(data["q"], data["n"])
        return {"A": WeightDistribution(a, weighting), "B": WeightDistribution(b, weighting)}
    weighting = weighting_of("scalar", pauli_basis(data["q"]), data["n"])
    scale = divide(sum(b.values()), data["q"] ** data["n"])
    errors: dict[str, Any] = {
        side: {(w,): float(error) for w, error in enumerate(listed) if error}
        for side, listed in data.get("errors", {"A": [], "B": []}).items()
    }
    return {
        "A": Enumerator(a, weighting, scale, None, errors["A"]),
        "B": Enumerator(b, weighting, divide(1, scale), None, errors["B"]),
    }

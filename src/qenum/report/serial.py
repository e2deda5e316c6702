"""The JSON of the values that results are made of. docs/formats.md describes the formats."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from qenum.algebra.basis import pauli_basis
from qenum.algebra.checks import Check, Checks, Skipped
from qenum.algebra.classical import WeightDistribution, hamming_weighting
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.polynomials import Terms, cleaned
from qenum.algebra.scalars import Scalar, decimal_text, divide, tidy
from qenum.algebra.weights import weighting_of
from qenum.codes.pauli import letter_name
from qenum.distances.classical_distance import ClassicalDistance
from qenum.distances.result import Distance
from qenum.report.result import Json
from qenum.runtime.messages import stored_note

# Python's limit on the digits that `int` reads can be set no lower than 640. flint has none.
_ALWAYS_READABLE_DIGITS = 600
# A name of its own, so that no reader of reports takes a bare distance for the dressed one.
BARE_FORMAT = "qenum-bare-report"


def picked(result: object, *names: str) -> Json:
    return {name: getattr(result, name) for name in names}


def notes_in(data: Json) -> tuple[str, ...]:
    if not isinstance(data["notes"], list):
        raise TypeError("the notes are no list")
    return tuple(map(stored_note, data["notes"]))


def checks_out(checks: Checks) -> Json:
    return {name: vars(check) for name, check in checks.items()}


def checks_in(data: Json) -> Checks:
    return {name: Check(each["passed"], each["detail"]) for name, each in data["checks"].items()}


def skipped_in(data: Json) -> Skipped:
    return {name: str(why) for name, why in data.get("skipped", {}).items()}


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


def numbers_out(values: Iterable[Scalar]) -> list[str | float]:
    return list(map(_number_out, values))


def numbers_in(listed: list[str | float]) -> list[Any]:
    return list(map(_number_in, listed))


def terms_in(listed: list[str | float]) -> Terms:
    return cleaned({(weight,): value for weight, value in enumerate(numbers_in(listed))})


def bounds_out(distance: Distance) -> Json:
    count = None if distance.count is None else _number_out(distance.count)
    return picked(distance, "lower", "upper", "method") | {"count": count}


def bounds_in(data: Json) -> tuple[int, int, str, Any]:
    count = data["count"] and _number_in(data["count"])
    return int(data["lower"]), int(data["upper"]), str(data["method"]), count


def distance_out(distance: Distance | None, whole: Json) -> Json | None:
    """That of a code. Its witness may be of a stage on other qubits than `whole` has."""
    if distance is None:
        return None
    proved = bounds_out(distance)
    if isinstance(distance, ClassicalDistance):
        return proved | {"witness": distance.letters}
    if (own := picked(distance, "n", "qubits")) != {name: whole[name] for name in own}:
        proved |= own
    return proved | {
        "witness": [[site, letter_name(distance.q, letter)] for site, letter in distance.letters],
        "coordinates": {str(qubit): place for qubit, place in distance.coordinates.items()},
        "x": distance_out(distance.x, whole),
        "z": distance_out(distance.z, whole),
    }


def distance_in(data: Json, whole: Json, classical: bool = False) -> Distance:
    proved, polynomial = bounds_in(data), whole.get("polynomial") and str(whole["polynomial"])
    if classical:
        letters = tuple((int(site), int(digit)) for site, digit in data["witness"])
        n, q = whole["n"], whole["q"]
        if not letters or not all(0 <= site < n and 0 < digit < q for site, digit in letters):
            raise ValueError("the witness is no word of this code's length and field")
        return ClassicalDistance(*proved, n=n, q=q, letters=letters, polynomial=polynomial)
    basis, stage = pauli_basis(whole["q"]), data if "n" in data else whole
    return Distance(
        *proved,
        data["x"] and distance_in(data["x"], whole),
        data["z"] and distance_in(data["z"], whole),
        stage["n"],
        whole["q"],
        tuple((int(site), basis.letter(name)) for site, name in data["witness"]),
        stage["qubits"] and tuple(stage["qubits"]),
        {int(qubit): tuple(place) for qubit, place in data["coordinates"].items()},
        bare=whole.get("format") == BARE_FORMAT,
        polynomial=polynomial,
    )


def enumerators_out(a: Enumerator | None, b: Enumerator | None) -> Json:
    if a is None or b is None:
        return {"A": None, "B": None}
    sides = {"A": a, "B": b}
    data: Json = {name: numbers_out(side) for name, side in sides.items()}
    if a.errors:
        data["errors"] = {
            name: [side.errors.get((weight,), 0.0) for weight in range(len(side))]
            for name, side in sides.items()
        }
    return data


def enumerators_in(data: Json, classical: bool) -> dict[str, Any]:
    if data["A"] is None:
        return {"A": None, "B": None}
    if not len(data["A"]) == len(data["B"]) == data["n"] + 1:
        raise ValueError("A and B need n + 1 coefficients")
    a, b = terms_in(data["A"]), terms_in(data["B"])
    if classical:
        weighting = hamming_weighting(data["q"], data["n"])
        return {"A": WeightDistribution(a, weighting), "B": WeightDistribution(b, weighting)}
    weighting = weighting_of("scalar", pauli_basis(data["q"]), data["n"])
    scale = divide(sum(b.values()), data["q"] ** data["n"])
    errors: dict[str, Any] = {
        side: {(w,): float(error) for w, error in enumerate(listed) if error}
        for side, listed in data.get("errors", {"A": [], "B": []}).items()
    }
    sides = {
        "A": Enumerator(a, weighting, scale, None, errors["A"]),
        "B": Enumerator(b, weighting, divide(1, scale), None, errors["B"]),
    }
    # A stored 0 with a wide bound is a term.
    return {name: side._holding(side._balls) for name, side in sides.items()}

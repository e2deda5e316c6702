"""Two certificates about one source, as one that has the better bound of each."""

from typing import Any

from qenum import checker

_KEYS = {"format", "version", "source", "lower", "upper", "witness", "parts"}


def is_certificate(data: Any) -> bool:
    """Whether it has the form of one, in a version that this release reads."""
    is_whole = isinstance(data, dict) and data.keys() >= _KEYS
    return is_whole and data["format"] == checker.FORMAT and data["version"] in checker.VERSIONS


def merged(old: Any, new: Any) -> Any:
    """`new` itself, unless `old` proves more about the same source.

    The old proof is not replayed, which could take minutes. Its source and its witness are checked.
    """
    try:
        if old["lower"] <= new["lower"] and old["upper"] >= new["upper"]:
            return new
        checker.check(old | {"lower": 1, "parts": []})
    except (checker.Refused, TypeError):
        return new
    if old["lower"] > new["upper"] or not _same_source(old["source"], new["source"]):
        return new
    proof = max(old, new, key=lambda data: data["lower"])
    lighter = min(proof, old, new, key=lambda data: data["upper"])
    witness = lighter["witness"]
    if proof["source"]["kind"] == "faults":
        place = {fault: index for index, fault in enumerate(_faults(proof["source"]))}
        listed = _faults(lighter["source"])
        witness = [place[listed[index]] for index, _ in checker.Field(2).read(witness, len(listed))]
    return proof | {"upper": lighter["upper"], "witness": witness}


def _faults(source: Any) -> list[tuple[frozenset[int], ...]]:
    return [tuple(map(frozenset, fault)) for fault in source["faults"]]


def _same_source(first: Any, second: Any) -> bool:
    if any(first.get(key) != second.get(key) for key in ("kind", "bare", "q", "polynomial", "n")):
        return False
    if first["kind"] == "faults":
        return set(_faults(first)) == set(_faults(second))
    (elements, own), (_, other) = map(checker.generators_of, (first, second))
    field = elements.field
    ours, theirs = (list(map(field.pack, words)) for words in (own, other))
    return checker.Span(field, ours).holds(theirs) and checker.Span(field, theirs).holds(ours)

"""Where an SDK object keeps the text of a report. docs/formats.md describes each place."""

import base64
import binascii
import weakref
import zlib
from typing import Any

from qenum.runtime.errors import CodeError
from qenum.runtime.sdk_types import is_from

METADATA_KEY = "qenum"
TAG_PREFIX = "qenum-report:"
_MAX_REPORT_BYTES = 2**28
# By the identity of an object: its report, and what the object held at that time.
_beside: dict[int, tuple[str, object]] = {}


def _tagged_places(circuit: Any) -> list[int]:
    return [
        i for i, item in enumerate(circuit) if item.name == "I" and item.tag.startswith(TAG_PREFIX)
    ]


def store(target: Any, text: str, snapshot: object = None) -> None:
    """An object that has no fingerprint is known again by its snapshot."""
    if is_from(target, "qiskit", "QuantumCircuit"):
        target.metadata = {**target.metadata, METADATA_KEY: text}
    elif is_from(target, "stim", "Circuit"):
        for place in reversed(_tagged_places(target)):
            target.pop(place)
        # Base 64 needs no escaping, whatever the report's title holds.
        target.append(
            "I", [], tag=TAG_PREFIX + base64.b64encode(zlib.compress(text.encode())).decode()
        )
    else:
        if id(target) not in _beside:
            weakref.finalize(target, _beside.pop, id(target), None)
        _beside[id(target)] = text, snapshot


def require_storage(target: Any) -> None:
    try:
        weakref.ref(target)
    except TypeError:
        raise TypeError(
            f"A {type(target).__name__} has nowhere to keep a report. Attach it to a circuit, "
            "Tableau, Clifford, PauliList, state, array or network, or to qenum.as_code(source)."
        ) from None


def fetch_snapshot(target: Any) -> object:
    return _beside.get(id(target), (None, None))[1]


def fetch(target: Any) -> str | None:
    if is_from(target, "qiskit", "QuantumCircuit"):
        return target.metadata.get(METADATA_KEY)
    if not is_from(target, "stim", "Circuit"):
        return _beside.get(id(target), (None, None))[0]
    if not (places := _tagged_places(target)):
        return None
    try:
        packed = base64.b64decode(target[places[-1]].tag.removeprefix(TAG_PREFIX))
        return zlib.decompressobj().decompress(packed, _MAX_REPORT_BYTES).decode()
    except (binascii.Error, zlib.error, ValueError) as error:
        raise CodeError("The report in this circuit's tag is damaged. Attach it again.") from error

"""How a result says that its noise is a Pauli twirl, and not the noise that was given.

The tag of a twirled channel says so, and stim keeps tags in files and in error models. The model of
a source with such a tag gets `NOTE`, and each result takes that from its model.
"""

from collections.abc import Iterable

TAG = "twirled "
# Stored results are known by this start of the note, so it must never change.
_START = "The noise is twirled"
NOTE = (
    f"{_START}: channels that are not Pauli channels were replaced by their Pauli twirl, so the "
    "result may differ from that of the noise as it was given."
)
LABEL = "for twirled noise"


def is_noted(notes: Iterable[str]) -> bool:
    return any(note.startswith(_START) for note in notes)


def noted(notes: tuple[str, ...], twirled: bool) -> tuple[str, ...]:
    return (NOTE, *notes) if twirled and not is_noted(notes) else notes


def caveat(twirled: bool) -> str:
    """What follows a figure."""
    return f", {LABEL}" if twirled else ""

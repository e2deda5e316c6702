"""Choices that are normally made by cost, and that a test may force. None leaves one free.

Every choice gives the same result, so each is held against the others on inputs too small to call
for it. Read a field where the choice is made: `decided(settings.field, by_cost)`. There is one
object for the process, so worker threads see it too.
"""

from dataclasses import dataclass
from typing import TypeVar

_Choice = TypeVar("_Choice")


@dataclass(slots=True)
class Settings:
    """Tests set these through the fixture `force`."""

    # How many tasks a job is cut into, where it can be cut so finely.
    tasks: int | None = None
    # Whether a cluster search over GF(2) looks up its last column in a table.
    last_column_table: bool | None = None


settings = Settings()


def decided(forced: _Choice | None, by_cost: _Choice) -> _Choice:
    return by_cost if forced is None else forced

"""The words that options accept, as types, so that a type checker catches a misspelt one."""

from typing import Literal

Kind = Literal["scalar", "double", "refined", "complete"]
CountedGroup = Literal["stabilizer", "gauge"]
Normalization = Literal["counts", "trace"]

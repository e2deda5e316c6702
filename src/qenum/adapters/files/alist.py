"""MacKay's alist format for sparse binary matrices."""

import itertools
import re

import numpy as np

from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.files.text import Line, Text, content_lines
from qenum.codes.code import check_shape
from qenum.codes.errors import CodeError


def _untitled(text: str) -> list[Line]:
    lines = content_lines(text)
    return list(itertools.dropwhile(lambda line: re.search("[A-Za-z]", line[1]), lines))


def read_alist(text: Text, hints: Hints) -> Content:
    """MacKay's format. It lists the matrix by columns and by rows, and the two must agree."""
    import scipy.sparse

    lines = _untitled(text.plain)
    for line in lines:
        if not re.fullmatch(r"[\d\s,;]+", line[1]):
            raise text.error(line[0], "must hold whole numbers only.")
    numbers = [int(word) for _, line in lines for word in re.findall(r"\d+", line)]
    first, second = (*numbers, 0, 0)[:2]
    check_shape(min(first, second), max(first, second) // 2)
    degrees = numbers[4 : 4 + first], numbers[4 + first : 4 + first + second]
    indices = np.array([index - 1 for index in numbers[4 + first + second :] if index], np.int64)
    total = sum(degrees[0])
    if (
        not first
        or len(degrees[1]) != second
        or not 2 * total == 2 * sum(degrees[1]) == len(indices)
    ):
        raise CodeError(
            "The alist file is incomplete: its weights do not match its lists of indices."
        )
    owners = [np.repeat(np.arange(len(side)), side) for side in degrees]
    if sorted(zip(owners[0], indices[:total])) != sorted(zip(indices[total:], owners[1])):
        raise CodeError("The alist file's list by columns and its list by rows disagree.")
    matrix = scipy.sparse.coo_array((np.ones(total), (indices[:total], owners[0])), (second, first))
    if first >= second:
        return Content(Matrix(matrix), "an alist file")
    return Content(Matrix(matrix.T), "an alist file", ("its longer side is the columns",))


def looks_like_alist(text: Text, suffix: str) -> bool:
    """Two numbers, two numbers, and then as many as the very first."""
    heads = [re.findall(r"[^\s,;]+", line) for _, line in _untitled(text.plain[:400_000])[:3]]
    counts = [len(head) for head in heads]
    return suffix == ".alist" or (
        counts[:2] == [2, 2]
        and len(counts) == 3
        and counts[2] > 2
        and heads[0][0] == str(counts[2])
    )

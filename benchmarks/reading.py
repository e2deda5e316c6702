"""The CPU time and memory of `load` for 1 MB and 10 MB, beside a plain parser of each form."""

import ast
import io
import json
import time
import tracemalloc

import numpy as np
import scipy.io
import scipy.sparse
import stim
from jobs import codes

import qenum

SIZES = 10**6, 10**7


def _lines(rows, between, after=""):
    return "".join(between.join(map(str, row)) + after + "\n" for row in rows)


def _words(rows):
    x, z = np.hsplit(rows, 2)
    return np.array(list("IXZY"))[x + 2 * z].tolist()


def _terms(rows):
    return [[f"{p}{i}" for i, p in enumerate(word) if p != "I"] for word in _words(rows)]


def _numpy_print(rows):
    with np.printoptions(threshold=rows.size):
        return str(rows)


def _market(rows):
    file = io.BytesIO()
    x, z = np.hsplit(rows, 2)
    scipy.io.mmwrite(file, scipy.sparse.coo_array(x + 1j * z))
    return file.getvalue().decode()


def _load_table(text):
    return np.loadtxt(io.StringIO(text))


def _stim_lines(text):
    return [stim.PauliString(line) for line in text.split()]


# A printer of rows [X|Z], and a peer that only parses the text, with its name.
FORMS = {
    "table": (lambda h: _lines(h.tolist(), " "), "np.loadtxt", _load_table),
    "Python list": (lambda h: str(h.tolist()), "ast.literal_eval", ast.literal_eval),
    "JSON": (lambda h: json.dumps({"H": h.tolist()}), "json.loads", json.loads),
    "numpy's print": (_numpy_print, None, None),
    "LaTeX": (lambda h: _lines(h.tolist(), " & ", " \\\\"), None, None),
    "Pauli strings": (lambda h: _lines(_words(h), ""), "stim", _stim_lines),
    "numbered Paulis": (lambda h: _lines(_terms(h), "*"), "stim", _stim_lines),
    "Matrix Market": (_market, "scipy", lambda t: scipy.io.mmread(io.StringIO(t))),
}


def _text(printer, size):
    """The checks of [[144,12,12]], repeated, so that only the size of the file changes."""
    rows = qenum.as_code(codes.bicycle(144)).to_numpy().astype(int)
    count = len(rows) * size // len(printer(rows))
    return printer(rows[np.arange(count) % len(rows)])


def _seconds(read, text):
    start = time.process_time()
    read(text)
    return time.process_time() - start


def _load(text):
    code = qenum.load(io.BytesIO(text.encode()))
    assert (code.n, code.k) == (144, 12)


def _peak_bytes(text):
    tracemalloc.start()
    _load(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure():
    """For each form, the seconds and peak bytes at each size, and its peer's time at the last."""
    rows = []
    for name, (printer, peer_name, peer) in FORMS.items():
        texts = [_text(printer, size) for size in SIZES]
        _load(texts[0])
        # The sizes take turns and get equal time, so that a slow spell of the machine hits both.
        ratio = SIZES[1] // SIZES[0]
        small = sum(_seconds(_load, texts[0]) for _ in range(ratio // 2))
        large = _seconds(_load, texts[1])
        small += sum(_seconds(_load, texts[0]) for _ in range(ratio // 2))
        peaks = list(map(_peak_bytes, texts))
        peer_seconds = peer and _seconds(peer, texts[1])
        rows.append((name, [small / ratio, large], peaks, peer_name, peer_seconds))
    return rows

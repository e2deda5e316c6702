"""The printed forms of a `stim.Tableau` and of a Qiskit `Clifford`.

They give the tableau itself, so that `k=` and `logical_qubits=` apply as they do in Python.
"""

import re
from typing import Any

from qenum.adapters.files.contents import SHORTENED, Content
from qenum.adapters.files.grammar.reading import with_titles
from qenum.adapters.files.text import COMMENT, Text
from qenum.runtime.errors import CodeError

_LIST = r"\[([^\[\]]*)\]"
_NAME = r"(?m)^ *(?:\w+ ?= ?)?"
_STIM = re.compile(
    rf"{_NAME}stim\.Tableau\.from_conjugated_generators\("
    rf"\s*xs ?= ?{_LIST},\s*zs ?= ?{_LIST},?\s*\)"
)
_STIM_GRID = re.compile(r"\+(?:-xz)+-((?:\s+\|(?: [-+XYZ_]{2})+)+)")
_LABELS = re.compile(
    rf"""{_NAME}(?:Clifford: Stabilizer =|\{{\s*["']stabilizer["']:) ?{_LIST},\s*"""
    rf"""(?:Destabilizer =|["']destabilizer["']:) ?{_LIST}(?:\s*\}})?"""
)
_ARRAY = re.compile(rf"{_NAME}Clifford\(array\(\[((?:\s*{_LIST},?|\s*\.\.\.,)+)\]\)\)")
_STRING = re.compile(r"""\s*(?:stim\.PauliString\()?["']([+-]?[IXYZ_]+)["']\)?\s*""")
_STIM_FORM, _QISKIT_FORM = "a printed stim.Tableau", "a printed Qiskit Clifford"


def read_tableau(text: Text) -> Content | None:
    """None unless the file is one printed tableau, with any titles."""
    if not any(word in text.plain for word in ("Tableau", "Clifford", "destabilizer", "+-xz-")):
        return None
    body = COMMENT.sub("", text.plain)
    for pattern in _STIM, _STIM_GRID, _LABELS, _ARRAY:
        if match := pattern.search(body):
            rest = body[match.end() :].partition("\n")[0]
            first = body.count("\n", 0, match.start()) + 1
            used = range(first, first + match[0].rstrip().count("\n") + 1)
            if not rest.strip():
                return with_titles(_content(match[0].strip(), text), text, used)
    return None


def _content(body: str, text: Text) -> Content:
    if match := _STIM.fullmatch(body):
        return Content(_tableau(_strings(match[1]), _strings(match[2])), _STIM_FORM)
    if match := _STIM_GRID.fullmatch(body):
        grid = [line.replace(" ", "").strip() for line in match[1].split("|")[1:]]
        if set(map(len, grid)) != {2 * (len(grid) - 1)}:
            raise CodeError("The printed tableau is incomplete. Copy all of it again.")
        outputs = ["".join(column) for column in zip(*grid)]
        return Content(_tableau(outputs[::2], outputs[1::2]), _STIM_FORM)
    if match := _LABELS.fullmatch(body):
        zs, xs = ([_reversed(label) for label in _strings(part)] for part in match.groups())
        return Content(_tableau(xs, zs), _QISKIT_FORM, ("qubit 0 is last in a label",))
    if "..." in body:
        raise text.error(text.plain.count("\n", 0, text.plain.index("...")) + 1, SHORTENED)
    rows = [_from_bits(row) for row in re.findall(_LIST, body)]
    return Content(_tableau(rows[: len(rows) // 2], rows[len(rows) // 2 :]), _QISKIT_FORM)


def _strings(listed: str) -> list[str]:
    matches = [(_STRING.fullmatch(item), item) for item in listed.split(",") if item.strip()]
    if wrong := next((item for match, item in matches if not match), None):
        raise CodeError(f"The printed tableau has “{wrong.strip()[:60]}” for a Pauli string.")
    return [match[1] for match, _ in matches if match]


def _reversed(label: str) -> str:
    letters = label.lstrip("+-")
    return label[: -len(letters)] + letters[::-1]


def _from_bits(row: str) -> str:
    """A row of Qiskit's holds the X bits, the Z bits and the sign."""
    words = row.replace(",", " ").split()
    if set(words) - {"True", "False"} or len(words) % 2 == 0:
        raise CodeError(f"The printed Clifford has the damaged row “{' '.join(words)[:60]}”.")
    *bits, minus = (word == "True" for word in words)
    pairs = zip(bits, bits[len(bits) // 2 :])
    return "+-"[minus] + "".join("IXZY"[x + 2 * z] for x, z in pairs)


def _tableau(xs: list[str], zs: list[str]) -> Any:
    import stim

    try:
        if not xs or {len(string.lstrip("+-")) for string in xs + zs} != {len(xs)}:
            raise ValueError("its strings do not have a letter for each qubit")
        x_outputs, z_outputs = ([stim.PauliString(each) for each in side] for side in (xs, zs))
        return stim.Tableau.from_conjugated_generators(xs=x_outputs, zs=z_outputs)
    except ValueError as error:
        raise CodeError(
            f"The printed tableau is not a valid one: {str(error).splitlines()[0]}"
        ) from error

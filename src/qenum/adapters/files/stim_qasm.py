"""The OpenQASM that `stim.Circuit.to_qasm` writes, read back into a stim circuit.

Qiskit's parser refuses its subroutines and its detectors, and the export uses `sxdg`, `hyz`, `X`
and `ms` without declaring them. The export is a small language, which is translated here statement
by statement. As in any OpenQASM file, a gate means its definition and not its name.
"""

import contextlib
import functools
import re
from typing import Any

from qenum.adapters.files.contents import Content
from qenum.adapters.files.text import Line, Text, line_at
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.messages import warning

_STANDARD = {name: name.upper() for name in ("x", "y", "z", "h", "s", "cx", "cy", "cz", "swap")}
_STANDARD |= {"id": "I", "sdg": "S_DAG", "sx": "SQRT_X", "sxdg": "SQRT_X_DAG", "reset": "R"}
_QUARTER_TURNS = {"0": 0, "pi/2": 1, "pi": 2, "-pi": 2, "-pi/2": 3}
_STATEMENT = re.compile(r"\s*([^;{}\s][^;{}]*|)(?:;|\{([^{}]*)\})")
_MARK = re.compile(r"^(creg (rec|dets|obs|sweep)\[|gate \w+ q0(, q1)? \{|def |hyz q\[)", re.M)
_NOT_FOR_QISKIT = re.compile(
    r"^(def \w+\(qubit q0|dets\[\d+\] = |obs\[\d+\] = obs|if \(ms\[)", re.M
)
_QUBITS = r"(q\[\d{1,9}\](?:, ?q\[\d{1,9}\])?)"
_QUBIT = re.compile(r"\d+")
_REC = r"rec\[(\d{1,9})\]"
_PARITY = r"((?:rec\[\d{1,9}\] \^ )*)[01]"
_MAX_STEPS = 40

# A gate's name, and its targets as places among the arguments.
_Steps = list[tuple[str, list[int]]]


class _Foreign(Exception):
    """The statement is not one that stim writes."""


def read_export(text: Text, program: str, version: int) -> Content | None:
    """None if the program is no such export. It comes without comments."""
    import stim

    if not re.search(r"^qreg q\[", program, re.M) or not (version == 3 or _MARK.search(program)):
        return None
    translator, at, end = _Translator(), 0, len(program.rstrip())
    claims, number = _claims(text.plain), 1
    claim, start = None, 0
    try:
        while at < end:
            check_time()
            if (statement := _STATEMENT.match(program, at)) is None:
                raise _Foreign
            number += program.count("\n", at, statement.end())
            if claims.get(number) != claim:
                translator.recompose(start, claim)
                claim, start = claims.get(number), len(translator.lines)
            translator.add(" ".join(statement[1].split()), statement[2])
            at = statement.end()
        translator.recompose(start, claim)
    except _Foreign:
        if not _NOT_FOR_QISKIT.search(program):
            return None
        number = line_at(program, len(program) - len(program[at:].lstrip()))
        raise text.error(
            number,
            "is not as stim's to_qasm writes it, and only in that form are subroutines and "
            "detectors read. Export the circuit again, or save it with to_file.",
        ) from None
    notes: list[str] = []
    if translator.misnamed:
        doubt = (
            f"The file's definition of {', '.join(translator.misnamed)} differs from "
            "stim's gate of that name, and was followed. If stim's to_qasm wrote it, the code may "
            "not be that of your circuit: save the circuit with to_file."
        )
        notes.append(warning(doubt))
    if "// Warning: ignored pauli terms" in text.plain:
        notes.append("The export has lost the Pauli terms of an observable, as its comment says.")
    return Content(
        stim.Circuit("\n".join(translator.lines)), "an OpenQASM file", notes=tuple(notes)
    )


def _claims(text: str) -> dict[int, Line]:
    """For each line, the comment that names the instruction of which it is a part."""
    claims, block = {}, None
    for number, line in in_time(enumerate(text.split("\n"), 1)):
        comment = line.partition("//")[2].strip()
        if comment.startswith("--- begin decomposed "):
            block = number, comment.split(" ", 3)[3]
        elif comment.startswith("--- end"):
            block = None
        elif block:
            claims[number] = block
        elif comment.startswith("decomposed "):
            claims[number] = number, comment.split(" ", 1)[1]
    return claims


def _recomposed(lines: tuple[str, ...], claim: str) -> str | None:
    """The instruction that a comment names, if it has the same flows as the lines."""
    import stim

    text, name = "\n".join(lines), claim.split()[0]
    if not re.fullmatch(r"[A-Z_]+( [!*XYZ0-9 ]+)?", claim) or re.search(r"[(\[]|TICK", text):
        return None
    places = {qubit: str(place) for place, qubit in enumerate(dict.fromkeys(_QUBIT.findall(text)))}

    def flows(circuit: str) -> Any:
        packed = _QUBIT.sub(lambda qubit: places[qubit[0]], circuit)
        parsed = stim.Circuit(f"I {len(places) - 1}\n{packed}\n")
        return parsed.num_measurements, parsed.flow_generators()

    rivals = (
        [claim] if name != claim else [f"{name} {sign}{' '.join(places)}" for sign in ("", "!")]
    )
    with contextlib.suppress(ValueError, KeyError):
        wanted = flows(text)
        return next((rival for rival in rivals if flows(rival) == wanted), None)
    return None


@functools.cache
def _stim_gates() -> dict[str, Any]:
    """stim's gates by their names in an export, such as `sxxdg` for SQRT_XX_DAG."""
    import stim

    return {
        name.replace("SQRT_", "S").replace("_DAG", "DG").replace("_", "").lower(): gate
        for name, gate in stim.gate_data().items()
        if gate.flows and (gate.is_single_qubit_gate or gate.is_two_qubit_gate)
    }


def _width(gate: Any) -> int:
    return 1 + gate.is_two_qubit_gate


def _lines(steps: _Steps, qubits: list[int], invert: bool = False) -> list[str]:
    return [
        f"{name} {'!' * (invert and name[0] == 'M')}{' '.join(str(qubits[p]) for p in places)}"
        for name, places in steps
    ]


def _full(pattern: str, statement: str) -> re.Match[str]:
    if (match := re.fullmatch(pattern, statement, re.A)) is None:
        raise _Foreign
    return match


class _Translator:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.misnamed: list[str] = []
        self._recomposed: dict[tuple[tuple[str, ...], str], str | None] = {}
        self._sizes: dict[str, int] = {}
        self._gates: dict[str, tuple[int, _Steps]] = {
            name: (width := 1 + (name in ("cx", "cy", "cz", "swap")), [(gate, [0, 1][:width])])
            for name, gate in _STANDARD.items()
        }
        # The measurement that each bit of `rec` holds.
        self._records: dict[int, int] = {}
        self._measured = 0

    def add(self, statement: str, block: str | None) -> None:
        def match(pattern: str) -> Any:
            return re.fullmatch(pattern, statement, re.A)

        if block is not None:
            self._block(statement, [" ".join(part.split()) for part in block.split(";")])
        elif found := match(r"(?:qreg (q)|creg (rec|dets|obs|sweep))\[(\d{1,9})\]"):
            self._declare(found[1] or found[2], int(found[3]))
        elif found := match(rf"(\w+) {_QUBITS}") or match(rf"(\w+)\({_QUBITS}\)"):
            self.lines += self._call(found[1], found[2], measures=False)
        elif found := match(rf"measure {_QUBITS} -> {_REC}"):
            self._measure(found[2], _lines([("M", [0])], self._qubits(found[1], 1)))
        elif found := match(rf"{_REC} = (\w+)\({_QUBITS}\)( \^ 1)?"):
            self._measure(found[1], self._call(found[2], found[3], True, bool(found[4])))
        elif found := match(rf"{_REC} = ([01])"):
            self._measure(found[1], [f"MPAD {found[2]}"])
        elif found := match(rf"{_REC} = rec\[\1\] \^ 1"):
            if self._back(found[1]) != "rec[-1]" or not re.fullmatch(r"M \d+", self.lines[-1]):
                raise _Foreign
            self.lines[-1] = self.lines[-1].replace(" ", " !")
        elif found := match(rf"dets\[(\d{{1,9}})\] = {_PARITY}"):
            self._index("dets", found[1])
            self.lines.append(f"DETECTOR {self._parity(found[2])}")
        elif found := match(rf"obs\[(\d{{1,9}})\] = obs\[\1\] \^ {_PARITY}"):
            index = self._index("obs", found[1])
            self.lines.append(f"OBSERVABLE_INCLUDE({index}) {self._parity(found[2])}")
        elif statement == "barrier q":
            self.lines.append("TICK")
        else:
            _full(r'OPENQASM [23](\.0)?|include "\w+\.inc"', statement)

    def recompose(self, start: int, claim: Line | None) -> None:
        """Put a measurement of a product back together: its parts would look like ancillas."""
        if claim:
            key = tuple(self.lines[start:]), claim[1]
            if key not in self._recomposed:
                self._recomposed[key] = _recomposed(*key)
            if whole := self._recomposed[key]:
                self.lines[start:] = [whole]

    def _declare(self, register: str, size: int) -> None:
        if register in self._sizes or not size:
            raise _Foreign
        self._sizes[register] = size
        if register == "q":
            self.lines.append(f"I {size - 1}")

    def _index(self, register: str, digits: str) -> int:
        if int(digits) >= self._sizes.get(register, 0):
            raise _Foreign
        return int(digits)

    def _qubits(self, listed: str, count: int) -> list[int]:
        qubits = [self._index("q", digits) for digits in re.findall(r"\d+", listed)]
        if not len(set(qubits)) == len(qubits) == count:
            raise _Foreign
        return qubits

    def _call(self, name: str, listed: str, measures: bool, invert: bool = False) -> list[str]:
        # An export uses hyz in the parts of an MPP or SPP, and forgets to define it.
        width, steps = self._gates.get(name, (1, [("H_YZ", [0])]) if name == "hyz" else (0, []))
        if measures != any(gate[0] == "M" for gate, _ in steps):
            raise _Foreign
        return _lines(steps, self._qubits(listed, width), invert)

    def _measure(self, bit: str, lines: list[str]) -> None:
        self._records[self._index("rec", bit)] = self._measured
        self._measured += 1
        self.lines += lines

    def _back(self, bit: str) -> str:
        if int(bit) not in self._records:
            raise _Foreign
        return f"rec[{self._records[int(bit)] - self._measured}]"

    def _parity(self, terms: str) -> str:
        return " ".join(map(self._back, re.findall(r"\d+", terms)))

    def _block(self, head: str, body: list[str]) -> None:
        if body.pop():
            raise _Foreign
        if head.startswith("if"):
            bit = _full(r"if \((ms|rec|sweep)\[(\d{1,9})\]\)", head)
            pauli = _full(rf"([XYZxyz]) {_QUBITS}", ";".join(body))
            is_sweep = bit[1] == "sweep"
            control = f"sweep[{self._index('sweep', bit[2])}]" if is_sweep else self._back(bit[2])
            self.lines.append(f"C{pauli[1].upper()} {control} {self._qubits(pauli[2], 1)[0]}")
            return
        if head.startswith("gate"):
            found = _full(r"gate (\w+) q0(, q1)?()", head)
        else:
            found = _full(r"def (\w+)\(qubit q0(, qubit q1)?\)( -> bit)?", head)
        name, width, returns = found[1], 1 + bool(found[2]), bool(found[3])
        if returns:
            if body[:1] + body[-1:] != ["bit b", "return b"]:
                raise _Foreign
            body = body[1:-1]
        steps = [step for statement in body for step in self._steps(statement, width)]
        measurements = sum(gate == "M" for gate, _ in steps)
        if name in self._gates or measurements != returns or len(steps) > _MAX_STEPS:
            raise _Foreign
        self._gates[name] = width, self._simplest(name, width, steps)

    def _steps(self, statement: str, width: int) -> _Steps:
        if turn := re.fullmatch(r"U\((\S+), (\S+), (\S+)\) q0", statement):
            if not set(turn.groups()) <= _QUARTER_TURNS.keys():
                raise _Foreign
            theta, phi, lam = (_QUARTER_TURNS[angle] for angle in turn.groups())
            return [(gate, [0]) for gate in ["S"] * lam + ["SQRT_Y"] * theta + ["S"] * phi]
        found = _full(r"(\w+) (q[01](?:, q[01])?)( -> b)?", statement)
        places = [int(digit) for digit in re.findall(r"\d", found[2])]
        gate = "M" if (found[1], found[3]) == ("measure", " -> b") else _STANDARD.get(found[1])
        wanted = 1 + (gate in ("CX", "CY", "CZ", "SWAP"))
        if not gate or max(places) >= width or not len(set(places)) == len(places) == wanted:
            raise _Foreign
        return [(gate, places)]

    def _simplest(self, name: str, width: int, steps: _Steps) -> _Steps:
        """stim's gate of this name if the steps do the same, and otherwise the steps."""
        import stim

        gate = _stim_gates().get(name)
        if gate is None or _width(gate) != width:
            return steps
        circuit = stim.Circuit("\n".join([f"I {width - 1}", *_lines(steps, [0, 1])]))
        if circuit.num_measurements == gate.produces_measurements and circuit.has_all_flows(
            gate.flows
        ):
            return [(gate.name, [0, 1][:width])]
        self.misnamed.append(name)
        return steps

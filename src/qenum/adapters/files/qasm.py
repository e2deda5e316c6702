"""OpenQASM 2 and 3, through Qiskit's parsers. No other file is ever opened."""

import contextlib
import dataclasses
import io
import re
from typing import Any

from qenum.adapters.circuits.program import MAX_CIRCUIT_QUBITS
from qenum.adapters.files import stim_qasm
from qenum.adapters.files.compression import reading
from qenum.adapters.files.contents import Content
from qenum.adapters.files.text import Line, Text, first_lines, line_at, passed_over
from qenum.codes.export import import_qiskit
from qenum.runtime.errors import CodeError

_HEADER = re.compile(r"^[ \t]*OPENQASM\s+(\d)[\d.]*\s*;?", re.M)
_DECLARATION = re.compile(
    r'^[ \t]*(qreg +\w+ *\[ *\d+ *\]|qubit *\[ *\d+ *\] *\w+|qubit +[a-z]\w*|include +"[\w.]+") *;',
    re.M,
)
_COMMENT = re.compile(r'("[^"\n]*")|//.*|/\*(?s:.*?)(?:\*/|\Z)')
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']\s*;?""")
_ONLY_IN_3 = re.compile(r"\b(qubit|bit|def|for|gphase|stdgates)\b|[@$]|(?<!=)=(?!=)")
_LIBRARIES = {2: "qelib1.inc", 3: "stdgates.inc"}
_STDGATES = (
    "p|x|y|z|h|s|sdg|t|tdg|sx|rx|ry|rz|cx|cy|cz|cp|crx|cry|crz|ch|swap|ccx|cswap|cu|CX|phase"
    "|cphase|id|u1|u2|u3"
)
_MAX_BITS = 100 * MAX_CIRCUIT_QUBITS


def looks_like_qasm(text: Text) -> bool:
    is_possible = ";" in text.plain or "OPENQASM" in text.plain
    return is_possible and bool(_HEADER.search(text.plain) or _DECLARATION.search(text.plain))


def read_qasm(text: Text, suffix: str) -> Content:
    program, skipped = _program(text)
    choices = []
    if header := _HEADER.search(program):
        version = int(header[1])
        if version not in _LIBRARIES:
            raise text.error(line_at(program, header.start()), "must name version 2 or 3.")
    else:
        version = 3 if suffix == ".qasm3" or _ONLY_IN_3.search(program) else 2
        choices.append(f"it names no version, and is taken as OpenQASM {version}")
    _check_includes(text, program, version)
    sizes = re.findall(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d+)", program)
    check_bits(sum(int(size[:20]) for size in sizes))
    content = stim_qasm.read_export(text, program, version)
    if content is None:
        circuit = (_load_2 if version == 2 else _load_3)(text, program, choices)
        content = Content(circuit, "an OpenQASM file")
    return dataclasses.replace(content, choices=tuple(choices), passed_over=passed_over(skipped))


def check_bits(count: int) -> None:
    if count > _MAX_BITS:
        raise CodeError(f"The registers are over the limit of {_MAX_BITS:,} bits in all.")


def _blank(match: re.Match[str]) -> str:
    return " " + "\n" * match[0].count("\n")


def _program(text: Text) -> tuple[str, list[Line]]:
    """The text without comments, titles and code fences, and with every line in its place."""
    rows = _COMMENT.sub(lambda match: match[1] or _blank(match), text.plain).split("\n")
    program = "\n".join(rows)
    header = _HEADER.search(program)
    start = header or _DECLARATION.search(program)
    head = program[: start.start()] if start else ""
    skipped = [(n, row) for n, row in enumerate(head.split("\n"), 1) if row.strip()]
    # Above a header nothing is a statement. Without one, a statement must not pass for a title.
    if any(re.search(r";\s*$" if header else "[;{]", line) for _, line in first_lines(head)):
        skipped = []
    if program.rstrip().endswith("\n```"):
        skipped.append((program.rstrip().count("\n") + 1, "```"))
    for number, _ in skipped:
        rows[number - 1] = ""
    return "\n".join(rows), skipped


def _check_includes(text: Text, program: str, version: int) -> None:
    for include in _INCLUDE.finditer(program):
        if include[1] != _LIBRARIES[version]:
            raise text.error(
                line_at(program, include.start()),
                f"includes a file other than {_LIBRARIES[version]}, and other files are never "
                "opened. Put its gate definitions in place of this line.",
            )


def _own_gates(names: list[str]) -> list[str]:
    listed = ", ".join(dict.fromkeys(names))
    return [f"the file's own definition counts for {listed}"] if names else []


def _load_2(text: Text, program: str, choices: list[str]) -> Any:
    """Qiskit's gates stand in for qelib1.inc, less those whose names the file uses for its own."""
    qasm2 = import_qiskit("qiskit.qasm2")
    declared = {
        name: kind for kind, name in re.findall(r"\b(gate|opaque|[qc]reg)\s+(\w+)", program)
    }
    legacy = qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    known = [
        dataclasses.replace(gate, builtin=gate.name not in declared)
        for gate in legacy
        if declared.get(gate.name, "opaque") == "opaque"
    ]
    choices += _own_gates([gate.name for gate in legacy if declared.get(gate.name) == "gate"])
    if opaque := [gate.name for gate in known if not gate.builtin and gate.name != "delay"]:
        choices.append(f"Qiskit's gate of that name is taken for the opaque {', '.join(opaque)}")
    program = _INCLUDE.sub(_blank, program)
    with reading("OpenQASM 2 file", ""):
        try:
            return qasm2.loads(program, include_path=(), custom_instructions=known)
        except qasm2.QASM2ParseError as error:
            raise _located(text, 2, r"<input>:(\d+),\d+: (.*)", error.message) from None


def _load_3(text: Text, program: str, choices: list[str]) -> Any:
    """stdgates.inc comes whole, so the file's gates with the same names get other names."""
    import_qiskit("qiskit_qasm3_import")
    own = re.findall(rf"\bgate\s+({_STDGATES})\b", program)
    choices += _own_gates(own)
    calls = re.findall(rf"(?:^|[;{{}}@)])\s*({_STDGATES})(?:\s*\(|\s+[\w$])", program)
    if set(calls) - set(own) and not _INCLUDE.search(program):
        header = _HEADER.search(program)
        at = header.end() if header else 0
        program = f'{program[:at]} include "stdgates.inc"; {program[at:]}'
    if own and _INCLUDE.search(program):
        prefix = "own_"
        while prefix in program:
            prefix += "_" * len(prefix)
        program = re.sub(rf"\b({'|'.join(set(own))})\b", prefix + r"\1", program)
    # The parser prints its complaints as well as raising them.
    with reading("OpenQASM 3 file", ""), contextlib.redirect_stderr(io.StringIO()):
        try:
            return import_qiskit("qiskit.qasm3").loads(program)
        except ImportError:
            raise
        except Exception as error:
            message = _unexpected(error) or getattr(error, "message", None) or str(error)
            raise _located(text, 3, r"(?:L|line )?(\d+)[,:]C?\d+:? (.*)", message) from None


def _unexpected(error: BaseException | None) -> str | None:
    """The place of a syntax error, which lies deep in the chain of causes."""
    while error is not None:
        for each in (error, *error.args):
            if token := getattr(each, "offendingToken", None):
                return f"{token.line},0: {token.text[:20]!r} is not expected here"
        error = error.__cause__
    return None


def _located(text: Text, version: int, pattern: str, message: str) -> CodeError:
    found = re.match(pattern, message)
    if found and 0 < int(found[1]) <= text.original.count("\n") + 1:
        cause = found[2][:200].rstrip(".")
        return text.error(int(found[1]), f"cannot be read as OpenQASM {version}: {cause}.")
    return CodeError(f"The OpenQASM {version} file is malformed: {message[:200] or 'bad syntax'}.")

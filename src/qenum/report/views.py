"""A report as text and as HTML."""

import re
import textwrap
from html import escape

from qenum.algebra.checks import by_reason
from qenum.algebra.classical import named
from qenum.algebra.scalars import decimal_text, short_text
from qenum.codes.origin import WARNING
from qenum.report.findings import Findings
from qenum.report.remarks import warnings_in
from qenum.runtime.printable import printable

ALARM_COLOUR = "#b00020"
# A longer table of exact coefficients would add megabytes to a notebook.
_TABLE_ROWS = 200
_FOR_ROUNDING = "rounding could hide a logical, so give exact amplitudes, from sympy"


def heading(report: Findings) -> str:
    distance = report.distance
    trusted = distance.exact and all(report.checks.values())
    tail = f",{distance.value}" if trusted else ""
    if report.classical:
        name = f"[{report.n},{report.k}{tail}]"
    elif isinstance(report.k, int):
        name = f"[[{report.n},{report.k}{tail}]]"
    else:
        name = f"(({report.n},{round(report.q**report.k)}{tail}))"
    words = [name + (f"_{report.q}" if report.q > 2 else "")]
    words += ["CSS"] * report.is_css + ["subsystem"] * bool(report.gauge_qubits)
    words.append("classical code" if report.classical else "code" if report.k else "state")
    return (f"{report.title}: " if report.title else "") + " ".join(words)


def _counted_kind(report: Findings) -> str:
    """What the distance is the least weight of."""
    return "codeword" if report.classical else "logical" if report.k else "stabilizer"


def claim_text(report: Findings) -> str:
    distance, claimed = report.distance, report.claimed_distance or 0
    if report.claim == "confirmed":
        return f"d = {claimed} is confirmed"
    if report.claim == "undecided":
        # Only a dense code's bounds come without a witness.
        mend = "raise time_limit" if distance.letters else _FOR_ROUNDING
        mend = mend if all(report.checks.values()) else "a check failed"
        return f"d = {claimed} is undecided: {mend}"
    kind = _counted_kind(report)
    if claimed < distance.lower:
        kind = "non-zero " * report.classical + kind
        return (
            f"d = {claimed} is REFUTED: it is proved that no {kind} is lighter than "
            f"{distance.lower}"
        )
    witness = distance.witness_text() or "an undetected error"
    return f"d = {claimed} is REFUTED: {witness} is a {kind} of weight {distance.upper}"


def _rows(report: Findings) -> list[tuple[str, str]]:
    distance = report.distance
    rows = [("WARNING", warning) for warning in warnings_in(report.notes)]
    rows += [
        (f"FAILED {name}", f"NOT TRUE: {check.detail}")
        for name, check in report.checks.items()
        if not check
    ]
    caveat = "" if distance.exact else "bounds only, "
    proved = f"{distance.bounds_text()}, {caveat}by {distance.method}"
    rows.append(("dressed distance" if report.gauge_qubits and report.k else "distance", proved))
    sides = [
        side.bounds_text(name) for name, side in (("d_X", distance.x), ("d_Z", distance.z)) if side
    ]
    if sides:
        rows.append(("by type", ", ".join(sides)))
    if distance.letters:
        rows.append(("witness", distance.witness_text()))
    if distance.count is not None:
        kind = _counted_kind(report) + "s" * (distance.count != 1)
        rows.append(
            ("count", f"{short_text(distance.count, 40)} {kind} of weight {distance.upper}")
        )
    if report.claim:
        rows.append(("claim", claim_text(report)))
    if report.A is None or report.B is None:
        rows.append(("A, B", f"not computed. {report.reason}"))
    elif report.classical:
        rows += [("codewords B(z)", report.B.text(6)), ("dual code A(z)", report.A.text(6))]
    else:
        rows += [("A(z)", report.A.text(6)), ("B(z)", report.B.text(6))]
    if passed := [name for name, check in report.checks.items() if check]:
        rows.append(("checks passed", ", ".join(passed)))
    rows += [("skipped", line) for line in by_reason(report.skipped)]
    rows += [("read as", report.read_as)] * bool(report.read_as)
    notes = (note for note in report.notes if not note.startswith(WARNING))
    return rows + [("note", note) for note in notes if note != report.read_as]


def text(report: Findings) -> str:
    return labelled_text(heading(report), _rows(report))


def labelled_text(title: str, rows: list[tuple[str, str]]) -> str:
    """A title over labelled rows, wrapped to 100 columns but never inside a term."""
    width = max(len(printable(label)) for label, _ in rows) + 4
    lines = [
        textwrap.fill(
            re.sub(r" (?=z\b|more|terms)", "\N{NO-BREAK SPACE}", printable(value)),
            100,
            initial_indent=f"  {printable(label)}".ljust(width),
            subsequent_indent=" " * width,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, value in rows
    ]
    return "\n".join([printable(title), *lines]).replace("\N{NO-BREAK SPACE}", " ")


def html(report: Findings) -> str:
    left = 'style="text-align:left"'
    alarm = f' style="color:#fff;background:{ALARM_COLOUR}"'
    rows = [
        f"<tr{alarm * (label.startswith(('FAILED', 'WARNING')) or 'REFUTED' in value)}>"
        f"<th {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>"
        for label, value in _rows(report)
    ]
    page = f"<div><strong>{escape(heading(report))}</strong><table>{''.join(rows)}</table>"
    if report.A is not None and report.B is not None:
        cells = [
            "".join(
                f"<td>{escape(decimal_text(v) if type(v) is int else short_text(v))}</td>"
                for v in (w, a, b)
            )
            for w, a, b in zip(range(_TABLE_ROWS), report.A, report.B)
        ]
        shown = (
            "Coefficients" if report.n < _TABLE_ROWS else f"The first {_TABLE_ROWS} coefficients"
        )
        page += f"<details><summary>{shown}</summary>"
        a, b = named(report.A, report.B) if report.classical else ("A", "B")
        page += f"<table><tr><th>weight</th><th>{a}</th><th>{b}</th></tr>"
        page += "".join(f"<tr>{row}</tr>" for row in cells) + "</table></details>"
    return page + "</div>"

"""The corpus's files, each with its right result."""

import re

import pytest
from oracles import corpus, corpus_path

import qenum

# Their remarks have become errors: a title that the rows contradict, and the name of a CSS half.
NOW_REFUSED = {
    "title_disagrees.txt": "states k = 4, but the rows give k = 3",
    "hx.txt": r"\[X\|Z\] on 8 qubits.*CSS half.*classical=True",
}
CAUSES = {
    "named_hx_only.npz": "hx but no hz",
    "np_print_elided.txt": "np.savetxt",
    "report.json": "qenum report",
}
# The corpus gives these results in words. Each is the options, and an error or n, k, d and q.
FAILING = {
    "comment_says_linear.txt": [({}, (5, 3, 1, 2))],
    "comment_names_order.txt": [({}, "another order"), ({"layout": "xz"}, (3, 1, 1, 2))],
    "row_lost.txt": [({}, "states k = 1, but the rows give k = 2")],
    "cyclic_shifts.txt": [({}, "more generators")],
    "indented_rest.txt": [({}, "Line 2.*may continue line 1")],
    "last_factor_damaged.txt": [({}, "Line 3.*not a generator")],
    "Hx.txt": [({}, "half of a CSS code")],
    "title_names_field.mtx": [({}, "Pass q=3"), ({"q": 3}, (4, 2, 2, 3))],
    "holds_q.npz": [({}, (6, 4, 2, 3))],
    "holds_gauge.npz": [({}, "pass gauge=True"), ({"gauge": True}, (4, 1, 2, 2))],
    "square.alist": [
        ({"classical": True}, "two ways"),
        ({"classical": True, "layout": "rows_first"}, (7, 4, 3, 2)),
    ],
    "stated_d.txt": [({}, (4, 2, 2, 2))],
    "stated_d.json": [({}, (4, 2, 2, 2))],
    "gf4_values.alist": [({}, "values in GF")],
    "prompt_call.txt": [({}, (4, 2, 2, 2))],
    "several_codes.json": [({}, "no generators under a known key")],
    "repeated_entry.mtx": [({"classical": True}, (4, 3, 2, 2))],
    "tagged_detector.stim": [({}, (3, 1, 1, 2))],
}


def test_files():
    for row in corpus("files.jsonl"):
        path, options = corpus_path(f"files/{row['file']}"), dict(row.get("options", {}))
        if "z_path" in options:
            options["z_path"] = path.with_name(options["z_path"])
        if "fault_distance" in row:
            assert qenum.fault_distance(path).value == row["fault_distance"]
            continue
        cause = CAUSES[path.name] if "error" in row else NOW_REFUSED.get(path.name)
        try:
            report = qenum.analyze(qenum.load(path, **options))
        except qenum.CodeError as error:
            assert re.search(cause, str(error)) if cause else row.get("or_error"), error
            continue
        assert not cause and not any("WARNING" in note for note in report.notes), row
        if "code" in row:
            assert [report.n, report.k, report.distance.value] == row["code"], row
        if "says" in row:
            assert re.search(r"\[X\|Z\] on \d+ qubits.*classical=True", report.read_as)


@pytest.mark.parametrize("name", FAILING)
def test_files_that_were_once_misread(name):
    path = corpus_path(f"failing/{name}")
    for options, right in FAILING[name]:
        if isinstance(right, str):
            with pytest.raises(qenum.CodeError, match=right):
                qenum.load(path, **options)
            continue
        code = qenum.load(path, **options)
        report = qenum.analyze(code)
        assert (code.n, code.k, report.distance.value, code.q) == right
        assert report.claim == "refuted" or not name.startswith("stated_d")

import ast
import inspect
import json
import re
from pathlib import Path

import pytest

import qenum
from qenum.adapters.sources import Reading
from qenum.cli.advice import with_flags
from qenum.cli.arguments import FLAGS, READING

SOURCE = Path(qenum.__file__).parent
# The command gives no message from these, which serve only objects and calls in Python.
ONLY_PYTHON = re.compile(
    r"lego/|algebra/(dense|enumerator|given|pair|rains|tensor|weights)|enumeration/probabilities"
    r"|api/(attaching|enumerating|noise|plugins|reading)|distances/dense_distance"
    r"|adapters/(operators|storage|vectors)|cli/(advice|arguments)"
)
# Words that look like Python's, and are not advice, or are given only for objects in Python.
NO_ADVICE = re.compile(
    r"<qenum\.|^, q=|style=|colspan=|to_numpy|qenum\.load\(path\)|^fault_distance takes|save_npz"
    r"|with version=|to_qasm|to_labels|as_code\(circuit\)|decode_batch|separate_observables"
    r"|^logical_observable|approximate_disjoint_errors"
)
PYTHON = re.compile(r"\b[a-z_]+=(?!=)|\b[a-z]{2,}(_[a-z]{2,})+\b(?!\(\))|\bqenum\.\w+")


def messages():
    """Each string in the source that is prose or an option, with 1 for any value put into it."""
    for path in sorted(SOURCE.rglob("*.py")):
        if ONLY_PYTHON.match(name := path.relative_to(SOURCE).as_posix()):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
        # The command gives none of these, which are for a wrong call.
        wrong = (n for n in nodes if getattr(getattr(n, "func", None), "id", "") == "TypeError")
        skipped |= {each for call in wrong for each in ast.walk(call)}
        skipped |= {v for node in nodes if isinstance(node, ast.JoinedStr) for v in node.values}
        for node in nodes:
            if node in skipped or not isinstance(node, ast.Constant | ast.JoinedStr):
                continue
            parts = getattr(node, "values", [node])
            text = "".join(str(p.value) if isinstance(p, ast.Constant) else "1" for p in parts)
            text = text.replace("‹1", "‹n")
            is_pattern = re.search(r"\\[a-z(\[]|\(\?", text)
            if (" " in text or re.match(r"‹|\w+=", text)) and not is_pattern:
                yield f"{name}:{node.lineno}", text


def test_no_message_names_python_and_every_flag_that_one_names_exists():
    advised = [
        (place, with_flags(text)) for place, text in messages() if not NO_ADVICE.search(text)
    ]
    plain = [(place, re.sub(r"[\w.]+(\(.*?\))? in Python", "", text)) for place, text in advised]
    assert [each for each in plain if PYTHON.search(each[1])] == []
    named = {flag for _, text in advised for flag in re.findall(r"(?<!\S)--\w[\w-]*", text)}
    assert {"--z-file", "--classical", "--gauge", "--max-weight"} <= named <= set(FLAGS.values())
    assert all(with_flags(text) == text for _, text in advised)


def test_an_error_that_is_quoted_keeps_its_options():
    lost = []
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ExceptHandler) and node.name:
                is_ours = re.search("CodeError|TooCostlyError", ast.unparse(node.type))
                if is_ours and re.search(
                    rf"\{{{node.name}\}}|str\({node.name}\)", ast.unparse(node)
                ):
                    lost.append(f"{path.name}:{node.lineno}")
    assert not lost, "quote marked(error)"


def test_every_option_for_reading_has_a_flag():
    assert set(READING) == {*vars(Reading()), "layout", "polynomial"}
    assert inspect.signature(qenum.load).parameters.keys() - FLAGS.keys() == {"path"}


@pytest.mark.parametrize(
    ("written", "python", "command"),
    [
        ("‹k=› or ‹logical_qubits=›.", "k= or logical_qubits=.", "-k or --logical-qubits."),
        ("‹n=4› is not n = 5.", "n=4 is not n = 5.", "-n 4 is not n = 5."),
        ("‹data_qubits=[0, 3]›", "data_qubits=[0, 3]", "--data-qubits 0,3"),
        ("‹layout='css'› ‹gauge=True›", "layout='css' gauge=True", "--layout css --gauge"),
        ("‹tick› must be", "tick must be", "--tick must be"),
        ("use ‹qenum.css(hx, hz)›.", "use qenum.css(hx, hz).", "use --z-file."),
        ("‹qenum.from_json›", "qenum.from_json", "qenum.from_json in Python"),
        ("or ‹None|inf›", "or None", "or inf"),
    ],
)
def test_the_words(written, python, command):
    assert str(qenum.CodeError(written)) == python and with_flags(written) == command


@pytest.mark.parametrize(
    "quoted", ["(“n=5”)", "a” n=5 “b", "time_limit", "'max_weight'", "‹", "›", "‹ a ›", "‹n=5"]
)
def test_the_users_words_stay(quoted):
    assert with_flags(f"Give ‹n=2›: {quoted} or ‹k=1›.") == f"Give -n 2: {quoted} or -k 1."


@pytest.mark.parametrize("name", ["n=5 time_limit", "n", "“k=1"])
def test_names_of_files_stay(run, name):
    Path(name).write_text("H 0\nCX 0 1\n")
    code, out, _ = run(name)
    assert code == 0 and out.startswith(f"{name}: [[2,0,2]]") and "pass -k " in out
    report = json.loads(run(name, "--json")[1])
    assert report["title"] == name and "--logical-qubits" in report["notes"][0]
    assert run(name, "-n", "1")[2].startswith(f"qenum: {name}: -n 1 is too small")


def test_a_quoted_line_stays(run):
    Path("bad.stim").write_text("H 0\nCX n=3 gauge=True\n")
    assert "(“CX n=3 gauge=True”)" in run("bad.stim")[2]

"""The public functions show their options, to `help`, to a type checker and at run time."""

import dataclasses
import inspect
import os
import re
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pytest

import qenum
from qenum.adapters.file_sources import LAYOUTS
from qenum.adapters.sources import Reading
from qenum.api.hints import Layout

BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)
# Each function that reads a source, with the number of its positional arguments.
READERS = {
    "CodeAnalysis": 0,
    "Decoder": 1,
    "analyze": 1,
    "annotate_task": 1,
    "as_error_model": 1,
    "as_lego": 1,
    "assert_distance": 2,
    "attach": 1,
    "distance": 1,
    "enumerators": 1,
    "error_rate": 1,
    "fault_distance": 1,
    "fault_enumerators": 1,
    "load": 1,
    "logical_class_probabilities": 3,
    "plan": 1,
    "timeline": 1,
    "undetected_error_probability": 2,
    "verify": 1,
}


def public(name):
    if name == "CodeAnalysis":
        pytest.importorskip("qiskit")
    return getattr(qenum, name)


def options(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: (p.annotation, p.default) for p in parameters if p.default is not p.empty}


def test_as_code_has_the_options_of_a_reading_in_their_order():
    defaults = [(name, default) for name, (_, default) in options(qenum.as_code).items()]
    assert defaults == list(dataclasses.asdict(Reading()).items())


@pytest.mark.parametrize("name", READERS)
def test_every_reader_has_the_options_of_as_code(name):
    wanted = options(qenum.as_code)
    assert list(options(public(name)).items())[-len(wanted) :] == list(wanted.items())


@pytest.mark.parametrize("name", ["attach", "assert_distance", "CodeAnalysis"])
def test_what_calls_analyze_has_its_options(name):
    wanted = options(qenum.analyze)
    if name == "assert_distance":
        del wanted["claimed_distance"]
    assert wanted.items() <= options(public(name)).items()


@pytest.mark.parametrize("name", [*READERS, "css", "to_stim"])
def test_help_describes_every_argument_in_place(name):
    text = inspect.getdoc(public(name))
    assert "As in `" not in text
    assert [
        each for each in inspect.signature(public(name)).parameters if f" {each}: " not in text
    ] == []


@pytest.mark.parametrize("name", READERS)
def test_a_misspelt_option_names_the_function(name):
    for source in (["XX", "ZZ"], BELL, qenum.as_lego(BELL)):
        with pytest.raises(TypeError, match=rf"^{name}(\.__init__)?\(\) .* 'claimed_distnce'"):
            public(name)(*[source] * READERS[name], claimed_distnce=3)


@pytest.mark.parametrize("function", [qenum.enumerators, qenum.operator_enumerators])
def test_overloads_have_all_the_options(function):
    plain, tensor = (
        {name: each.annotation for name, each in inspect.signature(overload).parameters.items()}
        for overload in typing.get_overloads(function)
    )
    assert tensor.items() < function.__annotations__.items()
    assert {*plain, "return"} == {*tensor, "return"} == function.__annotations__.keys()


def test_the_type_of_a_layout_lists_the_layouts():
    assert typing.get_args(Layout) == LAYOUTS


def test_hints_import_no_sdk():
    script = (
        "import inspect, sys, typing, qenum\n"
        "public = [*(getattr(qenum, name) for name in qenum.__all__), qenum.Code.to_qiskit]\n"
        "print(len(list(map(typing.get_type_hints, filter(inspect.isfunction, public)))) > 20)\n"
        "print(sorted({'stim', 'sinter', 'qiskit', 'sympy'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "True\n[]\n", done.stderr


def test_mypy_passes_correct_calls_and_catches_each_mistake(request, tmp_path):
    """A line of the script that is wrong ends in the code of its error."""
    text = Path(__file__).with_name("user_script.txt").read_text(encoding="utf-8")
    # A user's mypy would read these too, slowly, and no public signature needs them.
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nfollow_imports = silent\nignore_missing_imports = true\n"
        "[mypy-numba.*,flint.*,ldpc.*,matplotlib.*]\n"
        "follow_imports = skip\nfollow_imports_for_stubs = true\n"
    )
    (tmp_path / "script.py").write_text(text)
    cache = getattr(request.config, "cache", None)
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "script.py", "--cache-dir"]
        + [str(cache.mkdir("mypy") if cache else tmp_path / "cache")],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(Path(qenum.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    lines = enumerate(text.splitlines(), 1)
    wanted = {(str(i), line.rpartition("  # ")[2]) for i, line in lines if "  # " in line}
    found = set(re.findall(r"(?m)^script\.py:(\d+): error: .*\[([\w-]+)\]$", done.stdout))
    assert found == wanted, done.stdout + done.stderr

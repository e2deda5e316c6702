import errno
import io
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import qenum
from qenum.cli import main, reports

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and names of bytes")


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


class Panic(BaseException):
    pass


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (MemoryError(), 2, "five: The memory ran out"),
        (RecursionError(), 2, "nested too deeply"),
        (ModuleNotFoundError("No module named 'ldpc'", name="ldpc"), 2, "the package ldpc"),
        (OSError(errno.ENOSPC, "No space left"), 2, "No space left"),
        (KeyError("n=3\nx"), 4, "KeyError: 'n=3"),
        (Panic("in Rust"), 4, "a bug in qenum"),
        (SystemExit(1), 4, "a bug in qenum"),
    ],
)
def test_a_failure_is_one_line_and_the_next_file_is_still_done(
    run, monkeypatch, error, code, words
):
    monkeypatch.setattr(reports, "analyze", raising(error))
    found, out, err = run("five", "memory.dem", "-d", "4")
    assert found == code and words in err and err.count("\n") == 1 and "REFUTED" in out


def test_an_interruption_keeps_what_was_computed(run, monkeypatch):
    monkeypatch.setattr(reports, "_with_low_weights", raising(KeyboardInterrupt()))
    code, out, err = run("five", "five", "--max-weight", "2")
    assert (code, err) == (130, "") and out.count("[[5,1,3]]") == 1


@pytest.mark.parametrize("path", ["no/folder.png", "a.doc", "folder.png", "five/a.png", ".", ""])
def test_a_bad_path_is_found_before_the_work(run, monkeypatch, path):
    os.mkdir("folder.png")
    monkeypatch.setattr(reports, "load", raising(AssertionError()))
    code, out, err = run("five", "--plot", path)
    assert (code, out) == (2, "") and "The plot cannot be saved" in err


def test_a_failed_write_keeps_the_result_and_the_old_file(run, monkeypatch):
    Path("old.svg").write_text("old")
    before = set(os.listdir())
    monkeypatch.setattr(os, "fsync", raising(OSError(errno.ENOSPC, "No space left")))
    code, out, err = run("five", "--plot", "old.svg")
    assert code == 2 and "[[5,1,3]]" in out and "No space left" in err
    assert Path("old.svg").read_text() == "old" and set(os.listdir()) == before


@on_linux
def test_a_plot_on_a_full_device(run):
    os.symlink("/dev/full", "full.svg")
    code, out, err = run("five", "--plot", "full.svg")
    assert code == 2 and "[[5,1,3]]" in out and "No space left" in err


@on_linux
def test_a_latin_1_name(run):
    os.rename("five", name := os.fsdecode(b"caf\xe9"))
    os.symlink("kept.svg", f"{name}.svg")
    code, out, err = run(name, "--json", "--plot", f"{name}.svg")
    assert (code, err) == (0, "") and json.loads(out)["title"] == r"caf\xe9"
    assert r"caf\xe9: [[5,1,3]]" in Path("kept.svg").read_text()


@on_linux
@pytest.mark.parametrize("reader_gone", [False, True])
def test_output_that_cannot_be_written(run, reader_gone):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer if reader_gone else "/dev/full", "wb") as sink:
        command = [sys.executable, "-m", "qenum", os.path.abspath("five"), "-d", "4"]
        root = Path(qenum.__file__).parents[1]
        done = subprocess.run(command, stdout=sink, stderr=subprocess.PIPE, text=True, cwd=root)
    if reader_gone:
        assert (done.returncode, done.stderr) == (130, "")
    else:
        os.close(writer)
        assert done.returncode == 2 and "Traceback" not in done.stderr
        assert "No space left" in done.stderr and "five: [[5,1,3]]" in done.stderr


@pytest.mark.parametrize("closed", ["stdin", "stdout", "stderr"])
def test_a_closed_stream(run, monkeypatch, closed):
    with monkeypatch.context() as patch:
        patch.setattr(sys, closed, None)
        assert main(["five", "-" if closed == "stdin" else "absent"]) == 2


def test_an_ascii_terminal(run, monkeypatch):
    os.rename("five", "fünf")
    Path("bad.stim").write_text("H 0\nCX é\n", encoding="utf-8")
    with monkeypatch.context() as patch:
        for name in ("stdout", "stderr"):
            patch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "ascii"))
        assert main(["fünf", "bad.stim"]) == 2
        assert sys.stdout.buffer.getvalue().startswith(rb"f\xfcnf: [[5,1,3]]")
        assert rb'Line 2 ("CX \xe9")' in sys.stderr.buffer.getvalue()


def test_another_warning_is_one_line(run, monkeypatch):
    def load(*arguments):
        warnings.warn("Pass ‹n=5›.", stacklevel=1)
        return qenum.load(*arguments)

    monkeypatch.setattr(reports, "load", load)
    assert run("five")[::2] == (0, "qenum: warning: Pass -n 5.\n")


def test_rows_that_are_not_the_stated_code_are_bad_input(run):
    Path("short").write_text("The code with n=5, k=1\nXZZXI\nIXZZX\nXIXZZ\n")
    found, out, err = run("short", "-d", "3")
    assert (found, out) == (2, "") and "states k = 1, but the rows give k = 2" in err

"""`screen` gives what `distance` and `fault_distance` give, in order, wherever the work runs."""

import io
import itertools
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from codes_for_tests import FIVE, random_code
from noisy_models import generated
from oracles import listed_distance, xz_rows

import qenum
from qenum.runtime import streams

CODES = [random_code(6, 1, np.random.default_rng(seed)) for seed in range(12)] + [FIVE]
DISTANCES = [listed_distance(xz_rows(code))[0] for code in CODES]


@pytest.fixture(params=["here", "processes", "executor"])
def where(request, monkeypatch):
    """Options that send all but the first candidates there. Fresh processes are slow to start."""
    if request.param == "executor":
        with ThreadPoolExecutor(2) as pool:
            yield {"executor": pool}
        return
    start = streams._Stream._start
    monkeypatch.setattr(streams, "_LOCAL_SECONDS", 0)
    monkeypatch.setattr(
        streams._Stream, "_start", lambda *a: (f := start(*a)) and (f.result(), f)[1]
    )
    yield {"threads": 1 if request.param == "here" else 2}


def test_a_mixed_stream_keeps_its_order_until_a_bad_candidate(where, tmp_path):
    circuit, path = generated(3, "repetition_code:memory"), tmp_path / "candidate"

    def sources():
        reused = []
        for code in CODES * 5:
            reused[:] = code
            yield reused
        yield from (circuit, circuit.detector_error_model(), circuit.without_noise())
        for text in circuit, circuit.without_noise(), "XXXX\nZZZZ":
            path.write_text(str(text))
            yield path
        yield from (io.StringIO(str(circuit)), (row for row in FIVE), ["XX", "ZI"], FIVE)

    found = []
    with pytest.raises(qenum.CodeError, match=r"^sources\[73\]: Generators 0 .* anti") as caught:
        found.extend(qenum.screen(sources(), **where))
    assert found == [*DISTANCES * 5, 3, 3, 1, 3, 1, 2, 3, 3] and len(found[65].faults) == 3
    assert pickle.loads(pickle.dumps(caught.value)).options[0].name == "gauge"


def test_an_endless_stream_is_read_only_a_little_ahead_and_leaves_no_process(where):
    drawn, before = itertools.count(), set(multiprocessing.active_children())
    threads = set(threading.enumerate())
    results = qenum.screen((CODES[i % 13] for i in drawn), at_least=2, **where)
    passing = [found >= 2 for found in itertools.islice(results, 260)]
    assert passing == [d >= 2 for d in DISTANCES] * 20 and next(drawn) < 1000
    del results
    for thread in set(threading.enumerate()) - threads:
        if thread.name == "QueueFeederThread":
            thread.join(60)
            assert not thread.is_alive()
    assert set(multiprocessing.active_children()) <= before


def test_late_chunks_lose_and_repeat_nothing(where, monkeypatch):
    def sources():
        yield from CODES * 10
        raise KeyError("the generator's own")

    monkeypatch.setattr(streams, "_LATE_SECONDS", 0)
    found = []
    with pytest.raises(KeyError):
        found.extend(qenum.screen(sources(), **where))
    assert found == DISTANCES * 10


def test_a_short_list_starts_no_process(monkeypatch):
    monkeypatch.setattr(streams, "processes", None)
    assert list(qenum.screen([FIVE, FIVE])) == [3, 3] and not list(qenum.screen([]))


def test_options_choose_the_reading_and_are_checked_at_once(capsys):
    circuit = generated(3, "repetition_code:memory")
    assert list(qenum.screen([circuit], faults=False, progress=True)) == [1]
    assert "0/1" in capsys.readouterr().err
    assert list(qenum.screen([["110", "011"]], classical=True)) == [3]
    with pytest.raises(qenum.CodeError, match=r"sources\[0\]: tick= says how to read a code"):
        next(qenum.screen([circuit], tick=1))
    with pytest.raises(qenum.CodeError, match=r"sources\[0\]: missing.txt: The file cannot"):
        next(qenum.screen(["missing.txt"]))
    with pytest.raises(TypeError, match=r"sources\[0\]: An object of type int"):
        next(qenum.screen([5]))
    for lone in circuit, "five.txt", qenum.as_code(FIVE):
        with pytest.raises(TypeError, match="Put it in a list"):
            qenum.screen(lone)
    with pytest.raises(qenum.CodeError, match="at_least"):
        qenum.screen([], at_least=-1)


_SCRIPT = """
import itertools, multiprocessing, sys, threading, qenum
print("started")
if sys.argv[1] == "threaded":
    threading.Thread(target=threading.Event().wait, daemon=True).start()

class Mine(list):
    def __reduce__(self):
        sent.append(1)
        return Mine, (list(self),)

sent, results = [], qenum.screen(itertools.repeat(Mine(["XXXX", "ZZZZ"])), threads=2)
while len(sent) < 700:
    assert next(results) == 2
"""


@pytest.mark.parametrize("kind", ["alone", "threaded"])
def test_a_script_needs_no_guard_and_may_end_in_mid_stream(kind, tmp_path):
    (script := tmp_path / "search.py").write_text(_SCRIPT)
    command = [sys.executable, script, kind]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=os.environ)
    assert (done.returncode, done.stdout, done.stderr) == (0, "started\n", "")

"""Watch a checkpoint, and resume its job in another process or as on another machine."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np

import qenum

TESTS = Path(__file__).parent


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def python(script, **environment):
    script = f"import qenum; from codes_for_tests import *; {script}"
    environment = {**os.environ, "PYTHONPATH": str(TESTS), **environment}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", script], env=environment, **pipes)


def task_records(path):
    """The whole lines, without the header and the planner's choices."""
    return [line for line in path.read_bytes().split(b"\n")[1:-1] if b'"choice ' not in line]


def wait_for_records(path, process, count):
    """Until this many tasks are saved."""
    while not path.exists() or len(task_records(path)) < count:
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def _turned_modes(matrix, eigh=np.linalg.eigh):
    """As another processor might give them, where the two slowest modes are tied."""
    values, modes = eigh(matrix)
    modes[:, 1:3] = modes[:, 1:3] @ np.array([[0.6, 0.8], [0.8, -0.6]])
    return values, modes


def resumed_elsewhere(source, path, **options):
    """The enumerators. A second run, with other eigenvectors, must find all its work saved."""
    first = qenum.enumerators(source, checkpoint=path, **options)
    saved = path.read_bytes()
    with mock.patch.object(np.linalg, "eigh", _turned_modes):
        assert qenum.enumerators(source, checkpoint=path, **options).B == first.B
    assert task_records(path) and path.read_bytes() == saved
    return first

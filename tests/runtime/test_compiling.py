"""When the compiler runs, and that it is harmless when it does. Each case has a new process."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import qenum
from qenum.runtime import clock, compile_choice
from qenum.runtime.compile_choice import Batch, CompileChoice

SAMPLE = """
from qenum.runtime.jit import kernel

@kernel(slowdown=1, compile_seconds=1)
def double(x):
    return 2 * x

@kernel(slowdown=1, compile_seconds=1)
def triple(x):
    return 3 * x
"""


def run(script, cwd=Path(__file__).parents[1], **environment):
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | environment, text=True, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_first_jobs_need_no_compiler(tmp_path):
    script = """
        import sys, numpy, stim, qenum
        from codes_for_tests import bicycle, colour, disguise, rotated_surface
        circuit = stim.Circuit.generated(
            "surface_code:rotated_memory_z", distance=5, rounds=5, after_reset_flip_probability=0.1
        )
        for source in circuit, disguise(rotated_surface(7), numpy.random.default_rng(0)), colour(7):
            report = qenum.analyze(source)
            print(report.distance.value, report.ok and not report.skipped)
        print(qenum.distance(bicycle(72)).value, qenum.fault_distance(circuit).value)
        print("numba" in sys.modules)
    """
    printed = run(script, NUMBA_CACHE_DIR=str(tmp_path), QENUM_COMPILE="")
    assert printed == ["5", "True", "7", "True", "7", "True", "6", "5", "False"]


def test_the_choice_follows_the_work_and_the_time_left(monkeypatch):
    monkeypatch.setenv("QENUM_COMPILE", "auto")
    monkeypatch.setattr(compile_choice, "seems_cached", lambda *_: False)

    def fresh():
        return CompileChoice("nowhere", "kernel", slowdown=100, compile_seconds=2)

    assert not fresh().compiles(Batch(0.01)) and fresh().compiles(Batch(0.03))
    assert fresh().compiles(Batch(0.01, deadline=clock.now() + 1))
    (choice := fresh()).charge(1.5)
    assert choice.compiles(Batch(0.01)) and choice.compiles(Batch(0))
    monkeypatch.setenv("QENUM_COMPILE", "sometimes")
    with pytest.raises(qenum.CodeError, match="auto, always or never"):
        fresh().compiles()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_compiling_is_announced_uncounted_interruptible_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "sample").mkdir()
    (tmp_path / "sample" / "kernels.py").write_text(SAMPLE)
    script = """
        import io, os, signal, sys, threading, time
        from concurrent.futures import ThreadPoolExecutor
        from numba.core import event
        from qenum.runtime import clock, compiler
        from qenum.runtime.tasks import Resources, Task, run_tasks
        from sample.kernels import double, triple

        class Terminal(io.StringIO):
            def isatty(self):
                return True

        class Listener(event.Listener):
            times, interrupts = [], 1
            def on_start(self, _):
                self.times.append(clock.now())
                if self.interrupts:
                    self.interrupts -= 1
                    os.kill(os.getpid(), signal.SIGINT)
                    called_off.wait()
            def on_end(self, _):
                pass

        def build(*arguments, build=compiler.build):
            global called_off
            called_off = arguments[-1]
            return build(*arguments)

        # The worst moment for Ctrl-C: a task has begun, and its caller does not know yet.
        def submit(*arguments, submit=ThreadPoolExecutor.submit):
            ThreadPoolExecutor.submit = submit
            submit(*arguments)
            while True:
                time.sleep(0.01)

        def doubled():
            tasks = [Task(lambda x, stop: double(x), x, (), 1.0) for x in range(4)]
            return sum(result for _, result in run_tasks(tasks, Resources.of(2)))

        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.stderr, compiler.build, ThreadPoolExecutor.submit = Terminal(), build, submit
        event.register("numba:run_pass", listener := Listener())
        try:
            doubled()
        except KeyboardInterrupt:
            print(len(double.loaded), any("compiler" in t.name for t in threading.enumerate()))
        if not (child := os.fork()):
            signal.alarm(100)
            os._exit(triple(2))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        listener.times.clear()
        print(doubled(), len(listener.times) > 1, len(set(listener.times)))
        print(sys.stderr.getvalue().count("compiling"))
    """
    printed = run(script, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert printed == ["0", "False", "6", "12", "True", "1", "1"]


def test_the_compile_flag_leaves_nothing_to_compile():
    script = """
        import gc, importlib, pkgutil, numpy, qenum
        from codes_for_tests import bicycle, colour, random_code, random_qudit_code, toric
        from qenum.cli import main
        from qenum.runtime.jit import Kernel
        from qenum.runtime.kernel_cache import seems_cached

        print(main(["--compile"]))
        for module in pkgutil.walk_packages(qenum.__path__, "qenum."):
            if module.name.endswith("_kernel"):
                importlib.import_module(module.name)
        kernels = [each for each in gc.get_objects() if type(each) is Kernel]
        print(all(seems_cached(k.function.__module__, k.function.__name__) for k in kernels))
        print(all(before := [len(k.loaded) for k in kernels]))
        rng = numpy.random.default_rng(0)
        for source in bicycle(72), colour(9), toric(4), random_code(22, 2, rng):
            qenum.analyze(source)
            qenum.enumerators(source, kind="double", max_weight=4)
        qenum.analyze(random_qudit_code(12, 1, 3, rng), q=3)
        print(before == [len(k.loaded) for k in kernels])
    """
    assert run(script) == ["0", "True", "True", "True"]


@pytest.mark.parametrize("damage", ["*.nbi 0", "*.nbi 40", "*.nbc 0", "*.nbc 500"])
def test_a_damaged_cache_is_made_again(tmp_path, damage):
    (tmp_path / "sample.py").write_text(SAMPLE)
    script = """
        from sample import double
        print(double(4), sum(double.loaded[0].stats.cache_hits.values()))
    """
    options = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "QENUM_COMPILE": "always"}
    assert run(script, tmp_path, **options) == ["8", "0"]
    pattern, size = damage.split()
    (file,) = (tmp_path / "cache").rglob(pattern)
    os.truncate(file, int(size))
    assert [run(script, tmp_path, **options) for _ in range(2)] == [["8", "0"], ["8", "1"]]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_costs_only_the_cache(tmp_path):
    (tmp_path / "sample.py").write_text(SAMPLE)
    script = """
        import resource, sample
        from qenum.runtime.compiler import cache_folder
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
        print(sample.double(4), cache_folder())
    """
    options = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "QENUM_COMPILE": "always"}
    assert run(script, tmp_path, **options) == ["8", "None"]


def test_numba_can_be_switched_off():
    script = """
        import sys, qenum
        from codes_for_tests import bicycle, rotated_surface
        from qenum.runtime.settings import settings
        print(qenum.analyze(rotated_surface(7)).distance.value, qenum.distance(bicycle(72)).value)
        settings.cluster_kernel = True
        five = qenum.distance(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        print(five.count, qenum.enumerators(bicycle(72), max_weight=6).A[6], "numba" in sys.modules)
    """
    printed = run(script, NUMBA_DISABLE_JIT="1", QENUM_COMPILE="always")
    assert printed == ["7", "6", "30", "72", "False"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_waits_for_a_thread_that_compiles(tmp_path):
    (tmp_path / "sample.py").write_text(SAMPLE)
    script = """
        import os, signal, threading, time
        from qenum.runtime import jit
        from sample import double, triple

        (thread := threading.Thread(target=double, args=(1,))).start()
        while thread.is_alive() and not jit.is_compiling():
            time.sleep(0.001)
        if not (child := os.fork()):
            signal.alarm(100)
            os._exit(triple(2))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), triple(3))
    """
    options = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "QENUM_COMPILE": "always"}
    assert run(script, tmp_path, **options) == ["6", "9"]

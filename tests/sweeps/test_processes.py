"""A local sweep that is stopped from outside leaves no traceback and no process behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")


@pytest.fixture
def sweep(tmp_path):
    """A long sweep in a process group of its own, as a shell would start it, and its two workers as they appear."""
    words = ["sweep", "protocol=ff", "s=1:10:50000", "--workers", "2", "--out", tmp_path / "table.csv"]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # an ignored signal would be inherited
    process = psutil.Popen(
        [sys.executable, "-m", "ffsym", *words], stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    signal.signal(signal.SIGINT, before)
    workers = []
    while len(workers) < 2:
        assert process.poll() is None
        time.sleep(0.005)
        workers = [child for child in process.children() if "LokyProcess" in " ".join(child.cmdline())]
    yield process, workers
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def last_words(process):
    """The stream ends only when every process that shares it has ended, the workers included."""
    return process.communicate(timeout=120)[1]


def wait_for_rows(path):
    while path.read_bytes().count(b"\n") < 2:
        time.sleep(0.05)


@pytest.mark.parametrize("delay", [0, 0.3])
def test_ctrl_c_while_the_workers_start(sweep, delay):
    process, _ = sweep
    time.sleep(delay)
    os.killpg(process.pid, signal.SIGINT)
    assert last_words(process).strip() == ""
    assert process.returncode == 130


def test_the_workers_end_with_a_sweep_that_is_killed(sweep, tmp_path):
    process, workers = sweep
    wait_for_rows(tmp_path / "table.csv")
    process.kill()
    assert "Traceback" not in last_words(process)
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            assert worker.status() == psutil.STATUS_ZOMBIE


def test_a_worker_that_is_killed_gets_a_message(sweep, tmp_path):
    process, workers = sweep
    wait_for_rows(tmp_path / "table.csv")
    workers[0].kill()
    printed = last_words(process)
    assert process.returncode == 2
    assert "A worker has been killed" in printed
    assert "run the same sweep again" in printed

"""A real scheduler and two worker processes, on loopback."""

import json
import logging
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import ffsym
from ffsym.cli import main
from ffsym.sweeps import journal

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        note = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", note)
        while not (note.exists() and note.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(note.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        workers = [start("worker", address, *options) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers, scheduler


def test_the_table_equals_the_local_one_though_a_worker_is_killed(cluster, tmp_path, monkeypatch):
    (address, workers, _), append, saved = cluster, journal.append, []

    def append_and_kill(grid, path, done):
        append(grid, path, done)
        saved.extend(done[0])
        if len(saved) > 60:
            workers[0].kill()

    grid = {"protocol": ["ua", "ff"], "s": [*range(1, 200), 500]}
    ffsym.sweep(grid, out=tmp_path / "local.csv", workers=1)
    monkeypatch.setattr(journal, "append", append_and_kill)
    table = ffsym.sweep(grid, out=tmp_path / "cluster.csv", scheduler=address)
    assert workers[0].poll() is not None
    assert sorted(saved) == list(range(400))
    assert table["status"][-1] == "infeasible"
    assert (tmp_path / "cluster.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()


def test_a_model_is_sent_to_the_workers(cluster):
    model = ffsym.load_model(Path(__file__).parents[2] / "examples" / "dilated_trap.toml")
    grid = {"m": [1, 2], "protocol": ["ua", "cd", "exact"], "duration": [4, 6]}
    there, here = (
        ffsym.sweep(grid, model=model, **where) for where in ({"scheduler": cluster[0]}, {"workers": 1})
    )
    assert list(there["status"]) == ["ok"] * 12
    assert there["infidelity"] == pytest.approx(here["infidelity"], rel=1e-9, abs=1e-20)


@pytest.mark.parametrize(("victim", "message"), [("scheduler", "has stopped"), ("workers", "has no workers")])
def test_a_cluster_that_stops_ends_the_sweep_and_keeps_its_rows(
    cluster, tmp_path, monkeypatch, capfd, caplog, victim, message
):
    (address, workers, scheduler), append, path = cluster, journal.append, tmp_path / "table.csv"

    def append_and_kill(*arguments):
        append(*arguments)
        for process in workers if victim == "workers" else [scheduler]:
            process.kill()

    monkeypatch.setattr(journal, "append", append_and_kill)
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    monkeypatch.setattr("ffsym.sweeps.workers.PATIENCE", 3)
    with pytest.raises(SystemExit) as stopped:
        main(["sweep", "protocol=ff", "s=1:10:2000", "--out", str(path), "--scheduler", address])
    printed, kept = capfd.readouterr().err, len(ffsym.Table.load(path)["index"])
    assert stopped.value.code == 2
    assert message in printed
    assert f"keeps {kept} of 2000 rows" in printed
    assert "Traceback" not in printed + caplog.text
    assert kept > 0

"""Evaluating pieces of a grid, here or on a cluster."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._version import __version__
from ffsym.errors import InfeasibleError, InputError, collected_warnings
from ffsym.numerics.callbacks import passing_on_errors
from ffsym.sweeps.grid import Grid
from ffsym.sweeps.study import Columns, Row, Study

Done = tuple[NDArray[np.intp], list[Row]]
TASKS_PER_WORKER = 12
_BATCH = 512  # the most points in one compiled call
PATIENCE = 30  # seconds, for a scheduler to answer and for a worker to appear
_PULSE = 0.5  # seconds between two checks that the other processes are still there


class WorkersLost(InfeasibleError):
    """The processes that ran a sweep have stopped. Nothing is wrong with the rows that they finished."""


class Task(NamedTuple):
    version: str
    study: Study
    indices: NDArray[np.intp]
    columns: Columns


def _point(study: Study, point: dict[str, Any]) -> tuple[Any, ...]:
    with collected_warnings() as messages:
        try:
            results = study.run(point)
        except (InfeasibleError, InputError) as error:
            status = "infeasible" if isinstance(error, InfeasibleError) else "invalid"
            return *[None] * len(study.results), status, " ".join(str(error).split())
    if messages:
        return *results, "warning", " ".join(dict.fromkeys(messages))
    return *results, "ok", study.remark(results)


def evaluate(task: Task) -> Done:
    if task.version != __version__:
        raise InputError(f"A worker has ffsym {__version__}, not {task.version}. Install the same on all.")
    quick = task.study.run_together(task.columns)
    return task.indices, [
        quick.get(k) or _point(task.study, {name: column.item(k) for name, column in task.columns.items()})
        for k in range(len(task.indices))
    ]


def _is_compiled(grid: Grid) -> bool:
    return grid.study.suits_batches(grid.axes)


def _tasks(grid: Grid, indices: NDArray[np.intp], workers: int) -> Iterator[Task]:
    """Cut pieces small enough to share out evenly and to lose little, and large enough to hide the overhead."""
    most = _BATCH if _is_compiled(grid) else grid.study.points_per_task
    size = max(1, min(most, len(indices) // (TASKS_PER_WORKER * workers)))
    for first in range(0, len(indices), size):
        some = indices[first : first + size]
        yield Task(__version__, grid.study, some, grid.at(some))


def _end_with(parent: int) -> None:
    """Make this worker end when its parent does, which has no chance to stop it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_PULSE)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _starting_processes() -> Iterator[None]:
    """Hold back Ctrl-C while workers are started. They inherit the block, so only their parent ever answers it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    with passing_on_errors():
        resource_tracker.ensure_running()  # starting it would lift the block
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _cancel(results: Generator[Done, None, None]) -> None:
    """Drop the pieces that are left. joblib would warn of them, though the sweep was stopped on purpose."""
    with warnings.catch_warnings(action="ignore"):
        results.close()


def locally(grid: Grid, indices: NDArray[np.intp], workers: int | None) -> Iterator[Done]:
    from joblib import Parallel, cpu_count, delayed

    workers = min(workers or cpu_count(), len(indices))
    calls = (delayed(evaluate)(task) for task in _tasks(grid, indices, workers))
    # Only compiled code lets go of the interpreter, so the rest needs processes.
    in_processes = workers > 1 and not _is_compiled(grid)
    backend: dict[str, Any] = {"backend": "threading"}
    if in_processes:
        backend = {"backend": "loky", "initializer": partial(_end_with, os.getpid())}
    with (
        Parallel(workers, return_as="generator_unordered", batch_size=1, **backend) as parallel,
        ExitStack() as stack,
    ):
        with _starting_processes() if in_processes else nullcontext():
            stack.callback(_cancel, results := parallel(calls))
        try:
            for done in results:  # noqa: UP028 (`yield from` would close them before `_cancel` does)
                yield done
        except BrokenExecutor:
            raise WorkersLost("A worker has been killed, perhaps for lack of memory.") from None


def on_cluster(grid: Grid, indices: NDArray[np.intp], address: str) -> Iterator[Done]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
    except ImportError:
        raise InputError('A scheduler needs Dask: install ffsym with the extra "dask".') from None
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with ExitStack() as closed_last, client:
        try:
            yield from _gathered(client, grid, indices, address)
        except KilledWorker as error:
            raise InfeasibleError(f"Workers keep dying on one piece of the sweep: {error}") from None
        except (CancelledError, ClosedClientError, OSError):
            closed_last.enter_context(_silenced("distributed.client"))  # it logs its attempt to reconnect
            raise WorkersLost(f"The Dask scheduler at {address} has stopped.") from None


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    logger = logging.getLogger(name)
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def _threads(client: Any, address: str) -> int:
    """Count the threads of a cluster. If it has none, wait a while for a worker to start, or to come back."""
    deadline = time.monotonic() + PATIENCE
    while True:
        if client.status != "running":
            raise ConnectionError(address)
        if count := sum(client.sync(client.scheduler.ncores, callback_timeout=PATIENCE).values()):
            return int(count)
        if time.monotonic() > deadline:
            raise WorkersLost(
                f"The scheduler has no workers, and none has come in {PATIENCE} s; start one: dask worker {address}"
            )
        time.sleep(_PULSE)


def _gathered(client: Any, grid: Grid, indices: NDArray[np.intp], address: str) -> Iterator[Done]:
    """Keep a cluster busy, and yield what it finishes. Whenever nothing comes, check that it is still there."""
    threads = _threads(client, address)
    tasks, finished, running = _tasks(grid, indices, threads), SimpleQueue[Any](), set()

    def submit(count: int) -> None:
        for task in islice(tasks, count):
            running.add(future := client.submit(evaluate, task, pure=False))
            future.add_done_callback(finished.put)

    submit(max(64, 4 * threads))
    while running:
        try:
            future = finished.get(timeout=_PULSE)
            done = future.result(timeout=PATIENCE / 6)
        except Empty:
            _threads(client, address)
        except TimeoutError:  # its worker has died with the result, and Dask computes it again
            _threads(client, address)
            finished.put(future)
        else:
            running.remove(future)
            yield done
            submit(1)

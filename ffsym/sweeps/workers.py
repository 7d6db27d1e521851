"""Evaluating pieces of a grid, here or on a cluster."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._version import __version__
from ffsym.errors import InfeasibleError, InputError, collected_warnings
from ffsym.sweeps.grid import Grid
from ffsym.sweeps.study import Columns, Row, Study

Done = tuple[NDArray[np.intp], list[Row]]
TASKS_PER_WORKER = 12
_BATCH = 512  # the most points in one compiled call
_PATIENCE = 30  # seconds, for a scheduler to answer and for its first worker to appear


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
    return *results, "warning" if messages else "ok", " ".join(dict.fromkeys(messages))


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


def locally(grid: Grid, indices: NDArray[np.intp], workers: int | None) -> Iterator[Done]:
    from joblib import Parallel, cpu_count, delayed

    workers = min(workers or cpu_count(), len(indices))
    backend = "threading" if _is_compiled(grid) else "loky"  # only compiled code lets go of the interpreter
    with Parallel(workers, backend=backend, return_as="generator_unordered", batch_size=1) as parallel:
        yield from parallel(delayed(evaluate)(task) for task in _tasks(grid, indices, workers))


def on_cluster(grid: Grid, indices: NDArray[np.intp], address: str) -> Iterator[Done]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('A scheduler needs Dask: install ffsym with the extra "dask".') from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InfeasibleError(f"The scheduler has no workers; start one: dask worker {address}") from None
        tasks = _tasks(grid, indices, sum(client.nthreads().values()))
        running = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            running.update([client.submit(evaluate, task, pure=False) for task in islice(tasks, count)])

        submit(max(64, 4 * sum(client.nthreads().values())))
        for future in running:
            try:
                yield future.result()  # if its worker has died meanwhile, Dask computes it again
            except KilledWorker as error:
                raise InfeasibleError(f"Workers keep dying on one piece of the sweep: {error}") from None
            submit(1)

"""`ffsym.sweep`: a grid of runs."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ffsym._validate import whole
from ffsym.errors import InputError
from ffsym.files import writing
from ffsym.files.tables import Table, as_csv
from ffsym.sweeps import journal
from ffsym.sweeps.grid import grid_of
from ffsym.sweeps.workers import Done, locally, on_cluster


def sweep(
    grid: Mapping[str, Any],
    *,
    kind: str = "pair",
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Table:
    """Run every combination of some parameters. A point that cannot be run becomes a row with the reason.

    Parameters
    ----------
    grid
        For each parameter, one value or a list of them. docs/sweeps.md has the names and their defaults.
    kind
        "pair" for the two oscillators, "bath" for one stroke on a chain, or "engine" for its cycle.
    out
        A CSV file, which gets each row when it is done. If it holds part of the same sweep, that is kept.
    workers
        How many local cores to use; by default all.
    scheduler
        The address of a Dask scheduler, whose workers then do the runs.
    overwrite
        Start `out` afresh, whatever it holds.
    progress
        Show a progress bar, on a terminal or in a notebook.

    Examples
    --------
    >>> table = sweep({"protocol": ["ua", "ff"], "s": [10, 500]}, workers=1)
    >>> table["status"].tolist()
    ['ok', 'ok', 'ok', 'infeasible']
    >>> print(f"{table['infidelity'][0]:.4f}")
    0.3518
    """
    points = grid_of(kind, grid)
    if workers is not None and whole("workers", workers, 1) and scheduler is not None:
        raise InputError("Give only one of workers and scheduler: a cluster has its own workers.")
    outcomes = {} if out is None else journal.resume(points, Path(out), overwrite=overwrite)
    everything = np.arange(len(points))
    if len(missing := np.setdiff1d(everything, list(outcomes), assume_unique=True)):
        work = (
            locally(points, missing, workers) if scheduler is None else on_cluster(points, missing, scheduler)
        )
        for done in _tracked(work, len(outcomes), len(points)) if progress else work:
            if out is not None:
                journal.append(points, Path(out), done)
            outcomes.update(zip(done[0].tolist(), done[1], strict=True))
    results = zip(*(outcomes[index] for index in range(len(points))), strict=True)
    columns = [everything, *points.at(everything).values(), *results, [points.label] * len(points)]
    table = Table(dict(zip(points.header, columns, strict=True)))  # type: ignore[arg-type]
    if out is not None:
        writing.write(Path(out), as_csv(table), overwrite=True)
    return table


def _tracked(work: Iterator[Done], completed: int, total: int) -> Iterator[Done]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns, hidden = Progress.get_default_columns(), not (console.is_terminal or console.is_jupyter)
    with Progress(*columns, MofNCompleteColumn(), console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task("Sweeping", total=total, completed=completed)
        for done in work:
            yield done
            bar.advance(task, len(done[0]))

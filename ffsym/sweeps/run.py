"""Running a grid, and gathering its table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ffsym.errors import InfeasibleError
from ffsym.files import writing
from ffsym.files.tables import Table, as_csv
from ffsym.sweeps import journal
from ffsym.sweeps.grid import Grid
from ffsym.sweeps.workers import Done, WorkersLost, locally, on_cluster


def run_grid(
    points: Grid,
    out: Path | None,
    *,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: bool,
) -> Table:
    """Do the work of `ffsym.sweep`."""
    outcomes = {} if out is None else journal.resume(points, out, overwrite=overwrite)
    everything = np.arange(len(points))
    if len(missing := np.setdiff1d(everything, list(outcomes), assume_unique=True)):
        work = (
            locally(points, missing, workers) if scheduler is None else on_cluster(points, missing, scheduler)
        )
        try:
            for done in _tracked(work, len(outcomes), len(points)) if progress else work:
                if out is not None:
                    journal.append(points, out, done)
                outcomes.update(zip(done[0].tolist(), done[1], strict=True))
        except WorkersLost as error:
            raise InfeasibleError(f"{error}\n{_what_is_kept(out, len(outcomes), len(points))}") from None
    results = zip(*(outcomes[index] for index in range(len(points))), strict=True)
    columns = [everything, *points.at(everything).values(), *results, [points.label] * len(points)]
    table = Table(dict(zip(points.header, columns, strict=True)))  # type: ignore[arg-type]
    if out is not None:
        writing.write(out, as_csv(table), overwrite=True)
    return table


def _what_is_kept(out: Path | None, done: int, total: int) -> str:
    if out is None or writing.is_stream(out):
        return (
            f"{done} of {total} rows were done. To keep the rows as they come, name a file with --out (out=)."
        )
    return f"{out} keeps {done} of {total} rows; run the same sweep again to resume it."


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

"""`ffsym.sweep`: a grid of runs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ffsym._validate import instance, one_of, whole
from ffsym.dynamics.run import operators_in
from ffsym.dynamics.states import State
from ffsym.errors import InputError
from ffsym.files.tables import Table
from ffsym.paper.sweeps import STUDIES
from ffsym.sweeps.grid import grid_of
from ffsym.sweeps.run import run_grid
from ffsym.sweeps.study import Study

if TYPE_CHECKING:
    from ffsym.models.model import Model


def study_of(kind: str, model: "Model | None", state: State | None, expect: Any) -> Study:
    if model is None:
        if state is not None or operators_in(expect):
            raise InputError(
                "A state or expect goes with a model. For the pair, sweep n_lower and n_upper, or use pair.model(ramp)."
            )
        return STUDIES[one_of("kind", kind, STUDIES)]
    if kind != "pair":
        raise InputError(f'The kind "{kind}" is for the paper\'s pair, and takes no model.')
    from ffsym.models.model import Model
    from ffsym.sweeps.model_study import ModelStudy
    from ffsym.sweeps.steady_study import SteadyStudy

    is_still = instance("model", model, Model).ramp is None and model.duration is None
    return (SteadyStudy if is_still else ModelStudy)(model, state, operators_in(expect))


def sweep(
    grid: Mapping[str, Any],
    *,
    model: "Model | None" = None,
    state: State | None = None,
    expect: Any = None,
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
    model, state
        The model to sweep, over its parameters, "protocol" and "duration", and the state that each run starts in:
        by default, one quantum in the lowest mode or, with loss, the steady state. A damped model that has no duration
        gives its steady state.
    expect
        Operators, as `run.expect` takes them. Each gets a column or, if it is not Hermitian, two.
    kind
        Without a model: "pair" for the two oscillators, "bath" for one stroke on a chain, or "engine" for its
        cycle.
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
    points = grid_of(study_of(kind, model, state, expect), grid)
    if workers is not None and whole("workers", workers, 1) and scheduler is not None:
        raise InputError("Give only one of workers and scheduler: a cluster has its own workers.")
    path = None if out is None else Path(out)
    return run_grid(
        points, path, workers=workers, scheduler=scheduler, overwrite=overwrite, progress=progress
    )

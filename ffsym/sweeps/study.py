"""What a sweep can vary and what it reports."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.dynamics.batch import Outcomes
from ffsym.dynamics.integrate import TOLERANCES
from ffsym.numerics.step import Indices
from ffsym.numerics.stepping import BURST

Point = Mapping[str, Any]
Columns = Mapping[str, NDArray[Any]]
Row = tuple[Any, ...]  # the results of a point, its status and its message
NUMERICS = {"tol": 1e-10, "max_steps": 1e8}


class Study(ABC):
    """One kind of sweep. It is sent to the workers, so it must pickle.

    Attributes
    ----------
    identity
        What tells its tables from those of other studies.
    defaults
        Every parameter. One whose default is None is left out unless it is given.
    choices, whole_numbers
        The parameters whose values are words, and those whose values are whole numbers. One with no choices
        takes any text.
    alternatives
        Giving the first of one of these pairs of parameters removes the second, which has a default.
    points_per_task
        How many points a worker takes at a time, if they cannot be run as a batch.
    """

    identity: str
    defaults: Point
    results: tuple[str, ...]
    choices: Mapping[str, Sequence[str]]
    whole_numbers: tuple[str, ...] = ()
    alternatives: tuple[tuple[str, str], ...] = ()
    points_per_task: int = 8

    @abstractmethod
    def column_of(self, name: str) -> str:
        """Return the column of a parameter that a user names, or raise if there is none."""

    @abstractmethod
    def check(self, axes: Columns) -> None:
        """Refuse a grid on which no point of some protocol could run."""

    @abstractmethod
    def run(self, point: Point) -> tuple[Any, ...]:
        """Compute the results of one point."""

    def remark(self, results: tuple[Any, ...]) -> str:
        """Return the message of a point that has these results and gave no warning."""
        return ""

    def suits_batches(self, axes: Columns) -> bool:
        """Whether `run_together` will take most points of a grid with these values."""
        return False

    def run_together(self, columns: Columns) -> dict[int, Row]:
        """Compute the points that compiled code can do at once, by their place in the columns.

        The others are left to `run`, which also words the errors.
        """
        return {}


def within_one_burst(tol: Array, max_steps: Array) -> NDArray[np.bool]:
    """Say which points have a valid tolerance, and allow as many steps as a batch may take."""
    return (TOLERANCES[0] <= tol) & (tol <= TOLERANCES[1]) & (max_steps > BURST)


def rows_of(
    places: Indices, outcomes: Outcomes, tol: Array, results: Iterable[Array], warnings: list[str]
) -> dict[int, Row]:
    """Make the rows of a batch, but only for the runs that met their tolerance."""
    statuses = ["warning" if message else "ok" for message in warnings]
    rows = dict(
        zip(
            places.tolist(),
            zip(*(each.tolist() for each in results), statuses, warnings, strict=True),
            strict=True,
        )
    )
    for place in places[~((outcomes.error <= tol) & np.isfinite(outcomes.infidelity))].tolist():
        del rows[place]
    return rows

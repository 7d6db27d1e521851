"""A figure is a list of cases, each of which gives rows of a table, and a way to draw that table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.errors import InfeasibleError, collected_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Row = dict[str, Any]
Case = partial[Any]  # returns numbers or arrays by name; its keywords say which case it is


def rows_of(case: Case) -> list[Row]:
    """Run a case. `status` is "ok", "warning" or "infeasible", and `note` has ffsym's words on the last two."""
    with collected_warnings() as messages:
        try:
            values = case()
        except InfeasibleError as error:
            return [{**case.keywords, "status": "infeasible", "note": str(error)}]
    note = " ".join(dict.fromkeys(messages))
    outcome = {"status": "warning" if note else "ok", "note": note}
    columns = [column.tolist() for column in np.broadcast_arrays(*map(np.atleast_1d, values.values()))]
    return [
        case.keywords | dict(zip(values, row, strict=True)) | outcome for row in zip(*columns, strict=True)
    ]


@dataclass(frozen=True)
class Data:
    """Rows with named columns. A row need not have them all."""

    rows: Sequence[Row]

    def where(self, **values: Any) -> "Data":
        return Data(
            [row for row in self.rows if all(row.get(name) == value for name, value in values.items())]
        )

    def __getitem__(self, name: str) -> Array:
        """A column of numbers. One that is missing is NaN, which Matplotlib leaves as a gap."""
        return np.array([row.get(name) for row in self.rows], dtype=float)

    def has(self, name: str, value: Any) -> NDArray[np.bool_]:
        return np.array([row.get(name) == value for row in self.rows], dtype=bool)

    def distinct(self, name: str) -> list[Any]:
        return list(dict.fromkeys(row[name] for row in self.rows if name in row))

    @property
    def columns(self) -> list[str]:
        names = dict.fromkeys(name for row in self.rows for name in row)
        return sorted(names, key=lambda name: name in ("status", "note"))


@dataclass(frozen=True, kw_only=True)
class Figure:
    """One figure.

    Attributes
    ----------
    place
        Its number in the paper.
    given, chosen
        The parameters that the paper states, and those that it leaves out.
    cases
        Of whether the run is a quick one.
    size
        In inches.
    """

    name: str
    place: str
    shows: str
    given: Mapping[str, Any] = field(default_factory=dict)
    chosen: Mapping[str, Any] = field(default_factory=dict)
    cases: Callable[[bool], Iterable[Case]]
    draw: Callable[[Data, "Canvas"], None]
    size: tuple[float, float]


def decades(first: float, last: float, quick: bool, *, density: int = 8) -> list[float]:
    """Round numbers from `first` to `last`, `density` to a decade, or a quarter as many in a quick run."""
    count = round(np.log10(last / first) * (density / 4 if quick else density)) + 1
    return [float(f"{value:.3g}") for value in np.geomspace(first, last, count)]

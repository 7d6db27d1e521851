"""Every combination of the values of some parameters, numbered with the last parameter varying fastest."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import finite, finite_array, one_of, whole
from ffsym.errors import InputError
from ffsym.sweeps.study import Study

FORMAT = 1
MOST_POINTS = 10**7


@dataclass(frozen=True)
class Grid:
    """`axes` has the parameters that were given, in their order, and then the defaults."""

    study: Study
    axes: Mapping[str, NDArray[Any]]

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @cached_property
    def label(self) -> str:
        """The same for the same grid, and no other."""
        described = json.dumps(
            [self.study.identity, [(name, axis.tolist()) for name, axis in self.axes.items()]]
        )
        return f"ffsym{FORMAT}-{hashlib.sha256(described.encode()).hexdigest()[:10]}"

    @property
    def header(self) -> list[str]:
        return ["index", *self.axes, *self.study.results, "status", "message", "grid"]

    def at(self, indices: NDArray[np.intp]) -> dict[str, NDArray[Any]]:
        """Return the value of each parameter at these points."""
        places = np.unravel_index(indices, [len(axis) for axis in self.axes.values()])
        return {name: axis[place] for (name, axis), place in zip(self.axes.items(), places, strict=True)}


def _value(study: Study, name: str, value: Any) -> Any:
    if name in study.choices:
        if study.choices[name]:
            return one_of(name, value, study.choices[name])
        if not isinstance(value, str):
            raise InputError(f"{name} must be a text, not {value!r:.60}.")
        return value
    number = finite(name, value)
    return (
        whole(name, int(number) if number.is_integer() else number, 0, 10**15)
        if name in study.whole_numbers
        else number
    )


def _axis(study: Study, name: str, given: Any) -> NDArray[Any]:
    if isinstance(given, set | frozenset | Mapping):
        raise InputError(
            f"{name} needs its values in a fixed order, as a list; not a {type(given).__name__}."
        )
    if (
        isinstance(given, np.ndarray)
        and given.dtype == float
        and given.ndim == 1
        and given.size
        and name not in (*study.choices, *study.whole_numbers)
    ):
        return finite_array(name, given).copy()
    given = given.tolist() if isinstance(given, np.ndarray) else given
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    axis = np.array(
        [_value(study, name, value) for value in values], dtype=object if name in study.choices else None
    )
    if not len(axis):
        raise InputError(f"{name} has no values; give it at least one.")
    return axis


def grid_of(study: Study, named: Mapping[str, Any]) -> Grid:
    if not isinstance(named, Mapping):
        raise InputError(
            f"A grid maps names to values, as in {{'gamma': [0.1, 0.2]}}; it cannot be {named!r}."
        )
    defaults = dict(study.defaults)
    parameters = {study.column_of(str(name)): values for name, values in named.items()}
    if len(parameters) < len(named):
        raise InputError(f"The grid names one parameter twice: {', '.join(map(str, named))}.")
    for given, replaced in study.alternatives:
        if given in parameters:
            if replaced in parameters:
                raise InputError(f"Give only one of {given} and {replaced}.")
            del defaults[replaced]
    rest = {name: value for name, value in defaults.items() if name not in parameters and value is not None}
    axes = {name: _axis(study, name, values) for name, values in {**parameters, **rest}.items()}
    study.check(axes)
    if (size := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(f"This grid has {size:,} points, and the limit is {MOST_POINTS:,}. Split it.")
    return Grid(study, axes)

"""The baths of a system as numbers: what each adds to the drift and to the diffusion."""

from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.errors import InputError
from ffsym.numerics.step import Indices
from ffsym.numerics.tracing import Trace


class Bath(NamedTuple):
    """One bath. `rate` and `warmth` number the coefficients that are its rate, and its occupation or temperature.

    A Lindblad bath has an `operator`, as `System.read_operator` takes it. Friction acts on the coordinate `mode`.
    """

    name: str
    rate: int
    warmth: int
    operator: Any = None
    mode: int | None = None
    has_temperature: bool = False


class Baths(NamedTuple):
    """The entries that all baths add to [A | f | D], in ż = Az + f and V̇ = AV + VAᵀ + D, in the user's units.

    `coefficients` is a program of the system's settings. Entry e is `weights[e]` times one of its results, and
    `pattern` has rows for its row, its column, that result and its bath.
    """

    each: tuple[Bath, ...]
    coefficients: Trace
    pattern: Indices
    weights: Array

    @property
    def guarded(self) -> list[int]:
        """The coefficients that must not be negative."""
        return [index for bath in self.each for index in (bath.rate, bath.warmth)]

    def in_units(self, lengths: Array) -> Array:
        """Return the weights for variables that are measured in `lengths`."""
        rows, columns = self.pattern[:2]
        return self.weights * np.concatenate([lengths, [1], 1 / lengths])[columns] / lengths[rows]

    def matrices(self, inputs: list[Any], lengths: Array) -> Array:
        """Return [A | f | D] of each bath, in units of `lengths`. The shape of the inputs leads that of the result."""
        with np.errstate(all="ignore"):
            values = np.array(np.broadcast_arrays(*self.coefficients(*inputs), *inputs), float)
        for index in self.guarded:
            if not (is_valid := (values[index] >= 0) & (values[index] < np.inf)).all():
                raise self.negative(index, f"is {values[index].flat[np.argmin(is_valid)]:.6g}")
        rows, columns, curves, baths = self.pattern
        found = np.zeros((len(self.each), len(lengths), 2 * len(lengths) + 1, *values.shape[1:]))
        np.add.at(found, (baths, rows, columns), (self.in_units(lengths) * values[curves].T).T)
        return np.moveaxis(found, (0, 1, 2), (-3, -2, -1))

    def negative(self, index: int, what: str) -> InputError:
        """Make the error for a guarded coefficient that `what` says is negative or infinite."""
        bath = next(bath for bath in self.each if index in (bath.rate, bath.warmth))
        if index == bath.rate:
            cure = " For gain, give the loss a raising operator." if bath.mode is None else ""
            return InputError(f"The rate of {bath.name} {what}, but a rate cannot be negative.{cure}")
        if bath.mode is None and bath.has_temperature:
            return InputError(
                f"The occupation of {bath.name} {what}. A temperature must not be negative, and the operator needs a "
                "positive frequency in H. In a rotating frame, give the occupation in place of the temperature."
            )
        kind = "occupation" if bath.mode is None else "temperature"
        return InputError(f"The {kind} of {bath.name} {what}, but it cannot be negative.")

"""The baths of a system as numbers: what each adds to the drift and to the diffusion."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.errors import InputError
from ffsym.numerics.step import Indices
from ffsym.numerics.tracing import Trace
from ffsym.numerics.williamson import Complex


class Bath(NamedTuple):
    """One bath. `rate` and `warmth` number the coefficients that are its rate, and its occupation or temperature.

    Friction acts on the coordinate `mode`. The `operator` of a Lindblad bath takes the settings to its weights on some
    `places`: of (z, 1) for bosons, of the Majorana operators for fermions, and of the |i><j|, row by row, for levels.
    `radicands` number the coefficients of which the operator holds a root, as in sqrt(gamma)*a.
    """

    name: str
    rate: int
    warmth: int
    operator: Callable[[Mapping[str, Any]], Complex] | None = None
    places: tuple[int, ...] = ()
    mode: int | None = None
    has_temperature: bool = False
    radicands: tuple[int, ...] = ()

    @property
    def guarded(self) -> tuple[int, ...]:
        return self.rate, self.warmth, *self.radicands


class Baths(NamedTuple):
    """The entries that all baths add to [A | f | D], in ż = Az + f and V̇ = AV + VAᵀ + D, in the user's units.

    `coefficients` is a program of the system's settings. Entry e is `weights[e]` times one of its results, and
    `pattern` has rows for its row, its column, that result and its bath. `shape` is that of [A | f | D]. Only the
    variables of bosons have units, and unless they `have_lengths`, the methods ignore their argument `lengths`.
    """

    each: tuple[Bath, ...]
    coefficients: Trace
    pattern: Indices
    weights: Array
    shape: tuple[int, int]
    have_lengths: bool

    @property
    def guarded(self) -> list[int]:
        """The coefficients that must not be negative."""
        return [index for bath in self.each for index in bath.guarded]

    def in_units(self, lengths: Array) -> Array:
        """Return the weights for variables that are measured in `lengths`."""
        if not self.have_lengths:
            return self.weights
        rows, columns = self.pattern[:2]
        return self.weights * np.concatenate([lengths, [1], 1 / lengths])[columns] / lengths[rows]

    def _entries(self, inputs: list[Any], lengths: Array) -> Array:
        with np.errstate(all="ignore"):
            values = np.array(np.broadcast_arrays(*self.coefficients(*inputs), *inputs), float)
        for index in self.guarded:
            if not (is_valid := (values[index] >= 0) & (values[index] < np.inf)).all():
                raise self.negative(index, f"is {values[index].flat[np.argmin(is_valid)]:.6g}")
        return (self.in_units(lengths) * values[self.pattern[2]].T).T

    def matrices(self, inputs: list[Any], lengths: Array, only: int | None = None) -> Array:
        """Return [A | f | D] of all baths, or of `only` one. The shape of the inputs leads that of the result."""
        entries, (rows, columns, _, baths) = self._entries(inputs, lengths), self.pattern
        chosen = slice(None) if only is None else baths == only
        found = np.zeros((*self.shape, *entries.shape[1:]))
        np.add.at(found, (rows[chosen], columns[chosen]), entries[chosen])
        return np.moveaxis(found, (0, 1), (-2, -1))

    def negative(self, index: int, what: str) -> InputError:
        """Make the error for a guarded coefficient that `what` says is negative or infinite."""
        bath = next(bath for bath in self.each if index in bath.guarded)
        if index in bath.radicands:
            return InputError(f"A quantity under a root in {bath.name} {what}, but it cannot be negative.")
        if index == bath.rate:
            cure = " For gain, give the loss a raising operator." if bath.mode is None else ""
            return InputError(f"The rate of {bath.name} {what}, but a rate cannot be negative.{cure}")
        if bath.mode is None and bath.has_temperature:
            return InputError(
                f"The occupation of {bath.name} {what}. A temperature must not be negative, and the operator needs a "
                "positive frequency in H. In a rotating frame, give the occupation in place of the temperature. "
                "If the operator raises the energy, give its adjoint."
            )
        kind = "occupation" if bath.mode is None else "temperature"
        return InputError(f"The {kind} of {bath.name} {what}, but it cannot be negative.")

"""The matrices of a system as functions of the knobs that a search moves, with their derivatives."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.control.error_box import Miscalibration
from ffsym.dynamics.schedule import Schedule
from ffsym.numerics import williamson
from ffsym.numerics.curves import side_by_side
from ffsym.numerics.tracing import Trace, with_derivatives

_NO_ERROR = Miscalibration()


@dataclass(frozen=True, eq=False)
class Matrices:
    """The knobs of `bare` keep their course unless they are `movable`. Lengths are in units of the system's reach.

    The methods take a row of values for each movable knob. Outside the knobs' domain their results are NaN.
    """

    bare: Schedule
    movable: tuple[str, ...]

    @property
    def is_following(self) -> bool:
        """Whether the settings change in time by more than the movable knobs."""
        return self.bare.system.clock is not None or not set(self.bare.knobs) <= set(self.movable)

    @cached_property
    def is_autonomous(self) -> bool:
        """Whether H depends on time through the movable knobs alone."""
        system = self.bare.system
        others = {system.clock, *self.bare.knobs} - set(self.movable)
        depends = system.coefficients.depends_on(
            [k for k, name in enumerate(system.settings) if name in others]
        )
        return not any(depends[place] for place in system.coefficients.outputs)

    def _with_slopes(
        self, program: Trace, knobs: Array, times: Array, point: Miscalibration
    ) -> list[list[Any]]:
        """Return the results of a program of the settings, and then their derivatives by each knob as it is written."""
        system, values = self.bare.system, dict(zip(self.movable, knobs, strict=True))
        values = {**self.bare.settings_at(times), **values} if self.is_following else values
        places, count = tuple(map(list(system.settings).index, self.movable)), len(program.outputs)
        inputs = system.inputs(values if point == _NO_ERROR else point.applied_to(system, values))
        results = with_derivatives(program, places)(*inputs)
        return [list(results[first : first + count]) for first in range(0, len(results), count)]

    def _factors(self, point: Miscalibration) -> list[float]:
        """A stretched clock scales the matrices, and a gain scales their derivatives once more."""
        return [1 + point.timing, *[(1 + point.timing) * (1 + point.gain)] * len(self.movable)]

    @cached_property
    def _terms(self) -> Array:
        system = self.bare.system
        return system.with_constant_mode(system.scaled(system.terms), system.reach)

    def _combined(self, terms: Array, knobs: Array, times: Array, point: Miscalibration) -> list[Array]:
        with np.errstate(all="ignore"):
            rows = self._with_slopes(self.bare.system.coefficients, knobs, times, point)
            pairs = zip(rows, self._factors(point), strict=True)
            return [np.tensordot(side_by_side(row), factor * terms, 1) for row, factor in pairs]

    def forms(
        self, knobs: Array, times: Array, point: Miscalibration = _NO_ERROR
    ) -> tuple[Array, list[Array]]:
        """Return G at each time, and its derivative by each movable knob. Linear terms act through a constant mode."""
        forms, *slopes = self._combined(self._terms, knobs, times, point)
        return np.broadcast_to(forms, (len(times), *forms.shape[-2:])), slopes

    def flows(self, knobs: Array, times: Array, point: Miscalibration = _NO_ERROR) -> tuple[Array, Array]:
        """Return the drift and the diffusion of (z, 1), with the baths. Each is followed by its derivatives."""
        system, size = self.bare.system, 2 * self.bare.system.mode_count
        flows = np.zeros((1 + len(self.movable), len(times), size + 1, 2 * size + 2))
        terms = williamson.flow(system.scaled(system.terms)[:, :-1])
        for flow, part in zip(flows, self._combined(terms, knobs, times, point), strict=True):
            flow[:, :size, : size + 1] = part
        if (baths := system.baths) is not None:
            with np.errstate(all="ignore"):
                found = self._with_slopes(baths.coefficients, knobs, times, point)
            values = np.array([np.broadcast_arrays(*row, times)[:-1] for row in found])
            values[0, :, (values[0, baths.guarded] < 0).any(axis=0)] = np.nan
            rows, columns, curves, _ = baths.pattern
            weights = np.outer(self._factors(point), baths.in_units(system.lengths))
            np.add.at(
                flows.transpose(2, 3, 0, 1),
                (rows, columns),
                np.moveaxis(weights[..., None] * values[:, curves], 1, 0),
            )
        flows[..., size] /= system.reach
        return flows[..., : size + 1], flows[..., size + 1 :] / system.reach**2

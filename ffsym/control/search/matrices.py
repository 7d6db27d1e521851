"""The matrices of a system as functions of the knobs that a search moves, with their derivatives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ffsym._validate import Array
from ffsym.control.error_box import NO_ERROR, Miscalibration
from ffsym.dynamics.moment_variables import MomentVariables, moment_variables
from ffsym.dynamics.schedule import Schedule
from ffsym.numerics.collocation import combined
from ffsym.numerics.tracing import Trace, with_derivatives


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
        return not self._follows_time(self.bare.system.coefficients)

    @cached_property
    def has_timed_baths(self) -> bool:
        """Whether a bath depends on time other than through the movable knobs."""
        baths = self.bare.system.baths
        return baths is not None and self._follows_time(baths.coefficients)

    def _follows_time(self, program: Trace) -> bool:
        system = self.bare.system
        others = {system.clock, *self.bare.knobs} - set(self.movable)
        depends = program.depends_on([k for k, name in enumerate(system.settings) if name in others])
        return any(depends[place] for place in program.outputs)

    def _with_slopes(self, program: Trace, knobs: Array, times: Array, point: Miscalibration) -> Array:
        """Return the results of a program of the settings at each time, and then their derivatives by each knob.

        A stretched clock scales them all, and a gain scales the derivatives once more.
        """
        system, values = self.bare.system, dict(zip(self.movable, knobs, strict=True))
        values = {**self.bare.settings_at(times), **values} if self.is_following else values
        inputs = system.inputs(values if point == NO_ERROR else point.applied_to(system, values))
        found = np.empty((1 + len(self.movable), len(program.outputs), len(times)))
        with np.errstate(all="ignore"):
            for row, result in zip(
                found.reshape(-1, len(times)), with_derivatives(program, self._places)(*inputs), strict=True
            ):
                row[:] = result
            found *= 1 + point.timing
            found[1:] *= 1 + point.gain
        return found

    @cached_property
    def _places(self) -> tuple[int, ...]:
        return tuple(map(list(self.bare.system.settings).index, self.movable))

    @cached_property
    def terms(self) -> Array:
        """The forms that the coefficients multiply. Linear terms act through a constant mode."""
        system = self.bare.system
        return np.ascontiguousarray(system.with_constant_mode(system.scaled(system.terms), system.reach))

    def coefficients(self, knobs: Array, times: Array, point: Miscalibration = NO_ERROR) -> Array:
        """Return the coefficient of each term at each time, and then its derivative by each movable knob."""
        return self._with_slopes(self.bare.system.coefficients, knobs, times, point)

    def forms(self, knobs: Array, times: Array) -> list[Array]:
        """Return G at each time, and then its derivative by each movable knob."""
        return [combined(rows, self.terms) for rows in self.coefficients(knobs, times)]

    @cached_property
    def variables(self) -> MomentVariables:
        return moment_variables(self.bare.system)

    @cached_property
    def _flows_of_terms(self) -> Array:
        system = self.bare.system
        return np.ascontiguousarray(self.variables.flows(system.scaled(system.terms)))

    def flows(self, knobs: Array, times: Array, point: Miscalibration = NO_ERROR) -> tuple[Array, Array]:
        """Return the drift and the diffusion of (z, 1), with the baths. Each is followed by its derivatives."""
        system, size = self.bare.system, self.variables.size
        flows = np.zeros((1 + len(self.movable), len(times), size + 1, 2 * size + 2))
        for flow, rows in zip(flows, self.coefficients(knobs, times, point), strict=True):
            flow[:, :size, : size + 1] = combined(rows, self._flows_of_terms)
        if (baths := system.baths) is not None:
            values = self._with_slopes(baths.coefficients, knobs, times, point)
            values[0, :, (values[0, baths.guarded] < 0).any(axis=0)] = np.nan
            rows, columns, curves, _ = baths.pattern
            entries = baths.in_units(system.lengths)[:, None] * values[:, curves]
            np.add.at(flows.transpose(2, 3, 0, 1), (rows, columns), entries.swapaxes(0, 1))
        flows[..., size] /= system.reach
        return flows[..., : size + 1], flows[..., size + 1 :] / system.reach**2

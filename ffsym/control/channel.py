"""One knob of a device: from its samples to what the system feels.

With S the response to a unit step, and the samples s₀ … sₙ₋₁ a period apart,

    played(t) = s₀ + Σₖ (sₖ − sₖ₋₁) S(t − k·period).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.control.response import StepResponse
from ffsym.errors import InputError
from ffsym.numerics.piecewise import PiecewisePolynomial

_MOST_COEFFICIENTS = 5 * 10**7


@dataclass(frozen=True, eq=False)
class Channel:
    """One knob of a device, for `count` samples. `device.channel(knob, count)` makes one.

    Attributes
    ----------
    low, high
        The full scale, which is infinite if the device has none.
    level
        One step of the converter, or 0 if it does not round.
    """

    knob: str
    count: int
    sample_rate: float
    step: StepResponse
    low: float = -math.inf
    high: float = math.inf
    level: float = 0.0

    def __post_init__(self) -> None:
        if self.periods * self.step.missing[0].size > _MOST_COEFFICIENTS:
            raise InputError(
                f"The response of {self.knob} cuts each of {self.periods:,} sample periods into "
                f"{len(self.step.joints):,} pieces, which is too many to play. Use fewer samples; leave out a filter "
                "that is far quicker than the sample rate; or give an impulse response at fewer times, whose step "
                "divides the sample period."
            )

    @property
    def periods(self) -> int:
        """How many sample periods pass until the last sample has been held, and has settled."""
        return self.count - 1 + len(self.step.missing)

    @cached_property
    def edges(self) -> Array:
        """Every joint of the played knob, from 0 to the settled end. They do not depend on the samples."""
        starts = np.add.outer(np.arange(self.periods), self.step.joints)
        return np.append(starts, self.periods) / self.sample_rate

    @property
    def slack(self) -> float:
        """How far rounding, as in a change of units, may take a value beyond the full scale."""
        return 1e-12 * max(abs(self.low), abs(self.high))

    def holds(self, values: Array) -> Any:
        """Say for each value whether it lies within the full scale."""
        return (self.low - self.slack <= values) & (values <= self.high + self.slack)

    def rounded(self, samples: Array) -> Array:
        """Return the level that is nearest to each sample. A sample beyond the full scale is refused."""
        samples = np.asarray(samples, float)
        if not (held := self.holds(samples)).all():
            first = int(np.argmin(held))
            raise InputError(
                f"Sample {first + 1} of {self.knob} is {samples.flat[first]:.9g}, beyond the device's full scale, from "
                f"{self.low:.9g} to {self.high:.9g} in the model's units. Widen full_scale, or scale the pulse down."
            )
        if self.level:
            origin = 0.0 if self.low == -self.high else self.low
            samples = origin + self.level * np.rint((samples - origin) / self.level)
        return np.clip(samples, self.low, self.high) + 0.0

    def played(self, samples: Array) -> PiecewisePolynomial:
        """Hold and filter the samples as they are, without rounding them. The result is a stage with one row."""
        from scipy.signal import convolve

        changes, missing = np.diff(samples, prepend=samples[0]), self.step.missing
        # Each column gets its own convolution, because their sizes differ by many orders.
        columns = [convolve(changes, column) for column in missing.reshape(len(missing), -1).T]
        coefficients = np.stack(columns, axis=-1).reshape(self.periods, *missing.shape[1:])
        coefficients[0] = 0  # nothing has changed yet, whatever the rounding of a Fourier transform says
        coefficients[..., 0] += np.pad(samples, (0, self.periods - self.count), "edge")[:, None]
        coefficients *= self.sample_rate ** np.arange(missing.shape[-1])
        return PiecewisePolynomial.of(
            self.edges, coefficients.reshape(-1, 1, missing.shape[-1]), samples[-1:], monotone=False
        )

    def located(self, times: Array) -> tuple[Any, Array]:
        """Return the piece in which each time lies, and the sample periods since that piece began."""
        times = np.maximum(times, 0)
        pieces = np.searchsorted(self.edges, times, "right") - 1
        return pieces, (np.minimum(times, self.edges[-1]) - self.edges[pieces]) * self.sample_rate

    def influence(self, times: Array) -> Any:
        """Return ∂played(t)/∂sample as a `scipy.sparse.csr_array`, with a row for each time. Each row sums to 1."""
        from scipy import sparse

        pieces, elapsed = self.located(np.asarray(times, float))
        period, piece = np.divmod(pieces, len(self.step.joints))
        missing, shape = self.step.missing, (len(pieces), self.count)
        values = np.zeros((len(pieces), len(missing)))
        for power in reversed(range(missing.shape[-1])):
            values = values * elapsed[:, None] + missing[:, piece, power].T
        changed = period[:, None] - np.arange(len(missing))  # the sample whose change each value belongs to
        rows, lags = np.nonzero((changed >= 1) & (changed < self.count) & (values != 0))
        values, changed = values[rows, lags], changed[rows, lags]
        held = (np.ones(len(pieces)), (np.arange(len(pieces)), np.minimum(period, self.count - 1)))
        return (
            sparse.csr_array(held, shape)
            + sparse.csr_array((values, (rows, changed)), shape)
            - sparse.csr_array((values, (rows, changed - 1)), shape)
        )

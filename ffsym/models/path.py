"""What a ramp passes on its way: instabilities, gaps that close, and narrow resonances.

Every gap is sampled along the range of the driven parameter, and each dip in one is magnified until it either
levels off, which gives the width of a resonance, or reaches zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.algebra import williamson
from ffsym.dynamics.drive import graded
from ffsym.errors import InfeasibleError
from ffsym.models.machine import Machine
from ffsym.protocols.ramps import Ramp

_POINTS = 256
_LEVEL = 0.8  # a dip is resolved once it is this share of its higher neighbour
CLOSED = 10 * williamson.SAME


class Path(NamedTuple):
    """The highest frequency, and values of the driven parameter that close in on each narrow resonance."""

    frequency: float
    marks: Array


class _Survey:
    def __init__(self, machine: Machine) -> None:
        self.machine, self.name = machine, machine.model.driven
        self.low, self.high = machine.model.ramp._range
        self.grid = np.linspace(self.low, self.high, _POINTS + 1)
        if machine.model.ramp.start > machine.model.ramp.stop:
            self.grid = self.grid[::-1]
        self.sizes = self.spectrum(self.grid)
        self.typical = float(np.median(np.abs(self.sizes).max(axis=1)))

    def shown(self, value: float) -> str:
        noise = 1e-9 * (self.high - self.low)
        return f"{self.name} = {value if abs(value) > noise else 0:.6g}"

    def is_stable(self, values: Array) -> tuple[Array, NDArray[np.bool]]:
        sizes, growth = williamson.spectrum(self.machine.hamiltonian({self.name: values})[:, :-1, :-1])
        return sizes, growth <= williamson.GROWING * sizes[:, -1]

    def spectrum(self, values: Array) -> Array:
        """|ω| of each mode or, if only differences matter because quanta are conserved, ω."""
        if self.machine.conserves_quanta:
            forms = self.machine.hamiltonian({self.name: values})
            return np.linalg.eigvalsh(williamson.hopping(forms[:, :-1, :-1]))
        sizes, stable = self.is_stable(values)
        if stable.all():
            return sizes
        first = int(np.argmin(stable))
        if first == 0:
            raise InfeasibleError(
                f"The model is unstable at {self.shown(values[0])}. Change the ramp or the parameters."
            )
        edge = bisect(lambda x: self.is_stable(x)[1], values[first - 1 : first], values[first : first + 1])[0]
        raise InfeasibleError(
            f"The ramp passes an instability: the model is unstable beyond {self.shown(edge)}. Stop the ramp "
            "short of there, or change the parameters."
        )

    def gaps(self, sizes: Array) -> Array:
        """Columns that vanish with the lowest frequency, with each gap, and where the highest diverges."""
        lowest, highest = np.abs(sizes).min(axis=1), np.abs(sizes).max(axis=1)
        if self.machine.conserves_quanta and not self.machine.linear:
            lowest = np.full(len(sizes), self.typical)
        gaps = np.column_stack([lowest, np.diff(sizes)]) / self.typical
        return np.column_stack([gaps, self.typical / np.maximum(highest, self.typical)])

    def magnify(self, column: int, left: float, right: float) -> tuple[float, float]:
        """The place and the width of a dip."""
        finest = 32 * np.spacing(max(abs(self.low), abs(self.high)))
        while True:
            values = np.linspace(left, right, 9)
            gap = self.gaps(self.spectrum(values))[:, column]
            k = int(np.argmin(gap))
            around = [max(k - 1, 0), min(k + 1, 8)]
            if gap[k] < CLOSED or abs(right - left) < finest:
                raise self.closed(column, values[k])
            if gap[k] >= _LEVEL * gap[around].max():
                return values[k], abs(right - left) / 8
            left, right = values[around]

    def closed(self, column: int, value: float) -> InfeasibleError:
        if column == self.sizes.shape[1]:
            return InfeasibleError(
                f"A frequency diverges at {self.shown(value)}. Keep the ramp away from there."
            )
        if column == 0:
            cause, cure = "a mode's frequency vanishes", "confine that mode"
        else:
            cause, cure = "two modes have the same frequency", "couple those modes"
        return InfeasibleError(
            f"The ramp closes a gap at {self.shown(value)}: {cause} there, so a state has no one adiabatic "
            f"outcome. Keep the ramp away from there, or {cure}."
        )

    def resonances(self) -> list[tuple[float, float]]:
        found = []
        for column, gap in enumerate(self.gaps(self.sizes).T):
            if column and gap.max() < CLOSED:
                continue  # a symmetry keeps these two modes degenerate all the way
            before, after = np.append(gap[0], gap[:-1]), np.append(gap[1:], gap[-1])
            dips = (gap <= np.minimum(before, after)) & (gap < _LEVEL * np.maximum(before, after))
            for k in np.flatnonzero(dips | (gap < CLOSED)).tolist():
                found.append(self.magnify(column, self.grid[max(k - 1, 0)], self.grid[min(k + 1, _POINTS)]))
        return found


def bisect(holds: Callable[[Array], NDArray[np.bool]], good: Array, bad: Array) -> Array:
    """For each pair of ends, the point at which `holds` ceases to be true."""
    for _ in range(52):
        middle = (good + bad) / 2
        inside = holds(middle)
        good, bad = np.where(inside, middle, good), np.where(inside, bad, middle)
    return good


def survey(machine: Machine) -> Path:
    """Raise if the model has no adiabatic path along its ramp."""
    found = _Survey(machine)
    if not found.typical:
        raise found.closed(0, found.grid[0])
    marks = [np.linspace(found.low, found.high, 5)[1:-1]]
    for place, width in found.resonances():
        offsets = width * 3.0 ** np.arange(np.log((found.high - found.low) / width) / np.log(3))
        marks += [place + offsets, place - offsets]
    machine.ends  # noqa: B018 (it raises at an exceptional point)
    return Path(float(np.abs(found.sizes).max()), np.concatenate(marks))


def edges(ramp: Ramp, marks: Array) -> Array:
    """The ramp's own landmarks, and the times at which it passes `marks`."""
    grid = ramp._grid(100)
    below = ramp(grid) < marks[:, None]
    which, when = np.nonzero(below[:, :-1] != below[:, 1:])
    times = bisect(lambda t: (ramp(t) < marks[which]) == below[which, when], grid[when], grid[when + 1])
    landmarks = np.array(ramp._landmarks)
    apart = np.abs(times[:, None] - landmarks).min(axis=1) > 1e-13 * ramp.duration
    return graded(np.union1d(landmarks, times[apart]))

"""Finding where a formula in time, or one of its derivatives, jumps or grows without bound.

The search looks at values alone, so it does not matter which function hides the break.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.control.time_formula import NEARBY, TimeFormula
from ffsym.errors import InputError

_CELLS = 5000
_HALVINGS = 35  # which narrow a cell to a small part of `NEARBY`
_APART = 1e-11  # of the duration: breaks that are closer than this are one
_MOST_BREAKS = 1000
_ROUNDING = 1e-13  # the share of a cell's values that their fourth difference may owe to rounding


class Limit(NamedTuple):
    """What λ and each derivative tend to on one side of a time, how uncertain that is, and which have no limit."""

    values: Array
    errors: Array
    diverges: NDArray[np.bool]


def limit(formula: TimeFormula, time: float, side: int, negligible: Array) -> Limit:
    """Approach a time from the left (−1) or the right (1). A value converges if its changes shrink on the way.

    One that oscillates without end, as sin(1/t) does, changes far less than its slope would have it.
    """
    near, middle, far = (formula.carefully(time, side * NEARBY * factor) for factor in (1, 10, 100))
    last, earlier = np.abs(near - middle), np.abs(middle - far)
    by_slope = np.append(np.abs(near[1:]), 0) * NEARBY * formula.duration
    return Limit(near, last, (last > negligible) & ((last > 0.9 * earlier) | (by_slope > 100 * last)))


def jumps(left: Limit, right: Limit, negligible: Array) -> NDArray[np.bool]:
    """Say for each derivative whether its two limits differ."""
    return np.abs(right.values - left.values) > negligible + left.errors + right.errors


def _fourth_differences(values: Array) -> Array:
    return np.abs(np.diff(values, 4, axis=-1))


def _sampled(function: Callable[[Array], Array], starts: Array, width: float, points: int) -> Array:
    times = starts[:, None] + np.linspace(0, width, points)
    return function(times.ravel()).reshape(-1, *times.shape)


def _narrowed(
    function: Callable[[Array], Array],
    cells: Array,
    width: float,
    span: tuple[float, float],
    negligible: Array,
    *,
    by_highest: bool = False,
) -> list[tuple[float, float]]:
    """Close in on the roughest place of each cell. Return the cells that never get smooth, each with that place.

    Each round samples a window, and a quarter of it more on either side, and keeps the roughest five points.
    It goes by the lowest derivative that is rough, or by the highest, which grows towards an endless oscillation.
    """
    starts, values = cells, _sampled(function, cells, width, 5)
    for _ in range(_HALVINGS):
        allowed = np.maximum(negligible[:, None], _ROUNDING * np.abs(values).max(axis=2))
        is_rough = _fourth_differences(values)[..., 0] > allowed
        if not (kept := is_rough.any(axis=0)).any():
            return []
        cells, lowest_rough = cells[kept], is_rough[:, kept].argmax(axis=0)
        starts = np.clip(starts[kept] - width / 4, span[0], span[1] - 1.5 * width)
        rows = np.arange(len(cells))
        finer = _sampled(function, starts, 1.5 * width, 13)
        first = _fourth_differences(finer[-1 if by_highest else lowest_rough, rows]).argmax(axis=1)
        starts, width = starts + first * width / 8, width / 2
        values = finer[:, rows[:, None], first[:, None] + np.arange(5)]
    return list(zip(cells.tolist(), (starts + width / 2).tolist(), strict=True))


def _is_a_break(formula: TimeFormula, time: float, negligible: Array) -> bool:
    """Confirm a suspect with many digits, in which the noise of a formula's cancelling terms is gone."""
    before, after = (formula.carefully(time, side * NEARBY) for side in (-1, 1))
    if (np.abs(after - before) <= negligible).all():
        return False
    left, right = (limit(formula, time, side, negligible) for side in (-1, 1))
    return bool((jumps(left, right, negligible) | left.diverges | right.diverges).any())


def breaks(formula: TimeFormula, negligible: Array) -> list[float]:
    """List the times between the ends at which the formula changes its branch or is not smooth."""
    duration, margin = formula.duration, _APART * formula.duration
    found = [time for time in formula.switching_times() if 1e-12 < time / duration < 1 - 1e-12]

    def is_settled(time: float) -> bool:
        if any(abs(time - known) <= 2 * margin for known in (0, duration, *found)):
            return True
        if is_break := _is_a_break(formula, time, negligible):
            found.append(time)
        return is_break

    def carefully(times: Array) -> Array:
        return np.column_stack([formula.carefully(time) for time in times])

    width, span = (duration - 2 * margin) / _CELLS, (margin, duration - margin)
    cells = margin + width * np.arange(_CELLS)
    for cell, time in _narrowed(formula, cells, width, span, negligible):
        if not is_settled(time):  # noise has led the search astray, or there is nothing but noise
            for _, better in _narrowed(carefully, np.array([cell]), width, span, negligible):
                is_settled(better)
        if len(found) > _MOST_BREAKS:
            raise InputError(
                f"expr has more than {_MOST_BREAKS} jumps or corners, the first at t = {min(found):g}."
            )
    for _, time in _narrowed(formula, cells, width, span, negligible, by_highest=True)[:_MOST_BREAKS]:
        is_settled(time)
    return sorted(found)

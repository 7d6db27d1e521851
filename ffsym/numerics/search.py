"""Finding minima and boundaries of functions that take whole arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array


def fine_grid(edges: Array, points: int = 48) -> Array:
    """Return the edges, with this many even steps between each two."""
    inner = edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1, points, endpoint=False)
    return np.append(inner, edges[-1])


def lowest(function: Callable[[Array], Array], grid: Array) -> tuple[float, float]:
    """Return the place and the value of the minimum. The deepest dips that the grid shows are narrowed down."""
    values = function(grid)
    padded = np.concatenate([[np.inf], values, [np.inf]])
    dips = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
    dips = dips[np.argsort(values[dips])[:16]]
    left, right = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, len(grid) - 1)]
    best = (float(values.min()), float(grid[values.argmin()]))
    for _ in range(3):
        times = np.linspace(left, right, 65, axis=1)
        found = function(times.ravel()).reshape(times.shape)
        best = min(best, (float(found.min()), float(times.flat[found.argmin()])))
        centre, rows = found.argmin(axis=1), np.arange(len(dips))
        left, right = times[rows, np.maximum(centre - 1, 0)], times[rows, np.minimum(centre + 1, 64)]
    return best[1], best[0]


def bisect(holds: Callable[[Array], NDArray[np.bool]], good: Array, bad: Array) -> Array:
    """For each pair of ends, find the point at which `holds` ceases to be true."""
    for _ in range(52):
        middle = (good + bad) / 2
        inside = holds(middle)
        good, bad = np.where(inside, middle, good), np.where(inside, bad, middle)
    return good


def sign_changes(function: Callable[[Array], Array], grid: Array) -> Array:
    """Find, to rounding, each place at which `function` becomes or ceases to be positive between two of the grid."""
    positive = function(grid) > 0
    changes = np.flatnonzero(positive[:-1] != positive[1:])
    left, right, rows = grid[changes], grid[changes + 1], np.arange(len(changes))
    for _ in range(7 if len(changes) else 0):
        times = np.linspace(left, right, 257, axis=1)
        crossed = (function(times.ravel()).reshape(times.shape) > 0) != positive[changes, None]
        first = np.maximum(crossed.argmax(axis=1), 1)
        left, right = times[rows, first - 1], times[rows, first]
    return right

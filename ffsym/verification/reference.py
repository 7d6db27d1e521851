"""A second integrator, which shares nothing with ffsym's own."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from ffsym._validate import Array


def by_scipy(matrix: Callable[[float], Array], edges: Array, relative: float, absolute: Array) -> Array:
    """Find the propagator of ż = matrix(t)·z with DOP853, edge by edge. `absolute` is a tolerance by entry."""
    size = len(absolute)

    def rate(t: float, flat: Array, first: float, last: float) -> Array:
        return (matrix(min(max(t, first), last)) @ flat.reshape(size, size)).ravel()

    state = np.eye(size).ravel()
    for span in pairwise(edges):
        margin = min(4 * np.spacing(span[1]), (span[1] - span[0]) / 2)  # H may jump at an edge
        inside = (span[0] + margin, span[1] - margin)
        solution = solve_ivp(rate, span, state, "DOP853", args=inside, rtol=relative, atol=absolute.ravel())
        if not solution.success:
            raise ArithmeticError(f"SciPy's integrator failed: {solution.message}")
        state = solution.y[:, -1]
    return state.reshape(size, size)

"""A second integrator, which shares nothing with ffsym's own."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ffsym._validate import Array


def _edge_by_edge(rate: Callable[[float, Array], Array], state: Array, edges: Array, **options: Any) -> Array:
    """Integrate an array, and start afresh at each edge, where the rate may jump."""
    shape = state.shape

    def flat_rate(t: float, flat: Array, first: float, last: float) -> Array:
        return rate(min(max(t, first), last), flat.reshape(shape)).ravel()

    for span in pairwise(edges):
        margin = min(4 * np.spacing(span[1]), (span[1] - span[0]) / 2)
        solution = solve_ivp(
            flat_rate, span, state.ravel(), args=(span[0] + margin, span[1] - margin), **options
        )
        if not solution.success:
            raise ArithmeticError(f"SciPy's integrator failed: {solution.message}")
        state = solution.y[:, -1]
    return state.reshape(shape)


def by_scipy(
    matrix: Callable[[float], Array],
    edges: Array,
    relative: float,
    absolute: Array,
    start: Array | None = None,
) -> Array:
    """Find the propagator of ż = matrix(t)·z with DOP853, or what it makes of the columns `start`.

    `absolute` is a tolerance by entry.
    """
    start = np.eye(len(absolute)) if start is None else start
    options = {"method": "DOP853", "rtol": relative, "atol": absolute.ravel()}
    return _edge_by_edge(lambda t, state: matrix(t) @ state, start, edges, **options)


def moments_by_scipy(
    flow: Callable[[float], Array], edges: Array, start: Array, *, is_stiff: bool, symmetry: float = 1.0
) -> Array:
    """Carry [z | V], whose entries are of order 1 or more, along the flow [A | f | D]. V is `symmetry` times Vᵀ."""
    size = len(start)

    def rate(t: float, state: Array) -> Array:
        matrix = flow(t)
        moved = matrix[:, :size] @ state
        if state.shape[1] > 1:
            moved[:, 1:] += symmetry * moved[:, 1:].T
        return moved + matrix[:, size:]

    return _edge_by_edge(rate, start, edges, method="LSODA" if is_stiff else "DOP853", rtol=1e-12, atol=1e-12)

"""Minimising a smooth function of the knobs within their limits, by SciPy's L-BFGS-B or SLSQP."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from ffsym._validate import Array
from ffsym.control.search.problem import Problem

Smooth = Callable[[Array], tuple[Any, Array]]  # takes free coefficients to values and their derivatives
_INSIDE = 1e-9  # the share of a limit on the slew that is kept free


def _slew_limits(problem: Problem) -> list[Smooth]:
    """Return, for each limit on a slew, the shares by which the differences of coefficients exceed it."""

    def limit_of(index: int) -> Smooth:
        knob, count = problem.knobs[index], problem.basis.free
        reach = knob.slew * problem.basis.spacing * (1 - _INSIDE)
        slopes = np.zeros((count + 1, len(problem.knobs), count))
        slopes[:, index] = np.diff(np.eye(count), axis=0, prepend=0, append=0) / reach

        def excess(free: Array) -> tuple[Array, Array]:
            steps = np.diff(free[index], prepend=knob.first, append=knob.last) / reach
            return np.concatenate([steps, -steps]) - 1, np.concatenate([slopes, -slopes])

        return excess

    return [limit_of(index) for index, knob in enumerate(problem.knobs) if knob.slew < np.inf]


def lowest(
    problem: Problem,
    objective: Smooth,
    free: Array,
    iterations: int,
    *,
    negative: Sequence[Smooth] = (),
    zero: Sequence[Smooth] = (),
) -> Array:
    """Descend from `free`. The functions in `negative` must not be positive, and those in `zero` must vanish."""
    units = np.repeat([knob.scale for knob in problem.knobs], problem.basis.free)
    low, high = (
        np.repeat([getattr(k, side) for k in problem.knobs], problem.basis.free) for side in ("low", "high")
    )

    def coefficients(unknowns: Array) -> Array:
        return np.clip(unknowns * units, low, high).reshape(free.shape)

    def scaled(function: Smooth, factor: float) -> Callable[[Array], tuple[Any, Array]]:
        last: dict[bytes, tuple[Any, Array]] = {}

        def evaluate(unknowns: Array) -> tuple[Any, Array]:
            if (key := unknowns.tobytes()) not in last:
                value, slope = function(coefficients(unknowns))
                last.clear()
                last[key] = factor * value, factor * slope.reshape(*np.shape(value), -1) * units
            return last[key]

        return evaluate

    def constraint(kind: str, function: Callable[[Array], tuple[Any, Array]]) -> dict[str, Any]:
        return {"type": kind, "fun": lambda x: function(x)[0], "jac": lambda x: function(x)[1]}

    constraints = [constraint("ineq", scaled(each, -1)) for each in (*negative, *_slew_limits(problem))]
    constraints += [constraint("eq", scaled(each, 1)) for each in zero]
    options = {"maxiter": iterations, "ftol": 1e-10} | ({} if constraints else {"gtol": 1e-12, "maxcor": 40})
    found = minimize(
        scaled(objective, 1),
        free.ravel() / units,
        method="SLSQP" if constraints else "L-BFGS-B",
        jac=True,
        bounds=Bounds(low / units, high / units),
        constraints=constraints,
        options=options,
    )
    return coefficients(found.x)

"""CasADi with IPOPT, on equations that are derived by hand for each problem: multiple shooting with RK4."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

_OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-9, "max_iter": 1000}

Rates = Callable[[Any, Any], Sequence[Any]]


def _stepper(rates: Rates, size: int, substeps: int) -> casadi.Function:
    state, knob, width = casadi.SX.sym("state", size), casadi.SX.sym("knob"), casadi.SX.sym("width")
    end, h = state, width / substeps
    for _ in range(substeps):
        k1 = casadi.vertcat(*rates(end, knob))
        k2 = casadi.vertcat(*rates(end + h / 2 * k1, knob))
        k3 = casadi.vertcat(*rates(end + h / 2 * k2, knob))
        end = end + h / 6 * (k1 + 2 * k2 + 2 * k3 + casadi.vertcat(*rates(end + h * k3, knob)))
    return casadi.Function("step", [state, knob, width], [end])


def least_time(
    rates: Rates,
    first: Sequence[float],
    last: Sequence[float],
    bounds: tuple[float, float],
    guess: float,
    steps: int,
) -> float:
    """Minimise the duration over equal steps. The last entries of the state are free if `last` is shorter."""
    problem = casadi.Opti()
    states, knobs, duration = (
        problem.variable(len(first), steps + 1),
        problem.variable(1, steps),
        problem.variable(),
    )
    stepper = _stepper(rates, len(first), 4).map(steps)
    problem.subject_to(states[:, 1:] == stepper(states[:, :-1], knobs, duration / steps))
    problem.subject_to([states[:, 0] == first, states[: len(last), -1] == last, duration >= 0.01])
    problem.subject_to(problem.bounded(bounds[0], knobs, bounds[1]))
    problem.minimize(duration)
    problem.set_initial(states, np.linspace(first, [*last, *first[len(last) :]], steps + 1).T)
    problem.set_initial(knobs, np.mean(bounds))
    problem.set_initial(duration, guess)
    problem.solver("ipopt", {"print_time": False, "expand": True}, _OPTIONS)
    try:
        return float(problem.solve().value(duration))
    except RuntimeError:
        return np.nan

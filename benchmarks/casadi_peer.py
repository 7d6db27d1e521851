"""CasADi with IPOPT, on equations that are derived by hand for each problem, with multiple shooting."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

_OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-9, "max_iter": 1000}


def by_rk4(rates: Callable[[Any, Any], Sequence[Any]], state: Any, knob: Any, width: Any) -> Any:
    end, h = state, width / 4
    for _ in range(4):
        k1 = casadi.vertcat(*rates(end, knob))
        k2 = casadi.vertcat(*rates(end + h / 2 * k1, knob))
        k3 = casadi.vertcat(*rates(end + h / 2 * k2, knob))
        end = end + h / 6 * (k1 + 2 * k2 + 2 * k3 + casadi.vertcat(*rates(end + h * k3, knob)))
    return end


def by_turning(state: Any, detuning: Any, width: Any) -> Any:
    """Turn Bloch's vector (z, y, x) about the field of a crossing, by Rodrigues's formula."""
    rate = casadi.sqrt(1 + 4 * detuning**2)
    axis, angle = casadi.vertcat(2 * detuning, 0, 1) / rate, rate * width
    along = axis * casadi.dot(axis, state)
    return along + (state - along) * casadi.cos(angle) - casadi.cross(axis, state) * casadi.sin(angle)


def least_time(
    step: Callable[[Any, Any, Any], Any],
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
    symbols = [casadi.SX.sym("state", len(first)), casadi.SX.sym("knob"), casadi.SX.sym("width")]
    stepper = casadi.Function("step", symbols, [step(*symbols)]).map(steps)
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

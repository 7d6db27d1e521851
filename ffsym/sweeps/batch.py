"""Many runs of the pair in one compiled call, with no Python between them.

This takes the common case only: UA, CD or RW-FF on the paper's ramp, through the resonance at top speed, and
meeting `tol` at the first try. Any other point is left to `ffsym.simulate`, which also words the errors.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.dynamics import march
from ffsym.dynamics.drive import STEP_PHASE
from ffsym.dynamics.integrate import BURST, first_tolerance, rounding_error, step_phase
from ffsym.dynamics.jit import jit
from ffsym.dynamics.observables import Bogoliubov, Modes
from ffsym.dynamics.pair import pair_modes, unit_flow
from ffsym.dynamics.states import Moments
from ffsym.dynamics.step import Indices
from ffsym.protocols import compiled, paper
from ffsym.protocols.protocol import closing_in
from ffsym.protocols.ramps import PAPER_ORDER

PROTOCOLS = ("ua", "cd", "rw")
Columns = Mapping[str, NDArray[Any]]


def suits(columns: Columns) -> bool:
    """Whether a sweep of the pair with these values has mostly points of this kind."""
    plain = not columns.keys() & {"max_coupling", "max_slew"} and (columns["order"] == PAPER_ORDER).all()
    return bool(plain) and set(columns["protocol"]) <= set(PROTOCOLS)


@jit
def _march_all(
    sampler: int, pattern: Indices, weights: Array, parameters: Array, frequency: Array, tol: Array
) -> tuple[Array, Array]:
    """The propagators, and their errors: infinite for a run that did not finish."""
    propagators, errors = np.zeros((len(tol), 4, 4)), np.full(len(tol), np.inf)
    for k in range(len(tol)):
        start, stop, speed, rounding, gamma = parameters[k, :5]
        rise, duration = 2 * rounding / speed, (abs(stop - start) + 2 * rounding) / speed
        phase, short, tally = frequency[k] * duration, STEP_PHASE / frequency[k], np.zeros(4)
        near = closing_in((abs(start) + rounding) / speed, 2 * abs(gamma) / speed, short, duration)
        edges = np.sort(np.concatenate((np.array([0.0, rise, duration - rise, duration]), near)))
        for i in range(4):
            propagators[k, i, i] = 1
        tolerance, step = first_tolerance(tol[k], duration / short + len(edges)), step_phase(tol[k], phase)
        settings = (step / frequency[k], 0.0, 1.0, tolerance, BURST)
        status = march.march(
            sampler, parameters[k], compiled.GROUPS, pattern, weights[k], edges, *settings,
            propagators[k], tally, np.empty(0),
        )  # fmt: skip
        if status == march.DONE:
            reach = np.abs(propagators[k]).sum(axis=1).max()
            errors[k] = reach * tally[march.TRUNCATION] + rounding_error(
                reach, tally[march.NOISE], phase, step
            )
    return propagators, errors


def _run(name: str, c: Columns) -> dict[int, tuple[Any, ...]]:
    start, stop, rounding, gamma, omega_b, tol = (
        c[key] for key in ("start", "stop", "rounding", "gamma", "omega_b", "tol")
    )
    speed = c["speed"] if "speed" in c else c["s"] * omega_b * gamma**2
    low, high = np.minimum(start, stop), np.maximum(start, stop)
    frequency = omega_b * np.sqrt(1 + high + np.abs(gamma))
    duration = (high - low + 2 * rounding) / speed
    ranges = ((omega_b, 1e-30, 1e30), (np.abs(gamma), 1e-12, 1), (speed, 1e-40, 1e40), (tol, 1e-15, 1e-2))
    common = np.all([(least <= value) & (value <= most) for value, least, most in ranges], axis=0)
    common &= (low + rounding < 0) & (high - rounding > 0) & (rounding > 1e-9 * (high - low))
    common &= (1 + low > gamma**2) & (duration * frequency < BURST) & (c["max_steps"] > BURST)
    (k,) = np.nonzero(common & (c["protocol"] == name))

    flow, powers = unit_flow(paper.KINDS[name].knobs)
    parameters = np.column_stack([start, stop, speed, rounding, gamma, omega_b, np.zeros(len(tol))])[k]
    weights, sampler = flow.weights * omega_b[k, None] ** powers, compiled.address(compiled.KINDS[name])
    propagators, error = _march_all(sampler, flow.pattern, weights, parameters, frequency[k], tol[k])
    met = error <= tol[k]
    k, propagators, error = k[met], propagators[met], error[met]

    before, after = (_modes(lam[k], gamma[k]) for lam in (start, stop))
    quanta = np.column_stack([c["n_lower"], c["n_upper"]])[k].astype(float)
    moved, state = Bogoliubov.of(propagators, before, after), Moments(quanta, 0 * quanta, 0j * quanta)
    results = (
        duration[k],
        moved.squared_deviation(after.frequencies, state),
        *moved.occupations(state).T,
        error,
    )
    excess = paper.rw_excess(0, speed[k], gamma[k], omega_b[k]) * (name == "rw")
    messages = [paper.rw_warning(each) if each > 1 else "" for each in excess.tolist()]
    statuses = ["warning" if message else "ok" for message in messages]
    rows = zip(*(column.tolist() for column in results), statuses, messages, strict=True)
    return dict(zip(k.tolist(), rows, strict=True))


def _modes(lam: Array, gamma: Array) -> Modes:
    """`pair_modes`, found once for each distinct pair of values."""
    distinct, places = np.unique(lam + 1j * gamma, return_inverse=True)
    return pair_modes(distinct.real, distinct.imag).at(places)


def run(columns: Columns) -> dict[int, tuple[Any, ...]]:
    """The results, status and message of the points that this could do, by their place in the columns."""
    found: dict[int, tuple[Any, ...]] = {}
    if suits(columns):
        for name in set(columns["protocol"]):
            with np.errstate(all="ignore"):  # points with impossible values are among those left out
                found |= _run(name, columns)
    return found

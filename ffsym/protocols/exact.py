"""The exact protocol with two knobs and no fast drive, within limits, and its shortest duration."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.drive import PythonSampler
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.pair import TWO_KNOBS, OscillatorPair, pair_forms, pair_modes
from ffsym.dynamics.run import Run, System
from ffsym.dynamics.states import Fock
from ffsym.errors import InfeasibleError
from ffsym.protocols import feasibility, shooting
from ffsym.protocols.limits import Limits
from ffsym.protocols.protocol import Protocol, highest_frequency
from ffsym.protocols.ramps import Ramp
from ffsym.protocols.shooting import Problem
from ffsym.protocols.spline import Knob

EXACT = 1e-17  # the largest 𝒲, with three quanta in each mode, that counts as exact
_RESTARTS = 4


def confirmed(protocol: System) -> bool:
    """Whether the simulator, with its own method and steps, finds the protocol exact."""
    solution = integrate(protocol._drive, 1e-12, quiet=True)
    return Run(protocol, Fock(*[3] * protocol._mode_count), solution).infidelity < EXACT


def _check_ends(pair: OscillatorPair, ramp: Ramp, limits: Limits) -> None:
    feasibility.require_stable_and_gapped(pair, ramp)
    if abs(pair.gamma) > limits.max_coupling:
        raise InfeasibleError(
            f"max_coupling = {limits.max_coupling:g} is below the bare coupling, {abs(pair.gamma):g}."
        )
    low, high = limits.omega_s2_range
    for name, lam in (("start", ramp.start), ("stop", ramp.stop)):
        if not low <= (value := pair.omega_b**2 * (1 + lam)) <= high:
            raise InfeasibleError(
                f"omega_s2_range = ({low:g}, {high:g}) leaves out the bare value at the {name}, {value:g}."
            )


def _problem(pair: OscillatorPair, ramp: Ramp, limits: Limits, room: float) -> Problem:
    """The problem within `limits`, and within `room` times what a plain swap would need."""
    square, swap = pair.omega_b**2, math.pi / (pair.omega_b * ramp.duration)
    coupling = min(limits.max_coupling, room * swap + (1 + room / 4) * abs(pair.gamma))
    low, high = limits.omega_s2_range
    ceiling = square * (1 + max(ramp.start, ramp.stop, 0)) * (1.1 + room * min(swap, 10))
    ends = square * (1 + ramp.start), square * (1 + ramp.stop)
    size = min(coupling, 2 * swap + abs(pair.gamma))
    knobs = (
        Knob(*ends, 2 * square * size, max(low, -ceiling), min(high, ceiling), limits.max_slew * square),
        Knob(pair.gamma, pair.gamma, size, -coupling, coupling, limits.max_slew),
    )
    constant, terms = pair_forms(TWO_KNOBS, pair.omega_b)
    before, after = (pair_modes(lam, pair.gamma) for lam in (ramp.start, ramp.stop))
    basis = shooting.basis_for(ramp.duration, highest_frequency(pair, ramp))
    frequency = math.sqrt(knobs[0].high + square * coupling)
    return Problem(
        knobs,
        lambda c, _: (constant + np.tensordot(c, terms, (0, 0)), terms),
        before,
        after,
        basis,
        frequency,
    )


def _guesses(pair: OscillatorPair, ramp: Ramp, problem: Problem) -> list[Array]:
    """The ramp itself; an even turn of the mixing angle; and a dash to resonance with a π pulse there."""
    u, gamma = problem.basis.fractions, pair.gamma
    ease = u - np.sin(2 * np.pi * u) / (2 * np.pi)
    shapes = [(ramp.start + (ramp.stop - ramp.start) * ease, np.full(len(u), gamma))]
    if gamma:
        first, last = np.arctan(np.array([ramp.start, ramp.stop]) / (2 * gamma))
        shapes.append((2 * gamma * np.tan(first + (last - first) * ease), shapes[0][1]))
        for rise in (0.1, 0.25):
            away = np.cos(np.pi / 2 * np.minimum(np.minimum(u, 1 - u) / rise, 1)) ** 2
            height = (last - first) / (pair.omega_b * ramp.duration * (1 - 1.5 * rise))
            pulse = gamma * away + math.copysign(height, gamma) * (1 - away) ** 2
            shapes.append((np.where(u < 0.5, ramp.start, ramp.stop) * away, pulse))
    return [np.array([pair.omega_b**2 * (1 + lam), coupling]) for lam, coupling in shapes]


def _attempts(pair: OscillatorPair, ramp: Ramp, limits: Limits) -> Iterator[tuple[Problem, Array]]:
    """Where to start: gentle pulses first, then with more room, then from disturbed guesses."""
    for room in (2.2, 5.0):
        problem = _problem(pair, ramp, limits, room)
        guesses = shooting.starts(problem, _guesses(pair, ramp, problem))
        yield from ((problem, guess) for guess in guesses[:3])
    for seed in range(_RESTARTS if guesses else 0):
        yield from (
            (problem, guess)
            for guess in shooting.starts(problem, [shooting.wiggled(problem, guesses[0], seed)])
        )


def _solved(
    pair: OscillatorPair, ramp: Ramp, problem: Problem, guess: Array
) -> tuple[Protocol | None, Array, float]:
    free, residual = shooting.solve(problem, guess)
    sampler = PythonSampler(problem.basis.spline(problem.knobs, free))
    protocol = Protocol("exact", pair, ramp, None, TWO_KNOBS, sampler, problem.basis.edges)
    return protocol if residual < 1e-9 and confirmed(protocol) else None, free, residual


def _search(pair: OscillatorPair, ramp: Ramp, limits: Limits) -> tuple[Protocol, Array]:
    best = math.inf
    for problem, guess in _attempts(pair, ramp, limits):
        protocol, free, residual = _solved(pair, ramp, problem, guess)
        if protocol is not None:
            return protocol, free
        best = min(best, residual)
    limit = limits.speed_limit(pair.omega_b)
    reasons = [
        f"the best pulse leaves transition amplitudes of {best:.1g}"
        if best < math.inf
        else "max_slew is too low to reach the last value"
    ]
    reasons += [f"a swap at max_coupling takes about {limit:.3g}"] * (limit > ramp.duration / 1.5)
    raise InfeasibleError(
        f"No exact protocol was found for a duration of {ramp.duration:.4g}: {', and '.join(reasons)}. Use a lower "
        "speed or wider limits, or ask for the shortest duration that meets the limits (shortest=True, --shortest)."
    )


def build(pair: OscillatorPair, ramp: Ramp, limits: Limits) -> Protocol:
    _check_ends(pair, ramp, limits)
    return _search(pair, ramp, limits)[0]


def shortest(pair: OscillatorPair, ramp: Ramp, limits: Limits) -> Protocol:
    """Shorten an exact protocol, each pulse starting from the last, until 1 % less has no solution nearby."""
    _check_ends(pair, ramp, limits)

    def lasting(duration: float) -> Ramp:
        return ramp._slowed(duration / ramp.duration)

    squares = [max(abs(end - pair.omega_b**2), 1e-3 * pair.omega_b**2) for end in limits.omega_s2_range]
    slewing = (abs(ramp.start) + abs(ramp.stop)) / limits.max_slew + 2 * math.sqrt(
        math.pi / (pair.omega_b * limits.max_slew)
    )
    scale = max(limits.speed_limit(pair.omega_b) + slewing, 6 / pair.omega_b, pair.omega_b / max(squares))
    for factor in (1.6, 2.5, 5, 12):
        try:
            best, free = _search(pair, lasting(factor * scale), limits)
            break
        except InfeasibleError:
            continue
    else:
        raise InfeasibleError(
            f"No exact protocol meets these limits in any duration up to {12 * scale:.4g}. Widen them."
        )
    cut = 0.12
    while cut > 0.007 and best.duration * pair.omega_b > 0.1:
        shorter = lasting(best.duration * (1 - cut))
        problem = _problem(pair, shorter, limits, 5.0)
        problem = replace(problem, basis=replace(problem.basis, intervals=len(best._edges) - 1))
        outcomes = [_solved(pair, shorter, problem, guess) for guess in shooting.starts(problem, [free])]
        if outcomes and outcomes[0][0] is not None:
            best, free = outcomes[0][0], outcomes[0][1]
        else:
            cut /= 2
    return best

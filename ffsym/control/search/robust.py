"""The pulse whose worst miss of the goal, over a box of errors, is least.

Some points of the box are the members of one least-squares problem. Lawson's weights then turn that towards the worst
of them, and any point that a scan of the box finds to be worse becomes a member too.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.control.error_box import Box
from ffsym.control.search import gauss_newton
from ffsym.control.search.exact import Found
from ffsym.control.search.planner import Planner
from ffsym.control.search.problem import Problem
from ffsym.errors import InfeasibleError, warn

_ROOM = 12.0  # for knobs with no limits, in natural changes
_INTERVALS = 40
_ROUGH_PHASE, _FINE_PHASE = 5.0, 3.6  # in one step, whose error is then about 1e-7 and 1e-10
_WORK = 2e6  # nodes, times members and iterations, that all first guesses together may take
_OVERHEAD = 300  # nodes that cost as much as the rest of an iteration
_TRIAL, _LATER, _ROUNDS = 24, 16, 5  # iterations for a first guess, and in each of the later rounds
_SCANNED, _ADDED = 24, 3
_ENOUGH = 3e-6  # a worst amplitude that is not worth improving
_POOR = 0.1
_SLACK = 20.0  # the miss of a squeezing target can be several times its residuals


class _Candidate(NamedTuple):
    miss: float
    free: Array


def _first_guesses(planner: Planner, problem: Problem, count: int) -> list[Array]:
    """List the user's guess, the planner's best, and then ever wilder changes of those."""
    given = gauss_newton.starts(problem, planner.given_guesses(problem), 0.003)
    own = gauss_newton.starts(problem, [*planner.guesses(problem), *planner.swaps(problem)])[:3]
    plain = [*given, *own]
    wild = [
        gauss_newton.wiggled(problem, plain[seed % len(plain)], seed, 0.15 + 0.25 * (seed % 4))
        for seed in range(count - len(plain) if plain else 0)
    ]
    return [*plain, *(each for guess in wild for each in gauss_newton.starts(problem, [guess]))][:count]


def _best_start(planner: Planner, problem: Problem) -> Array:
    """Give each first guess a few iterations, and the better ones more, until one is left."""
    work = (len(problem.grid.times) + _OVERHEAD) * len(problem.members) * _TRIAL
    count = planner.request.effort * int(np.clip(_WORK / work, 3, 24))
    candidates = [_Candidate(math.inf, free) for free in _first_guesses(planner, problem, count)]
    if not candidates:
        raise InfeasibleError(
            "No pulse keeps within the limits, as when max_slew is too low to reach the last value."
        )
    while len(candidates) > 1 or candidates[0].miss == math.inf:
        solved = []
        for candidate in candidates:
            solved.append(
                _Candidate(*gauss_newton.solve(problem, candidate.free, _TRIAL, 0.9, bends=True)[::-1])
            )
            if solved[-1].miss < _ENOUGH:
                return solved[-1].free
        candidates = sorted(solved, key=lambda each: np.nan_to_num(each.miss, nan=np.inf))[
            : len(solved) // 3 or 1
        ]
    return candidates[0].free


def search(planner: Planner) -> Found:
    assert planner.request.errors is not None
    errors, knobs = planner.request.errors, planner.knobs_within_limits(_ROOM)
    basis = planner.basis(most=_INTERVALS)
    plain = planner.problem(_ROOM, basis, knobs)
    plain = replace(
        plain, costs=(*plain.costs, *([planner.penalty.as_residual] if planner.penalty.terms else ()))
    )
    box = Box.around(planner.schedule(basis, knobs, planner.guesses(plain)[0], plain.frequency), errors)

    def over(points: Array, weights: Array, step_phase: float = _FINE_PHASE) -> Problem:
        """The weights sum to 1, so the residuals make a mean."""
        members = (
            planner.member(box.at(point), math.sqrt(w)) for point, w in zip(points, weights, strict=True)
        )
        members = (each._replace(conditions=each.conditions.weighted()) for each in members)
        return replace(plain, members=tuple(members), step_phase=step_phase)

    points = np.vstack([np.zeros(box.axes), box.corners(8)])
    weights = np.full(len(points), 1 / len(points))
    free, best = _best_start(planner, over(points, weights, _ROUGH_PHASE)), _Candidate(math.inf, np.empty(0))
    for lap in range(_ROUNDS * planner.request.effort + 1):
        box = Box.around(
            planner.schedule(basis, knobs, free, plain.frequency), errors
        )  # a pulse sets its own sweep
        scanned = np.unique(np.vstack([box.corners(64), box.spread(_SCANNED, lap)]), axis=0)
        scanned = scanned[(np.abs(scanned[:, None] - points).max(axis=-1) > 0.05).all(axis=1)]
        everywhere = np.vstack([points, scanned])
        own, others = np.split(over(everywhere, np.ones(len(everywhere))).misses(free), [len(points)])
        worst = max(own.max(), others.max(initial=0))
        figure = math.sqrt(worst**2 + planner.penalty(plain, free)[0])
        if figure < best.miss and planner.keeps_ceilings(plain, free):
            best = _Candidate(figure, free)
        if figure < _ENOUGH or lap == _ROUNDS * planner.request.effort:
            break
        worse = [k for k in np.argsort(-others)[:_ADDED] if others[k] > own.max()]
        weights = np.maximum(weights * own / (weights @ own), 0.1 / len(points))
        points, weights = (
            np.vstack([points, scanned[worse]]),
            np.append(weights, [weights.mean()] * len(worse)),
        )
        weights /= weights.sum()
        free, _ = gauss_newton.solve(over(points, weights), free, _LATER, 0.97, bends=True)
    return _confirmed(planner, plain, box, best)


def _confirmed(planner: Planner, problem: Problem, box: Box, best: _Candidate) -> Found:
    """Hold the search's own figures against the simulator, at points that it has not used."""
    if best.miss == math.inf:
        raise InfeasibleError(
            "No pulse was found that keeps within max_power. Raise it, or use a longer duration."
        )
    schedule = planner.schedule(problem.basis, problem.knobs, best.free, problem.frequency)
    points = [box.at(point) for point in box.spread(8, seed=10**6)]
    expected = replace(problem, members=tuple(map(planner.member, points))).misses(best.free).max()
    simulated = max(
        replace(point.of(schedule), measured_as=planner.labels(point)).miss_of_goal() for point in points
    )
    if not simulated <= _SLACK * expected + _ENOUGH:
        raise InfeasibleError(
            f"The simulator does not confirm the pulse: it finds an amplitude of {simulated:.2g} within the box, "
            f"where the search had {expected:.2g}."
        )
    if simulated > _POOR:
        warn(
            f'The best "robust" pulse that was found still leaves an amplitude of {simulated:.2g} within the box. '
            "Use a longer duration, wider limits, another knob, or a higher effort."
        )
    return Found(planner, problem, best.free, schedule)

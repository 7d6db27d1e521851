"""The pulse that minimises the final mean of an operator, from a given state and with any baths.

The second moments M of (z, 1) obey Ṁ = AM + MAᵀ + D, and the mean is tr(FM)/2. With F carried backwards to Λ(t), a
change of the knobs changes that mean by ∫ tr Λ(δA·M + δD/2) dt.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ffsym._validate import Array
from ffsym.control.error_box import Box, Miscalibration
from ffsym.control.search import constrained, gauss_newton
from ffsym.control.search.exact import Found
from ffsym.control.search.planner import Planner
from ffsym.control.search.problem import NODES, Problem
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.schedule import Played, default_state
from ffsym.dynamics.states import State
from ffsym.errors import InfeasibleError, InputError, warn
from ffsym.numerics.collocation import gauss_rule, step_propagators

_MOST_DAMPED_STATES = 6  # each step solves for the propagator of their Bloch vector at every node
_ROOM = 8.0  # for knobs with no limits, in natural changes
_STEP_PHASE, _MOST_STEPS = 1.0, 20_000
_INTERVALS = 200
_STARTS, _TRIAL, _ITERATIONS = 12, 40, 600
_HOPS, _HOP = 5, 0.25  # disturbances of the best pulse, and their size in natural changes
_FLOOR = 1e-9  # of the natural size of a mean: the least that counts
_OFFSET = 100.0  # a mean that is this many times what a natural change does to it is mostly a constant
_SHARPNESS = 50.0  # of the soft maximum over the members, per share of their largest mean
_CONFIRMED = 1e-6  # of the result's natural size


@dataclass(frozen=True)
class _Mean:
    """The final mean under one set of errors. `flows` gives A and D at each time, and then both by each knob.

    The part of M that moves is `symmetry` times its transpose.
    """

    flows: Callable[[Array, Array], tuple[Array, Array]]
    start: Array
    operator: Array
    symmetry: float

    def __call__(self, problem: Problem, values: Array) -> tuple[float, Array]:
        (times, widths, _, influence), rule, size = problem.grid, gauss_rule(NODES), len(self.start)
        drifts, diffusions = (
            each.reshape(len(each), -1, NODES, size, size) for each in self.flows(values, times)
        )
        stages, ends = step_propagators(np.nan_to_num(drifts[0]) * widths[:, None, None, None])
        inverses = np.linalg.inv(stages)
        sources = inverses @ diffusions[0] @ inverses.mT * widths[:, None, None, None]
        moments, costates = [self.start], [self.operator]
        for step, added, last in zip(
            ends, np.tensordot(sources, rule.weights, (1, 0)), ends[::-1], strict=True
        ):
            moments.append(step @ (moments[-1] + added) @ step.T)
            costates.append(last.T @ costates[-1] @ last)
        within = np.array(moments[:-1])[:, None] + np.einsum("jl,slab->sjab", rule.integrals, sources)
        carried = inverses.mT @ np.array(costates[:0:-1])[:, None]
        of_drift, of_diffusion = self.symmetry * carried @ within @ stages.mT, carried @ inverses / 2
        rates = (drifts[1:] * of_drift + diffusions[1:] * of_diffusion).sum(axis=(-1, -2))
        return float((self.operator * moments[-1]).sum() / 2), (influence @ rates.reshape(len(rates), -1).T).T


def mean_under(planner: Planner, point: Miscalibration, state: State) -> _Mean:
    bare = point.of(planner.bare)
    system, variables = bare.system, planner.matrices.variables
    lengths = np.append(variables.lengths, 1)
    last = {name: value.item() for name, value in bare.settings_at(bare.edges[-1:]).items()}
    form, is_hermitian = system.read_operator(planner.request.minimise, {**system.settings, **last})
    if not is_hermitian:
        raise InputError(
            f"{planner.request.minimise} is not Hermitian, so its mean is complex and has no least value."
        )
    moments = variables.second_moments(*bare.moments_of(state))
    weights = np.append(np.full(len(lengths) - 1, system.reach), 1)
    return _Mean(
        partial(planner.matrices.flows, point=point),
        moments / np.outer(weights, weights),
        variables.observables(form.real) * np.outer(lengths * weights, lengths * weights),
        variables.symmetry,
    )


@dataclass(frozen=True)
class _Objective:
    """The mean or, over several members, a soft maximum of theirs; with the penalties."""

    planner: Planner
    problem: Problem
    means: list[_Mean]

    def each(self, free: Array) -> tuple[Array, Array]:
        values = self.problem.values(free)
        with np.errstate(all="ignore"):
            found = self.problem.for_each(lambda mean: mean(self.problem, values), self.means)
        return np.array([value for value, _ in found]), np.array([gradient for _, gradient in found])

    def at_scale(self, origin: float, scale: float, free: Array) -> tuple[float, Array]:
        """Return the objective from `origin` in units of `scale`, logarithmic beyond 1, and its gradient."""
        values, gradients = self.each(free)
        if not (np.isfinite(values).all() and np.isfinite(gradients).all()):
            return 1e3, np.zeros(free.shape)
        shares = np.exp(_SHARPNESS * (values - values.max()) / scale)
        penalty, slope = self.planner.penalty(self.problem, free)
        value = values.max() - origin + scale / _SHARPNESS * math.log(shares.sum()) + penalty
        gradient = np.tensordot(shares / shares.sum(), gradients, 1) + slope
        self.report(values.max() + penalty, free)
        return math.asinh(value / scale), gradient / math.hypot(value, scale)

    def report(self, value: float, free: Array) -> None:
        if self.planner.keeps_ceilings(self.problem, free):
            pulse = partial(self.planner.pulse, self.problem, free)
            self.planner.watch.offer(value, f"{self.planner.request.minimise} = {value:.6g}", pulse)

    def value(self, free: Array) -> float:
        """Return the largest mean with the penalties, or infinity if a limit is broken."""
        pairs = zip(self.problem.knobs, free, strict=True)
        is_within = all(self.problem.basis.slacks(*pair).min() >= 0 for pair in pairs)
        if not (is_within and self.planner.keeps_ceilings(self.problem, free)):
            return math.inf
        value = self.each(free)[0].max() + self.planner.penalty(self.problem, free)[0]
        return float(np.nan_to_num(value, nan=np.inf, posinf=np.inf))

    def descend(self, free: Array, iterations: int, floor: float) -> Array:
        """A mean that the knobs can change by only a small share is measured from where it starts."""
        values, gradients = map(np.nan_to_num, self.each(free))
        change = float(np.abs(gradients[0] * [[knob.scale] for knob in self.problem.knobs]).sum())
        is_offset = abs(values.max()) > _OFFSET * change > 0
        origin, scale = (values.max(), change) if is_offset else (0.0, max(0.1 * abs(values.max()), floor))
        ceilings = [partial(each, self.problem) for each in self.planner.ceilings]
        return constrained.lowest(
            self.problem, partial(self.at_scale, origin, scale), free, iterations, negative=ceilings
        )


def _inside(problem: Problem, guesses: list[Array]) -> list[Array]:
    """Bring guesses within the limits, and leave out those for which that cannot be done."""
    found = (
        [problem.basis.inside(k, row, 1e-6) for k, row in zip(problem.knobs, each, strict=True)]
        for each in guesses
    )
    return [np.array(rows) for rows in found if all(row is not None for row in rows)]


def _first_guesses(planner: Planner, objective: _Objective) -> list[Array]:
    problem, inside = objective.problem, partial(_inside, objective.problem)

    def first_value(free: Array) -> float:
        return float(np.nan_to_num(objective.each(free)[0].max(), nan=np.inf))

    plain = [
        *inside(planner.given_guesses(problem)),
        *sorted(inside(planner.guesses(problem)), key=first_value)[:4],
    ]
    seeds = range(_STARTS * planner.request.effort - len(plain) if plain else 0)
    return [
        *plain,
        *inside(
            [gauss_newton.wiggled(problem, plain[k % len(plain)], k, 0.2 + 0.2 * (k % 3)) for k in seeds]
        ),
    ]


def search(planner: Planner) -> Found:
    system = planner.bare.system
    if system.baths and system.representation.kind == "levels" and system.mode_count > _MOST_DAMPED_STATES:
        raise InfeasibleError(
            f'With loss, "optimal" handles {_MOST_DAMPED_STATES} states at most, and this model has '
            f"{system.mode_count}. Design the pulse without the loss, and then play it with the loss."
        )
    request, knobs = planner.request, planner.knobs_within_limits(_ROOM)
    state = request.state or default_state(planner.bare)
    planner.bare.system.require_fit(state)
    problem = replace(
        planner.problem(_ROOM, planner.basis(most=_INTERVALS), knobs, members=()), step_phase=_STEP_PHASE
    )
    problem = replace(problem, frequency=problem.frequency + planner.fastest_decay(knobs))
    if problem.frequency * problem.basis.duration > _MOST_STEPS * _STEP_PHASE:
        raise InfeasibleError(
            f'"optimal" resolves the fastest motion or decay, which has a rate of {problem.frequency:.3g}, and allows '
            f"{_MOST_STEPS:,} such times. Use a shorter duration, narrower limits, or a rotating frame."
        )
    points = [Miscalibration()]
    if request.errors is not None:
        box = Box.around(
            planner.schedule(problem.basis, knobs, planner.guesses(problem)[0], 1.0), request.errors
        )
        points += map(box.at, box.corners(8))
    ends = np.array([[knob.low, knob.high] for knob in knobs])
    for point in points[1:]:
        if not np.isfinite(planner.matrices.flows(ends, np.zeros(2), point)[0][0]).all():
            raise InfeasibleError(
                "Within the limits, the errors can make a rate negative, or take a knob out of its domain. Narrow the "
                "limits by the size of the errors."
            )
    means = [mean_under(planner, point, state) for point in points]
    nominal, objective = _Objective(planner, problem, means[:1]), _Objective(planner, problem, means)
    floor = _FLOOR * float(
        np.abs(means[0].operator * means[0].start).sum() or np.abs(means[0].operator).max()
    )
    candidates = _first_guesses(planner, nominal)
    while len(candidates) > 2:
        candidates = [nominal.descend(each, _TRIAL, floor) for each in candidates]
        candidates = sorted(candidates, key=objective.value)[: max(2, len(candidates) // 3)]
    planner.watch.figure = math.inf
    candidates += [
        objective.descend(objective.descend(each, _TRIAL, floor), _ITERATIONS, floor) for each in candidates
    ]
    if not candidates or objective.value(free := min(candidates, key=objective.value)) == math.inf:
        raise InfeasibleError(
            "No pulse was found that keeps within the limits. Widen them, or use a longer duration."
        )
    for seed in range(_HOPS * request.effort if request.errors is None else 0):  # to a neighbouring minimum
        for start in _inside(problem, [gauss_newton.wiggled(problem, free, 1000 + seed, _HOP)]):
            free = min(
                free,
                objective.descend(objective.descend(start, _TRIAL, floor), _ITERATIONS // 4, floor),
                key=objective.value,
            )
    return _confirmed(planner, nominal, free, state, floor / _FLOOR)


def _confirmed(planner: Planner, nominal: _Objective, free: Array, state: State, size: float) -> Found:
    problem, expected = nominal.problem, nominal.each(free)[0][0]
    schedule = planner.schedule(problem.basis, problem.knobs, free, planner.highest_frequency(problem.knobs))
    simulated = run_protocol(Played(schedule), state, quiet=True).expect(planner.request.minimise)
    if not abs(simulated - expected) <= _CONFIRMED * max(size, abs(expected)):
        raise InfeasibleError(
            f"The simulator does not confirm the pulse: it finds a mean of {simulated:.8g}, where the search had "
            f"{expected:.8g}. Narrow the limits."
        )
    for name, knob, row in zip(planner.movable, problem.knobs, free, strict=True):
        low, high = planner.bounds_of(name)[:2]
        if (row.min() <= knob.low and knob.low > low) or (row.max() >= knob.high and knob.high < high):
            warn(
                f"{name} reaches the end of the range that was searched, from {knob.low:.4g} to {knob.high:.4g}, so a "
                "stronger pulse may do better. Give it limits."
            )
    return Found(planner, problem, free, schedule)

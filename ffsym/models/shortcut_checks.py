"""The checks of a fast-forward protocol: its derivation exactly, its code at many digits, its knobs by simulation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import sympy as sp

from ffsym.algebra import damping
from ffsym.algebra.clock import dot
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.ledger import renamed
from ffsym.algebra.shortcuts.proving import Prover
from ffsym.algebra.shortcuts.search import APPROXIMATE
from ffsym.control.durations import TooFast
from ffsym.control.protocol import KEEPS
from ffsym.control.ramps import DEFAULT_ORDER, HIGHEST_ORDER, Ramp, SmoothRamp
from ffsym.dynamics.damped import integrate_damped
from ffsym.dynamics.steady import flow_at
from ffsym.errors import InfeasibleError, InputError
from ffsym.models.compiled import DerivedModel
from ffsym.models.shortcuts.shortcut import Shortcut
from ffsym.verification.check import Check

_AMPLITUDE = 1e-9
_MARGIN = 1.5  # times the shortest duration, for a ramp that stands in for one that is too fast


@dataclass(frozen=True)
class Case:
    """One protocol of one model, and a ramp on which it exists. `note` says so if that is not the model's own."""

    model: DerivedModel
    name: str
    ramp: Ramp
    note: str

    @cached_property
    def shortcut(self) -> Shortcut:
        return self.model.player(self.name).code.shortcut

    def timed(self, operator: Quadratic) -> Quadratic:
        """Put an operator of the derivation under the final names and their clock."""
        shortcut = self.shortcut
        form = map_entries(operator.form, lambda entry: renamed(entry, shortcut.names))
        return Quadratic.from_form(replace(operator.space, clock=shortcut.formulas.clock), form)

    @cached_property
    def bare(self) -> Quadratic:
        """H₀, or what an approximate protocol takes it for."""
        return self.approximated(self.timed(self.shortcut.search.bare))

    def approximated(self, operator: Quadratic) -> Quadratic:
        approximation = self.shortcut.route.approximation
        return operator if approximation is None else approximation(operator)

    def shown(self, name: str) -> Quadratic:
        """Read an operator from its formula, so that a proof about it is one about what users see."""
        return self.bare.like(self.shortcut.formulas[name].expr)

    def prover(self, *, at_rest: bool = False) -> Prover:
        shortcut = self.shortcut
        values, jet = self.model.finder.instant(self.model.values, shortcut.search.equalities)
        formulas = shortcut.formulas.changed(**{s.name: e for s, e in shortcut.search.ledger.given.items()})
        sample = replace(shortcut, formulas=formulas).sample(jet[:1] if at_rest else jet, values)
        return Prover(formulas, sample, at_rest)


def _drive(model: DerivedModel, name: str) -> float | None:
    return 50 * model.passage.frequency.item() if name in model.fast_drives else None


def _feasible_ramp(model: DerivedModel, name: str) -> tuple[Ramp, str]:
    """Return the model's ramp or, if the protocol does not exist on it, a near one on which it does, and a note."""
    ramp, changes, needed = model.ramp, [], model.player(name).code.shortcut.derivatives
    try:
        ramp.require_rest(needed, name)
    except InputError as fault:
        if needed > HIGHEST_ORDER:
            raise InfeasibleError(str(fault)) from None
        ends = ramp.span if ramp.start == ramp.stop else (ramp.start, ramp.stop)
        ramp = SmoothRamp(*ends, duration=ramp.duration, order=max(needed, DEFAULT_ORDER))
        changes.append(f"a smoothstep of order {ramp.order}")
    try:
        model.along(ramp).schedule(name, _drive(model, name))
    except TooFast:
        if (shortest := model.along(ramp).shortest_duration(name, _drive(model, name), {})) == math.inf:
            raise
        ramp = ramp.lasting(_MARGIN * shortest)
        changes.append(f"a duration of {ramp.duration:.3g}")
    note = f"It does not exist on the model's own ramp, so this is for {' and '.join(changes)}."
    return ramp, note if changes else ""


def cases_of(model: DerivedModel) -> tuple[list[Case], list[str]]:
    """List the protocols that can be checked, and say in a sentence why another that a user may expect cannot."""
    cases, reasons, players = [], [], model.players()
    if model.finder.knobs and "ff" not in players:
        reasons.append(f'The checks of "ff" do not apply: {model.finder.obstacle("ff", model.values)}')
    for name, player in players.items():
        route = player.code.shortcut.route
        if name == "ff-ground" and "ff" in players and not route.invariants and not route.numeric:
            continue  # it is "ff" under another name
        try:
            cases.append(Case(model, name, *_feasible_ramp(model, name)))
        except InfeasibleError as fault:
            reasons.append(f'The checks of "{name}" do not apply. {fault}')
    return cases, reasons


def _count(claims: Iterator[tuple[str, bool]]) -> tuple[float, str]:
    failed = [claim for claim, holds in claims if not holds]
    return len(failed), f"Not proved: {'; '.join(failed)}." if failed else ""


def _steps(case: Case) -> Iterator[tuple[str, bool]]:
    shortcut, bare, prover = case.shortcut, case.bare, case.prover()
    current, nothing, driven = case.shown(shortcut.start), bare * 0, shortcut.search.driven
    if invariants := [case.timed(each) for each in shortcut.route.invariants]:
        for number in invariants:
            yield "H₀ conserves the quanta", _commutes(prover, number, bare, nothing)
            yield (
                f"{shortcut.start} conserves the quanta",
                _commutes(prover, number, current, -number.time_derivative()),
            )
    else:
        change = bare.diff(driven) * dot(driven) + bare.bracket(current - bare)
        yield f"{shortcut.start} makes no transitions", _commutes(prover, bare, change, nothing)
    for generator, name in shortcut.frames:
        after = case.shown(name)
        yield f"{generator} leads to {name}", prover.are_equal(current.in_frame(case.shown(generator)), after)
        current = after
    knobs = {knob: shortcut.formulas[name].expr for knob, name in shortcut.knobs.items()}
    played = case.timed(shortcut.search.with_unknowns(knobs))
    if shortcut.route.approximation is not None:  # in the knobs, a name may hide the drive from the average
        target = case.timed(shortcut.route.target)
        yield "the knobs give the Hamiltonian that is approximated", prover.are_equal(played, target)
        played = case.approximated(target)
    if (shortfall := shortcut.route.shortfall) is not None:
        played += case.timed(shortfall)
    yield "the knobs give the last Hamiltonian", prover.are_equal(played, current)


def _commutes(prover: Prover, first: Quadratic, second: Quadratic, bracket: Quadratic) -> bool:
    """Prove {first, second} = bracket. The two halves of the bracket stay apart, to set the scale of its rounding."""
    half = first.form * first.space.poisson * second.form
    return prover.are_equal(Quadratic.from_form(first.space, half + half.T), bracket)


def _at_rest(case: Case) -> Iterator[tuple[str, bool]]:
    shortcut, prover = case.shortcut, case.prover(at_rest=True)
    yield f"{shortcut.start} is H₀", prover.are_equal(case.shown(shortcut.start), case.bare)
    for generator, _ in shortcut.frames:
        yield f"{generator} is 0", prover.are_equal(case.shown(generator), case.bare * 0)


def _paths(case: Case) -> Iterator[tuple[str, bool]]:
    """Prove that the moments solve their equations under the knobs. Where the ramp rests, they are then steady."""
    shortcut, bare, prover = case.shortcut, case.bare, case.prover()
    knobs = {knob: shortcut.formulas[name].expr for knob, name in shortcut.knobs.items()}
    played, baths = case.timed(shortcut.search.with_unknowns(knobs)), shortcut.search.baths_with(knobs)
    yield f"the knobs give {shortcut.start}", prover.are_equal(played, case.shown(shortcut.start))
    yield "the knobs rest at their bare values", case.prover(at_rest=True).are_equal(played, bare)
    flow = damping.total([damping.under_hamiltonian(case.shown(shortcut.start)), baths])
    unproved = sp.Matrix(played.form - bare.form)
    for path in shortcut.route.paths:
        path = path.renamed(shortcut.names)
        sides = (
            Quadratic.from_form(bare.space, each) for each in path.equations(flow, shortcut.formulas.clock)
        )
        yield "the moments follow their equations", prover.are_equal(*sides)
        for i, j in product(path.places, [-1, *(() if path.covariance is None else path.places)]):
            unproved[i, j] = unproved[j, i] = 0
    yield (
        "the knobs change nothing else",
        prover.are_equal(Quadratic.from_form(bare.space, unproved), bare * 0),
    )


def _miss_of_steady_state(case: Case) -> tuple[float, str]:
    """Start at rest, and compare the end with rest. Where a motion is not damped, only the means have a rest."""
    errors = []
    for way in (case.ramp, case.ramp.reversed()):
        schedule = case.model.along(way).schedule(case.name)
        (linear,), (shift,), (noise,) = integrate_damped(schedule, 1e-12, quiet=True).end
        flows = (flow_at(schedule.system, case.model.settings_at(end)) for end in (way.start, way.stop))
        first, last = (np.linalg.lstsq(each[:, : len(each)], -each[:, len(each)])[0] for each in flows)
        errors.append(np.abs(linear @ first + shift - last).max() / max(np.abs([first, last]).max(), 1))
        if any(path.covariance is not None for path in case.shortcut.route.paths):
            units = np.outer(*[schedule.system.lengths] * 2)
            first, last = (schedule.steady_state(time).covariance / units for time in (0, way.duration))
            spreads = np.sqrt(last.diagonal())
            errors.append(
                np.abs((linear @ first @ linear.T + noise - last) / np.outer(spreads, spreads)).max()
            )
    return float(max(errors)), case.note


def _code_error(case: Case) -> float:
    """Compare the emitted knobs with their formulas, relative to the largest value of each."""
    ramp, model, shortcut, drive = case.ramp, case.model, case.shortcut, _drive(case.model, case.name)
    schedule, derivation = model.along(ramp).schedule(case.name, drive), model.derivation
    times = ramp.duration * np.array([0.23, 0.47, 0.81])
    rows = [schedule.knobs.index(knob.name) for knob in shortcut.knobs]
    values = {sp.Symbol(name): value for name, value in model.constants.items()}
    wanted = []
    for time, jet in zip(times, ramp.curves(shortcut.derivatives)(times).T, strict=True):
        sample = shortcut.sample(
            [*jet, 0.0], values | {derivation.time: time, derivation.drive: drive or 0.0}
        )
        wanted.append([complex(sample(sp.Symbol(name))) for name in shortcut.knobs.values()])
    sizes = np.abs(schedule.curves(schedule.telling_times(200))[rows]).max(axis=1, keepdims=True)
    return float(
        (np.abs(schedule.curves(times)[rows] - np.transpose(wanted)) / np.where(sizes > 0, sizes, 1)).max()
    )


def _amplitude(case: Case) -> tuple[float, str]:
    schedules = (case.model.along(way).schedule(case.name) for way in (case.ramp, case.ramp.reversed()))
    ground_only = case.name == "ff-ground"
    return max(each.largest_amplitude(ground_only=ground_only) for each in schedules), case.note


def checks_of(case: Case) -> list[Check[Case]]:
    """List the checks that apply. A numeric protocol has no frames, and an approximate one no exact outcome."""
    name, found = f'"{case.name}"', []
    of_code = Check[Case](
        f"The emitted {name} is its formulas", "differences at 2,000 digits; relative", 1e-9, _code_error
    )
    if case.shortcut.route.paths:
        method = "its final moments against those, under the emitted knobs alone, both ways; relative"
        return [
            Check[Case](
                f"The moments under {name} obey their equations", "exact", 0, lambda c: _count(_paths(c))
            ),
            of_code,
            Check[Case](f"{name} keeps the steady state", method, _AMPLITUDE, _miss_of_steady_state),
        ]
    if not case.shortcut.is_numeric:
        within = ", within its approximation" if case.name in APPROXIMATE else ""
        found += [
            Check[Case](
                f"The frames of {name} lead to its knobs",
                f"exact: each step{within}",
                0,
                lambda c: _count(_steps(c)),
            ),
            Check[Case](
                f"The frames of {name} are the identity at both ends",
                "exact: each generator, with the ramp at rest",
                0,
                lambda c: _count(_at_rest(c)),
            ),
            of_code,
        ]
    if case.name not in APPROXIMATE:
        method = "largest amplitude for leaving, under the emitted knobs alone, both ways"
        found.append(Check[Case](f"{name} keeps {KEEPS[case.name]}", method, _AMPLITUDE, _amplitude))
    return found

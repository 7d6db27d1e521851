"""The checks of `model.verify`: the closed form against algebra, against eigenvectors, and against simulation."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.gauge import diagonal_part, gauge_residual
from ffsym.algebra.numeric import evaluated
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.search import EXACT
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import Elapsed, Ramp, SmoothRamp
from ffsym.dynamics.integrate import MAX_STEPS, expected_steps, integrate, refuse_if_long
from ffsym.dynamics.schedule import Schedule, default_state
from ffsym.dynamics.states import Fock, State
from ffsym.emit.program import Program
from ffsym.errors import InfeasibleError, UndefinedError
from ffsym.models import loss_checks, shortcut_checks
from ffsym.models.compiled import DerivedModel
from ffsym.models.derivation import NO_CLOCK
from ffsym.models.motion import traced_routine
from ffsym.models.outputs import formulas_of, has_gauge_formulas
from ffsym.models.periodic import monodromy
from ffsym.numerics import williamson
from ffsym.verification import periodic
from ffsym.verification.check import Check, Verdict, check, proof
from ffsym.verification.reference import by_scipy
from ffsym.verification.result import Progress, Verification

_AMPLITUDE = 1e-9  # so 𝒲 is below about 1e-18
_LONGEST_PHASE, _MOST_EDGES = 1000.0, 500  # of the part of a run that SciPy repeats
_MOST_COLUMNS = 65  # of a propagator that SciPy follows in full
_MOST_UNDAMPED_STEPS = 1e6
_FAINT = 1e-7  # an 𝒜 that turns the modes by less than this is compared with this, not with its own size


@dataclass(frozen=True)
class _Context:
    model: DerivedModel

    @cached_property
    def potential(self) -> Quadratic:
        """𝒜 as it is shown, put together again from its formulas."""
        return self.model.derivation.reassembled(self.model.gauge.formulas)

    @cached_property
    def points(self) -> Array:
        """Values of the driven parameter across its range, and near each narrow resonance."""
        low, high = self.model.ramp.span
        marks = np.unique(self.model.passage.marks(self.model.ramp))
        return np.append(
            low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 6)), marks[:: len(marks) // 12 + 1]
        )

    def at(self, value: float) -> dict[sp.Symbol, float]:
        return {sp.Symbol(name): v for name, v in {self.model.driven: value, **self.model.constants}.items()}

    def in_units(self, forms: Array) -> Array:
        """Convert forms over (z, 1) to the simulation's units, with lengths in units of the centre's reach."""
        system = self.model.system
        weights = np.append(np.ones(2 * system.mode_count), 1 / system.reach)
        return system.scaled(forms) * weights * weights[:, None]

    def from_coefficients(self, rows: Array) -> Array:
        """Assemble 𝒜 at each point, which has a row of coefficients."""
        terms = self.model.gauge.forms(list(self.model.derivation.gauge.values()))
        return self.in_units(np.tensordot(rows, terms, 1))

    @cached_property
    def emitted(self) -> Array:
        """𝒜 at each point, from the emitted code."""
        coefficients = traced_routine(self.model.modules["gauge"])(
            self.points, *self.model.constants.values()
        )
        return self.from_coefficients(np.transpose(np.broadcast_arrays(self.points, *coefficients)[1:]))

    @cached_property
    def sudden(self) -> SmoothRamp:
        """The whole range within a tenth of a radian of the fastest mode."""
        return SmoothRamp(*self.model.ramp.span, duration=0.1 / self.model.passage.frequency.item())

    @cached_property
    def moderate(self) -> SmoothRamp:
        """The whole range within five radians."""
        return self.sudden.slowed(50)

    def schedule(self, name: str, ramp: Ramp) -> Schedule:
        return self.model.along(ramp).schedule(name)

    def error(self, wanted: Array) -> float:
        """Return the largest error of the emitted 𝒜, relative to the largest entry there or, if more, a typical one."""
        low, high = self.model.ramp.span
        sizes = np.abs(wanted).max(axis=(1, 2))
        sizes = np.maximum(sizes, max(np.median(sizes), _FAINT / (high - low)))
        return float((np.abs(self.emitted - wanted).max(axis=(1, 2)) / sizes).max())


def _state(schedule: Schedule) -> State:
    """Put k quanta in mode k of bosons. Modes of one level with no preferred basis get the same number."""
    if not schedule.system.representation.is_bosonic:
        return default_state(schedule)
    quanta = np.arange(1, schedule.system.mode_count + 1)
    for _, level in schedule.bases.start.ambiguous:
        quanta[level] = quanta[level[0]]
    return Fock(*quanta.tolist())


def _outcome(schedule: Schedule) -> tuple[float, str]:
    """Return the largest transition amplitude, and 𝒲 in words."""
    propagator = integrate(schedule.drive, 1e-12, quiet=True).propagator
    try:
        infidelity = f"𝒲 = {schedule.infidelity(_state(schedule), propagator):.3g}"
    except UndefinedError:
        infidelity = "𝒲 depends on the basis of a degenerate level"
    return schedule.largest_amplitude(propagator), infidelity


@proof("𝒜 is a gauge potential", "[H₀, i∂H₀ + [H₀, 𝒜]]")
def commutator_condition(context: _Context) -> Iterator[Any]:
    derivation = context.model.derivation
    yield gauge_residual(derivation.followed, derivation.driven, context.potential)


@proof("𝒜 has no diagonal part", "its overlap with each conserved quadratic form")
def gauge_condition(context: _Context) -> Iterator[Any]:
    yield from diagonal_part(context.model.derivation.followed, context.potential)


@check(
    "The emitted 𝒜 is the numeric one",
    "i⟨m|∂H₀|n⟩/(Eₙ − Eₘ) from eigenvectors, along the ramp; relative",
    1e-7,
)
def eigenvectors(context: _Context) -> float:
    derivation = context.model.derivation
    operators = derivation.followed, derivation.followed.diff(derivation.driven)
    forms = np.array(
        [
            williamson.gauge_form(*(evaluated(h.form, context.at(v)) for h in operators))
            for v in context.points
        ]
    )
    forms[:, -1, -1] = 0
    return context.error(context.in_units(forms))


@check("The emitted 𝒜 loses few digits", "the same program at 50 digits, along the ramp; relative", 1e-9)
def rounding(context: _Context) -> float:
    program = context.model.modules["gauge"].routines[0].program
    with mpmath.workdps(50):
        parameters = [mpmath.mpf(value) for value in context.model.constants.values()]
        rows = [program.evaluate([mpmath.mpf(value), *parameters], mpmath) for value in context.points]
    return context.error(context.from_coefficients(np.array(rows, dtype=float)))


@check(
    "CD is transitionless", "largest transition amplitude under the emitted controls, both ways", _AMPLITUDE
)
def transitionless(context: _Context) -> tuple[float, str]:
    ramp = context.model.ramp
    (forwards, kept), (backwards, _) = (
        _outcome(context.schedule("cd", way)) for way in (ramp, ramp.reversed())
    )
    alone, lost = _outcome(context.schedule("ua", ramp))
    return max(forwards, backwards), f"{kept}. Without 𝒜, {lost} and the amplitude is {alone:.2g}."


@check("𝒜 does it, not slowness", "a near-sudden ramp: that amplitude with 𝒜, over that without", 1e-6)
def sudden(context: _Context) -> float:
    kept, lost = (context.schedule(name, context.sudden).largest_amplitude() for name in ("cd", "ua"))
    return kept / max(lost, _FAINT)


def _against_scipy(context: _Context, schedule: Schedule) -> float:
    """Return the relative error of the propagator, with H₀ evaluated from the formulas as they were written."""
    model, system = context.model, schedule.system
    written = {(-1, -1): sp.S.Zero} | model.derivation.followed.form.todok()  # H may have no entry at all
    places, entries = zip(*written.items(), strict=True)
    program = Program(tuple(context.at(0)), (), entries)
    ramp = Elapsed(schedule.duration) if model.is_timed else context.moderate
    size, others = 2 * system.mode_count + 1, [np.float64(value) for value in model.constants.values()]

    def matrix(t: float) -> Array:
        form = np.zeros((size, size))
        form[tuple(zip(*places, strict=True))] = program.evaluate([ramp(t), *others])
        return np.vstack([williamson.flow(form[:-1]), np.zeros(size)])

    lengths, start = np.append(system.lengths * system.reach, 1), np.eye(size)
    if size > _MOST_COLUMNS:  # an error in any column shows in a few random sums of them
        start = np.random.default_rng(0).normal(size=(size, 4))
    tolerances = np.broadcast_to(1e-12 * lengths[:, None], start.shape)
    wanted = (
        by_scipy(matrix, schedule.edges, 1e-11, tolerances, start * lengths[:, None])[:-1]
        / lengths[:-1, None]
    )
    propagator = integrate(schedule.drive, 1e-12, quiet=True).propagator
    (linear,), (shift,) = system.linear_and_shift(propagator[None], schedule.length)
    found = np.column_stack([linear, shift / system.reach]) @ start
    return float(np.abs(found - wanted).max() / np.abs(wanted).max())


@check("The simulation follows H₀ as written", "SciPy's DOP853 over 5 radians, in the user's units", 1e-8)
def integrator(context: _Context) -> float:
    return _against_scipy(context, context.schedule("ua", context.moderate))


@check("The simulation follows H(t) as written", "SciPy's DOP853, in the user's units; relative", 1e-8)
def integrator_in_time(context: _Context) -> tuple[float, str]:
    model = context.model
    edges = model.schedule("ua").edges
    end = min(edges[: _MOST_EDGES + 1][-1], _LONGEST_PHASE / model.passage.frequency.item())
    note = "" if end == edges[-1] else f"Up to t = {end:.4g}, as SciPy would take too long over the rest."
    return _against_scipy(context, model.over(end).schedule("ua")), note


@check(
    "The emitted H(t) is the written one",
    "SymPy at 30 digits, between the edges of each feature; relative",
    1e-9,
)
def emitted_hamiltonian(context: _Context) -> float:
    model, schedule = context.model, context.model.schedule("ua")
    inner = schedule.edges[:-1] + np.diff(schedule.edges) / np.e
    times = np.union1d(inner[:: len(inner) // 40 + 1], schedule.duration * (np.arange(1, 12) / np.e % 1))
    times = times[np.unique(np.linspace(0, len(times) - 1, schedule.system.probes(len(times))).astype(int))]
    wanted = np.zeros((len(times), *model.derivation.followed.form.shape))
    entries = model.derivation.followed.form.todok()
    for form, time in zip(wanted, times, strict=True):
        values = {symbol: sp.Float(value, 30) for symbol, value in context.at(time).items()}
        numbers = {entry: float(sp.re(entry.xreplace(values).evalf(30))) for entry in set(entries.values())}
        for place, entry in entries.items():
            form[place] = numbers[entry]
    wanted[:, -1, -1] = 0
    found = schedule.system.hamiltonian(schedule.settings_at(times))
    wanted = schedule.system.scaled(wanted)
    sizes = np.abs(wanted).max(axis=0)
    return float(
        (np.abs(found - wanted).max(axis=0) / np.maximum(sizes, 1e-6 * sizes[:-1, :-1].max() or 1)).max()
    )


def _against_the_expansion(model: DerivedModel) -> Verdict | str:
    """Hold the high-frequency expansion against the Floquet exponents, or say why that cannot be done."""
    hamiltonian, time = model.derivation.followed, model.derivation.driven
    if (frequency := periodic.common_frequency(hamiltonian, time, model.constants)) is None:
        return "time does not enter H through sines and cosines of one frequency alone"
    period = 2 * np.pi / frequency
    outcome = periodic.expansion_error(hamiltonian, time, model.constants, partial(monodromy, model, period))
    if isinstance(outcome, str):
        return outcome
    claim = "The high-frequency expansion is right"
    method = "against the Floquet exponents, as the drive gets faster"
    return Check[None](claim, method, periodic.TOLERANCE, lambda _: outcome).run("simulation", None)


def _protocol(model: DerivedModel, name: str) -> Protocol:
    return model.protocol(name, model.schedule(name), model.ramp, {"protocol": name, **model.record})


class _Plan(NamedTuple):
    """Checks to run, sentences on those that do not apply, and the protocols that a report is to draw."""

    jobs: list[Callable[[], Verdict]]
    skipped: list[str]
    protocols: list[Protocol]


def _of_pulses(model: DerivedModel) -> _Plan:
    checks, context = (
        [("hamiltonian", emitted_hamiltonian), ("simulation", integrator_in_time)],
        _Context(model),
    )
    jobs: list[Callable[[], Verdict]] = [partial(each.run, topic, context) for topic, each in checks]
    skipped = [
        "The checks of the gauge potential and of CD do not apply: the model has pulses, and no driven parameter."
    ]
    if isinstance(outcome := _against_the_expansion(model), str):
        skipped.append(f"The check of the high-frequency expansion does not apply: {outcome}.")
    else:
        jobs.append(lambda: outcome)
    return _Plan(jobs, skipped, [])


def _obstacle_to_cd(model: DerivedModel) -> str:
    try:
        if model.passage.obstacle or not has_gauge_formulas(model):
            return model.passage.obstacle or "The gauge potential has no closed form."
    except InfeasibleError as fault:
        if model.outline.representation.is_bosonic:
            raise
        return str(fault)
    if model.derivation.baths and expected_steps(model.schedule("ua").drive) > _MOST_UNDAMPED_STEPS:
        return "Without its baths, the model would oscillate for too long to be simulated."
    return ""


def _of_a_ramp(model: DerivedModel) -> _Plan:
    context, checks, skipped, protocols = _Context(model), [], [], []
    if obstacle := _obstacle_to_cd(model):
        skipped.append(f"The checks of the gauge potential and of CD do not apply. {obstacle}")
    else:
        protocols.append(_protocol(model, "cd"))
        of_code = [eigenvectors, rounding] if model.derivation.controls else []
        of_drive = [transitionless, sudden] if model.derivation.controls else [transitionless]
        checks = [("gauge", each) for each in (commutator_condition, gauge_condition, *of_code)]
        checks += [("simulation", each) for each in of_drive]
    checks.append(("simulation", integrator))
    return _Plan([partial(each.run, topic, context) for topic, each in checks], skipped, protocols)


def _of_closed_forms(model: DerivedModel) -> _Plan:
    cases, reasons = shortcut_checks.cases_of(model)
    protocols = []
    for case in cases:
        with suppress(InfeasibleError):  # its verdicts say why
            protocols += [_protocol(model.along(case.ramp), case.name)] if case.name in EXACT else []
    checks = [(each, case) for case in cases for each in shortcut_checks.checks_of(case)]
    return _Plan([partial(each.run, case.name, case) for each, case in checks], reasons, protocols)


def _of_baths(model: DerivedModel) -> _Plan:
    checks, skipped = loss_checks.checks_of(case := loss_checks.Damped(model))
    return _Plan([partial(each.run, "loss", case) for each in checks], skipped, [])


def _formulas_to_show(model: DerivedModel) -> Formulas:
    """Where nothing can be derived, a check that does not apply has said why, and the given formulas remain."""
    try:
        return formulas_of(model)
    except InfeasibleError:
        if model.outline.representation.is_bosonic:
            raise
        return Formulas(model.derivation.given_formulas(), NO_CLOCK, model.derivation.notation)


def verify(model: DerivedModel, progress: Progress = iter) -> Verification:
    """Run every check that applies. Those of H and of 𝒜 leave any baths out.

    A ramp that closes a gap is refused, unless the ground state can be kept, or the model has baths. Levels
    and fermions cross so often, and so soon outgrow a closed form, that they get the other checks in any case.
    """
    model = (
        model if model.target is None else replace(model, target=None)
    )  # these checks are of the adiabatic outcome
    is_damped, nothing = bool(model.derivation.baths), _Plan([], [], [])
    played = model if model.has_duration else model.over(loss_checks.Damped(model).run[0].duration)
    is_bosonic = model.outline.representation.is_bosonic
    if is_bosonic and played.passage.obstacle and not is_damped and "ff-ground" not in model.players():
        played.passage.require_adiabatic()
    alone = _protocol(played, "ua")
    if not is_damped:
        refuse_if_long(expected_steps(alone.schedule.drive), MAX_STEPS)
    plain = _of_pulses(played) if model.is_timed else _of_a_ramp(model)
    fast = nothing if model.is_timed else _of_closed_forms(model)
    plans = (plain, _of_baths(model) if is_damped else nothing, fast)
    verdicts = tuple(job() for job in progress([job for plan in plans for job in plan.jobs]))
    skipped = tuple(sentence for plan in plans for sentence in plan.skipped)
    state = default_state(alone.schedule) if model.is_timed or is_damped else _state(alone.schedule)
    drawn = (alone, *plain.protocols) if model.has_duration else ()
    shown = (model.record, _formulas_to_show(model), drawn, state)
    return Verification(model.title, verdicts, (), *shown, skipped, tuple(fast.protocols))

"""The checks of a model with baths: its equations against the master equation, its run against SciPy, and two laws."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.operator_text import read_text
from ffsym.algebra.representations.fermions import Fermions
from ffsym.algebra.representations.letters import letter
from ffsym.dynamics.baths import Bath, Baths
from ffsym.dynamics.damped import Maps, integrate_damped
from ffsym.dynamics.energy_flows import energy_flows
from ffsym.dynamics.moment_variables import DensityVariables, MomentVariables, moment_variables
from ffsym.dynamics.representations import complex_form
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.states import bose
from ffsym.dynamics.steady import AnySteadyState, flow_at, steady_state_of
from ffsym.emit.program import Program
from ffsym.errors import InfeasibleError
from ffsym.models.compiled import DerivedModel
from ffsym.models.losses import Dissipator, Loss
from ffsym.models.moments import moment_formulas_of
from ffsym.models.outputs import formulas_of
from ffsym.numerics import williamson
from ffsym.verification import damped
from ffsym.verification.check import Check, check
from ffsym.verification.damped_densities import methods_for, rates_under_flow
from ffsym.verification.reference import moments_by_scipy

_LONGEST_PHASE, _MOST_EDGES = 300.0, 300  # of the part of a run that SciPy repeats
_LONGEST_FREE_PHASE = 3000.0  # of that part, even where the motion is overdamped
_STIFF = 1000.0  # decay times in the run
_MOST_STIFF_NUMBERS = 72  # in z and V, as for four modes; SciPy's stiff solver is slow beyond these
_GOLDEN = 0.381966  # no model singles out this share of its run


@dataclass(frozen=True)
class Damped:
    """A model with baths. Formulas are tested at one `instant`, and the simulator on a `run` of moderate length."""

    model: DerivedModel

    @cached_property
    def instant(self) -> dict[str, float]:
        model, (low, high) = self.model, self.model.ramp.span
        values = {
            **model.outline.settings,
            **model.constants,
            **model.settings_at(low + _GOLDEN * (high - low)),
        }
        return {name: float(value) for name, value in values.items()}

    @property
    def baths(self) -> Baths:
        assert self.model.outline.baths is not None
        return self.model.outline.baths

    @cached_property
    def variables(self) -> MomentVariables:
        return moment_variables(self.model.outline)

    @property
    def is_small(self) -> bool:
        return self.variables.size * (self.variables.width - self.variables.size) <= _MOST_STIFF_NUMBERS

    @property
    def units(self) -> Array:
        """The factor that takes each entry of [A | f | D] to the simulation's units."""
        lengths = self.variables.lengths
        return np.concatenate([lengths, [1], 1 / lengths])[: self.variables.width] / lengths[:, None]

    @cached_property
    def coefficients(self) -> list[Any]:
        """The results of the baths' emitted code at the instant."""
        return list(self.baths.coefficients(*self.model.outline.inputs(self.instant)))

    def flow_of(self, bath: int | None) -> Array:
        """Return [A | f | D] of one bath, or of all, at the instant and from the emitted code."""
        return self.baths.matrices(self.model.outline.inputs(self.instant), self.model.outline.lengths, bath)

    @cached_property
    def state(self) -> tuple[Array, Array]:
        if isinstance(variables := self.variables, DensityVariables):
            return variables.from_density(methods_for(variables).arbitrary_state())
        return damped.arbitrary_state(self.model.outline.mode_count)

    @cached_property
    def rates(self) -> tuple[float, float]:
        """The fastest oscillation and the fastest decay that the run meets."""
        system, (low, high) = self.model.outline, self.model.ramp.span
        flows = [flow_at(system, self.model.settings_at(value)) for value in np.linspace(low, high, 9)]
        eigenvalues = np.linalg.eigvals(np.array(flows)[..., : self.variables.size])
        return float(np.abs(eigenvalues.imag).max()), float(np.abs(eigenvalues.real).max())

    @cached_property
    def run(self) -> tuple[Schedule, str]:
        """The model's own run or, if SciPy would take too long over that, a shorter one; and a note that says so."""
        model, (oscillation, decay) = self.model, self.rates
        if not model.has_duration:
            return model.over(10 / (max(oscillation, decay) or 1)).schedule("ua"), ""
        whole, is_small = model.schedule("ua"), self.is_small
        pace = max(
            oscillation, 0 if is_small else decay / 10, whole.frequency * _LONGEST_PHASE / _LONGEST_FREE_PHASE
        )
        end = min(whole.edges[: _MOST_EDGES + 1][-1], _LONGEST_PHASE / pace)
        if end == whole.duration:
            return whole, ""
        shorter = model.over(end) if model.is_timed else model.along(model.ramp.lasting(end))
        return shorter.schedule(
            "ua"
        ), f"For a time of {end:.4g}, as SciPy would take too long over the whole run."

    @cached_property
    def formulas(self) -> Formulas:
        return formulas_of(self.model)

    def value_of(self, name: str, others: dict[sp.Symbol, Any] | None = None) -> complex:
        """Evaluate a formula as it is shown, at the instant."""
        known = {sp.Symbol(key): sp.Float(value, 30) for key, value in self.instant.items()} | (others or {})
        known |= {
            s: self.formulas[s.name].expr.xreplace(known) for s in self.model.derivation.bath_definitions
        }
        return complex(sp.N(self.formulas[name].expr.xreplace(known), 30))

    def weights_of(self, bath: Dissipator) -> Any:
        """Read a Lindblad operator as `run.expect` would, and return its weights on (z, 1), or its matrix.

        For fermions they are those on the Majorana operators. That reads only pairs, so L is multiplied by the first.
        """
        assert isinstance(bath.given, Loss)
        system, aliases = (
            self.model.outline,
            {"t": self.instant[self.model.driven]} if self.model.is_timed else {},
        )
        operator, space = bath.given.operator, self.model.derivation.hamiltonian.space
        if isinstance(space.representation, Fermions):
            if isinstance(operator, str):
                operator = read_text(operator, space, map(sp.Symbol, aliases | self.instant))
            operator *= letter(first := space.representation.names[0]) + letter(f"{first}_dag")
        form, _ = system.read_operator(operator, aliases | self.instant)
        if system.representation.is_bosonic:
            return form[-1] * np.append(system.lengths, 0.5)
        if isinstance(space.representation, Fermions):
            return np.append(form[-1, -1], complex_form(form)[1:, 0]) / 2
        return complex_form(form) + np.eye(system.mode_count) * form[-1, -1] / 2

    def temperature_of(self, bath: Dissipator) -> float | None:
        values = {sp.Symbol(name): value for name, value in self.instant.items()}
        return None if bath.temperature is None else float(bath.temperature.xreplace(values))

    def each_bath(self) -> Iterator[tuple[Dissipator, Bath, Array]]:
        flows = map(self.flow_of, range(len(self.baths.each)))
        return zip(self.model.derivation.baths, self.baths.each, flows, strict=True)

    @cached_property
    def steady(self) -> AnySteadyState | None:
        """The steady state at the instant, if it exists and has formulas."""
        if moment_formulas_of(self.model.derivation).steady is not None:
            with suppress(InfeasibleError):
                return steady_state_of(self.model.outline, self.instant)
        return None


def _relative(found: Any, wanted: Any, least: float = 0.0) -> float:
    return float(np.abs(np.subtract(found, wanted)).max() / (np.abs(wanted).max(initial=least) or 1))


@check("The drift and the diffusion are Lindblad's", "Wick's theorem on the master equation; relative", 1e-10)
def master_equation(case: Damped) -> float:
    moments, errors = case.variables.second_moments(*case.state), [0.0]
    for written, bath, flow in case.each_bath():
        if written.operator is not None:
            weights, rate, occupation = (
                case.weights_of(written),
                *(case.coefficients[k] for k in (bath.rate, bath.warmth)),
            )
            loss, gain = (damped.rate_under_operator(each, moments) for each in (weights, weights.conj()))
            wanted = rate * ((occupation + 1) * loss + occupation * gain)
            errors.append(_relative(damped.rate_under_flow(flow, moments), wanted))
    return max(errors)


@check("The drift and the diffusion are Lindblad's", "the master equation on a mixed state; relative", 1e-10)
def master_equation_of_densities(case: Damped) -> float:
    variables = case.variables
    assert isinstance(variables, DensityVariables)
    methods, density, errors = methods_for(variables), variables.densities(*case.state), []
    for written, bath, flow in case.each_bath():
        operator, rate, occupation = (
            case.weights_of(written),
            *(case.coefficients[k] for k in (bath.rate, bath.warmth)),
        )
        loss, gain = (methods.rate_under_operator(each, density) for each in (operator, operator.conj().T))
        wanted = variables.from_density(rate * ((occupation + 1) * loss + occupation * gain))
        errors.append(
            _relative(np.column_stack(rates_under_flow(flow, *case.state)), np.column_stack(wanted))
        )
    return max(errors)


def _means(case: Damped, moments: Array) -> tuple[Any, Array]:
    """Return the mean of each moment's operator, given ⟨(z, 1)(z, 1)ᵀ⟩ or its rate; and the natural size of each."""
    lengths, listed = (
        np.append(case.variables.lengths, 1),
        moment_formulas_of(case.model.derivation).moments,
    )
    forms = np.array([np.array(each.form, complex) for each in listed.values()]) * np.outer(lengths, lengths)
    return (forms * moments).sum(axis=(1, 2)) / 2, np.abs(forms).max(axis=(1, 2))


def _against_formulas(
    case: Damped, names: dict[sp.Symbol, str], moments: Array, known: dict[sp.Symbol, Any], least: float = 0.0
) -> float:
    """Compare the formula of each moment, in its natural size, with what `moments` gives."""
    listed = [each.symbol for each in moment_formulas_of(case.model.derivation).moments.values()]
    (wanted, sizes), places = _means(case, moments), [listed.index(symbol) for symbol in names]
    found = [case.value_of(name, known) for name in names.values()]
    return _relative(found / sizes[places], (wanted / sizes)[places], least)


@check(
    "The equations that are shown are those that run",
    "each formula against the emitted code; relative",
    1e-10,
)
def shown_equations(case: Damped) -> float:
    derived, system = moment_formulas_of(case.model.derivation), case.model.outline
    flow, shown, variables = flow_at(system, case.instant), np.zeros(case.baths.shape), case.variables
    size = len(flow)
    for (row, column), name in derived.flow_names.items():
        shown[row, column] = case.value_of(name).real
    shown *= case.units
    if variables.has_covariance:
        shown[:, size + 1 :] += variables.symmetry * np.triu(shown[:, size + 1 :], 1).T
    # Only for bosons do the parts differ in unit.
    cuts = [size, size + 1] if system.representation.is_bosonic else []
    errors = [_relative(*pair) for pair in zip(*(np.hsplit(m, cuts) for m in (shown, flow)), strict=True)]
    if derived.moments:
        moments = variables.second_moments(*case.state)
        known = dict(
            zip((each.symbol for each in derived.moments.values()), _means(case, moments)[0], strict=True)
        )
        errors.append(
            _against_formulas(
                case, derived.rate_names, damped.rate_under_flow(flow, moments, variables.symmetry), known
            )
        )
    return max(errors)


@check("The steady state in closed form is the numeric one", "the same equations by LAPACK; relative", 1e-9)
def steady_formulas(case: Damped) -> float:
    assert case.steady is not None
    names = moment_formulas_of(case.model.derivation).steady_names
    # The entries of ρ are judged beside its trace.
    least = 1.0 if isinstance(case.variables, DensityVariables) else 0.0
    return _against_formulas(case, names, case.variables.second_moments(*case.steady.moments), {}, least)


@check(
    "The damped simulation follows its equations", "SciPy, on the derived drift and diffusion; relative", 1e-8
)
def integrator(case: Damped) -> tuple[float, str]:
    (schedule, note), derivation = case.run, case.model.derivation
    flow = derivation.flow.replaced(derivation.bath_definitions)
    places, entries = zip(*flow.drift.row_join(flow.diffusion).todok().items(), strict=True)
    program, (rows, columns) = Program(derivation.settings, (), entries), np.transpose(places)
    units = case.units[rows, columns]

    def matrix(time: float) -> Array:
        found, values = np.zeros(case.baths.shape), schedule.settings_at(np.array([time]))
        found[rows, columns] = units * program.evaluate(
            [each.flat[0] for each in schedule.system.inputs(values)]
        )
        return found

    is_stiff = case.rates[1] * schedule.duration > _STIFF and case.is_small
    (mean,), (covariance,) = integrate_damped(schedule, 1e-11, quiet=True).end.applied(*case.state)
    start, symmetry = np.column_stack(case.state), case.variables.symmetry
    wanted = moments_by_scipy(matrix, schedule.edges, start, is_stiff=is_stiff, symmetry=symmetry)
    if isinstance(case.variables, DensityVariables):  # the entries of ρ are at most 1, and may all die away
        return float(np.abs(np.column_stack([mean, covariance]) - wanted).max()), note
    of_mean = np.abs(mean - wanted[:, 0]).max() / max(np.abs(wanted[:, 0]).max(), schedule.system.reach)
    return max(of_mean, _relative(covariance, wanted[:, 1:])), note


def _maps_along_the_way(case: Damped) -> Maps:
    schedule, _ = case.run
    times = schedule.duration * np.union1d(np.geomspace(1e-6, 1, 13), np.linspace(0, 1, 12))
    maps = integrate_damped(schedule, 1e-11, times=times, quiet=True).along_the_way
    assert maps is not None
    return maps


@check(
    "Every state keeps the uncertainty relation", "the map is completely positive, all along the run", 1e-9
)
def uncertainty(case: Damped) -> float:
    maps = _maps_along_the_way(case)
    return damped.negativity(maps.linear, maps.noise)


@check("No probability becomes negative", "the map is completely positive, all along the run", 1e-9)
def positivity(case: Damped) -> float:
    assert isinstance(case.variables, DensityVariables)
    return methods_for(case.variables).negativity(_maps_along_the_way(case))


def _gibbs_state(case: Damped, written: Dissipator, temperature: float) -> Array | None:
    """Return the covariance of exp(−H/T), if this bath should keep it: it is friction, or it damps one normal mode."""
    system = case.model.outline
    form = system.hamiltonian(case.instant)[:-1, :-1]
    if np.linalg.eigvalsh(form)[0] <= 1e-9 * np.abs(form).max():
        return None
    if written.operator is None:
        return temperature * np.linalg.inv(form)
    modes = system.modes(case.instant)
    overlaps = np.abs(
        williamson.flow(np.vstack([modes.lowering[0], modes.lowering[0].conj()]).T).T
        @ case.weights_of(written)[:-1]
    )
    if np.sort(overlaps)[-2] > 1e-13 * overlaps.max() or overlaps.argmax() < system.mode_count:
        return None
    return damped.thermal_covariance(modes.lowering[0], bose(modes.frequencies[0], temperature))


def _own_state(case: Damped, written: Dissipator, warmth: float) -> Array | None:
    """Return the covariance in which the bath's own mode, or its momentum, is thermal. An L like x or a† has none."""
    system = case.model.outline
    if written.mode is not None:
        place, covariance = system.mode_count + written.mode, np.zeros((2 * system.mode_count,) * 2)
        covariance[place, place] = warmth / system.hamiltonian(case.instant)[place, place]
        return covariance
    weights = case.weights_of(written)[:-1]
    commutator = (1j * weights @ williamson.flow(weights.conj()[:, None])).real.item()
    if commutator < 1e-9 * np.abs(weights).max() ** 2:
        return None
    return damped.thermal_covariance(weights[None] / np.sqrt(commutator), np.array([warmth]))


def _states_of_equilibrium(case: Damped) -> Iterator[tuple[Array, Array]]:
    """Yield each bath's flow with its own thermal state and, where that applies, the flow with H and Gibbs's state."""
    system = case.model.outline
    of_hamiltonian = flow_at(system, case.instant) - case.flow_of(None)
    for written, bath, flow in case.each_bath():
        if (own := _own_state(case, written, case.coefficients[bath.warmth])) is not None:
            yield flow, own
        temperature = case.temperature_of(written)
        if temperature is not None and (gibbs := _gibbs_state(case, written, temperature)) is not None:
            yield flow + of_hamiltonian, gibbs


@check("Each bath leaves its thermal state alone", "dV/dt there, over the terms in it", 1e-9)
def equilibrium(case: Damped) -> float:
    return max(damped.drift_from_rest(*each) for each in _states_of_equilibrium(case))


def _densities_of_equilibrium(case: Damped) -> Iterator[tuple[Array, tuple[Array, Array]]]:
    """Yield each bath's flow with its own state of detailed balance, and with Gibbs's state, where these apply."""
    variables = case.variables
    assert isinstance(variables, DensityVariables)
    methods, h = methods_for(variables), complex_form(case.model.outline.hamiltonian(case.instant))
    for written, bath, flow in case.each_bath():
        if not flow.any():
            continue
        operator, temperature = case.weights_of(written), case.temperature_of(written)
        own = methods.own_state(operator, case.coefficients[bath.warmth])
        gibbs = methods.gibbs_state(operator, h, temperature) if temperature else None
        yield from ((flow, variables.from_density(each)) for each in (own, gibbs) if each is not None)


@check("Each bath leaves its thermal state alone", "dρ/dt there, over the bath's rates", 1e-9)
def detailed_balance(case: Damped) -> float:
    return max(
        float(np.abs(np.column_stack(rates_under_flow(flow, *state))).max() / np.abs(flow).max())
        for flow, state in _densities_of_equilibrium(case)
    )


@check("The first law holds", "the work and the heats, each its own integral, against Δ⟨H⟩; relative", 1e-8)
def first_law(case: Damped) -> float:
    return energy_flows(case.run[0], *case.state).imbalance


def _obstacles(case: Damped) -> dict[Check[Damped], str]:
    """Give each check for this kind of system, with the reason why it does not apply, if there is one."""
    is_friction = [bath.operator is None for bath in case.model.derivation.baths]
    is_bosonic = case.model.outline.representation.is_bosonic
    states = (_states_of_equilibrium if is_bosonic else _densities_of_equilibrium)(case)
    return {
        master_equation if is_bosonic else master_equation_of_densities: (
            "friction has no Lindblad form" if all(is_friction) else ""
        ),
        shown_equations: "",
        steady_formulas: "" if case.steady else "there is no steady state, or no short formula for it",
        integrator: "",
        uncertainty if is_bosonic else positivity: (
            "friction is classical, and need not keep it" if any(is_friction) else ""
        ),
        equilibrium if is_bosonic else detailed_balance: ""
        if any(True for _ in states)
        else "no bath has one",
        first_law: "",
    }


def checks_of(case: Damped) -> tuple[list[Check[Damped]], list[str]]:
    """List the checks that apply, and say in a sentence why each other one does not."""
    try:
        moment_variables(case.model.outline)
    except InfeasibleError as fault:
        return [], [f"The checks of the loss do not apply. {fault}"]
    reasons = _obstacles(case)
    sentences = [f'The check "{each.claim}" does not apply: {why}.' for each, why in reasons.items() if why]
    return [each for each, why in reasons.items() if not why], sentences

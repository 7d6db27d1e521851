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
from ffsym.dynamics.baths import Bath, Baths
from ffsym.dynamics.damped import integrate_damped
from ffsym.dynamics.energy_flows import energy_flows
from ffsym.dynamics.evolved import second_moments
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.states import bose
from ffsym.dynamics.steady import SteadyState, flow_at
from ffsym.emit.program import Program
from ffsym.errors import InfeasibleError
from ffsym.models.compiled import DerivedModel
from ffsym.models.losses import Dissipator, Loss
from ffsym.models.moments import moment_formulas_of
from ffsym.models.outputs import formulas_of
from ffsym.numerics import williamson
from ffsym.verification import damped
from ffsym.verification.check import Check, check
from ffsym.verification.reference import moments_by_scipy

_LONGEST_PHASE, _MOST_EDGES = 300.0, 300  # of the part of a run that SciPy repeats
_LONGEST_FREE_PHASE = 3000.0  # of that part, even where the motion is overdamped
_STIFF, _MOST_STIFF_MODES = (
    1000.0,
    4,
)  # decay times in the run; SciPy's stiff solver is slow beyond these modes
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
    def coefficients(self) -> list[Any]:
        """The results of the baths' emitted code at the instant."""
        return list(self.baths.coefficients(*self.model.outline.inputs(self.instant)))

    @cached_property
    def flows(self) -> Array:
        """[A | f | D] of each bath at the instant, from the emitted code."""
        return self.baths.matrices(self.model.outline.inputs(self.instant), self.model.outline.lengths)

    @cached_property
    def state(self) -> tuple[Array, Array]:
        return damped.arbitrary_state(self.model.outline.mode_count)

    @cached_property
    def rates(self) -> tuple[float, float]:
        """The fastest oscillation and the fastest decay that the run meets."""
        system, (low, high) = self.model.outline, self.model.ramp.span
        flows = [flow_at(system, self.model.settings_at(value)) for value in np.linspace(low, high, 9)]
        eigenvalues = np.linalg.eigvals(np.array(flows)[..., : 2 * system.mode_count])
        return float(np.abs(eigenvalues.imag).max()), float(np.abs(eigenvalues.real).max())

    @cached_property
    def run(self) -> tuple[Schedule, str]:
        """The model's own run or, if SciPy would take too long over that, a shorter one; and a note that says so."""
        model, (oscillation, decay) = self.model, self.rates
        if not model.has_duration:
            return model.over(10 / (max(oscillation, decay) or 1)).schedule("ua"), ""
        whole, is_small = model.schedule("ua"), model.outline.mode_count <= _MOST_STIFF_MODES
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
        """Read a Lindblad operator as `run.expect` would, and return its weights on (z, 1)."""
        assert isinstance(bath.given, Loss)
        system, aliases = (
            self.model.outline,
            {"t": self.instant[self.model.driven]} if self.model.is_timed else {},
        )
        form, _ = system.read_operator(bath.given.operator, aliases | self.instant)
        return form[-1] * np.append(system.lengths, 0.5)

    def each_bath(self) -> Iterator[tuple[Dissipator, Bath, Array]]:
        return zip(self.model.derivation.baths, self.baths.each, self.flows, strict=True)

    @cached_property
    def steady(self) -> SteadyState | None:
        """The steady state at the instant, if it exists and has formulas."""
        if moment_formulas_of(self.model.derivation).steady is not None:
            with suppress(InfeasibleError):
                return SteadyState(self.model.outline, self.instant)
        return None


def _relative(found: Any, wanted: Any) -> float:
    return float(np.abs(np.subtract(found, wanted)).max() / (np.abs(wanted).max() or 1))


@check("The drift and the diffusion are Lindblad's", "Wick's theorem on the master equation; relative", 1e-10)
def master_equation(case: Damped) -> float:
    moments, errors = second_moments(*case.state), [0.0]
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


def _means(case: Damped, moments: Array) -> tuple[Any, Array]:
    """Return the mean of each moment's operator, given ⟨(z, 1)(z, 1)ᵀ⟩ or its rate; and the natural size of each."""
    lengths, listed = (
        np.append(case.model.outline.lengths, 1),
        moment_formulas_of(case.model.derivation).moments,
    )
    forms = np.array([np.array(each.form, complex) for each in listed.values()]) * np.outer(lengths, lengths)
    return (forms * moments).sum(axis=(1, 2)) / 2, np.abs(forms).max(axis=(1, 2))


def _against_formulas(
    case: Damped, names: dict[sp.Symbol, str], moments: Array, known: dict[sp.Symbol, Any]
) -> float:
    """Compare the formula of each moment, in its natural size, with what `moments` gives."""
    listed = [each.symbol for each in moment_formulas_of(case.model.derivation).moments.values()]
    (wanted, sizes), places = _means(case, moments), [listed.index(symbol) for symbol in names]
    found = [case.value_of(name, known) for name in names.values()]
    return _relative(found / sizes[places], (wanted / sizes)[places])


@check(
    "The equations that are shown are those that run",
    "each formula against the emitted code; relative",
    1e-10,
)
def shown_equations(case: Damped) -> float:
    derived, system = moment_formulas_of(case.model.derivation), case.model.outline
    flow, shown = flow_at(system, case.instant), np.zeros(case.flows.shape[1:])
    size, lengths = len(flow), system.lengths
    for (row, column), name in derived.flow_names.items():
        shown[row, column] = case.value_of(name).real
    shown *= np.concatenate([lengths, [1], 1 / lengths]) / lengths[:, None]
    shown[:, size + 1 :] += np.triu(shown[:, size + 1 :], 1).T
    errors = [
        _relative(*pair)
        for pair in zip(*(np.hsplit(m, [size, size + 1]) for m in (shown, flow)), strict=True)
    ]
    if derived.moments:
        moments = second_moments(*case.state)
        known = dict(
            zip((each.symbol for each in derived.moments.values()), _means(case, moments)[0], strict=True)
        )
        errors.append(
            _against_formulas(case, derived.rate_names, damped.rate_under_flow(flow, moments), known)
        )
    return max(errors)


@check("The steady state in closed form is the numeric one", "Lyapunov's equation by LAPACK; relative", 1e-9)
def steady_formulas(case: Damped) -> float:
    assert case.steady is not None
    lengths, names = case.model.outline.lengths, moment_formulas_of(case.model.derivation).steady_names
    moments = second_moments(case.steady.mean / lengths, case.steady.covariance / np.outer(lengths, lengths))
    return _against_formulas(case, names, moments, {})


@check(
    "The damped simulation follows its equations", "SciPy, on the derived drift and diffusion; relative", 1e-8
)
def integrator(case: Damped) -> tuple[float, str]:
    (schedule, note), derivation = case.run, case.model.derivation
    flow, lengths = derivation.flow.replaced(derivation.bath_definitions), schedule.system.lengths
    places, entries = zip(*flow.drift.row_join(flow.diffusion).todok().items(), strict=True)
    program, (rows, columns) = Program(derivation.settings, (), entries), np.transpose(places)
    units = np.concatenate([lengths, [1], 1 / lengths])[columns] / lengths[rows]

    def matrix(time: float) -> Array:
        found, values = np.zeros(case.flows.shape[1:]), schedule.settings_at(np.array([time]))
        found[rows, columns] = units * program.evaluate(
            [each.flat[0] for each in schedule.system.inputs(values)]
        )
        return found

    is_stiff = case.rates[1] * schedule.duration > _STIFF and schedule.system.mode_count <= _MOST_STIFF_MODES
    (mean, covariance), ((linear,), (shift,), (noise,)) = (
        case.state,
        integrate_damped(schedule, 1e-11, quiet=True).end,
    )
    wanted = moments_by_scipy(matrix, schedule.edges, np.column_stack(case.state), is_stiff=is_stiff)
    of_mean = np.abs(linear @ mean + shift - wanted[:, 0]).max() / max(
        np.abs(wanted[:, 0]).max(), schedule.system.reach
    )
    return max(of_mean, _relative(linear @ covariance @ linear.T + noise, wanted[:, 1:])), note


@check(
    "Every state keeps the uncertainty relation", "the map is completely positive, all along the run", 1e-9
)
def uncertainty(case: Damped) -> float:
    schedule, _ = case.run
    times = schedule.duration * np.union1d(np.geomspace(1e-6, 1, 13), np.linspace(0, 1, 12))
    maps = integrate_damped(schedule, 1e-11, times=times, quiet=True).along_the_way
    assert maps is not None
    return damped.negativity(maps.linear, maps.noise)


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
    of_hamiltonian = flow_at(system, case.instant) - case.flows.sum(axis=0)
    for written, bath, flow in case.each_bath():
        if (own := _own_state(case, written, case.coefficients[bath.warmth])) is not None:
            yield flow, own
        if written.temperature is not None:
            temperature = float(
                written.temperature.xreplace({sp.Symbol(k): v for k, v in case.instant.items()})
            )
            if (gibbs := _gibbs_state(case, written, temperature)) is not None:
                yield flow + of_hamiltonian, gibbs


@check("Each bath leaves its thermal state alone", "dV/dt there, over the terms in it", 1e-9)
def equilibrium(case: Damped) -> float:
    return max(damped.drift_from_rest(*each) for each in _states_of_equilibrium(case))


@check("The first law holds", "the work and the heats, each its own integral, against Δ⟨H⟩; relative", 1e-8)
def first_law(case: Damped) -> float:
    return energy_flows(case.run[0], *case.state).imbalance


def checks_of(case: Damped) -> tuple[list[Check[Damped]], list[str]]:
    """List the checks that apply, and say in a sentence why each other one does not."""
    is_friction = [bath.operator is None for bath in case.model.derivation.baths]
    reasons = {
        master_equation: "friction has no Lindblad form" if all(is_friction) else "",
        shown_equations: "",
        steady_formulas: "" if case.steady else "there is no steady state, or no short formula for it",
        integrator: "",
        uncertainty: "friction is classical, and need not keep it" if any(is_friction) else "",
        equilibrium: "" if any(True for _ in _states_of_equilibrium(case)) else "no bath has one",
        first_law: "",
    }
    sentences = [f'The check "{each.claim}" does not apply: {why}.' for each, why in reasons.items() if why]
    return [each for each, why in reasons.items() if not why], sentences

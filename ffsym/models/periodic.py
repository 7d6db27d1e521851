"""The Floquet exponents of a model whose Hamiltonian is periodic in time."""

from dataclasses import replace

import numpy as np

from ffsym._validate import Array, positive
from ffsym.dynamics.damped import integrate_damped
from ffsym.dynamics.floquet import damped_exponents, exponents, fermion_exponents, signed_exponents
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.observables import Complex
from ffsym.dynamics.representations import Unitary
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import AccuracyWarning, InputError, warn
from ffsym.models.compiled import DerivedModel

_PERIODIC = 1e-9  # how closely H must repeat, relative to its size


def monodromy(model: DerivedModel, period: float, faster: float = 1.0) -> Array:
    """Return the propagator of one period without loss, in the user's units, with the drive this many times as fast."""
    schedule = replace(model.over(period).schedule("ua"), stretch=1 / faster)
    propagator = integrate(schedule.drive, 1e-13, quiet=True).propagator
    return schedule.system.in_user_units(
        schedule.system.linear_and_shift(propagator[None], schedule.length)[0][0]
    )


def _drifts(model: DerivedModel, times: Array) -> Array:
    """Return the quadratic part of H at each time, and the damping of any baths, in one row."""
    system, values = model.system, model.settings_at(times)
    parts = [system.hamiltonian(values)[..., :-1, :-1]]
    if system.baths is not None:
        damping = system.baths.matrices(system.inputs(values), system.lengths)
        parts.append(damping[..., : system.baths.shape[0]])
    return np.hstack([part.reshape(len(times), -1) for part in parts])


def _require_period(model: DerivedModel, period: float) -> None:
    """Compare H with itself a period later, all over the run and within each of its narrow features."""
    length = max(model.ramp.duration, 2 * period)
    edges = model.over(length).schedule("ua").edges
    inner = (edges[:-1] + np.diff(edges) / np.e)[np.diff(edges) > _PERIODIC * period]  # clear of every jump
    times = np.concatenate([inner, length * (np.arange(1, 129) / np.e % 1)])
    differences, size = np.empty(0), 0.0
    for some in np.array_split(times, -(-len(times) // model.system.probes(len(times)))):
        first, second = (
            _drifts(model, each) for each in (some, np.where(some < period, some + period, some - period))
        )
        differences = np.append(differences, np.abs(second - first).max(axis=1))
        size = max(size, np.abs(first).max())
    if differences.max() > _PERIODIC * size:
        raise InputError(
            f"The Hamiltonian does not repeat after a period of {period:.12g}: it differs most at "
            f"t = {times[differences.argmax()]:.6g}."
        )


def period_of_drive(model: DerivedModel) -> float | None:
    """Return the period of H or, if parameters of 0 switch its drive off, the period that it has with them on."""
    if model.period is not None or not model.is_timed or all(model.constants.values()):
        return model.period
    switched_on = {name: value or 1.0 for name, value in model.constants.items()}
    try:
        frequency = model.frequency_of_drive(switched_on)
        if frequency is not None:
            _require_period(model, 2 * np.pi / frequency)
    except InputError:
        return None
    return None if frequency is None else 2 * np.pi / frequency


def _phase_of_constant(schedule: Schedule) -> float:
    """Integrate the constant term of H, which the simulation leaves out."""
    from scipy.integrate import quad_vec

    system = schedule.system

    def constant(time: float) -> Array:
        return np.ravel(
            system.variables.constant({**system.settings, **schedule.settings_at(np.array([time]))})
        )

    phase, error = quad_vec(
        constant, 0, schedule.duration, 1e-12, 1e-13, limit=500, points=schedule.edges[1:-1]
    )
    if error > _PERIODIC:
        warn(f"All quasi-energies may be off together, by {error / schedule.duration:.1e}.", AccuracyWarning)
    return float(phase[0])


def _exponents_of_densities(schedule: Schedule, representation: Unitary) -> Complex:
    """Find the exponents of levels, spins or fermions from a schedule of one period."""
    period, is_damped = schedule.duration, schedule.system.baths is not None
    if is_damped:
        found = integrate_damped(schedule, 1e-13, quiet=True).end.linear[0]
    else:
        found = representation.unitaries(integrate(schedule.drive, 1e-13, quiet=True).propagator)
    if representation.kind == "fermions":
        return fermion_exponents(found, period, is_damped=is_damped)
    if is_damped:
        return signed_exponents(found, period)
    return 1j * signed_exponents(found * np.exp(-1j * _phase_of_constant(schedule)), period).imag + 0.0


def floquet_exponents(model: DerivedModel, period: float | None) -> Complex:
    if not model.is_timed:
        raise InputError(
            "Floquet exponents need a model with t in its Hamiltonian or its pulses, not one with a ramp."
        )
    if period is not None:
        _require_period(model, period := positive("period", period))
    elif (period := period_of_drive(model)) is None:
        raise InputError(
            "No period was found in this model's formulas. If it has one, give it: period=... (--period)."
        )
    if isinstance(representation := model.outline.representation, Unitary):
        return _exponents_of_densities(model.over(period).schedule("ua"), representation)
    if model.derivation.baths:
        solution = integrate_damped(model.over(period).schedule("ua"), 1e-13, quiet=True)
        return damped_exponents(solution.end.linear[0], period)
    return exponents(model.system.in_simulation_units(monodromy(model, period)), period)

"""Checks of the two Floquet drives. Each is simulated with its real oscillating coupling."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.averaging import high_frequency_expansion
from ffsym.algebra.quadratic import Quadratic
from ffsym.paper.checks.context import PAPER_PAIR, Context, paper_ramp, reference, worst_relative
from ffsym.paper.feasibility import kinks
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.theory.floquet import amplitude, softening, z, z_smooth
from ffsym.paper.theory.frames import C_prime, K_prime, z2
from ffsym.paper.theory.symbols import CLOCK, Omega, omega_b, operator, t, two_knobs
from ffsym.verification.check import check, proof

_PAPER = "z fe_amplitude fe_omega_s2 fe_coupling"
_SMOOTH = "z_smooth fe_smooth_omega_s2 fe_smooth_coupling"
FAST_PAIR = OscillatorPair(omega_b=3**0.5, gamma=0.02)
FAST_RAMP = paper_ramp(500, FAST_PAIR, rounding=0.5)


def _limit(context: Context, name: str) -> Quadratic:
    """The effective Hamiltonian as Ω → ∞, by the van Vleck series, which the derivation does not use."""
    h = operator(two_knobs(context[f"{name}_omega_s2"], context[f"{name}_coupling"]), z_smooth)
    effective = high_frequency_expansion(h.subs({amplitude: context["fe_amplitude"]}), Omega).effective
    inverse = sp.Dummy()
    return effective.subs({Omega: 1 / inverse}).subs({inverse: 0})


@proof("FE-FF averages to H′_FF", "the high-frequency series as Ω → ∞", f"{_PAPER} H_floquet")
def average(context: Context) -> Iterator[Any]:
    limit, size = _limit(context, "fe"), sp.Dummy(positive=True)
    yield limit - context["H4"].subs(K_prime, omega_b**2 + z**2)
    yield limit - context["H_floquet"].subs(amplitude, context["fe_amplitude"])
    yield from (context["z"].subs(z2, size**2) - size, context["z"].subs(z2, -size))
    yield sp.sign(context["fe_amplitude"].subs(z, 1)) - 1
    # The average is blind to the phase of the drive, which is fixed by convention.
    yield omega_b**2 * context["fe_coupling"] - C_prime + (amplitude * sp.sin(Omega * t)).diff(t)


@check("FE-FF has the reference 𝒲", "Ω = 480, s = 100 and 200; relative", 0.03, _PAPER)
def against_reference(context: Context) -> float:
    rows = reference()["infidelity"]["fe_at_floquet_frequency_480"]["rows"]
    runs = [context.run(context.protocol("fe", PAPER_PAIR, paper_ramp(row["s"]), 480.0)) for row in rows]
    return worst_relative([run.infidelity for run in runs], [row["fe"] for row in rows])


@check(
    "FE-FF moves as its average does", "largest difference of the propagators", 1e-2, f"{_PAPER} H_floquet"
)
def follows_average(context: Context) -> tuple[float, str]:
    protocol = context.protocol("fe", context.pair, context.ramp, context.floquet_frequency)
    run = context.run(protocol, context.state, 1e-8)
    average = replace(context, finite=True).propagator(context["H_floquet"], protocol)
    difference = np.abs(protocol.schedule.system.in_simulation_units(run.propagator) - average).max()
    return difference, f"𝒲 = {run.infidelity:.2g}, of which clipping z² leaves {run.clipping_floor:.1g}"


@proof("The smooth drive averages to H′_FF too", "the same series; ζ = Re √(z² + iε); no end kick", _SMOOTH)
def smooth_average(context: Context) -> Iterator[Any]:
    yield _limit(context, "fe_smooth") - context["H4"].subs(K_prime, omega_b**2 + z_smooth**2)
    root = context["z_smooth"]
    yield root**4 - z2 * root**2 - softening**2 / 4
    yield root.subs({z2: 3, softening: 4}) - sp.re(sp.sqrt(3 + 4 * sp.I))
    primitive = context["fe_amplitude"].subs(z, z_smooth) * sp.sin(Omega * t)
    yield (
        omega_b**2 * context["fe_smooth_coupling"] - C_prime + CLOCK.including(z_smooth).derivative(primitive)
    )


def infidelity_against_frequency(context: Context, name: str, frequencies: Array) -> Array:
    protocols = (context.protocol(name, FAST_PAIR, FAST_RAMP, float(frequency)) for frequency in frequencies)
    return np.array([context.run(protocol, tol=1e-8).infidelity for protocol in protocols])


def _power(frequencies: Array, values: Array, expected: float) -> tuple[float, str]:
    power = np.polyfit(np.log(frequencies), np.log(values), 1)[0]
    return abs(power - expected), f"power {power:.2f}; 𝒲 from {values[0]:.2g} to {values[-1]:.2g}"


@check("The smooth drive's 𝒲 falls like Ω⁻⁴", "s = 500, Ω = 480 to 3,840; error of the power", 0.1, _SMOOTH)
def smooth_power(context: Context) -> tuple[float, str]:
    frequencies = np.geomspace(480, 3840, 4)
    return _power(frequencies, infidelity_against_frequency(context, "fe-smooth", frequencies), -4)


@check("The paper's drive's 𝒲 falls like Ω⁻¹", "s = 500, Ω = 5,000 to 20,000; error of the power", 0.1)
def paper_power(context: Context) -> tuple[float, str]:
    # 𝒲 swings with the phase that the drive has at the kink of z, so two phases a quarter turn apart are averaged.
    (kink,) = kinks(FAST_PAIR, FAST_RAMP, context.code)
    frequencies = np.geomspace(5e3, 2e4, 3)
    both = [
        infidelity_against_frequency(context, "fe", frequencies + shift) for shift in (0, np.pi / (2 * kink))
    ]
    return _power(frequencies, np.mean(both, axis=0), -1)

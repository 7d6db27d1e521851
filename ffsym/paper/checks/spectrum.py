"""Checks of the dispersion and of the Landau-Zener picture."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.field import tidy
from ffsym.control.ramps import SmoothRamp
from ffsym.control.sampling import sampled_schedule
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.states import Fock
from ffsym.paper.checks.context import Context, worst_relative
from ffsym.paper.oscillators import pair_system
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.theory.limits import lowest_taylor_term
from ffsym.paper.theory.spectrum import L_X, L_Z, N_B, a, a_dag, b, b_dag, in_quanta
from ffsym.paper.theory.symbols import CLOCK, gamma, lam, omega_b, operator
from ffsym.verification.check import check, proof

_WEAK = 1e-4


def _stiffness(context: Context) -> sp.Matrix:
    """K of the equation of motion ẍ = −Kx."""
    form = operator(context["H0"]).matrix
    return form[2:, 2:] * form[:2, :2]


def _simulated_frequencies(detuning: float, coupling: float, omega: float) -> Array:
    """The eigenphases of the propagator at fixed λ, over a time too short for them to wrap."""
    time = 1 / (omega * np.sqrt(2 + abs(detuning) + abs(coupling)))
    held = {"coupling": np.full(2, coupling)}
    drive = sampled_schedule(
        pair_system(omega, coupling, detuning), np.array([0.0, time]), held, "hold"
    ).drive
    return np.sort(np.angle(np.linalg.eigvals(integrate(drive, 1e-13, quiet=True).propagator)))[2:] / time


@proof("ω±² are the eigenvalues of H₀", "trace and determinant", "H0 omega_minus2 omega_plus2")
def dispersion(context: Context) -> Iterator[Any]:
    lower, upper, stiffness = context["omega_minus2"], context["omega_plus2"], _stiffness(context)
    yield lower + upper - stiffness.trace()
    yield lower * upper - stiffness.det()
    yield operator(context["H0"]).matrix[:2, 2:]
    yield (upper - lower).subs({lam: 1, gamma: 0}) - omega_b**2


@check(
    "ω± are the frequencies of the motion",
    "eigenphases at five λ, relative",
    1e-11,
    "H0 omega_minus2 omega_plus2",
)
def frequencies(context: Context) -> float:
    pair, ramp = context.pair, context.ramp
    detunings = np.linspace(ramp.start, ramp.stop, 5)
    emitted = np.transpose(context.code["spectrum"].frequencies(detunings, pair.gamma, pair.omega_b))
    bare = context.code["controls"].ua((detunings, 0.0), pair.gamma, pair.omega_b)[0] / pair.omega_b**2 - 1
    return worst_relative([_simulated_frequencies(x, pair.gamma, pair.omega_b) for x in bare], emitted)


@proof(
    "H₀ is a spin in a field", "Schwinger bosons obey su(2), and rebuild H₀", "H0 lz_splitting lz_coupling"
)
def schwinger(context: Context) -> Iterator[Any]:
    h = in_quanta(operator(context["H0"]))
    l_z, l_x, l_y = (h.like(form) for form in (L_Z, L_X, (a_dag * b - b_dag * a) / (2 * sp.I)))
    yield from (l_x.bracket(l_y) - l_z, l_y.bracket(l_z) - l_x, l_z.bracket(l_x) - l_y, h.bracket(N_B))
    mean = (h.coefficient(a_dag * a) + h.coefficient(b_dag * b)) / 2
    yield h - (context["lz_splitting"] * L_Z - 2 * context["lz_coupling"] * L_X + mean * N_B)


@check(
    "The spin's gap is that of the modes",
    "eigenphases at γ = 1e-4, relative",
    1e-3,
    "lz_splitting lz_coupling",
)
def gap(context: Context) -> float:
    omega, detunings = context.pair.omega_b, (0.0, 3 * _WEAK)
    formula = sp.sqrt(context["lz_splitting"] ** 2 + 4 * context["lz_coupling"] ** 2)
    derived = [context.value(formula, gamma=_WEAK, omega_b=omega, **{"lambda": x}) for x in detunings]
    return worst_relative([np.ptp(_simulated_frequencies(x, _WEAK, omega)) for x in detunings], derived)


@proof("The contour gives Zener's probability", "against exp(−2πg²/Δ̇)", "lz_probability")
def zener(context: Context) -> Iterator[Any]:
    rate = CLOCK.derivative(context["lz_splitting"])
    yield context["lz_probability"] - sp.exp(tidy(-2 * sp.pi * context["lz_coupling"] ** 2 / rate))


@check("UA follows Landau-Zener", "γ = 0.005, s = 1, 3, 10, 30; relative", 1e-3, "lz_probability")
def landau_zener(context: Context) -> float:
    pair = OscillatorPair(omega_b=context.pair.omega_b, gamma=0.005)
    speeds = np.array([pair.speed(s) for s in (1, 3, 10, 30)])
    runs = [
        context.run(context.protocol("ua", pair, SmoothRamp(-0.5, 0.5, speed=v, rounding=0.3)), Fock(1, 0))
        for v in speeds
    ]
    derived = context.code["spectrum"].landau_zener(speeds, pair.gamma, pair.omega_b)
    return worst_relative([run.occupations[1] for run in runs], derived)


_SCALES = (("exchange_speed", -1), ("pair_creation_speed", 1))


@proof("The two speed scales are Δ²/∂Δ", "from Δ² = tr ± 2√det", "exchange_speed pair_creation_speed")
def speed_scales(context: Context) -> Iterator[Any]:
    stiffness = _stiffness(context).subs(omega_b, 1)
    for name, sign in _SCALES:
        squared = stiffness.trace() + 2 * sign * sp.sqrt(stiffness.det())
        size, slope = (lowest_taylor_term(e.subs(lam, gamma), gamma) for e in (squared, squared.diff(lam)))
        yield context[name] ** 2 - omega_b**2 * 4 * size**3 / slope**2
        yield sp.sign(context[name].subs({gamma: 1, omega_b: 1})) - 1


@check(
    "The simulated gaps give those scales",
    "eigenphases at λ = γ = 1e-4, relative",
    1e-3,
    "exchange_speed pair_creation_speed",
)
def simulated_scales(context: Context) -> float:
    omega, step = context.pair.omega_b, _WEAK / 100
    below, at, above = (_simulated_frequencies(_WEAK + k * step, _WEAK, omega) for k in (-1, 0, 1))
    measured = [(at @ [sign, 1]) ** 2 * 2 * step / ((above - below) @ [sign, 1]) for _, sign in _SCALES]
    return worst_relative(
        measured, [context.value(context[name], gamma=_WEAK, omega_b=omega) for name, _ in _SCALES]
    )

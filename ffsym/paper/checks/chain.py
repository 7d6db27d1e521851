"""Checks of the chain's modes and correlations, and of S on a chain."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import eigh_tridiagonal
from scipy.special import j0

from ffsym._validate import Array
from ffsym.algebra.field import tidy
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.smoothstep import start, stop
from ffsym.control.emitted import EmittedCode
from ffsym.control.ramps import SmoothRamp
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.states import Thermal
from ffsym.errors import collected_warnings
from ffsym.models.losses import Friction
from ffsym.models.model import Model
from ffsym.paper.bath.phonons import PhononBath
from ffsym.paper.bath.run import BathRun, run_with_bath
from ffsym.paper.checks.context import Context, real, reference, worst_relative
from ffsym.paper.compiled import CompiledPair
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.theory import chain
from ffsym.paper.theory.chain import J, N, T, g, k, q
from ffsym.paper.theory.limits import taylor
from ffsym.paper.theory.symbols import gamma, lam, omega_b
from ffsym.verification.check import check, proof

_MODES = "chain_frequency2 chain_weight band_bottom band_top bandwidth bandwidth_leading"
_SUM = "neighbour_correlation_sum"
_THERMAL = "neighbour_correlation neighbour_correlation_leading bath_occupation bath_occupation_leading"
_BOUND = "relaxation_rate speed_bound"


def _diagonalised(size: int, coupling: float) -> tuple[Array, Array]:
    """The squared frequencies and the shapes of a chain's modes at ω_B = 2, from its matrix."""
    return eigh_tridiagonal(np.full(size, 4.0), np.full(size - 1, -4 * coupling))


def _at(context: Context, name: str, coupling: float, **more: int) -> float:
    values = {g: coupling, omega_b: 2, T: 3, start: -1, stop: 2}
    values |= {sp.Symbol(key): value for key, value in more.items()}
    return real(context.written_out(name).subs(values).doit())


@proof("Sine waves are the chain's modes", "K·v − ω²v and v·v − 1 for 5 sites; the band's edges", _MODES)
def modes(context: Context) -> Iterator[Any]:
    stiffness = chain.bath(5).matrix[:5, :5]
    for mode in range(1, 6):
        shape = sp.Matrix([sp.sin(sp.pi * mode * site / 6) for site in range(1, 6)])
        yield stiffness * shape - context["chain_frequency2"].subs({N: 5, k: mode}) * shape
        yield shape.dot(shape) * context["chain_weight"].subs(N, 5) - 1
    for name, mode in (("band_bottom", 0), ("band_top", N + 1)):
        yield context[name] - omega_b * sp.sqrt(tidy(context["chain_frequency2"].subs(k, mode) / omega_b**2))
    yield context["bandwidth"] - context["band_top"] + context["band_bottom"]
    yield taylor(context["bandwidth"] - context["bandwidth_leading"], g, 2)


@check("A diagonalised chain has those modes", "400 sites, γ_BB = 0.02; relative", 1e-3, _MODES)
def diagonalised(context: Context) -> float:
    squares, shapes = _diagonalised(400, 0.02)
    low, high = np.sqrt(squares[[0, -1]])
    found = [squares[6], shapes[199, 0] ** 2, low, high, high - low, high - low]
    return worst_relative(found, [_at(context, name, 0.02, N=400, k=7) for name in _MODES.split()])


@proof(
    "B's correlations are thermal",
    "equipartition; the sum against K⁻¹ for 3 sites; the series",
    f"{_THERMAL} {_SUM}",
)
def correlations(context: Context) -> Iterator[Any]:
    neighbour = context["neighbour_correlation"]
    variance = (2 * omega_b * context["bath_occupation"] - T) / omega_b**2
    yield chain.force(neighbour, variance, neighbour) - T
    yield chain.force(variance**2, variance * neighbour, neighbour**2)
    yield taylor(neighbour - context["neighbour_correlation_leading"], g, 2)
    yield taylor(context["bath_occupation"] - context["bath_occupation_leading"], g, 3)
    yield context.written_out(_SUM).subs({N: 3, J: 1}).doit() - T * chain.bath(3).matrix[:3, :3].inv()[0, 1]


def _gibbs(size: int, coupling: float) -> tuple[float, float]:
    """⟨x_B x_{J+1}⟩ and ⟨n_B⟩ at T = 3, ω_B = 2."""
    squares, shapes = _diagonalised(size, coupling)
    own, following = shapes[size // 2], shapes[size // 2 + 1]
    return 3 * float(own @ (following / squares)), float(3 + 12 * own @ (own / squares)) / 4


def sum_mismatch(context: Context) -> float:
    return worst_relative(_at(context, _SUM, 0.3, N=12, J=7), _gibbs(12, 0.3)[0])


@check(
    "The Gibbs state has those correlations",
    "γ_BB = 0.3; the leading forms at 1e-4; relative",
    1e-6,
    f"{_THERMAL} {_SUM}",
)
def gibbs(context: Context) -> float:
    names = _THERMAL.split()
    exact = worst_relative([_at(context, name, 0.3) for name in names[::2]], _gibbs(100, 0.3))
    leading = worst_relative([_at(context, name, 1e-4) for name in names[1::2]], _gibbs(100, 1e-4))
    return max(exact, leading, sum_mismatch(context))


@proof("The speed bound is one relaxation a cycle", "the top group velocity, and the cycle's time", _BOUND)
def bound(context: Context) -> Iterator[Any]:
    frequency = omega_b * sp.sqrt(tidy(context["chain_frequency2"].subs(k, q * (N + 1) / sp.pi) / omega_b**2))
    yield taylor(frequency.diff(q), g, 1) - context["relaxation_rate"] * sp.sin(q)
    yield 2 * sp.Abs(stop - start) * context["relaxation_rate"] - context["speed_bound"]


@check("B relaxes at that rate", "energy left in B after 1/Γ, against J₀(1)²", 1e-3, _BOUND)
def relaxation(context: Context) -> float:
    squares, shapes = _diagonalised(41, 1e-3)
    times = np.array([1 / _at(context, "relaxation_rate", 1e-3), 6 / _at(context, "speed_bound", 1e-3)])
    left = np.abs(np.exp(1j * np.outer(times, np.sqrt(squares))) @ shapes[20] ** 2) ** 2
    return float(np.abs(left - j0(1) ** 2).max())


@proof(
    "The damping rate is the golden rule's", "2π × coupling² × density of the chain's modes", "damping_rate"
)
def golden_rule(context: Context) -> Iterator[Any]:
    """Both sides are positive, so their squares are compared. On average, a mode has half of `chain_weight` at B."""
    square = context["chain_frequency2"].subs(k, q * (N + 1) / sp.pi)
    coupling2 = (gamma * omega_b**2) ** 2 * context["chain_weight"] / 2 / (4 * square)
    density2 = ((N + 1) / sp.pi) ** 2 * 4 * square / square.diff(q) ** 2
    rate = context["damping_rate"].subs(lam, square / omega_b**2 - 1)
    yield rate**2 - (2 * sp.pi * coupling2) ** 2 * density2


def damping_mismatch(context: Context, coupling: float) -> float:
    """Let a hot S cool for about one decay time while it sweeps half of the band: on a chain, and under friction.

    Return the relative difference of the energies that it has left above the temperature.
    """
    pair, ramp = OscillatorPair(omega_b=1, gamma=coupling), SmoothRamp(-0.2, 0.3, duration=0.4 / coupling**2)
    bath, state = PhononBath(size=10**9, gamma=0.25, temperature=100), Thermal(temperature=1000)
    protocol = CompiledPair.of(pair, ramp, context.dynamics).unchecked("ua", None)
    on_the_chain = run_with_bath(protocol, state, bath, 1e-6, heat=False).system_energy
    x, p = sp.symbols("x p")
    rate = context.written_out("damping_rate").subs({gamma: coupling, g: bath.gamma, omega_b: pair.omega_b})
    model = Model(
        Quadratic((p**2 + (1 + lam) * x**2) / 2, coordinates=[x], momenta=[p]),
        driven=lam,
        ramp=ramp,
        losses=[Friction(x, rate=rate, temperature=bath.temperature)],
    )
    with_friction = run_protocol(model.design("ua"), state).energy
    return abs((on_the_chain - bath.temperature) / (with_friction - bath.temperature) - 1)


@check(
    "The chain damps S at that rate",
    "a sweep at γ = 0.02, against a model with friction",
    1e-2,
    "damping_rate",
)
def damping(context: Context) -> float:
    return damping_mismatch(context, 0.02)


@cache
def thermalisation(
    code: EmittedCode, name: str, s: float, rounding: float | None = None, drive: float | None = None
) -> BathRun:
    """One stroke across the band, at the parameters of the paper's figure."""
    given = reference()["thermalisation"]
    pair = OscillatorPair(omega_b=given["omega_b"], gamma=given["gamma"])
    ramp = SmoothRamp(
        given["start"], given["stop"], speed=pair.speed(s), rounding=rounding or given["rounding"]
    )
    bath = PhononBath(size=given["size"], gamma=given["bath_gamma"], temperature=given["temperature"])
    protocol = CompiledPair.of(pair, ramp, code).unchecked(name, drive)
    state = Thermal(occupation=given["initial_occupation"])
    with collected_warnings():  # the reference chain is short, and echoes
        return run_with_bath(protocol, state, bath, 1e-9)


@check(
    "S's energy and the heat have the reference values",
    "UA and CD at s = 1, 10, 100; N = 100; relative",
    1e-5,
)
def against_reference(context: Context) -> float:
    rows = reference()["thermalisation"]["rows"]
    runs = [thermalisation(context.dynamics, row["protocol"], row["s"]) for row in rows]
    return worst_relative(
        [(r.system_energy, r.heat) for r in runs], [(r["system_energy"], r["heat"]) for r in rows]
    )


@check("The first law holds", "∫⟨∂H/∂t⟩dt against the energies, over the heat; all six protocols", 1e-8)
def first_law(context: Context) -> float:
    runs = [thermalisation(context.dynamics, name, 10) for name in ("ua", "cd", "rw", "ff")]
    runs += [thermalisation(context.dynamics, name, 60, 0.2, 20.0) for name in ("fe", "fe-smooth")]
    return max(abs(run.first_law_residual / run.heat) for run in runs)


@check("Fast UA leaves S at 2T", "s = 100; |E/T − 2|", 0.01)
def unassisted(context: Context) -> float:
    return abs(thermalisation(context.dynamics, "ua", 100).system_energy - 2)


@check("Fast FF brings S near T", "H′_FF, and FE-FF at Ω = 100; s = 60; |E/T − 1|", 0.15)
def assisted(context: Context) -> float:
    runs = (
        thermalisation(context.dynamics, name, 60, 0.2, drive) for name, drive in (("ff", None), ("fe", 100))
    )
    return max(abs(run.system_energy - 1) for run in runs)


@check(
    "The FF curve is not monotonic", "H′_FF at s = 1, 7, 60; |E/T − 1| at the ends, over that between", 0.5
)
def shape(context: Context) -> tuple[float, str]:
    slow, middle, fast = (
        thermalisation(context.dynamics, "ff", s, 0.2 if s > 10 else None, None).system_energy
        for s in (1, 7, 60)
    )
    return max(abs(slow - 1), abs(fast - 1)) / abs(middle - 1), f"E/T = {slow:.3f}, {middle:.3f}, {fast:.3f}"

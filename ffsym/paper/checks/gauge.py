"""Checks of the gauge potential, its limits, and the swap."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.gauge import diagonal_part, gauge_residual
from ffsym.control.ramps import Ramp, SmoothRamp
from ffsym.dynamics.states import Fock
from ffsym.paper.checks.context import (
    PAPER_PAIR,
    PAPER_STATE,
    Context,
    bare,
    paper_ramp,
    reference,
    worst_relative,
)
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.protocol import PairProtocol
from ffsym.paper.theory.gauge import TERMS
from ffsym.paper.theory.symbols import P, X, gamma, lam, lam_dot, operator, p_B, x_B
from ffsym.verification.check import check, proof

_EXACT = "a1 a2 a3 a4"
_WEAK = "a1_weak a2_weak a3_weak a4_weak K1"
_SWAP = "swap_angle X_swapped x_B_swapped P_swapped p_B_swapped"
_VARIABLES = (X, x_B, P, p_B)


def both_ways(context: Context, name: str, pair: OscillatorPair, ramp: Ramp, state: Fock) -> float:
    protocols = (context.protocol(name, pair, way) for way in (ramp, ramp.reversed()))
    return max(context.run(protocol, state, 1e-12).infidelity for protocol in protocols)


def exact_both_ways(context: Context, name: str) -> float:
    return both_ways(context, name, context.pair, context.ramp, context.state)


def exact_at_speeds(context: Context, name: str, speeds: tuple[float, ...]) -> float:
    """The largest 𝒲 along the paper's ramp at each s, forwards and backwards, in two very different units."""
    pairs = [replace(PAPER_PAIR, omega_b=omega) for omega in (1.0, 2 * np.pi * 5e6)]
    return max(both_ways(context, name, p, paper_ramp(s, p), PAPER_STATE) for p in pairs for s in speeds)


@proof("𝒜 is the gauge potential", "[H₀, i∂H₀ + [H₀, 𝒜]], and its diagonal part", f"{_EXACT} gauge_potential")
def commutator_condition(context: Context) -> Iterator[Any]:
    h, potential = operator(context["H0"]), operator(context.written_out("gauge_potential"))
    yield gauge_residual(h, lam, potential)
    yield from diagonal_part(h, potential)


@check("a₁ to a₄ have the reference values", "emitted code at one point, relative", 1e-11, _EXACT)
def point(context: Context) -> float:
    given = reference()["point"]
    values = context.code["gauge"].coefficients(given["lambda_and_derivatives"][0], given["gamma"])
    return worst_relative(values, given["a1_a4"])


@check(
    "CD is transitionless",
    "𝒲 of the emitted controls, forwards and backwards",
    1e-18,
    f"{_EXACT} b1 b2 b3 b4",
)
def transitionless(context: Context) -> float:
    return exact_both_ways(context, "cd")


@check("CD is so at every speed", "s = 0.1 to 1e6, both ways, ω_B = 1 and 2π·5e6; 𝒲", 1e-18)
def every_speed(context: Context) -> float:
    return exact_at_speeds(context, "cd", (0.1, 1, 100, 1e4, 1e6))


@check("H₀ + λ̇𝒜 is transitionless", "𝒲 of the operator as it is shown", 1e-18, "gauge_potential")
def transitionless_operator(context: Context) -> float:
    protocol = bare(context.pair, context.ramp)
    return context.infidelity(context["H0"] + lam_dot * context["gauge_potential"], protocol)


@proof(
    "The weak-coupling forms are the limits", "a_k over its limit, as γ and λ vanish", f"{_WEAK} a1_uncoupled"
)
def limits(context: Context) -> Iterator[Any]:
    small = sp.Dummy()
    pairs = [(context[f"a{k}"], context[f"a{k}_weak"]) for k in (1, 2, 3, 4)]
    for exact, weak in [*pairs, (context["a1"], context["K1"] * context["a1_uncoupled"])]:
        yield tidy((exact / weak).xreplace({gamma: small * gamma, lam: small * lam})).subs(small, 0) - 1
    alone = operator(context["H0"].subs(gamma, 0))
    yield gauge_residual(alone, lam, operator(context["a1_uncoupled"] * X * P))


def _narrow(coupling: float, widths: float, speed: float) -> PairProtocol:
    pair = OscillatorPair(omega_b=1.0, gamma=coupling)
    edge = widths * coupling
    return bare(pair, SmoothRamp(-edge, edge, speed=speed, rounding=edge / 2))


@check(
    "Each weak form does its term's work", "γ = 1e-4: error with it, over error without the term", 1e-2, _WEAK
)
def weak_forms(context: Context) -> float:
    protocol = _narrow(1e-4, 5, 1e-3)
    exact = context["H0"] + lam_dot * context["gauge_potential"]
    target = context.propagator(exact, protocol)

    def error(k: int, value: sp.Expr) -> float:
        changed = exact + lam_dot * (value - sp.Symbol(f"a{k + 1}")) * TERMS[k]
        return float(np.abs(context.propagator(changed, protocol) - target).max())

    forms = [
        *((k, context[f"a{k + 1}_weak"]) for k in range(4)),
        (0, context["K1"] * context["a1_uncoupled"]),
    ]
    without = [error(k, sp.S.Zero) for k in range(4)]
    return max(error(k, value) / without[k] for k, value in forms)


def uncoupled_infidelity(context: Context) -> float:
    pair = OscillatorPair(omega_b=1.0, gamma=0.0)
    protocol = bare(pair, SmoothRamp(0.2, 3.0, speed=1.0, rounding=0.5))
    return context.infidelity(context["H0"] + lam_dot * context["a1_uncoupled"] * X * P, protocol)


alone = check("The dilation term steers S alone", "𝒲 at γ = 0", 1e-18, "a1_uncoupled")(uncoupled_infidelity)


def _swap_matrix(context: Context) -> sp.Matrix:
    return sp.Matrix([context[f"{z}_swapped"] for z in _VARIABLES]).jacobian(_VARIABLES)


@proof("As γ → 0, CD swaps S and B", "∫a₂dλ from its primitive, and the turn by that angle", _SWAP)
def swap(context: Context) -> Iterator[Any]:
    angle = context["swap_angle"]
    yield (angle * sp.atan(lam / (2 * gamma)) / sp.pi).diff(lam) - context["a2_weak"]
    turn = sp.Matrix([[sp.cos(angle), -sp.sin(angle)], [sp.sin(angle), sp.cos(angle)]])
    yield _swap_matrix(context) - sp.diag(turn, turn)


@check("The simulated propagator is that swap", "CD at γ = 1e-8, over λ = ∓1e-4", 1e-3, _SWAP)
def simulated_swap(context: Context) -> float:
    narrow = _narrow(1e-8, 1e4, 10.0)
    propagator = context.run(context.protocol("cd", narrow.pair, narrow.ramp)).propagator  # type: ignore[arg-type]
    angle = np.arctan2(propagator[1, 0], propagator[0, 0])
    return max(
        np.abs(propagator - np.array(_swap_matrix(context), float)).max(),
        abs(angle - float(context["swap_angle"])),
    )

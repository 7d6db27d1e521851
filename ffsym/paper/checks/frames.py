"""Checks of the chain U₁ … U₄, and of the finite form of its result."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import expm

from ffsym.algebra.clock import dot
from ffsym.algebra.formulas import Formula, Formulas
from ffsym.paper.checks.context import Context, bare, reference, worst_relative
from ffsym.paper.checks.gauge import exact_at_speeds, exact_both_ways
from ffsym.paper.resonances import scan_times
from ffsym.paper.theory.frames import Lambda_bar, eta, mu
from ffsym.paper.theory.symbols import lam, lam_dot, omega_b, operator
from ffsym.verification.check import check, proof

# The formulas that each step brings in.
STEPS = {1: "eta Lambda_bar z2 K_prime", 2: "mu inverse_mass", 3: "C_prime", 4: "xi Lambda_prime"}
_FINITE = "A B w A1 B1 A2 B2 inverse_mass_finite h Lambda_prime_finite"
_LARGEST_SHEAR = 30.0
_POISSON = np.kron([[0.0, 1.0], [-1.0, 0.0]], np.eye(2))


def _before(k: int) -> str:
    return "H_CD" if k == 1 else f"H{k - 1}"


def _only(formulas: Formulas, names: str, expr: sp.Expr) -> sp.Expr:
    """`expr` with just these formulas written out."""
    return formulas.expand(expr, keep=formulas.keys() - set(names.split()))


@proof("H_CD is H₀ + λ̇𝒜", "their difference", "b1 b2 b3 b4 H_CD")
def counter_diabatic(context: Context) -> Iterator[Any]:
    difference = context["H_CD"] - context["H0"] - lam_dot * context["gauge_potential"]
    yield _only(context.formulas, "b1 b2 b3 b4", difference)


def _equations_of_motion(k: int, context: Context) -> Iterator[Any]:
    """If z = Mz′, the two equations of motion agree when Ṁ + M·JG′ − JG·M vanishes."""
    poisson = sp.Matrix(_POISSON.astype(int))
    old, new, generator = (operator(context[name]).matrix for name in (_before(k), f"H{k}", f"U{k}"))
    flow = -poisson * generator
    m = sp.diag(*map(sp.exp, flow.diagonal())) if flow.is_diagonal() else sp.eye(4) + flow
    yield sp.zeros(4) if flow.is_diagonal() else flow**2
    residual = m.applyfunc(context.formulas.clock.derivative) + m * poisson * new - poisson * old * m
    yield residual.applyfunc(partial(_only, context.formulas, STEPS[k]))


def frame_mismatch(k: int, context: Context) -> float:
    """How far the propagator of H_k is from that of H_{k−1} in the new frame, between interior times."""
    protocol = bare(context.pair, context.ramp)
    first = 0.6 * protocol.ramp.joints[1]
    last = protocol.duration - 0.8 * protocol.ramp.joints[1]
    edges = protocol.schedule.drive.between(first, last)
    old, new = (context.propagator(context[name], protocol, edges) for name in (_before(k), f"H{k}"))
    terms, knobs = context.matrices(context[f"U{k}"], protocol)
    start, end = (expm(-_POISSON @ np.tensordot(c, terms, 1)) for c in knobs(np.array([first, last])).T)
    return float(np.abs(np.linalg.solve(end, old @ start) - new).max() / np.abs(new).max())


def _simulated_step(k: int, context: Context) -> tuple[float, str]:
    """The frames between H_CD and H′_FF have entries of order (ω_B μ)⁴ that cancel, so μ must stay moderate."""
    pair, ramp = context.pair, context.ramp
    protocol = bare(pair, ramp)
    (shear,) = np.abs(context.numeric([mu], protocol)(scan_times(pair, ramp))).max(axis=1) * pair.omega_b
    if shear <= _LARGEST_SHEAR:
        return frame_mismatch(k, context), ""
    note = f"At the paper's parameters: at these, ω_B μ = {shear:.2g} is too large for double precision."
    return frame_mismatch(k, Context(context.formulas)), note


def _step_checks(k: int) -> tuple[Any, Any]:
    covers, sub = f"{STEPS[k]} U{k} H{k}" + " H_CD" * (k == 1), "₁₂₃₄"[k - 1]
    return (
        proof(f"U{sub} leads to H{sub}", "the equations of motion in both frames", covers)(
            partial(_equations_of_motion, k)
        ),
        check(f"H{sub} moves as U{sub} says", "propagators between interior times, relative", 1e-9, covers)(
            partial(_simulated_step, k)
        ),
    )


first_proof, first_run = _step_checks(1)
second_proof, second_run = _step_checks(2)
third_proof, third_run = _step_checks(3)
fourth_proof, fourth_run = _step_checks(4)


@proof("The finite form equals the chain's", "A, B and w; then M⁻¹ and Λ′ in η, μ and w", _FINITE)
def finite_form(context: Context) -> Iterator[Any]:
    formulas = context.formulas
    links = {"A": 1 + eta * mu, "B": mu, "w": Lambda_bar - eta**2 + dot(eta)}
    yield from (_only(formulas, "eta mu Lambda_bar", context[name] - value) for name, value in links.items())
    # With those three proved, both forms are functions of η, μ and Λ̄ and their derivatives alone.
    linked = formulas.changed(**links)
    yield _only(linked, f"{_FINITE} inverse_mass", context["inverse_mass_finite"] - context["inverse_mass"])
    rest = [Formula(name, linked[name].expr, "") for name in (*links, "A1", "B1", "A2", "B2", "h")]
    rest += [Formula("inverse_mass_finite", sp.Symbol("inverse_mass"), ""), linked["xi"]]
    partly = Formulas(
        sorted(rest, key=lambda f: f.name != "inverse_mass_finite"), linked.clock, linked.notation
    )
    difference = partly.expand(context["Lambda_prime_finite"] - context["Lambda_prime"])
    yield _only(linked, "inverse_mass", difference)


@proof("At rest H′_FF is H₀", "the finite form with every derivative of λ at 0", _FINITE)
def at_rest(context: Context) -> Iterator[Any]:
    values: dict[sp.Symbol, sp.Expr] = {}
    for name in _FINITE.split():
        moving = {s: 0 for s in context[name].free_symbols if context.formulas.clock.varies(s) and s != lam}
        values[sp.Symbol(name)] = context[name].xreplace(moving | values)
    yield values[sp.Symbol("inverse_mass_finite")] - 1
    yield values[sp.Symbol("Lambda_prime_finite")] - omega_b**2 * (1 + lam)


@check(
    "Λ′, z² and M⁻¹ have the reference values", "emitted code at one point, relative", 1e-11, f"{_FINITE} z2"
)
def point(context: Context) -> float:
    given, controls = reference()["point"], context.code["controls"]
    arguments = (given["lambda_and_derivatives"], given["gamma"], given["omega_b"])
    inverse_mass, z2 = controls.margins(*arguments)
    return worst_relative(
        [controls.ff(*arguments)[0], z2, inverse_mass], given["Lambda_prime_z2_inverse_mass"]
    )


@check(
    "H′_FF is exact", "𝒲 of the emitted controls, forwards and backwards", 1e-18, f"{_FINITE} C_prime K_prime"
)
def exact(context: Context) -> float:
    return exact_both_ways(context, "ff")


@check("H′_FF is so wherever it exists", "s = 0.1 to 240, both ways, ω_B = 1 and 2π·5e6; 𝒲", 1e-18)
def every_speed(context: Context) -> float:
    return exact_at_speeds(context, "ff", (0.1, 1, 100, 240))

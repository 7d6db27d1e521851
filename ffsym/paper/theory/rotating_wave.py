"""RW-FF: in the rotating-wave approximation, a turn of the phase of S makes the counter-diabatic term real."""

import sympy as sp

from ffsym.algebra.clock import dot
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.solve import solve_for
from ffsym.paper.theory import gauge
from ffsym.paper.theory.spectrum import a, a_dag, in_quanta
from ffsym.paper.theory.symbols import H0, lam_dot, operator, two_knobs

theta = sp.Symbol("rw_angle")
tangent = sp.Symbol("rw_tangent")


def counter_diabatic() -> Quadratic:
    """H_CD at weak coupling, with the terms that conserve quanta."""
    weak = map(gauge.near_resonance, gauge.coefficients())
    return in_quanta(
        operator(H0 + lam_dot * sum(c * term for c, term in zip(weak, gauge.TERMS, strict=True)))
    )


def rotated() -> Quadratic:
    """The same in the frame U = exp(iθa†a)."""
    return counter_diabatic().varying(theta).in_frame(theta * a_dag * a)


def angle() -> sp.Expr:
    """The θ that makes the hopping between S and B real."""
    h = rotated()
    return solve_for(theta, h.coefficient(h.coordinates[0] * h.momenta[1]))


def controls() -> tuple[sp.Expr, sp.Expr]:
    """The ω̃_S² and γ̃ that give the rotated Hamiltonian, written with κ = tan θ."""
    omega_s2, coupling = sp.symbols("omega_s2 coupling")
    mismatch = in_quanta(operator(two_knobs(omega_s2, coupling))) - rotated()
    x_a, x_b = mismatch.coordinates
    frequency = solve_for(omega_s2, mismatch.coefficient(x_a**2))
    hopping = solve_for(coupling, mismatch.coefficient(x_a * x_b))
    speed = solve_for(lam_dot, tangent - sp.tan(angle()))
    hopping = tidy(hopping.xreplace({lam_dot: speed}).subs(theta, sp.atan(tangent)))
    return sp.collect(sp.expand(frequency), dot(theta), sp.factor), hopping


def formulas() -> list[Formula]:
    frequency, coupling = controls()
    return [
        Formula("rw_tangent", sp.tan(angle()), "tangent of the RW-FF angle"),
        Formula("rw_angle", sp.atan(tangent), "the phase by which RW-FF turns S"),
        Formula("rw_omega_s2", frequency, "squared frequency of S under RW-FF"),
        Formula("rw_coupling", coupling, "coupling under RW-FF"),
    ]

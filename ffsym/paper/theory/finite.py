"""M⁻¹ and Λ′ in a form that is finite where the ramp stops.

η, Λ̄ and ξ diverge there like λ̈/λ̇, but their divergences cancel. Undo U₁'s η: S is then an oscillator of
squared frequency w, and the coordinate that couples to B is Y = AX + BP, with A and B finite. The Wronskian of Y is
M⁻¹, and `algebra.shortcuts.normal_form` gives Λ′.
"""

import sympy as sp

from ffsym.algebra.clock import dot
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts import normal_form as general
from ffsym.paper.theory import frames
from ffsym.paper.theory.symbols import CLOCK, P, X, operator

A, B, A1, B1, A2, B2, w, h = sp.symbols("A B A1 B1 A2 B2 w h")
inverse_mass = sp.Symbol("inverse_mass_finite")


def coupled_coordinate() -> tuple[sp.Expr, sp.Expr]:
    """A and B: X of the second frame, in the variables that U₁ leaves when η = 0."""
    first, second, *_ = frames.unitary_chain()
    y = operator(X).transformed(-second.generator).transformed(frames.eta * X**2 / 2)
    values = {frames.eta: first.solution[frames.eta], frames.mu: second.solution[frames.mu]}
    along_x, along_p = (y.coefficient(z).xreplace(values) for z in (X, P))
    return 1 + tidy(along_x - 1), along_p


def free_frequency() -> sp.Expr:
    """w: the squared frequency of S that U₁ leaves when η = 0."""
    value = frames.unitary_chain()[0].solution[frames.Lambda_bar]
    return sp.collect(value.xreplace({frames.eta: 0, dot(frames.eta): 0}), sp.Symbol("omega_b"))


def heisenberg_rate(along_x: sp.Symbol, along_p: sp.Symbol) -> Quadratic:
    """d/dt of (along_x·X + along_p·P), for the oscillator of squared frequency w."""
    return general.heisenberg_rate(
        operator(along_x * X + along_p * P, along_x, along_p), P**2 / 2 + w * X**2 / 2
    )


def normal_form() -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The Wronskian, h, and Λ′."""
    y, rate, acceleration = (operator(u * X + v * P) for u, v in ((A, B), (A1, B1), (A2, B2)))
    damping, stiffness = general.equation_of_motion(y, rate, acceleration, inverse_mass)
    return y.bracket(rate).expr, damping, general.squared_frequency(h, stiffness, h, CLOCK.including(h))


def formulas() -> list[Formula]:
    along_x, along_p = coupled_coordinate()
    first, second = heisenberg_rate(A, B), heisenberg_rate(A1, B1)
    wronskian, damping, frequency = normal_form()
    return [
        Formula("A", along_x, "part of X in the coordinate Y that couples to B"),
        Formula("B", along_p, "part of P in Y"),
        Formula("w", free_frequency(), "squared frequency of S after U₁ with η = 0"),
        Formula("A1", first.coefficient(X), "part of X in the velocity of Y"),
        Formula("B1", first.coefficient(P), "part of P in the velocity of Y"),
        Formula("A2", second.coefficient(X), "part of X in the acceleration of Y"),
        Formula("B2", second.coefficient(P), "part of P in the acceleration of Y"),
        Formula("inverse_mass_finite", wronskian, "M⁻¹, finite at the ramp's ends"),
        Formula("h", damping, "half the logarithmic rate of M⁻¹"),
        Formula("Lambda_prime_finite", frequency, "Λ′, finite at the ramp's ends"),
    ]

"""M⁻¹ and Λ′ in a form that is finite where the ramp stops.

η, Λ̄ and ξ diverge there like λ̈/λ̇, but their divergences cancel. Undo U₁'s η: S is then an oscillator of
squared frequency w, and the coordinate that couples to B is Y = AX + BP, with A and B finite. Y obeys

    Ÿ = 2hẎ − qY,

whose Wronskian is M⁻¹ and whose normal form, for Y√M, has the squared frequency Λ′ = q + ḣ − h².
"""

import sympy as sp

from ffsym.algebra.clock import dot
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.solve import solve_for
from ffsym.paper.theory import frames
from ffsym.paper.theory.symbols import P, X, operator, t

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
    y = operator(along_x * X + along_p * P, along_x, along_p)
    return y.time_derivative() + y.bracket(P**2 / 2 + w * X**2 / 2)


def normal_form() -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The Wronskian, h, and Λ′."""
    y, rate, acceleration = (operator(u * X + v * P) for u, v in ((A, B), (A1, B1), (A2, B2)))
    wronskian = y.bracket(rate).expr
    q = sp.Symbol("q")
    equation = acceleration - 2 * h * rate + q * y
    # A bracket with Y removes q from the equation of motion, and a bracket with Ẏ removes h.
    damping, stiffness = (
        tidy(solve_for(unknown, equation.bracket(other).expr) * wronskian) / inverse_mass
        for unknown, other in ((h, y), (q, rate))
    )
    # Put Y = exp(∫h) u, and read off the frequency of u.
    u, friction = sp.Function("u")(t), sp.Function("h")(t)
    envelope = sp.exp(sp.Integral(friction, t))
    motion = (envelope * u).diff(t, 2) - 2 * friction * (envelope * u).diff(t) + q * envelope * u
    frequency = sp.expand((motion / envelope - u.diff(t, 2)) / u)
    return wronskian, damping, frequency.xreplace({friction.diff(t): dot(h), friction: h, q: stiffness})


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

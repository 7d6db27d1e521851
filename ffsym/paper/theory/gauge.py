"""The gauge potential of the pair, its weak-coupling limits, and the swap that it makes as γ → 0."""

from functools import cache

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.gauge import gauge_potential
from ffsym.paper.theory.limits import leading_order
from ffsym.paper.theory.symbols import H0, P, X, gamma, lam, operator, p_B, x_B

TERMS = (X * P, X * p_B, x_B * P, x_B * p_B)
a = sp.symbols("a1:5")


@cache
def coefficients() -> tuple[sp.Expr, ...]:
    """a₁ to a₄, from the commutator condition."""
    potential = gauge_potential(operator(H0), lam)
    return tuple(potential.coefficient(term) for term in TERMS)


def near_resonance(coefficient: sp.Expr) -> sp.Expr:
    """The leading order as γ and λ go to zero together."""
    return leading_order(coefficient, gamma, lam)


@cache
def swap_angle(weak_a2: sp.Expr) -> sp.Expr:
    """∫ a₂ dλ across the resonance: all that is left of the drive when the resonance is infinitely narrow."""
    angle = sp.Dummy()  # λ = 2γ tan(angle), for γ > 0
    integrand = tidy(weak_a2.subs(lam, 2 * gamma * sp.tan(angle)) * (2 * gamma * sp.tan(angle)).diff(angle))
    return sp.integrate(integrand, (angle, -sp.pi / 2, sp.pi / 2))


def swapped(variable: sp.Symbol, weak: list[sp.Expr]) -> sp.Expr:
    """`variable` just after the resonance: the propagator there is exp(−i ∫ 𝒜 dλ)."""
    kick = swap_angle(weak[1]) * TERMS[1] + swap_angle(weak[2]) * TERMS[2]
    return operator(variable).transformed(-kick).expr


def formulas() -> list[Formula]:
    exact = coefficients()
    weak = [near_resonance(coefficient) for coefficient in exact]
    uncoupled = tidy(exact[0].subs(gamma, 0))
    meaning = ("(XP + PX)/2", "X p_B", "x_B P", "(x_B p_B + p_B x_B)/2")
    return [
        *(Formula(f"a{k + 1}", exact[k], f"coefficient of {meaning[k]} in 𝒜") for k in range(4)),
        Formula(
            "gauge_potential", sum(c * term for c, term in zip(a, TERMS, strict=True)), "the gauge potential"
        ),
        *(Formula(f"a{k + 1}_weak", weak[k], f"a{k + 1} at weak coupling, near resonance") for k in range(4)),
        Formula("a1_uncoupled", uncoupled, "a1 of an oscillator alone"),
        Formula("K1", tidy(weak[0] / uncoupled.subs(lam, 0)), "the factor by which the resonance reduces a1"),
        Formula("swap_angle", swap_angle(weak[1]), "angle by which S and B turn into each other as γ → 0"),
        *(
            Formula(f"{z}_swapped", swapped(z, weak), f"{z} just after the resonance, as γ → 0")
            for z in (X, x_B, P, p_B)
        ),
    ]

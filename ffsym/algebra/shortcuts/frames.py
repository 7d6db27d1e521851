"""The frames that remove couplings to momenta. Each is given by its form, and its parameters are solved for.

The last three act on a mode S, whose variables are X and P, that is coupled to the position of another mode.
"""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import sympy as sp

from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.solve import Step, remove_terms, solve_for


def with_coefficients(h: Quadratic, values: Mapping[sp.Expr, sp.Expr]) -> Quadratic:
    """Give some terms other coefficients: names for the ones that they have, or the values that these come to."""
    return h + sp.Add(*((value - h.coefficient(term)) * term for term, value in values.items()))


def _unknowns(count: int) -> list[sp.Symbol]:
    return [sp.Symbol(f"unknown#{k}") for k in range(count)]


def _solved(step: Step) -> Step:
    return Step(step.generator.subs(step.solution), step.removes, {}, step.hamiltonian)


def shear(h: Quadratic) -> Step:
    """exp(−i xᵀSx/2) shifts the momenta by the coordinates. As S is symmetric, it removes xᵢpⱼ for i ≤ j only."""
    x, p = h.coordinates, h.momenta
    pairs = list(combinations_with_replacement(range(len(x)), 2))
    unknowns = _unknowns(len(pairs))
    form = -sp.Add(*(s * x[i] * x[j] / (1 + (i == j)) for s, (i, j) in zip(unknowns, pairs, strict=True)))
    return _solved(remove_terms(h, form, terms=[x[i] * p[j] for i, j in pairs], unknowns=unknowns))


def kick(h: Quadratic) -> Step:
    """exp(i cᵀx) shifts the momenta by numbers, and removes the terms that are linear in them."""
    unknowns = _unknowns(len(h.momenta))
    form = sp.Add(*(c * x for c, x in zip(unknowns, h.coordinates, strict=True)))
    return _solved(remove_terms(h, form, terms=h.momenta, unknowns=unknowns))


def shift_position(h: Quadratic, other: sp.Symbol, P: sp.Symbol, mu: sp.Symbol) -> Step:
    """exp(iμP²/2) shifts X by P, so that the coupling of positions cancels that of P to the `other` position.

    It changes the mass of S. The Hamiltonian that is left keeps the name `mu`.
    """
    h = h.varying(mu)
    rotated = h.in_frame(mu * P**2 / 2)
    solution = {mu: solve_for(mu, rotated.coefficient(other * P))}
    return Step(h.like(mu * P**2 / 2), (other * P,), solution, with_coefficients(rotated, {other * P: 0}))


def restore_mass(h: Quadratic, X: sp.Symbol, P: sp.Symbol, ratio: sp.Symbol) -> Step:
    """exp(iσXP) rescales S, and takes the factor `ratio` out of its kinetic energy."""
    (sigma,) = _unknowns(1)
    kinetic = h.coefficient(P**2 / 2)
    gain = sp.cancel(h.varying(sigma).in_frame(sigma * X * P).coefficient(P**2 / 2) / kinetic)
    value = sp.expand_log(solve_for(sigma, sp.log(gain * ratio).expand(force=True)), force=True)
    generator = h.like(value * X * P)
    return Step(generator, ((ratio - 1) * P**2 / 2,), {}, h.in_frame(generator))


def remove_dilation(h: Quadratic, X: sp.Symbol, P: sp.Symbol, xi: sp.Symbol) -> Step:
    """exp(−iξX²/2) removes XP + PX. The Hamiltonian that is left keeps the name `xi`."""
    h = h.varying(xi)
    value = solve_for(xi, h.in_frame(-xi * X**2 / 2).coefficient(X * P))
    in_names = with_coefficients(h, {X * P: xi * h.coefficient(P**2 / 2)})  # as it is, by that solution
    return Step(h.like(-xi * X**2 / 2), (X * P,), {xi: value}, in_names.in_frame(-xi * X**2 / 2))

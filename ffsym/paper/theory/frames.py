"""The chain U₁ … U₄ from H_CD to H′_FF, which has no coupling to a momentum.

Each U = exp(i·generator) is given by its form alone. After each step the long coefficients get names, and
the next step works with the names and their time derivatives.
"""

from dataclasses import replace
from functools import cache

import sympy as sp

from ffsym.algebra.formulas import Formula
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.solve import Step, remove_terms, solve_for
from ffsym.paper.theory import gauge
from ffsym.paper.theory.symbols import H0, P, X, lam_dot, omega_b, operator, p_B, x_B

b = sp.symbols("b1:5")
eta, mu, xi, z2 = sp.symbols("eta mu xi z2")
Lambda_bar, K_prime, inverse_mass = sp.symbols("Lambda_bar K_prime inverse_mass")
Lambda_prime, C_prime = sp.symbols("Lambda_prime C_prime")


def counter_diabatic() -> Quadratic:
    """H_CD = H₀ + λ̇𝒜, with b_k = λ̇a_k."""
    return operator(H0 + sum(c * term for c, term in zip(b, gauge.TERMS, strict=True)), *b)


def _in_powers_of_omega_b(value: sp.Expr) -> sp.Expr:
    return sp.collect(sp.expand(value), omega_b)


def _name_coefficients(
    h: Quadratic, names: dict[sp.Expr, sp.Symbol]
) -> tuple[Quadratic, dict[sp.Symbol, sp.Expr]]:
    """Replace the coefficient of each term by a symbol, and return what the symbols stand for."""
    values = {symbol: h.coefficient(term) for term, symbol in names.items()}
    change = sum((symbol - values[symbol]) * term for term, symbol in names.items())
    return (h + change).varying(*values), {
        symbol: _in_powers_of_omega_b(value) for symbol, value in values.items()
    }


def _impose(h: Quadratic, term: sp.Expr, value: sp.Expr) -> Quadratic:
    """Give `term` the coefficient that a solved parameter gives it, and keep that parameter's name elsewhere."""
    return h + (value - h.coefficient(term)) * term


def shift_momenta(h: Quadratic) -> Step:
    """U₁ moves the momenta by the coordinates, to remove the terms in p_B, and leaves the coupling bare."""
    alpha, beta, delta = sp.symbols("alpha beta delta")
    form = -(alpha * X**2 / 2 + beta * X * x_B + delta * x_B**2 / 2)
    first = remove_terms(h, form, terms=[X * P, X * p_B, x_B * p_B], unknowns=[alpha, beta, delta])
    # Any further η X²/2 spares the terms in p_B. It buys back the bare coupling, at the cost of a term in XP.
    generator = first.generator.subs(first.solution).varying(eta) - eta * X**2 / 2
    rotated = h.varying(eta).in_frame(generator)
    bare = h.coefficient(X * x_B)
    solution = {eta: solve_for(eta, rotated.coefficient(X * x_B) - bare)}
    left, names = _name_coefficients(
        _impose(rotated, X * x_B, bare), {X**2 / 2: Lambda_bar, x_B**2 / 2: K_prime}
    )
    return Step(generator, (X * p_B, x_B * p_B), solution | names, left)


def remove_momentum_coupling(h: Quadratic) -> Step:
    """U₂ = exp(iμP²/2) removes x_B P, and gives S a mass."""
    h = h.varying(mu)
    rotated = h.in_frame(mu * P**2 / 2)
    solution = {mu: solve_for(mu, rotated.coefficient(x_B * P))}
    left, names = _name_coefficients(_impose(rotated, x_B * P, 0), {P**2 / 2: inverse_mass})
    return Step(h.like(mu * P**2 / 2), (x_B * P,), solution | names, left)


def remove_mass(h: Quadratic) -> Step:
    """U₃ = exp(iσXP) rescales S to unit mass."""
    sigma = sp.Symbol("sigma")
    mass = h.varying(sigma).in_frame(sigma * X * P).coefficient(P**2 / 2)
    generator = h.like(sp.expand_log(solve_for(sigma, sp.log(mass).expand(force=True)), force=True) * X * P)
    left, names = _name_coefficients(h.in_frame(generator), {-X * x_B: C_prime})
    return Step(generator, ((inverse_mass - 1) * P**2 / 2,), names, left)


def remove_dilation(h: Quadratic) -> Step:
    """U₄ = exp(−iξX²/2) removes XP + PX."""
    h = h.varying(xi)
    value = solve_for(xi, h.in_frame(-xi * X**2 / 2).coefficient(X * P))
    dilation = value * X * P  # the term to remove, which is ξ XP by the solution
    rotated = (h - dilation + xi * X * P).in_frame(-xi * X**2 / 2)
    left, names = _name_coefficients(rotated, {X**2 / 2: Lambda_prime})
    return Step(h.like(-xi * X**2 / 2), (X * P,), {xi: sp.expand(value)} | names, left)


@cache
def unitary_chain() -> tuple[Step, ...]:
    """The four changes of frame from H_CD to H′_FF.

    Examples
    --------
    >>> step = unitary_chain()[1]
    >>> step.generator.expr, step.removes
    (P**2*mu/2, (P*x_B,))
    >>> step.solution[sp.Symbol("mu")]
    (b2 - b3)/(gamma*omega_b**2)
    """
    h, steps = counter_diabatic(), []
    for change in (shift_momenta, remove_momentum_coupling, remove_mass, remove_dilation):
        steps.append(change(h))
        h = steps[-1].hamiltonian
    return tuple(steps)


_MEANING = {
    eta: "the shift of P that leaves the coupling bare",
    Lambda_bar: "squared frequency of S after U₁",
    K_prime: "squared frequency of B in H′_FF",
    mu: "the shift of X that removes x_B P",
    inverse_mass: "inverse mass of S after U₂; H′_FF exists where it is positive",
    C_prime: "coupling of H′_FF",
    xi: "the shift of P that removes the dilation term",
    Lambda_prime: "squared frequency of S in H′_FF",
}


def formulas() -> list[Formula]:
    found = [Formula(f"b{k + 1}", lam_dot * gauge.a[k], f"a{k + 1} times the speed") for k in range(4)]
    found.append(Formula("H_CD", counter_diabatic().expr, "the counter-diabatic Hamiltonian"))
    for k, step in enumerate(unitary_chain(), 1):
        for symbol, value in step.solution.items():
            formula = Formula(symbol.name, value, _MEANING[symbol])
            if symbol == K_prime:
                found.append(Formula("z2", value - omega_b**2, "shift of B's squared frequency in H′_FF"))
                formula = replace(formula, expr=omega_b**2 + z2)
            found.append(formula)
        found.append(Formula(f"U{k}", step.generator.expr, f"generator of step {k}"))
        found.append(Formula(f"H{k}", step.hamiltonian.expr, f"the Hamiltonian after step {k}"))
    return found

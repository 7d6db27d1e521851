"""The chain U₁ … U₄ from H_CD to H′_FF, which has no coupling to a momentum.

The frames are those of `algebra.shortcuts.frames`, which serve any two modes. What is the paper's own is a further
shift η in U₁, and the names that the long coefficients get after each step.
"""

from dataclasses import replace
from functools import cache

import sympy as sp

from ffsym.algebra.formulas import Formula
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts import frames
from ffsym.algebra.solve import Step, solve_for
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
    return frames.with_coefficients(h, names).varying(*values), {
        symbol: _in_powers_of_omega_b(value) for symbol, value in values.items()
    }


def shift_momenta(h: Quadratic) -> Step:
    """U₁ moves the momenta by the coordinates, to remove the terms in p_B, and leaves the coupling bare."""
    # Any further η X²/2 spares the terms in p_B. It buys back the bare coupling, at the cost of a term in XP.
    generator = frames.shear(h).generator.varying(eta) - eta * X**2 / 2
    rotated = h.varying(eta).in_frame(generator)
    bare = h.coefficient(X * x_B)
    solution = {eta: solve_for(eta, rotated.coefficient(X * x_B) - bare)}
    left, names = _name_coefficients(
        frames.with_coefficients(rotated, {X * x_B: bare}), {X**2 / 2: Lambda_bar, x_B**2 / 2: K_prime}
    )
    return Step(generator, (X * p_B, x_B * p_B), solution | names, left)


def _with_names(step: Step, names: dict[sp.Expr, sp.Symbol]) -> Step:
    left, values = _name_coefficients(step.hamiltonian, names)
    return replace(step, solution=step.solution | values, hamiltonian=left)


def remove_momentum_coupling(h: Quadratic) -> Step:
    """U₂ = exp(iμP²/2) removes x_B P, and gives S a mass."""
    return _with_names(frames.shift_position(h, x_B, P, mu), {P**2 / 2: inverse_mass})


def remove_mass(h: Quadratic) -> Step:
    """U₃ = exp(iσXP) rescales S to unit mass."""
    return _with_names(frames.restore_mass(h, X, P, inverse_mass), {-X * x_B: C_prime})


def remove_dilation(h: Quadratic) -> Step:
    """U₄ = exp(−iξX²/2) removes XP + PX."""
    step = frames.remove_dilation(h, X, P, xi)
    return _with_names(replace(step, solution={xi: sp.expand(step.solution[xi])}), {X**2 / 2: Lambda_prime})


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

"""The Hamiltonian of the pair, in plain symbols."""

from functools import cache

import sympy as sp

from ffsym.algebra.quadratic import Quadratic


@cache
def hamiltonian() -> Quadratic:
    x, x_b, p, p_b, lam, gamma, omega_b = sp.symbols("X x_B P p_B lambda gamma omega_b")
    energy = (p**2 + p_b**2) / 2 + omega_b**2 * ((1 + lam) * x**2 / 2 + x_b**2 / 2 - gamma * x * x_b)
    return Quadratic(energy, coordinates=[x, x_b], momenta=[p, p_b])

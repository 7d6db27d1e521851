"""The closed-form gauge potential of a chain with three symbolic parameters, and the numeric one."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np
import sympy as sp
from sympy.core.cache import clear_cache

import ffsym
from benchmarks.measure import Row, compared, shown, timed

T = TypeVar("T")
LARGEST_FOR_SOLVE = 5  # at 6 modes sympy.solve does not finish in two minutes
lam, gamma, kappa = sp.symbols("lambda gamma kappa")


def _stiffness(n: int) -> sp.Matrix:
    springs = sp.Matrix(n, n, lambda i, j: (gamma if i == 0 else kappa) if j == i + 1 else 0)
    return sp.diag(1 + lam, sp.eye(n - 1)) - springs - springs.T


def _by_ffsym(n: int) -> sp.Matrix:
    """The matrix A of 𝒜 = xᵀAp."""
    x, p = (sp.Matrix(sp.symbols(f"{letter}:{n}")) for letter in "xp")
    energy = (p.dot(p) + x.dot(_stiffness(n) * x)) / 2
    potential = ffsym.gauge_potential(ffsym.Quadratic(energy, coordinates=list(x), momenta=list(p)), lam)
    return potential.matrix[:n, n:]


def _by_solve(n: int) -> sp.Matrix:
    """The commutator condition as linear equations. The peer is told that only x·p terms occur."""
    stiffness, unknown = _stiffness(n), sp.Matrix(n, n, sp.symbols(f"a:{n * n}"))
    # ∂H + {H, 𝒜} has these two blocks, and it commutes with H if the first is the stiffness times the second.
    of_x = stiffness.diff(lam) + unknown * stiffness + stiffness * unknown.T
    of_p = -(unknown + unknown.T)
    return unknown.subs(sp.solve(list(of_x - stiffness * of_p), list(unknown), dict=True)[0])


def _cold(call: Callable[[], T]) -> tuple[float, T]:
    clear_cache()
    return timed(call)


def rows() -> Iterator[Row]:
    _by_ffsym(2), _by_solve(2)  # imports
    point = {lam: sp.Rational(1, 3), gamma: sp.Rational(1, 7), kappa: sp.Rational(1, 5)}
    for n in (4, 5, 6, 8):
        work, (ours, found) = f"Closed form, chain of {n}", _cold(partial(_by_ffsym, n))
        if n > LARGEST_FOR_SOLVE:
            yield Row(work, shown(ours))
            continue
        peer, wanted = _cold(partial(_by_solve, n))
        if found.xreplace(point) != wanted.xreplace(point):
            raise AssertionError(f"The two closed forms for {n} modes differ.")
        yield compared(work, ours, "sympy.solve", peer)
    n = 1000
    matrix, change = np.eye(2 * n), np.zeros((2 * n, 2 * n))
    matrix[:n, :n] -= 0.15 * (np.eye(n, k=1) + np.eye(n, k=-1))
    change[0, 0] = 1
    yield Row(
        f"Numeric, chain of {n:,}", shown(timed(partial(ffsym.numeric_gauge_potential, matrix, change))[0])
    )

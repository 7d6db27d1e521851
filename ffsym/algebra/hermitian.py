"""The real symmetric form of an operator, which is refused if it is not Hermitian."""

from collections.abc import Callable

import sympy as sp

from ffsym.algebra.field import is_zero
from ffsym.algebra.monomials import shortened
from ffsym.algebra.space import PhaseSpace, conjugate, not_hermitian, rectangular


def real_form(space: PhaseSpace, form: sp.SparseMatrix) -> sp.SparseMatrix:
    """Simplify each entry of a symmetric matrix, and refuse one whose imaginary part does not vanish."""
    z = (*space.variables, sp.S.One)
    upper = {
        (i, j): 2 * _real_part(space, value / 2, z[i] ** 2)
        if i == j
        else _real_part(space, value, z[i] * z[j])
        for (i, j), value in form.todok().items()
        if i <= j
    }
    return _symmetric(form.rows, upper)


def map_entries(form: sp.Matrix, function: Callable[[sp.Expr], sp.Expr]) -> sp.SparseMatrix:
    """Apply `function` to the entries of a symmetric matrix that are not zero, once for each mirrored pair."""
    upper = {(i, j): function(value) for (i, j), value in form.todok().items() if i <= j}
    return _symmetric(form.rows, upper)


def _symmetric(size: int, upper: dict[tuple[int, int], sp.Expr]) -> sp.SparseMatrix:
    return sp.SparseMatrix(size, size, upper | {(j, i): value for (i, j), value in upper.items()})


def _real_part(space: PhaseSpace, coefficient: sp.Expr, term: sp.Expr) -> sp.Expr:
    """Write the coefficient of `term` without i, or raise if it is not real."""
    for power in coefficient.atoms(sp.Pow):
        if power.is_number and not power.has(sp.I) and power.is_real is False:
            raise not_hermitian(f"{power} is not real")
    if not coefficient.has(sp.I):
        return space.tidy(coefficient)
    coefficient = rectangular(coefficient, space.clock)
    imaginary = space.tidy((coefficient - conjugate(coefficient)) / 2)
    if not is_zero(imaginary):
        raise not_hermitian(f"it holds the anti-Hermitian term {shortened(imaginary * term)}")
    return space.tidy((coefficient + conjugate(coefficient)) / 2)

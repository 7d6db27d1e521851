"""Exact linear algebra on small matrices of expressions."""

from collections import defaultdict
from collections.abc import Collection

import sympy as sp

from ffsym.algebra.field import Field, Fraction
from ffsym.errors import InfeasibleError

_MOST_TERMS = 5000  # in one entry, on the way


def row_reduced(matrix: sp.Matrix, *, unknowns: int | None = None) -> tuple[sp.Matrix, list[int]]:
    """Bring a matrix to reduced row echelon form, and list the columns of its pivots.

    Pivots are sought in the first `unknowns` columns only; by default in all.

    >>> k = sp.Symbol("k")
    >>> row_reduced(sp.Matrix([[k, k, 2], [1, -1, 0]]))
    (Matrix([
    [1, 0, 1/k],
    [0, 1, 1/k]]), [0, 1])
    """
    field = Field(list(matrix))
    rows = [[field.fraction(entry) for entry in row] for row in matrix.tolist()]

    def minus_product(a: Fraction, b: Fraction, c: Fraction) -> Fraction:
        if b[0].is_zero() or c[0].is_zero():
            return a
        top, bottom = field.lowest_terms(a[0] * b[1] * c[1] - b[0] * c[0] * a[1], a[1] * b[1] * c[1])
        if len(top) + len(bottom) > _MOST_TERMS:
            raise InfeasibleError("The closed form would be too large.")
        return top, bottom

    pivots: list[int] = []
    for column in range(matrix.cols if unknowns is None else unknowns):
        place = len(pivots)
        candidates = [i for i in range(place, len(rows)) if not rows[i][column][0].is_zero()]
        if not candidates:
            continue
        shortest = min(candidates, key=lambda i: sum(map(len, rows[i][column])))
        rows[place], rows[shortest] = rows[shortest], rows[place]
        top, bottom = rows[place][column]
        rows[place] = [field.lowest_terms(n * bottom, d * top) for n, d in rows[place]]
        for i, row in enumerate(rows):
            if i != place:
                rows[i] = [minus_product(a, row[column], b) for a, b in zip(row, rows[place], strict=True)]
        pivots.append(column)
    return sp.Matrix([[field.factored(*entry) for entry in row] for row in rows]), pivots


def solved(matrix: sp.Matrix, right_sides: sp.Matrix) -> sp.Matrix:
    """Solve matrix · x = right_sides. Where that leaves a choice, the later unknowns are 0."""
    count = matrix.cols
    reduced, pivots = row_reduced(sp.Matrix(matrix).row_join(sp.Matrix(right_sides)), unknowns=count)
    if any(entry != 0 for entry in reduced[len(pivots) :, count:]):
        raise InfeasibleError("These linear equations have no solution.")
    solution = sp.zeros(count, right_sides.cols)
    for row, column in enumerate(pivots):
        solution[column, :] = reduced[row, count:]
    return solution


def kernel(matrix: sp.Matrix) -> list[sp.Matrix]:
    """Return a basis of the vectors that `matrix` takes to 0. It depends on that subspace alone."""
    reduced, pivots = row_reduced(matrix)
    basis = []
    for free in sorted(set(range(matrix.cols)) - set(pivots)):
        vector = sp.zeros(matrix.cols, 1)
        vector[free] = 1
        for row, column in enumerate(pivots):
            vector[column] = -reduced[row, free]
        basis.append(vector)
    return basis


def separated(expr: sp.Expr, symbols: Collection[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """Write `expr` as a sum of functions of `symbols`, and return the coefficient of each. The rest multiplies 1.

    >>> k, m, q = sp.symbols("k m q")
    >>> separated(m * (k + q) ** 2 / q, [q])
    {1/q: k**2*m, 1: 2*k*m, q: m}
    """
    if not expr.has(*symbols):
        return {sp.S.One: expr}
    total: dict[sp.Expr, sp.Expr] = defaultdict(int)
    if expr.is_Add:
        for term in expr.args:
            for function, coefficient in separated(term, symbols).items():
                total[function] += coefficient
        return dict(total)
    if expr.is_Mul:
        first, second = expr.as_two_terms()
    elif expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and expr.exp > 1:
        first, second = expr.base, expr.base ** (expr.exp - 1)
    else:
        return {expr: sp.S.One}
    for left, a in separated(first, symbols).items():
        for right, b in separated(second, symbols).items():
            total[left * right] += a * b
    return dict(total)

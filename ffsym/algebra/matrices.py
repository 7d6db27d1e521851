"""Matrices and univariate polynomials whose entries are polynomials of a `Field`.

A matrix is a dictionary of its non-zero entries. A univariate polynomial is the list of its coefficients,
constant first.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

import sympy as sp

from ffsym.algebra.field import Field, Polynomial

Matrix = dict[tuple[int, int], Polynomial]
# A watch sees intermediate results, and raises if they grow too long.
Watch = Callable[[Iterable[Polynomial]], object]


def over_one_denominator(field: Field, matrix: sp.Matrix) -> tuple[Matrix, Polynomial]:
    """Convert a SymPy matrix to a matrix of numerators, and their least common denominator."""
    fractions = {key: field.fraction(value) for key, value in matrix.todok().items()}
    common = field.one
    for _, bottom in fractions.values():
        common *= bottom / common.gcd(bottom)
    return {key: top * (common / bottom) for key, (top, bottom) in fractions.items()}, common


def written(field: Field, top: Matrix, bottom: Polynomial, size: int) -> sp.SparseMatrix:
    """Write a symmetric matrix of fractions as factored expressions, from its entries on and above the diagonal."""
    entries, fractions, denominators = {}, {}, {}
    for (i, j), value in top.items():
        if i > j or field.reduce(value).is_zero():
            continue
        if (text := str(value)) not in fractions:
            n, d = field.lowest_terms(value, bottom)
            if str(d) not in denominators:
                denominators[str(d)] = [1 / factor for factor in field.factors(d)]
            fractions[text] = sp.Mul(*field.factors(n), *denominators[str(d)])
        entries[i, j] = entries[j, i] = fractions[text]
    return sp.SparseMatrix(size, size, entries)


def multiply(left: Matrix, right: Matrix) -> Matrix:
    rows = defaultdict(list)
    for (k, j), value in right.items():
        rows[k].append((j, value))
    return combine((a, {(i, j): b for j, b in rows[k]}) for (i, k), a in left.items())


def combine(terms: Iterable[tuple[Polynomial, Matrix]]) -> Matrix:
    """The sum of scalar × matrix over `terms`."""
    total: Matrix = {}
    for scalar, matrix in terms:
        if scalar != 0:
            for key, value in matrix.items():
                total[key] = total[key] + scalar * value if key in total else scalar * value
    return {key: value for key, value in total.items() if not value.is_zero()}


def commutator(left: Matrix, right: Matrix) -> Matrix:
    return combine([(1, multiply(left, right)), (-1, multiply(right, left))])


def identity(field: Field, size: int) -> Matrix:
    return {(i, i): field.one for i in range(size)}


def at_matrix(field: Field, polynomial: list[Polynomial], matrix: Matrix, size: int) -> Matrix:
    """The value of a polynomial at a matrix, by Horner's rule."""
    value: Matrix = {}
    for coefficient in reversed(polynomial):
        value = combine([(1, multiply(value, matrix)), (coefficient, identity(field, size))])
    return value


def characteristic(
    field: Field, matrix: Matrix, size: int, watch: Watch, repeats: int = 2
) -> list[Polynomial]:
    """Find det(z − matrix) by the Faddeev-LeVerrier recursion, or its root if each eigenvalue `repeats` twice."""
    coefficients: list[Polynomial] = [field.one]
    product: Matrix = {}
    for k in range(1, size // repeats + 1):
        product = multiply(combine([(1, product), (coefficients[-1], identity(field, size))]), matrix)
        watch(product.values())
        coefficients.append(
            -sum((product.get((i, i), field.zero) for i in range(size)), field.zero) / (repeats * k)
        )
    return coefficients[::-1]


def factor(field: Field, polynomial: list[Polynomial]) -> list[tuple[list[Polynomial], int]]:
    """The monic irreducible factors of a monic polynomial, each with its multiplicity.

    The relations between the generators hide some factors, as in (z − √k)², and reveal others. So it is
    factored both before and after they are applied.
    """
    found: list[tuple[list[Polynomial], int]] = []
    for piece, outer in _factor_freely(field, polynomial):
        reduced = [field.reduce(coefficient) for coefficient in piece]
        for part, inner in _factor_freely(field, reduced) if reduced != piece else [(piece, 1)]:
            earlier = sum(count for other, count in found if other == part)
            found = [*(pair for pair in found if pair[0] != part), (part, earlier + outer * inner)]
    return found


def without_repeats(field: Field, polynomial: list[Polynomial]) -> list[Polynomial]:
    """Multiply the distinct irreducible factors of a polynomial, each taken once."""
    product = [field.one]
    for piece, _ in factor(field, polynomial):
        product = times(field, product, piece)
    return [field.reduce(coefficient) for coefficient in product]


def _factor_freely(field: Field, polynomial: list[Polynomial]) -> list[tuple[list[Polynomial], int]]:
    """Factor as if the generators obeyed no relations."""
    ring = field.ring.append_gens("z")
    joined = ring.from_dict(
        {(*powers, k): number for k, c in enumerate(polynomial) for powers, number in c.terms()}
    )
    found = []
    for piece, multiplicity in joined.factor()[1]:
        parts: list[dict] = [{} for _ in range(piece.degrees()[-1] + 1)]
        for powers, number in piece.terms():
            parts[powers[-1]][powers[:-1]] = number
        coefficients = [field.ring.from_dict(part) for part in parts]
        found.append(([c / coefficients[-1] for c in coefficients], int(multiplicity)))
    return found


def times(field: Field, left: list[Polynomial], right: list[Polynomial]) -> list[Polynomial]:
    """Multiply two univariate polynomials."""
    product = [field.zero] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            product[i + j] = product[i + j] + a * b
    return product


def remainder(field: Field, polynomial: list[Polynomial], monic: list[Polynomial]) -> list[Polynomial]:
    """Reduce a polynomial modulo a monic one."""
    rest = polynomial + [field.zero] * (len(monic) - 1 - len(polynomial))
    while len(rest) >= len(monic):
        top = rest.pop()
        for k in range(1, len(monic)):
            rest[-k] = rest[-k] - top * monic[-1 - k]
    return rest


def derivative(polynomial: list[Polynomial]) -> list[Polynomial]:
    return [k * coefficient for k, coefficient in enumerate(polynomial)][1:]


def invert(
    field: Field, polynomial: list[Polynomial], monic: list[Polynomial], watch: Watch
) -> tuple[list[Polynomial], Polynomial]:
    """Find u and d with u·polynomial = d modulo `monic`, by fraction-free elimination. If none exist, d is 0."""
    n = len(monic) - 1
    columns = [remainder(field, polynomial, monic)]
    while len(columns) < n:
        columns.append(remainder(field, [field.zero, *columns[-1]], monic))
        watch(columns[-1])
    rows = [[column[i] for column in columns] + [field.zero if i else field.one] for i in range(n)]
    pivot = field.one
    for k in range(n):
        candidates = [i for i in range(k, n) if not rows[i][k].is_zero()]
        if not candidates:
            return [], field.zero
        best = min(candidates, key=lambda i: len(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        for row in rows[k + 1 :]:
            for j in range(k + 1, n + 1):
                row[j] = (row[j] * rows[k][k] - row[k] * rows[k][j]) / pivot
                watch([row[j]])
        pivot = rows[k][k]
    solution = [field.zero] * n
    for k in reversed(range(n)):
        known = sum((rows[k][j] * solution[j] for j in range(k + 1, n)), field.zero)
        solution[k] = (pivot * rows[k][n] - known) / rows[k][k]
    return solution, pivot

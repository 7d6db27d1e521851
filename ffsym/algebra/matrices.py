"""Matrices and univariate polynomials whose entries are polynomials of a `Field`.

A matrix is a dictionary of its non-zero entries. A univariate polynomial is the list of its coefficients,
constant first.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy as sp

from ffsym.algebra.field import Field, Polynomial, tidy

_LARGEST_PRIME = 1000  # that is looked for under a root

Matrix = dict[tuple[int, int], Polynomial]
# A watch sees intermediate results, and raises if they grow too long.
Watch = Callable[[Iterable[Polynomial]], object]


class Quotient(NamedTuple):
    """A matrix of numerators, and their common denominator."""

    top: Matrix
    bottom: Polynomial


def over_one_denominator(field: Field, matrix: sp.Matrix) -> tuple[Matrix, Polynomial]:
    """Convert a SymPy matrix to a matrix of numerators, and their least common denominator."""
    fractions = {key: field.fraction(value) for key, value in matrix.todok().items()}
    common = field.one
    for _, bottom in fractions.values():
        common *= bottom / common.gcd(bottom)
    return {key: top * (common / bottom) for key, (top, bottom) in fractions.items()}, common


def complex_field(expressions: Iterable[sp.Expr]) -> Field:
    """Make the field of some expressions and of the imaginary unit, in which √6 is known to be √2·√3.

    Such roots abound in the matrices of ladders and of spins, and a degeneracy may rest on their relations.
    """
    expressions = list(expressions)
    powers = {power for expr in expressions for power in expr.atoms(sp.Pow)}
    roots = {power for power in powers if power.exp == sp.S.Half and power.base.is_Integer}
    parts = {
        root: [
            sp.sqrt(prime**count) for prime, count in sp.factorint(root.base, limit=_LARGEST_PRIME).items()
        ]
        for root in roots
    }
    field = Field([sp.I, *expressions, *(part for each in parts.values() for part in each)])
    for root, each in parts.items():
        field.define(root, sp.Mul(*each, evaluate=False))
    return field


def hermitian(field: Field, entries: dict[tuple[int, int], sp.Expr], size: int) -> Quotient:
    """Convert the real matrix [Re h, −Im h] of `size` rows to h. The field must be a `complex_field`."""
    top, bottom = over_one_denominator(field, sp.SparseMatrix(size, 2 * size, entries))
    real = {(i, j): value for (i, j), value in top.items() if j < size}
    imaginary = {(i, j - size): value for (i, j), value in top.items() if j >= size}
    return Quotient(combine([(1, real), (-field.fraction(sp.I)[0], imaginary)]), bottom)


def real_and_imaginary(field: Field, value: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Split a polynomial whose other generators are all real."""
    imaginary, real = divmod(field.reduce(value), field.fraction(sp.I)[0])
    return real, imaginary


def cancelled(field: Field, top: list[Polynomial], bottom: Polynomial) -> tuple[list[Polynomial], Polynomial]:
    """Divide some numerators and their denominator by the factor that they all share."""
    top, bottom = list(map(field.reduce, top)), field.reduce(bottom)
    common = bottom
    for value in top:
        if not common.is_constant():
            common = common.gcd(value)
    return [value / common for value in top], bottom / common


def lowest_terms(field: Field, top: Matrix, bottom: Polynomial) -> Quotient:
    values, bottom = cancelled(field, list(top.values()), bottom)
    return Quotient({place: value for place, value in zip(top, values, strict=True) if value}, bottom)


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
    total: Matrix = {}
    for (i, k), a in left.items():
        for j, b in rows[k]:
            earlier = total.get((i, j))
            total[i, j] = a * b if earlier is None else earlier + a * b
    return {key: value for key, value in total.items() if not value.is_zero()}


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


def roots(field: Field, monic: list[Polynomial], scale: Polynomial) -> list[sp.Expr]:
    """Solve a polynomial of degree 1 or 2, and divide its roots by `scale`. That with the minus sign comes first."""
    degree = len(monic) - 1
    c = [field.factored(value, scale ** (degree - k)) for k, value in enumerate(monic)]
    if degree == 1:
        return [-c[0]]
    spread = square_root(tidy(c[1] ** 2 / 4 - c[0]))
    return [-c[1] / 2 - spread, -c[1] / 2 + spread]


def square_root(expr: sp.Expr) -> sp.Expr:
    """A square root of a factored expression, with the squares taken out; its sign is not fixed."""
    outside, inside = sp.S.One, sp.S.One
    for base, power in expr.as_powers_dict().items():
        whole = power // 2 if power.is_Integer else 0
        outside, inside = outside * base**whole, inside * base ** (power - 2 * whole)
    return outside * sp.sqrt(inside)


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

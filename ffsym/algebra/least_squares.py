"""Exact least squares over a `Field`, within a budget of work.

A *Gram matrix* here holds the products of the vectors v₁ … vₙ and, last, v₀. It stands for ‖v₀ + Σ βₖvₖ‖².
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ffsym.algebra import matrices
from ffsym.algebra.field import Field, Polynomial
from ffsym.algebra.matrices import Matrix
from ffsym.errors import InfeasibleError

Row = list[Polynomial]
Gram = list[Row]

# Work is counted in products of two terms. These are the costs of other things in that unit.
_WORK_PER_TERM = 1000  # the budget, for each of `max_terms`
_CALL = 30  # one operation on polynomials, however short
_DIVISOR = 100  # a greatest common divisor, for each term and each variable
_BITS = 256  # a number that is longer than this counts as several terms
_VARIABLES = 16  # and so does a monomial in a ring with more variables than this


class Arithmetic:
    """The operations of a field. Each is paid for beforehand, so that a vast computation is never started."""

    def __init__(self, field: Field, max_terms: float, advice: str) -> None:
        self.field, self.max_terms, self.advice = field, max_terms, advice
        self._work_left = _WORK_PER_TERM * max_terms
        self._weight = max(1.0, field.ring.nvars() / _VARIABLES)

    def spend(self, work: float) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise InfeasibleError(
                f"The closed form would be too large for max_terms = {self.max_terms:g}. {self.advice}"
            )

    def size(self, polynomial: Polynomial) -> float:
        if polynomial.is_zero():
            return 0.0
        return len(polynomial) * max(1.0, polynomial.coefficient(len(polynomial) // 2).height_bits() / _BITS)

    def sum_of_products(self, pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
        present = [(a, b) for a, b in pairs if not (a.is_zero() or b.is_zero())]
        self.spend(_CALL + sum(_CALL + self._weight * self.size(a) * self.size(b) for a, b in present))
        products = [a * b for a, b in present] or [self.field.zero]
        while len(products) > 1:  # a running sum of many distinct terms would be copied again and again
            products = [sum(products[k + 1 : k + 2], products[k]) for k in range(0, len(products), 2)]
        return self.field.reduce(products[0])

    def multiply(self, left: Matrix, right: Matrix) -> Matrix:
        counts: dict[int, int] = defaultdict(int)
        sizes: dict[int, float] = defaultdict(float)
        for (row, _), value in right.items():
            counts[row] += 1
            sizes[row] += self._weight * self.size(value)
        self.spend(sum(_CALL * counts[k] + self.size(value) * sizes[k] for (_, k), value in left.items()))
        reduced = ((key, self.field.reduce(value)) for key, value in matrices.multiply(left, right).items())
        return {key: value for key, value in reduced if not value.is_zero()}

    def without_common_factor(self, row: Sequence[Polynomial]) -> Row:
        present = sorted((value for value in row if not value.is_zero()), key=len)
        if not present:
            return list(row)
        common = present[0]
        for value in present[1:]:
            if common.is_constant():
                break
            variables = sum(degree > 0 for degree in value.degrees())
            self.spend(_DIVISOR * self.size(value) * math.sqrt(variables))
            common = common.gcd(value)
        common *= (present[0] / common).leading_coefficient()
        return [value / common for value in row]


class Equations:
    """Linear equations for n unknowns, kept in reduced echelon form. A row (r₁ … rₙ, r₀) says r₀ + Σ rₖβₖ = 0."""

    def __init__(self, arithmetic: Arithmetic, count: int) -> None:
        self.arithmetic, self.count = arithmetic, count
        self.by_pivot: dict[int, Row] = {}

    def _eliminated(self, row: Row, pivot: int, by: Row) -> Row:
        if row[pivot].is_zero():
            return row
        keep, remove = self.arithmetic.without_common_factor([by[pivot], -row[pivot]])
        return self.arithmetic.without_common_factor(
            [
                a
                if a.is_zero() and b.is_zero()
                else self.arithmetic.sum_of_products([(keep, a), (remove, b)])
                for a, b in zip(row, by, strict=True)
            ]
        )

    def add(self, row: Row) -> None:
        """Add an equation. One that follows from the others is dropped."""
        row = self.arithmetic.without_common_factor(row)
        for pivot, other in self.by_pivot.items():
            row = self._eliminated(row, pivot, other)
        new = next((k for k in range(self.count) if not row[k].is_zero()), None)
        if new is not None:
            self.by_pivot = {pivot: self._eliminated(old, new, row) for pivot, old in self.by_pivot.items()}
            self.by_pivot[new] = row
        elif not all(value.is_zero() for value in row):
            raise InfeasibleError("These linear equations have no solution.")

    @property
    def free(self) -> list[int]:
        """The unknowns that are not yet determined."""
        return [k for k in range(self.count) if k not in self.by_pivot]

    def vector(self, column: int) -> Row:
        """Solve the rows for a multiple of the vector that has 1 in this column, and 0 in the other free ones."""
        arithmetic, field = self.arithmetic, self.arithmetic.field
        rows = {pivot: row for pivot, row in self.by_pivot.items() if not row[column].is_zero()}
        multiple = field.one
        for pivot, row in rows.items():
            multiple *= arithmetic.without_common_factor([multiple, row[pivot]])[1]
            arithmetic.spend(_DIVISOR * arithmetic.size(multiple))
        found = {
            pivot: arithmetic.sum_of_products([(-row[column], multiple / row[pivot])])
            for pivot, row in rows.items()
        }
        found[column] = field.reduce(multiple)
        return [found.get(k, field.zero) for k in range(max(self.count, column) + 1)]


class Solution(NamedTuple):
    """βₖ = numerators[k]/denominator. The `free` ones were left open, and are 0."""

    numerators: Row
    denominator: Polynomial
    free: list[int]


def least_in_turn(arithmetic: Arithmetic, count: int, grams: Iterable[Gram]) -> Solution:
    """Minimise the first square, then the second with the freedom that is left, and so on.

    A Gram matrix is asked for only if there is still freedom. What is left at the end sets the later unknowns to 0.
    """
    equations = Equations(arithmetic, count)
    for gram in grams:
        directions = [equations.vector(free) for free in equations.free]
        for direction in directions:
            used = [(value, gram[k]) for k, value in enumerate(direction) if not value.is_zero()]
            equations.add(
                [arithmetic.sum_of_products((value, row[j]) for value, row in used) for j in range(count + 1)]
            )
        if not equations.free:
            break
    *numerators, denominator = equations.vector(count)
    return Solution(numerators, denominator, equations.free)


def square_at(arithmetic: Arithmetic, gram: Gram, solution: Solution) -> tuple[Polynomial, Polynomial]:
    """Return the numerator and the denominator of ‖v₀ + Σ βₖvₖ‖²."""
    vector = [*solution.numerators, solution.denominator]
    *slopes, last = (arithmetic.sum_of_products(zip(row, vector, strict=True)) for row in gram)
    if all(slope.is_zero() for slope in slopes):
        return last, solution.denominator
    top = arithmetic.sum_of_products(zip([*slopes, last], vector, strict=True))
    return top, arithmetic.sum_of_products([(solution.denominator, solution.denominator)])


def inverse(arithmetic: Arithmetic, matrix: Matrix, size: int) -> tuple[Matrix, Polynomial] | None:
    """Invert a matrix, as numerators over one denominator. Return None if it is singular."""
    field, equations = arithmetic.field, Equations(arithmetic, 2 * size)
    for i in range(size):
        unit = [field.one if j == i else field.zero for j in range(size)]
        equations.add([*(matrix.get((i, j), field.zero) for j in range(size)), *unit, field.zero])
    if max(equations.by_pivot) >= size:
        return None
    common = field.one
    for pivot, row in equations.by_pivot.items():
        common *= arithmetic.without_common_factor([common, row[pivot]])[1]
    entries = {
        (pivot, j): arithmetic.sum_of_products([(row[size + j], common / row[pivot])])
        for pivot, row in equations.by_pivot.items()
        for j in range(size)
        if not row[size + j].is_zero()
    }
    return entries, field.reduce(common)

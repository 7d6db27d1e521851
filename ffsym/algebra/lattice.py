"""Angles and exponents as whole multiples of a few units.

cos θ, cos φ and cos(θ − φ) need two units between them, and tanh(40(s − s₀)) needs only its own argument.
Taking that apart would give a polynomial of degree 40, which no one could read and which would lose its digits.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import sympy as sp

Vector = dict[sp.Expr, Fraction]  # a sum of terms, each a rational number times a key


def summands(argument: sp.Expr) -> list[tuple[sp.Rational, sp.Expr]]:
    """Split a sum into its terms, each as a rational number and the rest."""
    return [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(sp.expand_mul(argument))]


def _vector(argument: sp.Expr) -> Vector:
    return {rest: Fraction(multiple.p, multiple.q) for multiple, rest in summands(argument) if multiple}


def _plus(left: Vector, factor: Fraction, right: Vector) -> Vector:
    """Compute left + factor · right."""
    total = {key: left.get(key, 0) + factor * right.get(key, 0) for key in left | right}
    return {key: value for key, value in total.items() if value}


def _common_measure(numbers: Iterable[Fraction]) -> Fraction:
    """Find the largest fraction of which each number is a whole multiple."""
    tops, bottoms = zip(*(number.as_integer_ratio() for number in numbers), strict=True)
    return Fraction(math.gcd(*tops), math.lcm(*bottoms))


class Lattice:
    """Units for some arguments. One that would need more than `most` of a unit is a unit of its own."""

    def __init__(self, arguments: Iterable[sp.Expr], most: float) -> None:
        ordered = sorted(set(arguments), key=_simplest_first)
        self._choose(ordered, most)
        if any(len(self.counts(argument)) > 1 for argument in ordered):  # then their summands read better
            parts = {multiple * rest for argument in ordered for multiple, rest in summands(argument)}
            self._choose([*sorted(parts - {0}, key=_simplest_first), *ordered], most)

    def _choose(self, arguments: list[sp.Expr], most: float) -> None:
        """Choose a basis among the arguments by Gaussian elimination, and divide each member into its unit."""
        self._rows: list[tuple[sp.Expr, Vector, Vector]] = []  # pivot, row, and the row in the basis
        self._apart: list[sp.Expr] = []
        used: dict[sp.Expr, list[Fraction]] = {}
        for argument in dict.fromkeys(arguments):
            left, coordinates = self._reduced(argument)
            if left:
                in_basis = _plus({argument: Fraction(1)}, Fraction(-1), coordinates)
                self._rows.append((next(iter(left)), left, in_basis))
                used[argument] = [Fraction(1)]
                continue
            grown = {key: [*used[key], value] for key, value in coordinates.items()}
            if all(max(map(abs, each)) <= most * _common_measure(each) for each in grown.values()):
                used |= grown
            else:
                self._apart.append(argument)
        self._share = {key: _common_measure(each) for key, each in used.items()}
        self.units: list[sp.Expr] = [*(key * share for key, share in self._share.items()), *self._apart]

    def _reduced(self, argument: sp.Expr) -> tuple[Vector, Vector]:
        """What the basis cannot express of `argument`, and the coordinates of the rest."""
        left: Vector = _vector(argument)
        coordinates: Vector = {}
        for pivot, row, in_basis in self._rows:
            if factor := left.get(pivot, 0) / row[pivot]:
                left, coordinates = _plus(left, -factor, row), _plus(coordinates, factor, in_basis)
        return left, coordinates

    def counts(self, argument: sp.Expr) -> list[tuple[int, sp.Expr]]:
        """Write one of the arguments as a sum of units, and list each unit with how often it is taken."""
        if argument in self._apart:
            return [(1, argument)]
        coordinates = self._reduced(argument)[1]
        return [(int(value / self._share[key]), key * self._share[key]) for key, value in coordinates.items()]


def _simplest_first(argument: sp.Expr) -> tuple:
    vector = _vector(argument)
    return (
        len(vector),
        sum(map(abs, vector.values())),
        argument.could_extract_minus_sign(),
        sp.default_sort_key(argument),
    )

"""FLINT's polynomials as SymPy expressions that read well and keep their digits.

A gap that a weak coupling g holds open is (ω₁ − ω₂)² + 4g². Multiplied out, it would lose a factor (ω/g)² of its
accuracy just where it matters. So a polynomial that does not factor is written in powers of that variable
without which it would, and each coefficient is factored in turn.
"""

import math
from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any

import sympy as sp

Polynomial = Any  # flint.fmpq_mpoly
_LONG = 24  # terms, beyond which SymPy's own arithmetic is the bottleneck
_MANY_VARIABLES = 32  # the time that FLINT takes to factor grows as the cube of their number


class Writer:
    """Writes polynomials whose variables stand for `generators`. It groups by a `weak` one where it can."""

    def __init__(self, generators: list[sp.Expr], weak: Sequence[sp.Expr] = ()) -> None:
        self._generators = generators
        self._preferred = [generators.index(symbol) for symbol in weak if symbol in generators]
        self._monomials: dict[tuple[int, ...], sp.Expr] = {}
        self._irreducible: dict[str, tuple[int, sp.Expr]] = {}  # the sign and the expression of each factor

    @property
    def _only_symbols(self) -> bool:
        return all(generator.is_Symbol for generator in self._generators)

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        """Write a polynomial as a sum of monomials."""
        terms = [(_rational(number), self._monomial(powers)) for powers, number in polynomial.terms()]
        if len(terms) > 2 and self._only_symbols:
            return _sum_of_distinct(terms)
        return sp.Add(*(number * monomial for number, monomial in terms))

    def factors(self, polynomial: Polynomial) -> list[sp.Expr]:
        """Factor a polynomial, and list the number in front and then each irreducible factor with its power."""
        number, factors = _factor(polynomial)
        found = []
        for factor, power in factors:
            if (key := str(factor)) not in self._irreducible:
                sign = -1 if self._reads_better_negated(factor) else 1
                self._irreducible[key] = sign, self._grouped(sign * factor)
            sign, written = self._irreducible[key]
            number *= sign ** int(power)
            found.append(written ** int(power))
        return [_rational(number), *found]

    def _monomial(self, powers: tuple[int, ...]) -> sp.Expr:
        if powers not in self._monomials:
            present = ((g, int(k)) for g, k in zip(self._generators, powers, strict=False) if k)
            self._monomials[powers] = sp.Mul(*(g**k for g, k in present))
        return self._monomials[powers]

    def _reads_better_negated(self, polynomial: Polynomial) -> bool:
        """Prefer a positive constant term, as in 1 − r, and otherwise a majority of positive terms."""
        constant = polynomial[(0,) * polynomial.context().nvars()]
        vote = constant or sum(1 if number > 0 else -1 for number in polynomial.coeffs())
        if len(polynomial) > _LONG or (vote and self._only_symbols):
            return bool(vote < 0)
        expr = self.expanded(polynomial)  # roots may multiply to a constant, and SymPy breaks a tie
        constant = expr.as_coeff_Add()[0]
        return bool(constant < 0 if constant != 0 else expr.could_extract_minus_sign())

    def _grouped(self, polynomial: Polynomial) -> sp.Expr:
        """Write an irreducible polynomial in powers of the variable without which it factors best."""
        index = self._grouping_variable(polynomial)
        if index is None:
            return self.expanded(polynomial)
        variable, terms = polynomial.context().gen(index), []
        for power in range(polynomial.degrees()[index] + 1):
            coefficient = polynomial.subs({index: 0})
            polynomial = (polynomial - coefficient) / variable
            if not coefficient.is_zero():
                terms.append(sp.Mul(self._generators[index] ** power, *self.factors(coefficient)))
        return sp.Add(*terms)

    def _grouping_variable(self, polynomial: Polynomial) -> int | None:
        """Choose the variable to group by, or None if grouping gains nothing."""
        present = _variables_in(polynomial)
        if len(polynomial) <= 3 or len(present) > _MANY_VARIABLES:
            return None
        gains = {k: _gain_from_factoring(polynomial.subs({k: 0})) for k in present}
        useful = [k for k in present if gains[k] > (0, 0)]
        for k in self._preferred:
            if k in useful:
                return k
        return max(useful, key=lambda k: (gains[k], k), default=None)


def _rational(number: Any) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def _variables_in(polynomial: Polynomial) -> list[int]:
    return [k for k, degree in enumerate(polynomial.degrees()) if degree > 0]


def _factor(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """Factor as FLINT does, but quickly for a sum over hundreds of parameters.

    If the polynomial is Ax + B in one of its variables, then what is left after dividing by gcd(A, B) is
    irreducible, and only that gcd needs factoring.
    """
    degrees = polynomial.degrees()
    if len(_variables_in(polynomial)) <= _MANY_VARIABLES or 1 not in degrees:
        return polynomial.factor()
    common = polynomial.gcd(polynomial.derivative(degrees.index(1)))
    irreducible = polynomial / common
    irreducible /= irreducible.leading_coefficient()
    irreducible *= math.lcm(*(int(number.q) for number in irreducible.coeffs()))
    number, factors = _factor(polynomial / irreducible)
    return number, [*factors, (irreducible, 1)]


def _gain_from_factoring(polynomial: Polynomial) -> tuple[int, int]:
    """Count the terms in repeated factors, which matter most, and then the terms that factoring saves."""
    sums = [(len(factor), int(power)) for factor, power in polynomial.factor()[1] if len(factor) > 1]
    saved = len(polynomial) - sum(length for length, _ in sums) if sums else 0
    return sum(length * (power - 1) for length, power in sums), saved


def _sum_of_distinct(terms: list[tuple[sp.Rational, sp.Expr]]) -> sp.Expr:
    """Build the sum that `Add` would make of distinct monomials, without its slow search for like terms."""
    constant = [number for number, monomial in terms if monomial == 1]
    products = [
        monomial if number == 1 else sp.Mul(number, *sp.Mul.make_args(monomial), evaluate=False)
        for number, monomial in terms
        if monomial != 1
    ]
    return sp.Add(*constant, *sorted(products, key=cmp_to_key(sp.Basic.compare)), evaluate=False)

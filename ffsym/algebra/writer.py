"""FLINT's polynomials as SymPy expressions that read well and keep their digits.

A gap that a weak coupling g holds open is (ω₁ − ω₂)² + 4g². Multiplied out, it would lose a factor (ω/g)² of its
accuracy just where it matters. So a polynomial that does not factor is written in powers of that variable
without which it would, and each coefficient is factored in turn.
"""

from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any

import sympy as sp

Polynomial = Any  # flint.fmpq_mpoly
_LONG = 24  # terms, beyond which SymPy's own arithmetic is the bottleneck


class Writer:
    """Writes polynomials whose variables stand for `generators`. Any that are `weak` are grouped by first."""

    def __init__(self, generators: list[sp.Expr], weak: Sequence[sp.Expr] = ()) -> None:
        self._generators = generators
        self._first = [generators.index(symbol) for symbol in weak if symbol in generators]
        self._monomials: dict[tuple[int, ...], sp.Expr] = {}
        self._irreducible: dict[str, tuple[int, sp.Expr]] = {}

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        terms = [(_rational(number), self._monomial(powers)) for powers, number in polynomial.terms()]
        if len(terms) > 2 and all(generator.is_Symbol for generator in self._generators):
            return _sum_of_distinct(terms)
        return sp.Add(*(number * monomial for number, monomial in terms))

    def factors(self, polynomial: Polynomial) -> list[sp.Expr]:
        """The number in front, then each irreducible factor with its power."""
        number, factors = polynomial.factor()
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
        if len(polynomial) > _LONG:
            constant = polynomial[(0,) * polynomial.context().nvars()]
            return bool((constant or sum(1 if number > 0 else -1 for number in polynomial.coeffs())) < 0)
        expr = self.expanded(polynomial)
        constant = expr.as_coeff_Add()[0]
        return bool(constant < 0 if constant != 0 else expr.could_extract_minus_sign())

    def _grouped(self, polynomial: Polynomial) -> sp.Expr:
        present = [k for k, degree in enumerate(polynomial.degrees()) if degree > 0 and len(polynomial) > 3]
        merits = {k: merit for k in present if (merit := _merit(polynomial.subs({k: 0}))) > (0, 0)}
        if not merits:
            return self.expanded(polynomial)
        index = next((k for k in self._first if k in merits), max(merits, key=lambda k: (merits[k], k)))
        variable, terms = polynomial.context().gen(index), []
        for power in range(polynomial.degrees()[index] + 1):
            coefficient = polynomial.subs({index: 0})
            polynomial = (polynomial - coefficient) / variable
            if not coefficient.is_zero():
                terms.append(sp.Mul(self._generators[index] ** power, *self.factors(coefficient)))
        return sp.Add(*terms)


def _rational(number: Any) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def _merit(polynomial: Polynomial) -> tuple[int, int]:
    """What factoring gains: the terms in repeated factors, and then the number of terms saved."""
    sums = [(len(factor), int(power)) for factor, power in polynomial.factor()[1] if len(factor) > 1]
    saved = len(polynomial) - sum(length for length, _ in sums) if sums else 0
    return sum(length * (power - 1) for length, power in sums), saved


def _sum_of_distinct(terms: list[tuple[sp.Rational, sp.Expr]]) -> sp.Expr:
    """What `Add` and `Mul` make of distinct monomials in symbols, without their slow search for like terms."""
    constant = [number for number, monomial in terms if monomial == 1]
    products = [
        monomial if number == 1 else sp.Mul(number, *sp.Mul.make_args(monomial), evaluate=False)
        for number, monomial in terms
        if monomial != 1
    ]
    return sp.Add(*constant, *sorted(products, key=cmp_to_key(sp.Basic.compare)), evaluate=False)

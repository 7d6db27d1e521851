"""Exact arithmetic on expressions: quotients of polynomials in symbols, roots and trigonometric functions.

Each part of an expression that is not a sum, a product or a whole power becomes a generator of a polynomial
ring, and the relations that generators obey (i² = −1, (√x)² = x, sin² = 1 − cos²) reduce every polynomial to
a normal form. A form that reduces to 0 is a proof that the expression vanishes. FLINT does the arithmetic.
"""

import math
from collections.abc import Iterable
from typing import Any

import flint
import sympy as sp

from ffsym.errors import InputError

Polynomial = Any  # flint.fmpq_mpoly
Fraction = tuple[Polynomial, Polynomial]

_PARTNER = {sp.sin: sp.cos, sp.cos: sp.sin, sp.sinh: sp.cosh, sp.cosh: sp.sinh}
_QUOTIENTS = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.tanh: lambda x: sp.sinh(x) / sp.cosh(x),
    sp.coth: lambda x: sp.cosh(x) / sp.sinh(x),
}


def exact(expr: Any) -> sp.Expr:
    """`expr` with each float read as the decimal that was typed: 0.1 becomes 1/10."""
    if isinstance(expr, str):
        raise InputError(f"Expected a SymPy expression or a number, not the text {expr!r}.")
    try:
        expr = sp.sympify(expr, strict=True)
    except sp.SympifyError:
        raise InputError(f"Expected a SymPy expression or a number, not {expr!r}.") from None
    if expr.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise InputError(f"{expr} is not finite.")
    return expr.xreplace({x: sp.Rational(repr(float(x))) for x in expr.atoms(sp.Float)})


def _summands(argument: sp.Expr) -> list[tuple[sp.Rational, sp.Expr]]:
    return [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(sp.expand_mul(argument))]


class Field:
    """The field of fractions that holds some given expressions.

    Attributes
    ----------
    generators
        The expression that each variable of `ring` stands for.
    """

    def __init__(self, expressions: Iterable[sp.Expr]) -> None:
        # A family is a base with a direction of its exponent, or (cos or cosh) with an angle. It gets one
        # generator, small enough that each member is a whole multiple: x^(1/6) serves √x and ∛x.
        self._divisor: dict[tuple[Any, sp.Expr], int] = {}
        self._atoms: set[sp.Expr] = set()
        self._seen: set[sp.Expr] = set()
        for expr in expressions:
            self._survey(expr)
        keys = [
            (kind, rest)
            for base, rest in self._divisor
            for kind in ((_PARTNER[base], base) if base in _PARTNER else (base,))
        ]
        # Outer roots precede inner ones, and sin precedes cos, so each relation leads with its own generator.
        keys.sort(key=lambda key: (-_size(key[0]), sp.default_sort_key(key[1]), _rank(key[0])))
        atoms = sorted(self._atoms, key=lambda atom: (atom != sp.I, sp.default_sort_key(atom)))
        self.ring = flint.fmpq_mpoly_ctx.get(("g", max(1, len(keys) + len(atoms))), "lex")
        self.zero, self.one = self.ring.constant(0), self.ring.constant(1)
        self._variable = dict(zip([*keys, *atoms], self.ring.gens(), strict=False))
        self._known: dict[sp.Expr, Fraction] = {}
        self._unit: dict[tuple[Any, sp.Expr], Fraction] = {}
        self._relations: list[Polynomial] = []
        self.generators: list[sp.Expr] = [sp.S.One] * len(keys) + atoms
        if sp.I in self._atoms:
            self._relations.append(self._variable[sp.I] ** 2 + 1)
        for index in reversed(range(len(keys))):
            self.generators[index] = self._adjoin(*keys[index])

    def _survey(self, expr: sp.Expr) -> None:
        if expr.is_Rational or expr in self._seen:
            return
        self._seen.add(expr)
        if expr.is_Add or expr.is_Mul:
            for argument in expr.args:
                self._survey(argument)
        elif expr.func in _QUOTIENTS:
            self._survey(_QUOTIENTS[expr.func](expr.args[0]))
        elif expr.func in _PARTNER:
            self._join(sp.cos if expr.func in (sp.sin, sp.cos) else sp.cosh, expr.args[0])
        elif expr.is_Pow or expr.func is sp.exp:
            base, exponent = expr.args if expr.is_Pow else (sp.E, expr.args[0])
            self._survey(base)
            self._join(base, exponent)
        else:
            self._atoms.add(expr)

    def _join(self, base: Any, argument: sp.Expr) -> None:
        for multiple, rest in _summands(argument):
            if base in _PARTNER or rest != 1 or multiple.q != 1:
                self._divisor[base, rest] = math.lcm(self._divisor.get((base, rest), 1), multiple.q)

    def _adjoin(self, base: Any, rest: sp.Expr) -> sp.Expr:
        """Record the relation of one generator, and return what the generator stands for."""
        variable = self._variable[base, rest]
        if base in (sp.sin, sp.sinh):
            partner = self._variable[_PARTNER[base], rest]
            self._relations.insert(0, variable**2 + (partner**2 - 1) * (1 if base is sp.sin else -1))
            return base(rest / self._divisor[_PARTNER[base], rest])
        divisor = self._divisor[base, rest]
        if base in _PARTNER:
            return base(rest / divisor)
        if rest != 1:
            self._unit[base, rest] = (variable, self.one)
            return base ** (rest / divisor)
        top, bottom = self.fraction(base)
        self._unit[base, rest] = (variable, bottom)
        self._relations.insert(0, variable**divisor - top * bottom ** (divisor - 1))
        return self.factored(bottom) * base ** sp.Rational(1, divisor)

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        """The normal form of a polynomial under the relations between the generators."""
        for relation in self._relations:
            polynomial = polynomial % relation
        return polynomial

    def lowest_terms(self, top: Polynomial, bottom: Polynomial) -> Fraction:
        if self._relations:
            common = top.gcd(bottom)
            top, bottom = self.reduce(top / common), self.reduce(bottom / common)
        if bottom.is_zero():
            raise InputError("The expression divides by zero.")
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return top / common, bottom / common

    def fraction(self, expr: sp.Expr) -> Fraction:
        """Numerator and denominator of an expression that lies in the field."""
        if expr not in self._known:
            self._known[expr] = self.lowest_terms(*self._convert(expr))
        return self._known[expr]

    def _convert(self, expr: sp.Expr) -> Fraction:
        if expr.is_Rational:
            return self.one * flint.fmpq(int(expr.p), int(expr.q)), self.one
        if expr.is_Add:
            top, bottom = self.zero, self.one
            for n, d in map(self.fraction, expr.args):
                common = bottom.gcd(d)
                top, bottom = top * (d / common) + n * (bottom / common), bottom * (d / common)
            return top, bottom
        if expr.is_Mul:
            return self._product((self.fraction(factor), 1) for factor in expr.args)
        if expr.func in _QUOTIENTS:
            return self.fraction(_QUOTIENTS[expr.func](expr.args[0]))
        if expr.func in _PARTNER:
            return self._trigonometric(expr), self.one
        if expr.is_Pow or expr.func is sp.exp:
            base, exponent = expr.args if expr.is_Pow else (sp.E, expr.args[0])
            return self._product(
                (self.fraction(base), int(multiple))
                if rest == 1 and multiple.q == 1
                else (self._unit[base, rest], int(multiple * self._divisor[base, rest]))
                for multiple, rest in _summands(exponent)
            )
        return self._variable[expr], self.one

    def _product(self, powers: Iterable[tuple[Fraction, int]]) -> Fraction:
        top, bottom = self.one, self.one
        for (n, d), power in powers:
            n, d = (n, d) if power >= 0 else (d, n)
            top, bottom = top * n ** abs(power), bottom * d ** abs(power)
        return top, bottom

    def _trigonometric(self, expr: sp.Expr) -> Polynomial:
        """sin, cos, sinh or cosh of a sum of angles, by the addition theorems."""
        even, sign = (sp.cos, -1) if expr.func in (sp.sin, sp.cos) else (sp.cosh, 1)
        cos, sin = self.one, self.zero
        for multiple, rest in _summands(expr.args[0]):
            count = int(multiple * self._divisor[even, rest])
            c, s = self._variable[even, rest], self._variable[_PARTNER[even], rest] * (1 if count > 0 else -1)
            for _ in range(abs(count)):
                cos, sin = self.reduce(cos * c + sign * sin * s), self.reduce(sin * c + cos * s)
        return cos if expr.func is even else sin

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(
                    sp.Rational(int(number.p), int(number.q)),
                    *(g ** int(k) for g, k in zip(self.generators, powers, strict=False) if k),
                )
                for powers, number in polynomial.terms()
            )
        )

    def factors(self, polynomial: Polynomial) -> list[sp.Expr]:
        """The number in front, then each irreducible factor with its power."""
        number, factors = polynomial.factor()
        front, found = sp.Rational(int(number.p), int(number.q)), []
        for factor, power in factors:
            written = self.expanded(factor)
            if _reads_better_negated(written):
                front, written = front * (-1) ** int(power), -written
            found.append(written ** int(power))
        return [front, *found]

    def factored(self, top: Polynomial, bottom: Polynomial | None = None) -> sp.Expr:
        """A quotient of polynomials as a product of irreducible factors."""
        below = [] if bottom is None else self.factors(bottom)
        return sp.Mul(*self.factors(top), *(1 / factor for factor in below))


def _reads_better_negated(expr: sp.Expr) -> bool:
    """Prefer a positive constant term, as in 1 − r, and otherwise a majority of positive terms."""
    constant = expr.as_coeff_Add()[0]
    return bool(constant < 0 if constant != 0 else expr.could_extract_minus_sign())


def _size(base: Any) -> int:
    return 0 if base in _PARTNER else sum(1 for _ in sp.preorder_traversal(base))


def _rank(base: Any) -> tuple[bool, str]:
    return base not in (sp.sin, sp.sinh), str(base)


def tidy(expr: sp.Expr) -> sp.Expr:
    """`expr` as one factored fraction in lowest terms.

    >>> x = sp.Symbol("x")
    >>> tidy(1 / (x - 1) - 1 / (x + 1) + sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1)
    2/((x - 1)*(x + 1))
    """
    if expr.is_Atom:
        return expr
    field = Field([expr])
    return field.factored(*field.fraction(expr))


def is_zero(expr: sp.Expr) -> bool:
    """Whether `expr` is proved to vanish identically."""
    return expr == 0 or bool(Field([expr]).fraction(expr)[0].is_zero())

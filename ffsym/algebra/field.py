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

from ffsym.algebra.lattice import Lattice, summands
from ffsym.algebra.writer import Polynomial, Writer
from ffsym.errors import InputError

Fraction = tuple[Polynomial, Polynomial]

_MOST_ANGLES, _MOST_FACTORS = 24, 1000  # cos kθ and exp kx are written in cos θ and exp x up to these k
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
    """Check that `expr` is a finite expression, and read each float as the decimal typed: 0.1 becomes 1/10."""
    if isinstance(expr, str):
        raise InputError(f"Expected a SymPy expression or a number, not the text {expr!r}.")
    try:
        expr = sp.sympify(expr, strict=True)
    except sp.SympifyError:
        raise InputError(f"Expected a SymPy expression or a number, not {expr!r}.") from None
    if expr.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise InputError(f"{expr} is not finite.")
    return expr.xreplace({x: sp.Rational(repr(float(x))) for x in expr.atoms(sp.Float)})


def slope(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """Differentiate with every symbol taken as real, so that the derivative of |x| is sign(x)."""
    if not expr.has(sp.Abs, sp.sign):
        return expr.diff(symbol)
    real = {each: sp.Dummy(each.name, real=True) for each in expr.free_symbols | {symbol}}
    return expr.xreplace(real).diff(real[symbol]).xreplace({dummy: each for each, dummy in real.items()})


def _family(expr: sp.Expr) -> tuple[Any, list[sp.Expr]]:
    """Split a trigonometric function or a power into its family and the parts of its argument.

    The family is cos, cosh or the base of the power. A part of the argument that obeys a relation of its own
    is set apart: a multiple of π in an angle, and a rational number in an exponent.
    """
    if expr.func in _PARTNER:
        base, argument = (sp.cos if expr.func in (sp.sin, sp.cos) else sp.cosh), expr.args[0]
    else:
        base, argument = expr.as_base_exp() if not expr.is_Pow else expr.args
    if argument.is_Rational:
        return base, [argument]
    special = {sp.cos: sp.pi, sp.cosh: None, sp.E: None}.get(base, sp.S.One)
    apart = sum(multiple * rest for multiple, rest in summands(argument) if rest == special)
    return base, [part for part in (sp.S(apart), argument - apart) if part != 0]


def _is_power(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow or expr.func is sp.exp or expr is sp.E)


def _is_algebraic(base: Any, argument: sp.Expr) -> bool:
    """Whether this is a rational power, which obeys a polynomial relation with its base."""
    return bool(argument.is_Rational and base not in (sp.cos, sp.cosh, sp.E))


class Field:
    """The field of fractions that holds some given expressions.

    Attributes
    ----------
    generators
        The expression that each variable of `ring` stands for.
    """

    def __init__(self, expressions: Iterable[sp.Expr]) -> None:
        # A base gets one root, fine enough that each other is a power of it: x^(1/6) serves √x and ∛x. Angles
        # and other exponents get the units of a lattice.
        self._divisor: dict[sp.Expr, int] = {}
        self._arguments: dict[Any, list[sp.Expr]] = {}
        self._atoms: set[sp.Expr] = set()
        self._seen: set[sp.Expr] = set()
        # Beside sech x, tanh x stays whole: as sinh x / cosh x it would overflow where the pulse has died away.
        expressions = list(expressions)
        self._beside_sech = {sp.tanh(part.args[0]) for expr in expressions for part in expr.atoms(sp.sech)}
        for expr in expressions:
            self._survey(expr)
        self._lattices = {
            base: Lattice(arguments, _MOST_ANGLES if base in _PARTNER else _MOST_FACTORS)
            for base, arguments in self._arguments.items()
        }
        keys = self._generator_keys()
        atoms = sorted(
            self._atoms, key=lambda atom: (atom != sp.I, atom.func is sp.sech, sp.default_sort_key(atom))
        )
        self.ring = flint.fmpq_mpoly_ctx.get(("g", max(1, len(keys) + len(atoms))), "lex")
        self.zero, self.one = self.ring.constant(0), self.ring.constant(1)
        self._variable = dict(zip([*keys, *atoms], self.ring.gens(), strict=False))
        self._known: dict[sp.Expr, Fraction] = {}
        self._root: dict[sp.Expr, Fraction] = {}
        self._relations: list[Polynomial] = []
        self.generators: list[sp.Expr] = [sp.S.One] * len(keys) + atoms
        self._writer = Writer(self.generators)
        if sp.I in self._atoms:
            self._relations.append(self._variable[sp.I] ** 2 + 1)
        for tanh in (atom for atom in atoms if atom in self._beside_sech):
            if (sech := sp.sech(tanh.args[0])) in self._atoms:
                self._relations.append(self._variable[tanh] ** 2 + self._variable[sech] ** 2 - 1)
        for index in reversed(range(len(keys))):
            self.generators[index] = self._adjoin(*keys[index])

    def _generator_keys(self) -> list[tuple[Any, sp.Expr]]:
        """List the generators that are not atoms, each as a base and an exponent, or a function and an angle."""
        keys = [(base, sp.Rational(1, divisor)) for base, divisor in self._divisor.items()]
        for base, lattice in self._lattices.items():
            kinds = (_PARTNER[base], base) if base in _PARTNER else (base,)
            keys += [(kind, unit) for unit in lattice.units for kind in kinds]
        # Outer roots precede inner ones, and sin precedes cos, so each relation leads with its own generator.
        return sorted(
            keys, key=lambda key: (-_nesting(key[0]), sp.default_sort_key(key[1]), _sine_first(key[0]))
        )

    def _survey(self, expr: sp.Expr) -> None:
        """Record the atoms, roots, angles and exponents in `expr`, from which the generators are chosen."""
        if expr.is_Rational or expr in self._seen:
            return
        self._seen.add(expr)
        if expr.is_Add or expr.is_Mul:
            for argument in expr.args:
                self._survey(argument)
        elif expr.func in _QUOTIENTS and expr not in self._beside_sech:
            self._survey(_QUOTIENTS[expr.func](expr.args[0]))
        elif expr.is_Pow and expr.exp.is_Integer:
            self._survey(expr.base)
        elif expr.func in _PARTNER or _is_power(expr):
            base, parts = _family(expr)
            for part in parts:
                if not _is_algebraic(base, part):
                    self._arguments.setdefault(base, []).append(part)
                    continue
                self._survey(base)
                if part.q > 1:
                    self._divisor[base] = math.lcm(self._divisor.get(base, 1), part.q)
        else:
            self._atoms.add(expr)

    def _adjoin(self, base: Any, unit: sp.Expr) -> sp.Expr:
        """Record the relation of one generator, and return what the generator stands for."""
        variable = self._variable[base, unit]
        if base in (sp.sin, sp.sinh):
            partner = self._variable[_PARTNER[base], unit]
            self._relations.insert(0, variable**2 + (partner**2 - 1) * (1 if base is sp.sin else -1))
        if base in _PARTNER:
            return base(unit)
        if not _is_algebraic(base, unit):
            return base**unit
        top, bottom = self.fraction(base)
        self._root[base] = (variable, bottom)
        self._relations.insert(0, variable**unit.q - top * bottom ** (unit.q - 1))
        return self.factored(bottom) * base**unit

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        """The normal form of a polynomial under the relations between the generators."""
        for relation in self._relations:
            polynomial = polynomial % relation
        return polynomial

    def lowest_terms(self, top: Polynomial, bottom: Polynomial) -> Fraction:
        """Reduce a fraction by the relations, cancel its common factor, and make its denominator monic."""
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

    def define(self, symbol: sp.Symbol, value: sp.Expr) -> None:
        """Let a symbol stand for a value, in all that is converted from now on. Both must lie in the field."""
        self._known[symbol] = self.fraction(value)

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
        if expr.func in _QUOTIENTS and expr not in self._beside_sech:
            return self.fraction(_QUOTIENTS[expr.func](expr.args[0]))
        if expr.func in _PARTNER:
            return self._trigonometric(expr), self.one
        if expr.is_Pow and expr.exp.is_Integer:
            return self._product([(self.fraction(expr.base), int(expr.exp))])
        if _is_power(expr):
            base, parts = _family(expr)
            return self._product(power for part in parts for power in self._powers(base, part))
        return self._variable[expr], self.one

    def _powers(self, base: sp.Expr, exponent: sp.Expr) -> list[tuple[Fraction, int]]:
        """Write base^exponent as factors, each a fraction with a whole power."""
        if not _is_algebraic(base, exponent):
            counts = self._lattices[base].counts(exponent)
            return [((self._variable[base, unit], self.one), count) for count, unit in counts]
        if exponent.is_Integer:
            return [(self.fraction(base), int(exponent))]
        return [(self._root[base], int(exponent * self._divisor[base]))]

    def _product(self, powers: Iterable[tuple[Fraction, int]]) -> Fraction:
        top, bottom = self.one, self.one
        for (n, d), power in powers:
            n, d = (n, d) if power >= 0 else (d, n)
            top, bottom = top * n ** abs(power), bottom * d ** abs(power)
        return top, bottom

    def _trigonometric(self, expr: sp.Expr) -> Polynomial:
        """sin, cos, sinh or cosh of a sum of angles, by the addition theorems."""
        even, parts = _family(expr)
        cos, sin, sign = self.one, self.zero, -1 if even is sp.cos else 1
        for count, unit in (pair for part in parts for pair in self._lattices[even].counts(part)):
            c, s = self._variable[even, unit], self._variable[_PARTNER[even], unit] * (1 if count > 0 else -1)
            for _ in range(abs(count)):
                cos, sin = self.reduce(cos * c + sign * sin * s), self.reduce(sin * c + cos * s)
        return cos if expr.func is even else sin

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        return self._writer.expanded(polynomial)

    def factors(self, polynomial: Polynomial) -> list[sp.Expr]:
        """The number in front, then each irreducible factor with its power."""
        return self._writer.factors(polynomial)

    def factored(self, top: Polynomial, bottom: Polynomial | None = None) -> sp.Expr:
        """A quotient of polynomials as a product of irreducible factors."""
        below = [] if bottom is None else self.factors(bottom)
        return sp.Mul(*self.factors(top), *(1 / factor for factor in below))


def _nesting(base: Any) -> int:
    return 0 if base in _PARTNER else sum(1 for _ in sp.preorder_traversal(base))


def _sine_first(base: Any) -> tuple[bool, str]:
    return base not in (sp.sin, sp.sinh), str(base)


def tidy(expr: sp.Expr) -> sp.Expr:
    """Write `expr` as one factored fraction in lowest terms.

    >>> x = sp.Symbol("x")
    >>> tidy(1 / (1 - x) + 1 / (1 + x) + sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1)
    2/((1 - x)*(x + 1))
    """
    if expr.is_Atom:
        return expr
    field = Field([expr])
    return field.factored(*field.fraction(expr))


def is_zero(expr: sp.Expr) -> bool:
    """Whether `expr` is proved to vanish identically."""
    return expr == 0 or bool(Field([expr]).fraction(expr)[0].is_zero())

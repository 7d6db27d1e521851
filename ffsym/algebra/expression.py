"""Expressions in a model file, read by recursive descent. Nothing in a file is ever run.

    sum      = product {("+" | "-") product}
    product  = signed {("*" | "/") signed}
    signed   = {"+" | "-"} power
    power    = atom {"†"} ["^" signed]
    atom     = number | name | function "(" sum {"," sum} ")" | pieces | "(" sum ")"
    pieces   = "piecewise" "(" {sum "," condition ","} sum ")"
    condition = sum comparison sum {comparison sum}

Each limit is checked before the work that it guards, so a hostile text is refused at once.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from ffsym._validate import suggestion
from ffsym.algebra import shapes
from ffsym.algebra.tokens import Token, tokens
from ffsym.errors import InputError

MOST_TOKENS = 50_000  # with abbreviations written out
DEEPEST = 30
HIGHEST_POWER = 32  # powers of powers count as their product
FINEST_ROOT = 100
_DECADES = 300
_MOST_DIGITS = 1000
_WIDEST_ANGLE = 1e9
_MOST_ARGUMENTS = 100  # of min and max, and pieces of piecewise
_MOST_CASES = 8  # SymPy writes out each combination of the pieces that stand within a condition

FUNCTIONS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    name: getattr(sp, name)
    for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
} | {"ln": sp.log, "arcsin": sp.asin, "arccos": sp.acos, "arctan": sp.atan}
CONSTANTS = {"pi": sp.pi, "π": sp.pi, "I": sp.I, "i": sp.I}


class Shape(NamedTuple):
    """A function of real numbers, and the names of its arguments, of which "…" stands for any further ones.

    `copies` is how often an argument stands in the result.
    """

    function: Callable[..., sp.Expr]
    arguments: tuple[str, ...] = ("x",)
    copies: int = 1


SHAPES = {
    "abs": Shape(shapes.absolute, copies=2),
    "min": Shape(sp.Min, ("a", "b", "…")),
    "max": Shape(sp.Max, ("a", "b", "…")),
    "sign": Shape(sp.sign, copies=2),
    "erf": Shape(sp.erf),
    "sech": Shape(sp.sech),
    "gaussian": Shape(shapes.gaussian, ("t", "centre", "width")),
    "blackman": Shape(shapes.blackman, ("t", "start", "stop"), copies=5),
    "step": Shape(shapes.step),
    "heaviside": Shape(shapes.step),
    "floor": Shape(sp.floor),
    "mod": Shape(sp.Mod, ("x", "period")),
}
_CALLABLE = [*FUNCTIONS, *SHAPES, "piecewise"]
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_PIECES = "write piecewise(value, condition, …, value otherwise), as in piecewise(1, 0 < t < 2, 0)."

# An expression, and the largest product of nested exponents in it.
_Value = tuple[sp.Expr, float]


class Parsed(NamedTuple):
    """An expression, with the measures that the limits apply to."""

    expr: sp.Expr
    size: int = 1
    depth: int = 0
    power: float = 1


def parse(
    what: str,
    text: str,
    names: Iterable[str],
    meaning: Callable[[str], Parsed],
    adjoints: Mapping[sp.Expr, sp.Expr] | None = None,
) -> Parsed:
    """Read `text`, in which each of `names` stands for its `meaning`. Errors begin with `what`."""
    return _Parser(what, text, dict.fromkeys(names), meaning, adjoints or {}).whole()


class _Parser:
    """Has one method for each rule of the grammar. `next` is the token to come, and `last` the one just read."""

    def __init__(
        self,
        what: str,
        text: str,
        names: dict[str, None],
        meaning: Callable[[str], Parsed],
        adjoints: Mapping[sp.Expr, sp.Expr],
    ) -> None:
        self.what, self.text, self.names, self.meaning, self.adjoints = what, text, names, meaning, adjoints
        self.stream = tokens(text)
        self.next = self.last = next(self.stream)
        self.size = self.depth = self.deepest = 0

    def fault(self, message: str, token: Token | None = None) -> InputError:
        """Make an error that shows the text around a token, by default the last one, with a mark under it."""
        place = (token or self.last).place
        start = max(place - 30, 0)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : place + 30])
        return InputError(f"{self.what}: {message}\n    {excerpt}\n    {' ' * (place - start)}^")

    def count(self, size: int, depth: int = 0) -> None:
        """Count tokens and nesting against their limits."""
        self.size += size
        self.deepest = max(self.deepest, self.depth + depth)
        if self.size > MOST_TOKENS:
            raise self.fault(
                f"the limit is {MOST_TOKENS:,} names, numbers and signs, abbreviations written out."
            )
        if self.deepest > DEEPEST:
            raise self.fault(f"brackets and powers may be nested {DEEPEST} deep at most.")

    def take(self) -> Token:
        self.last, self.next = self.next, next(self.stream, self.next)
        self.count(1)
        return self.last

    def accept(self, signs: str) -> bool:
        """Take the next token if it is one of these signs, and say whether it was."""
        if self.next.kind != "sign" or self.next.text not in signs:
            return False
        self.take()
        return True

    def whole(self) -> Parsed:
        expr, power = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        return Parsed(expr, self.size, self.deepest, power)

    def unexpected(self) -> InputError:
        token = self.next
        if token.kind == "comparison":
            return self.fault(f"a comparison can only be the condition of a piece; {_PIECES}", token)
        if token.text == "(" and self.last.text in _CALLABLE:
            name = self.last.text
            return self.fault(
                f"a sign is missing before '('; write a product with *. This file declares {name}, so that name "
                "is not the function.",
                token,
            )
        if token.kind in ("name", "number") or token.text == "(":
            return self.fault(f"a sign is missing before {token.text[:70]!r}; write a product with *.", token)
        hints = {
            "": "a bracket is not closed.",
            ")": "this bracket closes nothing.",
            ",": "a comma has no meaning here; write decimals with a point.",
            "=": "write the right-hand side alone, without '='.",
            "|": "write an absolute value as abs(x), and an operator of levels as |g><e|.",
        }
        return self.fault(hints.get(token.text, f"{token.text!r} has no meaning here."), token)

    def nested(self, rule: Callable[[], _Value]) -> _Value:
        self.depth += 1
        self.count(0)
        result = rule()
        self.depth -= 1
        return result

    def sum(self) -> _Value:
        terms = [self.product()]
        while self.next.text in ("+", "-"):  # the sign is read as that of the next product
            terms.append(self.product())
        return self.combined(sp.Add, terms)

    def product(self) -> _Value:
        factors = [self.signed()]
        while self.accept("*/"):
            sign = self.last
            factor, power = self.signed()
            if sign.text == "/" and factor == 0:
                raise self.fault("this divides by zero.", sign)
            factors.append((1 / factor if sign.text == "/" else factor, power))
        return self.combined(sp.Mul, factors)

    def combined(self, kind: type, parts: list[_Value]) -> _Value:
        """Add or multiply the parts, unless the exact arithmetic on their numbers would take long."""
        if len(parts) == 1:
            return parts[0]
        numbers = [expr.as_coeff_Mul()[0] for expr, _ in parts]
        lengths = [_digits(n) for n in numbers] if kind is sp.Mul else map(math.log10, {n.q for n in numbers})
        if sum(lengths) > 20 * _MOST_DIGITS:
            raise self.fault("these numbers have too many digits between them.")
        return self.checked(kind(*(expr for expr, _ in parts))), max(power for _, power in parts)

    def signed(self) -> _Value:
        sign = 1
        while self.accept("+-"):
            sign = -sign if self.last.text == "-" else sign
        expr, power = self.power()
        return sign * expr, power

    def power(self) -> _Value:
        base, power = self.atom()
        while self.accept("†"):
            base = self.adjoint(base)
        if not self.accept("^"):
            return base, power
        caret = self.last
        exponent, _ = self.nested(self.signed)
        power = self.checked_power(base, exponent, power, caret)
        return self.checked(base**exponent), power

    def checked_power(self, base: sp.Expr, exponent: sp.Expr, power: float, caret: Token) -> float:
        """Refuse a power that is too costly or not real, and return the new product of nested exponents."""
        multiples = [term.as_coeff_Mul()[0] for term in sp.Add.make_args(exponent)]
        largest = max(map(abs, multiples))
        if max(multiple.q for multiple in multiples) > FINEST_ROOT:
            raise self.fault(
                f"an exponent's denominator may be {FINEST_ROOT} at most, as in 1/3 or 0.35.", caret
            )
        if base.is_number and exponent.free_symbols and not (base.is_positive or base.has(sp.I)):
            raise self.fault("a number with a parameter in its exponent must be greater than 0.", caret)
        if base.is_Rational and exponent.is_Rational:
            if largest * max(_digits(base), 0.3) > _MOST_DIGITS:
                raise self.fault(f"this number is beyond the limit of 1e±{_DECADES}.", caret)
        else:
            power *= max(float(largest), 1)
            if power > HIGHEST_POWER:
                raise self.fault(
                    f"an exponent, or a product of nested ones, may be {HIGHEST_POWER} at most.", caret
                )
        if base.is_Rational and base < 0 and not exponent.is_Integer and exponent != sp.S.Half:
            raise self.fault("this power of a negative number is not real.", caret)
        return power

    def atom(self) -> _Value:
        if self.accept("("):
            return self.bracket()
        token = self.take()
        if token.kind == "number":
            return self.number(token.text), 1
        if token.kind != "name":
            found = "the text ends" if token.kind == "end" else f"there is {token.text!r}"
            raise self.fault(f"expected a number, a name or a bracket, but {found}.")
        called = self.next.text == "("
        if called and (token.text in FUNCTIONS or token.text == "dag"):
            return self.call(token)
        if token.text in self.names:
            known = self.meaning(token.text)
            self.count(known.size - 1, known.depth)
            return known.expr, known.power
        if called and token.text in SHAPES:
            return self.shape(token)
        if called and token.text == "piecewise":
            return self.pieces()
        if token.text in CONSTANTS:
            return CONSTANTS[token.text], 1
        raise self.unknown(token, called)

    def call(self, token: Token) -> _Value:
        """Read the argument of the function that `token` names, and apply the function."""
        self.take()
        argument, power = self.bracket()
        if token.text in ("sin", "cos", "tan") and _constant_size(argument) > _WIDEST_ANGLE:
            raise self.fault(
                f"an angle may be {_WIDEST_ANGLE:g} at most; beyond that it keeps few digits.", token
            )
        return self.checked(FUNCTIONS.get(token.text, self.adjoint)(argument)), power

    def real_argument(self, what: str) -> _Value:
        """Read a sum that must be a real number, since it is `what`."""
        start = self.next
        expr, power = self.nested(self.sum)
        if expr.has(sp.I) or not expr.free_symbols.isdisjoint(self.adjoints):
            raise self.fault(f"{what} must be real, so it cannot hold i or a ladder operator.", start)
        return expr, power

    def close(self, count: int) -> None:
        """Read the bracket that ends a list of `count` arguments."""
        if count > _MOST_ARGUMENTS:
            raise self.fault(f"the limit is {_MOST_ARGUMENTS} arguments or pieces.")
        if not self.accept(")"):
            raise self.unexpected()

    def shape(self, token: Token) -> _Value:
        """Read the arguments of the shape that `token` names, and apply it."""
        name, shape, size = token.text, SHAPES[token.text], self.size
        self.take()
        parts = [self.real_argument(f"an argument of {name}")]
        while self.accept(","):
            parts.append(self.real_argument(f"an argument of {name}"))
        self.close(len(parts))
        self.count((shape.copies - 1) * (self.size - size))
        arguments, powers = zip(*parts, strict=True)
        if len(parts) < 2 if "…" in shape.arguments else len(parts) != len(shape.arguments):
            usage = f"{name}({', '.join(shape.arguments)})"
            raise self.fault(f"write {usage}; the number of arguments here is {len(parts)}.", token)
        if name in ("gaussian", "mod") and arguments[-1] == 0:
            raise self.fault(f"the {shape.arguments[-1]} of {name} cannot be 0.", token)
        if name == "blackman":
            self.require_few_cases(arguments)
            if (arguments[2] - arguments[1]).is_positive is False:
                raise self.fault("blackman must stop later than it starts.", token)
        try:
            result = shape.function(*arguments)
        except (ValueError, TypeError, ArithmeticError):
            raise self.fault(f"{name} cannot be worked out for these numbers.", token) from None
        return self.checked(result), max(powers)

    def pieces(self) -> _Value:
        """Read values with their conditions, and then the value for all other cases."""
        self.take()
        values, conditions = [self.nested(self.sum)], []
        while self.accept(","):
            conditions.append(self.condition())
            if not self.accept(","):
                raise self.fault(f"a value must follow each condition; {_PIECES}", self.next)
            values.append(self.nested(self.sum))
        self.close(len(values))
        if not conditions:
            raise self.fault(f"there is no condition; {_PIECES}")
        pieces = zip((value for value, _ in values), [*conditions, True], strict=True)
        return self.checked(sp.Piecewise(*pieces)), max(power for _, power in values)

    def condition(self) -> sp.Basic:
        """Read a comparison, or a chain of them that must all hold."""
        size, signs, sides = self.size, [], [self.real_argument("each side of a comparison")[0]]
        while self.next.kind == "comparison" and len(sides) < _MOST_ARGUMENTS:
            signs.append(_COMPARISONS[self.take().text])
            sides.append(self.real_argument("each side of a comparison")[0])
        if not signs:
            raise self.fault(f"expected <, <=, > or >= here; {_PIECES}", self.next)
        if len(signs) > 1:  # a side in the middle stands in two comparisons
            self.count(self.size - size)
        self.require_few_cases(sides)
        try:
            return sp.And(*(sign(*pair) for sign, pair in zip(signs, itertools.pairwise(sides), strict=True)))
        except TypeError:
            raise self.fault("each side of a comparison must be real.") from None

    def require_few_cases(self, sides: Iterable[sp.Expr]) -> None:
        """Refuse the sides of a comparison if the pieces within them can be combined in very many ways."""
        inner = set().union(*(side.atoms(sp.Piecewise) for side in sides))
        if any(pieces.has(sp.ITE) for pieces in inner):
            raise self.fault("pieces may stand within a condition one level deep at most.")
        if math.prod(len(pieces.args) for pieces in inner) > _MOST_CASES:
            raise self.fault(f"the pieces within a condition may make {_MOST_CASES} cases at most.")

    def unknown(self, token: Token, called: bool) -> InputError:
        name = token.text[:70]
        if name.startswith("|") and not name.endswith("|"):
            return self.fault(f"{name} is a state. An operator of levels is written as {name}<{name[1:-1]}|.")
        if name.startswith("|"):
            return self.fault(
                f"{name} is an operator of levels, and this model has none. Kinds cannot be mixed."
            )
        if called:
            return self.fault(f"{name!r} is not a function. {suggestion(name, [*_CALLABLE, 'dag'])}")
        if name in FUNCTIONS:
            return self.fault(f"{name} needs its argument in brackets.")
        if self.text[token.place : token.place + 3].lower() == "h.c":
            return self.fault("write the Hermitian conjugate of a term as dag(term).")
        near = suggestion(name, list(self.names)[:200])
        if name in _CALLABLE:
            near = "As a function it needs its arguments in brackets."
        return self.fault(f"{name!r} is not declared. {near} A parameter needs a value under [parameters].")

    def bracket(self) -> _Value:
        result = self.nested(self.sum)
        if not self.accept(")"):
            raise self.unexpected()
        return result

    def adjoint(self, expr: sp.Expr) -> sp.Expr:
        self.count(len(expr.args))
        if not expr.is_commutative:  # (AB)† = B†A†
            expr = expr.replace(lambda part: part.is_Mul, lambda product: sp.Mul(*reversed(product.args)))
        return expr.xreplace({**self.adjoints, sp.I: -sp.I})

    def number(self, text: str) -> sp.Expr:
        if len(text) > 60 or abs(int(text.lower().partition("e")[2] or 0)) > _DECADES:
            raise self.fault(f"a number may have 60 characters, and lie within 1e±{_DECADES}, at most.")
        return self.checked(sp.Rational(Fraction(text)))

    def checked(self, expr: sp.Expr) -> sp.Expr:
        """Return `expr`, or raise if it is not finite or its number is out of range. Its parts are checked already."""
        front = expr.as_coeff_Mul()[0]
        if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds) or not front.is_Rational:
            raise self.fault("this is not finite.")
        value = expr.evalf(8) if expr.is_number else front
        if _digits(front) > _MOST_DIGITS or not (value == 0 or 1e-301 < abs(value) < 1e301):
            raise self.fault(f"this number is beyond the limit of 1e±{_DECADES} and {_MOST_DIGITS} digits.")
        if not value.is_real and not expr.has(sp.I):
            raise self.fault("this number is not real.")
        return expr


def _constant_size(expr: sp.Expr) -> sp.Expr:
    return abs(sp.Add(*(term for term in sp.Add.make_args(expr) if term.is_number)).evalf(8))


def _digits(number: sp.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))

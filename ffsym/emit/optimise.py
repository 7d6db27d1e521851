"""Rewrite a straight-line program so that it takes fewer operations, and so that compilers accept it."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import sympy as sp

from ffsym.emit.program import Program, Statement

_LONGEST_SUM = 32  # compilers recurse once for each term
_LONG_PROGRAM = 6000  # operations, beyond which the search of `sympy.cse` takes seconds


@lru_cache(maxsize=64)
def optimised(program: Program) -> Program:
    """Compute common parts once, write whole powers as products, and split very long sums."""
    if program.operations > _LONG_PROGRAM:
        return _ValueNumbering(program).run()
    return _CommonSubexpressions(program).run()


class _Rewriter:
    """Collects the statements of the new program."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.statements: list[Statement] = []
        self.fresh = program.unused_symbols("s")
        self.done: dict[sp.Expr, sp.Expr] = {}  # what stands for each expression that is already computed

    def named(self, value: sp.Expr) -> sp.Symbol:
        """Add a statement that computes `value`, and return its symbol."""
        symbol = next(self.fresh)
        self.statements.append((symbol, value))
        return symbol

    def power(self, base: sp.Expr, exponent: int) -> sp.Expr:
        """Compute a positive whole power by repeated squaring, reusing the powers that are known."""
        if exponent == 1:
            return base
        if base**exponent not in self.done:
            odd = exponent % 2 == 1
            value = self.power(base, exponent - 1) * base if odd else self.power(base, exponent // 2) ** 2
            self.done[base**exponent] = self.named(value)
        return self.done[base**exponent]

    def few_terms(self, terms: list[sp.Expr], add: Callable[..., sp.Expr]) -> list[sp.Expr]:
        """Add up `terms` in groups, until so few are left that one statement may add them."""
        while len(terms) > _LONGEST_SUM:
            starts = range(0, len(terms), _LONGEST_SUM)
            terms = [self.named(add(*terms[k : k + _LONGEST_SUM])) for k in starts]
        return terms


class _CommonSubexpressions(_Rewriter):
    """Uses `sympy.cse`, which also finds the parts that two sums or two products have in common."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        names = [symbol for symbol, _ in program.statements]
        shared, values = sp.cse(program.expressions, symbols=self.fresh)
        self.pending = dict(shared) | dict(zip(names, values[: len(names)], strict=True))
        self.results = values[len(names) :]

    def run(self) -> Program:
        results = tuple(map(self.visit, self.results))
        return Program(self.program.inputs, tuple(self.statements), results)

    def define(self, symbol: sp.Symbol) -> None:
        """Add the statement of a pending symbol, unless it only gives another name to a value."""
        value = self.visit(self.pending.pop(symbol))
        if value.is_Atom or (-value).is_Atom:
            self.done[symbol] = value
            return
        self.statements.append((symbol, value))
        if value.is_Pow:
            self.done[value] = symbol

    def visit(self, expr: sp.Expr) -> sp.Expr:
        """Add the statements that `expr` rests on, and return it in their symbols."""
        if expr in self.pending:
            self.define(expr)
        if expr in self.done or expr.is_Atom:
            return self.done.get(expr, expr)
        parts = [self.visit(part) for part in expr.args]
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) > 2:
            base = parts[0] if parts[0].is_Symbol else self.named(parts[0])
            return self.power(base, abs(int(expr.exp))) ** sp.sign(expr.exp)
        if expr.is_Add:
            parts = self.few_terms(parts, sp.Add)
        return expr if parts == list(expr.args) else expr.func(*parts)


class _ValueNumbering(_Rewriter):
    """Gives each distinct part one statement, in a single pass.

    A long closed form consists of polynomials with the same few hundred monomials and thousands of different
    numbers. SymPy examines each number anew whenever it builds a product. So here every sum becomes a sum of
    numbers times symbols, which is put together unevaluated.
    """

    def run(self) -> Program:
        for symbol, expr in self.program.statements:
            value = self.in_symbols(expr)
            if value.is_Atom:
                self.done[symbol] = value
            else:
                self.statements.append((symbol, value))
        results = tuple(map(self.in_symbols, self.program.results))
        return Program(self.program.inputs, tuple(self.statements), results)

    def atom(self, expr: sp.Expr) -> sp.Expr:
        """Return a symbol or a number with the value of `expr`, which is computed on its first use."""
        if not expr.is_Atom and expr not in self.done:
            value = self.in_symbols(expr)
            self.done[expr] = value if value.is_Atom else self.named(value)
        return self.done.get(expr, expr)

    def in_symbols(self, expr: sp.Expr) -> sp.Expr:
        """Write `expr` as one sum, product, power or call, with symbols in place of its parts."""
        if expr.is_Atom or expr in self.done:
            return self.atom(expr)
        if expr.is_Add:
            return _unevaluated_sum(*self.few_terms(list(map(self.term, expr.args)), _unevaluated_sum))
        if expr.is_Mul:
            return self.product(expr.args)
        if expr.is_Pow and expr.exp.is_Integer and expr.exp != 0:
            return self.power(self.atom(expr.base), abs(int(expr.exp))) ** sp.sign(expr.exp)
        return expr.func(*map(self.atom, expr.args))

    def product(self, factors: Iterable[sp.Expr]) -> sp.Expr:
        """Multiply the factors' symbols. A factor with a negative power divides, so that it is rounded once."""
        return sp.Mul(
            *(self.in_symbols(f) if f.is_Pow and f.exp.is_Integer else self.atom(f) for f in factors)
        )

    def term(self, term: sp.Expr) -> sp.Expr:
        """Write one term of a sum as a number times a symbol."""
        number, rest = term.as_coeff_Mul()
        if term.is_Atom or number == 1:
            return self.atom(term)
        symbol = self.atom(rest)
        return sp.Mul(number, symbol, evaluate=not symbol.is_Symbol)


def _unevaluated_sum(*terms: sp.Expr) -> sp.Expr:
    return sp.Add(*terms, evaluate=False)

"""Pieces, steps and signs, all written as one choice between two values.

After that a program holds nothing but numbers, so that no later stage has to know about conditions.
"""

from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from ffsym.algebra.shapes import with_real_symbols
from ffsym.errors import InputError


class IfPositive(sp.Function):
    """IfPositive(test, a, b) is a where test > 0, and b where test ≤ 0, even if the other one has no value there.

    It has no value where the test has none. Without b, it has none where test ≤ 0.
    """

    nargs = (2, 3)

    @classmethod
    def eval(cls, test: sp.Expr, chosen: sp.Expr, otherwise: sp.Expr = sp.nan) -> sp.Expr | None:
        if test.is_comparable:
            return chosen if test > 0 else otherwise
        return None


def _chosen(condition: Any, value: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """Write the choice of `value` where the condition holds. The sign of a difference of doubles is exact."""
    if condition in (sp.true, sp.false):
        return value if condition else otherwise
    if isinstance(condition, sp.StrictGreaterThan | sp.StrictLessThan):
        return IfPositive(condition.gts - condition.lts, value, otherwise)
    if isinstance(condition, sp.GreaterThan | sp.LessThan):
        return IfPositive(condition.lts - condition.gts, otherwise, value)
    if isinstance(condition, Relational):
        below, above = condition.lhs < condition.rhs, condition.lhs > condition.rhs
        return _chosen(below | above if isinstance(condition, sp.Ne) else ~below & ~above, value, otherwise)
    if isinstance(condition, sp.And | sp.Or):
        flags = [_flag(part) for part in condition.args]
        return IfPositive(
            sp.Mul(*flags) if isinstance(condition, sp.And) else sp.Add(*flags), value, otherwise
        )
    if isinstance(condition, sp.ITE):
        return IfPositive(_chosen(condition.args[0], *map(_flag, condition.args[1:])), value, otherwise)
    if isinstance(condition, sp.Not):
        return _chosen(condition.args[0], otherwise, value)
    raise InputError(f"The condition {condition} cannot be emitted as code; write it with comparisons.")


def _flag(condition: Any) -> sp.Expr:
    return _chosen(condition, sp.S.One, sp.S.Zero)


def _pieces(*pieces: Any) -> sp.Expr:
    *earlier, (result, last_condition) = pieces
    if last_condition != sp.true:
        result = IfPositive(_flag(last_condition), result)
    for value, condition in reversed(earlier):
        result = _chosen(condition, value, result)
    return result


def _step(x: sp.Expr, at_zero: sp.Expr = sp.S.Half) -> sp.Expr:
    if at_zero == 0:  # a plain comparison
        return sp.Heaviside(x, 0)
    return IfPositive(-x, 0, 1 if at_zero == 1 else IfPositive(x, 1, at_zero))


_REWRITTEN = {
    sp.Piecewise: _pieces,
    sp.Heaviside: _step,
    sp.sign: lambda x: IfPositive(x, 1, IfPositive(-x, -1, 0)),
    sp.ceiling: lambda x: -sp.floor(-x),
    sp.frac: lambda x: sp.Mod(x, 1),
}


def with_choices(expr: sp.Expr) -> sp.Expr:
    """Rewrite the pieces, steps and signs in `expr` with `IfPositive`, and ceiling and frac with floor and Mod."""

    def rewritten(part: sp.Basic) -> sp.Basic:
        if not part.has(*_REWRITTEN):
            return part
        return _REWRITTEN.get(part.func, part.func)(*map(rewritten, part.args))

    return rewritten(with_real_symbols(expr))

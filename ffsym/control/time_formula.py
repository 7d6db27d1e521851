"""A SymPy expression in time and its derivatives, as numbers: quickly in doubles, or carefully with many digits."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from ffsym._validate import Array
from ffsym.control.quadrature import by_quadrature
from ffsym.control.ramps import DERIVATIVES
from ffsym.errors import InputError

TIME = sp.Symbol("t", real=True)
NEARBY = 1e-13  # of the duration: how far to one side of a time its limit is taken
_DIGITS = 55  # and `_DIGITS_LOST` for each derivative
_DIGITS_LOST = 15  # by each derivative of sin(t)/t, that near to 0
_MOST_TERMS = 1000
_ANALYTIC = (sp.Symbol, sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
_IMAGINARY = 1e-13  # the share of an imaginary part that is put down to rounding


class Stairs(sp.Function):
    """The floor function, with the derivative 0 that it has between its jumps."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def _eval_is_extended_real(self) -> bool:
        return True


def _written_out(series: sp.Sum | sp.Product) -> sp.Expr:
    """Write out the terms of a sum or a product, or else find its closed form."""
    *inner, (index, first, last) = series.limits
    if first.is_Integer and last.is_Integer and 0 <= last - first < _MOST_TERMS:
        term = series.func(series.function, *inner) if inner else series.function
        join = sp.Add if isinstance(series, sp.Sum) else sp.Mul
        return join(*(term.subs(index, k) for k in range(first, last + 1)))
    closed = series.doit() if not (last - first).is_Integer or last < first else series
    if closed.has(sp.Sum, sp.Product):
        raise InputError(f"{series} has too many terms to write out; keep at most {_MOST_TERMS} of them.")
    return closed


def _with_plain_branches(node: sp.Basic) -> sp.Basic:
    """Write a function that has corners or jumps in terms that can be differentiated between them."""
    if not isinstance(node, sp.Function | sp.Min | sp.Max) or node.is_number:
        return node
    x = node.args[0]
    if isinstance(node, sp.Abs | sp.sign | sp.arg | sp.re | sp.im | sp.conjugate):
        real, imaginary = x.as_real_imag() if x.has(sp.I) else (x, sp.S.Zero)
        sign = sp.Piecewise((1, real > 0), (-1, real < 0), (0, True)) if imaginary == 0 else None
        size = sp.sqrt(real**2 + imaginary**2) if sign is None else sp.Piecewise((x, x >= 0), (-x, True))
        return {
            sp.Abs: size,
            sp.sign: x / size if sign is None else sign,
            sp.arg: sp.atan2(imaginary, real) if sign is None else sp.Piecewise((sp.pi, x < 0), (0, True)),
            sp.re: real,
            sp.im: imaginary,
            sp.conjugate: real - sp.I * imaginary,
        }[node.func]
    if isinstance(node, sp.Heaviside | sp.Min | sp.Max | sp.SingularityFunction):
        return node.rewrite(sp.Piecewise)
    if isinstance(node, sp.Mod):
        return x - node.args[1] * Stairs(x / node.args[1])
    if isinstance(node, sp.floor | sp.ceiling | sp.frac):
        return {sp.floor: Stairs(x), sp.ceiling: -Stairs(-x), sp.frac: x - Stairs(x)}[node.func]
    if isinstance(node, sp.sinc):
        return sp.sin(x) / x
    return node


def _differentiable(expr: sp.Expr) -> sp.Expr:
    while series := [part for part in sp.preorder_traversal(expr) if isinstance(part, sp.Sum | sp.Product)]:
        expr = expr.xreplace({series[0]: _written_out(series[0])})
    expr = expr.replace(lambda part: isinstance(part, sp.Derivative), lambda part: part.doit(deep=False))
    # With more digits, the factors that differentiation brings down are not rounded.
    expr = expr.xreplace({number: sp.Float(number, 50) for number in expr.atoms(sp.Float)})
    return sp.bottom_up(expr, _with_plain_branches)


def _without_huge_integers(expr: sp.Expr) -> sp.Expr:
    """NumPy has no functions of integers beyond 64 bits."""
    huge = [number for number in expr.atoms(sp.Rational) if max(abs(number.p), number.q) > 2**53]
    return expr.xreplace({number: sp.Float(number, 50) for number in huge})


class TimeFormula:
    """λ(t) and its first `count` derivatives, between t = 0 and `duration`."""

    def __init__(self, expr: sp.Expr, duration: float, count: int = DERIVATIVES) -> None:
        jet = [_differentiable(expr)]
        if unknown := jet[0].atoms(sp.DiracDelta) or jet[0].diff(TIME).atoms(sp.Derivative):
            raise InputError(f"{min(unknown, key=str)} has no exact derivative; write it as a Piecewise.")
        for _ in range(count):
            jet.append(jet[-1].diff(TIME))
        self.duration, self._conditions = duration, jet[0].atoms(Relational)
        self._jet = [each.replace(lambda part: isinstance(part, sp.Integral), by_quadrature) for each in jet]

    def _function(self, jet: list[sp.Expr], modules: list[Any]) -> Callable[[Any], list[Any]]:
        jet = [each.replace(Stairs, sp.floor) for each in jet]
        return sp.lambdify(TIME, jet, modules, cse=not jet[0].has(sp.Piecewise), docstring_limit=0)

    @cached_property
    def _in_doubles(self) -> Callable[[Array], list[Array]]:
        return self._function([_without_huge_integers(each) for each in self._jet], ["scipy", "numpy"])

    @cached_property
    def _in_many_digits(self) -> Callable[[Any], list[Any]]:
        return self._function(self._jet, ["mpmath"])

    @property
    def is_analytic(self) -> bool:
        """Whether it is made only of functions that are analytic at every real time."""
        return all(
            isinstance(part, _ANALYTIC)
            or not part.has(TIME)
            or (part.is_Pow and part.exp.is_Integer and part.exp > 0)
            for part in sp.preorder_traversal(self._jet[0])
        )

    def switching_times(self) -> set[float]:
        """Solve for the times at which the conditions of a `Piecewise` change, as far as SymPy can."""
        times: set[float] = set()
        for condition in self._conditions:
            difference = condition.lhs - condition.rhs
            if difference.free_symbols == {TIME} and not difference.has(Stairs, sp.Integral):
                roots = sp.solveset(difference, TIME, sp.Interval(0, self.duration))
                if isinstance(roots, sp.FiniteSet):
                    times |= {float(root) for root in roots}
        return times

    def value_at(self, time: float) -> float:
        """Return λ at exactly this time, or NaN if the formula has no value there."""
        try:
            value = complex(self._jet[0].replace(Stairs, sp.floor).subs(TIME, time).evalf(20))
        except (TypeError, ValueError, ArithmeticError):
            return np.nan
        return value.real if abs(value.imag) <= _IMAGINARY * abs(value.real) else np.nan

    def carefully(self, time: float, offset: float = 0.0, digits: int | None = None) -> Array:
        """Evaluate with many digits at a time, moved by the share `offset` of the duration."""
        try:
            with mpmath.workdps(digits or _DIGITS + _DIGITS_LOST * (len(self._jet) - 1)):
                wide = self._in_many_digits(mpmath.mpf(time) + mpmath.mpf(offset) * self.duration)
                values = np.array([complex(value) for value in wide])
        except InputError:
            raise
        except NameError as error:
            raise InputError(f"expr has a function that cannot be evaluated: {error}.") from None
        except (TypeError, ValueError, ArithmeticError):
            if offset == 0:  # as for sin(t)/t at 0, the formula may still have a limit
                return self.carefully(time, NEARBY)
            values = np.array([np.nan])
        if not np.isfinite(values).all() or not self._is_real(values):
            raise InputError(f"expr or one of its derivatives is not a real, finite number at t = {time:g}.")
        return values.real

    def _is_real(self, values: Array) -> bool:
        """Where a derivative passes through 0, its rounding is judged by the next two."""
        sizes = np.abs(values.real)
        for _ in range(2):
            sizes = np.maximum(sizes, np.append(sizes[1:] * self.duration, sizes[-2] / self.duration))
        return bool((np.abs(values.imag) <= _IMAGINARY * sizes).all())

    def quickly(self, times: Array) -> Array:
        """Evaluate in doubles, with a row for each derivative. Where that fails, a column has a NaN."""
        try:
            with np.errstate(all="ignore"):
                values = np.array(np.broadcast_arrays(times, *self._in_doubles(times))[1:])
        except (NameError, TypeError, OverflowError, NotImplementedError):  # SciPy lacks one of its functions
            return np.full((len(self._jet), len(times)), np.nan)
        values = np.where(np.isfinite(values), values, np.nan)
        if np.iscomplexobj(values):
            sizes = np.nan_to_num(np.abs(values.real)).max(axis=1, keepdims=True, initial=0)
            return np.where(np.abs(values.imag) <= _IMAGINARY * sizes, values.real, np.nan)
        return values

    def __call__(self, times: Array, count: int | None = None) -> Array:
        """Evaluate in doubles. Where those overflow on the way to a finite value, as exp(1/t) does, use more digits.

        Given a `count`, derivatives beyond it are left out, and so may overflow.
        """
        values = self.quickly(times)[: None if count is None else count + 1]
        for k in np.flatnonzero(np.isnan(values).any(axis=0)):
            values[:, k] = self.carefully(times[k], digits=30)[: len(values)]
        return values

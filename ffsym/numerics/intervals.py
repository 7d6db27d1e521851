"""Bounds on every value of a traced program, over many stretches of time at once.

The bounds are rounded to nearest, as the program's own values are. Rounding is monotonic, so they enclose what the
program computes, and a bound can rest exactly on 0. Both bounds are NaN where a value exists nowhere in a stretch,
and they are infinite where it exists only in a part.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ffsym._validate import Array
from ffsym.numerics.tracing import OPERATIONS, Trace

# The operations that jump, and for each a function of its operands that is constant between its jumps.
BRANCHES: dict[str, Callable[..., Any]] = {
    "greater": np.greater,
    "greater_equal": np.greater_equal,
    "floor": np.floor,
    "remainder": np.floor_divide,
    "arctan2": lambda a, b: np.signbit(a),
}


class Interval(NDArrayOperatorsMixin):
    """A lower and an upper bound, or arrays of them. NumPy's functions give bounds on their results."""

    def __init__(self, low: Any, high: Any) -> None:
        self.low, self.high = low, high

    @staticmethod
    def of(value: Any) -> "Interval":
        """Return an interval as it is, and a number as the interval that holds it alone."""
        return value if isinstance(value, Interval) else Interval(*[np.float64(value)] * 2)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any) -> "Interval":
        return bounds(ufunc.__name__, *map(Interval.of, operands))

    @property
    def width(self) -> Any:
        return self.high - self.low

    @property
    def least_size(self) -> Any:
        """The distance from 0."""
        return np.maximum(np.maximum(self.low, -self.high), 0.0)

    @property
    def varies(self) -> Any:
        """Whether the interval holds more than one value."""
        return self.low < self.high

    @property
    def is_zero(self) -> Any:
        return (self.low == 0) & (self.high == 0)

    def unbounded_where(self, unknown: Any) -> "Interval":
        return Interval(np.where(unknown, -np.inf, self.low), np.where(unknown, np.inf, self.high))


def _hull(*values: Any) -> Interval:
    """Return the smallest interval that holds those of the values that are not NaN."""
    return Interval(reduce(np.fmin, values), reduce(np.fmax, values))


def _at_corners(function: Callable[..., Any], a: Interval, b: Interval) -> list[Any]:
    """Apply a function to each end of `a` with each end of `b`. A single number has only one end."""
    a_ends, b_ends = ((x.low,) if x.low is x.high else (x.low, x.high) for x in (a, b))
    return [function(x, y) for x in a_ends for y in b_ends]


def _sum(a: Interval, b: Interval) -> Interval:
    total = Interval(a.low + b.low, a.high + b.high)
    return total.unbounded_where(np.isnan(total.low) != np.isnan(total.high))


def _absolute(a: Interval) -> Interval:
    return Interval(a.least_size, np.maximum(-a.low, a.high))


def _product(a: Interval, b: Interval) -> Interval:
    if a is b:
        size = _absolute(a)
        return Interval(size.low * size.low, size.high * size.high)
    product = _hull(*_at_corners(np.multiply, a, b))
    if np.isnan(product.low).any():  # zero, times a number that has no bounds
        zero = (a.is_zero & b.varies) | (b.is_zero & a.varies)
        return Interval(np.where(zero, 0.0, product.low), np.where(zero, 0.0, product.high))
    return product


def _quotient(a: Interval, b: Interval) -> Interval:
    if b.low is b.high:
        return _hull(a.low / b.low, a.high / b.low)
    # A bound of 0 is approached from within the interval, so it takes the sign of that side.
    inside = Interval(np.where(b.low == 0, 0.0, b.low), np.where(b.high == 0, -0.0, b.high))
    return _hull(*_at_corners(np.divide, a, inside)).unbounded_where((b.low < 0) & (b.high > 0))


def _power(a: Interval, b: Interval) -> Interval:
    """The extremes are at the corners, or where the base passes through 0."""
    through_zero = (a.low < 0) & (a.high >= 0)
    whole = ~b.varies & (b.low == np.rint(b.low))
    result = _hull(*_at_corners(np.power, a, b), np.where(through_zero, 0.0, np.nan))
    return result.unbounded_where((through_zero & ~(whole & (b.low > 0))) | ((a.low < 0) & b.varies))


def _monotonic(function: Callable[..., Any], a: Interval, start: float, end: float) -> Interval:
    """Bound a function that only rises or only falls over its domain, from `start` to `end`."""
    result = _hull(function(a.low), function(a.high))
    if start == -math.inf:
        return result
    return result.unbounded_where(((a.low < start) & (a.high >= start)) | ((a.low <= end) & (a.high > end)))


def _holds_phase(a: Interval, phase: float, period: float) -> Any:
    """Say whether the interval holds `phase` plus some whole number of periods."""
    return np.ceil((a.low - phase) / period) <= (a.high - phase) / period


def _wave(function: Callable[..., Any], crest: float, a: Interval) -> Interval:
    ends = _hull(function(a.low), function(a.high))
    return Interval(
        np.where(_holds_phase(a, crest + math.pi, math.tau) & a.varies, -1.0, ends.low),
        np.where(_holds_phase(a, crest, math.tau) & a.varies, 1.0, ends.high),
    )


def _tangent(a: Interval) -> Interval:
    result = Interval(np.tan(a.low), np.tan(a.high))
    return result.unbounded_where((a.width >= 3) | (result.low > result.high))


def possible_choices(condition: Interval) -> tuple[Any, Any]:
    """Say whether a condition may hold, and whether it may fail."""
    return ~condition.is_zero, condition.least_size == 0


def _choice(condition: Interval, a: Interval, b: Interval) -> Interval:
    may_hold, may_fail = possible_choices(condition)
    return Interval(
        np.fmin(np.where(may_hold, a.low, np.nan), np.where(may_fail, b.low, np.nan)),
        np.fmax(np.where(may_hold, a.high, np.nan), np.where(may_fail, b.high, np.nan)),
    )


def may_jump(operation: str, operands: Sequence[Interval]) -> Any:
    """Say whether one of the `BRANCHES` may jump while its operands stay within these bounds."""
    a, b = operands[0], operands[-1]
    if operation == "floor":
        return np.floor(a.low) < np.floor(a.high)
    branches = _hull(*(1.0 * each for each in _at_corners(BRANCHES[operation], a, b)))
    if operation == "remainder":
        return branches.varies | np.isinf(a.width) | (b.varies & (b.least_size == 0))
    return branches.varies & (b.low <= 0) if operation == "arctan2" else branches.varies


def _remainder(a: Interval, b: Interval) -> Interval:
    wraps, ends = may_jump("remainder", (a, b)), _hull(*_at_corners(np.remainder, a, b))
    return Interval(
        np.where(wraps, np.minimum(b.low, 0.0), ends.low), np.where(wraps, np.maximum(b.high, 0.0), ends.high)
    )


def _angle(a: Interval, b: Interval) -> Interval:
    wraps, ends = may_jump("arctan2", (a, b)), _hull(*_at_corners(np.arctan2, a, b))
    return Interval(np.where(wraps, -math.pi, ends.low), np.where(wraps, math.pi, ends.high))


_DOMAINS = {
    **dict.fromkeys(
        ["exp", "sinh", "tanh", "arctan", "arcsinh", "erf", "floor", "rint"], (-math.inf, math.inf)
    ),
    **dict.fromkeys(["sqrt", "log"], (0.0, math.inf)),
    **dict.fromkeys(["arcsin", "arccos", "arctanh"], (-1.0, 1.0)),
    "arccosh": (1.0, math.inf),
}
_RULES: dict[str, Callable[..., Interval]] = {
    "add": _sum,
    "subtract": lambda a, b: _sum(a, Interval(-b.high, -b.low)),
    "negative": lambda a: Interval(-a.high, -a.low),
    "multiply": _product,
    "divide": _quotient,
    "power": _power,
    "absolute": _absolute,
    "greater": lambda a, b: Interval(1.0 * (a.low > b.high), 1.0 * (a.high > b.low)),
    "greater_equal": lambda a, b: Interval(1.0 * (a.low >= b.high), 1.0 * (a.high >= b.low)),
    "where": _choice,
    "remainder": _remainder,
    "arctan2": _angle,
    "sin": lambda a: _wave(np.sin, math.pi / 2, a),
    "cos": lambda a: _wave(np.cos, 0.0, a),
    "tan": _tangent,
    "cosh": lambda a: _monotonic(np.cosh, _absolute(a), -math.inf, math.inf),
}


def bounds(operation: str, *operands: Interval) -> Interval:
    """Bound the result of one operation of a program that `features` has put in its plain form."""
    if operation in _DOMAINS:
        return _monotonic(OPERATIONS[operation].compute, operands[0], *_DOMAINS[operation])
    return _RULES[operation](*operands)


def _slope(operation: str, result: Interval, operands: list[Interval], slopes: list[Any]) -> Interval:
    """Bound a result's rate of change by the chain rule. The slope of a constant operand is None."""
    if operation == "where":
        slope = _choice(operands[0], *(Interval.of(0.0 if each is None else each) for each in slopes[1:]))
        return slope.unbounded_where(np.logical_and(*possible_choices(operands[0])))
    partials = OPERATIONS[operation].partials(result, *operands)
    terms = [each * partial for partial, each in zip(partials, slopes, strict=True) if each is not None]
    jumps = may_jump(operation, operands) if operation in BRANCHES else False
    return reduce(_sum, terms).unbounded_where(jumps | ~np.isfinite(result.width))


def _tightened(result: Interval, slope: Interval, first: Array, last: Array, length: Array) -> Interval:
    """Narrow the bounds on a value, given its values at both ends of a stretch and bounds on its slope."""
    # On the way from one end to the other, it can turn back by no more than the lesser of its two slopes allows.
    turn = np.maximum(np.minimum(-slope.low, slope.high), 0.0) * length
    low, high = np.minimum(first, last) - turn, np.maximum(first, last) + turn
    known = np.isfinite(high - low) & np.isfinite(slope.width)
    return Interval(
        np.where(known, np.maximum(low, result.low), result.low),
        np.where(known, np.minimum(high, result.high), result.high),
    )


def enclosures(
    program: Trace, fixed: Sequence[Interval | None], times: Interval, with_slopes: Sequence[bool]
) -> list[Interval]:
    """Bound the result of every instruction while the time, which is the first input, stays within `times`.

    `fixed` holds the results that do not depend on the time, and None for the others. Bounds on t² − 2t are far too
    wide if its two terms are bounded apart, so the results marked in `with_slopes` are narrowed by their slopes.
    The operands of such a result must be marked too.
    """
    results: list[Interval] = []
    slopes: dict[int, Interval] = {}
    ends: dict[int, list[Any]] = {}
    for place, (operation, operands, _) in enumerate(program.instructions):
        if (result := fixed[place]) is not None:
            ends[place] = [result.low, result.low]
        elif operation == "input":
            result, slopes[place], ends[place] = times, Interval.of(1.0), [times.low, times.high]
        else:
            arguments = [results[each] for each in operands]
            result = bounds(operation, *arguments)
            if with_slopes[place]:
                compute = OPERATIONS[operation].compute
                ends[place] = [compute(*(ends[each][side] for each in operands)) for side in (0, 1)]
                slopes[place] = _slope(operation, result, arguments, [slopes.get(each) for each in operands])
                result = _tightened(result, slopes[place], ends[place][0], ends[place][1], times.width)
        results.append(result)
    return results

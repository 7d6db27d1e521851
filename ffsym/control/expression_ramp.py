"""A ramp that is given as a SymPy expression in time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Self

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from ffsym._validate import Array, positive, store
from ffsym.control.emitted import INSTALLED, EmittedCode
from ffsym.control.ramps import DERIVATIVES, Ramp
from ffsym.errors import InputError
from ffsym.numerics.callbacks import Callback
from ffsym.numerics.curves import Curves
from ffsym.numerics.search import lowest
from ffsym.numerics.stepping import graded

_T = sp.Symbol("t", real=True)
_SCAN = 20_001
_SIDE = 1e-13  # of the duration: how far to one side of a joint its limit is taken, at 50 digits
_VANISHES = 1e-9  # of the largest value that the same derivative takes


@dataclass(frozen=True, init=False, repr=False)
class ExpressionRamp(Ramp):
    """λ(t) as a SymPy expression in one symbol, from t = 0 to `duration`. Its derivatives are exact.

    It may hold `Piecewise`, `Abs`, `Min` and `Max`. `ffsym.design` checks that as many derivatives as the
    protocol needs vanish at both ends and are continuous between them, and names the first that fails.

    Examples
    --------
    >>> t = sp.Symbol("t")
    >>> ramp = ExpressionRamp(-sp.cos(sp.pi * t / 20) / 2, duration=20)
    >>> ramp.start, ramp.stop
    (-0.5, 0.5)
    """

    expr: sp.Expr
    _duration: float

    def __init__(self, expr: sp.Expr, *, duration: float) -> None:
        if not isinstance(expr, sp.Expr) or expr.atoms(AppliedUndef):
            raise InputError(f"expr must be a SymPy expression of known functions of time, not {expr!r}.")
        if len(symbols := sorted(expr.free_symbols, key=str)) != 1:
            raise InputError(
                f"expr must have one symbol, the time, but it has {symbols or 'none'}. Give numbers for others."
            )
        store(self, expr=expr.xreplace({symbols[0]: _T}), _duration=positive("duration", duration))
        store(self, start=self._end(0.0, 1), stop=self._end(self.duration, -1))
        if np.ptp(self._scan[1][0]) == 0:
            raise InputError(
                f"expr must change between t = 0 and {self.duration:g}, but it is {self.start:g}."
            )
        self.require_rest(0, "A ramp")

    def _end(self, time: float, side: int) -> float:
        (near, rate, *_), exact = self._limits[time, side], self.expr.subs(_T, time).evalf(20)
        if exact.is_real and abs(exact - near) < 1e-4:
            return float(exact)
        if abs(rate) * _SIDE * self.duration > _VANISHES:
            raise InputError(f"expr has no finite limit at t = {time:g}.")
        return near

    def __repr__(self) -> str:
        return f"ExpressionRamp({self.expr}, duration={self.duration:g})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("expr", "_duration", "start", "stop")}

    @property
    def duration(self) -> float:
        return self._duration

    @property
    def record(self) -> dict[str, Any]:
        return {"ramp": str(self.expr), "start": self.start, "stop": self.stop, "duration": self.duration}

    @cached_property
    def _jet(self) -> list[sp.Expr]:
        stepwise = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max)
        jet = [self.expr.replace(lambda e: isinstance(e, stepwise), lambda e: e.rewrite(sp.Piecewise))]
        for _ in range(DERIVATIVES):
            jet.append(jet[-1].diff(_T))
        if unknown := jet[1].atoms(sp.Derivative) or jet[0].atoms(*stepwise):
            raise InputError(f"{min(unknown, key=str)} has no exact derivative; write it as a Piecewise.")
        return jet

    @cached_property
    def joints(self) -> tuple[float, ...]:
        times = set()
        for condition in self._jet[0].atoms(Relational):
            roots = sp.solveset(condition.lhs - condition.rhs, _T, sp.Interval(0, self.duration))
            if roots is not sp.S.EmptySet and not isinstance(roots, sp.FiniteSet):
                raise InputError(f"Cannot find when {condition} changes; write it as t < some number.")
            times |= {float(root) for root in roots}
        return 0.0, *sorted(t for t in times if 1e-12 < t / self.duration < 1 - 1e-12), self.duration

    @cached_property
    def _limits(self) -> dict[tuple[float, int], list[float]]:
        """λ and its derivatives at each joint, from the left (−1) and the right (1)."""
        found = {}
        for before, after in pairwise(self.joints):
            for time, side in ((before, 1), (after, -1)):
                with mpmath.workdps(50):
                    try:
                        values = self._wide(time + side * mpmath.mpf(_SIDE) * self.duration)
                        found[time, side] = [float(value) for value in values]
                    except (TypeError, ArithmeticError, NameError):
                        raise InputError(f"expr is not a real, finite number at t = {time:g}.") from None
        return found

    @cached_property
    def _function(self) -> Callable[[Array], list[Array]]:
        return sp.lambdify(_T, self._jet, ["scipy", "numpy"], cse=not self._jet[0].has(sp.Piecewise))

    def curves(self, derivatives: int, code: EmittedCode = INSTALLED) -> Curves:
        return Curves.of(Callback(partial(self._first_derivatives, derivatives), derivatives + 1))

    def _first_derivatives(self, count: int, t: Array) -> tuple[Array, ...]:
        return self._derivatives(t)[: count + 1]

    def _derivatives(self, t: Array) -> tuple[Array, ...]:
        t = np.asarray(t, dtype=float)
        flat = t.reshape(-1)
        with np.errstate(all="ignore"):
            values = np.array(np.broadcast_arrays(flat, *self._function(np.clip(flat, 0, self.duration)))[1:])
        for time, side, lam in ((0.0, 1, self.start), (self.duration, -1, self.stop)):
            values[:, flat == time] = np.array([[lam, *self._limits[time, side][1:]]]).T
            values[:, side * (flat - time) < 0] = np.array([[lam] + [0.0] * DERIVATIVES]).T
        # Where a formula overflows on the way to a finite value, as exp(1/t) does, more digits give it.
        for k in np.flatnonzero(~(np.isfinite(values) & np.isreal(values)).all(axis=0)):
            values[:, k] = self._carefully(flat[k])
        return tuple(row.real.reshape(t.shape)[()] for row in values)

    @cached_property
    def _wide(self) -> Callable[[Any], list[Any]]:
        return sp.lambdify(_T, self._jet, "mpmath", cse=not self._jet[0].has(sp.Piecewise))

    def _carefully(self, time: float) -> list[float]:
        try:
            values = [float(value) for value in self._wide(mpmath.mpf(time))]
        except (TypeError, ArithmeticError):
            values = [np.nan]
        if not np.isfinite(values).all():
            raise InputError(f"expr or one of its derivatives is not a real, finite number at t = {time:g}.")
        return values

    @cached_property
    def _scan(self) -> tuple[Array, Array]:
        times = np.linspace(0, self.duration, _SCAN)[1:-1]
        return times, np.array(self._derivatives(times))

    @cached_property
    def landmarks(self) -> tuple[float, ...]:
        """The joints, and times between which λ moves by even amounts, so that no step skips a quick part."""
        times, values = self._scan
        travelled = np.cumsum(np.abs(np.diff(values[0], prepend=self.start)))
        marks = times[np.searchsorted(travelled, travelled[-1] * np.arange(1, 16) / 16)]
        return tuple(graded(np.union1d(marks, self.joints)).tolist())

    @cached_property
    def span(self) -> tuple[float, float]:  # type: ignore[override]
        grid = self.grid(100)
        return lowest(self, grid)[1], -lowest(lambda t: -self(t), grid)[1]

    def require_rest(self, order: int, protocol: str) -> None:
        sizes, outside = np.abs(self._scan[1]).max(axis=1), [0.0] * (DERIVATIVES + 1)
        for k in range(order + 1):
            for time in self.joints[1:-1] if k == 0 else self.joints:
                left, right = (self._limits.get((time, side), outside)[k] for side in (-1, 1))
                if abs(right - left) <= _VANISHES * sizes[k]:
                    continue
                what = f"derivative {k}" if k else "λ"
                if time in (0, self.duration):
                    raise InputError(
                        f'"{protocol}" needs the first {order} derivatives of λ to vanish at both ends, but '
                        f'{what} is {left + right:.3g} at t = {time:g}. Use a smoother ramp, "cd" or "exact".'
                    )
                who = f'"{protocol}" needs λ and {order} derivatives' if k else "A ramp needs λ"
                raise InputError(
                    f"{who} to be continuous, but {what} jumps from {left:.3g} to {right:.3g} at t = {time:g}."
                )

    def slowed(self, factor: float) -> Self:
        return type(self)(self.expr.subs(_T, _T / factor), duration=self.duration * factor)

    def reversed(self) -> Self:
        return type(self)(self.expr.subs(_T, self.duration - _T), duration=self.duration)

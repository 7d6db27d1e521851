"""A ramp that is given as a SymPy expression in time."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from sympy.core.function import AppliedUndef

from ffsym._validate import Array, finite_array, positive, store
from ffsym.control import breaks, denoising
from ffsym.control.emitted import INSTALLED, EmittedCode
from ffsym.control.narrow_features import narrow_features
from ffsym.control.ramps import DERIVATIVES, Ramp
from ffsym.control.time_formula import TIME, TimeFormula
from ffsym.errors import AccuracyWarning, InputError, warn
from ffsym.numerics.callbacks import Callback
from ffsym.numerics.curves import Curves
from ffsym.numerics.search import fine_grid, lowest
from ffsym.numerics.stepping import graded

_SCAN = 20_001
_FEW = 2
_MOST_POINTS = 200_000  # of a grid, unless there are more landmarks than that
_VANISHES = 1e-9  # of the largest value that the same derivative takes
_NO_LIMIT = "it has a pole or an endless oscillation"
_DENOISED_FROM = 4  # the protocols that take this many derivatives also take a square root of them


@dataclass(frozen=True, init=False, repr=False)
class ExpressionRamp(Ramp):
    """λ(t) as a SymPy expression in one symbol, from t = 0 to `duration`. Its derivatives are exact.

    It may hold `Piecewise`, `Abs`, `Min`, `Max`, a `Sum` and an `Integral`, and complex terms whose sum is real.
    A jump or a pole of λ is refused. `ffsym.design` checks that as many derivatives as the protocol needs vanish
    at both ends and are continuous between them, and names the first that fails.

    Examples
    --------
    >>> t = sp.Symbol("t")
    >>> ramp = ExpressionRamp(-sp.cos(sp.pi * t / 20) / 2, duration=20)
    >>> ramp.start, ramp.stop
    (-0.5, 0.5)
    """

    expr: sp.Expr
    _duration: float
    _count = DERIVATIVES  # how many derivatives this copy of the ramp works with

    def __init__(self, expr: sp.Expr, *, duration: float) -> None:
        if not isinstance(expr, sp.Expr) or expr.atoms(AppliedUndef):
            raise InputError(f"expr must be a SymPy expression of known functions of time, not {expr!r}.")
        if len(symbols := sorted(expr.free_symbols, key=str)) != 1:
            raise InputError(
                f"expr must have one symbol, the time, but it has {symbols or 'none'}. Give numbers for others."
            )
        store(self, expr=expr.subs(symbols[0], TIME), _duration=positive("duration", duration))
        store(self, start=self._end(0.0, 1), stop=self._end(self.duration, -1))
        self.require_rest(0, "A ramp")
        if np.ptp(self._scan[1][0]) == 0:
            raise InputError(
                f"expr must change between t = 0 and {self.duration:g}, but it is {self.start:g}."
            )

    def _end(self, time: float, side: int) -> float:
        """Return the limit of λ at an end. The formula's own value there is more accurate, if it is that limit."""
        limit, value = breaks.limit(self._formula, time, side, self._negligible), self._formula.value_at(time)
        near, error = limit.values.item(0), limit.errors.item(0)
        if not limit.diverges[0] and abs(value - near) <= 10 * error + self._negligible[0]:
            return value
        if limit.diverges[0] or error > 1e4 * self._negligible[0]:
            raise InputError(f"expr has no finite limit at t = {time:g}.")
        return near

    def __repr__(self) -> str:
        return f"ExpressionRamp({self.expr}, duration={self.duration:g})"

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: vars(self)[name]
            for name in ("expr", "_duration", "start", "stop", "_count")
            if name in vars(self)
        }

    @property
    def duration(self) -> float:
        return self._duration

    @property
    def record(self) -> dict[str, Any]:
        return {"ramp": str(self.expr), "start": self.start, "stop": self.stop, "duration": self.duration}

    @cached_property
    def _formula(self) -> TimeFormula:
        return TimeFormula(self.expr, self.duration, self._count)

    @cached_property
    def _short_formula(self) -> TimeFormula:
        """The formula with only a few derivatives. The higher ones are far longer, and most callers need none."""
        return TimeFormula(self.expr, self.duration, _FEW)

    @cached_property
    def _copies(self) -> dict[int, Self]:
        return {}

    def _with_more(self, count: int) -> Self:
        """Return a copy of the ramp that works with this many derivatives."""
        if count not in self._copies:
            self._copies[count] = copy(self)
            store(self._copies[count], _count=count)
        return self._copies[count]

    @cached_property
    def _scan(self) -> tuple[Array, Array]:
        times = np.linspace(0, self.duration, _SCAN)[1:-1]
        return times, self._formula(times)

    @cached_property
    def _negligible(self) -> Array:
        """The change in λ and in each derivative that counts as none."""
        times, values = self._scan
        # Next to a pole, or where terms cancel, a value in doubles says nothing about the size elsewhere.
        peaks = times[np.abs(values).argmax(axis=1)]
        sizes = np.array([abs(self._formula.carefully(time)[k]) for k, time in enumerate(peaks)])
        sizes = np.maximum(sizes, np.median(np.abs(values), axis=1))
        low, high = np.quantile(values[0], [0.001, 0.999])
        sizes[0] = high - low + 1e-4 * max(-low, high)
        for k in range(1, len(sizes)):  # a derivative that is 0 throughout has nothing but noise for a size
            sizes[k] = max(sizes[k], (sizes[k - 1] if k > 1 else high - low) / self.duration)
        return _VANISHES * sizes

    @cached_property
    def joints(self) -> tuple[float, ...]:
        if self._formula.is_analytic:
            return 0.0, self.duration
        return 0.0, *breaks.breaks(self._formula, self._negligible), self.duration

    @cached_property
    def _limits(self) -> dict[tuple[float, int], breaks.Limit]:
        """λ and its derivatives at each joint, from the left (−1) and the right (1)."""
        return {
            (time, side): breaks.limit(self._formula, time, side, self._negligible)
            for before, after in pairwise(self.joints)
            for time, side in ((before, 1), (after, -1))
        }

    @cached_property
    def _quiet_pieces(self) -> list[denoising.Piece]:
        return denoising.quiet_pieces(self._formula, self.joints)

    def curves(self, derivatives: int, code: EmittedCode = INSTALLED) -> Curves:
        if derivatives > self._count:
            return self._with_more(derivatives).curves(derivatives)
        return Curves.of(Callback(partial(self._first_derivatives, derivatives), derivatives + 1))

    def _first_derivatives(self, count: int, t: Array) -> Array:
        if count < _DENOISED_FROM:
            return self._values(t, count)
        values = self._values(t, self._count)
        denoising.denoise(self._quiet_pieces, t, values)
        return values[: count + 1]

    def _values(self, times: Array, count: int) -> Array:
        """Return a row for λ and for each of its first `count` derivatives."""
        values = np.zeros((count + 1, len(times)))
        if (inside := (times > 0) & (times < self.duration)).any():
            formula = self._short_formula if count <= _FEW else self._formula
            values[:, inside] = formula(times[inside], count)
        for time, side, lam in ((0.0, 1, self.start), (self.duration, -1, self.stop)):
            values[:, times == time] = self._limits[time, side].values[: count + 1, None]
            values[0, side * (times - time) <= 0] = lam
        return values

    def _derivatives(self, t: Array, count: int = DERIVATIVES) -> tuple[Array, ...]:
        t = np.asarray(t, dtype=float)
        return tuple(row.reshape(t.shape)[()] for row in self._values(t.reshape(-1), count))

    def __call__(self, t: ArrayLike) -> Array:
        return self._derivatives(finite_array("t", t), 0)[0]

    @cached_property
    def _marks(self) -> tuple[Array, list[str]]:
        """The landmarks, and where they may miss a feature."""
        times, values = self._scan
        travelled = np.cumsum(np.abs(np.diff(values[0], prepend=self.start)))
        marks = times[np.searchsorted(travelled, travelled[-1] * np.arange(1, 16) / 16)]
        narrow, doubts = narrow_features(self.expr, TIME, self.duration)
        return graded(np.union1d(np.append(marks, narrow), self.joints)), doubts

    @cached_property
    def landmarks(self) -> tuple[float, ...]:
        """The joints, and times between which λ moves by even amounts, so that no step skips a quick part."""
        marks, doubts = self._marks
        if doubts:
            warn(f"A narrow feature of the ramp may be stepped over: {'; '.join(doubts)}.", AccuracyWarning)
        return tuple(marks.tolist())

    def grid(self, points: int = 400) -> Array:
        return _grid_between(np.array(self.landmarks), points)

    @cached_property
    def span(self) -> tuple[float, float]:  # type: ignore[override]
        grid = _grid_between(self._marks[0], 100)
        return lowest(self, grid)[1], -lowest(lambda t: -self(t), grid)[1]

    def _require_finite_speed(self) -> None:
        """The controls of "cd" are proportional to the speed, which may jump but must have a limit on each side."""
        for (time, _), limit in self._limits.items():
            if limit.diverges[1]:
                raise InputError(
                    f'"cd" needs the speed of λ, but derivative 1 has no finite limit at t = {time:g}: {_NO_LIMIT}. '
                    'Use a smoother ramp, or "exact".'
                )

    def require_rest(self, order: int, protocol: str) -> None:
        if protocol == "cd":
            self._require_finite_speed()
        if order > self._count:
            self._with_more(order).require_rest(order, protocol)
            return
        zeros = np.zeros(self._count + 1)
        at_rest = breaks.Limit(zeros, zeros, zeros.astype(bool))
        for k in range(order + 1):
            what = f"derivative {k}" if k else "λ"
            who = f'"{protocol}" needs λ and {order} derivatives' if k else "A ramp needs λ"
            for time in self.joints[1:-1] if k == 0 else self.joints:
                left, right = (self._limits.get((time, side), at_rest) for side in (-1, 1))
                if left.diverges[k] or right.diverges[k]:
                    raise InputError(
                        f"{who} to be continuous, but {what} has no finite limit at t = {time:g}: {_NO_LIMIT}."
                    )
                if not breaks.jumps(left, right, self._negligible)[k]:
                    continue
                before, after = left.values[k], right.values[k]
                if time in (0, self.duration):
                    raise InputError(
                        f'"{protocol}" needs the first {order} derivatives of λ to vanish at both ends, but '
                        f'{what} is {before + after:.3g} at t = {time:g}. Use a smoother ramp, "cd" or "exact".'
                    )
                digits = next(
                    count for count in range(3, 18) if f"{before:.{count}g}" != f"{after:.{count}g}"
                )
                raise InputError(
                    f"{who} to be continuous, but {what} jumps from {before:.{digits}g} to {after:.{digits}g} "
                    f"at t = {time:g}."
                )

    def slowed(self, factor: float) -> Self:
        return type(self)(self.expr.subs(TIME, TIME / factor), duration=self.duration * factor)

    def reversed(self) -> Self:
        return type(self)(self.expr.subs(TIME, self.duration - TIME), duration=self.duration)


def _grid_between(marks: Array, points: int) -> Array:
    """Cut each stretch between two marks into this many steps, or into fewer if the marks are very many."""
    return np.unique(fine_grid(marks, max(1, min(points, _MOST_POINTS // len(marks)))))

"""A fast-forward protocol as the simulator runs it, and whether it exists along a given ramp."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.control.compiled_model import DRIVE_PHASE
from ffsym.control.durations import TooFast
from ffsym.control.ramps import Ramp
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.schedule import Schedule
from ffsym.emit.program import Program as StraightLine
from ffsym.emit.program import straight_line
from ffsym.errors import InfeasibleError, warn
from ffsym.models.motion import motion_of
from ffsym.models.shortcuts.code import Margin, ShortcutCode
from ffsym.numerics.callbacks import Callback
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.ground_state import added_stiffness
from ffsym.numerics.search import fine_grid, lowest, sign_changes
from ffsym.numerics.tracing import Trace, trace

_TOUCHES = 1e-14  # a divisor counts as 0 where it is this share of its largest size
_POOR = 0.03  # the transition amplitude beyond which an approximate protocol gets a warning
_TRIAL_TOLERANCE, _TRIAL_STEPS = 1e-6, 200_000
_WIDEST_SWING = 1e5
_AT_REST = 1e-9  # of a knob's range: how near to its bare value it must start and end


@dataclass(frozen=True, eq=False)
class _GroundStage:
    """Appends the numeric corrections of "ff-ground" to the rows of λ and its derivatives.

    Each of `programs` gives 1/m of each mode of one part, and then the entries of K, of K̇ and of K̈.
    """

    programs: tuple[StraightLine, ...]
    sizes: tuple[int, ...]
    constants: tuple[float, ...]

    def __call__(self, _: Array, *rows: Array) -> list[Array]:
        found = list(rows)
        for program, size in zip(self.programs, self.sizes, strict=True):
            with np.errstate(all="ignore"):
                values = program.evaluate([*rows[:3], *map(np.float64, self.constants)])
                table = np.array(np.broadcast_arrays(rows[0], *values)[1:])
                weights = np.sqrt(np.outer(table[:size, 0], table[:size, 0]))
                jet = np.moveaxis(table[size:].reshape(3, size, size, -1), -1, 1) * weights
                found += list((added_stiffness(*jet) / weights)[:, *np.triu_indices(size)].T)
        return found


@dataclass(frozen=True, eq=False)
class Player:
    """The programs that take λ and its derivatives to all that a protocol moves, for any values of the constants."""

    code: ShortcutCode

    @cached_property
    def knobs(self) -> tuple[str, ...]:
        """What the ramp moves, and then the other knobs."""
        swept = motion_of(self.code.derivation).knobs
        return tuple(dict.fromkeys([*swept, *(knob.name for knob in self.code.shortcut.knobs)]))

    @cached_property
    def _trace(self) -> Trace:
        """Takes the time and the routine's other inputs to the `knobs`."""
        code, derivation = self.code, self.code.derivation
        symbols = code.inputs if code.has_drive else [derivation.time, *code.inputs]

        def knobs(*inputs: Any) -> list[Any]:
            given = dict(zip(symbols, inputs, strict=True))
            named = motion_of(derivation).named(
                *(given[each] for each in (derivation.driven, *derivation.constants))
            )
            values = code.traced(*map(given.__getitem__, code.inputs))
            named |= dict(zip(map(str, code.shortcut.knobs), values, strict=True))
            return [named[name] for name in self.knobs]

        return trace(knobs, len(symbols))

    @cached_property
    def _bare_trace(self) -> Trace:
        """Takes the time, λ and the constants to the bare values of the `knobs`."""
        motion = motion_of(self.code.derivation)
        count = 2 + len(self.code.derivation.constants)
        return trace(lambda _, *inputs: [motion.named(*inputs)[name] for name in self.knobs], count)

    def program(self, constants: Sequence[float], drive: float | None) -> Program:
        return Program(self._trace, [*constants, *([] if drive is None else [drive])])

    @cached_property
    def _ground_programs(self) -> tuple[StraightLine, ...]:
        derivation, clock = self.code.derivation, self.code.shortcut.search.ledger.clock
        inputs = [*self.code.inputs[:3], *derivation.constants]
        return tuple(
            straight_line(
                [
                    *part.inverse_masses,
                    *(clock.derivative(entry, k) for k in range(3) for entry in part.stiffness),
                ],
                inputs,
                {},
                clock,
            )
            for part in self.code.shortcut.route.numeric
        )

    def numeric_stage(self, constants: Sequence[float]) -> Callback | None:
        """Return the stage that comes between the ramp and the `program`, if some quantities have no closed form."""
        if not (parts := self.code.shortcut.route.numeric):
            return None
        stage = _GroundStage(
            self._ground_programs, tuple(part.stiffness.rows for part in parts), tuple(constants)
        )
        rows = self.code.shortcut.derivatives + 1
        return Callback(stage, rows + len(self.code.numeric_symbols), rows)

    @cached_property
    def _margin_program(self) -> StraightLine:
        code = self.code
        return code.program_for(
            [*(margin.expr for margin in code.margins), *([code.clipped] if code.has_drive else [])]
        )

    def completed(
        self, schedule: Schedule, bare: Schedule, ramp: Ramp, constants: Sequence[float], drive: float | None
    ) -> Schedule:
        """Make sure that the protocol exists all along the ramp, and tell its schedule of any drive."""
        rows = ramp.curves(self.code.shortcut.derivatives)
        if (stage := self.numeric_stage(constants)) is not None:
            rows = rows.then(stage)
        trial = Trial(self.code, self._margin_program, rows, constants, drive)
        grid = np.union1d(ramp.grid(), fine_grid(schedule.edges, 16))
        trial.require_existing(grid)
        _require_rest_values(self.code.shortcut.name, schedule, grid)
        reference = ramp.curves(0).then(Program(self._bare_trace, constants))
        if self.code.shortcut.moves_forces_only:
            _require_moderate(self.code.shortcut.name, schedule, reference, grid)
        schedule = replace(schedule, reference=reference, measured_as=None if bare.keeps_order else bare)
        schedule = replace(schedule, keeps_steady_state=bool(self.code.shortcut.route.paths))
        if drive is None:
            return schedule
        edges = np.union1d(schedule.edges, trial.kinks(grid))
        jitter = min(1.0, max(schedule.frequency, 1 / np.diff(schedule.edges).min()) / drive)
        return replace(schedule, edges=edges, longest=DRIVE_PHASE / drive, carrier=drive, jitter=jitter)


@dataclass(frozen=True)
class Trial:
    """A protocol's margins along one ramp. `rows` are the inputs of its routine that change in time."""

    code: ShortcutCode
    program: StraightLine
    rows: Curves
    constants: Sequence[float]
    drive: float | None

    def margins(self, times: Array, *, at_rest: bool = False) -> Array:
        """Return a row for each margin and, under a fast drive, a last one for z²."""
        rows, constants = self.rows(times), [np.float64(value) for value in self.constants]
        if at_rest:
            rows[1:] = 0
        inputs = [*rows, *constants] if self.drive is None else [times, *rows, *constants, self.drive]
        with np.errstate(all="ignore"):
            return np.array(np.broadcast_arrays(times, *self.program.evaluate(inputs))[1:]).reshape(
                -1, len(times)
            )

    def kinks(self, grid: Array) -> Array:
        """Find the times at which z² changes sign."""
        return sign_changes(lambda times: self.margins(times)[-1], grid[1:-1])

    def require_existing(self, grid: Array) -> None:
        """Raise if a formula takes the root of a negative number, or divides by 0, anywhere along the ramp."""
        name, driven = self.code.shortcut.name, self.code.derivation.driven
        if fault := self._first_fault(grid, at_rest=True):
            margin, time, _ = fault
            value = self.rows(np.array([time]))[0].item()
            shown = value if abs(value) > 1e-6 * np.abs(self.rows(grid)[0]).max() else 0
            raise InfeasibleError(
                f'"{name}" does not exist for this ramp, however slow: {margin.expr} '
                f"{'vanishes' if margin.is_divisor else 'is not positive'} at {driven} = {shown:.4g}, "
                f'and {margin.formula} {_use_of(margin)}. Keep the ramp away from there, or use "exact".'
            )
        if fault := self._first_fault(grid, at_rest=False):
            margin, time, value = fault
            what = "passes through 0 near" if margin.is_divisor else f"falls to {value:.3g} at"
            raise TooFast(
                f'"{name}" does not exist for this ramp: {margin.expr} {what} t = {time:.3g}, and {margin.formula} '
                f"{_use_of(margin)}.{self._legend(margin)}"
            )

    def _legend(self, margin: Margin) -> str:
        """Say what the names in a margin stand for, if they are those of values that a knob's function must take."""
        shortcut = self.code.shortcut
        goals = [goal for goal in shortcut.named_from("goal") if margin.expr.has(goal)]
        return "".join(f" Here {goal} is {shortcut.formulas[goal.name].description}." for goal in goals)

    def _first_fault(self, grid: Array, *, at_rest: bool) -> tuple[Margin, float, float] | None:
        table = self.margins(grid, at_rest=at_rest)
        margins, own = list(enumerate(self.code.margins)), set(self.code.derivation.user_names)
        if at_rest:  # a fault is best told in the user's own names
            margins.sort(key=lambda pair: not own.issuperset(map(str, pair[1].expr.free_symbols)))
        for k, margin in margins:
            sign = np.sign(table[k, 0]) if margin.is_divisor else 1.0

            def signed(times: Array, k: int = k, sign: float = sign) -> Array:
                return np.nan_to_num(
                    sign * self.margins(times, at_rest=at_rest)[k], nan=-np.inf, neginf=-np.inf
                )

            row = np.nan_to_num(sign * table[k], nan=-np.inf, neginf=-np.inf)
            if margin.is_divisor and (row <= 0).any():
                first = int(np.argmax(row <= 0))
                crossing = sign_changes(signed, grid[max(first - 1, 0) : first + 1])
                return margin, float(crossing[0] if len(crossing) else grid[first]), 0.0
            if row.min() < row.max() / 2:
                time, value = lowest(signed, grid)
                if value <= _TOUCHES * min(row[0], row[-1]):
                    return margin, time, value
        return None


def _use_of(margin: Margin) -> str:
    return "divides by it" if margin.is_divisor else "is not real there"


def _require_rest_values(name: str, schedule: Schedule, grid: Array) -> None:
    """Raise unless the knobs exist on a grid, and start and end at their bare values."""
    knobs, played, rest = schedule.knobs, schedule.curves(grid), schedule.rest
    if not (exists := np.isfinite(played).all(axis=0)).all():
        raise InfeasibleError(
            f'"{name}" does not exist for this ramp: its knobs have no value at t = {grid[np.argmin(exists)]:.3g}. '
            "Every mode must be confined, all along the ramp."
        )
    scale = np.maximum(np.abs(played).max(axis=1, keepdims=True), np.abs(rest))
    if len(wrong := np.argwhere(~(np.abs(played[:, [0, -1]] - rest) <= _AT_REST * scale))):
        knob, end = wrong[0]
        raise InfeasibleError(
            f'"{name}" does not exist for this ramp: {knobs[knob]} would {("start", "end")[end]} at '
            f"{played[knob, -end]:.6g} and not at {rest[knob, end]:.6g}, as the ramp leaves the branch of its formula. "
            'Make the coefficient itself the knob, or use the protocol "exact".'
        )


def _require_moderate(name: str, schedule: Schedule, bare: Curves, grid: Array) -> None:
    """Raise if the high derivatives in a force swing so far that their rounding would outweigh what they do."""
    swings, sweeps = (np.ptp(curves(grid), axis=1) for curves in (schedule.curves, bare))
    for knob, swing, sweep in zip(schedule.knobs, swings, sweeps, strict=True):
        if swing > _WIDEST_SWING * sweep > 0:
            raise TooFast(
                f'"{name}" cannot be played on this ramp: {knob} would swing {swing / sweep:.2g} times as far as the '
                "ramp moves it, and its rounding alone would spoil the result."
            )


def warn_if_poor(name: str, schedule: Schedule) -> None:
    """Simulate an approximate protocol roughly, and warn if it does poorly, or is too long to be tried."""
    try:
        propagator = integrate(
            schedule.drive, _TRIAL_TOLERANCE, max_steps=_TRIAL_STEPS, quiet=True
        ).propagator
    except InfeasibleError:
        warn(
            f'"{name}" is approximate, and too long to be tried out here. Simulate it before you rely on it.'
        )
        return
    if (amplitude := schedule.largest_amplitude(propagator)) > _POOR:
        cure = "a slower ramp"
        if schedule.carrier:
            cure = (
                "a higher floquet_frequency, or a slower ramp if z2 gets negative, which no drive can supply"
            )
        warn(
            f'"{name}" is not accurate on this ramp: it leaves a transition amplitude of {amplitude:.2g}. '
            f'Use {cure}; or use the protocol "exact".'
        )

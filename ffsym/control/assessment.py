"""What a protocol asks of the hardware, and how it bears the hardware's errors."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import numpy as np

from ffsym._validate import Array, store
from ffsym.control.jumps import jumps_of, steps_between_jumps
from ffsym.dynamics.evolved import ZeroFrequenciesError
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.schedule import Played, Schedule
from ffsym.dynamics.states import State, check_state, require_fit
from ffsym.dynamics.summary import as_real_columns
from ffsym.errors import InfeasibleError, InputError, UndefinedError, warn
from ffsym.numerics.curves import Program
from ffsym.numerics.search import fine_grid, lowest
from ffsym.numerics.tracing import trace

ERROR = 0.01
_POWER_SHARE = 0.99
_MOST_POINTS = 2**23


@dataclass(frozen=True)
class Assessment:
    """The outcome of `protocol.assess(state)`.

    Attributes
    ----------
    lowest, highest, slew
        For each knob: its extremes, and the largest size of its rate of change, which is infinite if it jumps.
    bandwidth
        The frequency, in cycles for each unit of time, below which lies 99 % of the power in the rate of
        change of every knob. It is infinite if a knob jumps.
    infidelity
        𝒲 of the protocol as it was designed. It is None, with a warning, if an end has no normal modes, or if
        every final frequency is 0.
    sensitivity
        𝒲 under an error of 1 %, the worse of its two signs. "gain" scales every knob, even one that the
        protocol holds still: the swept one about the middle of its sweep (for the pair, about the resonance), and
        the others about 0. "detuning" shifts the swept knob by 1 % of its sweep, and "timing" stretches the clock.
    expectations, expectation_changes
        The final mean of each operator that was asked for; and for each kind of error, the larger change of that mean.
        A model with loss has no 𝒲, so by default it gets the population of each bare mode.
    """

    duration: float
    lowest: Mapping[str, float]
    highest: Mapping[str, float]
    slew: Mapping[str, float]
    bandwidth: float
    infidelity: float | None
    sensitivity: Mapping[str, float | None]
    expectations: Mapping[str, float] = field(default_factory=dict)
    expectation_changes: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        store(self, **_copied(vars(self), MappingProxyType))

    def __reduce__(self) -> tuple[Any, ...]:
        return Assessment, tuple(_copied(vars(self), dict).values())


def _copied(values: Mapping[str, Any], kind: Callable[[dict[str, Any]], Any]) -> Any:
    """Copy nested mappings into mappings of another kind."""
    return kind({name: _copied(v, kind) if isinstance(v, Mapping) else v for name, v in values.items()})


def summary_of(assessment: Assessment) -> dict[str, Any]:
    """Collect an assessment's results as plain values, for JSON."""
    found: dict[str, Any] = _copied(vars(assessment), dict)
    if not assessment.expectations:
        del found["expectations"], found["expectation_changes"]
    return found


def _carrier_periods(schedule: Schedule) -> float:
    return schedule.carrier * schedule.duration / (2 * math.pi)


def bandwidth(schedule: Schedule, name: str, jumps: dict[str, Array]) -> float:
    """Find the bandwidth of the knobs between their `jumps`, on ever finer grids until one resolves them."""
    duration, edges = schedule.duration, schedule.edges
    points = 2 ** math.ceil(math.log2(max(4096, 8 * _carrier_periods(schedule), min(4 * len(edges), 2**22))))
    # An even grid may miss a narrow pulse altogether; a grid that follows the edges does not.
    uneven = fine_grid(edges, 16 if len(edges) < 10**4 else 1)
    variation = np.abs(steps_between_jumps(schedule, jumps, uneven)).sum(axis=1)
    noise = 1e-11 * np.abs(schedule.curves(uneven)).max(axis=1)
    while points <= _MOST_POINTS:
        steps = steps_between_jumps(schedule, jumps, np.linspace(0, duration, points + 1))
        highest = 1
        for row in steps[np.abs(steps).sum(axis=1) > noise * math.sqrt(points)]:
            power = np.abs(np.fft.rfft(row)) ** 2
            power[0] /= 2
            highest = max(highest, int(np.searchsorted(np.cumsum(power), _POWER_SHARE * power.sum())))
        if highest < points / 6 and (np.abs(steps).sum(axis=1) >= 0.8 * variation - 100 * noise).all():
            return highest / duration
        points *= 4
    raise InfeasibleError(
        f'The knobs of "{name}" need more than {_MOST_POINTS:,} samples to be resolved. '
        "Use a smoother or shorter protocol, or a slower drive."
    )


def extremes(schedule: Schedule) -> Array:
    """Return rows of the lowest value, the highest value and the largest rate of change of each knob."""
    duration, curves = schedule.duration, schedule.curves
    points = min(max(2000, int(16 * _carrier_periods(schedule))), _MOST_POINTS)
    grid = np.union1d(fine_grid(schedule.edges, 8), np.linspace(0, duration, points))
    step = 1e-3 * min(duration / points, float(np.median(np.diff(grid))))

    def rates(t: Array) -> Array:
        before, after = np.maximum(t - step, 0), np.minimum(t + step, duration)
        return np.abs(curves(after) - curves(before)) / (after - before)

    def extreme(function: Callable[[Array], Array], k: int, sign: int) -> float:
        return sign * lowest(lambda t: sign * function(t)[k], grid)[1] + 0.0

    kinds = ((curves, 1), (curves, -1), (rates, -1))
    found = np.array([[extreme(f, k, sign) for k in range(len(schedule.knobs))] for f, sign in kinds])
    for knob in jumps_of(schedule):
        found[-1, schedule.knobs.index(knob)] = math.inf
    return found


def _miscalibrated(
    schedule: Schedule, gain: float = 0.0, detuning: float = 0.0, timing: float = 0.0
) -> Schedule:
    """Apply errors to the knobs, among them those that the schedule leaves at their settings.

    `detuning` is in the unit of the first knob.
    """
    system = schedule.system
    still = {
        name: system.settings[name]
        for name, origin in system.origins.items()
        if name not in schedule.knobs and system.settings[name] != origin
    }
    knobs, count = (*schedule.knobs, *still), len(schedule.knobs) + len(still)

    def distorted(_: Any, *inputs: Any) -> list[Any]:
        values, origins, (scale, shift) = inputs[:count], inputs[count:-2], inputs[-2:]
        scaled = [value + scale * (value - origin) for value, origin in zip(values, origins, strict=True)]
        return [*(first + shift for first in scaled[:1]), *scaled[1:]]

    origins = [system.origins.get(name, 0.0) for name in knobs]
    parameters = [*still.values(), *origins, gain, detuning]
    curves = schedule.curves.then(Program(trace(distorted, 2 * count + 3), parameters))
    return replace(schedule.with_curves(curves, knobs=knobs), stretch=1 + timing)


def _infidelities(
    schedule: Schedule, erring: Mapping[str, list[Schedule]], state: State
) -> tuple[float | None, dict[str, float | None]]:
    """Return 𝒲 as designed, and the worst under each kind of error."""
    reasons: list[UndefinedError] = []

    def worst(schedules: list[Schedule], tol: float) -> float | None:
        try:
            return max(each.simulated_infidelity(state, tol) for each in schedules)
        except UndefinedError as error:
            reasons.append(error)
            return None

    designed = worst([schedule], 1e-12)
    sensitivity: dict[str, float | None] = dict.fromkeys(erring)
    # With no final frequency, 𝒲 under a detuning would measure the error against frequencies of its own making.
    if not any(isinstance(reason, ZeroFrequenciesError) for reason in reasons):
        sensitivity = {kind: worst(schedules, 1e-9) for kind, schedules in erring.items()}
    if reasons:
        warn(
            f"Some of the infidelities of this assessment are undefined, and are given as None. {reasons[0]}"
        )
    return designed, sensitivity


def _expectations(
    schedule: Schedule, erring: Mapping[str, list[Schedule]], state: State, operators: Sequence[Any]
) -> tuple[dict[str, float], dict[str, dict[str, float | None]]]:
    """Return the mean of each operator as designed, and its largest change under each kind of error."""

    def means(each: Schedule) -> dict[str, float]:
        return as_real_columns(run_protocol(Played(each), state, quiet=True, expect=operators).expectations)

    designed, changes = means(schedule), dict[str, dict[str, float | None]]()
    for kind, schedules in erring.items():
        try:
            found = list(map(means, schedules))
            changes[kind] = {name: max(abs(each[name] - v) for each in found) for name, v in designed.items()}
        except (InputError, InfeasibleError) as error:  # as when a rate that starts at 0 is shifted
            warn(f"There are no expectations under an error of {kind}, so their changes are None. {error}")
            changes[kind] = dict.fromkeys(designed)
    return designed, changes


def assess(schedule: Schedule, name: str, state: State, operators: Sequence[Any] = ()) -> Assessment:
    require_fit(check_state(state), schedule.system.mode_names)
    width = math.inf if jumps_of(schedule) else bandwidth(schedule, name, {})
    low, high, slew = (dict(zip(schedule.knobs, row, strict=True)) for row in extremes(schedule).tolist())
    sweep = abs(schedule.rest[0, 1] - schedule.rest[0, 0]) if schedule.knobs else 0.0
    if schedule.knobs and sweep <= 1e-9 * (swing := high[schedule.knobs[0]] - low[schedule.knobs[0]]):
        sweep = swing  # it is a pulse, which ends where it began
    erring = {
        kind: [_miscalibrated(schedule, **{kind: sign * size}) for sign in (1, -1)]
        for kind, size in {"gain": ERROR, "detuning": ERROR * sweep, "timing": ERROR}.items()
    }
    if schedule.system.baths is None:
        infidelities = _infidelities(schedule, erring, state)
    else:
        infidelities, operators = (None, dict.fromkeys(erring)), operators or schedule.system.populations
    means = _expectations(schedule, erring, state, operators) if operators else ()
    return Assessment(schedule.duration, low, high, slew, width, *infidelities, *means)

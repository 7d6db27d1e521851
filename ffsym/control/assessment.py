"""What a protocol asks of the hardware, and how it bears the hardware's errors."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from ffsym._validate import Array, instance, store
from ffsym.control.error_box import Box, Errors
from ffsym.control.jumps import jumps_of, steps_between_jumps
from ffsym.control.worst_case import Scan, survey_errors
from ffsym.dynamics.outcome import ZeroFrequenciesError
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.schedule import Played, Schedule
from ffsym.dynamics.states import State, check_state
from ffsym.dynamics.summary import as_real_columns
from ffsym.errors import InfeasibleError, InputError, UndefinedError, warn
from ffsym.numerics.search import fine_grid, lowest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
        Bosons with loss have no 𝒲, so by default they get the population of each bare mode.
    worst_case
        If there is a box of `Errors`: the worst outcome in it, under the key "outcome", and each error at that point.
        The outcome is 𝒲 or, if there are expectations, the first of them where it is furthest from its design.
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
    worst_case: Mapping[str, float] = field(default_factory=dict)
    _scan: Scan | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        store(self, **_copied(vars(self), MappingProxyType))

    def __reduce__(self) -> tuple[Any, ...]:
        return Assessment, tuple(_copied(vars(self), dict).values())

    def plot(self, *others: "Assessment", axes: "Sequence[Axes] | None" = None) -> "list[Axes]":
        """Draw the outcome against each error of the box, in a panel each, beside that of some other protocols."""
        from ffsym.plotting.sensitivity import against_errors

        scans = [vars(instance("Each other", each, Assessment))["_scan"] for each in (self, *others)]
        if not all(scans):
            raise InputError(
                "There is no box of errors to draw. Use protocol.assess(state, errors=ffsym.Errors(…))."
            )
        return against_errors(list(filter(None, scans)), axes)


def _copied(values: Mapping[str, Any], kind: Callable[[dict[str, Any]], Any]) -> Any:
    """Copy nested mappings into mappings of another kind."""
    return kind({name: _copied(v, kind) if isinstance(v, Mapping) else v for name, v in values.items()})


def summary_of(assessment: Assessment) -> dict[str, Any]:
    """Collect an assessment's results as plain values, for JSON."""
    found: dict[str, Any] = _copied(vars(assessment), dict)
    if not assessment.expectations:
        del found["expectations"], found["expectation_changes"]
    if found.pop("_scan") is None:
        del found["worst_case"]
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


def assess(
    schedule: Schedule, name: str, state: State, operators: Sequence[Any] = (), errors: Errors | None = None
) -> Assessment:
    schedule.system.require_fit(state := check_state(state))
    width = math.inf if jumps_of(schedule) else bandwidth(schedule, name, {})
    low, high, slew = (dict(zip(schedule.knobs, row, strict=True)) for row in extremes(schedule).tolist())
    box = Box.around(schedule, Errors(gain=ERROR, detuning=ERROR, timing=ERROR))
    erring = {
        kind: [box.at(sign * axis).of(schedule) for sign in (1, -1)]
        for kind, axis in zip(box.errors.sizes, np.eye(3), strict=True)
    }
    if schedule.system.has_infidelity:
        infidelities = _infidelities(schedule, erring, state)
    else:
        infidelities, operators = (None, dict.fromkeys(erring)), operators or schedule.system.populations
    means = _expectations(schedule, erring, state, operators) if operators else ({}, {})
    in_the_box = (
        ()
        if errors is None
        else survey_errors(schedule, name, state, operators, instance("errors", errors, Errors))
    )
    return Assessment(schedule.duration, low, high, slew, width, *infidelities, *means, *in_the_box)

"""Choosing and running the search that a protocol's name and a request call for."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ffsym._validate import Array, finite_array, suggestion
from ffsym.control.search import exact, optimal, robust, shortest
from ffsym.control.search.exact import Found
from ffsym.control.search.planner import Planner
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InfeasibleError, InputError

_MOST = {"bosons": 8, "levels": 16, "fermions": 8}


def _require_possible(name: str, planner: Planner) -> None:
    """Name at once what no search could overcome."""
    request, duration, system = planner.request, planner.bare.duration, planner.bare.system
    if len(system.mode_names) > (most := _MOST[kind := system.representation.kind]):
        what = "modes" if kind == "bosons" else kind
        raise InfeasibleError(
            f'"{name}" handles {most} {what} at most, and this model has {len(system.mode_names)}.'
        )
    if (
        name != "optimal"
        and system.target is not None
        and system.target.weights[:, -1].any()
        and not system.is_forced
    ):
        raise InfeasibleError(
            "The target displaces a mode, which takes a linear term in H, and this model has none."
        )
    named = {*request.max_power, *(knob for kind in request.penalties for knob in request.weights(kind, ()))}
    for knob in named - set(planner.movable):
        raise InputError(
            f'There is a cost on {knob}, which "{name}" does not move. {suggestion(knob, planner.movable)}'
        )
    for knob in planner.movable:
        (low, high, slew), ends = planner.bounds_of(knob), planner.ends_of(knob)
        for end, value in zip(("start", "stop"), ends, strict=True):
            if not low <= value <= high:
                raise InfeasibleError(
                    f"The range of {knob}, ({low:g}, {high:g}), leaves out the bare value at the {end}, {value:g}."
                )
        if slew < np.inf and request.shape == "steps":
            raise InputError(
                f'shape="steps" makes {knob} jump, and max_slew forbids that. Leave out one of the two.'
            )
        if not request.shortest and (needed := abs(ends[1] - ends[0]) / slew) >= duration:
            raise InfeasibleError(
                f"max_slew is too low for {knob} to reach its last value: that takes {needed:.4g}, and the duration "
                f"is {duration:.4g}."
            )
        origin = planner.origin_of(knob)
        if (least := (np.clip(origin, low, high) - origin) ** 2) >= request.max_power.get(knob, np.inf):
            raise InfeasibleError(
                f"The range of {knob} keeps its power at {least:.4g} or more, and max_power is lower."
            )


def run(name: str, planner: Planner, planner_for: Callable[[float], Planner]) -> Found:
    """Design "exact", "robust" or "optimal". `planner_for` gives the same problem in another duration."""
    _require_possible(name, planner)
    if name != "exact":
        return (robust if name == "robust" else optimal).search(planner)
    if planner.request.shortest:
        return exact.at_least_cost(shortest.shortest(planner_for, planner.durations_to_try()))
    return exact.at_least_cost(exact.search(planner, planner_for))


def _row_of(schedule: Schedule, row: int, fractions: Array) -> Array:
    return np.asarray(schedule.curves(fractions * schedule.duration)[row])


def _between(values: Array, fractions: Array) -> Array:
    return np.interp(fractions, (np.arange(len(values)) + 0.5) / len(values), values)


def courses_of(
    guess: Schedule | Mapping[Any, Any], movable: tuple[str, ...]
) -> dict[str, Callable[[Array], Array]]:
    """Turn a first guess into a function of the share of the duration that has passed, for each knob that it has."""
    if isinstance(guess, Schedule):
        return {knob: partial(_row_of, guess, row) for row, knob in enumerate(guess.knobs) if knob in movable}
    found: dict[str, Callable[[Array], Array]] = {}
    for knob, given in guess.items():
        if str(knob) not in movable:
            raise InputError(f"The guess has {knob}, which is not moved. {suggestion(str(knob), movable)}")
        values = np.atleast_1d(finite_array(f"The guess for {knob}", given))
        if values.ndim > 1 or not len(values):
            raise InputError(
                f"The guess for {knob} must be a number, or a flat list of values that are evenly spread."
            )
        found[str(knob)] = partial(_between, values)
    return found

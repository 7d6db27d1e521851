"""The outcome of a protocol over a box of errors, by simulation: its worst case, and its course along each axis."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.control.error_box import Box, Errors
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.schedule import Played, Schedule
from ffsym.dynamics.states import State

_ALONG = 41  # points along each axis
_SPREAD, _CLIMBS, _EVALUATIONS = 64, 3, 40


class Scan(NamedTuple):
    """For each error: some values of it, and the outcomes. An `operator` of None stands for 𝒲."""

    protocol: str
    operator: str | None
    courses: dict[str, tuple[Array, Array]]


def survey_errors(
    schedule: Schedule, name: str, state: State, operators: Sequence[Any], errors: Errors
) -> tuple[dict[str, float], Scan]:
    """Look at the corners, along the axes and all over the box, and climb from the worst of those points."""
    from scipy.optimize import minimize

    box, seen = Box.around(schedule, errors), dict[tuple[float, ...], float]()

    def outcome(point: Array) -> float:
        if (key := tuple(point.tolist())) not in seen:
            played = box.at(point).of(schedule)
            if operators:
                seen[key] = run_protocol(Played(played), state, quiet=True).expect(operators[0]).real
            else:
                seen[key] = played.simulated_infidelity(state, 1e-10)
        return seen[key]

    reference = outcome(np.zeros(box.axes)) if operators else 0.0

    def badness(point: Any) -> float:
        return abs(outcome(np.clip(point, -1, 1)) - reference)

    courses = {}
    for (kind, size), axis in zip(errors.sizes.items(), np.eye(box.axes), strict=True):
        shares = np.linspace(-1, 1, _ALONG)
        courses[kind] = size * shares, np.array([outcome(share * axis) for share in shares])
    points = [*box.corners(256), *box.spread(_SPREAD, seed=2024), *(p for p in seen if max(map(abs, p)) <= 1)]
    for start in sorted(points, key=badness)[-_CLIMBS:]:
        scale, options = badness(start) or 1.0, {"maxfun": _EVALUATIONS, "eps": 1e-3}
        minimize(
            lambda x, scale=scale: -badness(x) / scale, start, bounds=[(-1, 1)] * box.axes, options=options
        )
    worst = np.array(max((point for point in seen if max(map(abs, point)) <= 1), key=badness))
    return {"outcome": outcome(worst), **box.named(worst)}, Scan(
        name, str(operators[0]) if operators else None, courses
    )

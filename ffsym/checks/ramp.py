"""Checks of the smoothstep ramp."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import quad_vec

from ffsym._validate import Array
from ffsym.checks.check import check, proof
from ffsym.checks.context import Context
from ffsym.theory.ramp import ORDER, rounding, speed, start, stop, u

_CHAIN = "smoothstep_integral smoothstep smoothstep_1 smoothstep_2 smoothstep_3 smoothstep_4"
_COVERS = f"{_CHAIN} rise_time duration"


@proof("The ramp starts and stops smoothly", "end conditions, derivatives, and the distance covered", _COVERS)
def smooth(context: Context) -> Iterator[Any]:
    step, integral = context["smoothstep"], context["smoothstep_integral"]
    yield from (step.subs(u, 0), step.subs(u, 1) - 1, integral.subs(u, 0), sp.degree(step, u) - 2 * ORDER - 1)
    yield from (step.diff(u, k).subs(u, end) for k in range(1, ORDER + 1) for end in (0, 1))
    yield from (context[name].diff(u) - context[following] for name, following in pairwise(_CHAIN.split()))
    yield speed * context["rise_time"] * integral.subs(u, 1) - rounding
    yield 2 * rounding + speed * (context["duration"] - 2 * context["rise_time"]) - sp.Abs(stop - start)


@check(
    "Each emitted derivative integrates to the last", "quadrature along the ramp, relative", 1e-10, _COVERS
)
def integrates(context: Context) -> float:
    ramp = context.ramp

    def values(t: Any) -> Array:
        return np.array(ramp._derivatives(t, context.code))

    times = ramp._grid(3)
    scale = np.abs(values(ramp._grid(50))).max(axis=1)[:-1]
    areas = [
        quad_vec(lambda t: values(t)[1:] / scale, a, b, epsabs=1e-13, limit=20)[0] for a, b in pairwise(times)
    ]
    mismatch = np.abs(np.diff(values(times)[:-1]).T / scale - areas).max()
    return max(
        mismatch, abs(values(ramp.duration)[0] - ramp.stop), abs(values(ramp._joints[1])[1]) / ramp.speed - 1
    )

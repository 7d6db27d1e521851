"""Checks of the smoothstep ramp, and of the tapered one."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial.legendre import leggauss

from ffsym.algebra.smoothstep import rounding, speed, start, stop, u
from ffsym.control.ramps import Ramp, SmoothRamp, TaperedRamp
from ffsym.paper.checks.context import PAPER_PAIR, PAPER_STATE, Context
from ffsym.paper.checks.gauge import both_ways
from ffsym.paper.resonances import crossings
from ffsym.paper.theory.ramp import ORDER, TAPER_REACH
from ffsym.verification.check import check, proof

_CHAIN = "smoothstep_integral smoothstep smoothstep_1 smoothstep_2 smoothstep_3 smoothstep_4"
_SMOOTH = f"{_CHAIN} rise_time duration"
_TAPERED = "taper y_start y_stop y_speed"


@proof("The ramp starts and stops smoothly", "end conditions, derivatives, and the distance covered", _SMOOTH)
def smooth(context: Context) -> Iterator[Any]:
    polynomials = [sp.Poly(context[name], u) for name in _CHAIN.split()]
    integral, step, *_ = polynomials
    yield from (step(0), step(1) - 1, integral(0), step.degree() - 2 * ORDER - 1)
    yield from (step.diff((u, k))(end) for k in range(1, ORDER + 1) for end in (0, 1))
    yield from ((each.diff() - following).as_expr() for each, following in pairwise(polynomials))
    yield speed * context["rise_time"] * integral(1) - rounding
    yield 2 * rounding + speed * (context["duration"] - 2 * context["rise_time"]) - sp.Abs(stop - start)


def _inconsistency(context: Context, ramp: Ramp) -> float:
    """How far each emitted derivative is from integrating to the one before, and λ from its two ends."""
    edges, (nodes, weights) = ramp.grid(8), leggauss(20)
    half = np.diff(edges)[:, None] / 2
    inside = context.derivatives(ramp, edges[:-1, None] + half * (1 + nodes))
    at_edges = context.derivatives(ramp, edges)
    scale = np.maximum(np.abs(inside[:-1]).max(axis=(1, 2)), np.finfo(float).tiny)
    mismatch = np.abs(np.diff(at_edges[:-1]) - (inside[1:] * half) @ weights).max(axis=1) / scale
    return max(mismatch.max(), np.abs(at_edges[0, [0, -1]] - [ramp.start, ramp.stop]).max())


@check(
    "Each emitted derivative integrates to the last", "quadrature along the ramp, relative", 1e-10, _SMOOTH
)
def integrates(context: Context) -> float:
    ramp: SmoothRamp = context.ramp
    lam, rate = context.derivatives(ramp, np.array(ramp.joints[1]))[:2]
    moved, top = abs(lam - ramp.start) / ramp.rounding, abs(rate) / ramp.speed
    return max(_inconsistency(context, ramp), float(abs(moved - 1)), float(abs(top - 1)))


@proof("The tapered ramp joins its ends", "its logistic equation, its ends, its speed at λ = 0", _TAPERED)
def tapered(context: Context) -> Iterator[Any]:
    y, taper = sp.Symbol("y"), context["taper"]
    slope = taper.diff(y)
    yield slope * TAPER_REACH * (stop - start) - (taper - TAPER_REACH * start) * (TAPER_REACH * stop - taper)
    yield from (taper.subs(y, at) - lam for at, lam in ((0, 0), (context["y_start"], start)))
    yield taper.subs(y, context["y_stop"]) - stop
    below, above = sp.Dummy(positive=True), sp.Dummy(positive=True)
    for sign in (1, -1):
        ends = {start: -sign * below, stop: sign * above}
        yield (slope.subs(y, 0) * context["y_speed"]).xreplace(ends) - sign * speed


@check("So does the emitted one", "quadrature along a lopsided ramp; λ̇ at λ = 0; relative", 1e-10, _TAPERED)
def tapered_integrates(context: Context) -> float:
    ramp = TaperedRamp(0.9, -0.5, speed=0.3)
    rate = context.derivatives(ramp, np.array(crossings(ramp)[0][0]))[1]
    return max(_inconsistency(context, ramp), abs(float(rate) / ramp.speed + 1))


@check("On it H′_FF exists at s = 500, and is exact", "𝒲 forwards and backwards", 1e-18)
def tapered_exact(context: Context) -> float:
    ramp = TaperedRamp(-0.67, 0.67, speed=PAPER_PAIR.speed(500))
    return both_ways(context, "ff", PAPER_PAIR, ramp, PAPER_STATE)

"""Checks of the exact protocol, with an integrator that had no part in its design, and of its waveform."""

from functools import cache

import numpy as np

from ffsym.control.ramps import SmoothRamp
from ffsym.dynamics.run import run_protocol
from ffsym.paper.checks.context import PAPER_PAIR, PAPER_STATE, Context, paper_ramp
from ffsym.paper.checks.numerics import dop853
from ffsym.paper.design import design
from ffsym.paper.limits import Limits
from ffsym.paper.protocol import PairProtocol
from ffsym.verification.check import check


@cache
def _exact(ramp: SmoothRamp) -> PairProtocol:
    return design("exact", PAPER_PAIR, ramp)


def _by_scipy(protocol: PairProtocol) -> float:
    """Return the 𝒲 of SciPy's propagator."""
    schedule = protocol.schedule
    return schedule.infidelity(PAPER_STATE, schedule.system.in_simulation_units(dop853(protocol, 1e-12)))


def _peak(protocol: PairProtocol) -> float:
    return float(np.abs(protocol.coupling(np.linspace(0, protocol.duration, 4001))).max())


def _fast_ramps() -> list[SmoothRamp]:
    return [paper_ramp(500), SmoothRamp(0.9, -0.3, speed=PAPER_PAIR.speed(100), rounding=0.1)]


@check("Two knobs can be exact", "s = 500, and s = 100 lopsided and backwards; 𝒲 by DOP853", 1e-16)
def exact(_: Context) -> float:
    return max(_by_scipy(_exact(ramp)) for ramp in _fast_ramps())


@check("The exact protocol needs a modest coupling", "the same ramps; peak γ̃", 1.0)
def modest(_: Context) -> float:
    return max(_peak(_exact(ramp)) for ramp in _fast_ramps())


@check("The exact protocol survives sampling", "s = 500, 100 samples a unit of time; 𝒲", 1e-9)
def sampled(_: Context) -> float:
    return run_protocol(_exact(paper_ramp(500)).sample(100).protocol(), PAPER_STATE).infidelity


@check("Two knobs are exact at every speed", "s = 1 to 500, both ways; 𝒲 by DOP853", 1e-16, slow=True)
def every_speed(_: Context) -> tuple[float, str]:
    protocols = [_exact(way) for s in (1, 10, 50, 500) for way in (paper_ramp(s), paper_ramp(s).reversed())]
    return max(map(_by_scipy, protocols)), f"peak γ̃ {max(map(_peak, protocols)):.2f}"


@check("The shortest protocol nears the speed limit", "γ̃ ≤ 0.2; duration over π/(ω_B γ̃_max)", 1.5, slow=True)
def near_speed_limit(_: Context) -> tuple[float, str]:
    limits = Limits(max_coupling=0.2)
    protocol = design("exact", PAPER_PAIR, paper_ramp(10), limits=limits, shortest=True)
    infidelity, peak = _by_scipy(protocol), _peak(protocol)
    if infidelity > 1e-16 or peak > limits.max_coupling:
        raise ValueError(f"The pulse has 𝒲 = {infidelity:.1e} and a peak γ̃ of {peak:.3g}.")
    return protocol.duration / limits.speed_limit(PAPER_PAIR.omega_b), f"𝒲 = {infidelity:.1e}"

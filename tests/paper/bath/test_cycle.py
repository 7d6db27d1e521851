"""The engine's cycle, against the dense solution taken stroke by stroke."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

import ffsym
from ffsym.errors import collected_warnings

ENGINE = ffsym.Engine(
    omega_cold=1, omega_hot=1.7, temperature_cold=20, temperature_hot=60, gamma=0.15, bath_gamma=0.1, size=6
)
RAMPS = (
    ffsym.SmoothRamp(-0.5, 0.6, speed=0.1, rounding=0.3),
    ffsym.SmoothRamp(0.4, -0.3, speed=0.2, rounding=0.2),
)
OMEGAS, BRIDGE_TIME = (ENGINE.omega_cold, ENGINE.omega_hot), 0.7
ENDS = [
    [w * math.sqrt(1 + lam) for lam in (ramp.start, ramp.stop)] for w, ramp in zip(OMEGAS, RAMPS, strict=True)
]


def sides(dense_chain, name):
    """For each stroke, its chain and its propagator."""
    for omega, temperature, ramp in zip(OMEGAS, (20, 60), RAMPS, strict=True):
        chain = dense_chain(ffsym.PhononBath(size=6, gamma=0.1, temperature=temperature), omega)
        yield (
            chain,
            chain.propagator(ffsym.design(name, ffsym.OscillatorPair(omega_b=omega, gamma=0.15), ramp)),
        )


@pytest.mark.parametrize("name", ["ua", "cd"])
def test_fresh_baths_reach_the_cycle_that_iteration_reaches(dense_chain, name):
    strokes, occupation = list(sides(dense_chain, name)), 0.0
    for _ in range(100):
        heats, switching, starts = [], 0.0, []
        for (chain, propagator), (first, last) in zip(strokes, ENDS, strict=True):
            start = chain.start(occupation * np.diag([1 / first, first]))
            end = propagator @ start @ propagator.T
            starts.append((first, occupation))
            heats.append(chain.bath_energy(end) - chain.bath_energy(start))
            switching -= chain.coupling_energy(end, 0.15)
            occupation = chain.system_energy(end, last) / last
    cycle = ENGINE.run(name, RAMPS[0], hot_ramp=RAMPS[1], bridge_time=BRIDGE_TIME, tol=1e-10)
    found = (cycle.heat_cold, -cycle.heat_hot, cycle.work, cycle.switching_work)
    assert found == pytest.approx((*heats, -sum(heats), switching), rel=1e-8)
    assert cycle.path[[0, len(cycle.path) // 2, -1]] == pytest.approx(
        np.array([*starts, starts[0]]), rel=1e-8
    )
    assert cycle.period == pytest.approx(17 + 5.5 + 2 * BRIDGE_TIME)
    assert abs(cycle.first_law_residual) < 1e-8 * cycle.heat_hot


def bridge(before, after):
    """Under CD an oscillator keeps its action, and its angle advances by ∫ω dt."""
    half = abs(after**2 - before**2) / 2
    square = ffsym.SmoothRamp(before**2, after**2, speed=4 * half / BRIDGE_TIME, rounding=half)
    angle = quad(lambda t: math.sqrt(square(t)), 0, BRIDGE_TIME, epsabs=1e-12)[0]
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    return np.diag([after**-0.5, after**0.5]) @ turn @ np.diag([before**0.5, before**-0.5])


def test_kept_baths_keep_every_correlation(dense_chain):
    """Two cycles have equal weights in the mean. The state is over S and the cold chain, then the hot chain."""
    options = {"hot_ramp": RAMPS[1], "bridge_time": BRIDGE_TIME, "tol": 1e-10}
    with collected_warnings():
        cycle = ENGINE.run("cd", RAMPS[0], baths="kept", max_cycles=2, **options)
    occupation, first = ENGINE.run("cd", RAMPS[0], **options).path[0, 1], ENDS[0][0]
    places = [np.arange(14), np.r_[0, 14:20, 7, 20:26]]
    strokes, moments, heats = list(sides(dense_chain, "cd")), np.zeros((26, 26)), np.zeros(2)
    for (chain, _), place in zip(strokes, places, strict=True):
        moments[np.ix_(place, place)] = chain.start(occupation * np.diag([1 / first, first]))
    for k in (0, 1, 0, 1):
        (chain, propagator), block, whole = strokes[k], np.ix_(places[k], places[k]), np.eye(26)
        waiting = expm(
            np.kron([[0, 1], [-1, 0]], np.eye(7)) @ chain.free * (cycle.period - RAMPS[k].duration)
        )
        waiting[::7, ::7] = bridge(ENDS[k][1], ENDS[1 - k][0])
        whole[block], before = waiting @ propagator, chain.bath_energy(moments[block])
        moments = whole @ moments @ whole.T
        heats[k] += (chain.bath_energy(moments[block]) - before) / 2
    assert (cycle.heat_cold, -cycle.heat_hot) == pytest.approx(heats, rel=1e-8)
    assert abs(cycle.first_law_residual) < 1e-8 * cycle.heat_hot

"""`ffsym.Engine`, against reference values and the laws of thermodynamics."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ffsym
from ffsym import InfeasibleError, InputError
from ffsym.errors import collected_warnings

ENGINE = ffsym.Engine(
    omega_cold=1, omega_hot=2, temperature_cold=42, temperature_hot=100, gamma=0.02, bath_gamma=0.02
)
OTTO = replace(ENGINE, gamma=1e-5, bath_gamma=0)
RAMP = ffsym.SmoothRamp(-0.67, 0.67, speed=0.2, rounding=0.1)


@pytest.mark.parametrize(
    ("gamma", "r", "cold", "hot"),
    [(2e-4, 0.84, 8.03669, 15.9266), (2e-4, 0.96, 2.03908, 3.92183), (0.02, 0.96, 2.03744, 3.90465)],
)
def test_reference_heats(gamma, r, cold, hot):
    cycle = replace(ENGINE, gamma=gamma, temperature_cold=50 * r).run("cd", RAMP)
    assert (cycle.heat_cold, cycle.heat_hot) == pytest.approx((cold, hot), rel=1e-5)
    assert cycle.formulas["r"] == pytest.approx(r)


def test_with_no_bandwidth_it_is_ottos_cycle():
    """S takes 42 quanta from the cold B and 50 from the hot one."""
    cycle = OTTO.run("cd", RAMP, bridge_time=0.3)
    assert (cycle.heat_cold, cycle.heat_hot, cycle.efficiency) == pytest.approx((8, 16, 0.5), rel=1e-5)
    assert cycle.power == pytest.approx(8 / 16, rel=1e-5)
    assert cycle.formulas["fast_power"] == pytest.approx(8 / 16)
    frequency, occupation = cycle.path.T
    assert -np.trapezoid(occupation, frequency) == pytest.approx(8, rel=0.02)
    assert (occupation.min(), occupation.max()) == pytest.approx((42, 50), rel=1e-5)


def test_a_quantum_otto_cycle_moves_the_difference_of_the_bose_occupations():
    cycle = replace(OTTO, temperature_cold=0.2, temperature_hot=1, statistics="bose").run("cd", RAMP)
    cold, hot = 1 / math.expm1(5), 1 / math.expm1(2)
    assert (cycle.heat_cold, cycle.heat_hot) == pytest.approx((hot - cold, 2 * (hot - cold)), rel=1e-5)
    assert cycle.path[0, 1] == pytest.approx(hot, rel=1e-5)


@settings(max_examples=15)
@given(
    st.sampled_from(["ua", "cd"]),
    st.sampled_from(["classical", "bose"]),
    st.floats(0.02, 0.98),
    st.floats(1.1, 4),
    st.floats(0.1, 0.3),
    st.floats(0, 0.3),
)
def test_both_laws_hold(name, statistics, temperatures, omega_hot, gamma, bath_gamma):
    engine = ffsym.Engine(
        omega_cold=1,
        omega_hot=omega_hot,
        temperature_cold=3 * temperatures,
        temperature_hot=3,
        gamma=gamma,
        bath_gamma=bath_gamma,
        statistics=statistics,
    )
    with collected_warnings():
        cycle = engine.run(name, ffsym.SmoothRamp(-0.6, 0.6, speed=0.05, rounding=0.3))
    assert abs(cycle.first_law_residual) < 1e-8 * max(abs(cycle.heat_hot), abs(cycle.heat_cold))
    assert cycle.heat_cold / engine.temperature_cold > cycle.heat_hot / engine.temperature_hot
    assert cycle.broken_down or 0 < cycle.efficiency < engine.carnot_efficiency


def test_the_unit_of_time_changes_nothing():
    unit = 2 * math.pi * 5e6
    scaled = {
        name: unit * value for name, value in vars(ENGINE).items() if name.startswith(("omega", "temp"))
    }
    natural, lab = (
        ENGINE.run("cd", RAMP),
        replace(ENGINE, **scaled).run("cd", replace(RAMP, speed=0.2 * unit)),
    )
    assert (lab.efficiency, lab.power / unit**2) == pytest.approx(
        (natural.efficiency, natural.power), rel=1e-7
    )


@pytest.mark.parametrize("r", [0.999, 1.0, 1.6])
def test_past_r0_the_engine_has_broken_down_and_has_no_efficiency(r):
    cycle = replace(ENGINE, gamma=2e-4, temperature_cold=50 * r).run("cd", RAMP)
    assert cycle.formulas["r0"] < r
    assert (cycle.broken_down, cycle.efficiency, cycle.formulas["fast_efficiency"]) == (True, None, None)
    assert cycle.power < 0
    assert "broken down" in repr(cycle)


def test_the_default_bridges_move_at_the_strokes_mean_speed():
    gaps = 3 * 1.67 + 3 * 0.33  # of ω_S², which moves at ω_H² times the mean speed of λ
    assert ENGINE.run("cd", RAMP).period == pytest.approx(2 * 7.7 + gaps / (4 * 1.34 / 7.7))


@pytest.mark.parametrize("bridge_time", [None, 2.0])
def test_strokes_that_meet_need_no_bridge(bridge_time):
    cold, hot = (
        ffsym.SmoothRamp(-0.5, 7, speed=1, rounding=0.2),
        ffsym.SmoothRamp(1, -0.875, speed=1, rounding=0.2),
    )
    cycle = OTTO.run("cd", cold, hot_ramp=hot, bridge_time=bridge_time)
    assert cycle.period == pytest.approx(cold.duration + hot.duration + 2 * (bridge_time or 0))
    assert cycle.work == pytest.approx(8, rel=1e-4)
    assert (cycle.ramp, cycle.hot_ramp) == (cold, hot)


def test_exact_strokes_do_ottos_work():
    cycle = replace(OTTO, gamma=1e-3).run("exact", RAMP)
    assert (cycle.work, cycle.efficiency) == pytest.approx((8, 0.5), rel=1e-3)


def test_the_shortest_strokes_near_the_speed_limit_of_each_bath():
    cycle = replace(OTTO, gamma=1e-3).run("exact", RAMP, limits=ffsym.Limits(max_coupling=0.3), shortest=True)
    assert cycle.work == pytest.approx(8, rel=1e-3)
    assert (cycle.ramp.duration, 2 * cycle.hot_ramp.duration) == pytest.approx([math.pi / 0.3] * 2, rel=0.25)


@pytest.mark.parametrize(("name", "drive"), [("ff", None), ("fe", 300), ("fe-smooth", 300)])
def test_fast_forward_strokes_give_the_heats_of_cd(name, drive):
    engine, ramp = replace(ENGINE, gamma=0.01), replace(RAMP, speed=0.1, rounding=0.3)
    cd, cycle = engine.run("cd", ramp), engine.run(name, ramp, floquet_frequency=drive)
    assert (cycle.heat_hot, cycle.heat_cold) == pytest.approx((cd.heat_hot, cd.heat_cold), rel=0.01)
    assert abs(cycle.first_law_residual) < 1e-8 * cycle.heat_hot


def test_strokes_that_break_the_limits_are_refused():
    with pytest.raises(InfeasibleError, match="breaks the limits"):
        ENGINE.run("ff", replace(RAMP, speed=0.05), limits=ffsym.Limits(max_coupling=0.5))


def test_kept_baths_give_the_work_below_the_speed_bound_and_lose_it_above():
    engine = replace(ENGINE, gamma=2e-3, bath_gamma=0.1, temperature_cold=25, size=10**4)
    fresh = engine.run("cd", RAMP)
    bound, options = (
        fresh.formulas["speed_bound"],
        {"baths": "kept", "rtol": 0.1, "max_cycles": 20, "tol": 1e-5},
    )
    slow, fast = (engine.run("cd", replace(RAMP, speed=x * bound), **options) for x in (1 / 4, 3))
    assert slow.work > 0.8 * fresh.work
    assert abs(fast.work) < 0.2 * fresh.work


def test_a_generous_max_cycles_changes_nothing():
    engine = replace(ENGINE, bath_gamma=0.1, size=10**9)
    few, many = (engine.run("cd", replace(RAMP, speed=0.06), baths="kept", max_cycles=n) for n in (30, 10**6))
    assert (many.cycles, many.work) == (few.cycles, pytest.approx(few.work, rel=1e-6))


def test_cycles_that_do_not_repeat_warn_and_give_no_efficiency():
    with pytest.warns(ffsym.AccuracyWarning, match="do not repeat.*Raise max_cycles"):
        cycle = ENGINE.run("cd", RAMP, baths="kept", max_cycles=3)
    assert (cycle.converged, cycle.cycles, cycle.efficiency) == (False, 3, None)


def test_short_chains_warn_of_echoes_and_cold_ones_of_their_statistics():
    with pytest.warns(ffsym.ValidityWarning, match="The chain echoes"):
        replace(ENGINE, size=3, bath_gamma=0.3).run("cd", RAMP)
    with pytest.warns(ffsym.ValidityWarning, match="Classical statistics"):
        replace(ENGINE, temperature_cold=0).run("cd", RAMP)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"temperature_cold": 100}, "temperature_cold = 100 must be below temperature_hot = 100"),
        ({"temperature_cold": -1}, "temperature_cold must be 0 or more"),
        ({"temperature_hot": math.nan}, "temperature_hot must be a finite number"),
        ({"omega_cold": 3}, "omega_cold = 3 must be below omega_hot = 2"),
        ({"omega_hot": 0}, "omega_hot must be greater than 0"),
        ({"bath_gamma": 0.6}, "bath_gamma = 0.6 makes a long chain unstable"),
        ({"gamma": math.inf}, "gamma must be a finite number"),
        ({"size": 10**10}, "size must be from 1 to 1,000,000,000"),
        ({"statistics": "fermi"}, "Choose from: classical, bose"),
    ],
)
def test_bad_engines(change, message):
    with pytest.raises(InputError, match=message):
        replace(ENGINE, **change)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "otto"}, "Unknown protocol"),
        ({"protocol": "fe"}, "needs floquet_frequency"),
        ({"ramp": replace(RAMP, start=0.67, stop=-0.67)}, "ramp is the cold stroke, so it must rise"),
        ({"ramp": 0.2}, "ramp must be of type ffsym.Ramp"),
        ({"hot_ramp": RAMP}, "hot_ramp is the hot stroke, so it must fall"),
        ({"baths": "keep"}, "Did you mean 'kept'"),
        ({"bridge_time": 0}, "bridge_time must be greater than 0"),
        ({"max_cycles": 0}, "max_cycles must be 1 or more"),
        ({"limits": 0.2}, "limits must be of type ffsym.Limits"),
        ({"shortest": True}, 'shortest is for the protocol "exact"'),
    ],
)
def test_bad_runs(options, message):
    with pytest.raises(InputError, match=message):
        ENGINE.run(**{"protocol": "cd", "ramp": RAMP} | options)


@pytest.mark.parametrize(
    ("change", "name", "options", "message"),
    [
        ({"gamma": 2e-4}, "ua", {}, "never repeat.*heats it faster than the baths cool it"),
        ({"gamma": 0}, "cd", {"ramp": replace(RAMP, start=0.2)}, "exchanges too little with the baths"),
        ({"gamma": 1e-8}, "cd", {"ramp": replace(RAMP, start=0.2)}, "exchanges too little with the baths"),
        ({"size": 10**6}, "cd", {"baths": "kept", "ramp": replace(RAMP, speed=8e-4)}, "could take hours"),
        ({"size": 10**6}, "cd", {"baths": "kept", "ramp": replace(RAMP, speed=1e-4)}, "the limit is 3,000"),
        ({}, "cd", {"bridge_time": 1e12}, "could take hours"),
    ],
)
def test_cycles_that_cannot_be_found(change, name, options, message):
    with pytest.raises(InfeasibleError, match=message):
        replace(ENGINE, **change).run(name, **{"ramp": RAMP} | options)

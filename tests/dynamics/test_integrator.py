"""The propagator: exactly solvable systems, invariants, and SciPy."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import ffsym
from ffsym.errors import collected_warnings

POISSON = np.kron([[0, 1], [-1, 0]], np.eye(2))
STATE = ffsym.Fock(3, 1)


def dimensionless(propagator, omega_b):
    return propagator * omega_b ** np.kron([[0, 1], [-1, 0]], np.ones((2, 2)))


@st.composite
def sweeps(draw):
    """A pair in any unit, and a ramp through its resonance in either direction."""
    omega_b, gamma = 10 ** draw(st.floats(-3, 8)), 10 ** draw(st.floats(-4, -0.7))
    pair = ffsym.OscillatorPair(omega_b=omega_b, gamma=gamma * draw(st.sampled_from([1, -1])))
    ends = draw(st.permutations([draw(st.floats(-0.8, -0.2)), draw(st.floats(0.2, 3))]))
    speed = omega_b * 10 ** draw(st.floats(-2.5, 1))
    return pair, ffsym.SmoothRamp(*ends, speed=speed, rounding=draw(st.floats(0.01, 0.2)))


@given(sweeps(), st.sampled_from(["ua", "cd"]), st.sampled_from([1e-2, 1e-5, 1e-9]))
def test_the_propagator_is_symplectic_at_any_tolerance(sweep, name, tol):
    pair, ramp = sweep
    run = ffsym.simulate(ffsym.design(name, pair, ramp), STATE, tol=tol)
    m = dimensionless(run.propagator, pair.omega_b)
    assert m.T @ POISSON @ m == pytest.approx(POISSON, abs=1e-12)


@given(sweeps())
def test_cd_is_transitionless_on_any_sweep(sweep):
    assert ffsym.simulate(ffsym.design("cd", *sweep), STATE, tol=1e-10).infidelity < 1e-18


@given(sweeps())
def test_ff_is_exact_wherever_it_exists(sweep):
    pair, ramp = sweep
    gentle = ffsym.SmoothRamp(ramp.start, ramp.stop, speed=min(ramp.speed, pair.omega_b / 100), rounding=0.1)
    assert ffsym.simulate(ffsym.design("ff", pair, gentle), STATE, tol=1e-9).infidelity < 1e-18


@given(sweeps())
def test_the_reversed_ramp_undoes_the_motion_once_momenta_are_reversed(sweep):
    pair, ramp = sweep
    back = ffsym.SmoothRamp(ramp.stop, ramp.start, speed=ramp.speed, rounding=ramp.rounding)
    there, home = (ffsym.simulate(ffsym.design("ua", pair, way), STATE).propagator for way in (ramp, back))
    flip = np.diag([1, 1, -1, -1])
    assert dimensionless(flip @ home @ flip @ there, pair.omega_b) == pytest.approx(np.eye(4), abs=1e-9)


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9, 1e-12])
def test_tol_and_the_estimate_bound_the_error_of_airys_equation(tol):
    """With ω_S² = 2 + t/8, X is a sum of Ai and Bi of −4(2 + t/8)."""

    def solutions(t):
        with mpmath.workdps(30):
            ai, ai_slope, bi, bi_slope = (
                float(f(-8 - t / 2, k)) for f in (mpmath.airyai, mpmath.airybi) for k in (0, 1)
            )
        return np.array([[ai, bi], [-ai_slope / 2, -bi_slope / 2]])

    exact = np.zeros((4, 4))
    exact[::2, ::2] = solutions(60) @ np.linalg.inv(solutions(0))
    exact[1::2, 1::2] = [[math.cos(60), math.sin(60)], [-math.sin(60), math.cos(60)]]
    ramp = ffsym.ExpressionRamp(1 + sp.Symbol("t") / 8, duration=60)
    run = ffsym.simulate(ffsym.design("ua", ffsym.OscillatorPair(omega_b=1, gamma=0), ramp), STATE, tol=tol)
    assert np.abs(run.propagator - exact).max() <= run.error_estimate <= tol


@pytest.mark.parametrize(("name", "drive"), [("ua", None), ("rw", None), ("fe", 10.0), ("fe-smooth", 10.0)])
def test_tol_is_met_against_scipy(scipy_propagator, name, drive):
    pair = ffsym.OscillatorPair(omega_b=1.0, gamma=0.1)
    ramp = ffsym.SmoothRamp(-0.6, 0.7, speed=0.04 if drive is None else 0.1, rounding=0.3)
    with collected_warnings():  # the clip of z² matters at this γ, but not to the integrator
        protocol = ffsym.design(name, pair, ramp, floquet_frequency=drive)
    exact = scipy_propagator(protocol, 1.0)
    for tol in (1e-3, 1e-6, 1e-9):
        run = ffsym.simulate(protocol, STATE, tol=tol)
        assert np.abs(run.propagator - exact).max() <= tol
        assert run.error_estimate <= tol


@pytest.mark.parametrize("name", ["ua", "cd", "rw", "ff", "fe", "fe-smooth"])
def test_the_unit_of_time_changes_nothing(name):
    def run(omega_b):
        pair = ffsym.OscillatorPair(omega_b=omega_b, gamma=0.02)
        ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(20), rounding=0.1)
        drive = 50 * omega_b if name.startswith("fe") else None
        return ffsym.simulate(ffsym.design(name, pair, ramp, floquet_frequency=drive), STATE, tol=1e-9)

    unit = 2 * math.pi * 5e6
    natural, lab = run(1.0), run(unit)
    assert dimensionless(lab.propagator, unit) == pytest.approx(natural.propagator, abs=2e-9)
    assert lab.infidelity == pytest.approx(natural.infidelity, rel=1e-5, abs=1e-18)
    assert lab.energy == pytest.approx(unit * natural.energy, rel=1e-9)


@pytest.mark.parametrize("gamma", [2e-4, 1e-7, 1e-10])
@pytest.mark.parametrize("start", [-0.67, -0.05, 0.3], ids=["cruising", "accelerating", "braking"])
def test_a_narrow_resonance_is_not_stepped_over(gamma, start):
    """Missing it would leave the quanta in S, and so exchange those of the modes."""
    ramp = ffsym.SmoothRamp(start, 0.67 if start < 0 else -0.03, speed=0.2, rounding=0.1)
    protocol = ffsym.design("cd", ffsym.OscillatorPair(omega_b=1, gamma=gamma), ramp)
    assert ffsym.simulate(protocol, STATE, tol=1e-2).occupations == pytest.approx([3, 1], abs=0.05)


@pytest.mark.parametrize(
    ("s", "ua", "rw"),
    [
        (1, 0.0360909, 2.85954e-06),
        (10, 0.351805, 1.43871e-05),
        (30, 0.354939, 0.00217615),
        (100, 0.368565, 33.2856),
    ],
)
def test_reference_infidelities(paper_pair, paper_ramp, s, ua, rw):
    with collected_warnings():
        protocols = [ffsym.design(name, paper_pair, paper_ramp(s)) for name in ("ua", "rw")]
    assert [ffsym.simulate(each, STATE).infidelity for each in protocols] == pytest.approx([ua, rw], rel=1e-4)


def test_floquet_reference_and_its_floor(paper_pair, paper_ramp):
    run = ffsym.simulate(
        ffsym.design("fe", paper_pair, paper_ramp(100), floquet_frequency=480), STATE, tol=1e-8
    )
    assert run.infidelity == pytest.approx(4.06e-8, rel=0.03)
    assert run.clipping_floor == pytest.approx(2e-10, rel=0.3)


def test_the_trajectory_is_the_motion_so_far(paper_pair, paper_ramp, scipy_propagator):
    protocol = ffsym.design("ua", paper_pair, paper_ramp(300))
    times = np.array([0, 0, 0.3, 0.5, 1]) * protocol.duration
    run = ffsym.simulate(protocol, STATE, times=times)
    for time, found in zip(times[2:], run.trajectory.propagator[2:], strict=True):
        assert found == pytest.approx(scipy_propagator(protocol, 3.0, [0, time]), abs=1e-9)
    assert run.trajectory.occupations[0] == pytest.approx([3, 1])
    assert run.trajectory.infidelity[-1] == pytest.approx(run.infidelity, rel=1e-12)


def test_under_cd_the_occupations_never_move(paper_pair, paper_ramp):
    protocol = ffsym.design("cd", paper_pair, paper_ramp(100))
    along = ffsym.simulate(protocol, STATE, times=np.linspace(0, protocol.duration, 41)).trajectory
    assert np.abs(along.occupations - [3, 1]).max() < 1e-10
    assert along.occupation_variances.max() < 1e-18
    assert along.infidelity.max() < 1e-18

"""S on a chain, against the dense covariance of all the sites."""

import math

import numpy as np
import pytest

import ffsym
from ffsym.errors import collected_warnings

PAIR = ffsym.OscillatorPair(omega_b=1.5, gamma=0.1)
RAMP = ffsym.SmoothRamp(-0.5, 0.6, speed=0.2, rounding=0.4)
FIRST, LAST = (PAIR.omega_b * math.sqrt(1 + lam) for lam in (RAMP.start, RAMP.stop))
WARM = ffsym.Thermal(occupation=7.0)


def design(name):
    with collected_warnings():  # whether the protocol works is beside the point
        return ffsym.design(name, PAIR, RAMP, floquet_frequency=8.0 if name.startswith("fe") else None)


def assert_agrees(run, dense, own):
    """`own` is the matrix of second moments of X and P at the start."""
    start = dense.start(own)
    end = dense.evolved(run.protocol, start)
    assert run.initial_system_energy == pytest.approx(dense.system_energy(start, FIRST), rel=1e-12)
    assert run.system_energy == pytest.approx(dense.system_energy(end, LAST), rel=1e-8)
    assert run.heat == pytest.approx(dense.bath_energy(end) - dense.bath_energy(start), rel=1e-8)
    assert run.coupling_energy == pytest.approx(dense.coupling_energy(end, PAIR.gamma), abs=1e-8)
    assert abs(run.first_law_residual) < 1e-8 * abs(run.heat)


@pytest.mark.parametrize("name", ["ua", "cd", "rw", "ff", "fe", "fe-smooth", "exact"])
def test_every_protocol(dense_chain, name):
    bath = ffsym.PhononBath(size=8, gamma=0.2, temperature=4.0)
    run = ffsym.simulate(design(name), WARM, bath=bath)
    assert_agrees(run, dense_chain(bath, PAIR.omega_b), 7 * np.diag([1 / FIRST, FIRST]))
    alone = ffsym.simulate(run.protocol, WARM, bath=bath, heat=False)
    assert alone.system_energy == pytest.approx(run.system_energy, rel=1e-9)


@pytest.mark.parametrize(("size", "coupling"), [(1, 0.3), (2, 0.05), (7, 0.3), (5, 0.0), (60, 0.49)])
def test_any_chain(dense_chain, size, coupling):
    bath = ffsym.PhononBath(size=size, gamma=coupling, temperature=4.0)
    run = ffsym.simulate(design("cd"), WARM, bath=bath)
    assert_agrees(run, dense_chain(bath, PAIR.omega_b), 7 * np.diag([1 / FIRST, FIRST]))


@pytest.mark.parametrize(
    ("state", "action", "amplitude"),
    [
        (ffsym.Fock(3), 3.5, 0),
        (ffsym.Thermal(temperature=2.0), 0.5 / math.tanh(FIRST / 4), 0),
        (ffsym.Coherent(1 - 2j), 0.5, 1 - 2j),
    ],
)
@pytest.mark.parametrize("temperature", [0.0, 0.7])
def test_bose_statistics(dense_chain, state, action, amplitude, temperature):
    bath = ffsym.PhononBath(size=8, gamma=0.2, temperature=temperature, statistics="bose")
    mean = math.sqrt(2) * np.array([amplitude.real / FIRST**0.5, amplitude.imag * FIRST**0.5])
    run = ffsym.simulate(design("ua"), state, bath=bath)
    assert_agrees(
        run, dense_chain(bath, PAIR.omega_b), action * np.diag([1 / FIRST, FIRST]) + np.outer(mean, mean)
    )
    assert run.system_occupation == pytest.approx(run.system_energy / LAST - 0.5, rel=1e-12)
    alone = ffsym.simulate(run.protocol, state, bath=bath, heat=False)
    assert alone.system_energy == pytest.approx(run.system_energy, rel=1e-9)


def test_a_swap_with_a_cold_quantum_bath_cools_s_to_the_ground_state():
    pair = ffsym.OscillatorPair(omega_b=1.0, gamma=1e-4)
    bath = ffsym.PhononBath(size=100, gamma=1e-3, temperature=0.2, statistics="bose")
    run = ffsym.simulate(ffsym.design("cd", pair, RAMP), WARM, bath=bath, tol=1e-8)
    assert run.system_occupation == pytest.approx(1 / math.expm1(5), rel=1e-3)


def test_hot_bose_statistics_are_classical():
    state = ffsym.Thermal(temperature=3000.0)
    classical, bose = (
        ffsym.simulate(
            design("ff"), state, bath=ffsym.PhononBath(size=20, gamma=0.2, temperature=1e3, statistics=s)
        )
        for s in ("classical", "bose")
    )
    assert (bose.system_energy, bose.heat) == pytest.approx(
        (classical.system_energy, classical.heat), rel=1e-6
    )


def test_the_trajectory_follows_the_dense_one(dense_chain):
    bath = ffsym.PhononBath(size=8, gamma=0.2, temperature=4.0)
    times, dense = [0, 2.5, 2.5, 6, RAMP.duration], dense_chain(bath, PAIR.omega_b)
    run = ffsym.simulate(design("cd"), WARM, bath=bath, times=times)
    start, frequencies = dense.start(7 * np.diag([1 / FIRST, FIRST])), PAIR.omega_b * np.sqrt(1 + RAMP(times))
    expected = [
        dense.system_energy(dense.evolved(run.protocol, start, t), w)
        for t, w in zip(times, frequencies, strict=True)
    ]
    assert run.trajectory.system_energy == pytest.approx(expected, rel=1e-8)
    assert run.trajectory.system_occupation == pytest.approx(expected / frequencies, rel=1e-8)


def test_a_million_sites_cost_only_those_within_the_light_cone(dense_chain):
    endless = ffsym.PhononBath(size=10**6, gamma=0.2, temperature=4.0)
    run = ffsym.simulate(design("ff"), WARM, bath=endless)
    assert run.modes < 30
    longer = ffsym.PhononBath(size=80, gamma=0.2, temperature=4.0)
    assert_agrees(run, dense_chain(longer, PAIR.omega_b), 7 * np.diag([1 / FIRST, FIRST]))


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
def test_the_light_cone_is_cut_within_tol_on_a_long_run(tol):
    protocol = ffsym.design("ua", PAIR, ffsym.SmoothRamp(-0.5, 0.6, speed=0.01, rounding=0.1))
    whole, endless = (ffsym.PhononBath(size=size, gamma=0.4, temperature=4.0) for size in (400, 10**6))
    exact = ffsym.simulate(protocol, WARM, bath=whole, heat=False, tol=1e-11)
    run = ffsym.simulate(protocol, WARM, bath=endless, heat=False, tol=tol)
    assert run.system_energy == pytest.approx(exact.system_energy, rel=tol)


def test_the_unit_of_time_changes_nothing():
    def energies(unit):
        pair = ffsym.OscillatorPair(omega_b=unit, gamma=0.03)
        protocol = ffsym.design("ff", pair, ffsym.SmoothRamp(-0.5, 0.5, speed=0.02 * unit, rounding=0.1))
        bath = ffsym.PhononBath(size=50, gamma=0.1, temperature=0.5 * unit, statistics="bose")
        run = ffsym.simulate(protocol, ffsym.Thermal(temperature=3 * unit), bath=bath)
        return np.array([run.system_energy, run.heat, run.work]) / unit

    assert energies(2 * math.pi * 5e6) == pytest.approx(energies(1.0), rel=1e-9)


@pytest.mark.parametrize(
    ("s", "name", "energy", "heat"),
    [
        (1, "ua", 1.07399, 0.8032534),
        (1, "cd", 1.07119, 0.8053412),
        (10, "ua", 1.800349, 0.1815588),
        (10, "cd", 1.331751, 0.6126096),
        (100, "ua", 1.992498, 0.007766751),
        (100, "cd", 1.155868, 0.7777693),
    ],
)
def test_reference_values(s, name, energy, heat):
    pair = ffsym.OscillatorPair(omega_b=math.sqrt(2), gamma=0.025)
    protocol = ffsym.design(name, pair, ffsym.SmoothRamp(-0.2, 0.2, speed=pair.speed(s), rounding=0.04))
    bath = ffsym.PhononBath(size=100, gamma=0.1, temperature=1.0)
    with pytest.warns(ffsym.ValidityWarning, match="Classical statistics"):
        run = ffsym.simulate(protocol, ffsym.Thermal(occupation=1.2909944487358056), bath=bath)
    assert (run.system_energy, run.heat) == pytest.approx((energy, heat), rel=1e-5)

"""Levels and fermions against the formulas of the literature."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym.models.file import read_model


def test_landau_and_zener_in_the_limit_of_a_long_sweep(example):
    model = example("landau_zener").replace(ramp=ffsym.SmoothRamp(-60, 60, speed=1, rounding=20))
    run = ffsym.simulate(model.design("ua"), ffsym.Level(0))
    assert run.infidelity == pytest.approx(np.exp(-np.pi * 0.4**2), abs=1e-8)
    assert round(run.occupations[1], 6) == 0.604923


@pytest.mark.parametrize("detuning", [0, 0.7, -2.5])
def test_rabis_formula_in_the_frame_of_the_laboratory(detuning):
    model = read_model(
        'levels = ["g", "e"]\nduration = 9\n'
        'hamiltonian = "5*|e><e| + 0.6*(exp(-i*w*t)*|e><g| + exp(i*w*t)*|g><e|)"\n'
        f"parameters.w = {5 + detuning}"
    )
    times, frequency = np.linspace(0, 9, 31), np.hypot(1.2, detuning)
    along = ffsym.simulate(model.design(), ffsym.Level("g"), times=times).trajectory
    excited = (1.2 / frequency * np.sin(frequency * times / 2)) ** 2
    assert along.populations == pytest.approx(np.transpose([1 - excited, excited]), abs=1e-10)


def test_hegerfeldts_least_time(example):
    """With a bound on d, the two kicks take a time that vanishes as the bound grows."""
    model = example("landau_zener").replace(
        parameters={"g": 1}, knobs=["d"], ramp=ffsym.SmoothRamp(-2, 2, duration=3)
    )
    excess = []
    for bound in (100, 1000):
        pulse = model.design("exact", shortest=True, shape="steps", limits={"d": (-bound, bound)})
        assert ffsym.simulate(pulse, ffsym.Level(0)).infidelity < 1e-18
        excess.append(pulse.duration - np.arctan(2))
    assert 0 < excess[1] < 2e-3
    assert excess[0] / excess[1] == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("phase", [100, 200])
def test_drag_lowers_the_leakage_from_the_sixth_to_the_twelfth_power(example, phase):
    """Integrating the first order by parts leaves the ends of the pulse, where it goes as 2π³t²/T³.

    Without DRAG the amplitude in f is √8 (π/αT)³. DRAG cancels all that is linear in the pulse, and leaves
    √288 (π/αT)⁶.
    """
    model = example("transmon_pi_pulse").replace(duration=phase, parameters={"alpha": -1})
    plain, cured = (
        ffsym.simulate(
            model.replace(parameters={"drag": drag}).design("ua"), ffsym.Level("g"), tol=1e-13
        ).populations[2]
        for drag in (0, 1)
    )
    assert plain / (8 * (np.pi / phase) ** 6) == pytest.approx(1, abs=2 / phase)
    assert cured / (288 * (np.pi / phase) ** 12) == pytest.approx(1, abs=20 / phase)


def ising_ring(sites, **motion):
    """The even sector of −Σ σˣσˣ − g Σ σᶻ."""
    names = [f"c{k}" for k in range(sites)]
    bonds = " + ".join(f"({a}† - {a})*({b}† + {b})" for a, b in pairwise(names))
    closing = f"({names[-1]}† - {names[-1]})*(c0† + c0)"
    number = " + ".join(f"{name}†*{name}" for name in names)
    text = f"2*g*({number}) - ({bonds}) + {closing}"
    return ffsym.Model(ffsym.Quadratic.from_fermions(text, fermions=names), **motion)


def test_the_defects_of_an_ising_quench_fall_as_the_inverse_root_of_its_duration():
    """Dziarmaga's density is 1/(2π√(2τ)), where 1/τ is the speed of g."""
    model = ising_ring(60, driven="g", ramp=ffsym.SmoothRamp(3, 0, speed=1, rounding=0.4))
    times, densities = np.array([2, 8]), []
    for tau in times:
        slowed = model.replace(ramp=model.ramp.slowed(tau))
        densities.append(ffsym.simulate(slowed.design("ua"), ffsym.Level(0)).infidelity / 60)
    assert densities == pytest.approx(1 / (2 * np.pi * np.sqrt(2 * times)), rel=0.03)
    assert np.log(densities[1] / densities[0]) / np.log(4) == pytest.approx(-0.5, abs=0.02)


def test_a_long_ring_is_a_qubit_for_each_pair_of_momenta(schroedinger):
    """Its matrices are large enough to be held sparsely, and to be stepped column by column."""
    t, sites = sp.Symbol("t"), 70
    model = ising_ring(sites, pulses={"g": 2 - t / 2}, duration=3)
    excited = []
    for k in np.pi * np.arange(1, sites, 2) / sites:

        def qubit(t, k=k):
            z, x = 2 - t / 2 - np.cos(k), np.sin(k)
            return 2 * np.array([[z, x], [x, -z]])

        last = schroedinger(qubit, np.linalg.eigh(qubit(0))[1][:, 0], 3)
        excited.append(abs(np.linalg.eigh(qubit(3))[1][:, 1] @ last) ** 2)
    run = ffsym.simulate(model.design(), ffsym.Level(0))
    assert run.occupations == pytest.approx(np.repeat(excited, 2), abs=1e-9)
    assert run.fidelity(ffsym.Level(0)) == pytest.approx(np.prod(1 - np.array(excited)), rel=1e-6)

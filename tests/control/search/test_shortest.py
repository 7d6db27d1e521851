"""The least times of the literature, with each pulse judged by SciPy."""

import numpy as np
import pytest

import ffsym
from ffsym.models.file import read_model

CROSSING = """
modes = ["a", "b"]
hamiltonian = "d*(a_dag*a - b_dag*b) + (a_dag*b + b_dag*a)/2"
driven = "d"
knobs = ["d"]
ramp = {start = -2, stop = 2, duration = 2.9}
"""


def quanta_left(flow_of, protocol, last, cuts=None):
    """From the ground state of ω = 1, the quanta in the trap of stiffness `last`."""
    (x, p), frequency = flow_of(protocol, lambda k: [[0, 1], [-k, 0]], 2, cuts).real, np.sqrt(last)
    return (frequency * x @ x + p @ p / frequency) / 4 - 0.5


def amplitude_left(flow_of, protocol, cuts=None):
    def matrix(d):
        return np.array([[d, 0.5], [0.5, -d]])

    first, last = (np.linalg.eigh(matrix(d))[1] for d in (-2, 2))
    return abs(last[:, 1] @ flow_of(protocol, lambda d: -1j * matrix(d), 2, cuts) @ first[:, 0])


@pytest.mark.parametrize(
    ("last", "low", "least"), [(0.25, 0.25, 1.472648), (0.01, 0.01, 3.207540), (1e-4, -1, 3.087983)]
)
def test_steps_open_a_trap_in_the_published_time(opening, flow_of, last, low, least):
    pulse = opening(last, low).design("exact", shortest=True, shape="steps")
    assert pulse.duration == pytest.approx(least, rel=1e-5)
    assert abs(quanta_left(flow_of, pulse, last, pulse.schedule.edges)) < 1e-7
    assert pulse.controls([0, pulse.duration])["k"] == pytest.approx([1, last])


def test_more_switches_beat_the_published_two_steps_over_a_wide_range(opening, flow_of):
    pulse = opening(1e-4, 1e-4).design("exact", shortest=True, shape="steps")
    assert pulse.duration < 0.81 * 10.016411
    assert abs(quanta_left(flow_of, pulse, 1e-4, pulse.schedule.edges)) < 1e-7
    stiffness = pulse.controls(np.linspace(0, pulse.duration, 1000))["k"]
    assert 1e-4 <= stiffness.min() <= stiffness.max() <= 1


def test_a_smooth_pulse_comes_within_five_per_cent(opening, flow_of):
    pulse = opening(0.01, 0.01).design("exact", shortest=True)
    assert 3.207540 < pulse.duration < 1.05 * 3.207540
    assert abs(quanta_left(flow_of, pulse, 0.01)) < 1e-7
    assert pulse.assess(ffsym.Fock(0)).slew["k"] < np.inf


def test_a_plain_search_succeeds_just_above_the_least_time(opening, flow_of):
    assert abs(quanta_left(flow_of, opening(0.25, 0.25, 1.05 * 1.472648).design("exact"), 0.25)) < 1e-7


def test_a_crossing_with_no_limit_on_its_detuning_takes_hegerfeldts_time(flow_of):
    model = read_model(CROSSING)
    steps = model.design("exact", shortest=True, shape="steps")
    assert 1 < steps.duration / (2 * np.arctan(4)) < 1.005
    assert amplitude_left(flow_of, steps, steps.schedule.edges) < 1e-7
    assert amplitude_left(flow_of, model.design("exact")) < 1e-7


def test_a_failure_names_the_least_time_and_carries_its_best_pulse(opening, flow_of):
    with pytest.raises(
        ffsym.InfeasibleError, match=r"least time that was found, even with jumps, is 1\.473"
    ) as caught:
        opening(0.25, 0.25, 1.4).design("exact")
    assert caught.value.best.duration == pytest.approx(1.4)
    assert 0 < quanta_left(flow_of, caught.value.best, 0.25) < 0.01  # the sudden change leaves 0.125


def test_steps_of_a_force_with_no_limit_get_a_warning():
    text = "coordinates = ['x']\nmomenta = ['p']\nhamiltonian = 'p^2/2 + (x - q)^2/2'\ndriven = 'q'\nknobs = ['q']\n"
    model = read_model(text + "ramp = {start = 0, stop = 1, duration = 3}")
    with pytest.warns(ffsym.ValidityWarning, match="no shortest duration"):
        model.design(shortest=True, shape="steps")
    limited = model.design(shortest=True, shape="steps", limits={"q": (0, 1)})
    assert limited.duration == pytest.approx(2 * np.pi / 3, rel=1e-5)  # two arcs of a sixth of a turn


def test_a_very_fast_swap_of_the_pair_converges():
    pair, ramp = ffsym.OscillatorPair(omega_b=1, gamma=0.05), ffsym.SmoothRamp(-0.3, 0.4, duration=1.2)
    assert ffsym.simulate(ffsym.design("exact", pair, ramp), ffsym.Fock(3, 1)).infidelity < 1e-16

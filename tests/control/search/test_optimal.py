"""Pulses that minimise a mean."""

import numpy as np
import pytest
from scipy.linalg import expm

import ffsym
from ffsym.control.error_box import Miscalibration
from ffsym.control.search import optimal
from ffsym.control.search.request import Request
from ffsym.models.file import read_model

BATHS = "[[loss]]\noperator = 'a'\nrate = 0.1\n[[loss]]\noperator = 'b'\nrate = 1e-4\noccupation = 40"
WARM = ffsym.Thermal(occupation={"b": 40})
CAVITY = """
modes = ["a"]
hamiltonian = "eps*(a + a_dag)"
duration = 2
knobs = ["eps", "kappa"]
parameters = {eps = 0, kappa = 0.5}
limits = {eps = [-1, 1], kappa = [0.25, 3]}
[[loss]]
operator = "a"
rate = "kappa"
"""


def quanta_after(levels):
    """Carry the covariance over steps of the coupling, by the exponential of its linear equation."""
    rates, moments = np.array([0.1, 1e-4] * 2), np.append(np.diag([0.5, 40.5] * 2), 1)
    for level in levels:
        drift = np.eye(4, k=2) - np.eye(4, k=-2) - np.diag(rates) / 2
        drift[2, 1] = drift[3, 0] = -2 * level
        matrix = np.zeros((17, 17))
        matrix[:16, :16] = np.kron(drift, np.eye(4)) + np.kron(np.eye(4), drift)
        matrix[:16, 16] = np.diag(rates * ([0.5, 40.5] * 2)).ravel()
        moments = expm(matrix * 6 / len(levels)) @ moments
    return (moments[5] + moments[15] - 1) / 2


@pytest.mark.parametrize(("steps", "known"), [(1, 2.09), (16, 0.0224)])
def test_cooling_reaches_the_known_results(coupled, steps, known):
    pulse = coupled(6, BATHS).design("optimal", minimise="b_dag*b", state=WARM, steps=steps)
    levels = pulse.controls((np.arange(steps) + 0.5) * 6 / steps)["g"]
    assert np.abs(levels).max() <= 0.45
    assert 0.99 * known < quanta_after(levels) <= known


def test_a_rate_can_be_a_knob_and_a_linear_mean_the_goal():
    """The most negative p comes of the strongest drive and the weakest loss."""
    model = read_model(CAVITY)
    run = ffsym.simulate(model.design(minimise="p_a", state=ffsym.Fock(a=0), steps=4), ffsym.Fock(a=0))
    assert run.expect("p_a") == pytest.approx(-np.sqrt(2) * 8 * (1 - np.exp(-0.25)), rel=1e-6)


def test_a_rate_may_jump_within_a_step_of_the_pulse():
    """The strongest drive is best, and p relaxes towards −2√2/κ before and after the jump."""
    model = read_model(
        """
        modes = ["a"]
        hamiltonian = "eps*(a + a_dag)"
        duration = 2
        knobs = ["eps"]
        parameters = {eps = 0}
        limits = {eps = [-1, 1]}
        pulses = {kappa = "0.25 + 2*step(t - 0.77)"}
        loss = [{operator = "a", rate = "kappa"}]
        """
    )
    run = ffsym.simulate(model.design(minimise="p_a", state=ffsym.Fock(a=0), steps=4), ffsym.Fock(a=0))
    early, late = np.exp(-0.125 * 0.77), np.exp(-1.125 * 1.23)
    wanted = -np.sqrt(2) * ((1 - early) * late / 0.125 + (1 - late) / 1.125)
    assert run.expect("p_a") == pytest.approx(wanted, rel=1e-6)


def test_a_penalty_on_the_power_gives_the_matched_pulse():
    """Minimising p + w·mean(ε²) makes ε = √2·T·exp(−κ(T − t)/2)/2w, of which each step takes the mean."""
    model = read_model(CAVITY).replace(knobs=["eps"], limits={"eps": (-1, 1)})
    pulse = model.design(minimise="p_a", state=ffsym.Fock(a=0), steps=4, penalties={"power": 4})
    wanted = np.sqrt(2) / 4 * np.diff(4 * np.exp(-(2 - np.linspace(0, 2, 5)) / 4)) / 0.5
    assert pulse.controls([0.25, 0.75, 1.25, 1.75])["eps"] == pytest.approx(wanted, rel=1e-4)


def test_bounds_on_the_slew_and_the_power_are_kept():
    model, times = read_model(CAVITY).replace(knobs=["eps"], limits={"eps": (-1, 1)}), np.linspace(0, 2, 2001)
    pulse = model.design(minimise="p_a", max_slew={"eps": 2}, max_power={"eps": 0.2})
    drive = pulse.controls(times)["eps"]
    assert 1.9 < np.abs(np.gradient(drive, times)).max() <= 2 + 1e-9
    assert 0.195 < np.mean(drive**2) <= 0.2


def test_with_errors_it_is_the_worst_mean_that_is_least():
    """An overshoot and an undershoot of the gain leave the same quanta if the nominal drive empties the cavity."""
    model, state = read_model(CAVITY).replace(knobs=["eps"], limits={"eps": (-1, 1)}), ffsym.Coherent(a=1j)
    pulse = model.design("optimal", minimise="a_dag*a", state=state, steps=2, errors=ffsym.Errors(gain=0.1))
    worst = pulse.assess(state, expect="a_dag*a").worst_case["outcome"]
    assert worst == pytest.approx(0.01 * np.exp(-1), rel=2e-2)


def test_a_knob_with_no_limit_that_reaches_its_range_is_warned_of():
    with pytest.warns(ffsym.ValidityWarning, match="eps reaches the end of the range that was searched"):
        read_model(CAVITY).replace(knobs=["eps"], limits={}).design(minimise="p_a", steps=2)


def test_the_adjoint_gradient_agrees_with_differences():
    text = CAVITY.replace('"eps*(a + a_dag)"', '"eps*(a + a_dag)^2 + a_dag*a + a + a_dag"') + "occupation = 2"
    planner = read_model(text).compiled.planner({}, Request(minimise="a_dag*a + x_a", steps=3))
    problem = planner.problem(2.0, members=())
    mean = optimal.mean_under(planner, Miscalibration(0.1, 0.05, {"kappa": 0.1}), ffsym.Coherent(a=1))
    free, change = np.array([[0.1, -0.1, 0.2], [0.4, 0.9, 0.6]]), 1e-5 * np.array([[1, 2, -1], [-2, 1, 3]])
    above, below = (mean(problem, problem.values(free + side * change))[0] for side in (1, -1))
    assert (mean(problem, problem.values(free))[1] * change).sum() == pytest.approx(
        (above - below) / 2, rel=1e-6
    )


def test_a_sweep_minimises_its_first_operator():
    model = read_model(CAVITY).replace(knobs=["eps"], limits={"eps": (-1, 1)})
    table = ffsym.sweep({"protocol": ["ua", "optimal"]}, model=model, expect="p_a", workers=1)
    assert table["p_a"][0] == 0
    assert -np.sqrt(2) * 4 * (1 - np.exp(-0.5)) < table["p_a"][1] < -1.9


def test_a_large_constant_in_the_mean_does_not_stop_the_search():
    """A force within ±1 that changes its sign halfway through a period moves the oscillator by 4."""
    model = read_model(
        "coordinates = ['x']\nmomenta = ['p']\nhamiltonian = 'p^2/2 + x^2/2 - F*x'\nduration = '2*pi'\n"
        "knobs = ['F']\nparameters.F = 0\nlimits.F = [-1, 1]"
    )
    pulse = model.design(minimise="x + 1e5", state=ffsym.Fock(0), steps=8)
    assert ffsym.simulate(pulse, ffsym.Fock(0)).expect("x") == pytest.approx(-4, abs=1e-6)


def test_errors_that_can_make_a_rate_negative_are_named():
    with pytest.raises(ffsym.InfeasibleError, match="the errors can make a rate negative"):
        read_model(CAVITY).design("optimal", minimise="p_a", errors=ffsym.Errors(offsets={"kappa": 0.3}))

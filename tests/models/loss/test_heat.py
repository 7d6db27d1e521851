"""The work of the drive and the heat of each bath."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ffsym


def test_a_decaying_mode_gives_its_energy_to_the_bath(damped):
    model = damped("2*a_dag*a", {"operator": "a", "rate": 0.5}, modes="a", top="duration = 3")
    run = ffsym.simulate(model.design(), ffsym.Fock(4))
    assert (run.work, run.absorbed_heats.sum()) == pytest.approx((0, -8 * (1 - np.exp(-1.5))), abs=1e-12)


def test_heat_flows_from_the_hot_bath_to_the_cold_one_as_through_two_resistors(damped):
    baths = {"operator": "a", "rate": 0.3, "occupation": 9}, {"operator": "a", "rate": 0.6, "occupation": 1}
    model = damped("2*a_dag*a", *baths, modes="a", top="duration = 2000")
    current = 2 * (9 - 1) / (1 / 0.3 + 1 / 0.6)
    assert ffsym.simulate(model.design(), model.steady_state()).absorbed_heats == pytest.approx(
        [2000 * current, -2000 * current]
    )


def test_a_sudden_change_does_the_work_that_the_state_before_it_says(damped):
    friction = {"coordinate": "x", "rate": 2, "temperature": 50}
    model = damped("p^2/2 + k*x^2/2", friction, top="duration = 60", pulses={"k": "1 + 2*step(t - 1)"})
    run = ffsym.simulate(model.design(), model.steady_state())
    assert (run.work, run.absorbed_heats.sum()) == pytest.approx((50, -50), rel=1e-10)


def test_dragging_a_particle_costs_the_friction_times_the_distance(damped):
    """H holds q²/2, which acts on nothing but is a part of the work. The lag is Γv, and costs its energy once more."""
    friction = {"coordinate": "x", "rate": 3, "temperature": 50}
    model = damped("p^2/2 + (x - q)^2/2", friction, top="duration = 200", pulses={"q": "0.1*t"})
    moving = ffsym.Gaussian([-0.3, 0.1], 50 * np.eye(2))
    run = ffsym.simulate(model.design(), moving)
    assert (run.work, run.absorbed_heats.sum()) == pytest.approx((3 * 0.1 * 20, -3 * 0.1 * 20), rel=1e-9)


def test_work_and_heat_of_a_smooth_drive_agree_with_scipy(damped):
    loss = {"operator": "a", "rate": 0.4, "occupation": 2}
    model = damped("w*a_dag*a", loss, modes="a", top="duration = 5", pulses={"w": "2 + sin(t)"})

    def rates(t, values):
        change = 0.4 * (2 - values[0])
        return [change, np.cos(t) * values[0], (2 + np.sin(t)) * change]

    _, work, heat = solve_ivp(rates, (0, 5), [7, 0, 0], "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    run = ffsym.simulate(model.design(), ffsym.Fock(7))
    assert (run.work, run.absorbed_heats.sum()) == pytest.approx((work, heat), rel=1e-10)


def test_without_a_bath_the_work_is_the_change_of_energy(model):
    trap = model("px^2/2 + s^2*x^2/2")
    run = ffsym.simulate(trap.design("cd"), ffsym.Fock(2))
    assert (run.work, run.absorbed_heats.sum()) == pytest.approx((2.5 * (1.5 - 0.5), 0))


def test_a_run_too_long_to_follow_refuses_its_heat_and_nothing_else(damped):
    model = damped("a_dag*a", {"operator": "a", "rate": 1e-7}, modes="a", top="duration = 1e7")
    run = ffsym.simulate(model.design(), ffsym.Fock(1), tol=1e-7)
    assert run.expect("a_dag*a") == pytest.approx(np.exp(-1), abs=1e-7)
    with pytest.raises(ffsym.InfeasibleError, match="rotating frame"):
        _ = run.absorbed_heats

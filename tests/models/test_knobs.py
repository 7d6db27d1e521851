"""Exact protocols that move a model's knobs alone."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

import ffsym
from ffsym import InfeasibleError, InputError

EXAMPLES = Path(__file__).parents[2] / "examples"


def designed(name, **changes):
    return ffsym.load_model(EXAMPLES / f"{name}.toml").replace(**changes).design()


def solved(rates, protocol, start):
    return solve_ivp(rates, (0, protocol.duration), start, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]


def test_a_dilation_ends_on_ermakovs_resting_solution():
    """b̈ + ω²b = 1/b³ must lead from b = 1 to b = √5, at rest."""
    protocol = designed("dilated_trap")
    end = solved(
        lambda t, b: [b[1], b[0] ** -3 - protocol.controls(t)["omega"] ** 2 * b[0]], protocol, [1, 0]
    )
    assert (protocol.name, protocol.knobs) == ("exact", ("omega",))
    assert end == pytest.approx([np.sqrt(5), 0], abs=1e-8)


def test_a_transport_has_no_fourier_component_at_the_trap_frequency():
    protocol = designed("transported_trap")
    t, w = np.linspace(0, protocol.duration, 20001), protocol.model.parameters["omega"]
    q = protocol.controls(t)["q"] / 280e-6
    assert abs(np.exp(1j * w * t[-1]) - 1j * w * simpson(q * np.exp(1j * w * t), x=t)) < 1e-10


def test_a_crossing_solves_the_two_level_schrodinger_equation():
    protocol = designed("crossing_modes")

    def h(value):
        return np.array([[value, 0.2], [0.2, -value]])

    lower, upper = np.linalg.eigh(h(-2))[1][:, 0], np.linalg.eigh(h(2))[1][:, 1]
    end = solved(lambda t, c: -1j * h(protocol.controls(t)["lambda"]) @ c, protocol, lower + 0j)
    assert abs(upper @ end) < 1e-8


def test_two_knobs_keep_their_limits_and_start_and_end_at_rest():
    protocol = designed("optomechanical_swap", max_slew={"g": 1e13})
    model, t = protocol.model, np.linspace(0, protocol.duration, 5001)
    knobs = protocol.controls(t)
    assert 0 <= knobs["g"].min() <= knobs["g"].max() <= model.limits["g"][1]
    assert np.abs(np.diff(knobs["g"]) / np.diff(t)).max() <= 1e13
    assert knobs["g"][[0, -1]] == pytest.approx(model.parameters["g"], rel=1e-12)
    assert knobs["Delta"][[0, -1]] == pytest.approx([model.ramp.start, model.ramp.stop], rel=1e-12)
    assert ffsym.simulate(protocol, ffsym.Fock(3, 1)).infidelity < 1e-18


def test_a_driven_parameter_that_is_no_knob_follows_the_ramp(model):
    trap = model("px^2/2 + (x - s)^2/2 - f*x", f=0, top="knobs = ['f']")
    protocol, t = trap.design(), np.linspace(0, 5, 11)
    assert protocol.controls(t)["s"] == pytest.approx(trap.ramp(t))
    assert ffsym.simulate(protocol, ffsym.Fock(2)).infidelity < 1e-18


def test_knobs_that_cannot_do_it_are_refused(model):
    """A force cannot undo squeezing."""
    with pytest.raises(InfeasibleError, match=r"Moving f alone cannot be made exact.*another knob"):
        model("px^2/2 + s*x^2/2 - f*x", f=0.1, duration=1, top="knobs = ['f']").design()


def test_the_speed_limit_of_a_swap_is_not_beaten():
    """With the coupling fixed at 0.2, a swap takes about π/0.4 at least."""
    with pytest.raises(InfeasibleError, match="a longer ramp"):
        designed("crossing_modes", ramp=ffsym.SmoothRamp(-2, 2, speed=2, rounding=2))


def test_exact_needs_knobs(model):
    with pytest.raises(InputError, match=r'knobs = \["s"'):
        model("px^2 + s*x^2").design("exact")

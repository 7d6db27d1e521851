import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.special import betainc

import ffsym
from ffsym import ExpressionRamp, Fock, InputError, SmoothRamp, TaperedRamp

t = sp.Symbol("t")


@pytest.mark.parametrize("order", [0, 2, 6, 9])
def test_speed_rises_as_the_incomplete_beta_function(order):
    ramp = SmoothRamp(0.5, -0.3, speed=0.2, rounding=0.1, order=order)  # it rises for a time of 1
    u = np.linspace(0.01, 0.99, 9)
    rise = -0.2 * betainc(order + 1, order + 1, u)
    assert ramp.duration == pytest.approx(5)
    assert ramp.derivatives(u)[1] == pytest.approx(rise, rel=1e-12)
    assert ramp.derivatives(5 - u)[1] == pytest.approx(rise, rel=1e-11)
    assert ramp([-1, 1, 4, 6]) == pytest.approx([0.5, 0.4, -0.2, -0.3])


@pytest.mark.parametrize(
    "ramp",
    [
        SmoothRamp(-0.5, 0.7, speed=0.3, rounding=0.4),
        TaperedRamp(0.8, -0.3, speed=0.5),
        ExpressionRamp(sp.tanh(t - 2) / 2, duration=4),
    ],
    ids=type,
)
def test_each_derivative_integrates_to_the_one_before(ramp):
    a, b = 0.1 * ramp.duration, 0.7 * ramp.duration
    for k in range(5):
        area = quad(lambda x, k=k: ramp.derivatives(x)[k + 1], a, b, epsabs=1e-10, limit=200)[0]
        assert area == pytest.approx(ramp.derivatives(b)[k] - ramp.derivatives(a)[k], abs=1e-7)


def test_tapered_ramp_lets_ff_exist_at_the_papers_top_speed(paper_pair, paper_ramp):
    with pytest.raises(ffsym.InfeasibleError):
        ffsym.design("ff", paper_pair, paper_ramp(500))
    ramp = TaperedRamp(-0.67, 0.67, speed=paper_pair.speed(500))
    assert ramp.derivatives(ramp.duration / 2)[:2] == pytest.approx([0, 0.6], abs=1e-12)
    assert ffsym.simulate(ffsym.design("ff", paper_pair, ramp), Fock(3, 1), tol=1e-12).infidelity < 1e-18


def test_cd_is_exact_on_an_expression_that_crosses_resonance_three_times(paper_pair):
    ramp = ExpressionRamp(-sp.cos(3 * sp.pi * t / 20) / 2, duration=20)
    assert ffsym.simulate(ffsym.design("cd", paper_pair, ramp), Fock(3, 1), tol=1e-12).infidelity < 1e-18


def test_ff_is_exact_on_a_polynomial_that_is_flat_enough(paper_pair):
    u = sp.Symbol("u")
    ramp = ExpressionRamp(sp.integrate(2772 * (u * (1 - u)) ** 5, (u, 0, t / 30)) - 0.5, duration=30)
    assert ffsym.simulate(ffsym.design("ff", paper_pair, ramp), Fock(3, 1)).infidelity < 1e-18


@pytest.mark.parametrize(
    ("name", "expr", "message"),
    [
        ("rw", t / 20 - 0.5, "derivative 1 is 0.05 at t = 0"),
        ("rw", -sp.cos(sp.pi * t / 20) / 2, "derivative 2 is 0.0123 at t = 0"),
        ("ff", t / 20 - sp.sin(sp.pi * t / 10) / (2 * sp.pi) - 0.5, "derivative 3 is"),
    ],
)
def test_the_derivative_that_does_not_vanish_is_named(paper_pair, name, expr, message):
    with pytest.raises(InputError, match=message):
        ffsym.design(name, paper_pair, ExpressionRamp(expr, duration=20))


def test_smoothstep_of_low_order_is_refused_for_ff(paper_pair, paper_ramp):
    with pytest.raises(InputError, match="Use order >= 4"):
        ffsym.design("ff", paper_pair, paper_ramp(10, order=3))
    protocol = ffsym.design("ff", paper_pair, paper_ramp(10, order=4))
    assert ffsym.simulate(protocol, Fock(3, 1), tol=1e-12).infidelity < 1e-18


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        ("t/2", "must be a SymPy expression"),
        (t * sp.Symbol("v"), "one symbol"),
        (sp.Piecewise((-0.5, t < 1), (0.5, True)), "jumps from -0.5 to 0.5 at t = 1"),
        (sp.sqrt(1 - t), "not a real, finite number"),
        (1 / t, "no finite limit"),
    ],
)
def test_bad_expressions(expr, message):
    with pytest.raises(InputError, match=message):
        ExpressionRamp(expr, duration=2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speed": 0}, "speed must be greater than 0"),
        ({"speed": float("nan")}, "speed must be a finite number"),
        ({"speed": "fast"}, "speed must be a real number"),
        ({"rounding": 0.6}, "at most half of the range, 0.5"),
        ({"stop": -0.5}, "start and stop must differ"),
        ({"order": 2.5}, "order must be a whole number"),
    ],
)
def test_bad_smooth_ramps(change, message):
    with pytest.raises(InputError, match=message):
        SmoothRamp(**{"start": -0.5, "stop": 0.5, "speed": 0.1, "rounding": 0.1} | change)


def test_expression_ramp_survives_pickling():
    ramp = ExpressionRamp(t**2, duration=1)
    assert ramp(0.5) == pickle.loads(pickle.dumps(ramp))(0.5) == 0.25

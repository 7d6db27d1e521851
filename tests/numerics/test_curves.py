"""Compiled curves against NumPy and SciPy."""

import os
import pickle
import signal

import numpy as np
import pytest
from scipy.interpolate import BSpline, PchipInterpolator

from ffsym.numerics.callbacks import Callback
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.machine_code import LONG_PROGRAM
from ffsym.numerics.piecewise import from_spline, interpolant
from ffsym.numerics.tracing import OPERATIONS, trace, with_derivatives

TIMES = np.linspace(0.05, 0.95, 301)
BINARY = [
    "add",
    "subtract",
    "multiply",
    "divide",
    "power",
    "maximum",
    "minimum",
    "greater",
    "less",
    "greater_equal",
    "less_equal",
    "remainder",
    "arctan2",
]
UFUNCS = [name for name in OPERATIONS if isinstance(getattr(np, name, None), np.ufunc)]


def applied(name):
    def function(t, a):
        signed = name in ("rint", "floor", "absolute", "sign", "remainder")
        first = t + 1 if name == "arccosh" else t * 7 - 3.01 if signed else t
        return [getattr(np, name)(first, a) if name in BINARY else getattr(np, name)(first)]

    return function


@pytest.mark.parametrize("name", UFUNCS)
def test_each_operation_compiles_to_what_numpy_computes(name):
    found = Curves.of(Program(trace(applied(name), 2), (0.4321,)))(TIMES)
    assert found[0] == pytest.approx(1.0 * applied(name)(TIMES, 0.4321)[0], rel=1e-14)


@pytest.mark.parametrize("name", UFUNCS)
def test_each_operation_has_the_derivatives_that_differences_give(name):
    function, step = applied(name), 1e-7
    _, *slopes = with_derivatives(trace(function, 2), (0, 1))(TIMES, 0.4321)
    for slope, (dt, da) in zip(slopes, step * np.eye(2), strict=True):
        ahead, behind = (1.0 * function(TIMES + k * dt, 0.4321 + k * da)[0] for k in (1, -1))
        assert slope + 0 * TIMES == pytest.approx((ahead - behind) / (2 * step), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("size", [1e3, 1e7, 1e10, 1e15])
def test_sines_keep_their_digits_at_large_phases(size):
    phases = size * np.linspace(-1, 1, 1001)
    found = Curves.of(Program(trace(lambda t: [np.cos(t), np.sin(t)], 1)))(phases)
    assert found == pytest.approx(np.array([np.cos(phases), np.sin(phases)]), abs=5e-16)


def test_a_phase_with_no_digits_left_has_no_sine():
    assert np.isnan(Curves.of(Program(trace(lambda t: [np.sin(t)], 1)))(np.array([1e16, -1e22]))).all()


def test_a_long_program_takes_a_parameter_for_each_run():
    def function(t, a):
        constant = sum(np.sqrt(a + k) for k in range(LONG_PROGRAM))
        return [constant * t, constant, t]

    values, runs = np.array([1.0, 2.0, 3.0]), np.repeat([0, 2, 1], [100, 1, 200])
    found = Curves.of(Program(trace(function, 2), (values,)))(TIMES, runs)
    assert found == pytest.approx(np.array(function(TIMES, values[runs])), rel=1e-13)


def test_stages_feed_each_other_and_survive_pickling():
    line = interpolant("linear", np.array([0.0, 1.0]), np.array([[0.0, 2.0]]))
    product = Program(trace(lambda t, a, b, c: [a * b + c * t], 4), (5.0,))
    curves = Curves.of(Callback(np.atleast_2d, 1)).beside(line).then(product)
    assert curves(TIMES)[0] == pytest.approx(2 * TIMES**2 + 5 * TIMES)
    assert (pickle.loads(pickle.dumps(curves))(TIMES) == curves(TIMES)).all()


def test_interpolants_agree_with_scipy_at_times_in_any_order():
    random = np.random.default_rng(0)
    knots, values = np.cumsum(random.random(50)), random.normal(size=(2, 50))
    times = random.uniform(knots[0], knots[-1], 999)
    wanted = {
        "pchip": PchipInterpolator(knots, values, axis=1)(times),
        "linear": np.array([np.interp(times, knots, row) for row in values]),
        "hold": values[:, np.searchsorted(knots, times) - 1],
    }
    for kind, expected in wanted.items():
        curves = Curves.of(interpolant(kind, knots, values))
        assert curves(times) == pytest.approx(expected, abs=1e-13)
        assert (curves(knots) == values).all()


def test_an_interpolant_never_leaves_the_range_of_its_samples():
    knots = np.linspace(0, 1, 11)
    rows = np.random.default_rng(0).random((200, 11)) * (knots < 1)
    near_the_end = 1 - np.geomspace(1e-16, 1e-3, 5000)
    assert PchipInterpolator(knots, rows, axis=1)(near_the_end).min() < 0
    assert Curves.of(interpolant("pchip", knots, rows))(near_the_end).min() >= 0


def test_a_spline_is_converted_without_loss():
    knots = np.arange(-5, 16) / 10
    spline = BSpline(knots, np.random.default_rng(1).normal(size=(2, 15)), 5, axis=1)
    curves = Curves.of(from_spline(spline, knots[5:-5], spline(0.0), spline(1.0)))
    assert curves(TIMES) == pytest.approx(spline(TIMES), abs=1e-13)


def interrupted(_):
    os.kill(os.getpid(), signal.SIGINT)
    return [0.0]


@pytest.mark.parametrize(
    ("function", "error"), [(lambda _: 1 / 0, ZeroDivisionError), (interrupted, KeyboardInterrupt)]
)
def test_what_a_callback_raises_comes_through_the_compiled_code(function, error):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            Curves.of(Callback(function, 1)).then(Program(trace(lambda t, a: [a], 2)))(TIMES)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)

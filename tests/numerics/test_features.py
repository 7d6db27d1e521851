"""Landmarks against known switches, and against the exact areas of pulses under the real integrator."""

import math

import numpy as np
import pytest
from scipy import special

from ffsym.dynamics.drive import Drive, flow_of
from ffsym.dynamics.integrate import integrate
from ffsym.errors import InputError
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.features import landmarks
from ffsym.numerics.tracing import trace

T = 10.0
ROOT_TAU = math.sqrt(math.tau)


def features(pulse, duration=T):
    return landmarks(trace(lambda t: [pulse(t)], 1), [], duration)


def area_error(program, parameters, area, edges=None):
    """Under H = f(t)(x² + p²)/2 phase space turns by the area of f. Return how far the integrator is from that."""
    if edges is None:
        edges, _, doubts = landmarks(program, parameters, T)
        assert doubts == []
    flow = flow_of(np.array([np.zeros((2, 2)), np.eye(2)]))
    drive = Drive(flow, Curves.of(Program(program, parameters)), edges, 1.0)
    turned = integrate(drive, 1e-11, quiet=True).propagator
    return abs(complex(*turned[0]) - np.exp(1j * area))


def gaussian(x):
    return np.exp(-(x**2) / 2)


def sigmoid(x):
    return 1 / (1 + np.exp(-x))


# Each shape in x = (t − centre)/width, and its integral over x from a to b.
SHAPES = {
    "gaussian": (gaussian, lambda a, b: ROOT_TAU),
    "sech": (lambda x: 1 / np.cosh(x), lambda a, b: math.pi),
    "lorentzian": (lambda x: 1 / (1 + x * x), lambda a, b: math.atan(b) - math.atan(a)),
    "tanh edges": (lambda x: np.tanh(x + 1) - np.tanh(x - 1), lambda a, b: 4),
    "erf edges": (lambda x: special.erf(x + 1) - special.erf(x - 1), lambda a, b: 4),
    "sigmoid edges": (lambda x: sigmoid(x + 1) - sigmoid(x - 1), lambda a, b: 2),
    "power": (lambda x: (1 + x * x) ** -1.5, lambda a, b: b / math.hypot(1, b) - a / math.hypot(1, a)),
    "nested": (
        lambda x: np.log(1 + np.exp(-(x**2))),
        lambda a, b: (1 - 0.5**0.5) * special.zeta(1.5) * math.pi**0.5,
    ),
    "triangle": (lambda x: np.maximum(1 - np.abs(x), 0), lambda a, b: 1),
    "half circle": (lambda x: np.where(x * x < 1, np.sqrt(1 - x * x), 0), lambda a, b: math.pi / 2),
    "window": (lambda x: np.where((x > -1) & (x < 1), np.cos(np.pi * x / 2) ** 2, 0), lambda a, b: 1),
    "wave packet": (lambda x: gaussian(x) * np.cos(2 * x), lambda a, b: ROOT_TAU * math.exp(-2)),
}


@pytest.mark.parametrize("share", [1e-6, 1e-9])
@pytest.mark.parametrize("name", SHAPES)
def test_a_narrow_pulse_on_a_large_background_is_integrated_wherever_it_is(name, share):
    shape, integral = SHAPES[name]
    program = trace(lambda t, c, w, a: [3 * np.sin(np.pi * t / T) ** 2 + a / w * shape((t - c) / w)], 4)
    width, size = share * T, 1e-4
    for centre in (T / 2, *np.random.default_rng(0).uniform(0.1, 9.9, 3)):
        area = 1.5 * T + size * integral(-centre / width, (T - centre) / width)
        assert area_error(program, (centre, width, size), area) < 1e-10


def test_without_landmarks_the_integrator_misses_such_a_pulse():
    program = trace(lambda t: [gaussian((t - 3.21) / 1e-5) / 1e-5], 1)
    assert area_error(program, (), ROOT_TAU, np.array([0, T])) > 1
    assert area_error(program, (), ROOT_TAU) < 1e-9


def squared(x, times):
    for _ in range(times):
        x = x * x
    return x


AREAS = {
    "train through mod": (lambda t: 1e3 * gaussian((t % 0.1 - 0.03) / 1e-5), ROOT_TAU),
    "train through sin": (
        lambda t: 1e4 * np.exp(-((np.sin(np.pi * t + 1) / 1e-5) ** 2)),
        1e4 * T * special.i0e(0.5e10),
    ),
    "train of lorentzians": (lambda t: 1e-5 / (1e-10 + np.sin(np.pi * t + 1) ** 2), T / math.sqrt(1 + 1e-10)),
    "multiplied out": (lambda t: 1e2 * np.exp(-1e4 * (t * t - 6.5 * t + 3.25**2)), math.sqrt(math.pi)),
    "high power": (
        lambda t: squared(np.sin(np.pi * t + 1), 18),
        T * special.beta(2**17 + 0.5, 0.5) / math.pi,
    ),
    "tips of a sine": (lambda t: 100.0 * (np.sin(t) > 0.99999), 400 * math.acos(0.99999)),
    "square wave": (lambda t: np.sign(np.sin(100 * np.pi * t)) + 0.25, T / 4),
    "stairs": (lambda t: np.floor(t * t) / 100, sum(T - math.sqrt(k) for k in range(1, 100)) / 100),
    "late root": (lambda t: np.where(t > 1, np.sqrt(t - 1), 0), 18),
    "flat start": (lambda t: np.where(t > 0, np.exp(-1 / t), 0), T * special.expn(2, 1 / T)),
    "sinc": (lambda t: np.sin(t - 5) / (t - 5), 2 * special.sici(5)[0]),
    "carrier": (lambda t: np.cos(2e4 * t), math.sin(2e5) / 2e4),
    "unchosen chirp": (lambda t: np.where(t > 1, np.sin(1 / t) / t**2, 0), math.cos(0.1) - math.cos(1)),
}


@pytest.mark.parametrize("name", AREAS)
def test_pulses_have_their_exact_areas(name):
    pulse, area = AREAS[name]
    assert area_error(trace(lambda t: [pulse(t)], 1), (), area) < 1e-9


@pytest.mark.parametrize(
    ("pulse", "jumps", "kinks"),
    [
        (lambda t: 1.0 * (t > 0.3) + (t >= 0.7) + (t < 1.1) + (t <= 1.3), [0.3, 0.7, 1.1, 1.3], []),
        (lambda t: np.where((t > 3) & (t < 3 + 1e-14), 1, 0), [3, 3 + 1e-14], []),
        (lambda t: np.where(~(t > 3) | (t > 4), 1, 0), [3, 4], []),
        (lambda t: np.abs(t - 3.3) + np.minimum(t, 4.4) + np.maximum(t, 5.5), [], [3.3, 4.4, 5.5]),
        (lambda t: 1 + np.maximum(t - 1, 0) ** 3 * (t >= 1), [], [1]),
        (lambda t: np.sign(t - 0.1), [0.1], []),
        (lambda t: np.floor(t / 4), [4, 8], []),
        (lambda t: np.abs(t % 4 - 2), [], [2, 4, 6, 8]),
        (lambda t: -t % 4, [4, 8], []),
        (lambda t: np.where(t < 2, t, 2 + 1e-9), [2], []),
        (lambda t: np.where(t < 2, np.abs(t - 7), 5), [], [2]),
        (lambda t: 1.0 * (t > 0) + (t < T), [], []),
        (lambda t: np.tanh(30 * np.sign(t)) * np.tanh(30 * np.sign(T - t)), [], []),
    ],
)
def test_switches_are_found_to_the_last_bit(pulse, jumps, kinks):
    found = features(pulse)
    assert found.times.tolist() == sorted([0, *jumps, *kinks, T])
    assert (found.jumps.tolist(), found.doubts) == (jumps, [])


@pytest.mark.parametrize(
    ("pulse", "jumps"),
    [
        (
            lambda t: np.sin(t) > 0.99999,
            [k * np.pi / 2 + s * math.acos(0.99999) for k in (1, 5) for s in (-1, 1)],
        ),
        (lambda t: t * t + 9 < 6 * t + 1e-6, [2.999, 3.001]),
        (lambda t: np.sin(t) > np.cos(t), [np.pi / 4, 5 * np.pi / 4, 9 * np.pi / 4]),
        (lambda t: np.sqrt(t - 1) >= 0, [1]),
        (lambda t: np.rint(t / 12), [6]),
        (lambda t: np.tan(t / 2) > 1, [np.pi / 2, np.pi, 5 * np.pi / 2, 3 * np.pi]),
        (lambda t: np.arctan2(np.sin(t), np.cos(t)), [np.pi, 3 * np.pi]),
    ],
)
def test_switches_of_curved_conditions(pulse, jumps):
    found = features(pulse)
    assert found.jumps == pytest.approx(jumps, abs=1e-11)
    assert found.doubts == []


def test_smooth_pulses_get_few_times():
    assert len(features(lambda t: np.sin(np.pi * t / T) ** 2).times) == 2
    assert len(features(lambda t: gaussian(t - 5) + np.tanh(t - 3)).times) < 10
    assert len(features(lambda t: 1 / np.cosh((t - 3) * 1e5)).times) < 60
    assert len(features(lambda t: np.cos(math.tau * 1e4 * t)).times) < 1e4
    chirp = features(lambda t: np.cos(math.tau * 1e3 * t * t))
    assert len(chirp.times) < 1.1e5
    assert chirp.doubts == []


@pytest.mark.parametrize(
    ("pulse", "doubt"),
    [
        (lambda t: np.sin(1 / t), "t = 0 "),
        (lambda t: np.sign(np.sin(1 / t)), "too many jumps"),
        (lambda t: 1 / (t - 3.2), "near t = 3.2 "),
        (lambda t: gaussian((t - 3.2) / 1e-14), "near t = 3.2 "),
        (lambda t: 1 / (1 + ((t - 3.2) / 1e-15) ** 2), "near t = 3.2 "),
    ],
)
def test_what_cannot_be_guaranteed_is_reported_and_the_rest_is_still_found(pulse, doubt):
    found = features(lambda t: pulse(t) + (t > 7))
    assert any(doubt in each for each in found.doubts), found.doubts
    assert 7 in found.jumps


def test_constant_outputs_and_wrong_arguments():
    program = trace(lambda t, a: [np.abs(a), 2.0], 2)
    assert landmarks(program, [-1.0], T).times.tolist() == [0, T]
    with pytest.raises(InputError, match="takes 1 parameters, not 0"):
        landmarks(program, [], T)
    with pytest.raises(InputError, match="duration"):
        landmarks(program, [1.0], 0)

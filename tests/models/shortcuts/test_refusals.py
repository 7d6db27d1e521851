"""What is said where a closed form does not exist, or fails on its ramp."""

import re

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym import InfeasibleError, InputError

PAIR = "(px^2 + py^2)/2 + o^2*((1 + s)*x^2/2 + y^2/2 - g*x*y)"
CHAIN = "(px^2 + py^2 + pz^2)/2 + (s*x^2 + 2*y^2 + 3*z^2)/2 + g*(x*y + y*z)"


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (
            (PAIR, 2, "s g", (-0.5, 0.5, 50), {"o": 3, "g": 0.02}),
            r"\(s and g\) cannot give y² .* Adding o to the knobs",
        ),
        (
            ("s*a†*a + g*(a†*b + b†*a)", "ab", "s", (-1, 1, 5), {"g": 0.2}),
            r"a† b \+ b† a .* Adding g to the knobs",
        ),
        (("px^2/2 + s*x^2/2", 1, "", (1, 2, 5), {}), "no knobs to give x² .* Adding s to the knobs"),
        (
            ("px^2/2 + s*(x - s)^2/2 - F*x", 1, "s", (1, 2, 5), {"F": 1}),
            "cannot give x the .* Adding F to the knobs",
        ),
        (
            ("(px^2 + py^2 + s*x^2 + 2*y^2)/2 + g*x*y", 2, "s g", (1, 3, 5), {"g": 0.2}),
            "y² .* No parameter of H would",
        ),
        (
            (CHAIN, 3, "s g", (1, 4, 5), {"g": 0.2}),
            r'the terms .*x py.* no frames are known .* try "ff-ground"',
        ),
        (("px^2/2 + s*exp(s)*x^2/2", 1, "s", (1, 2, 5), {}), r"s\*exp\(s\) cannot be solved for its knob"),
        (("px^2/2 + (2 + abs(s))*x^2/2", 1, "s", (1, 2, 5), {}), "H has a kink or a jump in s"),
        (
            ("px^2/2 + s_dot*s*x^2/2", 1, "s", (1, 2, 5), {"s_dot": 2}),
            "the name s_dot is needed for a time derivative",
        ),
    ],
)
def test_what_is_left_over_is_named(knobbed, case, message):
    model = knobbed(*case)
    with pytest.raises(InfeasibleError, match=f'{message}.*The protocol "exact" is the numeric way'):
        model.design("ff")
    assert not any(name.startswith("ff_s") for name in model.formulas())


def test_a_protocol_for_another_kind_of_model_says_so(kind, knobbed):
    with pytest.raises(InfeasibleError, match="s enters linear terms only"):
        kind("stiffness").design("ff-robust")
    with pytest.raises(InfeasibleError, match="two modes with a coupling of positions"):
        kind("stiffness").design("rw")
    with pytest.raises(InfeasibleError, match="which no symmetry splits"):
        knobbed("(px^2 + py^2 + s*(x^2 + y^2) + c*(x - y)^2)/2", 2, "s c", (1, 3, 9), {"c": 1}).design("rw")
    with pytest.raises(InputError, match="needs floquet_frequency"):
        kind("pair").design("fe")


def named_duration(model, name, message, **options):
    with pytest.raises(
        InfeasibleError, match=f'{message}.*The shortest duration that works is .*"exact"'
    ) as fault:
        model.design(name, **options)
    return float(re.search(r"works is ([\d.e+-]+)\. ", str(fault.value))[1])


def test_the_root_of_a_negative_number_gives_the_shortest_duration(kind):
    """At the duration T the correction to ω² is that at T = 1, over T²."""
    model = kind("stiffness").replace(duration=1)
    w, rate, acceleration = model.ramp.derivatives(np.linspace(0, 1, 20001), count=2)
    least = np.sqrt(np.max(-(acceleration / (2 * w) - 3 * rate**2 / (4 * w**2)) / w**2))
    named = named_duration(model, "ff", "falls to -.* ff_s is not real there")
    assert least < named < 1.01 * least
    assert model.design("ff", shortest=True).duration == pytest.approx(named, rel=1e-15)
    assert ffsym.simulate(model.replace(duration=named).design("ff"), ffsym.Fock(2)).infidelity < 1e-18


@pytest.mark.parametrize(
    ("stiffness", "frequency", "highest", "stop"),
    [("sqrt(s)", lambda s: s**0.25, np.inf, 0.1), ("atan(s)", lambda s: np.sqrt(np.arctan(s)), np.pi / 2, 5)],
    ids=["sqrt", "atan"],
)
def test_a_knob_cannot_give_what_its_function_never_takes(knobbed, stiffness, frequency, highest, stop):
    """The inverses v² and tan v exist for every v, but are knobs only where v > 0, or |v| < π/2."""
    model = knobbed(f"px^2/2 + {stiffness}*x^2/2", 1, "s", (1, stop, 1), {})
    times = np.linspace(0, 1, 20001)
    w = frequency(model.ramp(times))
    rate = np.gradient(w, times)
    correction = np.gradient(rate, times) / (2 * w) - 3 * rate**2 / (4 * w**2)
    least = np.sqrt(np.maximum(-correction / w**2, correction / (highest - w**2)).max())
    message = f"goal is the value that {re.escape(stiffness)} must take"
    assert least < named_duration(model, "ff", message) < 1.01 * least


def test_a_false_root_of_a_knob_is_refused(knobbed):
    """s + √s is never negative, though the quadratic equation for √s has real roots down to −1/4."""
    model = knobbed("px^2/2 + (s + sqrt(s))*x^2/2", 1, "s", (1, 0.3, 1), {})
    fastest = model.design("ff", shortest=True)
    assert fastest.schedule.largest_amplitude() < 1e-9
    assert fastest.controls(np.linspace(0, fastest.duration, 2001))["s"].min() < 1e-3


@pytest.mark.parametrize("is_its_own", [False, True])
def test_a_broken_limit_gives_the_shortest_duration(knobbed, is_its_own):
    model, limits = knobbed("px^2/2 + 4*(x - s)^2/2", 1, "s", (0, 1, 1), {}), {"s": (-0.5, 1.5)}
    q, _, acceleration = model.ramp.derivatives(np.linspace(0, 1, 20001), count=2)
    least = np.sqrt(np.max(acceleration / 4 / (1.5 - q)))
    model, options = (model.replace(limits=limits), {}) if is_its_own else (model, {"limits": limits})
    assert least < named_duration(model, "ff", "breaks the limits: s falls to", **options) < 1.01 * least


def test_with_nothing_to_stop_it_there_is_no_shortest(kind):
    with pytest.raises(InfeasibleError, match="works in any duration"):
        kind("dark").design("ff", shortest=True)


def test_a_centre_cannot_act_where_the_stiffness_passes_zero(kind):
    assert (
        named_duration(
            kind("stiffness and centre").replace(duration=1), "ff", "passes through 0.*ff_q divides"
        )
        < 8
    )


def test_a_coupling_that_passes_zero_is_not_a_matter_of_speed(knobbed):
    model = knobbed("(px^2 + py^2 + k*x^2 + u*y^2)/2 + s*x*y", 2, "k u s", (-0.2, 0.3, 50), {"k": 1, "u": 2})
    with pytest.raises(InfeasibleError, match="however slow: s vanishes at s = 0,"):
        model.design("ff")


def test_a_knob_that_would_leave_its_branch_is_refused(knobbed):
    with pytest.raises(InfeasibleError, match="does not exist for this ramp"):
        knobbed("px^2/2 + (1 + s^2)*x^2/2", 1, "s", (-1, 2, 50), {}).design("ff")


def test_a_force_that_would_drown_in_its_rounding_is_refused(kind):
    assert (
        named_duration(kind("force").replace(duration=0.5), "ff-robust", "its rounding alone would spoil")
        < 14
    )


def test_the_ramp_must_have_the_derivatives(kind):
    model, t = kind("force"), sp.Symbol("t")
    with pytest.raises(InputError, match=r'"ff-robust" needs the first 8 derivatives .* Use order >= 7'):
        model.replace(ramp=ffsym.SmoothRamp(0, 10, duration=14)).design("ff-robust")
    with pytest.raises(
        InputError, match="the first 4 derivatives of λ to vanish at both ends, but derivative 2 is"
    ):
        model.replace(ramp=ffsym.ExpressionRamp(-sp.cos(sp.pi * t / 14), duration=14)).design("ff")


def test_a_formula_that_rests_on_equal_values_says_so(kind, outcome):
    model = kind("equal values")
    assert max(outcome(model.design("ff"))) < 1e-9
    assert model.formulas()["ff_s"].description.endswith("keeps every level, if v = u")
    with pytest.raises(InfeasibleError, match="No closed form"):
        model.replace(parameters={"v": 2.001}).design("ff")


def test_an_approximate_protocol_warns_where_it_does_poorly(kind):
    with pytest.warns(UserWarning, match='"rw" is not accurate on this ramp'):
        kind("pair").replace(duration=3).design("rw")
    with pytest.warns(UserWarning, match='"fe" is not accurate .* higher floquet_frequency'):
        kind("pair").design("fe", floquet_frequency=4)

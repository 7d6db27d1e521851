"""Each kind of model, however it is written, against SciPy with the knobs alone."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ffsym
from ffsym.models import shortcut_checks

EXAMPLES = Path(__file__).parents[3] / "examples"
EXACT = 1e-9
DARK = "g1*(a†*b + b†*a) + g2*(c†*b + b†*c)"
TWO = "(px^2 + py^2)/(2*m) + (k1*x^2 + k2*y^2)/2 + c*x*y"

WAYS_OF_WRITING = {
    "a stiffness that goes negative": ("px^2/(2*m) + s*x^2/2", 1, "s", (1, 0.1, 3), {"m": 2}),
    "a negative frequency": ("px^2/2 + s^2*x^2/2", 1, "s", (-1, -2, 8), {}),
    "a capacitance": ("px^2/(2*L) + x^2/(2*s)", 1, "s", (1, 3, 25), {"L": 2}),
    "a capacitance that is a mass": ("px^2/(2*s) + x^2/(2*L)", 1, "s", (1, 3, 25), {"L": 2}),
    "a flux beyond the first period": (
        "4*c*px^2 + j*cos(s)*x^2/2",
        1,
        "s",
        (5.9, 5.3, 8),
        {"c": 0.2, "j": 9},
    ),
    "a cube": ("px^2/2 + x^2/(1 + s)^3", 1, "s", (0, 1, 20), {}),
    "a mass that follows the ramp": ("px^2/(2*s) + k*x^2/2", 1, "k", (1, 3, 2), {"k": 1.5}),
    "a knob beside the driven parameter": ("px^2/2 + (s^2 + u)*x^2/2", 1, "u", (1, 2, 1), {"u": 0}),
    "a pump in ladder operators": ("w*a†*a + s*(a + a†)^2", "a", "s", (0, 1, 2), {"w": 1.5}),
    "a driven cavity": ("w*a†*a + s*(a + a†)", "a", "s", (0, 3, 2), {"w": 1.5}),
    "a drive on the momentum": ("w*a†*a + I*s*(a† - a)", "a", "s", (0, 3, 2), {"w": -1.5}),
    "a force that is not linear": (
        "px^2/2 + w^2*x^2/2 - F*x",
        1,
        "F",
        (0, 1, 3),
        {"w": 2, "F": "exp(s) + s^2"},
    ),
    "a field in place of the centre": (
        "px^2/2 + py^2/(2*m) + ((x - s)^2 + m*(y - s)^2)/2 + c*(x - y)^2/2 - F*(x + y)",
        2,
        "F",
        (0, 10, 9),
        {"m": 2.7, "c": 1, "F": 0},
    ),
    "a force on each mode": (
        "px^2/2 + py^2/(2*m) + (x^2 + y^2)/2 + c*(x - y)^2/2 - F*x - G*y",
        2,
        "F G",
        (0, 1, 2, 1),
        {"m": 2.7, "c": 1, "F": "s", "G": "s^2"},
    ),
    "a force in a magnetic field": (
        "(px - B*y)^2/2 + (py + B*x)^2/2 + ((x - s)^2 + 2*y^2)/2",
        2,
        "s",
        (0, 3, 8),
        {"B": 0.4},
    ),
    "one detuning": ("s*a†*a + w*b†*b + g*(a†*b + b†*a)", "ab", "s g", (3, 7, 3), {"g": 0.2, "w": 5}),
    "the other detuning": ("s*a†*a + w*b†*b + g*(a†*b + b†*a)", "ab", "w g", (3, 7, 3), {"g": 0.2, "w": 5}),
    "a coupling that moves": ("d*(2*a†*a - b†*b) + s*(a†*b + b†*a)", "ab", "d s", (0.2, 2, 3), {"d": 0.4}),
    "an imaginary coupling": ("s*a†*a + I*g*(a†*b - b†*a)", "ab", "s g", (-2, 2, 3), {"g": 0.3}),
    "a two-mode squeezer": ("d*(a†*a + 2*b†*b) + s*(a†*b† + a*b)", "ab", "d s", (0.2, 1.5, 3), {"d": 2}),
    "a knob on the counter-diabatic term": (
        "s*(a†*a - b†*b) + g*(a†*b + b†*a) + I*u*(a†*b - b†*a)",
        "ab",
        "u",
        (-2, 2, 3),
        {"g": 0.3, "u": 0},
    ),
    "straight pulses": (
        f"{DARK} + w*(a†*a + b†*b + c†*c)",
        "bca",
        "g1 g2",
        (0, 1, 3),
        {"w": 3, "g1": "s", "g2": "1 - s"},
    ),
    "a size and an angle": (
        DARK.replace("g1", "o*sin(s)").replace("g2", "o*cos(s)"),
        "abc",
        "o s",
        (0, 1.5, 3),
        {"o": 1.2},
    ),
    "a trap whose axes turn": (
        "(px^2 + py^2 + u*(x*cos(s) + y*sin(s))^2 + v*(y*cos(s) - x*sin(s))^2)/2",
        2,
        "s u v",
        (0.2, 1.2, 30),
        {"u": 1, "v": 4},
    ),
    "a sum, a difference and a centre": (
        "(px^2 + py^2)/2 + ((u + s)*x^2 + (u - s)*y^2)/2 + c*x*y - F*x - G*y",
        2,
        "u s c F G",
        (-1, 1, 15),
        {"u": 2, "c": 0.4, "F": 1, "G": 0},
    ),
    "modes that keep their directions": (
        "(px^2 + py^2 + pz^2)/2 + k*(x^2 + y^2 + z^2)/2 + c*(x^2/2 + x*y + y*z)",
        3,
        "k c",
        (1, 2, 3),
        {"k": "s", "c": "s/4"},
    ),
    "three ions, split by a mirror": (
        "(px^2 + pz^2)/2 + py^2/(2*m) + (k1*(x^2 + z^2) + k2*y^2)/2 - c*y*(x + z) - e*x*z",
        3,
        "k1 k2 c e",
        (0, 1, 20),
        {"m": 2, "k1": "2 + 3*s", "k2": 14, "c": 0.4, "e": 0.1},
    ),
    "two ions whose masses happen to be equal": (
        "px^2/(2*m1) + py^2/(2*m2) + s*(x^2 + y^2)/2 + c*(x - y)^2/2",
        2,
        "s c",
        (1, 3, 2),
        {"m1": 2, "m2": 2, "c": 0.7},
    ),
    "modes that are not coupled": (
        "px^2/2 + k*x^2/2 + py^2/2 + 9*(y - q)^2/2",
        2,
        "k q",
        (1, 3, 2),
        {"k": "s", "q": "s^2"},
    ),
    "a coupling of momenta, with names that the derivation would like": (
        "x^2/(2*W) + y^2/(2*rho) + (A*px^2 + S1*py^2)/2 + z2*px*py",
        2,
        "A S1 z2",
        (0, 1, 15),
        {"W": 1, "rho": 1.3, "A": "mu + 3*s", "S1": 2.5, "z2": "t", "mu": 1, "t": 0.4},
    ),
}


# Models whose roots, arcs and phases make the proof harder.
ALSO_PROVED = {
    "a varactor": ("px^2/2 + sqrt(1 + s/v)*x^2/2", 1, "s", (1, 9, 14), {"v": 0.7}),
    "an asymmetric SQUID": (
        "px^2 + 20*sqrt(cos(s)^2 + d^2*sin(s)^2)*x^2/2",
        1,
        "s",
        (0.3, 1, 10),
        {"d": 0.3},
    ),
    "a pump with a phase": (
        "d*a†*a + s*(exp(I*f)*a†^2 + exp(-I*f)*a^2)/2",
        "a",
        "s d",
        (0, 0.8, 4),
        {"d": 1, "f": 2},
    ),
    "a constant vector potential": ("(px - b*x)^2/4 + s*x^2/2", 1, "s", (1, 3, 2), {"b": 0.4}),
    "a coupling with a phase": (
        "s*a†*a + g*(exp(I*f)*a†*b + exp(-I*f)*b†*a)",
        "ab",
        "s g",
        (-2, 2, 3),
        {"g": 0.3, "f": 0.7},
    ),
    "a rotating frame with masses": (
        "s*(px^2/m + m*x^2)/2 + w*(py^2/M + M*y^2)/2 + g*(sqrt(m*M)*x*y + px*py/sqrt(m*M))",
        2,
        "s g",
        (1, 3, 3),
        {"m": 2, "M": 5, "w": 2, "g": 0.2},
    ),
    "Gaussian pulses": (
        f"({DARK})/2",
        "abc",
        "g1 g2",
        (-2, 2, 3),
        {"g1": "3*exp(-(s - 0.5)^2)", "g2": "3*exp(-(s + 0.5)^2)"},
    ),
}


@pytest.mark.parametrize(
    "name", ["stiffness", "stiffness and centre", "force", "rotating", "dark", "positions"]
)
def test_each_kind_keeps_every_level(kind, outcome, name):
    model = kind(name)
    protocol = model.design("ff")
    assert (protocol.keeps, set(protocol.controls(1.0))) == ("every level", set(model.knobs))
    assert max(outcome(protocol)) < EXACT
    assert model.design("ua").schedule.largest_amplitude() > 1e-3


@pytest.mark.parametrize("name", WAYS_OF_WRITING)
def test_however_it_is_written(knobbed, outcome, name):
    protocol = knobbed(*WAYS_OF_WRITING[name]).design("ff")
    assert max(outcome(protocol)) < EXACT


@pytest.mark.parametrize("name", ALSO_PROVED)
def test_it_works_and_its_frames_are_proved(knobbed, outcome, name):
    model = knobbed(*ALSO_PROVED[name])
    assert max(outcome(model.design("ff"))) < EXACT
    case = shortcut_checks.Case(model.derived, "ff", model.ramp, "")
    assert all(check.run("ff", case).passed for check in shortcut_checks.checks_of(case)[:2])


@pytest.mark.parametrize("stem", ["transported_trap", "mixed_ion_crystal", "ion_separation"])
def test_the_examples(outcome, stem):
    assert max(outcome(ffsym.load_model(EXAMPLES / f"{stem}.toml").design("ff"))) < EXACT


def test_two_coupled_modes_in_si_units(knobbed, outcome):
    m, square = 6.6e-26, 6.6e-26 * 4e13
    values = {"m": m, "k1": f"{square}*(1 + 3*s)", "k2": 2.5 * square, "c": 0.4 * square}
    model = knobbed(TWO, 2, "k1 k2 c", (0, 1, 2.5e-6), values, top="hbar = 1.054571817e-34")
    assert max(outcome(model.design("ff"))) < EXACT
    assert outcome(model.design("ff-ground")).pair < EXACT


def test_five_ions_with_symbolic_masses(knobbed, outcome):
    x = "xyzwu"
    ions = [f"p{x[k]}^2/(2*m{k}) + k*({x[k]} - s)^2/2" for k in range(5)]
    springs = [f"c*({x[k]} - {x[k + 1]})^2/2" for k in range(4)]
    values = {"k": 1, "c": 1} | {f"m{k}": 1 + 0.3 * k for k in range(5)}
    assert (
        max(outcome(knobbed(" + ".join(ions + springs), 5, "s", (0, 10, 30, 9), values).design("ff"))) < EXACT
    )


def test_ladder_operators_of_any_frequency(outcome):
    a, a_dag, b, b_dag, d, g = sp.symbols("a a_dag b b_dag d g")
    h = ffsym.Quadratic.from_ladder(
        d * a_dag * a + g * (a_dag * b + b_dag * a), modes=[(a, a_dag), (b, b_dag)], frequencies=[2, 3]
    )
    model = ffsym.Model(
        h, driven=d, ramp=ffsym.SmoothRamp(-2, 2, duration=3), parameters={g: 0.3}, knobs=[d, g]
    )
    run = ffsym.simulate(model.design("ff"), ffsym.Fock(1, 0))
    assert run.expect("a_dag*a") == pytest.approx(0.5 - 1 / np.hypot(2, 0.6), abs=1e-10)


def test_the_square_of_chi_bears_an_error_in_the_frequencies(kind, outcome):
    """The motion that is left grows as the error with χ, and as its square with χ²."""
    plain, robust = (kind("force").design(name) for name in ("ff", "ff-robust"))
    left = [
        [outcome(each, k=1 + error, c=1 + error).displacement for error in (0.01, 0.001)]
        for each in (plain, robust)
    ]
    assert [large / small for large, small in left] == pytest.approx([10, 100], rel=0.1)
    assert left[1][0] < left[0][0] / 50


def test_the_ground_state_needs_no_gap(knobbed, outcome):
    """The two modes meet at s = 0, where the coupling and the detuning vanish together."""
    values = {"m": 1.3, "k1": "2 + s", "k2": "2 - s", "c": "s^3/3"}
    model = knobbed(TWO, 2, "k1 k2 c", (-1, 1, 1), values)
    with pytest.raises(ffsym.InfeasibleError, match="closes a gap"):
        model.design("ff")
    protocol = model.design("ff-ground")
    assert protocol.keeps == "the ground state"
    assert outcome(protocol).pair < EXACT < 1e-2 < outcome(model.design("ua")).pair
    assert ffsym.simulate(protocol, ffsym.Fock(0, 0)).infidelity < 1e-18
    assert model.verify().passed


def test_the_ground_state_of_four_modes_with_masses_and_a_force(knobbed, outcome):
    x, pairs = "xyzw", [(i, j) for i in range(4) for j in range(i, 4)]
    terms = [f"p{x[i]}^2/(2*{1 + i}) - F{i}*{x[i]}" for i in range(4)] + [
        f"k{i}{j}*{x[i]}*{x[j]}" for i, j in pairs
    ]
    values = {f"k{i}{j}": 1.0 + i if i == j else 0.3 * (j == i + 1) for i, j in pairs} | {"k00": "1 + 2*s"}
    values |= {f"F{i}": 0.0 for i in range(4)} | {"F0": "s"}
    model = knobbed(" + ".join(terms), 4, " ".join(values), (0, 1, 1), values)
    found = outcome(pickle.loads(pickle.dumps(model.design("ff-ground"))))
    assert max(found.pair, found.displacement) < EXACT < 1e-2 < found.exchange


def test_the_approximate_protocols_improve_in_their_limits(knobbed, outcome):
    springs = "px^2/(2*m1) + py^2/(2*m2) + (s*x^2 + k*y^2)/2 - g*x*y"
    model = knobbed(springs, 2, "s g", (1, 3, 60), {"m1": 2, "m2": 3, "k": 3, "g": 0.05})
    assert model.design("ua").schedule.largest_amplitude() > 0.5
    fast, slow = (
        model.replace(duration=time).design("rw").schedule.largest_amplitude() for time in (200, 400)
    )
    assert slow < fast / 1.5 < 0.02
    low, high = (
        model.design("fe-smooth", floquet_frequency=drive).schedule.largest_amplitude() for drive in (20, 80)
    )
    assert high < low / 3 < 0.01


SIZES = st.floats(0.5, 3)


@settings(max_examples=4)
@given(data=st.data())
@pytest.mark.parametrize(
    "name", ["stiffness", "stiffness and centre", "force", "rotating", "dark", "positions"]
)
def test_random_models_of_each_kind(kind, outcome, name, data):
    model = kind(name)
    values = {key: value * data.draw(SIZES) for key, value in model.parameters.items()}
    low, high = model.ramp.span
    ends = data.draw(st.permutations([low + 0.1 * data.draw(SIZES) * (high - low), high]))
    ramp = ffsym.SmoothRamp(
        *ends, duration=model.ramp.duration * data.draw(SIZES), order=data.draw(st.integers(4, 9))
    )
    try:
        protocol = model.replace(parameters=values, ramp=ramp).design("ff")
    except ffsym.InfeasibleError as fault:
        assert "The shortest duration that works" in str(fault)  # noqa: PT017
        assume(False)
    assert max(outcome(protocol)) < EXACT


@settings(max_examples=6)
@given(sizes=st.lists(SIZES, min_size=5, max_size=5))
def test_random_ground_states(kind, outcome, sizes):
    model = kind("positions")
    values = {key: value * size for (key, value), size in zip(model.parameters.items(), sizes, strict=False)}
    assert outcome(model.replace(parameters=values, duration=sizes[-1]).design("ff-ground")).pair < EXACT

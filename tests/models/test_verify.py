"""From a model to a verdict."""

import math
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

import ffsym
from ffsym import InfeasibleError, InputError
from ffsym.models import checks

FILES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))
# Those with pulses and those with baths have tests of their own, and a device changes no check.
EXAMPLES = [
    path for path in FILES if re.findall(r"\[(ramp|friction|device)\]", path.read_text("utf-8")) == ["ramp"]
]
PAIR = "(px^2 + py^2)/2 + o^2*((1 + s)*x^2/2 + y^2/2 - g*x*y)"
HOPPING = "s*a†*a + w*b†*b + g*(a†*b + b†*a)"
CHAIN = "(px^2 + py^2 + pz^2 + pw^2)/(2*m) + m*(s^2*x^2 + o^2*(y^2 + z^2 + w^2))/2 - g*x*y - k*(y*z + z*w)"


def failures(verification):
    return [(v.claim, v.measured, v.note) for v in verification.verdicts if not v.passed]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_examples(path):
    model = ffsym.load_model(path)
    verification = model.verify()
    of_the_gauge = [verdict for verdict in verification.verdicts if verdict.topic in ("gauge", "simulation")]
    assert (failures(verification), len(of_the_gauge)) == ([], 7)
    alone, assisted = (ffsym.simulate(each, verification.state).infidelity for each in verification.protocols)
    assert alone > 0.1
    assert assisted < 1e-16


def test_the_papers_pair_gives_its_four_coefficients(model):
    pair = model(PAIR, 2, start=-0.67, stop=0.67, o=3, g=0.02)
    found = ffsym.gauge_potential(pair.hamiltonian, "s")
    x, y, px, py, s, g = sp.symbols("x y px py s g")
    paper = {
        name: ffsym.derive(name).expanded().subs({"lambda": s, "gamma": g})
        for name in ("a1", "a2", "a3", "a4")
    }
    for term, name in {x * px: "a1", x * py: "a2", y * px: "a3", y * py: "a4"}.items():
        assert sp.cancel(found.coefficient(term) - paper[name]) == 0
    assert len(found.terms) == 4


def test_the_papers_pair_runs_as_the_built_in_one_does(model, paper_pair, paper_ramp):
    typed = model(PAIR, 2, o=3, g=0.02, top="frequency_unit = 'o'").replace(ramp=paper_ramp(10))
    ours, built_in = (
        ffsym.simulate(protocol, ffsym.Fock(3, 1))
        for protocol in (typed.design("ua"), ffsym.design("ua", paper_pair, paper_ramp(10)))
    )
    assert ours.infidelity == pytest.approx(built_in.infidelity, rel=1e-9)
    np.testing.assert_allclose(ours.propagator, built_in.propagator, atol=1e-9)


def test_a_sudden_shift_of_a_trap_leaves_the_coherent_state_in_si_units(model):
    """Moving the centre by d puts mωd²/2ħ quanta into the ground state."""
    m, w, hbar = 6.6e-26, 8.8e6, 1.054571817e-34
    trap = model(
        "px^2/(2*m) + m*w^2*(x - s)^2/2", start=0, stop=5e-8, duration=1e-13, top=f"hbar = {hbar}", m=m, w=w
    )
    run = ffsym.simulate(trap.design("ua"), ffsym.Fock(0))
    assert run.occupations[0] == pytest.approx(m * w * 5e-8**2 / (2 * hbar), rel=1e-9)


def test_si_units_without_hbar_are_noticed(model):
    trap = model("px^2/(2*m) + k*(x - s)^2/2", start=0, stop=1e-4, duration=4e-6, m=1.5e-26, k=2e-12)
    with pytest.warns(ffsym.ValidityWarning, match="give hbar"):
        assert failures(trap.verify()) == []


def test_a_sweep_through_zero_detuning_follows_landau_and_zener(model):
    crossing = model(HOPPING, modes="ab", w=0, g=0.2).replace(
        ramp=ffsym.SmoothRamp(-40, 40, speed=0.5, rounding=10)
    )
    run = ffsym.simulate(crossing.design("ua"), ffsym.Fock(1, 0))
    assert run.occupations[1] == pytest.approx(math.exp(-2 * math.pi * 0.2**2 / 0.5), rel=1e-6)


RING = "(px^2 + py^2 + pz^2 + x^2 + y^2 + z^2)/2 + s*((x - y)^2 + (y - z)^2 + (z - x)^2)/2"
HARD = {
    "degenerate ring": (RING, {"n": 3}),
    "magnetic field": ("((px + s*y/2)^2 + (py - s*x/2)^2)/(2*m) + x^2 + 2*y^2", {"n": 2, "m": 2}),
    "mass and force": ("px^2/(2*s) + x^2/2 + f*x + x*px/9", {"f": 0.3}),
    "pump phase": ("a†*a + g*exp(i*s)*a^2 + dag(g*exp(i*s)*a^2)", {"modes": "a", "g": 0.2}),
    "dark mode": (
        "cos(s)*(a†*b + b†*a) + sin(s)*(b†*c + c†*b)",
        {"modes": "abc", "start": 0, "stop": "pi/2"},
    ),
    "frequency through zero": (HOPPING, {"modes": "ab", "start": -2, "w": 0.5, "g": 0.2}),
    "steep functions": ("px^2 + (2 + tanh(40*(s - 1)) + exp(-(s - 0.9)^2/d^2))*x^2", {"d": 0.01}),
    "narrow resonance": ("(px^2 + py^2 + s^2*x^2 + w^2*y^2)/2 - g*x*y", {"n": 2, "w": 1.1, "g": 1e-5}),
    "narrow, in numbers": ("(px^2 + py^2 + s*x^2 + y^2)/2 - 1e-5*x*y", {"n": 2}),
    "narrow, in a chain": (
        CHAIN.replace("m*", "").replace("2*m", "2"),
        {"n": 4, "o": 1, "g": 1e-5, "k": 0.15},
    ),
    "far from zero": (
        HOPPING,
        {"modes": "ab", "start": 3.099e10, "stop": 3.101e10, "duration": 1e-6, "w": 3.1e10, "g": 1e6},
    ),
    "beyond doubles on the way": (
        CHAIN.replace("k*", "g*"),
        {"n": 4, "start": 0.8e7, "stop": 1.2e7, "duration": 2e-6, "m": 6e-26, "o": 1e7, "g": 3e-13},
    ),
    "faint": (HOPPING, {"modes": "ab", "w": 10, "g": 1e-10}),
    "nothing to do": ("s*(px^2 + x^2)", {}),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_models(model, name):
    hamiltonian, options = HARD[name]
    assert failures(model(hamiltonian, **options).verify()) == []


def test_a_model_from_python_in_boson_operators():
    a, (s, g) = BosonOp("a"), sp.symbols("s g", positive=True)
    h = ffsym.Quadratic.from_ladder(s * Dagger(a) * a + g * (a + Dagger(a)) ** 2, modes=[a], frequencies=3)
    model = ffsym.Model(h, driven=s, parameters={g: 0.1}, ramp=ffsym.SmoothRamp(1, 2, speed=1, rounding=0.3))
    stronger = pickle.loads(pickle.dumps(model)).replace(parameters={g: 0.5})
    assert failures(stronger.verify()) == []
    energy = ffsym.simulate(stronger.design(), ffsym.Fock(1)).energy
    assert energy == pytest.approx(1.5 * math.sqrt(2 * (2 + 4 * 0.5)), rel=1e-9)


@pytest.mark.parametrize("factor", [-1, sp.Rational(1001, 1000)])
def test_a_change_to_any_formula_fails(model, factor):
    derived = model("px^2/2 + s*(x - s)^2/2").derived
    names = [*derived.derivation.gauge, *derived.derivation.controls, "gauge_potential"]
    assert len(names) == 5
    for name in map(str, names):
        wrong = derived.derivation.formulas.changed(**{name: factor * derived.derivation.formulas[name].expr})
        assert not checks.verify(replace(derived, changed=wrong)).passed, name


@pytest.mark.parametrize(
    ("hamiltonian", "options", "message"),
    [
        ("px^2 + (1.2 - s)*x^2", {}, r"unstable beyond s = 1\.2\."),
        ("px^2 - s*x^2", {}, r"unstable at s = 0\.5"),
        ("px^2 + (1 - 1.5*exp(-(3000*(s - 0.7771))^2))*x^2", {}, r"unstable beyond s = 0\.7768"),
        ("-s*a†*a + b†*b + g*(a*b + a†*b†)", {"modes": "ab", "g": 1e-4}, r"unstable beyond s = 0\.9998"),
        ("px^2 + (s - 0.777)^2*x^2", {}, r"closes a gap at s = 0\.777: a mode's frequency vanishes"),
        (
            "s*a†*a + a + a†",
            {"modes": "a", "start": -1},
            "closes a gap at s = 0: a mode's frequency vanishes",
        ),
        (
            "s*a†*a + 1.1*b†*b + (s - 1.1)^2*(a†*b + b†*a)",
            {"modes": "ab"},
            r"closes a gap at s = 1\.1: two modes have",
        ),
        (RING, {"n": 3, "start": 0}, "closes a gap at s = 0"),
        ("px^2 + x^2/(s - 0.777)^2", {}, r"diverges at s = 0\.777"),
        ("px^2 + (1 + sqrt(1 - s))*x^2", {}, "Hamiltonian is not real and finite at s = 1"),
        ("px^2 + (1 + sqrt(s))*x^2", {"start": 0}, "gauge potential is not real and finite at s = 0"),
        ("px^2 + py^2 + s*x^2 + k*y^2 - 1e-6*x*y", {"n": 2, "k": 1.1}, "Give each weak coupling a name"),
        ("px^2 + s*x^2", {"duration": 1e12}, "could take hours"),
    ],
)
def test_a_ramp_with_no_verdict_is_named(model, hamiltonian, options, message):
    with pytest.raises(InfeasibleError, match=message):
        model(hamiltonian, **options).verify()


def test_a_model_with_no_closed_form_can_still_be_simulated():
    x, p, s = sp.symbols("x:20"), sp.symbols("p:20"), sp.Symbol("s")
    expr = sum(p[k] ** 2 + (k + 1) ** 2 * x[k] ** 2 + x[k] * x[k - 1] / 9 for k in range(20)) + s * x[0] ** 2
    ramp = ffsym.SmoothRamp(0, 1, speed=0.05, rounding=0.5)
    model = ffsym.Model(ffsym.Quadratic(expr, coordinates=x, momenta=p), driven=s, ramp=ramp)
    assert (
        ffsym.simulate(model.design("ua"), ffsym.Fock(*[0] * 20)).infidelity < 1e-9
    )  # the adiabatic theorem
    with pytest.raises(InfeasibleError, match="numeric_gauge_potential"):
        model.design("cd")


def test_bad_arguments_are_named(model):
    trap = model("px^2 + k*s*x^2", k=2)
    for changes, message in [
        ({"parameters": {"K": 1}}, "Did you mean 'k'"),
        ({"parameters": {"k": math.nan}}, "k must be a finite number"),
        ({"parameters": {"s": 1}}, "s is driven"),
        ({"driven": "x"}, "depends on x"),
        ({"ramp": (0, 1)}, "ffsym.Ramp"),
        ({"knob": ["k"]}, "Did you mean 'knobs'"),
    ]:
        with pytest.raises(InputError, match=message):
            trap.replace(**changes)
    with pytest.raises(InputError, match="Choose from: ua, cd, ff, "):
        trap.design("fast")

"""Closed forms from one steady state to another, judged by SciPy."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym.models import shortcut_checks
from ffsym.models.outputs import formulas_of

LOSS = {"operator": "a", "rate": "kappa"}
FRICTION = {"coordinate": "x", "rate": "G", "temperature": "T"}
TRAP = "p^2/(2*m) + k*(x - q)^2/2"


def ramp(driven, knobs, start, stop, duration=2):
    course = f"ramp = {{start = {start}, stop = {stop}, duration = {duration}}}"
    return f"driven = '{driven}'\nknobs = {knobs.split()}\n{course}"


def failures(derived):
    cases, _ = shortcut_checks.cases_of(derived)
    assert cases
    checks = [(each, case) for case in cases for each in shortcut_checks.checks_of(case)]
    return {each.claim for each, case in checks if not each.run("", case).passed}


@pytest.mark.parametrize(("detuning", "start", "stop"), [(0.7, 0, 3), (0, 3, 0)])
def test_one_drive_fills_or_empties_a_cavity(damped, by_dop853, detuning, start, stop):
    top = ramp("eps", "eps", start, stop)
    model = damped("Delta*a_dag*a + eps*(a + a_dag)", LOSS, modes="a", top=top, Delta=detuning, kappa=0.5)
    pulse, rate = model.design("ff"), 0.25 + 1j * detuning

    def flow(t):
        return (
            [[-0.25, detuning], [-detuning, -0.25]],
            [0, -np.sqrt(2) * pulse.controls(t)["eps"]],
            np.zeros((2, 2)),
        )

    first, last = (
        np.sqrt(2) * np.array([each.real, each.imag]) for each in (-1j * start / rate, -1j * stop / rate)
    )
    assert by_dop853(flow, 2, first, np.eye(2))[0] == pytest.approx(last, abs=1e-9)
    assert (pulse.keeps, failures(model.derived)) == ("the steady state", set())


def test_two_quadratures_need_only_the_first_derivative(damped):
    energy = "Delta*a_dag*a + u*(a + a_dag) + I*v*(a_dag - a)"
    model = damped(energy, LOSS, modes="a", top=ramp("u", "u v", 0, 1), Delta=0.7, kappa=0.5, v=0)
    played = sum(factor * model.formulas()[name].expanded() for factor, name in ((1, "ff_u"), (sp.I, "ff_v")))
    assert sp.simplify(played - sp.sympify("u + I*v + u_dot/(kappa/2 + I*Delta)")) == 0


def test_a_drive_on_one_cavity_fills_two_and_squared_it_bears_a_wrong_rate(damped):
    energy, top = (
        "a_dag*a + 2*b_dag*b + J*(a_dag*b + b_dag*a) + e*(a + a_dag) + b + b_dag",
        ramp("e", "e", 0, 2, 12),
    )
    model = damped(energy, LOSS, modes="ab", top=top, J=0.4, kappa=0.1)
    model = model.replace(ramp=ffsym.SmoothRamp(0, 2, duration=12, order=8))
    other, misses = model.replace(parameters={"kappa": 0.101}), []
    for name in ("ff", "ff-robust"):
        waveform = model.design(name).sample(500)
        with pytest.warns(ffsym.ValidityWarning, match="was made for kappa"):
            played = waveform.protocol(other)
        misses.append(
            np.abs(ffsym.simulate(played, other.steady_state()).mean - other.steady_state(12).mean).max()
        )
    assert misses[1] < misses[0] / 50
    assert failures(model.derived) == set()


@pytest.mark.parametrize("friction", [0.7, 300])
def test_a_particle_goes_from_one_equilibrium_to_another(damped, by_dop853, friction):
    values = {"k": "1 + 2*s", "q": "3*s^2", "T": "50 + 10*s", "m": 1.3, "G": friction}
    model = damped(TRAP, FRICTION, top=ramp("s", "k q", 0, 1, 5), **values).replace(knobs=["k", "q"])
    if friction > 1:  # the stiffness passes through 0, where no centre gives a force
        model = damped(
            "p^2/(2*m) + k*x^2/2 - F*x", FRICTION, top=ramp("s", "k F", 0, 1, 5), **values, F="k*q"
        )
    pulse = model.design("ff")

    def flow(t):
        now = pulse.controls(t)
        force = now["F"] if "F" in now else now["k"] * now["q"]
        noise = 2 * 1.3 * friction * (50 + 10 * model.ramp(t))
        return [[0, 1 / 1.3], [-now["k"], -friction]], [0, force], np.diag([0, noise])

    mean, covariance = by_dop853(flow, 5, [0, 0], np.diag([50, 65]), "LSODA", 10)
    assert mean == pytest.approx([3, 0], abs=1e-8)
    assert covariance == pytest.approx(np.diag([60 / 3, 78]), abs=1e-7)
    assert failures(model.derived) == set()


@pytest.fixture(scope="module")
def bead(damped):
    return damped(TRAP, FRICTION, top=ramp("k", "k", 1, 2, 5), m=1.3, q=0.4, G=30, T=50)


def test_without_inertia_it_is_the_known_overdamped_protocol(bead):
    m, drag = sp.symbols("m drag")
    formula = bead.formulas()["ff_k"].expanded().subs("G", drag / m)
    assert sp.simplify(sp.cancel(formula).subs(m, 0) - sp.sympify("k + drag*k_dot/(2*k)")) == 0


def test_a_change_to_any_formula_fails(bead):
    formulas = formulas_of(bead.derived)
    names = [name for name, each in formulas.items() if each.topic == "The protocol ff"]
    assert len(names) >= 6
    for name in names:
        wrong = formulas.changed(**{name: formulas[name].expr * sp.Rational(1001, 1000)})
        case = shortcut_checks.Case(replace(bead.derived, changed=wrong), "ff", bead.ramp, "")
        proof, _, simulation = shortcut_checks.checks_of(case)
        assert not proof.run("", case).passed, name
        assert name == "H_T" or not simulation.run("", case).passed, name


def test_too_fast_a_ramp_is_told_the_shortest_that_works(bead):
    with pytest.raises(ffsym.InfeasibleError, match="The shortest duration that works is"):
        bead.replace(duration=0.01).design("ff")


def test_a_stiffness_with_a_lindblad_bath_gets_the_lossless_form_and_a_warning(damped):
    model = damped(TRAP, {"operator": "x + I*p", "rate": 0.01}, top=ramp("k", "k", 1, 2, 5), m=1, q=0)
    with pytest.warns(ffsym.ValidityWarning, match='"ff" is the one without'):
        assert model.design("ff").keeps == "every level, but for the loss"
    assert "but for the loss" in model.formulas()["ff_k"].description


def test_a_knob_that_would_change_the_bath_is_not_used(damped):
    model = damped(TRAP, FRICTION | {"rate": "k"}, top=ramp("k", "k", 1, 2, 5), m=1, q=0, T=50)
    assert not model.derived.keeps_steady_state("ff")

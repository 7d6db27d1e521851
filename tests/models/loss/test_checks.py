"""The checks of a damped model pass, and each of them can fail."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from ffsym.algebra import damping
from ffsym.dynamics import energy_flows
from ffsym.models import loss_checks
from ffsym.models.outputs import formulas_of

CAVITY = "w*a_dag*a + F*(a + a_dag)"
THERMAL = {"operator": "a", "rate": "kappa", "temperature": 2}
FRICTION = {"coordinate": "x", "rate": "kappa", "temperature": 50}


def failing(derived):
    checks, _ = loss_checks.checks_of(case := loss_checks.Damped(derived))
    return {each.measure.__name__ for each in checks if not each.run("loss", case).passed}


@pytest.fixture
def cavity(damped):
    return lambda: damped(
        CAVITY, THERMAL, modes="a", top="duration = 5", pulses={"w": "1 + t/5"}, F=0.3, kappa=0.4
    )


def test_every_check_applies_to_a_thermal_cavity_and_passes(cavity):
    verification = cavity().verify()
    assert (verification.passed, sum(each.topic == "loss" for each in verification.verdicts)) == (True, 7)


def test_friction_says_which_checks_do_not_apply(damped):
    verification = damped("p^2/2 + x^2/2", FRICTION, kappa=1e4).verify()
    assert verification.passed
    assert any(
        "uncertainty" in sentence and "classical" in sentence for sentence in verification.not_applicable
    )


def test_baths_of_every_kind_pass_together(damped):
    baths = (
        {"operator": "(a + b)/sqrt(2)", "rate": "0.3*step(t - 1)", "temperature": 2},
        {"operator": "a + I*a_dag*exp(I*t)/3 - 0.3", "rate": 0.1},
        {"operator": "b + b_dag", "rate": 0.01},
    )
    model = damped("a_dag*a + b_dag*b + (a_dag*b + b_dag*a)/5", *baths, modes="ab", top="duration = 4")
    assert failing(model.derived) == set()


def test_a_change_to_any_formula_fails(cavity):
    derived = cavity().derived
    formulas = formulas_of(derived)
    names = [name for name, formula in formulas.items() if formula.topic != "Hamiltonian"]
    assert len(names) == 14
    for name in names:
        wrong = formulas.changed(**{name: sp.Rational(1001, 1000) * formulas[name].expr})
        case = loss_checks.Damped(replace(derived, changed=wrong))
        checks = (loss_checks.shown_equations, loss_checks.steady_formulas)
        assert not all(each.run("loss", case).passed for each in checks), name


def test_too_little_noise_breaks_the_master_equation_the_uncertainty_and_the_equilibrium(cavity, monkeypatch):
    right = damping.under_loss
    monkeypatch.setattr(damping, "under_loss", lambda *given: right(*given).scaled(1, sp.Rational(1, 10)))
    assert failing(cavity().derived) == {"master_equation", "uncertainty", "equilibrium"}


def test_a_wrong_occupation_misses_the_state_of_gibbs(cavity, monkeypatch):
    right = damping.frequency_of
    monkeypatch.setattr(damping, "frequency_of", lambda *given: right(*given) * 2)
    assert failing(cavity().derived) == {"equilibrium"}


def test_a_wrong_noise_of_friction_misses_equipartition(damped, monkeypatch):
    right = damping.under_friction
    monkeypatch.setattr(damping, "under_friction", lambda *given: right(*given).scaled(1, sp.S.Half))
    assert failing(damped("p^2/2 + x^2/2", FRICTION, kappa=1).derived) == {"equilibrium"}


def test_a_wrong_integrator_is_caught(cavity, monkeypatch):
    right = loss_checks.integrate_damped
    monkeypatch.setattr(
        loss_checks,
        "integrate_damped",
        lambda run, *rest, **options: right(replace(run, stretch=1.00001), *rest, **options),
    )
    assert failing(cavity().derived) == {"integrator"}


@pytest.mark.filterwarnings("ignore:The work and the heats miss")
def test_a_wrong_quadrature_breaks_the_first_law(cavity, monkeypatch):
    monkeypatch.setattr(energy_flows, "_WEIGHTS", np.polynomial.legendre.leggauss(16)[1] * 1.0001)
    assert failing(cavity().derived) == {"first_law"}

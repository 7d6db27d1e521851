"""Damped levels and fermions in the search, the checks, sweeps, waveforms and the commands."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym.algebra.moment_variables import BlochVector, DensityVariables, Majoranas
from ffsym.control.search import optimal
from ffsym.errors import InfeasibleError
from ffsym.models import loss_checks
from ffsym.models.outputs import formulas_of

ATOM = """
levels = ["g", "e"]
hamiltonian = "w*|e><e| + Omega/2*(|g><e| + |e><g|)"
parameters = { w = 0, Omega = 1 }
loss = { operator = "|g><e|", rate = 2 }
"""
KINDS = {
    "levels": ("ge", "w*|e><e| + g*(i*|g><e| - i*|e><g|)", "|g><e|", "|e><e|"),
    "spins": ("s", "w*s_z + g*s_y", "s_minus", "s_z"),
    "fermions": ("ab", "w*a†*a + g*(i*a†*b - i*b†*a) + (a*b + b†*a†)/4", "a", "b†*b"),
}


@pytest.fixture
def warm(finite):
    def warm(kind, top="duration = 2"):
        names, hamiltonian, operator, _ = KINDS[kind]
        bath = {"operator": operator, "rate": "kappa", "temperature": 2}
        return finite(kind, names, hamiltonian, bath, top=top, pulses={"w": "1 + t/5"}, g=0.3, kappa=0.4)

    return warm


def failing(derived):
    checks, skipped = loss_checks.checks_of(case := loss_checks.Damped(derived))
    assert (len(checks), skipped) == (7, [])
    return {each.measure.__name__ for each in checks if not each.run("loss", case).passed}


@pytest.mark.parametrize("kind", KINDS)
def test_every_check_passes_and_a_change_to_any_formula_fails(warm, kind):
    derived = warm(kind).derived
    assert failing(derived) == set()
    formulas = formulas_of(derived)
    names = [name for name, formula in formulas.items() if formula.topic != "Hamiltonian"]
    assert {name.split("_")[0] for name in names} >= {"drift", "d", "steady"}
    for name in names:
        wrong = formulas.changed(**{name: formulas[name].expr + sp.Rational(1, 1000)})
        case = loss_checks.Damped(replace(derived, changed=wrong))
        checks = (loss_checks.shown_equations, loss_checks.steady_formulas)
        assert not all(each.run("loss", case).passed for each in checks), name


@pytest.mark.parametrize(("kind", "variables"), [("levels", BlochVector), ("fermions", Majoranas)])
def test_a_wrong_bath_is_caught(warm, monkeypatch, kind, variables):
    under_loss, frequency_of = variables.under_loss, DensityVariables.frequency_of
    with monkeypatch.context() as patch:
        patch.setattr(variables, "under_loss", lambda *given: under_loss(*given[:3], -sp.S.One / 4, 1))
        assert failing(warm(kind).derived) == {
            "master_equation_of_densities",
            "positivity",
            "detailed_balance",
        }
    monkeypatch.setattr(DensityVariables, "frequency_of", lambda *given: 2 * frequency_of(*given))
    assert failing(warm(kind).derived) == {"detailed_balance"}


@pytest.mark.parametrize("kind", ["levels", "fermions"])
def test_a_wrong_integrator_is_caught(warm, monkeypatch, kind):
    right = loss_checks.integrate_damped
    monkeypatch.setattr(
        loss_checks,
        "integrate_damped",
        lambda run, *rest, **options: right(replace(run, stretch=1.00001), *rest, **options),
    )
    assert failing(warm(kind).derived) == {"integrator"}


@pytest.mark.parametrize("kind", KINDS)
def test_no_step_of_an_optimal_pulse_can_be_bettered(warm, monkeypatch, kind):
    """The simulator, which knows nothing of the search's gradient, finds more in each neighbouring pulse."""
    monkeypatch.setattr(optimal, "_HOPS", 0)
    model, operator = warm(kind, "duration = 2\nknobs = ['g']\nlimits.g = [-1, 1]"), KINDS[kind][-1]
    state = ffsym.Fock(b=1) if kind == "fermions" else ffsym.StateVector([0.6, 0.8])
    protocol = model.design("optimal", minimise=operator, state=state, shape="steps", steps=2)
    best = protocol.controls([0.5, 1.5, 1.5])["g"]

    def mean(steps):
        played = ffsym.Waveform([0, 1, 2], {"g": np.clip(steps, -1, 1)}).protocol(model, interpolation="hold")
        return ffsym.simulate(played, state).expect(operator)

    lowest = ffsym.simulate(protocol, state).expect(operator)
    assert np.abs(best).min() < 0.99
    assert lowest == pytest.approx(mean(best), abs=1e-10)
    assert lowest <= min(mean(best + 1e-3 * step) for step in [*np.eye(3)[:2], *-np.eye(3)[:2]]) + 1e-12


def test_optimal_names_its_limit(finite):
    bath = {"operator": "a_minus", "rate": 1}
    model = finite("spins", "abc", "u*a_x", bath, top="duration = 1\nknobs = ['u']", u=1)
    with pytest.raises(InfeasibleError, match="6 states at most, and this model has 8"):
        model.design("optimal", minimise="a_z")


def test_a_sweep_and_the_command_give_the_lorentzian_of_an_atom(tmp_path, command):
    (path := tmp_path / "atom.toml").write_text(ATOM)
    table = ffsym.sweep({"w": [0, 1, 2]}, model=ffsym.load_model(path), workers=1)
    assert table["population_e"] == pytest.approx([1 / 6, 1 / 10, 1 / 22], rel=1e-13)
    found = command("steady", path, "--json")[0]
    assert found["populations"] == pytest.approx([5 / 6, 1 / 6], rel=1e-13)
    assert found["density_matrix"]["imaginary"][0][1] == pytest.approx(1 / 3, rel=1e-13)


def test_the_commands_simulate_and_sample_a_damped_qubit(tmp_path, command):
    (path := tmp_path / "qubit.toml").write_text(
        'spins = ["s"]\nhamiltonian = "u*s_z"\nduration = 13\npulses.u = "0.1 + cos(t)"\n'
        'loss = { operator = "s_minus", rate = 0.1 }'
    )
    found = command("simulate", path, "--level", "up", "--json")[0]
    assert found["infidelity"] == pytest.approx(1 - np.exp(-1.3), abs=1e-12)
    assert found["floquet_exponents"]["growth"] == pytest.approx([-0.05, -0.1, -0.05], abs=1e-12)
    found = command(
        "design", path, "--vector", "1,1", "--sample-rate", 40, "--out", tmp_path / "u.csv", "--json"
    )[0]["waveform"]
    assert found["moment_error_pchip"] < 1e-5 < found["moment_error_hold"]

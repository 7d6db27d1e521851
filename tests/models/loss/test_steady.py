"""Steady states, and the formulas of a damped model."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym.emit import python
from ffsym.models.model import files_of

COOLING = "Delta*a_dag*a + w*b_dag*b + g*(a + a_dag)*(b + b_dag)"
FRICTION = {"coordinate": "x", "rate": "Gamma", "temperature": "T"}


@pytest.fixture(scope="module")
def cooling(damped):
    return damped(COOLING, {"operator": "a", "rate": "kappa"}, modes="ab", Delta=1, w=1, g=1e-5, kappa=0.1)


def test_sideband_cooling_ends_at_the_limit_of_the_back_action(cooling):
    assert cooling.steady_state().expect("b_dag*b") == pytest.approx((0.1 / 4) ** 2, rel=1e-6)
    w, kappa = sp.symbols("w kappa")
    formula = cooling.formulas()["steady_b_dag_b"].expr.subs({"Delta": w, "g": 0})
    assert sp.simplify(formula - (kappa / (4 * w)) ** 2) == 0


def test_the_blue_sideband_has_no_steady_state(cooling):
    with pytest.raises(
        ffsym.InfeasibleError, match="no steady state: a motion that is mostly of b grows at the rate"
    ):
        cooling.replace(parameters={"Delta": -1, "g": 0.01}).steady_state()


def test_a_dark_mode_has_none_either(damped):
    model = damped("a_dag*a + b_dag*b", {"operator": "a + b", "rate": 1}, modes="ab")
    with pytest.raises(ffsym.InfeasibleError, match=r"no steady state: .* is not damped"):
        model.steady_state()
    assert not any(name.startswith("steady") for name in model.formulas())


def test_a_model_without_loss_has_none(model):
    with pytest.raises(ffsym.InfeasibleError, match="has no losses"):
        model("px^2 + s*x^2").steady_state()


def test_equipartition_holds_in_si_units_and_in_closed_form(damped):
    hbar, energy = 1.054571817e-34, 1.380649e-23 * 300
    values = {"m": 8.4e-15, "k": 1e-6, "q": 3e-7, "Gamma": 2e6, "T": energy / hbar}
    model = damped("p^2/(2*m) + k*(x - q)^2/2", FRICTION, top=f"hbar = {hbar}", **values)
    state = model.steady_state()
    assert [state.expect("k*(x - q)^2") / energy, state.expect("p^2/m") / energy] == pytest.approx(
        [1, 1], rel=1e-11
    )
    assert sp.simplify(model.formulas()["steady_x_x"].expr - sp.sympify("q**2 + hbar*T/k")) == 0


def test_a_temperature_gives_boses_occupation_in_kelvin_too(damped):
    loss = {"operator": "a", "rate": 1e3, "temperature": "k_B*T/hbar"}
    model = damped("w*a_dag*a", loss, modes="a", w=6e9, T=0.05, k_B=1.380649e-23, hbar=1.054571817e-34)
    wanted = 1 / np.expm1(1.054571817e-34 * 6e9 / (1.380649e-23 * 0.05))
    assert model.steady_state().occupations == pytest.approx([wanted], rel=1e-12)


def test_a_squeezed_bath_leaves_a_squeezed_vacuum(damped):
    model = damped("0", {"operator": "cosh(r)*a + sinh(r)*a_dag", "rate": 1}, modes="a", r=0.7)
    assert model.steady_state().covariance == pytest.approx(np.diag(np.exp([-1.4, 1.4])) / 2)


def test_a_driven_cavity_has_the_equations_of_the_textbook(damped):
    loss = {"operator": "a", "rate": "kappa", "occupation": "n"}
    model = damped("Delta*a_dag*a + eps*(a + a_dag)", loss, modes="a", Delta=0.3, eps=2, kappa=0.5, n=0.1)
    wanted = {
        "d_mean_a": "-(I*Delta + kappa/2)*mean_a - I*eps",
        "d_mean_a_dag_a": "kappa*(n - mean_a_dag_a) + I*eps*(mean_a - mean_a_dag)",
        "d_mean_a_a": "-(2*I*Delta + kappa)*mean_a_a - 2*I*eps*mean_a",
        "steady_a": "-I*eps/(I*Delta + kappa/2)",
        "steady_a_dag_a": "n + eps**2/(Delta**2 + kappa**2/4)",
    }
    for name, text in wanted.items():
        assert sp.simplify(model.formulas()[name].expr - sp.sympify(text)) == 0, name
    assert model.steady_state().slowest_decay == pytest.approx(0.25)


def test_the_emitted_package_has_the_matrices_and_the_steady_state(damped):
    model = damped("p^2/(2*m) + k*(x - q)^2/2", FRICTION, m=2, k=3, q=0.5, Gamma=0.7, T=50)
    code = python.load(
        "loss", next(text for path, text in files_of(model).items() if path.endswith("/loss.py"))
    )
    values = {"t": 0.0, **model.parameters}
    assert code.drift(**values) == pytest.approx([0, 0.5, -3, -0.7])
    assert code.force(**values) == pytest.approx([0, 1.5])
    assert code.diffusion(**values) == pytest.approx([0, 0, 0, 2 * 2 * 0.7 * 50])
    assert code.steady_state(**values) == pytest.approx([0.5, 0, 50 / 3, 0, 0, 100])


def test_a_chain_too_large_for_formulas_conducts_heat_evenly(damped):
    """In a uniform chain between two baths, every inner site has the mean of their occupations."""
    names = "abcdefgh"
    hopping = " + ".join(f"{u}_dag*{v} + {v}_dag*{u}" for u, v in pairwise(names))
    baths = {"operator": "a", "rate": 1, "occupation": 9}, {"operator": "h", "rate": 1, "occupation": 1}
    state = damped(hopping, *baths, modes=names).steady_state()
    assert [state.expect(f"{name}_dag*{name}") for name in names[1:-1]] == pytest.approx([5] * 6)


def test_a_squeezed_thermal_bath_takes_the_frequency_of_its_mode(damped):
    loss = {"operator": "cosh(1)*a + sinh(1)*a_dag", "rate": 1e9, "temperature": 1}
    quanta = damped("a_dag*a", loss, modes="a").steady_state().expect("a_dag*a")
    assert quanta == pytest.approx(np.cosh(2) / np.expm1(1) + np.sinh(1) ** 2)


def test_a_shared_bath_on_two_frequencies_has_no_one_occupation(damped):
    with pytest.raises(ffsym.InputError, match="mixes modes whose frequencies may differ"):
        damped("a_dag*a + 5*b_dag*b", {"operator": "a + b", "rate": 1, "temperature": 1}, modes="ab")

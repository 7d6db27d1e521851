"""The derived formulas, against numbers that were computed apart and against plain linear algebra."""

from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import ffsym
from ffsym.paper.theory import limits, printed

POINT = {"gamma": 0.02, "omega_b": 3.0, "lambda": 0.03, "lambda_dot": 0.2, "lambda_ddot": 0.1}
POINT |= {"lambda_d3": -0.3, "lambda_d4": 0.5, "lambda_d5": 0.7}
ENGINE = {"omega_cold": 1.0, "omega_hot": 2.5, "temperature_cold": 30.0, "temperature_hot": 100.0}


def value(name, point):
    expr = ffsym.derive(name).expanded()
    return float(expr.xreplace({symbol: sp.Float(point[symbol.name], 30) for symbol in expr.free_symbols}))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("a1", -0.16394716394716),
        ("a2", 8.0567210567211),
        ("a3", -7.9432789432789),
        ("a4", -0.078865578865579),
        ("rw_omega_s2", 8.7864200085907),
        ("rw_coupling", 1.0668541501901),
        ("z2", 7.646589666916),
        ("inverse_mass", 5516.2422494453),
        ("inverse_mass_finite", 5516.2422494453),
        ("Lambda_prime", 26.316256704748),
    ],
)
def test_reference_point(name, expected):
    assert value(name, POINT) == pytest.approx(expected, rel=1e-11)


@given(st.floats(-0.7, 3), st.floats(0.01, 0.5))
def test_gauge_potential_carries_the_ground_state(lam, gamma):
    """The ground state's ⟨xxᵀ⟩ is K^(−1/2)/2, and 𝒜 moves x by Ax."""

    def covariance(detuning):
        squares, shapes = np.linalg.eigh([[1 + detuning, -gamma], [-gamma, 1]])
        return shapes / np.sqrt(squares) @ shapes.T / 2

    a1, a2, a3, a4 = (value(f"a{k}", {"lambda": lam, "gamma": gamma}) for k in (1, 2, 3, 4))
    moved = np.array([[a1, a3], [a2, a4]]) @ covariance(lam)
    slope = (covariance(lam + 1e-6) - covariance(lam - 1e-6)) / 2e-6
    assert moved + moved.T == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize("coupling", [0.01, 0.2, 0.45])
def test_fast_heats_are_those_of_swapping_a_row_of_the_gibbs_covariance(coupling):
    stiffness = np.eye(201) - coupling * (np.eye(201, k=1) + np.eye(201, k=-1))
    gibbs = np.linalg.inv(stiffness)  # ⟨xxᵀ⟩ω²/T

    def heat(omega, temperature, other_omega, other_temperature):
        swapped = gibbs * temperature
        swapped[100, :] = swapped[:, 100] = 0
        arriving = other_temperature / other_omega * (1 + gibbs[100, 100]) / 2
        return omega * arriving - temperature / 2 + (np.sum(stiffness * swapped) - 201 * temperature) / 2

    point = ENGINE | {"bath_gamma": coupling}
    assert value("fast_heat_cold", point) == pytest.approx(heat(1, 30, 2.5, 100), rel=1e-10)
    assert value("fast_heat_hot", point) == pytest.approx(-heat(2.5, 100, 1, 30), rel=1e-10)


def test_slow_cycle_does_the_work_that_its_path_encloses():
    point = ENGINE | {"bath_gamma": 0.2}
    low, high = np.sqrt([0.6, 1.4])

    def between_the_strokes(w):
        falling = 100 / np.maximum(w, 2.5 * low)
        rising = 30 / np.minimum(w, high)
        return falling - rising

    area = quad(between_the_strokes, low, 2.5 * high, points=[high, 2.5 * low])[0]
    assert value("slow_heat_hot", point) - value("slow_heat_cold", point) == pytest.approx(area, rel=1e-10)


@given(st.floats(0.1, 0.95), st.floats(0.001, 0.45))
def test_no_formula_beats_carnot(r, coupling):
    point = ENGINE | {"temperature_cold": 40 * r, "bath_gamma": coupling}
    for pace in ("slow", "fast"):
        cold, hot = (value(f"{pace}_heat_{bath}", point) for bath in ("cold", "hot"))
        assert cold / point["temperature_cold"] > hot / point["temperature_hot"]


def test_the_misprints_are_the_known_ones():
    found = [derived.name for _, _, derived in printed.misprints(ffsym.formulas())]
    assert found == [
        "a1_uncoupled",
        "rw_angle",
        "Lambda_bar",
        "inverse_mass",
        "xi",
        "neighbour_correlation_sum",
    ]


def test_no_derivation_reads_the_printed_formulas():
    sources = Path(printed.__file__).parent.glob("*.py")
    assert [path.name for path in sources if "printed" in path.read_text("utf-8")] == ["printed.py"]


def test_each_step_removes_its_terms():
    X, x_B, P, p_B = sp.symbols("X x_B P p_B")
    gone = [[X * p_B, x_B * p_B], [x_B * P], [], [X * P]]
    for k, step in enumerate(ffsym.unitary_chain()):
        assert not {term for terms in gone[: k + 1] for term in terms} & set(step.hamiltonian.terms)
    assert ffsym.unitary_chain()[2].hamiltonian.coefficient(P**2 / 2) == 1
    assert set(step.hamiltonian.terms) == {X**2, x_B**2, X * x_B, P**2, p_B**2}


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(ffsym.InputError, match="Did you mean 'Lambda_prime'"):
        ffsym.derive("lambdaprime")


def test_series_agree_with_sympys():
    x = sp.Symbol("x")
    expr = sp.log(1 + x) / sp.sqrt(1 - 4 * x**2)
    assert sp.expand(limits.taylor(expr, x, 4) - expr.series(x, 0, 5).removeO()) == 0
    assert limits.lowest_taylor_term(1 - sp.cos(x), x) == x**2 / 2
    with pytest.raises(ArithmeticError, match="vanishes through order"):
        limits.lowest_taylor_term(x**9, x)

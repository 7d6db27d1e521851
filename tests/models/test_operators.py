"""The form of an operator gives the expectation that dense matrices in a truncated Fock space give."""

import pickle

import numpy as np
import pytest
import sympy as sp
from sympy.physics.quantum import Commutator, Dagger
from sympy.physics.quantum.boson import BosonOp

from ffsym import InfeasibleError, InputError, Quadratic
from ffsym.models.operators import observable

a, a_dag, b, b_dag, g, phi, x, p = sp.symbols("a a_dag b b_dag g phi x p")
boson_a, boson_b = BosonOp("a"), BosonOp("b")
LADDER = Quadratic.from_ladder(a_dag * a + b_dag * b, modes=[(a, a_dag), (b, b_dag)], frequencies=[1, 3])
BOSONS = Quadratic.from_ladder(Dagger(boson_a) * boson_a, modes=[boson_a, boson_b], frequencies=[1, 3])
TRAP = Quadratic(p**2 + x**2, coordinates=[x], momenta=[p])
VALUES = {"g": 0.7, "phi": 0.4, "lambda": 2.0}

LOWER, ONE = np.diag(np.sqrt(np.arange(1, 6)), 1), np.eye(36)
A, B = np.kron(LOWER, np.eye(6)), np.kron(np.eye(6), LOWER)
XA, XB = (A + A.T) / np.sqrt(2), (B + B.T) / np.sqrt(6)
PA, PB = 1j * (A.T - A) / np.sqrt(2), 1j * (B.T - B) * np.sqrt(1.5)


@pytest.fixture(scope="module")
def state():
    """A random state that stays two levels below the truncation, where products of two operators are exact."""
    amplitudes = np.pad(np.random.default_rng(0).normal(size=(4, 4, 2)) @ [1, 1j], (0, 2)).ravel()
    return amplitudes / np.linalg.norm(amplitudes)


def expectation(form, state, variables):
    z = [*variables, ONE]
    return np.trace(form @ [[np.vdot(state, (u @ v + v @ u) @ state) / 2 for u in z] for v in z]) / 2


@pytest.mark.parametrize("model", [LADDER, BOSONS], ids=["symbols", "bosons"])
@pytest.mark.parametrize(
    ("operator", "matrix"),
    [
        ("b_dag*b", B.T @ B),
        ("b*b_dag", B @ B.T),
        ("a†*b", A.T @ B),
        ("dag(a)*b", A.T @ B),
        ("a", A),
        ("0", 0 * ONE),
        ("a*a† - a†*a", A @ A.T - A.T @ A),
        ("g*(a + a†)^2", 0.7 * (A + A.T) @ (A + A.T)),
        ("dag(a*b†)", B @ A.T),
        ("dag(a*a†)", A @ A.T),
        ("(i*(a + 2*b†)*(a† + b + 1))†", -1j * (A + B.T + ONE) @ (A.T + 2 * B)),
        ("dag(dag(b*(b† + a)))", B @ (B.T + A)),
        ("exp(i*phi)*a*b + dag(exp(i*phi)*a*b)", np.exp(0.4j) * A @ B + np.exp(-0.4j) * B.T @ A.T),
        ("a†*a/(g + i*lambda)", A.T @ A / (0.7 + 2j)),
        ("i*(b† - b)", 1j * (B.T - B)),
        ("x_b*p_b", (XB @ PB + PB @ XB) / 2),
        ("b*x_b + p_b*b†", B @ XB + PB @ B.T),
        (b * b_dag, B.T @ B),
        ((a + a_dag) ** 2, A @ A + 2 * A.T @ A + A.T @ A.T),
        (sp.Symbol("g", positive=True) * sp.Symbol("b", complex=True) * 0.5, 0.35 * B),
        (Dagger(a) * a, A.T @ A),
        (Dagger(sp.exp(sp.I * phi) * sp.sqrt(g) * a * b_dag), np.exp(-0.4j) * 0.7**0.5 * A.T @ B),
        (sp.Max(g, phi) * 2 * a, 1.4 * A),
        (boson_b * Dagger(boson_b), B @ B.T),
        (Dagger(g * boson_a * Dagger(boson_b)), 0.7 * B @ A.T),
        ((boson_a + Dagger(boson_a)) ** 2, (A + A.T) @ (A + A.T)),
        (Commutator(boson_b, Dagger(boson_b)), B @ B.T - B.T @ B),
        (LADDER, A.T @ A + B.T @ B),
        (Quadratic.from_ladder(g * boson_b * Dagger(boson_b), modes=[boson_b]), 0.7 * B @ B.T),
    ],
    ids=lambda value: "" if isinstance(value, np.ndarray) else str(value),
)
def test_ladder_operators_match_dense_matrices(model, operator, matrix, state):
    found = observable(operator, model, VALUES)
    form = found.form(VALUES, 1.0)
    assert np.array_equal(form, form.T)
    expected = np.vdot(state, matrix @ state)
    assert expectation(form, state, [XA, XB, PA, PB]) == pytest.approx(expected, abs=1e-13)
    assert found.is_hermitian == np.allclose(matrix, matrix.conj().T)
    assert found.is_hermitian != form.imag.any()


@pytest.mark.parametrize(
    ("operator", "matrix"),
    [
        ("x^2", XA @ XA),
        ("p*x", (XA @ PA + PA @ XA) / 2),
        (x * p, (XA @ PA + PA @ XA) / 2),
        ("dag(x + i*p)", XA - 1j * PA),
        ((sp.Symbol("x", real=True) - g) ** 2, (XA - 0.7 * ONE) @ (XA - 0.7 * ONE)),
        (TRAP, XA @ XA + PA @ PA),
    ],
)
def test_coordinates_match_dense_matrices(operator, matrix, state):
    form = observable(operator, TRAP, VALUES).form(VALUES, 1.0)
    assert expectation(form, state, [XA, PA]) == pytest.approx(np.vdot(state, matrix @ state), abs=1e-13)


def test_values_broadcast_and_hbar_has_its_name():
    values = {"g": np.array([1.0, 2.0, 3.0]), "phi": np.zeros((2, 1))}
    form = observable("g*cos(phi)*x^2/ħ + sqrt(1.3e-51)*p", TRAP, values).form(values, 1e-34)
    assert form.shape == (2, 3, 3, 3)
    np.testing.assert_allclose(form[1, :, 0, 0], [2e34, 4e34, 6e34], rtol=1e-15)
    np.testing.assert_allclose(form[..., 1, 2], 1.3e-51**0.5, rtol=1e-15)


def test_an_operator_is_read_once_and_can_be_pickled():
    found = observable("g*x/hbar", TRAP, ["g", "phi"])
    assert observable("g*x/hbar", TRAP, {"phi", "g"}) is found
    assert pickle.loads(pickle.dumps(found)).form({"g": 3.0}, 2.0)[0, 2] == 1.5


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        ("b_dagg*b", "Did you mean 'b_dag'"),
        (sp.Symbol("b_dagg") * b, "Did you mean 'b_dag'"),
        (BosonOp("c"), "'c', which is neither"),
        (BosonOp("g"), "no such mode"),
        ("a†*a*b", r"a_dag\*a\*b is cubic"),
        ("a*a†*a - a†*a*a", "cubic"),
        ((a_dag * a) ** 2, "quartic"),
        ("exp(a)", "not a polynomial"),
        ("1/a", "not a polynomial"),
        (sp.Function("f")(g) * a, "no meaning"),
        (sp.oo * a, "not finite"),
        ("", "the text ends"),
        (None, "of type NoneType"),
        (["a"], "of type list"),
        (sp.ImmutableMatrix([a]), "must be a text"),
    ],
)
def test_a_bad_operator_is_refused_with_the_cause(operator, message):
    with pytest.raises(InputError, match=message):
        observable(operator, LADDER, VALUES)


def test_a_function_that_cannot_be_evaluated_is_refused():
    with pytest.raises(InputError, match="cannot evaluate"):
        observable(sp.zeta(g) * x, TRAP, ["g"]).form({"g": 2.0}, 1.0)


def test_a_coefficient_without_a_finite_value_is_refused():
    found = observable("x/sqrt(g)", TRAP, ["g"])
    with pytest.raises(InputError, match="needs a value for g"):
        found.form({}, 1.0)
    for value in (0.0, -1.0):
        with pytest.raises(InfeasibleError, match="infinite or undefined"):
            found.form({"g": value}, 1.0)

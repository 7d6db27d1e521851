"""Shapes within operators: they stay real, they keep their digits, and their gauge potentials are right or refused."""

import math

import numpy as np
import pytest
import sympy as sp

from ffsym import InfeasibleError, InputError, Quadratic, gauge_potential, numeric_gauge_potential
from ffsym.algebra import shapes
from ffsym.algebra.expression import Parsed, parse
from ffsym.algebra.field import is_zero
from ffsym.emit.program import Program
from ffsym.models.size import require_modest

x, p, a, a_dag, t, s, w = sp.symbols("x p a a_dag t s w")
LADDER = {a: a_dag, a_dag: a}


def read(text):
    return parse(
        "test", text, ["x", "p", "a", "a_dag", "t", "s", "w"], lambda n: Parsed(sp.Symbol(n)), LADDER
    ).expr


def at(expr, time):
    """Evaluate in doubles, as emitted code does."""
    with np.errstate(over="ignore"):
        return Program((t, w), (), (expr,)).evaluate([np.float64(time), np.float64(0.75)])[0]


NEAR = 3 + 2.0**-30
# A coefficient, a time, and its value there for w = 0.75.
COEFFICIENTS = [
    ("abs(t - w) + abs(exp(w*t)*t)", -1, 1.75 + math.exp(-0.75)),
    ("min(t, w)*max(t, 1, w) + sign(t)", 2, 2.5),
    ("erf(t) + sech(t)", 1, math.erf(1) + 1 / math.cosh(1)),
    ("blackman(t, 0, 4) + step(t - 2)*floor(t)*mod(t, w)", 2, 2),
    ("piecewise(sqrt(t - 1), t > 1, w)", 0, 0.75),
    ("1 + tanh(1e6*(t - 3))", 9, 2),
    ("1 + 1/cosh(1e6*(t - 3))", 9, 1),
    ("w + 1/(1 + exp(-1e6*(t - 3)))", 0, 0.75),
    ("tanh(t - 1) - tanh(t - 2) + tanh(t - 20)", 19, math.tanh(18) - math.tanh(17) - math.tanh(1)),
    ("1/(1 + 2^60*(t - 3)^2)", NEAR, 0.5),
    ("1/(1 + (2^30*(t - 3))^2) + w", NEAR, 1.25),
    (
        "gaussian(t, 3, 2^-30) + gaussian(t, 4, 2^-30) + gaussian(t, 0, w) + exp(-t)",
        NEAR,
        math.exp(-0.5) + math.exp(-(NEAR**2) / 1.125) + math.exp(-NEAR),
    ),
    ("cos(t) + cos(24*t)", 0.1, math.cos(0.1) + math.cos(2.4)),
]


@pytest.mark.parametrize(("text", "time", "value"), COEFFICIENTS, ids=[case[0] for case in COEFFICIENTS])
def test_a_coefficient_stays_real_and_keeps_its_digits(text, time, value):
    canonical = read(f"({text})*x^2")
    require_modest(canonical, (x, p))
    (term,) = Quadratic(canonical, coordinates=[x], momenta=[p]).hermitian_terms()
    assert at(term.coefficient, time) == pytest.approx(value, rel=1e-14)
    pump = f"({text})*exp(i*w*t)*a^2"
    terms = Quadratic.from_ladder(read(f"{pump} + dag({pump})"), modes=[(a, a_dag)]).hermitian_terms()
    wanted = [value * math.cos(0.75 * time), -value * math.sin(0.75 * time)]
    assert [at(each.coefficient, time) for each in terms] == pytest.approx(wanted, rel=1e-14)
    assert not any(each.coefficient.has(sp.I, *shapes.COMPLEX_PARTS) for each in (term, *terms))


def test_an_identity_among_functions_of_time_is_still_used():
    assert Quadratic((sp.sin(t) ** 2 + sp.cos(t) ** 2) * x, coordinates=[x], momenta=[p]).expr == x


def test_pieces_may_be_complex_or_hold_operators():
    pump = "piecewise(i*w*a^2, t < 1, exp(i*t)*a^2)"
    real, imaginary = Quadratic.from_ladder(
        read(f"{pump} + dag({pump})"), modes=[(a, a_dag)]
    ).hermitian_terms()
    found = [at(term.coefficient, time) for time in (0, 2) for term in (real, imaginary)]
    assert found == pytest.approx([0, -0.75, math.cos(2), -math.sin(2)])


@pytest.mark.parametrize(
    "text",
    ["piecewise(i, t < 1, 0)*a_dag*a", "piecewise(i, t < 1, 1)*(a + a_dag)", "step(t)*a + step(t - 1)*a_dag"],
)
def test_shapes_that_are_not_hermitian_are_refused(text):
    with pytest.raises(InputError, match="not Hermitian"):
        Quadratic.from_ladder(read(text), modes=[(a, a_dag)])


@pytest.mark.parametrize("text", ["abs(x)", "max(x, 0)^2", "piecewise(x^2, x > 0, 0)"])
def test_a_shape_of_a_coordinate_is_refused(text):
    with pytest.raises(InputError, match="not a polynomial in x"):
        Quadratic(read(text), coordinates=[x], momenta=[p])


def test_the_time_derivative_of_an_absolute_value_is_real():
    assert (
        Quadratic(sp.Abs(t - w) * x, coordinates=[x], momenta=[p]).time_derivative().expr
        == sp.sign(t - w) * x
    )


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("erf(s)", math.erf),
        ("sech(s)", lambda s: 1 / math.cosh(s)),
        ("sech(900*s)", lambda s: 2 * math.exp(-900 * abs(s))),
        ("gaussian(s, 1, w)", lambda s: math.exp(-((s - 1) ** 2) / 1.125)),
        ("abs(s - 1)", lambda s: abs(s - 1)),
        ("max(s, w) + min(s^2, 1)", lambda s: max(s, 0.75) + min(s * s, 1)),
        ("piecewise(s, w < 1, 0)*step(w)", lambda s: s),
    ],
)
def test_the_gauge_potential_of_a_shaped_stiffness_is_that_of_the_textbook(text, function):
    """For a stiffness k it is −k′/(4k) times (xp + px)/2."""
    hamiltonian = Quadratic(read(f"p^2/2 + (2 + {text})*x^2/2"), coordinates=[x], momenta=[p])
    closed_form = gauge_potential(hamiltonian, s).coefficient(x * p).xreplace({s: t})
    for value in (-0.4, 0.9, 1.7):
        wanted = -(function(value + 1e-6) - function(value - 1e-6)) / 2e-6 / (4 * (2 + function(value)))
        values = {symbol: value if symbol == s else 0.75 for symbol in hamiltonian.parameters}
        assert at(closed_form, value) == pytest.approx(wanted, abs=1e-9)
        assert numeric_gauge_potential(hamiltonian, s, values=values).matrix[0, 1] == pytest.approx(
            wanted, abs=1e-9
        )


def test_sech_and_tanh_obey_their_identity():
    assert is_zero(sp.sech(s) ** 2 + sp.tanh(s) ** 2 - 1)
    assert not is_zero(sp.sech(s) ** 2 - sp.tanh(s) ** 2 - 1)


@pytest.mark.parametrize("text", ["step(s)", "sign(s)", "floor(s)", "mod(s, 1)", "piecewise(1, s < 1, 2)"])
def test_a_jump_in_the_driven_parameter_has_no_gauge_potential(text):
    hamiltonian = Quadratic(read(f"p^2 + (3 + {text})*x^2"), coordinates=[x], momenta=[p])
    with pytest.raises(InfeasibleError, match="can jump as s moves"):
        gauge_potential(hamiltonian, s)
    with pytest.raises(InfeasibleError, match="can jump as s moves"):
        numeric_gauge_potential(hamiltonian, s, values={s: 0.5})


def test_a_ladder_operator_cannot_go_into_a_shape():
    with pytest.raises(InputError, match="must be real"):
        read("abs(a^2)")

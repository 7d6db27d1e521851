"""Reading operators, in coordinates and in ladder operators."""

import pickle

import pytest
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

from ffsym import InfeasibleError, InputError, Quadratic

x, y, p, q, w, g, t, phi = sp.symbols("x y p q w g t phi")
a, b = BosonOp("a"), BosonOp("b")
c, c_dag = sp.symbols("c c_dag")


def one(expr, **options):
    return Quadratic(expr, coordinates=[x], momenta=[p], **options)


def bosons(expr):
    return Quadratic.from_ladder(expr, modes=[a, b])


def test_matrix_linear_part_and_coefficients():
    h = one((p - g * x) ** 2 / 2 + w * (x - 3) ** 2 / 2)
    assert h.matrix == sp.Matrix([[g**2 + w, -g], [-g, 1]])
    assert h.linear == sp.Matrix([-3 * w, 0])
    assert (h.coefficient(x * p), h.coefficient(p**2 / 2), h.coefficient(1)) == (-g, 1, 9 * w / 2)
    assert h.parameters == (g, w)
    assert pickle.loads(pickle.dumps(h)) == h


def test_canonical_commutator():
    assert one(x).commutator(p) == sp.I
    assert bosons(a + Dagger(a)).commutator(Dagger(a) * a) == sp.I * (sp.I * Dagger(a) - sp.I * a)


def test_floats_are_the_decimals_that_were_typed():
    assert one(0.1 * x**2 + 0.2 * x**2 * w).subs({w: 1.0}).expr == sp.Rational(3, 10) * x**2


def test_a_parameter_is_found_by_its_name_whatever_its_assumptions():
    positive = sp.Symbol("w", positive=True)
    h = one(positive**2 * x**2)
    assert h.diff(w).expr == h.diff("w").expr == 2 * positive * x**2
    assert h.subs({w: 3}).expr == 9 * x**2


def test_parameters_are_real():
    assert one(sp.Abs(w) * x).diff(w).expr == sp.sign(w) * x


def test_subs_carries_the_time_derivatives_along():
    rate = one(w**2 * x**2, varying=[w]).time_derivative()
    assert rate.subs({w: sp.sin(t)}) == one(sp.sin(2 * t) * x**2)


@pytest.mark.parametrize(
    ("written", "ordered"),
    [
        (a * Dagger(a), Dagger(a) * a + 1),
        ((a + Dagger(a)) ** 2, a**2 + Dagger(a) ** 2 + 2 * Dagger(a) * a + 1),
        (Dagger(a + b) * (a + b), Dagger(a) * a + Dagger(a) * b + Dagger(b) * a + Dagger(b) * b),
        (b * Dagger(a) + a * Dagger(b), Dagger(a) * b + Dagger(b) * a),
        ((Dagger(a) * a) ** 2 - Dagger(a) ** 2 * a**2, Dagger(a) * a),
        (a * Dagger(a) * a - Dagger(a) * a**2 + Dagger(a), a + Dagger(a)),
    ],
)
def test_boson_operators_are_read_in_the_order_written(written, ordered):
    assert sp.expand(bosons(written).expr - ordered) == 0


def test_commuting_symbols_are_read_in_normal_order():
    h = Quadratic.from_ladder(w * c * c_dag, modes=[(c, c_dag)], frequencies=w)
    (position,), (momentum,) = h.coordinates, h.momenta
    assert sp.expand(h.canonical_expr - (momentum**2 + w**2 * position**2 - w) / 2) == 0


def test_a_parameter_may_share_its_name_with_a_boson():
    assert bosons(sp.Symbol("a") * Dagger(a) * a).parameters == (sp.Symbol("a"),)


def test_complex_couplings_in_either_form():
    polar = g * sp.exp(sp.I * phi) * Dagger(a) * b + g * (sp.cos(phi) - sp.I * sp.sin(phi)) * Dagger(b) * a
    assert sp.expand(bosons(polar).coefficient(Dagger(a) * b) - g * (sp.cos(phi) + sp.I * sp.sin(phi))) == 0


def test_a_rotating_frame_lowers_the_frequency():
    h = bosons(w * Dagger(a) * a + g * (sp.exp(-sp.I * phi * t) * Dagger(a) + sp.exp(sp.I * phi * t) * a))
    assert h.in_frame(-phi * t * Dagger(a) * a) == bosons((w - phi) * Dagger(a) * a + g * (a + Dagger(a)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: one(g * x**2 * p), r"g\*p\*x\*\*2 is cubic"),
        (lambda: one(sp.cos(x)), r"cos\(x\) is not a polynomial in x"),
        (lambda: one((x + p) ** 1000), "of degree 5 or more"),
        (lambda: one(sp.I * x * p), "not Hermitian"),
        (lambda: one((-1) ** sp.Rational(1, 3) * x), "is not real"),
        (lambda: one(sp.sqrt(w) * x).subs({w: -1}), "not Hermitian"),
        (lambda: bosons(g * Dagger(a) * b), r"lacks its conjugate, Dagger\(b\)\*a\*g"),
        (lambda: bosons(sp.I * Dagger(a) * a), "is not real"),
        (lambda: bosons((Dagger(a) * a) ** 2), "quartic"),
        (lambda: bosons(BosonOp("z")), "not listed in modes"),
        (lambda: one(Dagger(a) * a), "use Quadratic.from_ladder"),
        (lambda: one("x**2"), "not the text"),
        (lambda: one(sp.nan * x), "not finite"),
        (lambda: one(sp.Matrix([x])), "must be a SymPy expression"),
        (lambda: one(w * sp.Symbol("w", real=True) * x), "Two different symbols are named w"),
        (lambda: one(sp.Symbol("x", real=True) ** 2), "Two different symbols are named x"),
        (lambda: one(x, time="t"), "time must be a SymPy symbol"),
        (lambda: one(x, varying=["w"]), "must be a SymPy symbol"),
        (lambda: Quadratic(x, coordinates=[x, y], momenta=[p]), "must pair up"),
        (lambda: Quadratic(x, coordinates=[x], momenta=[x]), "listed twice"),
        (lambda: one(x / w).subs({w: 0}), "not finite"),
        (lambda: one(w * x).subs({w: x}), "x is a canonical variable"),
        (lambda: one(w * x).subs([(w, 1)]), "must be a dictionary"),
        (lambda: one(w * x).diff("W"), "Did you mean 'w'"),
        (lambda: one(x) * x, "real parameter or number only"),
        (lambda: one(x) + bosons(0), "different variables"),
    ],
)
def test_bad_operators_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_frame_with_no_closed_form_says_what_to_do():
    h = Quadratic(x**2, coordinates=[x, y], momenta=[p, q])
    with pytest.raises(InfeasibleError, match="product of simpler ones"):
        h.in_frame(p**2 + q**2 + w * x**2 + y**2 + g * x * y)

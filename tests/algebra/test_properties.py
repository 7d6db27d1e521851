"""Identities that hold for all quadratic operators, tried on random ones."""

import numpy as np
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from ffsym import Quadratic, period_average, rotating_wave

x, y, p, q, t, u, v, W = sp.symbols("x y p q t u v Omega")
Z = (x, y, p, q)
RING = sp.ring([x, y, u, v], sp.QQ_I)[0]
J = np.kron([[0, 1], [-1, 0]], np.eye(2))
PRODUCTS = sorted({a * b for a in (*Z, sp.S.One) for b in (*Z, sp.S.One)}, key=sp.default_sort_key)
SIMPLE_GENERATORS = [
    x,
    q,
    x**2,
    p**2,
    x * y,
    x * q,
    x * p,
    x * q - y * p,
    x * y + p * q,
    x * y - p * q,
    x**2 + p**2,
]


def operator(expr):
    return Quadratic(expr, coordinates=[x, y], momenta=[p, q], varying=[u])


def operators(coefficients=(1, u, v)):
    term = st.tuples(
        st.sampled_from([-3, -2, -1, 1, 2, 3]), st.sampled_from(coefficients), st.sampled_from(PRODUCTS)
    )
    return st.lists(term, min_size=2, max_size=6).map(
        lambda terms: operator(sum(sp.Mul(*each) for each in terms))
    )


generators = st.builds(sp.Mul, st.sampled_from([u, -2 * u, v * t, v]), st.sampled_from(SIMPLE_GENERATORS))


def numbers(h, **values):
    return np.array(h.matrix.subs({sp.Symbol(name): value for name, value in values.items()}), dtype=float)


def acting(h, wave):
    """The operator on a wave function, with p = −i∂ₓ and each product symmetrised."""

    def one(factor, f):
        return -RING(sp.I) * f.diff(RING({p: x, q: y}[factor])) if factor in (p, q) else RING(factor) * f

    total = 0
    for product, coefficient in h.terms.items():
        a, b = [product.base] * 2 if product.is_Pow else (*sp.Mul.make_args(product), 1)[:2]
        total += RING(coefficient / 2) * (one(a, one(b, wave)) + one(b, one(a, wave)))
    return total


@given(operators(), operators())
def test_commutator_is_that_of_differential_operators(a, b):
    wave = RING(1 + x + 2 * y) ** 4 + RING(x**3)
    direct = acting(a, acting(b, wave)) - acting(b, acting(a, wave))
    assert direct == RING(sp.I) * acting(operator(a.commutator(b) / sp.I), wave)


@given(operators(), operators(), operators())
def test_bracket_is_antisymmetric_linear_and_obeys_jacobi(a, b, c):
    assert a.bracket(b) == -b.bracket(a)
    assert a.bracket(b + v * c) == a.bracket(b) + v * a.bracket(c)
    assert (a.bracket(b.bracket(c)) + b.bracket(c.bracket(a)) + c.bracket(a.bracket(b))).is_zero


@given(operators((1, u, u * t, sp.sin(u))), operators())
def test_time_derivative_is_the_chain_rule_and_obeys_leibniz(a, b):
    by_sympy = a.expr.diff(t) + a.expr.diff(u) * sp.Symbol("u_dot")
    assert a.time_derivative() == operator(by_sympy)
    assert a.bracket(b).time_derivative() == a.time_derivative().bracket(b) + a.bracket(b.time_derivative())


@given(operators(), generators)
def test_the_opposite_frame_undoes_a_frame(h, generator):
    assert h.in_frame(generator).in_frame(-generator) == h


@given(operators(), operators(), generators)
def test_frames_are_symplectic(a, b, generator):
    assert a.transformed(generator).bracket(b.transformed(generator)) == a.bracket(b).transformed(generator)


@given(operators(), generators)
def test_frame_is_that_of_the_matrix_exponential(h, generator):
    """With z = M z′ and ż = JG z, the new flow is M⁻¹JGM − M⁻¹Ṁ."""

    def heisenberg(time):
        return expm(-J @ numbers(operator(generator), u=0.3 + 0.7 * time, v=0.4, t=time))

    m, rate = heisenberg(0.5), (heisenberg(0.5 + 1e-5) - heisenberg(0.5 - 1e-5)) / 2e-5
    point = {"u": 0.65, "u_dot": 0.7, "v": 0.4, "t": 0.5}
    wanted = np.linalg.solve(m, J @ numbers(h, **point) @ m - rate)
    np.testing.assert_allclose(J @ numbers(h.in_frame(generator), **point), wanted, atol=1e-7)


@given(generators, generators)
def test_frames_compose_with_their_inertial_terms(first, second):
    """−iU†∂ₜU for a generator whose direction is fixed is its own time derivative."""
    inertial = operator(first).time_derivative().transformed(second) + operator(second).time_derivative()
    assert operator(0).in_frame(first).in_frame(second) == inertial


@given(operators())
def test_ladder_operators_and_back(h):
    modes = [sp.symbols("a a_dag"), sp.symbols("b b_dag")]
    back = Quadratic.from_ladder(
        h.ladder_expr(modes=modes, frequencies=[2, v]), modes=modes, frequencies=[2, v]
    )
    assert operator(back.canonical_expr.xreplace(dict(zip(back.variables, Z, strict=True)))) == h


@given(operators())
def test_rotating_wave_is_the_average_over_the_free_motion(h):
    quanta = (x**2 + p**2 + 2 * y**2 + q**2 / 2) / 2
    assert rotating_wave(h, frequencies=[1, 2], masses=1) == period_average(h.transformed(W * t * quanta), W)


@given(
    operators(
        (1, sp.cos(W * t), sp.cos(W * t + v) ** 2, sp.sin(W * t) * sp.sin(3 * W * t + v) * sp.cos(2 * W * t))
    )
)
def test_period_average_is_the_mean_of_samples(h):
    samples = [numbers(h, Omega=2, v=0.4, t=np.pi * k / 8) for k in range(8)]
    np.testing.assert_allclose(numbers(period_average(h, W), v=0.4), np.mean(samples, axis=0), atol=1e-13)

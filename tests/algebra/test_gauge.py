"""Gauge potentials: known answers, a second method, and what is refused."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

import ffsym
from ffsym import InfeasibleError, InputError, Quadratic, gauge_potential, numeric_gauge_potential
from ffsym.algebra.gauge import diagonal_part, gauge_residual

X, P = sp.symbols("x:20"), sp.symbols("p:20")
(x, y, z), (px, py, pz) = X[:3], P[:3]
s, w, g, k, m = sp.symbols("s w g k m")
a, b, c = map(BosonOp, "abc")


def modes(n, expr):
    return Quadratic(expr, coordinates=X[:n], momenta=P[:n])


def squares(symbols):
    return sum(symbol**2 for symbol in symbols) / 2


def chain(n):
    links = g * x * y + k * sum(X[i] * X[i + 1] for i in range(1, n - 1))
    return modes(n, squares(X[:n] + P[:n]) + s * x**2 / 2 - links)


def ring(n, site=1, spring=s):
    return modes(
        n, squares(P[:n]) + site * squares(X[:n]) + spring * squares(X[i] - X[(i + 1) % n] for i in range(n))
    )


def assert_matches_eigenvectors(h, values, parameter=s):
    closed = gauge_potential(h, parameter)
    exact = {symbol: sp.Float(value, 40) for symbol, value in values.items()}
    numeric = numeric_gauge_potential(h, parameter, values={key: values[key] for key in h.parameters})
    pairs = [
        (closed.matrix, numeric.matrix),
        (closed.linear.T, [numeric.linear]),
        (sp.Matrix([closed.terms.get(1, 0)]), numeric.constant),
    ]
    for found, wanted in pairs:
        np.testing.assert_allclose(
            np.array(found.xreplace(exact), dtype=float), wanted, rtol=1e-9, atol=1e-10
        )
    return closed


def test_dilated_trap():
    potential = gauge_potential(modes(1, px**2 / 2 + w**2 * x**2 / 2), w)
    assert potential.expr == -(x * px + px * x) / (4 * w)
    assert potential.residual == 0
    assert list(map(str, potential.singularities)) == ["w = 0: a mode's frequency vanishes"]


def test_transported_trap():
    assert gauge_potential(modes(1, px**2 / (2 * m) + m * w**2 * (x - s) ** 2 / 2), s).expr == px


def test_two_modes_that_cross():
    h = Quadratic.from_ladder(
        s * (Dagger(a) * a - Dagger(b) * b) + g * (Dagger(a) * b + Dagger(b) * a), modes=[a, b]
    )
    potential = gauge_potential(h, s)
    assert sp.expand(potential.expr - sp.I * g * (Dagger(a) * b - Dagger(b) * a) / (2 * (s**2 + g**2))) == 0
    assert list(map(str, potential.singularities)) == ["g**2 + s**2 = 0: two modes have the same frequency"]


def test_a_rotated_trap_gives_the_angular_momentum():
    along, across = x * sp.cos(s) + y * sp.sin(s), y * sp.cos(s) - x * sp.sin(s)
    assert gauge_potential(modes(2, squares([px, py, w * along, k * across])), s).expr == x * py - y * px


def test_stirap_has_a_dark_mode_and_couples_the_ends():
    link = g * (sp.sin(s) * Dagger(a) * b + sp.cos(s) * Dagger(b) * c)
    adjoint = g * (sp.sin(s) * Dagger(b) * a + sp.cos(s) * Dagger(c) * b)
    h = Quadratic.from_ladder(link + adjoint, modes=[a, b, c])
    assert assert_matches_eigenvectors(h, {g: 2, s: 0.4}).expr == sp.I * Dagger(a) * c - sp.I * Dagger(c) * a


def test_an_unspecified_function_of_the_parameter():
    f = sp.Function("f")(s)
    assert gauge_potential(modes(1, squares([px, f * x])), s).expr == -x * px * f.diff(s) / (2 * f)


def test_a_symmetric_ring_dilates_its_degenerate_modes_alike():
    """Both modes of the level have ω² = 1 + 3s; the centre of mass stays as it is."""
    dilation = sum(X[i] * P[i] for i in range(3)) - (x + y + z) * (px + py + pz) / 3
    assert gauge_potential(ring(3), s) == modes(3, -3 * dilation / (4 * (1 + 3 * s)))


def test_several_driven_parameters():
    by_frequency, by_centre = gauge_potential(modes(1, squares([px, w * (x - s)])), [w, "s"])
    assert (by_frequency, by_centre) == (modes(1, -(x - s) * px / (2 * w)), modes(1, px))
    assert (by_frequency.driven, by_centre.driven) == (w, s)
    curvature = by_centre.diff(w) - by_frequency.diff(s) - by_frequency.bracket(by_centre)
    assert curvature.is_zero  # these eigenstates have no Berry phase


def test_modes_that_do_not_feel_the_parameter_cost_nothing():
    spectators = sum(sp.Symbol(f"k{i}") * X[i] ** 2 for i in range(1, 19))  # and the last is free
    assert gauge_potential(modes(20, squares(P) + s * x**2 + spectators), s).expr == -x * px / (4 * s)


@pytest.mark.parametrize(
    "h",
    [
        chain(5),
        ring(4),
        ring(6, site=w),
        ring(3, site=sp.sqrt(s), spring=sp.sin(s)),
        ring(4) + g * x**2,
        modes(2, squares([px + s * y, py - s * x]) / m + w * x**2 + k * y**2),
        modes(2, squares([px + 9 * s * y, py - 9 * s * x]) - k * squares([x, y])),  # a Penning trap
        modes(
            2,
            squares([px / sp.sqrt(s), py, x, 2 * y]) + g * sp.cbrt(s) * x * py + k * sp.tanh(s) * y + s * px,
        ),
        Quadratic.from_ladder(
            w * Dagger(a) * a + g * sp.exp(sp.I * s) * a**2 + g * sp.exp(-sp.I * s) * Dagger(a) ** 2,
            modes=[a],
        ),
        Quadratic.from_ladder(
            s * Dagger(a) * a + g * (Dagger(a) * b + Dagger(b) * a) + k * (b + Dagger(b)), modes=[a, b]
        ),
        Quadratic.from_ladder(
            -s * Dagger(a) * a + w * Dagger(b) * b + g * (a + Dagger(a)) * (b + Dagger(b)), modes=[a, b]
        ),
    ],
    ids=[
        "chain",
        "ring",
        "hexagon",
        "roots",
        "defect",
        "magnetic",
        "penning",
        "mixed",
        "phase",
        "pumped",
        "blue",
    ],
)
def test_closed_form_is_the_numeric_one(h):
    closed = assert_matches_eigenvectors(h, {s: 0.7, w: 1.9, g: 0.2, k: 0.3, m: 1.3})
    assert closed.residual == 0
    assert not any(diagonal_part(h, closed))


@st.composite
def stable_models(draw):
    n = draw(st.integers(1, 3))
    variables = st.sampled_from([*X[:n], *P[:n], 1])
    weights = st.sampled_from([1, -1, s, -2 * s, s**2, g, sp.sqrt(s), sp.cos(s)][: 8 if n < 3 else 4])
    terms = draw(st.lists(st.tuples(weights, variables, variables), min_size=2, max_size=5))
    signs = [1, draw(st.sampled_from([1, -1])), 1]  # a mode may have negative energy
    bare = sum(signs[i] * squares([P[i], (2 * i + 2 + s * int(i == 0)) * X[i]]) for i in range(n))
    return modes(n, bare + sum(sp.Mul(*term) for term in terms) / 16)


@given(stable_models(), st.floats(0.1, 0.9))
def test_closed_form_is_the_numeric_one_on_random_models(h, value):
    assume(s in h.parameters)
    assert_matches_eigenvectors(h, {s: value, g: 0.6})


def test_the_residuals_catch_a_wrong_potential():
    h = chain(2)
    right = gauge_potential(h, s)
    assert not gauge_residual(h, s, right * sp.Rational(1001, 1000)).is_zero
    assert gauge_residual(h, s, right + h).is_zero
    assert any(diagonal_part(h, right + h))


def test_singularities_of_the_pair():
    found = {each.cause: each.expr for each in gauge_potential(chain(2), s).singularities}
    assert found == {
        "a mode's frequency vanishes": 1 + s - g**2,
        "two modes have the same frequency": s**2 + 4 * g**2,
    }


def test_a_thousand_modes():
    """For springs alone, ∂x/∂λ of the modes follows from perturbation theory on the stiffness matrix."""
    n = 1000
    stiffness = np.diag(np.linspace(2.5, 3.5, n)) - np.eye(n, k=1) - np.eye(n, k=-1)
    change = np.diag(np.cos(np.arange(n)))
    blank = np.zeros((n, n))
    found = numeric_gauge_potential(
        np.block([[stiffness, blank], [blank, np.eye(n)]]), np.block([[change, blank], [blank, blank]])
    )
    squared, vectors = np.linalg.eigh(stiffness)
    gaps = squared - squared[:, None] + np.diag(-4 * squared)
    wanted = vectors @ (vectors.T @ change @ vectors / gaps) @ vectors.T
    np.testing.assert_allclose(found.matrix[n:, :n], wanted, atol=1e-9 * np.abs(wanted).max())
    assert np.abs(found.matrix[:n, :n]).max() < 1e-9


def test_numeric_modes_diagonalise_and_may_have_negative_energy():
    h = modes(2, squares([px, 2 * x - 6]) - squares([py, y]) + x * y / 5)
    found = ffsym.numeric_normal_modes(h)
    rebuilt = 2 * (found.lowering.conj().T * found.frequencies @ found.lowering).real
    np.testing.assert_allclose(rebuilt, np.array(h.matrix, dtype=float), atol=1e-13)
    np.testing.assert_allclose(rebuilt @ found.centre, [12, 0, 0, 0], atol=1e-12)
    assert found.frequencies[0] < 0 < found.frequencies[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gauge_potential(chain(14), s), "too large.*numeric_gauge_potential"),
        (lambda: gauge_potential(chain(17), s), "the limit is 16"),
        (lambda: gauge_potential(chain(4), s, max_terms=100), "max_terms = 100"),
        (lambda: gauge_potential(modes(2, squares([px, py, s * (x - y)])), s), "frequency 0 for all values"),
        (
            lambda: gauge_potential(modes(2, s * (x * py - y * px) + squares([px, py])), s),
            "exceptional point",
        ),
        (lambda: numeric_gauge_potential(ring(3), s, values={s: 0}), "the parameter splits them"),
        (lambda: numeric_gauge_potential(ring(3), s, values={s: -1}), "unstable"),
        (
            lambda: numeric_gauge_potential(modes(1, s * squares([x, px]) + x), s, values={s: 0}),
            "frequency 0",
        ),
    ],
)
def test_what_has_no_gauge_potential_is_named(call, message):
    with pytest.raises(InfeasibleError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gauge_potential(chain(2), "S"), "Did you mean 's'"),
        (lambda: gauge_potential(s * x**2, s), "ffsym.Quadratic"),
        (lambda: numeric_gauge_potential(chain(2), s, values={s: 1}), "Give a value for g"),
        (lambda: numeric_gauge_potential(np.eye(3), np.eye(3)), "2n × 2n"),
        (lambda: numeric_gauge_potential([[1, 0.1], [0, 1]], np.eye(2)), "symmetric"),
        (lambda: numeric_gauge_potential(np.eye(2), np.eye(4)), "different sizes"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()

"""The gauge potential of least action for bosons: its norm is held against thermal states in a Fock space."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

from ffsym import InfeasibleError, Quadratic, gauge_potential

x, y, p, r, m, w, q, k, s = sp.symbols("x y p r m w q k s")
a, a_dag, b, b_dag = sp.symbols("a a_dag b b_dag")
TRAP = Quadratic(p**2 / (2 * m) + m * w**2 * (x - q) ** 2 / 2, coordinates=[x], momenta=[p])
PAIR = (p**2 + r**2 + s * x**2 + 2 * y**2) / 2 + k * x * y


def two_modes(expr):
    return Quadratic(expr, coordinates=[x, y], momenta=[p, r])


def thermal_least_squares(weights, hamiltonian, change, term):
    """Minimise the variance of ∂H + iα[T, H] in a state that is diagonal. Return α and that variance."""

    def covariance(first, second):
        means = [weights @ np.diag(each) for each in (first, second)]
        return (np.einsum("i,ij,ji->", weights, first, second) - means[0] * means[1]).real

    moved = 1j * (term @ hamiltonian - hamiltonian @ term)
    best = -covariance(moved, change) / covariance(moved, moved)
    return best, covariance(change + best * moved, change + best * moved)


def test_terms_that_span_the_exact_potential_give_it():
    for driven in (w, q, m):
        assert gauge_potential(TRAP, driven, terms=[x**2, p, x * p, x, p**2]) == gauge_potential(TRAP, driven)
        assert gauge_potential(TRAP, driven, order=2) == gauge_potential(TRAP, driven)
    pair = two_modes(PAIR)
    exact = gauge_potential(pair, s)
    assert gauge_potential(pair, s, terms=[x * p, x * r, y * p, y * r]) == exact
    assert [gauge_potential(pair, s, order=order) == exact for order in (3, 4)] == [False, True]


def test_the_linear_part_decides_what_the_quadratic_part_leaves_open():
    moved = gauge_potential(TRAP, q, terms=[x * p, p])
    assert (moved.coefficients, moved.action, moved.linear_action) == ((0, 1), 0, 0)
    unmoved = gauge_potential(TRAP, q, terms=[x])
    assert (unmoved.coefficients, unmoved.linear_action) == ((0,), m * w**2)  # (mω²)² ⟨δx²⟩/T


def test_no_choice_of_units_or_of_canonical_variables_enters():
    terms, change = [x * p, y * p], {x: 7 * x, p: p / 7 + 3 * x, y: y / 5, r: 5 * r}
    plain = gauge_potential(two_modes(PAIR), s, terms=terms)
    other = gauge_potential(
        two_modes(11 * PAIR.xreplace(change)), s, terms=[term.xreplace(change) for term in terms]
    )
    assert plain.residual != 0
    assert (other.coefficients, other.action) == (plain.coefficients, plain.action)


def test_the_norm_is_the_variance_in_a_hot_gibbs_state():
    """H = ω(n + ½) in its own Fock basis. At T = 25ω, quantum corrections are of the order (ω/T)² = 0.0016."""
    size, temperature, frequency = 600, 50.0, 2.0
    lowering = np.diag(np.sqrt(np.arange(1, size)), 1)
    position, momentum = (lowering + lowering.T) / 2, 1j * (lowering.T - lowering)
    term = (position @ momentum + momentum @ position) / 2 + 3 * position @ position
    energies = frequency * np.arange(size)
    weights = np.exp(-energies / temperature)
    best, variance = thermal_least_squares(
        weights / weights.sum(), np.diag(energies), frequency * position @ position, term
    )
    potential = gauge_potential(TRAP.subs({m: 1, q: 0}), w, terms=[x * p + 3 * x**2])
    found = [float(each.subs(w, frequency)) for each in (*potential.coefficients, potential.action)]
    assert potential.norm.startswith("Gibbs")
    assert_allclose(found, [best, variance / temperature**2], rtol=2e-3)


def test_the_norm_of_modes_that_keep_their_quanta_needs_no_minimum():
    """Each mode holds n quanta on average, so each variance is n(n + 1) times the action."""
    size, occupation = 16, 0.2
    lowering = np.diag(np.sqrt(np.arange(1, size)), 1)
    first, second = np.kron(lowering, np.eye(size)), np.kron(np.eye(size), lowering)
    hop, change = first.T @ second, first.T @ first - second.T @ second
    weights = (occupation / (1 + occupation)) ** np.diag(first.T @ first + second.T @ second)
    best, variance = thermal_least_squares(
        weights / weights.sum(), -0.7 * change + hop + hop.T, change, 1j * (hop - hop.T) + 2 * first.T @ first
    )
    crossing = Quadratic.from_ladder(
        s * (a_dag * a - b_dag * b) + a_dag * b + b_dag * a, modes=[(a, a_dag), (b, b_dag)]
    )
    potential = gauge_potential(crossing, s, terms=["I*(a_dag*b - b_dag*a) + 2*a_dag*a"])
    found = [float(each.subs(s, -0.7)) for each in (*potential.coefficients, potential.action)]
    assert "ladder operators" in potential.norm
    assert_allclose(found, [best, variance / (occupation * (1 + occupation))], rtol=1e-8)


def test_a_hamiltonian_with_no_thermal_state_is_refused():
    with pytest.raises(InfeasibleError, match="has no minimum"):
        gauge_potential(two_modes((p**2 + s * x**2 - r**2 - y**2) / 2 + k * x * y), s, order=1)
    with pytest.raises(InfeasibleError, match="frequency 0"):
        gauge_potential(two_modes((p**2 + r**2 + s * (x - y) ** 2) / 2), s, terms=[x * p])

"""The gauge potential of least action for levels, spins and fermions, against least squares on dense matrices."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

from ffsym import InfeasibleError, InputError, Quadratic, VariationalPotential, gauge_potential

J, d, g, h, s = sp.symbols("J d g h s")
SYSTEMS = [("levels", 4, 7), ("spins", 2, 6), ("fermions", 3, 6)]
QUBIT = Quadratic.from_spins("d*s_z + g*s_x", spins=["s"])


def least_squares(hamiltonian, change, terms):
    """Return the αₖ that minimise the variance of ∂H + i[Σ αₖTₖ, H] over all states, and that variance."""
    size = len(hamiltonian)
    columns = np.array([(1j * (term @ hamiltonian - hamiltonian @ term)).ravel() for term in terms]).T
    wanted = -(change - np.trace(change) / size * np.eye(size)).ravel()
    found = np.linalg.lstsq(np.vstack([columns.real, columns.imag]), np.append(wanted.real, wanted.imag))[0]
    return found, np.linalg.norm(columns @ found - wanted) ** 2 / size


def nested(hamiltonian, change, order):
    brackets = [change]
    for _ in range(2 * order):
        brackets.append(hamiltonian @ brackets[-1] - brackets[-1] @ hamiltonian)
    return [1j * each for each in brackets[1::2]]


def at(values, **numbers):
    return [float(sp.S(value).subs(numbers)) for value in values]


def are_equal(found, expected):
    return all(sp.cancel(a - b) == 0 for a, b in zip(found, expected, strict=True))


def ising_ring(sites):
    """The fermions of −Σ (σˣσˣ + g σᶻ) in the even sector, and the terms Σ (σˣσᶻ…σʸ + σʸσᶻ…σˣ) of each range."""

    def bonds(reach):
        return [(f"c{k}", f"c{(k + reach) % sites}", 1 if k + reach < sites else -1) for k in range(sites)]

    field = " + ".join(f"g*(2*c{k}_dag*c{k} - 1)" for k in range(sites))
    coupling = " + ".join(f"({-sign})*({a}_dag - {a})*({b}_dag + {b})" for a, b, sign in bonds(1))
    terms = [
        " + ".join(f"({2 * sign})*I*({a}_dag*{b}_dag - {b}*{a})" for a, b, sign in bonds(reach))
        for reach in range(1, sites // 2 + 1)
    ]
    return Quadratic.from_fermions(f"{field} + {coupling}", fermions=[f"c{k}" for k in range(sites)]), terms


@pytest.mark.parametrize(("kind", "count", "size"), SYSTEMS)
def test_terms_in_a_random_system(dense, kind, count, size):
    system = dense(kind, count)
    change = system.random(2, size)
    hamiltonian = system.random(1, size) + s * change / (1 + s**2)
    terms = [system.random(3, 4), s * system.random(4, 4), system.random(5, 4) / (2 + s)]
    potential = gauge_potential(system.read(hamiltonian), s, terms=terms)
    matrices = [system.matrix(term, s=0.7) for term in terms]
    slope = system.matrix(change) * (1 - 0.7**2) / (1 + 0.7**2) ** 2
    expected, action = least_squares(system.matrix(hamiltonian, s=0.7), slope, matrices)
    assert np.abs(expected).min() > 1e-5
    assert_allclose(at(potential.coefficients, s=0.7), expected, rtol=1e-10)
    assert_allclose(at([potential.action, potential.linear_action], s=0.7), [action, 0], rtol=1e-12)
    assert_allclose(system.matrix(potential, s=0.7), np.tensordot(expected, matrices, 1), atol=1e-12)
    assert potential.residual != 0


@pytest.mark.parametrize(("kind", "count", "size"), SYSTEMS)
def test_nested_commutators_in_a_random_system(dense, kind, count, size):
    system = dense(kind, count)
    change = system.random(2, size)
    hamiltonian = system.random(1, size) + s * change / 3
    potential = gauge_potential(system.read(hamiltonian), s, order=2)
    matrices = system.matrix(hamiltonian, s=0.7), system.matrix(change) / 3
    terms = nested(*matrices, 2)
    expected, action = least_squares(*matrices, terms)
    assert_allclose(at([*potential.coefficients, potential.action], s=0.7), [*expected, action], rtol=1e-9)
    assert_allclose(system.matrix(potential, s=0.7), np.tensordot(expected, terms, 1), atol=1e-11)


def test_sels_and_polkovnikovs_field_on_a_ring_of_spins():
    names = "abcd"
    sites = [f"J*{a}_z*{b}_z + h*{a}_z + g*{a}_x" for a, b in pairwise(names + "a")]
    ring = Quadratic.from_spins(" + ".join(sites), spins=list(names))
    along_g, along_h = gauge_potential(ring, [g, h], terms=" + ".join(f"{a}_y" for a in names))
    assert are_equal(along_g.coefficients, (h / (2 * (2 * J**2 + g**2 + h**2)),))
    assert are_equal(along_h.coefficients, (-g / (2 * (2 * J**2 + g**2 + h**2)),))


def test_the_first_order_is_a_ratio_of_moments_and_exact_for_a_qubit():
    """Claeys and others give α₁ = −Γ₁/Γ₂, where Γₖ is the 2k-th moment of the transition frequencies."""
    potential = gauge_potential(QUBIT, d, order=3)
    assert are_equal(potential.coefficients, (-1 / (4 * (d**2 + g**2)), 0, 0))
    assert potential == gauge_potential(QUBIT, d)
    assert potential.action == d**2 / (d**2 + g**2)  # the square of ∂E/∂d, which no 𝒜 removes
    matrix = sp.Matrix([[s, 1, 0], [1, 0, 2], [0, 2, -3 * s]])
    energies, vectors = np.linalg.eigh(np.array(matrix.subs(s, 0.4), float))
    weights, gaps = (vectors.T @ np.diag([1, 0, -3]) @ vectors) ** 2, energies - energies[:, None]
    expected = -(weights * gaps**2).sum() / (weights * gaps**4).sum()
    assert_allclose(at(gauge_potential(matrix, s, order=1).coefficients, s=0.4), [expected])


def test_the_order_converges_to_the_exact_potential():
    """Three levels have three transition frequencies, so the third order is exact."""
    matrix = sp.Matrix([[s, 1, 0], [1, 0, 2], [0, 2, -3 * s]])
    potentials = [gauge_potential(matrix, s, order=order) for order in (1, 2, 3, 5)]
    first, second, third, fifth = at([each.action for each in potentials], s=0.4)
    vectors = np.linalg.eigh(np.array(matrix.subs(s, 0.4), float))[1]
    assert (
        first
        > second
        > third
        == fifth
        == pytest.approx(np.var(np.diag(vectors.T @ np.diag([1, 0, -3]) @ vectors)))
    )
    assert [each == gauge_potential(matrix, s) for each in potentials] == [False, False, True, True]
    assert potentials[-1].coefficients[3:] == (0, 0)


@pytest.mark.parametrize("sites", [4, 6])
def test_all_ranges_of_the_ising_ring_have_damskis_weights(sites):
    ring, terms = ising_ring(sites)
    potential = gauge_potential(ring, g, terms=terms)
    for m, found in enumerate(potential.coefficients, 1):
        weight = (g ** (2 * m) + g**sites) / (8 * g ** (m + 1) * (1 + g**sites))
        assert (
            sp.cancel(found + weight / (2 if 2 * m == sites else 1)) == 0
        )  # the longest range counts by half
    assert potential == gauge_potential(ring, g, order=sites // 2)


def test_the_shortest_range_of_a_long_ising_ring():
    """Each pair ±k is a qubit with the gap 4√(1 + g² − 2g cos k), so α = −⟨sin²k⟩/8⟨(1 + g² − 2g cos k) sin²k⟩."""
    ring, terms = ising_ring(40)
    assert are_equal(gauge_potential(ring, g, terms=terms[:1]).coefficients, (-1 / (8 * (g**2 + 1)),))


def test_terms_that_do_nothing_or_nothing_new_get_zero():
    exact = -g / (2 * (d**2 + g**2))
    assert are_equal(gauge_potential(QUBIT, d, terms=["s_x", "s_y", "s_z"]).coefficients, (0, exact, 0))
    assert are_equal(
        gauge_potential(QUBIT, d, terms=["s_y", "2*s_y", "d*s_z + g*s_x"]).coefficients, (exact, 0, 0)
    )
    mixed = gauge_potential(QUBIT, d, terms=["s_y + d*s_z + g*s_x", "d*s_z + g*s_x"])
    assert are_equal(mixed.coefficients, (exact, -exact))


def test_the_result_names_its_norm_and_its_singularities():
    potential = pickle.loads(
        pickle.dumps(gauge_potential(QUBIT, d, terms=[sp.Matrix([[0, -sp.I], [sp.I, 0]])]))
    )
    assert isinstance(potential, VariationalPotential)
    assert potential.norm.startswith("Hilbert-Schmidt")
    assert list(map(str, potential.singularities)) == [
        "d**2 + g**2 = 0: a combination of the terms commutes with H"
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terms": ["s_y"], "order": 1}, "either terms or order"),
        ({"terms": []}, "at least one"),
        ({"terms": ["s_y", "s_plus"]}, "Term 2 of terms: .*Hermitian"),
        ({"terms": ["r_y"]}, "r_y is no operator"),
        ({"terms": ["s_y + r_y"]}, "r_y is no operator"),
        ({"terms": [sp.eye(3)]}, "2 states"),
        ({"order": 0}, "order must be from 1"),
        ({"order": 1.5}, "whole number"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        gauge_potential(QUBIT, d, **options)


def test_a_vast_closed_form_is_given_up():
    names = "abcde"
    sites = [f"J{a}*{a}_z*{b}_z + h{a}*{a}_z + g*{a}_x" for a, b in pairwise(names + "a")]
    with pytest.raises(InfeasibleError, match=r"too large for max_terms = 3000\. Use a lower order"):
        gauge_potential(
            Quadratic.from_spins(" + ".join(sites), spins=list(names)), g, order=50, max_terms=3000
        )

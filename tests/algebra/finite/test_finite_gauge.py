"""The gauge potential of levels, spins and fermions, against known forms and the eigenvectors of dense matrices."""

import pickle

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

from ffsym import (
    InfeasibleError,
    InputError,
    Quadratic,
    gauge_potential,
    numeric_gauge_potential,
    numeric_normal_modes,
)
from ffsym.algebra.gauge import diagonal_part, gauge_residual

g, d, s, theta, phi = sp.symbols("g d s theta phi")
SIGMA_Y = sp.Matrix([[0, -sp.I], [sp.I, 0]])


def chain(sites, closing, field="g", pairing=1):
    """The fermions of −Σ (σˣσˣ + g σᶻ), if `pairing` is 1. The even sector of a ring has a `closing` of −1."""
    terms = [f"{field}*(2*c{k}_dag*c{k} - 1)" for k in range(sites)]
    for k in range(sites):
        a, b, sign = f"c{k}", f"c{(k + 1) % sites}", closing if k == sites - 1 else 1
        terms.append(f"({-sign})*({a}_dag*{b} + {b}_dag*{a} + {pairing}*({a}_dag*{b}_dag + {b}*{a}))")
    return Quadratic.from_fermions(" + ".join(terms), fermions=[f"c{k}" for k in range(sites)])


def test_the_qubit():
    potential = gauge_potential(sp.Matrix([[d, g], [g, -d]]), d)
    assert sp.simplify(potential.matrix + g * SIGMA_Y / (2 * (d**2 + g**2))).is_zero_matrix
    assert list(map(str, potential.singularities)) == ["d**2 + g**2 = 0: two levels cross"]
    assert pickle.loads(pickle.dumps(potential)).residual == 0


def test_the_lambda_system_turns_its_dark_state():
    text = "g*sin(theta)*(|a><e| + |e><a|) + g*cos(theta)*(|b><e| + |e><b|) + d*|e><e|"
    potential = gauge_potential(Quadratic.from_levels(text, levels=["a", "e", "b"]), theta)
    assert potential.matrix == sp.Matrix([[0, 0, sp.I], [0, 0, 0], [-sp.I, 0, 0]])
    assert not potential.singularities


@pytest.mark.parametrize("sites", [4, 6, 8, 16])
def test_the_ising_chain_has_damskis_weights(sites):
    potential = gauge_potential(chain(sites, -1), g)
    matrix = potential.matrix
    for m in range(1, sites // 2 + 1):
        # Σ (σˣ σᶻ… σʸ + σʸ σᶻ… σˣ) is 2i Σ c†c† + h.c. The longest range counts by half, and meets each pair twice.
        weight = (g ** (2 * m) + g**sites) / (8 * g ** (m + 1) * (1 + g**sites))
        assert sp.cancel(matrix[0, sites + m] + 2 * sp.I * weight) == 0
    assert matrix[:sites, :sites].is_zero_matrix
    assert {each.cause for each in potential.singularities} == {"a quasiparticle's energy vanishes"}


@pytest.mark.parametrize(
    ("kind", "count", "terms"),
    [("levels", 4, 9), ("spins", 2, 4), ("spins", 3, 2), ("fermions", 3, 4), ("fermions", 6, 3)],
)
def test_the_closed_form_of_a_random_system(dense, kind, count, terms):
    system = dense(kind, count)
    still, change = system.random(4, terms), system.random(5, terms)
    h = system.read(still + s * change)
    potential = gauge_potential(h, s)
    expected = system.gauge_potential(system.matrix(still + s * change, s=0.7), system.matrix(change))
    assert np.abs(expected).max() > 0.01
    assert_allclose(system.matrix(potential, s=0.7), expected, atol=1e-10)
    assert potential.residual == 0
    assert not any(diagonal_part(h, potential))


@pytest.mark.parametrize(
    ("kind", "count", "text"),
    [
        ("spins", 3, "g*(s0_x + s1_x + s2_x) + d*(s0_z*s1_z + s1_z*s2_z)"),
        ("spins", 4, "g*(s0_x + s1_x + s2_x + s3_x) + d*(s0_z + s2_z)*(s1_z + s3_z)"),
        (
            "spins",
            5,
            "g*(s0_x + s1_x + s2_y + s3_y + s4_z) + d*(s0_z + s1_z + s2_x + s3_z*s4_x + s3_z*s4_z)",
        ),
        ("spins", 1, "cos(g)*s0_z + sin(g)*(cos(d)*s0_x + sin(d)*s0_y)"),
        ("levels", 3, "sqrt(g)*(|l0><l1| + |l1><l0|) + sqrt(2)*(|l1><l2| + |l2><l1|) + |l2><l2|/(g + d)"),
        ("fermions", 3, "g*(f0_dag*f1 + f1_dag*f0) + d*(f1_dag*f2 + f2_dag*f1)"),
        ("fermions", 3, "g*(f0_dag - f0)*(f1_dag + f1) + (f1_dag - f1)*(f2_dag + f2) + d*f1_dag*f1"),
    ],
)
def test_systems_with_symmetries_zero_modes_and_roots(dense, kind, count, text):
    system, values = dense(kind, count), {"g": 0.7, "d": 0.4}
    h = system.read(text)
    expected = system.gauge_potential(*(system.matrix(each, **values) for each in (h, h.diff(g))))
    assert_allclose(system.matrix(gauge_potential(h, g), **values), expected, atol=1e-10)
    found = numeric_gauge_potential(h, g, values=values).matrix
    assert_allclose(system.from_matrix(found), expected, atol=1e-10)


def test_a_degeneracy_that_rests_on_a_product_of_roots():
    bright, first = sp.Matrix([0, sp.sqrt(2), sp.sqrt(3), sp.sqrt(5)]) / sp.sqrt(10), sp.eye(4)[:, 0]
    jump = first * bright.T
    potential = gauge_potential(2 * d * bright * bright.T + g * (jump + jump.T), g)
    assert sp.simplify(potential.matrix - sp.I * d * (jump - jump.T) / (2 * (d**2 + g**2))).is_zero_matrix
    assert [each.expr for each in potential.singularities] == [d**2 + g**2]
    assert potential.residual == 0


def test_the_proof_can_fail():
    h = Quadratic.from_spins("d*s_z + g*s_x", spins=["s"])
    right = gauge_potential(h, d)
    assert not gauge_residual(h, d, 2 * right).is_zero
    assert any(diagonal_part(h, right + h))
    assert any(diagonal_part(h, right + 1))


def test_each_singularity_has_its_cause():
    hopping = Quadratic.from_fermions("d*a_dag*a + b_dag*b + g*(a_dag*b + b_dag*a)", fermions=["a", "b"])
    (crossing,) = gauge_potential(hopping, d).singularities
    assert crossing.cause == "two quasiparticles have the same energy"
    rooted = gauge_potential(sp.Matrix([[d, sp.sqrt(g)], [sp.sqrt(g), -d]]), g)
    assert {each.expr: each.cause for each in rooted.singularities} == {
        g: "a coefficient of the Hamiltonian is singular",
        d**2 + g: "two levels cross",
    }


def test_a_closed_form_that_is_too_large_names_the_ways_out(dense):
    system = dense("levels", 8)
    h = system.read(system.random(0, 30) + g * system.random(1, 30) + d * system.random(2, 30))
    with pytest.raises(InfeasibleError, match=r"numeric_gauge_potential.*terms="):
        gauge_potential(h, g, max_terms=1000)


@pytest.mark.parametrize(("kind", "count"), [("levels", 9), ("spins", 5), ("fermions", 6)])
def test_numbers_for_a_random_system(dense, kind, count):
    system = dense(kind, count)
    still, change = system.random(6, 20), system.random(7, 8)
    h, matrix = system.read(still + s * change), system.matrix(still + s * change, s=0.7)
    found = numeric_gauge_potential(h, "s", values={s: 0.7}).matrix
    assert_allclose(
        system.from_matrix(found), system.gauge_potential(matrix, system.matrix(change)), atol=1e-9
    )
    modes = numeric_normal_modes(h, values={s: 0.7})
    if kind != "fermions":
        assert_allclose(modes.lowering.conj().T * modes.frequencies @ modes.lowering, matrix, atol=1e-11)
        return
    psi = [system.operators[name + end] for end in ("", "_dag") for name in system.names]
    for energy, lowering in zip(modes.frequencies, np.tensordot(modes.lowering, psi, 1), strict=True):
        assert energy >= 0
        assert_allclose(lowering @ matrix - matrix @ lowering, energy * lowering, atol=1e-11)


def test_numbers_for_a_list_of_qutips_operators(dense):
    qutip = pytest.importorskip("qutip")
    still, jump = qutip.rand_herm(64, 1, seed=1), qutip.rand_unitary(64, seed=2)
    h = [still, [jump, g * sp.exp(sp.I * phi)], [jump.dag(), g * sp.exp(-sp.I * phi)]]
    up, values = 0.3 * np.exp(0.5j) * jump.full(), {g: 0.3, phi: 0.5}
    expected = dense.gauge_potential(still.full() + up + up.conj().T, 1j * (up - up.conj().T))
    assert_allclose(numeric_gauge_potential(h, phi, values=values).matrix, expected, atol=1e-10)
    assert_allclose(numeric_normal_modes(still).frequencies, still.eigenenergies(), atol=1e-12)
    with pytest.raises(InputError, match="not Hermitian"):
        numeric_normal_modes(h[:2], values=values)


def test_a_long_ising_chain_in_numbers():
    sites, field = 60, 0.9
    h = chain(sites, -1)
    m = np.arange(1, sites // 2 + 1)
    weights = (field ** (2 * m) + field**sites) / (8 * field ** (m + 1) * (1 + field**sites))
    assert_allclose(
        numeric_gauge_potential(h, g, values={g: field}).matrix[0, sites + m], -2j * weights, atol=1e-12
    )
    momenta = np.pi * (2 * np.arange(sites) + 1) / sites
    energies = np.sort(2 * np.abs(field - np.exp(1j * momenta)))
    assert_allclose(numeric_normal_modes(h, values={g: field}).frequencies, energies, rtol=1e-12)


@pytest.mark.parametrize("field", [0, 0.01, 0.1])
def test_the_ends_of_a_kitaev_chain_make_a_proper_fermion(field):
    rows = numeric_normal_modes(chain(10, 0), values={g: field}).lowering
    assert_allclose(rows @ rows.conj().T, np.eye(10), atol=1e-13)
    assert_allclose(rows @ np.roll(rows, 10, axis=1).T, 0, atol=1e-13)


def test_a_tiny_gap_between_sectors_does_not_magnify_rounding():
    h = chain(5, 0)
    expected = np.array(gauge_potential(h, g).subs({g: 0.01}).matrix, complex)
    assert_allclose(numeric_gauge_potential(h, g, values={g: 0.01}).matrix, expected, atol=1e-12)


def test_a_crossing_is_refused_only_if_the_levels_are_coupled():
    with pytest.raises(InfeasibleError, match="two levels have the same energy"):
        numeric_gauge_potential(sp.Matrix([[0, g], [g, 0]]), g, values={g: 0})
    assert not numeric_gauge_potential(sp.diag(g, -g), g, values={g: 0}).matrix.any()
    assert not numeric_gauge_potential(chain(5, 0, pairing=0), g, values={g: 0}).matrix.round(12).any()


def test_a_matrix_of_plain_numbers_is_still_one_of_bosons():
    assert_allclose(numeric_normal_modes(sp.diag(9, 1)).frequencies, [3])
    assert_allclose(numeric_gauge_potential(sp.diag(4, 1), sp.diag(4, 0)).matrix[0, 1], -0.25)
    assert_allclose(numeric_normal_modes(sp.diag(9, g), values={g: 1}).frequencies, [1, 9])

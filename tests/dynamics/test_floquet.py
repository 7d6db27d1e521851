"""Floquet exponents, against Mathieu's stability chart and constant Hamiltonians."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import mathieu_a, mathieu_b

from ffsym import AccuracyWarning, InputError
from ffsym.dynamics.floquet import exponents
from ffsym.models.file import read_model


def mathieu(a, q):
    """The monodromy of ẍ + (a − 2q cos 2t)x = 0."""

    def rate(t, y):
        return np.concatenate([y[2:], (2 * q * np.cos(2 * t) - a) * y[:2]])

    solution = solve_ivp(rate, (0, np.pi), np.eye(2).ravel(), "DOP853", rtol=1e-12, atol=1e-14)
    return solution.y[:, -1].reshape(2, 2)


def propagator(matrix, time):
    return expm(np.kron([[0, 1], [-1, 0]], np.eye(len(matrix) // 2)) @ matrix * time)


def mixed(monodromy, seed):
    """The same motion in variables that mix all modes, and in wildly different units."""
    rng = np.random.default_rng(seed)
    matrix, lengths = rng.normal(size=monodromy.shape), 10 ** rng.uniform(-15, 15, len(monodromy) // 2)
    units = np.concatenate([lengths, 1 / lengths])
    monodromy = propagator(matrix + matrix.T, 0.2) @ monodromy @ propagator(matrix + matrix.T, -0.2)
    return monodromy * units / units[:, None]


@pytest.mark.parametrize("q", [0.5, 3.0])
@pytest.mark.parametrize(
    ("edge", "order", "unstable_side"),
    [(mathieu_a, 0, -1), (mathieu_b, 1, 1), (mathieu_a, 1, -1), (mathieu_b, 2, 1), (mathieu_a, 2, -1)],
)
def test_stability_changes_at_the_edges_of_mathieus_chart(edge, order, unstable_side, q):
    (unstable,) = exponents(mathieu(edge(order, q) + 1e-7 * unstable_side, q), np.pi)
    (stable,) = exponents(mathieu(edge(order, q) - 1e-7 * unstable_side, q), np.pi)
    assert 0 < unstable.real < 1e-2
    assert unstable.imag == order % 2
    assert stable.real == 0
    assert 0 < abs(stable.imag - order % 2) < 1e-2


def test_a_weak_drive_has_the_exponents_of_perturbation_theory():
    assert exponents(mathieu(0, 0.01), np.pi)[0] == pytest.approx(0.01j / np.sqrt(2), rel=1e-4)
    assert exponents(mathieu(1, 1e-6), np.pi)[0].real == pytest.approx(0.5e-6, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("squares", "expected"),
    [
        ([1, 1, 1], [1j, 1j, 1j]),
        ([25, 4, -1], [1, (2 * np.pi - 5) * 1j, 2j]),
        ([-4, -4, -1e-2], [0.1, 2, 2]),
        ([np.pi**2, np.pi**2, 4 * np.pi**2], [0, np.pi * 1j, np.pi * 1j]),
    ],
)
def test_degenerate_and_folded_modes_in_any_variables(squares, expected, seed):
    found = exponents(mixed(propagator(np.diag([*squares, 1, 1, 1]), 1), seed), 1)
    np.testing.assert_allclose(np.sort(found.real), np.sort(np.real(expected)), rtol=1e-9)
    np.testing.assert_allclose(found.imag, np.imag(expected), atol=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_a_free_particle_does_not_grow(seed):
    found = exponents(mixed(propagator(np.diag([0, 1, 1, 1]), 1), seed), 1)
    assert not found.real.any()
    np.testing.assert_allclose(found.imag, [0, 1], atol=1e-6)
    assert exponents(np.array([[1, 1e26], [0, 1]]), 1) == [0]


def test_a_detuned_amplifier_has_a_complex_quadruplet():
    # H = a†a − b†b + 0.3(ab + a†b†)
    matrix = np.array([[1, 0.3, 0, 0], [0.3, -1, 0, 0], [0, 0, 1, -0.3], [0, 0, -0.3, -1]])
    np.testing.assert_allclose(exponents(mixed(propagator(matrix, 2), 0), 2), [0.3 + 1j] * 2, rtol=1e-12)


@pytest.mark.parametrize("rate", [20, 60, 500])
def test_strong_growth_keeps_its_digits_and_spares_an_uncoupled_mode(rate):
    found = exponents(propagator(np.diag([-(rate**2), 4, 1, 1]), 1), 1)
    np.testing.assert_allclose(found, [rate, 2j], rtol=1e-12)


def test_a_mode_that_drowns_in_the_growth_of_another_earns_a_warning():
    with pytest.warns(AccuracyWarning, match="uncertain"):
        found = exponents(mixed(propagator(np.diag([-1600, 4, 1, 1]), 1), 0), 1)
    assert found.real.max() == pytest.approx(40, rel=1e-12)


@pytest.mark.parametrize(
    ("matrix", "period", "message"),
    [
        (np.eye(3), 1, "2n × 2n"),
        (np.eye(2), 0, "period"),
        (0.9 * np.eye(2), 1, "symplectic"),
        (np.full((2, 2), np.inf), 1, "finite"),
    ],
)
def test_what_is_no_monodromy_is_refused(matrix, period, message):
    with pytest.raises(InputError, match=message):
        exponents(matrix, period)


def periodic(operators, hamiltonian, loss=""):
    return read_model(f"{operators}\nhamiltonian = '{hamiltonian}'\nduration = 30\n{loss}")


def test_a_driven_qubit_has_rabis_quasi_energies_with_their_signs():
    """In the frame of the drive the energies are ±√(0.1² + 0.2²)/2. The frame adds ½, and the constant its mean."""
    model = periodic("spins = ['s']", "0.55*s_z + 0.1*(cos(t)*s_x + sin(t)*s_y) + 0.02*cos(t/2)^2")
    half_splitting = np.sqrt(0.05) / 2
    wanted = np.array([half_splitting - 0.5, 0.5 - half_splitting]) + 0.01
    np.testing.assert_allclose(model.floquet_exponents(), 1j * wanted, atol=1e-13)


def test_levels_are_folded_into_one_zone():
    model = periodic("levels = ['g', 'e', 'f']", "(0.7 + sin(t))*|e><e| - 0.5*|f><f|")
    np.testing.assert_allclose(model.floquet_exponents(), [-0.3j, 0, 0.5j], atol=1e-13)


def test_a_damped_qubit_has_the_rates_of_t1_and_t2():
    baths = "loss = [{operator = 's_minus', rate = '0.2*(1 + cos(t))'}, {operator = 's_z', rate = 0.02}]"
    found = periodic("spins = ['s']", "(0.1 + cos(t))*s_z", baths).floquet_exponents(2 * np.pi)
    np.testing.assert_allclose(found, [-0.14 - 0.2j, -0.2, -0.14 + 0.2j], atol=1e-13)


def test_decays_beyond_rounding_are_left_out_with_a_warning():
    baths = "loss = [{operator = 's_minus', rate = 0.2}, {operator = 's_z', rate = 50}]"
    with pytest.warns(AccuracyWarning, match="Of 3 Floquet exponents, 2 are left out"):
        found = periodic("spins = ['s']", "cos(t)*s_z", baths).floquet_exponents()
    np.testing.assert_allclose(found, [-0.2], atol=1e-13)


@pytest.mark.parametrize("rate", [0, 0.1])
@pytest.mark.parametrize(
    ("hamiltonian", "energies"),
    [
        ("(cos(t) - 0.3)*a†*a + 0.1*b†*b", [-0.3, 0.1]),
        ("0.13*a†*a + 0.93*b†*b + 0.04*(exp(i*t)*a*b + exp(-i*t)*b†*a†)", [0.05, 0.15]),
    ],
)
def test_fermions_have_signs_unless_they_pair(hamiltonian, energies, rate):
    """In its frame the pair has the energies ±0.05, beside which (0.93 − 0.13)/2 + ½ folds to ∓0.1."""
    baths = f"loss = [{{operator = 'a', rate = {rate}}}, {{operator = 'b', rate = {rate}}}]" if rate else ""
    found = periodic("fermions = ['a', 'b']", hamiltonian, baths).floquet_exponents()
    np.testing.assert_allclose(found, 1j * np.array(energies) - rate / 2, atol=1e-13)

"""The fidelity and the decomposition of Gaussian states, against QuTiP and closed forms."""

import warnings

import numpy as np
import pytest
from scipy.linalg import expm

from ffsym import AccuracyWarning, InputError
from ffsym.dynamics.gaussian import decomposed, fidelity


def poisson(n):
    return np.kron([[0, 1], [-1, 0]], np.eye(n))


def symplectic(n, seed):
    matrix = np.random.default_rng(seed).normal(size=(2 * n, 2 * n))
    return expm(poisson(n) @ (matrix + matrix.T) * 0.2)


def thermal(occupations, frame=None):
    covariance = np.diag(np.tile(occupations, 2) + 0.5)
    return covariance if frame is None else frame @ covariance @ frame.T


def thermal_fidelity(first, second):
    n, m = np.array(first, dtype=float), np.array(second, dtype=float)
    return np.prod((np.sqrt((n + 1) * (m + 1)) + np.sqrt(n * m)) / (n + m + 1)) ** 2


def centred(first, second):
    return fidelity(np.zeros(len(first)), first, np.zeros(len(second)), second)


@pytest.mark.parametrize(
    ("levels", "first", "second"),
    [(50, [0.5], [0.2]), (50, [0], [0.6]), (13, [0.1, 0.04], [0.03, 0.08]), (18, [0.1, 0], [0, 0.08])],
)
def test_fidelity_matches_qutip(levels, first, second):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of QuTiP's, about singular matrices
        qutip = pytest.importorskip("qutip")
        n, rng, moments, states = len(first), np.random.default_rng(1), [], []
        lowering = [qutip.expand_operator(qutip.destroy(levels), [levels] * n, k).to("csr") for k in range(n)]
        z = [(a + a.dag()) / 2**0.5 for a in lowering] + [1j * (a.dag() - a) / 2**0.5 for a in lowering]
        for occupations in (first, second):
            generator = sum(0.2 * rng.normal() * u for u in z)
            generator += sum(0.03 * rng.normal() * (u * v + v * u) for u in z for v in z)
            unitary = (1j * generator).expm()
            state = (
                unitary
                * qutip.tensor([qutip.thermal_dm(levels, each) for each in occupations])
                * unitary.dag()
            )
            mean = np.real(qutip.expect(z, state))
            second_moments = np.real([[qutip.expect(u * v, state) for u in z] for v in z])
            moments += [mean, second_moments - np.outer(mean, mean)]
            states.append(state)
        expected = qutip.fidelity(*states) ** 2
    assert 0.1 < expected < 0.95
    assert fidelity(*moments) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([0, 0, 0], [0, 0, 0]),
        ([0, 0, 0], [1, 2, 30]),
        ([1e-12, 1e-10, 0], [1e-12, 1e-10, 0]),
        ([1e-6, 1e-7, 0], [2e-6, 1e-7, 0]),
        ([0, 5, 20], [3, 0, 20]),
        ([0, 0, 50], [0, 0, 51]),
        ([2, 2, 2], [2, 3, 2]),
    ],
)
def test_thermal_states_in_any_frame_and_any_units(first, second, seed):
    lengths = np.array([1e-17, 3e-9, 7e5]) ** (seed % 2)
    frame = np.concatenate([lengths, 1 / lengths])[:, None] * symplectic(3, seed)
    found = centred(thermal(first, frame), thermal(second, frame))
    assert found == pytest.approx(thermal_fidelity(first, second), rel=1e-12, abs=0)


@pytest.mark.parametrize("hot", [1e3, 1e8, 1e14])
def test_a_hot_mode_leaves_a_pure_one_its_digits(hot):
    frames = np.zeros((2, 4, 4))
    frames[:, ::2, ::2] = symplectic(1, 0)
    frames[:, 1::2, 1::2] = symplectic(1, 1), symplectic(1, 2)
    first, second = thermal([hot, 0], frames[0]), thermal([2 * hot, 0], frames[1])
    overlap = np.linalg.det((first + second)[1::2, 1::2]) ** -0.5
    assert centred(first, second) == pytest.approx(overlap * thermal_fidelity([hot], [2 * hot]), abs=1e-13)
    np.testing.assert_allclose(decomposed(first)[0], [0, hot], rtol=1e-13)


@pytest.mark.parametrize("squeezing", [1e-5, 1, 12])
def test_pure_states_have_their_known_overlaps(squeezing):
    vacuum, squeezed = np.eye(2) / 2, np.diag(np.exp([2 * squeezing, -2 * squeezing])) / 2
    assert centred(vacuum, squeezed) == pytest.approx(1 / np.cosh(squeezing), rel=1e-14, abs=0)
    units = np.array([1e-17, 1e17])
    vacuum = vacuum * units**2
    coherent = fidelity(units * [squeezing, 1], vacuum, [0, 0], vacuum)
    assert coherent == pytest.approx(np.exp(-(squeezing**2 + 1) / 2), rel=1e-13, abs=0)


@pytest.mark.parametrize("occupations", [[0], [0, 0, 0], [0, 0.3, 70], [2, 2, 2], [0, 1e-9, 1, 1]])
def test_the_modes_are_canonical_and_thermal(occupations):
    n = len(occupations)
    units = np.repeat([1e-12, 1e12], n)
    covariance = thermal(occupations, units[:, None] * symplectic(n, 3))
    found, lowering = decomposed(covariance)
    np.testing.assert_allclose(found, occupations, atol=1e-12)
    assert np.array_equal(found == 0, np.equal(occupations, 0))
    rows = np.sqrt(2) * np.vstack([lowering.real, lowering.imag])
    np.testing.assert_allclose(rows @ poisson(n) @ rows.T, poisson(n), atol=1e-12)
    np.testing.assert_allclose(rows @ covariance @ rows.T, thermal(occupations), atol=1e-11)


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        ([[1e-30, 0.1], [0, 1e30]], "must be symmetric"),
        ([[1, 0], [0, -1]], "-1 on its diagonal"),
        ([[1, 2], [2, 1]], "positive definite"),
        (np.diag([1e-30, 0.2499e30]), "uncertainty relation"),
        (np.diag([1e13, 0.49, 1e13, 0.49]), "uncertainty relation"),
        (np.eye(3), "2n × 2n"),
        ([[1, 0], [0, np.nan]], "finite"),
    ],
)
def test_what_is_no_covariance_is_refused(covariance, message):
    with pytest.raises(InputError, match=message):
        decomposed(covariance)


def test_states_of_different_sizes_are_refused():
    with pytest.raises(InputError, match="same number of modes"):
        centred(np.eye(2), np.eye(4))
    with pytest.raises(InputError, match="mean2 must hold 2 numbers"):
        fidelity([0, 0], np.eye(2), [0], np.eye(2))


def test_purity_that_rounding_hides_earns_a_warning():
    with pytest.warns(AccuracyWarning, match="uncertain"):
        decomposed(np.array([[np.cosh(13), np.sinh(13)], [np.sinh(13), np.cosh(13)]]) / 2)

import numpy as np
import pytest

from ffsym.numerics.frequencies import definite_frequencies


@pytest.mark.parametrize("modes", [1, 2, 3, 8])
@pytest.mark.parametrize("mixed", [False, True])
def test_they_are_the_eigenvalues_of_the_flow_in_any_units(modes, mixed):
    random = np.random.default_rng(modes)
    roots = random.normal(size=(3, 2 * modes, 2 * modes))
    terms = roots @ roots.mT * (1 if mixed else np.kron(np.eye(2), np.ones((modes, modes))))
    coefficients = random.random((3, 21))
    flows = np.kron([[0, 1], [-1, 0]], np.eye(modes)) @ np.tensordot(coefficients.T, terms, 1)
    wanted = np.sort(np.linalg.eigvals(flows).imag)[:, modes:].T
    lengths = 10.0 ** random.uniform(-15, 15, modes)
    units = np.append(lengths, 1 / lengths)
    assert definite_frequencies(coefficients, terms * units * units[:, None]) == pytest.approx(
        wanted, rel=1e-11
    )


def test_a_hamiltonian_with_no_minimum_gets_nan_and_spoils_no_other():
    found = definite_frequencies(
        np.array([[4.0, -1, 0, np.inf, 9], [1] * 5]), np.array([np.diag(row) for row in np.eye(2)])
    )
    assert found[0] == pytest.approx([2, np.nan, np.nan, np.nan, 3], nan_ok=True)

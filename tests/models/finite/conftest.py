from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ffsym

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(scope="session")
def example():
    return cache(lambda name: ffsym.load_model(EXAMPLES / f"{name}.toml"))


@pytest.fixture(scope="session")
def schroedinger():
    """Solves Schrödinger's equation with SciPy, for a vector or for the columns of a matrix."""

    def evolved(hamiltonian, first, duration):
        first = np.array(first, complex)

        def rate(t, state):
            return (-1j * hamiltonian(t) @ state.reshape(first.shape)).ravel()

        found = solve_ivp(rate, (0, duration), first.ravel(), "DOP853", rtol=1e-12, atol=1e-13)
        return found.y[:, -1].reshape(first.shape)

    return evolved

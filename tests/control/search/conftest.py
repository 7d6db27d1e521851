from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ffsym.models.file import read_model


@pytest.fixture(scope="session")
def opening():
    """A trap whose stiffness k goes from 1 to `last`, and may lie from `low` to 1."""

    def opening(last, low, duration=5):
        return read_model(
            "coordinates = ['x']\nmomenta = ['p']\nhamiltonian = 'p^2/2 + k*x^2/2'\ndriven = 'k'\nknobs = ['k']\n"
            f"ramp = {{start = 1, stop = {last}, duration = {duration}}}\nlimits.k = [{low}, 1]"
        )

    return opening


@pytest.fixture(scope="session")
def coupled():
    """Two modes with a coupling g of their positions, which is off at both ends. `more` has further lines."""

    def coupled(duration, more="", second=1):
        return read_model(
            f"modes = ['a', 'b']\nhamiltonian = 'a_dag*a + w*b_dag*b + g*(a + a_dag)*(b + b_dag)'\nknobs = ['g']\n"
            f"duration = {duration}\nlimits.g = [-0.45, 0.45]\nparameters.g = 0\nparameters.w = {second}\n{more}"
        )

    return coupled


@pytest.fixture(scope="session")
def flow_of():
    """Integrate dz/dt = matrix(knobs) z by DOP853, from the protocol's public controls. `cuts` are its jumps."""

    def flow_of(protocol, matrix, size, cuts=None):
        state = np.eye(size, dtype=complex).ravel()
        for start, stop in pairwise([0, protocol.duration] if cuts is None else cuts):

            def rate(t, z, start=start, stop=stop):
                inside = np.clip(t, start + 1e-9 * (stop - start), stop - 1e-9 * (stop - start))
                return (np.array(matrix(**protocol.controls(inside))) @ z.reshape(size, size)).ravel()

            state = solve_ivp(rate, (start, stop), state, "DOP853", rtol=1e-10, atol=1e-11).y[:, -1]
        return state.reshape(size, size)

    return flow_of


@pytest.fixture(scope="session")
def heisenberg(flow_of):
    """The weights of (a, b, a†, b†) at the end on the same at the start, for a `coupled` model."""

    def heisenberg(protocol, second=1, gain=1):
        def matrix(g):
            link, own = gain * g * np.array([[0, 1], [1, 0]]), np.diag([1, second])
            return -1j * np.block([[own + link, link], [-link, -own - link]])

        return flow_of(
            protocol, matrix, 4, protocol.schedule.edges if len(protocol.schedule.edges) < 20 else None
        )

    return heisenberg

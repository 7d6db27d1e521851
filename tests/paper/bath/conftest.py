"""A second method for S on a chain: every site in one dense matrix, integrated by SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag


class DenseChain:
    """Second moments over (X, x₀ … x_N−1, P, p₀ … p_N−1), in the user's units."""

    def __init__(self, bath, omega_b):
        self.bath, self.square, self.b, self.n = bath, omega_b**2, 1 + bath.size // 2, 1 + bath.size
        bonds = np.eye(bath.size, k=1) + np.eye(bath.size, k=-1)
        self.stiffness = omega_b**2 * (np.eye(bath.size) - bath.gamma * bonds)
        self.free = block_diag(0, self.stiffness, 0, np.eye(bath.size))

    def start(self, own):
        """The Gibbs state of the chain, beside an S with the moments `own`."""
        squares, shapes = np.linalg.eigh(self.stiffness)
        energy = np.full(len(squares), self.bath.temperature)
        if self.bath.statistics == "bose":
            energy = np.sqrt(squares) / 2 / np.tanh(np.sqrt(squares) / max(2 * self.bath.temperature, 1e-9))
        moments = block_diag(0, shapes * energy / squares @ shapes.T, 0, shapes * energy @ shapes.T)
        moments[:: self.n, :: self.n] = own
        return moments

    def form(self, knobs):
        x, b, p, p_b = 0, self.b, self.n, self.n + self.b
        entries = {(x, x): knobs["omega_s2"], (p, p): 1, (x, b): -knobs["coupling"] * self.square}
        entries[b, b] = knobs.get("omega_b2", self.square)
        pairs = {"b1": (x, p), "b2": (x, p_b), "b3": (b, p), "b4": (b, p_b)}
        entries |= {where: knobs.get(name, 0) for name, where in pairs.items()}
        form = self.free.copy()
        for (i, j), value in entries.items():
            form[i, j] = form[j, i] = value
        return form

    def propagator(self, protocol, time=None):
        def rate(t, z):
            gradient = self.form(protocol.controls(t)) @ z.reshape(self.free.shape)
            return np.concatenate([gradient[self.n :], -gradient[: self.n]]).ravel()

        span, start = (0, protocol.duration if time is None else time), np.eye(2 * self.n).ravel()
        return (
            solve_ivp(rate, span, start, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1].reshape(self.free.shape)
        )

    def evolved(self, protocol, moments, time=None):
        propagator = self.propagator(protocol, time)
        return propagator @ moments @ propagator.T

    def system_energy(self, moments, frequency):
        return (frequency**2 * moments[0, 0] + moments[self.n, self.n]) / 2

    def bath_energy(self, moments):
        return np.sum(self.free * moments) / 2

    def coupling_energy(self, moments, gamma):
        return -gamma * self.square * moments[0, self.b]


@pytest.fixture(scope="session")
def dense_chain():
    return DenseChain

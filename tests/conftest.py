"""Settings that every test shares."""

import os
from itertools import pairwise

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side, on small matrices

import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from scipy.integrate import solve_ivp

import ffsym

matplotlib.use("Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper_pair():
    return ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)


@pytest.fixture(scope="session")
def paper_ramp(paper_pair):
    """The paper's ramp at the normalised speed s."""

    def ramp(s, start=-0.67, stop=0.67, rounding=0.1, **shape):
        return ffsym.SmoothRamp(start, stop, speed=paper_pair.speed(s), rounding=rounding, **shape)

    return ramp


@pytest.fixture(scope="session")
def scipy_propagator():
    """The propagator of a two-knob protocol, from Newton's equations and its public controls alone."""

    def propagator(protocol, omega_b, edges=None):
        def rates(t, z):
            knobs, (x, b, p, p_b) = protocol.controls(t), z.reshape(4, 4)
            link = knobs["coupling"] * omega_b**2
            return np.ravel([p, p_b, link * b - knobs["omega_s2"] * x, link * x - omega_b**2 * b])

        z, edges = np.eye(4).ravel(), [0, protocol.duration] if edges is None else edges
        for span in pairwise(edges):
            z = solve_ivp(rates, span, z, method="DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
        return z.reshape(4, 4)

    return propagator

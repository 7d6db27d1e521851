"""The integrator on flows that are given as matrices, against SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ffsym.dynamics.drive import Drive, flow_from
from ffsym.dynamics.integrate import integrate
from ffsym.numerics.batch import Runs, propagate_all
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.tracing import trace

DURATION = 6.0


def pulses(t):
    return [np.cos(1.3 * t), t / DURATION]


CURVES = Curves.of(Program(trace(pulses, 1)))


def rotations(size, seed=0):
    """Return three antisymmetric matrices of norm 1."""
    matrices = np.random.default_rng(seed).normal(size=(3, size, size))
    matrices -= matrices.transpose(0, 2, 1)
    return matrices / np.linalg.norm(matrices, 2, axis=(1, 2), keepdims=True)


def drive_of(flows, is_orthogonal=True, frequency=3.0):
    return Drive(flow_from(flows, is_orthogonal=is_orthogonal), CURVES, np.array([0, DURATION]), frequency)


def by_scipy(flows, end=DURATION):
    size = flows.shape[-1]

    def rate(t, flat):
        return (np.tensordot([1, *pulses(t)], flows, 1) @ flat.reshape(size, size)).ravel()

    solution = solve_ivp(rate, (0, end), np.eye(size).ravel(), "DOP853", rtol=1e-13, atol=1e-14)
    return solution.y[:, -1].reshape(size, size)


@pytest.mark.parametrize("size", [3, 4, 6, 9])
def test_an_orthogonal_flow_of_any_size_meets_tol(size):
    flows = rotations(size)
    exact = by_scipy(flows)
    for tol in (1e-3, 1e-6, 1e-10):
        solution = integrate(drive_of(flows), tol)
        assert np.abs(solution.propagator - exact).max() <= max(solution.error, 1e-12)
        assert solution.error <= tol
        assert solution.propagator.T @ solution.propagator == pytest.approx(np.eye(size), abs=1e-13)


def test_the_symplectic_inverse_would_be_wrong_for_a_general_rotation():
    flows = rotations(4)[:1]
    exact = expm(DURATION * flows[0])
    assert integrate(drive_of(flows), 1e-12).propagator == pytest.approx(exact, abs=1e-12)
    assert np.abs(integrate(drive_of(flows, is_orthogonal=False), 1e-9).propagator - exact).max() > 0.1


def test_a_batch_of_orthogonal_flows_meets_tol():
    flows = np.array([rotations(4, seed) for seed in range(2)])
    ones = np.ones(len(flows))
    runs = Runs(np.outer(ones, [0, DURATION]), np.empty((len(flows), 0, 2)), 3 * ones, ones, 1e-9 * ones)
    propagators, errors = CURVES.run(propagate_all, flow_from(flows, is_orthogonal=True), runs)
    assert errors.max() <= 1e-9
    assert propagators == pytest.approx(np.array([by_scipy(each) for each in flows]), abs=1e-9)

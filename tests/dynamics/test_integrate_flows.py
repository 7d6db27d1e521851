"""The integrator on flows that are given as matrices, against SciPy and exact solutions."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ffsym.dynamics.drive import Drive, flow_from
from ffsym.dynamics.integrate import integrate, mesh
from ffsym.errors import InfeasibleError
from ffsym.numerics.batch import Runs, propagate_all
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.stepping import burst_steps, is_large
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


def majorana_chain(size):
    """Return the flows of a chain whose odd bonds are constant, and whose even bonds follow both pulses."""
    flows, even, odd = np.zeros((3, size, size)), np.arange(0, size - 1, 2), np.arange(1, size - 1, 2)
    flows[0, odd, odd + 1] = flows[1, even, even + 1] = 1
    flows[2, even, even + 1] = np.linspace(-1, 1, len(even))
    return flows - flows.transpose(0, 2, 1)


def oscillator_chain(modes):
    """Return the flows of a chain of masses, whose springs to the ground follow both pulses."""
    flows, unit = np.zeros((3, 2 * modes, 2 * modes)), np.eye(modes)
    flows[0, :modes, modes:] = unit
    flows[0, modes:, :modes] = np.eye(modes, k=1) + np.eye(modes, k=-1) - 3 * unit
    flows[1, modes:, :modes] = unit
    flows[2, modes:, :modes] = -np.diag(np.linspace(0, 2, modes))
    return flows


def drive_of(flows, is_orthogonal=True, frequency=3.0, curves=CURVES):
    return Drive(flow_from(flows, is_orthogonal=is_orthogonal), curves, np.array([0, DURATION]), frequency)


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


@pytest.mark.parametrize("size", [4, 24], ids=["small", "large"])
def test_a_batch_of_orthogonal_flows_meets_tol(size):
    flows = np.array([rotations(size, seed) for seed in range(2)])
    ones = np.ones(len(flows))
    runs = Runs(np.outer(ones, [0, DURATION]), np.empty((len(flows), 0, 2)), 3 * ones, ones, 1e-9 * ones)
    propagators, errors = CURVES.run(propagate_all, flow_from(flows, is_orthogonal=True), runs)
    assert errors.max() <= 1e-9
    assert propagators == pytest.approx(np.array([by_scipy(each) for each in flows]), abs=1e-9)


@pytest.mark.parametrize(
    ("flows", "is_orthogonal"),
    [(majorana_chain(91), True), (rotations(33), True), (oscillator_chain(42), False)],
    ids=["sparse", "dense", "symplectic"],
)
def test_a_large_flow_meets_tol_within_its_estimate(flows, is_orthogonal):
    drive, exact = drive_of(flows, is_orthogonal), by_scipy(flows)
    assert is_large(drive.flow.size, len(drive.flow.weights))
    for tol in (1e-2, 1e-6, 1e-10):
        solution = integrate(drive, tol)
        assert np.abs(solution.propagator - exact).max() <= max(solution.error, 1e-12)
        assert solution.error <= tol


def test_a_large_flow_is_reported_along_the_way():
    flows, times = rotations(24), np.array([0, 0.1, 2.5, DURATION])
    found = integrate(drive_of(flows), 1e-10, times=times).along_the_way
    assert found == pytest.approx(np.array([by_scipy(flows, time) for time in times]), abs=1e-10)


def test_a_step_of_a_large_flow_is_split_if_its_series_does_not_converge():
    """The flow is far quicker than the frequency that is stated, and only in the last strip of columns."""
    flows = majorana_chain(130)[:1]
    flows[0, 128, :] = flows[0, :, 128] = 0
    flows[0, 128, 129], flows[0, 129, 128] = 20, -20
    solution = integrate(drive_of(flows, frequency=1.0), 1e-10)
    assert np.abs(solution.propagator - expm(DURATION * flows[0])).max() < 1e-11


def test_a_large_flow_goes_on_where_a_short_burst_ends(monkeypatch):
    monkeypatch.setattr("ffsym.dynamics.integrate.burst_steps", lambda size, entries: 1)
    flows = rotations(24)
    solution = integrate(drive_of(flows, frequency=30.0), 1e-10)
    assert np.abs(solution.propagator - by_scipy(flows)).max() < 1e-10


def test_the_bursts_of_a_large_flow_are_short():
    assert burst_steps(400, 800) < 50
    assert burst_steps(400, 400**2) == 1
    blocks = list(mesh(drive_of(rotations(24), frequency=30.0), 1e-12, block=3))
    assert {len(edges) - 1 for edges in blocks[:-1]} == {3}
    assert blocks[-1][-1] == DURATION


@pytest.mark.parametrize("levels", [1, 16, 64])
@pytest.mark.parametrize("tol", [1e-8, 1e-14])
def test_the_estimate_bounds_the_rounding_of_a_long_rotation(levels, tol):
    """The frequencies have so few digits that the exact phases are doubles."""
    frequencies = 100 + np.arange(levels) * 5 / 32
    flows = np.kron([[0, 1], [-1, 0]], np.diag(frequencies))[np.newaxis]
    cosines, sines = np.diag(np.cos(frequencies * DURATION)), np.diag(np.sin(frequencies * DURATION))
    solution = integrate(drive_of(flows, frequency=frequencies[-1]), tol, quiet=True)
    assert (
        np.abs(solution.propagator - np.block([[cosines, sines], [-sines, cosines]])).max() <= solution.error
    )


def test_a_large_flow_that_overflows_is_refused():
    flows = np.kron([[0, 150], [150, 0]], np.eye(64))[np.newaxis]
    with pytest.raises(InfeasibleError, match="the drive is unstable"):
        integrate(drive_of(flows, is_orthogonal=False, frequency=150.0), 1e-6)


def test_a_large_flow_that_is_not_finite_is_refused():
    curves = Curves.of(Program(trace(lambda t: [np.sqrt(3 - t), t], 1)))
    with pytest.raises(InfeasibleError, match="is not finite"):
        integrate(drive_of(rotations(24), curves=curves), 1e-6)

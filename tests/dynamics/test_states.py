"""Occupations, variances and 𝒲, against Schrödinger's equation in a truncated Fock space."""

import itertools
import math

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.integrate import solve_ivp

import ffsym

PAIR = ffsym.OscillatorPair(omega_b=1.0, gamma=0.15)
RAMP = ffsym.SmoothRamp(-0.3, 0.4, speed=0.5, rounding=0.1)
LEVELS, MOST = 24, 8  # of each oscillator; and the most quanta in an initial eigenstate
LABELS = np.array([pair for pair in itertools.product(range(MOST + 1), repeat=2) if sum(pair) <= MOST])


class FockSpace:
    """Every low eigenstate of H₀, evolved under the unassisted ramp."""

    def __init__(self):
        lower, one = sparse.diags(np.sqrt(np.arange(1, LEVELS)), 1), sparse.identity(LEVELS)
        both = [sparse.kron(lower, one).tocsr(), sparse.kron(one, lower).tocsr()]
        self.x = [(a + a.T) / math.sqrt(2) for a in both]
        self.p = [(a - a.T) / (1j * math.sqrt(2)) for a in both]
        fixed = sum(a.T @ a for a in both) - PAIR.gamma * self.x[0] @ self.x[1]
        driven = self.x[0] @ self.x[0] / 2
        self.before, first = self.modes(RAMP.start)
        self.after, last = self.modes(RAMP.stop)
        self.numbers = [a.conj().T @ a for a in last]
        states = np.linalg.eigh((fixed + RAMP.start * driven).toarray())[1][:, [0] * len(LABELS)] + 0j
        for k, quanta in enumerate(LABELS):
            for a, count in zip(first, quanta, strict=True):
                for n in range(1, count + 1):
                    states[:, k] = a.conj().T @ states[:, k] / math.sqrt(n)

        def rate(t, psi):
            return -1j * ((fixed + float(RAMP(t)) * driven) @ psi.reshape(states.shape)).ravel()

        span = (0, RAMP.duration)
        final = solve_ivp(rate, span, states.ravel(), "DOP853", t_eval=span[1:], rtol=1e-8, atol=1e-9).y
        self.final = final.reshape(states.shape)

    def modes(self, lam):
        squares, shapes = np.linalg.eigh([[1 + lam, -PAIR.gamma], [-PAIR.gamma, 1]])
        frequencies, shapes = np.sqrt(squares), shapes * np.sign(shapes[0])
        return frequencies, [
            sum(c * (w * x + 1j * p) for c, x, p in zip(shape, self.x, self.p, strict=True))
            / math.sqrt(2 * w)
            for w, shape in zip(frequencies, shapes.T, strict=True)
        ]

    def results(self, vectors, weights):
        """Means and variances of n₋, n₊ and the energy, in a mixture of `vectors`."""
        energy = sum(w * n for w, n in zip(self.after, self.numbers, strict=True))
        applied = [operator @ vectors for operator in (*self.numbers, energy)]
        means = np.array([(vectors.conj() * each).sum(axis=0).real @ weights for each in applied])
        squares = np.array([(np.abs(each) ** 2).sum(axis=0) @ weights for each in applied])
        return means + np.array([0, 0, self.after.sum() / 2]), squares - means**2

    def infidelity(self, weights):
        energy = sum(w * n for w, n in zip(self.after, self.numbers, strict=True))
        return (np.abs(energy @ self.final - self.final * (LABELS @ self.after)) ** 2).sum(axis=0) @ weights


@pytest.fixture(scope="module")
def space():
    return FockSpace()


def assert_agrees(state, space, weights, amplitudes=None):
    run = ffsym.simulate(ffsym.design("ua", PAIR, RAMP), state)
    mixture = (
        (space.final, weights) if amplitudes is None else (space.final @ amplitudes[:, None], np.ones(1))
    )
    means, variances = space.results(*mixture)
    assert [*run.occupations, run.energy] == pytest.approx(means, rel=1e-5)
    assert [*run.occupation_variances, run.energy_variance] == pytest.approx(variances, rel=1e-5)
    assert run.infidelity == pytest.approx(space.infidelity(weights), rel=1e-5)
    assert run.adiabatic_energy == pytest.approx(weights @ (LABELS + 0.5) @ space.after, rel=1e-5)


@pytest.mark.parametrize("quanta", [(0, 0), (3, 1), (0, 2)])
def test_fock(space, quanta):
    assert_agrees(ffsym.Fock(*quanta), space, np.equal(LABELS, quanta).all(axis=1).astype(float))


def test_thermal_by_occupation(space):
    occupations = np.array([0.1, 0.04])
    weights = stats.geom.pmf(LABELS + 1, 1 / (1 + occupations)).prod(axis=1)
    assert_agrees(ffsym.Thermal(occupation=tuple(occupations)), space, weights)


def test_thermal_by_temperature(space):
    weights = np.exp(-LABELS @ space.before / 0.3)
    assert_agrees(ffsym.Thermal(temperature=0.3), space, weights / weights.sum())


def test_coherent(space):
    alpha = np.array([0.4 + 0.2j, -0.1 + 0.3j])
    weights = stats.poisson.pmf(LABELS, np.abs(alpha) ** 2).prod(axis=1)
    amplitudes = np.sqrt(weights) * np.exp(1j * LABELS @ np.angle(alpha))
    assert_agrees(ffsym.Coherent(*alpha), space, weights, amplitudes)


def test_a_sudden_quench_gives_husimis_factor():
    """From ω = 2 to 4, the energy over its adiabatic value is (ω_i² + ω_f²)/(2ω_iω_f) = 5/4."""
    ramp = ffsym.SmoothRamp(3, 15, speed=1e9, rounding=1)
    run = ffsym.simulate(ffsym.design("ua", ffsym.OscillatorPair(omega_b=1, gamma=0), ramp), ffsym.Fock(2, 5))
    assert run.occupations + 0.5 == pytest.approx([2.5, 5.5 * 1.25], rel=1e-12)


def test_zero_temperature_is_the_ground_state():
    protocol = ffsym.design("ua", PAIR, RAMP)
    ground, cold = (ffsym.simulate(protocol, s) for s in (ffsym.Fock(0, 0), ffsym.Thermal(temperature=0)))
    assert (cold.energy, cold.infidelity) == (ground.energy, ground.infidelity)

"""Exact quantum averages after a linear evolution, b = αa + βa† + δ, from modes a to modes b.

The infidelity is a sum of squares of the small quantities β, δ and off-diagonal α, so it keeps its relative
accuracy however small it is. Every array has a first axis for times or for runs; one of length 1 serves them all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.dynamics.states import Moments
from ffsym.numerics.jit import jit

Complex = NDArray[np.complex128]


class Modes(NamedTuple):
    """Normal modes, lowest first: a = lowering · (z − centre)."""

    frequencies: Array
    lowering: Complex
    centre: Array

    def at(self, index: slice | NDArray[np.intp]) -> "Modes":
        return Modes(*(np.ascontiguousarray(each[index]) for each in self))  # type: ignore[arg-type]


class Bogoliubov(NamedTuple):
    alpha: Complex
    beta: Complex
    delta: Complex


@jit
def _entry(stack: NDArray, k: int) -> NDArray:
    return stack[k if len(stack) > 1 else 0]


@jit
def _square(value: complex) -> float:
    return value.real**2 + value.imag**2


@jit
def bogoliubov(linear: Array, shift: Array, before: Modes, after: Modes) -> Bogoliubov:
    """Express z(t) = linear · z(0) + shift in the modes: α = [b, a†] and β = −[b, a], with [z, zᵀ] = iJ."""
    count, n = len(linear), linear.shape[1] // 2
    alpha, beta = np.zeros((count, n, n), np.complex128), np.zeros((count, n, n), np.complex128)
    delta, carried = np.zeros((count, n), np.complex128), np.empty(2 * n, np.complex128)
    for k in range(count):
        first, last = _entry(before.lowering, k), _entry(after.lowering, k)
        moved = _entry(shift, k) - _entry(after.centre, k)
        for row in range(2 * n):
            for column, start in enumerate(_entry(before.centre, k)):
                moved[row] += linear[k, row, column] * start
        for i in range(n):
            carried[:] = 0
            for row in range(2 * n):
                delta[k, i] += last[i, row] * moved[row]
                for column in range(2 * n):
                    carried[column] += last[i, row] * linear[k, row, column]
            for j in range(n):
                for m in range(n):
                    of_x, of_p = -1j * carried[n + m], 1j * carried[m]
                    alpha[k, i, j] += of_x * np.conj(first[j, m]) + of_p * np.conj(first[j, n + m])
                    beta[k, i, j] -= of_x * first[j, m] + of_p * first[j, n + m]
    return Bogoliubov(alpha, beta, delta)


@jit
def _displacement(alpha: Complex, beta: Complex, delta: Complex, amplitude: Complex) -> Complex:
    """Return ⟨b⟩ in a state with ⟨a⟩ = amplitude."""
    found = delta.copy()
    for i in range(len(found)):
        for j in range(len(found)):
            found[i] += alpha[i, j] * amplitude[j] + beta[i, j] * np.conj(amplitude[j])
    return found


@jit
def _spread(
    alpha: Complex,
    beta: Complex,
    delta: Complex,
    weights: Array,
    mean: Array,
    variance: Array,
    covariances: Array,
) -> float:
    """Return the variance of Σ w b†b in a Fock state, averaged over a distribution of Fock states.

    `covariances` are those of the quanta in different modes.
    """
    total, weighted = 0.0, np.flatnonzero(weights)
    for i in range(len(mean)):
        push = 0j
        for m in weighted:
            push += weights[m] * (np.conj(alpha[m, i]) * delta[m] + beta[m, i] * np.conj(delta[m]))
        total += _square(push) * (2 * mean[i] + 1)
        for j in range(len(mean)):
            hopping = pairs = 0j
            for m in weighted:
                hopping += weights[m] * (
                    np.conj(alpha[m, i]) * alpha[m, j] + beta[m, i] * np.conj(beta[m, j])
                )
                pairs += weights[m] * (np.conj(alpha[m, i]) * beta[m, j] + np.conj(alpha[m, j]) * beta[m, i])
            if i == j:
                total += _square(pairs) * (mean[i] * (mean[i] + 1) + variance[i] + 1) / 2
            else:
                total += _square(hopping) * mean[j] * (mean[i] + 1)
                total += _square(pairs) * (mean[i] * mean[j] + (mean[i] + mean[j] + 1) / 2)
                total += (_square(hopping) + _square(pairs)) * covariances[i, j]
    return total


@jit
def occupations(moved: Bogoliubov, state: Moments) -> Array:
    found = np.empty(moved.delta.shape)
    for k in range(len(found)):
        alpha, beta, mean = moved.alpha[k], moved.beta[k], _entry(state.mean, k)
        for i, amplitude in enumerate(_displacement(alpha, beta, moved.delta[k], _entry(state.amplitude, k))):
            found[k, i] = _square(amplitude)
            for j in range(len(mean)):
                found[k, i] += _square(alpha[i, j]) * mean[j] + _square(beta[i, j]) * (mean[j] + 1)
    return found


@jit
def variance(moved: Bogoliubov, all_weights: Array, state: Moments) -> Array:
    """Return the variance of Σ w b†b."""
    found, independent = np.empty(len(moved.delta)), np.zeros(moved.alpha.shape[1:])
    for k in range(len(found)):
        alpha, beta, weights = moved.alpha[k], moved.beta[k], _entry(all_weights, k)
        mean, spread = _entry(state.mean, k), _entry(state.variance, k)
        delta = _displacement(alpha, beta, moved.delta[k], _entry(state.amplitude, k))
        found[k] = _spread(alpha, beta, delta, weights, mean, spread, independent)
        for j in range(len(mean)):
            slope = 0.0
            for i in range(len(mean)):
                slope += (_square(alpha[i, j]) + _square(beta[i, j])) * weights[i]
            found[k] += slope**2 * spread[j]
    return found


@jit
def squared_deviation(moved: Bogoliubov, all_frequencies: Array, state: Moments, covariances: Array) -> Array:
    """Return ⟨(H − E_ad)²⟩ of each initial eigenstate, averaged with the weights that the state gives them."""
    found, slopes = np.empty(len(moved.delta)), np.empty(len(covariances))
    for k in range(len(found)):
        alpha = moved.alpha[k]
        beta = moved.beta[k]
        delta = moved.delta[k]
        frequencies = _entry(all_frequencies, k)
        mean, spread = _entry(state.mean, k).copy(), _entry(state.variance, k).copy()
        excess = between_states = 0.0
        for j, amplitude in enumerate(_entry(state.amplitude, k)):
            mean[j] += _square(amplitude)
            spread[j] += _square(amplitude)
            slope, own = 0.0, frequencies[j]
            # Each column of |α|² − |β|² sums to 1, which removes the large terms from E − E_ad.
            for i, final in enumerate(frequencies):
                slope += (final - own) * _square(alpha[i, j]) + (final + own) * _square(beta[i, j])
                excess += final * _square(beta[i, j])
            excess += own * _square(delta[j]) + slope * mean[j]
            slopes[j] = slope
            between_states += slope**2 * spread[j]
            for i in range(j):
                between_states += 2 * slopes[i] * slope * covariances[i, j]
        found[k] = (
            excess**2 + between_states + _spread(alpha, beta, delta, frequencies, mean, spread, covariances)
        )
    return found


@jit
def last_deviation(
    linear: Array, shift: Array, before: tuple, after: tuple, frequencies: Array, state: tuple
) -> float:
    """Return the `squared_deviation` of one run in one call. Its tuples are plain, which Numba recognises sooner."""
    moved = bogoliubov(linear, shift, Modes(*before), Modes(*after))
    return squared_deviation(moved, frequencies, Moments(*state), np.zeros(moved.alpha.shape[1:]))[0]

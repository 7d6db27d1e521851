"""Gaussian states, given by a mean and a symmetrised covariance: Williamson's decomposition, and the fidelity.

Here ħ = 1 and z = (x₁ … xₙ, p₁ … pₙ), so the vacuum has the covariance I/2. Only triangular and orthogonal
factorisations touch a covariance, and their accuracy does not depend on the unit of any coordinate.
"""

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite_array
from ffsym.errors import AccuracyWarning, InputError, warn
from ffsym.numerics.williamson import Complex, flow

_ROUNDING = 8 * np.finfo(float).eps  # of an entry of a covariance, relative to the two spreads that it joins
_SLACK = 1e-10  # a covariance that comes from a simulation may miss symmetry and purity by this much
_COARSE = 1e-6  # an occupation that rounding blurs by more than this earns a warning


def decomposed(covariance: ArrayLike) -> tuple[Array, Complex]:
    """Find the modes in which a Gaussian state is a product of thermal states.

    Returns the occupation of each mode, in increasing order, and the matrix L of the lowering operators
    a = L(z − mean). An occupation that the rounding of the covariance cannot tell from 0 is exactly 0.

    >>> decomposed([[5.0, 0.0], [0.0, 1.25]])[0]
    array([2.])
    """
    return _decomposed("covariance", covariance)


def _decomposed(name: str, covariance: ArrayLike) -> tuple[Array, Complex]:
    spreads, root = _factored(name, covariance)
    widths, lowering = _modes(spreads, root)
    occupations = widths - 0.5
    blur = _ROUNDING * (np.abs(lowering) @ spreads) ** 2
    if (occupations < -_SLACK - 100 * blur).any():
        raise InputError(
            f"{name} breaks the uncertainty relation: one of its modes has Δx·Δp = {widths.min():.12g} ħ, "
            "and no state has less than ħ/2."
        )
    if (blur > _COARSE * widths).any():
        warn(
            f"{name} is so squeezed, or mixes so hot a mode with a cold one, that its rounding leaves an "
            f"occupation uncertain by {blur[np.argmax(blur / widths)]:.1g}.",
            AccuracyWarning,
        )
    occupations = np.where(occupations > blur, occupations, 0.0)
    order = np.argsort(occupations, kind="stable")
    return occupations[order], lowering[order]


def _factored(name: str, covariance: ArrayLike) -> tuple[Array, Array]:
    """Check a covariance, and return the spread of each variable and the Cholesky factor of the correlations."""
    matrix = finite_array(name, covariance)
    if matrix.ndim != 2 or len(matrix) != len(matrix.T) or len(matrix) % 2 or not matrix.size:
        raise InputError(f"{name} must be a 2n × 2n matrix for n modes, not one of shape {matrix.shape}.")
    if (lowest := matrix.diagonal().min()) <= 0:
        raise InputError(f"{name} must be positive definite, but it has {lowest:g} on its diagonal.")
    spreads = np.sqrt(matrix.diagonal())
    correlations = matrix / spreads / spreads[:, None]
    asymmetry = np.abs(correlations - correlations.T)
    if asymmetry.max() > _SLACK:
        i, j = np.unravel_index(asymmetry.argmax(), asymmetry.shape)
        raise InputError(
            f"{name} must be symmetric, but entry [{i}, {j}] is {matrix[i, j]:.12g} "
            f"and entry [{j}, {i}] is {matrix[j, i]:.12g}."
        )
    try:
        return spreads, np.linalg.cholesky((correlations + correlations.T) / 2).astype(float)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{name} must be positive definite, but it gives some combination of the variables a variance "
            "that is negative, zero, or lost in rounding."
        ) from None


def _modes(spreads: Array, root: Array) -> tuple[Array, Complex]:
    """Find Δx·Δp and the lowering operator of each mode.

    For a covariance RRᵀ, the Hermitian matrix iRᵀJR has the eigenvalues ±Δx·Δp. It gives the hot modes well,
    but drowns the cold ones in their rounding, as `williamson.modes` would. Its inverse does the opposite.
    So the cold modes come from the inverse, and the hot ones from the matrix itself on the space that is left.
    """
    n = len(root) // 2
    factor, inverse = spreads[:, None] * root, np.linalg.inv(root) / spreads
    for_hot, for_cold = 1j * factor.T @ flow(factor), 1j * inverse @ flow(inverse.T)
    values, vectors = np.linalg.eigh(for_cold)
    is_cold = values > np.sqrt(values[-1] / np.abs(for_hot).max())
    cold_widths, cold = 1 / values[is_cold], vectors[:, is_cold]
    count = len(cold_widths)
    rest = np.linalg.qr(np.hstack([cold, cold.conj()]), mode="complete").Q[:, 2 * count :]
    values, vectors = np.linalg.eigh(rest.conj().T @ for_hot @ rest)
    hot_widths, hot = values[n - count :], rest @ vectors[:, n - count :]
    cold_rows = np.sqrt(cold_widths)[:, None] * (cold.conj().T @ inverse)
    hot_rows = -1j * (hot.conj().T @ flow(factor).T) / np.sqrt(hot_widths)[:, None]
    return np.concatenate([cold_widths, hot_widths]), np.vstack([cold_rows, hot_rows])


def fidelity(mean1: ArrayLike, covariance1: ArrayLike, mean2: ArrayLike, covariance2: ArrayLike) -> float:
    """Uhlmann's fidelity F = (tr √(√ρ σ √ρ))² of two Gaussian states, which is |⟨ψ|φ⟩|² if both are pure.

    Purify each state with a partner, and project the two originals on a maximally entangled state. That leaves
    the partners in a pure Gaussian state, whose Schmidt coefficients are the singular values of √ρ√σ. With W
    the covariance of one partner, and t the 2n canonical correlations between the two,

        F = exp(−½ δᵀ(V₁ + V₂)⁻¹δ) · √(det 2W · Π(1 + t) / det(V₁ + V₂)),    δ = mean1 − mean2.

    The usual formula takes the root of a difference that vanishes for a pure mode, and so loses half of the
    digits there. This one subtracts nothing.

    >>> vacuum, thermal = np.eye(2) / 2, 3.5 * np.eye(2)
    >>> round(fidelity([0, 0], vacuum, [0, 0], thermal), 12)
    0.25
    """
    occupations1, lowering1 = _decomposed("covariance1", covariance1)
    occupations2, lowering2 = _decomposed("covariance2", covariance2)
    if len(occupations1) != len(occupations2):
        raise InputError(
            f"The two states must have the same number of modes, not {len(occupations1)} and {len(occupations2)}."
        )
    size = 2 * len(occupations1)
    shift = _checked_mean("mean1", mean1, size) - _checked_mean("mean2", mean2, size)
    roots = np.vstack([_root(occupations1, lowering1), _root(occupations2, lowering2)])
    basis, sum_root = np.linalg.qr(roots, mode="complete")
    sum_root = sum_root[:size]  # its square is V₁ + V₂
    shared1, log_determinant = _partner(occupations1, basis[:size, size:])
    shared2, _ = _partner(occupations2, basis[size:, size:])
    correlations = np.linalg.svdvals(shared1.T @ shared2)
    scales = np.abs(sum_root.diagonal())
    distance = np.linalg.solve((sum_root / scales).T, shift / scales)
    twice_log = log_determinant + np.log1p(correlations).sum() - _log_square(scales) - distance @ distance
    return min(float(np.exp(twice_log / 2)), 1.0)  # only rounding can exceed 1


def _checked_mean(name: str, mean: ArrayLike, size: int) -> Array:
    vector = finite_array(name, mean)
    if vector.shape != (size,):
        raise InputError(
            f"{name} must hold {size} numbers, the coordinates and then the momenta, not have the shape "
            f"{vector.shape}."
        )
    return vector


def _root(occupations: Array, lowering: Complex) -> Array:
    """Make a matrix R for which RᵀR is the covariance, with one row for each quadrature of each mode."""
    rows = np.sqrt(2 * occupations + 1)[:, None] * flow(lowering.T).T
    return np.vstack([rows.real, rows.imag])


def _partner(occupations: Array, unmeasured: Array) -> tuple[Array, float]:
    """Describe the partner that purifies a state, after the projection.

    Each of its quadratures is a sum of noise of its own and of noise that both partners share. The latter is
    the part of the originals' noise that the projection leaves `unmeasured`. Returns the weight of the shared
    noise in an orthonormal basis of the quadratures, and log det 2W.
    """
    n = np.tile(occupations, 2)
    own, shared = 1 / np.sqrt(2 * n + 1), 2 * np.sqrt(n / (2 * n + 1) * (n + 1))
    basis, triangle = np.linalg.qr(np.vstack([unmeasured.T * shared, np.diag(own)]))
    return basis[: len(n)], _log_square(triangle.diagonal())


def _log_square(factors: Array) -> float:
    """The logarithm of the square of a product. Powers of two are summed apart, so that units cancel exactly."""
    mantissas, exponents = np.frexp(np.abs(factors))
    return float(2 * (np.log(mantissas).sum() + np.log(2) * exponents.sum()))

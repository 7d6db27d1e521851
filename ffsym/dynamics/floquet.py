"""Floquet exponents, from the propagator of one period, which is called the monodromy.

Its eigenvalues are the multipliers. Those of bosons without loss come in pairs exp(±μT), one pair for each mode.
"""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from ffsym._validate import Array, finite_array, positive
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError, warn
from ffsym.numerics.williamson import Complex, flow, natural_units

_LEAST_ERROR = 4 * np.finfo(float).eps  # of a monodromy, relative to its norm
_MOST_ERROR = 1e-6
_FAINTEST = _LEAST_ERROR / _MOST_ERROR  # of the multipliers that can be found
_ROUNDING = 1e-12  # of the entries of a monodromy of levels or fermions, which are at most of order 1
_MARGIN = 10  # the defect of symplecticity shows only a part of the error


def exponents(monodromy: Array, period: float) -> Complex:
    """Find the Floquet exponent μ of each mode, from the 2n × 2n propagator of (x…, p…) over one period T.

    Re μ ≥ 0 is the rate at which the amplitude grows. It is exactly 0 unless the growth stands above the error
    of the matrix. Im μ is the quasi-frequency, folded into [0, π/T]. The exponents are sorted by Im μ, and then
    by Re μ. Two modes that are unstable together, with four complex multipliers, have the same exponent.

    >>> exponents(np.array([[0.0, 1.0], [-1.0, 0.0]]), np.pi)
    array([0.+0.5j])
    """
    matrix, period = finite_array("monodromy", monodromy), positive("period", period)
    if matrix.ndim != 2 or len(matrix) != len(matrix.T) or len(matrix) % 2 or not matrix.size:
        raise InputError(f"monodromy must be a 2n × 2n matrix for n modes, not one of shape {matrix.shape}.")
    found = np.concatenate([_logarithms(_balanced(block)) for block in _uncoupled_blocks(matrix)])
    found = found.real / period + 1j * (found.imag / period)
    return found[np.lexsort((found.real, found.imag))]


def damped_exponents(monodromy: Array, period: float) -> Complex:
    """Find an exponent for each mode of a damped system, whose multipliers do not come in pairs exp(±μT).

    Re μ is negative for a mode that decays. Complex multipliers pair with their conjugates. Of the real ones, which
    belong to modes that are overdamped or locked to the drive, the larger half is taken.
    """
    kept = _one_of_each_pair(monodromy)
    if np.abs(kept).min() < _FAINTEST * max(np.abs(monodromy).max(), 1):
        raise InfeasibleError(
            "Some motion dies away beyond rounding within one period, so its Floquet exponent cannot be found."
        )
    return _in_order(np.log(np.abs(kept)) + 1j * np.abs(np.angle(kept)), period)


def _one_of_each_pair(monodromy: Array) -> Complex:
    multipliers = np.linalg.eigvals(monodromy).astype(complex)
    real = sorted(multipliers[multipliers.imag == 0], key=abs)
    return np.array([*multipliers[multipliers.imag > 0], *real[len(real) // 2 :]])


def _in_order(logarithms: Complex, period: float) -> Complex:
    found = logarithms / period
    return found[np.lexsort((found.real, found.imag))]


def _of_multipliers(multipliers: Complex, period: float) -> Complex:
    """Return μ for each multiplier exp((Re μ − i Im μ)T) that stands above rounding, and warn of any others."""
    kept = multipliers[np.abs(multipliers) >= _FAINTEST].astype(complex)
    if missing := len(multipliers) - len(kept):
        warn(
            f"Of {len(multipliers)} Floquet exponents, {missing} are left out: their motions die away beyond rounding "
            f"within one period, at rates above {-np.log(_FAINTEST) / period:.3g}.",
            AccuracyWarning,
        )
    decays, angles = np.log(np.abs(kept)), 0.0 - np.angle(kept)
    angles[angles < _ROUNDING - np.pi] = np.pi
    return _in_order(np.where(np.abs(decays) < _ROUNDING, 0, decays) + 1j * angles, period)


def signed_exponents(monodromy: Any, period: float) -> Complex:
    """Find an exponent for each multiplier exp((Re μ − i Im μ)T) of a motion that cannot grow.

    Im μ is a quasi-energy, with its sign, in (−π/T, π/T]. Re μ is exactly 0 unless a decay stands above rounding.

    >>> signed_exponents(np.diag(np.exp([-0.5j, 0.25j])), 1.0).round(12)
    array([0.-0.25j, 0.+0.5j ])
    """
    return _of_multipliers(np.linalg.eigvals(monodromy), period)


def fermion_exponents(monodromy: Array, period: float, *, is_damped: bool) -> Complex:
    """Find an exponent for each fermion, from the propagator of the Majorana operators.

    Where that does not mix c with c†, a quasi-energy has a sign. Otherwise they come in pairs ±ε, and ε ≥ 0 is given.
    """
    (upper, right), (left, lower) = (np.hsplit(half, 2) for half in np.vsplit(monodromy, 2))
    if max(np.abs(upper - lower).max(), np.abs(left + right).max()) < _ROUNDING * np.abs(monodromy).max():
        return signed_exponents((upper + lower) / 2 + 0.5j * (left - right), period)
    if is_damped:
        return _of_multipliers(_one_of_each_pair(monodromy).conj(), period)
    return 1j * np.sort(np.abs(np.angle(np.linalg.eigvals(monodromy)))).reshape(-1, 2).mean(axis=1) / period


def _uncoupled_blocks(matrix: Array) -> list[Array]:
    """Split the modes into groups that do not act on each other, so that none suffers another's rounding."""
    n = len(matrix) // 2
    count, groups = connected_components(matrix.reshape(2, n, 2, n).any(axis=(0, 2)), directed=False)
    members = (np.tile(groups == group, 2) for group in range(count))
    return [matrix[np.ix_(inside, inside)] for inside in members]


def _balanced(matrix: Array) -> Array:
    """Change to units in which each coordinate moves its momentum about as much as the momentum moves it."""
    pulls = np.abs(flow(matrix).diagonal())
    partners = np.roll(pulls, len(matrix) // 2)
    # A free particle has one of the two alone, and that one is brought to 1.
    np.divide(1, partners, out=pulls, where=(pulls == 0) & (partners > 0))
    units = natural_units(np.diag(pulls))
    return matrix * units / units[:, None]


def _error(matrix: Array) -> float:
    """Estimate the absolute error of a monodromy, from how far it is from being symplectic."""
    norm = max(float(np.linalg.norm(matrix, 2)), 1.0)
    scaled = matrix / norm
    defect = float(np.linalg.norm(scaled.T @ flow(scaled) - flow(np.eye(len(matrix))) / norm / norm, 2))
    if defect > _MOST_ERROR:
        raise InputError(
            f"monodromy must be symplectic, as the propagator of a Hamiltonian is, but it misses that by "
            f"{defect:.2g}. Its variables must be in the order (x…, p…)."
        )
    return max(defect, _LEAST_ERROR) * norm


def _grows(multiplier: complex, matrix: Array, error: float) -> bool:
    """Say whether a multiplier lies further outside the unit circle than an error in the matrix can move it.

    Where two multipliers merge, as for a free particle, they move by the root of the error. So the test is
    whether the points on the way to the circle are themselves eigenvalues of a matrix within the error.
    """
    size = abs(multiplier)
    if size <= 1 + error:
        return False
    on_the_way = (multiplier / size * (1 + share * (size - 1)) for share in (0, 0.3, 0.7))
    return any(np.linalg.svdvals(matrix - point * np.eye(len(matrix)))[-1] > error for point in on_the_way)


def _logarithms(matrix: Array) -> Complex:
    """Find μT for each mode. Of an unstable pair only the large multiplier is used: rounding spoils the other."""
    error = _error(matrix)
    multipliers = np.linalg.eigvals(matrix).astype(complex)
    larger = np.argsort(-np.abs(multipliers))[: len(matrix) // 2]
    if error > _MOST_ERROR * max(np.abs(multipliers[larger]).min(), 1):
        warn(
            f"One period amplifies some motion {np.linalg.norm(matrix, 2):.1e} times, which leaves the smaller "
            f"Floquet multipliers uncertain by {error:.1g}. Rely on the exponent of the fastest growth alone.",
            AccuracyWarning,
        )
    unstable = [k for k in larger if _grows(multipliers[k], matrix, _MARGIN * error)]
    growing, stable = multipliers[unstable], np.delete(multipliers, unstable)
    for multiplier in growing:
        stable = np.delete(stable, np.abs(stable - 1 / multiplier).argmin())
    angles = np.sort(np.abs(np.angle(stable))).reshape(-1, 2).mean(axis=1)
    return np.concatenate([np.log(np.abs(growing)) + 1j * np.abs(np.angle(growing)), 1j * angles])

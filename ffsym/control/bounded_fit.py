"""The minimum of ½ xᵀAx − bᵀx within bounds, for a matrix A that is symmetric, positive and banded.

SciPy's bounded solvers either need A dense or iterate on it, and undoing a filter is too ill-conditioned for that.
An interior-point method changes only the diagonal, so each of its steps is one banded factorisation.
"""

import numpy as np

from ffsym._validate import Array
from ffsym.errors import InfeasibleError

_MOST_STEPS = 200
_GAP = 1e-20  # the mean product of a distance to a bound and its multiplier, at which the search ends


def free_minimum(diagonals: Array, b: Array) -> Array:
    """Solve Ax = b, where every entry of A that is k places from its diagonal is `diagonals[k]`."""
    from scipy.linalg import cho_solve_banded

    return cho_solve_banded(_factorised(diagonals, np.zeros(len(b))), b)


def product(diagonals: Array, x: Array) -> Array:
    from scipy.signal import convolve

    return convolve(x, np.concatenate([diagonals[:0:-1], diagonals]), "same")


def _factorised(diagonals: Array, added: Array) -> tuple[Array, bool]:
    from scipy.linalg import cholesky_banded

    bands = np.tile(diagonals[: len(added)], (len(added), 1)).T
    bands[0] += added
    return cholesky_banded(bands, overwrite_ab=True, lower=True, check_finite=False), True


def bounded_minimum(diagonals: Array, b: Array, low: Array, high: Array) -> Array:
    """Find the minimum by Mehrotra's predictor and corrector. A and the bounds must be of the order of 1."""
    from scipy.linalg import cho_solve_banded

    x, signs = (low + high) / 2, np.array([[1.0], [-1.0]])
    distances, multipliers = np.array([x - low, high - x]), np.ones((2, len(b)))

    def newton(factor: tuple[Array, bool], wanted: Array) -> tuple[Array, Array, float]:
        """Step towards distance × multiplier = `wanted`, and say how much of that step stays within the bounds."""
        move = cho_solve_banded(factor, b - product(diagonals, x) + (signs * wanted / distances).sum(axis=0))
        change = (wanted - multipliers * signs * move) / distances - multipliers
        steepest = max((-signs * move / distances).max(), (-change / multipliers).max())
        return move, change, 0.995 / max(steepest, 0.995)

    unbalanced = 1.0  # the share that is left of the first imbalance between the gradient and the multipliers
    for _ in range(_MOST_STEPS):
        if (gap := (distances * multipliers).mean()) < _GAP and unbalanced < 1e-14:
            return np.clip(x, low, high)
        factor = _factorised(diagonals, (multipliers / distances).sum(axis=0))
        move, change, share = newton(factor, np.zeros(distances.shape))
        predicted = ((distances + share * signs * move) * (multipliers + share * change)).mean()
        move, change, share = newton(factor, gap * (predicted / gap) ** 3 - share * signs * move * change)
        x, distances, multipliers = (
            x + share * move,
            distances + share * signs * move,
            multipliers + share * change,
        )
        unbalanced *= 1 - share
    raise InfeasibleError("The fit of the samples within the full scale did not converge. Widen full_scale.")

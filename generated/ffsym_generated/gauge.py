# Written by ffsym. Do not edit: change the derivation and run `ffsym generate`.
"""The gauge potential 𝒜 of the pair: H₀ + λ̇𝒜 is transitionless.

Arguments are numbers or arrays, and broadcast against each other.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "coefficients",
]

Array = NDArray[np.float64]
_BLOCK = 4096  # points at a time, so that the intermediates stay in the processor's cache


def coefficients(lam: ArrayLike, gamma: ArrayLike) -> tuple[Array, Array, Array, Array]:
    """The four coefficients of 𝒜.

    Parameters
    ----------
    lam
        The detuning λ = (ω_S² − ω_B²)/ω_B².
    gamma
        The bare coupling γ_SB.

    Returns
    -------
    a1
        The coefficient of (XP + PX)/2 in 𝒜.
    a2
        The coefficient of X p_B in 𝒜.
    a3
        The coefficient of x_B P in 𝒜.
    a4
        The coefficient of (x_B p_B + p_B x_B)/2 in 𝒜.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        The gap closes: gamma must not be 0 at lambda = 0.
    """
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "The gap closes: gamma must not be 0 at lambda = 0.",
    ]
    _out = _evaluate(_coefficients, _needs, lam=lam, gamma=gamma)
    return _out[0], _out[1], _out[2], _out[3]


def _coefficients(lam: Array, gamma: Array) -> tuple:
    # 30 operations
    s0 = lam**2
    s1 = gamma**2
    s3 = s0 + 4 * s1
    s4 = lam - s1 + 1
    s5 = 1 / (4 * s3 * s4)
    s2 = 2 * s1
    a1 = -s5 * (-lam * s1 + s0 + s2)
    s6 = gamma * s5
    a2 = s6 * (5 * lam - 6 * s1 + 4)
    a3 = -s6 * (3 * lam - s2 + 4)
    a4 = -s1 * s5 * (lam + 2)
    return (
        a1,
        a2,
        a3,
        a4,
        s4,
        s3,
    )


def _evaluate(
    kernel: Callable[..., tuple], needs: Sequence[str], /, **arguments: ArrayLike
) -> tuple[Array, ...]:
    """Run a kernel on broadcast arguments. Its last results, one for each need, must be positive."""
    arrays = [np.asarray(value) for value in arguments.values()]
    for name, array in zip(arguments, arrays, strict=True):
        if array.dtype.kind == "c" or not np.isfinite(array.astype(float, copy=False)).all():
            raise ValueError(f"{name} must be real and finite.")
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    spread = (np.broadcast_to(array, shape).reshape(-1) if array.ndim else array for array in arrays)
    flat = [array.astype(float, copy=False)[()] for array in spread]
    size = int(np.prod(shape))
    outputs: list[Array] = []
    for first in range(0, max(size, 1), _BLOCK):
        block = slice(first, first + _BLOCK)
        with np.errstate(all="ignore"):
            results = kernel(*(array[block] if array.ndim else array for array in flat))
        count = len(results) - len(needs)
        for message, value in zip(needs, results[count:], strict=True):
            if not np.all(value > 0):
                raise ValueError(message)
        outputs = outputs or [np.empty(size) for _ in range(count)]
        for output, value in zip(outputs, results, strict=False):
            output[block] = value
    if not all(np.isfinite(output).all() for output in outputs):
        raise ValueError("The result is not finite: the formula is singular at these arguments.")
    return tuple(output.reshape(shape)[()] for output in outputs)

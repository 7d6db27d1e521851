# Written by ffsym. Do not edit: change the derivation and run `ffsym generate`.
"""The normal modes of the pair, and transitions between them.

Arguments are numbers or arrays, and broadcast against each other.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "frequencies",
    "landau_zener",
]

Array = NDArray[np.float64]
_BLOCK = 4096  # points at a time, so that the intermediates stay in the processor's cache


def frequencies(lam: ArrayLike, gamma: ArrayLike, omega_b: ArrayLike) -> tuple[Array, Array]:
    """The angular frequencies of the two normal modes.

    Parameters
    ----------
    lam
        The detuning λ = (ω_S² − ω_B²)/ω_B².
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.

    Returns
    -------
    lower
        ω₋.
    upper
        ω₊.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        omega_b must be greater than 0.
    """
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "omega_b must be greater than 0.",
    ]
    _out = _evaluate(_frequencies, _needs, lam=lam, gamma=gamma, omega_b=omega_b)
    return _out[0], _out[1]


def _frequencies(lam: Array, gamma: Array, omega_b: Array) -> tuple:
    # 18 operations
    s0 = omega_b**2
    s3 = lam / 2 + 1
    s1 = gamma**2
    s2 = np.sqrt(lam**2 / 4 + s1)
    omega_minus2 = s0 * (-s2 + s3)
    omega_plus2 = s0 * (s2 + s3)
    return (
        np.sqrt(omega_minus2),
        np.sqrt(omega_plus2),
        lam - s1 + 1,
        omega_b,
    )


def landau_zener(speed: ArrayLike, gamma: ArrayLike, omega_b: ArrayLike) -> Array:
    """The probability that a quantum changes normal mode in an unassisted sweep through resonance.

    Parameters
    ----------
    speed
        |λ̇| at the resonance.
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.

    Returns
    -------
    probability
        From 0 to 1.

    Raises
    ------
    ValueError
        An argument or a result is not finite. speed must be greater than 0. omega_b must be greater
        than 0.
    """
    _needs: list[str] = [
        "speed must be greater than 0.",
        "omega_b must be greater than 0.",
    ]
    return _evaluate(_landau_zener, _needs, speed=speed, gamma=gamma, omega_b=omega_b)[0]


def _landau_zener(speed: Array, gamma: Array, omega_b: Array) -> tuple:
    # 6 operations
    return (
        np.exp(-3.141592653589793 * gamma**2 * omega_b / speed),
        speed,
        omega_b,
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

# Written by ffsym. Do not edit: change the derivation and run `ffsym generate`.
"""The ramp of the detuning λ, whose speed rises and falls by a smoothstep.

Arguments are numbers or arrays, and broadcast against each other.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "smooth",
    "smooth_duration",
]

Array = NDArray[np.float64]
_BLOCK = 4096  # points at a time, so that the intermediates stay in the processor's cache


def smooth(
    t: ArrayLike, start: ArrayLike, stop: ArrayLike, speed: ArrayLike, rounding: ArrayLike,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """λ and its first five time derivatives.

    Parameters
    ----------
    t
        Time; the ramp starts at 0, and λ rests before and after it.
    start
        λ before the ramp.
    stop
        λ after the ramp; it may be below start.
    speed
        The top speed |λ̇|.
    rounding
        How far λ moves while its speed rises, and again while it falls.

    Returns
    -------
    lam
        λ.
    derivative_1
        Time derivative 1 of λ.
    derivative_2
        Time derivative 2 of λ.
    derivative_3
        Time derivative 3 of λ.
    derivative_4
        Time derivative 4 of λ.
    derivative_5
        Time derivative 5 of λ.

    Raises
    ------
    ValueError
        An argument or a result is not finite. speed must be greater than 0. rounding must be
        greater than 0. rounding must be at most |stop - start|/2.
    """
    _needs: list[str] = [
        "speed must be greater than 0.",
        "rounding must be greater than 0.",
        "rounding must be at most |stop - start|/2.",
    ]
    _out = _evaluate(_smooth, _needs, t=t, start=start, stop=stop, speed=speed, rounding=rounding)
    return _out[0], _out[1], _out[2], _out[3], _out[4], _out[5]


def _smooth(t: Array, start: Array, stop: Array, speed: Array, rounding: Array) -> tuple:
    # 114 operations
    s1 = 1 / speed
    s2 = 2 * rounding
    s0 = start - stop
    s3 = np.abs(s0)
    duration = s1 * (s2 + s3)
    late = (1.0 * (-duration + 2 * t > 0))
    direction = 2 * (1.0 * (-s0 > 0)) - 1
    rise_time = s1 * s2
    edge = np.maximum(0, np.minimum(t, duration - t))
    s4 = 1 / rise_time
    u = np.minimum(1, edge * s4)
    s7 = u**2
    s8 = s7**2
    s9 = s8**2
    rest = 1 - u
    smoothstep_integral = (
        s9 * (rest * (rest * (rest * (rest * (rest * (132 * rest + 132) + 90) + 48) + 20) + 6) + 1)
        / 2
    )
    moved = speed * (rise_time * smoothstep_integral + np.maximum(0, edge - rise_time))
    side = 1 - 2 * late
    s6 = direction * speed
    s10 = s7 * u
    s11 = s10**2
    s12 = s11 * u
    smoothstep = (
        s12 * (rest * (rest * (rest * (rest * (rest * (924 * rest + 462) + 210) + 84) + 28) + 7) +
        1)
    )
    rate = s4 * side
    s13 = rest**2
    s14 = rest * s13
    s15 = s14**2
    smoothstep_1 = 12012 * s11 * s15
    s16 = s13**2
    s17 = rest * s16
    s18 = s8 * u
    smoothstep_2 = 72072 * s17 * s18 * (2 * rest - 1)
    s5 = 22 * rest
    smoothstep_3 = 72072 * s16 * s8 * (rest * (s5 - 22) + 5)
    s19 = rate**2
    s20 = rate * s19
    smoothstep_4 = 720720 * s10 * s14 * (rest * (rest * (s5 - 33) + 15) - 2)
    s21 = s19**2
    return (
        direction * moved * side + late * stop + start * (1 - late),
        s6 * smoothstep,
        rate * s6 * smoothstep_1,
        rate**2 * s6 * smoothstep_2,
        s20 * s6 * smoothstep_3,
        s21 * s6 * smoothstep_4,
        speed,
        rounding,
        -s2 + 1.000000000001 * s3,
    )


def smooth_duration(
    start: ArrayLike, stop: ArrayLike, speed: ArrayLike, rounding: ArrayLike,
) -> Array:
    """How long the ramp takes.

    Parameters
    ----------
    start
        λ before the ramp.
    stop
        λ after the ramp; it may be below start.
    speed
        The top speed |λ̇|.
    rounding
        How far λ moves while its speed rises, and again while it falls.

    Returns
    -------
    duration
        The duration.

    Raises
    ------
    ValueError
        An argument or a result is not finite. speed must be greater than 0. rounding must be
        greater than 0. rounding must be at most |stop - start|/2.
    """
    _needs: list[str] = [
        "speed must be greater than 0.",
        "rounding must be greater than 0.",
        "rounding must be at most |stop - start|/2.",
    ]
    return _evaluate(
        _smooth_duration, _needs, start=start, stop=stop, speed=speed, rounding=rounding,
    )[0]


def _smooth_duration(start: Array, stop: Array, speed: Array, rounding: Array) -> tuple:
    # 7 operations
    s0 = 2 * rounding
    s1 = np.abs(start - stop)
    duration = (s0 + s1) / speed
    return (
        duration,
        speed,
        rounding,
        -s0 + 1.000000000001 * s1,
    )


def _evaluate(
    kernel: Callable[..., tuple], needs: Sequence[str], /, **arguments: ArrayLike
) -> tuple[Array, ...]:
    """Run a kernel on broadcast arguments. Its last results, one for each of `needs`, must be positive."""
    arrays = [np.asarray(value) for value in arguments.values()]
    for name, array in zip(arguments, arrays, strict=True):
        if array.dtype.kind == "c" or not np.isfinite(array.astype(float)).all():
            raise ValueError(f"{name} must be real and finite.")
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    flat = [
        (np.broadcast_to(array, shape).reshape(-1) if array.ndim else array).astype(float)[()]
        for array in arrays
    ]
    size = int(np.prod(shape))
    outputs: list[Array] = []
    for first in range(0, max(size, 1), _BLOCK):
        block = slice(first, first + _BLOCK)
        with np.errstate(all="ignore"):
            results = kernel(*(array[block] if array.ndim else array for array in flat))
        count = len(results) - len(needs)
        for message, value in zip(needs, results[count:], strict=True):
            if np.any(value <= 0):
                raise ValueError(message)
        outputs = outputs or [np.empty(size) for _ in range(count)]
        for output, value in zip(outputs, results, strict=False):
            output[block] = value
    if not all(np.isfinite(output).all() for output in outputs):
        raise ValueError("The result is not finite: the formula is singular at these arguments.")
    return tuple(output.reshape(shape)[()] for output in outputs)

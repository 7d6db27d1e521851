# Written by ffsym. Do not edit: change the derivation and run `ffsym generate`.
"""Ramps of the detuning λ.

Arguments are numbers or arrays, and broadcast against each other.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "smooth",
    "smooth_duration",
    "smooth_rise_time",
    "tapered",
    "tapered_duration",
    "tapered_rise_time",
]

Array = NDArray[np.float64]
_BLOCK = 4096  # points at a time, so that the intermediates stay in the processor's cache


def smooth(
    t: ArrayLike, start: ArrayLike, stop: ArrayLike, speed: ArrayLike, rounding: ArrayLike
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """λ and its first five time derivatives, for the paper's ramp.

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
    start: ArrayLike, stop: ArrayLike, speed: ArrayLike, rounding: ArrayLike
) -> Array:
    """How long `smooth` takes.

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
        _smooth_duration, _needs, start=start, stop=stop, speed=speed, rounding=rounding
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


def smooth_rise_time(
    start: ArrayLike, stop: ArrayLike, speed: ArrayLike, rounding: ArrayLike
) -> Array:
    """How long `smooth` speeds up, and slows down.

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
    rise_time
        λ is not analytic this long after the start, and before the end.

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
        _smooth_rise_time, _needs, start=start, stop=stop, speed=speed, rounding=rounding
    )[0]


def _smooth_rise_time(start: Array, stop: Array, speed: Array, rounding: Array) -> tuple:
    # 6 operations
    s0 = 2 * rounding
    rise_time = s0 / speed
    return (
        rise_time,
        speed,
        rounding,
        -s0 + 1.000000000001 * np.abs(start - stop),
    )


def tapered(
    t: ArrayLike, start: ArrayLike, stop: ArrayLike, speed: ArrayLike
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """λ and its first five time derivatives, for a ramp that is quick at resonance and gentle in
    the tails.

    Parameters
    ----------
    t
        Time; the ramp starts at 0, and λ rests before and after it.
    start
        λ before the ramp.
    stop
        λ after the ramp; it may be below start.
    speed
        |λ̇| at the resonance.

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
        An argument or a result is not finite. speed must be greater than 0. start and stop must lie
        on opposite sides of the resonance.
    """
    _needs: list[str] = [
        "speed must be greater than 0.",
        "start and stop must lie on opposite sides of the resonance.",
    ]
    _out = _evaluate(_tapered, _needs, t=t, start=start, stop=stop, speed=speed)
    return _out[0], _out[1], _out[2], _out[3], _out[4], _out[5]


def _tapered(t: Array, start: Array, stop: Array, speed: Array) -> tuple:
    # 238 operations
    s8 = start * stop
    s2 = 1 / start
    y_speed = 10 * speed * np.abs(s2 * (start - stop) / stop) / 11
    s0 = 10 * start
    s1 = 11 * stop
    y_start = np.log(-stop / (s0 - s1))
    s3 = -10 * stop
    y_stop = np.log(s2 * (s3 + 11 * start))
    s4 = y_start - y_stop
    s6 = np.abs(s4) / y_speed
    duration = 3 * s6 / 2
    late = (1.0 * (-duration + 2 * t > 0))
    direction = 2 * (1.0 * (-s4 > 0)) - 1
    rise_time = s6 / 2
    edge = np.maximum(0, np.minimum(t, duration - t))
    s7 = 1 / rise_time
    u = np.minimum(1, edge * s7)
    s16 = u**2
    s17 = s16**2
    s18 = s17**2
    rest = 1 - u
    smoothstep_integral = (
        s18 * (rest * (rest * (rest * (rest * (rest * (132 * rest + 132) + 90) + 48) + 20) + 6) + 1)
        / 2
    )
    moved = y_speed * (rise_time * smoothstep_integral + np.maximum(0, edge - rise_time))
    side = 1 - 2 * late
    y = direction * moved * side + late * y_stop + y_start * (1 - late)
    growth = np.exp(y)
    taper = 11 * s8 * (growth - 1) / (10 * (growth * start - stop))
    s10 = 1 / (growth * s0 + s3)
    s9 = direction * y_speed
    s19 = s16 * u
    s20 = s19**2
    s21 = s20 * u
    smoothstep = (
        s21 * (rest * (rest * (rest * (rest * (rest * (924 * rest + 462) + 210) + 84) + 28) + 7) +
        1)
    )
    y_dot = s9 * smoothstep
    growth_dot = growth * y_dot
    s11 = growth_dot * start
    s12 = s0 * taper
    taper_dot = s10 * (-growth_dot * s12 + s1 * s11)
    rate = s7 * side
    s22 = rest**2
    s23 = rest * s22
    s24 = s23**2
    smoothstep_1 = 12012 * s20 * s24
    y_ddot = rate * s9 * smoothstep_1
    growth_ddot = growth * y_ddot + growth_dot * y_dot
    taper_ddot = s10 * (-growth_ddot * s12 + 11 * growth_ddot * start * stop - 20 * s11 * taper_dot)
    s25 = s22**2
    s26 = rest * s25
    s27 = s17 * u
    smoothstep_2 = 72072 * s26 * s27 * (2 * rest - 1)
    y_d3 = rate**2 * s9 * smoothstep_2
    growth_d3 = growth * y_d3 + growth_ddot * y_dot + 2 * growth_dot * y_ddot
    s13 = growth_ddot * start
    taper_d3 = (
        s10 * (-growth_d3 * s12 + 11 * growth_d3 * start * stop - 30 * s11 * taper_ddot - 30 * s13 *
        taper_dot)
    )
    s14 = 22 * rest
    smoothstep_3 = 72072 * s17 * s25 * (rest * (s14 - 22) + 5)
    s28 = rate**2
    s29 = rate * s28
    y_d4 = s29 * s9 * smoothstep_3
    growth_d4 = growth * y_d4 + growth_d3 * y_dot + 3 * growth_ddot * y_ddot + 3 * growth_dot * y_d3
    s15 = growth_d3 * start
    taper_d4 = (
        s10 * (-growth_d4 * s12 + 11 * growth_d4 * start * stop - 40 * s11 * taper_d3 - 60 * s13 *
        taper_ddot - 40 * s15 * taper_dot)
    )
    smoothstep_4 = 720720 * s19 * s23 * (rest * (rest * (s14 - 33) + 15) - 2)
    s30 = s28**2
    y_d5 = s30 * s9 * smoothstep_4
    growth_d5 = (
        growth * y_d5 + 4 * growth_d3 * y_ddot + growth_d4 * y_dot + 6 * growth_ddot * y_d3 + 4 *
        growth_dot * y_d4
    )
    taper_d5 = (
        s10 * (-50 * growth_d4 * start * taper_dot - growth_d5 * s12 + 11 * growth_d5 * start * stop
        - 50 * s11 * taper_d4 - 100 * s13 * taper_d3 - 100 * s15 * taper_ddot)
    )
    return (
        taper,
        taper_dot,
        taper_ddot,
        taper_d3,
        taper_d4,
        taper_d5,
        speed,
        -s8,
    )


def tapered_duration(start: ArrayLike, stop: ArrayLike, speed: ArrayLike) -> Array:
    """How long `tapered` takes.

    Parameters
    ----------
    start
        λ before the ramp.
    stop
        λ after the ramp; it may be below start.
    speed
        |λ̇| at the resonance.

    Returns
    -------
    duration
        The duration.

    Raises
    ------
    ValueError
        An argument or a result is not finite. speed must be greater than 0. start and stop must lie
        on opposite sides of the resonance.
    """
    _needs: list[str] = [
        "speed must be greater than 0.",
        "start and stop must lie on opposite sides of the resonance.",
    ]
    return _evaluate(_tapered_duration, _needs, start=start, stop=stop, speed=speed)[0]


def _tapered_duration(start: Array, stop: Array, speed: Array) -> tuple:
    # 26 operations
    s0 = 1 / start
    y_speed = 10 * speed * np.abs(s0 * (start - stop) / stop) / 11
    y_start = np.log(-stop / (10 * start - 11 * stop))
    y_stop = np.log(s0 * (11 * start - 10 * stop))
    duration = 3 * np.abs(y_start - y_stop) / (2 * y_speed)
    return (
        duration,
        speed,
        -start * stop,
    )


def tapered_rise_time(start: ArrayLike, stop: ArrayLike, speed: ArrayLike) -> Array:
    """How long `tapered` speeds up, and slows down.

    Parameters
    ----------
    start
        λ before the ramp.
    stop
        λ after the ramp; it may be below start.
    speed
        |λ̇| at the resonance.

    Returns
    -------
    rise_time
        λ is not analytic this long after the start, and before the end.

    Raises
    ------
    ValueError
        An argument or a result is not finite. speed must be greater than 0. start and stop must lie
        on opposite sides of the resonance.
    """
    _needs: list[str] = [
        "speed must be greater than 0.",
        "start and stop must lie on opposite sides of the resonance.",
    ]
    return _evaluate(_tapered_rise_time, _needs, start=start, stop=stop, speed=speed)[0]


def _tapered_rise_time(start: Array, stop: Array, speed: Array) -> tuple:
    # 26 operations
    s0 = 1 / start
    y_speed = 10 * speed * np.abs(s0 * (start - stop) / stop) / 11
    y_start = np.log(-stop / (10 * start - 11 * stop))
    y_stop = np.log(s0 * (11 * start - 10 * stop))
    rise_time = np.abs(y_start - y_stop) / (2 * y_speed)
    return (
        rise_time,
        speed,
        -start * stop,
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

# Written by ffsym. Do not edit: change the derivation and run `ffsym generate`.
"""A classical phonon bath, and the heat engine between two of them.

Arguments are numbers or arrays, and broadcast against each other.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "band",
    "carnot_gap",
    "carnot_gap_leading",
    "chain_frequency2",
    "correlations",
    "fast_efficiency",
    "fast_efficiency_leading",
    "fast_heats",
    "fast_heats_leading",
    "fast_power",
    "limits",
    "otto",
    "ratios",
    "ratios_leading",
    "slow_efficiency",
    "slow_efficiency_leading",
    "slow_heats",
    "slow_heats_leading",
    "speed_bound",
]

Array = NDArray[np.float64]
_BLOCK = 4096  # points at a time, so that the intermediates stay in the processor's cache


def chain_frequency2(
    k: ArrayLike, N: ArrayLike, omega_b: ArrayLike, bath_gamma: ArrayLike
) -> Array:
    """A mode of an open chain.

    Parameters
    ----------
    k
        Which mode, from 1 to N.
    N
        The number of sites.
    omega_b
        The angular frequency of B.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    chain_frequency2
        Squared frequency of mode k of N sites.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_b must be greater than 0. bath_gamma must not
        be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_b must be greater than 0.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    return _evaluate(_chain_frequency2, _needs, k=k, N=N, omega_b=omega_b, bath_gamma=bath_gamma)[0]


def _chain_frequency2(k: Array, N: Array, omega_b: Array, bath_gamma: Array) -> tuple:
    # 11 operations
    s0 = 2 * bath_gamma
    chain_frequency2 = omega_b**2 * (-s0 * np.cos(3.141592653589793 * k / (N + 1)) + 1)
    return (
        chain_frequency2,
        omega_b,
        bath_gamma + 1e-300,
        1 - s0,
    )


def band(omega_b: ArrayLike, bath_gamma: ArrayLike) -> tuple[Array, Array]:
    """The edges of the band.

    Parameters
    ----------
    omega_b
        The angular frequency of B.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    band_bottom
        Lowest frequency of the infinite chain.
    band_top
        Highest frequency of the infinite chain.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_b must be greater than 0. bath_gamma must not
        be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_b must be greater than 0.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    _out = _evaluate(_band, _needs, omega_b=omega_b, bath_gamma=bath_gamma)
    return _out[0], _out[1]


def _band(omega_b: Array, bath_gamma: Array) -> tuple:
    # 8 operations
    s0 = 2 * bath_gamma
    s1 = 1 - s0
    band_bottom = omega_b * np.sqrt(s1)
    band_top = omega_b * np.sqrt(s0 + 1)
    return (
        band_bottom,
        band_top,
        omega_b,
        bath_gamma + 1e-300,
        s1,
    )


def correlations(
    temperature: ArrayLike, omega_b: ArrayLike, bath_gamma: ArrayLike
) -> tuple[Array, Array]:
    """Site B of an endless classical chain.

    Parameters
    ----------
    temperature
        The temperature.
    omega_b
        The angular frequency of B.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    neighbour_correlation
        ⟨x_B x_{J±1}⟩ of the infinite chain.
    bath_occupation
        ⟨n_B⟩ of the infinite chain.

    Raises
    ------
    ValueError
        An argument or a result is not finite. temperature must not be negative. omega_b must be
        greater than 0. bath_gamma must not be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "temperature must not be negative.",
        "omega_b must be greater than 0.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    _out = _evaluate(
        _correlations, _needs, temperature=temperature, omega_b=omega_b, bath_gamma=bath_gamma
    )
    return _out[0], _out[1]


def _correlations(temperature: Array, omega_b: Array, bath_gamma: Array) -> tuple:
    # 20 operations
    s0 = np.sqrt(1 - 4 * bath_gamma**2)
    s1 = 1 / s0
    s2 = 2 * bath_gamma
    neighbour_correlation = s1 * s2 * temperature / (omega_b**2 * (s0 + 1))
    bath_occupation = temperature * (s1 + 1) / (2 * omega_b)
    return (
        neighbour_correlation,
        bath_occupation,
        temperature + 1e-300,
        omega_b,
        bath_gamma + 1e-300,
        1 - s2,
    )


def speed_bound(
    start: ArrayLike, stop: ArrayLike, omega_b: ArrayLike, bath_gamma: ArrayLike
) -> Array:
    """Above this speed B has no time to relax.

    Parameters
    ----------
    start
        λ before a stroke.
    stop
        λ after it.
    omega_b
        The angular frequency of B.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    speed_bound
        Speed at which a cycle lasts as long as B takes to relax.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_b must be greater than 0. bath_gamma must not
        be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_b must be greater than 0.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    return _evaluate(
        _speed_bound, _needs, start=start, stop=stop, omega_b=omega_b, bath_gamma=bath_gamma
    )[0]


def _speed_bound(start: Array, stop: Array, omega_b: Array, bath_gamma: Array) -> tuple:
    # 7 operations
    s0 = 2 * bath_gamma
    speed_bound = omega_b * s0 * np.abs(start - stop)
    return (
        speed_bound,
        omega_b,
        bath_gamma + 1e-300,
        1 - s0,
    )


def slow_heats(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> tuple[Array, Array]:
    """Q_C and Q_H of a slow cycle, to all orders in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    slow_heat_cold
        Heat into the cold bath, in a slow cycle.
    slow_heat_hot
        Heat out of the hot bath, in a slow cycle.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    _out = _evaluate(
        _slow_heats, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )
    return _out[0], _out[1]


def _slow_heats(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 20 operations
    s0 = temperature_hot / omega_hot - temperature_cold / omega_cold
    s1 = 2 * bath_gamma
    s2 = 1 - s1
    s3 = np.log(np.sqrt(s1 + 1) / np.sqrt(s2))
    slow_heat_cold = omega_cold * s0 + s3 * temperature_cold
    slow_heat_hot = omega_hot * s0 + s3 * temperature_hot
    return (
        slow_heat_cold,
        slow_heat_hot,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        s2,
    )


def slow_efficiency(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> Array:
    """The efficiency of a slow cycle, to all orders in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    slow_efficiency
        Efficiency of a slow cycle.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5. The engine
        has broken down: it gives no work.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
        "The engine has broken down: it gives no work.",
    ]
    return _evaluate(
        _slow_efficiency, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )[0]


def _slow_efficiency(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 24 operations
    s0 = temperature_hot / omega_hot - temperature_cold / omega_cold
    s1 = 2 * bath_gamma
    s2 = 1 - s1
    s3 = np.log(np.sqrt(s1 + 1) / np.sqrt(s2))
    slow_heat_cold = omega_cold * s0 + s3 * temperature_cold
    slow_heat_hot = omega_hot * s0 + s3 * temperature_hot
    slow_efficiency = -slow_heat_cold / slow_heat_hot + 1
    return (
        slow_efficiency,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        s2,
        np.minimum(slow_heat_hot, -slow_heat_cold + slow_heat_hot),
    )


def fast_heats(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> tuple[Array, Array]:
    """Q_C and Q_H of a fast cycle, to all orders in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    fast_heat_cold
        Heat into the cold bath, in a fast cycle, to all orders.
    fast_heat_hot
        Heat out of the hot bath, in a fast cycle, to all orders.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    _out = _evaluate(
        _fast_heats, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )
    return _out[0], _out[1]


def _fast_heats(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 28 operations
    s0 = 4 * bath_gamma**2
    s1 = np.sqrt(1 - s0)
    s2 = 1 / s1
    occupation_gain = s2 / 2 + 1 / 2
    s3 = occupation_gain * (temperature_hot / omega_hot - temperature_cold / omega_cold)
    swap_loss = s0 * s2 / (s1 + 1)
    fast_heat_cold = omega_cold * s3 + swap_loss * temperature_cold
    fast_heat_hot = omega_hot * s3 - swap_loss * temperature_hot
    return (
        fast_heat_cold,
        fast_heat_hot,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - 2 * bath_gamma,
    )


def fast_efficiency(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> Array:
    """The efficiency of a fast cycle, to all orders in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    fast_efficiency
        Efficiency of a fast cycle.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5. The engine
        has broken down: it gives no work.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
        "The engine has broken down: it gives no work.",
    ]
    return _evaluate(
        _fast_efficiency, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )[0]


def _fast_efficiency(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 32 operations
    s0 = 4 * bath_gamma**2
    s1 = np.sqrt(1 - s0)
    s2 = 1 / s1
    occupation_gain = s2 / 2 + 1 / 2
    s3 = occupation_gain * (temperature_hot / omega_hot - temperature_cold / omega_cold)
    swap_loss = s0 * s2 / (s1 + 1)
    fast_heat_cold = omega_cold * s3 + swap_loss * temperature_cold
    fast_heat_hot = omega_hot * s3 - swap_loss * temperature_hot
    fast_efficiency = -fast_heat_cold / fast_heat_hot + 1
    return (
        fast_efficiency,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - 2 * bath_gamma,
        np.minimum(fast_heat_hot, -fast_heat_cold + fast_heat_hot),
    )


def carnot_gap(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> Array:
    """η_C − η of a fast cycle, to all orders in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    carnot_gap
        Η_C − η of a fast cycle.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5. The engine
        has broken down: it gives no work.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
        "The engine has broken down: it gives no work.",
    ]
    return _evaluate(
        _carnot_gap, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )[0]


def _carnot_gap(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 45 operations
    s4 = 1 / omega_hot
    s0 = 4 * bath_gamma**2
    s1 = np.sqrt(1 - s0)
    s2 = 1 / s1
    occupation_gain = s2 / 2 + 1 / 2
    swap_loss = s0 * s2 / (s1 + 1)
    s3 = temperature_cold / omega_cold
    r = omega_hot * s3 / temperature_hot
    carnot_gap = (
        omega_cold * s4 * (occupation_gain * (1 - r)**2 + 2 * r * swap_loss) / (-occupation_gain * r
        + occupation_gain - swap_loss)
    )
    s5 = occupation_gain * (-s3 + s4 * temperature_hot)
    fast_heat_hot = omega_hot * s5 - swap_loss * temperature_hot
    fast_heat_cold = omega_cold * s5 + swap_loss * temperature_cold
    return (
        carnot_gap,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - 2 * bath_gamma,
        np.minimum(fast_heat_hot, -fast_heat_cold + fast_heat_hot),
    )


def ratios(
    omega_cold: ArrayLike, omega_hot: ArrayLike, bath_gamma: ArrayLike
) -> tuple[Array, Array]:
    """r₀ and r_min, to all orders in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    r0
        The r at which a fast engine breaks down.
    r_min
        The r at which a fast engine is nearest to Carnot's.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. bath_gamma must not be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    _out = _evaluate(
        _ratios, _needs, omega_cold=omega_cold, omega_hot=omega_hot, bath_gamma=bath_gamma
    )
    return _out[0], _out[1]


def _ratios(omega_cold: Array, omega_hot: Array, bath_gamma: Array) -> tuple:
    # 33 operations
    s0 = 4 * bath_gamma**2
    s1 = np.sqrt(1 - s0)
    s2 = 1 / s1
    occupation_gain = s2 / 2 + 1 / 2
    s3 = occupation_gain * omega_hot
    swap_loss = s0 * s2 / (s1 + 1)
    r0 = (
        (occupation_gain * omega_cold + omega_hot * swap_loss - s3) / (occupation_gain * omega_cold
        - omega_cold * swap_loss - s3)
    )
    r_min = (
        (occupation_gain - swap_loss - np.sqrt(swap_loss * (2 * occupation_gain - swap_loss))) /
        occupation_gain
    )
    return (
        r0,
        r_min,
        omega_cold,
        -omega_cold + omega_hot,
        bath_gamma + 1e-300,
        1 - 2 * bath_gamma,
    )


def slow_heats_leading(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> tuple[Array, Array]:
    """Q_C and Q_H of a slow cycle, to the paper's order in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    slow_heat_cold_leading
        Heat into the cold bath, in a slow cycle, to leading order.
    slow_heat_hot_leading
        Heat out of the hot bath, in a slow cycle, to leading order.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    _out = _evaluate(
        _slow_heats_leading, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )
    return _out[0], _out[1]


def _slow_heats_leading(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 15 operations
    s1 = temperature_hot / omega_hot - temperature_cold / omega_cold
    s0 = 2 * bath_gamma
    slow_heat_cold_leading = omega_cold * s1 + s0 * temperature_cold
    slow_heat_hot_leading = omega_hot * s1 + s0 * temperature_hot
    return (
        slow_heat_cold_leading,
        slow_heat_hot_leading,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - s0,
    )


def slow_efficiency_leading(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> Array:
    """The efficiency of a slow cycle, to the paper's order in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    slow_efficiency_leading
        Efficiency of a slow cycle, to leading order.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5. The engine
        has broken down: it gives no work.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
        "The engine has broken down: it gives no work.",
    ]
    return _evaluate(
        _slow_efficiency_leading, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )[0]


def _slow_efficiency_leading(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 31 operations
    s0 = temperature_cold / temperature_hot
    carnot_efficiency = 1 - s0
    s2 = 1 / omega_hot
    s1 = 1 / omega_cold
    r = omega_hot * s0 * s1
    s3 = 2 * bath_gamma
    slow_efficiency_leading = carnot_efficiency + omega_cold * s2 * (1 - r)**2 / (r - s3 - 1)
    s4 = -s1 * temperature_cold + s2 * temperature_hot
    slow_heat_hot_leading = omega_hot * s4 + s3 * temperature_hot
    slow_heat_cold_leading = omega_cold * s4 + s3 * temperature_cold
    return (
        slow_efficiency_leading,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - s3,
        np.minimum(slow_heat_hot_leading, -slow_heat_cold_leading + slow_heat_hot_leading),
    )


def fast_heats_leading(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> tuple[Array, Array]:
    """Q_C and Q_H of a fast cycle, to the paper's order in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    fast_heat_cold_leading
        Heat into the cold bath, in a fast cycle, through second order.
    fast_heat_hot_leading
        Heat out of the hot bath, in a fast cycle, through second order.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    _out = _evaluate(
        _fast_heats_leading, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )
    return _out[0], _out[1]


def _fast_heats_leading(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 20 operations
    s0 = bath_gamma**2
    s1 = 2 * s0
    s2 = s0 + 1
    s3 = temperature_hot / omega_hot - temperature_cold / omega_cold
    fast_heat_cold_leading = omega_cold * s2 * s3 + s1 * temperature_cold
    fast_heat_hot_leading = omega_hot * s2 * s3 - s1 * temperature_hot
    return (
        fast_heat_cold_leading,
        fast_heat_hot_leading,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - 2 * bath_gamma,
    )


def fast_efficiency_leading(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> Array:
    """The efficiency of a fast cycle, to the paper's order in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    fast_efficiency_leading
        Efficiency of a fast cycle, from the second-order heats.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5. The engine
        has broken down: it gives no work.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
        "The engine has broken down: it gives no work.",
    ]
    return _evaluate(
        _fast_efficiency_leading, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )[0]


def _fast_efficiency_leading(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 35 operations
    s1 = 1 / omega_hot
    s0 = temperature_cold / omega_cold
    r = omega_hot * s0 / temperature_hot
    s2 = bath_gamma**2
    s3 = r * s2
    s4 = s2 + 1
    fast_efficiency_leading = omega_cold * s1 * (-r + s3 + s4) / (r + s2 + s3 - 1) + 1
    s5 = 2 * s2
    s6 = -s0 + s1 * temperature_hot
    fast_heat_hot_leading = omega_hot * s4 * s6 - s5 * temperature_hot
    fast_heat_cold_leading = omega_cold * s4 * s6 + s5 * temperature_cold
    return (
        fast_efficiency_leading,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - 2 * bath_gamma,
        np.minimum(fast_heat_hot_leading, -fast_heat_cold_leading + fast_heat_hot_leading),
    )


def carnot_gap_leading(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike
) -> Array:
    """η_C − η of a fast cycle, to the paper's order in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    carnot_gap_leading
        Η_C − η of a fast cycle, from the second-order heats.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5. The engine
        has broken down: it gives no work.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
        "The engine has broken down: it gives no work.",
    ]
    return _evaluate(
        _carnot_gap_leading, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma
    )[0]


def _carnot_gap_leading(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array
) -> tuple:
    # 37 operations
    s1 = 1 / omega_hot
    s0 = temperature_cold / omega_cold
    r = omega_hot * s0 / temperature_hot
    s2 = r - 1
    s3 = bath_gamma**2
    carnot_gap_leading = omega_cold * s1 * (s2**2 + s3 * (r + 1)**2) / (-r * s3 - s2 - s3)
    s4 = 2 * s3
    s5 = s3 + 1
    s6 = -s0 + s1 * temperature_hot
    fast_heat_hot_leading = omega_hot * s5 * s6 - s4 * temperature_hot
    fast_heat_cold_leading = omega_cold * s5 * s6 + s4 * temperature_cold
    return (
        carnot_gap_leading,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - 2 * bath_gamma,
        np.minimum(fast_heat_hot_leading, -fast_heat_cold_leading + fast_heat_hot_leading),
    )


def ratios_leading(
    omega_cold: ArrayLike, omega_hot: ArrayLike, bath_gamma: ArrayLike
) -> tuple[Array, Array]:
    """r₀ and r_min, to the paper's order in γ_BB.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.

    Returns
    -------
    r0_leading
        The r of breakdown, through second order in γ_BB.
    r_min_leading
        The r nearest to Carnot's efficiency, from the second-order heats.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. bath_gamma must not be negative. bath_gamma must be below 0.5.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
    ]
    _out = _evaluate(
        _ratios_leading, _needs, omega_cold=omega_cold, omega_hot=omega_hot, bath_gamma=bath_gamma
    )
    return _out[0], _out[1]


def _ratios_leading(omega_cold: Array, omega_hot: Array, bath_gamma: Array) -> tuple:
    # 15 operations
    s0 = bath_gamma**2
    s1 = omega_cold - omega_hot
    r0_leading = 2 * s0 * (omega_cold + omega_hot) / s1 + 1
    s2 = 2 * bath_gamma - 1
    r_min_leading = (-s0 - s2) / (s0 + 1)
    return (
        r0_leading,
        r_min_leading,
        omega_cold,
        -s1,
        bath_gamma + 1e-300,
        -s2,
    )


def fast_power(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, bath_gamma: ArrayLike, period: ArrayLike
) -> Array:
    """The power of a fast cycle; negative past r₀.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    bath_gamma
        The coupling γ_BB of neighbours in a chain.
    period
        The time of one cycle.

    Returns
    -------
    fast_power
        Power of a fast cycle.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. bath_gamma must not be negative. bath_gamma must be below 0.5. period must
        be greater than 0.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "bath_gamma must not be negative.",
        "bath_gamma must be below 0.5.",
        "period must be greater than 0.",
    ]
    return _evaluate(
        _fast_power, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, bath_gamma=bath_gamma,
        period=period
    )[0]


def _fast_power(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    bath_gamma: Array, period: Array
) -> tuple:
    # 30 operations
    s0 = 4 * bath_gamma**2
    s1 = np.sqrt(1 - s0)
    s2 = 1 / s1
    occupation_gain = s2 / 2 + 1 / 2
    s3 = occupation_gain * (temperature_hot / omega_hot - temperature_cold / omega_cold)
    swap_loss = s0 * s2 / (s1 + 1)
    fast_heat_hot = omega_hot * s3 - swap_loss * temperature_hot
    fast_heat_cold = omega_cold * s3 + swap_loss * temperature_cold
    fast_power = (-fast_heat_cold + fast_heat_hot) / period
    return (
        fast_power,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        bath_gamma + 1e-300,
        1 - 2 * bath_gamma,
        period,
    )


def otto(
    omega_cold: ArrayLike, omega_hot: ArrayLike, temperature_cold: ArrayLike,
    temperature_hot: ArrayLike, period: ArrayLike
) -> tuple[Array, Array]:
    """A fast cycle with no bandwidth.

    Parameters
    ----------
    omega_cold
        ω_C of the cold chain.
    omega_hot
        ω_H of the hot chain.
    temperature_cold
        T_C.
    temperature_hot
        T_H.
    period
        The time of one cycle.

    Returns
    -------
    otto_efficiency
        Efficiency of a fast cycle with no bandwidth.
    otto_power
        Power of a fast cycle with no bandwidth.

    Raises
    ------
    ValueError
        An argument or a result is not finite. omega_cold must be greater than 0. omega_hot must
        exceed omega_cold. temperature_cold must not be negative. temperature_hot must exceed
        temperature_cold. period must be greater than 0. The engine has broken down: r must be below
        1.
    """
    _needs: list[str] = [
        "omega_cold must be greater than 0.",
        "omega_hot must exceed omega_cold.",
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
        "period must be greater than 0.",
        "The engine has broken down: r must be below 1.",
    ]
    _out = _evaluate(
        _otto, _needs, omega_cold=omega_cold, omega_hot=omega_hot,
        temperature_cold=temperature_cold, temperature_hot=temperature_hot, period=period
    )
    return _out[0], _out[1]


def _otto(
    omega_cold: Array, omega_hot: Array, temperature_cold: Array, temperature_hot: Array,
    period: Array
) -> tuple:
    # 12 operations
    otto_efficiency = -omega_cold / omega_hot + 1
    r = omega_hot * temperature_cold / (omega_cold * temperature_hot)
    s0 = 1 - r
    otto_power = otto_efficiency * s0 * temperature_hot / period
    return (
        otto_efficiency,
        otto_power,
        omega_cold,
        -omega_cold + omega_hot,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
        period,
        s0,
    )


def limits(temperature_cold: ArrayLike, temperature_hot: ArrayLike) -> tuple[Array, Array]:
    """Two bounds on the efficiency.

    Parameters
    ----------
    temperature_cold
        T_C.
    temperature_hot
        T_H.

    Returns
    -------
    carnot_efficiency
        Carnot's efficiency.
    curzon_ahlborn
        Efficiency of the Otto cycle at its most power.

    Raises
    ------
    ValueError
        An argument or a result is not finite. temperature_cold must not be negative.
        temperature_hot must exceed temperature_cold.
    """
    _needs: list[str] = [
        "temperature_cold must not be negative.",
        "temperature_hot must exceed temperature_cold.",
    ]
    _out = _evaluate(
        _limits, _needs, temperature_cold=temperature_cold, temperature_hot=temperature_hot
    )
    return _out[0], _out[1]


def _limits(temperature_cold: Array, temperature_hot: Array) -> tuple:
    # 6 operations
    s0 = temperature_cold / temperature_hot
    carnot_efficiency = 1 - s0
    curzon_ahlborn = 1 - np.sqrt(s0)
    return (
        carnot_efficiency,
        curzon_ahlborn,
        temperature_cold + 1e-300,
        -temperature_cold + temperature_hot,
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

# Written by ffsym. Do not edit: change the derivation and run `ffsym generate`.
"""The controls of each protocol, from λ and its time derivatives.

Arguments are numbers or arrays, and broadcast against each other.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "cd",
    "fe",
    "fe_smooth",
    "ff",
    "margins",
    "rw",
    "ua",
]

Array = NDArray[np.float64]
_BLOCK = 4096  # points at a time, so that the intermediates stay in the processor's cache


def ua(d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike) -> tuple[Array, Array]:
    """The unassisted ramp.

    Parameters
    ----------
    d
        λ and its time derivatives, as ramps.smooth returns them; the first 2 are used.
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.

    Returns
    -------
    omega_s2
        The squared frequency of S.
    coupling
        The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        omega_b must be greater than 0.
    """
    lam, lam_dot = _first(d, 2)
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "omega_b must be greater than 0.",
    ]
    _out = _evaluate(_ua, _needs, lam=lam, lam_dot=lam_dot, gamma=gamma, omega_b=omega_b)
    return _out[0], _out[1]


def _ua(lam: Array, lam_dot: Array, gamma: Array, omega_b: Array) -> tuple:
    # 5 operations
    s0 = lam + 1
    return (
        omega_b**2 * s0,
        gamma,
        -gamma**2 + s0,
        omega_b,
    )


def cd(
    d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """The exact counter-diabatic Hamiltonian H₀ + λ̇𝒜.

    Parameters
    ----------
    d
        λ and its time derivatives, as ramps.smooth returns them; the first 2 are used.
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.

    Returns
    -------
    omega_s2
        The squared frequency of S.
    coupling
        The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.
    b1
        λ̇ times the coefficient of (XP + PX)/2 in 𝒜.
    b2
        λ̇ times the coefficient of X p_B in 𝒜.
    b3
        λ̇ times the coefficient of x_B P in 𝒜.
    b4
        λ̇ times the coefficient of (x_B p_B + p_B x_B)/2 in 𝒜.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        The gap closes: gamma must not be 0 at lambda = 0. omega_b must be greater than 0.
    """
    lam, lam_dot = _first(d, 2)
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "The gap closes: gamma must not be 0 at lambda = 0.",
        "omega_b must be greater than 0.",
    ]
    _out = _evaluate(_cd, _needs, lam=lam, lam_dot=lam_dot, gamma=gamma, omega_b=omega_b)
    return _out[0], _out[1], _out[2], _out[3], _out[4], _out[5]


def _cd(lam: Array, lam_dot: Array, gamma: Array, omega_b: Array) -> tuple:
    # 39 operations
    s5 = lam + 1
    s0 = lam**2
    s1 = gamma**2
    s2 = 2 * s1
    s3 = lam * s1
    n1 = s0 + s2 - s3
    s6 = lam * s0
    s7 = s1**2
    s4 = 4 * s1
    denominator = s0 * (s4 - 4) - 16 * s1 - 16 * s3 - 4 * s6 + 16 * s7
    weight = lam_dot / denominator
    c1 = n1 * weight
    n2 = -5 * lam + 6 * s1 - 4
    c2 = n2 * weight
    b2 = c2 * gamma
    n3 = 3 * lam - s2 + 4
    c3 = n3 * weight
    b3 = c3 * gamma
    n4 = s2 + s3
    c4 = n4 * weight
    return (
        omega_b**2 * s5,
        gamma,
        c1,
        b2,
        b3,
        c4,
        -s1 + s5,
        s0 + s4,
        omega_b,
    )


def rw(d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike) -> tuple[Array, Array]:
    """RW-FF, which is accurate while λ̇ ≪ ω_B γ.

    Parameters
    ----------
    d
        λ and its time derivatives, as ramps.smooth returns them; the first 3 are used.
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.

    Returns
    -------
    omega_s2
        The squared frequency of S.
    coupling
        The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        The gap closes: gamma must not be 0 at lambda = 0. omega_b must be greater than 0.
    """
    lam, lam_dot, lam_ddot = _first(d, 3)
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "The gap closes: gamma must not be 0 at lambda = 0.",
        "omega_b must be greater than 0.",
    ]
    _out = _evaluate(
        _rw, _needs, lam=lam, lam_dot=lam_dot, lam_ddot=lam_ddot, gamma=gamma, omega_b=omega_b
    )
    return _out[0], _out[1]


def _rw(lam: Array, lam_dot: Array, lam_ddot: Array, gamma: Array, omega_b: Array) -> tuple:
    # 25 operations
    s0 = gamma**2
    s1 = lam**2 + 4 * s0
    s2 = 1 / (omega_b * s1)
    rw_tangent = 2 * lam_dot * s2
    s3 = 2 * omega_b
    rw_tangent_dot = s2 * (-lam * lam_dot * rw_tangent * s3 + 2 * lam_ddot)
    s4 = rw_tangent**2 + 1
    rw_angle_dot = rw_tangent_dot / s4
    s5 = lam + 1
    rw_omega_s2 = omega_b**2 * s5 + rw_angle_dot * s3
    rw_coupling = gamma * np.sqrt(s4)
    return (
        rw_omega_s2,
        rw_coupling,
        -s0 + s5,
        s1,
        omega_b,
    )


def ff(
    d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike
) -> tuple[Array, Array, Array]:
    """H′_FF, which is exact but moves the frequency of B too.

    Parameters
    ----------
    d
        λ and its time derivatives, as ramps.smooth returns them; the first 6 are used.
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.

    Returns
    -------
    omega_s2
        The squared frequency of S.
    omega_b2
        The squared frequency of B.
    coupling
        The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        The gap closes: gamma must not be 0 at lambda = 0. omega_b must be greater than 0. The
        control does not exist: 1/M <= 0, as the ramp stops too suddenly.
    """
    lam, lam_dot, lam_ddot, lam_d3, lam_d4, lam_d5 = _first(d, 6)
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "The gap closes: gamma must not be 0 at lambda = 0.",
        "omega_b must be greater than 0.",
        "The control does not exist: 1/M <= 0, as the ramp stops too suddenly.",
    ]
    _out = _evaluate(
        _ff, _needs, lam=lam, lam_dot=lam_dot, lam_ddot=lam_ddot, lam_d3=lam_d3, lam_d4=lam_d4,
        lam_d5=lam_d5, gamma=gamma, omega_b=omega_b
    )
    return _out[0], _out[1], _out[2]


def _ff(
    lam: Array, lam_dot: Array, lam_ddot: Array, lam_d3: Array, lam_d4: Array, lam_d5: Array,
    gamma: Array, omega_b: Array
) -> tuple:
    # 388 operations
    s12 = omega_b**2
    s13 = 1 / s12
    s1 = gamma**2
    n2 = -5 * lam + 6 * s1 - 4
    s4 = 16 * s1
    s3 = lam * s1
    s31 = lam**2
    s32 = lam * s31
    s33 = s1**2
    s5 = 4 * s1
    s6 = s5 - 4
    denominator = -16 * s3 + s31 * s6 - 4 * s32 + 16 * s33 - s4
    s7 = 1 / denominator
    s9 = 12 * s31
    denominator_dot = 2 * lam * lam_dot * s6 - lam_dot * s4 - lam_dot * s9
    weight = lam_dot * s7
    weight_dot = s7 * (-denominator_dot * weight + lam_ddot)
    n2_dot = -5 * lam_dot
    c2_dot = n2 * weight_dot + n2_dot * weight
    s2 = 2 * s1
    n1 = s2 - s3 + s31
    c1 = n1 * weight
    n3 = 3 * lam - s2 + 4
    c3 = n3 * weight
    c2 = n2 * weight
    n4 = s2 + s3
    c4 = n4 * weight
    A = s13 * (c1 * c3 + c2 * c4 + c2_dot) + 1
    n3_dot = 3 * lam_dot
    c3_dot = n3 * weight_dot + n3_dot * weight
    B_dot = s13 * (c2_dot - c3_dot)
    B1 = A + B_dot
    s10 = lam_dot**2
    denominator_ddot = (
        2 * lam * lam_ddot * s6 - 24 * lam * s10 - lam_ddot * s4 - lam_ddot * s9 + 2 * s10 * s6
    )
    s11 = 2 * weight_dot
    weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s11 + lam_d3)
    n2_ddot = -5 * lam_ddot
    c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s11
    s8 = lam_dot * s1
    n1_dot = 2 * lam * lam_dot - s8
    c1_dot = n1 * weight_dot + n1_dot * weight
    c4_dot = n4 * weight_dot + s8 * weight
    A_dot = s13 * (c1 * c3_dot + c1_dot * c3 + c2 * c4_dot + c2_ddot + c2_dot * c4)
    B = s13 * (c2 - c3)
    b2 = c2 * gamma
    s14 = b2**2
    s15 = lam + 1
    w = -c1**2 - c1_dot + s12 * s15 - s14
    A1 = A_dot - B * w
    inverse_mass_finite = A * B1 - A1 * B
    s24 = 1 / inverse_mass_finite
    s34 = lam_dot * s10
    s18 = lam_ddot * lam_dot
    s19 = 72 * lam
    denominator_d3 = (
        2 * lam * lam_d3 * s6 - lam_d3 * s4 - lam_d3 * s9 + 6 * lam_ddot * lam_dot * s6 - s18 * s19
        - 24 * s34
    )
    s20 = 3 * weight_dot
    s21 = 3 * weight_ddot
    weight_d3 = (
        s7 * (-denominator_d3 * weight - denominator_ddot * s20 - denominator_dot * s21 + lam_d4)
    )
    n2_d3 = -5 * lam_d3
    c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s20 + n2_dot * s21
    n3_ddot = 3 * lam_ddot
    c3_ddot = n3 * weight_ddot + n3_ddot * weight + n3_dot * s11
    s17 = lam_ddot * s1
    s16 = 2 * lam
    n1_ddot = lam_ddot * s16 + 2 * s10 - s17
    c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s11
    c4_ddot = n4 * weight_ddot + s11 * s8 + s17 * weight
    s22 = 2 * c1_dot
    A_ddot = (
        s13 * (c1 * c3_ddot + c1_ddot * c3 + c2 * c4_ddot + c2_d3 + c2_ddot * c4 + 2 * c2_dot *
        c4_dot + c3_dot * s22)
    )
    b2_dot = c2_dot * gamma
    s23 = 2 * b2
    w_dot = -b2_dot * s23 - c1 * s22 - c1_ddot + lam_dot * s12
    A1_dot = A_ddot - B * w_dot - B_dot * w
    n3_d3 = 3 * lam_d3
    c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s20 + n3_dot * s21
    B_d3 = s13 * (c2_d3 - c3_d3)
    B1_ddot = A_ddot + B_d3
    B2_dot = A1_dot + B1_ddot
    B_ddot = s13 * (c2_ddot - c3_ddot)
    B1_dot = A_dot + B_ddot
    B2 = A1 + B1_dot
    A2 = A1_dot - B1 * w
    s25 = A2 / 2
    h = s24 * (A * B2 / 2 - B * s25)
    inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1
    s28 = 4 * weight_dot
    s27 = lam_ddot**2
    denominator_d4 = (
        -96 * lam * lam_d3 * lam_dot + 2 * lam * lam_d4 * s6 + 8 * lam_d3 * lam_dot * s6 - lam_d4 *
        s4 - lam_d4 * s9 - 144 * lam_ddot * s10 - s19 * s27 + 6 * s27 * s6
    )
    s29 = 6 * weight_ddot
    s30 = 4 * weight_d3
    weight_d4 = (
        s7 * (-denominator_d3 * s28 - denominator_d4 * weight - denominator_ddot * s29 -
        denominator_dot * s30 + lam_d5)
    )
    n2_d4 = -5 * lam_d4
    c2_d4 = n2 * weight_d4 + n2_d3 * s28 + n2_d4 * weight + n2_ddot * s29 + n2_dot * s30
    s26 = lam_d3 * s1
    n1_d3 = lam_d3 * s16 + 6 * s18 - s26
    c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s20 + n1_dot * s21
    c4_d3 = n4 * weight_d3 + s17 * s20 + s21 * s8 + s26 * weight
    A_d3 = (
        s13 * (c1 * c3_d3 + c1_d3 * c3 + 3 * c1_ddot * c3_dot + 3 * c1_dot * c3_ddot + c2 * c4_d3 +
        c2_d3 * c4 + c2_d4 + 3 * c2_ddot * c4_dot + 3 * c2_dot * c4_ddot)
    )
    b2_ddot = c2_ddot * gamma
    w_ddot = (
        -b2_ddot * s23 - 2 * b2_dot**2 - 2 * c1 * c1_ddot - c1_d3 - 2 * c1_dot**2 + lam_ddot * s12
    )
    A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2 * B_dot * w_dot
    A2_dot = A1_ddot - B1 * w_dot - B1_dot * w
    h_dot = (
        s24 * (A * B2_dot / 2 - A2_dot * B / 2 + A_dot * B2 / 2 - B_dot * s25 - h *
        inverse_mass_finite_dot)
    )
    Lambda_prime_finite = -h**2 + h_dot + s24 * (A1 * B2 - A2 * B1)
    b3 = c3 * gamma
    z2 = -b3 * s23 - c4**2 - c4_dot + s14
    K_prime = s12 + z2
    C_prime = gamma * np.sqrt(inverse_mass_finite) * s12
    return (
        Lambda_prime_finite,
        K_prime,
        C_prime * s13,
        -s1 + s15,
        s31 + s5,
        omega_b,
        inverse_mass_finite,
    )


def fe(
    t: ArrayLike, d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike,
    floquet_frequency: ArrayLike
) -> tuple[Array, Array]:
    """FE-FF, as in the paper. Where z² is negative it is clipped at 0: see `margins`.

    Parameters
    ----------
    t
        Time, which sets the phase of the drive.
    d
        λ and its time derivatives, as ramps.smooth returns them; the first 6 are used.
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.
    floquet_frequency
        The angular frequency Ω of the drive.

    Returns
    -------
    omega_s2
        The squared frequency of S.
    coupling
        The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        The gap closes: gamma must not be 0 at lambda = 0. omega_b must be greater than 0.
        floquet_frequency must be greater than 0. The control does not exist: 1/M <= 0, as the ramp
        stops too suddenly.
    """
    lam, lam_dot, lam_ddot, lam_d3, lam_d4, lam_d5 = _first(d, 6)
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "The gap closes: gamma must not be 0 at lambda = 0.",
        "omega_b must be greater than 0.",
        "floquet_frequency must be greater than 0.",
        "The control does not exist: 1/M <= 0, as the ramp stops too suddenly.",
    ]
    _out = _evaluate(
        _fe, _needs, t=t, lam=lam, lam_dot=lam_dot, lam_ddot=lam_ddot, lam_d3=lam_d3, lam_d4=lam_d4,
        lam_d5=lam_d5, gamma=gamma, omega_b=omega_b, floquet_frequency=floquet_frequency
    )
    return _out[0], _out[1]


def _fe(
    t: Array, lam: Array, lam_dot: Array, lam_ddot: Array, lam_d3: Array, lam_d4: Array,
    lam_d5: Array, gamma: Array, omega_b: Array, floquet_frequency: Array
) -> tuple:
    # 399 operations
    s12 = omega_b**2
    s13 = 1 / s12
    s1 = gamma**2
    n2 = -5 * lam + 6 * s1 - 4
    s4 = 16 * s1
    s3 = lam * s1
    s31 = lam**2
    s32 = lam * s31
    s33 = s1**2
    s5 = 4 * s1
    s6 = s5 - 4
    denominator = -16 * s3 + s31 * s6 - 4 * s32 + 16 * s33 - s4
    s7 = 1 / denominator
    s9 = 12 * s31
    denominator_dot = 2 * lam * lam_dot * s6 - lam_dot * s4 - lam_dot * s9
    weight = lam_dot * s7
    weight_dot = s7 * (-denominator_dot * weight + lam_ddot)
    n2_dot = -5 * lam_dot
    c2_dot = n2 * weight_dot + n2_dot * weight
    s2 = 2 * s1
    n1 = s2 - s3 + s31
    c1 = n1 * weight
    n3 = 3 * lam - s2 + 4
    c3 = n3 * weight
    c2 = n2 * weight
    n4 = s2 + s3
    c4 = n4 * weight
    A = s13 * (c1 * c3 + c2 * c4 + c2_dot) + 1
    n3_dot = 3 * lam_dot
    c3_dot = n3 * weight_dot + n3_dot * weight
    B_dot = s13 * (c2_dot - c3_dot)
    B1 = A + B_dot
    s10 = lam_dot**2
    denominator_ddot = (
        2 * lam * lam_ddot * s6 - 24 * lam * s10 - lam_ddot * s4 - lam_ddot * s9 + 2 * s10 * s6
    )
    s11 = 2 * weight_dot
    weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s11 + lam_d3)
    n2_ddot = -5 * lam_ddot
    c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s11
    s8 = lam_dot * s1
    n1_dot = 2 * lam * lam_dot - s8
    c1_dot = n1 * weight_dot + n1_dot * weight
    c4_dot = n4 * weight_dot + s8 * weight
    A_dot = s13 * (c1 * c3_dot + c1_dot * c3 + c2 * c4_dot + c2_ddot + c2_dot * c4)
    B = s13 * (c2 - c3)
    b2 = c2 * gamma
    s14 = b2**2
    s15 = lam + 1
    w = -c1**2 - c1_dot + s12 * s15 - s14
    A1 = A_dot - B * w
    inverse_mass_finite = A * B1 - A1 * B
    s24 = 1 / inverse_mass_finite
    s34 = lam_dot * s10
    s18 = lam_ddot * lam_dot
    s19 = 72 * lam
    denominator_d3 = (
        2 * lam * lam_d3 * s6 - lam_d3 * s4 - lam_d3 * s9 + 6 * lam_ddot * lam_dot * s6 - s18 * s19
        - 24 * s34
    )
    s20 = 3 * weight_dot
    s21 = 3 * weight_ddot
    weight_d3 = (
        s7 * (-denominator_d3 * weight - denominator_ddot * s20 - denominator_dot * s21 + lam_d4)
    )
    n2_d3 = -5 * lam_d3
    c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s20 + n2_dot * s21
    n3_ddot = 3 * lam_ddot
    c3_ddot = n3 * weight_ddot + n3_ddot * weight + n3_dot * s11
    s17 = lam_ddot * s1
    s16 = 2 * lam
    n1_ddot = lam_ddot * s16 + 2 * s10 - s17
    c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s11
    c4_ddot = n4 * weight_ddot + s11 * s8 + s17 * weight
    s22 = 2 * c1_dot
    A_ddot = (
        s13 * (c1 * c3_ddot + c1_ddot * c3 + c2 * c4_ddot + c2_d3 + c2_ddot * c4 + 2 * c2_dot *
        c4_dot + c3_dot * s22)
    )
    b2_dot = c2_dot * gamma
    s23 = 2 * b2
    w_dot = -b2_dot * s23 - c1 * s22 - c1_ddot + lam_dot * s12
    A1_dot = A_ddot - B * w_dot - B_dot * w
    n3_d3 = 3 * lam_d3
    c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s20 + n3_dot * s21
    B_d3 = s13 * (c2_d3 - c3_d3)
    B1_ddot = A_ddot + B_d3
    B2_dot = A1_dot + B1_ddot
    B_ddot = s13 * (c2_ddot - c3_ddot)
    B1_dot = A_dot + B_ddot
    B2 = A1 + B1_dot
    A2 = A1_dot - B1 * w
    s25 = A2 / 2
    h = s24 * (A * B2 / 2 - B * s25)
    inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1
    s28 = 4 * weight_dot
    s27 = lam_ddot**2
    denominator_d4 = (
        -96 * lam * lam_d3 * lam_dot + 2 * lam * lam_d4 * s6 + 8 * lam_d3 * lam_dot * s6 - lam_d4 *
        s4 - lam_d4 * s9 - 144 * lam_ddot * s10 - s19 * s27 + 6 * s27 * s6
    )
    s29 = 6 * weight_ddot
    s30 = 4 * weight_d3
    weight_d4 = (
        s7 * (-denominator_d3 * s28 - denominator_d4 * weight - denominator_ddot * s29 -
        denominator_dot * s30 + lam_d5)
    )
    n2_d4 = -5 * lam_d4
    c2_d4 = n2 * weight_d4 + n2_d3 * s28 + n2_d4 * weight + n2_ddot * s29 + n2_dot * s30
    s26 = lam_d3 * s1
    n1_d3 = lam_d3 * s16 + 6 * s18 - s26
    c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s20 + n1_dot * s21
    c4_d3 = n4 * weight_d3 + s17 * s20 + s21 * s8 + s26 * weight
    A_d3 = (
        s13 * (c1 * c3_d3 + c1_d3 * c3 + 3 * c1_ddot * c3_dot + 3 * c1_dot * c3_ddot + c2 * c4_d3 +
        c2_d3 * c4 + c2_d4 + 3 * c2_ddot * c4_dot + 3 * c2_dot * c4_ddot)
    )
    b2_ddot = c2_ddot * gamma
    w_ddot = (
        -b2_ddot * s23 - 2 * b2_dot**2 - 2 * c1 * c1_ddot - c1_d3 - 2 * c1_dot**2 + lam_ddot * s12
    )
    A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2 * B_dot * w_dot
    A2_dot = A1_ddot - B1 * w_dot - B1_dot * w
    h_dot = (
        s24 * (A * B2_dot / 2 - A2_dot * B / 2 + A_dot * B2 / 2 - B_dot * s25 - h *
        inverse_mass_finite_dot)
    )
    Lambda_prime_finite = -h**2 + h_dot + s24 * (A1 * B2 - A2 * B1)
    b3 = c3 * gamma
    z2 = -b3 * s23 - c4**2 - c4_dot + s14
    z = np.sqrt(np.maximum(0, z2))
    fe_omega_s2 = Lambda_prime_finite - z**2
    C_prime = gamma * np.sqrt(inverse_mass_finite) * s12
    fe_amplitude = np.sqrt(2) * z
    fe_coupling = (
        C_prime * s13 - fe_amplitude * floquet_frequency * s13 * np.cos(floquet_frequency * t)
    )
    return (
        fe_omega_s2,
        fe_coupling,
        -s1 + s15,
        s31 + s5,
        omega_b,
        floquet_frequency,
        inverse_mass_finite,
    )


def fe_smooth(
    t: ArrayLike, d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike,
    floquet_frequency: ArrayLike
) -> tuple[Array, Array]:
    """FE-FF with the clip of z² rounded, and the drive written as a total derivative.

    Parameters
    ----------
    t
        Time, which sets the phase of the drive.
    d
        λ and its time derivatives, as ramps.smooth returns them; the first 6 are used.
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.
    floquet_frequency
        The angular frequency Ω of the drive.

    Returns
    -------
    omega_s2
        The squared frequency of S.
    coupling
        The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        The gap closes: gamma must not be 0 at lambda = 0. omega_b must be greater than 0.
        floquet_frequency must be greater than 0. The control does not exist: 1/M <= 0, as the ramp
        stops too suddenly.
    """
    lam, lam_dot, lam_ddot, lam_d3, lam_d4, lam_d5 = _first(d, 6)
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "The gap closes: gamma must not be 0 at lambda = 0.",
        "omega_b must be greater than 0.",
        "floquet_frequency must be greater than 0.",
        "The control does not exist: 1/M <= 0, as the ramp stops too suddenly.",
    ]
    _out = _evaluate(
        _fe_smooth, _needs, t=t, lam=lam, lam_dot=lam_dot, lam_ddot=lam_ddot, lam_d3=lam_d3,
        lam_d4=lam_d4, lam_d5=lam_d5, gamma=gamma, omega_b=omega_b,
        floquet_frequency=floquet_frequency
    )
    return _out[0], _out[1]


def _fe_smooth(
    t: Array, lam: Array, lam_dot: Array, lam_ddot: Array, lam_d3: Array, lam_d4: Array,
    lam_d5: Array, gamma: Array, omega_b: Array, floquet_frequency: Array
) -> tuple:
    # 456 operations
    s12 = omega_b**2
    s13 = 1 / s12
    s1 = gamma**2
    n2 = -5 * lam + 6 * s1 - 4
    s4 = 16 * s1
    s3 = lam * s1
    s38 = lam**2
    s39 = lam * s38
    s40 = s1**2
    s5 = 4 * s1
    s6 = s5 - 4
    denominator = -16 * s3 + s38 * s6 - 4 * s39 - s4 + 16 * s40
    s7 = 1 / denominator
    s9 = 12 * s38
    denominator_dot = 2 * lam * lam_dot * s6 - lam_dot * s4 - lam_dot * s9
    weight = lam_dot * s7
    weight_dot = s7 * (-denominator_dot * weight + lam_ddot)
    n2_dot = -5 * lam_dot
    c2_dot = n2 * weight_dot + n2_dot * weight
    s2 = 2 * s1
    n1 = s2 - s3 + s38
    c1 = n1 * weight
    n3 = 3 * lam - s2 + 4
    c3 = n3 * weight
    c2 = n2 * weight
    n4 = s2 + s3
    c4 = n4 * weight
    A = s13 * (c1 * c3 + c2 * c4 + c2_dot) + 1
    n3_dot = 3 * lam_dot
    c3_dot = n3 * weight_dot + n3_dot * weight
    B_dot = s13 * (c2_dot - c3_dot)
    B1 = A + B_dot
    s10 = lam_dot**2
    denominator_ddot = (
        2 * lam * lam_ddot * s6 - 24 * lam * s10 - lam_ddot * s4 - lam_ddot * s9 + 2 * s10 * s6
    )
    s11 = 2 * weight_dot
    weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s11 + lam_d3)
    n2_ddot = -5 * lam_ddot
    c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s11
    s8 = lam_dot * s1
    n1_dot = 2 * lam * lam_dot - s8
    c1_dot = n1 * weight_dot + n1_dot * weight
    c4_dot = n4 * weight_dot + s8 * weight
    A_dot = s13 * (c1 * c3_dot + c1_dot * c3 + c2 * c4_dot + c2_ddot + c2_dot * c4)
    B = s13 * (c2 - c3)
    b2 = c2 * gamma
    s14 = b2**2
    s15 = lam + 1
    w = -c1**2 - c1_dot + s12 * s15 - s14
    A1 = A_dot - B * w
    inverse_mass_finite = A * B1 - A1 * B
    s26 = 1 / inverse_mass_finite
    s41 = lam_dot * s10
    s18 = lam_ddot * lam_dot
    s19 = 72 * lam
    denominator_d3 = (
        2 * lam * lam_d3 * s6 - lam_d3 * s4 - lam_d3 * s9 + 6 * lam_ddot * lam_dot * s6 - s18 * s19
        - 24 * s41
    )
    s20 = 3 * weight_dot
    s21 = 3 * weight_ddot
    weight_d3 = (
        s7 * (-denominator_d3 * weight - denominator_ddot * s20 - denominator_dot * s21 + lam_d4)
    )
    n2_d3 = -5 * lam_d3
    c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s20 + n2_dot * s21
    n3_ddot = 3 * lam_ddot
    c3_ddot = n3 * weight_ddot + n3_ddot * weight + n3_dot * s11
    s17 = lam_ddot * s1
    s16 = 2 * lam
    n1_ddot = lam_ddot * s16 + 2 * s10 - s17
    c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s11
    c4_ddot = n4 * weight_ddot + s11 * s8 + s17 * weight
    s23 = 2 * c4_dot
    s22 = 2 * c1_dot
    A_ddot = (
        s13 * (c1 * c3_ddot + c1_ddot * c3 + c2 * c4_ddot + c2_d3 + c2_ddot * c4 + c2_dot * s23 +
        c3_dot * s22)
    )
    b2_dot = c2_dot * gamma
    s24 = 2 * b2
    s25 = b2_dot * s24
    w_dot = -c1 * s22 - c1_ddot + lam_dot * s12 - s25
    A1_dot = A_ddot - B * w_dot - B_dot * w
    n3_d3 = 3 * lam_d3
    c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s20 + n3_dot * s21
    B_d3 = s13 * (c2_d3 - c3_d3)
    B1_ddot = A_ddot + B_d3
    B2_dot = A1_dot + B1_ddot
    B_ddot = s13 * (c2_ddot - c3_ddot)
    B1_dot = A_dot + B_ddot
    B2 = A1 + B1_dot
    A2 = A1_dot - B1 * w
    s27 = A2 / 2
    h = s26 * (A * B2 / 2 - B * s27)
    inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1
    s30 = 4 * weight_dot
    s29 = lam_ddot**2
    denominator_d4 = (
        -96 * lam * lam_d3 * lam_dot + 2 * lam * lam_d4 * s6 + 8 * lam_d3 * lam_dot * s6 - lam_d4 *
        s4 - lam_d4 * s9 - 144 * lam_ddot * s10 - s19 * s29 + 6 * s29 * s6
    )
    s31 = 6 * weight_ddot
    s32 = 4 * weight_d3
    weight_d4 = (
        s7 * (-denominator_d3 * s30 - denominator_d4 * weight - denominator_ddot * s31 -
        denominator_dot * s32 + lam_d5)
    )
    n2_d4 = -5 * lam_d4
    c2_d4 = n2 * weight_d4 + n2_d3 * s30 + n2_d4 * weight + n2_ddot * s31 + n2_dot * s32
    s28 = lam_d3 * s1
    n1_d3 = lam_d3 * s16 + 6 * s18 - s28
    c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s20 + n1_dot * s21
    c4_d3 = n4 * weight_d3 + s17 * s20 + s21 * s8 + s28 * weight
    A_d3 = (
        s13 * (c1 * c3_d3 + c1_d3 * c3 + 3 * c1_ddot * c3_dot + 3 * c1_dot * c3_ddot + c2 * c4_d3 +
        c2_d3 * c4 + c2_d4 + 3 * c2_ddot * c4_dot + 3 * c2_dot * c4_ddot)
    )
    b2_ddot = c2_ddot * gamma
    w_ddot = (
        -b2_ddot * s24 - 2 * b2_dot**2 - 2 * c1 * c1_ddot - c1_d3 - 2 * c1_dot**2 + lam_ddot * s12
    )
    A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2 * B_dot * w_dot
    A2_dot = A1_ddot - B1 * w_dot - B1_dot * w
    h_dot = (
        s26 * (A * B2_dot / 2 - A2_dot * B / 2 + A_dot * B2 / 2 - B_dot * s27 - h *
        inverse_mass_finite_dot)
    )
    Lambda_prime_finite = -h**2 + h_dot + s26 * (A1 * B2 - A2 * B1)
    b3 = c3 * gamma
    z2 = -b3 * s24 - c4**2 - c4_dot + s14
    above = (1.0 * (z2 > 0))
    softening = s1 * s10
    radius = np.sqrt(softening**2 + z2**2 + 1e-300)
    s33 = 2 * above - 1
    size = s33 * z2
    large = np.sqrt(radius / 2 + size / 2)
    s35 = 1 - above
    s34 = 1 / (2 * large)
    small = s34 * softening
    z_smooth = above * large + s35 * small
    fe_smooth_omega_s2 = Lambda_prime_finite - z_smooth**2
    C_prime = gamma * np.sqrt(inverse_mass_finite) * s12
    s36 = np.sqrt(2)
    softening_dot = s18 * s2
    b3_dot = c3_dot * gamma
    z2_dot = -2 * b2_dot * b3 - b3_dot * s24 - c4 * s23 - c4_ddot + s25
    radius_dot = (2 * softening * softening_dot + 2 * z2 * z2_dot) / (2 * radius)
    size_dot = s33 * z2_dot
    large_dot = s34 * (radius_dot / 2 + size_dot / 2)
    small_dot = s34 * (-2 * large_dot * small + softening_dot)
    z_smooth_dot = above * large_dot + s35 * small_dot
    s37 = floquet_frequency * t
    fe_smooth_coupling = (
        C_prime * s13 + s13 * (-floquet_frequency * s36 * z_smooth * np.cos(s37) - s36 *
        z_smooth_dot * np.sin(s37))
    )
    return (
        fe_smooth_omega_s2,
        fe_smooth_coupling,
        -s1 + s15,
        s38 + s5,
        omega_b,
        floquet_frequency,
        inverse_mass_finite,
    )


def margins(
    d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike
) -> tuple[Array, Array]:
    """The two quantities whose signs limit H′_FF and FE-FF. Neither needs to be positive here.

    Parameters
    ----------
    d
        λ and its time derivatives, as ramps.smooth returns them; the first 5 are used.
    gamma
        The bare coupling γ_SB.
    omega_b
        The angular frequency of B.

    Returns
    -------
    inverse_mass
        M⁻¹: both protocols exist only where it is positive.
    z2
        z² = K′ − ω_B²: the Floquet drive supplies its positive part only.

    Raises
    ------
    ValueError
        An argument or a result is not finite. The pair is unstable: 1 + lambda must exceed gamma^2.
        The gap closes: gamma must not be 0 at lambda = 0. omega_b must be greater than 0.
    """
    lam, lam_dot, lam_ddot, lam_d3, lam_d4 = _first(d, 5)
    _needs: list[str] = [
        "The pair is unstable: 1 + lambda must exceed gamma^2.",
        "The gap closes: gamma must not be 0 at lambda = 0.",
        "omega_b must be greater than 0.",
    ]
    _out = _evaluate(
        _margins, _needs, lam=lam, lam_dot=lam_dot, lam_ddot=lam_ddot, lam_d3=lam_d3, lam_d4=lam_d4,
        gamma=gamma, omega_b=omega_b
    )
    return _out[0], _out[1]


def _margins(
    lam: Array, lam_dot: Array, lam_ddot: Array, lam_d3: Array, lam_d4: Array, gamma: Array,
    omega_b: Array
) -> tuple:
    # 132 operations
    s9 = omega_b**2
    s10 = 1 / s9
    s1 = gamma**2
    n2 = -5 * lam + 6 * s1 - 4
    s4 = 16 * s1
    s3 = lam * s1
    s16 = lam**2
    s17 = lam * s16
    s18 = s1**2
    s5 = 4 * s1
    s6 = s5 - 4
    denominator = s16 * s6 - 4 * s17 + 16 * s18 - 16 * s3 - s4
    s7 = 1 / denominator
    s8 = 12 * s16
    denominator_dot = 2 * lam * lam_dot * s6 - lam_dot * s4 - lam_dot * s8
    weight = lam_dot * s7
    weight_dot = s7 * (-denominator_dot * weight + lam_ddot)
    n2_dot = -5 * lam_dot
    c2_dot = n2 * weight_dot + n2_dot * weight
    s2 = 2 * s1
    n1 = s16 + s2 - s3
    c1 = n1 * weight
    n3 = 3 * lam - s2 + 4
    c3 = n3 * weight
    c2 = n2 * weight
    n4 = s2 + s3
    c4 = n4 * weight
    A = s10 * (c1 * c3 + c2 * c4 + c2_dot) + 1
    n3_dot = 3 * lam_dot
    c3_dot = n3 * weight_dot + n3_dot * weight
    B_dot = s10 * (c2_dot - c3_dot)
    B1 = A + B_dot
    s12 = lam_dot**2
    denominator_ddot = (
        2 * lam * lam_ddot * s6 - 24 * lam * s12 - lam_ddot * s4 - lam_ddot * s8 + 2 * s12 * s6
    )
    s13 = 2 * weight_dot
    weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s13 + lam_d3)
    n2_ddot = -5 * lam_ddot
    c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s13
    s11 = lam_dot * s1
    n1_dot = 2 * lam * lam_dot - s11
    c1_dot = n1 * weight_dot + n1_dot * weight
    c4_dot = n4 * weight_dot + s11 * weight
    A_dot = s10 * (c1 * c3_dot + c1_dot * c3 + c2 * c4_dot + c2_ddot + c2_dot * c4)
    B = s10 * (c2 - c3)
    b2 = c2 * gamma
    s14 = b2**2
    s15 = lam + 1
    w = -c1**2 - c1_dot - s14 + s15 * s9
    A1 = A_dot - B * w
    inverse_mass_finite = A * B1 - A1 * B
    b3 = c3 * gamma
    z2 = -2 * b2 * b3 - c4**2 - c4_dot + s14
    return (
        inverse_mass_finite,
        z2,
        -s1 + s15,
        s16 + s5,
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


def _first(values: Sequence[ArrayLike] | Array, count: int) -> list[ArrayLike]:
    if not np.iterable(values) or len(values) < count:
        raise ValueError(f"Expected a sequence of {count} or more: a value and its time derivatives.")
    return list(values[:count])

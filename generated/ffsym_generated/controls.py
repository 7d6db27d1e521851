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
    d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike,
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
    # 41 operations
    s5 = lam + 1
    s0 = lam**2
    s1 = gamma**2
    s2 = 2 * s1
    s3 = lam * s1
    n1 = s0 + s2 - s3
    s6 = lam**2
    s7 = lam * s6
    s8 = gamma**2
    s9 = s8**2
    s4 = 4 * s1
    denominator = s0 * (s4 - 4) - 16 * s1 - 16 * s3 - 4 * s7 + 16 * s9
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
        _rw, _needs, lam=lam, lam_dot=lam_dot, lam_ddot=lam_ddot, gamma=gamma, omega_b=omega_b,
    )
    return _out[0], _out[1]


def _rw(lam: Array, lam_dot: Array, lam_ddot: Array, gamma: Array, omega_b: Array) -> tuple:
    # 27 operations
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
    d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike,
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
        lam_d5=lam_d5, gamma=gamma, omega_b=omega_b,
    )
    return _out[0], _out[1], _out[2]


def _ff(
    lam: Array, lam_dot: Array, lam_ddot: Array, lam_d3: Array, lam_d4: Array, lam_d5: Array,
    gamma: Array, omega_b: Array,
) -> tuple:
    # 365 operations
    s14 = omega_b**2
    s15 = 1 / s14
    s1 = gamma**2
    n2 = -5 * lam + 6 * s1 - 4
    s4 = 16 * s1
    s3 = lam * s1
    s37 = lam**2
    s38 = lam * s37
    s39 = gamma**2
    s40 = s39**2
    s5 = 4 * s1
    s6 = s5 - 4
    denominator = -16 * s3 + s37 * s6 - 4 * s38 - s4 + 16 * s40
    s7 = 1 / denominator
    s9 = 2 * lam * s6 - 12 * s37 - s4
    denominator_dot = lam_dot * s9
    weight = lam_dot * s7
    weight_dot = s7 * (-denominator_dot * weight + lam_ddot)
    n2_dot = -5 * lam_dot
    c2_dot = n2 * weight_dot + n2_dot * weight
    s2 = 2 * s1
    n1 = s2 - s3 + s37
    c1 = n1 * weight
    n3 = 3 * lam - s2 + 4
    c3 = n3 * weight
    c2 = n2 * weight
    n4 = s2 + s3
    c4 = n4 * weight
    A = s15 * (c1 * c3 + c2 * c4 + c2_dot) + 1
    s13 = 3 * lam_dot
    c3_dot = n3 * weight_dot + s13 * weight
    B_dot = s15 * (c2_dot - c3_dot)
    B1 = A + B_dot
    s10 = lam_dot**2
    s11 = -24 * lam + 8 * s1 - 8
    denominator_ddot = lam_ddot * s9 + s10 * s11
    s12 = 2 * weight_dot
    weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s12 + lam_d3)
    n2_ddot = -5 * lam_ddot
    c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s12
    s16 = c2_ddot * s15
    s8 = 2 * lam - s1
    n1_dot = lam_dot * s8
    c1_dot = n1 * weight_dot + n1_dot * weight
    s18 = c3 * s15
    s17 = c1 * s15
    s20 = c2_dot * s15
    n4_dot = lam_dot * s1
    c4_dot = n4 * weight_dot + n4_dot * weight
    s19 = c2 * s15
    A_dot = c1_dot * s18 + c3_dot * s17 + c4 * s20 + c4_dot * s19 + s16
    B = s15 * (c2 - c3)
    b2 = c2 * gamma
    s21 = b2**2
    s22 = lam + 1
    w = -c1**2 - c1_dot + s14 * s22 - s21
    A1 = A_dot - B * w
    inverse_mass_finite = A * B1 - A1 * B
    s30 = 1 / inverse_mass_finite
    s23 = lam_ddot * s11
    denominator_d3 = lam_d3 * s9 + 2 * lam_dot * s23 + lam_dot * (-24 * s10 + s23)
    s24 = 3 * weight_dot
    s25 = 3 * weight_ddot
    weight_d3 = (
        s7 * (-denominator_d3 * weight - denominator_ddot * s24 - denominator_dot * s25 + lam_d4)
    )
    n2_d3 = -5 * lam_d3
    c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s24 + n2_dot * s25
    s26 = c2_d3 * s15
    n1_ddot = lam_ddot * s8 + 2 * s10
    c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s12
    n3_ddot = 3 * lam_ddot
    c3_ddot = n3 * weight_ddot + n3_ddot * weight + s12 * s13
    n4_ddot = lam_ddot * s1
    c4_ddot = n4 * weight_ddot + n4_ddot * weight + n4_dot * s12
    s27 = c3_dot * s15
    A_ddot = (
        c1_ddot * s18 + 2 * c1_dot * s27 + c3_ddot * s17 + c4 * s16 + c4_ddot * s19 + 2 * c4_dot *
        s20 + s26
    )
    b2_dot = c2_dot * gamma
    s28 = 2 * b2
    s29 = 2 * c1
    w_dot = -b2_dot * s28 - c1_ddot - c1_dot * s29 + lam_dot * s14
    A1_dot = A_ddot - B * w_dot - B_dot * w
    n3_d3 = 3 * lam_d3
    c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s24 + s13 * s25
    B_d3 = s15 * (c2_d3 - c3_d3)
    B1_ddot = A_ddot + B_d3
    B2_dot = A1_dot + B1_ddot
    B_ddot = s15 * (c2_ddot - c3_ddot)
    B1_dot = A_dot + B_ddot
    B2 = A1 + B1_dot
    A2 = A1_dot - B1 * w
    s31 = A2 / 2
    h = s30 * (A * B2 / 2 - B * s31)
    inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1
    s32 = lam_ddot * lam_dot
    n1_d3 = lam_d3 * s8 + 6 * s32
    c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s24 + n1_dot * s25
    s34 = 4 * weight_dot
    s33 = lam_d3 * s11
    denominator_d4 = (
        lam_d4 * s9 + lam_ddot * (-72 * s10 + 3 * s23) + lam_dot * (-72 * s32 + s33) + s13 * s33
    )
    s35 = 6 * weight_ddot
    s36 = 4 * weight_d3
    weight_d4 = (
        s7 * (-denominator_d3 * s34 - denominator_d4 * weight - denominator_ddot * s35 -
        denominator_dot * s36 + lam_d5)
    )
    n2_d4 = -5 * lam_d4
    c2_d4 = n2 * weight_d4 + n2_d3 * s34 + n2_d4 * weight + n2_ddot * s35 + n2_dot * s36
    n4_d3 = lam_d3 * s1
    c4_d3 = n4 * weight_d3 + n4_d3 * weight + n4_ddot * s24 + n4_dot * s25
    A_d3 = (
        c1_d3 * s18 + 3 * c1_ddot * s27 + 3 * c1_dot * c3_ddot * s15 + c2_d4 * s15 + c3_d3 * s17 +
        c4 * s26 + c4_d3 * s19 + 3 * c4_ddot * s20 + 3 * c4_dot * s16
    )
    b2_ddot = c2_ddot * gamma
    w_ddot = -b2_ddot * s28 - 2 * b2_dot**2 - c1_d3 - c1_ddot * s29 - 2 * c1_dot**2 + lam_ddot * s14
    A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2 * B_dot * w_dot
    A2_dot = A1_ddot - B1 * w_dot - B1_dot * w
    h_dot = (
        s30 * (A * B2_dot / 2 - A2_dot * B / 2 + A_dot * B2 / 2 - B_dot * s31 - h *
        inverse_mass_finite_dot)
    )
    Lambda_prime_finite = -h**2 + h_dot + s30 * (A1 * B2 - A2 * B1)
    b3 = c3 * gamma
    z2 = -b3 * s28 - c4**2 - c4_dot + s21
    K_prime = s14 + z2
    C_prime = gamma * np.sqrt(inverse_mass_finite) * s14
    return (
        Lambda_prime_finite,
        K_prime,
        C_prime * s15,
        -s1 + s22,
        s37 + s5,
        omega_b,
        inverse_mass_finite,
    )


def fe(
    t: ArrayLike, d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike,
    floquet_frequency: ArrayLike,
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
        lam_d5=lam_d5, gamma=gamma, omega_b=omega_b, floquet_frequency=floquet_frequency,
    )
    return _out[0], _out[1]


def _fe(
    t: Array, lam: Array, lam_dot: Array, lam_ddot: Array, lam_d3: Array, lam_d4: Array,
    lam_d5: Array, gamma: Array, omega_b: Array, floquet_frequency: Array,
) -> tuple:
    # 378 operations
    s14 = omega_b**2
    s15 = 1 / s14
    s1 = gamma**2
    n2 = -5 * lam + 6 * s1 - 4
    s4 = 16 * s1
    s3 = lam * s1
    s37 = lam**2
    s38 = lam * s37
    s39 = gamma**2
    s40 = s39**2
    s5 = 4 * s1
    s6 = s5 - 4
    denominator = -16 * s3 + s37 * s6 - 4 * s38 - s4 + 16 * s40
    s7 = 1 / denominator
    s9 = 2 * lam * s6 - 12 * s37 - s4
    denominator_dot = lam_dot * s9
    weight = lam_dot * s7
    weight_dot = s7 * (-denominator_dot * weight + lam_ddot)
    n2_dot = -5 * lam_dot
    c2_dot = n2 * weight_dot + n2_dot * weight
    s2 = 2 * s1
    n1 = s2 - s3 + s37
    c1 = n1 * weight
    n3 = 3 * lam - s2 + 4
    c3 = n3 * weight
    c2 = n2 * weight
    n4 = s2 + s3
    c4 = n4 * weight
    A = s15 * (c1 * c3 + c2 * c4 + c2_dot) + 1
    s13 = 3 * lam_dot
    c3_dot = n3 * weight_dot + s13 * weight
    B_dot = s15 * (c2_dot - c3_dot)
    B1 = A + B_dot
    s10 = lam_dot**2
    s11 = -24 * lam + 8 * s1 - 8
    denominator_ddot = lam_ddot * s9 + s10 * s11
    s12 = 2 * weight_dot
    weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s12 + lam_d3)
    n2_ddot = -5 * lam_ddot
    c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s12
    s16 = c2_ddot * s15
    s8 = 2 * lam - s1
    n1_dot = lam_dot * s8
    c1_dot = n1 * weight_dot + n1_dot * weight
    s18 = c3 * s15
    s17 = c1 * s15
    s20 = c2_dot * s15
    n4_dot = lam_dot * s1
    c4_dot = n4 * weight_dot + n4_dot * weight
    s19 = c2 * s15
    A_dot = c1_dot * s18 + c3_dot * s17 + c4 * s20 + c4_dot * s19 + s16
    B = s15 * (c2 - c3)
    b2 = c2 * gamma
    s21 = b2**2
    s22 = lam + 1
    w = -c1**2 - c1_dot + s14 * s22 - s21
    A1 = A_dot - B * w
    inverse_mass_finite = A * B1 - A1 * B
    s30 = 1 / inverse_mass_finite
    s23 = lam_ddot * s11
    denominator_d3 = lam_d3 * s9 + 2 * lam_dot * s23 + lam_dot * (-24 * s10 + s23)
    s24 = 3 * weight_dot
    s25 = 3 * weight_ddot
    weight_d3 = (
        s7 * (-denominator_d3 * weight - denominator_ddot * s24 - denominator_dot * s25 + lam_d4)
    )
    n2_d3 = -5 * lam_d3
    c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s24 + n2_dot * s25
    s26 = c2_d3 * s15
    n1_ddot = lam_ddot * s8 + 2 * s10
    c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s12
    n3_ddot = 3 * lam_ddot
    c3_ddot = n3 * weight_ddot + n3_ddot * weight + s12 * s13
    n4_ddot = lam_ddot * s1
    c4_ddot = n4 * weight_ddot + n4_ddot * weight + n4_dot * s12
    s27 = c3_dot * s15
    A_ddot = (
        c1_ddot * s18 + 2 * c1_dot * s27 + c3_ddot * s17 + c4 * s16 + c4_ddot * s19 + 2 * c4_dot *
        s20 + s26
    )
    b2_dot = c2_dot * gamma
    s28 = 2 * b2
    s29 = 2 * c1
    w_dot = -b2_dot * s28 - c1_ddot - c1_dot * s29 + lam_dot * s14
    A1_dot = A_ddot - B * w_dot - B_dot * w
    n3_d3 = 3 * lam_d3
    c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s24 + s13 * s25
    B_d3 = s15 * (c2_d3 - c3_d3)
    B1_ddot = A_ddot + B_d3
    B2_dot = A1_dot + B1_ddot
    B_ddot = s15 * (c2_ddot - c3_ddot)
    B1_dot = A_dot + B_ddot
    B2 = A1 + B1_dot
    A2 = A1_dot - B1 * w
    s31 = A2 / 2
    h = s30 * (A * B2 / 2 - B * s31)
    inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1
    s32 = lam_ddot * lam_dot
    n1_d3 = lam_d3 * s8 + 6 * s32
    c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s24 + n1_dot * s25
    s34 = 4 * weight_dot
    s33 = lam_d3 * s11
    denominator_d4 = (
        lam_d4 * s9 + lam_ddot * (-72 * s10 + 3 * s23) + lam_dot * (-72 * s32 + s33) + s13 * s33
    )
    s35 = 6 * weight_ddot
    s36 = 4 * weight_d3
    weight_d4 = (
        s7 * (-denominator_d3 * s34 - denominator_d4 * weight - denominator_ddot * s35 -
        denominator_dot * s36 + lam_d5)
    )
    n2_d4 = -5 * lam_d4
    c2_d4 = n2 * weight_d4 + n2_d3 * s34 + n2_d4 * weight + n2_ddot * s35 + n2_dot * s36
    n4_d3 = lam_d3 * s1
    c4_d3 = n4 * weight_d3 + n4_d3 * weight + n4_ddot * s24 + n4_dot * s25
    A_d3 = (
        c1_d3 * s18 + 3 * c1_ddot * s27 + 3 * c1_dot * c3_ddot * s15 + c2_d4 * s15 + c3_d3 * s17 +
        c4 * s26 + c4_d3 * s19 + 3 * c4_ddot * s20 + 3 * c4_dot * s16
    )
    b2_ddot = c2_ddot * gamma
    w_ddot = -b2_ddot * s28 - 2 * b2_dot**2 - c1_d3 - c1_ddot * s29 - 2 * c1_dot**2 + lam_ddot * s14
    A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2 * B_dot * w_dot
    A2_dot = A1_ddot - B1 * w_dot - B1_dot * w
    h_dot = (
        s30 * (A * B2_dot / 2 - A2_dot * B / 2 + A_dot * B2 / 2 - B_dot * s31 - h *
        inverse_mass_finite_dot)
    )
    Lambda_prime_finite = -h**2 + h_dot + s30 * (A1 * B2 - A2 * B1)
    b3 = c3 * gamma
    z2 = -b3 * s28 - c4**2 - c4_dot + s21
    z = np.sqrt(np.maximum(0, z2))
    fe_omega_s2 = Lambda_prime_finite - z**2
    C_prime = gamma * np.sqrt(inverse_mass_finite) * s14
    fe_amplitude = np.sqrt(2) * z
    fe_coupling = (
        C_prime * s15 - fe_amplitude * floquet_frequency * s15 * np.cos(floquet_frequency * t)
    )
    return (
        fe_omega_s2,
        fe_coupling,
        -s1 + s22,
        s37 + s5,
        omega_b,
        floquet_frequency,
        inverse_mass_finite,
    )


def fe_smooth(
    t: ArrayLike, d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike,
    floquet_frequency: ArrayLike,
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
        floquet_frequency=floquet_frequency,
    )
    return _out[0], _out[1]


def _fe_smooth(
    t: Array, lam: Array, lam_dot: Array, lam_ddot: Array, lam_d3: Array, lam_d4: Array,
    lam_d5: Array, gamma: Array, omega_b: Array, floquet_frequency: Array,
) -> tuple:
    # 432 operations
    s14 = omega_b**2
    s15 = 1 / s14
    s1 = gamma**2
    n2 = -5 * lam + 6 * s1 - 4
    s4 = 16 * s1
    s3 = lam * s1
    s44 = lam**2
    s45 = lam * s44
    s46 = gamma**2
    s47 = s46**2
    s5 = 4 * s1
    s6 = s5 - 4
    denominator = -16 * s3 - s4 + s44 * s6 - 4 * s45 + 16 * s47
    s7 = 1 / denominator
    s9 = 2 * lam * s6 - s4 - 12 * s44
    denominator_dot = lam_dot * s9
    weight = lam_dot * s7
    weight_dot = s7 * (-denominator_dot * weight + lam_ddot)
    n2_dot = -5 * lam_dot
    c2_dot = n2 * weight_dot + n2_dot * weight
    s2 = 2 * s1
    n1 = s2 - s3 + s44
    c1 = n1 * weight
    n3 = 3 * lam - s2 + 4
    c3 = n3 * weight
    c2 = n2 * weight
    n4 = s2 + s3
    c4 = n4 * weight
    A = s15 * (c1 * c3 + c2 * c4 + c2_dot) + 1
    s13 = 3 * lam_dot
    c3_dot = n3 * weight_dot + s13 * weight
    B_dot = s15 * (c2_dot - c3_dot)
    B1 = A + B_dot
    s10 = lam_dot**2
    s11 = -24 * lam + 8 * s1 - 8
    denominator_ddot = lam_ddot * s9 + s10 * s11
    s12 = 2 * weight_dot
    weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s12 + lam_d3)
    n2_ddot = -5 * lam_ddot
    c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s12
    s16 = c2_ddot * s15
    s8 = 2 * lam - s1
    n1_dot = lam_dot * s8
    c1_dot = n1 * weight_dot + n1_dot * weight
    s18 = c3 * s15
    s17 = c1 * s15
    s20 = c2_dot * s15
    n4_dot = lam_dot * s1
    c4_dot = n4 * weight_dot + n4_dot * weight
    s19 = c2 * s15
    A_dot = c1_dot * s18 + c3_dot * s17 + c4 * s20 + c4_dot * s19 + s16
    B = s15 * (c2 - c3)
    b2 = c2 * gamma
    s21 = b2**2
    s22 = lam + 1
    w = -c1**2 - c1_dot + s14 * s22 - s21
    A1 = A_dot - B * w
    inverse_mass_finite = A * B1 - A1 * B
    s31 = 1 / inverse_mass_finite
    s23 = lam_ddot * s11
    denominator_d3 = lam_d3 * s9 + 2 * lam_dot * s23 + lam_dot * (-24 * s10 + s23)
    s24 = 3 * weight_dot
    s25 = 3 * weight_ddot
    weight_d3 = (
        s7 * (-denominator_d3 * weight - denominator_ddot * s24 - denominator_dot * s25 + lam_d4)
    )
    n2_d3 = -5 * lam_d3
    c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s24 + n2_dot * s25
    s26 = c2_d3 * s15
    n1_ddot = lam_ddot * s8 + 2 * s10
    c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s12
    n3_ddot = 3 * lam_ddot
    c3_ddot = n3 * weight_ddot + n3_ddot * weight + s12 * s13
    n4_ddot = lam_ddot * s1
    c4_ddot = n4 * weight_ddot + n4_ddot * weight + n4_dot * s12
    s28 = 2 * c4_dot
    s27 = c3_dot * s15
    A_ddot = (
        c1_ddot * s18 + 2 * c1_dot * s27 + c3_ddot * s17 + c4 * s16 + c4_ddot * s19 + s20 * s28 +
        s26
    )
    b2_dot = c2_dot * gamma
    s29 = 2 * b2
    s30 = 2 * c1
    w_dot = -b2_dot * s29 - c1_ddot - c1_dot * s30 + lam_dot * s14
    A1_dot = A_ddot - B * w_dot - B_dot * w
    n3_d3 = 3 * lam_d3
    c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s24 + s13 * s25
    B_d3 = s15 * (c2_d3 - c3_d3)
    B1_ddot = A_ddot + B_d3
    B2_dot = A1_dot + B1_ddot
    B_ddot = s15 * (c2_ddot - c3_ddot)
    B1_dot = A_dot + B_ddot
    B2 = A1 + B1_dot
    A2 = A1_dot - B1 * w
    s32 = A2 / 2
    h = s31 * (A * B2 / 2 - B * s32)
    inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1
    s33 = lam_ddot * lam_dot
    n1_d3 = lam_d3 * s8 + 6 * s33
    c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s24 + n1_dot * s25
    s35 = 4 * weight_dot
    s34 = lam_d3 * s11
    denominator_d4 = (
        lam_d4 * s9 + lam_ddot * (-72 * s10 + 3 * s23) + lam_dot * (-72 * s33 + s34) + s13 * s34
    )
    s36 = 6 * weight_ddot
    s37 = 4 * weight_d3
    weight_d4 = (
        s7 * (-denominator_d3 * s35 - denominator_d4 * weight - denominator_ddot * s36 -
        denominator_dot * s37 + lam_d5)
    )
    n2_d4 = -5 * lam_d4
    c2_d4 = n2 * weight_d4 + n2_d3 * s35 + n2_d4 * weight + n2_ddot * s36 + n2_dot * s37
    n4_d3 = lam_d3 * s1
    c4_d3 = n4 * weight_d3 + n4_d3 * weight + n4_ddot * s24 + n4_dot * s25
    A_d3 = (
        c1_d3 * s18 + 3 * c1_ddot * s27 + 3 * c1_dot * c3_ddot * s15 + c2_d4 * s15 + c3_d3 * s17 +
        c4 * s26 + c4_d3 * s19 + 3 * c4_ddot * s20 + 3 * c4_dot * s16
    )
    b2_ddot = c2_ddot * gamma
    w_ddot = -b2_ddot * s29 - 2 * b2_dot**2 - c1_d3 - c1_ddot * s30 - 2 * c1_dot**2 + lam_ddot * s14
    A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2 * B_dot * w_dot
    A2_dot = A1_ddot - B1 * w_dot - B1_dot * w
    h_dot = (
        s31 * (A * B2_dot / 2 - A2_dot * B / 2 + A_dot * B2 / 2 - B_dot * s32 - h *
        inverse_mass_finite_dot)
    )
    Lambda_prime_finite = -h**2 + h_dot + s31 * (A1 * B2 - A2 * B1)
    b3 = c3 * gamma
    s38 = 2 * b3
    z2 = -b2 * s38 - c4**2 - c4_dot + s21
    above = (1.0 * (z2 > 0))
    softening = s1 * s10
    radius = np.sqrt(softening**2 + z2**2 + 1e-300)
    s39 = 2 * above - 1
    size = s39 * z2
    large = np.sqrt(radius / 2 + size / 2)
    s41 = 1 - above
    s40 = 1 / (2 * large)
    small = s40 * softening
    z_smooth = above * large + s41 * small
    fe_smooth_omega_s2 = Lambda_prime_finite - z_smooth**2
    C_prime = gamma * np.sqrt(inverse_mass_finite) * s14
    s42 = np.sqrt(2)
    softening_dot = s2 * s33
    b3_dot = c3_dot * gamma
    z2_dot = b2_dot * (s29 - s38) - b3_dot * s29 - c4 * s28 - c4_ddot
    radius_dot = (2 * softening * softening_dot + 2 * z2 * z2_dot) / (2 * radius)
    size_dot = s39 * z2_dot
    large_dot = s40 * (radius_dot / 2 + size_dot / 2)
    small_dot = s40 * (-2 * large_dot * small + softening_dot)
    z_smooth_dot = above * large_dot + s41 * small_dot
    s43 = floquet_frequency * t
    fe_smooth_coupling = (
        C_prime * s15 + s15 * (-floquet_frequency * s42 * z_smooth * np.cos(s43) - s42 *
        z_smooth_dot * np.sin(s43))
    )
    return (
        fe_smooth_omega_s2,
        fe_smooth_coupling,
        -s1 + s22,
        s44 + s5,
        omega_b,
        floquet_frequency,
        inverse_mass_finite,
    )


def margins(
    d: Sequence[ArrayLike] | Array, gamma: ArrayLike, omega_b: ArrayLike,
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
        gamma=gamma, omega_b=omega_b,
    )
    return _out[0], _out[1]


def _margins(
    lam: Array, lam_dot: Array, lam_ddot: Array, lam_d3: Array, lam_d4: Array, gamma: Array,
    omega_b: Array,
) -> tuple:
    # 131 operations
    s9 = omega_b**2
    s10 = 1 / s9
    s1 = gamma**2
    n2 = -5 * lam + 6 * s1 - 4
    s4 = 16 * s1
    s3 = lam * s1
    s14 = lam**2
    s15 = lam * s14
    s16 = gamma**2
    s17 = s16**2
    s5 = 4 * s1
    s6 = s5 - 4
    denominator = s14 * s6 - 4 * s15 + 16 * s17 - 16 * s3 - s4
    s7 = 1 / denominator
    s8 = 2 * lam * s6 - 12 * s14 - s4
    denominator_dot = lam_dot * s8
    weight = lam_dot * s7
    weight_dot = s7 * (-denominator_dot * weight + lam_ddot)
    n2_dot = -5 * lam_dot
    c2_dot = n2 * weight_dot + n2_dot * weight
    s2 = 2 * s1
    n1 = s14 + s2 - s3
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
    denominator_ddot = lam_ddot * s8 + lam_dot**2 * (-24 * lam + 8 * s1 - 8)
    s11 = 2 * weight_dot
    weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s11 + lam_d3)
    n2_ddot = -5 * lam_ddot
    c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s11
    n1_dot = lam_dot * (2 * lam - s1)
    c1_dot = n1 * weight_dot + n1_dot * weight
    n4_dot = lam_dot * s1
    c4_dot = n4 * weight_dot + n4_dot * weight
    A_dot = (
        c1 * c3_dot * s10 + c1_dot * c3 * s10 + c2 * c4_dot * s10 + c2_ddot * s10 + c2_dot * c4 *
        s10
    )
    B = s10 * (c2 - c3)
    b2 = c2 * gamma
    s12 = b2**2
    s13 = lam + 1
    w = -c1**2 - c1_dot - s12 + s13 * s9
    A1 = A_dot - B * w
    inverse_mass_finite = A * B1 - A1 * B
    b3 = c3 * gamma
    z2 = -2 * b2 * b3 - c4**2 - c4_dot + s12
    return (
        inverse_mass_finite,
        z2,
        -s1 + s13,
        s14 + s5,
        omega_b,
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


def _first(values: Sequence[ArrayLike] | Array, count: int) -> list[ArrayLike]:
    if not hasattr(values, "__len__") or len(values) < count:
        raise ValueError(f"Expected a sequence of at least {count} values: λ and its time derivatives.")
    return list(values[:count])

"""FE-FF: a fast drive of the coupling stands in for the control of B's frequency that H′_FF needs."""

import sympy as sp

from ffsym.algebra.formulas import Formula
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.approximate import DriveAverage, fast_drive, soft_root
from ffsym.algebra.solve import solve_for
from ffsym.paper.theory import frames
from ffsym.paper.theory.symbols import CLOCK, Omega, X, gamma, lam_dot, omega_b, operator, two_knobs, x_B

omega_s2, slow_coupling = sp.symbols("omega_s2 coupling")
amplitude, z, z_smooth, softening = sp.symbols("fe_amplitude z z_smooth softening")


def driven_coupling(size: sp.Expr, *, varying: tuple[sp.Symbol, ...] = ()) -> sp.Expr:
    """The fast part of γ̃: −d/dt(size · sin Ωt)/ω², with only the symbols in `varying` differentiated."""
    return -fast_drive(size, Omega, CLOCK.including(*varying)) / omega_b**2


def floquet_hamiltonian() -> Quadratic:
    """Go to the frame in which the drive is absent, and average over a period."""
    h = operator(two_knobs(omega_s2, slow_coupling + driven_coupling(amplitude)))
    return DriveAverage(X * x_B, Omega)(h)


def match_target() -> dict[sp.Symbol, sp.Expr]:
    """The slow controls and the amplitude for which the average is H′_FF, whose K′ is ω² + z²."""
    target = frames.unitary_chain()[-1].hamiltonian.subs({frames.K_prime: omega_b**2 + z**2})
    mismatch = floquet_hamiltonian() - target
    size = solve_for(amplitude, mismatch.coefficient(x_B**2))
    mismatch = mismatch.subs({amplitude: size})
    return {
        amplitude: size,
        omega_s2: solve_for(omega_s2, mismatch.coefficient(X**2)),
        slow_coupling: solve_for(slow_coupling, mismatch.coefficient(X * x_B)),
    }


def formulas() -> list[Formula]:
    slow = match_target()
    average = floquet_hamiltonian().subs({omega_s2: slow[omega_s2], slow_coupling: slow[slow_coupling]})
    smooth = {symbol: value.subs(z, z_smooth) for symbol, value in slow.items()}
    smooth_drive = driven_coupling(smooth[amplitude], varying=(z_smooth,))
    return [
        Formula("z", sp.sqrt(sp.Max(frames.z2, 0)), "root of z², clipped at 0 where z² is negative"),
        Formula("fe_amplitude", slow[amplitude], "amplitude of the Floquet drive, over Ω"),
        Formula("H_floquet", average.expr, "the period average of FE-FF"),
        Formula("fe_omega_s2", slow[omega_s2], "squared frequency of S under FE-FF"),
        Formula("fe_coupling", slow[slow_coupling] + driven_coupling(amplitude), "coupling under FE-FF"),
        # In the tails z² is about 3(γλ̇/λ²)², so this is small beside it and, like it, vanishes at rest.
        Formula("softening", (gamma * lam_dot) ** 2, "the width over which the smooth drive rounds the clip"),
        Formula("z_smooth", soft_root(frames.z2, softening), "z without its kink"),
        Formula("fe_smooth_omega_s2", smooth[omega_s2], "squared frequency of S under the smooth drive"),
        Formula(
            "fe_smooth_coupling", smooth[slow_coupling] + smooth_drive, "coupling under the smooth drive"
        ),
    ]

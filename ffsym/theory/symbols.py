"""The paper's symbols, and its one input: the Hamiltonian of the pair."""

import sympy as sp

from ffsym.algebra.clock import Clock, dot
from ffsym.algebra.quadratic import Quadratic

X, x_B, P, p_B = sp.symbols("X x_B P p_B")
t, lam, gamma, omega_b, Omega = sp.symbols("t lambda gamma omega_b Omega")
lam_dot = dot(lam)
CLOCK = Clock(t).including(lam)


def operator(expr: sp.Expr, *varying: sp.Symbol) -> Quadratic:
    """An operator on the pair, in which λ and the symbols `varying` change in time."""
    return Quadratic(expr, coordinates=[X, x_B], momenta=[P, p_B], time=t, varying=[lam, *varying])


def two_knobs(omega_s2: sp.Expr, coupling: sp.Expr) -> sp.Expr:
    """The Hamiltonian that a laboratory has: it sets ω̃_S² and γ̃."""
    kinetic = (P**2 + p_B**2) / 2
    return kinetic + omega_s2 * X**2 / 2 + omega_b**2 * x_B**2 / 2 - coupling * omega_b**2 * X * x_B


H0 = two_knobs(omega_b**2 * (1 + lam), gamma)

LATEX = {
    "gamma": r"\gamma_{SB}",
    "omega_b": r"\omega_{B}",
    "H0": "H_{0}",
    "omega_minus2": r"\omega_{-}^{2}",
    "omega_plus2": r"\omega_{+}^{2}",
    "lz_splitting": r"\Delta_{LZ}",
    "lz_coupling": "g",
    "lz_probability": "P_{LZ}",
    "exchange_speed": r"\dot{\lambda}_{1}",
    "pair_creation_speed": r"\dot{\lambda}_{2}",
    "gauge_potential": r"\mathcal{A}",
    **{f"a{k}_weak": rf"a_{{{k}}}^{{\mathrm{{weak}}}}" for k in (1, 2, 3, 4)},
    "a1_uncoupled": "a_{1}^{(0)}",
    "swap_angle": r"\Theta",
    **{f"{z}_swapped": f"{z}(t^{{+}})" for z in ("X", "x_B", "P", "p_B")},
    "H_CD": "H_{CD}",
    **{f"U{k}": rf"-i\ln U_{{{k}}}" for k in (1, 2, 3, 4)},
    "Lambda_bar": r"\bar{\Lambda}",
    "z2": "z^{2}",
    "K_prime": "K'",
    "inverse_mass": "M^{-1}",
    "Lambda_prime": r"\Lambda'",
    "C_prime": "C'",
    "inverse_mass_finite": "M^{-1}",
    "Lambda_prime_finite": r"\Lambda'",
    "rw_tangent": r"\kappa",
    "rw_angle": r"\theta_{S}",
    **{f"{name}_omega_s2": r"\tilde{\omega}_{S}^{2}" for name in ("rw", "fe", "fe_smooth")},
    **{f"{name}_coupling": r"\tilde{\gamma}_{SB}" for name in ("rw", "fe", "fe_smooth")},
    "H_floquet": "H_{F}",
    "fe_amplitude": "F",
    "softening": r"\epsilon",
    "z_smooth": r"\zeta",
    "smoothstep": "S_{6}",
    "smoothstep_integral": "I_{6}",
    **{f"smoothstep_{k}": f"S_{{6}}^{{({k})}}" for k in (1, 2, 3, 4)},
    "start": r"\lambda_{i}",
    "stop": r"\lambda_{f}",
    "speed": r"\dot{\lambda}_{0}",
    "rounding": r"\delta\lambda",
    "rise_time": r"\tau_{r}",
    "duration": r"\tau_{p}",
}

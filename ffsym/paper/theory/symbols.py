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
    "z": "z_{+}",  # clipped, so that its square is not z²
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
    "taper": r"\lambda_{\mathrm{taper}}",
    "y_start": "y_{i}",
    "y_stop": "y_{f}",
    "y_speed": r"\dot{y}_{0}",
    "bath_gamma": r"\gamma_{BB}",
    "temperature": "T",
    "chain_frequency2": r"\omega_{k}^{2}",
    "chain_weight": r"\mathcal{N}^{2}",
    "band_bottom": r"\omega_{\min}",
    "band_top": r"\omega_{\max}",
    "relaxation_rate": r"\Gamma",
    "damping_rate": r"\kappa",
    "speed_bound": r"\dot{\lambda}_{\max}",
    "neighbour_correlation_sum": r"\langle x_{J} x_{J+1} \rangle",
    "period": r"\tau",
    "carnot_efficiency": r"\eta_{C}",
    "occupation_gain": r"\nu",
    "swap_loss": r"\ell",
    "fast_power": r"P_{\mathrm{fast}}",
    "otto_efficiency": r"\eta_{\mathrm{Otto}}",
    "otto_power": r"P_{\mathrm{Otto}}",
    "curzon_ahlborn": r"\eta_{CA}",
    "bandwidth": r"\Delta\omega",
    "neighbour_correlation": r"\langle x_{B} x_{J \pm 1} \rangle",
    "bath_occupation": r"\langle n_{B} \rangle",
    "slow_efficiency": r"\eta_{\mathrm{slow}}",
    "fast_efficiency": r"\eta_{\mathrm{fast}}",
    "carnot_gap": r"\eta_{C} - \eta",
    "r0": "r_{0}",
    "r_min": r"r_{\min}",
}
for _bath, _letter in (("cold", "C"), ("hot", "H")):
    LATEX |= {f"omega_{_bath}": rf"\omega_{{{_letter}}}", f"temperature_{_bath}": f"T_{{{_letter}}}"}
    LATEX |= {f"{pace}_heat_{_bath}": rf"Q_{{{_letter}}}^{{\mathrm{{{pace}}}}}" for pace in ("slow", "fast")}
# An approximation is written with the symbol of what it approximates.
LATEX |= {f"{name}_{kind}": latex for name, latex in LATEX.items() for kind in ("leading", "narrow")}

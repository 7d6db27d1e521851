"""The formulas as the paper prints them. Nothing is derived from these: they are only compared with."""

from dataclasses import dataclass, replace

import sympy as sp

from ffsym.algebra.clock import dot, split_order
from ffsym.algebra.field import is_zero
from ffsym.algebra.formulas import Formula, Formulas
from ffsym.algebra.smoothstep import start, stop
from ffsym.paper.theory.chain import J, N, T, g, k
from ffsym.paper.theory.engine import T_c, T_h, omega_c, omega_h, period, r
from ffsym.paper.theory.floquet import z
from ffsym.paper.theory.frames import C_prime, Lambda_bar, Lambda_prime, eta, inverse_mass, mu, xi
from ffsym.paper.theory.gauge import a
from ffsym.paper.theory.symbols import CLOCK, Omega, P, X, gamma, lam, lam_dot, omega_b, p_B, t, x_B


@dataclass(frozen=True)
class Printed:
    """What the paper prints, at `place`, for the formula that ffsym calls `name`."""

    name: str
    place: str
    expr: sp.Expr

    def agrees(self, formulas: Formulas) -> bool:
        return is_zero(formulas.expand(self.expr - formulas[self.name].expr, keep=_KEPT))

    def substituted(self, formulas: Formulas) -> Formulas:
        """The formulas, with this one as it is printed."""
        return formulas.changed(**{self.name: self.expr})

    def derived(self, formulas: Formulas) -> Formula:
        """The derived formula, without the intermediates that the printed one does not use."""
        keep = {split_order(symbol.name)[0] for symbol in self.expr.free_symbols} | {"b1", "b2", "b3", "b4"}
        return replace(formulas[self.name], expr=formulas.expand(formulas[self.name].expr, keep=keep))


_KEPT = ("a1", "a2", "a3", "a4", "Lambda_bar", "inverse_mass", "xi", "Lambda_prime", "z")
a1, a2, a3, a4 = a
_d = CLOCK.including(*a).derivative
_gap = lam**2 + 4 * gamma**2
_below = 4 * (1 + lam - gamma**2) * _gap
_root = sp.sqrt((lam / 2) ** 2 + gamma**2)
_z2 = lam_dot * a2 * (lam_dot * a2 - 2 * lam_dot * a3) - (lam_dot * a4) ** 2 - _d(lam_dot * a4)
_eta = (_d(lam_dot * a2) + lam_dot**2 * (a1 * a3 + a4 * a2)) / (lam_dot * (a2 - a3))
_lambda_bar = omega_b**2 * (1 + lam) - (lam_dot * a1) ** 2 - dot(a1) - (lam_dot * a2) ** 2 + eta**2 + dot(eta)
_half_log_mass_rate = -dot(inverse_mass) / (2 * inverse_mass)

PAIR = (
    Printed("omega_minus2", "Appendix A", omega_b**2 * (1 + lam / 2 - _root)),
    Printed("omega_plus2", "Appendix A", omega_b**2 * (1 + lam / 2 + _root)),
    Printed("lz_coupling", "Appendix B", omega_b * gamma / 2),
    Printed("a1", "Appendix C", -(lam**2 + gamma**2 * (2 - lam)) / _below),
    Printed("a2", "Appendix C", gamma * (4 * (1 + lam) + lam - 6 * gamma**2) / _below),
    Printed("a3", "Appendix C", -gamma * (4 * (1 + lam) - lam - 2 * gamma**2) / _below),
    Printed("a4", "Appendix C", -(gamma**2) * (2 + lam) / _below),
    Printed("a2_weak", "Eq. (5)", gamma / _gap),
    Printed("a3_weak", "Eq. (5)", -gamma / _gap),
    # Both places print −(XP + PX)/[4(1 + λ)], and a₁ multiplies (XP + PX)/2.
    Printed("a1_uncoupled", "Eq. (5), and H⁰_CD in Appendix C", sp.Mul(sp.Rational(-1, 2), 1 / (1 + lam))),
    Printed("X_swapped", "Appendix C", -x_B),
    Printed("x_B_swapped", "Appendix C", X),
    Printed("P_swapped", "Appendix C", -p_B),
    Printed("p_B_swapped", "Appendix C", P),
    Printed("rw_angle", "Eq. (7), and Methods", sp.atan(lam_dot / (omega_b * _gap))),
    Printed("rw_coupling", "Eq. (8)", gamma * sp.sqrt(1 + (2 * lam_dot / (omega_b * _gap)) ** 2)),
    Printed("eta", "Appendix D", _eta),
    Printed("mu", "Appendix D", lam_dot * (a2 - a3) / (gamma * omega_b**2)),
    Printed("Lambda_bar", "Appendix D", _lambda_bar),
    Printed("K_prime", "Appendix D", omega_b**2 + _z2),
    Printed("z2", "Appendix D", _z2),
    Printed("inverse_mass", "Appendix D", 1 + 2 * eta * mu + Lambda_bar * mu**2 - dot(mu)),
    Printed("xi", "Appendix D", eta + mu * Lambda_bar + _half_log_mass_rate),
    Printed("Lambda_prime", "Appendix D", Lambda_bar * inverse_mass - xi**2 - dot(xi)),
    Printed("C_prime", "Appendix D", gamma * omega_b**2 * sp.sqrt(inverse_mass)),
    Printed("fe_omega_s2", "Appendix D", Lambda_prime - z**2),
    Printed("fe_coupling", "Appendix D", (C_prime - sp.sqrt(2) * z * Omega * sp.cos(Omega * t)) / omega_b**2),
)

_n_difference = T_h / omega_h - T_c / omega_c
_across = sp.log((1 + g) / (1 - g))
_sines = sp.sin(sp.pi * k * J / (N + 1)) * sp.sin(sp.pi * k * (J + 1) / (N + 1))
_mode = omega_b**2 * (1 - 2 * g * sp.cos(sp.pi * k / (N + 1)))
_drawn = (1 - r) * (1 + g**2) - 2 * g**2
_otto = 1 - omega_c / omega_h

BATH = (
    Printed("chain_frequency2", "Appendix E", _mode),
    Printed("neighbour_correlation_sum", "Appendix E", T * sp.Sum(_sines / _mode, (k, 1, N))),
    Printed("neighbour_correlation_leading", "Appendix E", T * g**2 / (g * omega_b**2)),
    Printed("bath_occupation_leading", "Appendix E", T / omega_b * (1 + g**2)),
    Printed("speed_bound", "Heat Engine", 2 * omega_b * sp.Abs(stop - start) * g),
    Printed("slow_heat_cold_narrow", "Appendix E", omega_c * _n_difference + T_c * _across),
    Printed("slow_heat_hot_narrow", "Appendix E", omega_h * _n_difference + T_h * _across),
    Printed(
        "slow_efficiency_leading",
        "Eq. (10)",
        1 - T_c / T_h - T_c / T_h * (1 - r) ** 2 / (r * (1 - r + 2 * g)),
    ),
    Printed("otto_efficiency", "Eq. (12)", _otto),
    Printed("otto_power", "Eq. (12)", T_h / period * _otto * (1 - r)),
    Printed("fast_heat_cold_leading", "Eq. (13)", omega_c * _n_difference * (1 + g**2) + 2 * T_c * g**2),
    Printed("fast_heat_hot_leading", "Eq. (13)", omega_h * _n_difference * (1 + g**2) - 2 * T_h * g**2),
    Printed(
        "fast_efficiency_leading",
        "Appendix E",
        1 - omega_c / omega_h * ((1 - r) * (1 + g**2) + 2 * r * g**2) / _drawn,
    ),
    Printed(
        "carnot_gap_leading",
        "Appendix E",
        omega_c / omega_h * ((1 - r) ** 2 * (1 + g**2) + 4 * r * g**2) / _drawn,
    ),
    Printed("r0_leading", "Appendix E", 1 - 2 * (omega_h + omega_c) / (omega_h - omega_c) * g**2),
    Printed("r_min_leading", "Appendix E", (1 - 2 * g - g**2) / (1 + g**2)),
)


def misprints(formulas: Formulas) -> list[tuple[str, Formula, Formula]]:
    """Wherever the paper differs from `formulas`: the place, the formula as printed, and as derived."""
    return [
        (entry.place, entry.substituted(formulas)[entry.name], entry.derived(formulas))
        for entry in PAIR + BATH
        if not entry.agrees(formulas)
    ]

"""The dispersion ω±, and the Landau-Zener problem that lives near its avoided crossing."""

import sympy as sp

from ffsym.algebra.averaging import rotating_wave
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.modes import normal_modes
from ffsym.algebra.quadratic import Quadratic
from ffsym.paper.theory.limits import lowest_taylor_term, with_positive
from ffsym.paper.theory.symbols import H0, gamma, lam, lam_dot, omega_b, operator

a, a_dag, b, b_dag = sp.symbols("a a_dag b b_dag")
MODES = [(a, a_dag), (b, b_dag)]
L_Z, L_X, N_B = (a_dag * a - b_dag * b) / 2, (a_dag * b + b_dag * a) / 2, a_dag * a + b_dag * b


def in_quanta(h: Quadratic) -> Quadratic:
    """The part of `h` that conserves quanta of frequency ω_B, in ladder operators."""
    expr = rotating_wave(h, frequencies=omega_b).ladder_expr(modes=MODES, frequencies=omega_b)
    constant = expr.xreplace(dict.fromkeys((a, a_dag, b, b_dag), 0))
    return Quadratic.from_ladder(expr - constant, modes=MODES, varying=[lam])


def dispersion() -> tuple[sp.Expr, sp.Expr]:
    """ω₋² and ω₊²."""
    lower, upper = normal_modes(operator(H0)).squared_frequencies
    return lower, upper


def schwinger_map() -> dict[str, sp.Expr]:
    """The coefficients of L_z, L_x and N_b that make up the number-conserving part of H₀."""
    unknowns = sp.symbols("L_z L_x N_b")
    spin = sum(c * generator for c, generator in zip(unknowns, (L_Z, L_X, N_B), strict=True))
    mismatch = in_quanta(operator(H0)) - spin
    (solution,) = sp.solve(list(mismatch.terms.values()), unknowns, dict=True)
    return {unknown.name: tidy(solution[unknown]) for unknown in unknowns}


def transition_probability(splitting: sp.Expr, coupling: sp.Expr) -> sp.Expr:
    """Landau's contour: exp(−2 Im ∫ gap dt), from resonance to where the gap closes at imaginary λ."""
    y = sp.Dummy("y", positive=True)

    def action(gap_squared: sp.Expr) -> sp.Expr:
        (closes,) = sp.solve(gap_squared, y)
        cosine, phi = sp.Dummy("cosine", positive=True), sp.Dummy("phi")  # y = closes · sin φ
        gap = sp.sqrt(tidy(gap_squared.subs(y, closes * sp.sqrt(1 - cosine**2))))
        return sp.integrate((gap * closes * cosine).subs(cosine, sp.cos(phi)), (phi, 0, sp.pi / 2))

    gap_squared = (splitting**2 + 4 * coupling**2).subs(lam, sp.I * y)
    return sp.exp(-2 * with_positive(action, gap_squared, gamma, omega_b) / lam_dot)


def speed_scale(gap: sp.Expr) -> sp.Expr:
    """Δ²/∂Δ at λ = γ, to leading order in γ: the speed at which a transition across `gap` sets in."""

    def lowest_term(expr: sp.Expr) -> sp.Expr:
        on_ray = with_positive(
            lambda e: sp.factor_terms(e, radical=True), expr.subs(lam, gamma), gamma, omega_b
        )
        return lowest_taylor_term(on_ray, gamma)

    return tidy(lowest_term(gap) ** 2 / lowest_term(gap.diff(lam)))


def formulas() -> list[Formula]:
    lower, upper = dispersion()
    spin = schwinger_map()
    splitting, coupling = spin["L_z"], -spin["L_x"] / 2
    return [
        Formula("H0", H0, "the Hamiltonian of the pair"),
        Formula("omega_minus2", lower, "squared frequency of the lower mode"),
        Formula("omega_plus2", upper, "squared frequency of the upper mode"),
        Formula("lz_splitting", splitting, "coefficient of L_z in the Schwinger-boson form of H₀"),
        Formula("lz_coupling", coupling, "g, where −2g is the coefficient of L_x"),
        Formula(
            "lz_probability",
            transition_probability(splitting, coupling),
            "probability that a quantum changes normal mode in an unassisted sweep",
        ),
        Formula(
            "exchange_speed",
            speed_scale(sp.sqrt(upper) - sp.sqrt(lower)),
            "speed at which the modes start to exchange quanta",
        ),
        Formula(
            "pair_creation_speed",
            speed_scale(sp.sqrt(upper) + sp.sqrt(lower)),
            "speed at which quanta start to be made in pairs",
        ),
    ]

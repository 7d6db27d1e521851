"""The bath: a chain of oscillators, its modes, and the thermal correlations of its site B."""

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.smoothstep import start, stop
from ffsym.algebra.solve import solve_for
from ffsym.paper.hamiltonian import hamiltonian as pair_hamiltonian
from ffsym.paper.theory.limits import lowest_taylor_term, taylor
from ffsym.paper.theory.symbols import omega_b

g, T, N, J, k, q = sp.symbols("bath_gamma temperature N J k q")
weight = sp.Symbol("chain_weight")


def bath(size: int) -> Quadratic:
    """H_bath for an open chain."""
    x, p = sp.symbols(f"x1:{size + 1}"), sp.symbols(f"p1:{size + 1}")
    sites = sum(p[j] ** 2 / 2 + omega_b**2 * x[j] ** 2 / 2 for j in range(size))
    bonds = sum(g * omega_b**2 * x[j] * x[j + 1] for j in range(size - 1))
    return Quadratic(sites - bonds, coordinates=x, momenta=p)


def force(left: sp.Expr, middle: sp.Expr, right: sp.Expr) -> sp.Expr:
    """∂H_bath/∂x at a site inside the chain, given its displacement and its neighbours'."""
    return (bath(3).matrix[1, :3] * sp.Matrix([left, middle, right]))[0]


def dispersion() -> sp.Expr:
    """ω² of the wave sin(qj)."""
    j = sp.Symbol("j")
    return tidy(force(*(sp.sin(q * (j + step)) for step in (-1, 0, 1))) / sp.sin(q * j))


def wavenumber() -> sp.Expr:
    """The q for which sin(qj) vanishes just beyond the last site, as it does just before the first."""
    return solve_for(q, q * (N + 1) - sp.pi * k)


def mode_weight() -> sp.Expr:
    """1/Σⱼ sin²(qj), with the sum telescoped."""
    j = sp.Symbol("j")
    partial_sum = j / 2 - sp.sin(q * (2 * j + 1)) / (4 * sp.sin(q))
    if tidy(partial_sum - partial_sum.subs(j, j - 1) - sp.sin(q * j) ** 2) != 0:
        raise ArithmeticError("The sum does not telescope.")
    total = (partial_sum.subs(j, N + 1) - partial_sum.subs(j, 0)).subs(q * (2 * N + 3), q)  # less whole turns
    return tidy(1 / total)


def correlations() -> tuple[sp.Expr, sp.Expr]:
    """⟨x_B²⟩ and ⟨x_B x_{J±1}⟩ of the infinite chain, from equipartition: ⟨x_i ∂H/∂x_j⟩ = T δ_ij.

    Away from B the correlation falls by a constant factor from site to site.
    """
    decay, variance = sp.symbols("decay variance")
    # The two factors multiply to 1, so the one that is below 1 is the inverse of the other.
    falling, rising = sorted(sp.solve(force(1, decay, decay**2), decay), key=lambda root: root.subs(g, 0.25))
    own = solve_for(variance, variance * force(falling, 1, falling) - T)
    return own, own / sp.together(rising)


def occupation(variance: sp.Expr) -> sp.Expr:
    """⟨n_B⟩ of B as an oscillator of frequency ω_B, whose ⟨p²⟩ is T."""
    return (T + omega_b**2 * variance) / (2 * omega_b)


def relaxation_rate() -> sp.Expr:
    """Sites a unit of time at the top group velocity, to leading order: the rate at which B empties."""
    return lowest_taylor_term(sp.sqrt(dispersion() / omega_b**2).diff(q), g).subs(q, sp.pi / 2) * omega_b


def damping_rate() -> sp.Expr:
    """The rate at which S loses its energy to an endless chain, to leading order in γ, while ω_S lies in the band.

    S pushes on B, which sends out the wave exp(iq|j|) at the frequency of S. The part of B's answer that lags by a
    quarter of a period acts on S as a friction.
    """
    cosine, sine = sp.symbols("cosine sine")
    stiffness = pair_hamiltonian().matrix
    square, coupling, wave = stiffness[0, 0], stiffness[0, 1], cosine + sp.I * sine
    in_band = solve_for(cosine, dispersion().subs(sp.cos(q), cosine) - square)
    response = 1 / tidy((force(wave, 1, wave) - square).subs(cosine, in_band))
    friction = coupling**2 * response / sp.I / (omega_b * sp.sqrt(tidy(square / omega_b**2)))
    return sp.cancel(friction * sine * 2 * g) / sp.sqrt(sp.expand(4 * g**2 * (1 - in_band**2)))


def band_edges() -> tuple[sp.Expr, sp.Expr]:
    bottom, top = (
        omega_b * sp.sqrt(sp.expand(dispersion().subs(q, edge) / omega_b**2)) for edge in (0, sp.pi)
    )
    return bottom, top


def formulas() -> list[Formula]:
    variance, neighbour = correlations()
    bottom, top = band_edges()
    n_b = sp.factor_terms(occupation(variance))
    shapes = sp.sin(wavenumber() * J) * sp.sin(wavenumber() * (J + 1))
    over_modes = T * weight * sp.Sum(shapes / dispersion().subs(q, wavenumber()), (k, 1, N))
    speed = sp.Symbol("speed")
    cycle = 2 * sp.Abs(stop - start) / speed
    return [
        Formula(
            "chain_frequency2", dispersion().subs(q, wavenumber()), "squared frequency of mode k of N sites"
        ),
        Formula("chain_weight", mode_weight(), "squared normalisation of a mode"),
        Formula("band_bottom", bottom, "lowest frequency of the infinite chain"),
        Formula("band_top", top, "highest frequency of the infinite chain"),
        Formula("bandwidth", top - bottom, "width of the band"),
        Formula("bandwidth_leading", taylor(top - bottom, g, 2), "width of a narrow band"),
        Formula("neighbour_correlation_sum", over_modes, "⟨x_J x_{J+1}⟩ of N sites, counted from 1"),
        Formula("neighbour_correlation", neighbour, "⟨x_B x_{J±1}⟩ of the infinite chain"),
        Formula(
            "neighbour_correlation_leading", taylor(neighbour, g, 2), "⟨x_B x_{J±1}⟩ to leading order in γ_BB"
        ),
        Formula("bath_occupation", n_b, "⟨n_B⟩ of the infinite chain"),
        Formula("bath_occupation_leading", tidy(taylor(n_b, g, 2)), "⟨n_B⟩ through second order in γ_BB"),
        Formula("relaxation_rate", relaxation_rate(), "rate at which B relaxes into the chain"),
        Formula(
            "speed_bound",
            solve_for(speed, cycle * relaxation_rate() - 1),
            "speed at which a cycle lasts as long as B takes to relax",
        ),
        Formula(
            "damping_rate", damping_rate(), "rate at which the chain damps the energy of S, at weak coupling"
        ),
    ]

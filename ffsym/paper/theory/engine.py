"""The heats of an engine between two classical chains, when it runs slowly and when it runs fast.

Q_C is the heat that goes into the cold bath, and Q_H the heat that comes out of the hot one.
"""

from dataclasses import replace

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.solve import solve_for
from ffsym.paper.theory import chain, gauge
from ffsym.paper.theory.chain import T, g
from ffsym.paper.theory.limits import taylor, taylor_term, with_positive, without_leading_minus
from ffsym.paper.theory.symbols import P, X, omega_b, p_B, x_B

omega_c, omega_h, T_c, T_h = sp.symbols("omega_cold omega_hot temperature_cold temperature_hot")
r, period, gain, loss = sp.symbols("r period occupation_gain swap_loss")
COLD, HOT = {omega_b: omega_c, T: T_c}, {omega_b: omega_h, T: T_h}
RATIO = (T_c / T_h) / (omega_c / omega_h)
IN_R = {T_c: solve_for(T_c, RATIO - r)}
CARNOT = 1 - T_c / T_h
Heats = tuple[sp.Expr, sp.Expr]


def slow_heats(bottom: sp.Expr, top: sp.Expr) -> Heats:
    """Derive Q_C and Q_H of a slow cycle, for bands with these edges.

    S keeps its occupation outside a band. At the edge it takes the bath's temperature, and keeps that across.
    """
    w = sp.Symbol("w")
    growth = sp.exp(sp.integrate(1 / w, w))  # the work is ∫⟨n⟩dω, and all of it leaves as heat

    across = T * sp.log(growth.subs(w, top) / growth.subs(w, bottom))

    def at_edge(own: dict, other: dict, edge: sp.Expr) -> sp.Expr:
        arriving = (T / edge).xreplace(other)  # S left the other band at the edge by which it enters this one
        return omega_b.xreplace(own) * sp.expand(tidy((edge / omega_b * (arriving - T / edge)).xreplace(own)))

    return at_edge(COLD, HOT, bottom) + across.xreplace(COLD), -at_edge(HOT, COLD, top) + across.xreplace(HOT)


def swap_heat(arriving: sp.Expr, own: sp.Expr, neighbour: sp.Expr) -> sp.Expr:
    """The change of ⟨H_bath⟩ when S, with occupation `arriving`, changes places with B."""
    three = chain.bath(3)
    (left, middle, right), momentum = three.coordinates, three.momenta[1]
    before = three.expr.xreplace({middle: x_B, momentum: p_B})
    weak = [gauge.near_resonance(coefficient) for coefficient in gauge.coefficients()]
    after = before.xreplace({z: gauge.swapped(z, weak) for z in (x_B, p_B)})
    change = Quadratic(
        after - before, coordinates=[X, x_B, left, right], momenta=[P, p_B, *three.momenta[::2]]
    )
    # Only the energies of S and B enter, so each may be given to the momentum. S is uncorrelated with the chain.
    means = {
        P**2: 2 * omega_b * arriving,
        p_B**2: 2 * omega_b * own,
        x_B * left: neighbour,
        x_B * right: neighbour,
    }
    return sp.Add(*(coefficient * means.get(term, 0) for term, coefficient in change.terms.items()))


def fast_heats() -> tuple[Heats, sp.Expr, sp.Expr]:
    """The heats in terms of two functions of γ_BB, and those functions: ω⟨n_B⟩/T, and a swap's loss over T."""
    variance, neighbour = chain.correlations()
    arriving, own, correlation = sp.symbols("arriving own correlation")
    heat = swap_heat(arriving, own, correlation)
    n_b, exchange = gain * T / omega_b, sp.factor(heat.subs(correlation, 0))
    into = [
        exchange.xreplace({arriving: n_b.xreplace(b), own: n_b}).xreplace(a)
        for a, b in ((COLD, HOT), (HOT, COLD))
    ]
    cold, hot = sp.factor_terms(into[0]) + loss * T_c, sp.factor_terms(-into[1]) - loss * T_h
    gained = sp.expand(chain.occupation(variance) * omega_b / T)
    return (cold, hot), gained, heat.diff(correlation) * neighbour / T


def efficiency(heats: Heats) -> sp.Expr:
    """1 − Q_C/Q_H, in terms of r."""
    return 1 - tidy((heats[0] / heats[1]).xreplace(IN_R))


def carnot_gap(heats: Heats) -> sp.Expr:
    return tidy(CARNOT.xreplace(IN_R) - efficiency(heats))


def breakdown(heats: Heats) -> sp.Expr:
    """r₀, where the work is zero."""
    return solve_for(r, (heats[1] - heats[0]).xreplace(IN_R))


def closest_to_carnot(heats: Heats) -> sp.Expr:
    """r_min, the lower of the two places where η_C − η is stationary."""
    a, b, c = sp.Poly(sp.numer(tidy(carnot_gap(heats).diff(r) * omega_h / omega_c)), r).all_coeffs()
    middle = tidy(-b / (2 * a))
    return sp.together(middle - with_positive(sp.sqrt, tidy(middle**2 - c / a), gain, g))


def curzon_ahlborn(work: sp.Expr, otto: sp.Expr) -> sp.Expr:
    """The efficiency at the ratio of frequencies that gives the most work."""
    ratio = sp.Symbol("ratio")
    best = sp.sqrt(
        solve_for(ratio, work.subs(omega_c, ratio * omega_h).diff(ratio).subs(ratio, sp.sqrt(ratio)))
    )
    return otto.subs(omega_c, best * omega_h)


def _heat_formulas(name: str, heats: Heats, when: str) -> list[Formula]:
    """Name both heats. `name` has a pair of braces in the place of "cold" and "hot"."""
    return [
        Formula(name.format("cold"), heats[0], f"heat into the cold bath, {when}"),
        Formula(name.format("hot"), heats[1], f"heat out of the hot bath, {when}"),
    ]


def _slow_formulas() -> list[Formula]:
    edges = chain.band_edges()
    exact = slow_heats(*edges)
    narrow = slow_heats(*(tidy(taylor(edge, g, 1)) for edge in edges))
    cold, hot = (heat.subs(g, 0) + taylor_term(heat, g, 1) for heat in exact)
    q_c, q_h, eta_c = sp.symbols("slow_heat_cold slow_heat_hot carnot_efficiency")
    return [
        *_heat_formulas("slow_heat_{}", exact, "in a slow cycle"),
        *_heat_formulas(
            "slow_heat_{}_narrow", narrow, "in a slow cycle, with the band's edges to first order"
        ),
        *_heat_formulas("slow_heat_{}_leading", (cold, hot), "in a slow cycle, to leading order"),
        Formula("slow_efficiency", 1 - q_c / q_h, "efficiency of a slow cycle"),
        Formula(
            "slow_efficiency_leading",
            eta_c - carnot_gap((cold, hot)),
            "efficiency of a slow cycle, to leading order",
        ),
    ]


def _fast_formulas(fast: Heats, gained: sp.Expr, lost: sp.Expr) -> list[Formula]:
    second_order = {gain: taylor(gained, g, 2), loss: taylor(lost, g, 2)}
    leading = (fast[0].xreplace(second_order), fast[1].xreplace(second_order))
    q_c, q_h = sp.symbols("fast_heat_cold fast_heat_hot")
    from_leading = "from the second-order heats"
    return [
        Formula("occupation_gain", gained, "ω_B⟨n_B⟩/T"),
        Formula("swap_loss", lost, "energy, over T, of the bonds that a swap breaks"),
        *_heat_formulas("fast_heat_{}", fast, "in a fast cycle, to all orders"),
        *_heat_formulas("fast_heat_{}_leading", leading, "in a fast cycle, through second order"),
        Formula("fast_efficiency", 1 - q_c / q_h, "efficiency of a fast cycle"),
        Formula(
            "fast_efficiency_leading", efficiency(leading), f"efficiency of a fast cycle, {from_leading}"
        ),
        Formula("fast_power", (q_h - q_c) / period, "power of a fast cycle"),
        Formula("carnot_gap", carnot_gap(fast), "η_C − η of a fast cycle"),
        Formula("carnot_gap_leading", carnot_gap(leading), f"η_C − η of a fast cycle, {from_leading}"),
        Formula("r0", breakdown(fast), "the r at which a fast engine breaks down"),
        Formula(
            "r0_leading", taylor(breakdown(leading), g, 2), "the r of breakdown, through second order in γ_BB"
        ),
        Formula("r_min", closest_to_carnot(fast), "the r at which a fast engine is nearest to Carnot's"),
        Formula(
            "r_min_leading",
            tidy(closest_to_carnot(leading)),
            f"the r nearest to Carnot's efficiency, {from_leading}",
        ),
    ]


def _otto_formulas(fast: Heats) -> list[Formula]:
    """With no bandwidth a swap breaks no bonds, and the fast cycle is Otto's."""
    cold, hot = (heat.subs({gain: 1, loss: 0}) for heat in fast)
    otto = efficiency((cold, hot))
    work = tidy((hot - cold).xreplace(IN_R) / otto) * sp.Symbol("otto_efficiency")
    return [
        Formula("otto_efficiency", otto, "efficiency of a fast cycle with no bandwidth"),
        Formula("otto_power", work / period, "power of a fast cycle with no bandwidth"),
        Formula(
            "curzon_ahlborn",
            curzon_ahlborn(hot - cold, otto),
            "efficiency of the Otto cycle at its most power",
        ),
    ]


def formulas() -> list[Formula]:
    fast, gained, lost = fast_heats()
    found = [
        Formula("r", RATIO, "how near the cycle is to reversible; it is an engine below 1"),
        Formula("carnot_efficiency", CARNOT, "Carnot's efficiency"),
        *_slow_formulas(),
        *_fast_formulas(fast, gained, lost),
        *_otto_formulas(fast),
    ]
    return [replace(formula, expr=without_leading_minus(formula.expr)) for formula in found]

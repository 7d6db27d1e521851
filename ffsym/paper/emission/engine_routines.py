"""The routines for the bath and the engine."""

import sympy as sp

from ffsym.algebra.formulas import Formulas
from ffsym.algebra.smoothstep import start, stop
from ffsym.emit.routine import Argument, Module, Routine
from ffsym.paper.emission.pair_routines import OMEGA_B, REAL_FREQUENCY, as_derived
from ffsym.paper.theory.chain import N, T, g, k
from ffsym.paper.theory.engine import T_c, T_h, omega_c, omega_h, period

_TINY = sp.Float(1e-300)
_BATH_GAMMA = Argument.of(g, "The coupling γ_BB of neighbours in a chain.")
_FREQUENCIES = [Argument.of(omega_c, "ω_C of the cold chain."), Argument.of(omega_h, "ω_H of the hot chain.")]
_TEMPERATURES = [Argument.of(T_c, "T_C."), Argument.of(T_h, "T_H.")]
_PERIOD = Argument.of(period, "The time of one cycle.")
_CHAIN = [(g + _TINY, "bath_gamma must not be negative."), (1 - 2 * g, "bath_gamma must be below 0.5.")]
_ORDERED = [
    (omega_c, "omega_cold must be greater than 0."),
    (omega_h - omega_c, "omega_hot must exceed omega_cold."),
]
_HOTTER = [
    (T_c + _TINY, "temperature_cold must not be negative."),
    (T_h - T_c, "temperature_hot must exceed temperature_cold."),
]


def engine(formulas: Formulas) -> Module:
    build = as_derived(formulas).routine
    point, valid = [*_FREQUENCIES, *_TEMPERATURES, _BATH_GAMMA], [*_ORDERED, *_HOTTER, *_CHAIN]

    def routine(name: str, summary: str, arguments: list[Argument], results: str, needs: list) -> Routine:
        described = [(each, formulas[each].description) for each in results.split()]
        outputs = [(each, f"{text[0].upper()}{text[1:]}.", sp.Symbol(each)) for each, text in described]
        return build(name, summary, arguments, outputs, needs)

    def works(pace: str, suffix: str = "") -> list[tuple[sp.Expr, str]]:
        cold, hot = (sp.Symbol(f"{pace}_heat_{bath}{suffix}") for bath in ("cold", "hot"))
        return [*valid, (sp.Min(hot, hot - cold), "The engine has broken down: it gives no work.")]

    thermal = [Argument.of(T, "The temperature."), OMEGA_B, _BATH_GAMMA]
    warm = [(T + _TINY, "temperature must not be negative."), REAL_FREQUENCY, *_CHAIN]
    modes = [
        Argument.of(k, "Which mode, from 1 to N."),
        Argument.of(N, "The number of sites."),
        OMEGA_B,
        _BATH_GAMMA,
    ]
    sweep = [Argument.of(start, "λ before a stroke."), Argument.of(stop, "λ after it."), OMEGA_B, _BATH_GAMMA]
    routines = [
        routine(
            "chain_frequency2",
            "A mode of an open chain.",
            modes,
            "chain_frequency2",
            [REAL_FREQUENCY, *_CHAIN],
        ),
        routine(
            "band",
            "The edges of the band.",
            [OMEGA_B, _BATH_GAMMA],
            "band_bottom band_top",
            [REAL_FREQUENCY, *_CHAIN],
        ),
        routine(
            "correlations",
            "Site B of an endless classical chain.",
            thermal,
            "neighbour_correlation bath_occupation",
            warm,
        ),
        routine(
            "speed_bound",
            "Above this speed B has no time to relax.",
            sweep,
            "speed_bound",
            [REAL_FREQUENCY, *_CHAIN],
        ),
    ]
    for suffix, order in (("", "to all orders in γ_BB"), ("_leading", "to the paper's order in γ_BB")):
        for pace in ("slow", "fast"):
            heats, efficiency = (
                f"{pace}_heat_cold{suffix} {pace}_heat_hot{suffix}",
                f"{pace}_efficiency{suffix}",
            )
            routines += [
                routine(
                    f"{pace}_heats{suffix}", f"Q_C and Q_H of a {pace} cycle, {order}.", point, heats, valid
                ),
                routine(
                    efficiency,
                    f"The efficiency of a {pace} cycle, {order}.",
                    point,
                    efficiency,
                    works(pace, suffix),
                ),
            ]
        gap, ratios = f"carnot_gap{suffix}", f"r0{suffix} r_min{suffix}"
        routines += [
            routine(gap, f"η_C − η of a fast cycle, {order}.", point, gap, works("fast", suffix)),
            routine(
                f"ratios{suffix}",
                f"r₀ and r_min, {order}.",
                [*_FREQUENCIES, _BATH_GAMMA],
                ratios,
                [*_ORDERED, *_CHAIN],
            ),
        ]
    timed = [(period, "period must be greater than 0.")]
    otto = [
        *_ORDERED,
        *_HOTTER,
        *timed,
        (1 - sp.Symbol("r"), "The engine has broken down: r must be below 1."),
    ]
    routines += [
        routine(
            "fast_power",
            "The power of a fast cycle; negative past r₀.",
            [*point, _PERIOD],
            "fast_power",
            [*valid, *timed],
        ),
        routine(
            "otto",
            "A fast cycle with no bandwidth.",
            [*_FREQUENCIES, *_TEMPERATURES, _PERIOD],
            "otto_efficiency otto_power",
            otto,
        ),
        routine(
            "limits",
            "Two bounds on the efficiency.",
            _TEMPERATURES,
            "carnot_efficiency curzon_ahlborn",
            _HOTTER,
        ),
    ]
    return Module(
        "engine", "A classical phonon bath, and the heat engine between two of them.", tuple(routines)
    )

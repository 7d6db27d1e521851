"""The routines for the bath and the engine."""

from collections.abc import Iterator, Sequence
from functools import partial

import sympy as sp

from ffsym.algebra.formulas import Formulas
from ffsym.algebra.smoothstep import start, stop
from ffsym.emit.routine import Argument, Module, Requirement, Routine
from ffsym.paper.emission.pair_routines import OMEGA_B, REAL_FREQUENCY, as_derived
from ffsym.paper.theory.chain import N, T, g, k
from ffsym.paper.theory.engine import T_c, T_h, omega_c, omega_h, period, r

_TINY = sp.Float(1e-300)  # added to a value that may be 0, since a requirement asks for more than 0
_BATH_GAMMA = Argument.of(g, "The coupling γ_BB of neighbours in a chain.")
_FREQUENCIES = [Argument.of(omega_c, "ω_C of the cold chain."), Argument.of(omega_h, "ω_H of the hot chain.")]
_TEMPERATURES = [Argument.of(T_c, "T_C."), Argument.of(T_h, "T_H.")]
_PERIOD = Argument.of(period, "The time of one cycle.")
_CYCLE = [*_FREQUENCIES, *_TEMPERATURES, _BATH_GAMMA]

_STABLE_CHAIN = [
    (g + _TINY, "bath_gamma must not be negative."),
    (1 - 2 * g, "bath_gamma must be below 0.5."),
]
_ORDERED = [
    (omega_c, "omega_cold must be greater than 0."),
    (omega_h - omega_c, "omega_hot must exceed omega_cold."),
]
_HOTTER = [
    (T_c + _TINY, "temperature_cold must not be negative."),
    (T_h - T_c, "temperature_hot must exceed temperature_cold."),
]
_VALID_CYCLE = [*_ORDERED, *_HOTTER, *_STABLE_CHAIN]
_POSITIVE_PERIOD = (period, "period must be greater than 0.")


def _routine(
    formulas: Formulas,
    name: str,
    summary: str,
    arguments: Sequence[Argument],
    requirements: Sequence[Requirement],
    results: Sequence[str] = (),
) -> Routine:
    """Build a routine that returns the formulas named in `results`, or else the formula of its own name."""
    returned = [formulas[result] for result in results or [name]]
    outputs = [(f.name, f"{f.description[0].upper()}{f.description[1:]}.", f.symbol) for f in returned]
    return as_derived(formulas).routine(name, summary, arguments, outputs, requirements)


def _chain(formulas: Formulas) -> Iterator[Routine]:
    """Build the routines for one bath: its modes, its band, its correlations and how quickly it relaxes."""
    routine = partial(_routine, formulas)
    chain, valid = [OMEGA_B, _BATH_GAMMA], [REAL_FREQUENCY, *_STABLE_CHAIN]
    mode = [Argument.of(k, "Which mode, from 1 to N."), Argument.of(N, "The number of sites.")]
    stroke = [Argument.of(start, "λ before a stroke."), Argument.of(stop, "λ after it.")]
    yield routine("chain_frequency2", "A mode of an open chain.", [*mode, *chain], valid)
    yield routine("band", "The edges of the band.", chain, valid, ["band_bottom", "band_top"])
    yield routine(
        "correlations",
        "Site B of an endless classical chain.",
        [Argument.of(T, "The temperature."), *chain],
        [(T + _TINY, "temperature must not be negative."), *valid],
        ["neighbour_correlation", "bath_occupation"],
    )
    yield routine("speed_bound", "Above this speed B has no time to relax.", [*stroke, *chain], valid)


def _cycles(formulas: Formulas, suffix: str, order: str) -> Iterator[Routine]:
    """Build the routines for slow and fast cycles, from the formulas whose names end in `suffix`."""
    routine = partial(_routine, formulas)
    gives_work = {}
    for pace in ("slow", "fast"):
        cold, hot = (sp.Symbol(f"{pace}_heat_{bath}{suffix}") for bath in ("cold", "hot"))
        works = (sp.Min(hot, hot - cold), "The engine has broken down: it gives no work.")
        gives_work[pace] = [*_VALID_CYCLE, works]
        summary = f"Q_C and Q_H of a {pace} cycle, {order}."
        yield routine(f"{pace}_heats{suffix}", summary, _CYCLE, _VALID_CYCLE, [cold.name, hot.name])
        summary = f"The efficiency of a {pace} cycle, {order}."
        yield routine(f"{pace}_efficiency{suffix}", summary, _CYCLE, gives_work[pace])
    yield routine(f"carnot_gap{suffix}", f"η_C − η of a fast cycle, {order}.", _CYCLE, gives_work["fast"])
    yield routine(
        f"ratios{suffix}",
        f"r₀ and r_min, {order}.",
        [*_FREQUENCIES, _BATH_GAMMA],
        [*_ORDERED, *_STABLE_CHAIN],
        [f"r0{suffix}", f"r_min{suffix}"],
    )


def _power_and_bounds(formulas: Formulas) -> Iterator[Routine]:
    routine = partial(_routine, formulas)
    yield routine(
        "fast_power",
        "The power of a fast cycle; negative past r₀.",
        [*_CYCLE, _PERIOD],
        [*_VALID_CYCLE, _POSITIVE_PERIOD],
    )
    gives_work = (1 - r, "The engine has broken down: r must be below 1.")
    yield routine(
        "otto",
        "A fast cycle with no bandwidth.",
        [*_FREQUENCIES, *_TEMPERATURES, _PERIOD],
        [*_ORDERED, *_HOTTER, _POSITIVE_PERIOD, gives_work],
        ["otto_efficiency", "otto_power"],
    )
    bounds = ["carnot_efficiency", "curzon_ahlborn"]
    yield routine("limits", "Two bounds on the efficiency.", _TEMPERATURES, _HOTTER, bounds)


def engine(formulas: Formulas) -> Module:
    routines = (
        *_chain(formulas),
        *_cycles(formulas, "", "to all orders in γ_BB"),
        *_cycles(formulas, "_leading", "to the paper's order in γ_BB"),
        *_power_and_bounds(formulas),
    )
    return Module("engine", "A classical phonon bath, and the heat engine between two of them.", routines)

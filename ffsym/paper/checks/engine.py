"""Checks of the engine's heats and efficiencies."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import brentq, minimize_scalar

from ffsym._validate import Array
from ffsym.control.emitted import EmittedCode
from ffsym.control.ramps import Ramp, SmoothRamp
from ffsym.errors import collected_warnings
from ffsym.paper.checks.context import Context, reference, worst_relative
from ffsym.paper.compiled import CompiledPair
from ffsym.paper.heat_engine import Cycle, Engine, pairs_of, run_cycles
from ffsym.paper.theory.chain import T, g
from ffsym.paper.theory.engine import COLD, HOT, IN_R, T_c, T_h, gain, loss, omega_c, omega_h, period, r
from ffsym.paper.theory.limits import taylor
from ffsym.paper.theory.symbols import omega_b
from ffsym.verification.check import check, proof

_SLOW_HEATS = " ".join(
    f"slow_heat_{bath}{kind}" for kind in ("", "_narrow", "_leading") for bath in ("cold", "hot")
)
_SLOW = f"{_SLOW_HEATS} slow_efficiency slow_efficiency_leading"
_FAST = "fast_heat_cold fast_heat_hot occupation_gain swap_loss"
_LEADING = "fast_heat_cold_leading fast_heat_hot_leading"
_YIELD = (
    "r carnot_efficiency fast_efficiency fast_efficiency_leading fast_power carnot_gap carnot_gap_leading"
)
_RATIOS = "r0 r0_leading r_min r_min_leading"
_OTTO = "otto_efficiency otto_power curzon_ahlborn"

WEAK = Engine(
    omega_cold=1, omega_hot=2, temperature_cold=42, temperature_hot=100, gamma=2e-4, bath_gamma=0.02
)
QUICK = SmoothRamp(-0.67, 0.67, speed=0.2, rounding=0.1)
_GENTLE = replace(QUICK, speed=0.1, rounding=0.3)  # H′_FF exists for this one
_WIDE = replace(WEAK, temperature_cold=30, bath_gamma=0.2, size=10**5)


@cache
def cycle(
    code: EmittedCode, engine: Engine, name: str, ramp: Ramp, drive: float | None = None, baths: str = "fresh"
) -> Cycle:
    strokes = zip(pairs_of(engine), (ramp, ramp.reversed()), strict=True)
    protocols = [CompiledPair.of(pair, way, code).unchecked(name, drive) for pair, way in strokes]
    return run_cycles(engine, protocols, baths, tol=1e-6, max_cycles=60, max_steps=1e10, points=2)


def _heats(run: Cycle) -> Array:
    return np.array([run.heat_cold, run.heat_hot])


def _derived(context: Context, run: Cycle, names: str) -> list[float]:
    values = {name: value for name, value in vars(run.engine).items() if name != "statistics"}
    return [context.value(context[name], period=run.period, **values) for name in names.split()]


def _in_r(context: Context, name: str) -> sp.Expr:
    return context.formulas.expand(context[name], keep=("r", "occupation_gain", "swap_loss")).xreplace(IN_R)


@proof("The slow heats are Clausius's", "Q = ΔE at the band's edge + TΔS across it; the series", _SLOW)
def slow(context: Context) -> Iterator[Any]:
    bottom, top = context["band_bottom"], context["band_top"]
    for bath, own, other, edge, sign in (("cold", COLD, HOT, bottom, 1), ("hot", HOT, COLD, top, -1)):
        heat, narrow, leading = (context[f"slow_heat_{bath}{kind}"] for kind in ("", "_narrow", "_leading"))
        at_edge = sign * (edge.xreplace(own) * (T / edge).xreplace(other) - own[T])
        yield sp.exp(sp.expand((heat - at_edge) / own[T])) - top / bottom
        yield sp.exp(sp.expand((narrow - at_edge) / own[T])) - (1 + g) / (1 - g)
        yield taylor(heat - leading, g, 2)
    for kind in ("", "_leading"):
        cold, hot = (_in_r(context, f"slow_heat_{bath}{kind}") for bath in ("cold", "hot"))
        yield (1 - _in_r(context, f"slow_efficiency{kind}")) * hot - cold


def _slow_cycle(context: Context, gamma: float, s: float) -> Cycle:
    ramp = SmoothRamp(-0.7, 0.7, speed=2 * s * gamma**2, rounding=0.05)
    return cycle(context.dynamics, replace(_WIDE, gamma=gamma), "ua", ramp)


@check(
    "A slow cycle has about those heats",
    "UA, s = 0.1, γ_SB = 0.1, γ_BB = 0.2, no echo; relative",
    0.06,
    _SLOW,
)
def slow_cycle(context: Context) -> float:
    run = _slow_cycle(context, 0.1, 0.1)
    return worst_relative(
        [*np.tile(_heats(run), 3), *[run.work / run.heat_hot] * 2], _derived(context, run, _SLOW)
    )


@check(
    "They approach them as the speed falls",
    "UA, s = 1, 0.3, 0.1, γ_SB = 0.05; largest ratio of errors",
    0.3,
    slow=True,
)
def slower(context: Context) -> tuple[float, str]:
    runs = [_slow_cycle(context, 0.05, s) for s in (1, 0.3, 0.1)]
    return _falling([worst_relative(_heats(run), _derived(context, run, _SLOW_HEATS)[:2]) for run in runs])


def _falling(errors: list[float]) -> tuple[float, str]:
    return float(np.max(np.divide(errors[1:], errors[:-1]))), "relative errors " + ", ".join(
        f"{e:.2g}" for e in errors
    )


@proof(
    "The fast heats are those of a swap",
    "from ⟨n_B⟩ and the broken bonds; the paper's as their series",
    f"{_FAST} {_LEADING}",
)
def fast(context: Context) -> Iterator[Any]:
    n_b, bonds = context["bath_occupation"], 2 * g * omega_b**2 * context["neighbour_correlation"]
    for bath, own, other, sign in (("cold", COLD, HOT, 1), ("hot", HOT, COLD, -1)):
        heat = context.written_out(f"fast_heat_{bath}")
        yield sign * heat - own[omega_b] * (n_b.xreplace(other) - n_b.xreplace(own)) - bonds.xreplace(own)
        yield taylor(heat - context[f"fast_heat_{bath}_leading"], g, 3)


@check("The heats have the reference values", "CD, three engines; relative", 1e-3)
def against_reference(context: Context) -> float:
    rows = reference()["engine"]["rows"]
    engines = [replace(WEAK, gamma=row["gamma"], temperature_cold=50 * row["r"]) for row in rows]
    found = [_heats(cycle(context.dynamics, engine, "cd", QUICK)) for engine in engines]
    return worst_relative(found, [(row["heat_cold"], row["heat_hot"]) for row in rows])


@check(
    "Fast cycles have the derived heats",
    "CD and H′_FF, γ_SB = 2e-4, γ_BB = 0.02; relative",
    1e-3,
    f"{_FAST} {_LEADING}",
)
def fast_cycles(context: Context) -> float:
    runs = [cycle(context.dynamics, WEAK, "cd", QUICK), cycle(context.dynamics, WEAK, "ff", _GENTLE)]
    emitted = context.code["engine"]
    point = (WEAK.omega_cold, WEAK.omega_hot, WEAK.temperature_cold, WEAK.temperature_hot, WEAK.bath_gamma)
    derived = (emitted.fast_heats(*point), emitted.fast_heats_leading(*point))
    return max(worst_relative(_heats(run), heats) for run in runs for heats in derived)


@check("They hold to all orders in γ_BB", "CD, γ_BB = 0.3; relative", 1e-3, _FAST)
def wide_band(context: Context) -> tuple[float, str]:
    run = cycle(
        context.dynamics,
        replace(WEAK, gamma=1e-5, bath_gamma=0.3, temperature_cold=10),
        "cd",
        replace(QUICK, speed=2.0),
    )
    exact, leading = (
        worst_relative(_heats(run), _derived(context, run, names)[:2]) for names in (_FAST, _LEADING)
    )
    return exact, f"the second-order heats are off by {leading:.2g}"


def _floquet_errors(context: Context) -> list[float]:
    engine = replace(WEAK, gamma=2e-3)
    runs = [cycle(context.dynamics, engine, "fe", _GENTLE, drive) for drive in (300.0, 600.0, 1200.0)]
    return [worst_relative(_heats(run), _derived(context, run, _FAST)[:2]) for run in runs]


@check(
    "FE-FF's heats approach them as Ω grows",
    "γ_SB = 0.002, γ_BB = 0.02, Ω = 300, 600, 1,200; largest ratio of errors",
    0.1,
    slow=True,
)
def floquet(context: Context) -> tuple[float, str]:
    return _falling(_floquet_errors(context))


@check("FE-FF's heats reach them", "the same at Ω = 1,200; relative", 1e-3, slow=True)
def floquet_reaches(context: Context) -> float:
    return _floquet_errors(context)[-1]


@proof("Efficiency and power follow from the heats", "their definitions", _YIELD)
def performance(context: Context) -> Iterator[Any]:
    yield from (context["r"].xreplace(IN_R) - r, (1 - context["carnot_efficiency"]) * T_h - T_c)
    for kind in ("", "_leading"):
        cold, hot, efficiency = (
            _in_r(context, f"fast_{name}{kind}") for name in ("heat_cold", "heat_hot", "efficiency")
        )
        yield efficiency * hot - (hot - cold)
        yield _in_r(context, f"carnot_gap{kind}") - _in_r(context, "carnot_efficiency") + efficiency
    yield (
        _in_r(context, "fast_power") * period
        - _in_r(context, "fast_heat_hot")
        + _in_r(context, "fast_heat_cold")
    )


@check("A fast cycle performs so", "CD at r = 0.84; relative", 1e-3, _YIELD)
def simulated_performance(context: Context) -> float:
    run = cycle(context.dynamics, WEAK, "cd", QUICK)
    efficiency = run.work / run.heat_hot
    gap = WEAK.carnot_efficiency - efficiency
    found = [WEAK.r, WEAK.carnot_efficiency, efficiency, efficiency, run.power, gap, gap]
    return worst_relative(found, _derived(context, run, _YIELD))


@proof("Work ends at r₀, and η_C − η is least at r_min", "the work, and the slope of the gap", _RATIOS)
def ratios(context: Context) -> Iterator[Any]:
    yield (_in_r(context, "fast_heat_hot") - _in_r(context, "fast_heat_cold")).subs(r, context["r0"])
    yield taylor(context.written_out("r0") - context["r0_leading"], g, 3)
    for kind in ("", "_leading"):
        yield context[f"carnot_gap{kind}"].diff(r).subs(r, context[f"r_min{kind}"])
    yield context["r_min"].subs({gain: 1 + sp.Rational(1, 100), loss: sp.Rational(2, 100)}) - context[
        "r_min_leading"
    ].subs(g, sp.Rational(1, 10))


@check("The simulation finds r₀ and r_min there", "CD; relative error of 1 − r", 0.01, _RATIOS)
def simulated_ratios(context: Context) -> tuple[float, str]:
    # Classical heats are linear in the temperatures, so two runs give them at every r.
    first, second = (
        cycle(context.dynamics, replace(WEAK, temperature_cold=t), "cd", QUICK) for t in (42, 48)
    )

    def heats(ratio: float) -> Array:
        return _heats(first) + (_heats(second) - _heats(first)) * (ratio - 0.84) / 0.12

    r0 = brentq(lambda x: np.diff(heats(x))[0], 0.5, 1)
    r_min = minimize_scalar(
        lambda x: heats(x)[0] / heats(x)[1] - x / 2, bounds=(0.5, r0), options={"xatol": 1e-8}
    ).x
    derived = np.array(_derived(context, first, _RATIOS))
    note = f"r₀ = {r0:.5f} against {derived[0]:.5f}; r_min = {r_min:.4f} against {derived[2]:.4f}"
    return worst_relative(1 - np.repeat([r0, r_min], 2), 1 - derived), note


@proof(
    "With no bandwidth the cycle is Otto's",
    "the fast results at γ_BB = 0; Curzon-Ahlborn at the most power",
    _OTTO,
)
def otto(context: Context) -> Iterator[Any]:
    power = context.written_out("otto_power")
    yield context.written_out("fast_efficiency").subs(g, 0) - context["otto_efficiency"]
    yield context.written_out("fast_power").subs(g, 0) - power
    yield power.diff(omega_c).subs(omega_c, (1 - context["curzon_ahlborn"]) * omega_h)
    yield sp.sign(1 - context["curzon_ahlborn"].subs({T_c: 1, T_h: 4})) - 1  # the root with ω_C > 0


@check("So is the simulated one", "CD at γ_BB = 0, at and around the most power; relative", 1e-3, _OTTO)
def simulated_otto(context: Context) -> float:
    narrow, ratios = replace(WEAK, bath_gamma=0.0, temperature_cold=25), np.array([0.49, 0.5, 0.51])
    runs = [cycle(context.dynamics, replace(narrow, omega_cold=2 * x), "cd", QUICK) for x in ratios]
    a, b, _ = np.polyfit(ratios, [run.work for run in runs], 2)
    found = [runs[1].work / runs[1].heat_hot, runs[1].power, 1 + b / (2 * a)]
    return worst_relative(found, _derived(context, runs[1], _OTTO))


def _assorted_cycles(context: Context) -> list[Cycle]:
    ramp = replace(QUICK, speed=0.02)
    engines = [replace(WEAK, gamma=0.05, temperature_cold=t) for t in (30, 49.5)]
    return [
        *(cycle(context.dynamics, engine, name, ramp) for engine in engines for name in ("ua", "cd", "rw")),
        cycle(context.dynamics, replace(WEAK, temperature_cold=48), "cd", QUICK),
        cycle(context.dynamics, WEAK, "ff", _GENTLE),
        _slow_cycle(context, 0.1, 0.1),
    ]


@check("No efficiency is above Carnot's", "largest η/η_C of UA, CD, RW-FF and H′_FF, at r = 0.6 to 0.99", 1.0)
def carnot(context: Context) -> float:
    return max((run.efficiency or 0) / run.engine.carnot_efficiency for run in _assorted_cycles(context))


@check("The first law holds over a cycle", "the same cycles: Q_H − Q_C against ∮⟨∂H/∂t⟩dt, over Q_H", 1e-8)
def first_law(context: Context) -> float:
    return max(abs(run.first_law_residual / run.heat_hot) for run in _assorted_cycles(context))


@check(
    "Kept baths give less above the speed bound",
    "CD; work at 3 times the bound, over that at a sixth",
    0.3,
    slow=True,
)
def kept_baths(context: Context) -> tuple[float, str]:
    engine = replace(WEAK, gamma=2e-3, bath_gamma=0.1, temperature_cold=25, size=10**4)
    bound = context.value(
        context["speed_bound"], start=QUICK.start, stop=QUICK.stop, omega_b=1, bath_gamma=0.1
    )
    with collected_warnings():  # at the higher speed the beats need not settle to 1 %
        works = [
            cycle(context.dynamics, engine, "cd", replace(QUICK, speed=bound * x), baths="kept").work
            for x in (1 / 6, 3)
        ]
    fresh = cycle(context.dynamics, engine, "cd", QUICK).work
    return abs(works[1] / works[0]), f"work {works[0]:.3g} and {works[1]:.3g}; with fresh baths {fresh:.3g}"

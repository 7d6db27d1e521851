"""The efficiency and the power of the engine.

The changes of frame from CD to H′_FF leave x_B alone, so the two give the same cycle on a chain too. Where the
ramp is too quick for H′_FF to exist, as in the figures against r, CD stands for the paper's "FF".
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import LogLocator, NullFormatter

from ffsym.control.ramps import SmoothRamp
from ffsym.paper.figures import looks, marks
from ffsym.paper.figures.bath import TOL
from ffsym.paper.figures.figure import Case, Data, Figure, Row, decades
from ffsym.paper.heat_engine import Cycle, Engine
from ffsym.plotting import style
from ffsym_generated import engine as formulas

_HOT, _SIZE, _FAST = 100.0, 100, 0.2
_STROKE = {"start": -0.67, "stop": 0.67, "rounding": 0.1}
_COUPLINGS = {"gamma": 0.02, "bath_gamma": 0.03}
_MARKED_R = (0.84, 0.96, 0.997)
_R = r"$r = (T_C/T_H)/(\omega_C/\omega_H)$"


def _cycle(protocol: str, speed: float, r: float, omegas: tuple[float, float], **couplings: float) -> Cycle:
    cold, hot = omegas
    engine = Engine(
        omega_cold=cold,
        omega_hot=hot,
        temperature_cold=r * _HOT * cold / hot,
        temperature_hot=_HOT,
        gamma=couplings["gamma"],
        bath_gamma=couplings["bath_gamma"],
        size=_SIZE,
    )
    ramp = SmoothRamp(_STROKE["start"], _STROKE["stop"], speed=speed, rounding=_STROKE["rounding"])
    return engine.run(protocol, ramp, tol=TOL)


# The distance from Carnot's efficiency, against r

_RATIOS = (0.25, 0.5, 0.75)  # ω_C/ω_H
_SUM_OF_SQUARES, _LOWEST_R = 5.0, 0.8


def _frequencies(ratio: float) -> tuple[float, float]:
    hot = math.sqrt(_SUM_OF_SQUARES / (1 + ratio**2))
    return ratio * hot, hot


def _gap(*, gamma: float, bath_gamma: float, ratio: float, r: float) -> Row:
    cycle = _cycle("cd", _FAST, r, _frequencies(ratio), gamma=gamma, bath_gamma=bath_gamma)
    gap = None if cycle.efficiency is None else cycle.engine.carnot_efficiency - cycle.efficiency
    return {"source": "simulation", "carnot_gap": gap, "work": cycle.work, "broken_down": cycle.broken_down}


def _gap_curve(*, bath_gamma: float, ratio: float) -> Row:
    cold, hot = _frequencies(ratio)
    r0 = formulas.ratios(cold, hot, bath_gamma)[0]
    r = r0 - np.geomspace(r0 - _LOWEST_R, 1e-5, 120)
    gap = formulas.carnot_gap(cold, hot, r * _HOT * ratio, _HOT, bath_gamma)
    return {"r": r, "source": "formula", "carnot_gap": gap}


def _gap_cases(gammas: tuple[float, ...], bath_gamma: float, quick: bool) -> Iterator[Case]:
    values = [*np.arange(0.8, 0.965, 0.02), 0.97, 0.98, 0.985, 0.99, 0.9925, 0.995, 0.997]
    for ratio in _RATIOS:
        for gamma in gammas:
            for r in values[::3] if quick else values:
                yield partial(_gap, gamma=gamma, bath_gamma=bath_gamma, ratio=ratio, r=round(float(r), 4))
        yield partial(_gap_curve, bath_gamma=bath_gamma, ratio=ratio)
    yield partial(_gap_curve, bath_gamma=0.0, ratio=_RATIOS[0])


def _draw_gaps(axes: tuple[Axes, Axes], data: Data, gamma: float) -> None:
    """As they are on the first axes, and over ω_C/ω_H on the second."""
    gaps = data["carnot_gap"] / data["ratio"]
    data = Data([row | {"scaled": scaled} for row, scaled in zip(data.rows, gaps, strict=True)])
    ideal, bath_gamma = data.where(bath_gamma=0.0), data["bath_gamma"].max()
    for ax, y in zip(axes, ("carnot_gap", "scaled"), strict=True):
        for k, ratio in enumerate(_RATIOS):
            look = style.series(rf"$\omega_C/\omega_H = {ratio}$", k)
            own, curve = data.where(ratio=ratio, gamma=gamma), data.where(ratio=ratio, source="formula")
            curve, broken = curve.where(bath_gamma=bath_gamma), own.where(broken_down=True)["r"]
            marks.guide(ax, curve["r"], curve[y], color=look.color, ls="-")
            marks.points(ax, own, "r", y, look, joined=False)
            lane = np.full(len(broken), 0.04 + 0.04 * k)
            ax.plot(broken, lane, "x", color=look.color, transform=ax.get_xaxis_transform())
        ax.set(xlabel=_R, xlim=(_LOWEST_R - 0.005, 1.003), yscale="log")
        ax.yaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter()
        )
    axes[0].set(ylabel=r"$\eta_C - \eta$", ylim=(0.012, 1))
    axes[1].set(ylabel=r"$(\eta_C - \eta)\,\omega_H/\omega_C$", ylim=(0.03, 4))
    marks.guide(axes[1], ideal["r"], ideal["scaled"], r"$\gamma_{BB} = 0$", color=style.BLACK, ls="-.")
    marks.guide(axes[1], [], [], "formula", ls="-")
    axes[1].plot([], [], "x", color=style.GREY, label="no work")


def _draw_efficiency(data: Data, canvas: Canvas) -> None:
    left, right = canvas.subplots(1, 2)
    _draw_gaps((left, right), data, _COUPLINGS["gamma"])
    for r in _MARKED_R:
        left.axvline(r, color=style.GREY, ls=":", lw=0.7)
    left.set_title("(a)")
    right.set_title("(b)")
    marks.legend(right, above=6)


_NARROW, _LIMITS = 0.02, (2e-4, 0.02)


def _draw_limits(data: Data, canvas: Canvas) -> None:
    for (left, right), gamma, letter in zip(canvas.subplots(2, 2), _LIMITS, "ab", strict=True):
        _draw_gaps((left, right), data, gamma)
        left.set_title(rf"({letter}) $\gamma_{{SB}} = {gamma:g}$")
        right.set_title("rescaled")
    marks.legend(right, above=6)


_AGAINST_R = {"protocol": "cd", "omega_cold/omega_hot": _RATIOS, **_STROKE, "tol": TOL}
_SQUARES = {"omega_cold^2 + omega_hot^2": _SUM_OF_SQUARES, "speed": _FAST}
EFFICIENCY = Figure(
    name="efficiency",
    place="Fig. 6",
    shows="the distance of a fast engine from Carnot's efficiency against r, and its collapse",
    given={"size": _SIZE, **_COUPLINGS, "temperature_hot": _HOT},
    chosen=_SQUARES | _AGAINST_R,
    cases=partial(_gap_cases, (_COUPLINGS["gamma"],), _COUPLINGS["bath_gamma"]),
    draw=_draw_efficiency,
    size=(style.PAGE, 3.0),
)
COUPLINGS = Figure(
    name="efficiency-couplings",
    place="Fig. 10",
    shows="the distance from Carnot's efficiency, for γ_SB far below γ_BB and equal to it",
    given=_SQUARES | {"temperature_hot": _HOT, "bath_gamma": _NARROW, "gamma": _LIMITS},
    chosen={"size": _SIZE} | _AGAINST_R,
    cases=partial(_gap_cases, _LIMITS, _NARROW),
    draw=_draw_limits,
    size=(style.PAGE, 5.2),
)


# Power and efficiency against speed

_OMEGAS = (1.0, 2.0)
_SERIES = (*(("ff", r) for r in _MARKED_R), ("ua", _MARKED_R[1]))


def _output(*, protocol: str, r: float, s: float) -> Row:
    cycle = _cycle(protocol, s * _OMEGAS[0] * _COUPLINGS["gamma"] ** 2, r, _OMEGAS, **_COUPLINGS)
    efficiencies = {"": cycle.efficiency} | {
        f"{p}_": cycle.formulas[f"{p}_efficiency"] for p in ("slow", "fast")
    }
    return {
        "power": cycle.power,
        "broken_down": cycle.broken_down,
        "fast_power": cycle.formulas["fast_power"],
        **{
            f"{pace}efficiency_over_carnot": value and value / cycle.engine.carnot_efficiency
            for pace, value in efficiencies.items()
        },
    }


def _draw_power(data: Data, canvas: Canvas) -> None:
    top, bottom = canvas.subplots(2, 1, sharex=True)
    for k, (name, r) in enumerate(_SERIES):
        look = style.series(rf"{looks.PROTOCOLS[name].label}, $r = {r}$", k)
        look = look._replace(color=style.BLACK) if name == "ua" else look
        own = data.where(protocol=name, r=r)
        working = Data([row | {"power": None} if row.get("broken_down") else row for row in own.rows])
        marks.points(top, working, "s", "power", look)
        marks.points(bottom, working, "s", "efficiency_over_carnot", look)
        broken = own.where(broken_down=True)["s"]
        for ax in (top, bottom):
            lane = np.full(len(broken), 0.04 + 0.04 * (name == "ua"))
            ax.plot(broken, lane, "x", color=look.color, transform=ax.get_xaxis_transform())
        if name == "ff":
            slow, fast = own["s"] <= 1, own["s"] >= 10
            marks.guide(top, own["s"][fast], own["fast_power"][fast], color=look.color)
            for pace, part in (("slow", slow), ("fast", fast)):
                marks.guide(
                    bottom, own["s"][part], own[f"{pace}_efficiency_over_carnot"][part], color=look.color
                )
    marks.guide(top, [], [], "slow or fast limit")
    top.plot([], [], "x", color=style.GREY, label="no work")
    top.set(xscale="log", yscale="log", ylabel="power $P$", title="(a)")
    top.set_ylim(bottom=top.get_ylim()[0] / 3)  # room for the crosses
    bottom.set(xlabel=r"speed $\dot\lambda/(\omega_C\,\gamma_{SB}^2)$", ylabel=r"efficiency $\eta/\eta_C$")
    bottom.set(title="(b)", ylim=(-0.17, 1.05))
    for ax in (top, bottom):
        marks.gaps(ax, {looks.PROTOCOLS["ff"].label: data.where(protocol="ff", r=_MARKED_R[0])})
    marks.legend(top, above=2)


POWER = Figure(
    name="power",
    place="Fig. 7",
    shows="the power and the efficiency of the engine against speed",
    given={"size": _SIZE, "omega_cold": _OMEGAS[0], "omega_hot": _OMEGAS[1], **_COUPLINGS}
    | {"temperature_hot": _HOT},
    chosen={"protocol": "ff", **_STROKE, "tol": TOL},
    cases=lambda quick: (
        partial(_output, protocol=name, r=r, s=s)
        for name, r in _SERIES
        for s in decades(5 if quick else 0.3, 500, quick, density=6)
    ),
    draw=_draw_power,
    size=(style.COLUMN, 5.2),
)

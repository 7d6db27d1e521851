"""The pair alone, in the appendices: the collapse at the Landau-Zener scale, and the convergence of FE-FF."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure as Canvas

from ffsym.dynamics.run import run_protocol
from ffsym.paper.figures import looks, marks
from ffsym.paper.figures.figure import Case, Data, Figure, Row, decades
from ffsym.paper.figures.pair import STATE, TOL, designed
from ffsym.plotting import style
from ffsym_generated import spectrum

# The variance of the number of quanta

_WIDE = {"omega_b": math.sqrt(5), "start": -0.8, "stop": 0.8}
_GAMMAS, _WIDE_ROUNDING, _SPEEDS = (0.1, 0.01), 0.1, (0.3, 3e4)


def _variance(*, gamma: float, s: float) -> Row:
    run = run_protocol(designed("ua", s, None, **_WIDE, gamma=gamma, rounding=_WIDE_ROUNDING), STATE, tol=TOL)
    return {
        "source": "simulation",
        "variance": run.occupation_variances[1],
        "error_estimate": run.error_estimate,
    }


def _landau_zener() -> Row:
    """Each quantum changes mode with the probability p, as at a beam splitter."""
    s, (n, m) = np.geomspace(*_SPEEDS, 201), STATE.quanta
    p = spectrum.landau_zener(s, 1.0, 1.0)
    return {"s": s, "source": "formula", "variance": p * (1 - p) * (n + m + 2 * n * m)}


def _variance_cases(quick: bool) -> list[Case]:
    runs = [partial(_variance, gamma=gamma, s=s) for gamma in _GAMMAS for s in decades(*_SPEEDS, quick)]
    return [*runs, partial(_landau_zener)]


def _draw_variance(data: Data, canvas: Canvas) -> None:
    ax, curve = canvas.subplots(), data.where(source="formula")
    for k, gamma in enumerate(_GAMMAS):
        look = style.series(rf"$\gamma_{{SB}} = {gamma}$", k)
        marks.points(ax, data.where(gamma=gamma), "s", "variance", look, joined=False)
        ax.axvline(gamma**-2, color=look.color, ls=":", lw=0.7)
        ax.text(gamma**-2, 0.03, r"$\dot\lambda = \omega_B$ ", transform=ax.get_xaxis_transform(), ha="right")
    marks.guide(ax, curve["s"], curve["variance"], "Landau-Zener", color=style.BLACK, ls="-")
    ax.set(xscale="log", yscale="log", xlabel=looks.SPEED, ylabel=r"variance of $n_+$")
    marks.legend(ax, above=3)


VARIANCE = Figure(
    name="variance",
    place="Fig. 8",
    shows="the collapse of the number variance after an unassisted ramp",
    given=_WIDE | {"gamma": _GAMMAS, "fock": STATE.quanta},
    chosen={"rounding": _WIDE_ROUNDING, "tol": TOL},
    cases=_variance_cases,
    draw=_draw_variance,
    size=(style.COLUMN, 2.8),
)


# FE-FF against the frequency of its drive, and against speed

_DRIVEN = {"omega_b": math.sqrt(3), "gamma": 0.02, "start": -0.67, "stop": 0.67}
_FAST, _LONG_ROUNDING, _DRIVES = 500.0, 0.5, (120.0, 480.0, 1920.0)


def _infidelity(*, panel: str, protocol: str, s: float, floquet_frequency: float | None) -> Row:
    run = run_protocol(
        designed(protocol, s, floquet_frequency, **_DRIVEN, rounding=_LONG_ROUNDING), STATE, tol=TOL
    )
    floor = {"clipping_floor": run.clipping_floor} if panel == "a" else {}
    return {"infidelity": run.infidelity, **floor, "error_estimate": run.error_estimate}


def _floquet_cases(quick: bool) -> Iterator[Case]:
    for name in ("fe", "fe-smooth"):
        for drive in decades(200, 2e4 if quick else 2e5, quick, density=16):
            yield partial(_infidelity, panel="a", protocol=name, s=_FAST, floquet_frequency=drive)
    for name, frequency in (("ua", None), *(("fe", each) for each in _DRIVES)):
        for s in decades(10 if quick else 1, 2000, quick):
            yield partial(_infidelity, panel="b", protocol=name, s=s, floquet_frequency=frequency)


def _draw_floquet(data: Data, canvas: Canvas) -> None:
    left, right = canvas.subplots(1, 2)
    first = Data([row | {"period": 1 / row["floquet_frequency"]} for row in data.where(panel="a").rows])
    for name in first.distinct("protocol"):
        marks.points(left, first.where(protocol=name), "period", "infidelity", looks.PROTOCOLS[name])
    clipped, smooth = first.where(protocol="fe"), first.where(protocol="fe-smooth")
    for own, power, at, dash in ((clipped, 1, len(clipped.rows) // 2, "--"), (smooth, 4, 2, "-.")):
        slope = own["infidelity"][at] * (own["period"] / own["period"][at]) ** power
        marks.guide(left, own["period"], slope, rf"$\propto\Omega^{{-{power}}}$", ls=dash)
    left.axhline(
        clipped["clipping_floor"][0], color=style.BLUE, ls=":", lw=0.9, label=r"floor from clipping $z^2$"
    )
    left.set(xscale="log", yscale="log", xlabel=r"inverse frequency $1/\Omega$", ylabel=style.INFIDELITY)
    left.set(title="(a)", ylim=(first["infidelity"].min() / 5, first["infidelity"].max() * 5))
    marks.legend(left, loc="upper left")

    second = data.where(panel="b")
    marks.points(right, second.where(protocol="ua"), "s", "infidelity", looks.PROTOCOLS["ua"])
    for k, drive in enumerate(_DRIVES):
        look = style.Look(rf"FE-FF, $\Omega = {drive:g}$", (style.SKY, style.BLUE, style.PURPLE)[k], "v^D"[k])
        marks.points(right, second.where(floquet_frequency=drive), "s", "infidelity", look)
    right.set(xscale="log", yscale="log", xlabel=looks.SPEED, ylabel=style.INFIDELITY, title="(b)")
    marks.gaps(right, {"FE-FF": second.where(floquet_frequency=_DRIVES[0])})
    marks.legend(right, loc="upper left", bbox_to_anchor=(0, 0.86))


FLOQUET = Figure(
    name="floquet",
    place="Fig. 9",
    shows="the infidelity of FE-FF against the frequency of its drive, and against speed",
    given=_DRIVEN | {"s in (a)": _FAST},
    chosen={"rounding": _LONG_ROUNDING, "fock": STATE.quanta, "tol": TOL},
    cases=_floquet_cases,
    draw=_draw_floquet,
    size=(style.PAGE, 3.0),
)

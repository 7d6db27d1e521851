"""The pair alone, under the protocols of the main text."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure as Canvas

from ffsym.control.protocol import control_times
from ffsym.control.ramps import SmoothRamp
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.states import Fock
from ffsym.numerics.search import lowest
from ffsym.paper.closed_forms import FLOQUET
from ffsym.paper.design import design
from ffsym.paper.figures import looks, marks
from ffsym.paper.figures.figure import Case, Data, Figure, Row, decades
from ffsym.paper.oscillators import pair_system
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.protocol import PairProtocol
from ffsym.plotting import style
from ffsym_generated import spectrum

STATE, TOL = Fock(3, 1), 1e-10
_MAIN = {"omega_b": 3.0, "gamma": 0.02, "start": -0.67, "stop": 0.67}
_ROUNDING, _DRIVE = 0.1, 480.0


def designed(protocol: str, s: float, drive: float | None, **given: float) -> PairProtocol:
    """A protocol at the speed `s`. `given` has omega_b, gamma, start, stop and rounding."""
    pair = OscillatorPair(omega_b=given["omega_b"], gamma=given["gamma"])
    ramp = SmoothRamp(given["start"], given["stop"], speed=pair.speed(s), rounding=given["rounding"])
    return design(protocol, pair, ramp, floquet_frequency=drive if protocol in FLOQUET else None)


# The avoided crossing

_CROSSING_GAMMA = _MAIN["gamma"]


def _branch(*, mode: str, source: str) -> Row:
    k, lam = ("lower", "upper").index(mode), np.linspace(-0.2, 0.2, 401 if source == "formula" else 21)
    if source == "formula":
        square = spectrum.frequencies(lam, _CROSSING_GAMMA, 1.0)[k] ** 2
        return {"lambda": lam, "omega2_over_omega_b2": square, "part_of_s": _part_of_s(lam, k)}
    return {
        "lambda": lam,
        "omega2_over_omega_b2": pair_system(1.0, _CROSSING_GAMMA, lam).modes({}).frequencies[:, k] ** 2,
    }


def _part_of_s(lam: Any, k: int) -> Any:
    stiffness = [[[1 + value, -_CROSSING_GAMMA], [-_CROSSING_GAMMA, 1]] for value in lam]
    return np.linalg.eigh(stiffness)[1][:, 0, k] ** 2


def _draw_crossing(data: Data, canvas: Canvas) -> None:
    ax = canvas.subplots()
    colours = LinearSegmentedColormap.from_list("part", [style.BLUE, "0.65", style.VERMILION])
    for mode, label, offset in (("lower", r"$\omega_-^2$", -0.05), ("upper", r"$\omega_+^2$", 0.05)):
        curve, dots = (data.where(mode=mode, source=source) for source in ("formula", "eigenvalues"))
        path = np.column_stack([curve["lambda"], curve["omega2_over_omega_b2"]])
        line = LineCollection(list(np.stack([path[:-1], path[1:]], 1)), cmap=colours, norm=Normalize(0, 1))
        line.set(array=curve["part_of_s"][1:], linewidth=2.5, capstyle="round")
        ax.add_collection(line)
        ax.plot(
            dots["lambda"], dots["omega2_over_omega_b2"], "k.", ms=2.5, label="eigenvalues" * (offset > 0)
        )
        ax.text(-0.4 * offset, 1 + offset, label, ha="center", va="center")
    marks.guide(ax, [-0.2, 0.2, math.nan, -0.2, 0.2], [0.8, 1.2, math.nan, 1, 1], "uncoupled", ls=":")
    ax.set(xlabel=r"detuning $\lambda$", ylabel=r"squared frequency $\omega_\pm^2/\omega_B^2$")
    canvas.colorbar(line, label="part of S in the mode", ticks=[0, 0.5, 1], aspect=30)
    marks.legend(ax, loc="upper left")


CROSSING = Figure(
    name="crossing",
    place="Fig. 2",
    shows="the avoided crossing of the two normal modes",
    chosen={"gamma": _CROSSING_GAMMA},
    cases=lambda quick: (
        partial(_branch, mode=mode, source=source)
        for source in ("formula", "eigenvalues")
        for mode in ("lower", "upper")
    ),
    draw=_draw_crossing,
    size=(style.COLUMN, 2.6),
)


# Infidelity and peak coupling against speed


def _peak_coupling(protocol: PairProtocol) -> float:
    return -lowest(lambda t: -np.abs(protocol.coupling(t)), control_times(protocol.schedule))[1]


def _performance(*, protocol: str, s: float) -> Row:
    made = designed(protocol, s, _DRIVE, **_MAIN, rounding=_ROUNDING)
    run = run_protocol(made, STATE, tol=TOL)
    return {
        "infidelity": run.infidelity,
        "peak_coupling": _peak_coupling(made),
        "swap_coupling": math.pi / (made.pair.omega_b * made.duration),
        "error_estimate": run.error_estimate,
    }


def _against_speed(names: tuple[str, ...], quick: bool) -> Iterator[Case]:
    speeds = decades(1 if quick else 0.1, 1000, quick, density=6)
    return (partial(_performance, protocol=name, s=s) for name in names for s in speeds)


def _landau_zener() -> Row:
    """𝒲 if each quantum changes mode with the probability p, and none is made."""
    s, (n, m) = np.geomspace(0.1, 1000, 201), STATE.quanta
    lower, upper = spectrum.frequencies(_MAIN["stop"], _MAIN["gamma"], 1.0)
    p = spectrum.landau_zener(s, 1.0, 1.0)
    square = (p * (n - m)) ** 2 + p * (1 - p) * (n + m + 2 * n * m)
    return {"s": s, "landau_zener": (upper - lower) ** 2 * square}


def _draw_infidelity(data: Data, canvas: Canvas) -> None:
    ax, curve = canvas.subplots(), data.where(protocol=None)
    marks.protocols(ax, data, "infidelity")
    marks.guide(ax, curve["s"], curve["landau_zener"], "Landau-Zener")
    marks.infidelity_axis(ax)
    marks.legend(ax, above=2)


def _draw_protocols(data: Data, canvas: Canvas) -> None:
    left, right = canvas.subplots(1, 2)
    marks.protocols(left, data, "infidelity")
    marks.infidelity_axis(left)
    # CD leaves this knob alone, and pays with couplings to momenta.
    marks.protocols(right, Data([row for row in data.rows if row["protocol"] != "cd"]), "peak_coupling")
    bare = data.where(protocol="ua")
    marks.guide(right, bare["s"], bare["swap_coupling"], r"a swap over the whole ramp, $\pi/\omega_B\tau_p$")
    right.set(
        yscale="log", ylabel=r"peak coupling $\max|\tilde\gamma_{SB}|$", ylim=(_MAIN["gamma"] / 4, None)
    )
    right.legend(handles=right.lines[-1:], loc="upper left")
    left.set_title("(a)")
    right.set_title("(b)")
    marks.legend(left, above=5)


INFIDELITY = Figure(
    name="infidelity",
    place="Fig. 3a",
    shows="the energy infidelity against speed",
    given=_MAIN | {"fock": STATE.quanta, "floquet_frequency": _DRIVE},
    chosen={"rounding": _ROUNDING, "tol": TOL},
    cases=lambda quick: [*_against_speed(("ua", "rw", "fe", "cd"), quick), partial(_landau_zener)],
    draw=_draw_infidelity,
    size=(style.COLUMN, 3.5),
)
PROTOCOLS = Figure(
    name="protocols",
    place="not in the paper",
    shows="the infidelity and the peak coupling of every protocol against speed",
    chosen={**INFIDELITY.given, **INFIDELITY.chosen},
    cases=partial(_against_speed, tuple(looks.PROTOCOLS)),
    draw=_draw_protocols,
    size=(style.PAGE, 3.5),
)


# The controls

_CONTROLS_S, _CONTROLS_DRIVE, _WINDOW = 10.0, 1.0, (0.35, 0.65)


def _controls(*, protocol: str) -> Row:
    made = designed(protocol, _CONTROLS_S, _CONTROLS_DRIVE, **_MAIN, rounding=_ROUNDING)
    part = np.linspace(*_WINDOW, 601)
    knobs = made.controls(part * made.duration)
    return {
        "t_over_duration": part,
        "omega_s2_over_omega_b2": knobs["omega_s2"] / made.pair.omega_b**2,
        "coupling": knobs["coupling"],
    }


def _draw_controls(data: Data, canvas: Canvas) -> None:
    panels = {"omega_s2_over_omega_b2": r"frequency $\tilde\omega_S^2/\omega_B^2$"}
    panels["coupling"] = r"coupling $\tilde\gamma_{SB}$"
    for ax, (y, label) in zip(canvas.subplots(1, 2), panels.items(), strict=True):
        for name, dash in zip(data.distinct("protocol"), (":", "--", "-"), strict=True):
            own, look = data.where(protocol=name), looks.PROTOCOLS[name]
            ax.plot(own["t_over_duration"], own[y], color=look.color, ls=dash, label=look.label)
        ax.set(xlabel=r"time $t/\tau_p$", ylabel=label, xlim=_WINDOW)
    marks.legend(ax)


CONTROLS = Figure(
    name="controls",
    place="Fig. 3b",
    shows="the two controls near the resonance",
    given=_MAIN | {"floquet_frequency": _CONTROLS_DRIVE},
    chosen={"s": _CONTROLS_S, "rounding": _ROUNDING},
    cases=lambda quick: (partial(_controls, protocol=name) for name in ("ua", "rw", "fe")),
    draw=_draw_controls,
    size=(style.PAGE, 2.5),
)

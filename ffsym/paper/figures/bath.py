"""S on a chain: how it thermalises, and the path of a cycle between two chains."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure as Canvas

from ffsym.control.ramps import SmoothRamp
from ffsym.dynamics.states import Thermal
from ffsym.paper.bath.phonons import PhononBath
from ffsym.paper.bath.run import run_with_bath
from ffsym.paper.figures import marks
from ffsym.paper.figures.figure import Case, Data, Figure, Row, decades
from ffsym.paper.figures.pair import designed
from ffsym.paper.heat_engine import Engine
from ffsym.plotting import style
from ffsym_generated import engine as formulas

TOL = 1e-6

# Thermalisation

_PAIR = {"omega_b": math.sqrt(2), "gamma": 0.025}
_BATH = PhononBath(size=100, gamma=0.1, temperature=100.0)
_RAMP = {"start": -2 * _BATH.gamma, "stop": 2 * _BATH.gamma, "rounding": 0.04}
_DRIVE = 100.0


def _final_energy(*, protocol: str, s: float) -> Row:
    final_frequency = _PAIR["omega_b"] * math.sqrt(1 + _RAMP["stop"])
    hot = Thermal(occupation=2 * _BATH.temperature / final_frequency)
    run = run_with_bath(designed(protocol, s, _DRIVE, **_PAIR, **_RAMP), hot, _BATH, TOL, heat=False)
    swapped = formulas.correlations(_BATH.temperature, _PAIR["omega_b"], _BATH.gamma)[1] * final_frequency
    return {
        "energy_over_temperature": run.system_energy / _BATH.temperature,
        "after_sudden_swap": swapped / _BATH.temperature,
        "error_estimate": run.error_estimate,
    }


def _thermalisation_cases(quick: bool) -> Iterator[Case]:
    speeds = decades(1 if quick else 0.1, 1000, quick, density=6)
    return (partial(_final_energy, protocol=name, s=s) for name in ("ua", "cd", "rw", "fe") for s in speeds)


def _draw_thermalisation(data: Data, canvas: Canvas) -> None:
    ax, bare = canvas.subplots(), data.where(protocol="ua")
    marks.protocols(ax, data, "energy_over_temperature")
    marks.guide(ax, ax.get_xlim(), [2, 2], "no bath", ls=":")
    marks.guide(ax, bare["s"], bare["after_sudden_swap"], "sudden swap")
    ax.set(ylabel=r"final energy $\langle H_S\rangle/T$", ylim=(0.9, 2.3))
    rw = data.where(protocol="rw")
    beyond = rw["s"][rw["energy_over_temperature"] > 2.3]
    if len(beyond):
        note = f"RW-FF rises to {rw['energy_over_temperature'].max():.0f} "
        ax.text(beyond[0] / 1.8, 2.2, note, ha="right", va="center", color=style.VERMILION, size=7.5)
    marks.legend(ax, above=3)


THERMALISATION = Figure(
    name="thermalisation",
    place="Fig. 4",
    shows="the energy of S after a ramp across the band of a chain",
    given=_PAIR | {"size": _BATH.size, "start": "-2 bath_gamma", "stop": "2 bath_gamma"},
    chosen={
        "bath_gamma": _BATH.gamma,
        "temperature": _BATH.temperature,
        "rounding": _RAMP["rounding"],
        "floquet_frequency": _DRIVE,
        "tol": TOL,
    },
    cases=_thermalisation_cases,
    draw=_draw_thermalisation,
    size=(style.COLUMN, 3.4),
)


# The PV diagram

_ENGINE = Engine(
    omega_cold=1, omega_hot=2, temperature_cold=30, temperature_hot=100, gamma=0.04, bath_gamma=0.1, size=401
)
_STROKE = {"start": -0.4, "stop": 0.4, "rounding": 0.05}
_SPEEDS = {"ua": 8e-4, "cd": 0.2}


def _path(*, protocol: str, speed: float) -> Row:
    ramp = SmoothRamp(_STROKE["start"], _STROKE["stop"], speed=speed, rounding=_STROKE["rounding"])
    cycle = _ENGINE.run(protocol, ramp, tol=TOL)
    return {"omega_s": cycle.path[:, 0], "occupation": cycle.path[:, 1]}


def _isotherm(*, bath: str) -> Row:
    """Equipartition, across the band."""
    centre, temperature = (getattr(_ENGINE, f"{name}_{bath}") for name in ("omega", "temperature"))
    frequencies = np.linspace(*formulas.band(centre, _ENGINE.bath_gamma), 41)
    return {"omega_s": frequencies, "occupation": temperature / frequencies}


def _draw_cycle(data: Data, canvas: Canvas) -> None:
    ax = canvas.subplots()
    for bath, colour, letter in (("cold", style.BLUE, "C"), ("hot", style.VERMILION, "H")):
        own = data.where(bath=bath)
        ax.axvspan(own["omega_s"][0], own["omega_s"][-1], color=colour, alpha=0.1, lw=0)
        marks.guide(
            ax, own["omega_s"], own["occupation"], rf"$T_{letter}/\omega_S$", color=colour, ls="-", lw=2.5
        )
    for name, label, colour, dash in (
        ("ua", "slow, UA", style.BLACK, "-"),
        ("cd", "fast, CD", style.GREEN, "--"),
    ):
        own = data.where(protocol=name)
        x, y, middle = own["omega_s"], own["occupation"], len(own.rows) // 2
        ax.plot(x, y, color=colour, ls=dash, label=label)
        for k in (middle - 1, -2):  # the two bridges between the baths
            at = (x[k] + x[k + 1]) / 2
            ax.plot(at, y[k], color=colour, marker=">" if x[k + 1] > x[k] else "<", ms=4.5)
    ax.set(xlabel=r"volume $V = \omega_S$", ylabel=r"pressure $P = \langle n_S\rangle$")
    marks.legend(ax, loc="center")


CYCLE = Figure(
    name="pv",
    place="Fig. 5",
    shows="the PV diagram of a slow and of a fast cycle",
    chosen=vars(_ENGINE) | _STROKE | {"speed": tuple(_SPEEDS.values()), "tol": TOL},
    cases=lambda quick: [
        *(partial(_path, protocol=name, speed=speed) for name, speed in _SPEEDS.items()),
        *(partial(_isotherm, bath=bath) for bath in ("cold", "hot")),
    ],
    draw=_draw_cycle,
    size=(style.COLUMN, 3.0),
)

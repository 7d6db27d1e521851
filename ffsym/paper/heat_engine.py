"""`ffsym.Engine`: S as the working substance between two phonon baths."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ffsym._validate import Array, finite, instance, non_negative, one_of, positive, read_only, store, whole
from ffsym.control.ramps import Ramp, SmoothRamp
from ffsym.dynamics.integrate import MAX_STEPS, checked_tolerance, expected_steps, integrate, refuse_if_long
from ffsym.errors import AccuracyWarning, InputError, warn
from ffsym.paper.bath import cycle, phonons, trajectories
from ffsym.paper.bath.phonons import MAX_SIZE, STATISTICS, PhononBath, chain_coupling
from ffsym.paper.bath.run import stroke_of
from ffsym.paper.compiled import CompiledPair
from ffsym.paper.design import design
from ffsym.paper.limits import Limits
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.protocol import PairProtocol
from ffsym_generated import engine as emitted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PATH_POINTS = 81
_FIRST_CYCLES = 16


@dataclass(frozen=True, kw_only=True)
class Engine:
    """An oscillator S that meets a cold chain and a hot one in turn.

    Attributes
    ----------
    omega_cold, omega_hot
        The central frequencies of the two chains.
    temperature_cold, temperature_hot
        Their temperatures.
    gamma, bath_gamma
        γ_SB and γ_BB, the same for both.
    size, statistics
        Those of each `PhononBath`.

    Examples
    --------
    >>> engine = Engine(
    ...     omega_cold=1, omega_hot=2, temperature_cold=42, temperature_hot=100, gamma=2e-4, bath_gamma=0.02
    ... )
    >>> cycle = engine.run("cd", SmoothRamp(-0.67, 0.67, speed=0.2, rounding=0.1))
    >>> print(f"{cycle.efficiency:.4f} {cycle.formulas['fast_efficiency']:.4f}")
    0.4954 0.4954
    """

    omega_cold: float
    omega_hot: float
    temperature_cold: float
    temperature_hot: float
    gamma: float
    bath_gamma: float
    size: int = 100
    statistics: str = "classical"

    def __post_init__(self) -> None:
        store(self, **{name: positive(name, getattr(self, name)) for name in ("omega_cold", "omega_hot")})
        store(
            self,
            **{
                name: non_negative(name, getattr(self, name))
                for name in ("temperature_cold", "temperature_hot")
            },
        )
        store(
            self, gamma=finite("gamma", self.gamma), bath_gamma=chain_coupling("bath_gamma", self.bath_gamma)
        )
        store(self, size=whole("size", self.size, 1, MAX_SIZE))
        one_of("statistics", self.statistics, STATISTICS)
        for low, high in (("temperature_cold", "temperature_hot"), ("omega_cold", "omega_hot")):
            if getattr(self, low) >= getattr(self, high):
                raise InputError(
                    f"{low} = {getattr(self, low):g} must be below {high} = {getattr(self, high):g}."
                )

    @property
    def r(self) -> float:
        """(T_C/T_H)/(ω_C/ω_H). The cycle is an engine only below 1."""
        return self.temperature_cold / self.temperature_hot * self.omega_hot / self.omega_cold

    @property
    def carnot_efficiency(self) -> float:
        return 1 - self.temperature_cold / self.temperature_hot

    def run(
        self,
        protocol: str,
        ramp: Ramp,
        *,
        hot_ramp: Ramp | None = None,
        floquet_frequency: float | None = None,
        limits: Limits | None = None,
        shortest: bool = False,
        baths: str = "fresh",
        bridge_time: float | None = None,
        tol: float = 1e-7,
        rtol: float = 1e-2,
        max_cycles: int = 100,
        max_steps: float = MAX_STEPS,
    ) -> "Cycle":
        """Run cycles until they repeat, and return the last.

        Parameters
        ----------
        protocol, floquet_frequency, limits, shortest
            As for `ffsym.design`. They apply to each of the two strokes, and not to the bridges.
        ramp
            λ(t) of the cold stroke, which rises.
        hot_ramp
            λ(t) of the hot stroke, which falls. By default it is `ramp` backwards.
        baths
            "fresh" for a bath in equilibrium at each stroke, or "kept" for the same two throughout.
        bridge_time
            How long each of the two ramps of S alone takes. By default they move ω_S²/ω_H² at the strokes'
            mean speed.
        tol, max_steps
            As for `ffsym.simulate`.
        rtol, max_cycles
            With kept baths, stop when the mean heats and work have settled to `rtol`, or after `max_cycles`
            with a warning.

        Raises
        ------
        InfeasibleError
            The protocol does not exist for a stroke, or S has no steady state.
        """
        one_of("baths", baths, ("fresh", "kept"))
        tol = checked_tolerance(tol)
        rtol = positive("rtol", rtol)
        max_cycles = whole("max_cycles", max_cycles, 1)
        bridge_time = None if bridge_time is None else positive("bridge_time", bridge_time)
        max_steps = positive("max_steps", max_steps)
        if instance("ramp", ramp, Ramp).start > ramp.stop:
            raise InputError("ramp is the cold stroke, so it must rise: exchange its start and its stop.")
        back = ramp.reversed() if hot_ramp is None else instance("hot_ramp", hot_ramp, Ramp)
        if back.start < back.stop:
            raise InputError("hot_ramp is the hot stroke, so it must fall: exchange its start and its stop.")
        strokes = [
            design(protocol, pair, way, floquet_frequency=floquet_frequency, limits=limits, shortest=shortest)
            for pair, way in zip(pairs_of(self), (ramp, back), strict=True)
        ]
        return run_cycles(self, strokes, baths, bridge_time, tol, rtol, max_cycles, max_steps)


def pairs_of(engine: Engine) -> list[OscillatorPair]:
    """Return S with the B of the cold chain, and with that of the hot one."""
    return [
        OscillatorPair(omega_b=omega, gamma=engine.gamma) for omega in (engine.omega_cold, engine.omega_hot)
    ]


def run_cycles(
    engine: Engine,
    protocols: Sequence[PairProtocol],
    baths: str = "fresh",
    bridge_time: float | None = None,
    tol: float = 1e-7,
    rtol: float = 1e-2,
    max_cycles: int = 100,
    max_steps: float = MAX_STEPS,
    points: int = _PATH_POINTS,
) -> "Cycle":
    for each in protocols:  # before the bridges, which take as long as the strokes
        refuse_if_long(trajectories.STEP_COST * expected_steps(each.schedule.drive), max_steps)
    kept, bridges = baths == "kept", _bridges(protocols, bridge_time, max_steps)
    period = sum(each.duration for each in protocols) + sum(bridge.duration for bridge in bridges)

    def legs_for(horizon: float) -> list[cycle.Leg]:
        """Make both legs, on as much of each chain as answers within `horizon`, or within its stroke."""
        found, temperatures = [], (engine.temperature_cold, engine.temperature_hot)
        for each, temperature, bridge in zip(protocols, temperatures, bridges, strict=True):
            bath = PhononBath(
                size=engine.size,
                gamma=engine.bath_gamma,
                temperature=temperature,
                statistics=engine.statistics,
            )
            stroke = stroke_of(each.schedule, bath, max(horizon, each.duration), tol, heat=True)
            times = np.linspace(0, each.duration, points)
            frequencies = each.pair.omega_b * np.sqrt(1 + each.ramp(times))
            found.append(cycle.Leg(stroke, bath, times, frequencies, *bridge))
        return found

    if kept:
        # The cost grows as the cube of the length of chain that answers, so few cycles are tried first.
        for cycles in _growing(max_cycles):
            cold, hot = legs = legs_for(cycles * period)
            last = cycle.with_kept_baths(cold, hot, tol, max_steps, rtol, cycles)
            if last.converged:
                break
    else:
        cold, hot = legs = legs_for(0.0)
        last = cycle.with_fresh_baths(cold, hot, tol, max_steps)
    for leg in legs:
        phonons.advise(leg.bath, leg.stroke.omega_b, last.cycles * period if kept else leg.stroke.duration)
    if not last.converged:
        warn(
            f"The cycles do not repeat to rtol = {rtol:g} after {max_cycles} of them. Raise max_cycles or rtol "
            "or, if the chains echo, their size.",
            AccuracyWarning,
        )
    return _cycle(engine, protocols, baths, legs, last, period)


def _cycle(
    engine: Engine,
    protocols: Sequence[PairProtocol],
    baths: str,
    legs: list[cycle.Leg],
    last: cycle.Repeating,
    period: float,
) -> "Cycle":
    ledgers = (last.cold, last.hot)
    heat_cold, heat_hot = float(last.cold.heat), -float(last.hot.heat)
    work = heat_hot - heat_cold - last.stored
    switching = float(sum(ledger.switching_work for ledger in ledgers))
    residual = work + switching + float(sum(ledger.driving_work for ledger in ledgers))
    frequency = np.concatenate([*(leg.frequencies for leg in legs), legs[0].frequencies[:1]])
    action = np.concatenate([*(ledger.path for ledger in ledgers), [last.hot.action]])
    path = read_only(np.column_stack([frequency, action - phonons.zero_point(legs[0].bath)]))
    cold, hot = protocols
    return Cycle(
        engine=engine,
        protocol=cold.name,
        ramp=cold.ramp,
        hot_ramp=hot.ramp,
        baths=baths,
        heat_hot=heat_hot,
        heat_cold=heat_cold,
        work=work,
        switching_work=switching,
        period=period,
        cycles=last.cycles,
        converged=last.converged,
        first_law_residual=residual,
        error_estimate=last.error,
        path=path,
        formulas=MappingProxyType(_formulas(engine, cold.ramp, period)),
    )


def _formulas(engine: Engine, ramp: Ramp, period: float) -> dict[str, float | None]:
    """Evaluate the derived formulas, which are for classical baths. An efficiency is None where there is no work."""
    point = (
        engine.omega_cold,
        engine.omega_hot,
        engine.temperature_cold,
        engine.temperature_hot,
        engine.bath_gamma,
    )
    found: dict[str, float | None] = {"r": engine.r, "carnot_efficiency": engine.carnot_efficiency}
    for pace in ("slow", "fast"):
        cold, hot = map(float, getattr(emitted, f"{pace}_heats")(*point))
        efficiency = float(getattr(emitted, f"{pace}_efficiency")(*point)) if hot > max(cold, 0) else None
        found |= {f"{pace}_heat_hot": hot, f"{pace}_heat_cold": cold, f"{pace}_efficiency": efficiency}
    found["fast_power"] = (
        None if found["fast_efficiency"] is None else float(emitted.fast_power(*point, period))
    )
    r0, r_min = emitted.ratios(engine.omega_cold, engine.omega_hot, engine.bath_gamma)
    bound = emitted.speed_bound(ramp.start, ramp.stop, engine.omega_cold, engine.bath_gamma)
    return found | {"r0": float(r0), "r_min": float(r_min), "speed_bound": float(bound)}


def _growing(most: int) -> Iterator[int]:
    count = _FIRST_CYCLES
    while count < most:
        yield count
        count *= 2
    yield most


class _Bridge(NamedTuple):
    propagator: Array
    duration: float
    last_frequency: float


def _bridges(protocols: Sequence[PairProtocol], duration: float | None, max_steps: float) -> list[_Bridge]:
    """From the end of each stroke to the start of the other."""
    ramps, hot = [each.ramp for each in protocols], protocols[1].pair
    speed = sum(abs(ramp.stop - ramp.start) for ramp in ramps) / sum(ramp.duration for ramp in ramps)
    ends = [[p.pair.omega_b * math.sqrt(1 + lam) for lam in (p.ramp.start, p.ramp.stop)] for p in protocols]
    found = []
    for before, after in ((ends[0][1], ends[1][0]), (ends[1][1], ends[0][0])):
        time = duration or abs(after**2 - before**2) / (speed * hot.omega_b**2)
        found.append(_Bridge(_alone(before, after, time, max_steps), time, after))
    return found


def _alone(before: float, after: float, duration: float, max_steps: float) -> Array:
    """The propagator of S alone under counter-diabatic driving, from one frequency to another."""
    if math.isclose(before, after, rel_tol=1e-13):  # the strokes meet, so S only waits
        cos, sin = math.cos(after * duration), math.sin(after * duration)
        return np.array([[cos, sin / after], [-sin * after, cos]])
    pair = OscillatorPair(omega_b=min(before, after) / 2, gamma=0.0)  # B is uncoupled, and out of the way
    start, stop = ((frequency / pair.omega_b) ** 2 - 1 for frequency in (before, after))
    schedule = CompiledPair.of(pair, SmoothRamp(start, stop, duration=duration)).schedule("cd")
    solution = integrate(schedule.drive, 1e-12, quiet=True, max_steps=max_steps)
    return schedule.system.in_user_units(solution.propagator)[::2, ::2]


@dataclass(frozen=True, eq=False, repr=False)
class Cycle:
    """One cycle of an `Engine`, once the cycles repeat.

    Attributes
    ----------
    ramp, hot_ramp
        λ(t) of the cold stroke and of the hot one.
    heat_hot, heat_cold
        Q_H, the heat out of the hot bath, and Q_C, the heat into the cold one. Either may be negative.
    work
        The net work that the engine does: Q_H − Q_C, less any energy that S keeps.
    switching_work
        The work spent to connect and disconnect the baths. `work` already has it taken off.
    period
        The time of both strokes and both bridges.
    cycles, converged
        How many cycles it takes to repeat, and whether they did.
    first_law_residual
        `work`, less the same work found from ∫⟨∂H/∂t⟩dt, the bridges and the switches.
    error_estimate
        The larger error of the two strokes' propagators, as `ffsym.simulate` reports it.
    path
        Rows of (ω_S, ⟨n_S⟩) around the cycle, from the start of the cold stroke.
    formulas
        What the derived formulas give for these parameters, by the names of `ffsym.derive`.
    """

    engine: Engine
    protocol: str
    ramp: Ramp
    hot_ramp: Ramp
    baths: str
    heat_hot: float
    heat_cold: float
    work: float
    switching_work: float
    period: float
    cycles: int
    converged: bool
    first_law_residual: float
    error_estimate: float
    path: Array
    formulas: Mapping[str, float | None]

    @property
    def broken_down(self) -> bool:
        """Whether the cycle gives no work."""
        return self.work <= 0 or self.heat_hot <= 0

    @property
    def efficiency(self) -> float | None:
        """Work over Q_H; None if the engine has broken down, or if the cycles never came to repeat."""
        return None if self.broken_down or not self.converged else self.work / self.heat_hot

    @property
    def power(self) -> float:
        """Work over the period; negative if the cycle consumes work."""
        return self.work / self.period

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the path in the (ω_S, ⟨n_S⟩) plane, and return the axes."""
        from ffsym.plotting import lines, style

        ax = lines.axes(ax)
        lines.line(ax, self.path[:, 0], self.path[:, 1], style.plain(self.protocol))
        ax.lines[-1].set(marker="o", markevery=[0])
        ax.set(xlabel=r"frequency $\omega_S$", ylabel=r"occupation $\langle n_S\rangle$")
        ax.legend()
        return ax

    def __repr__(self) -> str:
        outcome = "broken down" if self.broken_down else f"efficiency={self.efficiency}"
        return f"Cycle({outcome}, power={self.power:.6g})"


def summary_of(last: Cycle) -> dict[str, Any]:
    """Collect a cycle's results as plain values, for JSON."""
    names = (
        "heat_hot",
        "heat_cold",
        "work",
        "efficiency",
        "power",
        "broken_down",
        "period",
        "switching_work",
    )
    return {
        name: getattr(last, name)
        for name in (*names, "cycles", "converged", "first_law_residual", "error_estimate")
    }

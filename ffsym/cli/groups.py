"""Groups of options, and the objects that they describe. An option that was not given is None."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated

import ffsym
from ffsym.cli import options as o
from ffsym.errors import InputError

if TYPE_CHECKING:
    from ffsym.control.limits import Bounds
    from ffsym.dynamics.states import State


@dataclass(frozen=True)
class Pair:
    omega_b: o.OmegaB = None
    gamma: o.Gamma = None
    start: o.Start = None
    stop: o.Stop = None
    speed: o.Speed = None
    s: o.S = None
    rounding: o.Rounding = None

    def pair(self) -> "ffsym.OscillatorPair":
        return ffsym.OscillatorPair(omega_b=o.given(self.omega_b, 3.0), gamma=o.given(self.gamma, 0.02))

    def ends(self) -> tuple[float, float]:
        return o.given(self.start, -0.67), o.given(self.stop, 0.67)

    def top_speed(self) -> float:
        o.at_most_one(speed=self.speed, s=self.s)
        return self.pair().speed(o.given(self.s, 10.0)) if self.speed is None else self.speed

    def ramp(self, order: int = 6) -> "ffsym.SmoothRamp":
        rounding = o.given(self.rounding, 0.1)
        return ffsym.SmoothRamp(*self.ends(), speed=self.top_speed(), rounding=rounding, order=order)


@dataclass(frozen=True)
class PairLimits:
    max_coupling: Annotated[float | None, o.option("The largest coupling allowed.")] = None
    omega_s2_range: Annotated[
        str | None, o.option("The range allowed for omega_S^2.  [default: 0,inf]", metavar="LOW,HIGH")
    ] = None
    max_slew: Annotated[
        float | None, o.option("The largest rate of change of the coupling and of omega_S^2/omega_B^2.")
    ] = None

    def limits(self) -> "ffsym.Limits | None":
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if self.omega_s2_range is not None:
            given["omega_s2_range"] = tuple(o.numbers("--omega-s2-range", self.omega_s2_range, float))
        return ffsym.Limits(**given) if given else None


@dataclass(frozen=True)
class Limits:
    limit: Annotated[
        list[str] | None,
        o.option("The range allowed for a knob. Repeat it for others.", metavar="KNOB=LOW,HIGH"),
    ] = None
    slew: Annotated[
        list[str] | None,
        o.option("The largest rate of change of a knob. Repeat it for others.", metavar="KNOB=RATE"),
    ] = None

    def bounds(self, defaults: "Mapping[str, Bounds]") -> "dict[str, Bounds]":
        from ffsym.control.limits import by_knob

        ranges = {
            knob: o.numbers("--limit", text, float)
            for knob, text in o.named("--limit", self.limit or []).items()
        }
        slews = {
            knob: o.numbers("--slew", text, float)
            for knob, text in o.named("--slew", self.slew or []).items()
        }
        return by_knob(
            ranges, {knob: rates[0] if len(rates) == 1 else rates for knob, rates in slews.items()}, defaults
        )


@dataclass(frozen=True)
class Recipe:
    protocol: Annotated[
        str | None,
        o.option(
            "ua, cd, ff, ff-robust, ff-ground, rw, fe, fe-smooth, exact, robust or optimal.",
            "--protocol",
            "-p",
        ),
    ] = None
    floquet_frequency: o.FloquetFrequency = None
    term: o.Term = None
    cd_order: o.CdOrder = None
    order: Annotated[int | None, o.option("Order of the ramp's smoothstep.  [default: 6]")] = None
    tapered: Annotated[
        bool, o.option("Use a ramp that is quick at resonance and gentle in the tails.", "--tapered")
    ] = False
    shortest: Annotated[
        bool, o.option("With exact or ff, find the shortest duration within the limits.", "--shortest")
    ] = False
    duration: Annotated[float | None, o.option("Let the ramp take this long.")] = None


@dataclass(frozen=True)
class Initial:
    fock: o.Quanta = None
    occupation: Annotated[
        str | None,
        o.option(
            "A thermal state with this occupation, one for each mode, or by name: b=20.", metavar="N[,N]"
        ),
    ] = None
    temperature: Annotated[
        float | None, o.option("A thermal state at this k_B T/hbar, an angular frequency.")
    ] = None
    coherent: Annotated[
        str | None, o.option("A coherent state, with amplitudes such as 1+2j,0 or a=2j.", metavar="A,A")
    ] = None
    covariance: Annotated[
        str | None,
        o.option("A Gaussian state with this covariance over x..., p..., row by row.", metavar="V,V,..."),
    ] = None
    mean: Annotated[str | None, o.option("The mean of that Gaussian state.  [default: 0]", metavar="Z,Z")] = (
        None
    )

    level: Annotated[str | None, o.option("Start in the bare level that has this name.", metavar="NAME")] = (
        None
    )
    eigenstate: Annotated[
        int | None, o.option("Start in this eigenstate of levels; 0 is the ground state, also of fermions.")
    ] = None
    vector: Annotated[
        str | None,
        o.option("A state of levels with amplitudes in the ratio given, such as 1,1j.", metavar="A,A"),
    ] = None

    def state(self, default: "State") -> "State":
        return self.given() or default

    def given(self) -> "State | None":
        o.at_most_one(**asdict(self) | {"mean": None})
        if self.covariance is not None:
            entries = o.numbers("--covariance", self.covariance.replace(";", ","), float)
            if (size := math.isqrt(len(entries))) ** 2 != len(entries):
                raise InputError(
                    f"--covariance needs all the entries of a square matrix, not {len(entries)} numbers."
                )
            mean = [0.0] * size if self.mean is None else o.numbers("--mean", self.mean, float)
            return ffsym.Gaussian(mean, [entries[row * size : (row + 1) * size] for row in range(size)])
        o.none_of("needs --covariance", mean=self.mean)
        if self.level is not None or self.eigenstate is not None:
            return ffsym.Level(o.given(self.level, self.eigenstate))  # type: ignore[arg-type]
        if self.vector is not None:
            amplitudes = o.numbers("--vector", self.vector, complex)
            norm = math.hypot(*map(abs, amplitudes))
            return ffsym.StateVector([each / norm if 0 < norm < math.inf else each for each in amplitudes])
        if self.fock is not None:
            quanta, quanta_by_name = o.by_mode("--fock", self.fock, int)
            return ffsym.Fock(*quanta, **quanta_by_name)
        if self.coherent is not None:
            amplitudes, amplitudes_by_name = o.by_mode("--coherent", self.coherent, complex)
            return ffsym.Coherent(*amplitudes, **amplitudes_by_name)
        if self.occupation is not None:
            listed, by_name = o.by_mode("--occupation", self.occupation, float)
            return ffsym.Thermal(occupation=by_name or (tuple(listed) if len(listed) > 1 else listed[0]))
        return None if self.temperature is None else ffsym.Thermal(temperature=self.temperature)


@dataclass(frozen=True)
class Bath:
    bath_temperature: Annotated[float | None, o.option("Make B a site of a chain at this temperature.")] = (
        None
    )
    bath_size: Annotated[int | None, o.option("Sites in the chain.  [default: 100]")] = None
    bath_gamma: Annotated[float | None, o.option("Coupling of neighbours in the chain.  [default: 0.1]")] = (
        None
    )
    statistics: o.Statistics = None
    no_heat: Annotated[bool, o.option("Follow S alone, which is quicker.", "--no-heat")] = False

    def bath(self) -> "ffsym.PhononBath | None":
        if self.bath_temperature is None:
            o.none_of("needs a bath: give --bath-temperature", **asdict(self))
            return None
        try:
            return ffsym.PhononBath(
                size=o.given(self.bath_size, 100),
                gamma=o.given(self.bath_gamma, 0.1),
                temperature=self.bath_temperature,
                statistics=o.given(self.statistics, "classical"),
            )
        except InputError as error:
            raise InputError(f"The bath: {error}") from None

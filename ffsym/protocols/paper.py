"""The protocols that have closed forms: UA, CD, RW-FF, H′_FF, and the two Floquet drives."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.drive import PythonSampler, Sampler
from ffsym.dynamics.pair import TWO_KNOBS, OscillatorPair
from ffsym.dynamics.states import Fock
from ffsym.errors import warn
from ffsym.protocols import compiled, feasibility
from ffsym.protocols.code import INSTALLED, Code
from ffsym.protocols.protocol import Protocol, envelope_rate, resonance_edges
from ffsym.protocols.ramps import DERIVATIVES, PAPER_ORDER, Ramp, SmoothRamp

RW_RANGE = 0.5  # the largest λ̇/(ω_B γ) at resonance without a warning; 𝒲 is about 1e-3 there
_SCALE_SEPARATION = 5.0
_NOTABLE_FLOOR = 1e-8
_EXTENDED_FROM = 2e5  # the s beyond which rounding in double precision leaves more than 𝒲 = 1e-21


@dataclass(frozen=True)
class Kind:
    label: str
    knobs: tuple[str, ...]
    rest: int  # how many derivatives of λ must vanish at the ends for the protocol to end on H₀'s eigenstates
    has_mass: bool = False
    floquet: bool = False


KINDS = {
    "ua": Kind("UA", TWO_KNOBS, 0),
    "cd": Kind("CD", (*TWO_KNOBS, "b1", "b2", "b3", "b4"), 0),
    "rw": Kind("RW-FF", TWO_KNOBS, 2),
    "ff": Kind("H′_FF", ("omega_s2", "omega_b2", "coupling"), 5, has_mass=True),
    "fe": Kind("FE-FF", TWO_KNOBS, 5, has_mass=True, floquet=True),
    "fe-smooth": Kind("Smooth FE-FF", TWO_KNOBS, 5, has_mass=True, floquet=True),
}
FLOQUET = tuple(name for name, kind in KINDS.items() if kind.floquet)


@dataclass(frozen=True)
class _Emitted:
    """The emitted controls under NumPy, for any ramp."""

    name: str
    pair: OscillatorPair
    ramp: Ramp
    floquet_frequency: float | None
    code: Code

    def __call__(self, t: Array) -> tuple[Array, ...]:
        function = getattr(self.code["controls"], self.name.replace("-", "_"))
        arguments = (self.ramp._derivatives(t, self.code), self.pair.gamma, self.pair.omega_b)
        if self.floquet_frequency is None:
            return tuple(function(*arguments))
        return tuple(function(t, *arguments, self.floquet_frequency))


@dataclass(frozen=True)
class _Averaged:
    """What a Floquet drive gives as Ω → ∞: H′_FF, with the z² that the drive really supplies."""

    exact: Sampler
    driven: Sampler
    omega_b: float

    def __call__(self, t: Array) -> Array:
        values = self.exact(t)
        values[1] = self.omega_b**2 + values[0] - self.driven(t)[0]
        return values


@dataclass(frozen=True)
class _Extended:
    """H′_FF in extended precision, where the platform has it. At a very high s its huge controls must cancel."""

    parameters: Array
    code: Code

    def __call__(self, t: Array) -> tuple[Array, ...]:
        *shape, gamma, omega_b, _ = self.parameters.astype(np.longdouble)
        derivatives = self.code["ramps"]._smooth(t.astype(np.longdouble), *shape)[: DERIVATIVES + 1]
        return tuple(self.code["controls"]._ff(*derivatives, gamma, omega_b)[:3])


def _sampler(name: str, pair: OscillatorPair, ramp: Ramp, frequency: float | None, code: Code) -> Sampler:
    if isinstance(ramp, SmoothRamp) and ramp.order == PAPER_ORDER:
        shape = (ramp.start, ramp.stop, ramp.speed, ramp.rounding)
        parameters = np.array([*shape, pair.gamma, pair.omega_b, frequency or 0.0])
        if name == "ff":
            _, lam, speed = ramp._resonances[0]
            if speed > _EXTENDED_FROM * pair.omega_b * (pair.gamma**2 + lam**2 / 4):
                return PythonSampler(_Extended(parameters, code))
        if not code.replaced:
            return compiled.CompiledSampler(compiled.KINDS[name], parameters)
    return PythonSampler(_Emitted(name, pair, ramp, frequency, code))


def kinks(pair: OscillatorPair, ramp: Ramp, code: Code) -> Array:
    """The times at which z² changes sign, to rounding."""
    grid = feasibility.scan_times(pair, ramp)[1:-1]
    positive = feasibility.margins(pair, ramp, code, grid)[1] > 0
    changes = np.flatnonzero(positive[:-1] != positive[1:])
    left, right, rows = grid[changes], grid[changes + 1], np.arange(len(changes))
    for _ in range(7 if len(changes) else 0):
        times = np.linspace(left, right, 257, axis=1)
        crossed = (feasibility.margins(pair, ramp, code, times)[1] > 0) != positive[changes, None]
        first = np.maximum(crossed.argmax(axis=1), 1)
        left, right = times[rows, first - 1], times[rows, first]
    return right


def build(
    name: str,
    pair: OscillatorPair,
    ramp: Ramp,
    floquet_frequency: float | None = None,
    code: Code = INSTALLED,
) -> Protocol:
    """One of `KINDS`. Raises if it does not exist, and leaves the warnings to `advise`."""
    kind = KINDS[name]
    feasibility.require_stable_and_gapped(pair, ramp)
    ramp._require_rest(kind.rest, name)
    if kind.has_mass:
        feasibility.require_positive_mass(kind.label, pair, ramp, code)
    sampler, edges = _sampler(name, pair, ramp, floquet_frequency, code), resonance_edges(pair, ramp)
    protocol = Protocol(name, pair, ramp, floquet_frequency, kind.knobs, sampler, edges)
    if not kind.floquet:
        return protocol
    edges = np.union1d(edges, kinks(pair, ramp, code))
    averaged = PythonSampler(_Averaged(_sampler("ff", pair, ramp, None, code), sampler, pair.omega_b))
    average = Protocol("ff", pair, ramp, None, KINDS["ff"].knobs, averaged, edges)
    return replace(protocol, _edges=edges, _average=average)


def advise(protocol: Protocol) -> None:
    """Warn where a protocol exists but cannot be expected to work."""
    pair, ramp = protocol.pair, protocol.ramp
    if protocol.name == "rw":
        _warn_of_rw(pair, ramp)
    if protocol._average is None or protocol.floquet_frequency is None:
        return
    grid = feasibility.scan_times(pair, ramp)
    omega_s2, omega_b2, coupling = protocol._average._sampler(grid)
    stiffest = np.maximum(np.abs(omega_s2), omega_b2) + np.abs(coupling) * pair.omega_b**2
    scale = max(math.sqrt(stiffest.max()), envelope_rate(pair, ramp))
    if protocol.floquet_frequency < _SCALE_SEPARATION * scale:
        warn(
            f"floquet_frequency = {protocol.floquet_frequency:g} is not the fastest scale: the slow controls "
            f"reach {scale:.3g}, so the drive will not average out. Use floquet_frequency >= "
            f"{1.01 * _SCALE_SEPARATION * scale:.3g}."
        )
    z2 = feasibility.margins(pair, ramp, INSTALLED, grid)[1]
    # To first order the missing stiffness moves an amplitude of ∫|z²|dt/2ω; only if that is large is more needed.
    missing = np.trapezoid(np.abs(omega_b2 - pair.omega_b**2 - z2), grid) / pair.omega_b
    if 100 * missing**2 > _NOTABLE_FLOOR and (floor := protocol._clipping_floor(Fock(1, 1))) > _NOTABLE_FLOOR:
        warn(
            f"z² falls to {z2.min():.2g}, and the drive cannot make it negative. Clipping it leaves an infidelity "
            f'of {floor:.1e} for Fock(1, 1), at any floquet_frequency. Use a lower speed, or the protocol "exact".'
        )


def rw_excess(lam: Any, speed: Any, gamma: Any, omega_b: Any) -> Any:
    """How many times too fast RW-FF is: the coupling that it adds must stay small, and so must λ̇/ω_B."""
    return np.maximum(4 * abs(gamma) / (lam**2 + 4 * gamma**2), 1) * speed / (omega_b * RW_RANGE)


def rw_warning(excess: float) -> str:
    return (
        f"RW-FF is out of its range: it needs speed << omega_b * gamma, and this ramp is {excess:.3g} times "
        'too fast for it to be accurate. Slow the ramp by that factor, or use the protocol "exact".'
    )


def _warn_of_rw(pair: OscillatorPair, ramp: Ramp) -> None:
    lam: Any
    speed: Any
    _, lam, speed = ramp._resonances[0]
    if lam != 0 or not isinstance(ramp, SmoothRamp):  # the worst point need not be the resonance
        lam, speed = ramp.derivatives(np.union1d(ramp._grid(100), resonance_edges(pair, ramp)))[:2]
    if (excess := np.max(rw_excess(lam, abs(speed), pair.gamma, pair.omega_b))) > 1:
        warn(rw_warning(excess))

"""The paper's parameters."""

import ffsym
from ffsym._validate import Array

PAIR = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
STATE = ffsym.Fock(3, 1)
HOT = ffsym.Thermal(temperature=200.0)
GOAL = 1e-10  # the error of the propagator that everyone must meet


def ramp(s: float) -> ffsym.SmoothRamp:
    return ffsym.SmoothRamp(-0.67, 0.67, speed=PAIR.speed(s), rounding=0.1)


def chain(size: int, gamma: float = 0.02) -> ffsym.PhononBath:
    return ffsym.PhononBath(size=size, gamma=gamma, temperature=100.0)


def propagator_of(run: ffsym.Run) -> Array:
    """The propagator in the units of ffsym's tolerance, which for the pair are those where ω_B = 1."""
    return run.protocol.schedule.system.in_simulation_units(run.propagator)

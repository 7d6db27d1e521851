"""`ffsym simulate`."""

from dataclasses import asdict
from typing import Annotated

import ffsym
from ffsym.cli import options as o
from ffsym.cli import output


def simulate(
    protocol: Annotated[str, o.option("ua, cd, rw, ff, fe or fe-smooth.", "--protocol", "-p")] = "rw",
    omega_b: o.OmegaB = None,
    gamma: o.Gamma = None,
    start: o.Start = None,
    stop: o.Stop = None,
    speed: o.Speed = None,
    s: o.S = None,
    rounding: o.Rounding = None,
    floquet_frequency: o.FloquetFrequency = None,
    fock: o.Quanta = None,
    tol: o.Tol = 1e-10,
    max_steps: o.MaxSteps = 1e8,
    as_json: o.Json = False,
) -> None:
    """Run one protocol."""
    pair = o.pair_of(omega_b, gamma)
    ramp = o.ramp_of(pair, start, stop, speed, s, rounding)
    designed = ffsym.design(protocol, pair, ramp, floquet_frequency=floquet_frequency)
    run = ffsym.simulate(designed, o.fock_of(fock), tol=tol, max_steps=max_steps)
    output.results("Results", {"parameters": asdict(pair) | asdict(ramp), **run._summary()}, as_json=as_json)

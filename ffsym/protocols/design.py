"""`ffsym.design`: a protocol by name."""

from ffsym._validate import instance, one_of, positive
from ffsym.dynamics.pair import OscillatorPair
from ffsym.errors import InputError
from ffsym.protocols import paper
from ffsym.protocols.protocol import Protocol
from ffsym.protocols.ramps import Ramp

NAMES = (*paper.KINDS,)


def design(
    name: str, pair: OscillatorPair, ramp: Ramp, *, floquet_frequency: float | None = None
) -> Protocol:
    """The controls that take `pair` along `ramp`."""
    one_of("protocol", name, NAMES)
    instance("pair", pair, OscillatorPair)
    instance("ramp", ramp, Ramp)
    protocol = paper.build(name, pair, ramp, drive_frequency(name, floquet_frequency))
    paper.advise(protocol)
    return protocol


def drive_frequency(name: str, floquet_frequency: float | None) -> float | None:
    driven = name in paper.KINDS and paper.KINDS[name].floquet
    if driven and floquet_frequency is None:
        raise InputError(f'"{name}" needs floquet_frequency, the angular frequency of its drive.')
    if not driven and floquet_frequency is not None:
        raise InputError(f'"{name}" has no fast drive; floquet_frequency is for "fe" and "fe-smooth".')
    return None if floquet_frequency is None else positive("floquet_frequency", floquet_frequency)

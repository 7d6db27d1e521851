"""`ffsym.design`: a protocol by name."""

from ffsym._validate import instance, one_of, positive
from ffsym.dynamics.pair import OscillatorPair
from ffsym.errors import InputError
from ffsym.protocols import paper
from ffsym.protocols.limits import Limits
from ffsym.protocols.protocol import Protocol
from ffsym.protocols.ramps import Ramp

NAMES = (*paper.KINDS, "exact")


def design(
    name: str,
    pair: OscillatorPair,
    ramp: Ramp,
    *,
    floquet_frequency: float | None = None,
    limits: Limits | None = None,
    shortest: bool = False,
) -> Protocol:
    """The controls that take `pair` along `ramp`.

    Parameters
    ----------
    name
        - "ua": the ramp alone, unassisted.
        - "cd": exact, by adding λ̇𝒜, which couples positions to momenta.
        - "rw": RW-FF, with two knobs; accurate while λ̇ ≪ ω_B γ.
        - "ff": H′_FF; exact, but it moves the frequency of B too.
        - "fe", "fe-smooth": FE-FF, where a fast drive of the coupling stands in for that third knob.
        - "exact": two knobs and no fast drive, found numerically. It takes the ramp's ends and duration.
    floquet_frequency
        The angular frequency Ω of the drive of "fe" and "fe-smooth".
    limits
        Bounds on the knobs. "exact" is designed within them; another protocol is refused if it breaks them.
    shortest
        With "exact", take the shortest duration that is found within `limits`, in place of the ramp's.

    Raises
    ------
    InfeasibleError
        The protocol does not exist for this ramp, or within these limits. The message says what would work.

    Examples
    --------
    >>> import ffsym
    >>> pair = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
    >>> ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(500), rounding=0.1)
    >>> ffsym.simulate(design("exact", pair, ramp), ffsym.Fock(3, 1)).infidelity < 1e-16
    True
    """
    one_of("protocol", name, NAMES)
    instance("pair", pair, OscillatorPair)
    instance("ramp", ramp, Ramp)
    frequency = drive_frequency(name, floquet_frequency)
    if limits is not None:
        instance("limits", limits, Limits)
    if name == "exact":
        from ffsym.protocols import exact

        return (exact.shortest if shortest else exact.build)(pair, ramp, limits or Limits())
    if shortest:
        raise InputError(f'shortest is for the protocol "exact"; "{name}" takes as long as its ramp.')
    protocol = paper.build(name, pair, ramp, frequency)
    if limits is not None:
        from ffsym.protocols.assessment import require_within

        require_within(protocol, limits)
    paper.advise(protocol)
    return protocol


def drive_frequency(name: str, floquet_frequency: float | None) -> float | None:
    driven = name in paper.FLOQUET
    if driven and floquet_frequency is None:
        raise InputError(f'"{name}" needs floquet_frequency, the angular frequency of its drive.')
    if not driven and floquet_frequency is not None:
        raise InputError(f'"{name}" has no fast drive; floquet_frequency is for "fe" and "fe-smooth".')
    return None if floquet_frequency is None else positive("floquet_frequency", floquet_frequency)

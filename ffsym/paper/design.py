"""`ffsym.design`: a protocol for the pair, by name."""

from typing import Any, cast

from ffsym._validate import instance
from ffsym.control.error_box import Errors
from ffsym.control.ramps import Ramp
from ffsym.paper.compiled import CompiledPair
from ffsym.paper.limits import Limits, bounds_of
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.protocol import PairProtocol


def design(
    name: str,
    pair: OscillatorPair,
    ramp: Ramp,
    *,
    floquet_frequency: float | None = None,
    limits: Limits | None = None,
    shortest: bool = False,
    errors: Errors | None = None,
    **options: Any,
) -> PairProtocol:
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
        - "robust": the same knobs, with the least worst outcome over a box of `errors`.
        - "optimal": the same knobs, with the least final mean of the operator `minimise`, from `state`.
    floquet_frequency
        The angular frequency Ω of the drive of "fe" and "fe-smooth".
    limits
        Bounds on the knobs. "exact" is designed within them; another protocol is refused if it breaks them.
    shortest
        With "exact", take the shortest duration that is found within `limits`, in place of the ramp's.
    errors, options
        For the last three: `shape`, `steps`, `guess`, `penalties` and the others that `Model.design` describes.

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
    compiled = CompiledPair.of(instance("pair", pair, OscillatorPair), instance("ramp", ramp, Ramp))
    bounds = None if limits is None else bounds_of(instance("limits", limits, Limits), pair.omega_b)
    protocol = compiled.design(
        name, floquet_frequency=floquet_frequency, limits=bounds, shortest=shortest, errors=errors, **options
    )
    return cast(PairProtocol, protocol)

"""A protocol for the pair, which has its knobs as methods."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ffsym._validate import Array
from ffsym.control.protocol import ModelProtocol
from ffsym.control.ramps import Ramp
from ffsym.paper.oscillators import Oscillators


@dataclass(frozen=True, eq=False, repr=False)
class PairProtocol(ModelProtocol):
    """What to do to the pair, and when. `ffsym.design` makes one.

    Each control takes a time or an array of times. Before 0 and after `duration` it has its bare value.

    Attributes
    ----------
    name
        Which protocol it is, such as "rw".
    pair, ramp
        The oscillators, and the ramp whose adiabatic outcome the protocol aims for.
    floquet_frequency
        Ω, or None if there is no fast drive.
    """

    ramp: Ramp
    pair: Oscillators
    floquet_frequency: float | None

    @property
    def model(self) -> Any:
        """The pair as an `ffsym.Model`."""
        return self._model or self.pair.model(self.ramp)  # type: ignore[attr-defined]

    def omega_s2(self, t: ArrayLike) -> Array:
        """The squared frequency of S."""
        return self.controls(t)["omega_s2"]

    def coupling(self, t: ArrayLike) -> Array:
        """The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B."""
        return self.controls(t)["coupling"]

    def omega_b2(self, t: ArrayLike) -> Array:
        """The squared frequency of B, which only "ff" moves."""
        controls = self.controls(t)
        return controls.get("omega_b2", 0 * controls["coupling"] + self.pair.omega_b**2)

    def __repr__(self) -> str:
        drive = "" if self.floquet_frequency is None else f", floquet_frequency={self.floquet_frequency:g}"
        return f"Protocol({self.name!r}, {self.pair}, {self.ramp}{drive})"


Protocol = PairProtocol  # its public name

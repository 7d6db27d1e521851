"""`ffsym.OscillatorPair`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ffsym.control.ramps import Ramp
from ffsym.paper.oscillators import Oscillators

if TYPE_CHECKING:
    from ffsym.models.model import Model


@dataclass(frozen=True, kw_only=True)
class OscillatorPair(Oscillators):
    """The system oscillator S, coupled by −γ ω_B² X x_B to an oscillator B of fixed frequency.

    Attributes
    ----------
    omega_b
        The angular frequency of B, in any unit.
    gamma
        The dimensionless bare coupling γ_SB.
    """

    def model(self, ramp: Ramp) -> "Model":
        """The pair on this ramp as an `ffsym.Model`, whose `design` also knows the paper's closed forms.

        It drives "lambda", and has the parameters "gamma" and "omega_b" and the knobs "omega_s2" and "coupling".

        Examples
        --------
        >>> import ffsym
        >>> model = OscillatorPair(omega_b=3.0, gamma=0.02).model(ffsym.SmoothRamp(-0.67, 0.67, duration=100))
        >>> model.design("ff").knobs
        ('omega_s2', 'omega_b2', 'coupling')
        """
        from ffsym.paper.model import PairModel

        return PairModel(self, ramp)

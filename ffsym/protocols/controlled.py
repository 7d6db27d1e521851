"""What every protocol has, whether it drives the paper's pair or a user's model."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite_array
from ffsym.dynamics.drive import Drive, Sampler
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.run import System
from ffsym.dynamics.states import State
from ffsym.errors import InfeasibleError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ffsym.protocols.assessment import Assessment
    from ffsym.protocols.waveform import Waveform


class Controlled(System):
    """A system with named knobs. The first knob is the one that the ramp sweeps."""

    name: str
    knobs: tuple[str, ...]
    _sampler: Sampler  # one row for each knob, in the user's units
    _edges: Array

    @property
    @abstractmethod
    def _rest(self) -> Array:
        """The knobs before the start and after the end, as two columns."""

    @property
    def _origins(self) -> Array:
        """The value of each knob that an error of gain leaves alone."""
        return self._rest.mean(axis=1)

    @property
    @abstractmethod
    def _parameters(self) -> dict[str, Any]:
        """Numbers and words to record with a result."""

    @property
    def _units(self) -> dict[str, str]:
        """The unit of each knob, where it is known."""
        return {}

    @property
    def _length(self) -> float:
        """The value of the constant coordinate that carries linear terms, if there are any."""
        return 1.0

    @abstractmethod
    def _drive_with(self, sampler: Sampler, edges: Array) -> Drive:
        """The same system under other values of the same knobs, from edges[0] to edges[-1]."""

    @abstractmethod
    def _modes_with(self, values: Array) -> Modes:
        """The modes of the bare Hamiltonian at each column of knobs; raises where there are none."""

    def controls(self, t: ArrayLike) -> Mapping[str, Array]:
        """Every knob by name, at a time or an array of times. Outside the protocol they are at rest."""
        times = finite_array("t", t)
        flat = times.reshape(-1)
        if flat.size and (flat.min() < 0 or flat.max() > self.duration):
            values = self._sampler(np.clip(flat, 0, self.duration))
            values[:, flat < 0], values[:, flat > self.duration] = self._rest[:, :1], self._rest[:, 1:]
        else:
            values = self._sampler(flat)
        if not np.isfinite(values).all():
            bad = flat[~np.isfinite(values).all(axis=0)][0]
            raise InfeasibleError(f'The controls of "{self.name}" do not exist at t = {bad:.6g}.')
        return {name: row.reshape(times.shape)[()] for name, row in zip(self.knobs, values, strict=True)}

    def assess(self, state: State) -> "Assessment":
        """What the protocol asks of the hardware, and how 𝒲 of `state` responds to errors of 1 %."""
        from ffsym.protocols.assessment import assess

        return assess(self, state)

    def sample(self, rate: float) -> "Waveform":
        """The knobs at `rate` samples for each unit of time. A rate that would alias them is refused."""
        from ffsym.protocols.waveform import sample

        return sample(self, rate)

    def to_qutip(self, cutoff: int) -> Any:
        """The Hamiltonian as a `qutip.QobjEvo` for `sesolve`, with `cutoff` levels of each oscillator.

        For the pair the space is S ⊗ B, each in the Fock basis of an oscillator of frequency ω_B. Products
        are symmetrically ordered, and a constant term is left out.
        """
        from ffsym.protocols.fock_space import hamiltonian

        return hamiltonian(self, cutoff)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the controls against time, and return the axes."""
        from ffsym.report.plots import plot_protocol

        return plot_protocol(self, ax)

"""The Bloch vector of a spin, or of two levels."""

from collections.abc import Callable, Sequence

import numpy as np

from ffsym._validate import Array, one_of
from ffsym.dynamics.observables import Complex
from ffsym.dynamics.representations import Levels
from ffsym.dynamics.system import System
from ffsym.errors import InputError


def bloch_vectors(
    system: System, qubit: str | Sequence[str] | None, densities: Callable[[], Complex]
) -> tuple[Array, tuple[str, str]]:
    """Return (⟨σ_x⟩, ⟨σ_y⟩, ⟨σ_z⟩) at each time, and the names of the north and the south pole."""
    levels = system.representation
    if not isinstance(levels, Levels):
        raise InputError(f"The Bloch sphere is for levels and spins, and this model has {levels.kind}.")
    if levels.spins and (qubit is None or isinstance(qubit, str)):
        before = 2 ** levels.spins.index(one_of("spin", qubit or levels.spins[0], levels.spins))
        after = system.mode_count // (2 * before)
        reduced = np.einsum("taibajb->tij", densities().reshape(-1, before, 2, after, before, 2, after))
        poles = ("up", "down")
    else:
        names = system.mode_names[:2] if qubit is None else qubit
        if not isinstance(names, list | tuple) or len(names) != 2 or names[0] == names[1]:
            raise InputError(
                f"qubit must be the names of two levels, such as {system.mode_names[:2]}, not {qubit!r}."
            )
        places, poles = [levels.place_of(name) for name in names], (names[0], names[1])
        reduced = densities()[:, places][:, :, places]
    coherence = 2 * reduced[:, 1, 0]
    return np.column_stack(
        [coherence.real, coherence.imag, (reduced[:, 0, 0] - reduced[:, 1, 1]).real]
    ), poles

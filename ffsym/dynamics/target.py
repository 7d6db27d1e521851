"""What some bare modes are to hold at the end of a run, and by how much a run misses that."""

from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.observables import Complex, Modes
from ffsym.errors import InputError
from ffsym.numerics import williamson

_SYMPLECTIC = 1e-11


class Target(NamedTuple):
    """At the end, each of the `modes` is to be its row of `weights` on (a…, a†…, 1) at the start, up to a phase.

    For levels and fermions there is a `mixing`: each row of weights is wanted of that combination of the `modes`.
    """

    modes: tuple[int, ...]
    weights: Complex
    mixing: Complex | None = None

    def final_rows(self, after: Modes) -> Complex:
        """Return the lowering operator at the end that goes with each row of weights."""
        rows = after.lowering[:, self.modes]
        return rows if self.mixing is None else self.mixing @ rows

    def require_symplectic(self, names: tuple[str, ...]) -> None:
        """Raise unless the wanted operators have the commutators of modes, which every Hamiltonian keeps."""
        lowering, raising = np.hsplit(self.weights[:, :-1], 2)
        with_adjoint = lowering @ lowering.conj().T - raising @ raising.conj().T
        plain, size = lowering @ raising.T - raising @ lowering.T, np.abs(self.weights[:, :-1]).max() ** 2
        for commutators, wanted, dagger in (
            (with_adjoint, np.eye(len(plain)), "†"),
            (plain, 0 * plain.real, ""),
        ):
            i, j = np.unravel_index(np.argmax(np.abs(commutators - wanted)), wanted.shape)
            if abs((value := commutators[i, j]) - wanted[i, j]) > _SYMPLECTIC * max(size, 1):
                first, second = (names[self.modes[k]] for k in (i, j))
                raise InputError(
                    f"The target is not symplectic, so no Hamiltonian reaches it: it makes [{first}, {second}{dagger}] "
                    f"= {value.real if value.imag == 0 else value:.12g}, which must stay {wanted[i, j]:g}."
                )

    def miss(self, linear: Array, shift: Array, before: Modes, after: Modes) -> Array:
        """Sum the squared errors of all weights, with the best phase for each mode. The motion has a first axis.

        For levels and fermions, sum the probabilities of missing instead. They are the same while they are small.
        """
        columns = 1j * williamson.flow(before.lowering[0].conj().T)  # z = centre + columns · a + conjugate
        moved = linear @ before.centre[0] + shift - after.centre
        basis = np.concatenate([linear @ columns, linear @ columns.conj(), moved[..., None]], axis=-1)
        found = self.final_rows(after) @ basis
        phases = np.exp(1j * np.angle((found * self.weights.conj()).sum(axis=-1, keepdims=True)))
        errors = (np.abs(found - phases * self.weights) ** 2).sum(axis=2)
        return (errors if self.mixing is None else errors * (1 - errors / 4)).sum(axis=1)

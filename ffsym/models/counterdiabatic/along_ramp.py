"""H and ∂H as numbers all along a ramp, with the gauge potentials and the actions that follow from them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra import numeric_finite
from ffsym.algebra.action import no_minimum, number_of_quanta
from ffsym.algebra.field import slope
from ffsym.algebra.numeric_action import NumericAction, packed
from ffsym.algebra.shapes import require_no_jump
from ffsym.control.tabulated import integrals
from ffsym.dynamics.system import System
from ffsym.emit.program import Program
from ffsym.errors import AccuracyWarning, InfeasibleError, warn
from ffsym.models.derivation import Derivation

_PROBES = 256  # values of the driven parameter at which H must have a minimum
_SHARE_ERROR = 3e-3  # a cautious bound on the relative error of an integrated action
_ROUNDING = 1e-20  # a share of the action that is rounding alone
_MOST_HALVINGS = 200


@dataclass(frozen=True, eq=False)
class AlongRamp:
    """Forms are in the simulation's units. The `edges` are the ends of the ramp's span and the kinks of H."""

    system: System
    hamiltonian: Program
    number: Array | None
    constants: Mapping[str, Any]
    edges: Array

    @staticmethod
    def of(derivation: Derivation, system: System, constants: Mapping[str, Any], edges: Array) -> "AlongRamp":
        """The program `hamiltonian` gives the coefficient of each of the system's terms in H, and then in ∂H."""
        require_no_jump(derivation.followed.form[:-1, :], derivation.driven)
        own = [term.coefficient.xreplace(derivation.pulses) for term in derivation.bare.values()]
        results = (*own, *(slope(each, derivation.driven) for each in own))
        number = number_of_quanta(derivation.followed)
        return AlongRamp(
            system,
            Program((derivation.driven, *derivation.constants), (), results),
            None if number is None else np.array(number, float) * system.scales[:-1, :-1],
            constants,
            edges,
        )

    @property
    def kind(self) -> str:
        return self.system.representation.kind

    @cached_property
    def weights(self) -> Array:
        """The factors that make the entries of a form comparable: a force counts relative to the system's reach."""
        along = np.append(np.ones(2 * self.system.mode_count), 1 / self.system.reach)
        return np.outer(along, along)

    def shown(self, value: float) -> str:
        return f"{self.hamiltonian.inputs[0]} = {value if abs(value) > 1e-9 * np.ptp(self.edges) else 0:.6g}"

    def evaluated(self, expressions: Sequence[sp.Expr], values: Array) -> Array:
        """Return a row of the expressions for each value of the driven parameter."""
        return self._run(Program(self.hamiltonian.inputs, (), tuple(expressions)), values)

    def _run(self, program: Program, values: Array) -> Array:
        with np.errstate(all="ignore"):
            found = program.evaluate([values, *map(np.float64, self.constants.values())])
        rows = np.transpose(np.broadcast_arrays(values, *found)[1:])
        if not (exists := np.isfinite(rows).all(axis=1)).all():
            where = self.shown(values[~exists][0])
            raise InfeasibleError(
                f"A coefficient of H, of ∂H or of a term is not real and finite at {where}."
            )
        return rows

    def _forms(self, values: Array) -> Iterator[Array]:
        """Yield the forms of H and of ∂H together, for each value."""
        for row in self._run(self.hamiltonian, values):
            yield self.system.scaled(self.system.forms.combined(row.reshape(2, -1)))

    def actions(self, values: Array) -> Iterator[NumericAction]:
        for value, (form, change) in zip(values, self._forms(values), strict=True):
            if self.kind == "bosons" and self.number is None and np.linalg.eigvalsh(form[:-1, :-1])[0] <= 0:
                raise no_minimum(f" at {self.shown(value)}")
            yield NumericAction(self.kind, form, change, self.number)

    def require_norm(self) -> None:
        """Raise if the action has no norm somewhere. A closed form would then be no minimum, and could not tell."""
        if self.kind == "bosons":
            list(self.actions(self.edges[0] + np.ptp(self.edges) * (np.arange(_PROBES) + 0.5) / _PROBES))

    def exact(self, values: Array) -> Iterator[Array]:
        """Yield the exact 𝒜 of levels, spins or fermions, from their eigenvectors, `packed`."""
        for value, (form, change) in zip(values, self._forms(values), strict=True):
            try:
                yield packed(numeric_finite.gauge_matrix(form, change, "levels"))
            except InfeasibleError as fault:
                raise InfeasibleError(
                    f"There is no gauge potential at {self.shown(value)}: {fault}."
                ) from None

    def share_left(self, potential: Callable[[float], Array], edges: Array) -> float:
        """Integrate over λ the removable action that an 𝒜 leaves, and divide by the same for no 𝒜 at all."""

        def rows(values: Array) -> Array:
            points = zip(values, self.actions(values), strict=True)
            return np.array([action.actions(potential(value)) for value, action in points])

        def allowed(totals: Array) -> Array:
            return np.append(_SHARE_ERROR * totals[:2] + _ROUNDING * totals[2], np.inf)

        (left, removable, whole), is_reached = integrals(rows, edges, allowed, _MOST_HALVINGS)
        if not is_reached:
            warn("The share of the action that is left may be off by more than 1 %.", AccuracyWarning)
        if left <= _ROUNDING * whole:
            return 0.0
        return float(left / max(removable, _ROUNDING * whole))

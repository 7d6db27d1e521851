"""ż = Az + f and V̇ = AV + VAᵀ + D of a system with moving knobs, in the form that the damped integrator takes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.baths import Baths
from ffsym.dynamics.integrate import refuse_if_long
from ffsym.dynamics.moment_variables import MomentVariables, moment_variables
from ffsym.dynamics.system import System
from ffsym.errors import InfeasibleError
from ffsym.numerics import damped
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.damped import Equations, Settings
from ffsym.numerics.step import Indices
from ffsym.numerics.tracing import Trace, trace

_BURST = 20_000  # steps of two modes between returns to Python, where Ctrl-C is heard


@lru_cache(maxsize=256)
def _with_baths(hamiltonian: Trace, baths: Trace, places: tuple[int, ...]) -> Trace:
    def both(*inputs: object) -> list[object]:
        return [*hamiltonian(*inputs), *baths(*(inputs[place] for place in places))]

    return trace(both, hamiltonian.input_count)


@dataclass(frozen=True, eq=False)
class MomentEquations:
    """All is in the simulation's units.

    Attributes
    ----------
    variables
        What z and V stand for.
    forms
        The F of the constant part of H, and then of the term that each of the first curves multiplies.
    curves, program
        Those coefficients, followed by the baths'; and the program that takes the knobs to them.
    owners
        The bath of each entry of the `equations`, or −1 if it comes from H.
    longest
        The longest stretch of time over which the curves may be replaced by polynomials.
    """

    variables: MomentVariables
    forms: Array
    curves: Curves
    program: Program
    equations: Equations
    owners: Indices
    baths: Baths | None
    longest: float

    @staticmethod
    def of(
        system: System, knobs: tuple[str, ...], curves: Curves, stretch: float, longest: float
    ) -> "MomentEquations":
        variables = moment_variables(system)
        forms, program = system.split(knobs)
        flows = variables.flows(forms)
        terms, rows, columns = np.nonzero(flows)
        pattern = np.array([rows, columns, terms - 1, np.full(len(rows), -1)])
        weights, guarded = flows[terms, rows, columns], np.empty(0, np.intp)
        if (baths := system.baths) is not None:
            moving = (system.clock, *knobs)
            inputs = [*moving, *(name for name in system.settings if name not in moving)]
            joined = _with_baths(program.trace, baths.coefficients, tuple(map(inputs.index, system.settings)))
            program, offset = Program(joined, program.parameters), len(forms) - 1
            pattern = np.hstack([pattern, baths.pattern + np.array([[0], [0], [offset], [0]])])
            weights = np.append(weights, baths.in_units(system.lengths))
            guarded = np.array(baths.guarded, np.intp) + offset
        size = variables.size
        order = np.argsort(pattern[1] >= size, kind="stable")
        pattern, in_drift = np.ascontiguousarray(pattern[:, order]), int((pattern[1] < size).sum())
        layout = (size, variables.width, variables.symmetry)
        equations = Equations(*layout, in_drift, pattern[:3], weights[order] * stretch, guarded)
        forms, curves = variables.observables(forms), curves.then(program)
        return MomentEquations(variables, forms, curves, program, equations, pattern[3], baths, longest)

    def identity(self) -> Array:
        """Return the packed map that does nothing."""
        return np.zeros((self.equations.size, self.equations.width))

    def settings(self, tolerance: float, reach: float, shortening: float = 1.0) -> Settings:
        budget = max(1, _BURST * 16 // self.equations.size**2)
        return Settings(shortening * self.longest, tolerance, reach, budget)

    def advance(
        self, total: Array, edges: Array, times: Array, settings: Settings, max_steps: float
    ) -> tuple[Array, int]:
        """Carry the packed map `total` from the first edge to the last. Return its copies at `times`, and the steps."""
        slots, order = np.full(len(edges), -1), np.empty(0, np.intp)
        if len(times):
            distinct, order = np.unique(times, return_inverse=True)
            edges = np.union1d(edges, distinct)
            slots = np.full(len(edges), -1)
            slots[np.searchsorted(edges, distinct)] = np.arange(len(distinct))
        kept, tally = np.empty((len(times), *total.shape)), np.array([edges[0], 0, 0, 0])
        arguments = (self.equations, edges, slots, settings, total, kept, tally)
        while (status := self.curves.run(damped.propagate, *arguments)) == damped.PAUSED:
            refuse_if_long(tally[damped.STEPS], max_steps)
        if status != damped.DONE:
            raise self._fault(status, tally)
        if not np.isfinite(total).all():
            raise InfeasibleError(
                "The motion grows beyond the range of floating point: the system is unstable."
            )
        return kept[order], int(tally[damped.STEPS])

    def _fault(self, status: int, tally: Array) -> Exception:
        where = f"after t = {tally[damped.TIME]:.6g}"
        if status == damped.NEGATIVE and self.baths is not None:
            coefficient = int(tally[damped.CURVE]) - len(self.forms) + 1
            return self.baths.negative(coefficient, f"falls below 0 {where}")
        fault = "is not finite" if status == damped.NOT_FINITE else "is singular"
        return InfeasibleError(f"The Hamiltonian or a bath {fault} {where}.")

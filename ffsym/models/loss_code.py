"""The code that is emitted for a model's baths, and the `Baths` that run it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import sympy as sp

from ffsym.dynamics.baths import Bath, Baths
from ffsym.dynamics.system import Values
from ffsym.emit.program import Program
from ffsym.emit.routine import Argument, Definitions, Module, Output, Routine
from ffsym.models.derivation import NO_CLOCK, Derivation
from ffsym.models.moments import moment_formulas_of
from ffsym.numerics.tracing import Trace
from ffsym.numerics.williamson import Complex

_MOST_WRITTEN_OUT = 12  # variables, for whole matrices in emitted code
_I = sp.Symbol("i#")  # a program has no imaginary unit, and takes it as an input that no user can name


def _under_roots(entries: Iterable[sp.Expr]) -> set[sp.Expr]:
    """Find the bases of fractional powers. A piece of a `Piecewise` is left alone, as it need not hold at all times."""
    found: set[sp.Expr] = set()
    for part in entries:
        if part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer and part.base.free_symbols:
            found.add(part.base)
        if not isinstance(part, sp.Piecewise):
            found |= _under_roots(part.args)
    return found


def _weights(program: Program, values: Values) -> Complex:
    """Evaluate the weights of a Lindblad operator, along a last axis."""
    inputs = [1j if each == _I else np.asarray(values[each.name], float) for each in program.inputs]
    with np.errstate(all="ignore"):
        return np.stack(np.broadcast_arrays(*program.evaluate(inputs)), axis=-1).astype(complex)


def _operator(column: sp.SparseMatrix | None) -> tuple[Callable[[Values], Complex] | None, tuple[int, ...]]:
    """Return the `operator` and the `places` of a `Bath`."""
    if column is None:
        return None, ()
    entries = {row: value.xreplace({sp.I: _I}) for (row, _), value in sorted(column.todok().items())}
    inputs = sorted(sp.Tuple(*entries.values()).free_symbols, key=str)
    return partial(_weights, Program(tuple(inputs), (), tuple(entries.values()))), tuple(entries)


@dataclass(frozen=True, eq=False)
class LossCode:
    """Every routine takes the model's settings, in the order of `hamiltonian.coefficients`."""

    derivation: Derivation

    def _routine(self, name: str, summary: str, outputs: list[Output]) -> Routine:
        derivation = self.derivation
        arguments = [Argument.of(symbol, f"The parameter {symbol}.") for symbol in derivation.settings]
        if derivation.is_timed:
            arguments[0] = Argument.of(derivation.driven, "The time.")
        return Definitions(derivation.bath_definitions, NO_CLOCK).routine(name, summary, arguments, outputs)

    @cached_property
    def _radicands(self) -> list[tuple[int, sp.Expr]]:
        """What stands under a root in each bath's operator, by its number. In L†L a negative one would not show."""
        return [
            (k, base)
            for k, bath in enumerate(self.derivation.baths)
            for base in sp.ordered(_under_roots(bath.operator.values() if bath.operator else ()))
        ]

    @cached_property
    def _table(self) -> tuple[list[Output], list[tuple[int, int, int, int]], list[float]]:
        """The coefficients, and for each entry that a bath adds to [A | f | D], its place and its weight."""
        outputs: list[Output] = []
        for k, bath in enumerate(self.derivation.baths, 1):
            outputs.append((f"rate_{k}", f"The rate of {bath.name}.", bath.rate))
            kind = "temperature" if bath.operator is None else "occupation"
            outputs.append((f"{kind}_{k}", f"The {kind} of {bath.name}.", bath.warmth))
        for number, (k, base) in enumerate(self._radicands, 1):
            outputs.append(
                (f"radicand_{number}", f"It stands under a root in {self.derivation.baths[k].name}.", base)
            )
        numbers: dict[sp.Expr, int] = {}
        pattern, weights, variables = [], [], self.derivation.variables.names
        names = [*(f"A[{z}]" for z in variables), "f", *(f"D[{z}]" for z in variables)]
        for k, bath in enumerate(self.derivation.baths):
            for (i, j), value in sorted(bath.flow.drift.row_join(bath.flow.diffusion).todok().items()):
                weight, rest = value.as_coeff_Mul()
                if rest not in numbers:
                    numbers[rest] = len(outputs)
                    entry = (
                        names[j].replace("[", f"[{variables[i]}, ")
                        if "[" in names[j]
                        else f"f[{variables[i]}]"
                    )
                    outputs.append(
                        (
                            f"term_{len(numbers)}",
                            f"{weight} times this is what {bath.name} adds to {entry}.",
                            rest,
                        )
                    )
                pattern.append((i, j, numbers[rest], k))
                weights.append(float(weight))
        return outputs, pattern, weights

    @cached_property
    def simulated(self) -> Module:
        """The module with only the routine that the simulator runs."""
        summary = "The rate and the warmth of each bath, and the distinct terms that they add to the moment equations."
        routine = self._routine("coefficients", summary, self._table[0])
        return Module(
            "loss", f"The baths of the model, with {self.derivation.variables.equations}.", (routine,)
        )

    def _of_matrix(self, letter: str, matrix: sp.Matrix) -> list[Output]:
        names = self.derivation.variables.names
        if matrix.cols == 1:
            return [(f"{letter}_{i + 1}", f"{letter}[{name}].", matrix[i]) for i, name in enumerate(names)]
        return [
            (f"{letter}_{i + 1}_{j + 1}", f"{letter}[{row}, {column}].", matrix[i, j])
            for i, row in enumerate(names)
            for j, column in enumerate(names)
        ]

    @cached_property
    def module(self) -> Module:
        """That routine, and for a small model the whole matrices and the steady state."""
        derivation, routines = self.derivation, list(self.simulated.routines)
        variables = derivation.variables
        if 0 < len(variables.names) <= _MOST_WRITTEN_OUT:
            drift, diffusion = derivation.flow
            routines += [
                self._routine(
                    "drift",
                    "A, row by row, with the Hamiltonian's part.",
                    self._of_matrix("A", drift[:, :-1]),
                ),
                self._routine("force", "f.", self._of_matrix("f", drift[:, -1])),
            ]
            if variables.has_covariance:
                routines.append(self._routine("diffusion", "D, row by row.", self._of_matrix("D", diffusion)))
        if (steady := moment_formulas_of(derivation).steady) is not None:
            outputs = self._of_matrix("mean", steady[0])
            summary = "z at rest. It does not test that the steady state is unique."
            if variables.has_covariance:
                outputs += self._of_matrix("V", steady[1])
                summary = (
                    "The mean at rest, and then the covariance row by row. "
                    "It does not test that the model is stable."
                )
            routines.append(self._routine("steady_state", summary, outputs))
        return Module("loss", self.simulated.summary, tuple(routines))

    def baths(self, coefficients: Trace) -> Baths:
        """Describe the baths to the simulator, given the traced code of `simulated`."""
        _, pattern, weights = self._table
        variables, first = self.derivation.variables, 2 * len(self.derivation.baths)
        each = tuple(
            Bath(
                bath.name,
                2 * k,
                2 * k + 1,
                *_operator(bath.operator),
                bath.mode,
                bool(bath.definitions),
                tuple(j for j, (owner, _) in enumerate(self._radicands, first) if owner == k),
            )
            for k, bath in enumerate(self.derivation.baths)
        )
        size, is_bosonic = len(variables.names), variables.space.representation.is_bosonic
        shape = (size, size + 1 + (size if variables.has_covariance else 0))
        places = np.array(pattern, np.intp).reshape(-1, 4).T
        return Baths(each, coefficients, places, np.array(weights), shape, is_bosonic)

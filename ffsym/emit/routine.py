"""What is emitted, in any language: modules of documented routines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.emit.optimise import optimised
from ffsym.emit.program import Program, straight_line

Output = tuple[str, str, sp.Expr]  # a name, a description and a value
Requirement = tuple[sp.Expr, str]  # a value that must be positive, and the message if it is not


@dataclass(frozen=True)
class Argument:
    """One argument: a number, or a sequence that fills several symbols."""

    name: str
    doc: str
    symbols: tuple[sp.Symbol, ...]

    @staticmethod
    def of(symbol: sp.Symbol, doc: str) -> "Argument":
        """Make the argument that is one number, named after its symbol."""
        return Argument(symbol.name, doc, (symbol,))

    @property
    def is_sequence(self) -> bool:
        return [symbol.name for symbol in self.symbols] != [self.name]


@dataclass(frozen=True)
class Routine:
    """A function. Its program's results are the outputs, then one number for each requirement.

    Each of those numbers must be positive; if it is not, the routine fails with the requirement's message.
    """

    name: str
    summary: str
    arguments: tuple[Argument, ...]
    outputs: tuple[tuple[str, str], ...]  # name and description
    requirements: tuple[str, ...]
    program: Program


@dataclass(frozen=True)
class Module:
    """The routines that share one file of Python, and one of C."""

    name: str
    summary: str
    routines: tuple[Routine, ...]


@dataclass(frozen=True)
class Definitions:
    """The formulas from which routines are built."""

    values: Mapping[sp.Symbol, sp.Expr]
    clock: Clock

    def routine(
        self,
        name: str,
        summary: str,
        arguments: Sequence[Argument],
        outputs: Sequence[Output],
        requirements: Sequence[Requirement] = (),
    ) -> Routine:
        """Build the optimised routine that computes `outputs` from `arguments`."""
        inputs = [symbol for argument in arguments for symbol in argument.symbols]
        results = [value for _, _, value in outputs] + [value for value, _ in requirements]
        return Routine(
            name,
            summary,
            tuple(arguments),
            tuple((label, doc) for label, doc, _ in outputs),
            tuple(message for _, message in requirements),
            optimised(straight_line(results, inputs, self.values, self.clock)),
        )

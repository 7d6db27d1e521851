"""The emitted routine of a fast-forward protocol, and the quantities whose signs decide whether it exists."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from ffsym.algebra.clock import dot
from ffsym.algebra.shortcuts.ledger import renamed
from ffsym.control.ramps import DERIVATIVES
from ffsym.emit.program import Program, straight_line
from ffsym.emit.routine import Argument, Definitions, Module, Requirement, Routine
from ffsym.models.conditioning import conditioned
from ffsym.models.derivation import Derivation
from ffsym.models.motion import traced_routine
from ffsym.models.scaling import within_range
from ffsym.models.shortcuts.shortcut import ModelValues, Shortcut
from ffsym.numerics.tracing import Trace

_TINY = sp.Float(1e-300)


class Margin(NamedTuple):
    """A quantity in a formula that must be positive or, if it is a divisor, that must not pass through 0."""

    expr: sp.Expr
    formula: str
    is_divisor: bool


def soft_root_in_steps(
    root: sp.Symbol, square: sp.Expr, softening: sp.Expr, helpers: Sequence[sp.Symbol], formula: sp.Expr
) -> dict[sp.Symbol, sp.Expr]:
    """Define ζ, whose `formula` is a `soft_root`, without cancellation: where z² < 0, ζ(z²) is ε/[2ζ(−z²)]."""
    above, size, radius, large, small = helpers
    hypotenuse = sp.sqrt(square**2 + softening**2)
    return {
        above: sp.Heaviside(square, 0),
        size: (2 * above - 1) * square,
        radius: sp.sqrt(hypotenuse**2 + _TINY),  # at rest, ζ is 0/tiny and not 0/0
        large: formula.xreplace({hypotenuse: radius, square: size}),
        small: softening / (2 * large),
        root: above * large + (1 - above) * small,
    }


@dataclass(frozen=True, eq=False)
class ShortcutCode:
    """The code of a protocol. It is right for any values of the constants, and rounds best near `values`.

    `weak` lists the parameters that do little, weakest first.
    """

    shortcut: Shortcut
    derivation: Derivation
    values: ModelValues
    weak: Sequence[sp.Symbol]

    @property
    def has_drive(self) -> bool:
        return self.shortcut.route.shortfall is not None

    @cached_property
    def definitions(self) -> Definitions:
        shortcut = self.shortcut
        values = {
            formula.symbol: sp.Add(*(conditioned(term, self.weak) for term in sp.Add.make_args(formula.expr)))
            for formula in shortcut.behind_knobs
        }
        for root in shortcut.named_from("zeta"):
            (softening,) = shortcut.named_from("epsilon")
            helpers = [self.derivation.unused(name) for name in ("above", "size", "radius", "large", "small")]
            values |= soft_root_in_steps(root, self.clipped, softening, helpers, shortcut.definitions[root])
        return Definitions(values, shortcut.formulas.clock.including(*filter(self._is_helper, values)))

    def _is_helper(self, symbol: sp.Symbol) -> bool:
        return symbol.name not in self.shortcut.formulas

    @cached_property
    def clipped(self) -> sp.Expr:
        """The z² of a protocol with a fast drive."""
        shortcut = self.shortcut
        used = sp.Tuple(*(each.expr for each in shortcut.behind_knobs if each.symbol in self._clips))
        (square,) = (each for each in shortcut.named_from("z2") if used.has(each))
        return square

    @property
    def _clips(self) -> list[sp.Symbol]:
        return [*self.shortcut.named_from("z"), *self.shortcut.named_from("zeta")]

    @cached_property
    def numeric_symbols(self) -> list[sp.Symbol]:
        """The quantities that have no closed form: the upper triangle of each numeric correction, row by row."""
        return [
            renamed(part.corrections[i, j], self.shortcut.names)
            for part in self.shortcut.route.numeric
            for i in range(part.corrections.rows)
            for j in range(i, part.corrections.rows)
        ]

    @cached_property
    def arguments(self) -> list[Argument]:
        derivation, count = self.derivation, self.shortcut.derivatives
        source = "ramps.smooth" if count <= DERIVATIVES else "ramps.smooth_derivatives"
        doc = f"{derivation.driven} and its time derivatives, as {source} returns them; the first {count + 1} are used."
        jet = Argument(
            derivation.unused("d").name, doc, tuple(dot(derivation.driven, k) for k in range(count + 1))
        )
        numeric = [Argument.of(symbol, "Found numerically.") for symbol in self.numeric_symbols]
        constants = [Argument.of(symbol, f"The parameter {symbol}.") for symbol in derivation.constants]
        if not self.has_drive:
            return [jet, *numeric, *constants]
        time = Argument.of(derivation.time, "Time, which sets the phase of the drive.")
        return [time, jet, *constants, Argument.of(derivation.drive, "The angular frequency of the drive.")]

    @property
    def inputs(self) -> list[sp.Symbol]:
        return [symbol for argument in self.arguments for symbol in argument.symbols]

    def program_for(self, results: Sequence[sp.Expr]) -> Program:
        """Build a program with the routine's inputs, and other results."""
        definitions = self.definitions
        return self._within_range(straight_line(results, self.inputs, definitions.values, definitions.clock))

    def _within_range(self, program: Program) -> Program:
        derivation, (constants, (low, high), duration) = self.derivation, self.values
        with np.errstate(all="ignore"):
            rates = (high - low) * (4 / duration) ** np.arange(self.shortcut.derivatives + 1.0)
        sizes = {
            dot(derivation.driven, k): size for k, size in enumerate(np.clip(rates, 1e-300, 1e300).tolist())
        }
        sizes |= {
            derivation.driven: max(-low, high),
            derivation.time: duration,
            derivation.drive: 1 / duration,
        }
        return within_range(
            program, [sizes.get(each, constants.get(each.name, 1.0)) for each in program.inputs]
        )

    @cached_property
    def margins(self) -> list[Margin]:
        """What the knobs' formulas divide by, or need to be positive. Each comes after those that it rests on."""
        found: dict[tuple[sp.Expr, bool], Margin] = {}
        varies = self.shortcut.formulas.clock.varies
        for formula in self.shortcut.behind_knobs:
            critical = [] if formula.symbol in self._clips else list(_critical(formula.expr))
            critical += [(expr, False) for expr in self.shortcut.conditions.get(formula.name, ())]
            for expr, is_divisor in critical:
                if any(map(varies, expr.free_symbols)):
                    found.setdefault((expr, is_divisor), Margin(expr, formula.name, is_divisor))
        return list(found.values())

    def _requirements(self) -> Iterator[Requirement]:
        for name, value in self.shortcut.search.equalities.items():
            yield _TINY - sp.Abs(name - value), f"These formulas hold only if {name} = {value}."
        for margin in self.margins:
            if not margin.is_divisor:
                yield (
                    margin.expr,
                    f"The control does not exist: {margin.formula} is not real. Use a slower ramp.",
                )

    @cached_property
    def routine(self) -> Routine:
        shortcut = self.shortcut
        outputs = [(name, f"The knob {knob}.", sp.Symbol(name)) for knob, name in shortcut.knobs.items()]
        name, requirements = shortcut.name.replace("-", "_"), list(self._requirements())
        routine = self.definitions.routine(name, shortcut.summary, self.arguments, outputs, requirements)
        return replace(routine, program=self._within_range(routine.program))

    @cached_property
    def traced(self) -> Trace:
        return traced_routine(Module("controls", "The controls of one protocol.", (self.routine,)))


def _critical(expr: sp.Expr) -> Iterator[tuple[sp.Expr, bool]]:
    """Yield, from the inside out, each part of `expr` that can make it cease to exist, and whether it is a divisor."""
    for part in sp.postorder_traversal(expr):
        if part.is_Pow and not part.exp.is_Integer:
            yield part.base, False
        elif part.is_Pow and part.exp.is_negative:
            yield part.base, True
        elif isinstance(part, sp.log):
            yield part.args[0], False
        elif isinstance(part, sp.asin | sp.acos):
            yield 1 - part.args[0] ** 2, False

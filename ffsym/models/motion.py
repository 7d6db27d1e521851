"""The programs of a model: the coefficients of H as it is written, and the pulses that move its parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.fermions import Fermions
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.representations.levels import Levels
from ffsym.algebra.representations.spins import Spins
from ffsym.control.emitted import traced
from ffsym.dynamics import representations
from ffsym.dynamics.baths import Baths
from ffsym.dynamics.system import Values, Variables
from ffsym.dynamics.terms import Terms
from ffsym.emit import python
from ffsym.emit.routine import Module
from ffsym.models import emitted
from ffsym.models.derivation import Derivation
from ffsym.models.loss_code import LossCode
from ffsym.models.operators import observable
from ffsym.models.terms import entries_of
from ffsym.numerics.features import landmarks
from ffsym.numerics.tracing import Trace, trace

_POLYNOMIAL = ("input", "add", "subtract", "multiply", "negative", "fma")


@lru_cache(maxsize=64)
def _loaded(name: str, source: str) -> ModuleType:
    return python.load(name, source)


def traced_routine(module: Module) -> Trace:
    """Emit a module as Python, load it, and record its routine."""
    (routine,) = module.routines
    return traced(_loaded(module.name, python.source(module)), routine.name, len(routine.outputs))


@dataclass(frozen=True, eq=False)
class Motion:
    """Most programs take the driven parameter or the time, and then the constants of the derivation."""

    derivation: Derivation

    @cached_property
    def modules(self) -> dict[str, Module]:
        found = {"hamiltonian": emitted.hamiltonian(self.derivation)}
        if self.derivation.pulses:
            found["pulses"] = emitted.pulses(self.derivation)
        return found

    @cached_property
    def loss_code(self) -> LossCode:
        return LossCode(self.derivation)

    @cached_property
    def baths(self) -> Baths | None:
        return (
            self.loss_code.baths(traced_routine(self.loss_code.simulated)) if self.derivation.baths else None
        )

    @cached_property
    def terms(self) -> Terms:
        return entries_of(list(self.derivation.bare.values()), self.derivation.hamiltonian.space)

    @cached_property
    def settings(self) -> tuple[str, ...]:
        """The inputs of `coefficients`."""
        return tuple(symbol.name for symbol in self.derivation.settings)

    @cached_property
    def coefficients(self) -> Trace:
        return traced_routine(self.modules["hamiltonian"])

    @cached_property
    def pulses(self) -> Trace:
        if "pulses" in self.modules:
            return traced_routine(self.modules["pulses"])
        return trace(lambda *_: [], 1 + len(self.derivation.constants))

    def named(self, value: Any, *constants: Any) -> dict[str, Any]:
        """Return every setting by name, at this value of the driven parameter."""
        derivation = self.derivation
        symbols = (derivation.driven, *derivation.constants, *derivation.pulses)
        values = (value, *constants, *self.pulses(value, *constants))
        return {symbol.name: each for symbol, each in zip(symbols, values, strict=True)}

    def _program(self, function: Any) -> Trace:
        return trace(lambda *inputs: function(self.named(*inputs)), self.pulses.input_count)

    @cached_property
    def followed(self) -> Trace:
        """The coefficients of H, with the pulses put in."""
        return self._program(lambda named: self.coefficients(*map(named.__getitem__, self.settings)))

    @cached_property
    def _everything(self) -> Trace:
        """The coefficients of H and of the baths, with the pulses put in."""
        if (baths := self.baths) is None:
            return self.followed
        of_baths = self._program(lambda named: baths.coefficients(*map(named.__getitem__, self.settings)))
        return trace(lambda *inputs: [*self.followed(*inputs), *of_baths(*inputs)], self.followed.input_count)

    @cached_property
    def knobs(self) -> tuple[str, ...]:
        """What the ramp or the clock moves: the driven parameter, if H or a bath holds it, and the pulses."""
        derivation = self.derivation
        is_a_knob = not derivation.is_timed and derivation.driven in derivation.parameters
        return tuple(
            symbol.name for symbol in ([derivation.driven] if is_a_knob else []) + list(derivation.pulses)
        )

    @cached_property
    def bare_knobs(self) -> Trace:
        """The `knobs`, from the time, the driven parameter and the constants."""
        program = self._program(lambda named: [named[name] for name in self.knobs])
        return trace(lambda _, *inputs: program(*inputs), program.input_count + 1)

    @cached_property
    def may_hide_features(self) -> bool:
        """Whether H is more than a polynomial in the driven parameter, and so might have a kink or a narrow spike."""
        program = self._everything
        moves = program.depends_on([0])
        return any(
            moves[each.operands[1]]
            if each.operation == "divide"
            else moving and each.operation not in _POLYNOMIAL
            for each, moving in zip(program.instructions, moves, strict=True)
        )

    def features(self, span: tuple[float, float], constants: Array) -> tuple[Array, list[str]]:
        """Find the values of the driven parameter at each jump, kink or narrow feature of H, and what is in doubt.

        `constants` has a row for each run, and so has the result. NaN fills up its shorter rows.
        """
        (low, high), followed = span, self._everything
        if not self.may_hide_features:
            return np.empty((len(constants), 0)), []
        program = trace(lambda x, start, *others: followed(start + x, *others), followed.input_count + 1)
        found = [
            landmarks(program, [low, *row], high - low) if low else landmarks(followed, row, high)
            for row in constants
        ]
        values = np.full((len(found), max(len(each.times) for each in found) - 2), np.nan)
        for row, each in zip(values, found, strict=True):
            row[: len(each.times) - 2] = low + each.times[1:-1]
        return values, [doubt for each in found for doubt in each.doubts]

    @cached_property
    def representation(self) -> representations.Representation:
        """What the simulator needs to know about the kind of system."""
        written = self.derivation.hamiltonian.space.representation
        if isinstance(written, Fermions):
            return representations.Fermions(len(written.names))
        if isinstance(written, Levels | Spins):
            spins = written.names if isinstance(written, Spins) else ()
            return representations.Levels(written.states, written.dims or (written.size,), spins)
        return representations.BOSONS

    def variables(self, constants: Values, hbar: float) -> Variables:
        hamiltonian = self.derivation.hamiltonian
        read, ladder = partial(_read_operator, hamiltonian, hbar, constants), hamiltonian.space.ladder
        constant = partial(_constant_term, read, hamiltonian.form[-1, -1] / 2, hbar)
        if isinstance(representation := hamiltonian.space.representation, Finite):
            size = representation.size
            names = (
                tuple(representation.states)[:size]
                if isinstance(representation, Spins)
                else representation.names
            )
            return Variables(names, (), (1.0,) * size, read, constant)
        if not ladder:
            coordinates, momenta = (
                tuple(map(str, each)) for each in (hamiltonian.coordinates, hamiltonian.momenta)
            )
            return Variables(coordinates, momenta, None, read, constant)
        names = tuple(str(mode.lowering) for mode in ladder)
        return Variables(names, (), tuple(float(mode.frequency) for mode in ladder), read, constant)


def _read_operator(
    hamiltonian: Quadratic, hbar: float, constants: Values, operator: Any, settings: Values
) -> tuple[Any, bool]:
    values = {**constants, **settings}
    found = observable(operator, hamiltonian, tuple(values))
    return found.form(values, hbar), found.is_hermitian


def _constant_term(
    read: Callable[..., tuple[Any, bool]], term: sp.Expr, hbar: float, settings: Values
) -> Any:
    return read(term, settings)[0][..., -1, -1].real / (2 * hbar)


motion_of = lru_cache(maxsize=64)(Motion)

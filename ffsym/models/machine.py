"""A model as numbers: its emitted code, and the units in which it is simulated.

Each coordinate has a unit near the width of its ground state, so that a propagator's entries are pure numbers
whatever the user's units. Linear terms act through one more mode, whose coordinate stays at 1.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ffsym._validate import Array
from ffsym.algebra import williamson
from ffsym.algebra.formulas import Formulas
from ffsym.dynamics.observables import Modes
from ffsym.emit import python
from ffsym.emit.routine import Module
from ffsym.errors import InfeasibleError, warn
from ffsym.models import emitted
from ffsym.models.derivation import Derivation
from ffsym.models.terms import Term, forms_of

if TYPE_CHECKING:
    from ffsym.models.model import Model

_WEAK = 0.01
Values = Mapping[str, ArrayLike]  # the parameters that are not at their bare values; always the driven one


def _loaded(module: Module) -> Callable[..., Any]:
    return getattr(python.load(module.name, python.source(module)), module.routines[0].name)


@dataclass(frozen=True, eq=False)
class Machine:
    """The emitted code of a model. `changed` stands in for its formulas, to show that a check can fail."""

    model: "Model"
    changed: Formulas | None = None

    @property
    def derivation(self) -> Derivation:
        return self.model._derivation

    @property
    def formulas(self) -> Formulas:
        return self.changed or self.derivation.formulas

    @cached_property
    def modules(self) -> dict[str, Module]:
        """An 𝒜 that is zero has no code."""
        found = {"hamiltonian": self.hamiltonian_module}
        if self.derivation.controls:
            sizes = [max(map(abs, self.model.ramp._range)), *self.model.parameters.values()]
            found["gauge"] = emitted.gauge(self.derivation, self.formulas, sizes, self._weak)
            found["controls"] = emitted.controls(self.derivation, self.formulas, found["gauge"].routines[0])
        return found

    @property
    def _weak(self) -> list[sp.Symbol]:
        """The parameters without which H would be nearly the same, weakest first."""
        ends = {self.model.driven: [self.model.ramp.start, self.model.ramp.stop]}
        whole, effects = self.hamiltonian(ends)[:, :-1, :-1], {}
        for name in self.model.parameters:
            with suppress(InfeasibleError):  # a mass cannot be 0
                without = self.hamiltonian(ends | {name: [0.0, 0.0]})[:, :-1, :-1]
                effects[name] = np.abs(without - whole).max()
        ordered = sorted(effects, key=effects.__getitem__)
        return [sp.Symbol(name) for name in ordered if 0 < effects[name] < _WEAK * np.abs(whole).max()]

    @cached_property
    def hamiltonian_module(self) -> Module:
        return emitted.hamiltonian(self.derivation)

    @cached_property
    def _code(self) -> dict[str, Callable[..., Any]]:
        return {"hamiltonian": _loaded(self.hamiltonian_module)}

    def arguments(self, values: Values) -> list[ArrayLike]:
        """What an emitted routine takes."""
        return [values[self.model.driven], *(values.get(k, v) for k, v in self.model.parameters.items())]

    def call(self, module: str, values: Values, rate: ArrayLike | None = None) -> Array:
        """The results of a module's routine, one row for each."""
        if module not in self._code:
            self._code[module] = _loaded(self.modules[module])
        first, *rest = self.arguments(values)
        try:
            rows = self._code[module](first if rate is None else (first, rate), *rest)
        except (ValueError, ArithmeticError):
            what = "Hamiltonian" if module == "hamiltonian" else "gauge potential"
            raise InfeasibleError(
                f"A coefficient of the {what} is not real and finite {self._first_fault(module, values, rate)}."
            ) from None
        return np.array(rows if isinstance(rows, tuple) else [rows])

    def _first_fault(self, module: str, values: Values, rate: ArrayLike | None) -> str:
        *columns, rates = np.broadcast_arrays(*values.values(), 0.0 if rate is None else rate)
        for index in range(rates.size):
            first, *rest = self.arguments({k: c.flat[index] for k, c in zip(values, columns, strict=True)})
            try:
                self._code[module](first if rate is None else (first, rates.flat[index]), *rest)
            except (ValueError, ArithmeticError):
                break
        return self.where(values, index)

    @staticmethod
    def where(values: Values, index: int) -> str:
        columns = np.broadcast_arrays(*values.values())
        return "at " + ", ".join(
            f"{k} = {column.flat[index]:.6g}" for k, column in zip(values, columns, strict=True)
        )

    @cached_property
    def _along_ramp(self) -> tuple[Array, Array]:
        """The terms of H in the user's units, and H at a few points of the ramp."""
        terms = forms_of(list(self.derivation.bare.values()), self.model.hamiltonian.space)
        ramp = self.model.ramp
        return terms, np.tensordot(
            self.call("hamiltonian", {self.model.driven: [ramp.start, ramp.stop]}), terms, (0, 0)
        )

    @cached_property
    def units(self) -> Array:
        """(z, 1) in the user's units, over (z, 1) in the simulation's, in which ħ = 1."""
        return np.append(
            williamson.natural_units(self._along_ramp[1][:, :-1, :-1]), 1 / math.sqrt(self.model.hbar)
        )

    def forms(self, terms: Sequence[Term]) -> Array:
        """The matrices of terms over (z, 1), in the simulation's units."""
        return forms_of(terms, self.model.hamiltonian.space) * self.units * self.units[:, None]

    @cached_property
    def bare_terms(self) -> Array:
        return self._along_ramp[0] * self.units * self.units[:, None]

    @cached_property
    def gauge_terms(self) -> Array:
        return self.forms(list(self.derivation.gauge.values()))

    @cached_property
    def control_terms(self) -> dict[str, Array]:
        forms = dict(zip(self.derivation.gauge, self.gauge_terms, strict=True))
        return {b.name: forms[a] for b, a in self.derivation.controls.items()}

    @cached_property
    def linear(self) -> bool:
        return bool(self.bare_terms[:, -1].any())

    @cached_property
    def conserves_quanta(self) -> bool:
        return williamson.conserves_quanta(self.bare_terms[:, :-1, :-1])

    def hamiltonian(self, values: Values) -> Array:
        return np.tensordot(self.call("hamiltonian", values), self.bare_terms, (0, 0))

    def modes(self, values: Values) -> Modes:
        """The modes at each column of `values`, with frequencies in the user's units."""
        forms = self.hamiltonian(values)
        try:
            return self._modes(forms)
        except InfeasibleError:
            for index, form in enumerate(forms):
                try:
                    self._modes(form)
                except InfeasibleError as fault:
                    raise InfeasibleError(
                        f"The model has no normal modes {self.where(values, index)}: {fault}."
                    ) from None
            raise

    def _modes(self, forms: Array) -> Modes:
        frequencies, lowering = williamson.modes(forms[..., :-1, :-1])
        if not self.linear:
            return Modes(frequencies, lowering)
        williamson.require_confined(frequencies)
        return Modes(frequencies, lowering, williamson.centre(forms))

    @cached_property
    def ends(self) -> Modes:
        return self.modes({self.model.driven: [self.model.ramp.start, self.model.ramp.stop]})

    @cached_property
    def frequency_unit(self) -> float:
        sizes = np.abs(self.ends.frequencies[0])
        sizes = sizes[sizes > williamson.SAME * sizes.max()]  # a dark mode has no quantum of energy
        return self.model.frequency_unit or (float(sizes.min()) if len(sizes) else self.model._path.frequency)

    @cached_property
    def reach(self) -> float:
        """How far the centre lies from the origin, in widths of the ground state, as a power of two."""
        if not self.linear:
            return 1.0
        forms = self.hamiltonian({self.model.driven: np.linspace(*self.model.ramp._range, 9)})
        stiffness = np.abs(self.ends.frequencies).min()
        farthest = max(np.abs(self.ends.centre).max(), np.abs(forms[:, -1]).max() / stiffness / 4)  # type: ignore[arg-type]
        if 0 < farthest < 1e-8 and self.model.hbar == 1 and not self.model.hamiltonian.space.ladder:
            warn(
                f"The centre stays within {farthest:.0e} of a ground state's width from the origin. If the model is "
                "in SI units, give hbar = 1.054571817e-34; without it ħ is 1, and every 𝒲 is far too small."
            )
        return 2.0 ** math.ceil(math.log2(farthest)) if farthest else 1.0

    def with_constant_mode(self, forms: Array, length: float) -> Array:
        """Forms over (z, 1) as forms over a phase space, in which z is measured in units of `length`."""
        if not self.linear:
            return forms[..., :-1, :-1]
        n = forms.shape[-1] // 2
        order = [*range(n), 2 * n, *range(n, 2 * n), 2 * n]
        weights = np.insert(np.ones(2 * n), [n, 2 * n], [1 / length, 0])
        return forms[..., order, :][..., order] * weights * weights[:, None]

"""`ffsym.Model`: a Hamiltonian, the parameter that is ramped, and what may be moved to help."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, TypeAlias

import sympy as sp

from ffsym._validate import instance, one_of, positive, store, suggestion
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.numeric import values_for
from ffsym.algebra.quadratic import Quadratic, as_tuple
from ffsym.algebra.space import Mode
from ffsym.control.compiled_model import CompiledModel
from ffsym.control.limits import Bounds, by_knob
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import DEFAULT_ORDER, Ramp
from ffsym.errors import InputError
from ffsym.models import emitted
from ffsym.models.compiled import DerivedModel
from ffsym.models.derivation import NO_CLOCK, Derivation
from ffsym.verification.result import Progress, Verification

MOST_MODES = 100
Name: TypeAlias = sp.Symbol | str


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model:
    """Your own system. `ffsym.load_model` reads one from a file, whose keys are these arguments.

    Parameters
    ----------
    hamiltonian, driven, ramp
        H, and the parameter that follows the ramp.
    parameters
        A number for each other parameter, by symbol or by name.
    knobs
        The parameters that an exact protocol may move freely. If `driven` is not one, it follows the ramp.
    limits, max_slew
        By knob: its lowest and highest value, and the largest size of its rate of change.
    hbar
        ħ in the units of H, for a model in coordinates and momenta. It sets the width of a ground state.
    frequency_unit
        𝒲 measures energy in quanta of this frequency; by default, of the slowest mode at the start.
    title, name
        What reports call the model, and what its package of emitted code is called.

    Examples
    --------
    >>> import ffsym
    >>> x, p, q = sp.symbols("x p q")
    >>> trap = Quadratic(p**2 / 2 + (x - q) ** 2 / 2, coordinates=[x], momenta=[p])
    >>> model = Model(trap, driven=q, ramp=ffsym.SmoothRamp(0, 5, speed=2, rounding=1))
    >>> model.formulas()["gauge_potential"].expanded()
    p
    >>> ffsym.simulate(model.design("cd"), ffsym.Fock(2)).infidelity < 1e-18
    True
    """

    hamiltonian: Quadratic
    driven: str
    ramp: Ramp
    parameters: Mapping[str, float]
    knobs: tuple[str, ...]
    limits: Mapping[str, tuple[float, float]]
    max_slew: Mapping[str, float]
    hbar: float
    frequency_unit: float | None
    title: str
    name: str

    def __init__(
        self,
        hamiltonian: Quadratic,
        *,
        driven: Name,
        ramp: Ramp,
        parameters: Mapping[Any, float] | None = None,
        knobs: Sequence[Name] = (),
        limits: Mapping[Any, Sequence[float]] | None = None,
        max_slew: Mapping[Any, float] | None = None,
        hbar: float = 1.0,
        frequency_unit: float | None = None,
        title: str | None = None,
        name: str = "model",
    ) -> None:
        clock = instance("hamiltonian", hamiltonian, Quadratic).space.clock
        hamiltonian = _plain(hamiltonian)
        for key, text in (("name", name), ("title", name if title in (None, "") else title)):
            if not isinstance(text, str) or len(text) > 1000:
                raise InputError(f"{key} must be a text of at most 1,000 characters, not {text!r:.40}.")
            store(self, **{key: " ".join("".join(c if c.isprintable() else " " for c in text).split())})
        store(self, hamiltonian=hamiltonian, ramp=instance("ramp", ramp, Ramp), hbar=positive("hbar", hbar))
        store(self, driven=self._moving("driven", driven))
        named = {self.driven, *map(str, parameters if isinstance(parameters, Mapping) else ())}
        if times := {s.name for s in hamiltonian.parameters if clock.is_time(s)} - named:
            raise InputError(
                f"The Hamiltonian holds {min(times)}, but a model may change in time through its driven parameter "
                "only. Average a fast drive first, with ffsym.high_frequency_expansion. If this is a constant "
                "and not the time, give it a value."
            )
        values = values_for(hamiltonian, {} if parameters is None else parameters, but=sp.Symbol(self.driven))
        if sp.Symbol(self.driven) in values:
            raise InputError(
                f"{self.driven} is driven, so its values come from the ramp, not from parameters."
            )
        store(self, parameters=MappingProxyType({symbol.name: value for symbol, value in values.items()}))
        store(self, knobs=tuple(dict.fromkeys(self._moving("knobs", knob) for knob in as_tuple(knobs))))
        self._store_limits(limits, max_slew)
        store(
            self,
            frequency_unit=None if frequency_unit is None else positive("frequency_unit", frequency_unit),
        )
        if hamiltonian.space.ladder and (hbar != 1 or any(1.05e-34 < v < 1.06e-34 for v in values.values())):
            raise InputError(
                "A model in ladder operators is written as H/ħ, an angular frequency: leave ħ out."
            )

    def _moving(self, what: str, symbol: Name) -> str:
        form = self.hamiltonian.form
        entries = (entry for (i, _), entry in form.todok().items() if i < form.rows - 1)
        acting = sorted({s.name for entry in entries for s in entry.free_symbols})
        if str(symbol) not in acting:
            raise InputError(
                f"{what}: no operator in the Hamiltonian has a coefficient that depends on {symbol}. "
                + suggestion(symbol, acting)
            )
        return str(symbol)

    def _bounds(
        self, limits: Any, max_slew: Any, defaults: Mapping[str, Bounds] | None = None
    ) -> dict[str, Bounds]:
        return by_knob(limits, max_slew, defaults or {})

    def _store_limits(self, limits: Mapping[Any, Any] | None, max_slew: Mapping[Any, Any] | None) -> None:
        bounds = by_knob(limits, max_slew, {})
        for what, given in (("limits", limits), ("max_slew", max_slew)):
            for knob in map(str, given or ()):
                if knob not in self.knobs:
                    raise InputError(f"{what}: {knob} is not among the knobs. {suggestion(knob, self.knobs)}")
        for knob, (low, high, _) in bounds.items():
            for value in self._at_rest(knob):
                if not low <= value <= high:
                    raise InputError(
                        f"The limits of {knob}, ({low:g}, {high:g}), leave out its value at one end, {value:g}."
                    )
        store(self, limits=MappingProxyType({knob: bounds[knob][:2] for knob in map(str, limits or ())}))
        store(self, max_slew=MappingProxyType({knob: bounds[knob].slew for knob in map(str, max_slew or ())}))

    def _at_rest(self, knob: str) -> tuple[float, float]:
        return (self.ramp.start, self.ramp.stop) if knob == self.driven else (self.parameters[knob],) * 2

    def __repr__(self) -> str:
        return f"Model({self.title!r}: {self.hamiltonian.expr}, with {self.driven} along {self.ramp})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._arguments,)

    @property
    def _arguments(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in self.__dataclass_fields__}
        return {key: dict(value) if isinstance(value, Mapping) else value for key, value in values.items()}

    def replace(self, **changes: Any) -> "Model":
        """A copy with other values of some arguments. `parameters` need list only those that change."""
        arguments = self._arguments
        for key in changes:
            one_of("argument", key, arguments)
        if "hamiltonian" not in changes and "driven" not in changes:
            new = instance("parameters", changes.get("parameters", {}), Mapping)  # type: ignore[type-abstract]
            changes["parameters"] = arguments["parameters"] | {str(key): v for key, v in new.items()}
            if (
                self.parameters.get("hbar") == self.hbar and not self.hamiltonian.space.ladder
            ):  # it is one value
                changes["parameters"]["hbar"] = changes.setdefault("hbar", changes["parameters"]["hbar"])
            copy = _restored(arguments | changes)
            store(copy, _derivation=self._derivation)
            return copy
        return _restored(arguments | changes)

    @cached_property
    def _derivation(self) -> Derivation:
        return Derivation(self.hamiltonian, sp.Symbol(self.driven))

    @cached_property
    def derived(self) -> DerivedModel:
        """Internal: the model with the code that is derived from its Hamiltonian."""
        numbers = (self.ramp, dict(self.parameters), self.knobs, self._bounds(self.limits, self.max_slew))
        return DerivedModel(*numbers, self._derivation, self.hbar, self.frequency_unit, self.title, self)

    @cached_property
    def compiled(self) -> CompiledModel:
        """Internal: what designs and plays the model's protocols."""
        return self.derived

    def formulas(self) -> Formulas:
        """The gauge potential and the counter-diabatic controls, as a read-only mapping from their names."""
        return self._derivation.formulas

    def design(
        self,
        name: str | None = None,
        *,
        limits: Mapping[Any, Sequence[float]] | None = None,
        max_slew: Mapping[Any, float] | None = None,
        shortest: bool = False,
        floquet_frequency: float | None = None,
    ) -> Protocol:
        """A protocol for `ffsym.simulate`: by default "exact" if the model has knobs, and otherwise "cd".

        Parameters
        ----------
        name
            "ua" is the ramp alone. "cd" adds λ̇𝒜. "exact" moves only the knobs, within their limits, and reaches the
            adiabatic outcome in the ramp's duration.
        limits, max_slew
            By knob or control, in place of the model's own. "exact" is designed within them, and another protocol
            is refused if it breaks them. One that breaks only the model's own limits gives a warning.
        shortest
            With "exact", take the shortest duration that is found within the limits, in place of the ramp's.
        floquet_frequency
            The angular frequency of the fast drive, for a protocol that has one.

        Raises
        ------
        InfeasibleError
            The protocol does not exist, was not found, or breaks the limits. The message says what would work.
        """
        if name is None:
            name = "exact" if self.knobs or shortest else "cd"
        bounds = self._bounds(limits, max_slew, self.compiled.limits)
        return self.compiled.design(
            name, floquet_frequency=floquet_frequency, limits=bounds, shortest=shortest
        )

    def verify(self, *, progress: Progress = iter) -> Verification:
        """Derive the gauge potential, emit it, simulate the ramp with and without it, and judge."""
        from ffsym.models.checks import verify

        return verify(self.derived, progress)


def files_of(model: Model) -> dict[str, str]:
    """Return the text of each file that is emitted for a model, by its path under the output folder."""
    modules, order = model.derived.modules.values(), getattr(model.ramp, "order", DEFAULT_ORDER)
    return emitted.files(modules, model.formulas(), name=model.name, title=model.title, ramp_order=order)


def _restored(arguments: dict[str, Any]) -> Model:
    return Model(**arguments)


def _plain(hamiltonian: Quadratic) -> Quadratic:
    """The same operator in commuting symbols, whose parameters have no assumptions and no special names."""
    space = hamiltonian.space
    if space.modes > MOST_MODES:
        raise InputError(
            f"A model may have {MOST_MODES} modes at most, not {space.modes}. Use ffsym.numeric_gauge_potential."
        )
    operators, ladder = list(space.variables), None
    if space.ladder:
        if any(mode.frequency.free_symbols for mode in space.ladder):
            raise InputError("The frequencies that define a model's ladder operators must be numbers.")
        ladder = tuple(
            m
            if m.lowering.is_Symbol
            else Mode(sp.Symbol(str(m.lowering)), sp.Symbol(f"{m.lowering}_dag"), m.frequency)
            for m in space.ladder
        )
        operators = [operator for mode in ladder for operator in (mode.lowering, mode.raising)]
    names = [symbol.name for symbol in (*operators, *hamiltonian.parameters)]
    if len(set(names)) < len(names):
        raise InputError(f"Two different symbols are named {max(names, key=names.count)}; rename one.")
    plain = {symbol: sp.Symbol(symbol.name) for symbol in hamiltonian.parameters}
    form = map_entries(hamiltonian.form, lambda entry: entry.xreplace(plain))
    return Quadratic.from_form(replace(space, clock=NO_CLOCK, ladder=ladder), form)

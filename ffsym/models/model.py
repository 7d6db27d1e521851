"""`ffsym.Model`: a Hamiltonian, how it changes in time, and what may be moved to help."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ffsym._validate import finite, instance, one_of, positive, store, suggestion
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.operands import as_operator
from ffsym.algebra.quadratic import Quadratic, as_tuple
from ffsym.control.columns import knob_named
from ffsym.control.compiled_model import CompiledModel
from ffsym.control.device import Device
from ffsym.control.error_box import Errors
from ffsym.control.limits import Bounds, by_knob
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import Elapsed, Ramp
from ffsym.control.search.request import implied_by
from ffsym.dynamics.states import State
from ffsym.dynamics.steady import AnySteadyState
from ffsym.dynamics.target import Target
from ffsym.errors import InputError
from ffsym.files.lab_units import seconds_of, time_name
from ffsym.models import outputs
from ffsym.models.compiled import DerivedModel
from ffsym.models.counterdiabatic.approximation import control_named
from ffsym.models.counterdiabatic.closed_form import has_exact_closed_form
from ffsym.models.definition import checked_knob, checked_values, derivation_from, names_in
from ffsym.models.derivation import Derivation
from ffsym.models.dimensions import frequency_powers
from ffsym.models.losses import Friction, Loss, checked_losses
from ffsym.models.periodic import floquet_exponents
from ffsym.models.target import names_in_target, read_target, target_entries
from ffsym.verification.result import Progress, Verification

Name: TypeAlias = sp.Symbol | str


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model:
    """Your own system. `ffsym.load_model` reads one from a file, whose keys are these arguments.

    Parameters
    ----------
    hamiltonian, driven, ramp
        H, and the parameter that follows the ramp. H is a `Quadratic`, a SymPy matrix, an expression in `FermionOp`s or
        in Pauli's operators, or a list of QuTiP operators such as `[H0, [H1, coefficient]]`.
    pulses, duration
        In place of `driven` and `ramp`: a formula in the symbols t and duration for any of the parameters, and how
        long they last. H may then hold t too.
    parameters
        A number for each other parameter, by symbol or by name, or a formula in the driven one and the others.
    losses
        Its baths, each a `Loss` or a `Friction`. With these, `steady_state` needs no ramp and no duration.
    target
        What each named mode is to hold at the end, up to a phase, as a linear formula in the modes at the start:
        {"b": "a"} is a transfer. "exact" and "robust" aim for it, and 𝒲 measures it, in place of the adiabatic outcome.
        For levels, {"e": "g"} takes the state g to e, and either side may be a superposition. A unitary matrix is a
        gate on as many of the first levels as it has rows.
    errors
        The `Errors` that "robust" is to bear, and over which `assess` finds the worst case.
    knobs
        The parameters that an exact protocol may move freely. If `driven` is not one, it follows the ramp.
    limits, max_slew
        By knob: its lowest and highest value, and the largest size of its rate of change.
    hbar
        ħ in the units of H, for a model in coordinates and momenta. It sets the width of a ground state.
    frequency_unit
        𝒲 measures energy in quanta of this frequency; by default, of the slowest mode at the start.
    time_unit
        The unit of time that all numbers are in: "s", "ms", "us", "ns", "ps", or a number of seconds. With it,
        waveforms are written and read in a lab's units.
    device
        The `Device` that plays the knobs: `protocol.sample()` and `waveform.protocol(model)` use it by default.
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
    driven: str | None
    ramp: Ramp | None
    parameters: Mapping[str, float]
    knobs: tuple[str, ...]
    limits: Mapping[str, tuple[float, float]]
    max_slew: Mapping[str, float]
    hbar: float
    frequency_unit: float | None
    title: str
    name: str
    pulses: Mapping[str, sp.Expr]
    duration: float | None
    losses: tuple[Loss | Friction, ...]
    time_unit: str | float | None
    device: Device | None
    target: Mapping[str, Any]
    errors: Errors | None

    # Internal: for each parameter, the numbers that the model's file computed from it.
    fixed_from = MappingProxyType(dict[str, list[str]]())

    if TYPE_CHECKING:

        @property
        def _derivation(self) -> Derivation: ...

        @property
        def _target(self) -> Target | None: ...

    def __init__(
        self,
        hamiltonian: Any,
        *,
        driven: Name | None = None,
        ramp: Ramp | None = None,
        pulses: Mapping[Any, Any] | None = None,
        duration: float | None = None,
        parameters: Mapping[Any, Any] | None = None,
        losses: Sequence[Loss | Friction] = (),
        knobs: Sequence[Name] = (),
        limits: Mapping[Any, Sequence[float]] | None = None,
        max_slew: Mapping[Any, float] | None = None,
        hbar: float = 1.0,
        frequency_unit: float | None = None,
        title: str | None = None,
        name: str = "model",
        time_unit: str | float | None = None,
        device: Device | None = None,
        target: Any = None,
        errors: Errors | None = None,
    ) -> None:
        hamiltonian = as_operator("hamiltonian", hamiltonian)
        if not isinstance(parameters, Mapping | None):
            raise InputError(f"The parameters' values must be a dictionary, not {parameters!r}.")
        store(
            self,
            name=_one_line("name", name),
            title=_one_line("title", name if title in (None, "") else title),
        )
        store(self, losses=checked_losses(losses), hbar=positive("hbar", hbar))
        self._store_course(driven, ramp, duration)
        given = {str(key): value for key, value in (parameters or {}).items()}
        derivation = derivation_from(
            hamiltonian, self.driven, {} if pulses is None else pulses, given, self.losses, self.hbar
        )
        aims = target_entries(target, hamiltonian)
        aside = names_in_target(aims) & given.keys() - names_in(derivation.constants) - {
            self.driven,
            *map(str, derivation.pulses),
        }
        values = checked_values(derivation, {key: value for key, value in given.items() if key not in aside})
        values |= {key: finite(key, given[key]) for key in sorted(aside)}
        store(
            self,
            target=MappingProxyType(aims),
            errors=None if errors is None else instance("errors", errors, Errors),
        )
        store(self, _target=read_target(aims, derivation.hamiltonian, values) if aims else None)
        store(
            self,
            _derivation=derivation,
            hamiltonian=derivation.hamiltonian,
            pulses=MappingProxyType({symbol.name: expr for symbol, expr in derivation.pulses.items()}),
            parameters=MappingProxyType(values),
            knobs=tuple(
                dict.fromkeys(checked_knob(str(knob), derivation, values) for knob in as_tuple(knobs))
            ),
            frequency_unit=None if frequency_unit is None else positive("frequency_unit", frequency_unit),
        )
        self._store_limits(limits, max_slew)
        if time_unit is not None:
            seconds = seconds_of(time_unit)
            time_unit = time_name(seconds) if isinstance(time_unit, str) else seconds
        if device is not None:
            instance("device", device, Device).require_known(self.names_among(device.knobs))
        store(self, time_unit=time_unit, device=device)
        of_baths = names_in(derivation.parameters) - names_in(hamiltonian.parameters)  # as ħ in k_B T/ħ
        space = hamiltonian.space
        if (space.ladder or not space.representation.is_bosonic) and (
            hbar != 1 or any(1.05e-34 < v < 1.06e-34 for name, v in values.items() if name not in of_baths)
        ):
            operators = "in ladder operators" if space.ladder else f"of {space.representation.kind}"
            raise InputError(f"A model {operators} is written as H/ħ, an angular frequency: leave ħ out.")
        if self.losses:
            self.derived.require_valid_baths()

    def _store_course(self, driven: Name | None, ramp: Ramp | None, duration: float | None) -> None:
        if self.losses and driven is None and ramp is None and duration is None:
            store(self, driven=None, ramp=None, duration=None)
            return
        if (driven is None) != (ramp is None) or (ramp is None) == (duration is None):
            raise InputError(
                "A model needs either driven and ramp, or a duration (with pulses, or with t in H)."
            )
        if ramp is None:
            store(self, driven=None, ramp=None, duration=positive("duration", duration))
        else:
            store(self, driven=str(driven), ramp=instance("ramp", ramp, Ramp), duration=None)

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

    def names_among(self, columns: Iterable[str]) -> list[str]:
        """Internal: what a waveform can move. Counter-diabatic controls are derived only if a column may be one."""
        derivation = self._derivation
        names = [*([] if derivation.is_timed else [derivation.driven.name]), *self.pulses, *self.parameters]
        others = (
            [] if derivation.is_timed else [column for column in columns if not knob_named(column, names)]
        )
        if approximate := [name for column in others if (name := control_named(derivation, column))]:
            return names + approximate
        return names + list(
            map(str, derivation.controls if others and has_exact_closed_form(derivation) else ())
        )

    def frequency_powers(self, columns: Iterable[str]) -> dict[str, int]:
        """Internal: for each column that the model has, 1 if it is an angular frequency, 2 if a square, or else 0."""
        names = self.names_among(columns := list(columns))
        controls = set(names) - {self.driven, *self.pulses, *self.parameters}
        approximate, space = (
            {name for name in controls if control_named(self._derivation, name)},
            self.hamiltonian.space,
        )
        powers = frequency_powers(self._derivation, self.hbar, with_controls=bool(controls - approximate))
        if space.ladder or not space.representation.is_bosonic:  # their operators are pure numbers
            powers |= dict.fromkeys(approximate, 1)
        return {column: powers.get(name, 0) for column in columns if (name := knob_named(column, names))}

    def _at_rest(self, knob: str) -> tuple[float, float]:
        if knob in self.parameters:
            return (self.parameters[knob],) * 2
        first, last = (
            self._derived({}).settings_at(end)[knob] for end in (self._course.start, self._course.stop)
        )
        return float(first), float(last)

    @property
    def _course(self) -> Ramp:
        return self.ramp or Elapsed(self.duration or 1.0)

    def __repr__(self) -> str:
        moved = [f"{name} = {expr}" for name, expr in self.pulses.items()]
        if self.ramp is not None:
            moved.append(f"{self.driven} along {self.ramp}")
        elif self.duration is not None:
            moved.append(f"a duration of {self.duration:g}")
        moved += [bath.name for bath in self._derivation.baths]
        return f"Model({self.title!r}: {self.hamiltonian.expr}, with {', '.join(moved)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._arguments,)

    @property
    def _arguments(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in self.__dataclass_fields__}
        return {key: dict(value) if isinstance(value, Mapping) else value for key, value in values.items()}

    def replace(self, **changes: Any) -> "Model":
        """A copy with other values of some arguments. `parameters` and `pulses` need list only those that change."""
        arguments = self._arguments
        for key in changes:
            one_of("argument", key, arguments)
        if self.ramp is not None and not changes.keys() & {"ramp", "driven"} and "duration" in changes:
            changes["ramp"] = self.ramp.lasting(changes.pop("duration"))
        if changes.keys() & {"hamiltonian", "driven", "losses"}:
            return _restored(arguments | changes)
        target = target_entries(changes.get("target", self.target), self.hamiltonian)
        changes |= self._merged(changes.get("parameters", {}), changes.get("pulses", {}), target)
        if self.parameters.get("hbar") == self.hbar and not self.hamiltonian.space.ladder:  # it is one value
            changes["parameters"]["hbar"] = changes.setdefault("hbar", changes["parameters"]["hbar"])
        copy = _restored(arguments | changes)
        is_alike = copy.pulses == self.pulses and copy.parameters.keys() == self.parameters.keys()
        if is_alike and copy.derived.derivation.hbar == self._derivation.hbar:
            store(copy, _derivation=self._derivation)
        return copy

    def _merged(self, parameters: Any, pulses: Any, target: Any) -> dict[str, dict[str, Any]]:
        """Lay new values and formulas over the present ones. A parameter that only a replaced pulse used is dropped."""
        new_values = {str(name): value for name, value in instance("parameters", parameters, Mapping).items()}
        new_pulses = {str(name): value for name, value in instance("pulses", pulses, Mapping).items()}
        formulas = {name: expr for name, expr in self.pulses.items() if name not in new_values} | new_pulses
        used = (
            names_in([*self._derivation.parameters, *formulas.values(), *new_values.values()])
            - new_pulses.keys()
        ) | names_in_target(target)
        values = {name: value for name, value in self.parameters.items() if name in used} | new_values
        return {"parameters": values, "pulses": formulas}

    def _derived(self, limits: Mapping[str, Bounds]) -> DerivedModel:
        numbers = (self._course, dict(self.parameters), self.knobs, limits)
        return DerivedModel(
            *numbers,
            self._derivation,
            self.hbar,
            self.frequency_unit,
            self.title,
            self,
            self._course.duration,
            target=self._target,
            stated_errors=self.errors,
        )

    @cached_property
    def derived(self) -> DerivedModel:
        """Internal: the model with the code that is derived from its Hamiltonian."""
        return self._derived(self._bounds(self.limits, self.max_slew))

    @cached_property
    def compiled(self) -> CompiledModel:
        """Internal: what designs and plays the model's protocols."""
        return self.derived

    def formulas(self, *, terms: Any = None, order: int | None = None) -> Formulas:
        """H, its pulses and, for a ramp, 𝒜 and each protocol that has a closed form, as a read-only mapping by name.

        With `terms` or an `order`, as for `design`, they are the approximate 𝒜, its controls and its action.
        """
        if terms is None and order is None:
            return self._formulas
        return outputs.formulas_of(outputs.with_approximate_gauge(self.derived, terms, order))

    @cached_property
    def _formulas(self) -> Formulas:
        return outputs.formulas_of(self.derived)

    def design(
        self,
        name: str | None = None,
        *,
        limits: Mapping[Any, Sequence[float]] | None = None,
        max_slew: Mapping[Any, float] | None = None,
        shortest: bool = False,
        floquet_frequency: float | None = None,
        terms: Any = None,
        order: int | None = None,
        shape: str | None = None,
        steps: int | None = None,
        errors: Errors | None = None,
        minimise: Any = None,
        state: State | None = None,
        guess: Any = None,
        max_power: Mapping[Any, float] | None = None,
        penalties: Mapping[str, Any] | None = None,
        effort: int | None = None,
        progress: bool = True,
    ) -> Protocol:
        """A protocol for `ffsym.simulate`.

        The default is "cd" with terms or an order, "robust" with errors, "exact" with a target, "ua" with pulses or
        loss, and for a ramp "exact" or, with no knobs, "cd".

        Parameters
        ----------
        name
            "ua" is the ramp or the pulses, as written. "cd" adds λ̇𝒜. "exact" moves only the knobs, within their
            limits, and reaches the adiabatic outcome in the ramp's duration. "ff" does that in closed form, and
            "ff-robust" also if the frequencies that a force drives are off. "ff-ground" keeps the ground state alone,
            and needs no gap. With loss, "ff" goes from one steady state to another; the others leave the loss out.
            "rw", "fe" and "fe-smooth" are approximate closed forms for two modes, with fewer knobs.
            "robust" minimises the worst miss of the outcome over a box of errors, and "optimal" a mean, with any loss.
        limits, max_slew
            By knob or control, in place of the model's own. "exact" is designed within them, and another protocol
            is refused if it breaks them. "ua" and "cd" only warn if they break the model's own.
        shortest
            With "exact" or an "ff", take the shortest duration that is found within the limits, in place of the ramp's.
        floquet_frequency
            The angular frequency of the fast drive, for a protocol that has one.
        terms, order
            For "cd": the operators that 𝒜 may be made of, or a number of nested commutators, as for `gauge_potential`.
            That needs no gap, and keeps no level exactly. The protocol's `terms` say what each control multiplies, and
            its `remainder()` and its record what is left.
        shape, steps
            A numeric pulse is "smooth" by default. With "steps" it may jump, and `steps` sets a number of equal ones.
        errors
            For "robust", in place of the model's own. With these, "optimal" minimises the worst mean at their corners.
        minimise, state
            For "optimal": an operator as `run.expect` takes it, and the initial state; by default the steady one.
        guess
            A first guess: a protocol, a waveform, the name of a closed form, or evenly spread values by knob. It is
            stretched to the duration.
        max_power, penalties
            By knob, the largest mean square. And by "peak", "power" or "slew", a weight for all knobs or by knob.
        effort, progress
            A factor for the number of first guesses; and whether a long search shows its progress on a terminal.

        Raises
        ------
        InfeasibleError
            The protocol does not exist, was not found, or breaks the limits. The message says what would work.
            After a search, its `best` is the nearest pulse that was found. So is that of a `KeyboardInterrupt`.
        """
        options: dict[str, Any] = {"shortest": shortest, "shape": shape, "steps": steps, "errors": errors}
        options |= {"minimise": minimise, "state": state, "guess": guess, "max_power": max_power}
        options |= {"penalties": penalties, "effort": effort, "progress": progress}
        options |= {"terms": terms, "order": order}
        if name is None:
            is_approximate = terms is not None or order is not None
            name = "cd" if is_approximate else implied_by(options) or self.compiled.default_protocol
        bounds = self._bounds(limits, max_slew, self.compiled.limits)
        return self.compiled.design(name, floquet_frequency=floquet_frequency, limits=bounds, **options)

    def floquet_exponents(self, period: float | None = None) -> NDArray[np.complex128]:
        """The Floquet exponent μ of each mode of a periodic model: over one period T its amplitudes gain exp(±μT).

        Re μ is the rate of growth, which is 0 for a stable mode. Im μ is the quasi-frequency, folded into [0, π/T].
        With loss, Re μ is negative for a mode that decays. The period is found if time enters through sines and
        cosines alone; otherwise give it.

        For levels, spins and fermions, Im μ is the quasi-energy with its sign, in (−π/T, π/T]; with pairing it is not
        negative. With loss, N levels have the N² − 1 exponents of ρ.
        """
        return floquet_exponents(self.derived, period)

    def steady_state(self, t: float | None = None) -> AnySteadyState:
        """The state in which the model would come to rest, with its parameters held as they are at the time `t`.

        By default that is the start. It has `occupations` and `expect`, and runs can start in it. For bosons it has
        `mean` and `covariance`, and for the other kinds `populations` and `density_matrix`.

        Raises
        ------
        InfeasibleError
            There is none, because some motion grows or is not damped.
        """
        return self.derived.steady_state(t)

    def verify(self, *, progress: Progress = iter) -> Verification:
        """Derive the gauge potential, emit it, simulate the ramp with and without it, and judge."""
        from ffsym.models.checks import verify

        return verify(self.derived, progress)


def files_of(model: Model, terms: Any = None, order: int | None = None) -> dict[str, str]:
    """Return the text of each file that is emitted for a model, by its path under the output folder."""
    return outputs.files_of(outputs.with_approximate_gauge(model.derived, terms, order), model.name)


def _one_line(key: str, text: Any) -> str:
    if not isinstance(text, str) or len(text) > 1000:
        raise InputError(f"{key} must be a text of at most 1,000 characters, not {text!r:.40}.")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _restored(arguments: dict[str, Any]) -> Model:
    return Model(**arguments)

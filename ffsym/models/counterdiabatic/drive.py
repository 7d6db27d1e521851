"""The drive λ̇𝒜 as controls: from the closed form of an approximate 𝒜, or from a table of a numerical one."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.algebra.numeric_action import form_of_packed
from ffsym.control.compiled_model import ClosedForm
from ffsym.control.tabulated import Function, Table, Unresolved, tabulated
from ffsym.errors import InfeasibleError
from ffsym.models.counterdiabatic.along_ramp import AlongRamp
from ffsym.models.counterdiabatic.approximation import DERIVED, FOUND, Approximation, control_names
from ffsym.models.counterdiabatic.closed_form import ApproximateDerivation, approximated
from ffsym.models.counterdiabatic.operators import fixed_operators
from ffsym.models.counterdiabatic.words import words_of
from ffsym.models.derivation import Derivation
from ffsym.models.gauge_code import UNIT_RATE, EmittedGauge
from ffsym.models.motion import motion_of
from ffsym.models.terms import forms_of
from ffsym.numerics.callbacks import Callback
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.step import Indices
from ffsym.numerics.tracing import trace

METHOD, CHECKSUM = "cd_method", "cd_checksum"  # in a record
_NOISIEST = 1e-8  # the share of an 𝒜 that may be rounding
_NOISIEST_CODE = 1e-10  # the same, in a closed form
_SMALL_ANGLE = 0.01  # an 𝒜 that turns the state by less needs no more accuracy than one that turns it by this
_MOST_CONTROLS, _MOST_NUMBERS = 1500, 25_000_000  # in the forms of all controls together
_NARROW = 0.01  # the share of the span below which a piece of a table marks a feature of 𝒜


@dataclass(frozen=True, eq=False)
class CounterDrive:
    """`form` plays the controls, each of which multiplies the operator that `texts` describes.

    The `edges` are values of λ between which 𝒜 is smooth. `record` tells a waveform's player what the controls are.
    """

    along: AlongRamp
    form: ClosedForm
    texts: Mapping[str, str]
    edges: Array
    record: Mapping[str, Any] = field(default_factory=dict)

    def coefficients(self, values: Array) -> Array:
        """Return, for each value of λ, a row of the coefficients in 𝒜 of the controls' operators."""
        rows = self.form.along(Curves.of(Program(UNIT_RATE)))(values)
        return rows[len(rows) - len(self.texts) :].T

    @cached_property
    def action_left(self) -> float:
        """The share of the removable action that these very controls leave."""
        system = self.form.system

        def potential(value: float) -> Array:
            (row,), nothing = self.coefficients(np.array([value])), np.zeros(system.scales.shape)
            return system.scales * sum(
                (a * form for a, form in zip(row, system.controls.values(), strict=True)), nothing
            )

        is_narrow = np.diff(self.edges) < _NARROW * np.ptp(self.edges)
        marks = np.concatenate([self.edges[:-1][is_narrow], self.edges[1:][is_narrow]])
        return self.along.share_left(potential, np.union1d(self.along.edges, marks))


def counter_drive(
    derivation: Derivation,
    approximation: Approximation | None,
    along: AlongRamp,
    emitted: Callable[[Derivation], EmittedGauge],
) -> CounterDrive:
    """Make the drive for an approximation or, if there is none, for the exact 𝒜 of levels, spins or fermions.

    A closed form is used unless it is large, or is 0/0 or mere rounding at this model's values.
    """
    if approximation is None:
        return _of_matrices(derivation, along, along.exact)
    own = approximated(derivation, approximation)
    _require_few(len(own.parts), along)
    along.require_norm()
    drive = None
    if own.is_modest and len(own.controls) <= _most_controls(along):
        with suppress(Unresolved):
            drive = _of_closed_form(own, along, emitted(own))
    if drive is None and own.parts:
        drive = _of_terms(derivation, own, along)
    elif drive is None:
        order = approximation.order
        drive = _of_matrices(
            derivation, along, lambda values: (a.nested(order) for a in along.actions(values))
        )
    return replace(drive, record={**approximation.record, **drive.record})


def _most_controls(along: AlongRamp) -> int:
    return int(min(_MOST_CONTROLS, _MOST_NUMBERS // along.weights.size))


def _require_few(count: int, along: AlongRamp) -> None:
    if count > (most := _most_controls(along)):
        raise InfeasibleError(
            f"These terms need {count} controls, and a model of this size may have {most}. Use fewer terms, each a sum "
            "over many sites."
        )


def _table(function: Function, along: AlongRamp, noisiest: float) -> tuple[Table, Indices]:
    return tabulated(function, along.edges, _SMALL_ANGLE / float(np.ptp(along.edges)), noisiest)


def _numeric_table(function: Function, along: AlongRamp) -> tuple[Table, Indices]:
    try:
        return _table(function, along, _NOISIEST)
    except Unresolved as fault:
        if fault.place is None:
            raise InfeasibleError(
                "The gauge potential has too many narrow features along this ramp to be found numerically. Use a few "
                "terms or a low order (--term, --cd-order), or a shorter ramp."
            ) from None
        raise InfeasibleError(
            f"Near {along.shown(fault.place)}, the gauge potential diverges, or loses more than half of its digits in "
            "double precision. Keep the ramp away from there, or use other terms or another order."
        ) from None


def _sizes(forms: Iterable[Array], along: AlongRamp) -> Array:
    """Measure operators, so that a coefficient times that size is an angle for each unit of λ."""
    return np.array([np.abs(form * along.system.scales * along.weights).max() or 1.0 for form in forms])


def _of_closed_form(own: ApproximateDerivation, along: AlongRamp, gauge: EmittedGauge) -> CounterDrive:
    """Play the emitted code. A table of it is made only to find its narrow features, and any pole or noise."""
    texts = {b.name: own.gauge[a].text for b, a in own.controls.items()}
    if not texts:
        return _of_table(own, along, {}, {}, None, {METHOD: "closed form"})
    system, program = (
        replace(along.system, controls=gauge.control_terms),
        Program(gauge.knobs, list(along.constants.values())),
    )
    form = ClosedForm(system, (*motion_of(own).knobs, *texts), 1, program)
    drive = CounterDrive(along, form, texts, along.edges, {METHOD: "closed form"})
    sizes = _sizes(system.controls.values(), along)
    edges = _table(lambda values: drive.coefficients(values) * sizes, along, _NOISIEST_CODE)[0].edges
    special = np.append(edges, [np.mean(edges[[0, -1]]), np.clip(0, edges[0], edges[-1])])
    if not (exists := np.isfinite(drive.coefficients(special)).all(axis=1)).all():
        raise Unresolved(special[~exists][0])
    return replace(drive, edges=edges)


def _of_terms(derivation: Derivation, own: ApproximateDerivation, along: AlongRamp) -> CounterDrive:
    """Solve for the coefficients of the allowed terms at each value of λ."""
    places, terms = zip(*own.parts, strict=True)
    forms, owners = forms_of(terms, derivation.hamiltonian.space), np.array(places)
    scaled, sizes = along.system.scaled(forms), _sizes(forms, along)
    members = [np.flatnonzero(owners == k) for k in range(len(own.approximation.texts))]

    def rows(values: Array) -> Array:
        factors, found = along.evaluated([term.coefficient for term in terms], values), []
        for row, action in zip(factors, along.actions(values), strict=True):
            whole = [np.tensordot(row[each], scaled[each], 1) for each in members]
            found.append(action.coefficients(whole)[owners] * row * sizes)
        return np.array(found)

    table, present = _numeric_table(rows, along)
    table = replace(table, series=table.series @ np.eye(len(terms))[present] / sizes)
    names = control_names(derivation, DERIVED, len(terms))
    texts = {name: term.text for name, term in zip(names, terms, strict=True)}
    return _of_table(
        derivation, along, dict(zip(names, forms, strict=True)), texts, table, {METHOD: "numeric"}
    )


def _of_matrices(
    derivation: Derivation, along: AlongRamp, potentials: Callable[[Array], Iterable[Array]]
) -> CounterDrive:
    """Tabulate a whole packed 𝒜, and choose operators that make it up."""
    system, is_bosonic = along.system, along.kind == "bosons"
    weights = along.weights if is_bosonic else np.ones((system.mode_count,) * 2)
    table, places = _numeric_table(
        lambda values: np.array([(each * weights).ravel() for each in potentials(values)]), along
    )
    units = system.scales * along.weights
    words = words_of(derivation.hamiltonian.space, np.sqrt(units.diagonal()))
    words, operators, table = fixed_operators(table, places, len(weights), words, _most_controls(along))
    names, forms, texts = control_names(derivation, FOUND, len(operators)), {}, {}
    for name, operator in zip(names, operators, strict=True):
        matrix = words.matrix(operator)
        matrix[np.abs(matrix) < 1e-15 * np.abs(matrix).max()] = (
            0  # the integrator would pay for this rounding
        )
        forms[name], texts[name] = form_of_packed(matrix, along.kind) / units, words.described(operator)
    record = {METHOD: "numeric", CHECKSUM: _checksum(operators)}
    return _of_table(derivation, along, forms, texts, table, record)


def _checksum(operators: Array) -> float:
    """Return a number that changes with the operators, and with their order."""
    parts = (
        each @ np.cos(k * np.arange(1, len(each) + 1)) / np.abs(each).max()
        for k, each in enumerate(operators, 1)
    )
    return round(float(sum(parts)), 6)


@dataclass(frozen=True, eq=False)
class _Appended:
    """The stage that appends the coefficients in a table to λ and λ̇."""

    table: Table

    def __call__(self, _: Array, values: Array, rates: Array) -> Array:
        return np.vstack([values, rates, self.table(values).T])


def _of_table(
    derivation: Derivation,
    along: AlongRamp,
    forms: Mapping[str, Array],
    texts: Mapping[str, str],
    table: Table | None,
    record: Mapping[str, Any],
) -> CounterDrive:
    motion, count = motion_of(derivation), len(forms)

    def knobs(time: Any, value: Any, rate: Any, *others: Any) -> list[Any]:
        return [*motion.bare_knobs(time, value, *others[count:]), *(rate * each for each in others[:count])]

    program = Program(trace(knobs, 3 + count + len(along.constants)), list(along.constants.values()))
    stage = Callback(_Appended(table), 2 + count, 2) if table is not None and count else None
    form = ClosedForm(replace(along.system, controls=forms), (*motion.knobs, *forms), 1, program, stage)
    return CounterDrive(along, form, texts, along.edges if table is None else table.edges, record)

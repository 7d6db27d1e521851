"""Checking what a user says of a model's Hamiltonian and its parameters, and bringing it to one plain form."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from ffsym._validate import finite, suggestion
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.space import Mode
from ffsym.errors import InputError
from ffsym.models.derivation import NO_CLOCK, Derivation
from ffsym.models.losses import Dissipator, DissipatorReader, Friction, Loss
from ffsym.models.pulses import DURATION, TIME, computable, is_formula, written_out

MOST_MODES = 100


def names_in(values: Iterable[Any]) -> set[str]:
    """Collect the names of the symbols in some formulas. A number has none."""
    return {symbol.name for value in values for symbol in getattr(value, "free_symbols", ())}


def _acting(hamiltonian: Quadratic, baths: Sequence[Dissipator]) -> list[str]:
    """List the parameters on which a bath, or the coefficient of some operator, depends."""
    form = hamiltonian.form
    entries = [entry for (row, _), entry in form.todok().items() if row < form.rows - 1]
    return sorted(names_in([*entries, *(symbol for bath in baths for symbol in bath.symbols)]))


def _require_acting(what: str, name: str, hamiltonian: Quadratic, baths: Sequence[Dissipator]) -> None:
    if name not in (acting := _acting(hamiltonian, baths)):
        raise InputError(
            f"{what}: no operator in the Hamiltonian has a coefficient that depends on {name}. "
            + suggestion(name, acting)
        )


def _hbar_symbol(hbar: float, names: Collection[str], given: Mapping[str, Any]) -> sp.Expr:
    """Return what stands for ħ in the baths: 1, the parameter that has its name and value, or a new symbol."""
    name = "hbar"
    while name in names and given.get(name) != hbar:
        name += "_"
    return sp.S.One if hbar == 1 else sp.Symbol(name)


def _plain(hamiltonian: Quadratic, renamed: Mapping[str, str]) -> Quadratic:
    """Return the same operator in plain symbols, whose parameters have no assumptions and no special names."""
    space = hamiltonian.space
    if space.representation.is_bosonic and space.modes > MOST_MODES:
        raise InputError(
            f"A model may have {MOST_MODES} modes at most, not {space.modes}. Use ffsym.numeric_gauge_potential."
        )
    ladder = None
    if space.ladder:
        if any(mode.frequency.free_symbols for mode in space.ladder):
            raise InputError("The frequencies that define a model's ladder operators must be numbers.")
        ladder = tuple(
            m
            if m.lowering.is_Symbol
            else Mode(sp.Symbol(str(m.lowering)), sp.Symbol(f"{m.lowering}_dag"), m.frequency)
            for m in space.ladder
        )
    space = replace(space, clock=NO_CLOCK, representation=space.representation.plain(), ladder=ladder)
    names = [*space.representation.operator_names(space), *(symbol.name for symbol in hamiltonian.parameters)]
    if len(set(names)) < len(names):
        raise InputError(f"Two different symbols are named {max(names, key=names.count)}; rename one.")
    plain = {symbol: sp.Symbol(renamed.get(symbol.name, symbol.name)) for symbol in hamiltonian.parameters}
    form = map_entries(hamiltonian.form, lambda entry: computable(entry.xreplace(plain)))
    return Quadratic.from_form(space, form)


def derivation_from(
    hamiltonian: Quadratic,
    driven: str | None,
    pulses: Any,
    given: Mapping[str, Any],
    losses: Sequence[Loss | Friction],
    hbar: float,
) -> Derivation:
    """Gather H, its baths, and the formulas among `pulses` and `given`. Without `driven`, the time drives them."""
    if texts := [name for name, value in given.items() if isinstance(value, str)]:
        raise InputError(
            f"{texts[0]} must be a real number or a SymPy expression, not {given[texts[0]]!r:.60}."
        )
    declared = {driven, *given, *map(str, pulses if isinstance(pulses, Mapping) else ())}
    times = {
        symbol.name for symbol in hamiltonian.parameters if hamiltonian.space.clock.is_time(symbol)
    } - declared
    renamed = {} if TIME in declared else dict.fromkeys(times, TIME)
    formulas, hamiltonian = written_out(pulses, renamed), _plain(hamiltonian, renamed)
    if twice := formulas.keys() & given.keys():
        raise InputError(f"{min(twice)} has both a pulse and a value; keep one.")
    formulas = written_out(
        formulas | {name: value for name, value in given.items() if is_formula(value)}, renamed
    )
    names = {
        *map(str, declared - {None}),
        *names_in(hamiltonian.parameters),
        *([] if driven else [TIME, DURATION]),
    }
    reader = DissipatorReader(
        hamiltonian, names, renamed, _hbar_symbol(hbar, names, given) if losses else sp.S.One
    )
    baths = tuple(reader(loss, number) for number, loss in enumerate(losses, 1))
    if len({bath.name for bath in baths}) < len(baths):
        baths = tuple(bath._replace(name=f"{bath.name} (bath {k})") for k, bath in enumerate(baths, 1))
    acting = _acting(hamiltonian, baths)
    in_hamiltonian = {*acting, *names_in(hamiltonian.parameters)}
    if unused := formulas.keys() - in_hamiltonian - names_in([*pulses.values(), *given.values()]):
        raise InputError(f"The Hamiltonian has no parameter {min(unused)}. {suggestion(min(unused), acting)}")
    kept = {sp.Symbol(name): expr for name, expr in formulas.items() if name in in_hamiltonian}
    if driven is None:
        is_taken = TIME in declared | names_in(hamiltonian.variables)
        return Derivation(
            hamiltonian, sp.Symbol(f"{TIME}_" if is_taken else TIME), kept, True, baths, reader.hbar
        )
    in_formulas = names_in(expr for symbol, expr in kept.items() if symbol.name in acting)
    if times := times | (({TIME} & {*in_formulas, *acting}) - declared):
        raise InputError(
            f"The model holds the time {min(times)}, so it needs a duration in place of driven and ramp. If this is "
            "a constant and not the time, give it a value."
        )
    if driven not in in_formulas:
        _require_acting("driven", driven, hamiltonian, baths)
    return Derivation(hamiltonian, sp.Symbol(driven), kept, False, baths, reader.hbar)


def checked_values(derivation: Derivation, given: Mapping[str, Any]) -> dict[str, float]:
    """Return a number for each constant of the derivation, but for the duration and ħ, which the model supplies."""
    names = [symbol.name for symbol in derivation.constants]
    given = {k: v for k, v in given.items() if not is_formula(v)}
    if derivation.driven.name in given:
        raise InputError(
            f"{derivation.driven} is driven, so its values come from the ramp, not from parameters."
        )
    for name in given:
        if name not in names:
            raise InputError(f"The model has no parameter {name!r}. {suggestion(name, names)}")
    if derivation.is_timed and DURATION not in given:
        names = [name for name in names if name != DURATION]
    names = [name for name in names if name in given or name != str(derivation.hbar)]
    if missing := [name for name in names if name not in given]:
        raise InputError(f"Give a value for {', '.join(missing)}.")
    return {name: finite(name, given[name]) for name in names}


def checked_knob(name: str, derivation: Derivation, parameters: Mapping[str, float]) -> str:
    if followers := [symbol for symbol, expr in derivation.pulses.items() if name in names_in([expr])]:
        raise InputError(
            f"knobs: {followers[0]} is a formula in {name}. Make {followers[0]} the knob instead."
        )
    _require_acting("knobs", name, derivation.hamiltonian, derivation.baths)
    if derivation.is_timed and name not in parameters and name not in names_in(derivation.pulses):
        raise InputError(f"knobs: {name} is not a parameter that could be moved.")
    return name

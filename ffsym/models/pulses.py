"""Checking the formulas that a model's parameters follow, in time or in the driven parameter."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ffsym._validate import finite
from ffsym.errors import InputError

TIME, DURATION = "t", "duration"  # unless a model declares parameters of these names


def is_formula(value: Any) -> bool:
    return isinstance(value, sp.Expr) and bool(value.free_symbols)


def _plain(name: str, value: Any, renamed: Mapping[str, str]) -> sp.Expr:
    """Return a formula in symbols with no assumptions. A number is a constant formula."""
    if not isinstance(value, sp.Expr):
        if isinstance(value, str) or callable(value):
            raise InputError(f"The pulse {name} must be a SymPy expression or a number, not {value!r:.60}.")
        return sp.Rational(repr(finite(f"The pulse {name}", value)))
    if unknown := value.atoms(AppliedUndef, sp.Derivative, sp.Integral, sp.Sum):
        raise InputError(f"The pulse {name} holds {min(unknown, key=str)}; write it out in known functions.")
    return value.xreplace(
        {symbol: sp.Symbol(renamed.get(symbol.name, symbol.name)) for symbol in value.free_symbols}
    )


def written_out(pulses: Any, renamed: Mapping[str, str]) -> dict[str, sp.Expr]:
    """Check the pulses, in their order, and put those that others refer to in their place."""
    if not isinstance(pulses, Mapping):
        raise InputError(f"pulses must be a dictionary of formulas by parameter, not {pulses!r:.60}.")
    found = {str(name): _plain(str(name), value, renamed) for name, value in pulses.items()}
    needs = {
        name: {symbol.name for symbol in expr.free_symbols} & found.keys() for name, expr in found.items()
    }
    try:
        for name in TopologicalSorter(needs).static_order():
            found[name] = found[name].xreplace({sp.Symbol(other): found[other] for other in needs[name]})
    except CycleError as error:
        raise InputError(f"A pulse is defined in terms of itself: {' → '.join(error.args[1])}.") from None
    return {name: _real(name, expr) for name, expr in found.items()}


def _real(name: str, expr: sp.Expr) -> sp.Expr:
    if not expr.has(sp.I):
        return expr
    real = {symbol: sp.Dummy(real=True) for symbol in expr.free_symbols}
    part, imaginary = sp.expand_complex(expr.xreplace(real)).as_real_imag()
    if sp.simplify(imaginary) != 0:
        raise InputError(
            f"The pulse {name} is not real. Write a complex coupling as g*exp(i*phi), with two pulses."
        )
    return part.xreplace({dummy: symbol for symbol, dummy in real.items()})

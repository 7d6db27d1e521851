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
    return {name: computable(_real(name, expr)) for name, expr in found.items()}


def computable(expr: sp.Expr) -> sp.Expr:
    """Rewrite a formula so that emitted code gives its value wherever it has one."""
    return _gated(_in_known_functions(expr))


def _in_known_functions(expr: sp.Expr) -> sp.Expr:
    """Write sinc and erfc, which emitted code lacks, in functions that it has."""
    if not expr.has(sp.erfc, sp.sinc):
        return expr
    expr = expr.replace(sp.erfc, lambda x: 1 - sp.erf(x))
    return expr.replace(sp.sinc, lambda x: sp.Piecewise((sp.sin(x) / x, x**2 > 0), (1, True)))


def _gated(expr: sp.Expr) -> sp.Expr:
    """Make a step switch its factors off, where these could overflow or have no value: 0 times that is no number."""

    def is_a_gate(factor: sp.Expr) -> bool:
        terms = (sp.Mul.make_args(term.as_coeff_Mul()[1]) for term in sp.Add.make_args(factor))
        is_made_of_steps = all(isinstance(each, sp.Heaviside) or each == 1 for term in terms for each in term)
        return is_made_of_steps and factor.has(sp.Heaviside)

    def gated(product: sp.Expr) -> sp.Expr:
        gates, others = sp.sift(product.args, is_a_gate, binary=True)
        rest = sp.Mul(*others)
        has_a_root = any(not (power.exp.is_Integer or power.is_number) for power in rest.atoms(sp.Pow))
        if not gates or not (has_a_root or rest.has(sp.exp, sp.sinh, sp.cosh, sp.log)):
            return product
        if len(gates) == 1 and isinstance(step := gates[0], sp.Heaviside) and step.args[1] == 1:
            return sp.Piecewise((rest, step.args[0] >= 0), (0, True))
        return sp.Piecewise((product, sp.Mul(*gates) ** 2 > 0), (0, True))

    if not expr.has(sp.Heaviside) or isinstance(expr, sp.Piecewise):
        return expr
    expr = expr.func(*map(_gated, expr.args))
    return gated(expr) if expr.is_Mul else expr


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

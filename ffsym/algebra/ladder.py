"""Ladder operators, to and from coordinates and momenta.

A product of commuting symbols is read in normal order; a product of `BosonOp`s is read as written.
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ffsym.algebra.field import exact, is_zero
from ffsym.algebra.monomials import Monomials, monomials, shortened
from ffsym.algebra.space import Mode, PhaseSpace, conjugate, not_hermitian, rectangular
from ffsym.errors import InputError


def read_modes(modes: Sequence[Any], frequencies: Any) -> tuple[Mode, ...]:
    """Modes from `BosonOp`s or from pairs (a, a†) of symbols."""
    from sympy.physics.quantum.boson import BosonOp

    found = []
    for mode, frequency in zip(modes, per_mode(frequencies, len(modes)), strict=True):
        if isinstance(mode, BosonOp):
            found.append(Mode(BosonOp(mode.name), BosonOp(mode.name, False), frequency))
        elif isinstance(mode, Sequence) and len(mode) == 2 and all(isinstance(s, sp.Symbol) for s in mode):
            found.append(Mode(mode[0], mode[1], frequency))
        else:
            raise InputError(
                f"Each of modes must be a BosonOp or a pair (a, a_dag) of symbols, not {mode!r}."
            )
    if len({operator for mode in found for operator in (mode.lowering, mode.raising)}) < 2 * len(found):
        raise InputError("An operator is listed twice in modes.")
    return tuple(found)


def quadratures(modes: tuple[Mode, ...], expr: sp.Expr) -> list[tuple[sp.Symbol, ...]]:
    """Name the coordinate x_a and the momentum p_a of each mode a, with more underscores if a name is in use."""
    taken = {str(s) for s in expr.free_symbols} | {str(op) for m in modes for op in (m.lowering, m.raising)}
    link = "_"
    while any(f"{kind}{link}{mode.lowering.name}" in taken for kind in "xp" for mode in modes):
        link += "_"
    return [tuple(sp.Symbol(f"{kind}{link}{mode.lowering.name}") for mode in modes) for kind in "xp"]


def per_mode(given: Any, count: int, name: str = "frequencies") -> list[sp.Expr]:
    """Check an argument that is one positive value for all modes or one for each, and list one for each."""
    values = list(given) if isinstance(given, Sequence) else [given] * count
    if len(values) != count:
        raise InputError(f"{name} must be one value or {count}, one for each mode, not {len(values)}.")
    values = [exact(value) for value in values]
    if any(value.is_positive is False for value in values):
        raise InputError(f"{name} must be greater than 0, not {given}.")
    return values


def default_modes(space: PhaseSpace, frequencies: Any) -> tuple[Mode, ...]:
    """Name the ladder operators of each coordinate x as a_x and a_x_dag."""
    return tuple(
        Mode(sp.Symbol(f"a_{x.name}"), sp.Symbol(f"a_{x.name}_dag"), frequency)
        for x, frequency in zip(space.coordinates, per_mode(frequencies, space.modes), strict=True)
    )


def _normal_terms(expr: sp.Expr, modes: tuple[Mode, ...]) -> tuple[Monomials, tuple[sp.Symbol, ...]]:
    """The coefficients in normal order, over (a, a†, b, b†, …); and a commuting symbol for each operator."""
    operators = [operator for mode in modes for operator in (mode.lowering, mode.raising)]
    taken = {str(symbol) for symbol in expr.xreplace({op: sp.Dummy() for op in operators}).free_symbols}
    stand_ins = {
        op: op if op.is_Symbol else (sp.Dummy if str(op) in taken else sp.Symbol)(str(op)) for op in operators
    }
    symbols = tuple(stand_ins.values())

    def read(ordered: sp.Expr) -> Monomials:
        if not (commuting := ordered.xreplace(stand_ins)).is_commutative:
            raise InputError(f"{shortened(expr)} holds an operator that is not listed in modes.")
        return monomials(commuting, symbols)

    if expr.is_commutative:
        return read(expr), symbols
    from sympy.physics.quantum.operatorordering import normal_ordered_form

    expr = expr.doit()
    read(expr)  # what is not quadratic is refused before it is multiplied out
    return read(normal_ordered_form(sp.expand(expr, power_exp=False), independent=True)), symbols


def _require_hermitian(space: PhaseSpace, coefficients: Monomials, symbols: tuple[sp.Symbol, ...]) -> None:
    for key, value in coefficients.items():
        partner = tuple(sorted(i ^ 1 for i in key))  # each a has an even index, and its a† the next one
        excess = rectangular(value - conjugate(coefficients.get(partner, sp.S.Zero)), space.clock)
        if not is_zero(space.tidy(excess)):
            own, other = (sp.Mul(*(symbols[i] for i in each)) for each in (key, partner))
            lack = (
                "is not real"
                if key == partner
                else f"lacks its conjugate, {shortened(conjugate(value) * other)}"
            )
            raise not_hermitian(f"the term {shortened(value * own)} {lack}")


def to_canonical(expr: sp.Expr, space: PhaseSpace, modes: tuple[Mode, ...]) -> sp.Expr:
    """Write an expression in ladder operators in coordinates and momenta, symmetrically ordered."""
    coefficients, symbols = _normal_terms(expr, modes)
    _require_hermitian(space, coefficients, symbols)
    # a†a is its symmetric form less ½.
    constant = -sum(coefficients.get((2 * k, 2 * k + 1), 0) for k in range(len(modes))) / sp.S(2)
    forms = []
    for mode, x, p in zip(modes, space.coordinates, space.momenta, strict=True):
        w = mode.frequency
        forms += [(w * x + sign * sp.I * p) / (sp.sqrt(2) * sp.sqrt(w)) for sign in (1, -1)]
    return constant + sp.Add(*(sp.Mul(c, *(forms[i] for i in key)) for key, c in coefficients.items()))


def from_canonical(expr: sp.Expr, space: PhaseSpace, modes: tuple[Mode, ...]) -> sp.Expr:
    """Write a symmetrically ordered expression in ladder operators, normally ordered."""
    n = len(modes)
    raising, lowering = sp.symbols(f"r:{n}", cls=sp.Dummy), sp.symbols(f"l:{n}", cls=sp.Dummy)
    rules: dict[sp.Symbol, sp.Expr] = {}
    for mode, x, p, up, down in zip(modes, space.coordinates, space.momenta, raising, lowering, strict=True):
        root = sp.sqrt(mode.frequency)
        rules |= {x: (up + down) / (sp.sqrt(2) * root), p: sp.I * root * (up - down) / sp.sqrt(2)}
    coefficients = monomials(expr.xreplace(rules), raising + lowering)
    zero_point = sum(coefficients.get((k, n + k), 0) for k in range(n)) / sp.S(2)
    coefficients[()] = coefficients.get((), 0) + zero_point
    operators = [mode.raising for mode in modes] + [mode.lowering for mode in modes]
    return sp.Add(*(sp.Mul(space.tidy(c), *(operators[i] for i in key)) for key, c in coefficients.items()))

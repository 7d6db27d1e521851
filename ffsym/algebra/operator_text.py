"""An operator that is given as a text, in the syntax of model files."""

from collections.abc import Iterable
from itertools import pairwise

import sympy as sp

from ffsym.algebra.expression import CONSTANTS, Parsed, parse
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.space import PhaseSpace
from ffsym.algebra.tokens import normalised, tokens


def operators_named_in(text: str, space: PhaseSpace) -> dict[sp.Expr, sp.Expr]:
    """Return the symbol of each operator that a text may hold, with its adjoint."""
    if isinstance(space.representation, Finite):
        return space.representation.in_letters({token.text for token in tokens(text) if token.kind == "name"})
    pairs = [(mode.lowering, mode.raising) for mode in space.ladder or ()]
    return dict(pairs) | {raising: lowering for lowering, raising in pairs}


def read_text(text: str, space: PhaseSpace, parameters: Iterable[sp.Symbol] = ()) -> sp.Expr:
    """Read a text in the operators of `space`. Any other name is a parameter: one of those given, or a new symbol."""
    adjoints, words = operators_named_in(text, space), list(tokens(text))
    called = {token.text for token, after in pairwise(words) if after.text == "("}
    names = {token.text for token in words if token.kind == "name" and not token.text.startswith("|")}
    symbols = {name: sp.Symbol(name) for name in sorted(names - called - CONSTANTS.keys())}
    symbols |= {normalised(each.name): each for each in (*parameters, *space.variables)}
    for operator in adjoints:
        is_raising = not operator.is_Symbol and not operator.is_annihilation
        symbols[normalised(f"{operator.name}_dag" if is_raising else str(operator.name))] = operator
    return parse("operator", text, symbols, lambda name: Parsed(symbols[name]), adjoints).expr

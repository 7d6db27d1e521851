"""An operator that is given as a text, in the syntax of model files."""

from collections.abc import Collection, Iterable
from itertools import pairwise

import sympy as sp

from ffsym._validate import suggestion
from ffsym.algebra.expression import CONSTANTS, Parsed, parse
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.representations.levels import Levels
from ffsym.algebra.space import PhaseSpace
from ffsym.algebra.tokens import normalised, tokens
from ffsym.errors import InputError


def operators_named_in(text: str, space: PhaseSpace) -> dict[sp.Expr, sp.Expr]:
    """Return the symbol of each operator that a text may hold, with its adjoint."""
    if isinstance(space.representation, Finite):
        return space.representation.in_letters({token.text for token in tokens(text) if token.kind == "name"})
    pairs = [(mode.lowering, mode.raising) for mode in space.ladder or ()]
    return dict(pairs) | {raising: lowering for lowering, raising in pairs}


def require_known_names(text: str, space: PhaseSpace, parameters: Collection[str]) -> None:
    """Refuse a name that would be read as a new real parameter. Afterwards it may have cancelled, as in X − dag(X)."""
    operators = space.representation.operator_names(space)
    known = {*map(normalised, [*operators, *parameters]), *map(str, operators_named_in(text, space))}
    if unknown := sorted(_names_in(text) - known):
        is_level = isinstance(space.representation, Levels) and unknown[0] in space.representation.names
        advice = "An operator of levels is written as |g><e|."
        raise InputError(
            f"The operator holds {unknown[0]!r}, which is neither an operator nor a parameter of the model. "
            + (advice if is_level else suggestion(unknown[0], [*operators, *parameters]))
        )


def _names_in(text: str) -> set[str]:
    """List the names that are no functions, no constants and no |g><e|."""
    words = list(tokens(text))
    called = {token.text for token, after in pairwise(words) if after.text == "("}
    names = {token.text for token in words if token.kind == "name" and not token.text.startswith("|")}
    return names - called - CONSTANTS.keys()


def read_text(text: str, space: PhaseSpace, parameters: Iterable[sp.Symbol] = ()) -> sp.Expr:
    """Read a text in the operators of `space`. Any other name is a parameter: one of those given, or a new symbol."""
    adjoints = operators_named_in(text, space)
    symbols = {name: sp.Symbol(name) for name in sorted(_names_in(text))}
    symbols |= {normalised(each.name): each for each in (*parameters, *space.variables)}
    for operator in adjoints:
        is_raising = not operator.is_Symbol and not operator.is_annihilation
        symbols[normalised(f"{operator.name}_dag" if is_raising else str(operator.name))] = operator
    return parse("operator", text, symbols, lambda name: Parsed(symbols[name]), adjoints).expr

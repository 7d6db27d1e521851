"""Operators whose expectation a user asks for: at most quadratic, and not necessarily Hermitian.

Each is brought to the form ½ (z, 1)ᵀ F (z, 1) in symmetric order, so that in a state with the mean m and the
symmetrised covariance V its expectation is ½ tr(F · [[V + mmᵀ, m], [mᵀ, 1]]).
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ffsym._validate import finite_array, positive, suggestion
from ffsym.algebra.clock import Clock
from ffsym.algebra.expression import Parsed, parse
from ffsym.algebra.field import exact, is_zero
from ffsym.algebra.monomials import shortened
from ffsym.algebra.operator_text import read_text, require_known_names
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.space import PhaseSpace, conjugate, rectangular
from ffsym.algebra.tokens import normalised
from ffsym.emit.program import Program
from ffsym.errors import InfeasibleError, InputError
from ffsym.numerics.williamson import Complex

_HBAR_NAMES = ("hbar", "ħ", "ℏ")
_HBAR = sp.Dummy("hbar")
_I = sp.Dummy("i")  # a program has no imaginary unit, and takes it as an input

_Entries = dict[tuple[int, int], sp.Expr]  # of F, on and above its diagonal
_Products = dict[tuple[sp.Symbol, ...], sp.Expr]  # operators in their order → coefficient


@dataclass(frozen=True, eq=False)
class Observable:
    """An operator on the phase space of a model, with coefficients that may hold the model's parameters.

    Attributes
    ----------
    name
        The operator as it was given, for messages and labels.
    is_hermitian
        Whether it is Hermitian at all real values of the parameters. If so, its form has no imaginary part.
    size
        2n + 1, for n modes.
    places, program
        Where F is not zero, on and above its diagonal, and the program that computes those entries.
    """

    name: str
    is_hermitian: bool
    size: int
    places: tuple[tuple[int, int], ...]
    program: Program

    def form(self, values: Mapping[str, ArrayLike], hbar: float) -> Complex:
        """Evaluate F. The arrays among the `values` that it uses are broadcast, and their shape leads the result's.

        `hbar` is what the name ħ stands for in a coefficient. It has no other effect: symmetric order needs no
        commutator, and a model in ladder operators has ħ = 1.
        """
        constants = {_HBAR: positive("hbar", hbar), _I: 1j}
        symbols = self.program.inputs
        if missing := [s.name for s in symbols if s not in constants and s.name not in values]:
            raise InputError(f"The operator {self.name} needs a value for {', '.join(missing)}.")
        arguments = [
            constants[s] if s in constants else finite_array(s.name, values[s.name]) for s in symbols
        ]
        try:
            with np.errstate(all="ignore"):
                coefficients = self.program.evaluate(arguments)
        except (AttributeError, TypeError):
            raise InputError(
                f"The operator {self.name} holds a function that ffsym cannot evaluate. Use those of model files."
            ) from None
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        form = np.zeros((*shape, self.size, self.size), dtype=complex)
        for (i, j), coefficient in zip(self.places, coefficients, strict=True):
            if not np.isfinite(coefficient).all():
                raise InfeasibleError(
                    f"A coefficient of the operator {self.name} is infinite or undefined at these values."
                )
            form[..., i, j] = form[..., j, i] = np.real(coefficient) if self.is_hermitian else coefficient
        return form


def observable(operator: Any, hamiltonian: Quadratic, parameter_names: Collection[str]) -> Observable:
    """Read an operator that is at most quadratic in the operators of `hamiltonian`.

    It may be a text in the syntax of model files, a SymPy expression whose symbols are matched by name, or a
    `Quadratic`. In a text, and as `BosonOp`s, ladder operators multiply in the order written. A product of
    commuting symbols has no order, and is read in normal order. `x*p` always means (xp + px)/2.

    >>> a, a_dag = sp.symbols("a a_dag")
    >>> H = Quadratic.from_ladder(a_dag * a, modes=[(a, a_dag)])
    >>> observable("a*a†", H, []).form({}, 1.0).real  # (x² + p² + 1)/2
    array([[1., 0., 0.],
           [0., 1., 0.],
           [0., 0., 1.]])
    """
    space, names = hamiltonian.space, tuple(sorted(parameter_names))
    if isinstance(operator, Quadratic):
        operator = operator.expr
    if isinstance(space.representation, Finite) and (
        not isinstance(operator, str | sp.Expr) or isinstance(operator, sp.MatrixBase)
    ):
        return _observable("that was given as a matrix", _finite_entries(operator, space, names), space)
    if not isinstance(operator, str | sp.Expr) or getattr(operator, "is_Matrix", False):
        raise InputError(
            'An operator must be a text such as "a_dag*a" or "x^2", a SymPy expression or a Quadratic, '
            f"not {operator!r:.60} of type {type(operator).__name__}."
        )
    return _read(operator, space, names)


def linear_form(
    operator: str | sp.Expr, hamiltonian: Quadratic, names: Collection[str], hbar: sp.Expr
) -> sp.SparseMatrix:
    """Read an operator that is at most linear, and return its weight on each entry of (z, 1).

    A text may hold the `names` as parameters. In an expression, each symbol that is no operator is a parameter.
    """
    space = hamiltonian.space
    operators = {str(each) for mode in space.ladder or () for each in (mode.lowering, mode.raising)}
    if not isinstance(operator, str):
        operators |= {f"{name}_dag" for name in operators} | {each.name for each in space.variables}
        names = {symbol.name for symbol in operator.atoms(sp.Symbol)} - operators
    scope = _scope_of(space, tuple(sorted(names)))
    expr = scope.from_text(operator) if isinstance(operator, str) else scope.from_expression(operator)
    try:
        products = _products(expr, scope.factors)
    except InputError:
        products = None
    if products is None or max(map(len, products)) > 1:
        raise InputError(
            f"{operator} is not linear in the model's operators, and only then do the moments close."
        )
    column = sp.SparseMatrix(2 * space.modes + 1, 1, {})
    for symbols, coefficient in products.items():
        for place, weight in (scope.factors[symbols[0]].weights if symbols else {-1: 1}).items():
            column[place, 0] += coefficient.xreplace({_HBAR: hbar}) * weight
    return column


@lru_cache(maxsize=256)
def _read(operator: str | sp.Expr, space: PhaseSpace, parameter_names: tuple[str, ...]) -> Observable:
    name = repr(operator[:200]) if isinstance(operator, str) else shortened(operator)
    if isinstance(space.representation, Finite):
        return _observable(name, _finite_entries(operator, space, parameter_names), space)
    scope = _Scope(space, parameter_names)
    expr = scope.from_text(operator) if isinstance(operator, str) else scope.from_expression(operator)
    return _observable(
        name, _symmetric_form(_products(expr, scope.factors), scope.factors, space.modes), space
    )


def _finite_entries(operator: Any, space: PhaseSpace, parameter_names: tuple[str, ...]) -> _Entries:
    """Find F for an operator of levels, spins or fermions."""
    representation = space.representation
    assert isinstance(representation, Finite)
    if isinstance(operator, str):
        require_known_names(operator, space, parameter_names)
        operator = read_text(operator, space, map(sp.Symbol, parameter_names))
    entries = representation.form_entries(representation.read(space, operator))
    symbols = set().union(*(entry.free_symbols for entry in entries.values()))
    if unknown := sorted({symbol.name for symbol in symbols} - set(parameter_names)):
        known = [*representation.operator_names(space), *parameter_names]
        raise InputError(
            f"The operator holds {unknown[0]!r}, which is neither an operator nor a parameter of the model. "
            + suggestion(unknown[0], known)
        )
    return entries


def _observable(name: str, entries: _Entries, space: PhaseSpace) -> Observable:
    is_hermitian = all(
        is_zero(rectangular(entry - conjugate(entry), Clock())) for entry in set(entries.values())
    )
    results = tuple(entry.xreplace({sp.I: _I}) for entry in entries.values())
    inputs = sorted(set().union(*(result.free_symbols for result in results)), key=str)
    return Observable(
        name, is_hermitian, 2 * space.modes + 1, tuple(entries), Program(tuple(inputs), (), results)
    )


class _Kind(IntEnum):
    """The kinds of operator, in normal order."""

    RAISING = 0
    CANONICAL = 1
    LOWERING = 2


class _Factor(NamedTuple):
    """An operator that is linear in (z, 1), with its weight on each entry of that vector."""

    kind: _Kind
    weights: dict[int, sp.Expr]


class _Scope:
    """What each name in an operator means.

    Each of the model's operators has two symbols of its own name: one that commutes, and one that keeps its
    place in a product. `factors` says what they stand for, and `adjoints` pairs those of each mode.
    """

    def __init__(self, space: PhaseSpace, parameter_names: tuple[str, ...]) -> None:
        self.factors: dict[sp.Symbol, _Factor] = {}
        self.adjoints: dict[sp.Expr, sp.Expr] = {}
        self.commuting: dict[str, sp.Symbol] = {}
        self.ordered: dict[str, sp.Symbol] = {}
        for k, mode in enumerate(space.ladder or ()):
            lowering = str(mode.lowering)
            raising = mode.raising.name if mode.raising.is_Symbol else f"{lowering}_dag"
            root = sp.sqrt(
                mode.frequency.xreplace({s: sp.Symbol(s.name) for s in mode.frequency.atoms(sp.Symbol)})
            )
            x, p = root / sp.sqrt(2), sp.I / root / sp.sqrt(2)
            down = self._declare(lowering, _Factor(_Kind.LOWERING, {k: x, space.modes + k: p}))
            up = self._declare(raising, _Factor(_Kind.RAISING, {k: x, space.modes + k: -p}))
            self.adjoints.update(zip(down + up, up + down, strict=True))
        for k, variable in enumerate(space.variables):
            self._declare(variable.name, _Factor(_Kind.CANONICAL, {k: sp.S.One}))
        parameters = {normalised(name): sp.Symbol(name) for name in parameter_names}
        parameters |= {
            name: _HBAR for name in _HBAR_NAMES if name not in parameters and name not in self.ordered
        }
        self.commuting |= parameters
        self.ordered |= parameters

    def _declare(self, name: str, factor: _Factor) -> tuple[sp.Symbol, sp.Symbol]:
        commuting, ordered = sp.Dummy(name), sp.Dummy(name, commutative=False)
        self.commuting[normalised(name)], self.ordered[normalised(name)] = commuting, ordered
        self.factors[commuting] = self.factors[ordered] = factor
        return commuting, ordered

    def from_text(self, text: str) -> sp.Expr:
        return parse(
            "operator", text, self.ordered, lambda name: Parsed(self.ordered[name]), self.adjoints
        ).expr

    def from_expression(self, expr: sp.Expr) -> sp.Expr:
        """Put this scope's symbols in for the user's, and work out conjugates and commutators."""
        expr = exact(expr)
        return self._translated(expr if expr.is_commutative else expr.doit())

    def _translated(self, expr: sp.Basic) -> sp.Basic:
        from sympy.physics.quantum.boson import BosonOp

        if isinstance(expr, BosonOp):
            lowering = self._named(str(expr.name), self.ordered)
            if lowering not in self.adjoints:
                raise InputError(
                    f"The operator holds the BosonOp {expr.name}, but the model has no such mode."
                )
            return lowering if expr.is_annihilation else self.adjoints[lowering]
        if expr.is_Symbol:
            return self._named(expr.name, self.commuting if expr.is_commutative else self.ordered)
        if isinstance(expr, sp.conjugate | sp.adjoint):
            inner = self._translated(expr.args[0])
            inner = inner.replace(lambda part: part.is_Mul, lambda product: sp.Mul(*reversed(product.args)))
            return conjugate(inner).xreplace(self.adjoints)
        if isinstance(expr, sp.core.function.AppliedUndef) or not (
            expr.is_Atom
            or expr.is_Add
            or expr.is_Mul
            or expr.is_Pow
            or expr.is_Function
            or _is_condition(expr)
        ):
            raise InputError(f"The operator holds {shortened(expr)}, which has no meaning in this model.")
        return expr.func(*map(self._translated, expr.args)) if expr.args else expr

    @staticmethod
    def _named(name: str, symbols: dict[str, sp.Symbol]) -> sp.Symbol:
        if normalised(name) not in symbols:
            raise InputError(
                f"The operator holds {name!r}, which is neither an operator nor a parameter of the model. "
                + suggestion(name, symbols)
            )
        return symbols[normalised(name)]


_scope_of = lru_cache(maxsize=16)(_Scope)


def _is_condition(part: sp.Basic) -> bool:
    """Whether this is a piece of a `Piecewise`, a condition in one, or a choice by `Min` or `Max`."""
    return isinstance(part, sp.Tuple | sp.logic.boolalg.Boolean | sp.Min | sp.Max)


def _products(expr: sp.Expr, factors: Mapping[sp.Symbol, _Factor]) -> _Products:
    """Multiply out the operators in `expr`, keeping their order, and leave the coefficients as they are."""
    if expr in factors:
        return {(expr,): sp.S.One}
    if expr.free_symbols.isdisjoint(factors):
        return {(): expr}
    if expr.is_Add:
        return _summed([item for term in expr.args for item in _products(term, factors).items()])
    if expr.is_Mul:
        parts = expr.args
    elif expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        parts = (expr.base,) * min(
            int(expr.exp), 5
        )  # enough to tell a cubic and a quartic term from the rest
    else:
        raise _not_quadratic(expr, "not a polynomial in the model's operators")
    sums = [_products(part, factors) for part in parts]
    if (degree := sum(max(map(len, each)) for each in sums)) > 2:
        raise _not_quadratic(expr, {3: "cubic", 4: "quartic"}.get(degree, "of degree 5 or more"))
    result: _Products = {(): sp.S.One}
    for each in sums:
        result = _summed([(left + right, a * b) for left, a in result.items() for right, b in each.items()])
    return result


def _summed(terms: list[tuple[Any, sp.Expr]]) -> dict[Any, sp.Expr]:
    by_key = defaultdict(list)
    for key, coefficient in terms:
        by_key[key].append(coefficient)
    return {key: sp.Add(*coefficients) for key, coefficients in by_key.items()}


def _not_quadratic(term: sp.Expr, fault: str) -> InputError:
    named = term.xreplace({s: sp.Symbol(s.name, commutative=s.is_commutative) for s in term.atoms(sp.Dummy)})
    return InputError(
        f"The term {shortened(named)} is {fault}; ffsym gives the expectations of operators that are at most "
        "quadratic."
    )


def _symmetric_form(products: _Products, factors: Mapping[sp.Symbol, _Factor], modes: int) -> _Entries:
    """Find F, by writing each product uv as (uv + vu)/2 + [u, v]/2."""
    last = 2 * modes
    one, terms = _Factor(_Kind.CANONICAL, {last: sp.S.One}), []
    for symbols, coefficient in products.items():
        left, right = (*(factors[symbol] for symbol in symbols), one, one)[:2]
        if left.kind > right.kind and any(symbol.is_commutative for symbol in symbols):
            left, right = right, left
        is_ordered = len(symbols) == 2 and not left.kind == right.kind == _Kind.CANONICAL
        for i, u in left.weights.items():
            for j, v in right.weights.items():
                weight = coefficient * u * v
                terms.append(((min(i, j), max(i, j)), 2 * weight if i == j else weight))
                if is_ordered and abs(i - j) == modes:  # [x, p] = i
                    terms.append(((last, last), sp.I * weight if i < j else -sp.I * weight))
    return {place: entry for place, entry in sorted(_summed(terms).items()) if entry != 0}

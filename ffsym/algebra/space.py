"""Phase space: the canonical variables of a model, and the matrix of an expression in them.

A Hamiltonian ½ zᵀGz + fᵀz + c is held as one symmetric matrix over (z, 1), with z = (x₁ … xₙ, p₁ … pₙ).
That is its *form*. A `Representation` says what the form stands for.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.monomials import monomials, shortened
from ffsym.algebra.shapes import each_piece, tidy_in_time, with_real_symbols
from ffsym.errors import InputError


@dataclass(frozen=True)
class Mode:
    """Ladder operators of one mode: a = √(ω/2) (x + ip/ω), with ω = `frequency`."""

    lowering: sp.Expr
    raising: sp.Expr
    frequency: sp.Expr = sp.S.One


class Term(NamedTuple):
    """A real coefficient, the Hermitian operator that it multiplies, and that operator in words for a reader."""

    coefficient: sp.Expr
    operator: sp.Expr
    text: str


class Representation(ABC):
    """How the operators of one kind of system are read into forms, and written out of them again.

    The `kind` is "bosons", "levels", "spins" or "fermions". Only the bosons' x and p are operators of the user's.
    """

    kind: ClassVar[str]
    is_bosonic: ClassVar[bool]

    def plain(self) -> Self:
        """Return the representation that writes its operators as plain symbols."""
        return self

    def latex_names(self) -> dict[str, str]:
        """Return the LaTeX of the operators that are not written as their names suggest."""
        return {}

    @abstractmethod
    def operator_names(self, space: "PhaseSpace") -> list[str]:
        """List the names that no parameter can have."""

    @abstractmethod
    def form_of(self, space: "PhaseSpace", operator: Any) -> sp.SparseMatrix:
        """Read an operator, and refuse one that is not Hermitian."""

    @abstractmethod
    def expr_of(self, space: "PhaseSpace", form: sp.Matrix) -> sp.Expr: ...

    @abstractmethod
    def matrix_of(self, space: "PhaseSpace", form: sp.Matrix) -> sp.ImmutableMatrix: ...

    @abstractmethod
    def products_of(self, space: "PhaseSpace", form: sp.Matrix) -> dict[sp.Expr, sp.Expr]:
        """Return the coefficient of each product of operators that is present."""

    @abstractmethod
    def coefficient(self, space: "PhaseSpace", form: sp.Matrix, term: Any) -> sp.Expr: ...

    @abstractmethod
    def terms_of(self, space: "PhaseSpace", form: sp.Matrix) -> list[Term]:
        """Write a form as a sum of real coefficients times Hermitian terms. A constant comes last."""

    def single_terms(self, space: "PhaseSpace", form: sp.Matrix) -> Iterable[Term]:
        """Do the same, but never join terms because their coefficients are in a fixed ratio."""
        return self.terms_of(space, form)


@dataclass(frozen=True)
class PhaseSpace:
    """Canonical pairs, what varies in time, what they stand for, and any ladder operators of bosons."""

    coordinates: tuple[sp.Symbol, ...]
    momenta: tuple[sp.Symbol, ...]
    clock: Clock
    representation: Representation
    ladder: tuple[Mode, ...] | None = None

    def __post_init__(self) -> None:
        if not self.coordinates or len(self.coordinates) != len(self.momenta):
            raise InputError(
                "coordinates and momenta must pair up, one or more of each; there are "
                f"{len(self.coordinates)} coordinates and {len(self.momenta)} momenta."
            )
        seen = set()
        for variable in self.variables:
            if not isinstance(variable, sp.Symbol) or not variable.is_commutative:
                raise InputError(
                    f"coordinates and momenta must be commuting SymPy symbols, not {variable!r}."
                )
            if variable in seen:
                raise InputError(f"{variable} is listed twice among the coordinates and momenta.")
            seen.add(variable)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.coordinates + self.momenta

    @property
    def modes(self) -> int:
        return len(self.coordinates)

    @property
    def poisson(self) -> sp.SparseMatrix:
        """The Poisson brackets of (z, 1) with itself."""
        n = self.modes
        entries = {(i, n + i): 1 for i in range(n)} | {(n + i, i): -1 for i in range(n)}
        return sp.SparseMatrix(2 * n + 1, 2 * n + 1, entries)

    def tidy(self, coefficient: sp.Expr) -> sp.Expr:
        """Simplify a coefficient, but leave its functions of time as they were written."""
        return tidy_in_time(coefficient, self.clock)

    def without_conjugates(self, expr: sp.Expr) -> sp.Expr:
        """Work out the conjugates that `Dagger` and `conjugate` leave on symbols with no assumptions.

        Parameters, coordinates and momenta are real, and the conjugate of a symbol a is its a†.
        """
        partners = {mode.lowering: mode.raising for mode in self.ladder or ()}
        partners |= {raising: lowering for lowering, raising in partners.items()}

        def is_conjugate(part: sp.Basic) -> bool:
            return isinstance(part, sp.conjugate | sp.adjoint) and part.args[0].is_commutative

        def worked_out(part: sp.Expr) -> sp.Expr:
            for symbol in sorted(part.free_symbols - partners.keys(), key=str):
                if symbol.is_complex and not symbol.is_real:
                    raise InputError(
                        f"The operator holds {shortened(part)}, and {symbol} is declared complex, but every "
                        "parameter must be real. Write a complex one as g*exp(I*phi) with real g and phi."
                    )
            return conjugate(part.args[0]).xreplace(partners)

        expr = with_real_symbols(expr)
        if not expr.has(sp.conjugate, sp.adjoint):
            return expr
        expr = expr.replace(is_conjugate, worked_out)
        if left := expr.atoms(sp.conjugate):
            raise InputError(f"The operator holds {shortened(min(left, key=str))}; write it with Dagger.")
        return expr

    def matrix_of(self, expr: sp.Expr) -> sp.SparseMatrix:
        """The symmetric matrix of `expr` over (z, 1)."""
        last = 2 * self.modes
        entries = {}
        for indices, coefficient in monomials(expr, self.variables).items():
            i, j = (*indices, last, last)[:2]
            entries[i, j] = entries[j, i] = 2 * coefficient if i == j else coefficient
        return sp.SparseMatrix(last + 1, last + 1, entries)


def rectangular(expr: sp.Expr, clock: Clock) -> sp.Expr:
    """Write each exp(iφ) in `expr` as cos φ + i sin φ, and complex pieces as real ones plus i times real ones."""

    def euler(power: sp.Expr) -> sp.Expr:
        real, imaginary = sp.expand_mul(power.args[0]).as_independent(sp.I, as_Add=True)
        angle = sp.expand_mul(imaginary / sp.I)
        return sp.exp(real) * (sp.cos(angle) + sp.I * sp.sin(angle))

    def in_parts(pieces: sp.Piecewise) -> sp.Expr:
        real = each_piece(pieces, lambda value: tidy_in_time((value + conjugate(value)) / 2, clock))
        imaginary = each_piece(
            pieces, lambda value: tidy_in_time((value - conjugate(value)) / (2 * sp.I), clock)
        )
        return real + sp.I * imaginary

    if not expr.has(sp.I):
        return expr
    expr = expr.replace(lambda e: e.func is sp.exp and e.has(sp.I), euler)
    return expr.replace(lambda e: e.func is sp.Piecewise and e.has(sp.I), in_parts)


def conjugate(expr: sp.Expr) -> sp.Expr:
    """The complex conjugate, where every symbol is real."""
    return expr.xreplace({sp.I: -sp.I})


def require_distinct_names(symbols: Iterable[sp.Symbol]) -> None:
    """Refuse two symbols that print alike, and that SymPy tells apart by their assumptions."""
    names = Counter(symbol.name for symbol in set(symbols) if not symbol.is_Dummy)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f"Two different symbols are named {min(repeated)}; give both the same assumptions.")


def not_hermitian(fault: str) -> InputError:
    """Make the error for an operator that is not Hermitian, with advice on how to write a complex coupling."""
    return InputError(
        f"The operator is not Hermitian: {fault}. Every parameter is real, so write a complex one as "
        "g*exp(I*phi), and add each term's Hermitian conjugate."
    )

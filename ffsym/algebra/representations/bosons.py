"""Bosons, written in coordinates and momenta or in ladder operators. The form is that of the operator itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ffsym.algebra import ladder
from ffsym.algebra.field import exact
from ffsym.algebra.hermitian import real_form
from ffsym.algebra.monomials import monomials
from ffsym.algebra.representations.letters import require_one_kind
from ffsym.algebra.space import PhaseSpace, Representation, Term, conjugate, require_distinct_names
from ffsym.errors import InputError


def canonical_products(space: PhaseSpace, form: sp.Matrix) -> dict[sp.Expr, sp.Expr]:
    """Return the coefficient of each product of coordinates and momenta that is present."""
    z, entries = (*space.variables, sp.S.One), sorted(form.todok().items())
    return {z[i] * z[j]: value / 2 if i == j else value for (i, j), value in entries if i <= j}


def canonical_expr(space: PhaseSpace, form: sp.Matrix) -> sp.Expr:
    return sp.Add(*(value * product for product, value in canonical_products(space, form).items()))


@dataclass(frozen=True)
class Bosons(Representation):
    kind = "bosons"
    is_bosonic = True

    def operator_names(self, space: PhaseSpace) -> list[str]:
        operators = [each for mode in space.ladder or () for each in (mode.lowering, mode.raising)]
        return [str(each) for each in operators or space.variables]

    def form_of(self, space: PhaseSpace, operator: Any) -> sp.SparseMatrix:
        expr = exact(operator)
        if not isinstance(expr, sp.Expr) or expr.is_Matrix:
            raise InputError(f"An operator must be a SymPy expression, not {expr!r}.")
        require_one_kind(expr, self.kind)
        expr = space.without_conjugates(expr)
        if space.ladder:
            expr = ladder.to_canonical(expr, space, space.ladder)
        elif not expr.is_commutative:
            raise InputError(
                f"{expr} holds operators that do not commute; use Quadratic.from_ladder for those."
            )
        require_distinct_names([*expr.free_symbols, *space.variables])
        return real_form(space, space.matrix_of(expr))

    def expr_of(self, space: PhaseSpace, form: sp.Matrix) -> sp.Expr:
        expr = canonical_expr(space, form)
        return ladder.from_canonical(expr, space, space.ladder) if space.ladder else expr

    def matrix_of(self, space: PhaseSpace, form: sp.Matrix) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(form[:-1, :-1])

    def products_of(self, space: PhaseSpace, form: sp.Matrix) -> dict[sp.Expr, sp.Expr]:
        return canonical_products(space, form)

    def coefficient(self, space: PhaseSpace, form: sp.Matrix, term: Any) -> sp.Expr:
        term = space.without_conjugates(exact(term))
        whole, variables = canonical_expr(space, form), space.variables
        if space.ladder and not term.has(*variables):
            stand_ins = {op: sp.Dummy() for m in space.ladder for op in (m.lowering, m.raising)}
            term, whole = term.xreplace(stand_ins), self.expr_of(space, form).xreplace(stand_ins)
            variables = tuple(stand_ins.values())
        wanted = monomials(term, variables)
        if len(wanted) != 1 or term == 0:
            raise InputError(f"term must be a single product of the model's variables, not {term}.")
        ((key, scale),) = wanted.items()
        return space.tidy(monomials(whole, variables).get(key, sp.S.Zero) / scale)

    def terms_of(self, space: PhaseSpace, form: sp.Matrix) -> list[Term]:
        found = (
            _ladder_terms(space, self.expr_of(space, form)) if space.ladder else _canonical_terms(space, form)
        )
        return [term for term in found if term.coefficient != 0]


BOSONS = Bosons()


def _canonical_terms(space: PhaseSpace, form: sp.Matrix) -> Iterator[Term]:
    pairs = zip(space.coordinates, space.momenta, strict=True)
    symmetrised = {x * p: f"({x} {p} + {p} {x})/2" for x, p in pairs}
    for product, coefficient in canonical_products(space, form).items():
        factors = [z.name for z in space.variables if product.has(z)]
        text = f"{factors[0]}²" if product.is_Pow else " ".join(factors)
        yield Term(coefficient, product, symmetrised.get(product, text or "1"))


def _ladder_terms(space: PhaseSpace, expr: sp.Expr) -> Iterator[Term]:
    """Pair each term with its adjoint: c·T + c̄·T† is Re c · (T + T†) + Im c · i(T − T†)."""
    modes = space.ladder or ()
    n, tidy = len(modes), space.tidy
    symbols = (*(mode.raising for mode in modes), *(mode.lowering for mode in modes))
    letters = [f"{mode.lowering}†" for mode in modes] + [str(mode.lowering) for mode in modes]
    found = monomials(expr, symbols)
    for key in sorted(found, key=lambda key: (-len(key), key)):
        partner = tuple(sorted((i + n) % (2 * n) for i in key))
        own, other = (sp.Mul(*(symbols[i] for i in each)) for each in (key, partner))
        text, adjoint = (" ".join(letters[i] for i in each) for each in (key, partner))
        value = found[key]
        if key == partner:
            yield Term(value, own, text or "1")
        elif key < partner:
            yield Term(tidy((value + conjugate(value)) / 2), own + other, f"{text} + {adjoint}")
            yield Term(
                tidy((value - conjugate(value)) / (2 * sp.I)), sp.I * (own - other), f"i({text} − {adjoint})"
            )

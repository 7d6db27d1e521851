"""An operator as a sum of real coefficients times Hermitian terms, in the variables that it was written in."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.monomials import monomials
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.space import PhaseSpace, conjugate


class Term(NamedTuple):
    """A real coefficient, the Hermitian operator that it multiplies, and that operator in words for a reader."""

    coefficient: sp.Expr
    operator: sp.Expr
    text: str


def _canonical_terms(operator: Quadratic) -> Iterator[Term]:
    pairs = zip(operator.coordinates, operator.momenta, strict=True)
    symmetrised = {x * p: f"({x} {p} + {p} {x})/2" for x, p in pairs}
    for product, coefficient in operator.terms.items():
        factors = [z.name for z in operator.variables if product.has(z)]
        text = f"{factors[0]}²" if product.is_Pow else " ".join(factors)
        yield Term(coefficient, product, symmetrised.get(product, text or "1"))


def _ladder_terms(operator: Quadratic) -> Iterator[Term]:
    """Pair each term with its adjoint: c·T + c̄·T† is Re c · (T + T†) + Im c · i(T − T†)."""
    modes = operator.space.ladder or ()
    n, tidy = len(modes), operator.space.tidy
    symbols = (*(mode.raising for mode in modes), *(mode.lowering for mode in modes))
    letters = [f"{mode.lowering}†" for mode in modes] + [str(mode.lowering) for mode in modes]
    found = monomials(operator.expr, symbols)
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


def terms_of(operator: Quadratic) -> tuple[Term, ...]:
    """The terms that are present; a constant comes last."""
    found = _ladder_terms(operator) if operator.space.ladder else _canonical_terms(operator)
    return tuple(term for term in found if term.coefficient != 0)


def forms_of(terms: Sequence[Term], space: PhaseSpace) -> Array:
    """The matrix of each term over (z, 1), less its constant, which changes only a phase."""
    size = 2 * space.modes + 1
    forms = np.zeros((len(terms), size, size))
    nothing = Quadratic.from_form(space, sp.SparseMatrix(size, size, {}))
    for form, term in zip(forms, terms, strict=True):
        for place, value in nothing.like(term.operator).form.todok().items():
            form[place] = float(value)
    forms[:, -1, -1] = 0
    return forms

"""The terms of an operator as matrices of numbers."""

from collections.abc import Sequence

import numpy as np

from ffsym._validate import Array
from ffsym.algebra.space import PhaseSpace, Term
from ffsym.dynamics.terms import Terms


def entries_of(terms: Sequence[Term], space: PhaseSpace) -> Terms:
    """The form of each term over (z, 1), less its constant, which changes only a phase."""
    last = 2 * space.modes
    entries = {
        (k, *place): float(value)
        for k, term in enumerate(terms)
        for place, value in space.representation.form_of(space, term.operator).todok().items()
        if place != (last, last)
    }
    places = np.array(list(entries), np.intp).reshape(-1, 3).T
    return Terms((len(terms), last + 1, last + 1), places, np.array(list(entries.values())))


def forms_of(terms: Sequence[Term], space: PhaseSpace) -> Array:
    """The same as whole matrices."""
    return entries_of(terms, space).whole

"""The terms of an operator as matrices of numbers."""

from collections.abc import Sequence

import numpy as np

from ffsym._validate import Array
from ffsym.algebra.space import PhaseSpace, Term


def forms_of(terms: Sequence[Term], space: PhaseSpace) -> Array:
    """The matrix of each term over (z, 1), less its constant, which changes only a phase."""
    size = 2 * space.modes + 1
    forms = np.zeros((len(terms), size, size))
    for form, term in zip(forms, terms, strict=True):
        for place, value in space.representation.form_of(space, term.operator).todok().items():
            form[place] = float(value)
    forms[:, -1, -1] = 0
    return forms

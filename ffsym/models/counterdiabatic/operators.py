"""Choosing the fixed operators that play a numerical 𝒜(λ), so that each control is one number at each time."""

from dataclasses import replace

import numpy as np

from ffsym._validate import Array
from ffsym.control.tabulated import Table
from ffsym.errors import InfeasibleError
from ffsym.models.counterdiabatic.words import Words
from ffsym.numerics.step import Indices

_MOST_GROUPS = 128


def fixed_operators(
    table: Table, places: Indices, size: int, words: Words, most: int
) -> tuple[list[Array], Table]:
    """Return the operators, as coordinates of `words`, and the table of their coefficients.

    The `table` holds the entries at these `places` in a packed matrix with `size` rows. As in a closed form, words
    whose coefficients stay in proportion share an operator. If that leaves too many, the operators are the singular
    vectors of the table, of which a smooth 𝒜 has few.
    """
    # In these units the error of the table is about 1, so whatever is smaller can be left out.
    rows = (table.series / table.errors[:, None, None]).reshape(-1, len(places) or 1)
    _, sizes, vectors = np.linalg.svd(rows if len(places) else np.zeros((1, 1)), full_matrices=False)
    rank = int(np.count_nonzero(sizes > np.sqrt(max(rows.shape))))
    if rank > most:
        raise InfeasibleError(
            f"This drive needs {rank} independent controls, and a model of this size may have {most}. Use a few terms "
            "or a low order (--term, --cd-order), or a shorter ramp."
        )
    if not rank:
        return [], replace(table, series=table.series[..., :0])
    matrix, basis = np.zeros(size**2), []
    for vector in vectors[:rank]:
        matrix[places] = vector
        basis.append(words.coordinates(matrix.reshape(size, size)))
    present = np.flatnonzero(np.any(basis, axis=0))
    basis_rows = np.array(basis)[:, present]
    negligible = np.sqrt(len(rows)) * np.linalg.norm(basis_rows[0])
    groups = _groups(sizes[:rank, None] * basis_rows, negligible, min(most, _MOST_GROUPS))
    operators = []
    for each in groups or basis_rows:
        operator = np.zeros(len(basis[0]))
        operator[present] = each
        operators.append(operator / words.leading(operator))
    chosen = np.array(operators)[:, present]
    lengths = np.linalg.norm(chosen, axis=1)
    weights = np.linalg.lstsq(chosen.T / lengths, basis_rows.T)[0].T / lengths
    return operators, replace(table, series=table.series @ (vectors[:rank].T @ weights))


def _groups(columns: Array, negligible: float, most: int) -> list[Array]:
    """Gather the columns that are in proportion, and return the ratios within each group; or none, if too many."""
    sizes, found = np.linalg.norm(columns, axis=0), list[Array]()
    waiting = np.flatnonzero(sizes > negligible)
    while len(waiting):
        if len(found) == most:
            return []
        largest = columns[:, waiting[sizes[waiting].argmax()]]
        ratios = largest @ columns[:, waiting] / (largest @ largest)
        joins = np.linalg.norm(columns[:, waiting] - np.outer(largest, ratios), axis=0) <= negligible
        joins[sizes[waiting].argmax()] = True
        found.append(np.zeros(len(sizes)))
        found[-1][waiting[joins]] = ratios[joins]
        waiting = waiting[~joins]
    return sorted(found, key=lambda group: int(np.flatnonzero(group)[0]))

"""Choosing the fixed operators that play a numerical 𝒜(λ), so that each control is one number at each time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.control.tabulated import Table
from ffsym.errors import InfeasibleError
from ffsym.models.counterdiabatic.words import Words
from ffsym.numerics.step import Indices

_FEW_GROUPS = 128
_FEW_ENTRIES = 50_000  # in all operators together; the integrator pays for each


class Operators(NamedTuple):
    """A row of `coordinates` in the `words` for each operator, and the table of their coefficients."""

    words: Words
    coordinates: Array
    table: Table


def fixed_operators(table: Table, places: Indices, size: int, words: Words, most: int) -> Operators:
    """Make up the packed matrix with `size` rows, whose entries at these `places` the `table` holds.

    As in a closed form, words whose coefficients stay in proportion share an operator. If that leaves many, the
    operators are the singular vectors of the table, of which a smooth 𝒜 has fewer. But those are full matrices, so if
    they are many too, single entries are gathered in the same way as words.
    """
    # In these units the error of the table is about 1, so whatever is smaller can be left out.
    rows = np.concatenate(table.series / table.errors[:, None, None])
    _, sizes, vectors = np.linalg.svd(rows, full_matrices=False)
    if not (rank := int(np.count_nonzero(sizes > np.sqrt(max(rows.shape))))):
        return Operators(words, np.empty((0, 0)), replace(table, series=table.series[..., :0]))

    def written_in(words: Words) -> Array:
        matrices = np.zeros((rank, size**2))
        matrices[:, places] = vectors[:rank]
        return np.array([words.coordinates(each.reshape(size, size)) for each in matrices])

    weights = sizes[:rank, None] / np.sqrt(len(rows))
    basis = written_in(words)
    chosen = _groups(basis, weights, min(most, _FEW_GROUPS))
    if chosen is None and rank * len(places) > _FEW_ENTRIES:
        by_entry = written_in(words.entries)
        if (chosen := _groups(by_entry, weights, most)) is not None:
            words, basis = words.entries, by_entry
    if chosen is None and rank > most:
        raise InfeasibleError(
            f"This drive needs {rank} independent controls, and a model of this size may have {most}. Use a few terms "
            "or a low order (--term, --cd-order), or a shorter ramp."
        )
    shares = np.eye(rank) if chosen is None else basis @ chosen.T / (chosen**2).sum(axis=1)
    chosen = basis if chosen is None else chosen
    leading = np.array(list(map(words.leading, chosen)))
    series = table.series @ (vectors[:rank].T @ shares * leading)
    return Operators(words, chosen / leading[:, None], replace(table, series=series))


def _groups(basis: Array, weights: Array, most: int) -> Array | None:
    """Gather the words whose coefficients are in proportion, and return a row of ratios for each group.

    `weights` say how far each row of the `basis` stands above the error of the table. Return None for too many groups.
    """
    columns = weights * basis / np.linalg.norm(basis[0])
    sizes, found = np.linalg.norm(columns, axis=0), list[Array]()
    waiting = np.flatnonzero(sizes > 1)
    while len(waiting):
        if len(found) == most:
            return None
        largest = columns[:, waiting[sizes[waiting].argmax()]]
        ratios = largest @ columns[:, waiting] / (largest @ largest)
        joins = np.linalg.norm(columns[:, waiting] - np.outer(largest, ratios), axis=0) <= 1
        found.append(np.zeros(len(sizes)))
        found[-1][waiting[joins]] = ratios[joins]
        waiting = waiting[~joins]
    return np.array(sorted(found, key=lambda group: int(np.flatnonzero(group)[0]))) if found else None

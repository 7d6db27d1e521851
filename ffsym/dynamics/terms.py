"""The matrices G_k of a system. A long chain with a parameter for each site has too many to be held in full."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ffsym._validate import Array
from ffsym.errors import InfeasibleError
from ffsym.numerics.step import Indices

_FEW_NUMBERS, _MOST_NUMBERS = 20_000_000, 100_000_000


@dataclass(frozen=True, eq=False)
class Terms:
    """The entries that are not 0: `places` has rows for the term, the row and the column of each of the `values`."""

    shape: tuple[int, int, int]
    places: Indices
    values: Array

    @staticmethod
    def of(matrices: Array) -> "Terms":
        (count, size, _), places = matrices.shape, np.nonzero(matrices)
        return Terms((count, size, size), np.array(places), matrices[places])

    @property
    def are_few(self) -> bool:
        """Whether working with the `whole` matrices is the quicker way."""
        return math.prod(self.shape) <= _FEW_NUMBERS

    @cached_property
    def whole(self) -> Array:
        if math.prod(self.shape) > _MOST_NUMBERS:
            raise InfeasibleError(
                f"This needs each of the model's {self.shape[0]} terms as a whole matrix, and they are too large for "
                "that. Write numbers in place of the parameters that stay the same, or use a shorter chain."
            )
        matrices = np.zeros(self.shape)
        matrices[tuple(self.places)] = self.values
        return matrices

    def combined(self, coefficients: Array) -> Array:
        """Return Σ c_k G_k. The last axis of the coefficients is that of the terms."""
        (_, size, _), (terms, rows, columns) = self.shape, self.places
        weights = coefficients.reshape(-1, self.shape[0])[:, terms] * self.values
        sums = [np.bincount(rows * size + columns, each, size * size) for each in weights]
        return np.reshape(sums, (*coefficients.shape[:-1], size, size))

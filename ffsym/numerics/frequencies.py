"""The frequencies of very many small Hamiltonians, for which a call of LAPACK would cost more than the work."""

import numpy as np

from ffsym._validate import Array
from ffsym.numerics import williamson
from ffsym.numerics.jit import jit, kernel

_MOST_MODES = 4  # beyond these LAPACK is quicker
_SWEEPS = 30


@kernel
def _factorise(matrix: Array, root: Array) -> bool:
    """Find the upper triangle C with CᵀC = matrix, and say whether the matrix is positive definite."""
    for i in range(len(root)):
        for j in range(i, len(root)):
            rest = matrix[i, j]
            for k in range(i):
                rest -= root[k, i] * root[k, j]
            if j == i and not rest > 0:
                return False
            root[i, j] = np.sqrt(rest) if j == i else rest / root[i, i]
    return True


@kernel
def _orthogonalise(rows: Array, count: int) -> None:
    """Turn pairs of the first rows until all are orthogonal (Jacobi). Their lengths are then the singular values."""
    for _ in range(_SWEEPS):
        turned = False
        for i in range(count):
            for j in range(i):
                first = second = overlap = 0.0
                for k in range(count):
                    first += rows[i, k] ** 2
                    second += rows[j, k] ** 2
                    overlap += rows[i, k] * rows[j, k]
                if overlap**2 > 1e-30 * first * second:
                    turned, ratio = True, (second - first) / (2 * overlap)
                    tangent = np.copysign(1.0, ratio) / (abs(ratio) + np.sqrt(1 + ratio**2))
                    cosine = 1 / np.sqrt(1 + tangent**2)
                    for k in range(count):
                        a, b = rows[i, k], rows[j, k]
                        rows[i, k], rows[j, k] = cosine * (a - tangent * b), cosine * (b + tangent * a)
        if not turned:
            return


@jit
def _of_definite(forms: Array, n: int) -> Array:
    """The frequencies are the singular values of CJCᵀ, each twice. An indefinite matrix gets NaN."""
    found = np.full((len(forms), n), np.nan)
    root, turning, lengths = np.zeros((2 * n, 2 * n)), np.empty((2 * n, 2 * n)), np.empty(2 * n)
    for m in range(len(forms)):
        if not _factorise(forms[m], root):
            continue
        mixes = False  # if x and p do not mix, one block of CJCᵀ has each frequency once
        for i in range(n):
            for j in range(n, 2 * n):
                mixes |= root[i, j] != 0
        count = 2 * n if mixes else n
        for i in range(count):
            for j in range(count):
                other, turning[i, j] = j if mixes else n + j, 0.0
                for k in range(n):
                    turning[i, j] += root[i, k] * root[other, n + k] - root[i, n + k] * root[other, k]
        _orthogonalise(turning, count)
        for i in range(count):
            square, place = 0.0, i
            for k in range(count):
                square += turning[i, k] ** 2
            while place and lengths[place - 1] > square:
                lengths[place], place = lengths[place - 1], place - 1
            lengths[place] = square
        for i in range(n):
            found[m, i] = np.sqrt(lengths[i * (count // n)])
    return found


def spectra(forms: Array) -> tuple[Array, Array]:
    """Do what `williamson.spectrum` does, for a stack of forms over (z, 1)."""
    n = forms.shape[-1] // 2
    if n > _MOST_MODES:
        return williamson.spectrum(forms[..., :-1, :-1])
    sizes = _of_definite(np.ascontiguousarray(forms).reshape(-1, *forms.shape[-2:]), n).reshape(
        *forms.shape[:-2], n
    )
    growth, indefinite = np.zeros(forms.shape[:-2]), np.isnan(sizes[..., 0])
    if indefinite.any():
        sizes[indefinite], growth[indefinite] = williamson.spectrum(forms[indefinite][:, :-1, :-1])
    return sizes, growth

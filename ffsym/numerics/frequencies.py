"""The frequencies of very many small Hamiltonians Σ c_k G_k, for which calls of LAPACK would cost more than the work.

If G = CᵀC is positive definite, its frequencies are the singular values of CJCᵀ, each twice. That matrix does not
depend on the units of the coordinates. Eight Hamiltonians are done at once, in vector lanes.
"""

import numpy as np

from ffsym._validate import Array
from ffsym.numerics.jit import jit, kernel
from ffsym.numerics.lanes import (
    WIDTH,
    allocate,
    fma,
    larger,
    largest,
    load,
    magnitude,
    splat,
    square_root,
    store,
    where_less,
)

MOST_MODES = 8  # beyond these LAPACK is quicker
_SWEEPS = 30
_TINY = 1e-300


@kernel
def _factorise(matrix: Array, size: int) -> None:
    """Replace the upper triangle by C (Cholesky). A lane that is not positive definite gets NaN."""
    for i in range(size):
        inverse = splat(0.0)
        for j in range(i, size):
            rest = load(matrix, i * size + j)
            for k in range(i):
                rest = rest - load(matrix, k * size + i) * load(matrix, k * size + j)
            if j == i:
                inverse = splat(1.0) / square_root(rest)
            store(matrix, i * size + j, rest * inverse)


@kernel
def _turning(root: Array, n: int, count: int, rows: Array) -> None:
    """Fill in CJCᵀ or, if `count` is n, its upper right block."""
    for i in range(count):
        for j in range(count):
            first, second, total = 2 * n * i, 2 * n * (j + 2 * n - count), splat(0.0)
            for k in range(n):
                total = fma(load(root, first + k), load(root, second + n + k), total)
                total = total - load(root, first + n + k) * load(root, second + k)
            store(rows, i * count + j, total)


@kernel
def _turn_apart(rows: Array, count: int, i: int, j: int) -> bool:
    """Turn two rows so that they are orthogonal (Jacobi), and say whether there was any need."""
    first = second = overlap = splat(0.0)
    for k in range(count):
        a, b = load(rows, i * count + k), load(rows, j * count + k)
        first, second, overlap = fma(a, a, first), fma(b, b, second), fma(a, b, overlap)
    if not largest(where_less(splat(1e-30) * first * second, overlap * overlap, splat(1.0))):
        return False
    half = (second - first) * splat(0.5)
    sign = splat(1.0) - where_less(half, splat(0.0), splat(2.0))
    tangent = (
        sign
        * overlap
        / larger(magnitude(half) + square_root(fma(half, half, overlap * overlap)), splat(_TINY))
    )
    cosine = splat(1.0) / square_root(fma(tangent, tangent, splat(1.0)))
    for k in range(count):
        a, b = load(rows, i * count + k), load(rows, j * count + k)
        store(rows, i * count + k, cosine * (a - tangent * b))
        store(rows, j * count + k, cosine * (b + tangent * a))
    return True


@kernel
def _singular_values(rows: Array, count: int, lengths: Array) -> None:
    """Make the rows orthogonal, and list their lengths in increasing order. A lane with any NaN gets only NaN."""
    for _ in range(_SWEEPS):
        turned = False
        for i in range(count):
            for j in range(i):
                turned |= _turn_apart(rows, count, i, j)
        if not turned:
            break
    spoilt = splat(0.0)
    for i in range(count):
        square = splat(0.0)
        for k in range(count):
            square = fma(load(rows, i * count + k), load(rows, i * count + k), square)
        spoilt, length = fma(square, splat(0.0), spoilt), square_root(square)
        for k in range(i):
            other = load(lengths, k)
            store(lengths, k, splat(0.0) - larger(splat(0.0) - other, splat(0.0) - length))
            length = larger(other, length)
        store(lengths, i, length)
    for i in range(count):
        store(lengths, i, load(lengths, i) + spoilt)


@jit
def definite_frequencies(coefficients: Array, terms: Array) -> Array:
    """Return a row for each mode, lowest first, with a column for each column of coefficients.

    A Hamiltonian that is not finite and positive definite gets NaN.
    """
    size, points = terms.shape[1], coefficients.shape[1]
    n, found = size // 2, np.empty((size // 2, points))
    count = size if terms[:, :n, n:].any() else n  # if x and p do not mix, one block has each frequency once
    entries = [
        (k, i, j) for k in range(len(terms)) for i in range(size) for j in range(i, size) if terms[k, i, j]
    ]
    values, matrix, rows, lengths = (
        allocate(len(terms)),
        allocate(size**2),
        allocate(count**2),
        allocate(count),
    )
    for first in range(0, points, WIDTH):
        for k in range(len(terms)):
            for lane in range(WIDTH):
                values[k * WIDTH + lane] = coefficients[k, min(first + lane, points - 1)]
        matrix[:] = 0.0
        for k, i, j in entries:
            store(
                matrix, i * size + j, fma(load(values, k), splat(terms[k, i, j]), load(matrix, i * size + j))
            )
        _factorise(matrix, size)
        _turning(matrix, n, count, rows)
        _singular_values(rows, count, lengths)
        for mode in range(n):
            for lane in range(min(WIDTH, points - first)):
                found[mode, first + lane] = lengths[mode * (count // n) * WIDTH + lane]
    return found

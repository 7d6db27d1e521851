"""One step of a large flow, summed directly on the columns of the propagator.

If F(u) = Σ F_j uʲ, the Taylor terms of a solution follow from k Y_k = Σ_j F_j Y_(k−1−j). Started from the
propagator itself, this needs only products of the sparse flow with columns: no inverse, and no dense product.
A step is taken in two halves, so that each series reaches no further than the one about the midpoint in `step`.
Here the eight lanes of a vector are eight columns.
"""

import math
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.numerics.jit import jit, kernel
from ffsym.numerics.lanes import WIDTH, allocate, fma, larger, largest, load, magnitude, splat, store
from ffsym.numerics.step import EPSILON, NODES, ORDERS, TO_POWERS, Indices

STRIP = 4  # vectors of columns that are advanced together; `_sum_series` names each of the four

# Entry (k, j) is the coefficient of uʲ in xᵏ, where x = u − 1 is counted from the start of the step.
_SHIFT = np.array([[math.comb(k, j) * (-1.0) ** (k - j) for j in range(NODES)] for k in range(NODES)])
_TO_POWERS_OF_HALF = np.array([TO_POWERS @ _SHIFT, TO_POWERS])


class Room(NamedTuple):
    """What the work on the columns needs.

    Entries of the flow that have the same curve and the same column share one product of two series, which is
    the dearest part of a step. The curves are counted from 1 here, and curve 0 is the constant.
    """

    factors: Indices  # the curve, and the row of the propagator, of each product
    product_of: Indices  # for each entry of the flow, the product that it multiplies
    powers: Array  # the power series of each curve over half a step, times the length of that half
    lengths: Indices  # the number of terms in each of those series
    products: Array  # the newest term of each product
    terms: Array  # the last NODES Taylor terms of a strip of columns
    total: Array  # the sum of all its terms so far


@jit
def room_for(size: int, pattern: Indices, curves: int) -> Room:
    """Find the distinct products that the entries of a flow need, and allocate the rest."""
    entries = pattern.shape[1]
    factors, product_of = np.empty((entries, 2), np.intp), np.empty(entries, np.intp)
    places = np.empty((curves + 1, size), np.intp)
    places[:] = -1
    count = 0
    for e in range(entries):
        curve, row = pattern[2, e] + 1, pattern[1, e]
        if places[curve, row] < 0:
            places[curve, row], factors[count, 0], factors[count, 1] = count, curve, row
            count += 1
        product_of[e] = places[curve, row]
    return Room(
        factors=factors[:count],
        product_of=product_of,
        powers=np.empty((curves + 1, NODES)),
        lengths=np.empty(curves + 1, np.intp),
        products=allocate(count * STRIP),
        terms=allocate(NODES * size * STRIP),
        total=allocate(size * STRIP),
    )


@kernel
def set_half(series: Array, kept: Indices, lane: int, side: int, half: float, room: Room) -> None:
    """Turn one lane of the curves' Legendre series into power series about the start of a half, `side` 0 or 1."""
    room.powers[0, 0], room.lengths[0] = half, 1
    for curve in range(len(room.lengths) - 1):
        room.lengths[curve + 1] = kept[curve]
        for j in range(kept[curve]):
            total = 0.0
            for k in range(kept[curve] - 1, j - 1, -1):
                total += _TO_POWERS_OF_HALF[side, k, j] * series[(curve * NODES + k) * WIDTH + lane]
            room.powers[curve + 1, j] = half * total


@kernel
def advance(starts: Indices, weights: Array, room: Room, source: Array, target: Array) -> bool:
    """Carry `source` over the half step that is set, into `target`, and say whether the series converged.

    The two may be the same array. Their rows are padded to whole strips. The entries of row i of the flow are
    starts[i] to starts[i + 1].
    """
    size = len(starts) - 1
    width = len(source) // (size * WIDTH)
    for first in range(0, width, STRIP):
        for i in range(size):
            for v in range(STRIP):
                store(room.terms, i * STRIP + v, load(source, i * width + first + v))
                store(room.total, i * STRIP + v, load(source, i * width + first + v))
        if not _sum_series(starts, weights, room):
            return False
        for i in range(size):
            for v in range(STRIP):
                store(target, i * width + first + v, load(room.total, i * STRIP + v))
    return True


@kernel
def _sum_series(starts: Indices, weights: Array, room: Room) -> bool:
    """Add Taylor terms to a strip of columns until they are lost in rounding, and say whether that happened."""
    factors, product_of, powers, lengths, products, terms, total = room
    size, longest = len(starts) - 1, 0
    for length in lengths:
        longest = max(longest, length)
    scale = splat(1e-300)
    for at in range(size * STRIP):
        scale = scale + magnitude(load(terms, at))
    previous = before = scale
    for k in range(1, ORDERS):
        for p in range(len(factors)):
            curve, row = factors[p, 0], factors[p, 1]
            a = b = c = d = splat(0.0)
            for j in range(min(k, lengths[curve])):
                power, at = splat(powers[curve, j]), (((k - 1 - j) % NODES) * size + row) * STRIP
                a, b = fma(power, load(terms, at), a), fma(power, load(terms, at + 1), b)
                c, d = fma(power, load(terms, at + 2), c), fma(power, load(terms, at + 3), d)
            store(products, p * STRIP, a)
            store(products, p * STRIP + 1, b)
            store(products, p * STRIP + 2, c)
            store(products, p * STRIP + 3, d)
        newest, share = splat(0.0), splat(1.0 / k)
        for i in range(size):
            a = b = c = d = splat(0.0)
            for e in range(starts[i], starts[i + 1]):
                weight, at = splat(weights[e]), product_of[e] * STRIP
                a, b = fma(weight, load(products, at), a), fma(weight, load(products, at + 1), b)
                c, d = fma(weight, load(products, at + 2), c), fma(weight, load(products, at + 3), d)
            a, b, c, d = a * share, b * share, c * share, d * share
            at = ((k % NODES) * size + i) * STRIP
            store(terms, at, a)
            store(terms, at + 1, b)
            store(terms, at + 2, c)
            store(terms, at + 3, d)
            for v in range(STRIP):
                store(total, i * STRIP + v, load(total, i * STRIP + v) + load(terms, at + v))
            newest = newest + ((magnitude(a) + magnitude(b)) + (magnitude(c) + magnitude(d)))
        if k <= 2:
            scale = larger(scale, newest)
        rest = larger(newest, larger(splat(0.1) * previous, splat(0.01) * before)) / scale
        if k > longest and largest(rest) < EPSILON / 2:
            return True
        previous, before = newest, previous
    return False


@kernel
def measure_rows(matrix: Array, norms: Array) -> float:
    """Put the largest entry of each padded row into `norms`, and return the largest of all."""
    width, overall = len(matrix) // (len(norms) * WIDTH), 0.0
    for i in range(len(norms)):
        top = splat(0.0)
        for v in range(width):
            top = larger(top, magnitude(load(matrix, i * width + v)))
        norms[i] = largest(top)
        overall = max(overall, norms[i])
    return overall

"""One step of the integrator, for eight stretches of time at once.

Each time-dependent coefficient is sampled at 16 Gauss nodes and replaced by its Legendre series. The step is
the flow of that polynomial Hamiltonian, from its Taylor series about the midpoint summed to rounding, so it
is symplectic, or orthogonal, whatever the tolerance. The Legendre terms that are left out bound its error.
"""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.numerics.jit import kernel
from ffsym.numerics.lanes import WIDTH, fma, larger, largest, load, magnitude, splat, store, where_less

Indices = NDArray[np.intp]
NODES = 16
ORDERS = 42  # of the Taylor series; a step that needs more would lose digits to cancellation
BLOCK = 4  # columns of the propagator that are advanced together
EPSILON = float(np.finfo(float).eps)

POINTS, _ = legendre.leggauss(NODES)
_TO_LEGENDRE = np.ascontiguousarray(np.linalg.inv(legendre.legvander(POINTS, NODES - 1)))
TO_POWERS = np.array([np.pad(legendre.leg2poly(row), (0, NODES))[:NODES] for row in np.eye(NODES)])
_TO_SLOPES = legendre.legvander(POINTS, NODES - 2) @ legendre.legder(np.eye(NODES)) @ _TO_LEGENDRE


@kernel
def retime(samples: Array, first: int, slips: Array, slip: int, spare: Array) -> None:
    """Move samples that were taken late by `slips`, in half-widths, back to their nodes along their slopes."""
    for i in range(NODES):
        slope = splat(0.0)
        for j in range(NODES):
            slope = fma(splat(_TO_SLOPES[i, j]), load(samples, first + j), slope)
        store(spare, i, slope * load(slips, slip + i))
    for i in range(NODES):
        store(samples, first + i, load(samples, first + i) - load(spare, i))


@kernel
def fit(samples: Array, first: int, series: Array, target: int) -> None:
    """Legendre coefficients, from the samples at `first` to the series at `target`."""
    level = load(samples, first + NODES // 2)  # taken out first, so that a constant is fitted exactly
    for j in range(NODES // 2):
        left, right = load(samples, first + j) - level, load(samples, first + NODES - 1 - j) - level
        store(samples, first + j, left + right)
        store(samples, first + NODES - 1 - j, left - right)
    for k in range(0, NODES, 2):
        even, odd = splat(0.0), splat(0.0)
        for j in range(NODES // 2):
            even = fma(splat(_TO_LEGENDRE[k, j]), load(samples, first + j), even)
            odd = fma(splat(_TO_LEGENDRE[k + 1, j]), load(samples, first + NODES - 1 - j), odd)
        store(series, target + k, even)
        store(series, target + k + 1, odd)
    store(series, target, load(series, target) + level)


@kernel
def truncate(
    series: Array, first: int, scratch: Array, knob: int, tolerance: float, jitter: float, longest: float
) -> int:
    """Drop the terms of a series that are too small to matter, and return how many are kept.

    On entry `scratch` holds each lane's half-width (vector 0) and midpoint (vector 1). This raises vector 2
    to the factor by which each lane's last terms are too large, and leaves the size of what was dropped in
    vectors 3 + 2·knob (as far as it is truncation) and 4 + 2·knob (as far as it is noise in the samples).
    """
    half, slope = load(scratch, 0), splat(0.0)
    for k in range(1, NODES):
        slope = fma(splat(float(k)), magnitude(load(series, first + k)), slope)
    # Rounding a time moves a sample along its slope, and no shorter step can mend that. `jitter` is the share
    # of the slope for which `retime` has not undone it.
    size = (magnitude(load(series, first)) + slope) * half
    noise = splat(EPSILON) * fma(splat(8.0), size, splat(2 * jitter) * slope * magnitude(load(scratch, 1)))
    last = larger(magnitude(load(series, first + NODES - 1)), magnitude(load(series, first + NODES - 2)))
    # Nor can it mend cancellation in the formulas. That shows as a series that levels off, and the further a
    # step has been cut without effect, the higher the level that is put down to it.
    earlier = larger(magnitude(load(series, first + NODES - 5)), magnitude(load(series, first + NODES - 6)))
    cuts = splat(longest / 2) / larger(half, splat(longest * 2.5e-5))
    level = where_less(last * half, splat(EPSILON / 8) * cuts * cuts * size, splat(3.0) * last * half)
    noise = larger(noise, where_less(earlier, splat(8.0) * last, level))
    per_limit = half / larger(noise, splat(tolerance))
    store(scratch, 2, larger(load(scratch, 2), last * per_limit))
    kept, dropped = NODES - 2, last + last
    while kept > 1:
        term = magnitude(load(series, first + kept - 1))
        if largest(term * per_limit) > 1.0:
            break
        kept, dropped = kept - 1, dropped + term
    dropped = dropped * (half + half)
    truncation = larger(dropped - splat(8.0) * noise, splat(0.0))
    store(scratch, 3 + 2 * knob, truncation)
    store(scratch, 4 + 2 * knob, larger(last * half, splat(EPSILON) * size))
    return kept


@kernel
def to_powers(series: Array, first: int, kept: int) -> None:
    """Turn a Legendre series into a power series, in place."""
    for j in range(kept):
        total = splat(0.0)
        for k in range(j, kept, 2):
            total = fma(splat(TO_POWERS[k, j]), load(series, first + k), total)
        store(series, first + j, total)


@kernel
def expand(
    starts: Indices,
    columns: Indices,
    lengths: Indices,
    entries: Array,
    block: int,
    taylor: Array,
    scratch: Array,
) -> int:
    """The Taylor coefficients of four columns of the flow, from the midpoint; returns how many it took.

    The entries of row i of the flow matrix are starts[i] to starts[i + 1]. Each has a column, and a power
    series in `entries` with `lengths` terms. If the series does not converge, this returns 0 and leaves the
    relative size of each lane's last terms in vector 2 of `scratch`.
    """
    size = len(starts) - 1
    stride = size * BLOCK
    for i in range(size):
        for c in range(BLOCK):
            store(taylor, i * BLOCK + c, splat(1.0 if i == block * BLOCK + c else 0.0))
    longest = 0
    for e in range(len(lengths)):
        longest = max(longest, lengths[e])
    previous = before = scale = splat(1.0)
    for k in range(1, ORDERS):
        newest, share = splat(0.0), splat(1.0 / k)
        for i in range(size):
            a = b = c = d = splat(0.0)
            for e in range(starts[i], starts[i + 1]):
                at = (k - 1) * stride + columns[e] * BLOCK
                for j in range(min(k, lengths[e])):
                    f = load(entries, e * NODES + j)
                    a, b = fma(f, load(taylor, at), a), fma(f, load(taylor, at + 1), b)
                    c, d = fma(f, load(taylor, at + 2), c), fma(f, load(taylor, at + 3), d)
                    at -= stride
            a, b, c, d = a * share, b * share, c * share, d * share
            at = k * stride + i * BLOCK
            store(taylor, at, a)
            store(taylor, at + 1, b)
            store(taylor, at + 2, c)
            store(taylor, at + 3, d)
            newest = newest + ((magnitude(a) + magnitude(b)) + (magnitude(c) + magnitude(d)))
        if k <= 2:
            scale = larger(scale, newest)
        if k > longest:
            rest = larger(newest, larger(splat(0.1) * previous, splat(0.01) * before)) / scale
            store(scratch, 2, rest / splat(EPSILON / 2))
            if largest(rest) < EPSILON / 2:
                return k + 1
        previous, before = newest, previous
    return 0


@kernel
def sum_both_ways(taylor: Array, orders: int, size: int, block: int, forward: Array, backward: Array) -> None:
    """The flow from the midpoint to each end of the step, for four columns."""
    for i in range(size):
        for c in range(min(BLOCK, size - block * BLOCK)):
            even, odd = splat(0.0), splat(0.0)
            for k in range(orders - 1, -1, -1):
                even, odd = odd + load(taylor, (k * size + i) * BLOCK + c), even
            store(forward, i * size + block * BLOCK + c, even + odd)
            store(backward, i * size + block * BLOCK + c, even - odd)


@kernel
def join_symplectic(forward: Array, backward: Array, size: int, out: Array) -> None:
    """forward · backward⁻¹, where the inverse of a symplectic matrix Y is −J Yᵀ J."""
    n = size // 2
    for i in range(size):
        for j in range(size):
            partner = (j + n if j < n else j - n) * size
            total = splat(0.0)
            for m in range(n):
                total = fma(load(forward, i * size + m), load(backward, partner + m + n), total)
                total = total - load(forward, i * size + m + n) * load(backward, partner + m)
            store(out, i * size + j, total if j < n else splat(0.0) - total)


@kernel
def join_orthogonal(forward: Array, backward: Array, size: int, out: Array) -> None:
    """forward · backward⁻¹, where the inverse of an orthogonal matrix is its transpose."""
    for i in range(size):
        for j in range(size):
            total = splat(0.0)
            for m in range(size):
                total = fma(load(forward, i * size + m), load(backward, j * size + m), total)
            store(out, i * size + j, total)


@kernel
def apply(steps: Array, lane: int, size: int, source: Array, target: Array, norms: Array) -> None:
    """target = (one lane of `steps`) · source, with rows padded to whole vectors; and each row's largest entry."""
    width = (size + WIDTH - 1) // WIDTH
    for i in range(size):
        top = splat(0.0)
        for v in range(width):
            total = splat(0.0)
            for m in range(size):
                total = fma(splat(steps[(i * size + m) * WIDTH + lane]), load(source, m * width + v), total)
            store(target, i * width + v, total)
            top = larger(top, magnitude(total))
        norms[i] = largest(top)

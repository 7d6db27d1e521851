"""The compiled integrator of ż = Az + f and V̇ = AV + VAᵀ + D, for any A.

A stretch of time acts as z → Φz + s and V → ΦVΦᵀ + N. Such a *map* is held as the array [Φ − 1 | s | N], and maps are
only ever composed forwards, so nothing grows with the damping. V is symmetric or antisymmetric. Where there is no V, N
has no columns.

On each stretch the coefficients are replaced by polynomials. If ‖A‖ is moderate, Taylor's series takes a few steps
across it. If ‖A‖ is large, the map of a short step is still a smooth function of the time at which the step starts.
It is found at 16 such times, and composed with itself to give the map of a step twice as long, and so on. The cost then
grows with the logarithm of ‖A‖.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ffsym._validate import Array
from ffsym.numerics.curves import Sampler, sample
from ffsym.numerics.jit import fused, inlined, jit, kernel
from ffsym.numerics.lanes import WIDTH, allocate, fma, load, magnitude, splat, store
from ffsym.numerics.step import EPSILON, Indices

MOST_DAMPED_STATES = 16  # a map of N states has N⁴ entries
DONE, PAUSED, NOT_FINITE, NEGATIVE, SINGULAR = range(5)  # what `propagate` returns
TIME, EDGE, STEPS, CURVE = range(4)  # the places in `tally`
_NODES, _ORDERS, _LEVELS = 16, 48, 62
_MOST_PLAIN_STEPS = 48  # a stretch that needs more is crossed by doubling
_NOISE = 256 * EPSILON  # the share of an entry that doubling may leave unresolved

_POINTS = chebyshev.chebpts1(_NODES)
_TO_SERIES = np.ascontiguousarray(np.linalg.inv(chebyshev.chebvander(_POINTS, _NODES - 1)))
_TO_POWERS = np.array([np.pad(chebyshev.cheb2poly(row), (0, _NODES))[:_NODES] for row in np.eye(_NODES)])


class Equations(NamedTuple):
    """The non-zero entries of [A | f | D]. Entry e is `weights[e]` times a curve, or a constant if that is −1.

    `pattern` has rows for its row, its column and its curve. Those of A come first.
    The `guarded` curves must not be negative. `width` is the number of columns, and V is `symmetry` times Vᵀ.
    """

    size: int
    width: int
    symmetry: float
    count_in_drift: int
    pattern: Indices
    weights: Array
    guarded: Indices


class Settings(NamedTuple):
    """`tolerance` is for each curve on a stretch, and for each step. `reach` is the largest ‖A‖·h of a step."""

    longest: float
    tolerance: float
    reach: float
    budget: int  # pause after about this many steps


class _Workspace(NamedTuple):
    powers: Array  # of each curve over the stretch, from −1 to 1; the last curve is the constant 1
    lengths: Indices
    local: Array  # the same over one step, from 0 to 1
    local_lengths: Indices
    taylor: Array  # the coefficients of a map, with each row padded to whole vectors
    column_sums: Array
    spare: Array
    symmetry: float


@fused
def _expand_about(work: _Workspace, origin: float, scale: float) -> None:
    """Write each curve p(origin + scale·s) as a polynomial in s, and drop the terms that rounding would."""
    for curve in range(len(work.powers)):
        row, length = work.local[curve], work.lengths[curve]
        for k in range(length):
            row[k] = work.powers[curve, k]
        for done in range(length - 1):
            for k in range(length - 2, done - 1, -1):
                row[k] += origin * row[k + 1]
        factor, size = 1.0, 0.0
        for k in range(length):
            row[k] *= factor
            factor, size = factor * scale, size + abs(row[k])
        while length > 1 and abs(row[length - 1]) < EPSILON / 64 * size:
            length -= 1
        work.local_lengths[curve] = length


@inlined
def _vectors_in_a_row(width: int) -> int:
    return (width + WIDTH - 1) // WIDTH


@inlined
def _next_order(equations: Equations, work: _Workspace, order: int, step: float) -> None:
    """Compute the Taylor coefficient after `order` from the earlier ones."""
    size, pattern, taylor = equations.size, equations.pattern, work.taylor
    across, share = _vectors_in_a_row(equations.width), step / (order + 1)
    block = size * across
    new = (order + 1) * block
    for v in range(block):
        store(taylor, new + v, splat(0.0))
    noise, down = new * WIDTH + size + 1, across * WIDTH
    for e in range(equations.count_in_drift):
        row, column, curve = pattern[0, e], pattern[1, e], pattern[2, e]
        terms, factor = min(order + 1, work.local_lengths[curve]), splat(share * equations.weights[e])
        latest, place, leading = (
            order * block + column * across,
            new + row * across,
            splat(work.local[curve, 0]),
        )
        for v in range(across):
            total = leading * load(taylor, latest + v)
            for k in range(1, terms):
                total = fma(splat(work.local[curve, k]), load(taylor, latest + v - k * block), total)
            store(taylor, place + v, fma(factor, total, load(taylor, place + v)))
    for i in range(equations.width - size - 1):
        for j in range(i + 1):
            below, above = np.uintp(noise + i * down + j), np.uintp(noise + j * down + i)
            both = taylor[below] + equations.symmetry * taylor[above]
            taylor[below], taylor[above] = both, equations.symmetry * both
    for e in range(equations.count_in_drift, len(equations.weights) if order < _NODES else 0):
        row, column, curve = pattern[0, e], pattern[1, e], pattern[2, e]
        if order < work.local_lengths[curve]:
            taylor[new * WIDTH + row * down + column] += (
                share * equations.weights[e] * work.local[curve, order]
            )


@fused
def _block_sizes(block: Array) -> tuple[float, float, float]:
    """Return the summed sizes of the entries in each of the three parts of a map."""
    size, sums = len(block), np.abs(block).sum(axis=0)
    return sums[:size].sum(), sums[size], sums[size + 1 :].sum()


@inlined
def _sizes_of_order(size: int, width: int, work: _Workspace, order: int) -> tuple[float, float, float]:
    """Return the same for one Taylor coefficient."""
    across, sums, linear, noise = _vectors_in_a_row(width), work.column_sums, 0.0, 0.0
    for v in range(across):
        total = splat(0.0)
        for i in range(size):
            total = total + magnitude(load(work.taylor, (order * size + i) * across + v))
        store(sums, v, total)
    for j in range(size):
        linear += sums[j]
    for j in range(size + 1, width):
        noise += sums[j]
    return linear, sums[size], noise


@kernel
def _add_series(size: int, taylor: Array, last: int, target: Array) -> None:
    """Add the Taylor coefficients from the `last` down to the first to a map."""
    width = target.shape[1]
    across = _vectors_in_a_row(width)
    block = size * across
    for v in range(block):
        total = splat(0.0)
        for k in range(last, 0, -1):
            total = total + load(taylor, k * block + v)
        store(taylor, v, total)
    for i in range(size):
        for j in range(width):
            target[i, j] += taylor[i * across * WIDTH + j]


@kernel
def _taylor_step(equations: Equations, work: _Workspace, step: float, accuracy: float, target: Array) -> bool:
    """Carry a map over one step, in place. If the series does not converge, say so and leave the map alone."""
    size, width, longest = equations.size, equations.width, 0
    down = _vectors_in_a_row(width) * WIDTH
    for length in work.local_lengths:
        longest = max(longest, length)
    for i in range(size):
        for j in range(down):
            work.taylor[i * down + j] = target[i, j] if j < width else 0.0
        work.taylor[i * down + i] += 1.0
    linear = shift = noise = 0.0
    small = 0
    for order in range(_ORDERS - 1):
        _next_order(equations, work, order, step)
        a, b, c = _sizes_of_order(size, width, work, order + 1)
        linear, shift, noise = max(linear, a), max(shift, b), max(noise, c)
        is_small = a <= accuracy * linear and b <= accuracy * shift and c <= accuracy * noise
        small = small + 1 if is_small else 0
        if small >= 2 and order >= longest:
            _add_series(size, work.taylor, order + 1, target)
            return True
    return False


@fused
def _compose(first: Array, second: Array, target: Array, work: _Workspace) -> None:
    """target = the map `first` followed by `second`. The target may be `first` itself."""
    (size, width), spare = first.shape, work.spare
    for i in range(size):
        for j in range(width):
            spare[i, j] = 0.0
        for k in range(size):
            factor = second[i, k]
            for j in range(width):
                spare[i, j] += factor * first[k, j]
    for i in range(size):
        for j in range(size + 1, width):
            spare[i, j] += first[i, j]
        for j in range(size + 1):
            target[i, j] = first[i, j] + (second[i, j] + spare[i, j])
    for i in range(width - size - 1):
        for j in range(i + 1 if work.symmetry > 0 else i):
            total = 0.0
            for k in range(size):
                total += spare[i, size + 1 + k] * second[j, k]
            total += spare[i, size + 1 + j] + second[i, size + 1 + j]
            target[i, size + 1 + j], target[j, size + 1 + i] = total, work.symmetry * total


@fused
def _series_at(series: Array, place: float, target: Array) -> None:
    """Evaluate a Chebyshev series of maps."""
    flat, terms = target.reshape(-1), series.reshape(_NODES, -1)
    flat[:] = terms[0]
    earlier, last = 1.0, place
    for k in range(1, _NODES):
        for j in range(len(flat)):
            flat[j] += last * terms[k, j]
        earlier, last = last, 2 * place * last - earlier


@fused
def _to_series(values: Array, series: Array) -> None:
    """Find the Chebyshev series of rows of values at the nodes. One row is taken out first, so a constant is exact."""
    series[:] = 0.0
    for k in range(_NODES):
        for node in range(_NODES):
            for j in range(values.shape[1]):
                series[k, j] += _TO_SERIES[k, node] * (values[node, j] - values[_NODES // 2, j])
    series[0] += values[_NODES // 2]


@fused
def _is_resolved(series: Array, scales: Array) -> bool:
    """Whether the last terms of each entry are mere rounding. `scales` keeps the largest size that each has had."""
    size, width = scales.shape
    for i in range(size):
        for j in range(width):
            scales[i, j] = max(
                scales[i, j], abs(series[0, i, j]) + abs(series[1, i, j]) + abs(series[2, i, j])
            )
    for i in range(size):
        linear, noise = scales[i, :size].max(), scales[i, size + 1 :].max() if width > size + 1 else 0.0
        for j in range(width):
            in_row = linear if j < size else noise if j > size else np.inf
            tail = max(abs(series[_NODES - 1, i, j]), abs(series[_NODES - 2, i, j]))
            if not tail <= _NOISE * scales[i, j] and not tail <= _NOISE * min(in_row, scales[:, j].max()):
                return False
    return True


@fused
def _by_squaring(equations: Equations, work: _Workspace, length: float, levels: int, total: Array) -> bool:
    """Cross a stretch on which nothing changes."""
    step, copy = np.zeros_like(total), np.empty_like(total)
    _expand_about(work, 0.0, 0.0)
    if not _taylor_step(equations, work, length / 2.0**levels, EPSILON, step):
        return False
    for _ in range(levels):
        copy[:] = step
        _compose(step, copy, step, work)
    _compose(total, step, total, work)
    return True


@fused
def _by_doubling(equations: Equations, work: _Workspace, length: float, levels: int, total: Array) -> bool:
    """Cross a stretch in 2^levels steps, without taking them. Fail if their map varies too fast to be interpolated.

    A step that is the share r of the stretch can start anywhere in its first 1 − r, and the nodes span that.
    """
    maps = np.zeros((_NODES, *total.shape))
    series, scales, later = np.empty_like(maps), np.zeros_like(total), np.empty_like(total)
    share = 0.5**levels
    for node in range(_NODES):
        _expand_about(work, (1 + _POINTS[node]) * (1 - share) - 1, 2 * share)
        if not _taylor_step(equations, work, length * share, EPSILON, maps[node]):
            return False
    was_resolved, earlier = False, np.empty_like(maps)
    while True:
        _to_series(maps.reshape(_NODES, -1), series.reshape(_NODES, -1))
        if not _is_resolved(series, scales):
            if not was_resolved or share * _MOST_PLAIN_STEPS < 2:
                return False
            series, share = earlier, share / 2
            break
        if share >= 1 / 8:
            break
        for node in range(_NODES):
            start = (1 + _POINTS[node]) * (1 - 2 * share)
            _series_at(series, start / (1 - share) - 1, maps[node])
            _series_at(series, (start + 2 * share) / (1 - share) - 1, later)
            _compose(maps[node], later, maps[node], work)
        series, earlier, share, was_resolved = earlier, series, 2 * share, True
    for k in range(round(1 / share)):
        _series_at(series, 2 * k * share / (1 - share) - 1, later)
        _compose(total, later, total, work)
    return True


@inlined
def _is_constant(values: Array, curve: int) -> bool:
    differing = 0
    for node in range(_NODES):
        differing += values[curve, node] != values[curve, 0]
    return differing == 0


@fused
def _fit(values: Array, allowed: Array, time: float, length: float, work: _Workspace) -> bool:
    """Turn each curve's values at the nodes into a polynomial, and say whether all are within what is `allowed`."""
    series = np.empty(_NODES)
    for curve in range(len(values)):
        if _is_constant(values, curve):
            work.lengths[curve], work.powers[curve, 0] = 1, values[curve, 0]
            continue
        size = slope = 0.0
        for k in range(_NODES):
            series[k] = values[curve, _NODES // 2] if k == 0 else 0.0
            for node in range(_NODES):
                series[k] += _TO_SERIES[k, node] * (values[curve, node] - values[curve, _NODES // 2])
            size, slope = size + abs(series[k]), slope + k * abs(series[k])
        tail = max(abs(series[_NODES - 1]), abs(series[_NODES - 2]))
        noise = 4 * EPSILON * (size + 2 * slope * abs(time) / length)  # of the values, and of the times
        if tail < 1e-12 * size and max(abs(series[_NODES - 5]), abs(series[_NODES - 6])) < 8 * tail:
            noise = max(noise, tail)  # the series levels off, as when terms cancel in a formula
        limit = allowed[curve] / length
        if tail > max(limit, noise) and length > 256 * EPSILON * abs(time):
            return False
        kept = _NODES
        while kept > 1 and abs(series[kept - 1]) <= max(limit / 4, EPSILON / 4 * size):
            kept -= 1
        work.lengths[curve] = kept
        for j in range(kept):
            work.powers[curve, j] = 0.0
            for k in range(j, kept, 2):
                work.powers[curve, j] += _TO_POWERS[k, j] * series[k]
    return True


@fused
def _norm(equations: Equations, work: _Workspace) -> float:
    """Bound the largest row sum of |A| over the stretch."""
    sums = np.zeros(equations.size)
    for e in range(len(equations.weights)):
        row, column, curve = equations.pattern[0, e], equations.pattern[1, e], equations.pattern[2, e]
        if column < equations.size:
            for k in range(work.lengths[curve]):
                sums[row] += abs(equations.weights[e] * work.powers[curve, k])
    return sums.max()


@fused
def _cross(
    equations: Equations, work: _Workspace, length: float, settings: Settings, total: Array
) -> tuple[float, int]:
    """Cross as much as possible of a stretch whose curves are fitted. Return that share, and the work in steps."""
    count = max(1.0, np.ceil(_norm(equations, work) * length / settings.reach))
    if not count < 2.0**_LEVELS:
        return 0.0, 1
    levels = math.ceil(math.log2(count))
    if count > 2 and work.lengths.max() == 1:
        return 1.0 if _by_squaring(equations, work, length, levels, total) else 0.0, 1 + levels // 8
    if count > _MOST_PLAIN_STEPS:
        return 1.0 if _by_doubling(equations, work, length, levels + 1, total) else 0.0, _NODES + levels
    for k in range(int(count)):
        _expand_about(work, 2 * k / count - 1, 2 / count)
        if not _taylor_step(equations, work, length / count, max(settings.tolerance, EPSILON), total):
            return k / count, k + 1
    return 1.0, int(count)


@jit
def _allowed_errors(equations: Equations, curves: int, tolerance: float, total: Array) -> Array:
    """Find how far the integral of each curve may be off. A force or a diffusion is judged by what it has built up."""
    size, allowed = equations.size, np.full(curves + 1, np.inf)
    _, shift, noise = _block_sizes(total)
    for e in range(len(equations.weights)):
        column, curve = equations.pattern[1, e], equations.pattern[2, e]
        scale = 1.0 if column < size else max(1.0, shift / size if column == size else noise / size**2)
        allowed[curve] = min(allowed[curve], tolerance * scale / abs(equations.weights[e]))
    return allowed


@jit
def _fault_in(values: Array, guarded: Indices, tally: Array) -> int:
    if not np.isfinite(values).all():
        return NOT_FINITE
    for curve in guarded:
        if values[curve].min() < -1e-12 * values[curve].max():
            tally[CURVE] = curve
            return NEGATIVE
    return PAUSED


def propagate(
    sampler: Sampler, equations: Equations, edges: Array, slots: Indices, settings: Settings, *progress: Array
) -> int:
    """Advance a map to the last edge, or until the budget is spent. No stretch crosses an edge.

    `progress` is the map, a stack that gets a copy of it at each edge whose slot is not −1, and the tally. The run
    goes on from the time in the tally, towards the edge that is numbered there.
    """
    return _propagate(tuple(sampler), tuple(equations), edges, slots, tuple(settings), *progress)


@jit
def _propagate(
    stages: tuple,
    entries: tuple,
    edges: Array,
    slots: Indices,
    rules: tuple,
    total: Array,
    kept: Array,
    tally: Array,
) -> int:
    sampler, equations, settings = Sampler(*stages), Equations(*entries), Settings(*rules)
    curves = sampler.count_of_results
    work = _Workspace(
        np.ones((curves + 1, _NODES)),
        np.ones(curves + 1, np.intp),
        np.ones((curves + 1, _NODES)),
        np.ones(curves + 1, np.intp),
        allocate(_ORDERS * equations.size * _vectors_in_a_row(equations.width)),
        allocate(_vectors_in_a_row(equations.width)),
        np.empty_like(total),
        equations.symmetry,
    )
    times, rows = allocate(_NODES // WIDTH), allocate(max(sampler.rows, 1) * _NODES // WIDTH)
    values = rows[(sampler.rows - curves) * _NODES : sampler.rows * _NODES].reshape(curves, _NODES)
    wanted, spent = settings.longest, 0
    while spent < settings.budget:
        start, edge = tally[TIME], int(tally[EDGE])
        if start < edges[edge]:
            pieces = np.ceil((edges[edge] - start) / wanted)
            end = edges[edge] if pieces <= 1 else start + (edges[edge] - start) / pieces
            if end == start:
                return SINGULAR
            for node in range(_NODES):
                times[node] = start + (end - start) * (1 + _POINTS[node]) / 2
            sample(sampler, 0, times, _NODES, rows)
            fault = _fault_in(values, equations.guarded, tally)
            if fault != PAUSED:
                return fault
            share, steps = 0.0, 0
            if _fit(
                values, _allowed_errors(equations, curves, settings.tolerance, total), end, end - start, work
            ):
                share, steps = _cross(equations, work, end - start, settings, total)
            if not np.isfinite(total).all():
                return DONE
            tally[TIME], tally[STEPS] = (
                end if share == 1 else start + share * (end - start),
                tally[STEPS] + steps,
            )
            wanted = (
                min(max(wanted, 1.5 * (end - start)), settings.longest) if share == 1 else (end - start) / 2
            )
            spent += steps + 1
        else:
            if slots[edge] >= 0:
                kept[slots[edge]] = total
            if edge == len(edges) - 1:
                return DONE
            tally[EDGE] += 1
    return PAUSED

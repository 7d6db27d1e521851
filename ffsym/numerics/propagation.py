"""The compiled loop of the integrator: choose steps, take them eight at a time, and add up their errors.

Stretches of time wait on a stack, earliest on top. One whose coefficients or flow are not resolved goes back
on the stack in pieces. Memory does not depend on the number of steps.

A small flow gets the propagators of eight steps at once from `step`, and is multiplied by each. A large one is
carried through each step by `columns`. All else is shared.
"""

import math
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.numerics import columns, step
from ffsym.numerics.curves import Sampler, sample
from ffsym.numerics.jit import inner, jit
from ffsym.numerics.lanes import WIDTH, allocate, larger, largest, load, product_error, splat, store
from ffsym.numerics.step import BLOCK, EPSILON, NODES, ORDERS, POINTS, Indices
from ffsym.numerics.stepping import is_large

DONE, PAUSED, NOT_FINITE, SINGULAR, OVERFLOW = range(5)  # what `propagate` returns
TIME, STEPS, TRUNCATION, NOISE = range(4)  # the places in `Progress.tally`
_HUGE = 1e280  # the Taylor terms of a larger entry might overflow
_DEPTH = 160  # batches' worth of stack; a double can be halved fewer times than this


class Flow(NamedTuple):
    """The non-zero entries of the matrix of ż = F(t)z, sorted by row.

    Entry e stands at row `pattern[0, e]` and column `pattern[1, e]`. It is `weights[e]` times the curve
    `pattern[2, e]`, or a constant if that is −1.

    The propagator is taken to be symplectic, with z = (x…, p…). If `is_orthogonal`, F must be antisymmetric
    instead, and may have any size.
    """

    size: int
    pattern: Indices
    weights: Array
    is_orthogonal: bool = False


class Settings(NamedTuple):
    """How to step. `tolerance` is for each curve in each step; `carrier` and `jitter` are those of a `Drive`."""

    longest: float
    carrier: float
    jitter: float
    tolerance: float
    budget: int  # pause after about this many steps
    groups: int  # of eight steps, whose curves are sampled in one call


class Progress(NamedTuple):
    """What `propagate` updates. If `mesh` has room, it gets the time at which each step ends."""

    propagator: Array
    tally: Array
    mesh: Array


class Workspace(NamedTuple):
    """Room for the work on a batch of steps. Arrays from `times` to `following` hold vectors of eight lanes."""

    stack: Array  # waiting stretches: start, end, and the number of pieces to cut each in
    batch: Array  # the steps in hand, in the same form
    times: Array
    slips: Array  # how far rounding moves the carrier's phase at each of the times
    samples: Array
    series: Array  # of each curve, over each step
    entries: Array  # the power series of each entry of the flow
    scratch: Array  # see `step.truncate`
    taylor: Array
    forward: Array
    backward: Array
    steps: Array
    current: Array  # the propagator so far
    following: Array
    row_starts: Indices
    kept: Indices  # the number of terms in each curve's series
    lengths: Indices  # and in each entry's
    gains: Array  # the largest weight of each curve
    norms: Array  # the largest entry in each row of the propagator
    reach: Array  # the same, one step earlier
    room: columns.Room  # for a large flow, in place of `entries`, `forward`, `backward` and `steps`


@jit
def workspace(sampler: Sampler, size: int, pattern: Indices, groups: int) -> Workspace:
    curves, entries = max(sampler.count_of_results, 1), pattern.shape[1]
    small, small_entries, strip = size, entries, 1  # the arrays that only `step` uses are sized by these
    if is_large(size, entries):
        small, small_entries, strip = 0, 0, columns.STRIP
    width = strip * ((size + strip * WIDTH - 1) // (strip * WIDTH))  # the vectors in a padded row
    return Workspace(
        stack=np.empty((_DEPTH * groups * WIDTH, 3)),
        batch=np.empty((groups * WIDTH, 3)),
        times=allocate(groups * NODES),
        slips=allocate(groups * NODES),
        samples=allocate(max(sampler.rows, 1) * groups * NODES),
        series=allocate(curves * NODES),
        entries=allocate(small_entries * NODES),
        scratch=allocate(3 + 2 * curves),
        taylor=allocate(max(ORDERS * small * BLOCK, NODES)),  # `step.retime` borrows it
        forward=allocate(small * small),
        backward=allocate(small * small),
        steps=allocate(small * small),
        current=allocate(size * width),
        following=allocate(size * width),
        row_starts=np.searchsorted(pattern[0], np.arange(size + 1)),
        kept=np.empty(curves, np.intp),
        lengths=np.empty(entries, np.intp),
        gains=np.empty(curves),
        norms=np.empty(size),
        reach=np.empty(size),
        room=columns.room_for(size, pattern, sampler.count_of_results),
    )


@inner
def _prepare(flow: Flow, propagator: Array, work: Workspace) -> None:
    """Find the gain of each curve, and copy the propagator into padded rows."""
    work.gains[:] = 1e-300
    for e in range(len(flow.weights)):
        curve = flow.pattern[2, e]
        if curve >= 0:
            work.gains[curve] = max(work.gains[curve], abs(flow.weights[e]))
    work.current[:] = 0.0
    length = len(work.current) // flow.size
    for i in range(flow.size):
        work.norms[i] = 0.0
        for j in range(flow.size):
            work.current[i * length + j] = propagator[i, j]
            work.norms[i] = max(work.norms[i], abs(propagator[i, j]))


@inner
def _fill_batch(
    stack: Array, depth: int, edges: Array, edge: int, longest: float, batch: Array
) -> tuple[int, int, int]:
    """Take the next steps from the stack or the edges. Return their count, the stack's depth and the next edge."""
    count = 0
    while count < len(batch):
        if depth == 0:
            if edge == len(edges):
                break
            stack[0, 0], stack[0, 1] = edges[edge - 1], edges[edge]
            stack[0, 2] = max(1.0, np.ceil((edges[edge] - edges[edge - 1]) / longest))
            depth, edge = 1, edge + 1
        start, end, pieces = stack[depth - 1, 0], stack[depth - 1, 1], stack[depth - 1, 2]
        if pieces > 1:
            end = start + (end - start) / pieces
            stack[depth - 1, 0], stack[depth - 1, 2] = end, pieces - 1
        else:
            depth -= 1
        batch[count, 0], batch[count, 1], batch[count, 2] = start, end, 1.0
        count += 1
    for spare in range(count, len(batch)):  # steps of no length fill the last lanes
        batch[spare, 0] = batch[spare, 1] = (batch[0, 0] + batch[0, 1]) / 2
    return count, depth, edge


@inner
def _select(batch: Array, group: int, scratch: Array) -> None:
    """Put the half-widths and the midpoints of a group of steps into `scratch`, and clear their excess."""
    for lane in range(WIDTH):
        start, end = batch[group * WIDTH + lane, 0], batch[group * WIDTH + lane, 1]
        scratch[lane], scratch[WIDTH + lane] = (end - start) / 2, (end + start) / 2
    store(scratch, 2, splat(0.0))


@inner
def _place_nodes(
    batch: Array, group: int, carrier: float, scratch: Array, times: Array, slips: Array
) -> None:
    """Find the times at which to sample, and how far rounding moves the carrier's phase from each true node."""
    _select(batch, group, scratch)
    for lane in range(WIDTH):
        scratch[2 * WIDTH + lane] = batch[group * WIDTH + lane, 0]
    half, start = load(scratch, 0), load(scratch, 2)
    for node in range(NODES):
        offset = splat(1 + POINTS[node]) * half
        time = start + offset
        store(times, group * NODES + node, time)
        if carrier:
            late = (time - start) - offset - product_error(splat(carrier), time) / splat(carrier)
            store(
                slips, group * NODES + node, late / larger(half, splat(1e6 * EPSILON) * time + splat(1e-300))
            )


@inner
def _mark_for_splitting(batch: Array, group: int, scratch: Array) -> bool:
    """Mark the steps whose excess is over 1 to be cut in pieces, and say whether there were any."""
    marked = False
    for lane in range(WIDTH):
        excess = scratch[2 * WIDTH + lane]
        divisible = scratch[lane] > 64 * EPSILON * abs(scratch[WIDTH + lane])
        if not excess <= 1.0 and divisible:
            batch[group * WIDTH + lane, 2] = 2.0 if excess < 1e5 else 3.0
            marked = True
    return marked


@inner
def _fit_curves(sampler: Sampler, settings: Settings, group: int, groups: int, work: Workspace) -> int:
    """Turn the samples of one group into series. Return a lane that holds a NaN or an infinity, or else −1."""
    for curve in range(sampler.count_of_results):
        first = ((sampler.rows - sampler.count_of_results + curve) * groups + group) * NODES
        if settings.carrier:
            step.retime(work.samples, first, work.slips, group * NODES, work.taylor)
        step.fit(work.samples, first, work.series, curve * NODES)
        for lane in range(WIDTH):
            if not math.isfinite(work.series[curve * NODES * WIDTH + lane]):
                return lane
        tolerance = settings.tolerance / work.gains[curve]
        work.kept[curve] = step.truncate(
            work.series, curve * NODES, work.scratch, curve, tolerance, settings.jitter, settings.longest
        )
    return -1


@inner
def _solve_steps(flow: Flow, curves: int, work: Workspace) -> bool:
    """Compute the propagators of one group's steps from the series, and say whether they converged."""
    for curve in range(curves):
        step.to_powers(work.series, curve * NODES, work.kept[curve])
    for e in range(len(flow.weights)):
        scale, curve = splat(flow.weights[e]) * load(work.scratch, 0), flow.pattern[2, e]
        work.lengths[e] = 1 if curve < 0 else work.kept[curve]
        for j in range(work.lengths[e]):
            store(
                work.entries,
                e * NODES + j,
                scale if curve < 0 else scale * load(work.series, curve * NODES + j),
            )
    for block in range((flow.size + BLOCK - 1) // BLOCK):
        orders = step.expand(
            work.row_starts, flow.pattern[1], work.lengths, work.entries, block, work.taylor, work.scratch
        )
        if orders == 0:
            return False
        step.sum_both_ways(work.taylor, orders, flow.size, block, work.forward, work.backward)
    if flow.is_orthogonal:
        step.join_orthogonal(work.forward, work.backward, flow.size, work.steps)
    else:
        step.join_symplectic(work.forward, work.backward, flow.size, work.steps)
    return True


@inner
def _symplectic_errors(flow: Flow, lane: int, work: Workspace) -> tuple[float, float]:
    """Return the truncation and the noise that a step adds to a symplectic propagator.

    An error δ in entry (i, j) reaches the end through row j of the propagator so far, and through column i of its
    inverse, which is the row of i's conjugate variable.
    """
    half, norms, reach = flow.size // 2, work.norms, work.reach
    truncation = noise = 0.0
    for e in range(len(flow.weights)):
        row, j, curve = flow.pattern[0, e], flow.pattern[1, e], flow.pattern[2, e]
        if curve >= 0:
            i = row + half if row < half else row - half
            gain = abs(flow.weights[e]) * max(norms[i], reach[i]) * max(norms[j], reach[j])
            truncation += gain * work.scratch[(3 + 2 * curve) * WIDTH + lane]
            noise += gain * work.scratch[(4 + 2 * curve) * WIDTH + lane]
    return truncation, noise


@inner
def _orthogonal_errors(flow: Flow, lane: int, work: Workspace) -> tuple[float, float]:
    """Return the truncation and the noise that a step adds to an orthogonal propagator.

    Nothing is magnified, so each is at most the norm of the flow's error. That error is antisymmetric, and so its
    norm is at most its largest sum over a row.
    """
    truncation = noise = row_truncation = row_noise = 0.0
    row = 0
    for e in range(len(flow.weights)):
        if flow.pattern[0, e] != row:
            row, row_truncation, row_noise = flow.pattern[0, e], 0.0, 0.0
        gain, curve = abs(flow.weights[e]), flow.pattern[2, e]
        if curve >= 0:
            row_truncation += gain * work.scratch[(3 + 2 * curve) * WIDTH + lane]
            row_noise += gain * work.scratch[(4 + 2 * curve) * WIDTH + lane]
            truncation, noise = max(truncation, row_truncation), max(noise, row_noise)
    return truncation, noise


@inner
def _count_step(flow: Flow, group: int, lane: int, taken: int, work: Workspace, progress: Progress) -> None:
    """Add the errors of a step that was just taken to the tally, and note the time at which it ends."""
    if flow.is_orthogonal:
        truncation, noise = _orthogonal_errors(flow, lane, work)
    else:
        truncation, noise = _symplectic_errors(flow, lane, work)
    tally = progress.tally
    tally[TRUNCATION] += truncation
    tally[NOISE] += noise * noise
    tally[TIME] = work.batch[group * WIDTH + lane, 1]
    if taken < len(progress.mesh):
        progress.mesh[taken] = tally[TIME]


@inner
def _apply_steps(flow: Flow, group: int, lanes: int, taken: int, work: Workspace, progress: Progress) -> None:
    """Multiply the propagator of a small flow by one group's steps. It changes sides at each step."""
    current, following = (work.following, work.current) if taken % 2 else (work.current, work.following)
    for lane in range(lanes):
        for i in range(flow.size):
            work.reach[i] = work.norms[i]
        step.apply(work.steps, lane, flow.size, current, following, work.norms)
        current, following = following, current
        _count_step(flow, group, lane, taken + lane, work, progress)


@inner
def _carry_columns(
    flow: Flow, group: int, lanes: int, taken: int, work: Workspace, progress: Progress
) -> tuple[int, int]:
    """Carry the propagator of a large flow through one group's steps, up to the first that must be split.

    Return the status and how many steps were taken. The propagator changes sides at each step, so one that fails
    leaves it as it was.
    """
    current, following = (work.following, work.current) if taken % 2 else (work.current, work.following)
    for lane in range(lanes):
        for side in range(2):
            columns.set_half(work.series, work.kept, lane, side, work.scratch[lane], work.room)
            source = following if side else current
            if not columns.advance(work.row_starts, flow.weights, work.room, source, following):
                work.scratch[2 * WIDTH + lane] = 2.0  # an excess that cuts this step in two
                is_divisible = _mark_for_splitting(work.batch, group, work.scratch)
                return (PAUSED if is_divisible else SINGULAR), lane
        current, following = following, current
        for i in range(flow.size):
            work.reach[i] = work.norms[i]
        if columns.measure_rows(current, work.norms) > _HUGE:
            return OVERFLOW, lane
        _count_step(flow, group, lane, taken + lane, work, progress)
    return PAUSED, lanes


@inner
def _take_batch(
    sampler: Sampler,
    run: int,
    flow: Flow,
    settings: Settings,
    count: int,
    taken: int,
    work: Workspace,
    progress: Progress,
) -> tuple[int, int]:
    """Take the batch's steps up to the first group that must be split. Return the status and how many were taken."""
    groups, accepted = (count + WIDTH - 1) // WIDTH, 0
    for group in range(groups):
        _place_nodes(work.batch, group, settings.carrier, work.scratch, work.times, work.slips)
    sample(sampler, run, work.times, groups * NODES * WIDTH, work.samples)
    for group in range(groups):
        _select(work.batch, group, work.scratch)
        lane = _fit_curves(sampler, settings, group, groups, work)
        if lane >= 0:
            progress.tally[TIME] = work.scratch[WIDTH + lane]
            return NOT_FINITE, accepted
        is_split = largest(load(work.scratch, 2)) > 1.0 and _mark_for_splitting(
            work.batch, group, work.scratch
        )
        if is_split or accepted < group * WIDTH:
            continue
        lanes = min(WIDTH, count - group * WIDTH)
        if is_large(flow.size, len(flow.weights)):
            allowed = min(lanes, settings.budget - taken - accepted)
            status, done = _carry_columns(flow, group, allowed, taken + accepted, work, progress)
            accepted += done
            if status != PAUSED:
                return status, accepted
        elif _solve_steps(flow, sampler.count_of_results, work):
            _apply_steps(flow, group, lanes, taken + accepted, work, progress)
            accepted += lanes
        elif not _mark_for_splitting(work.batch, group, work.scratch):
            return SINGULAR, accepted
    return PAUSED, accepted


@inner
def propagate_run(
    sampler: Sampler,
    run: int,
    flow: Flow,
    edges: Array,
    settings: Settings,
    work: Workspace,
    progress: Progress,
) -> int:
    """Do what `propagate` does for one run of a batch, in a workspace that the runs share."""
    _prepare(flow, progress.propagator, work)
    progress.tally[TIME] = edges[0]
    zero = int(np.intp(0))  # for counters that start as a literal, Numba would compile the kernels twice
    depth, edge, taken, status = zero, zero + 1, zero, PAUSED
    while status == PAUSED and taken < settings.budget:
        count, depth, edge = _fill_batch(work.stack, depth, edges, edge, settings.longest, work.batch)
        status, accepted = _take_batch(sampler, run, flow, settings, count, taken, work, progress)
        taken += accepted
        if depth + count > len(work.stack):
            status = SINGULAR
        elif status == PAUSED:
            for waiting in range(count - 1, accepted - 1, -1):
                for k in range(3):
                    work.stack[depth, k] = work.batch[waiting, k]
                depth += 1
            if depth == 0 and edge == len(edges):
                status = DONE
    progress.tally[STEPS] += taken
    current = work.following if taken % 2 else work.current
    for i in range(flow.size):
        for j in range(flow.size):
            progress.propagator[i, j] = current[i * (len(current) // flow.size) + j]
    return status


def propagate(sampler: Sampler, flow: Flow, edges: Array, settings: Settings, progress: Progress) -> int:
    """Advance the propagator from the first edge to the last, or until the budget is spent. No step crosses an edge."""
    return _propagate(tuple(sampler), tuple(flow), edges, tuple(settings), tuple(progress))


@jit
def _propagate(sampler: tuple, flow: tuple, edges: Array, settings: tuple, progress: tuple) -> int:
    """Numba takes a microsecond to recognise each named tuple, which a short run would feel, so these are plain."""
    curves, entries, rules = Sampler(*sampler), Flow(*flow), Settings(*settings)
    work = workspace(curves, entries.size, entries.pattern, rules.groups)
    return propagate_run(curves, 0, entries, edges, rules, work, Progress(*progress))

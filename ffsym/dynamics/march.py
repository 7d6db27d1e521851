"""The compiled loop of the integrator: choose steps, take them eight at a time, and add up their errors.

Stretches of time wait on a stack, earliest on top. One whose coefficients or flow are not resolved goes back
on the stack in pieces. Memory does not depend on the number of steps.
"""

import math

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics import step
from ffsym.dynamics.jit import jit, kernel
from ffsym.dynamics.lanes import (
    WIDTH,
    allocate,
    call_sampler,
    larger,
    largest,
    load,
    product_error,
    splat,
    store,
)
from ffsym.dynamics.step import BLOCK, EPSILON, NODES, ORDERS, POINTS, Indices

# What `march` returns, and the places in its `tally`.
DONE, PAUSED, NOT_FINITE, SINGULAR = range(4)
TIME, STEPS, TRUNCATION, NOISE = range(4)
_DEPTH = 160  # batches' worth of stack; a double can be halved fewer times than this


@kernel
def _take(
    stack: Array, depth: int, edges: Array, edge: int, longest: float, batch: Array
) -> tuple[int, int, int]:
    """Fill `batch` with the next steps (start, end, pieces); returns their count, the depth and the next edge."""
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


@kernel
def _place(batch: Array, group: int, scratch: Array) -> None:
    for lane in range(WIDTH):
        start, end = batch[group * WIDTH + lane, 0], batch[group * WIDTH + lane, 1]
        scratch[lane], scratch[WIDTH + lane] = (end - start) / 2, (end + start) / 2
    store(scratch, 2, splat(0.0))


@kernel
def _nodes(batch: Array, group: int, carrier: float, scratch: Array, times: Array, slips: Array) -> None:
    """The times at which to sample, and how far rounding moves the carrier's phase from each true node."""
    _place(batch, group, scratch)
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


@kernel
def _split(batch: Array, group: int, scratch: Array) -> bool:
    """Mark the steps whose excess is over 1 to be cut in pieces; returns whether there were any."""
    marked = False
    for lane in range(WIDTH):
        excess, divisible = (
            scratch[2 * WIDTH + lane],
            scratch[lane] > 64 * EPSILON * abs(scratch[WIDTH + lane]),
        )
        if not excess <= 1.0 and divisible:
            batch[group * WIDTH + lane, 2] = 2.0 if excess < 1e5 else 3.0
            marked = True
    return marked


@jit
def march(
    sampler: int,
    parameters: Array,
    groups: int,
    pattern: Indices,
    weights: Array,
    edges: Array,
    longest: float,
    carrier: float,
    jitter: float,
    tolerance: float,
    budget: int,
    propagator: Array,
    tally: Array,
    mesh: Array,
) -> int:
    """Advance `propagator` from edges[0] to edges[-1], or by about `budget` steps, never across an edge.

    Entry e of the flow matrix stands at row pattern[0, e] and column pattern[1, e], sorted by row. It is
    weights[e] times the knob pattern[2, e], or a constant if that is −1. `tolerance` is for each knob in
    each step. `carrier` and `jitter` are those of `Drive`. If `mesh` has room, the ends of the steps are written to it.
    """
    size, count_of_entries, knobs = len(propagator), len(weights), pattern[2].max() + 1
    width, batch_size = (size + WIDTH - 1) // WIDTH, groups * WIDTH
    rows, columns, knob_of = pattern[0], pattern[1], pattern[2]
    starts = np.searchsorted(rows, np.arange(size + 1))
    gains = np.full(knobs, 1e-300)
    for e in range(count_of_entries):
        if knob_of[e] >= 0:
            gains[knob_of[e]] = max(gains[knob_of[e]], abs(weights[e]))
    stack, batch = np.empty((_DEPTH * batch_size, 3)), np.empty((batch_size, 3))
    times, samples = allocate(groups * NODES), allocate(max(knobs, 1) * groups * NODES)
    slips = allocate(groups * NODES)
    series, entries = allocate(max(knobs, 1) * NODES), allocate(count_of_entries * NODES)
    scratch, taylor = allocate(3 + 2 * knobs), allocate(ORDERS * size * BLOCK)
    forward, backward, steps = allocate(size * size), allocate(size * size), allocate(size * size)
    current, following = allocate(size * width), allocate(size * width)
    kept, lengths = np.empty(knobs, np.intp), np.empty(count_of_entries, np.intp)
    norms, reach = np.empty(size), np.empty(size)
    current[:] = 0.0
    for i in range(size):
        norms[i] = 0.0
        for j in range(size):
            current[i * width * WIDTH + j] = propagator[i, j]
            norms[i] = max(norms[i], abs(propagator[i, j]))

    depth, edge, taken, status = 0, 1, 0, PAUSED
    while status == PAUSED and taken < budget:
        count, depth, edge = _take(stack, depth, edges, edge, longest, batch)
        used = (count + WIDTH - 1) // WIDTH
        for group in range(used):
            _nodes(batch, group, carrier, scratch, times, slips)
        call_sampler(sampler, times, used * NODES * WIDTH, parameters, samples)

        accepted = 0  # groups, from the first; the rest of the batch goes back on the stack
        for group in range(used):
            _place(batch, group, scratch)
            for knob in range(knobs):
                if carrier:
                    step.retime(samples, (knob * used + group) * NODES, slips, group * NODES, taylor)
                step.fit(samples, (knob * used + group) * NODES, series, knob * NODES)
                for lane in range(WIDTH):
                    if status == PAUSED and not math.isfinite(series[knob * NODES * WIDTH + lane]):
                        status, tally[TIME] = NOT_FINITE, scratch[WIDTH + lane]
                kept[knob] = step.truncate(
                    series, knob * NODES, scratch, knob, tolerance / gains[knob], jitter, longest
                )
            if status != PAUSED:
                break
            if (largest(load(scratch, 2)) > 1.0 and _split(batch, group, scratch)) or accepted < group:
                continue

            for knob in range(knobs):
                step.to_powers(series, knob * NODES, kept[knob])
            for e in range(count_of_entries):
                scale, knob = splat(weights[e]) * load(scratch, 0), knob_of[e]
                lengths[e] = 1 if knob < 0 else kept[knob]
                for j in range(lengths[e]):
                    store(
                        entries, e * NODES + j, scale if knob < 0 else scale * load(series, knob * NODES + j)
                    )
            orders = 1
            for block in range((size + BLOCK - 1) // BLOCK):
                orders = step.expand(starts, columns, lengths, entries, block, taylor, scratch)
                if orders == 0:
                    break
                step.sum_both_ways(taylor, orders, size, block, forward, backward)
            if orders == 0:
                if not _split(batch, group, scratch):
                    status = SINGULAR
                continue
            step.join(forward, backward, size, steps)

            for lane in range(min(WIDTH, count - group * WIDTH)):
                for i in range(size):
                    reach[i] = norms[i]
                step.apply(steps, lane, size, current, following, norms)
                current, following = following, current
                # An error δ in entry (i, j) reaches the end through row j of the propagator so far, and
                # through column i of its inverse, which is the row of i's conjugate variable.
                truncation = noise = 0.0
                for e in range(count_of_entries):
                    if knob_of[e] >= 0:
                        i, j = rows[e] + (size // 2 if rows[e] < size // 2 else -(size // 2)), columns[e]
                        gain = abs(weights[e]) * max(norms[i], reach[i]) * max(norms[j], reach[j])
                        truncation += gain * scratch[(3 + 2 * knob_of[e]) * WIDTH + lane]
                        noise += gain * scratch[(4 + 2 * knob_of[e]) * WIDTH + lane]
                tally[TRUNCATION] += truncation
                tally[NOISE] += noise * noise
                tally[TIME] = batch[group * WIDTH + lane, 1]
                if taken < len(mesh):
                    mesh[taken] = tally[TIME]
                taken += 1
            accepted += 1

        if depth + count > len(stack):
            status = SINGULAR
        elif status == PAUSED:
            for waiting in range(count - 1, accepted * WIDTH - 1, -1):
                for k in range(3):
                    stack[depth, k] = batch[waiting, k]
                depth += 1
            if depth == 0 and edge == len(edges):
                status = DONE
    tally[STEPS] += taken
    for i in range(size):
        for j in range(size):
            propagator[i, j] = current[i * width * WIDTH + j]
    return status

"""Steps of Gauss collocation for S and a few bath modes, compiled.

S touches the bath through x_B and p_B alone, so a step needs just these at its nodes. It reads them off the
modes, solves for the local variables X, P, x_B and (if it takes part) p_B, and kicks the modes back. The modes
stay in the frame of time 0, so their free motion is exact. Units are those in which ω_B = 1.
"""

import math

import numpy as np

from ffsym._validate import Array
from ffsym.numerics.collocation import eliminate, room
from ffsym.numerics.jit import fused
from ffsym.numerics.vector_math import cos_and_sin


@fused
def _readout(frequencies: Array, weights: Array, middle: float, offsets: Array, read: Array) -> None:
    """x_B and p_B at each node, as rows over the modes' (q, p) at time 0."""
    s, k = len(offsets), len(frequencies)
    cos, sin = weights * np.cos(frequencies * middle), weights * np.sin(frequencies * middle)
    for i in range(s):
        on_q, on_p = read[i, :k], read[i, k:]
        for j in range(k):
            along, across = cos_and_sin(frequencies[j] * offsets[i])
            on_q[j] = cos[j] * along - sin[j] * across
            on_p[j] = (sin[j] * along + cos[j] * across) / frequencies[j]
    for i in range(s, len(read)):
        for j in range(k):
            read[i, j], read[i, k + j] = -(frequencies[j] ** 2) * read[i - s, k + j], read[i - s, j]


@fused
def _solve(forms: Array, integrals: Array, memory: Array, system: Array, stages: Array) -> None:
    """The local variables at the nodes, as rows over the inputs: X, P, and the free x_B and p_B at each node.

    `memory` has the Poisson brackets between those free values. X is eliminated last, which keeps most zeros.
    """
    s, n, _ = forms.shape
    unknowns, last = n * s, (n - 1) * s
    system[:] = 0.0
    for c in range(n):
        column = (c - 1) % n * s
        for i in range(s):
            for j in range(s):
                system[last + i, column + j] = -integrals[i, j] * forms[j, 1, c]
                system[i, column + j] = integrals[i, j] * forms[j, 0, c]
        for a in range(n - 2):
            for b in range(n - 2):
                for i in range(s):
                    row, brackets = system[(a + 1) * s + i, column:], memory[a * s + i, b * s :]
                    for j in range(s):
                        row[j] -= integrals[i, j] * brackets[j] * forms[j, 2 + b, c]
    for i in range(unknowns):
        system[i, i] += 1
        system[i, unknowns + (0 if i >= last else 1 if i < s else 2 + i - s)] = 1
    eliminate(system)
    for i in range(s):
        for a in range(n):
            row = system[(a - 1) % n * s + i, unknowns:]
            for j in range(stages.shape[1]):
                stages[i * n + a, j] = row[j]


@fused
def _apply(forms: Array, stages: Array, out: Array) -> None:
    """Each node's form, times the local variables at that node."""
    s, n, _ = forms.shape
    out[:] = 0.0
    for i in range(s):
        for a in range(n):
            for b in range(n):
                factor, target, source = forms[i, a, b], out[i * n + a], stages[i * n + b]
                if factor != 0:
                    for j in range(len(target)):
                        target[j] += factor * source[j]


@fused
def _add(target: Array, source: Array) -> None:
    for i in range(len(target)):
        for j in range(target.shape[1]):
            target[i, j] += source[i, j]


@fused
def advance(
    frequencies: Array,
    weights: Array,
    edges: Array,
    rule: tuple[Array, Array, Array],
    forms: Array,
    changes: Array,
    state: Array,
    work: Array,
    path: Array,
) -> None:
    """Step the columns of `state`, whose rows are (X, P, q₁ … q_k, p₁ … p_k), over `edges`.

    `rule` has the nodes, weights and integrals of a `Rule`. `forms` is G over the local variables at each node
    of each step, and `changes` is that node's share of dG/2. Unless that is empty, the work is added to `work`
    as a form over the columns, and X and P after each step are written to `path`.
    """
    nodes, shares, integrals = rule
    _, s, n, _ = forms.shape
    k, r, columns = len(frequencies), (n - 2) * s, state.shape[1]
    read, kick, memory = np.empty((r, 2 * k)), np.empty((r, 2 * k)), np.empty((r, r))
    system = room(n * s, 2 + r)
    stages, forces, update = np.empty((n * s, 2 + r)), np.empty((n * s, 2 + r)), np.empty((2 + r, 2 + r))
    inputs, outputs = np.empty((2 + r, columns)), np.empty((2 + r, columns))
    pushed, gained = np.empty((2 * k, columns)), np.empty((columns, columns))
    for step in range(len(forms)):
        h = edges[step + 1] - edges[step]
        _readout(frequencies, weights, edges[step] + h / 2, h * (nodes - 0.5), read)
        for i in range(r):
            for j in range(k):
                kick[i, j], kick[i, k + j] = read[i, k + j], -read[i, j]
        np.dot(read, kick.T, memory)
        _solve(forms[step], h * integrals, memory, system, stages)
        for j in range(columns):
            inputs[0, j], inputs[1, j] = state[0, j], state[1, j]
        np.dot(read, state[2:], inputs[2:])
        if len(changes):
            _apply(changes[step], stages, forces)
            np.dot(np.dot(stages.T, forces, update), inputs, outputs)
            _add(work, np.dot(inputs.T, outputs, gained))

        _apply(forms[step], stages, forces)
        update[:2] = 0.0
        for i in range(s):
            for j in range(2 + r):
                update[0, j] += h * shares[i] * forces[i * n + 1, j]
                update[1, j] -= h * shares[i] * forces[i * n, j]
            for a in range(n - 2):
                for j in range(2 + r):
                    update[2 + a * s + i, j] = h * shares[i] * forces[i * n + 2 + a, j]
        np.dot(update, inputs, outputs)
        _add(state[:2], outputs)
        _add(state[2:], np.dot(kick.T, outputs[2:], pushed))
        for j in range(columns if len(changes) else 0):
            path[step, 0, j], path[step, 1, j] = state[0, j], state[1, j]


@fused
def rotate(state: Array, frequencies: Array, phase: float) -> None:
    """Let a bath, with the rows (q, p), move freely for `phase` = ω_B × time."""
    for j, w in enumerate(frequencies):
        q, p, cos, sin = state[j], state[len(frequencies) + j], math.cos(w * phase), math.sin(w * phase)
        for c in range(len(q)):
            q[c], p[c] = cos * q[c] + sin / w * p[c], cos * p[c] - sin * w * q[c]

"""Gauss-Legendre collocation: a symplectic method that gives the motion at its nodes too."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.polynomial import legendre

from ffsym._validate import Array


class Rule(NamedTuple):
    """On the interval from 0 to 1."""

    nodes: Array
    weights: Array
    integrals: Array  # from 0 to each node, of each Lagrange polynomial
    stieltjes: Array  # ∫ℓᵢ dc, from c at the start, the nodes and the end


@cache
def gauss_rule(count: int) -> Rule:
    points, weights = legendre.leggauss(count)
    lagrange = np.linalg.inv(legendre.legvander(points, count - 1))
    integrals = legendre.legval(points, legendre.legint(lagrange, lbnd=-1)).T / 2
    by_parts = -legendre.legval(points, legendre.legder(lagrange)) * weights
    stieltjes = np.column_stack([-legendre.legval(-1, lagrange), by_parts, legendre.legval(1, lagrange)])
    return Rule((points + 1) / 2, weights / 2, np.ascontiguousarray(integrals), stieltjes)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def eliminate(system: Array) -> None:
    """Turn [A | B] into [· | A⁻¹B], with row pivoting. LAPACK's overhead is several times the work at this size."""
    size, width = system.shape
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(system[i, k]) > abs(system[best, k]):
                best = i
        if best != k:
            for j in range(width):
                system[k, j], system[best, j] = system[best, j], system[k, j]
        first = (k // 8) * 8  # whole vectors are faster than the few entries that they waste
        pivot, scale = system[k, first:], 1 / system[k, k]
        for j in range(width - first):
            pivot[j] *= scale
        for i in range(size):
            factor, row = system[i, k], system[i, first:]
            if i != k and factor != 0:
                for j in range(width - first):
                    row[j] -= factor * pivot[j]


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _collocate(flows: Array, weights: Array, integrals: Array) -> tuple[Array, Array]:
    steps, nodes, size, _ = flows.shape
    stages, current, unknowns = np.empty(flows.shape), np.eye(size), nodes * size
    system = np.zeros((unknowns, -(-(unknowns + size) // 8) * 8))
    for step in range(steps):
        for i in range(nodes):
            for a in range(size):
                for j in range(nodes):
                    for b in range(size):
                        system[i * size + a, j * size + b] = -integrals[i, j] * flows[step, j, a, b]
                system[i * size + a, i * size + a] += 1
                for b in range(size):
                    system[i * size + a, unknowns + b] = current[a, b]
        eliminate(system)
        for i in range(nodes):
            for m in range(size):
                for b in range(size):
                    stages[step, i, m, b] = value = system[i * size + m, unknowns + b]
                    for a in range(size):
                        current[a, b] += weights[i] * flows[step, i, a, m] * value
    return stages, current


def stage_propagators(flows: Array) -> tuple[Array, Array]:
    """The propagator at every node and at the end, from step × flow matrix, indexed by step and node."""
    rule = gauss_rule(flows.shape[1])
    return _collocate(np.ascontiguousarray(flows), rule.weights, rule.integrals)

"""Gauss-Legendre collocation: a symplectic method that gives the motion at its nodes too."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ffsym._validate import Array
from ffsym.numerics.jit import fused, jit, kernel
from ffsym.numerics.lanes import WIDTH, allocate, fma, load, splat, store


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


@jit
def room(unknowns: int, sides: int) -> Array:
    """Zeros for a system with this many right-hand sides, laid out for `eliminate`."""
    width = (unknowns + sides + WIDTH - 1) // WIDTH
    system = allocate(unknowns * width)
    system[:] = 0.0
    return system.reshape(unknowns, width * WIDTH)


@kernel
def _subtract(system: Array, row: int, factor: float, pivot: int, first: int) -> None:
    """Take a multiple of the pivot's row from another, from the vector that holds the column `first`."""
    width, scale = system.shape[1] // WIDTH, splat(-factor)
    for v in range(first // WIDTH, width):
        store(
            system,
            row * width + v,
            fma(scale, load(system, pivot * width + v), load(system, row * width + v)),
        )


@kernel
def eliminate(system: Array) -> None:
    """Turn [A | B], whose rows are whole vectors, into [· | A⁻¹B]. At this size LAPACK takes several times as long."""
    size, width = system.shape[0], system.shape[1] // WIDTH
    for k in range(size):
        best, top = k, 4 * abs(system[k, k])  # an exchange of rows spoils zeros, so it must gain much
        for i in range(k + 1, size):
            if abs(system[i, k]) > top:
                best, top = i, abs(system[i, k])
        scale = splat(1 / system[best, k])
        for v in range(k // WIDTH, width):
            pivot = load(system, best * width + v)
            store(system, best * width + v, load(system, k * width + v))
            store(system, k * width + v, pivot * scale)
        for i in range(k + 1, size):
            if system[i, k] != 0:
                _subtract(system, i, system[i, k], k, k)
    for k in range(size - 1, 0, -1):
        for i in range(k):
            if system[i, k] != 0:
                _subtract(system, i, system[i, k], k, size)


@fused
def _collocate(flows: Array, weights: Array, integrals: Array) -> tuple[Array, Array]:
    steps, nodes, size, _ = flows.shape
    stages, current, unknowns = np.empty(flows.shape), np.eye(size), nodes * size
    system = room(unknowns, size)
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


@fused
def _collocate_each(flows: Array, weights: Array, integrals: Array) -> tuple[Array, Array]:
    stages, ends = np.empty(flows.shape), np.empty((len(flows), *flows.shape[2:]))
    for step in range(len(flows)):
        stages[step : step + 1], ends[step] = _collocate(flows[step : step + 1], weights, integrals)
    return stages, ends


@fused
def combined(coefficients: Array, terms: Array) -> Array:
    """Return Σ c·term at each time. `coefficients` has a row for each term."""
    found = np.zeros((coefficients.shape[1], *terms.shape[1:]))
    for k in range(len(terms)):
        for a in range(terms.shape[1]):
            for b in range(terms.shape[2]):
                if terms[k, a, b] != 0:
                    for time in range(len(found)):
                        found[time, a, b] += coefficients[k, time] * terms[k, a, b]
    return found


@fused
def pulled_back(coefficients: Array, terms: Array, stages: Array) -> Array:
    """Return Yᵀ(Σ c·term)Y at each time, flattened, where Y is the propagator to that time."""
    size = stages.shape[1]
    found = np.zeros((len(stages), size * size))
    for k in range(len(terms)):
        for a in range(size if coefficients[k].any() else 0):
            for b in range(size):
                if terms[k, a, b] != 0:
                    for time in range(len(stages)):
                        factor = coefficients[k, time] * terms[k, a, b]
                        for i in range(size):
                            left = factor * stages[time, a, i]
                            for j in range(size):
                                found[time, i * size + j] += left * stages[time, b, j]
    return found


def step_propagators(flows: Array) -> tuple[Array, Array]:
    """The propagator from the start of each step to its nodes and to its end. Unlike those from 0, none is singular."""
    rule = gauss_rule(flows.shape[1])
    return _collocate_each(np.ascontiguousarray(flows), rule.weights, rule.integrals)


def stage_propagators(flows: Array) -> tuple[Array, Array]:
    """The propagator at every node and at the end, from step × flow matrix, indexed by step and node."""
    rule = gauss_rule(flows.shape[1])
    return _collocate(np.ascontiguousarray(flows), rule.weights, rule.integrals)

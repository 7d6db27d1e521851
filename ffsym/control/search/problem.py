"""The one design problem: knobs, a basis for them, and residuals that add.

Each *member* is the system under one set of errors, and gives the conditions of the goal. Costs add rows of their
own. The propagator comes from Gauss collocation on a fixed grid, for which δΦ = Φ J Σ w Yᵀ δG Y over the nodes is the
exact derivative. `simulate` shares neither the method nor the grid, so it can confirm the result.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ffsym._validate import Array
from ffsym.control.search.basis import Basis, Knob
from ffsym.control.search.goals import Conditions
from ffsym.numerics import williamson
from ffsym.numerics.collocation import combined, gauss_rule, pulled_back, stage_propagators

T = TypeVar("T")
NODES = 8
_MANY_NODES = 300  # in one member; with fewer, threads cost more than they gain

Jacobian = Callable[[], Array]  # gives derivatives by residual, knob and coefficient
Cost = Callable[
    ["Problem", Array], tuple[float, Array]
]  # gives a value, and its gradient by knob and coefficient


class Member(NamedTuple):
    """`coefficients` takes the knobs and the times to the weight of each of the `terms` of G, as `Matrices` does."""

    terms: Array
    coefficients: Callable[[Array, Array], Array]
    conditions: Conditions
    weight: float = 1.0

    def outcome(self, coefficients: Array, widths: Array) -> tuple[Array, Callable[[Array, Any], Array]]:
        """Return the residuals, given the coefficients at the nodes of some steps, and a function for derivatives.

        That takes the derivatives of the coefficients by some quantities, and the matrix of the weights with which
        each unknown adds to their integrals. It gives derivatives by residual, quantity and unknown.
        """
        (tests, wanted, _), size = self.conditions, self.terms.shape[-1]
        flows = combined(coefficients * np.repeat(widths, NODES), williamson.flow(self.terms))
        stages, final = stage_propagators(flows.reshape(-1, NODES, size, size))

        def derivatives(slopes: Array, influence: Any) -> Array:
            sensitivities = (tests.mT @ -williamson.flow(final.T).T).mT.reshape(len(tests), -1)
            moved = [
                influence @ pulled_back(each, self.terms, stages.reshape(-1, size, size)) for each in slopes
            ]
            return (np.array(moved) @ sensitivities.T).transpose(2, 0, 1)

        return tests.reshape(len(tests), -1) @ final.ravel() - wanted, derivatives


class Grid(NamedTuple):
    """The nodes, the length of each step, and the weight of each node in an integral.

    `influence` has what a free coefficient adds to ∫ knob dt at each node.
    """

    times: Array
    widths: Array
    weights: Array
    influence: sparse.csr_array


@dataclass(frozen=True)
class Problem:
    """What to solve.

    Attributes
    ----------
    frequency, step_phase
        The fastest motion that the knobs can cause, and its phase in one step. At 1.8 the error of a step is 1e-14.
    joints
        Times beside the basis's edges that no step may cross.
    costs
        Each gives one more residual.
    report
        Is told of each improvement, with the coefficients and the norm of the residuals.
    """

    knobs: tuple[Knob, ...]
    members: tuple[Member, ...]
    basis: Basis
    frequency: float
    step_phase: float = 1.8
    joints: Array = field(default_factory=lambda: np.empty(0))
    costs: tuple[Cost, ...] = ()
    report: Callable[["Problem", Array, float], None] = lambda *_: None

    @cached_property
    def grid(self) -> Grid:
        edges, rule = np.union1d(self.basis.edges, self.joints), gauss_rule(NODES)
        counts = np.ceil(np.diff(edges) * self.frequency / self.step_phase).astype(int)
        widths = np.repeat(np.diff(edges) / counts, counts)
        within = np.arange(len(widths)) - np.repeat(np.cumsum(counts) - counts, counts)
        times = (
            np.repeat(edges[:-1], counts)[:, None] + widths[:, None] * (within[:, None] + rule.nodes)
        ).ravel()
        weights = np.outer(widths, rule.weights).ravel()
        return Grid(times, widths, weights, sparse.csr_array(self.basis.influence(times).T * weights))

    def values(self, free: Array) -> Array:
        """Return each knob at the nodes."""
        return self.basis.values(self.knobs, free, self.grid.times)

    def for_each(self, function: Callable[[Any], T], members: Iterable[Any]) -> list[T]:
        """Map a function over members, on all cores if that pays. The kernels release the interpreter."""
        members, cores = list(members), os.cpu_count() or 1
        if min(len(members), cores) < 2 or len(self.grid.times) < _MANY_NODES:
            return list(map(function, members))
        shares = np.array_split(np.arange(len(members)), min(len(members), cores))
        with ThreadPoolExecutor(len(shares) - 1) as pool:
            others = [
                pool.submit(list, map(function, members[each[0] : each[-1] + 1])) for each in shares[1:]
            ]
            return [
                *map(function, members[: len(shares[0])]),
                *(found for each in others for found in each.result()),
            ]

    def outcome(self, member: Member, values: Array) -> tuple[Array, Jacobian]:
        """Return the residuals of one member, without its weight."""
        times, widths, _, influence = self.grid
        coefficients = member.coefficients(values, times)
        with np.errstate(all="ignore"):
            residuals, derivatives = member.outcome(coefficients[0], widths)
        return residuals, partial(derivatives, coefficients[1:], influence)

    def evaluate(self, free: Array) -> tuple[Array, Jacobian]:
        """Return all residuals, and a function for their derivatives."""
        values = self.values(free)
        outcomes = self.for_each(lambda member: self.outcome(member, values), self.members)
        costs, weights = [cost(self, free) for cost in self.costs], [member.weight for member in self.members]

        def jacobian() -> Array:
            blocks = self.for_each(lambda outcome: outcome[1](), outcomes)
            return np.concatenate([*map(np.multiply, weights, blocks), *(each[None] for _, each in costs)])

        residuals = [weight * each for weight, (each, _) in zip(weights, outcomes, strict=True)]
        return np.concatenate([*residuals, [value for value, _ in costs]]), jacobian

    def misses(self, free: Array) -> Array:
        """Return the norm of each member's residuals, without its weight."""
        values = self.values(free)
        return np.array(
            self.for_each(lambda each: np.linalg.norm(self.outcome(each, values)[0]), self.members)
        )

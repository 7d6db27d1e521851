"""The one design problem: knobs, a basis for them, and residuals that add.

Each *member* is the system under one set of errors, and gives the conditions of the goal. Costs add rows of their
own. The propagator comes from Gauss collocation on a fixed grid, for which δΦ = Φ J Σ w Yᵀ δG Y over the nodes is the
exact derivative. `simulate` shares neither the method nor the grid, so it can confirm the result.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ffsym._validate import Array
from ffsym.control.search.basis import Basis, Knob
from ffsym.control.search.goals import Conditions
from ffsym.numerics import williamson
from ffsym.numerics.collocation import gauss_rule, stage_propagators

T = TypeVar("T")
NODES = 8
_MANY_NODES = 600  # in one member; with fewer, threads cost more than they gain

Jacobian = Callable[[], Array]  # gives derivatives by residual, knob and coefficient
Cost = Callable[
    ["Problem", Array], tuple[float, Array]
]  # gives a value, and its gradient by knob and coefficient


class Member(NamedTuple):
    """`forms` takes the knobs, one row each, and the times to G at each time, and to ∂G/∂knob for each knob."""

    forms: Callable[[Array, Array], tuple[Array, list[Array]]]
    conditions: Conditions
    weight: float = 1.0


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
        with ThreadPoolExecutor(min(len(members), cores)) as pool:
            return list(pool.map(function, members))

    def outcome(self, member: Member, values: Array) -> tuple[Array, Jacobian]:
        """Return the residuals of one member, without its weight."""
        (times, widths, _, influence), (tests, wanted) = self.grid, member.conditions
        with np.errstate(all="ignore"):
            forms, slopes = member.forms(values, times)
            size = forms.shape[-1]
            flows = williamson.flow(forms).reshape(-1, NODES, size, size) * widths[:, None, None, None]
            stages, final = stage_propagators(flows)
            residuals = np.tensordot(tests, final, 2) - wanted

        def jacobian() -> Array:
            y, turned = stages.reshape(-1, size, size), -williamson.flow(final.T).T
            sensitivities = (tests.mT @ turned).mT.reshape(len(tests), -1)
            moved = [influence @ (y.mT @ slope @ y).reshape(len(y), -1) for slope in slopes]
            return np.moveaxis(np.array(moved) @ sensitivities.T, -1, 0)

        return residuals, jacobian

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

"""S and a bath together, as one Hamiltonian system.

The bath's free motion is followed exactly, in its normal modes; the rest is stepped by Gauss collocation, which
is symplectic. Steps are taken in blocks, on the few modes that B can feel meanwhile (`krylov`), and each block
then kicks the whole bath once. That is O(N) for each trajectory, and no N × N matrix is ever applied.

A state is a set of trajectories, the columns of Z, whose rows are (X, P, q₁ … q_m, p₁ … p_m) in units where
ω_B = 1. The covariance is ZZᵀ, so every average is a sum over columns, with no sampling.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm

from ffsym._validate import Array
from ffsym.dynamics import integrate
from ffsym.dynamics.drive import Drive
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import AccuracyWarning, InfeasibleError, warn
from ffsym.numerics.collocation import Rule, gauss_rule
from ffsym.numerics.step import Indices
from ffsym.paper.bath import exchange
from ffsym.paper.bath.krylov import Horizon, horizon
from ffsym.paper.bath.phonons import BathModes

_NODES, _CHECK_NODES = 16, 14
_STEP_PHASE = 5.0
STEP_COST = 20  # in steps of the pair, on the shortest chain
_ORDER = [0, 2, 1, 3]  # here the local variables are X, P, x_B, p_B; the pair's order is X, x_B, P, p_B


@dataclass(frozen=True)
class Stroke:
    """A schedule of the pair, on the modes of a bath."""

    schedule: Schedule
    modes: BathModes

    @property
    def drive(self) -> Drive:
        return self.schedule.drive

    @property
    def omega_b(self) -> float:
        return self.schedule.system.frequency_unit

    @property
    def duration(self) -> float:
        return self.schedule.duration

    def at_rest(self, knob: str) -> Array:
        """Return a knob's values before the start and after the end."""
        return self.schedule.rest[self.schedule.knobs.index(knob)]

    @cached_property
    def coefficients_at_rest(self) -> Array:
        """The coefficients of `terms` before the start and after the end, as two columns."""
        _, program = self.schedule.system.split(self.schedule.knobs)
        return np.array(program.trace(0.0, *self.schedule.rest, *program.parameters))

    @property
    def local(self) -> int:
        """How many of X, P, x_B, p_B take part."""
        return 4 if "b2" in self.schedule.knobs else 3

    @cached_property
    def terms(self) -> tuple[Array, Array]:
        """G₀ and the G_k of all but H_bath, over the local variables and in units where ω_B = 1."""
        forms = self.schedule.system.split(self.schedule.knobs)[0] / self.omega_b
        forms[0] -= np.diag([0, 1, 0, 1, 0])
        order = _ORDER[: self.local]
        forms = forms[:, order][:, :, order]
        return forms[0], forms[1:]


class Outcome(NamedTuple):
    """The final Z and, for each column, the work and (X², P²) at the times that were asked for."""

    state: Array
    work: Array
    along_the_way: Array
    error: float
    steps: int


def rotated(state: Array, modes: BathModes, phase: float) -> Array:
    """The rows (q, p) of a bath after it has moved freely for `phase` = ω_B × time."""
    moved = np.array(state, order="C")
    exchange.rotate(moved, modes.frequencies, float(phase))
    return moved


def at_b(state: Array, modes: BathModes) -> Array:
    """X, P, x_B and p_B of each column."""
    return np.concatenate([state[:2], modes.weights @ state[2:].reshape(2, len(modes.weights), -1)])


def _forms(stroke: Stroke, rule: Rule, edges: Array) -> tuple[Array, Array]:
    """G at each node of each step, and that node's share of dG/2."""
    constant, terms = stroke.terms
    times = edges[:-1, None] + np.diff(edges)[:, None] * rule.nodes
    sampled = stroke.drive.coefficients(np.concatenate([times.ravel(), edges]))
    knobs, ends = sampled[:, : times.size].reshape(-1, *times.shape), sampled[:, times.size :]
    # ∫⟨∂H/∂t⟩dt is taken as Σ ∫⟨∂H/∂c⟩dc, which needs no derivative of a knob.
    path = np.concatenate([ends[:, :-1, None], knobs, ends[:, 1:, None]], axis=-1)
    changes = (path - knobs[..., len(rule.nodes) // 2, None]) @ rule.stieltjes.T
    return constant + np.tensordot(knobs, terms, (0, 0)), np.tensordot(changes, terms / 2, (0, 0))


@dataclass
class _Trajectories:
    """Columns that move through a stroke. The rows of the bath are in the frame of the time `frame`."""

    stroke: Stroke
    near: Horizon
    rule: Rule
    state: Array
    frame: float
    work: Array | None = None

    def move_frame(self, time: float) -> None:
        exchange.rotate(
            self.state[2:], self.stroke.modes.frequencies, (time - self.frame) * self.stroke.omega_b
        )
        self.frame = time

    def advance(self, edges: Array, reported: Indices) -> Array:
        """Take a block of steps. If the work is followed, returns X and P after the `reported` ones."""
        self.move_frame((edges[0] + edges[-1]) / 2)
        basis, columns = self.near.basis, self.state.shape[1]
        halves = self.state[2:].reshape(2, -1, columns)
        local = np.concatenate([self.state[:2], *(basis @ halves)])
        # Many columns are not stepped themselves: a basis is, and they are combinations of it.
        start, mixture = (np.eye(len(local)), local) if columns > len(local) else (local, np.eye(columns))
        forms, changes = _forms(self.stroke, self.rule, edges)
        end, work, path = start.copy(), np.zeros((len(mixture),) * 2), np.empty((len(forms), 2, len(mixture)))
        phases = (edges - self.frame) * self.stroke.omega_b
        changes = changes[: 0 if self.work is None else None]
        exchange.advance(*self.near.modes, phases, self.rule[:3], forms, changes, end, work, path)
        moved = (end - start) @ mixture
        self.state[:2] += moved[:2]
        for half, kick in zip(halves, np.split(moved[2:], 2), strict=True):
            dgemm(1.0, kick.T, basis.T, 1.0, half.T, trans_b=True, overwrite_c=True)  # half += basisᵀ kick
        if self.work is not None:
            self.work += np.einsum("ic,ic->c", mixture, work @ mixture)
        return path[reported] @ mixture


def _blocks(meshes: Iterable[Array], cuts: int, span: float) -> Iterator[Array]:
    """Each mesh with its steps cut in `cuts`, in blocks that last no longer than `span`."""
    for mesh in meshes:
        fine = np.append(mesh[:-1, None] + np.diff(mesh)[:, None] * np.arange(cuts) / cuts, mesh[-1])
        while len(fine) > 1:
            count = np.searchsorted(np.abs(fine - fine[0]), span, "right")
            yield fine[:count]
            fine = fine[count - 1 :]


def _backwards(drive: Drive, tolerance: float) -> Iterator[Array]:
    """The mesh from the end to the start. Only the edges of its blocks are kept meanwhile."""
    marks = [0.0, *(block[-1] for block in integrate.mesh(drive, tolerance))]
    for end, start in pairwise(reversed(marks)):
        part = list(integrate.mesh(replace(drive, edges=drive.between(start, end)), tolerance))
        yield from (block[::-1] for block in reversed(part))


def _jump(stroke: Stroke, state: Array, before: Array, after: Array) -> Array:
    """The work of a sudden change of the knobs."""
    local = at_b(state, stroke.modes)[: stroke.local]
    return np.einsum("ic,ij,jc->c", local, np.tensordot(after - before, stroke.terms[1], 1), local) / 2


def evolve(
    stroke: Stroke,
    state: Array,
    tol: float,
    max_steps: float,
    *,
    times: Array | None = None,
    backwards: bool = False,
) -> Outcome:
    """Evolve the columns of `state` over the stroke or, `backwards`, from its end to its start.

    The error is the difference from a rule of lower order, on the trajectories that start in X, P, x_B and p_B.
    """
    modes, drive = stroke.modes, stroke.drive
    m, columns = len(modes.weights), state.shape[1]
    frequency = max(drive.frequency, stroke.omega_b * modes.frequencies.max())
    marks = np.empty(0) if times is None else times
    drive = replace(
        drive,
        edges=np.union1d(drive.edges, marks),
        longest=min(drive.longest, _STEP_PHASE / frequency),
    )
    integrate.refuse_if_long(
        integrate.expected_steps(drive) * (STEP_COST + m * (columns + 50) / 10**4), max_steps
    )
    pair = integrate.integrate(drive, tol / 2, quiet=True, max_steps=max_steps)
    probes = np.zeros((len(state), 4))
    probes[0, 0], probes[1, 1], probes[2 : 2 + m, 2], probes[2 + m :, 3] = 1, 1, modes.weights, modes.weights
    first, last = stroke.drive.coefficients(drive.edges[[0, -1]]).T
    start, end = (stroke.duration, 0.0) if backwards else (0.0, stroke.duration)
    near, error = horizon(modes, columns), np.inf
    for cuts in (1, 2, 4):
        z = np.ascontiguousarray(np.concatenate([state, probes], axis=1))
        work = None if backwards else _jump(stroke, z, stroke.coefficients_at_rest[:, 0], first)
        main = _Trajectories(stroke, near, gauss_rule(_NODES), z, start, work)
        check = _Trajectories(stroke, near, gauss_rule(_CHECK_NODES), probes.copy(), start)
        seen, done, steps = np.empty((len(marks), 2, z.shape[1])), int(np.searchsorted(marks, 0, "right")), 0
        seen[:done] = z[:2] ** 2
        meshes = (_backwards if backwards else integrate.mesh)(drive, pair.step_tolerance)
        for edges in _blocks(meshes, cuts, near.span / stroke.omega_b):
            reported = np.searchsorted(edges[1:], marks[done : np.searchsorted(marks, edges[-1], "right")])
            seen[done : done + len(reported)] = main.advance(edges, reported) ** 2
            check.advance(edges, reported[:0])
            done, steps = done + len(reported), steps + len(edges) - 1
        main.move_frame(end)
        check.move_frame(end)
        previous, error = error, float(np.abs(z[:, columns:] - check.state).max())
        if not np.isfinite(error):
            raise InfeasibleError(
                "The motion grows beyond the range of floating point: the drive is unstable."
            )
        if error <= max(tol / 2, pair.error) or error > previous / 4:
            break
    error += pair.error
    if error > tol:
        warn(
            f"The propagator may be off by {error:.1e}, more than tol = {tol:.1e}. Use a larger tol.",
            AccuracyWarning,
        )
    if work is None:
        return Outcome(z[:, :columns], np.empty(0), seen, error, steps)
    work += _jump(stroke, z, last, stroke.coefficients_at_rest[:, 1])
    return Outcome(z[:, :columns], work[:columns], seen[..., :columns], error, steps)

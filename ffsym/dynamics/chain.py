"""S and a bath together, as one Hamiltonian system.

The bath's free motion is followed exactly, in its normal modes; the rest is stepped by Gauss collocation, which
is symplectic. S touches the bath through x_B and p_B alone, so a step needs just these two at its nodes: it
reads them off the modes, solves a system whose size does not depend on the chain, and kicks the modes back.
That is O(N) for each trajectory, and no N × N matrix is ever applied.

A state is a set of trajectories, the columns of Z, whose rows are (X, P, q₁ … q_m, p₁ … p_m) in units where
ω_B = 1. The covariance is ZZᵀ, so every average is a sum over columns, with no sampling.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics import integrate
from ffsym.dynamics.bath import BathModes
from ffsym.dynamics.collocation import Rule, gauss_rule
from ffsym.dynamics.drive import Drive
from ffsym.dynamics.pair import pair_forms
from ffsym.errors import AccuracyWarning, InfeasibleError, warn

_NODES, _CHECK_NODES = 16, 14
_STEP_PHASE = 5.0
_BLOCK_ENTRIES = 2**19  # of the arrays that are prepared for several steps at once
_ORDER = [0, 2, 1, 3]  # here the local variables are X, P, x_B, p_B; the pair's order is X, x_B, P, p_B


@dataclass(frozen=True)
class Stroke:
    """A protocol on a bath. `bare` holds the knobs before and after, as two columns."""

    drive: Drive
    knobs: tuple[str, ...]
    bare: Array
    omega_b: float
    modes: BathModes

    @property
    def duration(self) -> float:
        return float(self.drive.edges[-1])

    @property
    def local(self) -> int:
        """How many of X, P, x_B, p_B take part."""
        return 4 if "b2" in self.knobs else 3

    def terms(self) -> tuple[Array, Array]:
        """G₀ and the G_k of all but H_bath, over the local variables and in units where ω_B = 1."""
        constant, terms = pair_forms(self.knobs, self.omega_b)
        forms = np.array([constant - self.omega_b * np.diag([0, 1, 0, 1]), *terms]) / self.omega_b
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
    w = modes.frequencies[:, None]
    q, p = np.split(state, 2)
    cos, sin = np.cos(w * phase), np.sin(w * phase)
    return np.concatenate([cos * q + sin / w * p, cos * p - sin * w * q])


def at_b(state: Array, modes: BathModes) -> Array:
    """X, P, x_B and p_B of each column."""
    return np.concatenate([state[:2], modes.weights @ state[2:].reshape(2, len(modes.weights), -1)])


def _readout(modes: BathModes, phases: Array, local: int) -> Array:
    """x_B, and p_B if it takes part, at each node of each step, as rows over the modes at time 0."""
    w, u = modes
    angles = phases[..., None] * w
    cos, sin = u * np.cos(angles), u * np.sin(angles)
    rows = [np.concatenate([cos, sin / w], axis=-1)]
    if local == 4:
        rows.append(np.concatenate([-w * sin, cos], axis=-1))
    return np.concatenate(rows, axis=1)


def _advance(stroke: Stroke, rule: Rule, edges: Array, state: Array, work: Array | None) -> Iterator[float]:
    """Step `state`, whose bath rows stay in the frame of time 0, and yield the time after each step."""
    s, n, m = len(rule.nodes), stroke.local, len(stroke.modes.weights)
    constant, terms = stroke.terms()
    steps, widths = len(edges) - 1, np.diff(edges)
    times = edges[:-1, None] + widths[:, None] * rule.nodes
    sampled = stroke.drive.sampler(np.concatenate([times.ravel(), edges]))
    knobs, ends = sampled[:, : times.size].reshape(-1, steps, s), sampled[:, times.size :]
    forms = constant + np.tensordot(knobs, terms, (0, 0))
    h = widths * stroke.omega_b
    read = _readout(stroke.modes, times * stroke.omega_b, n)
    kick = np.concatenate([read[..., m:], -read[..., :m]], axis=-1).swapaxes(1, 2)

    # The brackets between the local variables at the nodes: the bath's memory, and that of X with P.
    brackets = np.zeros((steps, n, s, n, s))
    brackets[:, 0, :, 1, :], brackets[:, 1, :, 0, :] = 1, -1
    brackets[:, 2:, :, 2:, :] = (read @ kick).reshape(steps, n - 2, s, n - 2, s)
    brackets *= h[:, None, None, None, None] * rule.integrals[:, None, :]
    coupled = brackets.reshape(steps, n * s, n, s).transpose(0, 3, 1, 2) @ forms
    response = np.linalg.inv(np.eye(n * s) - coupled.transpose(0, 2, 3, 1).reshape(steps, n * s, n * s))
    # X and P start the same at every node, so their columns add up.
    own = response[..., : 2 * s].reshape(steps, n * s, 2, s).sum(axis=-1)
    response = np.concatenate([own, response[..., 2 * s :]], axis=-1)
    stages = response.reshape(steps, n, s, -1).swapaxes(1, 2)
    impulses = (forms * (h[:, None] * rule.weights)[..., None, None]) @ stages
    on_s = np.stack([impulses[:, :, 1].sum(axis=1), -impulses[:, :, 0].sum(axis=1)], axis=1)
    update = np.concatenate([on_s, impulses[:, :, 2:].swapaxes(1, 2).reshape(steps, (n - 2) * s, -1)], axis=1)
    if work is not None:
        # ∫⟨∂H/∂t⟩dt as Σ ∫⟨∂H/∂c⟩dc, which needs no derivative of a knob; it is a form in the same inputs.
        path = np.concatenate([ends[:, :-1, None], knobs, ends[:, 1:, None]], axis=-1)
        changes = np.tensordot((path - knobs[..., s // 2, None]) @ rule.stieltjes.T, terms / 2, (0, 0))
        flat = stages.reshape(steps, s * n, -1)
        power = flat.swapaxes(1, 2) @ (changes @ stages).reshape(flat.shape)

    inputs = np.empty((update.shape[-1], state.shape[1]))
    for k in range(steps):
        inputs[:2] = state[:2]
        np.matmul(read[k], state[2:], out=inputs[2:])
        if work is not None:
            work += np.einsum("ij,ij->j", inputs, power[k] @ inputs)
        change = update[k] @ inputs
        state[:2] += change[:2]
        state[2:] += kick[k] @ change[2:]
        yield edges[k + 1]


def _blocks(stroke: Stroke, meshes: Iterable[Array], cuts: int) -> Iterator[Array]:
    """Each mesh with its steps cut in `cuts`, in blocks of bounded memory."""
    size = max(1, min(64, _BLOCK_ENTRIES // (4 * _NODES * len(stroke.modes.weights))))
    for mesh in meshes:
        fine = np.append(mesh[:-1, None] + np.diff(mesh)[:, None] * np.arange(cuts) / cuts, mesh[-1])
        yield from (fine[k : k + size + 1] for k in range(0, len(fine) - 1, size))


def _backwards(drive: Drive, tolerance: float) -> Iterator[Array]:
    """The mesh from the end to the start. Only the edges of its blocks are kept meanwhile."""
    marks = [0.0, *(block[-1] for block in integrate.mesh(drive, tolerance))]
    for end, start in pairwise(reversed(marks)):
        part = list(integrate.mesh(replace(drive, edges=drive.between(start, end)), tolerance))
        yield from (block[::-1] for block in reversed(part))


def _jump(stroke: Stroke, state: Array, before: Array, after: Array) -> Array:
    """The work of a sudden change of the knobs."""
    local = at_b(state, stroke.modes)[: stroke.local]
    return np.einsum("ic,ij,jc->c", local, np.tensordot(after - before, stroke.terms()[1], 1), local) / 2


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
        drive, edges=np.union1d(drive.edges, marks), longest=min(drive.longest, _STEP_PHASE / frequency)
    )
    integrate.refuse_if_long(integrate.expected_steps(drive) * (40 + m / 2 + m * columns / 1000), max_steps)
    pair = integrate.integrate(drive, tol / 2, quiet=True, max_steps=max_steps)
    probes = np.zeros((len(state), 4))
    probes[0, 0], probes[1, 1], probes[2 : 2 + m, 2], probes[2 + m :, 3] = 1, 1, modes.weights, modes.weights
    phase, first, last = stroke.duration * stroke.omega_b, *stroke.drive.sampler(drive.edges[[0, -1]]).T
    error = np.inf
    for cuts in (1, 2, 4):
        z, check = np.concatenate([state, probes], axis=1), probes.copy()
        work = None if backwards else _jump(stroke, z, stroke.bare[:, 0], first)
        if backwards:
            z[2:], check[2:] = rotated(z[2:], modes, -phase), rotated(check[2:], modes, -phase)
        seen, done, steps = np.empty((len(marks), 2, z.shape[1])), int(np.searchsorted(marks, 0, "right")), 0
        seen[:done] = z[:2] ** 2
        meshes = (_backwards if backwards else integrate.mesh)(drive, pair.step_tolerance)
        for edges in _blocks(stroke, meshes, cuts):
            steps += sum(1 for _ in _advance(stroke, gauss_rule(_CHECK_NODES), edges, check, None))
            for time in _advance(stroke, gauss_rule(_NODES), edges, z, work):
                while done < len(marks) and marks[done] <= time:
                    seen[done], done = z[:2] ** 2, done + 1
        previous, error = error, float(np.abs(z[:, columns:] - check).max())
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
    z[2:] = rotated(z[2:], modes, phase)
    work += _jump(stroke, z, last, stroke.bare[:, 1])
    return Outcome(z[:, :columns], work[:columns], seen[..., :columns], error, steps)

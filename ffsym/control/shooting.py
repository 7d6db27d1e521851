"""Solving for knobs that carry every normal mode onto its partner.

The conditions are that β, δ and the off-diagonal part of α vanish. They are solved by damped Gauss-Newton steps
of least roughness, inside a logarithmic barrier at the limits. The propagator comes from Gauss collocation on a
fixed grid, for which δΦ = Φ J Σ w Yᵀ δG Y over the nodes is the exact derivative. `simulate` shares neither the
method nor the grid, so it can confirm the result.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from ffsym._validate import Array
from ffsym.control.spline import Basis, Knob
from ffsym.dynamics.observables import Modes
from ffsym.errors import InfeasibleError
from ffsym.numerics.collocation import gauss_rule, stage_propagators

_NODES = 8
_STEP_PHASE = 1.8  # where the error of a step is 1e-14
_SOLVED = 2e-12
_FINE_PHASE, _MOST_PHASE = 2500.0, 3e5


def basis_for(duration: float, frequency: float) -> Basis:
    """Choose knots close enough to act at the sums of the frequencies, or so far apart that nothing is left there."""
    phase = duration * frequency
    if phase > _MOST_PHASE:
        raise InfeasibleError(
            f"This ramp lasts {phase:.2g} radians of the fastest mode, and an exact design allows {_MOST_PHASE:.0e}. "
            "Use a higher speed."
        )
    return Basis(duration, 40 if phase > _FINE_PHASE else max(40, math.ceil(phase / 1.1)))


@dataclass(frozen=True)
class Problem:
    """What to solve.

    Attributes
    ----------
    forms
        From the knobs (one row each) and the times: G at each time, and ∂G/∂knob for each knob.
    before, after
        The normal modes at the two ends, as stacks of one.
    is_forced
        Whether G has a last mode whose coordinate stays 1, which carries linear terms.
    """

    knobs: tuple[Knob, ...]
    forms: Callable[[Array, Array], tuple[Array, list[Array]]]
    before: Modes
    after: Modes
    is_forced: bool
    basis: Basis
    frequency: float

    @cached_property
    def _grid(self) -> tuple[Array, float, sparse.csr_array]:
        """The nodes, the length of a step, and what a free coefficient adds to ∫ knob dt at each node."""
        basis, rule = self.basis, gauss_rule(_NODES)
        steps = basis.intervals * math.ceil(basis.spacing * self.frequency / _STEP_PHASE)
        width = basis.duration / steps
        times = (width * (np.arange(steps)[:, None] + rule.nodes)).ravel()
        return times, width, sparse.csr_array(basis.influence(times).T * np.tile(width * rule.weights, steps))

    @cached_property
    def _conditions(self) -> tuple[Array, Array]:
        """Real matrices C and numbers c₀, such that the conditions are Σ C∘Φ = c₀."""
        before, after = (Modes(*(part[0] for part in modes)) for modes in (self.before, self.after))
        n = len(before.frequencies)
        rows = after.lowering
        raised = 1j * np.concatenate([before.lowering[:, n:], -before.lowering[:, :n]], axis=1)
        apart = ~np.isclose(after.frequencies[:, None], after.frequencies, rtol=1e-9, atol=0)
        tests = [np.outer(rows[i], raised[j]) for i in range(n) for j in range(n)]
        tests += [np.outer(rows[i], raised[j].conj()) for i, j in zip(*np.nonzero(apart), strict=True)]
        values = np.zeros(len(tests), complex)
        if self.is_forced:
            tests = [
                np.insert(np.insert(test, [n, 2 * n], 0, axis=0), [n, 2 * n], 0, axis=1) for test in tests
            ]
            centre = np.insert(before.centre, [n, 2 * n], [1, 0])
            tests += [np.outer(np.insert(row, [n, 2 * n], 0), centre) for row in rows]
            values = np.concatenate([values, rows @ after.centre])
        return np.concatenate([np.real(tests), np.imag(tests)]), np.concatenate([values.real, values.imag])

    def evaluate(self, free: Array) -> tuple[Array, Callable[[], Array]]:
        """The residuals, and a function for their derivatives by condition, knob and coefficient."""
        times, width, influence = self._grid
        forms, slopes = self.forms(self.basis.spline(self.knobs, free)(times), times)
        size = forms.shape[-1]
        poisson = np.kron([[0.0, 1.0], [-1.0, 0.0]], np.eye(size // 2))
        stages, final = stage_propagators((width * poisson @ forms).reshape(-1, _NODES, size, size))
        tests, values = self._conditions

        def jacobian() -> Array:
            y = stages.reshape(-1, size, size)
            sensitivities = (tests.swapaxes(1, 2) @ final @ poisson).swapaxes(1, 2).reshape(len(tests), -1)
            moved = [influence @ (y.swapaxes(1, 2) @ slope @ y).reshape(len(y), -1) for slope in slopes]
            return np.moveaxis(np.array(moved) @ sensitivities.T, -1, 0)

        return np.tensordot(tests, final, 2) - values, jacobian


def _slacks(problem: Problem, free: Array) -> Array:
    slacks = np.concatenate(
        [problem.basis.slacks(knob, row) for knob, row in zip(problem.knobs, free, strict=True)]
    )
    return slacks[np.isfinite(slacks)]


def _step(
    knobs: Sequence[Knob],
    residual: Array,
    slope: Array,
    barriers: list[tuple[Array, Array]],
    weight: float,
    stiffness: Array,
) -> Array:
    """Find the δ that minimises |r + Jδ|²/2 + weight·barrier + δᵀ·stiffness·δ/2, by Woodbury's identity."""
    solved = np.concatenate(
        [
            solveh_banded(
                weight * bands + stiffness / knob.scale**2, np.vstack([slope[:, k], weight * push]).T
            )
            for k, (knob, (push, bands)) in enumerate(zip(knobs, barriers, strict=True))
        ]
    )
    flat = slope.reshape(len(residual), -1)
    values, vectors = np.linalg.eigh(flat @ solved[:, :-1])
    projected = vectors.T @ (residual - flat @ solved[:, -1])
    multipliers = vectors @ np.where(values > 1e-14 * values[-1], projected / (1 + np.abs(values)), 0)
    return -(solved[:, :-1] @ multipliers + solved[:, -1]).reshape(len(knobs), -1)


def solve(problem: Problem, free: Array, iterations: int = 120) -> tuple[Array, float]:
    """Improve the free coefficients, which must lie inside the limits; returns them and the residuals' norm."""
    basis, knobs = problem.basis, problem.knobs
    roughness = basis.roughness(min(basis.duration / 16, max(3 / problem.frequency, basis.spacing)))
    residual, jacobian = problem.evaluate(free)
    slacks, damping, history = _slacks(problem, free), 1.0, []
    for _ in range(iterations):
        size = float(np.linalg.norm(residual))
        history.append(size)
        stalled = len(history) > 15 and size > 0.8 * history[-16]
        if not size > _SOLVED or stalled or (size < 1e-10 and len(history) > 1 and size > history[-2] / 2):
            break
        # The barrier fades with the residual, so it steers the path and leaves the solution unbiased.
        weight, slope = 0.05 * size**2 / max(len(slacks), 1), jacobian()
        barriers = [basis.barrier(knob, row) for knob, row in zip(knobs, free, strict=True)]
        for _ in range(12):
            step = _step(knobs, residual, slope, barriers, weight, damping * size * roughness)
            use = np.max(1 - _slacks(problem, free + step) / slacks, initial=0)
            trial = free + step * min(1, 0.9 / max(use, 1e-300))
            with np.errstate(all="ignore"):
                new_residual, new_jacobian = problem.evaluate(trial)
                new_slacks = _slacks(problem, trial)
                gain = (size**2 - new_residual @ new_residual) / 2 + weight * np.log(
                    new_slacks / slacks
                ).sum()
            if gain > 0:
                free, residual, jacobian, slacks = trial, new_residual, new_jacobian, new_slacks
                damping *= 2 if use > 2 else 1 if use > 0.9 else 0.25
                break
            damping *= 5
        else:
            break
    return free, float(np.linalg.norm(residual))


def starts(problem: Problem, guesses: Sequence[Array]) -> list[Array]:
    """Clip each first guess to the limits, and sort them by their residual."""
    found = []
    for guess in guesses:
        rows = [problem.basis.inside(knob, row) for knob, row in zip(problem.knobs, guess, strict=True)]
        if all(row is not None for row in rows):
            with np.errstate(all="ignore"):
                size = np.linalg.norm(problem.evaluate(np.array(rows))[0])
            if np.isfinite(size):
                found.append((size, np.array(rows)))
    return [free for _, free in sorted(found, key=lambda pair: pair[0])]


def wiggled(problem: Problem, guess: Array, seed: int) -> Array:
    """Add a smooth, seeded disturbance to a guess, to leave a point where the gradient vanishes by symmetry."""
    waves = np.sin(np.pi * np.outer(np.arange(1, 7), problem.basis.fractions))
    amplitudes = np.random.default_rng(seed).normal(size=(len(guess), len(waves))) * [
        [k.scale] for k in problem.knobs
    ]
    return guess + 0.15 * amplitudes @ waves

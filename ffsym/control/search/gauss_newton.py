"""Lowering the residuals of a design problem, by damped Gauss-Newton steps of least roughness.

A logarithmic barrier keeps the knobs inside their limits.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solveh_banded

from ffsym._validate import Array
from ffsym.control.search.basis import Knob
from ffsym.control.search.problem import Problem

_SOLVED = 2e-12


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
    if (
        len(residual) > slope[0].size
    ):  # only as many combinations of the residuals can change as there are unknowns
        turn, triangle = np.linalg.qr(slope.reshape(len(residual), -1))
        residual, slope = turn.T @ residual, triangle.reshape(-1, *slope.shape[1:])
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


def solve(problem: Problem, free: Array, iterations: int = 120, stall: float = 0.8) -> tuple[Array, float]:
    """Improve the free coefficients, which must lie inside the limits. Return them, and the norm of the residuals.

    It stops early if 15 iterations leave more than the share `stall` of that norm.
    """
    basis, knobs = problem.basis, problem.knobs
    roughness = basis.roughness(min(basis.duration / 16, max(3 / problem.frequency, basis.spacing)))
    residual, jacobian = problem.evaluate(free)
    slacks, damping, history = _slacks(problem, free), 1.0, []
    for _ in range(iterations):
        size = float(np.linalg.norm(residual))
        history.append(size)
        problem.report(problem, free, size)
        stalled = len(history) > 15 and size > stall * history[-16]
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


def starts(problem: Problem, guesses: Sequence[Array], margin: float = 0.03) -> list[Array]:
    """Clip each first guess to the limits, and sort them by their residual."""
    found = []
    for guess in guesses:
        rows = [
            problem.basis.inside(knob, row, margin) for knob, row in zip(problem.knobs, guess, strict=True)
        ]
        if all(row is not None for row in rows):
            with np.errstate(all="ignore"):
                size = np.linalg.norm(problem.evaluate(np.array(rows))[0])
            if np.isfinite(size):
                found.append((size, np.array(rows)))
    return [free for _, free in sorted(found, key=lambda pair: pair[0])]


def wiggled(problem: Problem, guess: Array, seed: int, size: float = 0.15) -> Array:
    """Add a smooth, seeded disturbance to a guess, to leave a point where the gradient vanishes by symmetry."""
    waves = np.sin(np.pi * np.outer(np.arange(1, 7), problem.basis.fractions))
    amplitudes = np.random.default_rng(seed).normal(size=(len(guess), len(waves))) * [
        [k.scale] for k in problem.knobs
    ]
    return guess + size * amplitudes @ waves

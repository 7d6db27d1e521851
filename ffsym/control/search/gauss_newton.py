"""Lowering the residuals of a design problem, by damped Gauss-Newton steps of least roughness.

A logarithmic barrier keeps the knobs inside their limits.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from ffsym._validate import Array
from ffsym.control.search.basis import Knob
from ffsym.control.search.problem import Jacobian, Problem

_SOLVED = 2e-12


def _slacks(problem: Problem, free: Array) -> Array:
    slacks = np.concatenate(
        [problem.basis.slacks(knob, row) for knob, row in zip(problem.knobs, free, strict=True)]
    )
    return slacks[np.isfinite(slacks)]


def _stepper(
    knobs: Sequence[Knob], slope: Array, barriers: list[tuple[Array, Array]], weight: float, stiffness: Array
) -> Callable[[Array], Array]:
    """Return the map from r to the δ that minimises |r + Jδ|²/2 + weight·barrier + δᵀ·stiffness·δ/2.

    It uses Woodbury's identity, so its cost is set by the number of residuals.
    """
    solved = np.concatenate(
        [
            solveh_banded(
                weight * bands + stiffness / knob.scale**2, np.vstack([slope[:, k], weight * push]).T
            )
            for k, (knob, (push, bands)) in enumerate(zip(knobs, barriers, strict=True))
        ]
    )
    flat = slope.reshape(len(slope), -1)
    values, vectors = np.linalg.eigh(flat @ solved[:, :-1])

    def step(residual: Array) -> Array:
        projected = vectors.T @ (residual - flat @ solved[:, -1])
        multipliers = vectors @ np.where(values > 1e-14 * values[-1], projected / (1 + np.abs(values)), 0)
        return -(solved[:, :-1] @ multipliers + solved[:, -1]).reshape(len(knobs), -1)

    return step


def _compressed(slope: Array) -> tuple[Array, Array]:
    """Find the combinations of the residuals that the unknowns can change, and their derivatives."""
    if len(slope) <= slope[0].size:
        return np.eye(len(slope)), slope
    turn, triangle = np.linalg.qr(slope.reshape(len(slope), -1))
    return turn.T, triangle.reshape(-1, *slope.shape[1:])


class _Point(NamedTuple):
    """`use` is the largest share of any slack that the step to here would have taken, had it not been cut."""

    free: Array
    residual: Array
    jacobian: Jacobian
    slacks: Array
    use: float = 0.0

    @np.errstate(all="ignore")
    def moved(self, problem: Problem, step: Array) -> "_Point":
        use = np.max(1 - _slacks(problem, self.free + step) / self.slacks, initial=0)
        free = self.free + step * min(1, 0.9 / max(use, 1e-300))
        return _Point(free, *problem.evaluate(free), _slacks(problem, free), use)

    @np.errstate(all="ignore")
    def gain_over(self, other: "_Point", weight: float) -> float:
        squares = other.residual @ other.residual - self.residual @ self.residual
        return float(squares / 2 + weight * np.log(self.slacks / other.slacks).sum())


def solve(
    problem: Problem, free: Array, iterations: int = 120, stall: float = 0.8, *, bends: bool = False
) -> tuple[Array, float]:
    """Improve the free coefficients, which must lie inside the limits. Return them, and the norm of the residuals.

    It stops early if 15 iterations leave more than the share `stall` of that norm. If it `bends`, a step that fails is
    first corrected for the curvature that it has met, which lets it follow a long and narrow valley.
    """
    basis, knobs = problem.basis, problem.knobs
    roughness = basis.roughness(min(basis.duration / 16, max(3 / problem.frequency, basis.spacing)))
    here, damping, history = _Point(free, *problem.evaluate(free), _slacks(problem, free)), 1.0, []
    for _ in range(iterations):
        size = float(np.linalg.norm(here.residual))
        history.append(size)
        problem.report(problem, here.free, size)
        stalled = len(history) > 15 and size > stall * history[-16]
        if not size > _SOLVED or stalled or (size < 1e-10 and len(history) > 1 and size > history[-2] / 2):
            break
        # The barrier fades with the residual, so it steers the path and leaves the solution unbiased.
        weight, (turn, slope) = 0.05 * size**2 / max(len(here.slacks), 1), _compressed(here.jacobian())
        barriers = [basis.barrier(knob, row) for knob, row in zip(knobs, here.free, strict=True)]
        for _ in range(12):
            step = _stepper(knobs, slope, barriers, weight, damping * size * roughness)
            there = here.moved(problem, step(turn @ here.residual))
            if (
                bends
                and there.use <= 0.9
                and np.isfinite(there.residual).all()
                and there.gain_over(here, weight) <= 0
            ):
                there = here.moved(
                    problem, step(turn @ there.residual - np.tensordot(slope, there.free - here.free))
                )
            if there.gain_over(here, weight) > 0:
                here = there
                damping *= 2 if here.use > 2 else 1 if here.use > 0.9 else 0.25
                break
            damping *= 5
        else:
            break
    return here.free, float(np.linalg.norm(here.residual))


def starts(
    problem: Problem, guesses: Sequence[Array], margin: float = 0.03, gentleness: float = 0.0
) -> list[Array]:
    """Clip each first guess to the limits, and sort them by their residual, plus `gentleness` times their size."""
    found, (firsts, scales) = (
        [],
        np.array([[[knob.first], [knob.scale]] for knob in problem.knobs]).swapaxes(0, 1),
    )
    for guess in guesses:
        rows = [
            problem.basis.inside(knob, row, margin) for knob, row in zip(problem.knobs, guess, strict=True)
        ]
        if all(row is not None for row in rows):
            with np.errstate(all="ignore"):
                residual = np.linalg.norm(problem.evaluate(free := np.array(rows))[0])
            if np.isfinite(residual):
                found.append(
                    (residual + gentleness * np.sqrt(np.mean(((free - firsts) / scales) ** 2)), free)
                )
    return [free for _, free in sorted(found, key=lambda pair: pair[0])]


def wiggled(problem: Problem, guess: Array, seed: int, size: float = 0.15) -> Array:
    """Add a smooth, seeded disturbance to a guess, to leave a point where the gradient vanishes by symmetry."""
    waves = np.sin(np.pi * np.outer(np.arange(1, 7), problem.basis.fractions))
    amplitudes = np.random.default_rng(seed).normal(size=(len(guess), len(waves))) * [
        [k.scale] for k in problem.knobs
    ]
    return guess + size * amplitudes @ waves

"""Second methods for damped motion, on plain arrays: Wick's theorem, complete positivity, and states of equilibrium."""

import numpy as np

from ffsym._validate import Array
from ffsym.numerics import williamson
from ffsym.numerics.williamson import Complex


def arbitrary_state(modes: int) -> tuple[Array, Array]:
    """Return the mean and the covariance of a Gaussian state in which no moment vanishes, with ħ = 1."""
    generator, size = np.random.default_rng(modes), 2 * modes
    spread = generator.normal(size=(size, size))
    return generator.normal(size=size), np.eye(size) / 2 + spread @ spread.T / size


def rate_under_flow(flow: Array, moments: Array, symmetry: float = 1.0) -> Array:
    """Return d/dt of (z, 1)(z, 1)ᵀ + V under [A | f | D], where V is `symmetry` times Vᵀ."""
    size, half = len(flow), np.zeros(moments.shape)
    half[:size] = flow[:, : size + 1] @ moments
    half[:size, : flow.shape[1] - size - 1] += flow[:, size + 1 :] / 2
    return half + symmetry * half.T


def rate_under_operator(weights: Complex, moments: Array) -> Array:
    """Return the same under the Lindblad operator L = weights · (z, 1), in a Gaussian state.

    Each mean in ⟨L†OL⟩ − ⟨L†LO⟩/2 − ⟨OL†L⟩/2 has four linear factors, so Wick's theorem gives it from the ordered
    products of two: ⟨abcd⟩ = ⟨ab⟩⟨cd⟩ + ⟨ac⟩⟨bd⟩ + ⟨ad⟩⟨bc⟩ − 2⟨a⟩⟨b⟩⟨c⟩⟨d⟩. The first and the last term are the same
    in each order, and cancel.
    """
    ordered = moments + 0.5j * np.pad(williamson.flow(np.eye(len(moments) - 1)), (0, 1))
    before, after = weights @ ordered, ordered @ weights
    adjoint_before, adjoint_after = weights.conj() @ ordered, ordered @ weights.conj()
    half = (
        np.outer(adjoint_before, after)
        - np.outer(adjoint_before, before) / 2
        - np.outer(adjoint_after, after) / 2
    )
    return np.real(half + half.T)


def negativity(linear: Array, noise: Array) -> float:
    """Measure how far V → ΦVΦᵀ + N falls short of keeping the uncertainty relation of every state.

    It keeps them if, and only if, N + i(J − ΦJΦᵀ)/2 has no negative eigenvalue. The arrays have a first axis.
    """
    poisson = williamson.flow(np.eye(linear.shape[-1]))
    carried = linear @ poisson @ linear.mT
    lowest = np.linalg.eigvalsh(noise + 0.5j * (poisson - carried))[:, 0]
    sizes = np.maximum(np.abs(noise).max(axis=(1, 2)), np.abs(linear).max(axis=(1, 2)) ** 2)
    return float((np.maximum(-lowest, 0) / np.maximum(sizes, 1)).max())


def thermal_covariance(lowering: Complex, occupations: Array) -> Array:
    """Return what some thermal modes add to the covariance. Each row of `lowering` has [a, a†] = ±1."""
    columns = williamson.flow(lowering.conj().T)
    return np.real((columns * (2 * occupations + 1)) @ columns.conj().T)


def drift_from_rest(flow: Array, covariance: Array) -> float:
    """Return the largest entry of AV + VAᵀ + D, relative to the terms in it."""
    drift, diffusion = flow[:, : len(flow)], flow[:, len(flow) + 1 :]
    half, sizes = drift @ covariance, np.abs(drift) @ np.abs(covariance)
    scale = max(np.abs(diffusion).max(), 1e-3 * sizes.max())
    return float(np.abs(half + half.T + diffusion).max() / (scale or 1))

"""Uhlmann's fidelity of two mixed Gaussian states of fermions."""

import numpy as np

from ffsym.numerics.williamson import Complex


def _roots(density: Complex) -> tuple[Complex, Complex]:
    """Return √ρ and √(1 − ρ)."""
    weights, vectors = np.linalg.eigh(density)
    weights = np.clip(weights, 0, 1)
    filled, vacant = ((vectors * np.sqrt(each)) @ vectors.conj().T for each in (weights, 1 - weights))
    return filled, vacant


def mixed_fidelity(first: Complex, second: Complex) -> float:
    """Return (tr |√σ₁√σ₂|)² for the states σ whose Majorana operators have these two matrices ρ.

    With a = √ρ₁, b = √(1 − ρ₁), and c and d likewise, it is det b · det d · det(1 + |M|), where M = b⁻¹ac d⁻¹. A mode
    that is full or empty makes M infinite. So M is held by its graph, the pairs (du, y) with acu = by, and its singular
    values are the tangents of the angles of that subspace. Their cosines cancel the determinants.
    """
    (a, b), (c, d), size = _roots(first), _roots(second), len(first)
    _, scales, rows = np.linalg.svd(np.hstack([a @ c, -b]))
    solutions = rows[size:].conj().T
    graph, triangle = np.linalg.qr(np.vstack([d @ solutions[:size], solutions[size:]]))
    cosines, sines = np.linalg.svdvals(graph[:size]), np.linalg.svdvals(graph[size:])[::-1]
    with np.errstate(divide="ignore"):
        logarithm = np.log([scales, np.abs(triangle.diagonal()), cosines + sines]).sum()
    return min(float(np.exp(logarithm)), 1.0)  # only rounding can exceed 1

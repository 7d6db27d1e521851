"""The stiffness that carries the ground state of unit masses along a changing stiffness K."""

import numpy as np

from ffsym._validate import Array


def added_stiffness(stiffness: Array, rate: Array, acceleration: Array) -> Array:
    """Return Ẏ − Y², where {√K, Y} = ∂ₜ√K, for stacks of K and its two derivatives. It is NaN unless K > 0.

    In the eigenbasis of K each anticommutator with √K is a factor ωᵢ + ωⱼ, so no gap is needed.
    """
    exists = np.isfinite(stiffness).all(axis=(-1, -2), keepdims=True)
    squares, vectors = np.linalg.eigh(np.where(exists, stiffness, 0.0))
    frequencies = np.sqrt(np.where(squares > 0, squares, np.nan))
    sums = frequencies[..., :, None] + frequencies[..., None, :]
    root_rate = vectors.mT @ rate @ vectors / sums
    root_acceleration = (vectors.mT @ acceleration @ vectors - 2 * root_rate @ root_rate) / sums
    shear = root_rate / sums
    shear_rate = (root_acceleration - root_rate @ shear - shear @ root_rate) / sums
    return vectors @ (shear_rate - shear @ shear) @ vectors.mT

"""Eigenstates and the gauge potential of levels, spins and fermions, from forms whose entries are numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hessenberg
from scipy.sparse.csgraph import connected_components

from ffsym._validate import Array
from ffsym.algebra.space import not_hermitian
from ffsym.errors import InfeasibleError, InputError
from ffsym.numerics.williamson import SAME, Complex, hopping, real_form

_SPLITTING = 1e-7  # the part of ∂H, within one level, that counts as splitting it
_ROUNDING = 8 * np.finfo(float).eps


def _over_fermions(rows: NDArray[Any]) -> Complex:
    """Rewrite combinations of the Majoranas (γ…, γ′…) in (c…, c†…), with γ = c + c† and γ′ = i(c† − c)."""
    plain, primed = np.split(rows, 2, axis=1)
    return np.hstack([plain - 1j * primed, plain + 1j * primed])


def matrix_of(form: Array, kind: str) -> NDArray[Any]:
    """Return what `Quadratic.matrix` is for this form."""
    h = hopping(form[:-1, :-1])
    if kind == "fermions":
        return _over_fermions(_over_fermions(h).conj().T) / 2
    return h + np.eye(len(h)) * form[-1, -1] / 2


def form_of_sum(weights: NDArray[Any], operators: Complex) -> Array:
    """Return the form of a weighted sum of matrices over some levels, and refuse one that is not Hermitian."""
    if not np.isfinite(operators).all():
        raise InputError("An operator must be a square matrix of finite numbers.")
    h, size = np.tensordot(weights, operators, 1), np.abs(weights) @ np.abs(operators).max(axis=(1, 2))
    if np.abs(h - h.conj().T).max() > SAME * size:
        raise not_hermitian("the sum of the QuTiP operators differs from its adjoint")
    return np.pad(real_form((h + h.conj().T) / 2), (0, 1))


def modes(form: Array, kind: str) -> tuple[Array, Complex]:
    """Return the energies in increasing order, and a row for each that starts with a positive number."""
    if kind == "fermions":
        energies, rows = _quasiparticles(hopping(form[:-1, :-1]).imag)
    else:
        energies, vectors = np.linalg.eigh(matrix_of(form, kind))
        rows = vectors.conj().T.astype(complex)
    leading = rows[np.arange(len(rows)), np.argmax(np.abs(rows) > 1e-9, axis=1)]
    return energies, rows * (np.abs(leading) / leading)[:, None]


def _quasiparticles(motion: Array) -> tuple[Array, Complex]:
    """Pair up the Majoranas of the antisymmetric Im h.

    In tridiagonal form it joins even rows to odd ones only, and the singular vectors of that block are the pairs.
    Unlike eigenvectors, they make proper fermions even at zero energy, as at the ends of a Kitaev chain.
    """
    tridiagonal, basis = hessenberg(motion, calc_q=True)
    left, energies, right = np.linalg.svd(tridiagonal[::2, 1::2])
    rows = (basis[:, ::2] @ left + 1j * (basis[:, 1::2] @ right.T)).T / 2
    return energies[::-1], _over_fermions(rows[::-1])


def gauge_matrix(form: Array, change: Array, kind: str) -> Complex:
    """Compute the matrix of 𝒜 from the forms of H and ∂H, for each group of coupled rows by itself.

    An `InfeasibleError` holds a clause, for the caller to complete.
    """
    h, push = matrix_of(form, kind), matrix_of(change, kind)
    count, labels = connected_components((h != 0) | (push != 0), directed=False)
    result = np.zeros(h.shape, complex)
    for label in range(count):
        block = np.ix_(labels == label, labels == label)
        result[block] = _between_levels(h[block], push[block], kind)
    return result


def _without_offset(matrix: NDArray[Any]) -> tuple[NDArray[Any], float]:
    """Take away the mean of the diagonal, which moves no eigenvector but would cost digits. Return its size too."""
    offset = float(matrix.trace().real) / len(matrix)
    return matrix - offset * np.eye(len(matrix)), abs(offset)


def _between_levels(h: NDArray[Any], push: NDArray[Any], kind: str) -> Complex:
    """Set ⟨m|𝒜|n⟩ = i⟨m|∂H|n⟩/(Eₙ − Eₘ) between different levels, and 0 within each."""
    (h, offset), (push, drift) = _without_offset(h), _without_offset(push)
    energies, vectors = np.linalg.eigh(h)
    elements = vectors.conj().T @ push @ vectors
    top, size = np.abs(energies).max(), np.abs(push).sum(axis=1).max()
    gaps, slopes = energies - energies[:, None], elements.diagonal().real
    same, parting = np.abs(gaps) <= SAME * top + _ROUNDING * offset, np.abs(slopes - slopes[:, None])
    if (
        np.maximum(np.abs(elements - np.diag(slopes)), parting)[same].max()
        > _SPLITTING * size + _ROUNDING * drift
    ):
        if kind != "fermions":
            raise InfeasibleError("two levels have the same energy, and the parameter splits them")
        raise InfeasibleError(
            "a quasiparticle's energy vanishes or equals another's, and the parameter splits the levels"
        )
    gaps = np.where(same, np.inf, gaps)
    # Rounding mixes close levels that a symmetry keeps apart, and their small gap would magnify what it adds.
    noise = _ROUNDING * (size + top * parting / np.abs(gaps))
    half = vectors @ (0.5j * np.where(np.abs(elements) > noise, elements, 0) / gaps) @ vectors.conj().T
    return np.asarray(half + half.conj().T)

"""Normal modes and gauge potentials of matrices of numbers, from eigenvectors.

The modes are a = Lz with [a, a†] = 1 and H = Σ ω a†a. A stable H that has no minimum, as in a rotating frame,
has modes with ω < 0, and one that conserves quanta may have a mode with ω = 0.
Every function but `gauge_form` takes stacks of matrices too.
"""

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.errors import InfeasibleError

Complex = NDArray[np.complex128]
SAME = 1e-12  # frequencies closer than this, relative to the highest, cannot be told apart
GROWING = 1e-9  # the same, for a rate of growth


def flow(matrix: NDArray) -> NDArray:
    """J·matrix."""
    n = matrix.shape[-2] // 2
    return np.concatenate([matrix[..., n:, :], -matrix[..., :n, :]], axis=-2)


def natural_units(matrix: Array, over: int | None = None) -> Array:
    """Choose a unit for each coordinate, and its inverse for the momentum, in which x² and p² weigh about alike.

    The units are powers of two, so changing to them rounds nothing. They suit a whole stack of matrices or, with
    `over`, the matrices along that one axis.
    """
    diagonal = np.abs(np.diagonal(matrix, axis1=-2, axis2=-1))
    diagonal = (
        diagonal.reshape(-1, matrix.shape[-1]).mean(axis=0) if over is None else diagonal.mean(axis=over)
    )
    n = matrix.shape[-1] // 2
    stiffness, mobility = diagonal[..., :n], diagonal[..., n:]
    known = (stiffness > 0) & (mobility > 0)
    exponents = (np.log2(np.where(known, mobility, 1)) - np.log2(np.where(known, stiffness, 1))) / 4
    typical = exponents.sum(axis=-1, keepdims=True) / np.maximum(known.sum(axis=-1, keepdims=True), 1)
    lengths = np.where(known, exponents, typical).round()
    return 2.0 ** np.concatenate([lengths, -lengths], axis=-1)


def _root(matrix: Array) -> NDArray | None:
    """C with CᵀC = matrix, if that is positive definite."""
    try:
        return np.linalg.cholesky(matrix, upper=True)
    except np.linalg.LinAlgError:
        return None


def _mixes_x_and_p(matrix: Array) -> bool:
    n = matrix.shape[-1] // 2
    return bool(matrix[..., :n, n:].any())


def conserves_quanta(matrix: Array) -> bool:
    """Whether it commutes with Σ (x² + p²), to rounding: it holds a†b, but neither ab nor a†b†."""
    turned = flow(matrix)
    excess, size = (np.abs(each).max(axis=(-2, -1)) for each in (turned + turned.mT, matrix))
    return bool((excess <= 4 * np.finfo(float).eps * size).all())


def hopping(matrix: Array) -> NDArray:
    """The h of H = Σ hᵢⱼ aᵢ†aⱼ, for a matrix that conserves quanta."""
    n = matrix.shape[-1] // 2
    return matrix[..., :n, :n] - 1j * matrix[..., :n, n:] if _mixes_x_and_p(matrix) else matrix[..., :n, :n]


def real_form(matrix: NDArray) -> Array:
    """Write a complex matrix as the real one that acts on the real and then the imaginary parts."""
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def spectrum(matrix: Array) -> tuple[Array, Array]:
    """|ω| in increasing order, and the rate at which the most unstable motion grows."""
    n, root = matrix.shape[-1] // 2, _root(matrix)
    if root is None:
        values = np.linalg.eigvals(flow(matrix))
        return np.sort(np.abs(values.imag))[..., ::2], values.real.max(axis=-1)
    turning = root @ flow(root.mT)
    sizes = (
        np.linalg.svdvals(turning)[..., ::2]
        if _mixes_x_and_p(matrix)
        else np.linalg.svdvals(turning[..., :n, n:])
    )
    return sizes[..., ::-1], np.zeros(matrix.shape[:-2])


def _definite(matrix: Array, root: Array) -> tuple[Array, Complex]:
    """In w = Cz the flow is the antisymmetric CJCᵀ, whose eigenvectors are orthogonal."""
    n = matrix.shape[-1] // 2
    if _mixes_x_and_p(matrix):
        values, vectors = np.linalg.eigh(1j * (root @ flow(root.mT)))
        frequencies, rows = values[..., n:], vectors[..., n:].conj().mT @ root
    else:
        of_x, of_p = root[..., :n, :n], root[..., n:, n:]
        left, values, right = np.linalg.svd(of_x @ of_p.mT)
        rows = np.concatenate([left.mT @ of_x, 1j * (right @ of_p)], axis=-1)[..., ::-1, :] / np.sqrt(2)
        frequencies = values[..., ::-1]
    require_confined(frequencies)
    return frequencies, rows / np.sqrt(frequencies)[..., None]


def _require_no_free_mode(matrix: Array, root: NDArray | None) -> None:
    """Refuse a matrix that is singular to rounding, which would otherwise show a frequency of about 1e-8."""
    diagonal = np.abs(np.diagonal(matrix, axis1=-2, axis2=-1))
    if root is None:
        weights = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
        sizes = np.abs(np.linalg.eigvalsh(matrix * weights[..., None] * weights[..., None, :]))
        smallest = sizes.min(axis=-1) / np.maximum(sizes.max(axis=-1), np.finfo(float).tiny)
    else:
        smallest = np.diagonal(root, axis1=-2, axis2=-1) ** 2 / diagonal
    if smallest.min() <= 2 * matrix.shape[-1] * np.finfo(float).eps:
        raise InfeasibleError("a mode is free, with frequency 0")


def require_confined(frequencies: Array) -> None:
    sizes = np.abs(frequencies)
    if (sizes.min(axis=-1) <= SAME * sizes.max(axis=-1)).any():
        raise InfeasibleError("a mode is free, with frequency 0")


def _indefinite(matrix: Array) -> tuple[Array, Complex]:
    """Within each level of the flow, the sign of [a, a†] tells a lowering operator from a raising one."""
    n, motion = len(matrix) // 2, flow(matrix).T
    values, vectors = np.linalg.eig(motion)
    top = np.abs(values).max()
    if values.real.max() > GROWING * top:
        raise InfeasibleError(f"the motion is unstable, and grows at the rate {values.real.max():.3g}")
    order = np.argsort(-values.imag)[n:]
    sizes, vectors = -values.imag[order], vectors[:, order]
    require_confined(sizes)
    frequencies, rows = [], []
    for level in np.split(np.arange(n), np.flatnonzero(np.diff(sizes) > SAME * top) + 1):
        size = sizes[level].mean()
        basis, triangle = np.linalg.qr(vectors[:, level])
        if np.abs(triangle.diagonal()).min() < 1e-3:  # LAPACK's vectors for one level may be nearly parallel
            basis = np.linalg.svd(motion + 1j * size * np.eye(2 * n))[2][-len(level) :].conj().T
        norms, mixing = np.linalg.eigh(1j * basis.T @ flow(basis.conj()))
        if np.abs(norms).min() < 1e-7 or np.abs(motion @ basis + 1j * size * basis).max() > 1e-7 * top:
            raise InfeasibleError("two modes merge at an exceptional point, the edge of an instability")
        for norm, row in zip(norms, mixing.conj().T @ basis.T, strict=True):
            frequencies.append(np.copysign(size, norm))
            rows.append((row if norm > 0 else row.conj()) / np.sqrt(abs(norm)))
    order = np.argsort(frequencies, kind="stable")
    return np.array(frequencies)[order], np.array(rows, dtype=complex)[order]


def modes(matrix: Array) -> tuple[Array, Complex]:
    """ω in increasing order, and L, each row of which starts with a positive number.

    The `InfeasibleError` for a matrix that has no modes holds a clause, for the caller to complete.
    """
    units = natural_units(matrix)
    matrix = matrix * units * units[:, None]
    if conserves_quanta(matrix):
        frequencies, vectors = np.linalg.eigh(hopping(matrix))
        rows = np.concatenate([vectors.conj().mT, 1j * vectors.conj().mT], axis=-1) / np.sqrt(2)
    elif (root := _root(matrix)) is not None:
        _require_no_free_mode(matrix, root)
        frequencies, rows = _definite(matrix, root)
    else:
        _require_no_free_mode(matrix, None)
        each = [_indefinite(one) for one in matrix.reshape(-1, *matrix.shape[-2:])]
        frequencies = np.reshape([f for f, _ in each], (*matrix.shape[:-2], -1))
        rows = np.reshape([r for _, r in each], (*frequencies.shape, -1))
    sizes = np.abs(rows)
    first = np.argmax(sizes > 1e-9 * sizes.max(axis=-1, keepdims=True), axis=-1)
    leading = np.take_along_axis(rows, first[..., None], axis=-1)
    return frequencies, rows * (np.abs(leading) / leading) / units


def centre(form: Array) -> Array:
    """The stationary point of a form over (z, 1)."""
    units = natural_units(form[..., :-1, :-1])
    matrix = form[..., :-1, :-1] * units * units[:, None]
    return -np.linalg.solve(matrix, (form[..., :-1, -1] * units)[..., None])[..., 0] * units


def gauge_form(form: Array, change: Array) -> Array:
    """𝒜 over (z, 1), from H and ∂H over (z, 1): ⟨m|𝒜|n⟩ = i⟨m|∂H|n⟩/(Eₙ − Eₘ) between different levels."""
    frequencies, lowering = modes(form[:-1, :-1])
    top, push = np.abs(frequencies).max(), change[:-1, :-1]
    columns = 1j * flow(lowering.conj().T)  # z = columns · a + conjugate
    pushed = push @ columns
    exchange, pairing = columns.conj().T @ pushed, columns.T @ pushed
    differences, sums = frequencies - frequencies[:, None], frequencies + frequencies[:, None]
    level, resonant = np.abs(differences) <= SAME * top, np.abs(sums) <= SAME * top
    shift = exchange.diagonal().real
    splitting = [(exchange - np.diag(shift))[level], (shift - shift[:, None])[level], pairing[resonant]]
    size = (np.abs(columns).T @ (np.abs(push) @ np.abs(columns))).max()
    if np.abs(np.concatenate(splitting)).max() > 1e-7 * size:
        raise InfeasibleError("two modes have the same frequency, and the parameter splits them")
    exchange = 1j * np.where(level, 0, exchange) / np.where(level, 1, differences)
    pairing = 1j * np.where(resonant, 0, pairing) / np.where(resonant, 1, sums)
    half = ((lowering.conj().T @ exchange + lowering.T @ pairing) @ lowering).real
    result = np.zeros_like(form)
    result[:-1, :-1] = half + half.T
    if form[:-1, -1].any() or change[:-1, -1].any():
        require_confined(frequencies)
        rest, moving = centre(form), form.copy()
        moving[:-1, -1] = change[:-1] @ np.append(rest, 1)
        carry, turned = -flow(centre(moving)[:, None])[:, 0], result[:-1, :-1] @ rest
        result[:-1, -1] = result[-1, :-1] = carry - turned
        result[-1, -1] = rest @ (turned - 2 * carry)
    return result

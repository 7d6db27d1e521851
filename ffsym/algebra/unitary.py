"""Frames of levels, spins and fermions, from the eigenvalues Eₖ and the spectral projectors Pₖ of the generator.

For U = exp(iS), and with Δ = Eₖ − Eⱼ,

    U†HU − iU†∂ₜU = Σ Pⱼ [e^(iΔ) H + (e^(iΔ) − 1)/(iΔ) Ṡ] Pₖ,

where the second factor is 1 if Δ = 0. All of these are the Hermitian matrices h that the forms hold. Only differences
of eigenvalues appear, so a rotation of a spin by θ comes out in cos θ, and not in powers of cos(θ/2).
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

import sympy as sp

from ffsym.algebra import matrices
from ffsym.algebra.field import Field, Polynomial, is_zero, tidy
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.matrices import Matrix, Quotient
from ffsym.algebra.representations.finite import Entries, Finite, coupled_rows, summed, upper_half
from ffsym.algebra.space import PhaseSpace
from ffsym.errors import InfeasibleError

# The limits for one group of coupled rows: its rows, its distinct eigenvalues, and the terms in one of its powers.
_MOST_ROWS, _MOST_EIGENVALUES, _MOST_TERMS = 64, 16, 20_000

# The real and the imaginary part of the factor that the block between two eigenvalues takes, as a function of Δ.
Weight = Callable[[sp.Expr], tuple[sp.Expr, sp.Expr]]


class _Group(NamedTuple):
    """Rows that an operator couples, the entries of its form in those rows, and its distinct eigenvalues there."""

    rows: list[int]
    entries: Entries
    eigenvalues: tuple[sp.Expr, ...]


def change_frame(
    space: PhaseSpace, operator: sp.Matrix, generator: sp.Matrix, *, is_hamiltonian: bool
) -> sp.SparseMatrix:
    """Return the form of U†HU for U = exp(i·generator), with −iU†∂ₜU added if H `is_hamiltonian`."""
    assert isinstance(space.representation, Finite)
    result = sp.SparseMatrix(operator)
    for part in space.representation.commuting_parts(space, generator):
        terms: list[tuple[sp.Matrix, Weight]] = [(result, _phase)]
        if is_hamiltonian:
            terms.append((map_entries(part, space.clock.derivative), _mean_phase))
        result = _reweighted(part, terms)
    return result


def conserving_part(operator: sp.Matrix, conserved: sp.Matrix) -> sp.SparseMatrix:
    """Return the form of Σ Pₖ H Pₖ, which is the part of H that commutes with `conserved`."""
    return _reweighted(conserved, [(operator, lambda gap: (sp.S(int(gap == 0)), sp.S.Zero))])


def _phase(gap: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return sp.cos(gap), sp.sin(gap)


def _mean_phase(gap: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The mean of exp(iuΔ) for u from 0 to 1."""
    return (sp.S.One, sp.S.Zero) if gap == 0 else (sp.sin(gap) / gap, (1 - sp.cos(gap)) / gap)


def _reweighted(generator: sp.Matrix, terms: list[tuple[sp.Matrix, Weight]]) -> sp.SparseMatrix:
    """Add up weight(Δ) · Pⱼ X Pₖ over the eigenvalues of the generator, for each form X and its weight."""
    n, groups = generator.rows // 2, list(_groups(generator))
    values = {value for form in (generator, *(form for form, _ in terms)) for value in form.values()}
    field = matrices.complex_field([*values, *(value for group in groups for value in group.eigenvalues)])
    projectors = [pair for group in groups for pair in _projectors(field, group, n)]
    simplified = cache(tidy)
    items = [((2 * n, 2 * n), form[-1, -1]) for form, _ in terms]
    for form, weight in terms:
        for difference, block in _blocks(projectors, matrices.hermitian(field, upper_half(form), n)):
            factor = weight(simplified(difference))
            if factor == (0, 0):
                continue
            for (i, j), (real, imaginary) in _written(field, block, *factor):
                items += [((i, j), real), ((n + i, n + j), real), ((i, n + j), -imaginary)]
    return map_entries(sp.SparseMatrix(2 * n + 1, 2 * n + 1, summed(items)), simplified)


def _written(
    field: Field, block: Quotient, even: sp.Expr, odd: sp.Expr
) -> Iterator[tuple[tuple[int, int], tuple[sp.Expr, sp.Expr]]]:
    """Yield the real and the imaginary part of each entry of (even + i·odd)·block. Equal ones are written once."""
    known = {}
    for place, value in block.top.items():
        if (text := str(value)) not in known:
            real, imaginary = (
                field.factored(*field.lowest_terms(part, block.bottom)) if part else sp.S.Zero
                for part in matrices.real_and_imaginary(field, value)
            )
            known[text] = real * even - imaginary * odd, real * odd + imaginary * even
        yield place, known[text]


def _blocks(
    projectors: list[tuple[sp.Expr, Quotient]], matrix: Quotient
) -> Iterator[tuple[sp.Expr, Quotient]]:
    """Yield Eₖ − Eⱼ and Pⱼ X Pₖ, for the pairs of projectors whose rows X joins."""
    reaching = defaultdict(list)
    for k, (_, projector) in enumerate(projectors):
        for row in {i for i, _ in projector.top}:
            reaching[row].append(k)
    for first, left in projectors:
        half = matrices.multiply(left.top, matrix.top)
        for k in sorted({k for _, column in half for k in reaching[column]}):
            second, right = projectors[k]
            bottom = left.bottom * matrix.bottom * right.bottom
            yield second - first, Quotient(matrices.multiply(half, right.top), bottom)


def _groups(form: sp.Matrix) -> Iterator[_Group]:
    """Find the eigenvalues of each block of h, once for all the blocks that are alike."""
    n, eigenvalues = form.rows // 2, cache(_eigenvalues)
    for rows, entries in coupled_rows(form):
        place, size = {row: k for k, row in enumerate(rows)}, len(rows)
        packed = (((place[i], place[j % n] + size * (j // n)), value) for (i, j), value in entries.items())
        yield _Group(rows, entries, eigenvalues(frozenset(packed), size))


def _eigenvalues(entries: frozenset[tuple[tuple[int, int], sp.Expr]], size: int) -> tuple[sp.Expr, ...]:
    """Find the distinct eigenvalues of a Hermitian matrix, where square roots can express them."""

    def watch(polynomials: Iterable[Polynomial]) -> None:
        if sum(map(len, polynomials)) > _MOST_TERMS:
            raise _no_closed_form()

    if size > _MOST_ROWS:
        raise _no_closed_form()
    field = matrices.complex_field(value for _, value in entries)
    top, scale = matrices.hermitian(field, dict(entries), size)
    characteristic = matrices.characteristic(field, top, size, watch, repeats=1)
    found: list[sp.Expr] = []
    for factor, _ in matrices.factor(field, list(map(field.reduce, characteristic))):
        if len(factor) > 3 or len(found) >= _MOST_EIGENVALUES:
            raise _no_closed_form()
        for root in matrices.roots(field, factor, scale):
            if not any(is_zero(root - other) for other in found):
                found.append(root)
    return tuple(found)


def _no_closed_form() -> InfeasibleError:
    return InfeasibleError(
        "The eigenvalues of this generator have no short closed form, and so neither has its exponential. "
        "Write the unitary as a product of simpler ones, and change frame once for each."
    )


def _projectors(field: Field, group: _Group, size: int) -> Iterator[tuple[sp.Expr, Quotient]]:
    """Yield each eigenvalue Eₖ with its projector, which is the product of (S − Eⱼ)/(Eₖ − Eⱼ) over the others."""
    matrix, scale = matrices.hermitian(field, group.entries, size)
    for own in group.eigenvalues:
        top: Matrix = {(row, row): field.one for row in group.rows}
        bottom, (a, a_below) = field.one, field.fraction(own)
        for b, b_below in (field.fraction(other) for other in group.eigenvalues if other != own):
            terms = [(a_below * b_below, matrices.multiply(top, matrix)), (-a_below * b * scale, top)]
            top = {place: field.reduce(value) for place, value in matrices.combine(terms).items()}
            bottom *= scale * (a * b_below - b * a_below)
        yield own, matrices.lowest_terms(field, top, bottom)

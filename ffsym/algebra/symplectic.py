"""The symplectic matrix of a Gaussian unitary, and the Hamiltonian in its frame.

For U = exp(iS), U†zU = Mz with M = exp(−JS), and U†HU − iU†∂ₜU has the matrix MᵀGM + MᵀJṀ.
The constant 1 of (z, 1) is given a conjugate variable of its own, which makes displacements linear too.
Levels, spins and fermions change frame in `unitary`.
"""

from collections.abc import Iterable

import sympy as sp

from ffsym.algebra import matrices
from ffsym.algebra.field import Field, Polynomial, is_zero, tidy
from ffsym.algebra.space import PhaseSpace
from ffsym.errors import InfeasibleError

_MOST_TERMS = 2000  # in a power of the flow matrix, when its rates are looked for


def _extended_poisson(space: PhaseSpace) -> sp.Matrix:
    """The Poisson brackets of z, the constant 1, and the variable that is conjugate to that constant."""
    poisson = sp.Matrix(sp.diag(space.poisson, 0))
    poisson[-2, -1], poisson[-1, -2] = 1, -1
    return poisson


def _block_exponential(flow: sp.Matrix) -> sp.Matrix:
    """Exponentiate a flow matrix in closed form, if it is nilpotent or its squared rates need no roots."""
    size = flow.rows
    if size == 1:
        return flow.applyfunc(sp.exp)
    powers = [sp.eye(size)]
    while len(powers) <= max(size, 4):
        powers.append((powers[-1] * flow).applyfunc(tidy))
    if powers[-1].is_zero_matrix:
        return sum((power / sp.factorial(k) for k, power in enumerate(powers)), sp.zeros(size))
    # Rotations, squeezers and beam splitters have one rate r: F⁴ = ±r²F².
    entry = next(iter(powers[2].todok()))
    square = tidy(powers[4][entry] / powers[2][entry])
    has_one_rate = square != 0 and all(map(is_zero, powers[4] - square * powers[2]))
    squares = [square] if has_one_rate else _squared_rates(powers[2])
    result = powers[0] + flow
    for square in squares:
        part = powers[2]  # becomes F² on the modes that have this rate, and 0 on the others
        for other in squares:
            if other != square:
                part = (part * (powers[2] - other * powers[0]) / (square - other)).applyfunc(tidy)
        if not all(map(is_zero, part * powers[2] - square * part)):
            raise _no_closed_form()
        turns = square.could_extract_minus_sign()
        even, odd = (sp.cos, sp.sin) if turns else (sp.cosh, sp.sinh)
        rate = sp.powdenest(sp.sqrt(-square if turns else square), force=True)  # only even functions follow
        result += (part * (even(rate) - 1) + part * flow * (odd(rate) / rate - 1)) / square
    return result


def _squared_rates(square: sp.Matrix) -> list[sp.Expr]:
    """Find the distinct eigenvalues of F² other than 0, if no root is needed to write them."""

    def watch(polynomials: Iterable[Polynomial]) -> None:
        if sum(map(len, polynomials)) > _MOST_TERMS:
            raise _no_closed_form()

    field = Field(square.values())
    top, scale = matrices.over_one_denominator(field, square)
    characteristic = matrices.characteristic(field, top, square.rows, watch, repeats=1)
    factors = [factor for factor, _ in matrices.factor(field, list(map(field.reduce, characteristic)))]
    if any(len(factor) > 2 for factor in factors):
        raise _no_closed_form()
    if not (found := [matrices.roots(field, factor, scale)[0] for factor in factors if factor[0]]):
        raise _no_closed_form()
    return found


def _no_closed_form() -> InfeasibleError:
    return InfeasibleError(
        "This generator mixes modes at several rates, so its exponential has no short closed form. "
        "Write the unitary as a product of simpler ones, and change frame once for each."
    )


def _extended_map(space: PhaseSpace, generator: sp.Matrix) -> sp.Matrix:
    """Compute exp(−JS), for each group of variables that the generator couples."""
    flow = -_extended_poisson(space) * sp.diag(generator, 0)
    result = sp.zeros(flow.rows)
    for group in flow.connected_components():
        block = _block_exponential(flow[group, group])
        for (i, j), value in block.todok().items():
            result[group[i], group[j]] = tidy(value)
    return result


def heisenberg_map(space: PhaseSpace, generator: sp.Matrix) -> sp.Matrix:
    """M over (z, 1), such that U†zU = Mz for U = exp(i·generator)."""
    return _extended_map(space, generator)[:-1, :-1]


def change_frame(space: PhaseSpace, hamiltonian: sp.Matrix, generator: sp.Matrix) -> sp.Matrix:
    """The matrix of U†HU − iU†∂ₜU for U = exp(i·generator)."""
    m = _extended_map(space, generator)
    inertial = m.T * _extended_poisson(space) * m.applyfunc(space.clock.derivative)
    return (m.T * sp.diag(hamiltonian, 0) * m + inertial)[:-1, :-1]

"""Routes that keep the ground state of H = ½ pᵀM⁻¹p + ½ xᵀKx. They need no gap between the modes.

The ground state is exp(−xᵀWx/2), where WM⁻¹W = K. A term −xᵀSM⁻¹p carries it along if Ẇ = SM⁻¹W + WM⁻¹S. That has a
symmetric solution S, and so one shear removes the term. The total number of quanta is kept, but not that of each mode.
"""

from dataclasses import replace
from itertools import combinations_with_replacement

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.linear import solved
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.ledger import Ledger
from ffsym.algebra.shortcuts.parts import blocks, from_blocks
from ffsym.algebra.shortcuts.positions import sheared
from ffsym.algebra.shortcuts.route import NumericGround, Route
from ffsym.errors import InfeasibleError


def _symmetric(size: int, entries: dict[tuple[int, int], sp.Expr]) -> sp.Matrix:
    return sp.Matrix(size, size, lambda i, j: entries[min(i, j), max(i, j)])


def _width_matrix(stiffness: sp.Matrix, kinetic: sp.Matrix, ledger: Ledger) -> sp.Matrix:
    """Find W for two modes. R = M⁻¹W obeys R² = M⁻¹K and, by Cayley and Hamilton, R² = R·tr R − det R."""
    square = kinetic * stiffness
    product = ledger.define("P", sp.sqrt(tidy(square.det())), "the product of the two frequencies")
    total = sp.sqrt(tidy(square.trace()) + 2 * product)
    total = ledger.define("T", total, "the sum of the two frequencies")
    width = solved(kinetic, (square + product * sp.eye(2)) / total)
    about = "an entry of W, in the ground state exp(−xWx/2)"
    places = combinations_with_replacement(range(2), 2)
    return _symmetric(2, {(i, j): ledger.define(f"W{i + 1}{j + 1}", width[i, j], about) for i, j in places})


def of_two_modes(h: Quadratic, ledger: Ledger) -> Route:
    """Solve for S in closed form, and remove its term."""
    stiffness, kinetic, _ = blocks(h)
    width = _width_matrix(stiffness, kinetic, ledger)
    unknowns = {place: sp.Dummy() for place in combinations_with_replacement(range(2), 2)}
    half = _symmetric(2, unknowns) * kinetic * width
    equations = sp.Matrix([(half + half.T)[place] for place in unknowns])
    rates = sp.Matrix([ledger.clock.derivative(width[place]) for place in unknowns])
    values = solved(equations.jacobian(list(unknowns.values())), rates)
    about = "an entry of the shear that carries the ground state along"
    names = {
        (i, j): ledger.define(f"Y{i + 1}{j + 1}", value, about)
        for (i, j), value in zip(unknowns, values, strict=True)
    }
    h = ledger.timed(h)
    start = from_blocks(h, stiffness, kinetic, -_symmetric(2, names) * kinetic)
    number = from_blocks(h, width, solved(width, sp.eye(2)), sp.zeros(2))
    return replace(sheared("the ground state of two modes, by a shear", start), invariants=(number,))


def of_many_modes(h: Quadratic, ledger: Ledger) -> Route:
    """Name each entry of what the shear adds to K. Their values are found numerically, along the ramp."""
    stiffness, kinetic, mixed = blocks(h)
    if kinetic.has(ledger.driven) or not kinetic.is_diagonal():
        raise InfeasibleError("For more than two modes the masses must be constant.")
    size = h.space.modes
    names = {
        (i, j): ledger.define_numerically(f"C{i + 1}_{j + 1}", (i, j, tuple(stiffness)), "an added stiffness")
        for i, j in combinations_with_replacement(range(size), 2)
    }
    corrections = _symmetric(size, names)
    target = from_blocks(ledger.timed(h), stiffness + corrections, kinetic, mixed)
    route = Route.through(f"the ground state of {size} modes, numerically", target)
    return replace(route, numeric=(NumericGround(corrections, stiffness, tuple(kinetic.diagonal())),))

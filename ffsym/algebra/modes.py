"""Normal modes in closed form."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ffsym.algebra import matrices
from ffsym.algebra.field import Field, Polynomial, tidy
from ffsym.algebra.operands import as_operator
from ffsym.algebra.quadratic import Quadratic
from ffsym.errors import InfeasibleError, InputError

_MOST_TERMS = 5000


@dataclass(frozen=True)
class NormalModes:
    """The modes of a Hamiltonian.

    Attributes
    ----------
    squared_frequencies
        ω² of each mode, repeated if it is degenerate. Which is the lowest depends on the parameters;
        of the two roots of one quadratic, that with the minus sign comes first.
    """

    hamiltonian: Quadratic
    squared_frequencies: tuple[sp.Expr, ...]

    @cached_property
    def energies(self) -> tuple[Quadratic, ...]:
        """The part of the Hamiltonian's quadratic form that each distinct frequency holds: ω(n + ½).

        These commute with each other and add up to the form.
        """
        h, size = self.hamiltonian, len(self.hamiltonian.variables)
        square = (h.space.poisson[:size, :size] * h.matrix) ** 2
        distinct = list(dict.fromkeys(self.squared_frequencies))
        parts = []
        for own in distinct:
            part = h.matrix
            for other in distinct:
                if other != own:
                    part = (part * (square + other * sp.eye(size)) / (other - own)).applyfunc(tidy)
            parts.append(Quadratic.from_form(h.space, sp.diag(part, 0)))
        return tuple(parts)


def normal_modes(hamiltonian: Quadratic) -> NormalModes:
    """The frequencies of a Hamiltonian and the energy of each mode, where square roots can express them.

    >>> x, y, p, q, k = sp.symbols("x y p q k")
    >>> H = Quadratic((p**2 + q**2 + x**2 + y**2) / 2 + k * x * y, coordinates=[x, y], momenta=[p, q])
    >>> sorted(normal_modes(H).squared_frequencies, key=str)
    [1 - k, k + 1]
    """
    hamiltonian = as_operator("hamiltonian", hamiltonian)
    if not (representation := hamiltonian.space.representation).is_bosonic:
        raise InputError(
            f"normal_modes is for bosons, and this is an operator of {representation.kind}. For its energies use "
            "ffsym.numeric_normal_modes, or the eigenvalues of its matrix, H.matrix.eigenvals()."
        )
    size = len(hamiltonian.variables)
    field = Field(hamiltonian.form.values())
    flow, scale = matrices.over_one_denominator(
        field, hamiltonian.space.poisson[:size, :size] * hamiltonian.matrix
    )
    square, squares = matrices.multiply(flow, flow), []
    # The eigenvalues of the flow are ±iω, so those of its square are y = −ω².
    for factor, count in matrices.factor(field, matrices.characteristic(field, square, size, _watch)):
        degree = len(factor) - 1
        c = [field.factored(value, scale ** (2 * (degree - k))) for k, value in enumerate(factor)]
        if degree == 1:
            squares += [c[0]] * count
        elif degree == 2:
            spread = matrices.square_root(tidy(c[1] ** 2 / 4 - c[0]))
            squares += [sp.factor_terms(c[1] / 2 + sign * spread) for sign in (-1, 1)] * count
        else:
            raise InfeasibleError(
                f"{degree} of the frequencies are the roots of one polynomial of degree {degree}, with no "
                "short closed form. Use ffsym.numeric_normal_modes."
            )
    return NormalModes(hamiltonian, tuple(squares))


def _watch(polynomials: Iterable[Polynomial]) -> None:
    if max(map(len, polynomials), default=0) > _MOST_TERMS:
        raise InfeasibleError("These frequencies have no short closed form. Use ffsym.numeric_normal_modes.")

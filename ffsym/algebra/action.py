"""The norm of the action: the variance of an operator in a state of infinite temperature.

For levels, spins and fermions that is Hilbert and Schmidt's, tr X²/D − (tr X/D)² over D states. For bosons the trace
diverges, and the state is exp(−M/T) for a conserved quadratic M with a minimum, about the centre z₀ of H. With
X = ½ yᵀXy + fᵀy + c in y = z − z₀, the variance tends to

    T² · ½ tr(M⁻¹X M⁻¹X) + T · fᵀM⁻¹f,

so the quadratic part counts first, and the linear part decides what that leaves open. M is the number of quanta if H is
written in ladder operators and conserves it, and otherwise H itself. No choice of units or of canonical variables
enters. As M is conserved, {H, ·} is antisymmetric in this norm, and so the least action is that of the exact 𝒜.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from ffsym.algebra import matrices
from ffsym.algebra.field import Polynomial, is_zero
from ffsym.algebra.least_squares import Arithmetic, Gram, inverse
from ffsym.algebra.matrices import Matrix
from ffsym.algebra.quadratic import Quadratic
from ffsym.errors import InfeasibleError

TRACE = "Hilbert-Schmidt: the variance tr(X²)/D − (tr(X)/D)² over all D states"
QUANTA = "Hilbert-Schmidt in ladder operators: the variance when every mode holds the same large thermal occupation"
GIBBS = (
    "Gibbs: the variance in the thermal state of H at a high temperature, which holds where H has a minimum"
)


def number_of_quanta(hamiltonian: Quadratic) -> sp.SparseMatrix | None:
    """Return the matrix of Σ a†a, if H is written in ladder operators and its quadratic part conserves that sum."""
    if not (modes := hamiltonian.space.ladder):
        return None
    diagonal = [*(mode.frequency for mode in modes), *(1 / mode.frequency for mode in modes)]
    number = sp.SparseMatrix(len(diagonal), len(diagonal), {(k, k): v for k, v in enumerate(diagonal)})
    half = number * hamiltonian.space.poisson[:-1, :-1] * hamiltonian.form[:-1, :-1]
    return number if all(map(is_zero, (half + half.T).values())) else None


def norm_for(hamiltonian: Quadratic) -> str:
    """State the norm that the action has for this Hamiltonian."""
    if not hamiltonian.space.representation.is_bosonic:
        return TRACE
    return GIBBS if number_of_quanta(hamiltonian) is None else QUANTA


@dataclass(frozen=True)
class TraceNorm:
    """The norm of levels, spins and fermions. Their forms have `size` rows before the last."""

    arithmetic: Arithmetic
    size: int
    is_fermionic: bool

    @property
    def divisors(self) -> list[Polynomial]:
        """What each Gram matrix is to be divided by."""
        return [self.arithmetic.field.one * (16 * self.size if self.is_fermionic else self.size**2)]

    @property
    def soft(self) -> Polynomial:
        return self.arithmetic.field.one

    def grams(self, forms: Sequence[Matrix]) -> Iterator[Gram]:
        field = self.arithmetic.field
        inner = [_quadratic_part(form, self.size) for form in forms]
        traces = [sum((value for (i, j), value in form.items() if i == j), field.zero) for form in inner]
        yield [
            [
                field.reduce(self.size * product - left * right)
                for product, right in zip(row, traces, strict=True)
            ]
            for row, left in zip(_traces_of_products(self.arithmetic, inner, inner), traces, strict=True)
        ]


@dataclass(frozen=True)
class ThermalNorm:
    """The norm of bosons. M⁻¹ is `spread`/`soft`, and the column (z₀, 1) is `centre` over its last entry."""

    arithmetic: Arithmetic
    size: int
    spread: Matrix
    soft: Polynomial
    centre: Matrix

    @property
    def divisors(self) -> list[Polynomial]:
        """What each Gram matrix is to be divided by."""
        return [2 * self.soft**2, self.soft * self.centre[self.size, 0] ** 2]

    def grams(self, forms: Sequence[Matrix]) -> Iterator[Gram]:
        """Yield the Gram matrix of the quadratic parts, and then that of the linear parts about the centre."""
        multiply = self.arithmetic.multiply
        raised = [multiply(self.spread, _quadratic_part(form, self.size)) for form in forms]
        yield _traces_of_products(self.arithmetic, raised, raised)
        forces = [_quadratic_part(multiply(form, self.centre), self.size) for form in forms]
        rows = [{(0, i): value for (i, _), value in force.items()} for force in forces]
        yield _traces_of_products(self.arithmetic, rows, [multiply(self.spread, force) for force in forces])


Norm = TraceNorm | ThermalNorm


def norm_in(arithmetic: Arithmetic, hamiltonian: Quadratic) -> Norm:
    """Make the norm. The field must hold the entries of H, and those of `number_of_quanta`."""
    representation, field, size = (
        hamiltonian.space.representation,
        arithmetic.field,
        len(hamiltonian.space.variables),
    )
    if not representation.is_bosonic:
        return TraceNorm(arithmetic, size, representation.kind == "fermions")
    number, centre = number_of_quanta(hamiltonian), {(size, 0): field.one}
    spread, soft = _inverse_of(arithmetic, hamiltonian.form[:-1, :-1] if number is None else number)
    if number is None:
        _require_minimum(arithmetic, hamiltonian, spread, soft)
    force, below = matrices.over_one_denominator(field, -hamiltonian.form[:-1, -1])
    if force:
        yielding, bottom = (
            (spread, soft) if number is None else _inverse_of(arithmetic, hamiltonian.form[:-1, :-1])
        )
        centre = arithmetic.multiply(yielding, force) | {(size, 0): field.reduce(bottom * below)}
        centre = dict(zip(centre, arithmetic.without_common_factor(list(centre.values())), strict=True))
    return ThermalNorm(arithmetic, size, spread, soft, centre)


def _inverse_of(arithmetic: Arithmetic, matrix: sp.Matrix) -> tuple[Matrix, Polynomial]:
    top, bottom = matrices.over_one_denominator(arithmetic.field, matrix)
    if (found := inverse(arithmetic, top, matrix.rows)) is None:
        raise InfeasibleError(
            "A mode of this Hamiltonian has frequency 0 for all values of the parameters, so it has no thermal "
            "state in which to measure the action. Confine that mode, or leave it out."
        )
    return {key: arithmetic.field.reduce(value * bottom) for key, value in found[0].items()}, found[1]


def _require_minimum(
    arithmetic: Arithmetic, hamiltonian: Quadratic, spread: Matrix, soft: Polynomial
) -> None:
    """Refuse an H that plainly has no minimum: a diagonal entry of its matrix, or of the inverse, is not positive."""
    field = arithmetic.field
    for k in range(len(hamiltonian.space.variables)):
        variance = spread.get((k, k), field.zero)
        is_short = len(variance) + len(soft) < 20
        if (
            variance.is_zero()
            or hamiltonian.form[k, k].is_nonpositive
            or (is_short and (field.expanded(variance) / field.expanded(soft)).is_negative)
        ):
            raise no_minimum("")


def no_minimum(where: str) -> InfeasibleError:
    return InfeasibleError(
        f"H has no minimum{where}, so it has no thermal state in which to measure the action of terms= or order=. "
        "Use the exact gauge potential. Or, if H conserves the number of quanta, write it in ladder operators."
    )


def _quadratic_part(form: Matrix, size: int) -> Matrix:
    return {(i, j): value for (i, j), value in form.items() if i < size and j < size}


def _traces_of_products(arithmetic: Arithmetic, lefts: Sequence[Matrix], rights: Sequence[Matrix]) -> Gram:
    """Tabulate tr(left · right), which must be symmetric in the places of the two in their lists."""
    table = [[arithmetic.field.zero] * len(rights) for _ in lefts]
    for m, left in enumerate(lefts):
        for n, right in enumerate(rights[: m + 1]):
            arithmetic.spend(len(left))
            pairs = ((value, right[j, i]) for (i, j), value in left.items() if (j, i) in right)
            table[m][n] = table[n][m] = arithmetic.sum_of_products(pairs)
    return table

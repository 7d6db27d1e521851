"""What a bath does to the moments of a state, ż = Az + f and V̇ = AV + VAᵀ + D, and the state in which they rest."""

from collections.abc import Iterable, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from ffsym.algebra.linear import row_reduced
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.space import PhaseSpace, conjugate, rectangular
from ffsym.errors import InfeasibleError, InputError


class MomentFlow(NamedTuple):
    """[A | f], which acts on (z, 1), and D."""

    drift: sp.SparseMatrix
    diffusion: sp.SparseMatrix

    def scaled(self, of_drift: sp.Expr, of_diffusion: sp.Expr) -> "MomentFlow":
        return MomentFlow(self.drift * of_drift, self.diffusion * of_diffusion)

    def replaced(self, rules: dict[sp.Symbol, sp.Expr]) -> "MomentFlow":
        return MomentFlow(*(matrix.applyfunc(lambda entry: entry.xreplace(rules)) for matrix in self))


def total(motions: Iterable[MomentFlow]) -> MomentFlow:
    first, *others = motions
    return MomentFlow(*(sum(rest, each) for each, *rest in zip(first, *others, strict=True)))


def under_hamiltonian(hamiltonian: Quadratic) -> MomentFlow:
    size = len(hamiltonian.variables)
    return MomentFlow((hamiltonian.space.poisson * hamiltonian.form)[:-1, :], sp.SparseMatrix(size, size, {}))


def real_part(space: PhaseSpace, expr: sp.Expr) -> sp.Expr:
    return space.tidy(rectangular((expr + conjugate(expr)) / 2, space.clock))


def _conjugated(column: sp.SparseMatrix) -> sp.SparseMatrix:
    return column.applyfunc(conjugate)


def under_lindblad_operator(space: PhaseSpace, operator: sp.SparseMatrix, hbar: sp.Expr) -> MomentFlow:
    """The motion under L = operatorᵀ(z, 1), at the rate 1.

    An observable O changes by (L†[O, L] + [L†, O]L)/2. For z the commutator [z, L] is a column of numbers, and a
    product of two variables gains a product of two such numbers.
    """
    commutator = (sp.I * hbar * space.poisson * operator)[:-1, :]
    drift, diffusion = commutator * _conjugated(operator).T, commutator * _conjugated(commutator).T
    return MomentFlow(*(each.applyfunc(lambda entry: real_part(space, entry)) for each in (drift, diffusion)))


def under_loss(
    space: PhaseSpace, operator: sp.SparseMatrix, rate: sp.Expr, occupation: sp.Expr, hbar: sp.Expr
) -> MomentFlow:
    """The motion under √(κ(n + 1)) L and √(κn) L†. Their drifts are opposite, and their diffusions equal."""
    return under_lindblad_operator(space, operator, hbar).scaled(rate, rate * (2 * occupation + 1))


def _own_flow(hamiltonian: Quadratic, operator: sp.SparseMatrix) -> sp.Matrix:
    """Return the matrix that takes the weights of L to those of dL/dt, under the terms of H in L's own modes.

    In ladder operators, the terms that make or destroy pairs count as a drive, and are left out.
    """
    space, n = hamiltonian.space, hamiltonian.space.modes
    own = {row % n for row, _ in operator[:-1, :].todok()}
    entries = {(i, j): v for (i, j), v in hamiltonian.form[:-1, :-1].todok().items() if {i % n, j % n} <= own}
    form, poisson = sp.SparseMatrix(2 * n, 2 * n, entries), space.poisson[:-1, :-1]
    if space.ladder and all(mode.frequency == 1 for mode in space.ladder):
        form = (form - poisson * form * poisson) / 2
    return -form * poisson


def eigenvalue(space: PhaseSpace, vector: sp.Matrix, image: sp.Matrix) -> sp.Expr | None:
    """Return the real number that takes a vector to its image, or None if there is none."""
    adjoint = _conjugated(vector).T
    value = space.tidy(real_part(space, (adjoint * image)[0]) / real_part(space, (adjoint * vector)[0]))
    misses = (image - value * vector).values()
    return value if all(space.tidy(rectangular(each, space.clock)) == 0 for each in misses) else None


def frequency_of(hamiltonian: Quadratic, operator: sp.SparseMatrix) -> sp.Expr:
    """Return the one frequency at which L oscillates. Raise if it has none, or several.

    If dL/dt = −iωL, it has a sign. A squeezed L holds both signs, and only its second derivative gives ω².
    """
    space, weights, flow = hamiltonian.space, operator[:-1, :], _own_flow(hamiltonian, operator)
    if real_part(space, sp.I * (operator.T * space.poisson * _conjugated(operator))[0]) == 0:
        raise InputError(
            "it commutes with its conjugate, so it has no frequency for a temperature. Give an occupation"
        )
    if (frequency := eigenvalue(space, weights, sp.I * flow * weights)) is not None:
        return frequency
    if (square := eigenvalue(space, weights, -flow * flow * weights)) is not None:
        return sp.sqrt(square)
    raise InputError(
        "it mixes modes whose frequencies may differ, so a temperature gives no one occupation. Give the occupation"
    )


def under_friction(
    hamiltonian: Quadratic, mode: int, rate: sp.Expr, temperature: sp.Expr, hbar: sp.Expr
) -> MomentFlow:
    """Langevin's friction. Its noise is that for which ⟨p²⟩ = mħT is at rest."""
    size, place = len(hamiltonian.variables), hamiltonian.space.modes + mode
    if [column for _, column in hamiltonian.form[place, :].todok()] != [place]:
        momentum = hamiltonian.momenta[mode]
        raise InputError(
            f"{momentum} must enter H only as {momentum}²/(2m), so that the velocity is {momentum}/m. Use a Loss"
        )
    resting = hbar * temperature / hamiltonian.form[place, place]
    drift = sp.SparseMatrix(size, size + 1, {(place, place): -rate})
    return MomentFlow(drift, sp.SparseMatrix(size, size, {(place, place): 2 * rate * resting}))


def rate_of_mean(motion: MomentFlow, form: sp.Matrix, symmetry: int = 1) -> sp.Matrix:
    """Return the form of the operator whose mean is d⟨O⟩/dt, where O has `form`, and V is `symmetry` times Vᵀ."""
    half = form[:, :-1] * motion.drift
    result = sp.Matrix(half + symmetry * half.T)
    result[-1, -1] += symmetry * (form[:-1, :-1] * motion.diffusion).trace()
    return result


def steady_moments(
    motion: MomentFlow, symmetry: int = 1, *, has_covariance: bool = True
) -> tuple[sp.Matrix, sp.Matrix]:
    """Solve for the mean and the covariance at rest. Raise if they are not unique, or would be too long."""
    size, drift = motion.diffusion.rows, sp.Matrix(motion.drift[:, :-1])
    mean = sp.Matrix(_unique(drift, -sp.Matrix(motion.drift[:, -1])))
    if not has_covariance:
        return mean, sp.zeros(size)
    places = list((combinations_with_replacement if symmetry > 0 else combinations)(range(size), 2))

    def whole(entries: Sequence[sp.Expr]) -> sp.Matrix:
        upper = dict(zip(places, entries, strict=True))
        lower = {(j, i): symmetry * value for (i, j), value in upper.items()}
        return sp.Matrix(sp.SparseMatrix(size, size, lower | upper))

    unknowns = sp.symbols(f"v:{len(places)}", cls=sp.Dummy)
    half = drift * whole(unknowns)
    rates = sp.Matrix([half[i, j] + symmetry * half[j, i] for i, j in places])
    sources = sp.Matrix([motion.diffusion[place] for place in places])
    return mean, whole(_unique(rates.jacobian(list(unknowns)), -sources))


def _unique(matrix: sp.Matrix, right_side: sp.Matrix) -> Sequence[sp.Expr]:
    reduced, pivots = row_reduced(matrix.row_join(right_side), unknowns=matrix.cols)
    if len(pivots) < matrix.cols:
        raise InfeasibleError("A motion is not damped, so the steady state is not unique.")
    return list(reduced[:, -1])

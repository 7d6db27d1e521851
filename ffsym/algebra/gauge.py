"""The adiabatic gauge potential in closed form: the 𝒜 with [H, i∂H + [H, 𝒜]] = 0 and no diagonal part.

With F = JG the flow matrix of H and Pⱼ its spectral projectors, the flow matrix of 𝒜 is

    a = Σ_{i≠j} Pᵢ F′ Pⱼ / (kⱼ − kᵢ),        kⱼ the eigenvalues of F.

No eigenvalue is ever needed. Let p be the minimal polynomial of F, and q(y, x) = [p(y) − p(x)]/(y − x).
Then ∂q/∂y is p′(kⱼ)/(kⱼ − kᵢ) at (y, x) = (kⱼ, kᵢ), and p″(kⱼ)/2 where the two meet. So, with x acting on F′
from the left and y from the right, and with ṗ the change of p with the parameter,

    a = (∂q/∂y · F′) / p′(F) + ṗ(F) p″(F) / [2 p′(F)²],

and dividing by p′(F) is arithmetic modulo p. Using the minimal polynomial covers degenerate spectra.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import sympy as sp

from ffsym._validate import instance, positive, store
from ffsym.algebra import matrices
from ffsym.algebra.field import Field, Polynomial, tidy
from ffsym.algebra.matrices import Matrix, combine, commutator, multiply
from ffsym.algebra.quadratic import Quadratic
from ffsym.errors import InfeasibleError

_MOST_MODES = 16
_NUMERIC = "Use ffsym.numeric_gauge_potential, or put numbers in for some parameters"


@dataclass(frozen=True)
class Singularity:
    """The gauge potential may diverge where `expr` vanishes, because of `cause`."""

    expr: sp.Expr
    cause: str

    def __str__(self) -> str:
        return f"{self.expr} = 0: {self.cause}"


@dataclass(frozen=True, init=False, repr=False, eq=False)
class GaugePotential(Quadratic):
    """The operator 𝒜 that makes H + λ̇𝒜 transitionless.

    Attributes
    ----------
    hamiltonian, driven
        H, and its parameter λ.
    singularities
        The factors of the denominators, each with what happens where it vanishes.
    """

    hamiltonian: Quadratic
    driven: sp.Symbol
    singularities: tuple[Singularity, ...]

    @cached_property
    def residual(self) -> sp.Expr:
        """−[H, i∂H + [H, 𝒜]], computed from the formulas as they are returned. It is 0."""
        return gauge_residual(self.hamiltonian, self.driven, self).expr


def gauge_residual(hamiltonian: Quadratic, parameter: sp.Symbol, candidate: Quadratic) -> Quadratic:
    """{H, ∂H + {H, 𝒜}}, which vanishes if and only if `candidate` is a gauge potential."""
    forms = [hamiltonian._form, hamiltonian._form.diff(parameter), candidate._form]
    field = Field(value for form in forms for value in form.values())
    (g, dg), (change, dc), (a, da) = (matrices.over_one_denominator(field, form) for form in forms)
    poisson = {key: field.one * int(value) for key, value in hamiltonian._space.poisson.todok().items()}
    gj = multiply(g, poisson)

    def bracket_with_h(other: Matrix) -> Matrix:
        half = multiply(gj, other)
        return combine([(1, half), (1, {(j, i): value for (i, j), value in half.items()})])

    top = bracket_with_h(combine([(dg * da, change), (dc, bracket_with_h(a))]))
    return Quadratic._of(hamiltonian._space, _written(field, top, dg**2 * dc * da, hamiltonian._form.rows))


def diagonal_part(hamiltonian: Quadratic, candidate: Quadratic) -> list[sp.Expr]:
    """tr(Fᵏa) for odd k, with F and a the flow matrices. They all vanish if no level of `candidate` has a trace."""
    size = len(hamiltonian.variables)
    poisson = hamiltonian._space.poisson[:size, :size]
    field = Field([*hamiltonian._form.values(), *candidate._form.values()])
    flow, a = (
        matrices.over_one_denominator(field, poisson * q._form[:size, :size])[0]
        for q in (hamiltonian, candidate)
    )
    traces, power, square = [], flow, multiply(flow, flow)
    for _ in range(size // 2):
        trace = sum((value * a[j, i] for (i, j), value in power.items() if (j, i) in a), field.zero)
        traces.append(field.expanded(field.reduce(trace)))
        power = multiply(power, square)
    return traces


@overload
def gauge_potential(
    hamiltonian: Quadratic, parameter: sp.Symbol | str, *, max_terms: float = ...
) -> GaugePotential: ...
@overload
def gauge_potential(  # type: ignore[overload-cannot-match]
    hamiltonian: Quadratic, parameter: Sequence[sp.Symbol | str], *, max_terms: float = ...
) -> tuple[GaugePotential, ...]: ...
def gauge_potential(
    hamiltonian: Quadratic, parameter: sp.Symbol | str | Sequence[sp.Symbol | str], *, max_terms: float = 3e5
) -> GaugePotential | tuple[GaugePotential, ...]:
    """The gauge potential of `hamiltonian` for a parameter, or one for each of a list of parameters.

    It has no diagonal part in the instantaneous eigenbasis, and none within a degenerate level. The
    commutator condition is proved before it is returned.

    Parameters
    ----------
    max_terms
        Refuse at once if the closed form is expected to have more terms than this.

    Examples
    --------
    >>> x, p, w = sp.symbols("x p w")
    >>> A = gauge_potential(Quadratic(p**2 / 2 + w**2 * x**2 / 2, coordinates=[x], momenta=[p]), w)
    >>> A.expr
    -p*x/(2*w)
    >>> print(*A.singularities)
    w = 0: a mode's frequency vanishes
    """
    instance("hamiltonian", hamiltonian, Quadratic)
    if isinstance(parameter, list | tuple):
        return tuple(gauge_potential(hamiltonian, each, max_terms=max_terms) for each in parameter)
    driven = hamiltonian.parameter(parameter)
    if hamiltonian._space.modes > _MOST_MODES:
        raise InfeasibleError(
            f"A closed form for {hamiltonian._space.modes} modes would be too large; the limit is "
            f"{_MOST_MODES}. Use ffsym.numeric_gauge_potential."
        )
    solver = _Solver(hamiltonian, driven, positive("max_terms", max_terms))
    form = solver.quadratic_part()
    if not hamiltonian.linear.is_zero_matrix:
        form = _about_centre(hamiltonian, driven, form, solver.centre())
    result = object.__new__(GaugePotential)
    store(result, _space=hamiltonian._space, _form=sp.ImmutableSparseMatrix(form))
    store(result, hamiltonian=hamiltonian, driven=driven, singularities=solver.singularities(form))
    return result


def _about_centre(hamiltonian: Quadratic, driven: sp.Symbol, form: sp.Matrix, centre: sp.Matrix) -> sp.Matrix:
    """Move the quadratic part to the minimum z₀ of H, and add the translation that carries z₀ along."""
    size = centre.rows
    push = -hamiltonian._space.poisson[:size, :size] * centre.diff(driven)
    whole = sp.Matrix(form)
    whole[:size, size], whole[size, :size] = push, push.T
    shift = sp.eye(size + 1)
    shift[:size, size] = -centre
    return (shift.T * whole * shift).applyfunc(tidy)


def _written(field: Field, top: Matrix, bottom: Polynomial, size: int) -> sp.ImmutableSparseMatrix:
    """A symmetric matrix of fractions, as factored expressions."""
    entries, denominators = {}, {}
    for (i, j), value in top.items():
        if i <= j and not field.reduce(value).is_zero():
            n, d = field.lowest_terms(value, bottom)
            key = tuple(d.terms())
            if key not in denominators:
                denominators[key] = [1 / factor for factor in field.factors(d)]
            entries[i, j] = entries[j, i] = sp.Mul(*field.factors(n), *denominators[key])
    return sp.ImmutableSparseMatrix(size, size, entries)


class _Solver:
    """The formula of the module's docstring, for the flow matrix with its denominators cleared.

    Scaling F by a function of the parameter moves no eigenvector, so it leaves 𝒜 as it is.
    """

    def __init__(self, hamiltonian: Quadratic, driven: sp.Symbol, max_terms: float) -> None:
        self.hamiltonian, self.driven = hamiltonian, driven
        self.size = size = 2 * hamiltonian._space.modes
        entries = list(hamiltonian._form.values())
        self.chain = [g for g in Field(entries).generators if g.has(driven)]
        self.field = field = Field([*entries, *self.chain, *(g.diff(driven) for g in self.chain)])
        poisson = hamiltonian._space.poisson[:size, :size]
        self.flow, self.scale = matrices.over_one_denominator(field, poisson * hamiltonian.matrix)
        self._refuse_if_large(max_terms)
        # The eigenvalues pair up as ±k, so the characteristic polynomial is one in y = z².
        self.in_squares = [field.one]
        for factor, _ in matrices.factor(field, matrices.characteristic(field, self.flow, size)[::2]):
            self.in_squares = matrices.times(field, self.in_squares, factor)
        self.minimal = _in_z(field, self.in_squares)
        if self.in_squares[0].is_zero():
            raise InfeasibleError(
                "A mode of this Hamiltonian has frequency 0 for all values of the parameters, so its levels "
                "have no gaps and there is no gauge potential. Confine that mode, or leave it out."
            )
        if any(map(field.reduce, matrices.at_matrix(field, self.minimal, self.flow, size).values())):
            raise InfeasibleError("This Hamiltonian is at an exceptional point: it has no normal modes.")

    def _refuse_if_large(self, max_terms: float) -> None:
        """Bound the terms of the result by those of a polynomial with the degrees of the discriminant."""
        links = sp.SparseMatrix(self.size, self.size, dict.fromkeys(self.flow, 1))
        n = self.size // 2
        links += sp.SparseMatrix(self.size, self.size, {(i, n + i): 1 for i in range(n)})
        expected = 0.0
        for group in links.connected_components():
            block = {key: value for key, value in self.flow.items() if key[0] in group}
            monomials = {m for value in multiply(block, block).values() for m in value.monoms()}
            if not monomials:
                continue
            first, modes = min(monomials), len(group) // 2
            freedom = sp.Matrix(
                [[int(a - b) for a, b in zip(m, first, strict=True)] for m in monomials]
            ).rank()
            # Each of the n² numerators is a product of about n²/2 factors, a few of which choose a monomial.
            steps = modes * (modes - 1) // 2 + 1
            expected += modes**2 * math.comb(steps + freedom, freedom)
        if expected > max_terms:
            raise InfeasibleError(
                f"The closed form would have about {expected:.1g} terms, more than max_terms = {max_terms:g}. "
                f"{_NUMERIC}."
            )

    def _rates(self) -> tuple[Matrix, Polynomial]:
        """The derivatives of the field's generators with respect to the parameter."""
        column = sp.Matrix([g.diff(self.driven) if g.has(self.driven) else 0 for g in self.field.generators])
        return matrices.over_one_denominator(self.field, column)

    def quadratic_part(self) -> sp.ImmutableSparseMatrix:
        field, flow, size, p = self.field, self.flow, self.size, self.minimal
        rates, rate_denominator = self._rates()

        def change(polynomial: Polynomial) -> Polynomial:
            return sum((polynomial.derivative(i) * rate for (i, _), rate in rates.items()), field.zero)

        def product(left: list[Polynomial], right: list[Polynomial]) -> list[Polynomial]:
            return matrices.remainder(field, matrices.times(field, left, right), self.in_squares)

        # With P(z²) = p(z) and u/d = 1/P′: 1/p′ = z·v/(2·d·c), where v·y = c = P(0) modulo P.
        slope = matrices.derivative(self.in_squares)
        u, d = matrices.invert(field, slope, self.in_squares)
        self.discriminant, c = d, self.in_squares[0]
        if field.reduce(d).is_zero():
            raise InfeasibleError(
                f"Two modes are degenerate in a way that has no closed form here. {_NUMERIC}."
            )
        u_over_y = product(u, [-coefficient for coefficient in self.in_squares[1:]])
        moved = product([change(coefficient) for coefficient in self.in_squares], u)
        curvature = matrices.derivative(matrices.derivative(p))[::2]
        diagonal = [value / d for value in product(product(moved, curvature), u_over_y)]

        powers = [matrices.identity(field, size)]
        while len(powers) < len(p) - 1:
            powers.append(multiply(powers[-1], flow))
        flow_change = {key: change(value) for key, value in flow.items()}
        left = [multiply(power, flow_change) for power in powers]
        sandwich: Matrix = {}
        for b in reversed(range(1, len(p) - 1)):  # q = Σ p[a + b + 1] xᵃ yᵇ
            terms = [(b * p[a + b + 1], left[a]) for a in range(len(p) - 1 - b)]
            sandwich = combine([(1, multiply(sandwich, flow)), *terms])
        odd = [multiply(sandwich, flow)]
        while len(odd) < len(u_over_y):
            odd.append(multiply(odd[-1], powers[2]))
        a = combine(
            [*zip([4 * w for w in u_over_y], odd, strict=True), *zip(diagonal, powers[::2], strict=True)]
        )
        bottom = 8 * d * c
        residual = commutator(flow, combine([(bottom, flow_change), (1, commutator(flow, a))]))
        if any(map(field.reduce, residual.values())):
            raise InfeasibleError(f"The commutator condition could not be proved for this model. {_NUMERIC}.")
        n = size // 2
        form = {((i + n) % size, j): value if i < n else -value for (i, j), value in a.items()}  # J⁻¹a
        return _written(field, form, bottom * rate_denominator, size + 1)

    def centre(self) -> sp.Matrix:
        """The stationary point −F⁻¹Jf, with F⁻¹ from the minimal polynomial."""
        field, size = self.field, self.size
        force = self.hamiltonian._space.poisson[:size, :size] * self.hamiltonian.linear
        push, bottom = matrices.over_one_denominator(field, force)
        top = multiply(matrices.at_matrix(field, self.minimal[1:], self.flow, size), push)
        fractions = [
            (top.get((i, 0), field.zero) * self.scale, self.minimal[0] * bottom) for i in range(size)
        ]
        return sp.Matrix([field.factored(*field.lowest_terms(*fraction)) for fraction in fractions])

    def singularities(self, form: sp.Matrix) -> tuple[Singularity, ...]:
        field = self.field
        bases = {
            factor.base
            for entry in form.values()
            for factor in sp.Mul.make_args(entry)
            if factor.is_Pow and factor.exp.is_negative and factor.base.free_symbols
        }
        causes = [
            (self.scale, "a coefficient of the Hamiltonian diverges"),
            (self.in_squares[0], "a mode's frequency vanishes"),
            (self.discriminant, "two modes have the same frequency"),
        ]
        found = []
        for base in sorted(bases, key=sp.default_sort_key):
            top = field.fraction(base)[0]
            matching = [cause for value, cause in causes if not field.reduce(value).gcd(top).is_constant()]
            found.append(Singularity(base, (*matching, "a coefficient of the Hamiltonian is singular")[0]))
        return tuple(found)


def _in_z(field: Field, in_squares: list[Polynomial]) -> list[Polynomial]:
    return [value for coefficient in in_squares for value in (coefficient, field.zero)][:-1]

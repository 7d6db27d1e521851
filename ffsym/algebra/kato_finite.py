"""The gauge potential of levels, spins and fermions, from the Hermitian matrix h that moves them.

With X = ∂h and Pⱼ the spectral projectors of h, the matrix of 𝒜 is i·a, where

    a = Σ_{i≠j} Pᵢ X Pⱼ / (Eⱼ − Eᵢ).

As in `kato`, no energy is ever needed. Each irreducible factor f of the characteristic polynomial stands for a
*sector* of levels, whose projector is a polynomial in h. Let x be h acting from the left, y be h acting from the
right, and q(y, x) = [f(y) − f(x)]/(y − x). On the block of X that has f on its left, f(x) = 0, and so

    a = q·X / f(y)                                   if another sector is on the right,
    a = ∂q/∂y·X / f′(y) − q·X f″(y) / [2 f′(y)²]     if the same one is.

Dividing is arithmetic modulo the polynomial of the sector on the right. Sectors that X does not join, as where a
symmetry keeps them apart, cost nothing more, and their crossings never enter a denominator.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from ffsym.algebra import matrices
from ffsym.algebra.field import Polynomial, slope
from ffsym.algebra.matrices import Matrix, Quotient, cancelled, lowest_terms, real_and_imaginary
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.finite import Entries, Finite, coupled_rows
from ffsym.algebra.shapes import require_no_jump
from ffsym.errors import InfeasibleError

_ADVICE = (
    "Use ffsym.numeric_gauge_potential, ask for the best one made of a few operators with terms=[...], "
    "or put numbers in for some parameters"
)
# Work is counted in products of two terms. These set its limit, and what a product of polynomials costs beside them.
_WORK_FOR_EACH_TERM = 1500
_OVERHEAD = 100
_BITS = 256  # a number that is longer than this counts as several terms
_VARIABLES = 8  # with more than these, a product costs more


class Part(NamedTuple):
    """Some entries of the form of 𝒜, and what happens where a factor of one of their denominators vanishes."""

    form: sp.SparseMatrix
    cause: Callable[[sp.Expr], str]


def finite_parts(hamiltonian: Quadratic, driven: sp.Symbol, max_terms: float) -> Iterator[Part]:
    """Solve for 𝒜 in each group of coupled rows of h that feels the parameter. The parts add up to its form.

    Parts of H that always commute, such as spins that do not interact, have gauge potentials that add.
    """
    representation, n = hamiltonian.space.representation, hamiltonian.space.modes
    assert isinstance(representation, Finite)
    require_no_jump(hamiltonian.form[:n, :], driven)
    budget = _Budget(max_terms)
    for form in representation.commuting_parts(hamiltonian.space, hamiltonian.form):
        for _, entries in coupled_rows(form):
            if any(value.has(driven) for value in entries.values()) and any(i != j for i, j in entries):
                solver = _Solver(entries, n, driven, budget, representation.kind)
                yield Part(solver.form(), solver.cause)


class _Budget:
    """Gives up on a closed form that is too large. It counts work and not time, so every machine decides alike."""

    def __init__(self, max_terms: float) -> None:
        self.max_terms, self.work, self.terms, self.price = max_terms, 0.0, 0.0, 1.0

    def work_in(self, variables: int) -> None:
        """Raise the price for many variables: each term is longer, and fewer products merge, so the memory fills."""
        self.price = max(1.0, variables / _VARIABLES) ** 2

    def spend(self, work: float) -> None:
        self.work += self.price * work
        if self.work > _WORK_FOR_EACH_TERM * self.max_terms:
            raise self._too_large()

    def watch(self, polynomials: Iterable[Polynomial]) -> None:
        """Pay for polynomials that come from products of others about half as long, and from a division."""
        self.spend(sum(_OVERHEAD + _length(each) ** 2 / 4 for each in polynomials))

    def write(self, polynomials: Iterable[Polynomial]) -> None:
        """Count the terms of the result."""
        self.terms += sum(map(_length, polynomials))
        if self.terms > self.max_terms:
            raise self._too_large()

    def _too_large(self) -> InfeasibleError:
        return InfeasibleError(
            f"The closed form would be too large for max_terms = {self.max_terms:g}. {_ADVICE}."
        )


def _length(polynomial: Polynomial) -> float:
    return float(len(polynomial) * max(1, polynomial.leading_coefficient().height_bits() / _BITS))


class _Solver:
    """The formulas of the module's docstring for one group of coupled rows, whose denominators are cleared.

    Attributes
    ----------
    h, scale
        The Hermitian matrix, as numerators over one denominator. The imaginary unit is a generator of the field.
    change
        X.
    sectors
        The distinct irreducible factors of the characteristic polynomial of `h`.
    gaps
        The polynomials that were divided by. Each vanishes only where two eigenvalues meet.
    """

    def __init__(self, entries: Entries, size: int, driven: sp.Symbol, budget: _Budget, kind: str) -> None:
        """`entries` are the upper half [Re h, −Im h] of the form, and `size` is the number of rows of the whole h."""
        self.size, self.budget, self.kind = size, budget, kind
        slopes = {value: slope(value, driven) for value in set(entries.values())}
        self.field = matrices.complex_field([*slopes, *slopes.values()])
        budget.work_in(self.field.one.context().nvars())
        self.identity = {(row, row): self.field.one for row, _ in entries}
        self.h, self.scale = matrices.hermitian(self.field, entries, size)
        self.change = matrices.hermitian(
            self.field, {place: slopes[value] for place, value in entries.items()}, size
        )
        self.powers = [self.identity, self.h]
        self.gaps: list[Polynomial] = []
        self.sectors = [factor for factor, _ in matrices.factor(self.field, self._characteristic())]

    def _reduced(self, matrix: Matrix) -> Matrix:
        return {place: rest for place, value in matrix.items() if (rest := self.field.reduce(value))}

    def _multiply(self, left: Matrix, right: Matrix) -> Matrix:
        counts, lengths = Counter[int](), Counter[int]()
        for (k, _), value in right.items():
            counts[k] += 1
            lengths[k] += len(value)
        self.budget.spend(sum(_OVERHEAD * counts[k] + len(a) * lengths[k] for (_, k), a in left.items()))
        return self._reduced(matrices.multiply(left, right))

    def _combine(self, terms: Iterable[tuple[Polynomial, Matrix]]) -> Matrix:
        present = [(scalar, matrix) for scalar, matrix in terms if scalar]
        for scalar, matrix in present:
            self.budget.spend(_OVERHEAD * len(matrix) + _length(scalar) * sum(map(len, matrix.values())))
        return self._reduced(matrices.combine(present))

    def _power(self, exponent: int) -> Matrix:
        while len(self.powers) <= exponent:
            self.powers.append(self._multiply(self.powers[-1], self.h))
        return self.powers[exponent]

    def _characteristic(self) -> list[Polynomial]:
        """Find det(z − h) by Newton's identities. The traces that they need take only half of the powers."""
        field, traces, coefficients = self.field, [], [self.field.one]
        for k in range(1, len(self.identity) + 1):
            left, right = self._power(k // 2), self._power(k - k // 2)
            pairs = [(value, right[j, i]) for (i, j), value in left.items() if (j, i) in right]
            traces.append(self._dot(pairs))
            coefficients.append(-self._dot(list(zip(traces, reversed(coefficients), strict=True))) / k)
        return [field.reduce(value) for value in reversed(coefficients)]

    def _dot(self, pairs: list[tuple[Polynomial, Polynomial]]) -> Polynomial:
        self.budget.spend(sum(_OVERHEAD + len(a) * len(b) for a, b in pairs))
        return self.field.reduce(sum((a * b for a, b in pairs), self.field.zero))

    def _product(
        self, left: list[Polynomial], right: list[Polynomial], modulus: list[Polynomial]
    ) -> list[Polynomial]:
        self.budget.spend(2 * sum(map(_length, left)) * sum(map(_length, right)))
        product = matrices.remainder(self.field, matrices.times(self.field, left, right), modulus)
        return list(map(self.field.reduce, product))

    def _inverse(
        self, polynomial: list[Polynomial], modulus: list[Polynomial]
    ) -> tuple[list[Polynomial], Polynomial]:
        """Return 1/polynomial modulo that of a sector, as numerators and their denominator."""
        field = self.field
        if not any(modulus[1::2]) and not any(polynomial[::2]):
            # Eigenvalues in pairs ±E halve the degree: 1/(z·g(z²)) is z times the inverse of z²·g(z²).
            halved, bottom = self._inverse([field.zero, *polynomial[1::2]], modulus[::2])
            return [value for each in halved for value in (field.zero, each)], bottom
        top, bottom = matrices.invert(field, polynomial, modulus, self.budget.watch)
        if not field.reduce(bottom):
            raise InfeasibleError(
                f"Two levels are degenerate in a way that has no closed form here. {_ADVICE}."
            )
        return cancelled(self.field, top, bottom)

    def _projector(self, sector: list[Polynomial]) -> Quotient:
        """Evaluate at h the polynomial that is 1 on this sector, and 0 on the others."""
        field, others = self.field, [self.field.one]
        for other in self.sectors:
            if other is not sector:
                others = matrices.times(field, others, other)
        inverse, bottom = self._inverse(others, sector)
        self.budget.spend(sum(map(_length, others)) * sum(map(_length, inverse)))
        top, bottom = cancelled(self.field, matrices.times(field, others, inverse), bottom)
        terms = [(value, self._power(k)) for k, value in enumerate(top) if value]
        return lowest_terms(self.field, self._combine(terms), bottom)

    def _sandwiches(
        self, sector: list[Polynomial], block: Matrix, *, with_slope: bool
    ) -> tuple[Matrix, Matrix]:
        """Return q·X and, if it is wanted, ∂q/∂y·X, by Horner's rule in x and in y at once."""
        one = self.field.one
        inner, value, derivative = block, block, Matrix()
        for coefficient in reversed(sector[1:-1]):
            if with_slope:
                derivative = self._combine([(one, self._multiply(derivative, self.h)), (one, value)])
            inner = self._combine([(one, self._multiply(self.h, inner)), (coefficient, block)])
            value = self._combine([(one, self._multiply(value, self.h)), (one, inner)])
        return value, derivative

    def _times(self, terms: list[tuple[Matrix, list[Polynomial]]]) -> Matrix:
        """Add up matrix · polynomial(h), for polynomials of one length, by Horner's rule."""
        total: Matrix = {}
        for k in reversed(range(len(terms[0][1]))):
            added = [(polynomial[k], matrix) for matrix, polynomial in terms]
            total = self._combine([(self.field.one, self._multiply(total, self.h)), *added])
        return total

    def _within(self, sector: list[Polynomial], block: Matrix) -> Quotient:
        """Solve for a within one sector."""
        first = matrices.derivative(sector)
        inverse, gap = self._inverse(first, sector)
        self.gaps.append(gap)
        bend = self._product(self._product(inverse, matrices.derivative(first), sector), inverse, sector)
        weights, bottom = cancelled(
            self.field, [*(2 * gap * c for c in inverse), *(-c for c in bend)], 2 * gap**2
        )
        value, derivative = self._sandwiches(sector, block, with_slope=True)
        degree = len(first)
        return Quotient(self._times([(derivative, weights[:degree]), (value, weights[degree:])]), bottom)

    def _between(self, left: list[Polynomial], right: list[Polynomial], block: Matrix) -> Quotient:
        """Solve for a between two sectors. It is anti-Hermitian, which gives the block across the diagonal."""
        inverse, gap = self._inverse(left, right)
        self.gaps.append(gap)
        half = self._times([(self._sandwiches(left, block, with_slope=False)[0], inverse)])
        mirrored = {
            (j, i): 2 * real_and_imaginary(self.field, value)[0] - value for (i, j), value in half.items()
        }
        return Quotient(self._combine([(self.field.one, half), (-self.field.one, mirrored)]), gap)

    def _generator(self) -> Quotient:
        """Add up the blocks of a, for the numerators of h and of X."""
        projectors = list(map(self._projector, self.sectors))
        rows = [self._multiply(projector.top, self.change.top) for projector in projectors]
        total = Quotient({}, self.field.one)
        for j, k in combinations_with_replacement(range(len(self.sectors)), 2):
            left, right = self.sectors[j], self.sectors[k]
            if j == k and len(left) == 2:
                continue  # one level, within which 𝒜 has no part
            top = self._multiply(rows[j], projectors[k].top)
            if not top:
                continue
            block = lowest_terms(self.field, top, projectors[j].bottom * projectors[k].bottom)
            part = self._within(left, block.top) if j == k else self._between(left, right, block.top)
            part = lowest_terms(self.field, part.top, part.bottom * block.bottom)
            common = total.bottom.gcd(part.bottom)
            top = self._combine([(part.bottom / common, total.top), (total.bottom / common, part.top)])
            total = lowest_terms(self.field, top, total.bottom * (part.bottom / common))
        return total

    def _commutator(self, other: Matrix) -> Matrix:
        one = self.field.one
        return self._combine([(one, self._multiply(self.h, other)), (-one, self._multiply(other, self.h))])

    def form(self) -> sp.SparseMatrix:
        """Return the form of 𝒜, once [h, X + [h, a]] = 0 is proved."""
        n, (a, bottom) = self.size, self._generator()
        if self._commutator(
            self._combine([(bottom, self.change.top), (self.field.one, self._commutator(a))])
        ):
            raise InfeasibleError(f"The commutator condition could not be proved for this model. {_ADVICE}.")
        top: Matrix = {}
        for (i, j), value in a.items():
            real, imaginary = real_and_imaginary(self.field, value * self.scale)
            top[i, j] = top[n + i, n + j] = -imaginary  # the real part of i·a
            top[i, n + j] = -real
        self.budget.write({str(value): value for (i, j), value in a.items() if i <= j}.values())
        return matrices.written(self.field, top, bottom * self.change.bottom, 2 * n + 1)

    def cause(self, factor: sp.Expr) -> str:
        """Say what happens where a factor of a denominator vanishes."""
        top = self.field.fraction(factor)[0]

        def divides(values: Iterable[Polynomial]) -> bool:
            return any(value and not self.field.reduce(value).gcd(top).is_constant() for value in values)

        def is_in(denominator: Polynomial) -> bool:
            """Look at the written factors too, since a root does not share a polynomial factor with its base."""
            bases = (each.as_base_exp()[0] for each in self.field.factors(denominator))
            return divides([denominator]) or factor in bases

        if is_in(self.scale):
            return "a coefficient of the Hamiltonian diverges"
        if is_in(self.change.bottom) and not divides(self.gaps):
            return "a coefficient of the Hamiltonian is singular"
        if self.kind != "fermions":
            return "two levels cross"
        if divides(sector[0] for sector in self.sectors):
            return "a quasiparticle's energy vanishes"
        return "two quasiparticles have the same energy"

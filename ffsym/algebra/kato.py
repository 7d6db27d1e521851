"""The matrix of the gauge potential, from the minimal polynomial of the flow.

With F = JG the flow matrix of H and Pⱼ its spectral projectors, the flow matrix of 𝒜 is Kato's generator

    a = Σ_{i≠j} Pᵢ F′ Pⱼ / (kⱼ − kᵢ),        kⱼ the eigenvalues of F.

No eigenvalue is ever needed. Let p be the minimal polynomial of F, and q(y, x) = [p(y) − p(x)]/(y − x).
Then ∂q/∂y is p′(kⱼ)/(kⱼ − kᵢ) at (y, x) = (kⱼ, kᵢ), and p″(kⱼ)/2 where the two meet. So, with x acting on F′
from the left and y from the right, and with ṗ the change of p with the parameter,

    a = (∂q/∂y · F′) / p′(F) + ṗ(F) p″(F) / [2 p′(F)²],

and dividing by p′(F) is arithmetic modulo p. Using the minimal polynomial covers degenerate spectra.

The eigenvalues pair up as ±k, so p(z) = P(z²), and the arithmetic is done modulo P. If H conserves the number
of quanta, G commutes with J and serves in place of F. Its eigenvalues are the frequencies with their signs, so
a dark mode at frequency 0, or two modes at ±ω, are no obstacle.
"""

from collections.abc import Iterable

import sympy as sp

from ffsym.algebra import matrices
from ffsym.algebra.field import Field, Polynomial, is_zero, slope
from ffsym.algebra.matrices import Matrix, combine, commutator, multiply
from ffsym.algebra.quadratic import Quadratic
from ffsym.errors import InfeasibleError

_BITS = 128  # a number that is longer than this counts as several terms
_NUMERIC = "Use ffsym.numeric_gauge_potential, or put numbers in for some parameters"


def conserves_quanta(hamiltonian: Quadratic) -> bool:
    """Whether the quadratic part commutes with Σ (x² + p²)."""
    poisson, form = hamiltonian.space.poisson[:-1, :-1], hamiltonian.form[:-1, :-1]
    return all(map(is_zero, (poisson * form - form * poisson).values()))


class Solver:
    """The formula of the module's docstring, for the flow matrix with its denominators cleared.

    Scaling F by a function of the parameter moves no eigenvector, so it leaves 𝒜 as it is.

    Attributes
    ----------
    flow, scale
        F or G, times `scale`.
    paired
        Whether F is used, with its eigenvalues in pairs ±k, and not G.
    modulus, minimal
        P, and p. Where G serves for F they are the same.
    inverse, discriminant
        Their quotient is 1/P′ modulo P. They are not needed if the flow `is_constant`, and only a force moves.
    """

    def __init__(self, hamiltonian: Quadratic, driven: sp.Symbol, max_terms: float) -> None:
        self.driven, self.max_terms = driven, max_terms
        self.size = size = 2 * hamiltonian.space.modes
        self.paired = not conserves_quanta(hamiltonian)
        entries = list(hamiltonian.form.values())
        chain = [g for g in Field(entries).generators if g.has(driven)]
        self.field = field = Field([*entries, *chain, *(slope(g, driven) for g in chain)])
        rows = (hamiltonian.space.poisson * hamiltonian.form if self.paired else hamiltonian.form)[:-1, :]
        self.flow, self.scale = matrices.over_one_denominator(field, rows[:, :-1])
        self.force = rows[:, -1]
        self._watch(self.flow.values())
        self.step = multiply(self.flow, self.flow) if self.paired else self.flow  # P is a polynomial in this
        self._watch(self.step.values())
        self.modulus = matrices.without_repeats(
            field, matrices.characteristic(field, self.step, size, self._watch)
        )
        self.minimal = _in_z(field, self.modulus) if self.paired else self.modulus
        if self.modulus[0].is_zero() and (self.paired or self.force.values()):
            raise InfeasibleError(
                "A mode of this Hamiltonian has frequency 0 for all values of the parameters, so its levels "
                "have no gaps and there is no gauge potential. Confine that mode, or leave it out."
            )
        if any(map(field.reduce, matrices.at_matrix(field, self.modulus, self.step, size).values())):
            raise InfeasibleError("This Hamiltonian is at an exceptional point: it has no normal modes.")
        self.inverse, self.discriminant = [field.zero], field.one
        self.is_constant = not hamiltonian.form[:-1, :-1].has(driven)
        if self.is_constant:
            return
        self.inverse, self.discriminant = matrices.invert(
            field, matrices.derivative(self.modulus), self.modulus, self._watch
        )
        if field.reduce(self.discriminant).is_zero():
            raise InfeasibleError(
                f"Two modes are degenerate in a way that has no closed form here. {_NUMERIC}."
            )

    def _watch(self, polynomials: Iterable[Polynomial]) -> None:
        """Give up early if the result would be too large.

        Each of its n² numerators is about as long as the longest polynomial that is met on the way to it.
        """
        lengths = (len(p) * max(1, p.leading_coefficient().height_bits() / _BITS) for p in polynomials)
        if (self.size // 2) ** 2 * max(lengths, default=0) > self.max_terms:
            raise InfeasibleError(
                f"The closed form would be too large, with more than max_terms = {self.max_terms:g} terms. {_NUMERIC}."
            )

    def _rates(self) -> tuple[Matrix, Polynomial]:
        """The derivatives with respect to the parameter of the generators that the flow holds."""
        polynomials = [*self.flow.values(), *self.modulus]
        held = {k for value in polynomials for k, degree in enumerate(value.degrees()) if degree > 0}
        column = [slope(g, self.driven) if k in held else 0 for k, g in enumerate(self.field.generators)]
        return matrices.over_one_denominator(self.field, sp.Matrix(column))

    def _product(self, left: list[Polynomial], right: list[Polynomial]) -> list[Polynomial]:
        """Multiply two polynomials modulo P."""
        return matrices.remainder(self.field, matrices.times(self.field, left, right), self.modulus)

    def _times(self, matrix: Matrix, polynomial: list[Polynomial]) -> Matrix:
        """matrix · polynomial(step)."""
        powers = [matrix]
        while len(powers) < len(polynomial):
            powers.append(multiply(powers[-1], self.step))
        return combine(zip(polynomial, powers, strict=False))

    def _sandwich(self, flow_change: Matrix) -> Matrix:
        """∂q/∂y · F′, with q = Σ p[a + b + 1] xᵃ yᵇ."""
        p, left = self.minimal, [flow_change]
        while len(left) < len(p) - 2:
            left.append(multiply(self.flow, left[-1]))
        total: Matrix = {}
        for b in reversed(range(1, len(p) - 1)):
            terms = [(b * p[a + b + 1], left[a]) for a in range(len(p) - 1 - b)]
            total = combine([(1, multiply(total, self.flow)), *terms])
        return total

    def quadratic_part(self) -> tuple[Matrix, Polynomial]:
        """The symmetric matrix of 𝒜, as numerators over one denominator."""
        if self.is_constant:
            return {}, self.field.one
        field, flow, u, d = self.field, self.flow, self.inverse, self.discriminant  # u/d = 1/P′
        rates, rate_denominator = self._rates()

        def change(polynomial: Polynomial) -> Polynomial:
            return sum((polynomial.derivative(i) * rate for (i, _), rate in rates.items()), field.zero)

        flow_change = {key: change(value) for key, value in flow.items()}
        sandwich = self._sandwich(flow_change)
        curvature = matrices.derivative(matrices.derivative(self.minimal))
        if self.paired:  # 1/p′ = z·v/(2·d·c), where v·y = u·c modulo P, and c = P(0)
            v = self._product(u, [-coefficient for coefficient in self.modulus[1:]])
            sandwich = multiply(sandwich, flow)
            curvature = curvature[::2]
            share = 4
            bottom = 8 * d * self.modulus[0]
        else:
            v, share, bottom = u, 2, 2 * d
        moved = self._product([change(coefficient) for coefficient in self.modulus], u)
        diagonal = [value / d for value in self._product(self._product(moved, curvature), v)]
        a = combine(
            [
                (share, self._times(sandwich, v)),
                (1, self._times(matrices.identity(field, self.size), diagonal)),
            ]
        )
        residual = commutator(flow, combine([(bottom, flow_change), (1, commutator(flow, a))]))
        if any(map(field.reduce, residual.values())):
            raise InfeasibleError(f"The commutator condition could not be proved for this model. {_NUMERIC}.")
        n = self.size // 2
        form = {((i + n) % self.size, j): value if i < n else -value for (i, j), value in a.items()}  # J⁻¹a
        return form, bottom * rate_denominator

    def centre(self) -> sp.Matrix:
        """The stationary point −F⁻¹Jf, with F⁻¹ from the minimal polynomial."""
        field, size = self.field, self.size
        push, bottom = matrices.over_one_denominator(field, self.force)
        top = multiply(matrices.at_matrix(field, self.minimal[1:], self.flow, size), push)
        fractions = [
            (top.get((i, 0), field.zero) * self.scale, self.minimal[0] * bottom) for i in range(size)
        ]
        return sp.Matrix([field.factored(*field.lowest_terms(*fraction)) for fraction in fractions])

    def cause(self, factor: sp.Expr) -> str:
        """What happens where a factor of a denominator vanishes."""
        diverges = (self.scale, "a coefficient of the Hamiltonian diverges")
        soft = (self.modulus[0], "a mode's frequency vanishes")
        degenerate = (self.discriminant, "two modes have the same frequency")
        top = self.field.fraction(factor)[0]
        for value, cause in (diverges, soft, degenerate) if self.paired else (diverges, degenerate, soft):
            if value and not self.field.reduce(value).gcd(top).is_constant():
                return cause
        return "a coefficient of the Hamiltonian is singular"


def _in_z(field: Field, in_squares: list[Polynomial]) -> list[Polynomial]:
    """Turn the coefficients of P into those of p(z) = P(z²)."""
    return [value for coefficient in in_squares for value in (coefficient, field.zero)][:-1]

"""The gauge potential with the least action S = ‖∂H + i[𝒜, H]‖², among the combinations 𝒜 = Σ αₖTₖ of some terms.

As i[𝒜, H] = {H, 𝒜}, this is least squares in the αₖ (Sels and Polkovnikov). The terms are the user's, or else the
nested commutators Tₖ = i[H, [H, … ∂H]] with 2k − 1 brackets (Claeys, Pandey, Sels and Polkovnikov).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, tee
from typing import Any, NamedTuple

import sympy as sp

from ffsym._validate import whole
from ffsym.algebra import matrices
from ffsym.algebra.action import norm_for, norm_in, number_of_quanta
from ffsym.algebra.field import Field, Polynomial, slope
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.least_squares import Arithmetic, Gram, Solution, least_in_turn, square_at
from ffsym.algebra.matrices import Matrix, Quotient
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shapes import require_no_jump
from ffsym.errors import InfeasibleError, InputError

_HIGHEST_ORDER = 100
_WRITING = 3000  # the work of factoring one term of a result for SymPy, in products of two terms


@dataclass(frozen=True)
class Ansatz:
    """What 𝒜 may be made of: the allowed `terms` or, if there are none, nested commutators up to an `order`."""

    terms: tuple[Quadratic, ...] = ()
    order: int = 0

    @staticmethod
    def of(hamiltonian: Quadratic, terms: Any, order: Any) -> "Ansatz | None":
        """Read a user's options. If neither is given, the exact 𝒜 is meant, and there is no ansatz."""
        if terms is not None and order is not None:
            raise InputError("Give either terms or order, and not both: order chooses the terms by itself.")
        if terms is None:
            return None if order is None else Ansatz(order=whole("order", order, 1, _HIGHEST_ORDER))
        listed = listed_terms(terms)
        if not (read := tuple(_term(hamiltonian, place, term) for place, term in enumerate(listed, 1))):
            raise InputError("terms must list at least one Hermitian operator.")
        return Ansatz(read)


def listed_terms(terms: Any) -> list[Any]:
    """Accept one term where a list of them is expected. A matrix is one term, though it has rows."""
    if terms is None:
        return []
    return list(terms) if isinstance(terms, list | tuple | Iterator) else [terms]


def _term(hamiltonian: Quadratic, place: int, given: Any) -> Quadratic:
    """Read one term. A symbol that is named as a parameter of H is that parameter, whatever its assumptions."""
    try:
        term = hamiltonian.like(given)
    except InputError as error:
        raise InputError(f"Term {place} of terms: {error}") from None
    same = {symbol: hamiltonian.resolve(symbol) for symbol in term.parameters}
    for symbol, own in same.items():
        if own not in hamiltonian.parameters and _is_a_number(term.diff(symbol)):
            raise InputError(
                f"Term {place} of terms: {symbol} is no operator of this system, and multiplies none."
            )
    return Quadratic.from_form(hamiltonian.space, map_entries(term.form, lambda entry: entry.xreplace(same)))


def _is_a_number(term: Quadratic) -> bool:
    unit = term.like(1).form
    place = next(iter(unit.todok()))
    return bool(term.form == unit * (term.form[place] / unit[place]))


class Variation(NamedTuple):
    """The form of 𝒜, the αₖ, the cause of each factor of their denominators, and the parts of the least action."""

    form: sp.SparseMatrix
    coefficients: tuple[sp.Expr, ...]
    causes: dict[sp.Expr, str]
    actions: tuple[sp.Expr, ...]
    norm: str


def least_action(hamiltonian: Quadratic, driven: sp.Symbol, ansatz: Ansatz, max_terms: float) -> Variation:
    """Solve for the αₖ. Nested commutators are added one by one, until the order is reached or 𝒜 is exact."""
    require_no_jump(hamiltonian.form, driven)
    problem = _Problem(hamiltonian, driven, ansatz, max_terms)
    if ansatz.terms:
        terms = [problem.fraction(term.form) for term in ansatz.terms]
        return problem.written(terms, *problem.solved(terms, [problem.bracket(term.top) for term in terms]))
    terms, brackets = [], [problem.change.top]
    for k in range(1, ansatz.order + 1):
        top = problem.bracket(brackets[-1])
        terms.append(Quotient(top, (-1) ** k * problem.h.bottom ** (2 * k - 1) * problem.change.bottom))
        brackets.append(problem.bracket(top))
        solution, grams = problem.solved(terms, brackets[1:])
        if solution.free:  # this commutator follows from the earlier ones, which give the exact 𝒜
            break
    found = problem.written(terms, solution, grams)
    return found._replace(coefficients=found.coefficients + (sp.S.Zero,) * (ansatz.order - len(terms)))


class _Problem:
    """The arithmetic is done on numerators. With H = h/d, ∂H = c/e and Tₖ = tₖ/dₖ, it finds βₖ = αₖe/(d·dₖ)."""

    def __init__(self, hamiltonian: Quadratic, driven: sp.Symbol, ansatz: Ansatz, max_terms: float) -> None:
        self.hamiltonian = hamiltonian
        change = map_entries(hamiltonian.form, lambda entry: slope(entry, driven))
        forms = [hamiltonian.form, change, *(term.form for term in ansatz.terms)]
        if (number := number_of_quanta(hamiltonian)) is not None:
            forms.append(number)
        self.field = Field({value: None for form in forms for value in form.values()})
        less = "fewer terms, each a sum over many sites" if ansatz.terms else "a lower order"
        self.arithmetic = Arithmetic(
            self.field, max_terms, f"Use {less}, or put numbers in for some parameters."
        )
        self.h, self.change = self.fraction(hamiltonian.form), self.fraction(change)
        self.norm = norm_in(self.arithmetic, hamiltonian)
        self._written: dict[str, sp.Expr] = {}

    def fraction(self, form: sp.Matrix) -> Quotient:
        return Quotient(*matrices.over_one_denominator(self.field, form))

    @cached_property
    def _turned(self) -> Matrix:
        """h·J, for the matrix J of Poisson brackets."""
        poisson = {key: self.field.one * int(v) for key, v in self.hamiltonian.space.poisson.todok().items()}
        return matrices.multiply(self.h.top, poisson)

    def bracket(self, form: Matrix) -> Matrix:
        """Return {h, form}."""
        half = self.arithmetic.multiply(self._turned, form)
        return matrices.combine([(1, half), (1, {(j, i): value for (i, j), value in half.items()})])

    def solved(
        self, terms: Sequence[Quotient], brackets: Sequence[Matrix]
    ) -> tuple[Solution, Iterator[Gram]]:
        """Minimise the action and, if that leaves a choice, the norm of 𝒜. Return the action's Gram matrices too."""
        of_action, kept = tee(self.norm.grams([*brackets, self.change.top]))
        of_potential = self.norm.grams([*(term.top for term in terms), {}])
        return least_in_turn(self.arithmetic, len(terms), chain(of_action, of_potential)), kept

    def quotient(self, top: Polynomial, bottom: Polynomial) -> sp.Expr:
        """Write a fraction in lowest terms, factored. What differs by a number alone is factored only once."""
        if top.is_zero():
            return sp.S.Zero
        top, bottom = self.field.lowest_terms(*self.arithmetic.without_common_factor([top, bottom]))
        above, below = (
            sp.Mul.make_args(self._factored(each / each.leading_coefficient())) for each in (top, bottom)
        )
        if sp.S.Zero in below:
            raise InfeasibleError(
                "The terms are dependent in a way that has no closed form here. Leave out one that the others make up."
            )
        number = top.leading_coefficient() / bottom.leading_coefficient()
        return sp.Mul(sp.Rational(int(number.p), int(number.q)), *above, *(1 / factor for factor in below))

    def _factored(self, polynomial: Polynomial) -> sp.Expr:
        if (key := str(polynomial)) not in self._written:
            self.arithmetic.spend(_WRITING * self.arithmetic.size(polynomial))
            self._written[key] = sp.Mul(*self.field.factors(polynomial), evaluate=False)
        return self._written[key]

    def written(self, terms: Sequence[Quotient], solution: Solution, grams: Iterator[Gram]) -> Variation:
        tops = [value * self.h.bottom for value in solution.numerators]
        bottom = solution.denominator * self.change.bottom
        coefficients = tuple(
            self.quotient(top * term.bottom, bottom) for top, term in zip(tops, terms, strict=True)
        )
        squares = (square_at(self.arithmetic, gram, solution) for gram in grams)
        actions = tuple(
            self.quotient(top, below * divisor * self.change.bottom**2)
            for (top, below), divisor in zip(squares, self.norm.divisors, strict=True)
        )
        form = self._sum(tops, terms, bottom)
        causes = {base: self._cause(base, terms) for base in denominators_of({*form.values(), *coefficients})}
        return Variation(form, coefficients, causes, actions, norm_for(self.hamiltonian))

    def _sum(
        self, tops: Sequence[Polynomial], terms: Sequence[Quotient], bottom: Polynomial
    ) -> sp.SparseMatrix:
        """Add up the form of 𝒜. A uniform chain has few distinct entries, and each of them is worked out once."""
        parts: dict[tuple[int, int], dict[int, Polynomial]] = {}
        for k, term in enumerate(terms):
            for (i, j), value in term.top.items():
                if i <= j:
                    parts.setdefault((i, j), {})[k] = value
        known: dict[str, sp.Expr] = {}
        entries = {}
        for (i, j), values in parts.items():
            if (key := str(values)) not in known:
                top = self.arithmetic.sum_of_products((tops[k], value) for k, value in values.items())
                known[key] = self.quotient(top, bottom)
            entries[i, j] = entries[j, i] = known[key]
        return sp.SparseMatrix(*self.hamiltonian.form.shape, entries)

    def _cause(self, base: sp.Expr, terms: Sequence[Quotient]) -> str:
        """Say what happens where a factor of a denominator vanishes."""
        factor = self.field.fraction(base)[0]
        suspects = [
            (self.h.bottom * self.change.bottom, "a coefficient of the Hamiltonian diverges"),
            *((term.bottom, "a coefficient of a term diverges") for term in terms),
            (self.norm.soft, "a mode's frequency vanishes"),
        ]
        for value, cause in suspects:
            if not self.field.reduce(value).gcd(factor).is_constant():
                return cause
        return "a combination of the terms commutes with H"


def denominators_of(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """List the factors of the denominators of some factored expressions, shortest first."""
    powers = {factor for expr in expressions for factor in sp.Mul.make_args(expr) if factor.is_Pow}
    bases = {power.base for power in powers if power.exp.is_negative and power.base.free_symbols}
    return sorted(bases, key=lambda base: (len(text := sp.sstr(base, order="none")), text))

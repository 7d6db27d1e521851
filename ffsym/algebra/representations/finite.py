"""Systems whose motion is Schrödinger's equation for a Hermitian matrix h of finite size.

With ψ = (x + ip)/√2, the equation iψ̇ = hψ is Hamilton's for the form [[Re h, −Im h], [Im h, Re h]], and the Poisson
bracket of two such forms is that of −i[h₁, h₂]. So all that is derived from forms holds for these systems too.

An operator is a sum of *words*, each of which is a product of the user's operators in a standard order. A subclass
says how words multiply, and what each adds to h. The empty word is 1.
"""

from abc import abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp
from sympy.utilities.iterables import connected_components

from ffsym.algebra.clock import Clock
from ffsym.algebra.field import exact, is_zero
from ffsym.algebra.hermitian import map_entries, real_form
from ffsym.algebra.monomials import shortened
from ffsym.algebra.representations.letters import (
    exact_matrix,
    letter,
    letters_in,
    qutip_terms,
    require_one_kind,
)
from ffsym.algebra.space import (
    PhaseSpace,
    Representation,
    Term,
    conjugate,
    not_hermitian,
    rectangular,
    require_distinct_names,
)
from ffsym.errors import InputError

Word = tuple[Any, ...]
Words = dict[Word, sp.Expr]  # the coefficient of each word
Entries = dict[tuple[int, int], sp.Expr]

_MOST_PRODUCTS = 100_000  # in an operator that is multiplied out
_LONG = 400  # parts of an expression, beyond which it takes long to simplify
_SHOWN_TERMS = 4  # in the description of a sum


def summed(items: Iterable[tuple[Any, sp.Expr]]) -> dict[Any, sp.Expr]:
    """Add up the values that have the same key, and leave out the sums that are plainly 0."""
    by_key = defaultdict(list)
    for key, value in items:
        by_key[key].append(value)
    return {key: total for key, values in by_key.items() if (total := sp.Add(*values)) != 0}


def upper_half(form: sp.Matrix) -> Entries:
    """Return [Re h, −Im h], which is all that a form says about h."""
    return {(i, j): value for (i, j), value in form.todok().items() if i < form.rows // 2}


def coupled_rows(form: sp.Matrix) -> list[tuple[list[int], Entries]]:
    """Split h into its blocks. Return the rows of each, and the entries of the form in those rows."""
    n, entries = form.rows // 2, upper_half(form)
    groups = map(sorted, connected_components((range(n), [(i, j % n) for i, j in entries])))
    blocks: list[tuple[list[int], Entries]] = [(rows, {}) for rows in groups]
    entries_of_row = {row: own for rows, own in blocks for row in rows}
    for (i, j), value in entries.items():
        entries_of_row[i][i, j] = value
    return blocks


@dataclass(frozen=True)
class Finite(Representation):
    """`names` are those of the levels, the spins or the fermions."""

    names: tuple[str, ...]

    is_bosonic = False

    def __post_init__(self) -> None:
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise InputError(f"{repeated[0]} is listed twice among the {self.kind}.")

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of rows of h."""

    @abstractmethod
    def words_named(self, name: str) -> Words | None:
        """Return the operator that has this name, or None if there is none."""

    @abstractmethod
    def product(self, left: Word, right: Word) -> Words: ...

    @abstractmethod
    def adjoint(self, word: Word) -> Word: ...

    @abstractmethod
    def entries_of(self, word: Word) -> tuple[Entries, sp.Expr]:
        """Return what a word adds to h, and the number that it holds beside that."""

    @abstractmethod
    def words_from(self, entries: Entries, constant: sp.Expr) -> Words:
        """Undo `entries_of`, for a whole matrix."""

    @abstractmethod
    def factors_of(self, word: Word) -> list[sp.Expr]:
        """Write a word in the user's operators."""

    @abstractmethod
    def occupation(self, place: int) -> sp.Expr:
        """Write the projector on one level, on one spin with σ_z = 1, or on one fermion that is present."""

    def words_of_matrix(self, matrix: sp.Matrix) -> Words:
        """Read a matrix over the states."""
        if matrix.shape != (self.size, self.size):
            raise InputError(
                f"These {self.kind} have {self.size} states, and the matrix is {matrix.rows} × {matrix.cols}."
            )
        return self.words_from(matrix.todok(), sp.S.Zero)

    def commuting_parts(self, space: PhaseSpace, form: sp.Matrix) -> list[sp.Matrix]:
        """Split a form into parts that commute, if that makes their matrices sparser than its own."""
        return [form]

    def checked(self, words: Words) -> Words:
        """Return the words in their standard form, or raise if one has no place in h."""
        return words

    def space(self, clock: Clock) -> PhaseSpace:
        """Make the phase space of the amplitudes, under names that no user can type."""
        coordinates, momenta = (tuple(sp.Symbol(f"{axis}#{k}") for k in range(self.size)) for axis in "xp")
        return PhaseSpace(coordinates, momenta, clock, self)

    def in_letters(self, names: Iterable[str]) -> dict[sp.Symbol, sp.Expr]:
        """Return the symbol of each operator among some names, with that of its adjoint."""
        found = {name: words for name in names if (words := self.words_named(name)) is not None}
        plain = self.plain()
        return {letter(name): plain.written(self.adjoint_of(words)) for name, words in found.items()}

    def adjoint_of(self, words: Words) -> Words:
        return {self.adjoint(word): conjugate(value) for word, value in words.items()}

    def multiplied(self, left: Words, right: Words) -> Words:
        return summed(
            (word, number * a * b)
            for first, a in left.items()
            for second, b in right.items()
            for word, number in self.product(first, second).items()
        )

    def written(self, words: Words) -> sp.Expr:
        return sp.Add(*(sp.Mul(value, *self.factors_of(word)) for word, value in words.items()))

    def read(self, space: PhaseSpace, operator: Any) -> Words:
        """Read an expression, a matrix, or QuTiP's operators. It need not be Hermitian."""
        if (terms := qutip_terms(operator)) is not None:
            weighted = [exact_matrix(each) * _scalar(coefficient) for each, coefficient in terms]
            operator = sum(weighted[1:], weighted[0])
        elif isinstance(operator, np.ndarray):
            operator = sp.Matrix(operator) if operator.dtype == object else exact_matrix(operator)
        if isinstance(operator, sp.MatrixBase):
            entries = {place: space.without_conjugates(_scalar(v)) for place, v in operator.todok().items()}
            return self.checked(self.words_of_matrix(sp.SparseMatrix(*operator.shape, entries)))
        expr = exact(operator)
        if not isinstance(expr, sp.Expr) or expr.is_Matrix:
            raise InputError(f"An operator must be a SymPy expression or a matrix, not {expr!r:.60}.")
        require_one_kind(expr, self.kind, *(["levels"] if self.kind == "spins" else []))
        named = {part: letter(found.name) for part, found in letters_in(expr).items()}
        expr = space.without_conjugates(expr.xreplace(named))
        return self.checked(_Collector(self).collect(expr)[0])

    def form_entries(self, words: Words) -> Entries:
        """Return the entries of the form on and above its diagonal. They are real if the operator is Hermitian."""
        n, items = self.size, []
        for word, value in words.items():
            entries, constant = self.entries_of(word)
            items.append(((2 * n, 2 * n), 2 * constant * value))
            for (i, j), number in entries.items():
                low, high, half = min(i, j), max(i, j), number * value / 2
                items += [((low, high), half), ((n + low, n + high), half)] * (2 if i == j else 1)
                items += [((i, n + j), sp.I * half), ((j, n + i), -sp.I * half)]
        return summed(items)

    def form_of(self, space: PhaseSpace, operator: Any) -> sp.SparseMatrix:
        words = self.read(space, operator)
        require_distinct_names(symbol for value in words.values() for symbol in value.free_symbols)
        self._require_hermitian(space, words)
        return real_form(
            space, sp.SparseMatrix(2 * self.size + 1, 2 * self.size + 1, self.form_entries(words))
        )

    def _require_hermitian(self, space: PhaseSpace, words: Words) -> None:
        for word, value in words.items():
            excess = value - conjugate(words.get(self.adjoint(word), sp.S.Zero))
            if excess != 0 and not is_zero(space.tidy(rectangular(excess, space.clock))):
                own, other = (
                    shortened(self.written(each)) for each in ({word: value}, self.adjoint_of({word: value}))
                )
                lack = "is not real" if self.adjoint(word) == word else f"lacks its conjugate, {other}"
                raise not_hermitian(f"the term {own} {lack}")

    def hermitian_entries(self, form: sp.Matrix) -> Entries:
        """Return h."""
        n = self.size
        return summed(
            ((i, j), value) if j < n else ((i, j - n), -sp.I * value)
            for (i, j), value in form.todok().items()
            if i < n
        )

    def _parts(self, space: PhaseSpace, form: sp.Matrix) -> dict[Word, tuple[sp.Expr, sp.Expr]]:
        """Return the real and the imaginary part of the coefficient of each word that is present, in their order."""
        stand_ins: dict[sp.Expr, sp.Dummy] = defaultdict(sp.Dummy)

        def abbreviated(entry: sp.Expr) -> sp.Expr:
            number, rest = entry.as_coeff_Mul()
            return entry if entry.is_Rational else number * stand_ins[rest]

        # The entries are simplified already, so only a sum of several of them needs simplifying.
        short = map_entries(form, abbreviated)
        entries = {stand_in: entry for entry, stand_in in stand_ins.items()}

        @cache
        def split(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
            expanded = sp.expand(value)
            real, imaginary = (
                space.tidy(part.xreplace(entries)) if part.is_Add else part.xreplace(entries)
                for part in (expanded.coeff(sp.I, 0), expanded.coeff(sp.I))
            )
            return real, imaginary

        words = self.words_from(self.hermitian_entries(short), short[-1, -1] / 2)
        found = {
            word: split(words[word]) for word in sorted(words, key=lambda word: (not word, len(word), word))
        }
        return {word: parts for word, parts in found.items() if parts != (0, 0)}

    def words_of(self, space: PhaseSpace, form: sp.Matrix) -> Words:
        @cache
        def joined(real: sp.Expr, imaginary: sp.Expr) -> sp.Expr:
            value = real + sp.I * imaginary
            if real == 0 or imaginary == 0 or _is_long(value):
                return value
            return _with_exponentials(space.tidy(value))

        return {word: joined(*parts) for word, parts in self._parts(space, form).items()}

    def expr_of(self, space: PhaseSpace, form: sp.Matrix) -> sp.Expr:
        return self.written(self.words_of(space, form))

    def matrix_of(self, space: PhaseSpace, form: sp.Matrix) -> sp.ImmutableMatrix:
        matrix = sp.SparseMatrix(self.size, self.size, self.hermitian_entries(form))
        return sp.ImmutableMatrix(matrix + sp.eye(self.size) * form[-1, -1] / 2)

    def products_of(self, space: PhaseSpace, form: sp.Matrix) -> dict[sp.Expr, sp.Expr]:
        return {sp.Mul(*self.factors_of(word)): value for word, value in self.words_of(space, form).items()}

    def coefficient(self, space: PhaseSpace, form: sp.Matrix, term: Any) -> sp.Expr:
        """Project on the term, so that it may be a sum such as |g><e| + |e><g|."""
        wanted, present = self.read(space, term), self.words_of(space, form)
        if not wanted:
            raise InputError(f"term must be made of the model's operators, not {term}.")
        if self.kind == "fermions" and any(wanted):
            wanted.pop((), None)  # the number that normal order adds, as in c c† = 1 − c†c
        overlap, norm = (
            sp.Add(*(conjugate(value) * words.get(word, 0) for word, value in wanted.items()))
            for words in (present, wanted)
        )
        return space.tidy(rectangular(overlap / norm, space.clock))

    def terms_of(self, space: PhaseSpace, form: sp.Matrix) -> list[Term]:
        """Terms whose coefficients differ by a number alone are joined, so that a uniform chain has few."""
        groups: dict[sp.Expr | None, list[tuple[sp.Expr, Term]]] = defaultdict(list)
        for term in self.single_terms(space, form):
            number, rest = term.coefficient.as_independent(*term.coefficient.free_symbols, as_Add=False)
            if term.coefficient.is_number:
                number, rest = term.coefficient, sp.S.One
            groups[None if term.operator == 1 else rest].append((number, term))
        return list(map(_joined, groups.values()))

    def single_terms(self, space: PhaseSpace, form: sp.Matrix) -> Iterator[Term]:
        """Pair each word with its adjoint: c·T + c̄·T† is Re c · (T + T†) + Im c · i(T − T†)."""
        for word, (real, imaginary) in self._parts(space, form).items():
            if (partner := self.adjoint(word)) < word:
                continue
            own, other = (sp.Mul(*self.factors_of(each)) for each in (word, partner))
            text, adjoint = (self._text(each) for each in (word, partner))
            if partner == word:
                yield Term(real, own, text)
                continue
            if real != 0:
                yield Term(real, own + other, f"{text} + {adjoint}")
            if imaginary != 0:
                yield Term(imaginary, sp.I * (own - other), f"i({text} − {adjoint})")

    def _text(self, word: Word) -> str:
        names = (str(factor) for factor in self.plain().factors_of(word))
        return " ".join(name[:-4] + "†" if name.endswith("_dag") else name for name in names) or "1"


def _with_exponentials(product: sp.Expr) -> sp.Expr:
    """Write each factor such as cos φ − i sin φ as an exponential."""

    def shortest(factor: sp.Expr) -> sp.Expr:
        if not (factor.is_Add and len(factor.args) == 2 and factor.has(sp.sin) and factor.has(sp.cos)):
            return factor
        rewritten = sp.powsimp(sp.expand(factor.rewrite(sp.sin, sp.cos, sp.exp)))
        return factor if rewritten.is_Add else rewritten

    return sp.Mul(*map(shortest, sp.Mul.make_args(product)))


def _is_long(expr: sp.Expr) -> bool:
    return next(islice(sp.preorder_traversal(expr), _LONG, None), None) is not None


def _scalar(value: Any) -> sp.Expr:
    """Check an entry of a matrix, or the coefficient of one."""
    expr = exact(value)
    require_one_kind(expr, "a matrix")
    if not expr.is_commutative:
        raise InputError(
            f"An entry of a matrix must commute with the others, and {shortened(expr)} does not."
        )
    return expr


def _joined(members: list[tuple[sp.Expr, Term]]) -> Term:
    """Make one term of several, each of which comes with the number in its coefficient."""
    (scale, first), texts = members[0], []
    ratios = [number / scale for number, _ in members]
    for ratio, (_, term) in zip(ratios[:_SHOWN_TERMS], members, strict=False):
        text = f"({term.text})" if ratio != 1 and " + " in term.text else term.text
        size = "" if abs(ratio) == 1 else f"{float(abs(ratio)):.4g} "
        texts.append(f"{'−' if ratio < 0 else '+'} {size}{text}")
    more = f" and {len(members) - _SHOWN_TERMS} more" if len(members) > _SHOWN_TERMS else ""
    operator = sp.Add(*(ratio * term.operator for ratio, (_, term) in zip(ratios, members, strict=True)))
    return Term(first.coefficient, operator, " ".join(texts).removeprefix("+ ") + more)


@dataclass(frozen=True)
class _Collector:
    """Multiplies out the operators in an expression, and leaves their coefficients as they are."""

    representation: Finite

    def _holds_operators(self, expr: sp.Basic) -> bool:
        named: Callable[[str], Any] = self.representation.words_named
        return any(not each.is_commutative or named(each.name) is not None for each in expr.free_symbols)

    def collect(self, expr: sp.Expr) -> tuple[Words, int]:
        """Return the words, and how many products they came from."""
        if expr.is_Add:
            parts = list(map(self.collect, expr.args))
            return summed(item for words, _ in parts for item in words.items()), sum(n for _, n in parts)
        if not self._holds_operators(expr):
            return {(): expr} if expr != 0 else {}, 1
        if expr.is_Symbol:
            return self._named(expr), 1
        if expr.is_Mul:
            return self._product(expr, expr.args)
        if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= 64:
            return self._product(expr, [expr.base] * int(expr.exp))
        if isinstance(expr, sp.adjoint):
            words, count = self.collect(expr.args[0])
            return self.representation.adjoint_of(words), count
        if type(expr).__name__ in ("Commutator", "AntiCommutator"):
            (left, right), sign = expr.args, -1 if type(expr).__name__ == "Commutator" else 1
            return self.collect(left * right + sign * right * left)
        if isinstance(expr, sp.Piecewise) and not any(self._holds_operators(when) for _, when in expr.args):
            return self._pieces([(self.collect(value)[0], when) for value, when in expr.args]), len(expr.args)
        raise InputError(f"The term {shortened(expr)} is not a polynomial in the model's operators.")

    def _named(self, symbol: sp.Symbol) -> Words:
        representation = self.representation
        if (words := representation.words_named(symbol.name)) is None:
            raise InputError(
                f"{symbol} is no operator of the {representation.kind} {', '.join(representation.names[:12])}."
            )
        if symbol.is_commutative and representation.kind == "fermions":
            raise InputError(
                f"The symbol {symbol} has the name of a fermion, but it commutes, so a product would lose its sign. "
                "Use FermionOp or a text for the operator, or another name for the parameter."
            )
        return words

    @staticmethod
    def _pieces(pieces: list[tuple[Words, sp.Basic]]) -> Words:
        present = dict.fromkeys(word for words, _ in pieces for word in words)
        return {
            word: sp.Piecewise(*((words.get(word, 0), when) for words, when in pieces)) for word in present
        }

    def _product(self, whole: sp.Expr, factors: Iterable[sp.Expr]) -> tuple[Words, int]:
        result, count, multiplied = {(): sp.S.One}, 1, self.representation.multiplied
        for factor in factors:
            words, more = self.collect(factor) if self._holds_operators(factor) else ({(): factor}, 1)
            if (count := count * more) > _MOST_PRODUCTS:
                raise InputError(
                    f"Multiplied out, {shortened(whole)} has more than {_MOST_PRODUCTS:,} products."
                )
            product = multiplied(result, words)
            if whole.is_Mul and factor.is_commutative and not _are_equal(product, multiplied(words, result)):
                raise InputError(
                    f"The order of the operators in {shortened(whole)} matters, but their symbols commute. Give the "
                    "operator as a text, or make the symbols with commutative=False."
                )
            result = product
        return result, count


def _are_equal(first: Mapping[Word, sp.Expr], second: Mapping[Word, sp.Expr]) -> bool:
    return first == second or all(
        is_zero(first.get(word, 0) - second.get(word, 0)) for word in {*first, *second}
    )

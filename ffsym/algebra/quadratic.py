"""An operator that is held as a quadratic form: one of bosons or of free fermions, or any one of levels or spins."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import sympy as sp
from sympy.utilities.iterables import sift

from ffsym._validate import store, suggestion
from ffsym.algebra import ladder, symplectic, unitary
from ffsym.algebra.clock import Clock
from ffsym.algebra.field import exact, is_zero, slope, tidy
from ffsym.algebra.hermitian import map_entries, real_form
from ffsym.algebra.operator_text import read_text
from ffsym.algebra.representations import bosons
from ffsym.algebra.representations.fermions import Fermions
from ffsym.algebra.representations.letters import described, mixed_kinds
from ffsym.algebra.representations.levels import Levels
from ffsym.algebra.representations.spins import Spins
from ffsym.algebra.space import PhaseSpace, Term, conjugate, not_hermitian, rectangular
from ffsym.algebra.typesetting.notation import Notation, notation_of
from ffsym.errors import InputError


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Quadratic:
    """A Hermitian operator that is at most quadratic in coordinates and momenta: ½ zᵀGz + fᵀz + c.

    `from_ladder`, `from_levels`, `from_spins` and `from_fermions` make one that is written in other operators.

    Parameters
    ----------
    expr
        A SymPy expression. A product `x*p` means (xp + px)/2. Every other symbol is a real parameter.
    coordinates, momenta
        The canonical pairs, in matching order.
    time
        The symbol for time. By default, any symbol named `t`.
    varying
        Parameters that change in time. Their derivatives appear as `w_dot`, `w_ddot`, `w_d3`, …

    Attributes
    ----------
    space
        The canonical variables, what varies in time, and the ladder operators if there are any.
    form
        The symmetric matrix over (z, 1) that holds G, f and 2c.

    Examples
    --------
    >>> x, p, w = sp.symbols("x p w")
    >>> H = Quadratic(p**2 / 2 + w**2 * x**2 / 2, coordinates=[x], momenta=[p], varying=[w])
    >>> H.matrix
    Matrix([
    [w**2, 0],
    [   0, 1]])
    >>> H.commutator(x)
    -I*p
    >>> H.time_derivative().expr
    w*w_dot*x**2
    """

    space: PhaseSpace
    form: sp.SparseMatrix  # Never change it. An immutable matrix would sort its entries, which is slow.

    def __init__(
        self,
        expr: sp.Expr,
        *,
        coordinates: Sequence[sp.Symbol],
        momenta: Sequence[sp.Symbol],
        time: sp.Symbol | None = None,
        varying: Iterable[sp.Symbol] = (),
    ) -> None:
        space = PhaseSpace(as_tuple(coordinates), as_tuple(momenta), _clock(time, varying), bosons.BOSONS)
        store(self, space=space, form=bosons.BOSONS.form_of(space, expr))

    @staticmethod
    def from_ladder(
        expr: sp.Expr,
        *,
        modes: Sequence[Any],
        frequencies: Any = 1,
        time: sp.Symbol | None = None,
        varying: Iterable[sp.Symbol] = (),
    ) -> "Quadratic":
        """An operator written in ladder operators. Results that come from it are written in them too.

        Parameters
        ----------
        modes
            One `BosonOp`, or one pair `(a, a_dag)` of commuting symbols, for each mode. Products of
            symbols are read in normal order. With `FermionOp`s, this is `from_fermions`.
        frequencies
            The constant ω in a = √(ω/2)(x + ip/ω), one for all modes or one for each. With a mass, it is mω.

        Examples
        --------
        >>> a, a_dag, w = sp.symbols("a a_dag w")
        >>> Quadratic.from_ladder(w * a_dag * a, modes=[(a, a_dag)]).canonical_expr
        p_a**2*w/2 + w*x_a**2/2 - w/2
        """
        kinds = {each.kind if (each := described(mode)) else "bosons" for mode in as_tuple(modes)}
        if "fermions" in kinds and len(kinds) > 1:
            raise mixed_kinds("bosons", "fermions")
        if kinds == {"fermions"} and frequencies == 1:
            return Quadratic.from_fermions(expr, fermions=modes, time=time, varying=varying)
        found = ladder.read_modes(as_tuple(modes), frequencies)
        expr = exact(expr)
        coordinates, momenta = ladder.quadratures(found, expr)
        return Quadratic.in_space(
            PhaseSpace(coordinates, momenta, _clock(time, varying), bosons.BOSONS, found), expr
        )

    @staticmethod
    def from_levels(
        operator: Any,
        *,
        levels: Sequence[Any],
        time: sp.Symbol | None = None,
        varying: Iterable[sp.Symbol] = (),
    ) -> "Quadratic":
        """An operator on up to 64 levels that have names.

        It may be a text as in a model file, a matrix, an expression in SymPy's `Ket("g")*Bra("e")`, or a list of
        QuTiP operators such as `[H0, [H1, coefficient]]`.

        >>> Quadratic.from_levels("Delta*|e><e| + g*(|g><e| + |e><g|)", levels=["g", "e"]).matrix
        Matrix([
        [0,     g],
        [g, Delta]])
        """
        return Quadratic.in_space(Levels(_names(levels)).space(_clock(time, varying)), operator)

    @staticmethod
    def from_spins(
        operator: Any,
        *,
        spins: Sequence[Any],
        time: sp.Symbol | None = None,
        varying: Iterable[sp.Symbol] = (),
    ) -> "Quadratic":
        """An operator on up to six spins ½. A spin s has the Pauli matrices s_x, s_y, s_z, and s_plus and s_minus.

        It may be a text, an expression in symbols of those names or in SymPy's `SigmaX("s")`, or a matrix.

        >>> Quadratic.from_spins("d*s_z + g*s_x", spins=["s"]).commutator("s_z")
        -2*I*g*s_y
        """
        space = Spins(_names(spins), _is_native(operator)).space(_clock(time, varying))
        return Quadratic.in_space(space, operator)

    @staticmethod
    def from_fermions(
        operator: Any,
        *,
        fermions: Sequence[Any],
        time: sp.Symbol | None = None,
        varying: Iterable[sp.Symbol] = (),
    ) -> "Quadratic":
        """An operator with hopping and pairing among up to 200 fermions, which are given by name or as `FermionOp`s.

        It is a text or an expression in `FermionOp`s. Their products are read in the order written.

        >>> Quadratic.from_fermions("w*c*c_dag", fermions=["c"]).expr
        w - w*c_dag*c
        """
        space = Fermions(_names(fermions), _is_native(operator)).space(_clock(time, varying))
        return Quadratic.in_space(space, operator)

    @staticmethod
    def in_space(space: PhaseSpace, operator: Any, parameters: Iterable[sp.Symbol] = ()) -> "Quadratic":
        """Internal: read an operator. In a text, a name that one of the `parameters` has stands for that symbol."""
        if isinstance(operator, str):
            operator = read_text(operator, space, parameters)
        return Quadratic.from_form(space, space.representation.form_of(space, operator))

    @staticmethod
    def from_form(space: PhaseSpace, form: sp.Matrix) -> "Quadratic":
        """Make the operator of a real symmetric matrix over (z, 1). The matrix is not checked or simplified."""
        result = object.__new__(Quadratic)
        store(result, space=space, form=sp.SparseMatrix(form))
        return result

    def like(self, other: Any) -> "Quadratic":
        """Read an expression or a text as an operator on the same system, or check that an operator acts on it."""
        if not isinstance(other, Quadratic):
            return Quadratic.in_space(self.space, other, self.parameters if isinstance(other, str) else ())
        mine, theirs = (each.space.representation.plain() for each in (self, other))
        if mine.kind != theirs.kind:
            raise mixed_kinds(mine.kind, theirs.kind)
        if mine != theirs:
            return self.like(other.expr)
        if other.space.variables != self.space.variables:
            raise InputError(
                f"The operators act on different variables: {self.variables}, {other.variables}."
            )
        return other

    def with_form(self, form: sp.Matrix) -> "Quadratic":
        """Make the operator on this phase space that has the matrix `form`, with its entries simplified."""
        return Quadratic.from_form(self.space, map_entries(form, cache(tidy)))

    def map_coefficients(self, function: Callable[[sp.Expr], sp.Expr]) -> "Quadratic":
        """Apply `function` to each entry of the matrix that is not zero, and simplify the results."""
        return self.with_form(map_entries(self.form, cache(function)))

    @property
    def coordinates(self) -> tuple[sp.Symbol, ...]:
        self.require_bosons("coordinates")
        return self.space.coordinates

    @property
    def momenta(self) -> tuple[sp.Symbol, ...]:
        self.require_bosons("momenta")
        return self.space.momenta

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        """z: the coordinates, then the momenta."""
        return self.space.variables

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Every other symbol, sorted by name."""
        symbols = set().union(*(entry.free_symbols for entry in self.form.values()))
        return tuple(sorted(symbols, key=str))

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        """For bosons, the symmetric G. For levels and spins, the operator itself, with σ_z = 1 first.

        For fermions it is the M of H = ½ Ψ†MΨ + a number, with Ψ = (c…, c†…).
        """
        return self.space.representation.matrix_of(self.space, self.form)

    @property
    def linear(self) -> sp.ImmutableMatrix:
        """The column f."""
        self.require_bosons("linear")
        return sp.ImmutableMatrix(self.form[:-1, -1])

    @property
    def terms(self) -> dict[sp.Expr, sp.Expr]:
        """The coefficient of each product of operators that is present. For bosons these are in x and p."""
        return self.space.representation.products_of(self.space, self.form)

    def hermitian_terms(self) -> list[Term]:
        """Internal: the operator as a sum of real coefficients times Hermitian terms. A constant comes last."""
        return self.space.representation.terms_of(self.space, self.form)

    def require_bosons(self, what: str) -> None:
        """Internal: refuse something that only bosons have."""
        if not self.space.representation.is_bosonic:
            raise InputError(
                f"{what} is for bosons, and this is an operator of {self.space.representation.kind}."
            )

    @cached_property
    def canonical_expr(self) -> sp.Expr:
        """The operator in coordinates and momenta."""
        self.require_bosons("canonical_expr")
        return bosons.canonical_expr(self.space, self.form)

    @cached_property
    def expr(self) -> sp.Expr:
        """The operator, in the operators that the model was written in."""
        return self.space.representation.expr_of(self.space, self.form)

    def ladder_expr(self, *, modes: Sequence[Any] | None = None, frequencies: Any = None) -> sp.Expr:
        """The operator in ladder operators, normally ordered; the arguments are those of `from_ladder`.

        By default these are the model's own or, for a coordinate x, the symbols `a_x` and `a_x_dag`.
        """
        self.require_bosons("ladder_expr")
        found = self.space.ladder or ladder.default_modes(self.space, 1)
        if modes is not None:
            if len(modes) != len(found):
                raise InputError(f"modes must list {len(found)} modes, not {len(modes)}.")
            found = ladder.read_modes(modes, [mode.frequency for mode in found])
        if frequencies is not None:
            if self.space.ladder and modes is None:
                raise InputError(
                    "Other frequencies define other operators than the model's: name them with modes."
                )
            scales = ladder.per_mode(frequencies, len(found))
            found = tuple(replace(mode, frequency=w) for mode, w in zip(found, scales, strict=True))
        return ladder.from_canonical(self.canonical_expr, self.space, found)

    def coefficient(self, term: Any) -> sp.Expr:
        """What multiplies `term`, a product such as `x*p`, `x**2/2`, `a_dag*b` or "|g><e|"."""
        if isinstance(term, str):
            term = read_text(term, self.space, self.parameters)
        return self.space.representation.coefficient(self.space, self.form, term)

    @cached_property
    def _parameters_by_name(self) -> dict[str, list[sp.Symbol]]:
        """Symbols that differ in their assumptions may share a name."""
        return dict(sift(self.parameters, lambda symbol: symbol.name))

    def parameter(self, name: sp.Symbol | str) -> sp.Symbol:
        """The parameter that has this name."""
        key = name.name if isinstance(name, sp.Symbol) else str(name)
        if key not in self._parameters_by_name:
            advice = suggestion(name, self._parameters_by_name)
            raise InputError(f"{name} is not a parameter of this operator. {advice}")
        candidates = self._parameters_by_name[key]
        return name if isinstance(name, sp.Symbol) and name in candidates else candidates[-1]

    def varying(self, *symbols: sp.Symbol) -> "Quadratic":
        """The same operator, with more symbols declared to change in time."""
        clock = self.space.clock.including(*(checked_symbol("Each argument", symbol) for symbol in symbols))
        return Quadratic.from_form(replace(self.space, clock=clock), self.form)

    def resolve(self, symbol: sp.Symbol | str) -> sp.Symbol:
        """Find the parameter of this name, whatever its assumptions. A symbol that is absent is returned as it is."""
        if isinstance(symbol, str) or checked_symbol("A parameter", symbol).name in self._parameters_by_name:
            return self.parameter(symbol)
        return symbol

    def subs(self, values: Mapping[Any, Any]) -> "Quadratic":
        """Put values in for parameters; the time derivatives of varying ones follow suit."""
        if not isinstance(values, Mapping):
            raise InputError(f"values must be a dictionary by parameter, not {values!r}.")
        rules = {
            self.resolve(key): self.space.without_conjugates(exact(value)) for key, value in values.items()
        }
        involved = set().union(*(key.free_symbols | value.free_symbols for key, value in rules.items()))
        if clash := [variable for variable in self.space.variables if variable in involved]:
            raise InputError(f"subs changes parameters only, and {clash[0]} is a canonical variable.")
        if not self.space.representation.is_bosonic:
            for value in rules.values():
                self._require_real_scalar(value)
        form = map_entries(self.form, lambda entry: exact(self.space.clock.substitute(entry, rules)))
        return Quadratic.from_form(self.space, real_form(self.space, form))

    def _require_real_scalar(self, value: sp.Expr) -> None:
        """Refuse a value for a parameter of levels, spins or fermions that is complex, or holds an operator."""
        if self._holds_operators(value):
            raise InputError(f"subs changes parameters only, and {value} holds an operator.")
        roots = (power for power in value.atoms(sp.Pow) if power.is_number and power.is_real is False)
        written = rectangular(value, self.space.clock)
        if any(roots) or not is_zero(written - conjugate(written)):
            raise not_hermitian(f"the value {value} is not real")

    def _holds_operators(self, expr: sp.Expr) -> bool:
        representation = self.space.representation
        names = () if representation.is_bosonic else representation.operator_names(self.space)
        return bool(
            not expr.is_commutative
            or expr.has(*self.space.variables)
            or any(str(symbol) in names for symbol in expr.free_symbols)
        )

    def diff(self, parameter: sp.Symbol | str) -> "Quadratic":
        """The partial derivative with respect to a parameter."""
        own = self.resolve(parameter)
        return self.map_coefficients(lambda entry: slope(entry, own))

    def time_derivative(self) -> "Quadratic":
        """The total time derivative of the coefficients."""
        return self.map_coefficients(self.space.clock.derivative)

    def bracket(self, other: Any) -> "Quadratic":
        """The Poisson bracket, which for these operators is exactly −i[self, other]."""
        half = self.form * self.space.poisson * self.like(other).form
        return self.with_form(half + half.T)

    def commutator(self, other: Any) -> sp.Expr:
        """[self, other], as an expression because it is anti-Hermitian."""
        return sp.I * self.bracket(other).expr

    def in_frame(self, generator: Any) -> "Quadratic":
        """U†HU − iU†∂ₜU for U = exp(i·generator).

        Examples
        --------
        >>> x, p, q = sp.symbols("x p q")
        >>> trap = Quadratic(p**2 / 2 + (x - q) ** 2 / 2, coordinates=[x], momenta=[p], varying=[q])
        >>> trap.in_frame(-q * p).expr
        p**2/2 - p*q_dot + x**2/2
        >>> Quadratic.from_spins("g*s_x", spins=["s"]).in_frame("-w*t*s_z/2").terms
        {s_x: g*cos(t*w), s_y: -g*sin(t*w), s_z: -w/2}
        """
        space, exponent = self.space, self.like(generator).form
        if space.representation.is_bosonic:
            return self.with_form(symplectic.change_frame(space, self.form, exponent))
        return Quadratic.from_form(
            space, unitary.change_frame(space, self.form, exponent, is_hamiltonian=True)
        )

    def transformed(self, generator: Any) -> "Quadratic":
        """U†HU for U = exp(i·generator): how an observable, not a Hamiltonian, changes frame."""
        space, exponent = self.space, self.like(generator).form
        if not space.representation.is_bosonic:
            return Quadratic.from_form(
                space, unitary.change_frame(space, self.form, exponent, is_hamiltonian=False)
            )
        m = symplectic.heisenberg_map(space, exponent)
        return self.with_form(m.T * self.form * m)

    @property
    def is_zero(self) -> bool:
        """Whether every coefficient is proved to vanish."""
        return all(map(is_zero, self.form.values()))

    def __add__(self, other: "Quadratic | sp.Expr") -> "Quadratic":
        return self.with_form(self.form + self.like(other).form)

    __radd__ = __add__

    def __sub__(self, other: "Quadratic | sp.Expr") -> "Quadratic":
        return self.with_form(self.form - self.like(other).form)

    def __rsub__(self, other: sp.Expr) -> "Quadratic":
        return self.like(other) - self

    def __neg__(self) -> "Quadratic":
        return self * -1

    def __mul__(self, factor: Any) -> "Quadratic":
        if isinstance(factor, Quadratic) or exact(factor).has(sp.I) or self._holds_operators(exact(factor)):
            raise InputError(
                f"An operator can be multiplied by a real parameter or number only, not {factor}."
            )
        return self.with_form(self.form * self.space.without_conjugates(exact(factor)))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Quadratic":
        return self * (1 / exact(divisor))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quadratic) or other.space.variables != self.space.variables:
            return False
        return (
            self.space.representation.plain() == other.space.representation.plain() and (self - other).is_zero
        )

    def __hash__(self) -> int:
        return hash(self.space.variables)

    def __repr__(self) -> str:
        return f"Quadratic({self.expr})"

    @property
    def _plain_expr(self) -> sp.Expr:
        """The operator with symbols in place of SymPy's fermions and spins, which print in a notation of their own."""
        plain = self.space.representation.plain()
        return self.expr if plain == self.space.representation else plain.expr_of(self.space, self.form)

    @property
    def notation(self) -> Notation:
        """How this operator's symbols are written in LaTeX."""
        return notation_of(self.space, self._plain_expr)

    def latex(self) -> str:
        """The operator as LaTeX, with xp written as (xp + px)/2."""
        return self.notation.latex(self._plain_expr)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def as_tuple(values: Any) -> tuple[Any, ...]:
    """Accept one value where a list of them is expected."""
    return tuple(values) if isinstance(values, Iterable) and not isinstance(values, str) else (values,)


def _names(values: Any) -> tuple[str, ...]:
    """Take names as they are, and that of its mode from a `FermionOp`."""
    found = ((value, described(value)) for value in as_tuple(values))
    return tuple(str(value) if each is None else each.owners[0] for value, each in found)


def _is_native(operator: Any) -> bool:
    """Whether it is written in SymPy's own quantum operators."""
    return isinstance(operator, sp.Expr) and any(map(described, sp.preorder_traversal(operator)))


def _clock(time: sp.Symbol | None, varying: Iterable[sp.Symbol]) -> Clock:
    return Clock(None if time is None else checked_symbol("time", time)).including(
        *(checked_symbol("Each of varying", each) for each in as_tuple(varying))
    )


def checked_symbol(what: str, value: Any) -> sp.Symbol:
    if not isinstance(value, sp.Symbol):
        raise InputError(f"{what} must be a SymPy symbol, not {value!r}.")
    return value

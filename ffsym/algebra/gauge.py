"""The adiabatic gauge potential in closed form: the 𝒜 with [H, i∂H + [H, 𝒜]] = 0 and no diagonal part."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import sympy as sp
from sympy.utilities.iterables import connected_components

from ffsym._validate import positive, store
from ffsym.algebra import matrices
from ffsym.algebra.field import Field, slope, tidy
from ffsym.algebra.kato import Solver, conserves_quanta
from ffsym.algebra.kato_finite import Part, finite_parts
from ffsym.algebra.matrices import Matrix, combine, multiply
from ffsym.algebra.operands import as_operator
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.bosons import BOSONS
from ffsym.algebra.shapes import require_no_jump
from ffsym.algebra.space import PhaseSpace
from ffsym.algebra.variational import Ansatz, denominators_of, least_action
from ffsym.errors import InfeasibleError

_MOST_MODES = 16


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
        """−[H, i∂H + [H, 𝒜]], computed from the formulas as they are returned. It is 0 for the exact 𝒜."""
        return gauge_residual(self.hamiltonian, self.driven, self).expr


@dataclass(frozen=True, init=False, repr=False, eq=False)
class VariationalPotential(GaugePotential):
    """The 𝒜 = Σ αₖTₖ with the least action ‖∂H + i[𝒜, H]‖², which `gauge_potential` gives for `terms` or an `order`.

    Attributes
    ----------
    coefficients
        The αₖ: that of each term as it was given, or that of i[H, [H, … ∂H]] with 2k − 1 brackets.
    action
        The action that is left. It includes the part of ∂H that only shifts the levels, which no 𝒜 removes.
    linear_action
        For bosons, the action of the linear part, which counts after that of the quadratic part. Otherwise it is 0.
    norm
        The name of the norm, and what it is.
    """

    coefficients: tuple[sp.Expr, ...]
    action: sp.Expr
    linear_action: sp.Expr
    norm: str


def gauge_residual(hamiltonian: Quadratic, parameter: sp.Symbol, candidate: Quadratic) -> Quadratic:
    """{H, ∂H + {H, 𝒜}}, which vanishes if and only if `candidate` is a gauge potential."""
    forms = [
        hamiltonian.form,
        hamiltonian.form.applyfunc(lambda entry: slope(entry, parameter)),
        candidate.form,
    ]
    field = Field(value for form in forms for value in form.values())
    (g, g_below), (change, change_below), (a, a_below) = (
        matrices.over_one_denominator(field, form) for form in forms
    )
    gj = multiply(g, _poisson_matrix(field, hamiltonian.space))

    def bracket_with_h(other: Matrix) -> Matrix:
        half = multiply(gj, other)
        return combine([(1, half), (1, {(j, i): value for (i, j), value in half.items()})])

    top = bracket_with_h(combine([(g_below * a_below, change), (change_below, bracket_with_h(a))]))
    bottom = g_below**2 * change_below * a_below
    return Quadratic.from_form(hamiltonian.space, matrices.written(field, top, bottom, hamiltonian.form.rows))


def _poisson_matrix(field: Field, space: PhaseSpace) -> Matrix:
    return {key: field.one * int(value) for key, value in space.poisson.todok().items()}


def diagonal_part(hamiltonian: Quadratic, candidate: Quadratic) -> list[sp.Expr]:
    """The overlap of `candidate` with each conserved form. They all vanish if it has no trace in any level.

    The overlaps are tr(Fᵏa) for odd k, with F and a the flow matrices, or tr(Gᵏ𝒜) if H conserves quanta.
    The forms of levels, spins and fermions always do, and the constant that they hold beside G comes last.
    """
    size = len(hamiltonian.variables)
    field = Field([*hamiltonian.form.values(), *candidate.form.values()])
    g, a = (matrices.over_one_denominator(field, q.form[:size, :size])[0] for q in (hamiltonian, candidate))
    if conserves_quanta(hamiltonian):
        power, step = matrices.identity(field, size), g
    else:
        poisson = _poisson_matrix(field, hamiltonian.space)
        flow, a = multiply(poisson, g), multiply(poisson, a)
        power, step = flow, multiply(flow, flow)
    traces = []
    for _ in range(size // 2):
        trace = sum((value * a[j, i] for (i, j), value in power.items() if (j, i) in a), field.zero)
        traces.append(field.expanded(field.reduce(trace)))
        power = multiply(power, step)
    return traces if hamiltonian.space.representation.is_bosonic else [*traces, candidate.form[-1, -1]]


@overload
def gauge_potential(
    hamiltonian: Any,
    parameter: sp.Symbol | str,
    *,
    terms: Any = ...,
    order: int | None = ...,
    max_terms: float = ...,
) -> GaugePotential: ...
@overload
def gauge_potential(  # type: ignore[overload-cannot-match]
    hamiltonian: Any,
    parameter: Sequence[sp.Symbol | str],
    *,
    terms: Any = ...,
    order: int | None = ...,
    max_terms: float = ...,
) -> tuple[GaugePotential, ...]: ...
def gauge_potential(
    hamiltonian: Any,
    parameter: sp.Symbol | str | Sequence[sp.Symbol | str],
    *,
    terms: Any = None,
    order: int | None = None,
    max_terms: float = 1e5,
) -> GaugePotential | tuple[GaugePotential, ...]:
    """The gauge potential of `hamiltonian` for a parameter, or one for each of a list of parameters.

    It has no diagonal part in the instantaneous eigenbasis, and none within a degenerate level. The
    commutator condition is proved before it is returned.

    With `terms` or an `order` it is instead the `VariationalPotential` with the least action ‖∂H + i[𝒜, H]‖². That is
    the exact 𝒜 whenever the terms can make it up. The square of the norm is the variance at infinite temperature:

    - For levels, spins and fermions it is Hilbert and Schmidt's, tr(X²)/D − (tr(X)/D)² over all D states.
    - For bosons, X = ½ yᵀXy + fᵀy about the centre of H has the variance T²·½ tr(M⁻¹XM⁻¹X) + T·fᵀM⁻¹f in the state
      exp(−M/T). The first part is the `action`, and the second, the `linear_action`, decides what that leaves open.
      M is the number of quanta if H is written in ladder operators and conserves it. Otherwise M is H itself, and the
      result is a minimum only where H has one. Neither depends on the units.

    Parameters
    ----------
    hamiltonian
        A `Quadratic`. For levels, spins or fermions it may also be a SymPy matrix, an expression in `FermionOp`
        or in Pauli's operators, or a list of QuTiP operators.
    terms
        The Hermitian operators that 𝒜 may be made of, in any form that `Quadratic.like` reads. They may hold
        parameters. If a combination of them commutes with H, the 𝒜 with the least norm is chosen, so a lone term that
        commutes gets 0. A term that earlier ones make up gets 0 too.
    order
        In place of `terms`, use this many nested commutators: i[H, ∂H], i[H, [H, [H, ∂H]]], and so on.
    max_terms
        Give up, early, if the closed form would have more terms than about this many.

    Examples
    --------
    >>> x, p, w = sp.symbols("x p w")
    >>> A = gauge_potential(Quadratic(p**2 / 2 + w**2 * x**2 / 2, coordinates=[x], momenta=[p]), w)
    >>> A.expr
    -p*x/(2*w)
    >>> print(*A.singularities)
    w = 0: a mode's frequency vanishes
    >>> d, g = sp.symbols("d g")
    >>> A = gauge_potential(sp.Matrix([[d, g], [g, -d]]), d)
    >>> A.matrix[0, 1]
    I*g/(2*(d**2 + g**2))
    >>> print(*A.singularities)
    d**2 + g**2 = 0: two levels cross
    >>> pair = Quadratic.from_spins("J*a_z*b_z + h*(a_z + b_z) + g*(a_x + b_x)", spins=["a", "b"])
    >>> gauge_potential(pair, "g", terms=["a_y + b_y"]).coefficients
    (h/(2*(J**2 + g**2 + h**2)),)
    """
    hamiltonian = as_operator("hamiltonian", hamiltonian)
    ansatz, max_terms = Ansatz.of(hamiltonian, terms, order), positive("max_terms", max_terms)

    def potential(name: sp.Symbol | str) -> GaugePotential:
        driven = hamiltonian.parameter(name)
        if ansatz is None:
            return _exact_potential(hamiltonian, driven, max_terms)
        return variational_potential(hamiltonian, driven, ansatz, max_terms)

    return tuple(map(potential, parameter)) if isinstance(parameter, list | tuple) else potential(parameter)


def variational_potential(
    hamiltonian: Quadratic, driven: sp.Symbol, ansatz: Ansatz, max_terms: float = 1e5
) -> VariationalPotential:
    found, result = least_action(hamiltonian, driven, ansatz, max_terms), object.__new__(VariationalPotential)
    action, linear_action, *_ = (*found.actions, sp.S.Zero)
    store(result, space=hamiltonian.space, form=found.form, hamiltonian=hamiltonian, driven=driven)
    store(result, singularities=tuple(Singularity(*each) for each in found.causes.items()))
    store(
        result, coefficients=found.coefficients, action=action, linear_action=linear_action, norm=found.norm
    )
    return result


def _exact_potential(hamiltonian: Quadratic, driven: sp.Symbol, max_terms: float) -> GaugePotential:
    entries: dict[tuple[int, int], sp.Expr] = defaultdict(int)
    singularities: dict[sp.Expr, Singularity] = {}
    parts = _bosonic_parts if hamiltonian.space.representation.is_bosonic else finite_parts
    for form, cause in parts(hamiltonian, driven, max_terms):
        for place, value in form.todok().items():
            entries[place] += value
        singularities |= {each.expr: each for each in _singularities(cause, form)}
    result = object.__new__(GaugePotential)
    store(result, space=hamiltonian.space, form=sp.SparseMatrix(*hamiltonian.form.shape, entries))
    store(result, hamiltonian=hamiltonian, driven=driven, singularities=tuple(singularities.values()))
    return result


def _bosonic_parts(hamiltonian: Quadratic, driven: sp.Symbol, max_terms: float) -> Iterator[Part]:
    """Solve for 𝒜 in each group of coupled modes that feels the parameter. The parts add up to its form."""
    for places, part in _driven_parts(hamiltonian, driven):
        require_no_jump(part.form, driven)
        solver = Solver(part, driven, max_terms)
        form = matrices.written(solver.field, *solver.quadratic_part(), len(places))
        if solver.force.values():
            form = _about_centre(part, driven, form, solver.centre())
        entries = {(places[i], places[j]): value for (i, j), value in form.todok().items()}
        yield Part(sp.SparseMatrix(*hamiltonian.form.shape, entries), solver.cause)


def _driven_parts(hamiltonian: Quadratic, driven: sp.Symbol) -> Iterator[tuple[list[int], Quadratic]]:
    """Each group of coupled modes that feels the parameter: its places in (z, 1), and its Hamiltonian."""
    space, n = hamiltonian.space, hamiltonian.space.modes
    entries = {(i, j): value for (i, j), value in hamiltonian.form.todok().items() if i < 2 * n}
    links = [(i % n, j % n) for i, j in entries if j < 2 * n]
    moved = {i % n for (i, _), value in entries.items() if value.has(driven)}
    for group in map(sorted, connected_components((range(n), links))):
        if moved.isdisjoint(group):
            continue
        if len(group) > _MOST_MODES:
            raise InfeasibleError(
                f"A closed form for {len(group)} coupled modes would be too large; the limit is {_MOST_MODES}. "
                "Use ffsym.numeric_gauge_potential."
            )
        places = [*group, *(n + k for k in group), 2 * n]
        form = hamiltonian.form.extract(places, places)
        form[-1, -1] = 0
        coordinates, momenta = (tuple(each[k] for k in group) for each in (space.coordinates, space.momenta))
        yield places, Quadratic.from_form(PhaseSpace(coordinates, momenta, space.clock, BOSONS), form)


def _about_centre(hamiltonian: Quadratic, driven: sp.Symbol, form: sp.Matrix, centre: sp.Matrix) -> sp.Matrix:
    """Move the quadratic part to the minimum z₀ of H, and add the translation that carries z₀ along."""
    size = centre.rows
    push = -hamiltonian.space.poisson[:size, :size] * centre.applyfunc(lambda entry: slope(entry, driven))
    whole = sp.Matrix(form)
    whole[:size, size], whole[size, :size] = push, push.T
    shift = sp.eye(size + 1)
    shift[:size, size] = -centre
    return (shift.T * whole * shift).applyfunc(tidy)


def _singularities(cause: Callable[[sp.Expr], str], form: sp.Matrix) -> tuple[Singularity, ...]:
    return tuple(Singularity(base, cause(base)) for base in denominators_of(form.values()))

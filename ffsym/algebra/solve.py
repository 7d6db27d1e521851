"""Solving for the parameters of a frame, so that a term disappears."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ffsym.algebra.clock import split_order
from ffsym.algebra.field import exact, is_zero, tidy
from ffsym.algebra.operands import as_operator
from ffsym.algebra.quadratic import Quadratic, as_tuple, checked_symbol
from ffsym.errors import InfeasibleError, InputError


def solve_for(unknown: sp.Symbol, expr: sp.Expr) -> sp.Expr:
    """The value of `unknown` that makes `expr` vanish.

    Of several solutions, this is the one with the fewest operations, and of those the one without a minus
    sign in front. For an angle that is the principal branch.

    >>> x, k = sp.symbols("x k")
    >>> solve_for(x, k * sp.cos(x) - sp.sin(x))
    atan(k)
    """
    unknown, expr = checked_symbol("unknown", unknown), tidy(exact(expr))
    if not expr.has(unknown):
        raise InfeasibleError(f"No value of {unknown} makes {expr} vanish: it does not depend on {unknown}.")
    if any(s != unknown and split_order(s.name)[0] == unknown.name for s in expr.free_symbols):
        raise InfeasibleError(f"{expr} = 0 is a differential equation for {unknown}, not an algebraic one.")
    top = sp.numer(expr)
    slope = tidy(top.diff(unknown))
    if not slope.has(unknown):
        return tidy(-top.xreplace({unknown: sp.S.Zero}) / slope)
    for multiple in (1, 2):  # a cos kθ + b sin kθ, which SymPy would solve in half angles
        angle = multiple * unknown
        a, b = (tidy(top.xreplace({unknown: value / multiple})) for value in (sp.S.Zero, sp.pi / 2))
        if is_zero(top - a * sp.cos(angle) - b * sp.sin(angle)):
            return (sp.pi / 2 if b == 0 else sp.atan(tidy(-a / b))) / multiple
    try:
        roots = [
            root.replace(lambda e: e.is_Add, tidy) for root in sp.solve(top, unknown) if not root.has(sp.I)
        ]
    except NotImplementedError:
        roots = []
    if not roots:
        raise InfeasibleError(f"{expr} = 0 has no real solution for {unknown} in closed form.")
    return min(roots, key=lambda root: (sp.count_ops(root), root.could_extract_minus_sign(), str(root)))


@dataclass(frozen=True)
class Step:
    """One change of frame, U = exp(i·generator).

    Attributes
    ----------
    generator
        The generator, with its parameters as symbols.
    removes
        The terms that the step takes out of the Hamiltonian.
    solution
        The value of each parameter that was solved for.
    hamiltonian
        What is left: U†HU − iU†∂ₜU.
    """

    generator: Quadratic
    removes: tuple[sp.Expr, ...]
    solution: dict[sp.Symbol, sp.Expr]
    hamiltonian: Quadratic

    def _repr_latex_(self) -> str:
        generator, left = self.generator.latex(), self.hamiltonian.latex()
        return rf"$\displaystyle U = \exp\left[i\left({generator}\right)\right], \quad H = {left}$"


def remove_terms(
    hamiltonian: Any,
    generator: Any,
    *,
    terms: Sequence[Any],
    unknowns: Sequence[sp.Symbol],
) -> Step:
    """Find the frame exp(i·generator) in which `terms` are absent, solving for one unknown after another.

    An unknown changes in time if it has to. The Hamiltonian may be anything that `gauge_potential` takes, and the
    generator and the terms anything that its operators can be written as.

    Examples
    --------
    A shift of the momentum trades a dilation term for a change of frequency:

    >>> x, p, b, k = sp.symbols("x p b k")
    >>> H = Quadratic(p**2 / 2 + b * x * p, coordinates=[x], momenta=[p], varying=[b])
    >>> step = remove_terms(H, k * x**2 / 2, terms=[x * p], unknowns=[k])
    >>> step.solution, step.hamiltonian.coefficient(x**2 / 2)
    ({k: -b}, -b**2 - b_dot)
    """
    terms = (terms,) if isinstance(terms, sp.MatrixBase) else as_tuple(terms)
    unknowns = as_tuple(unknowns)
    if len(terms) != len(unknowns):
        raise InputError(f"Give one unknown for each term, not {len(unknowns)} for {len(terms)}.")
    hamiltonian = as_operator("hamiltonian", hamiltonian)
    moving = hamiltonian.varying(*unknowns)
    if isinstance(generator, str):
        generator = Quadratic.in_space(hamiltonian.space, generator, (*hamiltonian.parameters, *unknowns))
    try:
        return _solve_in_turn(moving, generator, terms, unknowns)
    except InfeasibleError:  # a differential equation may still have a constant solution
        step = _solve_in_turn(hamiltonian, generator, terms, unknowns)
        if all(is_zero(hamiltonian.space.clock.derivative(value)) for value in step.solution.values()):
            return step
        raise


def _solve_in_turn(
    hamiltonian: Quadratic, generator: Any, terms: Sequence[Any], unknowns: Sequence[sp.Symbol]
) -> Step:
    """Change frame, and solve for each unknown with the earlier solutions put in."""
    rotated = hamiltonian.in_frame(generator)
    solution: dict[sp.Symbol, sp.Expr] = {}
    for term, unknown in zip(terms, unknowns, strict=True):
        value = solve_for(unknown, rotated.coefficient(term))
        if value.has(sp.I) and not hamiltonian.space.representation.is_bosonic:
            raise InfeasibleError(
                f"The coefficient of {term} is complex, and no real {unknown} makes it vanish. Remove its two "
                "Hermitian parts, T + T† and i(T − T†), with one unknown for each."
            )
        solution = {known: earlier.xreplace({unknown: value}) for known, earlier in solution.items()}
        solution[unknown] = value
        rotated = rotated.subs({unknown: value})
    return Step(hamiltonian.like(generator), tuple(terms), solution, rotated)

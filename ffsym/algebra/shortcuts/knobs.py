"""Solving for the knobs that give a Hamiltonian the coefficients that a route asks for."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import sympy as sp

from ffsym.algebra.field import is_zero, tidy
from ffsym.algebra.linear import row_reduced, separated
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.ledger import Ledger
from ffsym.algebra.shortcuts.sample import Sample
from ffsym.errors import InfeasibleError


class Equation(NamedTuple):
    """What the knobs give, and what is wanted."""

    given: sp.Expr
    wanted: sp.Expr


def _equations(lab: Quadratic, target: Quadratic) -> dict[tuple[int, int], Equation]:
    """Equate each coefficient but the constant. The quadratic terms come first."""
    last = lab.form.rows - 1
    places = {(i, j) for each in (lab, target) for i, j in each.form.todok() if i <= j and i < last}
    ordered = sorted(places, key=lambda place: (place[1] == last, place))
    return {place: Equation(lab.form[place], target.form[place]) for place in ordered}


class KnobSolver:
    """Solves for one knob after another. `lab` is H with an unknown for each knob, and `rest` has their bare values.

    Of several solutions, the right one is that which comes to the bare value where the ramp rests. The sample
    `at_rest` tells which that is.
    """

    def __init__(
        self, lab: Quadratic, rest: Mapping[sp.Symbol, sp.Expr], ledger: Ledger, at_rest: Sample
    ) -> None:
        self.lab, self.rest, self.ledger, self.at_rest = lab, rest, ledger, at_rest

    def solve(self, target: Quadratic) -> dict[sp.Symbol, sp.Expr]:
        """Meet as many of the equations as there are knobs for. A knob that is not needed keeps its bare value."""
        equations = list(_equations(self.lab, target).values())
        solution: dict[sp.Symbol, sp.Expr] = {}
        while unknowns := [knob for knob in self.rest if knob not in solution]:
            equations = [each for each in equations if each.given.has(*unknowns)]
            if not self._with_one_unknown(equations, unknowns):
                equations = self._without_polar_pair(self._eliminated(equations, unknowns), unknowns)
            if single := self._with_one_unknown(equations, unknowns):
                equation, knob = single
                solution[knob] = self._solved(equation, knob)
            else:
                knob = _least_useful(unknowns, equations)
                solution[knob] = self.rest[knob]
            equations = [Equation(given.xreplace(solution), wanted) for given, wanted in equations]
        return {knob: solution[knob] for knob in self.rest}

    def left_over(
        self, target: Quadratic, solution: Mapping[sp.Symbol, sp.Expr], moving: Sample
    ) -> dict[tuple[int, int], sp.Expr]:
        """Find the entries of the target that the solution misses, each with its error at the sample `moving`."""
        missed = {}
        for place, (given, wanted) in _equations(self.lab, target).items():
            played = given.xreplace(solution)
            if not is_zero(played - wanted) and not moving.are_equal(played, wanted):
                missed[place] = moving(wanted - played)
        return missed

    @staticmethod
    def _with_one_unknown(
        equations: Sequence[Equation], unknowns: Sequence[sp.Symbol]
    ) -> tuple[Equation, sp.Symbol] | None:
        found = []
        for equation in equations:
            held = [knob for knob in unknowns if equation.given.has(knob)]
            if len(held) == 1 and tidy(equation.given).has(held[0]):
                found.append((equation, held[0]))
        return min(found, key=lambda pair: len(separated(pair[0].given, unknowns).keys() - {1}), default=None)

    @staticmethod
    def _eliminated(equations: Sequence[Equation], unknowns: Sequence[sp.Symbol]) -> list[Equation]:
        """Treat each function of the knobs as an unknown of a linear system, and reduce that."""
        rows = [separated(equation.given, unknowns) for equation in equations]
        functions = sorted(set().union(*rows) - {1}, key=sp.default_sort_key)
        if not functions:
            return []
        matrix = sp.Matrix([[row.get(function, 0) for function in functions] for row in rows])
        reduced, pivots = row_reduced(matrix.row_join(sp.eye(len(rows))), unknowns=len(functions))
        wanted = sp.Matrix(
            [each.wanted - row.get(sp.S.One, 0) for each, row in zip(equations, rows, strict=True)]
        )
        count = len(functions)
        return [
            Equation(reduced[k, :count].dot(functions), reduced[k, count:].dot(wanted))
            for k in range(len(pivots))
        ]

    def _without_polar_pair(self, equations: list[Equation], unknowns: Sequence[sp.Symbol]) -> list[Equation]:
        """Replace equations for R sin φ and R cos φ by one for R and one for φ, with φ measured from its bare value."""
        for first, second in permutations(equations, 2):
            for sine in first.given.atoms(sp.sin):
                angle, size = sine.args[0], first.given / sine
                if angle.has(*unknowns) and size.has(*unknowns) and size * sp.cos(angle) == second.given:
                    bare = angle.xreplace(self.rest)
                    along = tidy(first.wanted * sp.sin(bare) + second.wanted * sp.cos(bare))
                    tangent = tidy((first.wanted * sp.cos(bare) - second.wanted * sp.sin(bare)) / along)
                    polar = [
                        Equation(angle, bare + sp.atan(tangent)),
                        Equation(size, along * sp.sqrt(1 + tangent**2)),
                    ]
                    return [*polar, *(each for each in equations if each not in (first, second))]
        return equations

    def _solved(self, equation: Equation, knob: sp.Symbol) -> sp.Expr:
        terms = separated(equation.given, [knob])
        wanted, function = (
            equation.wanted - terms.pop(sp.S.One, 0),
            sp.Add(*(k * v for k, v in terms.items())),
        )
        if len(terms) == 1:
            ((function, coefficient),) = terms.items()
            wanted /= coefficient
        bare = self.rest[knob]
        if is_zero(wanted - function.xreplace({knob: bare})):
            return bare
        wanted = self.ledger.readable(wanted)
        if function == knob:
            return wanted
        for candidate in _inverses(function, knob, wanted):
            candidate = self._in_the_bare_period(candidate, function, knob)
            if self.at_rest.are_equal(candidate, bare):
                return candidate
        raise InfeasibleError(f"{function} cannot be solved for its knob in closed form.")

    def _in_the_bare_period(self, candidate: sp.Expr, function: sp.Expr, knob: sp.Symbol) -> sp.Expr:
        """If a function is periodic, add the whole periods that bring a solution nearest to the bare value."""
        if not function.has(sp.sin, sp.cos, sp.tan) or not (period := sp.periodicity(function, knob)):
            return candidate
        turns = self.at_rest((self.rest[knob] - candidate) / period)
        return candidate + round(float(turns)) * period if turns.is_real else candidate


def _inverses(function: sp.Expr, knob: sp.Symbol, value: sp.Expr) -> Iterator[sp.Expr]:
    """Yield the values of the knob, on each branch, at which `function` has this value."""
    base, exponent = function.as_base_exp()
    if base == knob and exponent.is_Rational:
        for outer, inner in ((1, 1), (-1, 1), (-1, -1)):
            yield outer * (inner * value) ** (1 / exponent)
        return
    placeholder, real = sp.Dummy("value"), sp.Dummy("knob", real=True)
    try:
        roots = sp.solve(function.xreplace({knob: real}) - placeholder, real, simplify=False, check=False)
    except NotImplementedError:
        return
    for root in roots:
        if not root.has(sp.I, sp.LambertW, sp.Piecewise):
            yield root.xreplace({placeholder: value})


def _least_useful(unknowns: Sequence[sp.Symbol], equations: Sequence[Equation]) -> sp.Symbol:
    """Choose a knob to leave alone: one that no equation holds, or else one that would take a root, or the last."""

    def rank(knob: sp.Symbol) -> tuple[bool, bool]:
        holding = [each.given for each in equations if each.given.has(knob)]
        return bool(holding), all(is_zero(given.diff(knob, 2)) for given in holding)

    return min(reversed(unknowns), key=rank)

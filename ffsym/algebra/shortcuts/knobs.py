"""Solving for the knobs that give a Hamiltonian the coefficients that a route asks for."""

from collections.abc import Callable, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import sympy as sp
from sympy.simplify.fu import TR8

from ffsym.algebra.field import is_zero, tidy
from ffsym.algebra.linear import row_reduced, separated
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.inverses import inverses, isolated
from ffsym.algebra.shortcuts.ledger import Ledger, stem_of
from ffsym.algebra.shortcuts.sample import Sample
from ffsym.errors import InfeasibleError


class Unsolvable(InfeasibleError):
    """A knob has the term that is needed, but through a `function` that has no inverse in closed form."""

    def __init__(self, function: sp.Expr) -> None:
        super().__init__(f"{function} cannot be solved for its knob in closed form.")
        self.function = function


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

    Of several solutions, the right one is that which comes to the bare value where the ramp rests. `at_rest`
    samples the ledger there. `conditions` collects what must be positive for each solution to be one.
    """

    def __init__(
        self, lab: Quadratic, rest: Mapping[sp.Symbol, sp.Expr], ledger: Ledger, at_rest: Callable[[], Sample]
    ) -> None:
        self.lab, self.rest, self.ledger, self.at_rest = lab, rest, ledger, at_rest
        self.conditions: dict[sp.Symbol, tuple[sp.Expr, ...]] = {}

    def solve(self, target: Quadratic) -> dict[sp.Symbol, sp.Expr]:
        """Meet as many of the equations as there are knobs for. A knob that is not needed keeps its bare value."""
        equations = list(_equations(self.lab, target).values())
        solution: dict[sp.Symbol, sp.Expr] = {}
        while unknowns := [knob for knob in self.rest if knob not in solution]:
            equations = [each for each in equations if each.given.has(*unknowns)]
            if not self._with_one_unknown(equations, unknowns):
                equations = self._without_polar_pair(self._eliminated(equations, unknowns), unknowns)
            if not self._with_one_unknown(equations, unknowns):
                equations = self._in_double_angles(equations, unknowns)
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

    def _in_double_angles(self, equations: list[Equation], unknowns: Sequence[sp.Symbol]) -> list[Equation]:
        """Reduce the equations in terms of sin 2φ and cos 2φ, in which a trap with turned axes has a polar pair."""
        angles = {wave.args[0] for each in equations for wave in each.given.atoms(sp.sin, sp.cos)}
        if not any(angle.has(*unknowns) for angle in angles):
            return equations
        about = "a coefficient that the knobs must give"
        doubled = [
            Equation(TR8(sp.expand(given)), self.ledger.define("goal", wanted, about))
            for given, wanted in equations
        ]
        reduced = self._eliminated(doubled, unknowns)
        polar = self._without_polar_pair(reduced, unknowns)
        return equations if polar is reduced else polar

    def _without_polar_pair(self, equations: list[Equation], unknowns: Sequence[sp.Symbol]) -> list[Equation]:
        """Replace equations for R sin φ and R cos φ by one for R and one for φ, with φ measured from its bare value."""
        for first, second in permutations(equations, 2):
            for sine in first.given.atoms(sp.sin):
                angle, size = sine.args[0], sp.expand_mul(first.given / sine)
                is_polar = not size.has(sine) and sp.expand_mul(size * sp.cos(angle) - second.given) == 0
                if is_polar and angle.has(*unknowns) and size.has(*unknowns):
                    polar = self._in_polar_form(size, angle, first.wanted, second.wanted)
                    return [*polar, *(each for each in equations if each not in (first, second))]
        return equations

    def _in_polar_form(self, size: sp.Expr, angle: sp.Expr, y: sp.Expr, x: sp.Expr) -> list[Equation]:
        """Turn size·sin(angle) = y and size·cos(angle) = x into an equation for the angle, and one for the size."""
        bare, define = angle.xreplace(self.rest), self.ledger.define
        along = tidy(y * sp.sin(bare) + x * sp.cos(bare))
        tangent = tidy((y * sp.cos(bare) - x * sp.sin(bare)) / along)
        tangent = define("tau", tangent, "the tangent of the change in an angle")
        turn = define("turn", sp.atan(tangent), "the change in that angle")
        length = define("size", along * sp.sqrt(1 + tangent**2), "what multiplies its sine and its cosine")
        return [Equation(angle, bare + turn), Equation(size, length)]

    def _solved(self, equation: Equation, knob: sp.Symbol) -> sp.Expr:
        (function, wanted), bare = isolated(equation.given, knob, equation.wanted), self.rest[knob]
        if is_zero(wanted - function.xreplace({knob: bare})):
            return bare
        wanted = self.ledger.readable(wanted)
        if function == knob:
            return wanted
        if not (function.is_Pow and function.base == knob and function.exp.is_Integer):
            shown = function.xreplace({each: sp.Symbol(stem_of(each)) for each in function.free_symbols})
            wanted = self.ledger.define("goal", wanted, f"the value that {shown} must take")
        for candidate, conditions in inverses(function, knob, wanted, bare):
            candidate = self._in_the_bare_period(candidate, function, knob)
            if self.at_rest().are_equal(candidate, bare):
                self.conditions[knob] = conditions
                return candidate
        raise Unsolvable(function)

    def _in_the_bare_period(self, candidate: sp.Expr, function: sp.Expr, knob: sp.Symbol) -> sp.Expr:
        """If the knob is an angle, add the half turns that bring a solution nearest to the bare value.

        A whole turn is always allowed, and half a turn if that leaves the function as it was.
        """
        rates = {wave.args[0].diff(knob) for wave in function.atoms(sp.sin, sp.cos, sp.tan) if wave.has(knob)}
        for rate in sorted((rate for rate in rates if not rate.has(knob)), key=sp.default_sort_key):
            for period in (sp.pi / rate, 2 * sp.pi / rate):
                if is_zero(function.xreplace({knob: knob + period}).expand() - function.expand()):
                    turns = self.at_rest()((self.rest[knob] - candidate) / period)
                    return candidate + round(float(turns)) * period if turns.is_real else candidate
        return candidate


def _least_useful(unknowns: Sequence[sp.Symbol], equations: Sequence[Equation]) -> sp.Symbol:
    """Choose a knob to leave alone: one that no equation holds, or else one that would take a root, or the last."""

    def rank(knob: sp.Symbol) -> tuple[bool, bool]:
        holding = [each.given for each in equations if each.given.has(knob)]
        return bool(holding), all(is_zero(given.diff(knob, 2)) for given in holding)

    return min(reversed(unknowns), key=rank)

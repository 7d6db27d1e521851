"""Which parameters of a Hamiltonian are angular frequencies, or their squares.

Give each parameter and each coordinate an unknown power of 1/time, and each momentum the opposite of its coordinate's.
Every term of H/ħ has the power 1, which makes a linear system. A parameter counts as a frequency only if that system
leaves it no other choice. A number may hide a unit, and a 2π turns cycles into radians, so a term says nothing unless
its numerical factor is as plain as 2, ½ or √3. A mass that is a number is taken to be a pure one.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from ffsym.models.derivation import Derivation
from ffsym.models.terms import forms_of

_PLAIN = 64  # the largest numerator or denominator in the square of a plain factor
_PURE = (sp.sin, sp.cos, sp.tan, sp.exp, sp.sinh, sp.cosh, sp.tanh)  # they take a pure number, and give one
_KNOWN = "known"  # among the unknowns of an equation, it stands for the power 1

Powers = dict[Any, float]  # a sum of unknown powers, each with its weight


def _is_plain(factor: float) -> bool:
    square = Fraction(factor**2).limit_denominator(_PLAIN)
    return 0 < square.numerator <= _PLAIN and math.isclose(square, factor**2, rel_tol=1e-9)


def _sum(*parts: tuple[float, Mapping[Any, float]]) -> Powers:
    total: Any = Counter()
    for weight, powers in parts:
        total.update({name: weight * power for name, power in powers.items()})
    return dict(total)


class _Equations:
    """Sums of powers that must each be 0."""

    def __init__(self, time: sp.Symbol | None) -> None:
        self.time = time
        self.rows: list[Powers] = []

    def require(self, expr: sp.Expr, wanted: Powers, scale: float = 1.0) -> None:
        """Require each term of a sum to have the `wanted` power, if it has a parameter and a plain factor."""
        for term in sp.Add.make_args(sp.expand(expr, power_exp=False, power_base=False, log=False)):
            number, rest = term.as_independent(*term.free_symbols, as_Add=False)
            if not term.free_symbols - {self.time} or not _is_plain(abs(complex(number)) * scale):
                continue
            if (found := self.power_of(rest)).keys() - {_KNOWN}:
                self.rows.append(_sum((1, found), (-1, wanted)))

    def power_of(self, expr: sp.Expr) -> Powers:
        if expr.is_Symbol:
            return {_KNOWN: -1.0} if expr == self.time else {expr: 1.0}
        if expr.is_Mul:
            return _sum(*((1, self.power_of(factor)) for factor in expr.args))
        if expr.is_Pow and expr.exp.is_number and expr.exp.is_real:
            return _sum((float(expr.exp), self.power_of(expr.base)))
        if isinstance(expr, _PURE):
            self.require(expr.args[0], {})
            return {}
        if expr.is_number or isinstance(expr, sp.Heaviside):
            return {}
        unknown = {sp.Dummy(): 1.0}
        if expr.is_Add:
            self.require(expr, unknown)
        return unknown

    def solved(self) -> dict[Any, float]:
        """Return the powers that the equations fix. One that occurs in a contradiction is left out."""
        unknowns = list({name: None for row in self.rows for name in row if name != _KNOWN})
        if not unknowns:
            return {}
        matrix = np.array([[row.get(name, 0.0) for name in unknowns] for row in self.rows])
        known, inverse = -np.array([row.get(_KNOWN, 0.0) for row in self.rows]), np.linalg.pinv(matrix, 1e-10)
        powers = inverse @ known
        is_fixed = np.abs(np.einsum("ij,ji->i", inverse, matrix) - 1) < 1e-9
        is_sound = ~matrix[np.abs(matrix @ powers - known) > 1e-9].any(axis=0)
        return {name: powers[k] for k, name in enumerate(unknowns) if is_fixed[k] and is_sound[k]}


def _variables(derivation: Derivation, hbar: float, equations: _Equations) -> Iterator[tuple[Powers, float]]:
    """Yield the power of each of (x…, p…, 1), and the factor that takes a numerical mass out of its terms."""
    space, form = derivation.hamiltonian.space, derivation.hamiltonian.form
    for sign in (1, -1):
        for mode in range(space.modes):
            inverse_mass, power = form[space.modes + mode, space.modes + mode], {mode: float(sign)}
            if not space.representation.is_bosonic:
                yield {}, 1.0
            elif space.ladder:
                yield {}, float(space.ladder[mode].frequency) ** (-sign / 2)
            elif inverse_mass.is_number and inverse_mass != 0:
                equations.rows.append({mode: 2.0, _KNOWN: 1.0})
                yield power, abs(float(inverse_mass)) ** (sign / 2)
            else:
                yield power, 1.0
    yield ({} if hbar == 1 else {"hbar": 1.0}), 1.0


def frequency_powers(derivation: Derivation, hbar: float, *, with_controls: bool = False) -> dict[str, int]:
    """Return 1 for each parameter that is an angular frequency or a bath's rate, and 2 for each that is a square.

    `with_controls` takes in the counter-diabatic controls, which need the gauge potential.
    """
    equations = _Equations(derivation.driven if derivation.is_timed else None)
    variables = list(_variables(derivation, hbar, equations))
    forms = [derivation.hamiltonian.form]
    if with_controls:
        terms = forms_of(
            [derivation.gauge[a] for a in derivation.controls.values()], derivation.hamiltonian.space
        )
        forms += [knob * sp.SparseMatrix(term) for knob, term in zip(derivation.controls, terms, strict=True)]
    for form in forms:
        for (row, column), entry in form.todok().items():
            if row <= column and row < len(variables) - 1:
                (first, scale), (second, other) = variables[row], variables[column]
                equations.require(entry, _sum((1, {_KNOWN: 1.0}), (-1, first), (-1, second)), scale * other)
    for bath in derivation.baths:
        space = derivation.hamiltonian.space
        is_pure = space.ladder or not space.representation.is_bosonic  # its operators have no unit
        if bath.operator is None or (is_pure and not bath.operator.free_symbols):
            equations.require(bath.rate, {_KNOWN: 1.0})
    return {
        name.name: round(power)
        for name, power in equations.solved().items()
        if type(name) is sp.Symbol and min(abs(power - 1), abs(power - 2)) < 1e-9
    }

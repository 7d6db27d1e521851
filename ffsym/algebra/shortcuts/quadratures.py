"""Constant changes of each mode's x and p that bring a model to the form in which the routes know it.

A coupling or a pump may be written with any phase, and the modes of a rotating frame with any masses.
"""

from collections.abc import Iterator

import sympy as sp

from ffsym.algebra.field import is_zero, tidy
from ffsym.algebra.shortcuts.parts import Part, blocks


def _changed(part: Part, mode: int, matrix: list[list[sp.Expr]]) -> Part:
    """Write the x and p of one mode as this matrix times the new ones."""
    change, places = sp.eye(2 * part.modes), (mode, part.modes + mode)
    for row, entries in zip(places, matrix, strict=True):
        for column, entry in zip(places, entries, strict=True):
            change[row, column] = entry
    return Part(part.whole, part.basis * change)


def _root(square: sp.Expr) -> sp.Expr:
    """Return a root, of whichever sign is simpler."""
    return sp.powdenest(sp.sqrt(tidy(square)), force=True)


def _direction(first: sp.Expr, second: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return the cosine and the sine of a line that holds this point."""
    if is_zero(first):
        return sp.S.Zero, sp.S.One
    second, first = sp.fraction(tidy(second / first))  # a common factor might not come out of the root
    size = _root(first**2 + second**2)
    if not any(power.exp.is_Rational and not power.exp.is_Integer for power in size.atoms(sp.Pow)):
        return tidy(first / size), tidy(second / size)
    cosine = 1 / _root(1 + (second / first) ** 2)
    return cosine, tidy(second / first * cosine)


def _links(part: Part, start: int) -> Iterator[tuple[int, int]]:
    """Reach every mode from one, and yield each as the second of a pair with the one that it was reached from."""
    n, reached = part.modes, [start]
    coupled = {(i % n, j % n) for i, j in part.hamiltonian.matrix.todok()}
    for old in reached:
        for new in range(n):
            if new not in reached and (old, new) in coupled:
                reached.append(new)
                yield old, new


def without_mixed_terms(part: Part, driven: sp.Symbol) -> Part:
    """Remove the terms xp, if a constant turn of the phase of each mode does that, or a shear of a single mode."""
    if part.modes == 1:
        return _one_without_mixed_term(part, driven)
    turned = part
    for old, new in _links(part, 0):
        stiffness, _, mixed = blocks(turned.hamiltonian)
        cosine, sine = _direction(stiffness[old, new], mixed[old, new])
        if sp.Tuple(cosine, sine).has(driven):
            return part
        turned = _changed(turned, new, [[cosine, -sine], [sine, cosine]])
    return turned


def _one_without_mixed_term(part: Part, driven: sp.Symbol) -> Part:
    stiffness, kinetic, mixed = (block[0] for block in blocks(part.hamiltonian))
    if not is_zero(kinetic) and not (shear := tidy(mixed / kinetic)).has(driven):
        return _changed(part, 0, [[sp.S.One, sp.S.Zero], [-shear, sp.S.One]])
    cosine, sine = _direction((stiffness - kinetic) / 2, mixed)  # of twice the angle
    if sp.Tuple(cosine, sine).has(driven):
        return part
    size = sp.sqrt(2 + 2 * cosine)
    return _changed(part, 0, [[(1 + cosine) / size, -sine / size], [sine / size, (1 + cosine) / size]])


def balanced(part: Part, driven: sp.Symbol) -> Part:
    """Scale the x and p of each mode so that they enter alike, if the modes are those of a rotating frame.

    The ratio of the coefficients of x² and p² is the square of a mode's impedance. That of xy and pₓp_y is the product
    of two impedances, but for a sign if quanta are made in pairs.
    """
    stiffness, kinetic, _ = blocks(part.hamiltonian)
    if kinetic.is_diagonal() or stiffness.todok().keys() != kinetic.todok().keys() or _enter_alike(part):
        return part
    start = next((k for k in range(part.modes) if kinetic[k, k] != 0), 0)
    own = kinetic[start, start]
    impedances = {start: sp.S.One if own == 0 else _root(stiffness[start, start] / own)}
    for old, new in _links(part, start):
        impedance = tidy(stiffness[old, new] / kinetic[old, new] / impedances[old])
        impedances[new] = -impedance if impedance.could_extract_minus_sign() else impedance
    if any(each.has(driven) for each in impedances.values()):
        return part
    scaled = part
    for mode, impedance in impedances.items():
        scaled = _changed(
            scaled, mode, [[1 / sp.sqrt(impedance), sp.S.Zero], [sp.S.Zero, sp.sqrt(impedance)]]
        )
    return scaled if _enter_alike(scaled) else part


def _enter_alike(part: Part) -> bool:
    stiffness, kinetic, _ = blocks(part.hamiltonian)
    return all(is_zero(x**2 - p**2) for x, p in zip(stiffness, kinetic, strict=True))

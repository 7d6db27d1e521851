"""The shapes of pulses, as SymPy expressions whose symbols have no assumptions but stand for real numbers."""

from collections.abc import Callable

import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.field import tidy
from ffsym.algebra.monomials import shortened
from ffsym.errors import InfeasibleError

COMPLEX_PARTS = (sp.re, sp.im, sp.conjugate, sp.arg)
JUMPING = (sp.sign, sp.Heaviside, sp.floor, sp.ceiling, sp.frac, sp.Mod)
KINKED = (sp.Abs, sp.Min, sp.Max)
_MOST_RELATED = 6  # functions of time, beyond which a search for an identity among them takes too long


def gaussian(t: sp.Expr, centre: sp.Expr, width: sp.Expr) -> sp.Expr:
    """Return the Gaussian of height 1 whose standard deviation is `width`."""
    return sp.exp(-((t - centre) ** 2) / (2 * width**2))


def blackman(t: sp.Expr, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
    """Return the window 0.42 − 0.5 cos 2πu + 0.08 cos 4πu, where u runs from 0 to 1, and 0 outside.

    It is written in sin² πu, so that rounding cannot make it negative at its ends.
    """
    square = sp.sin(sp.pi * (t - start) / (stop - start)) ** 2
    return sp.Piecewise((square * (9 + 16 * square) / 25, (start < t) & (t < stop)), (0, True))


def step(x: sp.Expr) -> sp.Expr:
    """Return 1 for x ≥ 0, and 0 below."""
    return sp.Heaviside(x, 1)


def absolute(x: sp.Expr) -> sp.Expr:
    """Return |x|, without the real and imaginary parts that SymPy brings in for symbols that may be complex."""
    if not (plain := sp.Abs(x)).has(*COMPLEX_PARTS):
        return plain
    real = {symbol: sp.Dummy(symbol.name, real=True) for symbol in x.free_symbols}
    found = sp.Abs(x.xreplace(real)).xreplace({dummy: symbol for symbol, dummy in real.items()})
    return sp.Max(x, -x) if found.has(*COMPLEX_PARTS) and not x.has(sp.I) else found


def with_real_symbols(expr: sp.Expr) -> sp.Expr:
    """Work out the real and imaginary parts that SymPy leaves, as when it turns |exp(t)| into exp(re(t))."""
    if not expr.has(sp.re, sp.im):
        return expr

    def worked_out(part: sp.Expr) -> sp.Expr:
        inner, symbols = part.args[0], part.free_symbols
        if inner.has(sp.I) or any(symbol.is_complex and not symbol.is_real for symbol in symbols):
            return part
        if isinstance(part, sp.re):
            return inner
        real = inner.xreplace({symbol: sp.Dummy(real=True, nonzero=True) for symbol in symbols})
        return sp.S.Zero if real.is_real or inner.is_rational_function() else part

    return expr.replace(lambda part: isinstance(part, sp.re | sp.im), worked_out)


def each_piece(pieces: sp.Piecewise, function: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Apply `function` to the value of each piece. A minus goes in front, so that opposite pieces cancel in a sum."""
    values = [function(value) for value, _ in pieces.args]
    sign = -1 if next(filter(None, values), sp.S.Zero).could_extract_minus_sign() else 1
    return sign * sp.Piecewise(
        *((sign * value, when) for value, (_, when) in zip(values, pieces.args, strict=True))
    )


def require_no_jump(form: sp.Matrix, driven: sp.Symbol) -> None:
    """Refuse a Hamiltonian that may jump as `driven` moves. Its derivative would leave the jump out."""
    for entry in form.values():
        for part in sorted(entry.atoms(sp.Piecewise, *JUMPING), key=sp.default_sort_key):
            switches = [cond for _, cond in part.args] if isinstance(part, sp.Piecewise) else part.args
            if any(each.has(driven) for each in switches):
                raise InfeasibleError(
                    f"The Hamiltonian holds {shortened(part)}, which can jump as {driven} moves, and no gauge "
                    "potential can follow a jump. Use a smooth edge such as tanh or erf, or give that part a "
                    "parameter of its own and drive that one."
                )


def is_smooth_in(form: sp.Matrix, driven: sp.Symbol) -> bool:
    """Whether no entry has a function of `driven` that may jump or have a kink."""
    rough = (part for entry in form.values() for part in entry.atoms(sp.Piecewise, *JUMPING, *KINKED))
    return not any(part.has(driven) for part in rough)


def _functions_of_time(expr: sp.Expr, clock: Clock) -> set[sp.Expr]:
    """Find the outermost real parts that hold the time and are a function, a root, a reciprocal or a raised sum."""
    if expr.is_Atom or not any(map(clock.is_time, expr.free_symbols)):
        return set()
    whole_power = expr.is_Pow and expr.exp.is_Integer
    if whole_power and expr.exp < 0 and not expr.base.is_Symbol and not expr.has(sp.I):
        return {expr}
    if whole_power and expr.base.is_Add and not expr.has(sp.I):
        return {expr.base}
    if whole_power or expr.is_Add or expr.is_Mul:
        return set().union(*(_functions_of_time(part, clock) for part in expr.args))
    return set() if expr.has(sp.I) else {expr}


def tidy_in_time(expr: sp.Expr, clock: Clock) -> sp.Expr:
    """Simplify a coefficient as `tidy` does, but leave its functions of time as they were written.

    Multiplied out, a narrow Lorentzian loses all of its digits, and a steep tanh becomes a quotient that overflows.
    They are taken apart only where an identity among them makes the coefficient shorter.

    >>> t = sp.Symbol("t")
    >>> tidy_in_time(1 + sp.tanh(t), Clock()), tidy_in_time(sp.cosh(t) ** 2 - sp.sinh(t) ** 2, Clock())
    (tanh(t) + 1, 1)
    """
    parts = sorted(_functions_of_time(expr, clock), key=sp.default_sort_key)
    if not parts:
        return tidy(expr)
    stand_ins = {part: sp.Dummy() for part in parts}
    kept = tidy(expr.xreplace(stand_ins)).xreplace({dummy: part for part, dummy in stand_ins.items()})
    if not 1 < len(parts) <= _MOST_RELATED:
        return kept
    apart = tidy(expr)
    fewer = _functions_of_time(apart, clock) < _functions_of_time(kept, clock)
    return apart if fewer and sp.count_ops(apart) < sp.count_ops(kept) else kept

"""The operators of `sympy.physics.quantum` and of QuTiP, under the names that a model file gives them."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ffsym.errors import InputError

UNNAMED_SPIN = "sigma"
_PAULI = {"SigmaX": "x", "SigmaY": "y", "SigmaZ": "z", "SigmaPlus": "plus", "SigmaMinus": "minus"}
_ROUNDING = 4e-16  # of an entry of a matrix of numbers, relative to the largest
_PLAINEST = 1000  # the largest denominator of a fraction whose root is recognised among such entries


class Letter(NamedTuple):
    """A SymPy operator: its kind of system, the modes, spins or levels that it acts on, and its name in a file."""

    kind: str
    owners: tuple[str, ...]
    name: str


def letter(name: str) -> sp.Symbol:
    """Make the symbol of an operator, which keeps its place in a product."""
    return sp.Symbol(name, commutative=False)


def described(part: sp.Basic) -> Letter | None:
    """Recognise one of SymPy's operators. Its class is known by name, since importing that module takes long."""
    name = type(part).__name__
    if name in ("BosonOp", "FermionOp"):
        mode, kind = str(part.name), "bosons" if name == "BosonOp" else "fermions"
        return Letter(kind, (mode,), mode if part.is_annihilation else f"{mode}_dag")
    if name in _PAULI:
        spin = str(part.name) if part.use_name else UNNAMED_SPIN
        return Letter("spins", (spin,), f"{spin}_{_PAULI[name]}")
    if name == "OuterProduct":
        ket, bra = ("_".join(map(str, state.label)) for state in part.args)
        return Letter("levels", (ket, bra), f"|{ket}><{bra}|")
    return None


def letters_in(expr: sp.Basic) -> dict[sp.Expr, Letter]:
    """Find SymPy's operators in an expression."""
    if expr.is_Atom or (isinstance(expr, sp.Expr) and not expr.is_Matrix and expr.is_commutative):
        return {}
    if (found := described(expr)) is not None:
        return {expr: found}
    return {part: found for argument in expr.args for part, found in letters_in(argument).items()}


def mixed_kinds(first: str, second: str) -> InputError:
    return InputError(
        f"{first[0].upper()}{first[1:]} cannot be mixed with {second}: a model has bosons, levels, spins or fermions, "
        "and only one of these kinds. To couple two kinds, write the lowest states of the whole as levels."
    )


def require_one_kind(expr: sp.Basic, *kinds: str) -> None:
    """Refuse an operator that is of none of these kinds. The first of them names the model's own."""
    for part, found in letters_in(expr).items():
        if found.kind not in kinds:
            raise mixed_kinds(f"the operator {part}, which is one of {found.kind},", kinds[0])


def is_qobj(value: Any) -> bool:
    return hasattr(value, "dims") and hasattr(value, "full")


def _recognised(value: float, noise: float) -> sp.Expr:
    """Read a double as 0, as the root of a plain fraction, or else as the decimal that it prints as."""
    if abs(value) <= noise:
        return sp.S.Zero
    square = Fraction(value**2).limit_denominator(_PLAINEST)
    if 0 < square < _PLAINEST and math.isclose(math.sqrt(square), abs(value), rel_tol=_ROUNDING):
        return sp.sqrt(sp.Rational(square)) * (1 if value > 0 else -1)
    return sp.Rational(repr(value))


def exact_matrix(numbers: Any) -> sp.SparseMatrix:
    """Convert a `Qobj` or an array. Entries such as √2 become exact again, and so does a matrix that is Hermitian."""
    array = np.asarray(numbers.full() if is_qobj(numbers) else numbers, complex)
    if array.ndim != 2 or not np.isfinite(array).all():
        raise InputError("An operator must be a square matrix of finite numbers.")
    noise = _ROUNDING * np.abs(array).max(initial=0)
    if array.shape == array.T.shape and np.abs(array - array.conj().T).max(initial=0) <= 16 * noise:
        array = (array + array.conj().T) / 2
    entries = {
        (int(i), int(j)): _recognised(float(array[i, j].real), noise)
        + sp.I * _recognised(float(array[i, j].imag), noise)
        for i, j in np.argwhere(array)
    }
    return sp.SparseMatrix(*array.shape, entries)


def qutip_terms(operator: Any) -> list[tuple[Any, Any]] | None:
    """Split a `Qobj`, or a list such as [H0, [H1, coefficient]], into operators and coefficients. Else return None."""
    items = operator if isinstance(operator, list | tuple) else [operator]
    pairs = [tuple(item) if isinstance(item, list | tuple) else (item, 1) for item in items]
    if not any(is_qobj(part) for pair in pairs for part in pair):
        return None
    if (
        len(pairs) == 2
        and not any(isinstance(item, list | tuple) for item in items)
        and not all(map(is_qobj, items))
    ):
        pairs = [tuple(items)]
    for pair in pairs:
        if len(pair) != 2 or sum(map(is_qobj, pair)) != 1 or any(isinstance(part, str) for part in pair):
            raise InputError(
                "Each term in a list of QuTiP operators must be a Qobj, or a pair [Qobj, coefficient] whose "
                f"coefficient is a SymPy expression or a number; not {pair!r:.80}."
            )
    terms = [(first, second) if is_qobj(first) else (second, first) for first, second in pairs]
    for each, _ in terms:
        if not each.isoper or each.dims != terms[0][0].dims:
            raise InputError(
                f"The QuTiP objects must be operators on one space, but they have the dims {terms[0][0].dims} and "
                f"{each.dims}."
            )
    return terms

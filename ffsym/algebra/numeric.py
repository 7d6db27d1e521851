"""Normal modes and the gauge potential at one point, for models too large for a closed form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from ffsym._validate import Array, finite, finite_array, read_only
from ffsym.algebra import numeric_finite
from ffsym.algebra.field import exact
from ffsym.algebra.operands import as_operator
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.letters import qutip_terms
from ffsym.algebra.representations.levels import MOST_STATES
from ffsym.algebra.shapes import require_no_jump
from ffsym.errors import InfeasibleError, InputError
from ffsym.numerics import williamson


@dataclass(frozen=True, eq=False)
class NumericModes:
    """H = Σ ω a†a + a constant, with a = lowering · (z − centre).

    For fermions a = lowering · (c…, c†…), and no ω is negative. For levels and spins the ω are the energies, and
    the rows of `lowering` are the bras of the eigenstates. The `centre` of these three kinds is 0.

    Attributes
    ----------
    frequencies
        ω of each mode, lowest first. It is negative for a mode whose quanta lower the energy.
    lowering
        One complex row for each mode, over the coordinates and then the momenta.
    centre
        The stationary point.
    """

    frequencies: Array
    lowering: williamson.Complex
    centre: Array


@dataclass(frozen=True, eq=False)
class NumericOperator:
    """½ zᵀ·matrix·z + linear·z + constant, with z the coordinates and then the momenta.

    For levels, spins and fermions `matrix` is complex and means what `Quadratic.matrix` does, and the rest is 0.
    """

    matrix: NDArray[Any]
    linear: Array
    constant: float


def values_for(operator: Quadratic, values: Mapping[Any, Any], *, but: Any = None) -> dict[sp.Symbol, float]:
    """A number for each parameter of `operator`, from a mapping by symbol or by name."""
    if not isinstance(values, Mapping):
        raise InputError(f"The parameters' values must be a dictionary, not {values!r}.")
    given = {operator.parameter(key): finite(str(key), value) for key, value in values.items()}
    if missing := [symbol.name for symbol in operator.parameters if symbol not in given and symbol != but]:
        raise InputError(f"Give a value for {', '.join(missing)}.")
    return {symbol: given[symbol] for symbol in operator.parameters if symbol in given}


def evaluated(form: sp.Matrix, values: Mapping[sp.Symbol, float]) -> Array:
    """A matrix of expressions as numbers, computed with digits to spare for cancellation."""
    numbers = {symbol: sp.Float(value, 60) for symbol, value in values.items()}
    result, known = np.zeros(form.shape), {}
    for place, entry in form.todok().items():
        if entry not in known:
            value = sp.N(entry.xreplace(numbers), 20)
            if not (value.is_real and np.isfinite(float(value))):
                raise InfeasibleError(f"The coefficient {entry} is not real and finite at these values.")
            known[entry] = float(value)
        result[place] = known[entry]
    return result


def _bordered(name: str, value: ArrayLike) -> Array:
    matrix = finite_array(name, value.toarray() if hasattr(value, "toarray") else value)
    if matrix.ndim != 2 or len(matrix) != len(matrix.T) or len(matrix) % 2 or not matrix.size:
        raise InputError(f"{name} must be a 2n × 2n matrix for n modes, not one of shape {matrix.shape}.")
    units = williamson.natural_units(matrix)
    balanced = matrix * units * units[:, None]
    if np.abs(balanced - balanced.T).max() > 1e-12 * np.abs(balanced).max():
        raise InputError(f"{name} must be a symmetric matrix.")
    return np.pad((matrix + matrix.T) / 2, (0, 1))


class _Point(NamedTuple):
    """A Hamiltonian at given values: its kind, its form, and a function that gives the form of ∂H for a parameter."""

    kind: str
    form: Array
    change: Callable[[Any], Array]


def _point(hamiltonian: Any, values: Mapping[Any, Any] | None) -> _Point:
    """Evaluate an operator. A matrix of plain numbers is none: it is the G of bosons."""
    given = {} if values is None else values
    if (terms := qutip_terms(hamiltonian)) is not None:
        if len(terms) < MOST_STATES and terms[0][0].shape[0] <= MOST_STATES:
            return _point_of_qutip(terms, given)
    elif isinstance(hamiltonian, sp.MatrixBase):
        if values is None and not hamiltonian.free_symbols:
            return _point_of_array(hamiltonian, values)
    elif not isinstance(hamiltonian, Quadratic | sp.Expr):
        return _point_of_array(hamiltonian, values)
    return _point_of_operator(as_operator("hamiltonian", hamiltonian), given)


def _point_of_operator(operator: Quadratic, values: Mapping[Any, Any]) -> _Point:
    numbers = values_for(operator, values)

    def change(parameter: Any) -> Array:
        driven = operator.parameter(parameter)
        require_no_jump(operator.form[:-1, :], driven)
        return evaluated(operator.diff(driven).form, numbers)

    return _Point(operator.space.representation.kind, evaluated(operator.form, numbers), change)


def _point_of_array(matrix: ArrayLike, values: Mapping[Any, Any] | None) -> _Point:
    if values is not None:
        raise InputError("values goes with a Quadratic; a matrix of numbers has no parameters.")
    form = _bordered("hamiltonian", matrix)

    def change(parameter: Any) -> Array:
        other = _bordered("With a matrix for hamiltonian, parameter", parameter)
        if other.shape != form.shape:
            raise InputError(f"The two matrices have different sizes: {len(form) - 1} and {len(other) - 1}.")
        return other

    return _Point("bosons", form, change)


def _point_of_qutip(terms: list[tuple[Any, Any]], values: Mapping[Any, Any]) -> _Point:
    """Evaluate the coefficients alone, since SymPy would take long to read a dense matrix of floats.

    They are put in the first row of a small operator, which checks them and their values as it would any other's.
    """
    coefficients = sp.SparseMatrix(len(terms) + 1, len(terms) + 1, {})
    for k, (_, coefficient) in enumerate(terms, start=1):
        coefficients[0, k], coefficients[k, 0] = exact(coefficient), exact(coefficient).conjugate()
    small = _point_of_operator(as_operator("hamiltonian", coefficients), values)
    operators = np.array([each.full() for each, _ in terms])

    def weighted(form: Array) -> Array:
        weights = numeric_finite.matrix_of(form, "levels")[0, 1:]
        return numeric_finite.form_of_sum(weights, operators)

    return _Point("levels", weighted(small.form), lambda parameter: weighted(small.change(parameter)))


def numeric_normal_modes(hamiltonian: Any, *, values: Mapping[Any, float] | None = None) -> NumericModes:
    """The normal modes of a stable Hamiltonian, the quasiparticles of fermions, or the eigenstates of levels.

    `hamiltonian` is anything that `gauge_potential` takes, with `values`. A matrix of plain numbers without `values`
    is the G of ½ zᵀGz, and so it stands for bosons.

    >>> numeric_normal_modes([[9.0, 0.0], [0.0, 1.0]]).frequencies
    array([3.])
    """
    kind, form, _ = _point(hamiltonian, values)
    if kind != "bosons":
        energies, rows = numeric_finite.modes(form, kind)
        return NumericModes(read_only(energies), read_only(rows), read_only(np.zeros(rows.shape[1])))
    try:
        frequencies, lowering = williamson.modes(form[:-1, :-1])
        if form[:-1, -1].any():
            williamson.require_confined(frequencies)
    except InfeasibleError as fault:
        raise InfeasibleError(f"This Hamiltonian has no normal modes: {fault}.") from None
    centre = williamson.centre(form) if form[:-1, -1].any() else np.zeros(len(form) - 1)
    return NumericModes(read_only(frequencies), read_only(lowering), read_only(centre))


def numeric_gauge_potential(
    hamiltonian: Any,
    parameter: sp.Symbol | str | ArrayLike,
    *,
    values: Mapping[Any, float] | None = None,
) -> NumericOperator:
    """The gauge potential at one point, in the gauge of `gauge_potential`.

    Parameters
    ----------
    hamiltonian, parameter
        Anything that `gauge_potential` takes, and one of its parameters. Or, for bosons, two matrices of numbers:
        the G of ½ zᵀGz, and ∂G/∂λ.
    values
        With an operator, a number for each of its parameters, by symbol or by name.

    Examples
    --------
    >>> x, p, w = sp.symbols("x p w")
    >>> H = Quadratic(p**2 / 2 + w**2 * x**2 / 2, coordinates=[x], momenta=[p])
    >>> print(f"{numeric_gauge_potential(H, w, values={w: 2.0}).matrix[0, 1]:.6g}")
    -0.25
    """
    kind, form, change_with = _point(hamiltonian, values)
    change = change_with(parameter)
    try:
        if kind != "bosons":
            matrix = numeric_finite.gauge_matrix(form, change, kind)
            return NumericOperator(read_only(matrix), read_only(np.zeros(len(matrix))), 0.0)
        result = read_only(williamson.gauge_form(form, change))
    except InfeasibleError as fault:
        raise InfeasibleError(f"There is no gauge potential at this point: {fault}.") from None
    return NumericOperator(result[:-1, :-1], result[:-1, -1], float(result[-1, -1] / 2))

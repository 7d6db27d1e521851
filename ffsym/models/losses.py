"""`ffsym.Loss` and `ffsym.Friction`, and what each does to the moments of a model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ffsym._validate import non_negative, store, suggestion
from ffsym.algebra import damping
from ffsym.algebra.damping import MomentFlow
from ffsym.algebra.moment_variables import DensityVariables, MomentVariables, moment_variables
from ffsym.algebra.operator_text import read_text, require_known_names
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.finite import Words
from ffsym.algebra.representations.letters import exact_matrix, is_qobj
from ffsym.errors import InputError
from ffsym.models.operators import linear_form


def _check_number(what: str, value: Any) -> None:
    """Check what is a number already. A name or a formula is checked when it has a value."""
    if not isinstance(value, str | sp.Expr) or (isinstance(value, sp.Expr) and value.is_number):
        non_negative(what, float(value) if isinstance(value, sp.Expr) and value.is_real else value)


def _name_of(operator: Any) -> str:
    return f"the loss through {'a matrix' if isinstance(operator, sp.MatrixBase) else operator}"


@dataclass(frozen=True)
class Loss:
    """A bath that acts through the Lindblad operators √(κ(n + 1)) L and √(κn) L†.

    With L = a, the quanta in an empty cavity decay at the rate κ, and with L = |g><e| so does the population of e.
    With L = σ_z, a coherence decays at 2κ. With L = c, a fermion's mode fills up to n/(2n + 1), at the rate κ(2n + 1).

    Attributes
    ----------
    operator
        L, as a SymPy expression or a text. For bosons and fermions it must be linear in their operators. For levels and
        spins it is any operator, and may also be a matrix or a `Qobj`.
    rate, occupation
        κ and n. Each is a number, a parameter, or a formula in parameters. By default n is 0.
    temperature
        In place of `occupation`, k_B T/ħ. Then n is Bose's, at the frequency that L has in H. That leads to
        Gibbs's state for every kind of system, and so to Fermi's occupation for fermions.
    """

    operator: Any
    _: KW_ONLY
    rate: Any
    occupation: Any = None
    temperature: Any = None

    def __post_init__(self) -> None:
        if self.occupation is not None and self.temperature is not None:
            raise InputError("A Loss takes either occupation or temperature, and not both.")
        operator = self.operator
        if is_qobj(operator) or (isinstance(operator, np.ndarray) and operator.dtype != object):
            operator = exact_matrix(operator)
        if isinstance(operator, sp.MatrixBase | np.ndarray):
            store(self, operator=sp.ImmutableSparseMatrix(operator))
        for key in ("rate", "occupation", "temperature"):
            if key == "rate" or getattr(self, key) is not None:
                _check_number(f"The {key} of {_name_of(self.operator)}", getattr(self, key))


@dataclass(frozen=True)
class Friction:
    """Langevin's friction on a coordinate: it adds −Γp to ṗ, and 2mΓk_BT to the rate of ⟨p²⟩.

    It has no Lindblad form, and is valid only if the temperature is far above every frequency.

    Attributes
    ----------
    rate, temperature
        Γ and k_B T/ħ. Each is a number, a parameter, or a formula in parameters.
    """

    coordinate: Any
    _: KW_ONLY
    rate: Any
    temperature: Any

    def __post_init__(self) -> None:
        for key in ("rate", "temperature"):
            _check_number(f"The {key} of the friction on {self.coordinate}", getattr(self, key))


class Dissipator(NamedTuple):
    """A bath in a model's plain symbols.

    `warmth` is its occupation or, for friction, its temperature. If it is a long formula, `flow` has a name for it,
    which `definitions` explains. `operator` is the column of L, as `algebra.moment_variables` has it, or None for
    friction on `mode`. The `temperature` is None if the bath was given an occupation.
    """

    name: str
    given: Loss | Friction
    flow: MomentFlow
    rate: sp.Expr
    warmth: sp.Expr
    definitions: Mapping[sp.Symbol, sp.Expr]
    operator: sp.SparseMatrix | None = None
    mode: int | None = None
    temperature: sp.Expr | None = None

    @property
    def symbols(self) -> set[sp.Symbol]:
        """The parameters that it depends on."""
        operator = self.operator.values() if self.operator else ()
        parts = [
            *self.flow.drift.values(),
            *self.flow.diffusion.values(),
            *self.definitions.values(),
            *operator,
        ]
        symbols: set[sp.Symbol] = sp.Tuple(*parts, self.rate, self.warmth).free_symbols
        return symbols - set(self.definitions)


def checked_losses(losses: Any) -> tuple[Loss | Friction, ...]:
    listed = tuple(losses) if isinstance(losses, Sequence) and not isinstance(losses, str) else (losses,)
    for each in listed:
        if not isinstance(each, Loss | Friction):
            raise InputError(f"Each of losses must be an ffsym.Loss or an ffsym.Friction, not {each!r:.60}.")
    return listed


@dataclass(frozen=True)
class DissipatorReader:
    """Reads baths. A text may hold the `names`; `renamed` has the time's plain name; `hbar` is 1 or a symbol."""

    hamiltonian: Quadratic
    names: Collection[str]
    renamed: Mapping[str, str]
    hbar: sp.Expr

    def __call__(self, given: Loss | Friction, number: int) -> Dissipator:
        name = _name_of(given.operator) if isinstance(given, Loss) else f"the friction on {given.coordinate}"
        try:
            return self._loss(name, given, number) if isinstance(given, Loss) else self._friction(name, given)
        except InputError as error:
            raise InputError(f"In {name}: {str(error).rstrip('.')}.") from None

    def _column(self, value: Any) -> sp.SparseMatrix:
        column = linear_form(value, self.hamiltonian, self.names, self.hbar)
        plain = {sp.Symbol(old): sp.Symbol(new) for old, new in self.renamed.items()}
        return column.applyfunc(lambda entry: entry.xreplace(plain))

    @cached_property
    def _variables(self) -> MomentVariables:
        return moment_variables(self.hamiltonian)

    def _words(self, variables: DensityVariables, value: Any) -> Words:
        """Read an operator of levels, spins or fermions. Its coefficients are read as those of bosons are."""
        if isinstance(value, str):
            require_known_names(value, variables.space, self.names)
            value = read_text(value, variables.space, map(sp.Symbol, self.names))
        words = variables.read(value).items()
        return {word: weight if weight.is_number else self._column(weight)[-1] for word, weight in words}

    def _operator(self, value: Any) -> sp.SparseMatrix:
        """Read L, and return its column."""
        is_written = isinstance(value, str | sp.Expr) and not isinstance(value, sp.MatrixBase)
        if isinstance(variables := self._variables, DensityVariables):
            if not is_written and not isinstance(value, sp.MatrixBase):
                raise InputError(
                    f"the operator must be a SymPy expression, a text, a matrix or a Qobj, not {value!r:.60}"
                )
            column = weights = variables.weights_of(self._words(variables, value))
        elif is_written:
            weights = (column := self._column(value))[:-1, :]
        else:
            raise InputError(f"the operator must be a SymPy expression or a text, not {value!r:.60}")
        if not weights.todok():
            raise InputError("the operator holds none of the model's operators")
        return column

    def _scalar(self, key: str, value: Any) -> sp.Expr:
        if not isinstance(value, str | sp.Expr):
            return sp.Rational(repr(float(value)))
        if isinstance(variables := self._variables, DensityVariables):
            words = self._words(variables, value)
            number = next(iter(words.values()), sp.S.Zero)
            is_a_number = words == dict.fromkeys(variables.read(1), number) or not words
        else:
            column = self._column(value)
            number, is_a_number = column[-1], not any(column[:-1, :])
        if not is_a_number or number.has(sp.I):
            raise InputError(f"its {key} must be a real number at each time, not {value}")
        return number

    def _loss(self, name: str, given: Loss, number: int) -> Dissipator:
        operator, rate, definitions = self._operator(given.operator), self._scalar("rate", given.rate), {}
        occupation = self._scalar("occupation", given.occupation or 0)
        temperature = None if given.temperature is None else self._scalar("temperature", given.temperature)
        if temperature not in (None, 0):
            frequency = self._variables.frequency_of(operator)
            occupation = sp.Symbol(f"n_bath{number}")
            while occupation.name in self.names:
                occupation = sp.Symbol(f"{occupation.name}_")
            definitions = {occupation: (1 / sp.tanh(frequency / (2 * temperature)) - 1) / 2}
            if frequency == 0:
                raise InputError(
                    "the operator has the frequency 0 in H, so a temperature means nothing. Give an occupation"
                )
        flow = self._variables.under_loss(operator, rate, occupation, self.hbar)
        return Dissipator(
            name, given, flow, rate, occupation, definitions, operator, None, temperature or None
        )

    def _friction(self, name: str, given: Friction) -> Dissipator:
        if not (representation := self.hamiltonian.space.representation).is_bosonic:
            raise InputError(
                f"Friction is for a model in coordinates and momenta. For {representation.kind} use a Loss"
            )
        if self.hamiltonian.space.ladder:
            raise InputError(
                "friction is for a model in coordinates and momenta. For ladder operators use a Loss"
            )
        coordinates = [each.name for each in self.hamiltonian.coordinates]
        if str(given.coordinate) not in coordinates:
            raise InputError(
                f"that is no coordinate of the model. {suggestion(str(given.coordinate), coordinates)}"
            )
        mode = coordinates.index(str(given.coordinate))
        rate, temperature = self._scalar("rate", given.rate), self._scalar("temperature", given.temperature)
        flow = damping.under_friction(self.hamiltonian, mode, rate, temperature, self.hbar)
        return Dissipator(name, given, flow, rate, temperature, {}, None, mode, temperature)

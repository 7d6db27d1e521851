"""The protocol "cd" with an approximate or a numerical gauge potential, and what it leaves undone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

from numpy.typing import ArrayLike

from ffsym._validate import one_of, read_only
from ffsym.algebra import numeric_finite
from ffsym.algebra.numeric import NumericOperator
from ffsym.control.protocol import Protocol
from ffsym.control.threads import one_blas_thread
from ffsym.dynamics.integrate import MAX_STEPS, expected_steps
from ffsym.dynamics.level_states import Level
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.schedule import Played, Schedule, default_state
from ffsym.dynamics.states import Fock, State, check_state
from ffsym.errors import InfeasibleError, warn
from ffsym.models.counterdiabatic.drive import CounterDrive

# The name in a record of each field of a `Remainder`.
REPORTED = {
    "action": "cd_action_left",
    "infidelity": "cd_infidelity",
    "unassisted_infidelity": "ua_infidelity",
    "state": "cd_state",
}
_MOST_STEPS_UNASKED = 200_000


@dataclass(frozen=True)
class Remainder:
    """What an approximate counter-diabatic protocol leaves undone. `protocol.remainder()` gives it.

    Attributes
    ----------
    action
        The share that remains of the action which the exact 𝒜 would remove, each integrated over the range of the
        driven parameter. It is 0 for the exact 𝒜 and 1 for none, whatever the state and the duration.
    infidelity, unassisted_infidelity
        The simulated 𝒲 of `state` with the drive, and under the ramp alone, both without any loss. They are None,
        with a warning, if they are undefined or would take too long.
    """

    action: float
    infidelity: float | None
    unassisted_infidelity: float | None
    state: State | None


@dataclass(frozen=True, eq=False, repr=False)
class NumericProtocol(Protocol):
    """A protocol that says which operator each of its counter-diabatic controls multiplies."""

    _drive: CounterDrive

    @property
    def terms(self) -> Mapping[str, str]:
        """The operator that each control multiplies, as a text. A long sum is cut short; `operator` has all of it."""
        return MappingProxyType(dict(self._drive.texts))

    def operator(self, control: str) -> NumericOperator:
        """The operator that a control multiplies, less any constant, as `numeric_gauge_potential` gives one."""
        system = self.schedule.system
        form = read_only(system.controls[one_of("control", control, system.controls)].copy())
        if system.representation.is_bosonic:
            return NumericOperator(form[:-1, :-1], form[:-1, -1], 0.0)
        matrix = read_only(numeric_finite.matrix_of(form, system.representation.kind))
        return NumericOperator(matrix, form[: len(matrix), -1], 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class ApproximateProtocol(NumericProtocol):
    """The protocol "cd" with terms or an order. It promises nothing, and `remainder` says what it achieves."""

    _unassisted: Schedule
    _reported: Remainder | None = None

    @property
    def keeps(self) -> None:
        """An approximate drive is not sure to keep any level."""
        return None

    def remainder(self, state: State | ArrayLike | None = None) -> Remainder:
        """The share of the action that is left, and the infidelity of a state beside that of the ramp alone.

        By default the state is the ground state of levels, spins or fermions, or one quantum in the lowest mode.
        """
        state, known = None if state is None else check_state(state), self._reported
        if known is None or known.infidelity is None:
            return self._remainder(state, MAX_STEPS)
        is_known = state is None or (isinstance(state, Fock | Level) and state == known.state)
        return known if is_known else self._remainder(state, MAX_STEPS)

    def _remainder(self, state: State | None, max_steps: float) -> Remainder:
        closed = [
            each if each.system.baths is None else replace(each, system=replace(each.system, baths=None))
            for each in (self.schedule, self._unassisted)
        ]
        with one_blas_thread():
            action = self._drive.action_left
        try:
            state = state or default_state(closed[1])
            if (steps := expected_steps(closed[1].drive)) > max_steps:
                warn(
                    f'The infidelity of "cd" is not reported, as a run needs {steps:.2g} steps. Use ffsym.simulate.'
                )
                return Remainder(action, None, None, state)
            driven, alone = (
                float(run_protocol(Played(each), state, quiet=True).infidelity) for each in closed
            )
        except InfeasibleError as fault:
            warn(f'The infidelity of "cd" is not reported. {fault}')
            return Remainder(action, None, None, state)
        return Remainder(action, driven, alone, state)

    def with_report(self) -> "ApproximateProtocol":
        """Internal: find the remainder for the default state, and add it to the record."""
        found = self._remainder(None, _MOST_STEPS_UNASKED)
        report = {REPORTED[name]: value for name, value in summary_of(found).items() if value is not None}
        return replace(self, record={**self.record, **report}, _reported=found)


def summary_of(remainder: Remainder) -> dict[str, Any]:
    """Collect a remainder as plain values. The share of the action is good to three digits at best."""
    state = None if remainder.state is None else str(remainder.state)
    return {**vars(remainder), "action": float(f"{remainder.action:.3g}"), "state": state}

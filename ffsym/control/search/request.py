"""What a user asks of a numeric design, beyond the model and its limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ffsym._validate import instance, non_negative, one_of, positive, store, suggestion, whole
from ffsym.control.error_box import Errors
from ffsym.dynamics.states import State, check_state
from ffsym.errors import InputError

SEARCHES = ("exact", "robust", "optimal")
SHAPES = ("smooth", "steps")
COSTS = ("peak", "power", "slew")
_MOST_STEPS = 2000


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `Model.design` for the `SEARCHES`, which describes them."""

    shortest: bool = False
    shape: str = "smooth"
    steps: int | None = None
    errors: Errors | None = None
    minimise: Any = None
    state: State | None = None
    guess: Any = None
    max_power: Mapping[Any, float] = field(default_factory=dict)
    penalties: Mapping[str, Any] = field(default_factory=dict)
    effort: int = 1
    progress: bool = True

    def __post_init__(self) -> None:
        one_of("shape", self.shape, SHAPES)
        if self.steps is not None:
            store(self, steps=whole("steps", self.steps, 1, _MOST_STEPS), shape="steps")
        if self.errors is not None:
            instance("errors", self.errors, Errors)
        if self.state is not None:
            store(self, state=check_state(self.state))
        ceilings = instance("max_power", self.max_power, Mapping).items()
        store(
            self, max_power={str(knob): positive(f"max_power of {knob}", value) for knob, value in ceilings}
        )
        for kind in instance("penalties", self.penalties, Mapping):
            one_of("penalty", kind, COSTS)
        store(self, effort=whole("effort", self.effort, 1, 1000))

    @staticmethod
    def of(name: str, options: Mapping[str, Any]) -> "Request":
        """Take the options that are not None, and refuse those that the protocol has no use for."""
        known = [each.name for each in fields(Request)]
        for key in options.keys() - known:
            raise InputError(f"design has no option {key!r}. {suggestion(key, known)}")
        request = Request(**{key: value for key, value in options.items() if value is not None})
        unused = set(known) - {"shortest", "progress"}
        if name in SEARCHES:
            unused = {"exact": {"errors", "minimise", "state"}, "robust": {"minimise", "state"}}.get(
                name, set()
            )
        for key in sorted(unused):
            if getattr(request, key) != getattr(Request(), key):
                users = {"errors": '"robust" and "optimal"', "minimise": '"optimal"', "state": '"optimal"'}
                others = '"exact", "robust" and "optimal"'
                raise InputError(f'{key} is for {users.get(key, others)}, and not for "{name}".')
        if request.shortest and name in ("robust", "optimal"):
            raise InputError(
                f'shortest is for "exact" and the closed forms. Sweep the duration of "{name}" instead.'
            )
        if name == "optimal" and request.minimise is None:
            raise InputError(
                '"optimal" needs an operator to minimise, as in minimise="b_dag*b" (--minimise).'
            )
        return request

    def weights(self, kind: str, knobs: tuple[str, ...]) -> dict[str, float]:
        """Return the weight of one kind of penalty for each knob that has it. A plain number is for all."""
        given = self.penalties.get(kind, {})
        given = (
            {str(k): v for k, v in given.items()}
            if isinstance(given, Mapping)
            else dict.fromkeys(knobs, given)
        )
        return {
            knob: non_negative(f"The penalty on the {kind} of {knob}", value) for knob, value in given.items()
        }


def implied_by(options: Mapping[str, Any]) -> str | None:
    """Name the protocol that some options ask for, where none is named."""
    for key, name in (("minimise", "optimal"), ("errors", "robust"), ("shortest", "exact")):
        if options.get(key) not in (None, False):
            return name
    return None

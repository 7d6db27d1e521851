"""A sweep of the steady state of a damped model that has no duration."""

from typing import Any

from ffsym.dynamics.states import State
from ffsym.dynamics.summary import as_real_columns, defined
from ffsym.errors import InputError
from ffsym.models.model import Model
from ffsym.sweeps.model_study import ModelStudy
from ffsym.sweeps.study import Columns, Point


class SteadyStudy(ModelStudy):
    """Nothing is played, so only the model's parameters can be swept."""

    def __init__(self, model: Model, state: State | None, expect: tuple[Any, ...] = ()) -> None:
        if state is not None:
            raise InputError(
                "This model has no duration, so a sweep gives its steady state, and takes no state."
            )
        super().__init__(model, None, expect)

    def _default_state(self) -> None:
        return None

    def _results(self, means: tuple[str, ...]) -> tuple[str, ...]:
        return (*self.occupations, *self.populations, *means, "slowest_decay")

    def _options(self) -> dict[str, Any]:
        return {}

    def suits_batches(self, axes: Columns) -> bool:
        return False

    def run(self, point: Point) -> tuple[Any, ...]:
        state = self.model_at(point).steady_state()
        means = as_real_columns({str(each): state.expect(each) for each in self.expect})
        names = ("occupations", "slowest_decay", *(["populations"] if self.populations else []))
        return self.row_of(defined(state, names) | means)

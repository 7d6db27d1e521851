"""What a command works on: a model file, or else the paper's pair. This is the one place that tells them apart."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ffsym
from ffsym.cli import groups
from ffsym.cli import options as o
from ffsym.cli.search import Search

if TYPE_CHECKING:
    from ffsym.algebra.formulas import Formulas
    from ffsym.control.compiled_model import CompiledModel
    from ffsym.control.limits import Bounds
    from ffsym.dynamics.states import State

_NOT_FOR_MODELS = "is for the paper's pair; a model has its parameters and its ramp in its file"


class Subject(ABC):
    @property
    @abstractmethod
    def time_unit(self) -> str | float | None: ...

    @property
    def device(self) -> "ffsym.Device | None":
        return None

    @abstractmethod
    def compiled(self, recipe: groups.Recipe) -> "CompiledModel": ...

    @abstractmethod
    def bounds(self, limits: groups.PairLimits) -> "dict[str, Bounds]":
        """Restate the options that limit the pair's two knobs."""

    @abstractmethod
    def default_protocol(self, for_the_pair: str) -> str: ...

    @abstractmethod
    def default_state(self, protocol: "ffsym.ModelProtocol") -> "State": ...

    def start_of_search(self) -> "State | None":
        """Return the `default_state` for "optimal", or None if the search finds the same one by itself."""
        return None

    def floquet_exponents(self, period: float | None) -> list[complex]:
        """Return the exponents if H is periodic, and otherwise none."""
        o.none_of("is for a model with time in its formulas", period=period)
        return []

    @abstractmethod
    def play(self, waveform: "ffsym.Waveform", **options: Any) -> "ffsym.ModelProtocol":
        """Play a waveform, with the options of `Waveform.protocol`."""

    @abstractmethod
    def verify(
        self, fock: str | None, floquet_frequency: float | None, *, full: bool, progress: Any
    ) -> "ffsym.Verification": ...

    @abstractmethod
    def formulas(self, terms: list[str] | None, order: int | None) -> "Formulas":
        """With terms or an order, the gauge potential is the approximate one."""

    @abstractmethod
    def files(self, terms: list[str] | None, order: int | None) -> dict[str, str]:
        """Return the text of each emitted file, by its path."""

    def design(
        self,
        default: str,
        recipe: groups.Recipe,
        of_pair: groups.PairLimits,
        limits: groups.Limits,
        search: Search,
        state: "State | None",
    ) -> "ffsym.ModelProtocol":
        """Only "optimal" takes the state, and only it and "robust" the errors."""
        from ffsym.control.search.request import implied_by

        compiled, bounds = self.compiled(recipe), self.bounds(of_pair)
        if recipe.duration is not None:
            compiled = compiled.along(compiled.ramp.lasting(recipe.duration))
        options = search.options() | {"shortest": recipe.shortest, "errors": search.box()}
        o.at_most_one(term=recipe.term, cd_order=recipe.cd_order)
        implied = implied_by(options) if recipe.term is None and recipe.cd_order is None else "cd"
        name = o.given(recipe.protocol, implied or self.default_protocol(default))
        if name not in ("robust", "optimal"):
            del options["errors"]
        return compiled.design(
            name,
            floquet_frequency=recipe.floquet_frequency,
            terms=recipe.term,
            order=recipe.cd_order,
            limits=bounds | limits.bounds({**compiled.limits, **bounds}),
            state=state or self.start_of_search() if name == "optimal" else None,
            **options,
        )


@dataclass
class _Paper(Subject):
    options: groups.Pair
    given_time_unit: str | float | None = None

    @property
    def time_unit(self) -> str | float | None:
        return self.given_time_unit

    def compiled(self, recipe: groups.Recipe) -> "CompiledModel":
        from ffsym.paper.compiled import CompiledPair

        pair = self.options
        o.at_most_one(speed=pair.speed, s=pair.s, duration=recipe.duration)
        oscillators = pair.pair()
        ramp: ffsym.Ramp
        if recipe.tapered:
            o.none_of("does not apply to a tapered ramp", rounding=pair.rounding, order=recipe.order)
            ramp = ffsym.TaperedRamp(*pair.ends(), speed=pair.top_speed())
        else:
            ramp = pair.ramp(o.given(recipe.order, 6))
        if self.time_unit is None:
            return CompiledPair.of(oscillators, ramp)
        return oscillators.model(ramp).replace(time_unit=self.time_unit).compiled

    def bounds(self, limits: groups.PairLimits) -> "dict[str, Bounds]":
        from ffsym.paper.limits import bounds_of

        return {} if (given := limits.limits()) is None else bounds_of(given, self.options.pair().omega_b)

    def default_protocol(self, for_the_pair: str) -> str:
        return for_the_pair

    def default_state(self, protocol: "ffsym.ModelProtocol") -> "State":
        return ffsym.Fock(3, 1)

    def start_of_search(self) -> "State | None":
        return ffsym.Fock(3, 1)

    def play(self, waveform: "ffsym.Waveform", **options: Any) -> "ffsym.ModelProtocol":
        return waveform.protocol(
            omega_b=self.options.omega_b, gamma=self.options.gamma, time_unit=self.time_unit, **options
        )

    def verify(
        self, fock: str | None, floquet_frequency: float | None, *, full: bool, progress: Any
    ) -> "ffsym.Verification":
        state = ffsym.Fock(*o.numbers("--fock", o.given(fock, "3,1"), int))
        pair, ramp = self.options.pair(), self.options.ramp()
        return ffsym.verify(
            pair=pair,
            ramp=ramp,
            state=state,
            floquet_frequency=floquet_frequency,
            full=full,
            progress=progress,
        )

    def formulas(self, terms: list[str] | None, order: int | None) -> "Formulas":
        o.none_of("needs a model file", term=terms, cd_order=order)
        return ffsym.formulas()

    def files(self, terms: list[str] | None, order: int | None) -> dict[str, str]:
        from ffsym.paper.emission.package import paper_files

        return paper_files(self.formulas(terms, order))


@dataclass
class _ModelFile(Subject):
    path: Path
    given_time_unit: str | float | None = None

    @cached_property
    def model(self) -> "ffsym.Model":
        model = ffsym.load_model(self.path)
        if self.given_time_unit is None:
            return model
        if model.time_unit is not None:
            o.none_of(
                f"is for a model that states none, and this one is in {model.time_unit}", time_unit=True
            )
        return model.replace(time_unit=self.given_time_unit)

    @property
    def time_unit(self) -> str | float | None:
        return self.model.time_unit

    @property
    def device(self) -> "ffsym.Device | None":
        return self.model.device

    def compiled(self, recipe: groups.Recipe) -> "CompiledModel":
        o.none_of(
            f"{_NOT_FOR_MODELS}. For the order of a gauge potential, use --cd-order", order=recipe.order
        )
        o.none_of(_NOT_FOR_MODELS, tapered=recipe.tapered)
        return self.model.compiled

    def bounds(self, limits: groups.PairLimits) -> "dict[str, Bounds]":
        o.none_of("is for the paper's pair; for a model, use --limit and --slew", **asdict(limits))
        return {}

    def default_protocol(self, for_the_pair: str) -> str:
        return self.model.compiled.default_protocol

    def default_state(self, protocol: "ffsym.ModelProtocol") -> "State":
        from ffsym.dynamics.schedule import default_state

        return default_state(protocol.schedule)

    def floquet_exponents(self, period: float | None) -> list[complex]:
        if period is None and self.model.derived.period is None:
            return []
        return self.model.floquet_exponents(period).tolist()

    def play(self, waveform: "ffsym.Waveform", **options: Any) -> "ffsym.ModelProtocol":
        return waveform.protocol(self.model, **options)

    def verify(
        self, fock: str | None, floquet_frequency: float | None, *, full: bool, progress: Any
    ) -> "ffsym.Verification":
        o.none_of(_NOT_FOR_MODELS, fock=fock, floquet_frequency=floquet_frequency)
        return self.model.verify(progress=progress)

    def formulas(self, terms: list[str] | None, order: int | None) -> "Formulas":
        return self.model.formulas(terms=terms, order=order)

    def files(self, terms: list[str] | None, order: int | None) -> dict[str, str]:
        from ffsym.models.model import files_of

        return files_of(self.model, terms, order)


def subject_of(
    model: Path | None, pair: groups.Pair | None = None, time_unit: str | float | None = None
) -> Subject:
    if model is None:
        return _Paper(pair or groups.Pair(), time_unit)
    o.none_of(_NOT_FOR_MODELS, **asdict(pair or groups.Pair()))
    return _ModelFile(model, time_unit)

"""The options that describe a lab: its instrument, and the units of its files."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

import ffsym
from ffsym.cli import options as o
from ffsym.errors import InputError


@dataclass(frozen=True)
class Units:
    time_unit: Annotated[
        str | None,
        o.option(
            "The unit of time of the pair, or of a model that states none: s, ms, us, ns, ps or seconds.",
            metavar="UNIT",
        ),
    ] = None
    unit: Annotated[
        list[str] | None,
        o.option(
            "The unit of a column of the waveform: t=ns, g=rad/us, or frequency=/2pi(MHz) for every frequency. "
            "Repeat it for others.",
            metavar="COLUMN=UNIT",
        ),
    ] = None

    def of_time(self) -> str | float | None:
        try:
            return None if self.time_unit is None else float(self.time_unit)
        except ValueError:
            return self.time_unit

    def by_column(self) -> dict[str, str]:
        return o.named("--unit", self.unit or [])


@dataclass(frozen=True)
class Instrument:
    sample_rate: Annotated[
        float | None,
        o.option(
            "Samples for each unit of time.  [default: the device's; for design, enough to keep the infidelity]"
        ),
    ] = None
    granularity: Annotated[int | None, o.option("The device takes a multiple of this many samples.")] = None
    min_samples: Annotated[int | None, o.option("The device takes at least this many samples.")] = None
    bits: Annotated[int | None, o.option("The resolution of the device. It needs --full-scale.")] = None
    full_scale: Annotated[
        list[str] | None,
        o.option(
            "The device's largest size, or its range LOW,HIGH, for one knob or all.", metavar="[KNOB=]SIZE"
        ),
    ] = None
    low_pass: Annotated[
        list[str] | None,
        o.option(
            "The device's filter, for one knob or all. The cutoff is in cycles for each unit of time, and the kind "
            "is butterworth, bessel or rc.",
            metavar="[KNOB=]CUTOFF[,ORDER[,KIND]]",
        ),
    ] = None
    impulse_response: Annotated[
        list[str] | None,
        o.option("A file with the device's measured response, for one knob or all.", metavar="[KNOB=]FILE"),
    ] = None
    no_device: Annotated[bool, o.option("Leave out the model's [device].", "--no-device")] = False

    @property
    def _describes_a_device(self) -> bool:
        """Whether a flag asks for more than a sample rate, which on its own also serves for plain samples."""
        return replace(self, sample_rate=None, no_device=False) != Instrument()

    def device(
        self, own: "ffsym.Device | None", time_unit: Any, *, rate_suffices: bool = False
    ) -> "ffsym.Device | None":
        """Lay the flags over the model's `own` device. With no other flag, a rate makes one only if it suffices."""
        if self.no_device:
            flags = asdict(self) | {"no_device": None} | ({} if rate_suffices else {"sample_rate": None})
            o.none_of("describes a device, so it does not go with --no-device", **flags)
            return None
        if (
            own is None
            and not self._describes_a_device
            and not (rate_suffices and self.sample_rate is not None)
        ):
            return None
        if own is None and self.sample_rate is None:
            raise InputError("A device needs --sample-rate, in samples for each unit of time.")

        def measured(path: str) -> "ffsym.ImpulseResponse":
            return ffsym.ImpulseResponse.load(path, time_unit=time_unit)

        scales = _by_knob(
            "--full-scale", [(word, _scale) for word in self.full_scale or []], own and own.full_scale
        )
        filters = [(word, _low_pass) for word in self.low_pass or []]
        files = [(word, measured) for word in self.impulse_response or []]
        responses = _by_knob("--low-pass or --impulse-response", [*filters, *files], own and own.response)
        given = {name: getattr(self, name) for name in ("sample_rate", "granularity", "min_samples", "bits")}
        given = {name: v for name, v in given.items() if v is not None} | {
            "full_scale": scales,
            "response": responses,
        }
        return ffsym.Device(**given) if own is None else replace(own, **given)


def _by_knob(flag: str, words: list[tuple[str, Callable[[str], Any]]], own: Any) -> Any:
    """Read one value for every knob, or values by knob, which are laid over those of the model's own device."""
    if not words:
        return own
    if len(words) == 1 and "=" not in words[0][0]:
        return words[0][1](words[0][0])
    if own is not None and not isinstance(own, Mapping):
        raise InputError(
            f"The model's [device] has one setting for all knobs, which {flag} cannot change for some of them. Give "
            "the flag without a knob, or write that setting by knob in the file."
        )
    texts = o.named(flag, [word for word, _ in words]).items()
    return {**(own or {}), **{knob: read(text) for (knob, text), (_, read) in zip(texts, words, strict=True)}}


def _scale(text: str) -> Any:
    numbers = o.numbers("--full-scale", text, float)
    return numbers[0] if len(numbers) == 1 else numbers


def _low_pass(text: str) -> "ffsym.LowPass":
    parts = [part.strip() for part in text.split(",", 2)]
    options: dict[str, Any] = {"kind": parts[2]} if len(parts) > 2 else {}
    try:
        cutoff, options["order"] = float(parts[0]), int(parts[1]) if len(parts) > 1 else 1
    except ValueError:
        raise InputError(
            f"--low-pass needs CUTOFF[,ORDER[,KIND]], such as 50,2,bessel, not {text!r}."
        ) from None
    return ffsym.LowPass(cutoff, **options)

"""The table [device] of a model file."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ffsym._validate import suggestion
from ffsym.algebra.tokens import checked_name
from ffsym.control.device import Device
from ffsym.control.response import ImpulseResponse, LowPass, Response
from ffsym.errors import InputError

Number = Callable[[str, Any], float]  # evaluates a number or a formula, given the key under which it stands
_KEYS = ("sample_rate", "granularity", "min_samples", "bits", "full_scale", "response")
_RESPONSES = {"cutoff": ("order", "kind"), "file": ("column",), "times": ("values",)}


def device_of(table: dict[str, Any], number: Number, folder: Path, time_unit: str | float | None) -> Device:
    """Make the device. The file of an impulse response is looked for from `folder`, where the model file is."""
    _require_known("[device]", table, _KEYS)
    if "sample_rate" not in table:
        raise InputError("A table [device] must give sample_rate, in samples for each unit of time.")
    given: dict[str, Any] = table | {"sample_rate": number("device.sample_rate", table["sample_rate"])}
    if isinstance(scale := table.get("full_scale"), dict):
        given["full_scale"] = {
            checked_name("device.full_scale", knob): _numbers(f"device.full_scale.{knob}", each, number)
            for knob, each in scale.items()
        }
    elif scale is not None:
        given["full_scale"] = _numbers("device.full_scale", scale, number)
    response = table.get("response")
    if isinstance(response, dict) and all(isinstance(each, dict) for each in response.values()):
        given["response"] = {
            checked_name("device.response", knob): _response(
                f"device.response.{knob}", each, number, folder, time_unit
            )
            for knob, each in response.items()
        }
    elif response is not None:
        given["response"] = _response("device.response", response, number, folder, time_unit)
    return Device(**given)


def _require_known(where: str, table: dict[str, Any], keys: Iterable[str]) -> None:
    for key in table:
        if key not in keys:
            raise InputError(f"Unknown key {key[:70]!r} under {where}. {suggestion(key[:70], keys)}")


def _numbers(where: str, value: Any, number: Number) -> Any:
    return [number(where, each) for each in value] if isinstance(value, list) else number(where, value)


def _response(
    where: str, table: Any, number: Number, folder: Path, time_unit: str | float | None
) -> Response:
    kinds = [key for key in _RESPONSES if isinstance(table, dict) and key in table]
    if len(kinds) != 1:
        raise InputError(
            f'{where} must be one of {{ cutoff = 50, order = 2, kind = "bessel" }}, {{ file = "line.csv" }} and '
            "{ times = [...], values = [...] }."
        )
    _require_known(where, table, (*kinds, *_RESPONSES[kinds[0]]))
    if "cutoff" in table:
        return LowPass(**table | {"cutoff": number(f"{where}.cutoff", table["cutoff"])})
    if "times" in table:
        return ImpulseResponse(
            *(_numbers(f"{where}.{key}", table.get(key, []), number) for key in ("times", "values"))
        )
    if not isinstance(table["file"], str):
        raise InputError(f"{where}.file must be the name of a file, in quotes.")
    return ImpulseResponse.load(folder / table["file"], column=table.get("column"), time_unit=time_unit)

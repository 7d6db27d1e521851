"""Options that several commands share, and the objects that they describe."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

import ffsym
from ffsym.errors import InputError

T = TypeVar("T")
DEFAULT_S = 10.0


def option(text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, **more)


Protocol = Annotated[str, option("ua, cd, rw, ff, fe, fe-smooth or exact.", "--protocol", "-p")]
Statistics = Annotated[str | None, option("classical or bose.  [default: classical]")]
Json = Annotated[bool, option("Print JSON in place of tables.", "--json")]
Force = Annotated[bool, option("Replace files that ffsym did not write.", "--force")]
OmegaB = Annotated[float | None, option("Angular frequency of B.  [default: 3]")]
Gamma = Annotated[float | None, option("Bare coupling of S and B.  [default: 0.02]")]
Start = Annotated[float | None, option("First detuning lambda.  [default: -0.67]")]
Stop = Annotated[float | None, option("Last detuning lambda.  [default: 0.67]")]
Speed = Annotated[float | None, option("Top speed of lambda.")]
S = Annotated[float | None, option("The speed as s = speed/(omega_b gamma^2).  [default: 10]", "--s", "-s")]
Rounding = Annotated[float | None, option("How far lambda moves while its speed rises.  [default: 0.1]")]
FloquetFrequency = Annotated[float | None, option("Angular frequency of the Floquet drive.")]
Quanta = Annotated[
    str | None, option("Quanta in each mode, lowest first.  [default: 3,1]", "--fock", metavar="N,N")
]
Tol = Annotated[float, option("Largest error of the propagator's entries.")]
MaxSteps = Annotated[float, option("Refuse a run that needs more steps.")]


def given(value: T | None, default: T) -> T:
    return default if value is None else value


def at_most_one(**options: object) -> None:
    if (
        len(used := [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None])
        > 1
    ):
        raise InputError(f"Give only one of {' and '.join(used)}.")


def none_of(reason: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}.")


def numbers(flag: str, text: str, kind: Callable[[str], T]) -> list[T]:
    try:
        return [kind(part.strip()) for part in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{flag} needs {what} with commas between them, not {text!r}.") from None


def pair_of(omega_b: float | None, gamma: float | None) -> "ffsym.OscillatorPair":
    return ffsym.OscillatorPair(omega_b=given(omega_b, 3.0), gamma=given(gamma, 0.02))


def speed_of(pair: "ffsym.OscillatorPair", speed: float | None, s: float | None) -> float:
    at_most_one(speed=speed, s=s)
    return pair.speed(given(s, DEFAULT_S)) if speed is None else speed


def ramp_of(
    pair: "ffsym.OscillatorPair",
    start: float | None,
    stop: float | None,
    speed: float | None,
    s: float | None,
    rounding: float | None,
) -> "ffsym.SmoothRamp":
    ends = given(start, -0.67), given(stop, 0.67)
    return ffsym.SmoothRamp(*ends, speed=speed_of(pair, speed, s), rounding=given(rounding, 0.1))


def fock_of(quanta: str | None) -> "ffsym.Fock":
    return ffsym.Fock(*numbers("--fock", given(quanta, "3,1"), int))

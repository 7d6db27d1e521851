"""Options that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from ffsym.errors import InputError

T = TypeVar("T")


def option(text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, **more)


Protocol = Annotated[
    str,
    option(
        "ua, cd, rw, ff, fe, fe-smooth or exact; for a model also ff-robust and ff-ground.",
        "--protocol",
        "-p",
    ),
]
Statistics = Annotated[str | None, option("classical or bose.  [default: classical]")]
Model = Annotated[Path | None, typer.Argument(help="A model file. Leave it out for the paper's pair.")]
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
    str | None,
    option(
        "Quanta in each mode, lowest first, or by name: a=1.  "
        "[default: 3,1 for the pair; for a model, its steady state or else one in its lowest mode]",
        "--fock",
        metavar="N,N",
    ),
]
Expect = Annotated[
    list[str] | None,
    option("Report the mean of an operator, such as b_dag*b. Repeat it for others.", metavar="OPERATOR"),
]
Term = Annotated[
    list[str] | None,
    option(
        "Make the gauge potential of this operator, such as a_y+b_y, with the least action. Repeat it for others.",
        metavar="OPERATOR",
    ),
]
CdOrder = Annotated[
    int | None, option("Make the gauge potential of this many nested commutators, with the least action.")
]
Interpolation = Annotated[str | None, option("Between samples: pchip, linear or hold.  [default: pchip]")]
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


def named(what: str, words: list[str]) -> dict[str, str]:
    """Split words of the form NAME=VALUES."""
    found = {}
    for word in words:
        name, equals, text = word.partition("=")
        if not equals or name in found:
            raise InputError(f"Give each parameter of {what} once, as NAME=VALUES; {word!r} does not fit.")
        found[name] = text
    return found


def by_mode(flag: str, text: str, kind: Callable[[str], T]) -> tuple[list[T], dict[str, T]]:
    """Read values for modes, which are either listed, as in 3,1, or named, as in a=1,b=2."""
    if "=" not in text:
        return numbers(flag, text, kind), {}
    words = named(flag, [word.strip() for word in text.split(",")])
    return [], {name.strip(): numbers(flag, value, kind)[0] for name, value in words.items()}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass in place of the options that are its fields."""
    own = inspect.signature(command).parameters
    groups = {name: p.annotation for name, p in own.items() if dataclasses.is_dataclass(p.annotation)}

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )  # type: ignore[operator]
        command(**values)

    parameters = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, p in own.items()
        for each in (inspect.signature(p.annotation).parameters.values() if name in groups else [p])
    ]
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat

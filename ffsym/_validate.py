"""Checks of arguments. Each returns the value in its plain type, or raises an `InputError` that names it."""

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ffsym.errors import InputError

Array = NDArray[np.float64]
T = TypeVar("T")
_NOT_REAL = bool | str | bytes | complex | np.complexfloating


def finite(name: str, value: Any) -> float:
    if type(value) is not float:
        try:
            if type(value) is not int and (isinstance(value, _NOT_REAL) or np.ndim(value)):
                raise TypeError
            value = float(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} must be a real number, not {value!r}.") from None
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}.")
    return value


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be greater than 0, not {number:g}.")
    return number


def non_negative(name: str, value: Any) -> float:
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name} must be 0 or more, not {number:g}.")
    return number


def whole(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if not least <= int(value) <= most:
        allowed = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} must be {allowed}, not {int(value):,}.")
    return int(value)


def finite_array(name: str, value: ArrayLike) -> Array:
    try:
        if np.iscomplexobj(value):
            raise TypeError
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a real number or an array of them, not {value!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but it holds {array[~np.isfinite(array)].flat[0]}.")
    return array


def instance(name: str, value: T, kind: type) -> T:
    if not isinstance(value, kind):
        wanted = "a dictionary" if kind is Mapping else f"of type ffsym.{kind.__name__}"
        raise InputError(f"{name} must be {wanted}, not {type(value).__name__}.")
    return value


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word or, if none is near, all of them."""
    words = list(known)
    folded = {candidate.casefold(): candidate for candidate in words}
    near = difflib.get_close_matches(str(word).casefold(), folded, n=1)
    if near:
        return f"Did you mean {folded[near[0]]!r}?"
    return f"Choose from: {', '.join(words)}." if words else "There is none to choose from."


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    allowed = list(choices)
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"Unknown {name} {value!r}. {suggestion(value, allowed)}")
    return value


def store(owner: object, **values: object) -> None:
    """Put checked values into a frozen dataclass, from its constructor."""
    owner.__dict__.update(values)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array

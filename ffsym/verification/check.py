"""A claim, how it is tested, and the verdict."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import sympy as sp

from ffsym.algebra.field import is_zero
from ffsym.algebra.quadratic import Quadratic

C = TypeVar("C")


@dataclass(frozen=True)
class Verdict:
    """One row of the table. It passes if `measured` is at most `tolerance`.

    `measured` is None if the check could not run; it has then failed, and `note` says why.
    """

    topic: str
    claim: str
    method: str
    measured: float | None
    tolerance: float
    note: str = ""

    @property
    def passed(self) -> bool:
        return self.measured is not None and self.measured <= self.tolerance


@dataclass(frozen=True)
class Check(Generic[C]):
    """`measure` returns the measured value, or that and a note. `covers` names the formulas that it tests."""

    claim: str
    method: str
    tolerance: float
    measure: Callable[[C], float | tuple[float, str]]
    covers: tuple[str, ...] = ()
    slow: bool = False

    @property
    def symbolic(self) -> bool:
        return self.tolerance == 0

    def run(self, topic: str, context: C) -> Verdict:
        measured: float | None
        try:
            with np.errstate(all="ignore"):  # what is not finite fails below
                outcome = self.measure(context)
            measured, note = outcome if isinstance(outcome, tuple) else (outcome, "")
        except (ValueError, ArithmeticError) as error:  # a wrong formula can make a control cease to exist
            measured, note = None, str(error)
        if measured is not None and not math.isfinite(measured):
            measured, note = None, "The measured value is not finite."
        return Verdict(
            topic,
            self.claim,
            self.method,
            None if measured is None else float(measured),
            self.tolerance,
            note,
        )


def names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def check(
    claim: str, method: str, tolerance: float, covers: str = "", *, slow: bool = False
) -> Callable[[Callable[[C], Any]], Check[C]]:
    """Make a check of a function that measures something."""
    return lambda measure: Check(claim, method, tolerance, measure, names(covers), slow)


def proof(claim: str, method: str, covers: str = "") -> Callable[[Callable[[C], Iterable[Any]]], Check[C]]:
    """Make a check of a function that yields residuals. It counts those that are not exactly zero."""

    def vanishes(residual: Any) -> bool:
        if isinstance(residual, Quadratic):
            return residual.is_zero
        return all(map(is_zero, residual if isinstance(residual, sp.MatrixBase) else [sp.S(residual)]))

    def wrap(residuals: Callable[[C], Iterable[Any]]) -> Check[C]:
        def count(context: C) -> float:
            return sum(not vanishes(residual) for residual in residuals(context))

        return Check(claim, f"exact: {method}", 0, count, names(covers))

    return wrap


def checks_in(module: Any) -> list[Check[Any]]:
    return [value for value in vars(module).values() if isinstance(value, Check)]

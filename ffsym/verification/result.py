"""The outcome of a verification."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ffsym.algebra.formulas import Formula, Formulas
from ffsym.control.protocol import Protocol
from ffsym.dynamics.states import State
from ffsym.verification.check import Verdict

Progress = Callable[[list[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Erratum:
    """A formula as printed and as derived, and an error that the simulation measures with each."""

    place: str
    printed: Formula
    derived: Formula
    test: str
    with_printed: float | None
    with_derived: float | None


@dataclass(frozen=True, repr=False)
class Verification:
    """The outcome of `ffsym.verify` or `model.verify`.

    Attributes
    ----------
    verdicts
        One for each check, with `topic`, `claim`, `method`, `measured`, `tolerance`, `passed` and `note`.
    errata
        One for each misprint, with `place`, `printed`, `derived`, `test`, `with_printed` and `with_derived`.
    parameters, formulas
        What was checked.
    protocols, state
        The protocols at those parameters, and the initial state: what a report draws.
    not_applicable
        A sentence for each kind of check that does not apply to this model.
    fast_forward
        A model's exact closed forms that were simulated, which a report draws too.
    """

    title: str
    verdicts: tuple[Verdict, ...]
    errata: tuple[Erratum, ...]
    parameters: Mapping[str, Any]
    formulas: Formulas
    protocols: tuple[Protocol, ...] = ()
    state: State | None = None
    not_applicable: tuple[str, ...] = ()
    fast_forward: tuple[Protocol, ...] = ()

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"Verification({sum(v.passed for v in self.verdicts)} of {len(self.verdicts)} checks passed)"


def summary_of(result: Verification) -> dict[str, Any]:
    """Collect a verification's results as plain values, for JSON."""
    misprints = [
        {
            "name": e.derived.name,
            **vars(e),
            "printed": str(e.printed.expr),
            "derived": str(e.derived.expr),
        }
        for e in result.errata
    ]
    checks = [asdict(verdict) | {"passed": verdict.passed} for verdict in result.verdicts]
    return {
        "passed": result.passed,
        "parameters": dict(result.parameters),
        "checks": checks,
        "errata": misprints,
        "not_applicable": list(result.not_applicable),
    }

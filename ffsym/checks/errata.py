"""The paper's misprints: each printed formula that differs from the derived one, judged by simulation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ffsym.algebra.clock import split_order
from ffsym.algebra.formulas import Formula
from ffsym.checks import chain, frames, gauge, rotating_wave
from ffsym.checks.check import check
from ffsym.checks.context import Context
from ffsym.theory import printed


@dataclass(frozen=True)
class Erratum:
    """A formula as printed and as derived, and an error that the simulation measures with each."""

    place: str
    printed: Formula
    derived: Formula
    test: str
    with_printed: float | None
    with_derived: float | None


_FRAME = "mismatch of the propagators across U"
_TRIALS: dict[str, tuple[str, Callable[[Context], float]]] = {
    "a1_uncoupled": ("𝒲 of S alone", gauge.uncoupled_infidelity),
    "rw_angle": ("𝒲 at s = 1", rotating_wave.infidelity_of_formulas),
    "neighbour_correlation_sum": ("relative error against the Gibbs state of 12 sites", chain.sum_mismatch),
    **{
        name: (_FRAME + "₁₂₃₄"[k - 1], partial(frames.frame_mismatch, k))
        for k, names in frames.STEPS.items()
        for name in names.split()
    },
}
ALL_PRINTED = printed.PAIR + printed.BATH


def _with(context: Context, entry: printed.Printed) -> Context:
    return replace(context, formulas=context.formulas.changed(**{entry.name: entry.expr}))


def _beside(context: Context, entry: printed.Printed) -> Formula:
    """The derived formula, without the intermediates that the printed one does not use."""
    formulas = context.formulas
    keep = {split_order(symbol.name)[0] for symbol in entry.expr.free_symbols} | {"b1", "b2", "b3", "b4"}
    return replace(formulas[entry.name], expr=formulas.expand(formulas[entry.name].expr, keep=keep))


def _tried(trial: Callable[[Context], float] | None, context: Context) -> float | None:
    try:
        return None if trial is None else float(trial(context))
    except ValueError:  # with this formula the control does not even exist
        return None


def find(context: Context) -> tuple[Erratum, ...]:
    """Compare every printed formula with its derivation, and simulate both where they differ."""
    context = Context(context.formulas)  # at the paper's parameters
    found = []
    for entry in ALL_PRINTED:
        if not entry.agrees(context.formulas):
            as_printed = _with(context, entry)
            test, trial = _TRIALS.get(entry.name, ("no simulation isolates this formula", None))
            versions = (as_printed.formulas[entry.name], _beside(context, entry))
            found.append(
                Erratum(entry.place, *versions, test, _tried(trial, as_printed), _tried(trial, context))
            )
    return tuple(found)


@check("RW-FF as printed has the reference 𝒲", "s = 1, 10, 30, 100; relative", 1e-4)
def printed_angle(context: Context) -> float:
    (entry,) = (entry for entry in ALL_PRINTED if entry.name == "rw_angle")
    return rotating_wave.against_reference(
        "rw-printed", partial(rotating_wave.infidelity_of_formulas, _with(context, entry))
    )

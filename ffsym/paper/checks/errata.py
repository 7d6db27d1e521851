"""The paper's misprints: each printed formula that differs from the derived one, judged by simulation."""

from collections.abc import Callable
from functools import lru_cache, partial

from ffsym.paper.checks import chain, frames, gauge, rotating_wave
from ffsym.paper.checks.context import Context
from ffsym.paper.theory import printed
from ffsym.verification.check import check
from ffsym.verification.result import Erratum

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


def _tried(trial: Callable[[Context], float] | None, context: Context) -> float | None:
    try:
        return None if trial is None else float(trial(context))
    except ValueError:  # with this formula the control does not even exist
        return None


@lru_cache(maxsize=1)
def find(context: Context) -> tuple[Erratum, ...]:
    """Compare every printed formula with its derivation, and simulate both where they differ."""
    formulas, found = context.formulas, []
    for place, as_printed, derived in printed.misprints(formulas):
        test, trial = _TRIALS.get(derived.name, ("no simulation isolates this formula", None))
        versions = (formulas.changed(**{derived.name: as_printed.expr}), formulas)
        errors = (_tried(trial, Context(version)) for version in versions)  # at the paper's parameters
        found.append(Erratum(place, as_printed, derived, test, *errors))
    return tuple(found)


@check("Where the paper differs, simulation agrees with ffsym", "errata: largest ratio of the errors", 1e-2)
def arbitrated(context: Context) -> tuple[float, str]:
    errata, ratios = find(context), [0.0]
    for erratum in errata:
        if erratum.with_derived is None:
            raise ValueError(
                f"{erratum.derived.name} differs from the paper's, and no simulation supports it."
            )
        ratios.append(0.0 if erratum.with_printed is None else erratum.with_derived / erratum.with_printed)
    return max(ratios), f"{len(errata)} of {len(printed.PAIR + printed.BATH)} printed formulas differ"


@check("RW-FF as printed has the reference 𝒲", "s = 1, 10, 30, 100; relative", 1e-4)
def printed_angle(context: Context) -> float:
    (entry,) = (entry for entry in printed.PAIR if entry.name == "rw_angle")
    as_printed = Context(entry.substituted(context.formulas))
    infidelity = partial(rotating_wave.infidelity_of_formulas, as_printed)
    return rotating_wave.against_reference("rw-printed", infidelity)

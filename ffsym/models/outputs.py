"""All that is shown and emitted for a model: its Hamiltonian, its gauge potential, its closed forms and its baths."""

from dataclasses import replace
from typing import Any

from ffsym.algebra.action import GIBBS
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.typesetting.lettering import prose
from ffsym.control.ramps import DEFAULT_ORDER
from ffsym.emit import package, ramp_routines
from ffsym.emit.latex import Commentary
from ffsym.emit.routine import Module
from ffsym.errors import InfeasibleError
from ffsym.models.compiled import DerivedModel
from ffsym.models.counterdiabatic.approximation import Approximation
from ffsym.models.counterdiabatic.closed_form import approximated
from ffsym.models.derivation import NO_CLOCK
from ffsym.models.moments import moment_formulas_of
from ffsym.models.shortcuts.code import ShortcutCode


def with_approximate_gauge(model: DerivedModel, terms: Any, order: int | None) -> DerivedModel:
    """Return the model whose 𝒜 has these terms or this order, and which has no other closed forms to show."""
    if (approximation := Approximation.of(model.derivation, terms, order)) is None:
        return model
    derivation = approximated(model.derivation, approximation)
    if derivation.potential.norm == GIBBS:
        model.along_ramp.require_norm()
    return replace(model, derivation=derivation, knobs=())


def _closed_forms(model: DerivedModel) -> list[ShortcutCode]:
    """List the code of each fast-forward protocol that has formulas, and no numeric part."""
    return [player.code for player in model.players().values() if not player.code.shortcut.is_numeric]


def has_gauge_formulas(model: DerivedModel) -> bool:
    """Whether 𝒜 has a closed form. If it has none, and there is nothing else to derive, raise with the reason."""
    try:
        return bool(model.derivation.formulas)
    except InfeasibleError:
        if not model.derivation.baths and not _closed_forms(model):
            raise
        return False


def formulas_of(model: DerivedModel) -> Formulas:
    if model.changed is not None:
        return model.changed
    derivation, codes = model.derivation, _closed_forms(model)
    if not codes and not derivation.baths:
        return derivation.formulas
    first = derivation.formulas.values() if has_gauge_formulas(model) else derivation.given_formulas()
    by_name = {formula.name: formula for formula in first}
    names = dict(derivation.notation.names)
    if derivation.baths:
        moments = moment_formulas_of(derivation)
        by_name |= {formula.name: formula for formula in moments.formulas}
        names |= moments.latex_names
    for formula in (formula for code in codes for formula in code.shortcut.formulas.values()):
        by_name.setdefault(formula.name, formula)
    return Formulas(
        by_name.values(), derivation.clock if codes else NO_CLOCK, replace(derivation.notation, names=names)
    )


def _modules(model: DerivedModel, codes: list[ShortcutCode]) -> list[Module]:
    modules = dict(model.modules if has_gauge_formulas(model) else model.motion.modules)
    if model.derivation.baths:
        modules["loss"] = model.motion.loss_code.module
    if codes:
        earlier = modules["controls"].routines if "controls" in modules else ()
        summary = "The controls that take a ramp of the model to its adiabatic outcome."
        modules["controls"] = Module("controls", summary, (*earlier, *(code.routine for code in codes)))
    if not model.is_timed:
        derivatives = max((code.shortcut.derivatives for code in codes), default=0)
        modules["ramps"] = ramp_routines.of_order(getattr(model.ramp, "order", DEFAULT_ORDER), derivatives)
    return list(modules.values())


def files_of(model: DerivedModel, name: str) -> dict[str, str]:
    """Return the text of each emitted file, by its path under the output folder."""
    formulas, codes, paragraphs = formulas_of(model), _closed_forms(model), {}
    for shortcut in (code.shortcut for code in codes):
        first = next(formula for formula in formulas.values() if formula.topic == shortcut.topic)
        paragraphs[first.name] = prose(shortcut.summary.replace('"', ""))
    commentary = Commentary(model.title, paragraphs=paragraphs)
    return package.files(_modules(model, codes), formulas, commentary, package.Layout.named(name))

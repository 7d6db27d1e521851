"""Every derived formula, by name."""

from dataclasses import replace
from functools import cache

from ffsym.algebra.formulas import Formula, Formulas
from ffsym.algebra.typesetting.notation import Notation
from ffsym.paper.theory import chain, engine, finite, floquet, frames, gauge, ramp, rotating_wave, spectrum
from ffsym.paper.theory.symbols import CLOCK, LATEX, P, X, p_B, x_B

TOPICS = {
    "spectrum": spectrum,
    "gauge": gauge,
    "frames": frames,
    "finite": finite,
    "rotating-wave": rotating_wave,
    "floquet": floquet,
    "ramp": ramp,
    "chain": chain,
    "engine": engine,
}


@cache
def formulas() -> Formulas:
    """All of the paper's formulas, as a read-only mapping from their names. Derived once, on first use."""
    found = [
        replace(formula, topic=topic) for topic, module in TOPICS.items() for formula in module.formulas()
    ]
    return Formulas(found, CLOCK, Notation(LATEX, coordinates=(X, x_B), momenta=(P, p_B)))


def derive(name: str) -> Formula:
    r"""Derive one of the paper's formulas. `ffsym show` and `ffsym.formulas()` list the names.

    >>> derive("mu")
    mu = (b2 - b3)/(gamma*omega_b**2)
    >>> print(derive("a2_weak").latex(equation=False))
    \frac{\gamma_{SB}}{\lambda^{2} + 4 \gamma_{SB}^{2}}
    """
    return formulas().find(name)

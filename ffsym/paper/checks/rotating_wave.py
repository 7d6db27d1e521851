"""Checks of RW-FF, and of the unassisted ramp beside it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from ffsym.paper.checks.context import (
    PAPER_PAIR,
    PAPER_STATE,
    Context,
    bare,
    paper_ramp,
    reference,
    worst_relative,
)
from ffsym.paper.theory.gauge import TERMS
from ffsym.paper.theory.rotating_wave import tangent, theta
from ffsym.paper.theory.spectrum import a, a_dag, in_quanta
from ffsym.paper.theory.symbols import lam_dot, operator, two_knobs
from ffsym.verification.check import check, proof

_COVERS = "rw_tangent rw_angle rw_omega_s2 rw_coupling"


def infidelity_of_formulas(context: Context, s: float = 1) -> float:
    controls = two_knobs(context["rw_omega_s2"], context["rw_coupling"])
    return replace(context, state=PAPER_STATE).infidelity(controls, bare(PAPER_PAIR, paper_ramp(s)))


def against_reference(column: str, infidelity: Callable[[float], float]) -> float:
    rows = reference()["infidelity"]["rows"]
    return worst_relative([infidelity(row["s"]) for row in rows], [row[column] for row in rows])


def _emitted(context: Context, name: str) -> float:
    return against_reference(
        name, lambda s: context.run(context.protocol(name, PAPER_PAIR, paper_ramp(s))).infidelity
    )


@proof("RW-FF is H_CD with S's phase turned", "their number-conserving parts", _COVERS)
def turned(context: Context) -> Iterator[Any]:
    weak = sum(context[f"a{k}_weak"] * term for k, term in enumerate(TERMS, 1))
    target = in_quanta(operator(context["H0"] + lam_dot * weak)).varying(theta).in_frame(theta * a_dag * a)
    actual = in_quanta(operator(two_knobs(context["rw_omega_s2"], context["rw_coupling"])))
    for coefficient in (actual - target).terms.values():
        yield coefficient.xreplace({theta: context["rw_angle"]}).xreplace({tangent: context["rw_tangent"]})
    yield sp.tan(context["rw_angle"]) - tangent


@check("RW-FF's controls have the reference values", "emitted code at one point, relative", 1e-11, _COVERS)
def point(context: Context) -> float:
    given = reference()["point"]
    values = context.code["controls"].rw(given["lambda_and_derivatives"], given["gamma"], given["omega_b"])
    return worst_relative(values, given["rw_omega_s2_coupling"])


@check("UA has the reference 𝒲", "s = 1, 10, 30, 100; relative", 1e-4, "H0")
def unassisted(context: Context) -> float:
    return _emitted(context, "ua")


@check("RW-FF has the reference 𝒲", "s = 1, 10, 30, 100; relative", 1e-4, _COVERS)
def assisted(context: Context) -> float:
    return _emitted(context, "rw")

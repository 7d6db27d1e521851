"""A wrong sign or factor in any derived formula makes `verify` fail.

By default each formula gets one wrong sign and one wrong factor. With FFSYM_ALL_MUTANTS=1, so does each term
of each sum and each argument of each function in it.
"""

import os

import pytest
import sympy as sp

import ffsym
from ffsym import cli
from ffsym.cli import output
from ffsym.paper.checks.context import Context
from ffsym.paper.checks.verify import all_checks
from ffsym.paper.theory import catalogue

CHOSEN = {"softening"}  # a width that is chosen, not derived: any small one is right
NAMES = [name for name in ffsym.formulas() if name not in CHOSEN]
CHECKS = all_checks(full=False)


def with_a_part_scaled(expr, factor):
    for k, part in enumerate(expr.args):
        if isinstance(part, sp.Tuple):
            continue
        scaled = [factor * part] if expr.is_Add or isinstance(expr, sp.Function) else []
        for changed in (*scaled, *with_a_part_scaled(part, factor)):
            yield expr.func(*expr.args[:k], changed, *expr.args[k + 1 :])


def mutants(name):
    expr = ffsym.derive(name).expr
    # Reversing the order of the modes shows that the sum over them is blind to one of its signs.
    factors = (2,) if name == "neighbour_correlation_sum" else (-1, 2)
    inner = [mutant for factor in factors for mutant in with_a_part_scaled(expr, factor) if mutant != expr]
    if os.environ.get("FFSYM_ALL_MUTANTS"):
        return [-expr, 2 * expr, *inner]
    return [inner[0] if inner and -1 in factors else -expr, 2 * expr]


def covering(name, *, symbolic):
    return [(topic, check) for topic, check in CHECKS if name in check.covers and check.symbolic == symbolic]


def passes(checks, **changed):
    context = Context(ffsym.formulas().changed(**changed))
    return all(check.run(topic, context).passed for topic, check in checks)


def test_every_formula_has_a_proof_and_a_numerical_check():
    assert [n for n in NAMES if not (covering(n, symbolic=True) and covering(n, symbolic=False))] == []
    assert {name for _, check in CHECKS for name in check.covers} == set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_a_proof_catches_each_mutant(name):
    proofs = covering(name, symbolic=True)
    assert [mutant for mutant in mutants(name) if passes(proofs, **{name: mutant})] == []


@pytest.mark.parametrize(
    "name",
    NAMES
    if os.environ.get("FFSYM_ALL_MUTANTS")
    else [
        "a4",
        "eta",
        "mu",
        "C_prime",
        "xi",
        "h",
        "rw_coupling",
        "rise_time",
        "bath_occupation",
        "swap_loss",
    ],
)
def test_simulation_alone_catches_a_wrong_factor(name):
    assert not passes(covering(name, symbolic=False), **{name: 2 * ffsym.derive(name).expr})


def test_the_command_reports_a_mutant_and_exits_with_1(monkeypatch, capsys):
    wrong = ffsym.formulas().changed(a2_weak=-ffsym.derive("a2_weak").expr)
    monkeypatch.setattr(catalogue, "formulas", lambda: wrong)
    monkeypatch.setattr(output, "progress", lambda _: lambda checks: [c for c in checks if c[0] == "gauge"])
    with pytest.raises(SystemExit) as stopped:
        cli.main(["verify"])
    failed = [line for line in capsys.readouterr().out.splitlines() if "FAIL" in line]
    assert stopped.value.code == 1
    assert any("The weak-coupling forms are the limits" in line for line in failed)
    assert not any("CD is transitionless" in line for line in failed)

"""`ffsym.verify`, at the paper's parameters and away from them."""

import json
import math

import pytest

import ffsym
from ffsym.paper.checks import frames, numerics
from ffsym.paper.checks.context import Context
from ffsym.paper.checks.verify import all_checks
from ffsym.verification.check import Check, proof
from ffsym.verification.result import summary_of

# The checks that run at the parameters which `verify` is given.
ADJUSTABLE = (
    "ω± are",
    "CD is transitionless",
    "H₀ + λ̇𝒜",
    *(f"H{k} moves" for k in "₁₂₃₄"),
    "H′_FF is exact",
    "FE-FF moves",
    "Each emitted derivative",
    "The emitted controls round",
)


@pytest.fixture(scope="module")
def verification():
    return ffsym.verify()


def test_every_check_passes(verification):
    assert [verdict for verdict in verification.verdicts if not verdict.passed] == []
    assert len(verification.verdicts) == len(all_checks(full=False)) < len(all_checks(full=True))
    assert verification


def test_simulation_judges_each_erratum(verification):
    errata = {erratum.derived.name: erratum for erratum in verification.errata}
    assert len(errata) == 6
    assert all(erratum.with_printed > 1000 * erratum.with_derived for erratum in errata.values())
    angle = errata["rw_angle"]
    assert (angle.with_printed, angle.with_derived) == pytest.approx((0.00323122, 2.85954e-06), rel=1e-4)


def test_the_summary_is_json(verification):
    summary = json.loads(json.dumps(summary_of(verification), allow_nan=False))
    assert summary["passed"]
    assert summary["parameters"]["floquet_frequency"] == 480
    assert {"claim", "method", "measured", "tolerance", "passed"} <= summary["checks"][0].keys()


def adjustable(checks):
    return [(topic, check) for topic, check in checks if check.claim.startswith(ADJUSTABLE)]


@pytest.mark.parametrize(
    ("omega_b", "gamma", "start", "stop", "s", "rounding"),
    [
        pytest.param(2 * math.pi * 5e6, -0.03, 0.9, -0.5, 3, 0.2, id="lab units, backwards"),
        pytest.param(3**0.5, 0.02, -0.67, 0.67, 500, 0.5, id="the paper's top speed"),
    ],
)
def test_other_parameters(omega_b, gamma, start, stop, s, rounding):
    pair = ffsym.OscillatorPair(omega_b=omega_b, gamma=gamma)
    ramp = ffsym.SmoothRamp(start, stop, speed=pair.speed(s), rounding=rounding)
    result = ffsym.verify(pair=pair, ramp=ramp, state=ffsym.Fock(0, 7), progress=adjustable)
    assert len(result.verdicts) == len(ADJUSTABLE)
    assert [verdict for verdict in result.verdicts if not verdict.passed] == []
    assert any("At the paper's parameters" in verdict.note for verdict in result.verdicts) == (s == 500)


def test_the_frames_are_simulated_at_the_given_parameters(paper_pair, paper_ramp):
    """A term that vanishes at the paper's γ alone goes unnoticed there, and is caught elsewhere."""
    formulas = ffsym.formulas()
    gamma = next(symbol for symbol in formulas["mu"].expr.free_symbols if symbol.name == "gamma")
    wrong = formulas.changed(mu=formulas["mu"].expr * 50 * gamma)
    other = ffsym.OscillatorPair(omega_b=3.0, gamma=0.03)
    assert frames.second_run.run("", Context(wrong, paper_pair, paper_ramp(10))).passed
    assert not frames.second_run.run("", Context(wrong, other, paper_ramp(10))).passed


@pytest.mark.parametrize(
    ("gamma", "speed", "options", "error", "message"),
    [
        (0.0, 0.01, {}, ffsym.InputError, "gamma must not be 0"),
        (0.02, 0.01, {"state": ffsym.Fock(1)}, ffsym.InputError, "describes 1 mode"),
        (0.02, 0.01, {"state": ffsym.Thermal(occupation=1)}, ffsym.InputError, "state must be of type"),
        (0.02, 0.01, {"state": ffsym.Fock(10**6, 0)}, ffsym.InputError, "at most 1,000 quanta"),
        (0.02, 0.01, {"floquet_frequency": math.nan}, ffsym.InputError, "floquet_frequency must be a finite"),
        (0.02, 0.6, {}, ffsym.InfeasibleError, "Use rounding >= "),
        (0.02, 1e-8, {}, ffsym.InfeasibleError, "too long to verify"),
        (1e-5, 0.1, {}, ffsym.InfeasibleError, "too quickly to verify"),
    ],
)
def test_bad_parameters_are_refused_before_any_check(gamma, speed, options, error, message):
    pair = ffsym.OscillatorPair(omega_b=3.0, gamma=gamma)
    ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=speed, rounding=0.1)
    with pytest.raises(error, match=message):
        ffsym.verify(pair=pair, ramp=ramp, progress=pytest.fail, **options)


def test_stale_code_fails():
    changed = ffsym.formulas().changed(r0=2 * ffsym.derive("r0").expr)
    verdict = numerics.current.run("numerics", Context(changed))
    assert not verdict.passed
    assert "Stale: engine" in verdict.note


@pytest.mark.parametrize(
    "measure", [lambda _: math.nan, lambda _: math.inf, lambda _: 1 / 0, lambda _: math.sqrt(-1)]
)
def test_a_check_that_measures_nothing_fails_and_says_why(measure):
    verdict = Check("claim", "method", 1.0, measure).run("topic", None)
    assert (verdict.passed, verdict.measured) == (False, None)
    assert verdict.note


def test_a_proof_counts_the_residuals_that_are_not_zero():
    x = ffsym.derive("a1").expr
    assert proof("claim", "method")(lambda _: [x - x.expand(), x, 1e-30]).run("topic", None).measured == 2

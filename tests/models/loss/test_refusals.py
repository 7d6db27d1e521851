"""What a model with baths refuses, and how it says so."""

import pytest
import sympy as sp

import ffsym
from ffsym.models.file import read_model

TRAP = "p^2/2 + x^2/2"


@pytest.mark.parametrize(
    ("bath", "message"),
    [
        ({"operator": "a", "rate": -1}, "rate of the loss through a must"),
        (
            {"operator": "a", "rate": "-w"},
            "The rate of the loss through a is -1, but a rate cannot be negative",
        ),
        ({"operator": "a", "rate": "I*w"}, "its rate must be a real number"),
        ({"operator": "a", "rate": "a_dag*a"}, "not linear"),
        ({"operator": "a", "rate": 1, "occupation": "w - 2"}, "The occupation of the loss through a is -1"),
        ({"operator": "a", "rate": 1, "occupation": 1, "temperature": 1}, "either occupation or temperature"),
        ({"operator": "a_dag*a", "rate": 1}, "is not linear in the model's operators"),
        ({"operator": "a^2", "rate": 1}, "is not linear in the model's operators"),
        ({"operator": "sqrt(a)", "rate": 1}, "sqrt|linear"),
        ({"operator": "w", "rate": 1}, "holds none of the model's operators"),
        ({"operator": "a + a_dag", "rate": 1, "temperature": 1}, "no frequency for a temperature"),
        ({"operator": "b", "rate": 1}, "'b'"),
        ({"operator": "a"}, "one has no rate"),
        ({"operator": "a", "rate": 1, "ocupation": 1}, "occupation"),
        ({"coordinate": "a", "rate": 1, "temperature": 50}, "For ladder operators use a Loss"),
    ],
)
def test_a_faulty_bath_is_named(damped, bath, message):
    with pytest.raises(ffsym.InputError, match=message):
        damped("w*a_dag*a", bath, modes="a", top="duration = 1", w=1)


def test_a_temperature_in_a_rotating_frame_is_refused(damped):
    with pytest.raises(ffsym.InputError, match="In a rotating frame, give the occupation"):
        damped("Delta*a_dag*a", {"operator": "a", "rate": 1, "temperature": 2}, modes="a", Delta=-1)


def test_a_rate_that_dips_below_zero_on_the_way_is_found(damped):
    loss = {"operator": "a", "rate": "1 - 1.01*gaussian(t, 0.5, 0.001)"}
    with pytest.raises(ffsym.InputError, match=r"falls below 0 after t = 0\.49"):
        ffsym.simulate(damped("a_dag*a", loss, modes="a", top="duration = 1").design(), ffsym.Fock(1))


def test_cold_friction_is_warned_of(damped):
    model = damped(TRAP, {"coordinate": "x", "rate": 1, "temperature": 0.1}, top="duration = 1")
    for use in (model.design, model.steady_state):
        with pytest.warns(
            ffsym.ValidityWarning, match="valid only at a temperature far above every frequency"
        ):
            use()


def test_friction_needs_a_plain_kinetic_energy_and_a_coordinate(damped):
    with pytest.raises(ffsym.InputError, match="p must enter H only as"):
        damped(f"{TRAP} + x*p/3", {"coordinate": "x", "rate": 1, "temperature": 50})
    with pytest.raises(ffsym.InputError, match="no coordinate of the model"):
        damped(TRAP, {"coordinate": "p", "rate": 1, "temperature": 50})


def test_friction_has_no_collapse_operator(damped):
    pytest.importorskip("qutip")
    model = damped(TRAP, {"coordinate": "x", "rate": 1, "temperature": 50}, top="duration = 1")
    with pytest.raises(ffsym.InfeasibleError, match="the friction on x has none"):
        model.design().to_qutip(5)


def test_a_model_with_no_duration_cannot_be_played(damped):
    with pytest.raises(ffsym.InputError, match="no duration, so it has only a steady state"):
        damped("a_dag*a", {"operator": "a", "rate": 1}, modes="a").design()


def test_format_1_has_no_loss():
    with pytest.raises(ffsym.InputError, match="loss needs format = 2"):
        read_model("format = 1\nmodes = ['a']\nhamiltonian = 'a_dag*a'\n[[loss]]\noperator = 'a'\nrate = 1")


def test_losses_must_be_baths():
    a, a_dag = sp.symbols("a a_dag")
    with pytest.raises(ffsym.InputError, match=r"must be an ffsym\.Loss or an ffsym\.Friction"):
        ffsym.Model(ffsym.Quadratic.from_ladder(a_dag * a, modes=[(a, a_dag)]), duration=1, losses=[a])

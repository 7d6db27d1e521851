"""What the release refused or warned of for a reason of physics or safety keeps its kind of error."""

import pytest

import ffsym

from . import systems
from .systems import PAIR, paper_ramp

pytestmark = pytest.mark.usefixtures("without_advice")

MALFORMED = {
    "an unknown protocol": lambda: ffsym.design("no such protocol", PAIR, paper_ramp(10)),
    "a negative frequency": lambda: ffsym.OscillatorPair(omega_b=-1, gamma=0.02),
    "a state of three modes": lambda: ffsym.simulate(systems.pair_protocol("ua"), ffsym.Fock(1, 2, 3)),
    "an unstable chain": lambda: ffsym.PhononBath(size=100, gamma=0.6, temperature=10),
    "times that fall": lambda: ffsym.Waveform([1, 0], {"omega_s2": [1, 2]}),
    "an unknown parameter of a sweep": lambda: ffsym.sweep({"no_such_parameter": 1}),
    "an exact pulse without knobs": lambda: systems.example("chain_of_four").design("exact"),
}
INFEASIBLE = {
    "ff on a sudden ramp": lambda: ffsym.design("ff", PAIR, paper_ramp(500)),
    "rw beyond a limit": lambda: ffsym.design(
        "rw", PAIR, paper_ramp(10), limits=ffsym.Limits(max_coupling=0.03)
    ),
    "a rate that aliases": lambda: systems.pair_protocol("rw").sample(0.01),
    "too many steps": lambda: ffsym.simulate(systems.pair_protocol("fe"), ffsym.Fock(3, 1), max_steps=10),
}


@pytest.mark.parametrize("name", MALFORMED)
def test_malformed_input_is_an_input_error(name):
    with pytest.raises(ffsym.InputError):
        MALFORMED[name]()


@pytest.mark.parametrize("name", INFEASIBLE)
def test_what_cannot_be_done_is_an_infeasible_error(name):
    with pytest.raises(ffsym.InfeasibleError):
        INFEASIBLE[name]()


def test_rw_on_a_fast_ramp_warns():
    with pytest.warns(ffsym.ValidityWarning):
        ffsym.design("rw", PAIR, paper_ramp(500))

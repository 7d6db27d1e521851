"""ffsym gives the numbers that the release gave."""

import pytest

from .comparison import assert_as_released, baseline
from .results import CASES

RELEASED = baseline("results")


@pytest.mark.usefixtures("without_advice")
@pytest.mark.parametrize("name", CASES | RELEASED)
def test_a_result_is_as_released(name):
    assert_as_released(CASES[name](), RELEASED[name])

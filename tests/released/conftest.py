"""Settings that the tests of the release share."""

import pytest

from .commands import scratch_folder
from .comparison import advice_ignored


@pytest.fixture
def without_advice():
    with advice_ignored():
        yield


@pytest.fixture
def in_scratch_folder():
    with scratch_folder():
        yield

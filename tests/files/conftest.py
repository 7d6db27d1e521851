import pytest

from ffsym import Waveform


@pytest.fixture
def load(tmp_path):
    """Load a waveform from a file with this text, or these bytes."""

    def load(content):
        (tmp_path / "pulse.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return Waveform.load(tmp_path / "pulse.csv")

    return load

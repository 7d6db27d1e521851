import pytest

from ffsym.models.file import read_model


@pytest.fixture(scope="session")
def text():
    """The text of a model file in x, y, … and px, py, … or in `modes`, with s driven."""

    def text(hamiltonian, n=1, *, modes="", start=0.5, stop=1.5, duration=5, top="", **parameters):
        names = list("xyzwuv"[:n])
        head = (
            f"modes = {list(modes)}"
            if modes
            else f"coordinates = {names}\nmomenta = {[f'p{x}' for x in names]}"
        )
        values = "".join(f"{name} = {value!r}\n" for name, value in parameters.items())
        ramp = f"start = {start!r}\nstop = {stop!r}\nduration = {duration}\n"
        return f"{head}\nhamiltonian = '''{hamiltonian}'''\ndriven = 's'\n{top}\n[parameters]\n{values}[ramp]\n{ramp}"

    return text


@pytest.fixture(scope="session")
def model(text):
    return lambda *arguments, **options: read_model(text(*arguments, **options))

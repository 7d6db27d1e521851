"""The emitted files of the paper and of models, and the compilers that read them."""

import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

import ffsym
from ffsym.emit import package
from ffsym.paper.emission.package import BUILDERS

ROOT = Path(__file__).parents[2]
MODELS = {
    path.stem: path
    for folder in ("examples", "tests/emit")
    for path in sorted((ROOT / folder).glob("*.toml"))
}


@pytest.fixture(scope="session")
def generated():
    return ROOT / "generated"


@pytest.fixture(scope="session")
def paper_modules():
    return {name: build(ffsym.formulas()) for name, build in BUILDERS.items()}


@pytest.fixture(scope="session")
def emit(tmp_path_factory):
    """From the stem of a model file to the model, and a folder that holds its emitted files."""

    @cache
    def emitted(stem):
        model, folder = ffsym.load_model(MODELS[stem]), tmp_path_factory.mktemp(stem)
        package.write(model._files(), folder)
        return model, folder

    return emitted


@pytest.fixture(params=MODELS)
def emitted_model(request, emit):
    return emit(request.param)


@pytest.fixture(scope="session")
def tool():
    """Runs a program and returns what it printed, or skips the test if the program is not installed."""

    def run(name, *arguments, cwd, check=True):
        if shutil.which(name) is None:
            pytest.skip(f"{name} is not installed")
        command = [name, *map(str, arguments)]
        done = subprocess.run(command, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True, timeout=300)
        printed = (done.stdout + done.stderr).decode(errors="replace")
        assert done.returncode == 0 or not check, printed[-3000:]
        return printed

    return run

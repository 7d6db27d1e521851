"""The scripts in derivations/ run, hold their own assertions, and between them show every formula."""

import contextlib
import io
import runpy
from functools import cache
from pathlib import Path

import pytest

import ffsym

SCRIPTS = sorted((Path(__file__).parents[3] / "derivations").glob("*.py"))


@cache
def output_of(script):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        runpy.run_path(str(script))
    return printed.getvalue()


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_walkthrough_runs_as_a_notebook(script):
    assert script.read_text("utf-8").startswith("# %% [markdown]\n# # ")
    assert output_of(script)


def test_every_formula_has_a_walkthrough():
    lines = {line for script in SCRIPTS for line in output_of(script).splitlines()}
    assert [name for name, formula in ffsym.formulas().items() if str(formula) not in lines] == []

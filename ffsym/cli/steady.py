"""`ffsym steady`."""

from pathlib import Path
from typing import Annotated

import typer

import ffsym
from ffsym.cli import options as o
from ffsym.cli import output


def steady(
    model: Annotated[Path, typer.Argument(help="A model file with loss or friction.", metavar="MODEL.toml")],
    *,
    expect: o.Expect = None,
    time: Annotated[
        float | None, o.option("Hold the parameters as they are at this time.  [default: 0]")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Find the state in which a damped model comes to rest."""
    from ffsym.dynamics.level_states import DensityMatrix
    from ffsym.dynamics.summary import as_real_columns, defined

    loaded = ffsym.load_model(model)
    state = loaded.steady_state(time)
    means = {each: state.expect(each) for each in expect or loaded.compiled.outline.populations}
    names = ["occupations", "slowest_decay", "mean", *(["covariance"] if as_json else [])]
    if isinstance(state, DensityMatrix):
        names = ["populations", *names[:2]]
    results = {
        "parameters": {"model": loaded.title, "time": time or 0.0, **loaded.parameters},
        "expect": as_real_columns(means),
        **defined(state, names),
    }
    if as_json and isinstance(state, DensityMatrix):
        results["density_matrix"] = {
            "real": state.matrix.real.tolist(),
            "imaginary": state.matrix.imag.tolist(),
        }
    output.results("Steady state", results, as_json=as_json)

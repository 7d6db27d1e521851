"""What `ffsym generate` writes for the paper: the contents of `generated/`."""

from collections.abc import Callable

from ffsym.algebra.formulas import Formulas
from ffsym.emit import package
from ffsym.emit.routine import Module
from ffsym.paper.emission import engine_routines, pair_routines, ramp_routines
from ffsym.paper.emission.commentary import commentary

# The function that builds each module of `ffsym_generated`.
BUILDERS: dict[str, Callable[[Formulas], Module]] = {
    "spectrum": pair_routines.spectrum,
    "gauge": pair_routines.gauge,
    "ramps": ramp_routines.ramps,
    "controls": pair_routines.controls,
    "engine": engine_routines.engine,
}
_LAYOUT = package.Layout(
    python_folder="ffsym_generated",
    c_folder="c",
    latex_folder="latex",
    c_prefix="ffsym",
    label_prefix="ffsym",
)


def paper_files(formulas: Formulas) -> dict[str, str]:
    """Emit the paper's formulas, and return each file's text by its path under the output folder."""
    modules = [build(formulas) for build in BUILDERS.values()]
    return package.files(modules, formulas, commentary(formulas), _LAYOUT, python_title="Derived formulas")

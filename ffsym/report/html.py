"""A verification as one page that needs no network: verdicts, errata, plots, formulas, parameters, versions."""

import base64
import io
import itertools
import platform
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from ffsym._version import __version__
from ffsym.control.protocol import Protocol
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.states import State
from ffsym.errors import InfeasibleError, InputError
from ffsym.files.writing import SIGNATURE
from ffsym.plotting import style
from ffsym.report import mathml
from ffsym.verification.result import Verification

_LIBRARIES = ("sympy", "python-flint", "numpy", "scipy", "numba", "mpmath", "matplotlib")
_PLOT_SIZE = (4.6, 3.0)  # inches
_CAPTIONS = {  # by the first word on the vertical axis
    "occupation": "occupations of the normal modes",
    "population": "populations of the bare levels",
    "mean": "means of the bare modes",
}


@dataclass(frozen=True)
class _Panel:
    """One protocol: its pictures by what they show, its 𝒲, and what ffsym had to say about it."""

    name: str
    pictures: dict[str, str]
    infidelity: float | None
    notes: list[str]


def _picture(draw: Callable[[Axes], Any]) -> str:
    """A plot as the address of an image that holds its own data."""
    with style.journal(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # of a name in a script that the font lacks
        canvas = Canvas(figsize=_PLOT_SIZE)
        canvas.set_layout_engine("none")  # a legend beside the axes widens the picture instead
        draw(ax := canvas.subplots())
        ax.set_title("")
        canvas.savefig(file := io.BytesIO(), format="svg", bbox_inches="tight", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()


def _panel(protocol: Protocol, state: State | None) -> _Panel:
    """A protocol that cannot be run is no reason to lose the report, which is then needed most."""
    pictures, infidelity, failure = {}, None, []
    shown: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            if protocol.schedule.knobs:
                pictures["controls"] = _picture(protocol.plot)
            if state is not None:
                run = run_protocol(protocol, state)
                picture = _picture(lambda ax: shown.append(run.plot(ax).get_ylabel()))
                pictures[_CAPTIONS[shown[0].split()[0]]] = picture
                infidelity = run.infidelity if protocol.schedule.system.has_infidelity else None
        except (InputError, InfeasibleError) as error:
            failure = [str(error)]
    notes = dict.fromkeys(str(warning.message) for warning in caught)
    return _Panel(protocol.name, pictures, infidelity, [*notes, *failure])


def _number(value: Any, digits: int = 2) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_number(part, digits) for part in value)
    return "none" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _by_topic(items: Any) -> Iterator[tuple[str, list[Any]]]:
    return ((topic, list(group)) for topic, group in itertools.groupby(items, lambda item: item.topic))


def page(verification: Verification) -> str:
    """The whole report. Every text in it is escaped, and it holds no script."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ffsym.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "number": _number,
        "by_topic": _by_topic,
        "prose": mathml.prose,
        "equation": mathml.equation,
    }
    versions = {"ffsym": __version__, "Python": platform.python_version()}
    return environment.get_template("page.html").render(
        signature=f"{SIGNATURE} {__version__}",
        result=verification,
        has_a_ramp=any(
            p.ramp is not None and p.schedule.system.baths is None for p in verification.protocols
        ),
        panels=[
            _panel(protocol, verification.state)
            for protocol in (*verification.protocols, *verification.fast_forward)
        ],
        versions=versions | {name: metadata.version(name) for name in _LIBRARIES},
    )

"""The options of a numeric design."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import ffsym
from ffsym.cli import options as o
from ffsym.errors import InputError


def _numbers(flag: str, words: list[str] | None) -> dict[str, float]:
    """Read NAME=NUMBER, of which one word may have several with commas between them."""
    found = o.named(flag, [part.strip() for word in words or () for part in word.split(",")])
    return {name.strip(): o.numbers(flag, text, float)[0] for name, text in found.items()}


@dataclass(frozen=True)
class Search:
    shape: Annotated[str | None, o.option("smooth, or steps to allow jumps.  [default: smooth]")] = None
    steps: Annotated[int | None, o.option("Use this many steps of equal length.")] = None
    errors: Annotated[
        list[str] | None,
        o.option(
            "A box of errors, as in gain=0.01,timing=0.01,offsets.omega=0.02: robust bears it, and design reports "
            "its worst case.",
            metavar="ERROR=SIZE",
        ),
    ] = None
    minimise: Annotated[
        str | None,
        o.option("With optimal, the operator whose final mean is to be least.", metavar="OPERATOR"),
    ] = None
    guess: Annotated[
        str | None,
        o.option("The first guess: a waveform file, or a closed form such as ff.", metavar="FILE|NAME"),
    ] = None
    max_power: Annotated[
        list[str] | None, o.option("The largest mean square of a knob.", metavar="KNOB=POWER")
    ] = None
    penalty: Annotated[
        list[str] | None,
        o.option("The weight of peak, power or slew, as in power=0.1 or slew.g=0.01.", metavar="COST=WEIGHT"),
    ] = None
    effort: Annotated[int | None, o.option("Try this many times as many first guesses.  [default: 1]")] = None

    def box(self) -> "ffsym.Errors | None":
        """A name that is no kind of error is that of an offset."""
        sizes = _numbers("--errors", self.errors)
        shares = {kind: sizes.pop(kind) for kind in ("gain", "detuning", "timing") if kind in sizes}
        offsets = {name.removeprefix("offsets."): size for name, size in sizes.items()}
        return ffsym.Errors(**shares, offsets=offsets) if self.errors else None

    def _penalties(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, weight in _numbers("--penalty", self.penalty).items():
            kind, _, knob = name.partition(".")
            if kind in found and not (knob and isinstance(found[kind], dict)):
                raise InputError(f"Give the penalty on {kind} either for all knobs or by knob, and not both.")
            found[kind] = found.get(kind, {}) | {knob: weight} if knob else weight
        return found

    def options(self) -> dict[str, Any]:
        """Restate all but the errors as the options of `Model.design`."""
        is_file = self.guess is not None and ("." in self.guess or Path(self.guess).is_file())
        return {
            "shape": self.shape,
            "steps": self.steps,
            "minimise": self.minimise,
            "guess": ffsym.Waveform.load(self.guess) if self.guess and is_file else self.guess,
            "max_power": _numbers("--max-power", self.max_power),
            "penalties": self._penalties(),
            "effort": self.effort,
        }

"""Emitted code as the simulator runs it: the installed `ffsym_generated`, or code that was emitted a moment ago."""

import importlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from types import ModuleType

from ffsym.numerics.tracing import Trace, trace


@dataclass(frozen=True, eq=False)
class EmittedCode:
    """Emitted modules by name. One that is not in `replaced` is the installed one."""

    replaced: Mapping[str, ModuleType] = field(default_factory=dict)

    def __getitem__(self, name: str) -> ModuleType:
        return self.replaced.get(name) or importlib.import_module(f"ffsym_generated.{name}")


INSTALLED = EmittedCode()


@lru_cache(maxsize=256)
def traced(module: ModuleType, routine: str, output_count: int) -> Trace:
    """Record the first results of an emitted routine.

    A routine's arithmetic stands in a function of its own, whose name has a leading underscore. The public function
    only checks the arguments and calls that one, so the simulator runs the very operations that users import.
    """
    function = getattr(module, f"_{routine}")
    input_count = function.__code__.co_argcount
    try:
        return trace(lambda *inputs: function(*inputs)[:output_count], input_count)
    except (
        ArithmeticError
    ):  # its constants overflow, so it has no value anywhere; callers name the first place
        return trace(lambda *_: [math.nan] * output_count, input_count)

"""Runnable code for a smoothstep ramp of any order. Importing this file does not load SymPy."""

from functools import cache
from types import ModuleType


@cache
def smoothstep_code(order: int, derivatives: int = 5) -> ModuleType:
    """Derive and emit the ramp of this order, and load it as a module with the function `smooth`."""
    from ffsym.emit import python, ramp_routines  # these load SymPy

    return python.loaded(ramp_routines.of_order(order, derivatives))

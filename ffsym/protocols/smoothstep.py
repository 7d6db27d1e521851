"""Smoothstep ramps of any order, derived and emitted when they are first used."""

from functools import cache
from types import ModuleType

from ffsym.algebra.clock import Clock
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.notation import Notation
from ffsym.emit import python, ramps
from ffsym.emit.routine import Module
from ffsym.theory.ramp import smooth_formulas


@cache
def smoothstep_code(order: int) -> ModuleType:
    formulas = Formulas(smooth_formulas(order), Clock(), Notation())
    module = Module("ramps", f"A smoothstep ramp of order {order}.", tuple(ramps.smooth(formulas)))
    return python.load(module.name, python.source(module))

"""The emitted ramp and controls, compiled by Numba into samplers for the integrator.

These are the very kernels that the public functions of `ffsym_generated` run under NumPy.
"""

import hashlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numba import carray, cfunc, types

from ffsym._validate import Array
from ffsym.dynamics import vector_math
from ffsym.dynamics.drive import Sampler
from ffsym.dynamics.jit import jit
from ffsym.dynamics.lanes import call_sampler
from ffsym.dynamics.vector_math import OPTIONS, inlined
from ffsym_generated import controls, ramps

UA, CD, RW, FF, FE, FE_SMOOTH = range(6)
KINDS = {"ua": UA, "cd": CD, "rw": RW, "ff": FF, "fe": FE, "fe-smooth": FE_SMOOTH}
ROWS = (2, 6, 2, 3, 2, 2)
GROUPS = 2  # of eight steps, sampled in one call

_smooth = inlined(ramps._smooth)
_ua, _cd, _rw, _ff = (
    inlined(controls._ua),
    inlined(controls._cd),
    inlined(controls._rw),
    inlined(controls._ff),
)
_fe, _fe_smooth = map(inlined, (controls._fe, controls._fe_smooth))
_DOUBLES = types.CPointer(types.float64)


@cache
def _compiled(kind: int) -> Any:
    # Numba's cache watches this file and the closure, so the digest of the other sources joins the closure.
    digest = hashlib.sha256("".join(map(inspect.getsource, (ramps, controls, vector_math))).encode()).digest()
    version, rows = int.from_bytes(digest[:7]), ROWS[kind]

    def sample(times: Any, count: int, parameters: Any, out: Any) -> None:
        start, stop, speed, rounding = parameters[0], parameters[1], parameters[2], parameters[3]
        gamma, omega_b, drive = parameters[4], parameters[5], parameters[6]
        t, values = carray(times, count), carray(out, (rows, count))
        for i in range(count if version else 0):
            d = _smooth(t[i], start, stop, speed, rounding)
            if kind == UA:
                row = _ua(d[0], d[1], gamma, omega_b)
            elif kind == CD:
                row = _cd(d[0], d[1], gamma, omega_b)
            elif kind == RW:
                row = _rw(d[0], d[1], d[2], gamma, omega_b)
            elif kind == FF:
                row = _ff(d[0], d[1], d[2], d[3], d[4], d[5], gamma, omega_b)
            elif kind == FE:
                row = _fe(t[i], d[0], d[1], d[2], d[3], d[4], d[5], gamma, omega_b, drive)
            else:
                row = _fe_smooth(t[i], d[0], d[1], d[2], d[3], d[4], d[5], gamma, omega_b, drive)
            for k in range(rows):
                values[k, i] = row[k]

    # A cache file of its own: processes that add different entries to one at the same time can mix them up.
    sample.__qualname__ = f"sample_{kind}"
    signature = types.void(_DOUBLES, types.intp, _DOUBLES, _DOUBLES)
    try:
        return cfunc(signature, cache=True, **OPTIONS)(sample)
    except RuntimeError:  # there is no folder to cache it in
        return cfunc(signature, **OPTIONS)(sample)


@cache
def address(kind: int) -> int:
    return int(_compiled(kind).address)


@jit
def _evaluate(sampler: int, t: Array, parameters: Array, rows: int) -> Array:
    out = np.empty((rows, len(t)))
    call_sampler(sampler, t, len(t), parameters, out)
    return out


@dataclass(frozen=True)
class CompiledSampler(Sampler):
    """One protocol on a `SmoothRamp`. The parameters are start, stop, speed, rounding, γ, ω_B and Ω."""

    kind: int
    parameters: Array

    def __call__(self, t: Array) -> Array:
        return _evaluate(
            address(self.kind), np.require(t, float, ["C", "W"]), self.parameters, ROWS[self.kind]
        )

    def run(self, kernel: Callable[..., int], *arguments: Any) -> int:
        return kernel(address(self.kind), self.parameters, GROUPS, *arguments)

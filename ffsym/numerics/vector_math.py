"""A cosine and a sine made of plain arithmetic, for Numba's kernels and for traced programs alike.

One call of the C library's cosine would keep the whole loop around it from running in vector lanes.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload, register_jitable

from ffsym.numerics.tracing import fused_multiply_add

_COS = np.array([(-1) ** k / math.factorial(2 * k) for k in reversed(range(12))])
_SINC = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(12))])
_REST_OF_PI = math.sin(math.pi)  # what the double leaves out


@intrinsic
def _fma_instruction(_: Any, a: Any, b: Any, c: Any) -> Any:
    return types.float64(a, b, c), lambda _, builder, __, values: builder.fma(*values)


@overload(fused_multiply_add)
def _fma_under_numba(a, b, c):  # type: ignore[no-untyped-def]  # Numba compares this signature with the lambda's
    return lambda a, b, c: _fma_instruction(a, b, c)


@register_jitable(forceinline=True, error_model="numpy", fastmath={"contract"})
def cos_and_sin(angle: Any) -> tuple[Any, Any]:
    """Take whole half turns off the angle, and sum the Taylor series of what is left."""
    turns = np.rint(angle / math.pi)
    rest = fused_multiply_add(-turns, math.pi, angle) - turns * _REST_OF_PI
    even = odd = 0.0
    for k in range(len(_COS)):
        even, odd = even * (rest * rest) + _COS[k], odd * (rest * rest) + _SINC[k]
    sign = 1 - 2 * (turns - 2 * np.floor(turns / 2))
    return sign * even, sign * odd * rest

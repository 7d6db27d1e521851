"""NumPy's functions for compiled code, with a sine and a cosine that run in vector lanes.

One call of the C library's cosine would keep the whole loop around it, hundreds of operations, from doing so.
"""

import math
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_inline = njit(forceinline=True, **OPTIONS)

_COS = np.array([(-1) ** k / math.factorial(2 * k) for k in reversed(range(12))])
_SINC = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(12))])
_REST_OF_PI = math.sin(math.pi)  # what the double leaves out


@intrinsic
def _exact_fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    return types.float64(a, b, c), lambda _, builder, __, values: builder.fma(*values)


@_inline
def cos_and_sin(angle: float) -> tuple[float, float]:
    turns = np.rint(angle / math.pi)
    rest = _exact_fma(-turns, math.pi, angle) - turns * _REST_OF_PI
    even = odd = 0.0
    for k in range(len(_COS)):
        even, odd = even * (rest * rest) + _COS[k], odd * (rest * rest) + _SINC[k]
    sign = 1 - 2 * (turns - 2 * np.floor(turns / 2))
    return sign * even, sign * odd * rest


_library = ModuleType("vector_math")
vars(_library).update({name: value for name, value in vars(np).items() if isinstance(value, np.ufunc)})
vars(_library).update(cos=_inline(lambda x: cos_and_sin(x)[0]), sin=_inline(lambda x: cos_and_sin(x)[1]))


def inlined(function: Callable[..., Any]) -> Any:
    """A function that calls `np`, compiled into its caller with these in its place."""
    return _inline(FunctionType(function.__code__, function.__globals__ | {"np": _library}))

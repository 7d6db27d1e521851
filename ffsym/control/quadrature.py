"""Unevaluated integrals in a formula, as functions that take arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import quad_vec
from sympy.utilities.lambdify import implemented_function

from ffsym._validate import Array
from ffsym.errors import InputError

_PANELS = 256  # that the range of an integral is cut into at least, so that a narrow peak is seen
_ACCURACY = 1e-13  # of the largest value


def by_quadrature(integral: sp.Integral) -> sp.Expr:
    """Turn a definite integral into a call that `lambdify` can evaluate."""
    *inner, limits = integral.limits
    if len(limits) != 3:
        raise InputError(f"{integral} needs both of its limits, as in Integral(f(u), (u, 0, t)).")
    integrand = by_quadrature(sp.Integral(integral.function, *inner)) if inner else integral.function
    variable, low, high = limits
    if low.is_infinite or high.is_infinite:
        return _on_a_finite_range(integrand, variable, low, high)
    others = sorted(integrand.free_symbols - {variable}, key=str)
    function = sp.lambdify([variable, *others], integrand, ["scipy", "numpy"])
    name = f"integral_{sp.Dummy().dummy_index}"
    return implemented_function(name, partial(_integrate, function))(low, high, *others)


def _on_a_finite_range(integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Substitute u = x/(1 − x²), which maps (−1, 1) onto the real line."""
    x = sp.Dummy("x", real=True)
    u = x / (1 - x**2)
    ends = [
        sp.sign(end) if end.is_infinite else 2 * end / (1 + sp.sqrt(1 + 4 * end**2)) for end in (low, high)
    ]
    return by_quadrature(sp.Integral(integrand.subs(variable, u) * u.diff(x), (x, *ends)))


def _integrate(integrand: Callable[..., Array], *arguments: Any) -> Any:
    """Integrate between arrays of limits. Any further arguments are the integrand's own."""
    low, high, *others = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in arguments))
    if others:
        return _over_panels(integrand, low, high, *others)[()]
    limits = np.append(low, high)
    edges = np.union1d(limits, np.linspace(limits.min(), limits.max(), _PANELS + 1))
    if len(edges) == 1:
        return np.zeros(low.shape)[()]
    # All the integrals are differences of one antiderivative.
    running = np.append(0, np.cumsum(_over_panels(integrand, edges[:-1], edges[1:])))
    return running[np.searchsorted(edges, high)] - running[np.searchsorted(edges, low)]


def _over_panels(integrand: Callable[..., Array], low: Array, high: Array, *others: Array) -> Array:
    def scaled(share: float) -> Array:
        return np.where(high == low, 0, (high - low) * integrand(low + share * (high - low), *others))

    with np.errstate(all="ignore"):
        values, error = quad_vec(scaled, 0, 1, epsrel=_ACCURACY, norm="max", limit=200)
    if not error <= 1e4 * _ACCURACY * np.abs(values).max() + np.finfo(float).tiny:
        raise InputError(
            f"An Integral in expr does not converge between {low.min():g} and {high.max():g}. "
            "Check that its integrand is real and finite there, or give it in closed form."
        )
    return np.asarray(values)

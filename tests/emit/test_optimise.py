"""A program that is too long for `sympy.cse` is optimised in another way, and keeps its values."""

import itertools
import random

import mpmath
import pytest
import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.emit import python
from ffsym.emit.routine import Argument, Definitions, Module

x, y, z, below, alias = sp.symbols("x y z below alias")
POINT = {x: sp.Rational(3, 4), y: sp.Rational(-5, 8), z: sp.Rational(9, 16)}


def polynomial(seed, degree):
    rng, powers = random.Random(seed), itertools.product(range(degree), repeat=3)
    return sp.Add(*(rng.randint(-4, 4) * x**i * y**j * z**k for i, j, k in powers))


@pytest.mark.parametrize("degree", [2, 11])
def test_emitted_code_gives_the_exact_value(degree):
    definitions = {below: 30 + polynomial(1, 3), alias: z}
    results = [
        polynomial(2, degree) / below**3,
        -sp.sqrt(below) * (x - y) ** 2 * polynomial(3, 4) + sp.sin(x * alias) / 3 - 1 / (x * y),
        10**20 * x - 7 * y + z - 2,
        sp.pi * x**-5 - sp.exp(y) * below ** sp.Rational(-1, 3) + 2**x,
    ]
    outputs = [(f"r{k}", "A result.", result) for k, result in enumerate(results)]
    arguments = [Argument.of(symbol, "An input.") for symbol in POINT]
    routine = Definitions(definitions, Clock()).routine("f", "A test.", arguments, outputs)
    wanted = [float(result.xreplace(definitions).xreplace(POINT).evalf(30)) for result in results]
    code = python.loaded(Module("test", "A test.", (routine,)))
    assert code.f(*map(float, POINT.values())) == pytest.approx(wanted, rel=1e-12, abs=0)
    wide = routine.program.evaluate([mpmath.mpf(float(value)) for value in POINT.values()], mpmath)
    assert list(map(float, wide)) == pytest.approx(wanted, rel=1e-12, abs=0)
    assert max(len(expr.args) for expr in routine.program.expressions) <= 32

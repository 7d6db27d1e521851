"""Each shape of a pulse, from its text to every kind of code, against values from the standard library."""

import ctypes
import math
import re

import mpmath
import numpy as np
import pytest
import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.expression import Parsed, parse
from ffsym.algebra.formulas import Formula, Formulas
from ffsym.algebra.typesetting.notation import Notation
from ffsym.control.emitted import traced
from ffsym.emit import c, latex, optimise, python
from ffsym.emit.program import Program
from ffsym.emit.routine import Argument, Definitions, Module
from ffsym.numerics import curves
from ffsym.numerics.features import landmarks
from ffsym.numerics.tracing import with_derivatives
from ffsym.report.mathml import equation

t, w = sp.symbols("t w")
W = 0.75
TIMES = np.array([-2.5, -1.0, -0.3, 0.0, 0.4, 0.75, 1.0, 1.3, 1.5, 2.0, 2.6, 3.0, 4.1])


def blackman(u):
    return 0.42 - 0.5 * math.cos(math.tau * u) + 0.08 * math.cos(2 * math.tau * u) if 0 < u < 1 else 0


def sign(x):
    return int(x > 0) - int(x < 0)


# A text or a SymPy expression, and the same function of t in plain Python.
CASES = [
    ("abs(t - w)", lambda t: abs(t - W)),
    ("abs(t*exp(-w*t))", lambda t: abs(t * math.exp(-W * t))),
    ("abs(2^t*(t - 1))", lambda t: abs(2**t * (t - 1))),
    ("min(t, w, 2 - t)", lambda t: min(t, W, 2 - t)),
    ("max(t^2, w, 2 - t)", lambda t: max(t * t, W, 2 - t)),
    ("sign(t - 1)", lambda t: sign(t - 1)),
    ("erf(t/w)", lambda t: math.erf(t / W)),
    ("sech(t/w)", lambda t: 1 / math.cosh(t / W)),
    ("sech(1e9*(t - 1))", lambda t: t == 1),
    ("gaussian(t, 1, w)", lambda t: math.exp(-((t - 1) ** 2) / (2 * W**2))),
    ("gaussian(t, 2, 1e-9*w)", lambda t: t == 2),
    ("blackman(t, w, 3)", lambda t: blackman((t - W) / (3 - W))),
    ("step(t - 1) + 2*heaviside(w - t)", lambda t: int(t >= 1) + 2 * (t <= W)),
    ("floor(t/w)", lambda t: math.floor(t / W)),
    ("mod(t, w)", lambda t: t % W),
    ("3/(2 - mod(t + 1, w - 2))^2", lambda t: 3 / (2 - (t + 1) % (W - 2)) ** 2),
    ("piecewise(sqrt(t - 1), t > 1, 0)", lambda t: math.sqrt(t - 1) if t > 1 else 0),
    ("piecewise(0, t <= 0, exp(-1/t))", lambda t: math.exp(-1 / t) if t > 0 else 0),
    (
        "piecewise(1, t < 0, t^5, 1 <= t < 2, w, t ≥ 3, 7)",
        lambda t: 1 if t < 0 else t**5 if 1 <= t < 2 else W if t >= 3 else 7,
    ),
    ("piecewise(0, t < 1, 1, sqrt(t - 1) < 1, 2)", lambda t: 0 if t < 1 else 1 if t < 2 else 2),
    ("piecewise(1, piecewise(-t, t < 0, t/2) < w, 2)", lambda t: 1 if -W < t < 2 * W else 2),
    ("blackman(mod(t, 2), 0, 2*w)^3", lambda t: blackman(t % 2 / (2 * W)) ** 3),
    (sp.Heaviside(t - 1), lambda t: (1 + sign(t - 1)) / 2),
    (sp.Abs(sp.exp(w * t)), lambda t: math.exp(W * t)),
    (sp.ceiling(t) + sp.frac(t) / 2, lambda t: math.ceil(t) + t % 1 / 2),
    (sp.Piecewise((1, sp.Eq(t, 0)), (sp.sin(t) / t, True)), lambda t: math.sin(t) / t if t else 1),
    (
        sp.Piecewise((t, (t < 0) | (t > 2)), (w, sp.Ne(t, 1)), (5, t < 9)),
        lambda t: 5 if t == 1 else W if 0 <= t <= 2 else t,
    ),
]
EXPRESSIONS = [
    parse("test", text, "tw", lambda name: Parsed(sp.Symbol(name))).expr if isinstance(text, str) else text
    for text, _ in CASES
]
WANTED = np.array([[function(time) for time in TIMES.tolist()] for _, function in CASES], float)


def module_of(expressions, symbols=(t, w)):
    outputs = [(f"y{k}", "A shape.", expr) for k, expr in enumerate(expressions)]
    arguments = [Argument.of(symbol, "A number.") for symbol in symbols]
    return Module(
        "shapes", "Shapes.", (Definitions({}, Clock()).routine("values", "Shapes.", arguments, outputs),)
    )


def agrees(found):
    for (text, _), row, wanted in zip(CASES, found, WANTED, strict=True):
        assert np.array(row, float) == pytest.approx(wanted, rel=1e-13, abs=1e-15), text
    return True


@pytest.fixture(scope="module")
def module():
    return module_of(EXPRESSIONS)


def test_programs_evaluate_them_in_numpy_and_in_mpmath(module):
    for program in (Program((t, w), (), tuple(EXPRESSIONS)), module.routines[0].program):
        assert agrees(program.evaluate([TIMES, np.float64(W)]))
        assert agrees(
            zip(*(program.evaluate([mpmath.mpf(x), mpmath.mpf(W)], mpmath) for x in TIMES), strict=True)
        )


def test_python_computes_them_with_numpy_and_the_standard_library(module):
    code = python.loaded(module)
    assert agrees(code.values(TIMES, W))
    assert agrees(zip(*(code.values(time, W) for time in TIMES), strict=True))
    imported = re.findall(r"^(?:from|import) (\w+)", python.source(module), re.MULTILINE)
    assert set(imported) == {"math", "collections", "numpy"}


def test_the_optimiser_of_long_programs_keeps_them(monkeypatch):
    monkeypatch.setattr(optimise, "_LONG_PROGRAM", 0)
    assert agrees(python.loaded(module_of([*EXPRESSIONS, t])).values(TIMES, W)[:-1])


def compiled_c(module, tool, folder):
    for name, text in c.library([module], "pulse", "Pulses").items():
        (folder / name).write_text(text, "utf-8")
    strict = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wconversion"]
    tool("gcc", *strict, "-O1", "-shared", "-fPIC", "shapes.c", "-lm", "-o", "pulse.so", cwd=folder)

    def values(*arguments):
        out = np.zeros(len(module.routines[0].outputs))
        status = ctypes.CDLL(str(folder / "pulse.so")).pulse_shapes_values(
            *map(ctypes.c_double, arguments), out.ctypes
        )
        return None if status else out

    return values


def test_c_computes_them(module, tool, tmp_path):
    values = compiled_c(module, tool, tmp_path)
    assert agrees(zip(*(values(time, W) for time in TIMES), strict=True))


def test_they_are_traced_and_compiled(module):
    program = traced(python.loaded(module), "values", len(CASES))
    assert agrees(program(TIMES, W))
    assert agrees(curves.Curves.of(curves.Program(program, (W,)))(TIMES))


def test_their_derivatives_agree_with_differences(module):
    program = with_derivatives(traced(python.loaded(module), "values", len(CASES)), (0,))
    times, step = TIMES + 0.0123, 1e-6
    slopes = curves.Curves.of(curves.Program(program, (W,)))(times)[len(CASES) :]
    for (text, function), row in zip(CASES, slopes, strict=True):
        wanted = [(function(time + step) - function(time - step)) / (2 * step) for time in times.tolist()]
        assert row == pytest.approx(wanted, rel=1e-6, abs=1e-7), text


def test_the_switches_of_emitted_code_are_found():
    text = "blackman(t, 1, 1 + 1e-9) + step(t - w) + piecewise(sqrt(t - 2), t > 2, 0) + sign(t - 3)"
    pulse = parse("test", text, "tw", lambda name: Parsed(sp.Symbol(name))).expr
    found = landmarks(traced(python.loaded(module_of([pulse])), "values", 1), [W], 4.0)
    assert {W, 1, 1 + 1e-9, 2, 3} <= set(found.times)
    assert (found.jumps.tolist(), found.doubts) == ([W, 3], [])
    assert len(found.times) < 100


@pytest.mark.parametrize(
    "expr",
    [sp.Piecewise((1, sp.sqrt(t) > 1), (0, True)), sp.sign(sp.log(t)), sp.Piecewise((w, t > 0))],
    ids=str,
)
def test_a_choice_that_cannot_be_made_is_an_error(expr, tool, tmp_path):
    module = module_of([expr])
    with pytest.raises(ValueError, match="not finite"):
        python.loaded(module).values(-1, W)
    values = compiled_c(module, tool, tmp_path)
    assert values(-1, W) is None
    assert values(4, W) > 0


def test_a_parameter_may_have_the_name_of_a_shape(tool, tmp_path):
    a, b, d = symbols = sp.symbols("floor erf math")
    module = module_of([sp.floor(a) + sp.erf(b) * d], symbols)
    wanted = pytest.approx(2 + 3 * math.erf(0.5))
    assert python.loaded(module).values(floor=2.5, erf=0.5, math=3) == wanted
    assert compiled_c(module, tool, tmp_path)(2.5, 0.5, 3)[0] == wanted


@pytest.fixture(scope="module")
def formulas():
    return Formulas(
        [Formula(f"y{k}", expr, "a shape") for k, expr in enumerate(EXPRESSIONS)], Clock(), Notation()
    )


def test_latex_sets_them(formulas, tool, tmp_path):
    assert r"t^{5} & 1 \leq t < 2 \\ w & t \geq 3 \\ 7 & \mathrm{otherwise}" in formulas["y18"].latex()
    assert formulas["y14"].latex(equation=False) == r"\operatorname{mod}\left(t, w\right)"
    assert r"\operatorname{step}\left(t - 1\right)" in formulas["y12"].latex()
    (tmp_path / "shapes.tex").write_text(latex.document(formulas, latex.Commentary("Shapes")), "utf-8")
    tool("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "shapes.tex", cwd=tmp_path)
    assert "Overfull" not in (tmp_path / "shapes.log").read_text("latin-1")


def test_mathml_sets_them(formulas):
    markup = {name: "".join(map("".join, equation(formula, 400))) for name, formula in formulas.items()}
    assert not any("\\" in text for text in markup.values())
    assert markup["y18"].count("<mtr>") == 4

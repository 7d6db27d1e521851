"""The code that is emitted for a model, whatever its names."""

import ctypes
import inspect
import re
import runpy
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
import sympy as sp

from ffsym.emit import python
from ffsym.emit.program import Program
from ffsym.models.scaling import within_range

TITLE = r'100% "sure" """ */ \input{x} $y_1$ #'
NAMES = [
    "x y p q lambda gamma S",
    "I E N O ω µ 質量",
    "a1 b1 h1 D1 s1 s2 a2",
    "H0 H_CD gauge_potential t d d_dot np",
    "class def None int double return sqrt",
    "_ __ _out _needs coefficients _evaluate out",
    "pi i y0 j0 pow errno NAN",
]


def crossing(names, folder):
    x, y, p, q, s, g, k = names.split()
    hamiltonian = f"({p}^2 + {q}^2 + {s}*{x}^2 + sqrt({k})*{y}^2)/2 - {g}*{x}*{y}"
    path = folder / "model.toml"
    path.write_text(
        f"title = '{TITLE}'\ncoordinates = {[x, y]}\nmomenta = {[p, q]}\nhamiltonian = '{hamiltonian}'\n"
        f"driven = '{s}'\nparameters = {{'{g}' = 0.2, '{k}' = 1.69}}\nramp = {{start = 1, stop = 2, speed = 1}}",
        "utf-8",
    )
    return path


def by_perturbation_theory(s):
    """The coefficients of xp, xq, yp and yq in 𝒜."""
    squared, vectors = np.linalg.eigh([[s, -0.2], [-0.2, 1.3]])
    gaps = squared - squared[:, None] + np.diag(-4 * squared)
    return (vectors @ (np.outer(vectors[0], vectors[0]) / gaps) @ vectors.T).T.ravel()


@pytest.mark.parametrize("names", NAMES)
def test_any_names_give_the_right_code(emit_file, tmp_path, names):
    model, folder = emit_file(crossing(names, tmp_path))
    gauge, controls = (runpy.run_path(str(folder / f"model/{name}.py")) for name in ("gauge", "controls"))
    values, wanted = list(model.parameters.values()), by_perturbation_theory(1.5)
    assert gauge["coefficients"](1.5, *values) == pytest.approx(wanted, rel=1e-12)
    assert controls["cd"]((1.5, 3.0), *values) == pytest.approx(3 * wanted, rel=1e-12)
    assert model.verify().passed
    if shutil.which("cc"):
        command = [
            "cc",
            "-std=c99",
            "-Wall",
            "-Werror",
            "-shared",
            "-fPIC",
            "-o",
            "gauge.so",
            "gauge.c",
            "-lm",
        ]
        subprocess.run(command, cwd=folder / "c/model", check=True)
        found = (ctypes.c_double * 4)()
        function = ctypes.CDLL(str(folder / "c/model/gauge.so")).ffsym_model_gauge_coefficients
        assert function(*map(ctypes.c_double, [1.5, *values]), found) == 0
        assert list(found) == pytest.approx(wanted, rel=1e-12)


def test_names_are_kept_in_code_and_in_latex(emit_file, tmp_path):
    model, folder = emit_file(crossing(NAMES[0], tmp_path))
    function = runpy.run_path(str(folder / "model/gauge.py"))["coefficients"]
    assert list(inspect.signature(function).parameters)[1:] == ["S", "gamma"]
    assert all(part in model.formulas()["H0"].latex() for part in (r"\lambda", r"\gamma", r"\sqrt{S}"))
    assert r"\input{x}" not in (folder / "latex/model/derivation.tex").read_text("utf-8")


def test_scaling_keeps_the_value_where_doubles_would_overflow():
    m, k, n = sp.symbols("m k n")
    program = Program(
        (m, k), ((n, m**14 * (k + 3 * m) * sp.sqrt(k)),), (n * sp.cos(k / m) / (m**15 + k**15),)
    )
    values = [np.float64(2e-26), np.float64(3e-26)]
    wanted = program.evaluate(list(map(mpmath.mpf, values)), mpmath)[0]
    assert within_range(program, values).evaluate(values)[0] == pytest.approx(float(wanted), rel=1e-14)
    assert within_range(program, [2, 3]) is program


def test_the_code_of_a_model_computes_its_formulas(emitted_model):
    model, folder = emitted_model
    if model.ramp is None:
        module, routine, about = (
            ("pulses", "values", "the value of") if model.pulses else ("hamiltonian", "coefficients", "")
        )
        values = {"t": 0.45 * model.duration}
        others = {
            **model.parameters,
            **({"duration": model.duration} if "duration" in str(model.pulses) else {}),
        }
    else:
        module, routine, about = "gauge", "coefficients", "coefficient of .* in 𝒜"
        values, others = {model.driven: 0.3 * model.ramp.start + 0.7 * model.ramp.stop}, model.parameters
    code = getattr(python.load(module, (folder / model.name / f"{module}.py").read_text("utf-8")), routine)
    values |= {name: others[name] for name in sorted(others)}
    point = {sp.Symbol(name): sp.Float(value, 40) for name, value in values.items()}
    coefficients = [f.expanded() for f in model.formulas().values() if re.match(about, f.description)]
    if module == "hamiltonian":
        coefficients = model.hamiltonian.terms.values()
    wanted = [float(expr.xreplace(point)) for expr in coefficients]
    assert np.atleast_1d(code(*values.values())) == pytest.approx(wanted, rel=1e-10, abs=0)

"""The emitted C compiles cleanly, and gives the numbers and the refusals of the emitted Python."""

import ctypes
import importlib
import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

from ffsym.emit import python
from ffsym.emit.identifiers import identifiers, is_reserved_in_c
from ffsym.paper.emission.package import BUILDERS
from ffsym_generated import ramps

STRICT = ("-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wconversion", "-Wstrict-prototypes")
UNTOUCHED = -12345.0
# Ranges that reach a little beyond where the formulas exist.
RANGES = {
    "t": (-1, 12),
    "lam": (-1.1, 1),
    "gamma": (0.005, 0.1),
    "omega_b": (-0.2, 4),
    "start": (-0.8, 0.05),
    "stop": (-0.05, 0.8),
    "speed": (-0.02, 0.5),
    "rounding": (-0.01, 0.3),
    "floquet_frequency": (-10, 200),
    "k": (1, 100),
    "N": (100, 200),
    "bath_gamma": (-0.01, 0.12),
    "temperature": (-1, 10),
    "omega_cold": (-0.05, 1.6),
    "omega_hot": (1.5, 3),
    "temperature_cold": (-1, 40),
    "temperature_hot": (35, 100),
    "period": (-1, 50),
}


class Library:
    """The compiled C, called as its header declares it."""

    def __init__(self, tool, folder, prefix, build):
        self.path, self.prefix = build / f"{prefix}.so", prefix
        self.header = (folder / f"{prefix}.h").read_text("utf-8")
        sources = sorted(folder.glob("*.c"))
        said = tool(
            "gcc", "-std=c99", *STRICT, "-O1", "-shared", "-fPIC", *sources, "-lm", "-o", self.path, cwd=build
        )
        assert said == ""
        self.code = ctypes.CDLL(str(self.path))

    def __call__(self, name, *arguments):
        """The results, or the message of the status."""
        size = re.search(rf"{self.prefix}_{name}\([^)]*out\[(\d+)\]", self.header)[1]
        out = np.full(int(size), UNTOUCHED)
        passed = [(ctypes.c_double * len(a))(*a) if np.ndim(a) else ctypes.c_double(a) for a in arguments]
        status = getattr(self.code, f"{self.prefix}_{name}")(*passed, out.ctypes)
        if status == 0:
            return out
        assert (out == UNTOUCHED).all()
        message = getattr(self.code, f"{self.prefix}_message")
        message.restype = ctypes.c_char_p
        return message(status).decode()


@pytest.fixture(scope="module")
def library(tool, generated, tmp_path_factory):
    return Library(tool, generated / "c", "ffsym", tmp_path_factory.mktemp("c"))


def agree(library, module, name, arguments):
    """Whether the call succeeds. Either way, both languages must say the same."""
    found = library(f"{module.__name__.rpartition('.')[2]}_{name}", *arguments)
    try:
        wanted = np.atleast_1d(getattr(module, name)(*arguments))
    except ValueError as error:
        wanted = str(error)
    assert found == (wanted if isinstance(wanted, str) else pytest.approx(wanted, rel=1e-12, abs=0)), (
        arguments
    )
    return not isinstance(wanted, str)


def draw(name, rng):
    if name == "d":
        shape = (*rng.permutation([-0.67, 0.67]), rng.uniform(0.001, 0.5), 0.1)
        return ramps.smooth(rng.uniform(-0.02, 1.02) * ramps.smooth_duration(*shape), *shape)
    return rng.uniform(*RANGES[name])


@pytest.mark.parametrize(
    "module", [importlib.import_module(f"ffsym_generated.{name}") for name in BUILDERS], ids=BUILDERS
)
def test_every_function_agrees_with_python_to_1e_12(library, module):
    rng, outcomes = np.random.default_rng(6), []
    for name in module.__all__:
        parameters = inspect.signature(getattr(module, name)).parameters
        own = [agree(library, module, name, [draw(each, rng) for each in parameters]) for _ in range(100)]
        assert sum(own) >= 30, name
        outcomes += own
    assert not all(outcomes)


def test_values_at_the_reference_point(library):
    found = library("controls_rw", [0.03, 0.2, 0.1], 0.02, 3.0)
    assert found == pytest.approx([8.7864200085907, 1.0668541501901], rel=1e-11)


def test_a_control_that_does_not_exist_has_a_status(library):
    shape = (-0.67, 0.67, 0.6, 0.1)
    jets = [library("ramps_smooth", t, *shape) for t in np.linspace(0, 1.54 / 0.6, 200)]
    refusals = {found for d in jets if isinstance(found := library("controls_ff", d, 0.02, 3), str)}
    assert refusals == {"The control does not exist: 1/M <= 0, as the ramp stops too suddenly."}


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_what_is_not_finite_has_a_status(library, bad):
    assert library("ramps_smooth", bad, -1, 1, 0.1, 0.1) == "An argument is not finite."
    assert library("gauge_coefficients", 1e200, 0.02).startswith("The result is not finite")


def test_nothing_is_called_but_mathematics(library, tool):
    lines = tool("nm", "--undefined-only", "--dynamic", library.path, cwd=library.path.parent).splitlines()
    called = {line.split()[-1].partition("@")[0] for line in lines if line.split()[0] == "U"}
    assert "sqrt" in called
    assert called <= {"sqrt", "sin", "cos", "sincos", "exp", "log", "pow", "fabs", "__stack_chk_fail"}


def test_the_example_of_the_manual_runs(tool, generated, tmp_path):
    manual = (generated.parent / "docs/generated.md").read_text("utf-8")
    program, printed = re.search(r"```c\n(.*?)```.*?```text\n(.*?)```", manual, re.DOTALL).groups()
    (tmp_path / "main.c").write_text(program)
    sources = [generated / "c" / name for name in ("ramps.c", "controls.c", "status.c")]
    tool(
        "gcc",
        "-std=c99",
        *STRICT,
        "-I",
        generated / "c",
        "main.c",
        *sources,
        "-lm",
        "-o",
        "main",
        cwd=tmp_path,
    )
    assert tool(str(tmp_path / "main"), cwd=tmp_path) == printed


def test_the_c_of_a_model_agrees_with_its_python(emitted_model, tool, tmp_path):
    model, folder = emitted_model
    library = Library(tool, folder / "c" / model.name, f"ffsym_{model.name}", tmp_path)
    code = {
        path.stem: python.load(path.stem, path.read_text("utf-8"))
        for path in (folder / model.name).glob("*.py")
    }
    if model.ramp is None:
        for module, routine in (("hamiltonian", "coefficients"), ("pulses", "values"))[
            : 1 + bool(model.pulses)
        ]:
            count = len(inspect.signature(getattr(code[module], routine)).parameters)
            for t in np.linspace(0, 3, 12):
                assert agree(library, code[module], routine, [t, *np.arange(3.0, 2 + count)])
        return
    ramp, others = model.ramp, [model.parameters[name] for name in sorted(model.parameters)]
    for t in np.linspace(0, ramp.duration, 12):
        shape = [t, ramp.start, ramp.stop, ramp.speed, ramp.rounding]
        d, values = library("ramps_smooth", *shape), dict(model.parameters)
        assert agree(library, code["ramps"], "smooth", shape)
        if model.pulses:
            assert agree(library, code["pulses"], "values", [d[0], *others])
            values |= zip(sorted(model.pulses), library("pulses_values", d[0], *others), strict=True)
        in_pulses = {each.name for pulse in model.pulses.values() for each in pulse.free_symbols}
        named = sorted(values.keys() - (in_pulses - {each.name for each in model.hamiltonian.parameters}))
        assert agree(library, code["hamiltonian"], "coefficients", [d[0], *map(values.get, named)])
        assert agree(library, code["gauge"], "coefficients", [d[0], *others])
        assert agree(library, code["controls"], "cd", [d, *others])


@pytest.mark.parametrize(
    ("stem", "names"),
    [
        ("dilated_trap", ["ff", "ff_ground"]),
        ("ion_separation", ["ff", "ff_ground"]),
        ("mixed_ion_crystal", ["ff", "ff_ground", "ff_robust"]),
    ],
)
def test_the_c_of_a_closed_form_agrees_with_its_python(emit, tool, tmp_path, stem, names):
    """The ramp of the dilated trap is too fast, so at some times both must refuse."""
    model, folder = emit(stem)
    library = Library(tool, folder / "c" / stem, f"ffsym_{stem}", tmp_path)
    controls = python.load("controls", (folder / stem / "controls.py").read_text("utf-8"))
    others = [model.parameters[name] for name in sorted(model.parameters)]
    jets = np.transpose(model.ramp.derivatives(np.linspace(0, model.ramp.duration, 40), count=8))
    assert controls.__all__ == ["cd", *names]
    for name in names:
        exists = {agree(library, controls, name, [d, *others]) for d in jets}
        assert exists == ({True, False} if stem == "dilated_trap" else {True})


def test_cpp_reads_the_headers_of_a_model_and_of_the_paper_together(emit, tool, generated, tmp_path):
    headers = [generated / "c/ffsym.h", *emit("awkward")[1].glob("c/*/*.h")]
    (tmp_path / "both.cpp").write_text("".join(f'#include "{path}"\n' for path in ["math.h", *headers]))
    assert tool("g++", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "both.cpp", cwd=tmp_path) == ""


STANDARD_HEADERS = """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg
    stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath time wchar wctype
    fcntl termios unistd sys/stat
"""
INCLUDES = "".join(f"#include <{name}.h>\n" for name in STANDARD_HEADERS.split())


def test_no_macro_that_the_compiler_lists_is_used_as_a_name(tool, tmp_path):
    (tmp_path / "all.c").write_text(INCLUDES)
    listed = tool("gcc", "-D_GNU_SOURCE", "-dM", "-E", "all.c", cwd=tmp_path)
    macros = set(re.findall(r"^#define (\w+)(?![\w(])", listed, re.MULTILINE))
    assert {"EOF", "stdin", "PRId64"} <= macros
    assert macros.isdisjoint(identifiers(macros, reserved=is_reserved_in_c).values())


def test_parameters_named_like_macros_compile_after_the_standard_headers(tool, tmp_path):
    (tmp_path / "trap.toml").write_text(
        'coordinates = ["x"]\nmomenta = ["p"]\ndriven = "EDOM"\n'
        'hamiltonian = "p^2/2 + (EDOM + EOF + 2*EOF_ + B0*stdin)*x^2/2"\n'
        "parameters = {B0 = 1, EOF = 1, EOF_ = 1, stdin = 1}\nramp = {start = 1, stop = 2, duration = 3}"
    )
    subprocess.run([sys.executable, "-m", "ffsym", "generate", "trap.toml"], cwd=tmp_path, check=True)
    folder = tmp_path / "generated"
    (tmp_path / "main.c").write_text(
        f'{INCLUDES}#include "gauge.c"\n'
        "int main(void) { double a[1]; ffsym_trap_gauge_coefficients(1, 2, 3, 4, 4, a); "
        'printf("%g", a[0]); return 0; }\n'
    )
    tool("gcc", "-Wall", "-Werror", "-I", folder / "c/trap", "main.c", "-lm", "-o", "main", cwd=tmp_path)
    wanted = -1 / (4 * (1 + 3 + 2 * 4 + 2 * 4))  # 𝒜 = −(xp + px)/(8ω²) for a change of ω²
    assert float(tool(str(tmp_path / "main"), cwd=tmp_path)) == pytest.approx(wanted)
    code = python.load("gauge", (folder / "trap/gauge.py").read_text("utf-8"))
    assert code.coefficients(EDOM=1, B0=2, EOF=3, EOF_=4, stdin=4) == pytest.approx(wanted)

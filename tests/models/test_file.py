"""The model file."""

import math
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym import InputError
from ffsym.models.file import read_model

STORED = Path(__file__).with_name("format_1.toml")
TEXT = STORED.read_text(encoding="utf-8")


def assert_is_the_stored_model(model):
    x, y, px, py, m, w, nu, k = sp.symbols("x y px py m ω nu k")
    wanted = (px**2 + py**2) / (2 * m) + m * (w**2 * x**2 + nu**2 * y**2) / 2 - k * x * y
    assert sp.expand(model.hamiltonian.expr - wanted) == 0
    assert (model.title, model.driven, model.knobs) == ("Two traps", "ω", ("ω", "k"))
    assert (model.hbar, model.frequency_unit) == (0.5, 3)
    assert model.parameters == {"k": 0.1, "m": 2, "nu": 1.5}
    assert model.ramp == ffsym.SmoothRamp(1, 2, speed=0.125, rounding=0.25, order=4)
    assert (model.limits, model.max_slew) == ({"ω": (0.5, math.inf), "k": (-0.1, 1)}, {"k": 3})


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_format_1_is_read_however_it_was_saved(tmp_path, encoding, line_end):
    path = tmp_path / "two traps.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    with pytest.warns(ffsym.ValidityWarning, match="parameter unused"):
        assert_is_the_stored_model(ffsym.load_model(path))


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "model.toml"
    path.write_bytes('\ntitle = "Zoë"'.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2.*Save it as UTF-8"):
        ffsym.load_model(path)


def test_errors_name_the_file(tmp_path):
    path = tmp_path / "model.toml"
    with pytest.raises(InputError, match=r"Cannot read .*model\.toml"):
        ffsym.load_model(path)
    path.write_text("")
    with pytest.raises(InputError, match=r"model\.toml: The key coordinates is missing"):
        ffsym.load_model(path)
    path.write_text("#" * 1_000_001)
    with pytest.raises(InputError, match="limit of 1,000,000 bytes"):
        ffsym.load_model(path)


def test_a_duration_sets_the_speed(model):
    assert model("px^2 + s*x^2", duration=7).ramp.duration == pytest.approx(7, rel=1e-15)


def test_formulas_move_several_parameters_with_the_driven_one(model):
    found = model("px^2/2 + w^2*(x - q)^2/2", w="1 + s", q="d*s^2", d=3)
    x, px, s, d = sp.symbols("x px s d")
    wanted = 2 * d * s * px - (x - d * s**2) * px / (
        2 * (1 + s)
    )  # the chain rule over the two known potentials
    assert sp.simplify(found.formulas()["gauge_potential"].expanded() - wanted) == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 3", "Update ffsym"),
        ("format = 1", 'format = "1"', "whole number"),
        ("hamiltonian =", "hamiltonain =", "Did you mean 'hamiltonian'"),
        ("rounding =", "roundign =", r"under \[ramp\]. Did you mean 'rounding'"),
        ("hbar = 0.5", "speed = 1", r"belongs under \[ramp\]"),
        ("order = 4", "hbar = 4", "belongs at the top"),
        ("order = 4", "duration = 4", "either speed or duration"),
        ("stop = 2", "stop = 1", "differ"),
        ("stop = 2", "stop = nan", "ramp.stop must be a finite number"),
        ("stop = 2", 'stop = "ω"', "cannot depend on ω"),
        ("nu^2", "nnu^2", "'nnu' is not declared. Did you mean 'nu'"),
        ("k*x*y", "k*x*y^2", r"x\*y\*\*2 is cubic"),
        ("k*x*y", "i*k*x*y", "not Hermitian"),
        ('["px", "py"]', '["px"]', "'py' is not declared"),
        ('["px", "py"]', '["px", "py", "pz"]', "must pair up"),
        ('["x", "y"]', '["x", "x"]', "x is declared twice"),
        ('["x", "y"]', '["x", "y z"]', "is not a name"),
        ("hbar = 0.5", 'modes = ["a"]', "not both"),
        ("hbar = 0.5", "hbar = 0", "greater than 0"),
        ('driven = "ω"', 'driven = ["ω", "k"]', "To move several"),
        ("unused = 7", '"ω" = 7', "declared twice"),
        ("unused = 7", "é = 7", "needs quotes"),
        ("unused = 7", "unused = 2*pi", "formula in quotes"),
        ("unused = 7", "unused = 0,5", "Write a number as 0.5"),
        ("unused = 7", "unused = “7”", "straight quotes"),
        ("unused = 7", "unused =\u00a07", "no-break space"),
        ("unused = 7", "```", "Markdown fence"),
        ("unused = 7", "unused = true", "not a bool"),
        ("unused = 7", "unused = 2024-01-01", "not a date"),
        ("unused = 7", 'a = "b"\nb = "2*a"', "a → b → a"),
        ("unused = 7", "unused = " + "[" * 5000, "nested too deeply"),
        ("unused = 7", "a" + ".a" * 5000 + " = 1", "too many parts"),
        ('["ω", "k"]', '["ω", "K"]', "Did you mean 'k'"),
        ('["ω", "k"]', '["ω"]', "k is not among the knobs"),
        ("[0.5, inf]", "[0.5, 1.5]", "leave out its value at one end, 2"),
        ("[0.5, inf]", "[inf, 0.5]", "lowest value first"),
        ("[0.5, inf]", "0.5", r"\[lowest, highest\]"),
        ('"Two traps"', "5", "title must be a text"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(old, new, message):
    assert old in TEXT
    with pytest.raises(InputError, match=message):
        read_model(TEXT.replace(old, new))


def test_a_ladder_model_names_its_own_operators_in_errors(model):
    with pytest.raises(InputError, match=r"the term a_dag\*b\*s lacks its conjugate, a\*b_dag\*s"):
        model("s*a†*b", modes="ab")
    with pytest.raises(InputError, match=r"The term a\*\*2\*a_dag\*s is cubic"):
        model("s*a†*a^2", modes="a")
    with pytest.raises(InputError, match="leave ħ out"):
        model("h*s*a†*a", modes="a", h=1.054571817e-34)


INPUTS = Path(__file__).with_name("inputs")
HBAR = "hbar = 1.054571817e-34\n"
PUSHED = (INPUTS / "hbar_in_formula.toml").read_text(encoding="utf-8")


def with_parameter(text, line):
    return text.replace("[parameters]\n", f"[parameters]\n{line}")


@pytest.mark.parametrize(
    "text",
    [
        PUSHED,
        PUSHED.replace("hbar*k", "ħ*k"),
        with_parameter(PUSHED.replace(HBAR, ""), HBAR),
        with_parameter(PUSHED, HBAR),
        with_parameter(PUSHED.replace(HBAR, 'hbar = "hbar"\n'), HBAR),
        with_parameter(PUSHED.replace(HBAR, 'hbar = "h/(2*pi)"\n'), "h = 6.62607015e-34\n"),
    ],
    ids=["at the top", "as a letter", "as a parameter", "both", "by name", "as a formula"],
)
def test_hbar_is_one_value(text):
    model = read_model(text)
    assert model.hbar == pytest.approx(1.054571817e-34, rel=1e-9, abs=0)
    # A force ħk(t) leaves |α|² = ħ |∫ k′ exp(iωt) dt|² / (2mω³) quanta.
    omega, mass, times = 2 * math.pi * 1.4e6, 40 * 1.66054e-27, np.linspace(0, 0.2e-6, 2001)
    kick = np.trapezoid(model.ramp.derivatives(times)[1] * np.exp(1j * omega * times), times)
    quanta = 1.054571817e-34 * abs(kick) ** 2 / (2 * mass * omega**3)
    assert ffsym.simulate(model.design("ua"), ffsym.Fock(0)).occupations[0] == pytest.approx(quanta, rel=1e-6)


def test_two_values_of_hbar_are_refused():
    with pytest.raises(InputError, match=r"hbar is 1.05457e-34, but parameters.hbar is 1\. Give ħ once"):
        read_model(with_parameter(PUSHED, "hbar = 1\n"))


def test_hbar_under_another_name_is_noticed():
    text = with_parameter(PUSHED.replace(HBAR, ""), HBAR).replace("hbar", "hb")
    with pytest.warns(ffsym.ValidityWarning, match='Add hbar = "hb"'):
        read_model(text)


def test_tex_in_a_title_stays_as_typed():
    with pytest.warns(ffsym.ValidityWarning, match="Use single quotes"):
        assert ffsym.load_model(INPUTS / "title_tex.toml").title == r"Ramp of $\nu$ and $\tau$"
    for written, title in [(r"'$\nu$'", r"$\nu$"), (r'"$\\nu$"', r"$\nu$"), (r'"One\nup"', "One up")]:
        assert read_model(f"title = {written}\n{PUSHED}").title == title
    with pytest.raises(InputError, match="Use single quotes"):
        read_model(f'title = "$\\omega$"\n{PUSHED}')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((INPUTS / "mma.toml").read_text(encoding="utf-8"), r"Mathematica. Write sqrt\(m\)"),
        ((INPUTS / "np.toml").read_text(encoding="utf-8"), "Python. Leave out the module"),
        (PUSHED.replace("2*pi", "2*math.pi"), "parameters.omega: This looks like Python"),
        (PUSHED.replace("x^2", "x^{2}"), "TeX"),
        (PUSHED.replace("x^2", "x.^2"), "MATLAB"),
    ],
    ids=range(5),
)
def test_other_notations_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read_model(text)

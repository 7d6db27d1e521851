"""The parser of expressions: its grammar, its limits, and what fuzzing found."""

import ast
import contextlib
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ffsym
from ffsym import InfeasibleError, InputError
from ffsym.algebra.expression import SHAPES, Parsed, parse
from ffsym.models.file import read_model

a, b, c = sp.symbols("a b c")


def read(text, names="abc"):
    return parse("test", text, names, lambda name: Parsed(sp.Symbol(name))).expr


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("a^2 + a**3", a**2 + a**3),
        ("-a^2", -(a**2)),
        ("2^-a", 2**-a),
        ("a^b^c", a ** (b**c)),
        ("a/b*c", a * c / b),
        ("a/b/c", a / (b * c)),
        ("a - b - c", a - b - c),
        ("a - -b*+c", a + b * c),
        ("1/2", sp.S.Half),
        ("0.1 + .2e1 + 3.", sp.Rational(51, 10)),
        ("a²·b⁻¹ − c×2", a**2 / b - 2 * c),
        ("sin(a)^2 + ln(b) + arctan(c)", sp.sin(a) ** 2 + sp.log(b) + sp.atan(c)),
        ("exp(i*pi) + I*I", -2),
        ("a # + b\n + c", a + c),
    ],
)
def test_grammar(text, wanted):
    assert read(text) == wanted


@pytest.mark.parametrize(
    "name", ["lambda", "gamma", "S", "I", "E", "N", "pi", "i", "ω", "sin", "__class__", "質量"]
)
def test_every_name_is_the_users_own(name):
    assert read(f"2*{name}", [name]) == 2 * sp.Symbol(name)


def test_daggers(model):
    by_sign = model("s*a†*a + g*exp(i*s)*a†*b + g*exp(-i*s)*b†*a", modes="ab", g=1)
    by_function = model("s*a_dag*a + k*a_dag*b + dag(k*a_dag*b)", modes="ab", g=1, k="g*exp(I*s)")
    assert by_sign.hamiltonian == by_function.hamiltonian


@given(
    st.recursive(
        st.sampled_from(["a", "b", "3", "7"]),
        lambda parts: st.one_of(
            st.builds("{}{}{}".format, parts, st.sampled_from(["+", "-", "*", "*-", "/a*", "/b+"]), parts),
            st.builds("({})**2".format, parts),
            st.builds("-{}".format, parts),
        ),
        max_leaves=8,
    )
)
@settings(max_examples=100)
def test_precedence_is_pythons(text):
    assume(text.count("**") <= 5)  # the limit on nested exponents
    assert float(read(text).subs({a: 0.7, b: 1.9})) == pytest.approx(
        eval(text, {"a": 0.7, "b": 1.9}), abs=1e-9
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2a", "write a product with"),
        ("a b", "write a product with"),
        ("(a", "not closed"),
        ("a)", "closes nothing"),
        ("a +", "the text ends"),
        ("0,5", "decimals with a point"),
        ("a = b", "right-hand side alone"),
        ("a + h.c.", r"dag\(term\)"),
        ("sine(a)", "Did you mean 'sin'"),
        ("sin a", "argument in brackets"),
        ("a/(b - b)", "divides by zero"),
        ("log(0)", "not finite"),
        ("asin(2)", "not real"),
        ("(-8)^(1/3)", "not real"),
        ("abs", "arguments in brackets"),
        ("gauss(a, b, c)", "Did you mean 'gaussian'"),
        ("gaussian(a, b)", r"write gaussian\(t, centre, width\)"),
        ("max(a)", r"write max\(a, b, …\)"),
        ("gaussian(a, b, 0)", "width of gaussian cannot be 0"),
        ("mod(a, 0)", "period of mod cannot be 0"),
        ("blackman(a, 2, 1)", "stop later than it starts"),
        ("step(i*a)", "must be real"),
        ("sin(a, b)", "decimals with a point"),
        ("a*(b < 1)", "only be the condition of a piece"),
        ("piecewise(a)", "there is no condition"),
        ("piecewise(a, b < 1)", "a value must follow each condition"),
        ("piecewise(a, b, c)", "expected <, <=, > or >="),
        ("piecewise(b < 1, a, c)", "only be the condition of a piece"),
        ("max(" + "a, " * 200 + "b)", "100 arguments"),
        ("blackman(" * 20 + "a" + ", 0, 1)" * 20, "one level deep"),
        ("piecewise(1, " + " + ".join(f"blackman(a, 0, {k})" for k in range(1, 30)) + " < 1, 0)", "8 cases"),
        ("0^a", "must be greater than 0"),
        ("__import__('os')", "not a function"),
        ("a.real", "no meaning here"),
        ("acos(cos(1e300))", "an angle may be"),
        ("sin(a - sqrt(1e300))", "an angle may be"),
        ("9^9^9", "beyond the limit"),
        ("1e999999999", "1e±300"),
        ("exp(exp(exp(9)))", "beyond the limit"),
        ("(a + b)^33", "32 at most"),
        ("((a + b)^8)^8", "32 at most"),
        ("a^0.123456", "denominator may be 100"),
        ("(" * 10000, "30 deep"),
        ("a^" * 10000, "30 deep"),
        ("-" * 60000, "50,000 names"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", [*SHAPES, "piecewise"])
def test_a_declared_name_takes_the_place_of_a_shape(name):
    assert read(f"2*{name}", [name]) == 2 * sp.Symbol(name)
    with pytest.raises(InputError, match=f"This file declares {name}"):
        read(f"{name}(2)", [name])


def test_a_fault_is_pointed_at():
    with pytest.raises(InputError) as caught:
        read("a + d*b")
    assert str(caught.value).splitlines()[1:] == ["    a + d*b", "        ^"]


@pytest.mark.parametrize(
    ("hamiltonian", "parameters"),
    [
        ("(s + g + k + 1)^32*x^2", {}),
        ("*".join(f"(s + g^{n} + k^{n})" for n in range(1, 30)) + "*x^2", {}),
        ("s^((g - 1e30)/g*(k + g))*x^2", {}),
        ("q40*x^2", {"q0": "s"} | {f"q{n + 1}": f"sin(q{n})*cos(q{n})" for n in range(40)}),
    ],
    ids=["power", "product", "hidden exponent", "doubling"],
)
def test_a_short_text_cannot_stand_for_a_vast_one(model, hamiltonian, parameters):
    with pytest.raises(InputError, match=r"limit|at most"):
        model(hamiltonian, g=1, k=2, **parameters)


def test_a_coefficient_that_overflows_is_named(model):
    with pytest.raises(InfeasibleError, match=r"not real and finite at s = 0\.5"):
        model("px^2 + (1 + (cosh(s)/(pi - 1e300) + s)^2)*x^2").verify()


STORED = Path(__file__).with_name("format_1.toml").read_text(encoding="utf-8")
SCRAPS = [
    *'"[]=\n-0^()†.#½²٣\0ωxk*/',
    "inf",
    "nan",
    "1e999",
    "1e-320",
    "true",
    "{}",
    "[[]]",
    "sqrt(",
    "9" * 30,
]


@given(
    st.lists(
        st.tuples(st.integers(100, len(STORED)), st.integers(0, 3), st.sampled_from(SCRAPS)),
        min_size=1,
        max_size=2,
    )
)
@settings(max_examples=300)
@pytest.mark.filterwarnings("ignore:The parameter .* is used nowhere")
def test_a_damaged_file_gives_a_model_or_a_message(edits):
    text = STORED
    for place, length, scrap in edits:
        text = text[:place] + scrap + text[place + length :]
    with contextlib.suppress(InputError, InfeasibleError):
        assert read_model(text).ramp.duration > 0


def test_the_reader_runs_no_text():
    for path in Path(ffsym.__file__).with_name("models").glob("*.py"):
        calls = [node.func for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)]
        names = {getattr(call, "id", None) or getattr(call, "attr", None) for call in calls}
        assert names.isdisjoint({"eval", "exec", "sympify", "parse_expr", "lambdify"}), path

"""The paper's emitted Python, as its users meet it."""

import ast
import inspect
import shutil
import subprocess
import sys

import numpy as np
import pytest

from ffsym.paper.emission.package import BUILDERS
from ffsym_generated import controls, engine, gauge, ramps, spectrum

GAMMA, OMEGA = 0.02, 3.0
POINT = (0.03, 0.2, 0.1, -0.3, 0.5, 0.7)
PROTOCOLS = {
    **{
        name: lambda t, d, name=name: getattr(controls, name)(d, GAMMA, OMEGA)
        for name in ("ua", "cd", "rw", "ff")
    },
    "fe": lambda t, d: controls.fe(t, d, GAMMA, OMEGA, 480.0),
    "fe_smooth": lambda t, d: controls.fe_smooth(t, d, GAMMA, OMEGA, 480.0),
}
# A call to each module, and its value from outside ffsym.
ALONE = {
    "gauge": ("coefficients(0.03, 0.02)[1]", 8.0567210567211),
    "controls": (f"ff({POINT}, 0.02, 3.0)[0]", 26.316256704748),
    "ramps": ("smooth_duration(-1, 1, 0.5, 0.25)", 5.0),
    "spectrum": ("frequencies(0, 0.19, 2)[0]", 1.8),
    "engine": ("limits(25, 100)[1]", 0.5),
}


def test_values_at_the_reference_point():
    wanted = [-0.16394716394716, 8.0567210567211, -7.9432789432789, -0.078865578865579]
    assert gauge.coefficients(POINT[0], GAMMA) == pytest.approx(wanted, rel=1e-11)
    assert controls.rw(POINT, GAMMA, OMEGA) == pytest.approx([8.7864200085907, 1.0668541501901], rel=1e-11)
    wanted = [26.316256704748, OMEGA**2 + 7.646589666916, GAMMA * 5516.2422494453**0.5]
    assert controls.ff(POINT, GAMMA, OMEGA) == pytest.approx(wanted, rel=1e-11)


def test_the_three_controls_take_at_most_500_operations():
    """Counted in the source text, and not by the emitter."""
    module = ast.parse(inspect.getsource(controls))
    (kernel,) = (node for node in module.body if isinstance(node, ast.FunctionDef) and node.name == "_ff")
    nodes = list(ast.walk(kernel))
    assert 100 < sum(isinstance(node, ast.BinOp | ast.UnaryOp | ast.Call) for node in nodes) <= 500


@pytest.mark.parametrize("name", PROTOCOLS)
@pytest.mark.parametrize("start", [-0.67, 0.67])
def test_controls_are_bare_at_the_ends_and_finite_between(name, start):
    shape = (start, -start, 0.12, 0.1)
    duration, near = ramps.smooth_duration(*shape), np.geomspace(1e-320, 1e-3, 200)
    t = np.concatenate(
        [[0, duration, -1, duration + 1], near, duration - near, np.linspace(0, duration, 5001)]
    )
    values = np.array(PROTOCOLS[name](t, ramps.smooth(t, *shape)))
    assert np.isfinite(values).all()
    others = {"cd": [GAMMA, 0, 0, 0, 0], "ff": [OMEGA**2, GAMMA]}.get(name, [GAMMA])
    for column, lam in zip(values.T, [start, -start] * 2, strict=False):
        assert column == pytest.approx([OMEGA**2 * (1 + lam), *others], rel=1e-14, abs=1e-100)


@pytest.mark.parametrize("name", ["ff", "fe", "fe_smooth"])
def test_a_ramp_that_stops_too_suddenly_raises(name):
    """With rounding = 0.1, the highest s at which 1/M stays positive is 243."""

    def along(s):
        shape = (-0.67, 0.67, s * OMEGA * GAMMA**2, 0.1)
        t = np.linspace(0, ramps.smooth_duration(*shape), 20_001)
        return PROTOCOLS[name](t, ramps.smooth(t, *shape))

    assert np.isfinite(along(242)).all()
    with pytest.raises(ValueError, match="does not exist: 1/M <= 0"):
        along(245)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (gauge.coefficients, (-1.0, 0.02), "unstable"),
        (gauge.coefficients, ([0.1, 0.0], 0.0), "gap closes"),
        (gauge.coefficients, (np.nan, 0.02), "lam must be real and finite"),
        (gauge.coefficients, (0.1, 0.02j), "gamma must be real and finite"),
        (gauge.coefficients, (1e200, 0.02), "not finite"),
        (spectrum.frequencies, (0.0, 1.0, 1.0), "unstable"),
        (ramps.smooth, (0.0, -1, 1, 0.0, 0.1), "speed must be greater than 0"),
        (ramps.smooth, (0.0, -1, 1, 1.0, 1.01), "rounding must be at most"),
        (ramps.tapered, (0.0, 0.1, 1, 1.0), "opposite sides"),
        (controls.ff, (POINT[:3], GAMMA, OMEGA), "sequence of 6 or more"),
        (controls.fe, (0.0, POINT, GAMMA, OMEGA, 0.0), "floquet_frequency must be greater than 0"),
        (engine.fast_efficiency, (1, 2, 49.99, 100, 0.03), "broken down"),
    ],
)
def test_what_does_not_exist_raises(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


def test_arguments_broadcast_across_blocks():
    lam, gamma = np.linspace(-0.5, 0.5, 3001)[:, None], np.array([0.01, 0.02, 0.3])
    lower, upper = spectrum.frequencies(lam, gamma, 2)
    assert (lower * upper) ** 2 == pytest.approx(16 * (1 + lam - gamma**2), rel=1e-13)
    assert isinstance(spectrum.frequencies(0, 0.1, 2)[0], float)
    assert spectrum.frequencies([], 0.1, 2)[0].shape == (0,)


@pytest.mark.parametrize("name", ALONE)
def test_a_module_works_when_copied_out_alone(name, generated, tmp_path):
    source = shutil.copy(generated / "ffsym_generated" / f"{name}.py", tmp_path / "copied.py")
    nodes = list(ast.walk(ast.parse(source.read_text("utf-8"))))
    imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert imported == {"collections.abc", "numpy", "numpy.typing"}
    call, wanted = ALONE[name]
    code = f"import sys; sys.modules.update(ffsym=None, ffsym_generated=None); import copied; print(copied.{call})"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)
    assert float(printed) == pytest.approx(wanted, rel=1e-11)


def test_every_module_is_tried_alone():
    assert set(ALONE) == set(BUILDERS)

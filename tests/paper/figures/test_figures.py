"""The figures hold the right numbers, show where a protocol does not exist, and come with their data."""

import csv
import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import ffsym
from ffsym.cli import app
from ffsym.paper.figures import make
from ffsym.paper.figures.figure import Data, rows_of
from ffsym.plotting import style

DOCS = Path(__file__).parents[3] / "docs"


@cache
def quick(name):
    return Data([row for case in make.FIGURES[name].cases(True) for row in rows_of(case)])


def point(name, **which):
    """One row of the full figure."""
    (case,) = (case for case in make.FIGURES[name].cases(False) if which.items() <= case.keywords.items())
    return rows_of(case)[0]


def command(*arguments):
    return CliRunner().invoke(app, ["figures", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.mark.parametrize("name", make.FIGURES)
def test_a_figure_is_labelled_and_nothing_falls_off_its_page(name):
    with style.journal():
        canvas = make.drawn(make.FIGURES[name], quick(name))
        canvas.draw_without_rendering()
        left, bottom, right, top = canvas.get_tightbbox().extents
    width, height = canvas.get_size_inches()
    assert min(left, bottom, width - right, height - top) >= 0
    plots = [ax for ax in canvas.axes if ax.lines]
    assert all(ax.get_ylabel() for ax in plots)
    assert plots[-1].get_xlabel()
    assert all(np.isfinite(v) for row in quick(name).rows for v in row.values() if isinstance(v, float))


def test_the_branches_of_the_crossing_obey_trace_and_determinant():
    for source in ("formula", "eigenvalues"):
        lower, upper = (quick("crossing").where(source=source, mode=mode) for mode in ("lower", "upper"))
        a, b = lower["omega2_over_omega_b2"], upper["omega2_over_omega_b2"]
        assert a + b == pytest.approx(2 + lower["lambda"], rel=1e-13)
        assert a * b == pytest.approx(1 + lower["lambda"] - 0.02**2, rel=1e-13)
    assert quick("crossing").where(source="formula", mode="lower")["part_of_s"][[0, -1]].round(
        1
    ).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("name", "column", "protocol", "s", "wanted", "rel"),
    [
        ("infidelity", "infidelity", "ua", 1, 0.0360909, 1e-4),
        ("infidelity", "infidelity", "rw", 100, 33.2856, 1e-4),
        ("protocols", "infidelity", "fe", 100, 4.06e-8, 0.03),
        ("protocols", "peak_coupling", "rw", 10, 0.02 * np.hypot(1, 10 / 2), 1e-6),
        ("thermalisation", "energy_over_temperature", "ua", 10, 1.800349, 1e-5),
        ("thermalisation", "energy_over_temperature", "cd", 100, 1.155868, 1e-5),
    ],
)
def test_points_have_the_reference_values(name, column, protocol, s, wanted, rel):
    assert point(name, protocol=protocol, s=s)[column] == pytest.approx(wanted, rel=rel)


def test_unassisted_runs_lie_on_the_curves_of_landau_and_zener():
    curve = quick("infidelity").where(protocol=None)
    assert np.interp(1, curve["s"], curve["landau_zener"]) == pytest.approx(0.0360909, rel=1e-3)
    curve, runs = quick("variance").where(source="formula"), quick("variance").where(gamma=0.01)
    on_curve = np.exp(np.interp(np.log(runs["s"]), np.log(curve["s"]), np.log(curve["variance"])))
    slow = runs["s"] < 100
    assert runs["variance"][slow] == pytest.approx(on_curve[slow], rel=0.01)
    assert runs["variance"][-1] > 100 * on_curve[-1]


def test_the_controls_peak_where_the_formula_says():
    own = quick("controls").where(protocol="rw")
    assert own["t_over_duration"][own["coupling"].argmax()] == pytest.approx(0.5)
    assert own["coupling"].max() == pytest.approx(0.02 * np.hypot(1, 10 / 2))


def test_the_smooth_drive_converges_with_the_fourth_power():
    own = quick("floquet").where(panel="a", protocol="fe-smooth")
    slope = np.polyfit(np.log(own["floquet_frequency"][:5]), np.log(own["infidelity"][:5]), 1)[0]
    assert slope == pytest.approx(-4, abs=0.05)


def test_the_slow_cycle_reaches_the_edges_of_the_bands_and_the_fast_one_their_centres():
    for protocol, low, high in (("ua", 30 / 1.2**0.5, 50 / 0.8**0.5), ("cd", 30, 50)):
        occupation = quick("pv").where(protocol=protocol)["occupation"]
        assert (occupation.min(), occupation.max()) == pytest.approx((low, high), rel=0.04)


def test_the_efficiency_has_the_reference_heats_and_follows_the_formula_of_the_paper():
    carnot = 1 - 0.96 / 2
    found = point("efficiency-couplings", gamma=0.02, ratio=0.5, r=0.96)["carnot_gap"]
    assert carnot - found == pytest.approx(1 - 2.03744 / 3.90465, rel=1e-3)
    weak, g2 = quick("efficiency-couplings").where(gamma=2e-4, broken_down=False), 0.02**2
    r = weak["r"]
    printed = weak["ratio"] * ((1 - r) ** 2 * (1 + g2) + 4 * r * g2) / ((1 - r) * (1 + g2) - 2 * g2)
    assert weak["carnot_gap"] == pytest.approx(printed, rel=0.01)


def test_cd_can_stand_for_ff_in_an_engine():
    engine = ffsym.Engine(
        omega_cold=1, omega_hot=2, temperature_cold=48, temperature_hot=100, gamma=0.02, bath_gamma=0.03
    )
    row = point("power", protocol="ff", r=0.96, s=48)
    cycle = engine.run("cd", ffsym.SmoothRamp(-0.67, 0.67, speed=48 * 0.02**2, rounding=0.1))
    assert row["power"] == pytest.approx(cycle.power, rel=1e-4)


def test_where_a_protocol_does_not_exist_the_data_and_the_plot_say_so():
    """The highest s of FE-FF is 243 on this ramp."""
    own = quick("infidelity").where(protocol="fe")
    assert own.has("status", "infeasible").tolist() == (own["s"] > 243).tolist()
    assert "infidelity" not in own.rows[-1]
    assert "does not exist" in own.rows[-1]["note"]
    (ax,) = make.drawn(make.FIGURES["infidelity"], quick("infidelity")).axes
    (shade,) = ax.patches
    assert shade.get_label() == "FE-FF does not exist"
    assert own["s"][-2] < shade.get_x() < own["s"][-1] < shade.get_x() + shade.get_width()


def test_a_warning_is_kept_with_its_point():
    assert [point("infidelity", protocol="rw", s=s)["status"] for s in (1, 100)] == ["ok", "warning"]


def test_the_command_writes_four_files_and_the_same_on_two_processes(tmp_path):
    said = json.loads(command("variance", "--quick", "--jobs", 1, "--out", tmp_path, "--json"))
    files = {path.suffix: path.read_bytes() for path in map(Path, said["variance"]["files"])}
    assert files[".png"].startswith(b"\x89PNG")
    assert files[".pdf"].startswith(b"%PDF")
    assert b"/Type3" not in files[".pdf"]
    record = json.loads(files[".json"])
    assert (record["quick"], record["given"]["gamma"], record["chosen"]["rounding"]) == (
        True,
        [0.1, 0.01],
        0.1,
    )
    rows = list(csv.DictReader(files[".csv"].decode().splitlines()[1:]))
    assert [float(row["variance"]) for row in rows] == quick("variance")["variance"].tolist()
    assert "chosen: rounding = 0.1" in command("variance", "--quick", "--jobs", 2, "--out", tmp_path)
    assert {path.suffix: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_a_file_of_the_user_or_a_wrong_name_is_refused_before_any_work(tmp_path):
    (tmp_path / "power.csv").write_text("mine")
    with pytest.raises(ffsym.InputError, match=r"power\.csv exists"):
        command("--out", tmp_path)
    with pytest.raises(ffsym.InputError, match=r"no figure named 'powr'.*power"):
        command("crossing", "powr", "--out", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["power.csv"]


def test_the_map_of_the_paper_has_every_equation_and_figure_and_names_only_what_exists():
    text = (DOCS / "paper-map.md").read_text("utf-8")
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in text.splitlines()
        if line.startswith("| ")
    ]
    numbered = [cells[0] for cells in rows if cells[0].startswith("(")]
    assert sorted(int(n) for cell in numbered for n in re.findall(r"\d+", cell)) == list(range(1, 61))
    shown = {name for cells in rows if len(cells) == 4 for name in re.findall(r"`(\w+)`", cells[2])}
    assert {"a1", "r_min"} <= shown <= set(ffsym.formulas())
    for figure in make.FIGURES.values():
        assert re.search(rf"\| {figure.place} \|.*`ffsym figures {figure.name}`", text), figure.name
        assert f"## `{figure.name}`" in (DOCS / "figures.md").read_text("utf-8")


@pytest.mark.parametrize(
    "line", re.findall(r"`ffsym ((?:simulate|engine).*?)`", (DOCS / "paper-map.md").read_text("utf-8"))
)
def test_the_commands_on_the_map_run(line):
    assert CliRunner().invoke(app, line, catch_exceptions=False).exit_code == 0

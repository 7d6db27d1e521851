"""The pictures, links and paths of the documentation. Its examples run as doctests."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import ffsym
from ffsym.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted(path.stem for path in (ROOT / "examples").iterdir())


def links(page):
    """Yield the file and the anchor of each link within the repository."""
    for target in re.findall(r"\]\(([^)\s]+)\)", page.read_text("utf-8")):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_script_draws_every_picture_that_a_page_shows(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["pictures.py", "--quick", "--out", str(tmp_path)])
    script = runpy.run_path(str(ROOT / "docs" / "pictures.py"), run_name="__main__")
    for page in (
        "design.md",
        "gallery.md",
    ):  # these are slow, so this is the one place where their examples run
        assert {block.strip() for block in blocks("python", page_text(page))} <= script["BLOCKS_RUN"], page
    shown = {path for page in PAGES for path, _ in links(page) if path.suffix == ".png"}
    assert shown == {path.resolve() for path in (ROOT / "docs" / "images").iterdir()}
    assert {path.name for path in shown} == {path.name for path in tmp_path.iterdir()}
    for path in shown:
        drawn = imread(tmp_path / path.name)
        assert drawn.shape == imread(path).shape, path.name
        coloured = np.ptp(drawn[..., :3], axis=-1) > 0.3  # axes and text are black or grey
        assert coloured.mean() > 0.003, path.name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists(), path
        assert not anchor or anchor in anchors(path), (path, anchor)
    for name in re.findall(r"`((?:ffsym|tests)/[\w./]*|\w+/[\w/]+\.py)`", page.read_text("utf-8")):
        assert (ROOT / name).exists() or (ROOT / "ffsym" / name).exists(), name


def blocks(language, text):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def page_text(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_in_the_gallery_with_a_picture_a_command_and_a_doctest(name):
    contents, *sections = page_text("gallery.md").split("\n## ")
    found = [section for section in sections if f"](../examples/{name}.toml)" in section]
    assert len(found) == 1, f"Give examples/{name}.toml one section in docs/gallery.md."
    (section,) = found
    assert f"| [{section.splitlines()[0]}](#" in contents
    assert f"](images/{name}.png)" in section
    for language in ("sh", "python"):
        assert any(f"examples/{name}.toml" in block for block in blocks(language, section)), language


@pytest.mark.parametrize(
    "command",
    [
        line
        for name in ("gallery.md", "states.md", "loss.md", "approximate.md")
        for block in blocks("sh", page_text(name))
        for line in block.splitlines()
    ],
)
def test_the_commands_run_without_a_warning(command, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    run_quietly(command, capsys)


def test_the_commands_of_the_tutorial_run_in_their_order(tmp_path, monkeypatch, capsys):
    page = page_text("tutorial.md")
    (tmp_path / "chirp.toml").write_text(page.split('"""')[1].replace("... ", ""), "utf-8")
    monkeypatch.chdir(tmp_path)
    for command in blocks("sh", page)[0].splitlines():
        run_quietly(command, capsys)


def run_quietly(command, capsys):
    words = shlex.split(command, comments=True)[1:]
    with pytest.raises(SystemExit) as stop:
        main([*words, "--workers", "1"] if words[0] == "sweep" else words)
    printed = capsys.readouterr()
    assert stop.value.code == 0, printed.err
    assert printed.out
    assert "Warning" not in printed.err


def test_the_file_on_the_page_of_pulses_swaps_the_modes_too(tmp_path):
    (text,) = blocks("toml", page_text("pulses.md"))
    (tmp_path / "swap.toml").write_text(text, "utf-8")
    run = ffsym.simulate(ffsym.load_model(tmp_path / "swap.toml").design(), ffsym.Fock(a=1))
    assert run.expect("b_dag*b") == pytest.approx(1, abs=1e-9)


def test_the_file_on_the_page_of_loss_is_a_driven_cavity(tmp_path):
    (text,) = blocks("toml", page_text("loss.md"))
    (tmp_path / "cavity.toml").write_text(text, "utf-8")
    photons = ffsym.load_model(tmp_path / "cavity.toml").steady_state().expect("a_dag*a")
    assert photons == pytest.approx(2**2 / (0.3**2 + 0.5**2 / 4))

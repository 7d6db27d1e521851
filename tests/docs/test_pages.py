"""The pictures, links and paths of the documentation. Its examples run as doctests."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
    runpy.run_path(str(ROOT / "docs" / "pictures.py"), run_name="__main__")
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

"""Examples in the documentation write their files to a scratch folder."""

import shutil

import pytest

# The test of the pictures runs every example on these pages as a doctest, and they are too slow to run twice.
collect_ignore = ["docs/design.md", "docs/gallery.md"]


@pytest.fixture(autouse=True)
def _examples_run_in_a_scratch_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(request.config.rootpath / "examples", folder / "examples")
        request.getfixturevalue("monkeypatch").chdir(folder)

"""The emitted files are the same whoever emits them, and writing them loses nothing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ffsym
from ffsym.emit import package
from ffsym.emit.printing import BANNER
from ffsym.paper.emission.package import paper_files

# The installed ffsym_generated is made unimportable, as if generated/ had been deleted.
WITHOUT_GENERATED = "import sys; sys.modules['ffsym_generated'] = None; from ffsym.cli import main; main()"


@pytest.fixture(scope="module")
def contents():
    return paper_files(ffsym.formulas())


def tree(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def generate(*arguments, seed, cwd, code=WITHOUT_GENERATED):
    command = [sys.executable, "-c", code, "generate", *map(str, arguments)]
    subprocess.run(command, cwd=cwd, env=os.environ | {"PYTHONHASHSEED": str(seed)}, check=True)


@pytest.mark.parametrize("seed", [1])
def test_the_same_bytes_come_from_nothing_under_another_hash_seed(seed, contents, tmp_path):
    generate(seed=seed, cwd=tmp_path)
    assert tree(tmp_path / "generated") == {name: text.encode() for name, text in contents.items()}


def test_a_model_gives_the_same_bytes_under_another_hash_seed(emit, tmp_path):
    path = Path(__file__).with_name("awkward.toml")
    generate(path, seed=3, cwd=tmp_path, code="from ffsym.cli import main; main()")
    assert tree(tmp_path / "generated") == tree(emit("awkward")[1])


def test_an_edited_a_missing_and_a_left_over_file_are_found_and_mended(contents, tmp_path):
    package.write(contents, tmp_path)
    with (tmp_path / "c/gauge.c").open("a") as file:
        file.write("\n")
    (tmp_path / "latex/formulas/mu.tex").unlink()
    shutil.copy(tmp_path / "latex/formulas/xi.tex", tmp_path / "latex/formulas/old.tex")
    (tmp_path / "c/firmware.c").write_text("int main(void) { return 0; }\n")
    wrong = ["c/gauge.c", "latex/formulas/mu.tex", "latex/formulas/old.tex"]
    assert sorted(package.stale(contents, tmp_path)) == wrong
    package.write(contents, tmp_path)
    assert set(tree(tmp_path)) == {*contents, "c/firmware.c"}
    assert package.stale(contents, tmp_path) == []


def test_a_file_of_the_user_stops_the_writing_before_it_starts(contents, tmp_path):
    (tmp_path / "latex").mkdir()
    (tmp_path / "latex/derivation.tex").write_text("my own")
    with pytest.raises(ffsym.InputError, match=r"derivation\.tex exists, and ffsym did not write it"):
        package.write(contents, tmp_path)
    assert tree(tmp_path) == {"latex/derivation.tex": b"my own"}


def test_a_model_and_the_paper_share_a_folder(contents, emit, tmp_path):
    own = {name: data.decode() for name, data in tree(emit("dilated_trap")[1]).items()}
    package.write(own, tmp_path)
    package.write(contents, tmp_path)
    assert package.stale(own, tmp_path) == package.stale(contents, tmp_path) == []


def test_every_file_has_the_banner_and_a_name_that_any_file_system_can_hold(contents):
    assert all(BANNER in text.partition("\n")[0] for text in contents.values())
    assert len({name.casefold() for name in contents}) == len(contents)


@pytest.mark.parametrize(
    "name", ["numpy", "latex", "C", "ffsym_generated", "import", "../up", "2 ions", "ω", ""]
)
def test_a_model_cannot_hide_another_package_or_leave_the_folder(name):
    safe = package.safe_name(name)
    assert safe.isidentifier()
    assert safe != name
    assert package.safe_name(safe) == safe


def test_a_model_that_needs_no_control_gets_no_empty_function(emit_file, tmp_path):
    """The ramp scales the whole Hamiltonian, so its eigenstates stay as they are."""
    text = (
        'modes = ["a"]\nhamiltonian = "w*a_dag*a"\ndriven = "w"\nramp = {start = 1, stop = 2, duration = 3}'
    )
    (tmp_path / "scaled.toml").write_text(text)
    names = tree(emit_file(tmp_path / "scaled.toml")[1])
    assert {Path(name).name for name in names if name.endswith(".c")} == {
        "hamiltonian.c",
        "ramps.c",
        "status.c",
    }


def test_files_that_git_checked_out_with_crlf_are_up_to_date(contents, tmp_path):
    package.write({name: text.replace("\n", "\r\n") for name, text in contents.items()}, tmp_path)
    checked_out = tree(tmp_path)
    assert package.stale(contents, tmp_path) == []
    package.write(contents, tmp_path)
    assert tree(tmp_path) == checked_out
    (tmp_path / "c/gauge.c").write_bytes(checked_out["c/gauge.c"].replace(b"2.0", b"3.0", 1))
    assert package.stale(contents, tmp_path) == ["c/gauge.c"]


def test_the_ramps_can_import_the_smoothstep_without_sympy():
    script = "import sys, ffsym.emit.smoothstep; print('sympy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"

"""The files of the release open whole, and its unfinished sweeps resume."""

import csv
from pathlib import Path

import pytest

import ffsym

from .commands import run
from .comparison import STORED, assert_as_released, baseline
from .stored_files import CASES
from .systems import GRIDS

RELEASED = baseline("stored_files")
# A number that no run gives. It survives in a row only if that row is not computed again.
MARK = 12345.678
MARKED_COLUMN = {"pair": "duration", "bath": "duration", "engine": "period"}


@pytest.mark.parametrize("name", CASES | RELEASED)
def test_a_stored_file_opens_whole_and_without_a_warning(name):
    assert_as_released(CASES[name](), RELEASED[name])


def write_unfinished(kind, path):
    """Write what a killed sweep leaves: half of the rows, out of order, and then a line that is cut short.

    Return the rows that the finished table must have.
    """
    with (STORED / f"{kind}_sweep.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    expected = [dict(row) for row in RELEASED[f"{kind}_sweep.csv"]["rows"]]
    column, kept = MARKED_COLUMN[kind], range(0, len(rows), 2)
    for index in kept:
        if expected[index][column] is not None:
            rows[index][header.index(column)] = expected[index][column] = MARK
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *(rows[index] for index in reversed(kept))])
        file.write(",".join(rows[1][:4]))
    return expected


@pytest.mark.usefixtures("without_advice")
@pytest.mark.parametrize("kind", GRIDS)
def test_an_unfinished_sweep_resumes_and_keeps_its_rows(kind, tmp_path):
    path = tmp_path / "unfinished.csv"
    expected = write_unfinished(kind, path)
    table = ffsym.sweep(GRIDS[kind], kind=kind, out=path, workers=1, progress=False)
    assert table[MARKED_COLUMN[kind]][0] == MARK
    assert_as_released(table.rows, expected)
    assert ffsym.Table.load(path).rows == table.rows


@pytest.mark.usefixtures("without_advice", "in_scratch_folder")
def test_the_command_resumes_an_unfinished_sweep():
    expected = write_unfinished("pair", Path("unfinished.csv"))
    assert run("sweep protocol=ua,rw,ff s=10,500 n_lower=3,0 --workers 1 --out unfinished.csv")[0] == 0
    assert_as_released(ffsym.Table.load("unfinished.csv").rows, expected)


@pytest.mark.usefixtures("in_scratch_folder")
def test_the_table_of_another_grid_is_refused_and_left_alone():
    with pytest.raises(ffsym.InputError):
        ffsym.sweep(GRIDS["pair"] | {"s": [10, 400]}, out="pair_sweep.csv", workers=1, progress=False)
    assert Path("pair_sweep.csv").read_bytes() == (STORED / "pair_sweep.csv").read_bytes()


@pytest.mark.usefixtures("in_scratch_folder")
@pytest.mark.parametrize("name", ["pair_waveform.csv", "pair_waveform.npz"])
def test_a_stored_waveform_is_known_as_one_that_ffsym_wrote(name):
    ffsym.Waveform([0, 1], {"omega_s2": [1, 2]}).save(name)
    assert ffsym.Waveform.load(name).times.tolist() == [0, 1]

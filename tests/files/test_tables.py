"""The file of a sweep, as people edit, join and save it."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import ffsym
from ffsym import InputError, Table, ValidityWarning
from ffsym.files.tables import as_csv

INPUTS = Path(__file__).with_name("inputs")
TEXT = (INPUTS / "table_no_final_newline.csv").read_text(encoding="utf-8") + "\n"
GRID = {"protocol": ["ua", "ff"], "s": [10, 500]}  # that of TEXT
HEADER, *LINES = TEXT.splitlines(keepends=True)
OTHER = TEXT.replace("a90403bdd3", "0123456789").replace(",0.02,", ",0.03,")


def resaved(delimiter=",", change=lambda cells: cells):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(map(change, csv.reader(io.StringIO(TEXT))))
    return text.getvalue()


SAVED_AS = {
    "no final newline": TEXT.strip().encode(),
    "semicolons": (INPUTS / "table_semicolons.csv").read_bytes(),
    "decimal commas": resaved(
        ";", lambda row: [c if " " in c else c.replace(".", ",") for c in row]
    ).encode(),
    "tabs in UTF-16": resaved("\t").encode("utf-16"),
    "old Mac line ends": TEXT.replace("\n", "\r").encode("utf-8-sig"),
    "columns in another order": resaved(change=lambda row: row[1:] + row[:1]).encode(),
    "rows in another order": "".join([HEADER, *LINES[::-1], ",,,\n"]).encode(),
    "index with a point": TEXT.replace("\n1,", "\n1.0,").encode(),
}


@pytest.fixture
def file(tmp_path):
    def file(content):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "table.csv"

    return file


def assert_is_whole(table):
    assert table["index"].tolist() == [0, 1, 2, 3]
    assert table["protocol"].tolist() == ["ua", "ua", "ff", "ff"]
    wanted = [0.35180521245508206, 0.8264085455439414, 1.1096987744860554e-26, None]
    assert table["infidelity"].tolist() == wanted
    assert table["message"][3].startswith(
        "H′_FF does not exist for this ramp: 1/M falls to -1.02 at t = 2.44, "
    )


@pytest.mark.parametrize("kind", SAVED_AS)
def test_tables_as_people_save_them_open_and_resume(file, kind):
    path = file(SAVED_AS[kind])
    assert_is_whole(Table.load(path))
    assert_is_whole(ffsym.sweep(GRID, out=path, workers=1))
    assert path.read_text(encoding="utf-8") == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((INPUTS / "table_extra_column.csv").read_bytes(), "column 'Remarks'.*would be lost"),
        ("Speeds, second try\n" + TEXT, "line 1: this title or comment would be lost"),
        (TEXT + "# checked\n", "line 6: this title or comment would be lost"),
    ],
)
def test_what_a_user_added_opens_and_is_never_overwritten(file, content, message):
    path = file(content)
    before = path.read_bytes()
    assert_is_whole(Table.load(path))
    with pytest.raises(InputError, match=message):
        ffsym.sweep(GRID, out=path, workers=1)
    assert path.read_bytes() == before


def test_an_added_column_is_kept():
    assert Table.load(INPUTS / "table_extra_column.csv")["Remarks"].tolist() == ["checked"] * 4


@pytest.mark.parametrize("second", [OTHER, "\ufeff" + OTHER, OTHER.removeprefix(HEADER)])
def test_joined_tables_keep_all_rows(file, second):
    path = file(TEXT + second)
    table = Table.load(path)
    assert table["index"].tolist() == [0, 1, 2, 3] * 2
    assert table["gamma"].tolist() == [0.02] * 4 + [0.03] * 4
    with pytest.raises(InputError, match="another grid"):
        ffsym.sweep(GRID, out=path, workers=1)


def test_joined_tables_may_differ_in_their_columns(file):
    table = Table.load(file(TEXT + "index,kappa,s,status,message,grid\n0,0.5,7,ok,,ffsym1-0123456789\n"))
    assert table["kappa"].tolist() == [None] * 4 + [0.5]
    assert table["s"].tolist() == [10, 500, 10, 500, 7]


def test_repeated_rows_are_counted(file):
    with pytest.warns(ValidityWarning, match="4 rows are left out"):
        assert_is_whole(Table.load(file(TEXT + TEXT)))


@pytest.mark.parametrize("lost", [2, 18, 60, 200])
def test_a_row_that_is_cut_short_is_counted(file, lost):
    with pytest.warns(ValidityWarning, match="1 row is left out, as line 5 is cut short"):
        assert Table.load(file(TEXT[:-lost]))["index"].tolist() == [0, 1, 2]


def test_a_legacy_code_page_gets_a_warning(file):
    with pytest.warns(ValidityWarning, match="message on line 5 is not in UTF-8"):
        assert Table.load(file(TEXT.replace("′", "´").encode("cp1252")))["s"].tolist() == [10, 500] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("0.8264085455439414", "#NUM!"), "line 3: this row is damaged: infidelity is '#NUM!'"),
        (TEXT.replace("-0.67", "(0.67)"), r"line 2: this row is damaged: start is '\(0.67\)'"),
        (TEXT.replace("\n1,", "\n1.5,"), "line 3: this row is damaged: index is '1.5'"),
        (TEXT.replace("ok,,", 'ok,",', 1), "line 2: a quotation mark is never closed"),
        (TEXT.replace("gamma", "s"), "two columns are named 's'"),
        (LINES[0] + HEADER + LINES[1], "line 1: this row stands above the header"),
        (TEXT.replace("ffsym1-", "ffsym9-"), "Upgrade ffsym"),
        (b"PK\x03\x04", r"\.xlsx.*as CSV"),
    ],
    ids=range(8),
)
def test_damage_is_named(file, text, message):
    with pytest.raises(InputError, match=message):
        Table.load(file(text))


def test_columns_may_have_any_name(file):
    columns = {
        "index": [0, 1],
        "baths": [0.5, 2.0],
        "Status": [1, 2],
        "ω_0": [1e-3, None],
        "g_{1,2} (t)": [3.0, 4.0],
        "shape": ["smooth", "steps"],
        "status": ["ok", "invalid"],
        "message": ["12", "x^2 −\n    ^\n# 1, 2"],
        "grid": ["ffsym1-0123456789"] * 2,
    }
    table = Table.load(file(as_csv(Table(columns))))
    assert {name: column.tolist() for name, column in table.items()} == columns
    assert (table["baths"].dtype, table["shape"].dtype) == (float, object)


def run_sweep(*words, **options):
    command = [sys.executable, "-m", "ffsym", "sweep", "protocol=ff", "s=500", "--workers", "1", *words]
    return subprocess.run(command, check=True, capture_output=True, **options).stdout


def test_standard_output_gets_utf_8_whatever_the_code_page(file):
    printed = run_sweep(env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert Table.load(file(printed))["message"][0].startswith("H′_FF does not exist")


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_a_pipe_gets_each_row_once():
    reading_end, writing_end = os.pipe()
    ffsym.sweep({"protocol": "ua", "s": [10, 500]}, out=f"/dev/fd/{writing_end}", workers=1)
    os.close(writing_end)
    with open(reading_end, encoding="utf-8") as pipe:
        assert [row["s"] for row in csv.DictReader(pipe)] == ["10.0", "500.0"]

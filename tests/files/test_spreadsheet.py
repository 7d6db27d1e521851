"""Waveforms in text that other programs wrote: the header, the units, the numbers, and long files."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import ffsym
from ffsym import InputError, ValidityWarning, Waveform

INPUTS = Path(__file__).with_name("inputs")
THREE = [[0, 1, 2], [2.97, 9, 15.03], [0.02, 0.3, 0.02]]
FIVE = [[0, 0.5, 1.25, 2, 2.5], [2.97, 4.5, 9, 13.5, 15.03], [0.0015, 0.125, 0.3, 0.125, 0.02]]
ROWS = "0,2.97,0.02\n1,9,0.3\n2,15.03,0.02\n"
HEADER = "t,omega_s2,coupling\n"


def with_column(name, cells):
    return "".join(
        f"{line},{cell}\n" for line, cell in zip((HEADER + ROWS).split(), [name, *cells], strict=True)
    )


def assert_holds(waveform, values):
    assert list(waveform.controls) == ["omega_s2", "coupling"]
    np.testing.assert_array_equal([waveform.times, *waveform.controls.values()], values)


@pytest.mark.parametrize(
    ("name", "values", "units"),
    [
        ("comment_with_time.csv", THREE, {}),
        ("commented_old_header.csv", THREE, {}),
        ("columns_prefix.txt", THREE, {}),
        ("savetxt_mixed.csv", FIVE, {}),
        ("savetxt_units.txt", FIVE, {"t": "us", "omega_s2": "1/us^2"}),
        ("origin.dat", FIVE, {"t": "us", "omega_s2": "1/us^2"}),
        ("fortran.dat", FIVE, {}),
        ("mma.csv", FIVE, {}),
    ],
)
def test_files_of_other_programs(name, values, units):
    waveform = Waveform.load(INPUTS / name)
    assert_holds(waveform, values)
    assert waveform.units == units


def test_a_row_of_remarks_is_recorded():
    assert Waveform.load(INPUTS / "origin.dat").parameters["coupling.remark"] == "measured"


@pytest.mark.parametrize(
    "text",
    [
        "# t,omega_s,coupling\n" + HEADER + ROWS,
        "# t,omega_s,coupling\n" + HEADER.replace("\n", ",,\n") + ROWS,
        "# t omega_s2 coupling\n# time is in microseconds\n" + ROWS,
        "#Fields: t, omega_s2, coupling\n" + ROWS,
        "% t omega_s2 coupling\n% exported today\n" + ROWS.replace(",", "\t"),
        "# t omega_s2 coupling\n" + ROWS.replace(",", ", "),
        "# t omega_s2 coupling\n" + ROWS.replace(",", " ").replace(".", ","),
        "t in us  omega_s2 / us^-2  coupling\n" + ROWS.replace(",", " "),
        "t\t\tomega_s2\tcoupling\n" + ROWS.replace(",", "\t"),
        "time dependent pulse\n# t\tomega_s2\tcoupling\n" + ROWS.replace(",", "\t"),
        "Time: 12:00 2024-01-01\n# t omega_s2 coupling\n" + ROWS.replace(",", " "),
        "Time,12:00:01\nRange,1,2\n" + HEADER + ROWS,
        HEADER + '# the 5" wafer,"B\n' + ROWS,
        HEADER + "# (c) Lab 2024\n# sampled at 5MHz\n" + ROWS,
        HEADER + ROWS.replace("1,9", "\ufeff" + HEADER + "1,9"),
        HEADER + ROWS.replace("0.3", "0.3+000").replace("2.97", "297d-2"),
    ],
)
def test_the_real_header_is_found(load, text):
    assert_holds(load(text), THREE)


def test_a_temperature_is_not_taken_for_time(load):
    waveform = load("T,t\n4,0\n5,1\n")
    assert (waveform.times.tolist(), waveform.controls["T"].tolist()) == ([0, 1], [4, 5])


def test_a_column_in_fortrans_notation_is_played():
    run = ffsym.simulate(Waveform.load(INPUTS / "dropped_column.csv").protocol(omega_b=3), ffsym.Fock(3, 1))
    assert run.infidelity == pytest.approx(1.151, abs=5e-4)


@pytest.mark.parametrize(
    "source",
    [
        INPUTS / "commented_units.txt",
        INPUTS / "suffix_units.csv",
        "t,omega_s,coupling\n# units: us, MHz, 1\n" + ROWS,
        "t,omega_s,coupling\n# [us] [MHz]\n" + ROWS,
        "# us MHz -\nt,omega_s,coupling\n" + ROWS,
        "t,omega_s,coupling\n,MHz,\n" + ROWS,
    ],
)
def test_megahertz_are_never_played_as_angular(load, source):
    with pytest.raises(InputError, match="omega_s is given in units of 'MHz'"):
        load(source.read_bytes() if isinstance(source, Path) else source).protocol(omega_b=3)


def test_a_suffix_is_part_of_a_name_unless_time_has_one(load):
    assert list(load("t,f_MHz\n0,1\n1,2\n").controls) == ["f_MHz"]
    assert load("time_us,omega_s_rad_per_us\n0,1\n1,2\n").units == {"t": "us", "omega_s": "rad/us"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_column("omega_b2", ["9 MHz"] * 3), "'omega_b2' holds no numbers.*line 2 has '9 MHz'"),
        (with_column("note", ["", '"two\nlines"', ""]), "'note' holds no numbers.*line 3"),
        (with_column("omega_b2", [""] * 3), "'omega_b2' is empty"),
        ("," + HEADER + "7,0,2.97,0.02\n3,1,9,0.3\n4,2,15.03,0.02\n", "column 1 has no name"),
        ("-1,2,0.02\n" + HEADER + ROWS, "above the header are left out: 1, from line 1"),
        ("# t,omega_s,coupling\n# " + HEADER + ROWS, "Lines 1 and 2 could both be the header"),
        ("# omega_b = 3\n# omega_b = 4\n" + HEADER + ROWS, "omega_b as 3 and as 4"),
    ],
)
def test_nothing_is_left_out_without_a_warning(load, text, message):
    with pytest.warns(ValidityWarning, match=message):
        assert_holds(load(text), THREE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# data t omega_s2 coupling\n" + ROWS.replace(",", " "), "line 2 has 3 cells, but the header"),
        (with_column("omega_b2", ["n/a", "9", "9"]), "line 2: omega_b2 is 'n/a'"),
        (with_column("note", ["fine", '"', '"']), "line 3: a quotation mark is never closed"),
        (with_column("note", ["fine", "fine", '"open']), "line 4: a quotation mark is never closed"),
        ("t,omega_s (1/us),coupling\nus,MHz,1\n" + ROWS, "line 2 gives omega_s in 'MHz', but another"),
        (HEADER + ",1,1\n" + ROWS, "line 2: t has no value"),
    ],
)
def test_what_would_be_misread_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


COUNT = 12_000  # several blocks
LONG = np.array([np.arange(COUNT) / 7, np.linspace(-3e-7, 15, COUNT), np.cos(np.arange(COUNT))])
LONG_LINES = [",".join(f"{value:.16e}" for value in row) for row in LONG.T]


@pytest.mark.parametrize(
    "respell",
    [
        lambda line: line,
        lambda line: line.replace(",", ";").replace(".", ","),
        lambda line: "  " + line.replace(",", " \t").replace("e+", "D+").replace("e-", "D-"),
        lambda line: line.replace("e+", "*^").replace("-", "−"),
        lambda line: '"' + line.replace(",", '","') + '",',
        lambda line: line + ("\n\n# 1,2,3" if "77" in line[:5] else ""),
    ],
)
def test_a_long_file_keeps_every_digit(load, respell):
    assert_holds(load("\n".join(map(respell, [HEADER.strip(), *LONG_LINES]))), LONG)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1e9,nan,0", "line 9002: omega_s2 is 'nan'"),
        ("1e9,1e999,0", "line 9002: omega_s2 is '1e999'"),
        ("1e9,1", "line 9002: coupling has no value"),
        ("1e9,1,2,3", "line 9002 has 4 cells"),
        ("#N/A,1,2", "line 9002: t is '#N/A'"),
        ("5,1,2", "line 9002: the time 5 is not later than 1.28.* on line 9001"),
        ('1285.7,"1,5",2', "line 9002 has '1,5' and line 2 has"),
    ],
)
def test_a_fault_deep_in_a_long_file_is_named(load, row, message):
    with pytest.raises(InputError, match=message):
        load(HEADER + "\n".join([*LONG_LINES[:9000], row, *LONG_LINES[9001:]]))


def test_a_late_cell_in_a_long_column_of_text_is_noticed(load):
    def text(cell):
        rows = (f"{line},{cell if k == 9000 else ''}\n" for k, line in enumerate(LONG_LINES))
        return HEADER.replace("\n", ",note\n") + "".join(rows)

    with pytest.warns(ValidityWarning, match="line 9002 has 'odd'"):
        assert_holds(load(text("odd")), LONG)
    with pytest.raises(InputError, match="line 2: note has no value"):
        load(text("4.5"))


def test_memory_stays_a_few_times_that_of_the_arrays(tmp_path):
    times = np.arange(100_000) / 7
    Waveform(times, {"a": np.sin(times), "b": np.cos(times)}).save(tmp_path / "long.csv")
    tracemalloc.start()
    try:
        Waveform.load(tmp_path / "long.csv")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4 * 3 * times.nbytes


@pytest.mark.parametrize(
    "remark",
    ["# t in us, omega_s2 in MHz^2", "% omega_s2 [kHz^2] against time", "All frequencies are in GHz"],
)
def test_a_remark_that_gives_a_column_in_hertz_is_not_passed_over(remark, tmp_path):
    (path := tmp_path / "remark.csv").write_text(f"{remark}\n{HEADER}{ROWS}")
    with pytest.warns(ValidityWarning, match="Line 1 speaks of .Hz"):
        Waveform.load(path)


def test_a_commented_row_of_units_may_leave_out_that_of_time(tmp_path):
    (path := tmp_path / "units.csv").write_text(f"# sample rate = 2 GHz\n{HEADER}#,MHz^2\n{ROWS}")
    assert Waveform.load(path).units == {"omega_s2": "MHz^2"}


@pytest.mark.parametrize(
    "comment", ["# t,w,g", "# t g h", "% t (ms),g,w", "# columns: time w g", "# ms,1/ms,1/ms", "# us MHz MHz"]
)
@pytest.mark.parametrize("rows_above", [1, 30_000])
def test_a_commented_header_or_row_of_units_among_the_rows_is_noticed(load, comment, rows_above):
    above = "".join(f"{k},1.5,2\n" for k in range(rows_above))
    with pytest.warns(UserWarning, match=f"comment on line {rows_above + 2}.*header on line 1"):
        waveform = load(f"t (us),g,w\n{above}{comment}\n{rows_above},1.5,2\n")
    assert len(waveform.times) == rows_above + 1


@pytest.mark.parametrize(
    "comment", ["# t (us),g,w", "# t g w", "# us,-,-", "# time to retune", "# g was raised at this time", "#"]
)
def test_a_comment_that_agrees_with_the_header_or_is_prose_gives_no_warning(load, comment):
    assert load(f"t (us),g,w\n0,1,2\n{comment}\n1,3,4\n").controls["w"].tolist() == [2, 4]

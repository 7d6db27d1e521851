import csv
import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import ffsym
from ffsym import InputError, Waveform

PLAIN = "t,omega_s2,coupling\n0,4.5,0.02\n0.25,3.75,0.125\n1.5,0.1,0.02\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "Windows line ends": PLAIN.replace("\n", "\r\n").encode(),
    "old Mac line ends": PLAIN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": EUROPEAN.encode(),
    "tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "aligned with spaces": PLAIN.replace(",", "    ").encode(),
    "title in a legacy code page": ("Messung für Probe 7;;\nSample time;1 µs;\n\n" + EUROPEAN).encode(
        "cp1252"
    ),
    "comments": PLAIN.replace("0.25", "# retuned here\n#####\n0.25").encode(),
    "blank rows": PLAIN.replace("\n", "\n,,\n\n").encode(),
    "capitals and units": PLAIN.replace(
        "t,omega_s2,coupling", '"Time (s)",OMEGA_S2 [1/s^2], Coupling'
    ).encode(),
    "typeset units": PLAIN.replace("t,omega_s2", "t / µs,ω_S² (rad²/µs²)").encode(),
    "row of units": PLAIN.replace("coupling\n", "coupling\ns,1/s^2,-\n").encode(),
    "numpy.savetxt": ("# " + PLAIN.replace(",", " ")).encode(),
    "pandas index": b",t,omega_s2,coupling\n0,0,4.5,0.02\n1,0.25,3.75,0.125\n2,1.5,0.1,0.02\n",
    "columns in another order": b"coupling,omega_s2,time\n2E-2,4.5,0\n.125,3.75,.25\n0.02,0.1,1.5",
}


@pytest.mark.parametrize("kind", SAVED_AS)
def test_files_as_people_save_them(load, kind):
    knobs = load(SAVED_AS[kind]).protocol(omega_b=1).controls([0, 0.25, 1.5])
    assert knobs["omega_s2"] == pytest.approx([4.5, 3.75, 0.1], rel=1e-14)
    assert knobs["coupling"] == pytest.approx([0.02, 0.125, 0.02], rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("0,4,0.02\n1,4,0.02\n", "no header"),
        (PLAIN.replace("3.75", "n/a"), "line 3: omega_s2 is 'n/a'"),
        (PLAIN.replace("3.75", "NaN"), "line 3: omega_s2 is 'NaN'"),
        *(
            (PLAIN.replace("0.25", e), "line 3: t is '#")
            for e in ("#DIV/0!", "#N/A", "#NAME?", "#WERT!", "####")
        ),
        (PLAIN.replace("3.75", ""), "line 3: omega_s2 has no value"),
        (PLAIN.replace("0,4.5,0.02", "zero,four,none"), "line 2"),
        (PLAIN.replace("1.5,", "0.25,"), "line 4: the time 0.25 is not later than 0.25 on line 3"),
        (PLAIN.replace("3.75", "3,75"), "line 3 has 4 cells"),
        (EUROPEAN.replace("3,75", "3.75"), "line 2 has '4,5' and line 3 has '3.75'"),
        ("t;omega_s2\n0;1,200\n1;2\n", "line 2: the comma in '1,200' could be"),
        (PLAIN.replace("coupling", "omega_s2"), "two columns are named 'omega_s2'"),
        (PLAIN.replace("t,omega_s2", "t (us),omega_s2 (1/s^2)"), "one unit of time"),
        (PLAIN.replace("omega_s2", "omega_s (MHz)"), "must be angular"),
        *(
            (PLAIN.replace("omega_s2", heading), "ffsym converts none")
            for heading in (
                "omega_s/2pi",
                "ω_s/(2π)",
                "omega_s/omega_b",
                "omega_s (Mrad/s)",
                "lambda (x1000)",
            )
        ),
        (PLAIN.replace("t,", "t/T,", 1), "t is given in units of 'T'"),
        ("# Written by ffsym 9\n# format = 2\n" + PLAIN, "Upgrade ffsym"),
    ],
)
def test_what_is_ambiguous_is_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text).protocol(omega_b=1)


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
def test_saving_loses_nothing(tmp_path, paper_pair, paper_ramp, suffix):
    waveform = ffsym.design("cd", paper_pair, paper_ramp(100)).sample(50)
    waveform.save(tmp_path / f"pulse{suffix}")
    loaded = Waveform.load(tmp_path / f"pulse{suffix}")
    assert (loaded.times == waveform.times).all()
    assert all((loaded.controls[name] == row).all() for name, row in waveform.controls.items())
    assert (loaded.parameters, loaded.units) == (waveform.parameters, waveform.units)


@pytest.mark.parametrize("name", ["format-1.csv", "format-1.npz"])
def test_files_of_format_1_still_open(name):
    waveform = Waveform.load(Path(__file__).parent / "stored" / name)
    assert waveform.times == pytest.approx(np.arange(27) / 2)
    assert waveform.controls["omega_s2"][[0, 10, -1]] == pytest.approx([2.97, 9 * (1 - 0.77 + 0.6), 15.03])
    assert (waveform.parameters["omega_b"], waveform.parameters["protocol"]) == (3, "ua")
    assert waveform.units["omega_s2"] == "1/time^2"


def test_a_file_that_was_cut_short_is_noticed(load):
    lines = (Path(__file__).parent / "stored" / "format-1.csv").read_text().splitlines()
    with pytest.warns(ffsym.ValidityWarning, match="written with 27 samples and now has 25"):
        load("\n".join(lines[:-2]))


def test_another_programs_file_is_not_replaced(tmp_path, load):
    waveform, path = load(PLAIN), tmp_path / "pulse.csv"
    with pytest.raises(InputError, match="ffsym did not write it"):
        waveform.save(path)
    assert path.read_text() == PLAIN
    waveform.save(path, overwrite=True)
    waveform.save(path)
    assert [each.name for each in tmp_path.iterdir()] == ["pulse.csv"]


def test_a_damaged_npz_is_refused(load):
    with pytest.raises(InputError, match="may be damaged"):
        load((Path(__file__).parent / "stored" / "format-1.npz").read_bytes()[:300])


def saved_by(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def test_no_damaged_byte_of_a_compressed_npz_changes_what_is_read(load):
    arrays = {"t": [0.0, 1.0], "omega_s2": [4.0, 9.0], "omega_b2": [1.0, 2.0]}
    whole, refused = saved_by(lambda file: np.savez_compressed(file, **arrays)), 0
    for place in range(len(whole)):
        try:
            waveform = load(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        except InputError:
            refused += 1
        else:  # the byte was part of a date, or of another field that holds no data
            assert {
                name: list(row) for name, row in {"t": waveform.times, **waveform.controls}.items()
            } == arrays
    assert refused > len(whole) / 2


def test_a_single_value_in_an_npz_is_a_parameter(load):
    waveform = load(saved_by(lambda file: np.savez(file, omega_b=3.0, omega_s2=[4, 9], Time=[0, 1])))
    assert (waveform.parameters, waveform.times.tolist()) == ({"omega_b": 3}, [0, 1])


def zipped(file, *names):
    with zipfile.ZipFile(file, "w") as archive:
        for name in names:
            archive.writestr(name, PLAIN)


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda file: scipy.io.savemat(file, {"t": [0, 1]}), r"MATLAB \.mat file.*as CSV"),
        (lambda file: np.save(file, np.eye(2)), r"NumPy \.npy file.*numpy\.savez"),
        (lambda file: zipped(file, "[Content_Types].xml", "xl/workbook.xml"), r"\.xlsx.*as CSV"),
        (lambda file: zipped(file, "pulse.csv"), r"holds 'pulse\.csv'.*Unpack"),
        (lambda file: file.write(gzip.compress(PLAIN.encode())), "gzip"),
        (lambda file: np.savez(file, t=np.array([0, None])), "unpickles nothing"),
        (lambda file: np.savez(file, [0, 1]), "only: arr_0"),
    ],
)
def test_other_formats_are_named(load, save, message):
    with pytest.raises(InputError, match=message):
        load(saved_by(save))


@pytest.mark.parametrize(
    "title", ["Trap,=1+1,b", "a; @SUM(1)", 'a,"+1"', "12", "[1]", '"B"', "a,", "a\nb", "A, b", ""]
)
def test_a_text_stays_text(tmp_path, title):
    path = tmp_path / "pulse.csv"
    Waveform([0, 1], {"g": [2, 3]}, parameters={"model": title}).save(path)
    assert Waveform.load(path).parameters == {"model": title}
    lines = path.read_text().splitlines()
    for delimiter in ",;":
        cells = [cell.strip() for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        assert not any(cell.startswith(tuple("=+@")) for cell in cells)
    assert np.loadtxt([line for line in lines if line != "t,g"], delimiter=",").tolist() == [[0, 2], [1, 3]]


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
def test_any_parameter_and_a_name_with_a_comma_come_back(tmp_path, suffix):
    parameters = {"format": "raw", "samples": np.int64(7), "probe power": 2.5}
    Waveform([0, 1], {"g_{1,2}": [2, 3]}, parameters=parameters).save(tmp_path / f"pulse{suffix}")
    loaded = Waveform.load(tmp_path / f"pulse{suffix}")
    assert (loaded.parameters, list(loaded.controls)) == (parameters, ["g_{1,2}"])


def test_a_name_that_reads_as_a_unit_gets_a_warning(tmp_path):
    with pytest.warns(ffsym.ValidityWarning, match="save as .npz"):
        Waveform([0, 1], {"g(t)": [2, 3]}).save(tmp_path / "pulse.csv")

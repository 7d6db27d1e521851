"""Observations of the `ffsym` command. `CASES` maps a name to a function that makes one.

The functions read and write files in the current folder, which `scratch_folder` provides.
"""

import contextlib
import csv
import io
import json
import re
import shutil
import tempfile
from functools import partial
from pathlib import Path

from ffsym.cli import main

from .comparison import (
    ASSESSMENT,
    EXACT_ASSESSMENT,
    EXACT_OUTCOME,
    SHORTEST,
    STORED,
    Tolerance,
    Within,
    present,
)

COMMANDS = ("verify", "show", "generate", "design", "simulate", "engine", "sweep", "figures")
# The engine's default tolerance is 1e-7.
DEFAULT_ENGINE = Tolerance(relative=1e-5, floor=1e-6)


@contextlib.contextmanager
def scratch_folder():
    """Work in a temporary folder that holds copies of the stored files."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(STORED, folder, dirs_exist_ok=True)
        yield


def run(line):
    """Run a command line, and return its exit status and its standard output."""
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        try:
            main(line.split())
        except SystemExit as stop:
            return stop.code or 0, output.getvalue()
    return 0, output.getvalue()


def flags(command):
    """Map each flag that the help lists to whether it takes a value."""
    listed = re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)( \S)?", run(f"{command} --help")[1], re.MULTILINE)
    return {flag: bool(value) for spellings, value in listed for flag in spellings.split(", ")}


def printed(line, status=0):
    """Return the JSON that a command prints."""
    found, output = run(f"{line} --json")
    assert found == status, f"`ffsym {line} --json` exited with {found}."
    return json.loads(output)


def keys(value):
    """Keep the keys of some JSON, and drop its values. A list of objects gives the keys that all of them have."""
    if isinstance(value, dict):
        return {key: keys(part) for key, part in value.items()}
    if isinstance(value, list) and value and all(isinstance(part, dict) for part in value):
        return {"each": present(key for key in value[0] if all(key in part for part in value))}
    return True


def values(line, tolerance=None):
    found = printed(line)
    return {"json": found if tolerance is None else Within(tolerance, found)}


def only_keys(line):
    return keys(printed(line))


def exact_design(line):
    """Observe the design of an exact pulse. What sampling costs it depends on its last digits."""
    found = printed(line)
    waveform = found.pop("waveform")
    return {
        "json": Within(EXACT_ASSESSMENT, found),
        "waveform": keys(waveform),
        "file is written": Path(waveform["file"]).is_file(),
    }


def shortest_design(line):
    found = printed(line)
    return {"keys": keys(found), "duration": Within(SHORTEST, found["duration"])}


def verification(line, status=0):
    found = printed(line, status)
    return {"keys": keys(found), "passed": found["passed"], "parameters": found["parameters"]}


def report():
    status, _ = run("verify dilated_trap.toml --report page.html")
    return {"status": status, "is a page": "<html" in Path("page.html").read_text(encoding="utf-8")}


def formula_names(line):
    found = printed(line)
    return {"keys": keys(found), "names": present(entry["name"] for entry in found)}


def files_written(line):
    found = printed(line)
    on_disk = [name for name in found["files"] if (Path(found["folder"]) / name).is_file()]
    return {"keys": keys(found), "folder": found["folder"], "files": present(on_disk)}


def generation(line):
    """Check a folder that is missing, which exits with 1. Then write it, and check it again."""
    before = printed(f"{line} --check", status=1)
    written = files_written(line)
    return {
        "before": keys(before),
        "written": written,
        "stale afterwards": printed(f"{line} --check")["stale"],
    }


def figure():
    found = printed("figures crossing --quick --jobs 1 --out drawn")
    on_disk = [Path(name).as_posix() for name in found["crossing"]["files"] if Path(name).is_file()]
    return {"keys": keys(found), "files": present(on_disk)}


def table_on_standard_output():
    status, output = run("sweep protocol=ua,cd s=20:40:2 --workers 1")
    rows = list(csv.DictReader(io.StringIO(output)))
    return {
        "status": status,
        "columns": present(rows[0]),
        "points": [[row["protocol"], row["s"]] for row in rows],
    }


def cycle(line, tolerance=None):
    found = printed(line)
    found["path"] = {name: column[::20] for name, column in found["path"].items()}
    found["switching_work"] = [found["switching_work"], found["heat_hot"]]  # The heat sets its scale.
    return found if tolerance is None else Within(tolerance, found)


_PAIR = "--omega-b 2 --gamma 0.05 --start -0.4 --stop 0.5 --speed 0.03 --rounding 0.15"
_ENGINE = (
    "--omega-cold 1.5 --omega-hot 2.5 --temperature-hot 80 --temperature-cold 20 --gamma 0.03 --bath-gamma 0.05 "
    "--size 60 --statistics bose --start -0.5 --stop 0.5 --speed 0.2 --rounding 0.2 --bridge-time 4"
)
_BATH = "--bath-temperature 5 --bath-size 31 --bath-gamma 0.05 --statistics bose"

CASES = {
    "simulate": partial(values, "simulate"),
    "simulate another pair": partial(
        values, f"simulate -p ua {_PAIR} --order 4 --fock 2,0 --points 3 --tol 1e-11"
    ),
    "simulate a thermal state": partial(values, "simulate -p ff -s 300 --tapered --temperature 4"),
    "simulate occupations": partial(values, "simulate --protocol ua --s 50 --occupation 2,0.5"),
    "simulate a fast drive": partial(
        values, "simulate -p fe-smooth -s 30 --floquet-frequency 120 --coherent 1+2j,0"
    ),
    "simulate exact": partial(values, "simulate -p exact -s 500", EXACT_OUTCOME),
    "simulate a bath": partial(values, f"simulate -p ua -s 50 {_BATH} --occupation 6 --points 3 --tol 1e-11"),
    "simulate S alone": partial(values, "simulate -p cd -s 50 --bath-temperature 100 --no-heat"),
    "simulate a waveform": partial(values, "simulate --waveform pair_waveform.csv --interpolation linear"),
    "simulate a model": partial(values, "simulate crossing_modes.toml -p ua --points 3"),
    "simulate a model by default": partial(values, "simulate dilated_trap.toml", EXACT_OUTCOME),
    "simulate a model's waveform": partial(
        values, "simulate dilated_trap.toml --waveform model_waveform.npz --interpolation hold --occupation 1"
    ),
    "design rw": partial(values, "design -p rw -s 30 --sample-rate 10 --out pulse.npz", ASSESSMENT),
    "design exact": partial(exact_design, "design -s 500 --max-coupling 0.8 --out pulse.csv"),
    "design shortest": partial(
        shortest_design, "design -s 80 --max-coupling 0.3 --omega-s2-range 1,20 --max-slew 5 --shortest"
    ),
    "design a model": partial(exact_design, "design dilated_trap.toml --out pulse.csv"),
    "design a model's cd": partial(only_keys, "design crossing_modes.toml -p cd"),
    "engine": partial(cycle, "engine", DEFAULT_ENGINE),
    "engine with other settings": partial(cycle, f"engine -p cd {_ENGINE} --tol 1e-10"),
    "engine with kept baths": partial(
        cycle,
        "engine --baths kept -r 0.5 -s 500 --gamma 0.01 --bath-gamma 0.1 --max-cycles 60",
        DEFAULT_ENGINE,
    ),
    "sweep": partial(values, "sweep protocol=ua,ff s=5:500:3:log --workers 1"),
    "sweep a bath": partial(values, "sweep --kind bath protocol=ua s=100 bath-size=21,41 --workers 1"),
    "sweep an engine": partial(values, "sweep --kind engine r=0.6 --workers 1", DEFAULT_ENGINE),
    "sweep to standard output": table_on_standard_output,
    # So slow a drive does not average out, and the check of that fails.
    "verify fails": partial(verification, "verify --floquet-frequency 4", status=1),
    "verify a model": partial(verification, "verify crossing_modes.toml"),
    "verify with a report": report,
    "show": partial(formula_names, "show"),
    "show one formula": partial(only_keys, "show rw_coupling"),
    "show a model": partial(formula_names, "show dilated_trap.toml"),
    "generate": partial(files_written, "generate"),
    "generate a model": partial(generation, "generate dilated_trap.toml --out emitted"),
    "figures listed": partial(only_keys, "figures --list"),
    "figures": figure,
}

"""Record the baselines from the released commit. No test runs this; README.md says how to run it by hand."""

import hashlib
import json
import sys
from pathlib import Path

import ffsym
import ffsym_generated

from . import commands, interface, results, stored_files, systems
from .comparison import BASELINES, STORED, advice_ignored, plain

RELEASED_SOURCES = "f2332298e1b62eb0426fac0437d16e3a307007ce91ce9d9af3712a7e2792fb4f"


def digest_of_sources():
    """Hash the Python files of the two packages that were imported."""
    digest = hashlib.sha256()
    for package in (ffsym, ffsym_generated):
        for path in sorted(Path(package.__file__).parent.rglob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def write_stored_files():
    """Write each stored waveform and table that is missing. One that exists is never replaced."""
    waveforms = {
        "pair_waveform": systems.pair_protocol("exact", "tapered").sample(5),
        "model_waveform": systems.example_protocol("dilated_trap", "cd").sample(8),
    }
    for name, waveform in waveforms.items():
        for path in (STORED / f"{name}.csv", STORED / f"{name}.npz"):
            if not path.exists():
                waveform.save(path)
    for kind, grid in systems.GRIDS.items():
        if not (path := STORED / f"{kind}_sweep.csv").exists():
            ffsym.sweep(grid, kind=kind, out=path, workers=1, progress=False)


def write_baseline(name, entries):
    """Write JSON with one line for each entry, so that a diff shows which entries were added."""
    lines = [
        f"{json.dumps(key)}: {json.dumps(plain(value), ensure_ascii=False)}" for key, value in entries.items()
    ]
    (BASELINES / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def observed(cases):
    entries = {}
    for name, observe in cases.items():
        with commands.scratch_folder():
            entries[name] = observe()
    return entries


def main():
    if digest_of_sources() != RELEASED_SOURCES:
        sys.exit(f"{Path(ffsym.__file__).parent} is not commit 329f9a4. Put a checkout of it on PYTHONPATH.")
    write_stored_files()
    write_baseline("names", {"ffsym": sorted(ffsym.__all__)})
    signatures = {name: interface.public_signature(thing) for name, thing in interface.callables().items()}
    write_baseline("signatures", {name: found for name, found in signatures.items() if found is not None})
    objects = {
        name: interface.describe(thing) | {"dataclass operations": interface.dataclass_operations(thing)}
        for name, thing in interface.specimens().items()
    }
    write_baseline("objects", objects)
    write_baseline("flags", {command: commands.flags(command) for command in commands.COMMANDS})
    write_baseline("commands", observed(commands.CASES))
    write_baseline("results", observed(results.CASES))
    write_baseline("stored_files", observed(stored_files.CASES))


if __name__ == "__main__":
    with advice_ignored():
        main()

"""The cache of compiled kernels. It rests on Numba's private names, so these tests fail if those change."""

import os
import subprocess
import sys

KERNEL = "from ffsym.numerics.jit import jit\n@jit\ndef value():\n    return {}\n"
FULL_DISK = """
from numba.core.caching import IndexDataCacheFile
def refuse(*_):
    raise OSError(28, "No space left on device")
IndexDataCacheFile._save_data = refuse
"""
REPORT = "import edited; print(edited.value(), len(edited.value.stats.cache_hits))"


def python(folder, code, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), **variables}
    return subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_an_edited_kernel_is_never_replaced_by_the_old_one_though_the_disk_is_full(tmp_path):
    (tmp_path / "edited.py").write_text(KERNEL.format(1))
    assert python(tmp_path, REPORT).stdout == "1 0\n"
    assert python(tmp_path, REPORT).stdout == "1 1\n"
    (tmp_path / "edited.py").write_text(KERNEL.format(22))
    assert python(tmp_path, FULL_DISK + REPORT).stdout == "22 0\n"
    assert python(tmp_path, REPORT).stdout == "22 0\n"


def test_without_numba_the_command_says_why_it_cannot_run(tmp_path):
    done = python(tmp_path, "from ffsym.cli import main; main(['simulate'])", NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2
    assert done.stderr.startswith("Error:")
    assert "NUMBA_DISABLE_JIT" in done.stderr

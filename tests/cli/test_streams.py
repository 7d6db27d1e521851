"""Commands whose output cannot be written."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

# Help, a table, JSON and a file's text each reach the stream in another way.
COMMANDS = ["--version", "--help", "simulate -p ua --s 10", "sweep s=10"]


def run(command, stdout):
    words = [sys.executable, "-m", "ffsym", *command.split()]
    done = subprocess.run(words, stdout=stdout, stderr=subprocess.PIPE, text=True, check=False)
    return done.returncode, done.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_gets_one_line(command):
    with Path("/dev/full").open("w") as full:
        assert run(command, full) == (2, "Error: Cannot write the output: No space left on device.\n")


@pytest.mark.skipif(os.name != "posix", reason="a closed pipe is another error there")
@pytest.mark.parametrize("command", COMMANDS)
def test_a_closed_pipe_ends_the_command_quietly(command):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        assert run(command, pipe) == (2, "")

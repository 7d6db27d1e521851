"""What a name for an output file may stand for."""

import os
import stat
import threading
from pathlib import Path

import pytest

from ffsym import InputError, Waveform
from ffsym.files import reading, writing

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and modes")
OLD, NEW = "Written by ffsym, once\n", "Written by ffsym, again\n"


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.csv").write_text(OLD)
    return tmp_path / "old.csv"


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_the_mode_is_kept(old, mode):
    old.chmod(mode)
    writing.write(old, NEW)
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == (NEW, mode)


def test_a_new_file_gets_the_usual_mode(old):
    writing.write(old.with_name("new.csv"), NEW)
    assert old.with_name("new.csv").stat().st_mode == old.stat().st_mode


@pytest.mark.parametrize("make_link", [Path.symlink_to, Path.hardlink_to])
def test_a_link_is_written_through(old, make_link):
    make_link(link := old.with_name("link.csv"), old)
    writing.write(link, NEW)
    assert old.read_text() == NEW
    assert link.samefile(old)


def test_a_link_may_lead_to_a_file_that_is_yet_to_be(tmp_path):
    (link := tmp_path / "link.csv").symlink_to("runs/first.csv")
    writing.write(link, NEW)
    assert (link.is_symlink(), (tmp_path / "runs/first.csv").read_text()) == (True, NEW)


def test_a_link_does_not_lift_the_protection_of_another_programs_file(old):
    old.write_text("mine")
    (link := old.with_name("link.csv")).symlink_to(old)
    with pytest.raises(InputError, match="ffsym did not write it"):
        writing.write(link, NEW)
    assert old.read_text() == "mine"


def test_a_circle_of_links_is_refused(tmp_path):
    (link := tmp_path / "link.csv").symlink_to(link)
    with pytest.raises(InputError, match=r"Cannot write.*symbolic links"):
        writing.write(link, NEW)


def test_an_empty_file_may_be_filled(old):
    old.write_text("")
    writing.write(old, NEW)
    assert old.read_text() == NEW


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(old):
    def pieces():
        yield NEW
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        writing.write(old, pieces())
    assert (old.read_text(), list(old.parent.iterdir())) == (OLD, [old])


def test_a_waveform_passes_through_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=Waveform([0, 1], {"g": [2, 3]}).save, args=[pipe], daemon=True)
    writer.start()
    assert Waveform.load(pipe).controls["g"].tolist() == [2, 3]
    writer.join()
    assert pipe.is_fifo()


def test_a_device_is_written_into():
    screen, terminal = os.openpty()
    try:
        writing.write(Path(os.ttyname(terminal)), "shown")
        assert os.read(screen, 100) == b"shown"
    finally:
        os.close(screen)
        os.close(terminal)


def test_an_open_file_is_continued(old):
    with old.open("a") as file:
        writing.write(Path(f"/dev/fd/{file.fileno()}"), NEW)
    assert old.read_text() == OLD + NEW


def test_the_limit_on_size_holds_for_a_pipe():
    reading_end, writing_end = os.pipe()
    os.write(writing_end, b"x" * 11)
    os.close(writing_end)
    with pytest.raises(InputError, match="limit of 10 bytes"):
        reading.read_bytes(Path(f"/dev/fd/{reading_end}"), 10)
    os.close(reading_end)

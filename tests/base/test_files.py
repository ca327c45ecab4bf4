import os
import subprocess
import sys
import time

import pytest
from filelock import FileLock

from crowdsim.base.files import atomically

WRITER = """if True:
    import sys
    from crowdsim.base.files import atomically
    with atomically(sys.argv[1], overwrite=False) as draft:
        draft.write_text("theirs")
        print(draft, flush=True)
        sys.stdin.read()"""


def write(path, text="ours"):
    with atomically(path, overwrite=True) as draft:
        draft.write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def writer(tmp_path):
    """Another process, which is in the middle of writing `theirs.csv`."""
    command = [sys.executable, "-c", WRITER, tmp_path / "theirs.csv"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        yield process


def test_the_draft_of_a_killed_process_is_removed_by_the_next_write(tmp_path, writer):
    writer.kill()
    writer.wait()
    assert "theirs" in contents(tmp_path).values()
    write(tmp_path / "ours.txt")
    assert contents(tmp_path) == {"ours.txt": "ours"}


def test_the_draft_of_a_live_process_is_kept_however_old(tmp_path, writer):
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    write(tmp_path / "ours.txt")
    writer.communicate()
    assert contents(tmp_path) == {"ours.txt": "ours", "theirs.csv": "theirs"}


def test_drafts_of_one_process_leave_each_other_alone(tmp_path):
    with atomically(tmp_path / "outer", overwrite=False) as draft:
        write(draft, "nested")
        write(tmp_path / "inner.txt")
    assert contents(tmp_path) == {"outer": "nested", "inner.txt": "ours"}


def test_a_users_files_are_kept_whatever_their_names(tmp_path):
    with atomically(tmp_path / "a.csv", overwrite=False) as draft:
        pass
    names = [draft.name, f"{draft.name}.bak", ".0123456789ab.csv", ".crowdsim-draft-notes.txt"]
    for name in names:
        (tmp_path / name).write_text("mine")
        os.utime(tmp_path / name, (0, 0))
    write(tmp_path / "a.csv")
    assert contents(tmp_path) == dict.fromkeys(names, "mine") | {"a.csv": "ours"}


@pytest.mark.parametrize(("days", "is_kept"), [(6, True), (8, False)])
def test_another_machines_draft_is_kept_for_a_week(tmp_path, writer, monkeypatch, days, is_kept):
    writer.kill()
    writer.wait()
    for path in tmp_path.iterdir():
        os.utime(path, (time.time() - days * 86400,) * 2)
    monkeypatch.setattr("platform.node", lambda: "another machine")
    write(tmp_path / "ours.txt")
    assert ("theirs" in contents(tmp_path).values()) == is_kept


def test_a_file_system_without_locks_is_written_to_and_loses_no_draft(tmp_path, writer, monkeypatch):
    def refuse(*_):
        raise NotImplementedError

    monkeypatch.setattr(FileLock, "acquire", refuse)
    write(tmp_path / "ours.txt")
    writer.communicate()
    assert contents(tmp_path) == {"ours.txt": "ours", "theirs.csv": "theirs"}

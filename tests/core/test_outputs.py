import errno
import json
import os
import stat
from pathlib import Path

import pytest

from flankwright.core import InputError, OutputError
from flankwright.core.errors import OutputWarning
from flankwright.core.manifest import MANIFEST
from flankwright.core.outputs import staged


def contents(folder, hidden=False):
    files = [path for path in folder.rglob("*") if path.is_file() and (hidden or path.name != MANIFEST)]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def run(folder, files, job="job", inputs=()):
    with staged(folder, inputs, job=job) as outputs:
        for name, text in files.items():
            outputs.write(name, text)


@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), OutputError)]
)
def test_a_fault_leaves_earlier_output_intact(tmp_path, fault, seen):
    (tmp_path / "a").write_text("old")
    with pytest.raises(seen), staged(tmp_path) as outputs:
        outputs.write("a", "new")
        outputs.write("b", "new")
        raise fault
    assert contents(tmp_path) == {"a": "old"}


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("locked", ["a", "b", "stale", MANIFEST])
def test_a_locked_file_is_named_and_nothing_changes(tmp_path, monkeypatch, locked, links):
    run(tmp_path, {"a": "old", "b": "old", "stale": "old"})
    before, replace = contents(tmp_path, hidden=True), Path.replace

    def as_on_windows(source, target):
        if tmp_path / locked in (source, target):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    if not links:
        monkeypatch.setattr("flankwright.core.outputs._linked", lambda *_: False)
    with pytest.raises(OutputError, match=f"{locked}: Access is denied; close it.*No file was changed"):
        run(tmp_path, {"a": "new", "added": "new", "b": "new"})
    assert contents(tmp_path, hidden=True) == before


def test_our_stale_files_go_and_all_others_stay(tmp_path):
    run(tmp_path, {"a": "1", "passes/1": "1", "edited": "1", "input": "1"})
    run(tmp_path, {"other": "1"}, job="another design")
    (tmp_path / "edited").write_text("2")
    (tmp_path / "own").write_text("mine")
    with pytest.warns(OutputWarning, match="edited is not from this run") as seen:
        run(tmp_path, {"a": "3"}, inputs=[tmp_path / "input"])
    assert len(seen) == 1
    assert contents(tmp_path) == {"a": "3", "edited": "2", "input": "1", "other": "1", "own": "mine"}
    assert not (tmp_path / "passes").exists()


def test_an_edited_file_is_kept_when_it_is_written_again(tmp_path):
    for number in (1, 2):
        run(tmp_path, {"a.nc": "ours"})
        (tmp_path / "a.nc").write_text(f"edit {number}")
        with pytest.warns(OutputWarning, match=f"a.edited-{number}.nc"):
            run(tmp_path, {"a.nc": "ours"})
    assert contents(tmp_path) == {"a.nc": "ours", "a.edited-1.nc": "edit 1", "a.edited-2.nc": "edit 2"}


def test_a_manifest_cannot_reach_outside_its_folder_and_a_damaged_one_removes_nothing(tmp_path):
    run(tmp_path / "out", {"a": "1"})
    (tmp_path / "a").write_text("1")
    record = json.loads((tmp_path / "out" / MANIFEST).read_text())
    checksum = record["jobs"]["job"]["a"]
    for text in json.dumps({"jobs": {"job": {"../a": checksum, str(tmp_path / "a"): checksum}}}), "[", "[1]":
        (tmp_path / "out" / MANIFEST).write_text(text)
        run(tmp_path / "out", {"b": "2"})
        assert contents(tmp_path) == {"a": "1", "out/a": "1", "out/b": "2"}


@pytest.mark.skipif(os.name == "nt", reason="reads POSIX modes")
def test_files_are_staged_with_the_usual_rights(tmp_path):
    (tmp_path / "usual").mkdir()
    with staged(tmp_path) as outputs:
        path = outputs.path("a")
        path.touch()
        modes = {stat.S_IMODE(folder.stat().st_mode) for folder in (*path.parents[:2], tmp_path / "usual")}
    assert len(modes) == 1


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="is an input"), staged(tmp_path, [tmp_path / "." / "a"]) as outputs:
        outputs.write("a", "new")
    assert contents(tmp_path) == {"a": "old"}


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OutputError, match="not a folder"), staged(tmp_path / "a"):
        pass


def test_a_file_written_in_blocks_is_known_again_until_it_is_edited(tmp_path, monkeypatch):
    monkeypatch.setattr("flankwright.core.outputs._CACHED", 4)
    run(tmp_path, {"table": iter([b"1,2\n", memoryview(b"3,4\n"), b"5,6\n"])})
    assert contents(tmp_path) == {"table": "1,2\n3,4\n5,6\n"}
    with staged(tmp_path, job="job") as outputs:
        assert outputs.is_ours("table")
        (tmp_path / "table").write_bytes(b"1,2\n3,4\n5,7\n")
        assert not outputs.is_ours("table")
        (tmp_path / "table").unlink()

import os
import time
from pathlib import Path

import pytest

from torquepass.files.reading import read_toml
from torquepass.files.writing import replacing
from torquepass.text.errors import BadFile


def test_marks_in_strings_and_comments_are_not_nesting(tmp_path):
    marks = "[{." * 30
    quoted = [f'"\\"{marks}"', f"'{marks}'", f'"""\n""{marks}\\"""""', f"'''{marks}\n'''''"]
    lines = [f"key{number} = {text} # {marks}" for number, text in enumerate(quoted)]
    path = tmp_path / "own.toml"
    path.write_text("\n".join(lines), encoding="utf-8")
    assert all(marks in text for text in read_toml(path, dict[str, str]).values())
    path.write_text("\n".join([*lines, "a." * 30 + "a = 1"]), encoding="utf-8")
    with pytest.raises(BadFile, match="line 7: is nested more than 20 deep"):
        read_toml(path, dict[str, str])


def test_a_file_that_a_viewer_holds_is_left_whole(tmp_path, monkeypatch):
    def as_windows_does(draft, target):
        error = PermissionError(13, "Access is denied")
        error.winerror = 5
        raise error

    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", as_windows_does)
    path = tmp_path / "out/job.pdf"
    path.parent.mkdir()
    path.write_bytes(b"old")
    with (
        path.open("rb"),
        pytest.raises(BadFile, match="close the viewer"),
        replacing(path) as draft,
    ):
        draft.write_bytes(b"new")
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]


def test_a_folder_is_not_blamed_on_a_viewer(tmp_path):
    with pytest.raises(BadFile, match="cannot be written"), replacing(tmp_path / "home") as draft:
        draft.write_bytes(b"new")

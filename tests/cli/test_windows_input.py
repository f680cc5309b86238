"""Arguments and standard input, as they arrive on Windows."""

import json
import subprocess
import sys

import pytest

from support.bench import run_flags
from support.cli import COMMAND, printed_json
from support.jobs import Play, plan_for

# Click and torquepass each behave as on Windows, on whatever system this runs.
AS_ON_WINDOWS = """
import click.core, os, types
from torquepass.cli import main, wildcards
click.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
wildcards.SHELL_EXPANDS = False
main()
"""


def run(*arguments, command=(sys.executable, "-c", AS_ON_WINDOWS), input=b""):
    return subprocess.run([*command, *arguments], input=input, capture_output=True, timeout=120)


@pytest.mark.parametrize("text", ["~", "~12", "c*", "%CREW%", "$CREW"])
def test_text_is_stored_as_typed(tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CREW", "one")
    (tmp_path / "crew.db").touch()
    run(*run_flags()[:2], "--asset", text, "--technician", text, "--protocol", "manual", "--json")
    [job] = printed_json("jobs")
    assert (job["asset"], job["technician"]) == (text, text)


def test_the_names_of_files_are_expanded(catalog, tmp_path, monkeypatch):
    folder = tmp_path / "crews [north]"
    for name in ("a.db", "b.db"):
        Play(plan_for(catalog)).until().save(folder / name)
    monkeypatch.setenv("CREWS", str(folder))
    assert b"2 jobs added" in run("merge", "%CREWS%/*.db").stdout
    assert len(json.loads(run("--db", "%CREWS%/a*.db", "jobs", "--json").stdout)) == 1
    assert b"matches 2 files" in run("restore", "%CREWS%/?.db").stderr
    assert b"does not exist" in run("merge", "%CREWS%/*.xyz").stderr
    (folder / "stick").mkdir()
    assert run("sync", "%CREWS%/stick").returncode == 0
    assert any((folder / "stick").iterdir())


@pytest.mark.parametrize("encoding", ["cp850", "cp1252", "utf-16"])
def test_an_answer_in_another_encoding_is_refused(encoding):
    flags = (*run_flags(), "--protocol", "manual", "--json")
    done = run(*flags, command=COMMAND, input="abort Gerät defekt\r\n".encode(encoding))
    assert b"not UTF-8" in done.stdout
    assert printed_json("jobs")[0]["status"] == "open"


def test_no_key_gets_a_passphrase_that_nobody_could_type(home):
    typed = "langsame Nabe für Größe 7\r\n".encode("cp850")
    done = run("key", "new", "Supervisor A", command=COMMAND, input=typed)
    assert (done.returncode, b"not UTF-8" in done.stderr) == (2, True)
    assert not list(home.glob("keys/*"))

"""Most field laptops run Windows. These hold what can be held from Linux."""

import ast
import os
from pathlib import Path

from support.bench import run_flags
from support.cli import printed_json, torquepass

ROOT = Path(__file__).parents[1]
POSIX_ONLY = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}


def test_only_the_simulators_pty_server_imports_what_windows_lacks():
    users = set()
    for path in (*ROOT.glob("installer/**/*.py"), *ROOT.glob("drivers/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = {alias.name for alias in node.names} if isinstance(node, ast.Import) else set()
            if POSIX_ONLY & (names | {getattr(node, "module", None)}):
                users.add((path.name, node.col_offset > 0))
    assert users == {("serve.py", True)}


def test_a_job_and_its_papers_do_not_depend_on_the_locale(tmp_path):
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    strict = {"PYTHONWARNDEFAULTENCODING": "1", "PYTHONWARNINGS": "default::EncodingWarning"}
    env = os.environ | ascii_only | strict
    answers = "ok\n99 mm\ndeviate Φθορά\n" + "ok\n" * 60
    runs = [torquepass(*run_flags(), "--protocol", "manual", "--json", input=answers, env=env)]
    job = printed_json("jobs")[0]["job"]
    for arguments in (
        ["show", "140 RfN 4071"],
        ["export", "--format", "csv"],
        ["report", job, "-o", tmp_path / "job.pdf"],
    ):
        runs.append(torquepass(*arguments, env=env))
    assert "N·m" in runs[1].stdout
    assert [done.stderr for done in runs if "torquepass" in done.stderr] == []

"""Installs torquepass as users do, outside the checkout, then runs the demo and prints it.

    python tests/tools/check_install.py [PYTHON...]

For each interpreter: from a folder of wheels with no index, as on a laptop with no network, and
from this repository's last commit by its git URL.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.terminal import Terminal

ROOT = Path(__file__).resolve().parents[2]


def run(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def environment(python, folder):
    run(python, "-m", "venv", folder)
    return folder / "bin"


def check_names(wheel):
    names = {name.partition("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {n for n in names if not n.endswith(".dist-info")} == {
        "torquepass",
        "torquepass_drivers",
    }


def check_demo(scripts):
    home = scripts.parent / "home"
    os.environ["TORQUEPASS_HOME"] = str(home)
    torquepass = scripts / "torquepass"
    with Terminal([torquepass, "demo"]) as terminal:
        terminal.see("linked")
        # Each key is refused where the other is wanted, and Enter closes the finished job.
        deadline = time.monotonic() + 120
        while terminal.process.poll() is None:
            assert time.monotonic() < deadline, "the demo did not end"
            for key in "\r ":
                terminal.type(key)
                terminal.settle(0.05)
    [job] = json.loads(run(torquepass, "jobs", "--training", "--json"))
    assert job["status"] == "completed", job
    run(torquepass, "report", job["job"], "-o", home / "demo.pdf")
    assert (home / "demo.pdf").read_bytes().startswith(b"%PDF")
    assert run(torquepass, "train", "--history")


def check(python):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.chdir(folder)
        offline, wheels = environment(python, folder / "offline"), folder / "wheels"
        run(offline / "pip", "wheel", "-q", "-w", wheels, ROOT)
        check_names(next(wheels.glob("torquepass-*.whl")))
        run(offline / "pip", "install", "-q", "--no-index", "--find-links", wheels, "torquepass")
        check_demo(offline)
        from_git = environment(python, folder / "git")
        run(from_git / "pip", "install", "-q", f"git+{ROOT.as_uri()}")
        check_demo(from_git)
        os.chdir(ROOT)
    print(f"{run(python, '--version').strip()}: installs from a wheel and from git")


if __name__ == "__main__":
    for interpreter in sys.argv[1:] or [sys.executable]:
        check(interpreter)

"""`torquepass select`, as a script or a person runs it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

GEAR = ["--shaft", "3 15/16 in", "--torque", "5750 lb-ft", "--hub-yield", "36000 psi"]


def select(home: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "torquepass", "select", *flags]
    environment = os.environ | {"TORQUEPASS_HOME": str(home), "COLUMNS": "200"}
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")


def test_json_has_the_promised_fields(tmp_path: Path) -> None:
    printed = json.loads(select(tmp_path, *GEAR, "--json").stdout)
    best = printed["candidates"][0]
    assert printed["required_nm"] == pytest.approx(7796, abs=1)
    assert best["designation"] == "3-15/16 RfN 7012-IN"
    assert (best["rated_nm"], best["min_hub_od_mm"]) == pytest.approx((9415, 201.8), abs=0.5)


def test_text_gives_margin_working_and_referral(tmp_path: Path) -> None:
    printed = select(tmp_path, *GEAR).stdout
    assert printed.splitlines()[1].split()[-2:] == ["20", "%"]
    assert "7.94" in printed
    assert "hollow shaft" in printed


def test_nothing_fitting_is_an_answer_and_not_an_error(tmp_path: Path) -> None:
    done = select(tmp_path, "--shaft", "120mm", "--torque", "1Nm", "--family", "HRC", "--json")
    printed = json.loads(done.stdout)
    assert (done.returncode, printed["candidates"]) == (0, [])
    assert list(printed["nearest"]["limits"]) == ["shaft"]


def test_bad_input_is_one_line_and_status_2(tmp_path: Path) -> None:
    done = select(tmp_path, "--shaft", "50mm", "--torque", "-5Nm")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_factors_are_listed_without_a_duty(tmp_path: Path) -> None:
    assert "HRC 2.5: Moderate shock, engine, over 16 h" in select(tmp_path, "--factors").stdout

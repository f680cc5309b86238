"""A site's own format, from its file to a job."""

from pathlib import Path

import pytest

from support.bench import Bench, run_flags
from support.cli import printed_json, refusal, torquepass
from torquepass.text.errors import BadInput
from torquepass.wrenches.formats import read_format
from torquepass.wrenches.listening import minus_warning
from torquepass_drivers import Connection, Reading, TorqueUnit
from torquepass_drivers.detect import Found
from torquepass_drivers.formats.checks import read_line
from torquepass_drivers.simulator.described import DescribedTool

FORMATS = Path(__file__).parents[1] / "drivers" / "formats"
WRENCH = [
    "--model",
    "M",
    "--min",
    "20Nm",
    "--max",
    "200Nm",
    "--certificate",
    "C-1",
    "--due",
    "2099-01-01",
]


def test_a_format_works_in_the_register_and_in_a_job(cable):
    torquepass("wrench", "format", "add", FORMATS / "by-space.toml", "--name", "Gen 4")
    assert [row["name"] for row in printed_json("wrench", "format", "list")] == ["gen-4"]
    torquepass("wrench", "add", "TW-1", "--protocol", "GEN-4", "--port", cable.port, *WRENCH)
    assert "protocol of TW-1" in refusal("wrench", "format", "remove", "gen-4")
    with Bench(*run_flags(), "--wrench", "TW-1") as bench:
        assert bench.next("link")["up"]
        bench.until(None, kind="tighten")
        cable.send(b"# P 1 03 046.1 0041 0000 0000 @\r\n\0")
        verdict = bench.verdict()
    assert (verdict["verdict"], round(verdict["torque_nm"], 1)) == ("ok", 62.5)


def test_a_sample_that_does_not_match_is_refused_by_its_line(tmp_path, home):
    path = tmp_path / "acme.toml"
    path.write_text((FORMATS / "packed.toml").read_text("utf-8").replace("125.5", "12.55"), "utf-8")
    assert "line 11: sample 1 states torque 12.55" in refusal("wrench", "format", "add", path)
    assert not (home / "formats").exists()


@pytest.mark.parametrize("name", ["line", "openprotocol", "manual", "../x", "nul"])
def test_a_name_that_is_refused(name):
    assert "--name" in refusal("wrench", "format", "add", FORMATS / "packed.toml", "--name", name)


def test_a_change_needs_consent_and_a_spoilt_file_is_named(home):
    add = ("wrench", "format", "add", "--name", "own")
    torquepass(*add, FORMATS / "packed.toml")
    torquepass(*add, FORMATS / "packed.toml")
    assert "--replace" in refusal(*add, FORMATS / "by-letter.toml")
    stored = home / "formats" / "own.toml"
    stored.write_text(stored.read_text("utf-8").replace("decimals = 2", "decimals = 1"), "utf-8")
    assert "reads as 1255" in refusal("wrench", "listen", "--protocol", "own", "--port", "COM3")
    torquepass("wrench", "format", "remove", "own")
    assert "Unknown protocol" in refusal("wrench", "listen", "--protocol", "own", "--port", "COM3")


MINUS = """separator = " "
torque = { field = 1, minus = "clockwise" }
unit = { field = 2 }
angle = { field = 3, minus = "clockwise" }
sample = [{ line = "-046.0 ft/lbs -30", torque = -46, unit = "lbf·ft", angle = 30 }]
"""


def test_a_tool_that_sends_minus_for_clockwise(tmp_path):
    path = tmp_path / "minus.toml"
    path.write_text(MINUS, "utf-8")
    form = read_format(path)
    pulls = [read_line(form, line, None) for line in ("-46.0 ft/lbs -30", "46.0 ft/lbs 30")]
    assert [(p.torque, p.clockwise, p.angle_deg) for p in pulls] == [
        (46, True, 30),
        (46, False, -30),
    ]
    assert b"-050.0 ft/lbs -20" in DescribedTool(form).pull(50, 20, True, None)


@pytest.mark.parametrize(
    ("field", "advice"), [(1, 'add minus = "clockwise"'), (3, "would count as loosening")]
)
def test_the_sign_is_not_taken_from_a_sample(tmp_path, field, advice):
    path = tmp_path / "minus.toml"
    path.write_text(MINUS.replace(f'{field}, minus = "clockwise"', str(field)), "utf-8")
    with pytest.raises(BadInput, match=advice):
        read_format(path)


def test_detect_points_out_a_minus_sign():
    def found(raw, clockwise):
        reading = Reading(torque=46, unit=TorqueUnit.NM, raw=raw, clockwise=clockwise)
        return Found(Connection(protocol="line", port=""), reading)

    assert 'minus = "clockwise"' in minus_warning([found(b"-46 Nm", False)])
    assert not minus_warning([found(b"-46 Nm", False), found(b"-46 Nm", True)])
    assert not minus_warning([found(b"46,A,2027-03-31", False)])

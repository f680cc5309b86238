"""Formats that a site describes. Each file in formats/ says where its line came from."""

import tomllib
from pathlib import Path

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.drivers import Bench, only
from torquepass_drivers import Gap, Noise, Reading, TorqueUnit
from torquepass_drivers.formats.checks import check_format
from torquepass_drivers.formats.description import FormatError, LineFormat
from torquepass_drivers.rejections import tool_rejected
from torquepass_drivers.simulator.described import DescribedTool

FILES = {path.stem: path for path in sorted(Path(__file__).with_name("formats").glob("*.toml"))}
each_format = pytest.mark.parametrize("name", FILES)


def described(name, **changes):
    return msgspec.convert(tomllib.loads(FILES[name].read_text("utf-8")) | changes, LineFormat)


def listening(form, **options):
    bench = Bench("own", line_format=form, unit=TorqueUnit.NM, **options)
    bench.wait(1)
    return bench


def sample(form, old="", new=""):
    return form.sample[0].line.replace(old, new, 1).encode() + form.ends


@each_format
def test_the_sample_is_read_whole_and_byte_by_byte(name):
    form = described(name)
    check_format(form)
    [reading] = listening(form).feed(sample(form))
    assert reading.torque == form.sample[0].torque
    assert listening(form).feed(*(bytes([b]) for b in sample(form) * 2)) == [reading] * 2


@each_format
def test_no_tail_counts_when_the_port_opens(name):
    form = described(name)
    for start in range(1, len(sample(form))):
        assert not only(Reading, Bench("own", line_format=form).feed(sample(form)[start:]))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("by-comma", "41.2597", "41,2597"),
        ("by-comma", "41.2597", "nan"),
        ("by-comma", "41.2597", "0.0"),
        ("by-comma", "41.2597", ""),
        ("by-comma", "In.oz", "lbf"),
        ("by-comma", "Station 1", "Station,1"),
        ("by-column", "125.5", "25.5"),
        ("by-column", "   125.5", "-00125.5"),
        ("by-column", "125.5 ", "125.55"),
        ("by-column", "125.5", "125,5"),
        ("by-column", "37", "3x"),
        ("by-letter", "K", "k"),
        ("by-letter", "-1.234K", ""),
        ("by-space", "#", "$"),
        ("by-space", "092.5 ", ""),
        ("packed", "R", "X"),
        ("packed", "012550", "125.50"),
        ("packed", "012550", "0125500"),
    ],
)
def test_a_damaged_line_is_noise(name, old, new):
    form = described(name)
    output = listening(form).feed(sample(form, old, new), sample(form))
    assert [type(message) for message in output] == [Noise, Reading]


def test_columns_that_miss_a_digit_never_give_a_smaller_torque():
    form = described(
        "packed", torque={"columns": [4, 7]}, sample=[{"line": "R  62.5", "torque": 62.5}]
    )
    output = listening(form).feed(b"R  62.5\x03R 162.5\x03R -62.5\x03")
    assert [type(message) for message in output] == [Reading, Noise, Noise]


@pytest.mark.parametrize(
    ("letter", "rejected", "fault"),
    [("O", False, None), ("H", True, None), ("E", True, "the tool's verdict is 'E'")],
)
def test_a_verdict_that_is_not_described_is_a_fault(letter, rejected, fault):
    form = described("by-letter")
    [reading] = listening(form).feed(sample(form, "O", letter))
    assert (tool_rejected(reading.tool_verdict), reading.tool_fault) == (rejected, fault)


def test_a_decimal_comma():
    form = described("by-space", decimal_mark=",")
    output = listening(form).feed(sample(form, "092.5", "1,250"), sample(form, "092.5", "1.250"))
    assert (output[0].torque, type(output[1])) == (1.25, Noise)


def test_ids_find_copies_and_gaps_across_a_restart():
    form = described("by-comma")
    first, copy, other = listening(form).feed(sample(form) * 2, sample(form, "41.2", "42.2"))
    assert first.result_id == copy.result_id != other.result_id
    resumed = listening(form, last_result_id=first.result_id)
    lines = [sample(form, ",001,", f",{n:03},") for n in (4, 1, 2)]
    assert only(Gap, resumed.feed(*lines)) == [Gap(2, 3)]


@each_format
@pytest.mark.parametrize("clockwise", [True, False])
def test_the_simulator_speaks_it(name, clockwise):
    form = described(name)
    [reading] = listening(form).feed(DescribedTool(form).pull(62.5, 40, clockwise, None))
    assert (reading.torque, reading.clockwise, reading.simulated) == (62.5, clockwise, True)
    assert reading.angle_deg == (40 if form.angle else None)


SPACE = {"line": "# P 1 03 092.5 0041 0000 0000 @", "torque": 92.5, "unit": "lbf·ft", "angle": 41}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"sample": []}, "add a"),
        ({"sample": [SPACE]}, "must state its verdict"),
        ({"sample": [SPACE | {"torque": 925}]}, "states torque 925.0, but its line reads as 92.5"),
        ({"sample": [SPACE | {"unit": "Nm"}]}, "states unit"),
        ({"sample": [SPACE | {"unit": "J"}]}, "not a unit of torque"),
        ({"sample": [SPACE | {"line": "# P"}]}, "too short"),
        ({"sample": [SPACE | {"line": f"{SPACE['line']}\n{SPACE['line']}"}]}, "cannot be read"),
        ({"sample": [SPACE | {"verdict": "ok"}, SPACE | {"result": False}]}, "would count"),
        ({"torque": {"field": 6}}, "reads as 41"),
        ({"torque": {}}, "say where"),
        ({"torque": {"field": 0}}, "count from 1"),
        ({"torque": {"columns": [9, 3]}}, "the first column"),
        ({"separator": None}, "needs a `separator`"),
        ({"separator": "."}, "part of a number"),
        ({"line_end": ""}, "line_end is"),
        ({"line_end": "5"}, "line_end is"),
        ({"framing": "9N1"}, "8N1"),
    ],
)
def test_a_description_that_is_refused(changes, named):
    with pytest.raises(FormatError, match=named):
        check_format(described("by-space", **changes))


@each_format
@given(stream=st.binary(max_size=600))
def test_no_bytes_wedge_the_reader(name, stream):
    form = described(name)
    assert only(Reading, listening(form).feed(stream, form.ends, sample(form)))


def test_the_example_in_the_manual():
    page = (Path(__file__).parents[2] / "docs/tools/formats.md").read_text("utf-8")
    form = msgspec.convert(tomllib.loads(page.split("```")[1].removeprefix("toml")), LineFormat)
    check_format(form)
    assert listening(form).feed(sample(form))[0].angle_deg == 37

"""The tool's own judgement of a pull, live and from what the log keeps of it."""

import random

import pytest

from support.drivers import Bench, controller_result, only, tohnichi_result
from torquepass_drivers import Reading
from torquepass_drivers.rejections import tool_fault, tool_rejected


def judged(status="0", torque="1", angle="1", bits=(), revision=3):
    message = bytearray(controller_result(revision=revision))
    if revision == 1:
        fields = {108: status, 111: torque, 114: angle}
    else:
        errors = sum(1 << (bit - 1) for bit in bits)
        fields = {121: status, 127: torque, 130: angle, 148: f"{errors:010}"}
    for position, text in fields.items():
        message[position - 1 : position - 1 + len(text)] = text.encode()
    return bytes(message)


def read(protocol, message):
    [reading] = only(Reading, Bench(protocol).feed(message))
    assert tool_fault(protocol, reading.raw) == reading.tool_fault
    return reading


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"bits": [26]}, "transducer corrupt"),
        ({"bits": [3, 16, 24], "torque": "2"}, "tool too hot, transducer lost"),
        ({"bits": [14]}, "trigger released early"),
        ({}, "the controller gave no reason"),
        ({"torque": " ", "angle": " "}, "the controller gave no reason"),
        ({"revision": 1}, "the controller gave no reason"),
        ({"revision": 1, "angle": "0"}, None),
        ({"torque": "2", "bits": [3]}, None),
        ({"torque": "0", "bits": [14, 15]}, None),
        ({"bits": [2]}, None),
    ],
    ids=str,
)
def test_a_controller_rejects(fields, fault):
    reading = read("open-protocol", judged(**fields))
    assert reading.tool_fault == fault
    assert tool_rejected(reading.tool_verdict)


def test_an_accepted_result_has_a_fault_only_if_the_transducer_failed():
    assert read("open-protocol", judged(status="1", bits=[16])).tool_fault is None
    assert read("open-protocol", judged(status="1", bits=[25])).tool_fault == "transducer shorted"


@pytest.mark.parametrize(
    ("verdict", "fault"), [("DN", "pulled in the wrong direction"), ("HO", None), ("OD", None)]
)
def test_a_tohnichi_wrench_rejects(verdict, fault):
    reading = read("tohnichi", tohnichi_result().replace(b"OO", verdict.encode()))
    assert reading.tool_fault == fault
    assert tool_rejected(reading.tool_verdict)


@pytest.mark.parametrize("verdict", [None, "", "OK", "OO", "O-", "--", "OK,OK", "pass"])
def test_verdicts_that_do_not_reject(verdict):
    assert not tool_rejected(verdict)


@pytest.mark.parametrize("verdict", ["NOK", "OK,NOK", "NOK,OK", "L-", "OH", "-L", "fail", "HI,OK"])
def test_verdicts_that_reject(verdict):
    assert tool_rejected(verdict)


@pytest.mark.parametrize("protocol", ["open-protocol", "tohnichi", "nortronic", "manual"])
def test_damaged_bytes_never_raise(protocol):
    chance = random.Random(1)
    for whole in judged(bits=[26])[:-1], tohnichi_result():
        for _ in range(500):
            raw = bytearray(whole[: chance.choice([len(whole), chance.randrange(1, len(whole))])])
            raw[chance.randrange(len(raw))] = chance.randrange(256)
            assert isinstance(tool_fault(protocol, bytes(raw)), str | None)

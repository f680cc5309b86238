"""What holds for every codec, whatever arrives."""

import math
import tracemalloc
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.drivers import TARGET, Bench, controller_result, only, telegram, tohnichi_result
from torquepass_drivers import Noise, Reading, TorqueUnit

# Each protocol's first entry is a whole pull. The sources are named in its own test module.
MESSAGES = {
    "tohnichi": [
        tohnichi_result(),
        b"RE,999,100.0,16/12/31,12:59:59\r\n",
        b"RE003,OK\r\n",
        b"E10\r\n",
    ],
    "nortronic": [
        b"RE:T:UNT0,SNG0,ANG3,TRQ234.5,ADT1,NUM3\r\nRE:F:225.9,C,OK,3,OK,1,NOK\r\n",
        b"RE:D:218.7,C,2\r",
        b"OK:2\r\n",
        b"OK:TR:L:UNT0,SNG0,ANG0,TRQ234.5,ADT0,NUM3\r\n",
    ],
    "open-protocol": [
        controller_result(),
        b"\x02" + controller_result(44, revision=1) + b"\x03",
        telegram(2),
        telegram(4, "006097"),
        telegram(5, "0060"),
    ],
    "line": [b"368.4 N.m\r", b"-18.78 lbFin\r\n", b"41,5\n", b"#torquepass simulator\r\n"],
}
each_protocol = pytest.mark.parametrize("protocol", MESSAGES)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


def ready(protocol):
    bench = Bench(protocol, unit=TorqueUnit.NM)
    bench.aim(TARGET)
    bench.wait(1)
    return bench


@st.composite
def damaged(draw, messages):
    message = draw(messages)
    start = draw(st.integers(0, len(message)))
    return (
        message[:start] + draw(st.binary(max_size=3)) + message[start + draw(st.integers(0, 9)) :]
    )


def streams(protocol):
    whole = st.sampled_from(MESSAGES[protocol])
    overlong = st.integers(4090, 4100).map(lambda length: b"1" * length)
    return st.lists(whole | damaged(whole) | st.binary() | overlong, max_size=8).map(b"".join)


@each_protocol
@seeded
@given(data=st.data())
def test_the_split_makes_no_difference(protocol, data):
    stream = MESSAGES[protocol][0] + data.draw(streams(protocol))
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)))))
    pieces = [stream[start:end] for start, end in pairwise([0, *cuts, len(stream)])]
    whole = ready(protocol).feed(stream)
    assert only(Reading, whole)
    assert ready(protocol).feed(*pieces) == whole


@each_protocol
def test_byte_by_byte(protocol):
    stream = b"".join(MESSAGES[protocol])
    pieces = [bytes([byte]) for byte in stream]
    assert ready(protocol).feed(*pieces) == ready(protocol).feed(stream)


@each_protocol
@seeded
@given(data=st.data())
def test_no_bytes_raise_or_wedge_a_codec(protocol, data):
    bench = ready(protocol)
    for reading in only(Reading, bench.feed(data.draw(streams(protocol)), b"\0\r\n")):
        assert 0 < reading.torque < math.inf
        assert math.isfinite(reading.angle_deg or 0)
    assert only(Reading, bench.feed(MESSAGES[protocol][0]))


@each_protocol
def test_no_tail_of_a_result_is_credited_at_opening(protocol):
    message = MESSAGES[protocol][0]
    for start in range(1, len(message)):
        assert not only(Reading, Bench(protocol).feed(message[start:]))


@each_protocol
def test_endless_noise_takes_bounded_memory(protocol):
    bench, reported = ready(protocol), 0
    tracemalloc.start()
    try:
        for _ in range(400):
            for noise in only(Noise, bench.feed(b"7" * 5000)):
                assert len(noise.raw) <= 4096
                reported += len(noise.raw)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert reported >= 400 * 5000 - 4096
    assert peak < 500_000


@each_protocol
def test_a_stream_with_no_line_end_is_shown_within_two_seconds(protocol):
    bench, output = ready(protocol), []
    for _ in range(15):
        output += bench.feed(b"-00.03a+0015.9d") + bench.wait(0.1)
    assert only(Noise, output)[0].raw.startswith(b"-00.03a+0015.9d")


@each_protocol
def test_a_nul_after_each_message_is_not_noise(protocol):
    output = ready(protocol).feed((MESSAGES[protocol][0] + b"\0") * 3)
    assert (len(only(Reading, output)), only(Noise, output)) == (3, [])

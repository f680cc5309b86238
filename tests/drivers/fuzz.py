"""Fuzzes one codec with atheris: `python tests/drivers/fuzz.py TARGET -max_total_time=600`.

TARGET is a built-in protocol, or `format` for format files and the lines that they read.
"""

import math
import random
import re
import sys
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import atheris

sys.path[:0] = [str(Path(__file__).parent), str(Path(__file__).parents[1])]

with atheris.instrument_imports(include=["torquepass_drivers", "torquepass"]):
    from test_any_bytes import MESSAGES
    from test_formats import FILES

    from support.drivers import TARGET, Bench, only
    from torquepass.text.errors import BadInput
    from torquepass.wrenches.formats import read_format
    from torquepass_drivers import LinkError, Noise, Reading, TorqueUnit
    from torquepass_drivers.formats.checks import read_line
    from torquepass_drivers.rejections import tool_fault
    from torquepass_drivers.simulator.described import DescribedTool

    for name in MESSAGES:
        Bench(name)

PAUSE, RECONNECT, END_OF_FILE = b"\xf0", b"\xf1", b"\xf2"
VALUE = re.compile(rb'"([^"\n]*)"|(-?[0-9.]+)')


def converse(bench, stream, piece):
    """Everything that the codec gives, when it gets `piece` bytes at a time."""
    output = bench.aim(TARGET) + bench.wait(0.5)
    for connection in stream.split(RECONNECT)[:4]:
        with suppress(LinkError):
            for burst in connection.split(PAUSE)[:6]:
                for start in range(0, len(burst), piece):
                    # Unlike `feed`, this keeps what came before a LinkError.
                    output.extend(bench.codec.receive(burst[start : start + piece], bench.now))
                output += bench.wait(1.2)
        output += bench.reconnect() + bench.wait(0.5)
    return output


def check(protocol, stream, **options):
    whole, split = (
        converse(Bench(protocol, unit=TorqueUnit.NM, **options), stream, piece)
        for piece in (len(stream) + 1, 7)
    )
    assert only(Reading, whole) == only(Reading, split)
    assert all(len(noise.raw) <= 4096 for noise in only(Noise, whole))
    for reading in only(Reading, whole):
        assert 0 < reading.torque < math.inf
        assert math.isfinite(reading.angle_deg or 0)
        assert reading.raw in stream.replace(PAUSE, b"")
        if not options:
            assert tool_fault(protocol, reading.raw) == reading.tool_fault
            Bench(protocol, last_result_id=reading.result_id)


def check_format(path, data):
    """`data` is a format file, then perhaps END_OF_FILE and what the tool sends."""
    text, _, stream = data.partition(END_OF_FILE)
    path.write_bytes(text)
    try:
        form = read_format(path)
    except BadInput:
        return
    check("own", stream, line_format=form)
    with suppress(ValueError):
        line = DescribedTool(form).pull(62, 40, True, None).split(form.ends)[1]
        assert read_line(form, line.decode(), TorqueUnit.NM).torque == 62


def mutate_format(data, most, seed):
    """Random bytes are seldom TOML, so most changes stay inside one value or the stream."""
    values = [found.span(found.lastindex) for found in VALUE.finditer(data)] or [(0, len(data))]
    chance = random.Random(seed)
    stream = (data.find(END_OF_FILE) + 1, len(data))
    start, end = chance.choice([(0, len(data)), stream, *chance.choices(values, k=3)])
    changed = atheris.Mutate(data[start:end] or b"1", end - start + 8)
    return (data[:start] + changed + data[end:])[:most]


def main(target, *flags):
    folder = Path(tempfile.mkdtemp())
    if target == "format":
        seeds = [
            path.read_bytes() + END_OF_FILE + form.sample[0].line.encode() + form.ends
            for path in FILES.values()
            for form in [read_format(path)]
        ]
        run, mutate = partial(check_format, Path(tempfile.mkdtemp()) / "own.toml"), mutate_format
    else:
        seeds = [*MESSAGES[target], b"".join(MESSAGES[target])]
        run, mutate = partial(check, target), None
    for number, seed in enumerate(seeds):
        (folder / str(number)).write_bytes(seed)
    options = {"custom_mutator": mutate} if mutate else {}
    atheris.Setup([target, *flags, "-timeout=10", str(folder)], lambda data: run(data), **options)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])

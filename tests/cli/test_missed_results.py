"""What a job keeps of the pulls that an Open Protocol tool made while nobody listened."""

import json
import re
from contextlib import closing

from support.bench import Bench, Tool, run_flags
from support.cli import torquepass
from support.drivers import TcpCable, any_cable, controller_result, old_result, telegram
from torquepass.audit import Context, audit
from torquepass.log.store import Log
from torquepass.machine.events import ResultsMissed
from torquepass_drivers.simulator.serve import Server


def stored(db, job):
    """The job's gaps, its fetched torques, and its findings by code."""
    with Log(db, read_only=True) as log:
        history = log.history(job)
    missed = [change.event for change in history if isinstance(change.event, ResultsMissed)]
    return (
        [(gap.first, gap.last) for gap in missed if not gap.fetched],
        [one.fetched.torque_nm for one in missed if one.fetched],
        {finding.code.name.lower(): finding.text for finding in audit(history, Context())},
    )


def asked_for(cable):
    cable.read_through(b"00300064")
    return int(cable.read_through(b"\0")[-11:-1])


def test_a_fetch_outlives_a_kill_and_credits_nothing(db, tmp_path):
    def send(message):
        cable.send(tool.frame(message))

    with closing(any_cable(tmp_path)) as cable:
        tool = Tool(cable, "open-protocol")
        with Bench(*run_flags(), *tool.flags) as bench:
            tool.greet()
            job = bench.until(None, kind="tighten")["job"]
            for number in (41, 45):
                send(controller_result(number, torque="006250"))
                assert bench.verdict()["verdict"] == "ok"
            due = bench.prompt["screw"]
            assert asked_for(cable) == 42
            send(old_result(42, torque="006300"))
            assert bench.next("fetched") == {
                "type": "fetched",
                "number": 42,
                "torque_nm": 63,
                "angle_deg": 37,
                "clockwise": True,
                "source": "measured",
            }
            assert asked_for(cable) == 43
        with Bench("resume", job, *tool.flags) as bench:
            tool.greet()
            assert bench.next_prompt()["screw"] == due
            assert asked_for(cable) == 43
            send(telegram(4, "006415"))
            assert asked_for(cable) == 44
            send(old_result(44, torque="020000"))
            assert bench.next("fetched")["number"] == 44
            assert "200 N·m" in bench.next("notice")["text"]
            send(controller_result(44, torque="020000"))
            assert (bench.verdict()["verdict"], bench.prompt["screw"]) == ("duplicate", due)
    gaps, torques, found = stored(db, job)
    assert (gaps, torques) == ([(42, 44)], [63, 200])
    assert re.search("42: 63 N·m.*; 44: 200 N·m.* known of the other 1", found["missed_results"])
    assert "missed result 44 went to 200 N·m" in found["over_torque"]
    exported = map(json.loads, torquepass("export", "--format", "jsonl").stdout.splitlines())
    assert [line["torque_nm"] for line in exported if line["credited"]] == [62.5, 62.5]
    torquepass("verify")
    with Log(db, read_only=True) as log:
        assert log.find(job).missed == 3


def test_only_the_ends_of_a_huge_gap_are_fetched(db):
    with closing(TcpCable()) as cable:
        tool = Tool(cable, "open-protocol")
        with Bench(*run_flags(), *tool.flags) as bench:
            tool.greet()
            job = bench.until(None, kind="tighten")["job"]
            for number in (1, 4_000_000_000):
                cable.send(controller_result(number, torque="006250"))
                bench.verdict()
            for number in (*range(2, 52), *range(3_999_999_950, 4_000_000_000)):
                assert asked_for(cable) == number
                cable.send(old_result(number, torque="006000"))
                bench.next("fetched")
    _, torques, found = stored(db, job)
    assert len(torques) == 100
    assert (
        "95 more, with no higher torque. Nothing is known of the other 3999999898."
        in found["missed_results"]
    )


def test_the_simulator_gives_what_was_pulled_while_the_program_was_closed(db):
    with Server("open-protocol", tcp=True) as server:
        flags = "--port", server.port, "--protocol", "open-protocol", "--min-gap", "0"
        with Bench(*run_flags(), *flags) as bench:
            assert bench.next("link")["up"]
            job = bench.until(None, kind="tighten")["job"]
            server.pull(62.5, 30)
            bench.verdict()
        server.pull(61, 20)
        server.pull(40, 90, clockwise=False)
        with Bench("resume", job, *flags) as bench:
            fetched = [bench.next("fetched") for _ in range(2)]
        assert [(one["torque_nm"], one["clockwise"], one["source"]) for one in fetched] == [
            (61, True, "simulated"),
            (40, False, "simulated"),
        ]
        # This link counts from the first result again, and so finds the same gap.
        with Bench("resume", job, *flags) as bench:
            assert bench.next("link")["up"]
            server.pull(62.5, 30)
            assert bench.verdict()["verdict"] == "ok"
    gaps, torques, found = stored(db, job)
    assert (len(gaps), torques) == (1, [61, 40])
    assert "over_torque" not in found


def test_another_tool_is_not_asked_for_the_first_ones_results(db):
    with closing(TcpCable()) as first, closing(TcpCable()) as second:
        tool = Tool(first, "open-protocol")
        with Bench(*run_flags(), *tool.flags) as bench:
            tool.greet()
            job = bench.until(None, kind="tighten")["job"]
            for number in (41, 45):
                first.send(controller_result(number, torque="006250"))
                bench.verdict()
        tool = Tool(second, "open-protocol")
        with Bench("resume", job, *tool.flags) as bench:
            tool.greet()
            bench.next_prompt()
        with Bench("resume", job, *tool.flags) as bench:
            tool.greet()
            bench.next_prompt()
            for number in (900, 902):
                second.send(controller_result(number, torque="006250"))
                bench.verdict()
            assert asked_for(second) == 901
    assert stored(db, job)[0] == [(42, 44), (901, 901)]

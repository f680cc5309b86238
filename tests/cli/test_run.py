import json

import pytest

from support.bench import Bench, Tool, run_flags
from support.cli import printed_json, refusal, torquepass
from support.drivers import TcpCable
from support.jobs import LOCKING_ASSEMBLY, SHRINK_DISC
from torquepass.log.store import Log
from torquepass.runner.journal import LINE_EVENT_LIMIT


def exported():
    return [
        json.loads(line) for line in torquepass("export", "--format", "jsonl").stdout.splitlines()
    ]


def events(db, kind):
    with Log(db) as log:
        return [
            json.loads(data)
            for (data,) in log.rows("SELECT data FROM events WHERE kind = ?", (kind,))
        ]


@pytest.mark.parametrize(
    ("device", "flags", "readings"),
    [
        (LOCKING_ASSEMBLY, [], 42),
        (LOCKING_ASSEMBLY, ["--removal"], 28),
        (SHRINK_DISC, [], 40),
        (SHRINK_DISC, ["--removal"], 10),
    ],
)
def test_a_whole_job_over_a_pty(cable, device, flags, readings):
    tool = Tool(cable)
    with Bench(*run_flags(device), *flags, *tool.flags) as bench:
        done = bench.until(tool)
        assert (done["status"], bench.exit_status()) == ("completed", 0)
    [job] = printed_json("jobs")
    assert (job["job"], job["designation"], job["training"]) == (done["job"], device, False)
    rows = exported()
    assert [(row["verdict"], row["wrench"]) for row in rows] == [("ok", "123456A")] * readings
    assert rows[0]["raw"].startswith("RE,001,")


@pytest.mark.parametrize("protocol", ["tohnichi", "nortronic", "line", "open-protocol", "tcp"])
def test_a_whole_job_through_each_protocol_with_the_link_cut_in_mid_pass(cable, protocol):
    tool = Tool(TcpCable(), "open-protocol") if protocol == "tcp" else Tool(cable, protocol)
    with Bench(*run_flags(), *tool.flags) as bench:
        tool.greet()
        assert bench.next("link")["up"]
        bench.until(tool, screw=12)
        tool.cable.cut()
        assert not bench.next("link")["up"]
        tool.cable.restore()
        tool.greet()
        assert bench.next("link")["up"]
        tool.pull(60, 30)
        assert bench.verdict()["screw"] == 12
        assert bench.until(tool)["status"] == "completed"
    assert len(exported()) == 42


def test_each_passs_limits_are_pushed_to_the_wrench(cable):
    tool = Tool(cable)
    with Bench(*run_flags(), *tool.flags) as bench:
        bench.until(tool, kind="tighten")
        assert (
            cable.read_through(b"15.7\r\n") == b"AT008,06\r\nAT037,075.0,056.3\r\nAT045,015.7\r\n"
        )
        bench.until(tool, target_nm=131.25)
        cable.read_through(b"AT037,137.5,128.1")


def test_a_wrench_in_another_unit_is_converted_and_keeps_its_own_figure(cable, db):
    tool = Tool(cable, "line")
    with Bench(*run_flags(), *tool.flags) as bench:
        bench.next("link")
        bench.until(tool, kind="tighten")
        cable.send(b"62.5 lbf.ft\r\n")
        verdict = bench.verdict()
        assert (verdict["verdict"], round(verdict["torque_nm"], 1)) == ("high", 84.7)
        assert bench.prompt["kind"] == "hold"
    assert events(db, "reading")[0]["pull"].items() >= {"value": 62.5, "unit": "lbf·ft"}.items()


@pytest.mark.posix
def test_the_tail_of_a_line_that_began_before_the_port_opened_is_noise(cable):
    tool = Tool(cable, "line")
    cable.send(b"1")
    with Bench(*run_flags(), *tool.flags) as bench:
        bench.next("link")
        bench.until(tool, kind="tighten")
        cable.send(b"62.5 Nm\r\n")
        assert bench.next("noise", "verdict")["raw"].startswith("162.5 Nm")
        bench.step(tool)


def test_a_memory_dump_is_not_credited(cable):
    tool = Tool(cable)
    with Bench(*run_flags(), *tool.flags, "--min-gap", "30") as bench:
        bench.until(tool, kind="tighten")
        cable.send(b"".join(tool.result(60, 30) for _ in range(3)))
        assert [bench.verdict()["verdict"] for _ in range(3)] == ["ok", "too_fast", "too_fast"]


def test_a_result_counts_once_across_a_restart_and_a_gap_is_shown(cable, db):
    tool = Tool(cable, "open-protocol")
    result, lost, later = (tool.result(60, 30) for _ in range(3))
    with Bench(*run_flags(), *tool.flags) as bench:
        tool.greet()
        job = bench.until(tool, kind="tighten")["job"]
        cable.send(result + result)
        assert [bench.verdict()["verdict"] for _ in range(2)] == ["ok", "duplicate"]
        for _ in range(2):
            cable.read_through(b"00200062")
    with Bench("resume", job[:8], *tool.flags) as bench:
        tool.greet()
        assert bench.next_prompt()["screw"] == 8
        cable.send(result)
        assert bench.verdict()["verdict"] == "duplicate"
        cable.send(later)
        assert bench.next("gap") == {"type": "gap", "first": 2, "last": 2}
        assert bench.verdict()["screw"] == 8
        cable.send(lost)
        assert bench.verdict()["verdict"] == "stray"
    with Bench("resume", job, *tool.flags) as bench:
        tool.greet()
        bench.step(tool)
    assert len(events(db, "gap")) == 1


def test_endless_noise_takes_bounded_room_and_hides_no_reading(cable, db):
    tool = Tool(cable)
    with Bench(*run_flags(), *tool.flags) as bench:
        bench.until(tool, kind="tighten")
        cable.send(b"\x1b[2J[/]\xff\r\n" * 2000 + b"x" * 100_000 + b"\r\n")
        bench.step(tool)
    noise = events(db, "noise")
    assert len(noise) == LINE_EVENT_LIMIT + 1
    assert noise[0]["raw"].startswith(r"\x1b[2J[/]\xff")


def test_a_multiplier_changes_the_setting_and_both_torques_are_stored(cable, db):
    tool = Tool(cable)
    with Bench(*run_flags(), *tool.flags, "--multiplier", "5") as bench:
        assert bench.until(tool, kind="tighten")["set_nm"] == 12.5
        tool.pull(12.4, 150)
        assert bench.verdict().items() >= {"verdict": "ok", "angle_deg": None}.items()
    pull = events(db, "reading")[0]["pull"]
    assert (pull["wrench_nm"], pull["torque_nm"]) == (12.4, 62)
    resume = ("resume", bench.prompt["job"], *tool.flags)
    assert "5:1 multiplier" in refusal(*resume, "--json")
    with Bench(*resume, "--multiplier", "none") as bench:
        assert bench.next_prompt()["set_nm"] == 62.5


def test_a_manual_wrench_is_recorded_as_not_measured():
    with Bench(*run_flags(), "--protocol", "manual") as bench:
        bench.until(None, kind="tighten")
        assert bench.say("62")["screw"] == 1
        assert "no unit" in bench.lines[-2]["text"]
        assert bench.say("45 ft-lbs")["screw"] == 8
        assert bench.until(None)["status"] == "completed"
    assert [row["source"] for row in exported()] == ["typed"] + ["confirmed"] * 41


def test_a_deviation_names_who_allowed_it_and_an_abort_exits_1(db):
    answers = "ok\n99 mm\ndeviate Worn by rust; allowed by Supervisor A\nback\nabort Wrong part\n"
    done = torquepass(*run_flags(), "--protocol", "manual", "--json", input=answers, status=1)
    assert json.loads(done.stdout.splitlines()[-1])["status"] == "aborted"
    [deviation] = events(db, "deviation")
    assert (deviation["reason"], deviation["allowed_by"]) == ("Worn by rust", "Supervisor A")


def test_the_end_of_input_leaves_the_job_open():
    torquepass(*run_flags(), "--protocol", "manual", "--json", input="ok\n", status=1)
    [job] = printed_json("jobs")
    assert job["status"] == "open"
    done = torquepass("resume", job["job"], "--protocol", "manual", "--json", input="ok\n" * 60)
    assert json.loads(done.stdout.splitlines()[0])["kind"] == "measure"
    assert "only an open job" in refusal("resume", job["job"], "--protocol", "manual", "--json")


def test_a_port_that_is_missing_starts_no_job(tmp_path):
    missing = refusal(*run_flags(), "--port", tmp_path / "gone", "--protocol", "line", "--json")
    assert "gone" in missing
    assert printed_json("jobs") == []


@pytest.mark.posix
def test_a_port_that_is_busy_starts_no_job(cable):
    tool = Tool(cable)
    with Bench(*run_flags(), *tool.flags) as bench:
        bench.next_prompt()
        assert "in use" in refusal(*run_flags(), *tool.flags, "--json")
    assert len(printed_json("jobs")) == 1

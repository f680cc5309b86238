"""The real program on a real terminal."""

import subprocess

import pytest

from support.bench import Bench, Tool, run_flags
from support.cli import COMMAND, printed_json
from support.drivers import PATIENCE_S
from support.jobs import Play, plan_for
from support.terminal import Terminal

pytestmark = pytest.mark.posix


def test_a_job_outlives_a_resized_and_then_a_closed_terminal(catalog, cable, db):
    job = Play(plan_for(catalog)).until("tighten").save(db).id
    tool = Tool(cable)
    with Terminal(
        [*COMMAND, "resume", job, "--technician", "Technician A", *tool.flags]
    ) as terminal:
        terminal.see("TARGET 62.5")
        for size in ((12, 3), (200, 60), (40, 12), (80, 24)):
            terminal.resize(*size)
            tool.pull(60, 30)
            terminal.settle()
        tool.pull(61, 30)
        terminal.see("LAST 61")
        terminal.close()
        terminal.process.wait(PATIENCE_S)
    with Bench("resume", job, *tool.flags) as bench:
        assert bench.next_prompt()["screw"] == 9


@pytest.mark.parametrize(
    ("flags", "shown", "options"),
    [
        ((), "TARGET 62.5", {}),
        (("--json",), "tighten", {}),
        (("--json",), "tighten", {"stdin": subprocess.PIPE}),
    ],
    ids=["screen", "json", "json with its input open"],
)
def test_a_job_ends_with_its_terminal_though_no_sighup_comes(
    catalog, cable, db, flags, shown, options
):
    job, tool = Play(plan_for(catalog)).until("tighten").save(db).id, Tool(cable)
    command = [*COMMAND, "resume", job, "--technician", "Technician A", *tool.flags, *flags]
    with Terminal(command, sighup=False, **options) as terminal:
        terminal.see(shown)
        tool.pull(61, 30)
        terminal.see('"verdict"' if flags else "LAST 61")
        terminal.close()
        assert terminal.process.wait(PATIENCE_S) == 1
    with Bench("resume", job, *tool.flags) as bench:
        assert bench.next_prompt()["screw"] == 8
        bench.step(tool)


def test_listening_ends_with_its_terminal_though_no_sighup_comes(cable):
    with Terminal([*COMMAND, "wrench", "listen", *Tool(cable).flags], sighup=False) as terminal:
        terminal.see("Link up")
        terminal.close()
        assert terminal.process.wait(PATIENCE_S) == 0


def test_run_asks_for_a_missing_figure_and_says_how_to_go_on():
    with Terminal([*COMMAND, *run_flags("28 x 55 RfN 7012"), "--protocol", "manual"]) as terminal:
        for question, answer in (
            ("Number of screws", "10\r"),
            ("The document", "Leaflet 4\r"),
            ("Enter: start as", "\r"),
            ("○10", "\x11"),
        ):
            terminal.see(question)
            terminal.settle()
            terminal.type(answer)
        terminal.see("torquepass resume")
        assert terminal.process.wait(PATIENCE_S) == 1
    with Terminal([*COMMAND, "resume", printed_json("jobs")[0]["job"][:8]]) as terminal:
        for question, answer in (
            ("Who is working now?", "\x1b[C"),
            ("Enter: go on with the job", "\r"),
        ):
            terminal.see(question)
            terminal.settle(0.3)
            terminal.type(answer)
        terminal.see("○10")


def test_letters_typed_in_a_burst_belong_to_the_value_and_otherwise_to_the_screen(catalog, db):
    job = Play(plan_for(catalog)).until("measure").save(db).id
    with Terminal(
        [*COMMAND, "resume", job, "--technician", "Technician A", "--protocol", "manual"]
    ) as terminal:
        terminal.see("Measure the shaft")
        terminal.settle()
        terminal.type("3.936 in\r")
        terminal.see("Measure the hub bore")
        terminal.type("b")
        terminal.see("Measure the shaft")


def test_two_enters_that_arrive_together_close_only_their_form(catalog, db):
    job = Play(plan_for(catalog)).until("tighten").save(db).id
    with Terminal(
        [*COMMAND, "resume", job, "--technician", "Technician A", "--protocol", "manual"]
    ) as terminal:
        for text, keys in (
            ("SET THE WRENCH", "w"),
            ("Which wrench?", "\x1b[H\r"),
            ("Adapter length", "\r\r"),
            ("SET THE WRENCH", "\x1b"),
        ):
            terminal.see(text)
            terminal.settle(0.3)
            terminal.type(keys)
        terminal.see("torquepass resume")


def test_a_fault_of_our_own_reaches_the_user_as_one_line(home):
    code = """
from torquepass.cli import main
from torquepass.tui.home import HomeScreen

def fail(screen):
    passphrase = "open" + "sesame"
    return 1 / 0

HomeScreen._read_jobs = fail
main()
"""
    with Terminal([COMMAND[0], "-c", code]) as terminal:
        terminal.see("torquepass: internal error (ZeroDivisionError)")
        assert terminal.process.wait(PATIENCE_S) == 1
    assert "opensesame" not in (home / "crash.txt").read_text(encoding="utf-8")

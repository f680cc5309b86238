"""What a technician or a script gets when a controller misbehaves."""

import threading
from contextlib import closing, contextmanager, suppress

from support.bench import Bench, Tool, run_flags
from support.drivers import TcpCable, controller_result, telegram
from support.jobs import plan_for
from support.screens import drive, see
from torquepass.machine.events import Started
from torquepass.runner import Runner
from torquepass.tui.job.screen import JobScreen
from torquepass.wrenches.flags import WrenchFlags


@contextmanager
def refusing(cable):
    """Answers every connection with error 96 and hangs up, however slowly the test runs."""
    done = threading.Event()

    def refuse():
        while not done.is_set():
            if not cable.has_caller(0.05):
                continue
            with suppress(AssertionError, OSError):
                cable.read_through(b"00200001")
                cable.send(telegram(4, "000196"))
                cable.read_through(b"00200060")
            with suppress(OSError):
                cable.cut()
            cable.restore()

    thread = threading.Thread(target=refuse, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_the_job_screen_names_another_program(db, catalog):
    started = Started(plan=plan_for(catalog), asset="CV-12", technician="A")
    with closing(TcpCable()) as cable:
        setup = WrenchFlags(port=cable.port, protocol="open-protocol").setup()
        with Runner.start(db, started, setup) as runner, refusing(cable):
            drive(db, lambda: JobScreen(runner), lambda pilot: see(pilot, "Another program is"))


def test_a_script_gets_past_a_refusal_and_ids_that_start_over():
    def pull(number, hour):
        time = f"2026-03-01:{hour:02}:00:00"
        cable.send(controller_result(number, torque="006250", time=time))
        return bench.verdict()["verdict"], bench.prompt["kind"]

    with closing(TcpCable()) as cable:
        tool = Tool(cable, "open-protocol")
        with Bench(*run_flags(), *tool.flags) as bench:
            with refusing(cable):
                assert "Another program is connected" in bench.next("notice")["text"]
            tool.greet()
            assert bench.next("link")["up"]
            bench.until(None, kind="tighten")
            assert [pull(41, 8), pull(1, 2)] == [("ok", "tighten"), ("stray", "hold")]
            bench.say("ok")
            assert [pull(2, 3), pull(3, 4)] == [("ok", "tighten")] * 2
            bench.process.stdin.close()
            cable.read_through(b"00200003")

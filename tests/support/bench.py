"""A test bench: `run --json` in its own process, and a tool at the far end of a real port."""

import itertools
import json
import queue
import subprocess
import threading
import time

from support.cli import COMMAND, assert_no_crash
from support.drivers import PATIENCE_S, controller_result, telegram
from support.jobs import LOCKING_ASSEMBLY, within


class Tool:
    """Sends bytes in the formats of the tools' manuals. Nothing marks them as simulated."""

    def __init__(self, cable, protocol="tohnichi", serial="123456A"):
        self.cable, self.protocol, self.serial = cable, protocol, serial
        self.flags = ["--port", cable.port, "--protocol", protocol, "--min-gap", "0"]
        self._count = itertools.count(1)

    def frame(self, message):
        return message if self.cable.port.startswith("socket") else b"\x02" + message + b"\x03"

    def greet(self):
        """Answers what the link sends on connecting, where it waits for an answer."""
        if self.protocol == "open-protocol":
            self.cable.forget_ended_program()
            for asked, answer in ((b"00200001", telegram(2)), (b"00200060", telegram(5, "0060"))):
                self.cable.read_through(asked)
                self.cable.send(self.frame(answer))

    def result(self, torque_nm, angle_deg=0):
        """A negative torque is anticlockwise."""
        n = next(self._count)
        if self.protocol == "open-protocol":
            torque, kind = f"{round(abs(torque_nm) * 100):06}", "01" if torque_nm > 0 else "02"
            return self.frame(
                controller_result(n, torque=torque, angle=f"{angle_deg:05}", kind=kind)
            )
        lines = {
            "tohnichi": f"RE,{n % 1000:03},{torque_nm:+06.1f},nm,{angle_deg:+04},deg,OO,"
            f"{self.serial},26/03/01,{8 + n // 3600:02}:{n // 60 % 60:02}:{n % 60:02}",
            "nortronic": "RE:T:UNT0,SNG0,ANG0,TRQ100.0,ADT0,NUM1\r\n"
            f"RE:F:{abs(torque_nm):.1f},{'C' if torque_nm > 0 else 'A'},OK,{angle_deg},OK,1,OK",
            "line": f"{torque_nm:.1f} N.m",
        }
        return f"{lines[self.protocol]}\r\n".encode()

    def pull(self, torque_nm, angle_deg=0):
        self.cable.send(self.result(torque_nm, angle_deg))

    def pull_for(self, kind, min_nm=None, max_nm=None):
        """A correct pull for a prompt."""
        if kind == "loosen":
            self.pull(-40, 30)
        else:
            self.pull((min_nm + max_nm) / 2, 30 if kind == "tighten" else 0)


def run_flags(device=LOCKING_ASSEMBLY):
    return ["run", device, "--asset", "CV-12", "--technician", "Technician A"]


class Bench:
    def __init__(self, *arguments, start=subprocess.Popen, **options):
        self.process = start(
            [*COMMAND, *map(str, arguments), "--json"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            **options,
        )
        self.lines, self.prompt = [], None
        self._unread = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()
        assert_no_crash(self.process.stderr.read())

    def _read(self):
        for line in self.process.stdout:
            if line.endswith("\n"):
                self.lines.append(json.loads(line))
                self._unread.put(self.lines[-1])
        self._unread.put(None)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self._reader.join()

    def next(self, *types):
        """The next line of one of these types. EOFError if the process ends first."""
        while line := self._unread.get(timeout=PATIENCE_S):
            if line["type"] in {"prompt", "done"}:
                self.prompt = line
            if line["type"] in types:
                return line
        raise EOFError(self.process.stderr.read())

    def next_prompt(self):
        return self.next("prompt", "done")

    def say(self, text):
        self.process.stdin.write(text + "\n")
        self.process.stdin.flush()
        return self.next_prompt()

    def verdict(self):
        """The next verdict, after which the prompt that follows it is current."""
        verdict = self.next("verdict")
        self.next_prompt()
        return verdict

    def step(self, tool):
        """Does what is asked, correctly."""
        asked = self.prompt or self.next_prompt()
        if tool and asked["kind"] in {"tighten", "check", "loosen"}:
            tool.pull_for(asked["kind"], asked.get("min_nm"), asked.get("max_nm"))
            assert self.verdict()["verdict"] == "ok"
        elif asked["kind"] == "measure":
            self.say(f"{within(asked['min'], asked['max']):.4f} {asked['unit']}")
        else:
            self.say("ok")

    def until(self, tool, **fields):
        """Works on until the prompt has these fields, or else to the end."""
        self.prompt, first_seen = self.prompt or self.next_prompt(), {}
        while self.prompt["type"] != "done" and not (
            fields and fields.items() <= self.prompt.items()
        ):
            # A hold may end by itself, as when the link comes back. One that stays is a failure.
            waited = time.monotonic() - first_seen.setdefault(str(self.prompt), time.monotonic())
            assert waited < PATIENCE_S, f"the job does not get past {self.prompt}"
            self.step(tool)
        return self.prompt

    def exit_status(self):
        return self.process.wait(PATIENCE_S)

"""A job without a screen: JSON lines out, answers in."""

import os
import queue
import re
import sys
import threading
import time

from torquepass.cli.output import print_json
from torquepass.errors import BadInput
from torquepass.machine.answers import Abort, Answer, Back, Deviate, No, Value, Yes
from torquepass.machine.events import LinkChanged, NoiseHeard, Pulled, ResultsMissed, WrenchChosen
from torquepass.machine.prompts import Prompt
from torquepass.runner import News, Runner, View
from torquepass.runner.view import LiveTorque, Stalled
from torquepass.text import printable
from torquepass.wrenches.flags import WrenchFlags
from torquepass_drivers import LinkState, Notice

_LINK_WAIT_S = 1.0
_LINE_LIMIT = 8192
_ALLOWED_BY = re.compile(r"[;,]\s*allowed by\s+", re.IGNORECASE)


class Headless:
    """Give `hear` to a runner as its listener, then call `run`."""

    def __init__(self) -> None:
        self._inbox: queue.Queue[str | None] = queue.Queue(maxsize=1)
        self._ended = threading.Event()
        self._prompting = False
        self._prompt: Prompt | None = None

    def run(self, runner: Runner) -> None:
        """Until the job or the input ends."""
        # A script pulls as soon as it is prompted, and the link may still be shaking hands.
        deadline = time.monotonic() + _LINK_WAIT_S
        while (link := runner.view().link) and not link.up and time.monotonic() < deadline:
            time.sleep(0.01)
        runner.listen(self._hear_first)
        threading.Thread(target=self._read_input, name="answers", daemon=True).start()
        while not self._ended.is_set():
            try:
                line = self._inbox.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                break
            if line.strip():
                self._obey(runner, line.strip())

    def hear(self, view: View, news: News | None) -> None:
        try:
            self._report(view, news)
        except OSError:
            self._ended.set()  # Nobody is reading any more.

    def _hear_first(self, view: View, news: News | None) -> None:
        self._prompting = True
        self.hear(view, news)

    def _obey(self, runner: Runner, line: str) -> None:
        word, _, rest = line.partition(" ")
        try:
            if word.casefold() == "wrench":
                runner.change_wrench(WrenchFlags(wrench=rest.strip()).setup(scripted=True))
            else:
                runner.answer(_parse(line, runner.view().job.row.technician))
        except BadInput as error:
            print_json({"type": "error", "text": printable(str(error))})
            runner.listen(self.hear)

    def _report(self, view: View, news: News | None) -> None:
        if isinstance(news, Pulled):
            print_json(_verdict_line(news))
        elif isinstance(news, LinkState):
            print_json({"type": "link", "up": news.up, "detail": news.detail})
        elif isinstance(news, Notice):
            print_json({"type": "notice", "text": news.text})
        elif isinstance(news, NoiseHeard):
            print_json({"type": "noise", "raw": news.raw, "reason": news.reason})
        elif isinstance(news, ResultsMissed):
            print_json({"type": "gap", "first": news.first, "last": news.last})
        quiet = LinkState | LinkChanged | Notice | NoiseHeard | ResultsMissed | LiveTorque
        same = isinstance(news, WrenchChosen | Stalled) and view.prompt == self._prompt
        if isinstance(news, quiet) or same or not self._prompting or self._ended.is_set():
            return
        row, self._prompt = view.job.row, view.prompt
        if view.prompt:
            print_json(_prompt_line(row.job, view.prompt))
        else:
            print_json({"type": "done", "job": row.job, "status": row.status})
            self._ended.set()

    def _read_input(self) -> None:
        # Not through sys.stdin: a thread that is blocked on its lock would abort the exit.
        waiting = b""
        try:
            while chunk := os.read(sys.stdin.fileno(), 4096):
                *lines, waiting = (waiting + chunk).split(b"\n")
                waiting = waiting[:_LINE_LIMIT]
                for line in lines:
                    self._inbox.put(line.decode("utf-8-sig", "replace"))
            self._inbox.put(waiting.decode("utf-8-sig", "replace"))
        except (OSError, AttributeError):
            pass  # A closed input is an ended one.
        self._inbox.put(None)


def _parse(line: str, technician: str) -> Answer:
    word, _, rest = line.partition(" ")
    match word.casefold():
        case "ok" | "yes" if not rest:
            return Yes()
        case "no" if not rest:
            return No()
        case "back" if not rest:
            return Back()
        case "abort":
            return Abort(rest)
        case "deviate":
            reason, *name = _ALLOWED_BY.split(rest, maxsplit=1)
            return Deviate(reason, name[0] if name else technician)
    return Value(line)


def _verdict_line(pulled: Pulled) -> dict[str, object]:
    return {
        "type": "verdict",
        "verdict": pulled.verdict,
        "screw": pulled.screw,
        "torque_nm": pulled.pull.torque_nm,
        "angle_deg": pulled.pull.angle_deg,
        "source": pulled.pull.source,
    }


def _prompt_line(job: str, asked: Prompt) -> dict[str, object]:
    line: dict[str, object] = {
        "type": "prompt",
        "job": job,
        "kind": asked.kind,
        "text": " ".join(filter(None, (asked.text, asked.advice))),
        "warning": asked.warning,
        "step": asked.step + 1,
    }
    if asked.hold:
        line["hold"] = asked.hold
    elif asked.screw is not None:
        line |= {"screw": asked.screw, "lap": asked.lap}
    if asked.set_nm is not None:
        line |= {"target_nm": asked.target_nm, "min_nm": asked.min_nm, "max_nm": asked.max_nm}
        line["set_nm"] = round(asked.set_nm, 6)
    if asked.unit:
        line |= {"min": asked.min, "max": asked.max, "unit": asked.unit, "optional": asked.optional}
    return line

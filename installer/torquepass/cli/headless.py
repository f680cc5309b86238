"""A job without a screen: JSON lines out, answers in."""

import math
import os
import queue
import re
import sys
import threading
import time
from collections.abc import Callable

from torquepass.cli.input import decode_line
from torquepass.cli.output import print_json
from torquepass.cli.terminal import when_terminal_closes
from torquepass.log.rows import JobRow
from torquepass.machine.answers import (
    Abort,
    Back,
    Deviate,
    Next,
    No,
    Note,
    Refused,
    Replace,
    Stuck,
    Value,
    Yes,
)
from torquepass.machine.equipment import Pull
from torquepass.machine.events import (
    LinkChanged,
    Located,
    NoiseHeard,
    Pulled,
    ResultsMissed,
    WrenchChosen,
)
from torquepass.machine.laps import AnyAnswer, Flush, Lap
from torquepass.machine.prompts import Prompt, Reply
from torquepass.runner import News, Runner, View
from torquepass.runner.view import LiveTorque, Several, Stalled
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.work import Item
from torquepass.wrenches.flags import WrenchFlags
from torquepass_drivers import LinkState, Notice

_LINK_WAIT_S = 1.0
_LINE_LIMIT = 8192
LISTEN_AFTER_S = 2.0
"""How long a completed job still listens to its wrench, for one pull too many."""


class Headless:
    """Give `hear` to a runner as its listener, then call `run`."""

    def __init__(self, next_recheck: Callable[[JobRow], Item | None]) -> None:
        self._next_recheck = next_recheck
        self._inbox: queue.Queue[bytes | None] = queue.Queue(maxsize=1)
        self._end_at = math.inf
        self._prompting = False
        self._shown: tuple[int, Prompt | None] = (0, None)
        """The last prompt that was printed, after its id."""

    def run(self, runner: Runner) -> None:
        """Until the job or the input ends."""
        # A script pulls as soon as it is prompted, and the link may still be connecting.
        deadline = time.monotonic() + _LINK_WAIT_S
        while (link := runner.view().link) and not link.up and time.monotonic() < deadline:
            time.sleep(0.01)
        when_terminal_closes(self._stop)
        runner.listen(self._hear_first)
        threading.Thread(target=self._read_input, name="answers", daemon=True).start()
        while time.monotonic() < self._end_at:
            try:
                line = self._inbox.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                break
            # After the end, a script may still say that a late pull was not on this joint.
            disowned = line.strip().lower() == b"no" and runner.view().job.state.strays
            if self._end_at == math.inf or disowned:
                self._obey(runner, line)

    def hear(self, view: View, news: News | None) -> None:
        try:
            self._report(view, news)
        except OSError:
            self._stop()

    def _stop(self) -> None:
        """Nobody is reading any more."""
        self._end_at = 0

    def _hear_first(self, view: View, news: News | None) -> None:
        self._prompting = True
        self.hear(view, news)

    def _obey(self, runner: Runner, raw: bytes) -> None:
        shown_id, shown = self._shown
        try:
            if not (line := decode_line(raw).strip()):
                return
            named_id, line = split_prompt_id(line)
            if named_id not in {None, shown_id}:
                raise Refused(f"that answer is for prompt {named_id}, but the job is at {shown_id}")
            word, _, rest = line.partition(" ")
            if word.casefold() == "wrench":
                runner.change_wrench(WrenchFlags(wrench=rest.strip()).setup(scripted=True))
            else:
                job = runner.view().job
                answer = read_answer(line, job.worker or job.row.technician)
                runner.answer(answer, to=None if named_id is None else shown)
        except BadInput as error:
            print_json({"type": "error", "text": printable(str(error))})
            runner.listen(self.hear)

    def _report(self, view: View, news: News | None) -> None:
        if isinstance(news, Pulled):
            print_json(_verdict_line(news))
        elif isinstance(news, Several):
            for pulled in (event for event in news.events if isinstance(event, Pulled)):
                print_json(_verdict_line(pulled))
        elif isinstance(news, LinkState):
            print_json({"type": "link", "up": news.up, "detail": news.detail})
        elif isinstance(news, Notice):
            print_json({"type": "notice", "text": news.text})
        elif isinstance(news, NoiseHeard):
            print_json({"type": "noise", "raw": news.raw, "reason": news.reason})
        elif isinstance(news, ResultsMissed) and news.fetched:
            print_json(_fetched_line(news.first, news.fetched))
        elif isinstance(news, ResultsMissed):
            print_json({"type": "gap", "first": news.first, "last": news.last})
        quiet = LinkState | LinkChanged | Notice | NoiseHeard | ResultsMissed | LiveTorque
        shown_id, shown = self._shown
        same = isinstance(news, WrenchChosen | Stalled) and view.prompt == shown
        if isinstance(news, quiet) or same or not self._prompting:
            return
        row = view.job.row
        if view.prompt:
            shown_id = shown_id if view.prompt == shown else max(row.events, shown_id + 1)
            self._shown = (shown_id, view.prompt)
            print_json(_prompt_line(view, view.prompt) | {"id": shown_id})
        elif isinstance(news, Pulled | Located) or self._end_at == math.inf:
            self._shown = (shown_id, None)
            recheck = self._next_recheck(row)
            due = {"recheck_due": str(recheck.due)} if recheck and recheck.due else {}
            print_json({"type": "done", "job": row.job, "status": row.status, **due})
            listens = view.link is not None and view.link.up and not view.job.state.aborted
            self._end_at = min(self._end_at, time.monotonic() + (LISTEN_AFTER_S if listens else 0))

    def _read_input(self) -> None:
        # Not through sys.stdin: a thread that is blocked on its lock would abort the exit.
        waiting = b""
        try:
            while chunk := os.read(sys.stdin.fileno(), 4096):
                *lines, waiting = (waiting + chunk).split(b"\n")
                waiting = waiting[:_LINE_LIMIT]
                for line in lines:
                    self._inbox.put(line)
            self._inbox.put(waiting)
        except (OSError, AttributeError):
            pass  # A closed input is an ended one.
        self._inbox.put(None)


def _verdict_line(pulled: Pulled) -> dict[str, object]:
    windup = {} if pulled.windup_deg is None else {"windup_deg": pulled.windup_deg}
    return {
        "type": "verdict",
        "verdict": pulled.verdict,
        "screw": pulled.screw,
        "torque_nm": pulled.pull.torque_nm,
        "angle_deg": pulled.pull.angle_deg,
        "source": pulled.pull.source,
        **windup,
    }


def _fetched_line(number: int, pull: Pull) -> dict[str, object]:
    return {
        "type": "fetched",
        "number": number,
        "torque_nm": pull.torque_nm,
        "angle_deg": pull.angle_deg,
        "clockwise": pull.clockwise,
        "source": pull.source,
    }


def _prompt_line(view: View, asked: Prompt) -> dict[str, object]:
    line: dict[str, object] = {
        "type": "prompt",
        "job": view.job.row.job,
        "kind": asked.kind,
        "text": " ".join(filter(None, (asked.text, asked.advice))),
        "warning": asked.warning,
        "step": asked.step + 1,
        "takes": list(asked.takes),
    }
    if asked.hold:
        line["hold"] = asked.hold
    elif asked.screw is not None:
        line |= {"screw": asked.screw, "lap": asked.lap}
    if Reply.LAP in asked.takes:
        line["order"] = list(view.job.state.position.to_do)
    if asked.set_nm is not None:
        line |= {"target_nm": asked.target_nm, "min_nm": asked.min_nm, "max_nm": asked.max_nm}
        line["set_nm"] = round(asked.set_nm, 6)
    if asked.signal_nm is not None:
        line["signal_nm"] = round(asked.signal_nm, 6)
    if asked.set_bar is not None:
        line["set_bar"] = round(asked.set_bar, 6)
    if asked.unit:
        line |= {"min": asked.min, "max": asked.max, "unit": asked.unit, "optional": asked.optional}
    return line


_WORDS: dict[str, AnyAnswer] = {
    "ok": Yes(),
    "yes": Yes(),
    "no": No(),
    "back": Back(),
    "next": Next(),
    "lap": Lap(),
    "flush": Flush(),
}
_PROMPT_ID = re.compile(r"@([0-9]{1,9})\s+(.+)")
_ALLOWED_BY = re.compile(r"[;,]\s*allowed by\s+", re.IGNORECASE)
_SCREW = re.compile(r"screw\s+([0-9]{1,3})\b", re.IGNORECASE)


def split_prompt_id(line: str) -> tuple[int | None, str]:
    """`@12 ok` is an answer to prompt 12, and to no other."""
    if not line.startswith("@"):
        return None, line
    if named := _PROMPT_ID.fullmatch(line):
        return int(named[1]), named[2]
    raise BadInput("after @, give the prompt's id, a space and the answer, such as @12 ok")


def read_answer(line: str, technician: str) -> AnyAnswer:
    """`technician` allows a deviation that names nobody else."""
    word, _, rest = line.partition(" ")
    reason, *names = _ALLOWED_BY.split(rest, maxsplit=1)
    allowed_by = names[0] if names else technician
    named = _SCREW.match(rest.strip())
    screw = int(named[1]) if named else None
    match word.casefold():
        case "abort":
            return Abort(rest)
        case "note":
            return Note(rest)
        case "deviate":
            return Deviate(reason, allowed_by)
        case "replaced":
            return Replace(rest, screw)
        case "stuck":
            return Stuck(reason, allowed_by, screw)
    return _WORDS.get(line.casefold(), Value(line))

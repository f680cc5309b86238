"""Shares the work on a large log with a second process.

If that one cannot start, or dies, the first one simply does every batch of jobs itself.
"""

import gc
import importlib
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import msgspec

from torquepass.log.store import Log

JOBS_A_BATCH = 25
JOBS_FOR_TWO_PROCESSES = 400
"""Fewer jobs than this are done before a second process has started."""

A = TypeVar("A")


class _Task(NamedTuple):
    path: bytes
    module: str
    function: str
    batches: Sequence[Sequence[str]]
    gc_threshold: int


def in_batches(ids: Sequence[str]) -> list[Sequence[str]]:
    return [ids[at : at + JOBS_A_BATCH] for at in range(0, len(ids), JOBS_A_BATCH)]


class Answers(Generic[A]):
    """The second process's, in the order of its batches."""

    def __init__(self) -> None:
        self.arrived: queue.SimpleQueue[A | None] = queue.SimpleQueue()
        """None follows the last."""
        self._ended = False

    def next(self, *, wait: bool) -> A | None:
        """None if no more will come, or without `wait`, if none has come yet."""
        if self._ended or (not wait and self.arrived.empty()):
            return None
        answer = self.arrived.get()
        self._ended = answer is None
        return answer


@contextmanager
def second_process(
    log: Log,
    batches: Sequence[Sequence[str]],
    work: Callable[[Log, Sequence[str]], A],
    answer_type: type[A],
) -> Iterator[Answers[A]]:
    """`work` is a function of a module. It may see a later state of the log than we do."""
    answers = Answers[A]()
    process = _start() if sum(map(len, batches)) >= JOBS_FOR_TWO_PROCESSES else None
    if process is None:
        answers.arrived.put(None)
        yield answers
        return
    young_objects = gc.get_threshold()[0]
    task = _Task(os.fsencode(log.path), work.__module__, work.__name__, batches, young_objects)

    def listen() -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            with suppress(OSError, msgspec.DecodeError), process.stdout:
                with process.stdin:
                    process.stdin.write(msgspec.json.encode(task))
                for line in process.stdout:
                    answers.arrived.put(msgspec.json.decode(line, type=answer_type))
        finally:
            answers.arrived.put(None)

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield answers
    finally:
        process.kill()
        process.wait()
        listener.join()


def _start() -> subprocess.Popen[bytes] | None:
    """Not through `multiprocessing`, which would run the calling script a second time."""
    # Where Python is built into another program, `sys.executable` is that program.
    if not Path(sys.executable or "").name.lower().startswith("python") or os.cpu_count() == 1:
        return None
    try:
        return subprocess.Popen(
            # -P keeps Python from importing anything from the current folder.
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None


def _work() -> None:
    task = msgspec.json.decode(sys.stdin.buffer.read(), type=_Task)
    gc.set_threshold(task.gc_threshold)
    work = getattr(importlib.import_module(task.module), task.function)
    with Log(Path(os.fsdecode(task.path)), read_only=True) as log, log.snapshot():
        for batch in task.batches:
            sys.stdout.buffer.write(msgspec.json.encode(work(log, batch)) + b"\n")
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _work()

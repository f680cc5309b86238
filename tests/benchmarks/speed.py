"""The technician's figures: the real program on real ptys, taking turns with its floor."""

import gc
import itertools
import os
import random
import subprocess
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

from benchmarks.figure import Figure
from benchmarks.scale import FLOOR
from support.bench import Tool
from support.cli import COMMAND
from support.drivers import PtyCable
from support.jobs import Play, plan_for
from support.terminal import Terminal
from torquepass.catalog import load_catalog

SCREWS = 52
PULLS = 150
STARTS = 15
IDLE_S = 15


def figures():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TORQUEPASS_HOME"] = folder
        os.environ.pop("TORQUEPASS_DB", None)
        catalog = load_catalog()
        device = next(d for d in catalog.devices if d.screws and d.screws[0].count == SCREWS)
        rig = Rig(Path(folder), plan_for(catalog, device.designation))
        yield from stored_verdict(rig)
        yield from long_job(rig)
        yield from on_screen(rig)
        yield from start_up(rig)
        yield from search(catalog)


class Rig:
    def __init__(self, folder, plan):
        self.folder, self._plan, self._names = folder, plan, itertools.count()
        self.step = next(step for step in plan.steps if step.kind == "tighten")

    def path(self):
        return self.folder / str(next(self._names))

    def tool(self):
        (folder := self.path()).mkdir()
        return Tool(PtyCable(folder))

    def job(self):
        """A new log with a job at its first screw: its id and the log."""
        log = self.path()
        return Play(self._plan).until("tighten").save(log).id, log

    def resume(self, tool):
        job, log = self.job()
        return [
            *COMMAND,
            "resume",
            job,
            "--technician",
            "Technician A",
            "--db",
            str(log),
            *tool.flags,
        ]

    def torque_nm(self, pull):
        """Every other pull is good and moves the job on. No two in a row read the same."""
        steps = [step for step in self._plan.steps if step.kind == "tighten"]
        step = steps[pull // 2 // SCREWS]
        return round(step.target_nm if pull % 2 else step.min_nm / 2) + pull % 7


@contextmanager
def headless(command, tool, ready):
    """A function that pulls, and gives the milliseconds until the verdict is printed."""
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def wait_for(word):
        while word not in (line := process.stdout.readline()):
            assert line, "the program ended"

    def pull(torque_nm):
        result = tool.result(torque_nm, 30)
        start = time.perf_counter()
        tool.cable.send(result)
        wait_for(b"verdict")
        return (time.perf_counter() - start) * 1000

    try:
        wait_for(ready)
        yield pull
    finally:
        process.kill()
        process.wait()


def ours_headless(rig):
    tool = rig.tool()
    return headless([*rig.resume(tool), "--json"], tool, b"prompt")


def in_turns(rig, pulls, rest_s):
    """The median of each. Taking turns lets a busy machine slow all alike."""
    times, jitter = [[] for _ in pulls], random.Random(1)
    for n in range(PULLS):
        for pull, taken in zip(pulls, times, strict=True):
            time.sleep(rest_s * jitter.uniform(1, 1.5))
            taken.append(pull(rig.torque_nm(n)))
    return [median(taken) for taken in times]


def stored_verdict(rig):
    tool = rig.tool()
    bare = headless([*FLOOR, "store", tool.cable.port, str(rig.path())], tool, b"verdict")
    with ours_headless(rig) as ours, bare as floor:
        ours_ms, floor_ms = in_turns(rig, [ours, floor], 0.02)
    yield Figure("last byte to stored verdict", ours_ms, "ms", 1.6, floor_ms)


def long_job(rig):
    """Readings 1,981 to 2,019 of one job, against readings 1 to 39 of another."""
    late, early = [], []
    for _ in range(3):
        with ours_headless(rig) as old, ours_headless(rig) as new:
            for n in range(1980):
                old(rig.step.target_nm if n % 100 == 0 else 10)
            for n in range(39):
                for pull, taken in ((old, late), (new, early)):
                    time.sleep(0.02)
                    taken.append(pull(rig.torque_nm(n)))
    yield Figure("2,000th reading against 20th", median(late), "ms", 1.2, median(early))


def on_screen(rig):
    whole_ms = defaultdict(list)

    def puller(terminal, tool):
        def pull(torque_nm):
            result = tool.result(torque_nm, 30)
            terminal.settle(0)
            start = time.perf_counter()
            tool.cable.send(result)
            terminal.see(f"LAST {torque_nm} ")
            taken_ms = (time.perf_counter() - start) * 1000
            last_drawn = time.perf_counter()
            while terminal.read(0.06):
                last_drawn = time.perf_counter()
            whole_ms[terminal].append((last_drawn - start) * 1000)
            return taken_ms

        return pull

    with ExitStack() as stack:
        tools = rig.tool(), rig.tool()
        commands = rig.resume(tools[0]), [*FLOOR, "screen", tools[1].cable.port]
        ours, floor = terminals = [stack.enter_context(Terminal(command)) for command in commands]
        for terminal in terminals:
            terminal.see("none yet")
        pulls = list(map(puller, terminals, tools))
        ours_ms, floor_ms = in_turns(rig, pulls, 0.01)
        yield Figure("last byte to verdict on screen", ours_ms, "ms", 1.3, floor_ms)
        yield Figure("last byte to whole screen", median(whole_ms[ours]), "ms", 4, floor_ms)
        yield Figure("memory during a job", _memory_mb(ours), "MB", 2.5, _memory_mb(floor))
        ours.settle(3)
        before_s = _cpu_s(ours)
        ours.settle(IDLE_S)
        yield Figure("CPU while waiting", (_cpu_s(ours) - before_s) / IDLE_S * 100, "%", 2)


def start_up(rig):
    """With an unfinished job in the log, as on a laptop in use."""
    commands = [*COMMAND, "--db", rig.job()[1]], [*FLOOR, "screen"]
    times, found = ([], []), []
    for _ in range(STARTS):
        for command, taken in zip(commands, times, strict=True):
            start = time.perf_counter()
            with Terminal(command) as terminal:
                terminal.see("New job")
                taken.append((time.perf_counter() - start) * 1000)
                if taken is times[0]:
                    terminal.settle(1.5)  # A person reads the screen first.
                    start = time.perf_counter()
                    terminal.type("n\r")
                    terminal.see("Which device?")
                    found.append((time.perf_counter() - start) * 1000)
    yield Figure("start to home screen", median(times[0]), "ms", 1.3, median(times[1]))
    yield Figure("home to device search", median(found), "ms", 100)


def search(catalog):
    """The slowest keystroke. The first one builds the index of names."""
    names = ("7012 100", "3 15/16", "1", "shrink disc 140", "RL1610d1 1/8", "tnd hdh 118")
    yield Figure(f"slowest search of {len(catalog.devices):,}", _slowest(catalog, names), "ms", 20)
    catalog.search("1x1")  # The home screen builds the index of sizes so, while it waits.
    others = ("BUSH,TAPERLOCK,2517 X 50MM", "LOCKING ASSY RFN7012 100X145", "100x145 14xM12")
    yield Figure("the same, by store text or size", _slowest(catalog, others), "ms", 20)


def _slowest(catalog, texts):
    gc.collect()  # Else the garbage of the earlier figures is charged to one keystroke.
    slowest_s = 0
    for text in texts:
        for end in range(1, len(text) + 1):
            start = time.perf_counter()
            catalog.search(text[:end])
            slowest_s = max(slowest_s, time.perf_counter() - start)
    return slowest_s * 1000


def _memory_mb(terminal):
    status = Path(f"/proc/{terminal.process.pid}/status").read_text(encoding="ascii")
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def _cpu_s(terminal):
    fields = Path(f"/proc/{terminal.process.pid}/stat").read_text(encoding="ascii").split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

"""Looking at 10,000 rows on screen, against importing them by command."""

import asyncio
import csv
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure

ROWS, ROUNDS, MEMORY_MB = 10_000, 3, 200
_SAP = "Order,Operation,Functional loc.,Equipment,Description,Basic finish date,System status"


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        for kind, command, file in files(Path(name)):
            rounds = [(_command(command, file), *_preview(kind, file)) for _ in range(ROUNDS)]
            floor_s, seconds, peak_mb = map(statistics.median, zip(*rounds, strict=True))
            yield Figure(f"preview of {file.name}", seconds, "s", 1.5, floor_s)
            yield Figure(f"preview of {file.name}, memory", peak_mb, "MB", MEMORY_MB)


def files(folder: Path) -> Iterator[tuple[str, str, Path]]:
    import xlsxwriter

    from torquepass.catalog import load_catalog

    rings = [
        one.designation
        for one in load_catalog().devices
        if "7012" in one.designation and all(group.count for group in one.screws)
    ]
    work = [_SAP.split(",")] + [
        [
            4000000 + n,
            "0010",
            f"1000-CV-{n}",
            10000000 + n,
            rings[n % len(rings)],
            "14.03.2027",
            "REL",
        ]
        for n in range(ROWS)
    ]
    wrenches = [["Serial", "Model", "Range", "Certificate", "Due", "Protocol"]] + [
        [f"W-{n}", "Click 200", "40-200 Nm", f"C-{n}", "2099-01-31", "manual"] for n in range(ROWS)
    ]
    for name, rows in (("work.csv", work), ("wrenches.csv", wrenches)):
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    with xlsxwriter.Workbook(folder / "work.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(work):
            sheet.write_row(number, 0, row)
    yield "work", "work", folder / "work.csv"
    yield "work", "work", folder / "work.xlsx"
    yield "wrenches", "wrench", folder / "wrenches.csv"


def _in_a_new_home(*arguments: object) -> str:
    with tempfile.TemporaryDirectory() as home:
        tests = str(Path(__file__).parents[1])
        path = os.pathsep.join(filter(None, (tests, os.environ.get("PYTHONPATH"))))
        env = os.environ | {"TORQUEPASS_HOME": home, "PYTHONPATH": path}
        command = [sys.executable, "-m", *map(str, arguments)]
        return subprocess.run(command, env=env, check=True, capture_output=True, text=True).stdout


def _command(group: str, file: Path) -> float:
    start = time.perf_counter()
    _in_a_new_home("torquepass", group, "import", file)
    return time.perf_counter() - start


def _preview(kind: str, file: Path) -> tuple[float, float]:
    seconds, peak_mb = _in_a_new_home("benchmarks.imports", kind, file).split()
    return float(seconds), float(peak_mb)


def _look(kind: str, file: str) -> None:
    """From choosing the file in the Office to the first frame with its rows."""
    from support.screens import drive, enter, see
    from torquepass.files.paths import default_log
    from torquepass.tui.importing.screen import ImportScreen
    from torquepass.tui.office import OfficeScreen

    async def script(pilot):
        await pilot.press({"work": "o", "wrenches": "w"}[kind])
        await see(pilot, "Import a file")
        await pilot.press("enter")
        await see(pilot, "Choose the file")
        start = time.perf_counter()
        await enter(pilot, file)
        # Reading the screen all the time would slow the work that is measured.
        while not isinstance(pilot.app.screen, ImportScreen):
            await asyncio.sleep(0.02)
        await see(pilot, f"{ROWS:,} ready")
        return time.perf_counter() - start

    seconds = drive(default_log(), OfficeScreen, script)
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


if __name__ == "__main__":
    _look(*sys.argv[1:])

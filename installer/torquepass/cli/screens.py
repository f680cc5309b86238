"""The commands that open the TUI. Textual is imported only once one of them runs."""

import gc
import os
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from torquepass.cli.options import db_option
from torquepass.cli.terminal import when_terminal_closes
from torquepass.files import paths
from torquepass.text.errors import BadInput

T = TypeVar("T")


def need_terminal(way_out: str) -> None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise BadInput(f"this opens a screen, and there is no terminal; {way_out}")


def show_screen(db: Path, first_screen: Callable[[], Any]) -> Any:
    """Runs the app on one screen, and returns that screen's result."""
    from torquepass.tui.app import TorquepassApp

    # Textual cannot quit without its terminal: it spins on reading, and blocks on writing. All
    # that was shown is stored, so the program may end as abruptly as SIGHUP would end it.
    when_terminal_closes(lambda: os._exit(1))
    # What is imported stays, so the search for cycles need never pause the screen for it.
    gc.freeze()
    app = TorquepassApp(db, first_screen)
    result = app.run()
    if app.failure:
        raise app.failure
    return result


def show_flow(db: Path, flow: Callable[[Any], Awaitable[T]]) -> T | None:
    """Runs the app for the dialogs of `flow`, which is given the app."""
    from torquepass.tui.flow import FlowScreen

    result: T | None = show_screen(db, lambda: FlowScreen(flow))
    return result


def home(db: Path) -> None:
    need_terminal("see `torquepass --help` for commands that need none")
    from torquepass.tui.home import HomeScreen

    show_screen(db, HomeScreen)


@click.command()
@db_option
def demo(db: Path) -> None:
    """Try a job on the simulated wrench. Space pulls it."""
    need_terminal("use `run --json` with `wrench simulate`")
    from torquepass.catalog import load_catalog
    from torquepass.tui.job.demo import DemoScreen

    catalog = load_catalog()
    runner, wrench = DemoScreen.prepare(db, catalog)
    with runner:
        show_screen(db, lambda: DemoScreen(runner, wrench))


@click.command()
@db_option
def review(db: Path) -> None:
    """Look over, sign and print jobs."""
    from torquepass.log.store import Log

    # A mistyped name must not look like a log with nothing to review.
    if db.exists() or db != paths.default_log():
        Log(db, read_only=True).close()
    need_terminal("use `jobs`, `approve` and `report`")
    from torquepass.tui.review import ReviewScreen

    show_screen(db, lambda: ReviewScreen(db))


@click.command()
@db_option
def office(db: Path) -> None:
    """Run a shutdown on one screen: the lists, the laptops, signing and the dossier."""
    need_terminal("see `torquepass --help` for commands that need none")
    from torquepass.tui.office import OfficeScreen

    show_screen(db, OfficeScreen)

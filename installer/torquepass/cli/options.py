"""Options that several commands share, and the warnings about the log that `--db` names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from torquepass.files import paths
from torquepass.files.paths import default_log
from torquepass.text import printable

Command = TypeVar("Command", bound=Callable[..., Any])


def with_options(command: Command, *options: Callable[[Command], Command]) -> Command:
    """The help lists them in this order."""
    for option in reversed(options):
        command = option(command)
    return command


def _log_path(ctx: click.Context, _: click.Parameter, given: Path | None) -> Path:
    """`--db` may stand before or after the command's name."""
    if given is not None:
        ctx.meta["db"] = given
    path: Path = ctx.meta.get("db") or paths.default_log()
    return path


def _log_to_use(ctx: click.Context, option: click.Parameter, given: Path | None) -> Path:
    path = _log_path(ctx, option, given)
    if ctx.parent:  # Before the command's name, a later `--db` may still name another log.
        warn_about_log(path)
    return path


db_option = click.option(
    "--db",
    type=click.Path(path_type=Path),
    callback=_log_to_use,
    help="The log. Default: $TORQUEPASS_DB, else the user's data folder.",
)
unused_db_option = click.option(
    "--db", type=click.Path(path_type=Path), callback=_log_path, hidden=True, expose_value=False
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
paper_option = click.option(
    "--paper",
    type=click.Choice(["a4", "letter"], case_sensitive=False),
    help="Default: that of your settings, else of this computer's region.",
)


def warn_about_log(path: Path) -> None:
    from torquepass.log.location import log_warnings

    for warning in log_warnings(path):
        _warn(warning)


def warn_about_copies(*paths: Path) -> None:
    """For logs that may have been brought from elsewhere."""
    from torquepass.log.lone_copy import lone_copy_warning

    for path in paths:
        if warning := lone_copy_warning(path, or_maybe=path != default_log()):
            _warn(warning)


def _warn(warning: str) -> None:
    """Once in a command."""
    said: set[str] = click.get_current_context().meta.setdefault("warnings", set())
    if warning not in said:
        said.add(warning)
        click.echo(f"torquepass: warning: {printable(warning)}.", err=True)

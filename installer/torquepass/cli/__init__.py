"""The command line. Each command's module is imported only when it is used."""

import gc
import sys
from importlib import import_module
from pathlib import Path

import click

from torquepass.cli.options import db_option, unused_db_option
from torquepass.cli.wildcards import expand_file_names
from torquepass.text import printable
from torquepass.text.errors import BadInput, BadRows

# A command is the attribute of its own name in its module.
COMMANDS = {
    "demo": "screens",
    "review": "screens",
    "office": "screens",
    "devices": "devices",
    "show": "devices",
    "plan": "planning",
    "run": "running",
    "resume": "running",
    "work": "work",
    "people": "people",
    "approve": "signing",
    "reject": "signing",
    "compare": "signing",
    "correct": "signing",
    "report": "reporting",
    "dossier": "reporting",
    "key": "keys",
    "audit": "auditing",
    "joints": "joints",
    "jobs": "listing",
    "export": "listing",
    "verify": "logs",
    "merge": "logs",
    "sync": "syncing",
    "site": "syncing",
    "backup": "logs",
    "restore": "logs",
    "recall": "quality",
    "stats": "quality",
    "wrench": "wrench",
    "catalog": "catalog",
    "select": "select",
    "train": "training",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(
            import_module(f"torquepass.cli.{COMMANDS[cmd_name]}"), cmd_name
        )
        _prepare(command)
        return command


def _prepare(command: click.Command) -> None:
    # So that a script can give `--db` to any command, even one that reads no log.
    if not any("--db" in parameter.opts for parameter in command.params):
        unused_db_option(command)
    expand_file_names(command)
    if isinstance(command, click.Group):
        for inner in command.commands.values():
            _prepare(inner)


def _show_versions(ctx: click.Context, parameter: click.Parameter, wanted: bool) -> None:
    if wanted:
        from torquepass.cli.versions import print_versions

        print_versions()
        ctx.exit()


@click.group(cls=_Commands, invoke_without_command=True)
@click.version_option(package_name="torquepass")
@click.option(
    "--versions",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_versions,
    help="Show the versions of Python and SQLite too, and exit.",
)
@db_option
@click.pass_context
def torquepass(ctx: click.Context, db: Path) -> None:
    """Guide and record the tightening of locking devices and couplings.

    With no command, open the home screen.
    """
    if ctx.invoked_subcommand is None:
        from torquepass.cli.screens import home

        home(db)


def main() -> None:
    """Exits with 0 when done, 1 when a check failed or a job is unfinished, 2 on bad input."""
    # Python looks for cycles after every 700 new objects, which takes a sixth of a start or audit.
    gc.set_threshold(50_000)
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        # A pipe on Windows would otherwise use a code page that has no N·m or Greek.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    expand_file_names(torquepass)
    try:
        sys.exit(
            torquepass.main(
                prog_name="torquepass", standalone_mode=False, windows_expand_args=False
            )
        )
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "torquepass"
        _fail(f"{' '.join(error.format_message().split())} See `{path} --help`.")
    except click.ClickException as error:
        _fail(error.format_message())
    except BadRows as error:
        _fail(*error.lines)
    except BadInput as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename or 'input or output'}: {error.strerror or error}")
    except click.Abort:
        sys.exit(1)
    except Exception as error:
        from torquepass.cli.output import report_crash

        _fail(report_crash(error), status=1)


def _fail(problem: str, *details: str, status: int = 2) -> None:
    click.echo("\n".join(map(printable, (f"torquepass: {problem}", *details))), err=True)
    sys.exit(status)

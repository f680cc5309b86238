"""Options that several commands share."""

from pathlib import Path

import click

from torquepass import paths


def _log_path(ctx: click.Context, _: click.Parameter, given: Path | None) -> Path:
    """`--db` may stand before or after the command's name."""
    if given is not None:
        ctx.meta["db"] = given
    path: Path = ctx.meta.get("db") or paths.default_log()
    return path


db_option = click.option(
    "--db",
    type=click.Path(path_type=Path),
    callback=_log_path,
    help="The log. Default: $TORQUEPASS_DB, else the user's data folder.",
)
unused_db_option = click.option(
    "--db", type=click.Path(path_type=Path), callback=_log_path, hidden=True, expose_value=False
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")

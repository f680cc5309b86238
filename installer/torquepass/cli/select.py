"""`select`."""

import shutil
import textwrap
from typing import Any

import click

from torquepass.catalog import load_catalog
from torquepass.cli.options import json_option
from torquepass.cli.output import print_json, print_table
from torquepass.selection import DutyText, Selection, load_factors, read_duty, select_devices
from torquepass.selection.describe import HEADER, factor_name, remarks, row
from torquepass.site.settings import load_settings

_SHORT_LIST = 12


@click.command()
@click.option(
    "--shaft",
    "shafts",
    multiple=True,
    metavar="SIZE",
    help="Once for a locking device, twice for a coupling.",
)
@click.option("--torque", default="", metavar="TORQUE", help="The running torque.")
@click.option("--power", default="", metavar="POWER", help="With --speed, in place of --torque.")
@click.option("--speed", default="", metavar="RPM", help="The running speed.")
@click.option("--service-factor", default="", metavar="F", help="See --factors. Default: 1.")
@click.option("--peak", default="", metavar="TORQUE", help="The highest torque, as at starting.")
@click.option("--reversing", is_flag=True, help="The torque changes direction.")
@click.option("--temperature", default="", metavar="TEMP", help="The air around a coupling.")
@click.option("--axial", default="", metavar="FORCE", help="The thrust on a locking device.")
@click.option("--hub-yield", default="", metavar="STRESS", help="The hub's yield point.")
@click.option("--family", default="", metavar="TEXT", help="Search only what `devices TEXT` lists.")
@click.option("--all", "in_full", is_flag=True, help="Every candidate, each with its working.")
@click.option("--factors", "list_factors", is_flag=True, help="List the makers' service factors.")
@json_option
def select(in_full: bool, list_factors: bool, as_json: bool, **typed: Any) -> None:
    """List the devices that fit a shaft and carry a duty, smallest first."""
    factors = load_factors()
    if list_factors:
        click.echo("\n".join(map(factor_name, factors.choices)))
        return
    duty = read_duty(DutyText(**typed))
    selection = select_devices(load_catalog(), factors, duty)
    if as_json:
        print_json(_as_json(selection))
        return
    listed = selection.candidates[: None if in_full else _SHORT_LIST]
    if listed:
        imperial = load_settings().units == "imperial"
        print_table(HEADER, (row(candidate, imperial) for candidate in listed))
        if more := len(selection.candidates) - len(listed):
            click.echo(f"and {more} more: add --all, or narrow the search with --family")
        for candidate in listed[: None if in_full else 1]:
            click.echo(f"\n{candidate.device.designation}")
            for line in candidate.working:
                _wrap(line, "  ")
        click.echo()
    for line in remarks(selection):
        _wrap(line, "")


def _wrap(line: str, indent: str) -> None:
    width = max(shutil.get_terminal_size().columns, 40)
    hanging = indent + "  "
    click.echo(
        textwrap.fill(
            line, width, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False
        )
    )


def _as_json(selection: Selection) -> dict[str, object]:
    def tidy(value: float | None) -> float | None:
        return None if value is None else round(value, 3)

    nearest = selection.nearest
    return {
        "required_nm": tidy(selection.required_nm),
        "candidates": [
            {
                "designation": candidate.device.designation,
                "required_nm": tidy(candidate.required_nm),
                "rated_nm": tidy(candidate.rated_nm),
                "peak_nm": tidy(candidate.peak_nm),
                "margin_percent": tidy(candidate.margin_percent),
                "min_hub_od_mm": tidy(candidate.min_hub_od_mm),
                "units": candidate.units,
                "options": candidate.answers,
                "working": candidate.working,
            }
            for candidate in selection.candidates
        ],
        "left_out": [
            {"designation": left.device.designation, "reason": left.reason}
            for left in selection.left_out
        ],
        "nearest": nearest
        and {
            "designation": nearest.device.designation,
            "limits": {breach.limit: breach.reason for breach in nearest.breaches},
        },
    }

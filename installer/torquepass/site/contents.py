"""The files of a site: gathered from the layers, read to check them, and compared."""

import csv
import io
from collections.abc import Iterator, Mapping
from pathlib import Path

import msgspec
from msgspec.structs import replace

from torquepass.catalog.load import added_devices
from torquepass.files import paths
from torquepass.files.reading import read_bytes, read_text
from torquepass.joints.lives import Lives
from torquepass.log.store import Log
from torquepass.plan import saved
from torquepass.plan.procedure import load_procedure
from torquepass.signoff.trust import trusted_signers, withdrawn_signers
from torquepass.site import people, settings
from torquepass.site.home import reading, winning_files
from torquepass.work import has_work_list, items, work_list
from torquepass.work.rechecks import last_installation
from torquepass.wrenches import register
from torquepass.wrenches.facts import known_facts
from torquepass.wrenches.formats import read_format
from torquepass.wrenches.old_files import with_story

Files = dict[str, bytes]

_PARTS = {
    "settings": "settings",
    "logo": "settings",
    "wrenches": "wrenches",
    "formats": "formats",
    "catalogs": "devices",
    "procedures": "procedures",
    "figures": "saved figures",
    "trusted": "keys",
    "untrusted": "keys",
    "work": "work list",
    "people": "people",
}
# A laptop's own must never stand in for these, so they are stated even at their defaults.
_ALWAYS_THE_SITES = ("tolerances", "wrench_checks", "recheck_after_h")
# Release 2.0 refuses a site that states one of these.
_ONLY_IF_USED = ("recheck_every_h", "screw_by_screw")


def gather(log: Log | None) -> Files:
    """All that the layers give, as one layer. An error names the file that is at fault."""
    count()
    in_force = settings.load_settings()
    stated = {**settings.stated_settings(), **{n: getattr(in_force, n) for n in _ALWAYS_THE_SITES}}
    stated = {name: value for name, value in stated.items() if value or name not in _ONLY_IF_USED}
    logo = {"logo": _logo(paths.home() / in_force.logo)} if in_force.logo else {}
    stated |= dict.fromkeys(logo, "logo")
    known = known_facts(log)
    wrenches = [with_story(one, known.story(one.serial)) for one in register.read_register()]
    files = logo | {
        settings.SITE_FILE_NAME: _json(stated),
        register.FILE_NAME: _json(register.as_stored(wrenches)),
        saved.FILE_NAME: _json(saved.all_saved()),
    }
    if (work := list(_work(log))) or has_work_list():
        files[items.FILE_NAME] = _json(items.as_stored(work))
    # Release 2.0 refuses this file, and could warn nobody.
    if listed := people.to_publish():
        files[people.FILE_NAME] = _json(people.as_stored(listed))
    for folder, signers in (("trusted", trusted_signers()), ("untrusted", withdrawn_signers())):
        files |= {f"{folder}/{signer.fingerprint}.json": _json(signer) for signer in signers}
    for folder in ("procedures", "formats"):
        for path in winning_files(f"{folder}/*.toml").values():
            files[f"{folder}/{path.name}"] = read_bytes(path)
    return files | _catalogs()


def count() -> dict[str, int]:
    """How many the layers have of each kind. It reads them all, and raises `BadInput`."""
    settings.load_settings()
    procedures, formats = winning_files("procedures/*.toml"), winning_files("formats/*.toml")
    return {
        "wrenches": len(register.read_register()),
        "formats": len([read_format(path) for path in formats.values()]),
        "devices": len(added_devices()),
        "procedures": len([load_procedure(name, procedures) for name in procedures]),
        "saved figures": len(saved.all_saved()),
        "keys": len(trusted_signers()),
        "work list": len(items.read_items()),
    }


def check(folder: Path) -> None:
    """By itself: a fault in one of this machine's own files is not the site's."""
    with reading(folder):
        count()
    people.stored_in(folder)


def changed_parts(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Against the site that is unpacked in `folder`."""
    unpacked = paths.files_in(folder, "**/*")
    old = {path.relative_to(folder).as_posix(): read_bytes(path) for path in unpacked}
    names = {name for name in {*old, *files} if old.get(name) != files.get(name)}
    kinds = {name.replace("/", ".").partition(".")[0] for name in names}
    return list(dict.fromkeys(part for kind, part in _PARTS.items() if kind in kinds))


def _json(value: object) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value)) + b"\n"


def _logo(path: Path) -> bytes:
    """Refuses one that could not be printed."""
    # Imported here, so that a sync never waits for Pillow.
    from torquepass.report.letterhead import read_logo

    read_logo(path)
    return read_bytes(path)


def _work(log: Log | None) -> Iterator[items.Item]:
    """With what the office knows of each, as it may have jobs that are at no place."""
    lives = Lives(log) if log else None
    for entry in work_list(log):
        item = replace(
            entry.item,
            office_state=entry.state,
            office_job=entry.job or "",
            office_comment=entry.rejected_because,
        )
        if item.work == "recheck" and entry.is_open:
            installation = last_installation(lives, item.asset, item.position, item.designation)
            if (
                installation.job
                and installation.started > (item.office_installation or ("", ""))[1]
            ):
                answers = dict(installation.answers) if item.follows else item.answers
                item = replace(
                    item,
                    answers=answers,
                    office_installation=(installation.job, installation.started),
                )
        yield item


def _catalogs() -> Files:
    """Each file keeps its name and its columns, less the rows that a winning layer replaces."""
    lines: dict[Path, set[int]] = {}
    for device in added_devices().values():
        lines.setdefault(device.path, set()).add(device.line)
    files: Files = {}
    for path, kept in lines.items():
        name = f"catalogs/{path.name}"
        while name.casefold() in map(str.casefold, files):
            name = f"{name.removesuffix('.csv')}+.csv"
        rows, text = csv.reader(io.StringIO(read_text(path))), io.StringIO()
        csv.writer(text).writerows([next(rows), *(row for row in rows if rows.line_num in kept)])
        files[name] = text.getvalue().encode()
    return files

"""Checks every catalog and procedure file, and goes on past those that are broken."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from torquepass.catalog import Catalog, Device
from torquepass.catalog.check import Failure, check
from torquepass.catalog.load import read_families, read_site_row
from torquepass.catalog.rows import read_rows
from torquepass.catalog.search import identity
from torquepass.files import paths
from torquepass.own_devices.lint import lint, lockout_faults
from torquepass.own_devices.trial import try_plans
from torquepass.plan.procedure import load_procedure, procedure_paths
from torquepass.site.home import own_files
from torquepass.text.errors import BadFile, BadInput

LOCK_OUT = "lock-out"


@dataclass(frozen=True, slots=True)
class Checked:
    devices: int
    procedures: int
    problems: tuple[Failure, ...]
    """One about a whole file has no designation."""


def check_all() -> Checked:
    problems: list[Failure] = []
    ours: list[Device] = []
    with _noting(problems, "file"):
        ours += read_families(paths.shipped("catalogs"))
    site = _site_devices(problems)
    # Each side by itself: a row that the site has replaced is still another row's twin.
    problems += check(ours) + check(list(site.values()))
    known = procedure_paths()
    for name in known:
        with _noting(problems, "file"):
            procedure = load_procedure(name, known)
            lint(procedure, known)
            # A site's procedure may be older than this rule, and its jobs get our lock-out step.
            problems += (
                Failure("", LOCK_OUT, fault, excused=procedure.site)
                for fault in lockout_faults(procedure)
            )
    catalog = Catalog({identity(device.designation): device for device in ours} | site)
    for device in site.values():
        with _noting(problems, "plan", device.designation):
            try_plans(catalog, device, known)
    return Checked(len(catalog.devices), len(known), tuple(problems))


def _site_devices(problems: list[Failure]) -> dict[str, Device]:
    devices: dict[str, Device] = {}
    for path in own_files("catalogs/*.csv"):
        with _noting(problems, "file"):
            for line, row in read_rows(path):
                with _noting(problems, "file"):
                    device = read_site_row(row, path, line)
                    first = devices.setdefault(identity(device.designation), device)
                    if first is not device:
                        place = f"{first.path.name}, line {first.line}"
                        raise BadFile(path, line, f"{device.designation} is also in {place}")
    return devices


@contextmanager
def _noting(problems: list[Failure], name: str, designation: str = "") -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        problems.append(Failure(designation, name, str(error), excused=False))

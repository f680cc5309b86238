"""Checks every catalog and procedure file, and goes on past those that are broken."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from torquepass import paths
from torquepass.catalog import Catalog, Device
from torquepass.catalog.check import Finding, check
from torquepass.catalog.load import read_families, read_site_row
from torquepass.catalog.rows import read_rows
from torquepass.catalog.search import identity
from torquepass.errors import BadFile, BadInput
from torquepass.plan.procedure import load_procedure, procedure_paths
from torquepass.site.lint import lint
from torquepass.site.trial import try_plans


@dataclass(frozen=True, slots=True)
class Audit:
    devices: int
    procedures: int
    findings: tuple[Finding, ...]
    """One about a whole file has no designation."""


def audit() -> Audit:
    findings: list[Finding] = []
    ours: list[Device] = []
    with _noting(findings, "file"):
        ours += read_families(paths.shipped("catalogs"))
    site = _site_devices(findings)
    # Each side by itself: a row that the site has replaced is still another row's twin.
    findings += check(ours) + check(list(site.values()))
    names = procedure_paths()
    for name in names:
        with _noting(findings, "file"):
            lint(load_procedure(name))
    catalog = Catalog({identity(device.designation): device for device in ours} | site)
    for device in site.values():
        with _noting(findings, "plan", device.designation):
            try_plans(catalog, device)
    return Audit(len(catalog.devices), len(names), tuple(findings))


def _site_devices(findings: list[Finding]) -> dict[str, Device]:
    devices: dict[str, Device] = {}
    for path in sorted((paths.home() / "catalogs").glob("*.csv")):
        with _noting(findings, "file"):
            for line, row in read_rows(path):
                with _noting(findings, "file"):
                    device = read_site_row(row, path, line)
                    first = devices.setdefault(identity(device.designation), device)
                    if first is not device:
                        place = f"{first.path.name}, line {first.line}"
                        raise BadFile(path, line, f"{device.designation} is also in {place}")
    return devices


@contextmanager
def _noting(findings: list[Finding], name: str, designation: str = "") -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        findings.append(Finding(designation, name, str(error), excused=False))

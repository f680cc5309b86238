import re
from pathlib import Path

import click
import pytest

from torquepass.catalog.device import SCREW_LIMIT
from torquepass.cli import torquepass
from torquepass.files.reading import TOML_SIZE_LIMIT
from torquepass.files.writing import SIZE_LIMIT
from torquepass.plan.build import NESTING_LIMIT
from torquepass.plan.procedure import STEP_LIMIT
from torquepass.runner.journal import LINE_EVENT_LIMIT
from torquepass.text import COMMENT_LIMIT, NAME_LIMIT

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def commands(group):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from (f"{name} {inner}" for inner in commands(command))
        else:
            yield name


def test_every_command_is_in_the_reference():
    reference = text_of("command-line.md")
    assert [name for name in commands(torquepass) if f"`{name}" not in reference] == []


def links_of(page):
    """Each link's file and anchor."""
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in links]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in links_of(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_page_and_picture_is_reachable_from_the_readme():
    reached, waiting = set(), {ROOT / "README.md"}
    while waiting:
        page = waiting.pop()
        reached.add(page)
        if page.suffix == ".md":
            waiting |= {target for target, _ in links_of(page)} - reached
    assert {*PAGES, *ROOT.glob("docs/images/*.svg")} - reached == set()


def test_every_page_that_the_code_names_exists():
    sources = [*ROOT.glob("installer/**/*.py"), *ROOT.glob("drivers/**/*.py")]
    text = "".join(source.read_text(encoding="utf-8") for source in sources)
    assert {
        name for name in re.findall(r"docs/[\w/-]+\.md", text) if ROOT / name not in PAGES
    } == set()


def test_the_limits_page_states_the_limits_in_force():
    rows = dict(re.findall(r"^\| (.+?) \| ([\d,]+)", text_of("limits.md"), re.MULTILINE))
    in_force = {
        "Screws in a group": SCREW_LIMIT,
        "A name, tag or serial number": NAME_LIMIT,
        "A reason, comment or reference": COMMENT_LIMIT,
        "A CSV, xlsx or JSON file": SIZE_LIMIT // 1_000_000,
        "A TOML file: settings, a procedure": TOML_SIZE_LIMIT // 1_000_000,
        "Steps in a plan": STEP_LIMIT,
        "Procedures within procedures": NESTING_LIMIT,
        "Noise stored for one job": LINE_EVENT_LIMIT,
    }
    assert {name: int(rows[name].replace(",", "")) for name in in_force} == in_force


def test_the_table_of_families_counts_every_device(catalog):
    sizes = re.findall(r"^\| [^|]+ \| (\d+) \|", text_of("devices.md"), re.MULTILINE)
    assert sum(map(int, sizes)) == len(catalog.devices)
    for page in (text_of("devices.md"), text_of("../README.md")):
        assert f"{len(catalog.devices):,}" in page

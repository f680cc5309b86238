"""Makes a dossier as a web page, and uses it in Chromium: python check_dossier.py [PICTURE_FOLDER]

It needs the `browser` extra. Where no Chromium is on the PATH, it installs Debian's. The browser
is offline, and opens only the file that was just made.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from io import BytesIO
from itertools import takewhile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.cli import torquepass
from support.logs import sign
from support.shutdown import HOSTILE, import_work_list, save_shutdown, set_letterhead
from support.signoff import clean_job
from torquepass.catalog import load_catalog

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}
JOINTS, UNSIGNED = 32, ["MILL-1", "PUMP-4"]
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not any(map(shutil.which, names)):
        if not shutil.which("apt-get"):
            sys.exit("Install Chromium, and put it on the PATH.")
        apt = ["apt-get", "-qq"] if os.geteuid() == 0 else ["sudo", "apt-get", "-qq"]
        subprocess.run([*apt, "update"], check=True)
        subprocess.run([*apt, "install", "-y", "--no-install-recommends", "chromium"], check=True)
    return next(filter(None, map(shutil.which, names)))


def shown_joints(page):
    return page.locator(".joint:visible h3 b").all_text_contents()


def check_reading(page, joints):
    expect(page.locator("header")).to_contain_text("Example Works Ltd")
    assert page.locator("header img").evaluate("logo => logo.naturalWidth") > 0
    expect(page.locator(".answer")).to_have_text(f"NO: 5 of {joints} joints are not accepted.")
    expect(page.locator(".answer")).to_be_in_viewport()
    assert page.locator(".need a").all_text_contents() == [HOSTILE, "FAN-2", *UNSIGNED, "GB-7"]
    assert len(shown_joints(page)) == joints
    levels = page.locator(".finding:visible .tag").all_text_contents()
    assert levels == sorted(levels, key=["FAULT", "DOUBT"].index)
    assert set(levels) == {"FAULT", "DOUBT"}


def check_link_and_back(page):
    link = page.locator(".finding a", has_text="MILL-1").first
    link.scroll_into_view_if_needed()
    before = link.bounding_box()["y"]
    link.click()
    joint = page.locator(".joint:has(.job[open])")
    expect(joint.locator("h3")).to_contain_text("MILL-1")
    expect(joint.locator("h3")).to_be_in_viewport()
    expect(joint.locator("summary")).to_be_in_viewport()
    expect(joint.locator("svg.circle .ring")).to_have_count(2)
    expect(joint.locator("svg.plot .high")).to_have_count(1)
    page.go_back()
    expect(link).to_be_in_viewport()
    assert abs(link.bounding_box()["y"] - before) < 2
    page.go_forward()
    expect(joint.locator("summary")).to_be_in_viewport()


def check_every_screw_can_be_seen(page):
    cells = page.locator(".job[open] .readings tr:nth-child(2) td")
    edges = cells.evaluate_all("all => all.map(cell => cell.getBoundingClientRect().right)")
    assert len(edges) == 14
    assert max(edges) <= page.viewport_size["width"], edges


def check_search(page, joints, hidden_id):
    search = page.get_by_role("searchbox")
    for words, names in {
        "pump": ["PUMP-3", "PUMP-4"],
        "not approved": [HOSTILE, "FAN-2", *UNSIGNED],
        "approved pump": ["PUMP-3"],
        "104": ["CV104, drive end"],
        "CV-104": ["CV104, drive end"],
        "cv 104 drive": ["CV104, drive end"],
        "Technician B pump": ["PUMP-3"],
        "cv-1": ["CV-1"],
        "pump3": ["PUMP-3"],
        hidden_id[:8]: [],
        "HY-7": ["KILN-1"],
        "rust hub": ["PUMP-3"],
        "36 rfn 4071": ["FAN-2", "GB-7"],
        "ΤΕΧΝΙΚΟΣ": [HOSTILE],
        "(.*": [],
    }.items():
        search.fill(words)
        assert shown_joints(page) == names, (words, shown_joints(page))
        expect(page.get_by_role("status")).to_contain_text(f"{len(names)} of {joints} joints")
        if names:
            # A phone's keyboard covers the lower half.
            box = page.locator(".joint:visible h3").first.bounding_box()
            assert 0 < box["y"] < page.viewport_size["height"] / 2, (words, box)
    search.fill("w-100")
    assert set(UNSIGNED) <= set(page.locator(".finding:visible a").all_text_contents())
    search.fill("")
    assert len(shown_joints(page)) == joints


def check_that_a_search_outlives_a_link(page):
    search = page.get_by_role("searchbox")
    search.fill("stuck")
    for link in (page.locator(".finding:visible a").first, page.get_by_text("Wrenches").first):
        link.click()
        expect(page.locator(link.get_attribute("href"))).to_be_in_viewport()
        expect(search).to_have_value("stuck")
    search.fill("kiln")
    page.go_back()
    expect(search).to_have_value("stuck")
    assert shown_joints(page) == ["PUMP-4"]
    search.fill("")


def check_drift(page):
    """W-100 drifts upwards, and W-101 does not. On a screen, y runs downwards."""
    rises = {}
    for name in ("W-100", "W-101"):
        wrench = page.locator(".wrench", has=page.get_by_role("heading", name=name))
        heights = wrench.locator("a circle").evaluate_all("all => all.map(c => c.cy.baseVal.value)")
        rises[name] = heights[0] - heights[10]
    assert rises["W-100"] > 25 > abs(rises["W-101"]), rises


def check_printing(page, pictures):
    """A closed job is printed whole, and a joint that the search hides is left out."""
    page.get_by_role("searchbox").fill("pump")
    # On small paper, each job takes several pages.
    printed = PdfReader(BytesIO(page.pdf(format="A5"))).pages
    sheets = [" ".join(sheet.extract_text().split()) for sheet in printed]
    text = " ".join(sheets)
    assert text.count("Steps and measurements") == 2
    assert "MILL-1" not in text
    of_joints = list(takewhile(lambda sheet: "faults and doubts" not in sheet, sheets))
    assert len(of_joints) > 2
    for number, sheet in enumerate(of_joints, 1):
        assert re.search(r"HD-7 · as of \d{4}-\d\d-\d\d", sheet), sheet
        assert re.search("PUMP-[34] 100 x 145", sheet), sheet
        assert f"Page {number} of {len(sheets)}" in sheet
    page.get_by_role("searchbox").fill("")
    if pictures:
        page.pdf(format="A4", path=pictures / "printed.pdf")


def check_width(page):
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    widths = page.evaluate("[document.documentElement.scrollWidth, visualViewport.width]")
    assert widths[0] <= widths[1], f"the page scrolls sideways: {widths}"


def take_pictures(page, pictures, name):
    page.screenshot(path=pictures / f"{name}-job.png")
    page.mouse.wheel(0, 600)
    page.wait_for_timeout(300)
    page.screenshot(path=pictures / f"{name}-job-2.png")
    for part in ("summary", "joints", "findings", "wrenches"):
        page.evaluate("id => document.getElementById(id)?.scrollIntoView()", part)
        page.screenshot(path=pictures / f"{name}-{part}.png")


def check(browser, file, joints, hidden_id, pictures):
    for name, size in {"desktop": DESKTOP, "phone": PHONE}.items():
        page = browser.new_page(viewport=size, offline=True, is_mobile=size is PHONE)
        requests, trouble = [], []
        page.on("request", lambda request, seen=requests: seen.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what, trouble=trouble: trouble.append(what))
        page.goto(file.as_uri())
        check_reading(page, joints)
        check_link_and_back(page)
        check_every_screw_can_be_seen(page)
        if pictures:
            take_pictures(page, pictures, name)
        check_search(page, joints, hidden_id)
        check_that_a_search_outlives_a_link(page)
        check_drift(page)
        if size is DESKTOP:
            check_printing(page, pictures)
        check_width(page)
        assert requests == [file.as_uri()]
        assert not trouble, trouble
    # A phone's preview of a mail attachment runs no script.
    page = browser.new_page(viewport=PHONE, offline=True, java_script_enabled=False)
    page.goto(file.as_uri())
    page.locator(".joint", has_text="KILN-1").locator("summary").click()
    expect(page.locator(".job[open] .readings")).to_contain_text("52.5 bar")
    expect(page.locator(".job[open] svg.circle")).to_be_visible()


def main():
    pictures = Path(sys.argv[1]) if sys.argv[1:] else None
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        home = Path(name)
        os.environ["TORQUEPASS_HOME"] = name
        os.environ.pop("TORQUEPASS_DB", None)
        set_letterhead(home)
        plays = save_shutdown(load_catalog(), home / "log.db", careful=24)
        sign(clean_job(load_catalog(), asset="CV104", position="drive end")).save(home / "log.db")
        import_work_list(home)
        torquepass("dossier", "-o", home / "dossier.html", "--document", "HD-7")
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        check(browser, home / "dossier.html", JOINTS, plays[0].id, pictures)
        browser.close()
    print("The dossier works in Chromium, at a desktop's width and at a phone's.")


if __name__ == "__main__":
    main()

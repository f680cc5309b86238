"""Makes a dossier as a web page, and uses it in Chromium: python check_dossier.py [PICTURE_FOLDER]

It needs the `browser` extra. Where no Chromium is on the PATH, it installs Debian's. The browser
is offline, and opens only the file that was just made.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from io import BytesIO
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.cli import torquepass
from support.shutdown import HOSTILE, import_work_list, save_shutdown, set_letterhead
from torquepass.catalog import load_catalog

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}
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


def shown_assets(page):
    return page.locator(".job:visible > summary b").all_text_contents()


def check_reading(page, jobs):
    expect(page.locator("header")).to_contain_text("Example Works Ltd")
    assert page.locator("header img").evaluate("logo => logo.naturalWidth") > 0
    expect(page.locator("#work")).to_contain_text("3 of 5 items approved; 1 done, 1 planned")
    assert page.locator(".planned-work:visible b").all_text_contents() == ["MILL-1", "GB-7"]
    assert len(shown_assets(page)) == jobs
    assert HOSTILE in shown_assets(page)
    levels = page.locator(".finding:visible .tag").all_text_contents()
    assert levels == sorted(levels, key=["FAULT", "DOUBT"].index)
    assert set(levels) == {"FAULT", "DOUBT"}


def check_link(page):
    page.locator(".finding a", has_text="MILL-1").first.click()
    job = page.locator(".job[open]")
    expect(job.locator("summary")).to_contain_text("MILL-1")
    expect(job.locator("summary")).to_be_in_viewport()
    expect(job.locator("svg.circle")).to_be_visible()
    expect(job.locator("svg.circle .ring")).to_have_count(2)
    expect(job.locator("svg.plot .high")).to_have_count(1)


def check_search(page, jobs):
    search = page.get_by_role("searchbox")
    for words, assets in {
        "pump": ["PUMP-3", "PUMP-4"],
        "HY-7": ["KILN-1"],
        "rust hub": ["PUMP-3"],
        "36 rfn 4071": ["FAN-2"],
        "ΤΕΧΝΙΚΟΣ": [HOSTILE],
        "(.*": [],
    }.items():
        search.fill(words)
        assert shown_assets(page) == assets, (words, shown_assets(page))
        expect(page.get_by_role("status")).to_contain_text(f"{len(assets)} of {jobs} jobs")
    search.fill("")
    assert len(shown_assets(page)) == jobs


def check_drift(page):
    """W-100 drifts upwards, and W-101 does not. On a screen, y runs downwards."""
    rises = {}
    for name in ("W-100", "W-101"):
        wrench = page.locator(".wrench", has=page.get_by_role("heading", name=name))
        heights = wrench.locator("a circle").evaluate_all("all => all.map(c => c.cy.baseVal.value)")
        rises[name] = heights[0] - heights[10]
    assert rises["W-100"] > 25 > abs(rises["W-101"]), rises


def check_printing(page, pictures):
    """A closed job is printed whole, and a job that the search hides is left out."""
    page.get_by_role("searchbox").fill("pump")
    printed = page.pdf(format="A4")
    text = " ".join(sheet.extract_text() for sheet in PdfReader(BytesIO(printed)).pages)
    assert text.count("Steps and measurements") == 2
    assert "MILL-1" not in text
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
    for part in ("summary", "work", "findings", "wrenches"):
        page.evaluate("id => document.getElementById(id)?.scrollIntoView()", part)
        page.screenshot(path=pictures / f"{name}-{part}.png")


def check(browser, file, jobs, pictures):
    for name, size in {"desktop": DESKTOP, "phone": PHONE}.items():
        page = browser.new_page(viewport=size, offline=True, is_mobile=size is PHONE)
        requests, trouble = [], []
        page.on("request", lambda request, seen=requests: seen.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what, trouble=trouble: trouble.append(what))
        page.goto(file.as_uri())
        check_reading(page, jobs)
        check_link(page)
        if pictures:
            take_pictures(page, pictures, name)
        check_search(page, jobs)
        check_drift(page)
        if size is DESKTOP:
            check_printing(page, pictures)
        check_width(page)
        assert requests == [file.as_uri()]
        assert not trouble, trouble
    # A phone's preview of a mail attachment runs no script.
    page = browser.new_page(viewport=PHONE, offline=True, java_script_enabled=False)
    page.goto(file.as_uri())
    page.locator(".job > summary", has_text="KILN-1").click()
    expect(page.locator(".job[open] .readings")).to_contain_text("52.5 bar")
    expect(page.locator(".job[open] svg.circle")).to_be_visible()


def main():
    pictures = Path(sys.argv[1]) if sys.argv[1:] else None
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        home = Path(name)
        os.environ["TORQUEPASS_HOME"] = name
        os.environ.pop("TORQUEPASS_DB", None)
        set_letterhead(home)
        jobs = len(save_shutdown(load_catalog(), home / "log.db", careful=24))
        import_work_list(home)
        torquepass("dossier", "-o", home / "dossier.html")
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        check(browser, home / "dossier.html", jobs, pictures)
        browser.close()
    print("The dossier works in Chromium, at a desktop's width and at a phone's.")


if __name__ == "__main__":
    main()

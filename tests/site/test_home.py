"""How the site is laid over a machine's own folder."""

import shutil

import pytest
from msgspec.structs import replace
from PIL import Image

from support.pdfs import page_texts
from support.signoff import clean_job, make_key
from support.work import BUSH, RING, UNPRINTED, begin, import_lines
from torquepass.catalog import load_catalog
from torquepass.files import paths
from torquepass.files.writing import write_json
from torquepass.own_devices.check_all import check_all
from torquepass.plan.procedure import procedure_paths
from torquepass.plan.tolerances import Tolerances, WrenchChecks
from torquepass.report.letterhead import load_letterhead
from torquepass.report.pdf.certificate import write_certificate
from torquepass.signoff.keys import own_keys
from torquepass.signoff.trust import trusted_signers, withdrawn_signers
from torquepass.site import contents, home
from torquepass.site.editions import editions
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadInput
from torquepass.work import items
from torquepass.wrenches.formats import usable_formats

HEADER = "designation,procedure,count,thread,torque_nm,source"
LATER_WORK = (("M-2", "recheck"), ("M-2", "removal"))
FOLDERS = ("catalogs", "procedures", "formats", "keys", "trusted", "untrusted")


def disc(name, torque_nm=59):
    return f"Disc {name},shrink-disc,8,M10,{torque_nm},Drawing"


def site_folder():
    return home.site_root() / home.in_force().latest


def test_the_winner_gives_a_thing_whole_and_comes_first(tmp_path):
    own, site = tmp_path / "own", tmp_path / "site"
    things = {own: {"own": [1], "both": [2, 3]}, site: {"both": [4], "site": [5]}}
    with home.reading(own, site):
        found = home.laid_over(things.__getitem__)
    assert list(found.items()) == [("both", [4]), ("site", [5]), ("own", [1])]
    assert home.layers() == (paths.home(),)
    with pytest.raises(TypeError):
        found["own"] = []


def test_the_site_wins_until_this_machine_publishes(office, laptop):
    with office:
        laptop.key = make_key("Supervisor B")
    for machine, name in ((office, "a4"), (laptop, "letter")):
        machine.write("settings.toml", f'paper = "{name}"')
        machine.write("catalogs/devices.csv", f"{HEADER}\n{disc(name)}")
    office.publish()
    assert not home.site_wins()
    laptop.sync()
    assert home.site_wins("catalogs/devices.csv")
    assert not home.site_wins("catalogs/other.csv")
    assert load_settings().paper == "a4"
    laptop.publish()
    assert not home.site_wins("catalogs/devices.csv")
    assert load_settings().paper == "letter"
    assert [(one.number, one.supervisor[-1]) for one in editions()] == [(1, "A"), (2, "B")]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda: home.in_force_path().write_bytes(b'{"latest": "..", "received": ""}'), "damaged"),
        (lambda: shutil.rmtree(site_folder()), "a folder that is gone"),
        (lambda: write_json(site_folder() / "settings.json", {"new": 1}), "a newer torquepass"),
    ],
)
def test_a_damaged_site_is_never_taken_for_no_site(office, damage, cause, laptop):
    office.publish()
    laptop.sync()
    damage()
    with pytest.raises(BadInput, match=cause):
        load_settings()


def test_an_office_misses_the_folder_of_its_own_site(office):
    office.publish()
    shutil.rmtree(site_folder())
    with pytest.raises(BadInput, match="a folder that is gone"):
        editions()


def test_a_laptops_own_rules_never_replace_the_sites_defaults(office, laptop):
    own = "recheck_after_h = 9\n[tolerances]\nfull_percent = 20\n[wrench_checks]\ndaily = true"
    laptop.write("settings.toml", own)
    with laptop:
        before = load_settings()
    office.publish()
    laptop.sync()
    after = load_settings()
    assert (before.recheck_after_h, before.wrench_checks.daily) == (9, True)
    assert after.recheck_after_h is None
    assert (after.tolerances, after.wrench_checks) == (Tolerances(), WrenchChecks())


@pytest.mark.parametrize(
    ("line", "hours"), [("recheck_after_h = 9", [9, 9]), ("recheck_after_h.a = 5", [5, None])]
)
def test_the_sites_recheck_hours_are_for_all_or_by_procedure(office, laptop, line, hours):
    office.write("settings.toml", line)
    laptop.write("settings.toml", "recheck_after_h.b = 7")
    office.publish()
    laptop.sync()
    assert [load_settings().recheck_hours(name) for name in "ab"] == hours


@pytest.mark.parametrize(("good", "bad"), [(0.5, 0), (100_000, 100_000.5)])
def test_recheck_hours_have_limits(office, good, bad):
    office.write("settings.toml", f"recheck_after_h = {good}")
    assert load_settings().recheck_after_h == good
    office.write("settings.toml", f"recheck_after_h = {bad}")
    with pytest.raises(BadInput, match="recheck_after_h"):
        load_settings()


def test_a_mistake_in_the_laptops_settings_is_named_and_is_not_the_sites(office, laptop):
    laptop.write("settings.toml", "# Ours\nunits = 3")
    office.publish()
    published = site_folder()
    with laptop:
        contents.check(published)
        with pytest.raises(BadInput, match=r"settings\.toml, line 2"):
            load_settings()


def test_a_work_item_is_hidden_by_its_id_or_by_its_joint(tmp_path):
    def item(name, asset):
        return items.Item(id=name, listed="", asset=asset, designation=RING, work="install")

    own, site = [item("a", "M-1"), item("b", "M-2"), item("c", "M-3")], [item("a", "M-9")]
    site.append(replace(own[1], id="d"))
    for name, listed in (("own", own), ("site", site)):
        write_json(tmp_path / name / items.FILE_NAME, items.as_stored(listed))
    with home.reading(tmp_path / "own", tmp_path / "site"):
        assert items.read_items() == [*site, own[2]]


def test_an_emptied_work_list_is_still_published(office):
    assert items.FILE_NAME not in office.publish().files
    write_json(items.own_path(), items.as_stored([]))
    assert items.FILE_NAME in office.publish().files


def test_a_listed_recheck_carries_the_latest_installation(office, laptop, catalog):
    def published():
        office.publish()
        laptop.sync()
        return {item.work: item for item in items.read_items()}

    with office:
        import_lines(office.db, catalog, "asset,device,work", f"M-1,{BUSH},install")
        installed = begin(office.db, "M-1", catalog).until().save(office.db)
    listed = published()
    assert (listed["install"].office_state, listed["install"].office_job) == ("done", installed.id)
    assert listed["install"].office_installation is None
    assert listed["recheck"].office_installation == (installed.id, installed.job.row.started)


def test_a_planners_recheck_keeps_its_answers_and_a_derived_one_takes_the_jobs(office, catalog):
    office.write("settings.toml", "recheck_after_h = 9")
    rows = (f"M-{n},{UNPRINTED},install,10,Drawing {n}" for n in (1, 2))
    import_lines(office.db, catalog, "asset,device,work,count,reference", *rows)
    jobs = [begin(office.db, tag, catalog).until().save(office.db).id for tag in ("M-1", "M-2")]
    rows = (f"{tag},{UNPRINTED},{work},10,Planner" for tag, work in LATER_WORK)
    import_lines(office.db, catalog, "asset,device,work,count,reference", *rows)
    office.publish()
    listed = {(i.asset, i.work): i for i in items.read_file(site_folder() / items.FILE_NAME)}
    derived, planned = listed["M-1", "recheck"], listed["M-2", "recheck"]
    assert [item.office_installation[0] for item in (derived, planned)] == jobs
    assert [item.answers["reference"] for item in (derived, planned)] == ["Drawing 1", "Planner"]
    assert listed["M-2", "removal"].office_installation is None


def test_a_catalog_is_carried_on_less_the_rows_that_are_replaced(office, laptop):
    with office:
        laptop.key = make_key("Supervisor B")
    office.write("catalogs/devices.csv", "\n".join((HEADER, disc("both"), "", disc("first"))))
    office.write("catalogs/replaced.csv", f"{HEADER}\n{disc('other')}")
    laptop.write("catalogs/Devices.csv", "\n".join((HEADER, disc("BOTH", 60), disc("other"))))
    laptop.write("catalogs/empty.csv", HEADER)
    office.publish()
    draft = laptop.publish()
    assert {n: c.decode().splitlines() for n, c in draft.files.items() if "catalogs" in n} == {
        "catalogs/Devices.csv": [HEADER, disc("BOTH", 60), disc("other")],
        "catalogs/devices+.csv": [HEADER, disc("first")],
    }
    assert draft.counts["devices"] == 3


def test_the_parts_that_changed_are_named(office):
    files = office.publish().files
    assert contents.changed_parts(site_folder(), files) == []
    changed = files | {"logo": b"", "catalogs/a.csv": b"", "figures.json": b""}
    assert contents.changed_parts(site_folder(), changed) == [
        "settings",
        "devices",
        "saved figures",
    ]


@pytest.mark.parametrize("name", ["untrusted/key.json", "settings.json"])
def test_a_damaged_file_is_found_by_the_check(office, name):
    office.publish()
    write_json(site_folder() / name, [])
    with pytest.raises(BadInput, match=r"\.json: is damaged"):
        contents.check(site_folder())


def test_a_file_that_cannot_be_read_is_not_gathered(office):
    office.write("formats/broken.toml", "name = ")
    with pytest.raises(BadInput, match=r"broken\.toml"):
        contents.gather(None)


def scatter(root, folders=FOLDERS):
    for folder in (root, *(root / name for name in folders)):
        names = ["desktop.ini", "Thumbs.db", ".DS_Store", ".~lock.devices.csv#"]
        for ending in ("csv", "toml", "json"):
            names += [f"._devices.{ending}", f"~$devices.{ending}", f".devices.{ending}.7.part"]
            (folder / f"folder.{ending}").mkdir(parents=True)
        for name in names:
            (folder / name).write_bytes(b"\0\5\x16\7\xff")


def all_that_is_read():
    devices = [device.designation for device in load_catalog().devices]
    keys = own_keys(), trusted_signers(), withdrawn_signers()
    return devices, list(procedure_paths()), usable_formats(), keys, contents.count()


def test_stray_files_are_passed_over_and_never_published(office, laptop):
    office.write("catalogs/devices.csv", f"{HEADER}\n{disc('site')}")
    files = office.publish().files
    for machine in (laptop, office):
        machine.sync()
        before = all_that_is_read()
        scatter(machine.home)
        scatter(site_folder())
        for name in ("settings.toml", "work.json", "figures.json"):
            (machine.home / name).mkdir()
        assert all_that_is_read() == before
        assert contents.changed_parts(site_folder(), files) == []
    assert office.publish().files == files
    assert laptop.sync().ok


def test_stray_files_in_the_shipped_data_are_passed_over(tmp_path, monkeypatch):
    before = check_all()
    for name in ("catalogs", "procedures"):
        shutil.copytree(paths.shipped(name), tmp_path / "data" / name)
    scatter(tmp_path / "data", ("catalogs", "procedures"))
    scatter(paths.home())
    monkeypatch.setattr(paths, "shipped", lambda name: tmp_path / "data" / name)
    assert check_all() == before
    assert len(load_catalog().devices) == before.devices


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (None, "no such file"), (b"\x89PNG\r\n", "not a whole PNG")],
)
def test_a_logo_that_cannot_be_printed_is_not_published(office, place, content, cause):
    office.write("settings.toml", 'logo = "ours.png"')
    if content is not None:
        (office.home / "ours.png").write_bytes(content)
    with pytest.raises(BadInput, match=f"ours.png: .*{cause}"):
        office.publish()
    assert not list(place.path.rglob("*.site"))


def test_a_laptop_prints_the_sites_logo_or_else_none(office, laptop, catalog, monkeypatch):
    office.write("settings.toml", 'company = "Site A"\nlogo = "ours.png"')
    Image.new("RGB", (30, 10)).save(office.home / "ours.png")
    assert b"ours.png" not in office.publish().files["settings.json"]
    laptop.sync()
    assert load_letterhead().logo.width == 30
    # Release 2.0 did not look at the logo that it published.
    monkeypatch.setattr(contents, "_logo", lambda path: b"")
    office.publish()
    assert laptop.sync().ok
    job = clean_job(catalog).save(laptop.db)
    write_certificate(laptop.db, job.id, laptop.home / "job.pdf", imperial=False)
    assert "Site A" in page_texts(laptop.home / "job.pdf")[0]
    assert load_letterhead().logo is None

import json

from pypdf import PdfReader

from support.cli import printed_json, refusal, torquepass
from support.jobs import Play, plan_for
from support.signoff import AWKWARD
from support.work import DISC, RING, UNPRINTED, entries, import_lines
from torquepass.log.store import Log
from torquepass.report.pdf import work_list

WHO = ("--technician", "Technician A")
MANUAL = (*WHO, "--protocol", "manual", "--json")


def lines_of(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def add_wrench(serial, least, most):
    details = ("--model", "M", "--protocol", "manual", "--certificate", "C", "--due", "2099-01-01")
    torquepass("wrench", "add", serial, "--min", f"{least} Nm", "--max", f"{most} Nm", *details)


def test_a_listed_job_is_started_and_resumed_by_its_tag(db, tmp_path):
    assert printed_json("work", "list") == []
    assert not db.exists()
    planned = tmp_path / "work.csv"
    planned.write_text(f"Asset,Device,WO,Due,Condition\nP-7,{DISC},WO-2,2027-03-01,used", "utf-8")
    assert "added" in torquepass("work", "import", planned).stdout
    job = lines_of(torquepass("run", "--work", "p-7", *MANUAL, input="ok\n", status=1))[0]["job"]
    assert printed_json("work", "list") == [
        {
            "asset": "P-7",
            "designation": DISC,
            "work": "install",
            "work_order": "WO-2",
            "due": "2027-03-01",
            "state": "started",
            "job": job,
            "position": None,
        }
    ]
    resumed = lines_of(torquepass("run", "--work", "P-7", *MANUAL, status=1))[0]
    assert (resumed["job"], resumed["step"]) == (job, 2)
    with Log(db) as log:
        assert log.job(job).state.plan.options["condition"] == "used"


def test_run_refuses_what_does_not_name_one_listed_job(db, catalog):
    import_lines(db, catalog, "asset,device", f"A,{RING}", "A,110 x 155 RfN 7012")
    assert f"--work {entries(db)[1].item.id} to install 110" in refusal(
        "run", "--work", "A", *MANUAL
    )
    assert "not the listed work" in refusal("run", "--work", "A", "--removal", *MANUAL)
    assert "no work is listed for 'Z'" in refusal("run", "--work", "Z", *MANUAL)
    assert "Missing option '--asset'" in refusal("run", RING, *MANUAL)
    assert not db.exists()


def test_a_recheck_is_tied_and_needs_no_figure_typed_again(db, catalog):
    plan = plan_for(catalog, UNPRINTED, count="10", reference="Leaflet 4")
    installed = Play(plan).until().save(db)
    done = torquepass("run", UNPRINTED, "--recheck", "--asset", "CV-12", *MANUAL, input="ok\n" * 20)
    with Log(db) as log:
        assert log.history(lines_of(done)[-1]["job"])[0].event.follows == installed.id


def test_a_script_is_told_of_the_wrenchs_range_and_can_change_it_later(db, catalog):
    add_wrench("Small", 20, 100)
    add_wrench("Large", 100, 400)
    arguments = ("run", RING, "--asset", "A", *WHO, "--wrench", "Small", "--json")
    notice, prompt = lines_of(torquepass(*arguments, status=1))
    assert (notice["type"], prompt["type"]) == ("notice", "prompt")
    assert "range of 20 to 100 N·m" in notice["text"]
    assert "another wrench for steps" in notice["text"]
    arguments = ("run", RING, "--recheck", "--asset", "B", *WHO, "--wrench", "Small", "--json")
    lines = lines_of(torquepass(*arguments, input="ok\nok\nwrench Large\n" + "ok\n" * 20))
    assert "covers no pass" in lines[0]["text"]
    assert lines[-1]["status"] == "completed"


def test_the_printed_list_has_the_open_work_its_tools_and_codes(db, catalog, tmp_path):
    add_wrench("W-200", 40, 200)
    awkward = AWKWARD.replace('"', '""')
    rows = (f"CV-12,{RING}", f'"{awkward}",{RING}', f"Finished,{RING}")
    import_lines(db, catalog, "asset,device", *rows, *(f"N-{n},{RING}" for n in range(12)))
    Play(plan_for(catalog), asset="Finished").until().save(db)
    torquepass("work", "print", "-o", tmp_path / "work.pdf")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "work.pdf").pages]
    text = " ".join(" ".join(pages).split())
    ascii_tag, other_tag, _ = (entry.item.id for entry in entries(db)[:3])
    for wanted in ("CV-12", "<b>&amp;", "10 mm hex key", ": W-200", other_tag, "Page 2 of 2"):
        assert wanted in text
    assert "Finished" not in text
    assert ascii_tag not in text
    assert "is not a PDF" in refusal("work", "print", "-o", db)


def test_a_long_list_is_printed_with_progress_and_each_plan_is_made_once(
    db, catalog, tmp_path, monkeypatch
):
    import_lines(db, catalog, "asset,device", *(f"N-{n},{RING}" for n in range(30)))
    planned, real, told, listed = [], work_list.plan_with_saved, [], entries(db)
    monkeypatch.setattr(work_list, "plan_with_saved", lambda *to: planned.append(1) or real(*to))
    output = tmp_path / "work.pdf"
    work_list.write_work_list(
        db, catalog, listed, listed, output, "a4", lambda *at: told.append(at)
    )
    assert len(planned) == 1
    assert told == [(doing, n, 30) for doing in ("Planning", "Printing") for n in range(30)]
    assert "".join(page.extract_text() for page in PdfReader(output).pages).count("Install") == 30

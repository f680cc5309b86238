import pytest

from support.bench import run_flags
from support.cli import printed_json, refusal, torquepass
from support.jobs import LOCKING_ASSEMBLY, SHRINK_DISC

UNCOUNTED = "28 x 55 RfN 7012"


def test_show_gives_screws_tools_ratings_and_source():
    shown = printed_json("show", "100x145", "7012")
    assert shown["designation"] == LOCKING_ASSEMBLY
    screws = {"count": 14, "thread": "M12", "torque_nm": 125, "basis": "printed"}
    assert shown["screws"][0].items() >= screws.items()
    text = torquepass("show", LOCKING_ASSEMBLY).stdout
    for fact in ("14 × M12", "92.2 lbf·ft", "10 mm hex key", "Rated torque", "W-300-2"):
        assert fact in text


def test_any_command_takes_db_in_any_place(tmp_path):
    log = tmp_path / "other.db"
    assert printed_json("show", SHRINK_DISC, "--db", log)["designation"] == SHRINK_DISC
    assert printed_json("wrench", "--db", log, "list") == []
    assert "other.db" in refusal("--db", log, "review")


def test_devices_lists_unknown_figures_as_null():
    [device] = printed_json("devices", "28 x 55 7012")
    assert (device["screws"][0]["count"], device["screws"][0]["basis"]) == (None, "missing")


def test_plan_gives_orders_and_windows():
    last_pass = [s for s in printed_json("plan", SHRINK_DISC)["steps"] if s["kind"] == "tighten"][
        -1
    ]
    expected = {"order": list(range(1, 11)), "target_nm": 100, "min_nm": 95, "max_nm": 105}
    assert last_pass.items() >= expected.items()
    assert "Never take a screw right out" in torquepass("plan", SHRINK_DISC, "--removal").stdout


def test_saved_figures_come_back_with_their_reference_unless_they_are_contradicted():
    torquepass("plan", UNCOUNTED, "--set", "count=10", "--set", "reference=Leaflet 4", "--save")
    again = printed_json("plan", UNCOUNTED, "--removal")
    assert (again["supplied"], again["reference"]) == ({"screws.count": "10"}, "Leaflet 4")
    assert "--set reference=" in refusal("plan", UNCOUNTED, "--set", "count=9")


def test_a_saved_reference_never_vouches_for_a_new_figure():
    thread, torque = ("--set", "pack_1.thread=M6"), ("--set", "pack_1.torque=12 Nm")
    torquepass("plan", "TND HSH 47", "--removal", *thread, "--set", "reference=Old", "--save")
    assert "--set reference=" in refusal("plan", "TND HSH 47", "--set", "pack=HT", *thread, *torque)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["show", "100 x 146 RfN 7012"], LOCKING_ASSEMBLY),
        (["plan", UNCOUNTED], "--set screws.count=N"),
        (["plan", UNCOUNTED, "--set", "count"], "NAME=VALUE"),
        (["plan", UNCOUNTED, "--set", "count=121"], "1 to 120"),
        (["plan", SHRINK_DISC, "--set", "condition=rusty"], "new, used"),
        (["plan", SHRINK_DISC, "--duty", "12.500 Nm"], "12500 or 12.5"),
        (["frobnicate"], "--help"),
        (run_flags(), "--protocol manual"),
        ([*run_flags(), "--protocol", "manual"], "--json"),
        (
            [*run_flags(), "--protocol", "manual", "--json", "--asset", "x" * 121],
            "shorten it to 120",
        ),
        ([*run_flags(), "--protocol", "snap-on", "--port", "loop://", "--json"], "tohnichi"),
        (["resume", "abc", "--protocol", "manual", "--json"], "no log"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_way_out(arguments, cause):
    assert cause in refusal(*arguments)

import pytest

from support.jobs import LOCKING_ASSEMBLY, SHRINK_DISC, plan_for
from torquepass.plan.model import PullStep
from torquepass.text.errors import BadInput

UNCOUNTED = "28 x 55 RfN 7012"


def windows(plan):
    pulls = [step for step in plan.steps if isinstance(step, PullStep)]
    return [(s.kind, s.pattern, round(s.min_nm, 2), round(s.max_nm, 2)) for s in pulls]


def test_a_locking_assembly_goes_crosswise_to_five_percent_over(catalog):
    assert windows(plan_for(catalog, LOCKING_ASSEMBLY)) == [
        ("tighten", "cross", 50, 75),
        ("tighten", "cross", 125, 137.5),
        ("check", "cross", 118.75, 137.5),
    ]


def test_a_shrink_disc_goes_round_in_thirds(catalog):
    assert windows(plan_for(catalog, SHRINK_DISC)) == [
        ("tighten", "circle", 23.33, 43.33),
        ("tighten", "circle", 56.67, 76.67),
        ("tighten", "circle", 95, 105),
        ("check", "circle", 95, 105),
    ]


def test_the_shaft_is_measured_against_its_iso_grade(catalog):
    shaft = plan_for(catalog).steps[1]
    assert (shaft.min, shaft.max, shaft.optional) == (99.913, 100, True)


def test_a_shrink_disc_is_rated_at_its_shaft_or_else_at_the_smallest(catalog):
    assert plan_for(catalog, "75 RfN 4071").rated_nm == 2500
    assert plan_for(catalog, "75 RfN 4071", shaft="60 mm").rated_nm == 3225
    with pytest.raises(BadInput, match="above the most, 65 mm"):
        plan_for(catalog, "75 RfN 4071", shaft="70 mm")


def test_a_missing_figure_is_asked_for_with_its_document(catalog):
    with pytest.raises(BadInput, match=r"--set screws\.count=N.*--set reference=DOCUMENT"):
        plan_for(catalog, UNCOUNTED)
    plan = plan_for(catalog, UNCOUNTED, count="10", reference="Leaflet 4")
    assert (plan.screws[0].count, plan.screws[0].basis) == (10, "site-supplied")
    assert (plan.supplied, plan.reference) == ({"screws.count": "10"}, "Leaflet 4")


def test_a_printed_figure_cannot_be_set(catalog):
    with pytest.raises(BadInput, match="--set torque is not asked for"):
        plan_for(catalog, torque="150 Nm")


def test_an_implausible_torque_is_challenged_until_it_is_insisted_on(catalog):
    figures = {"count": "24", "thread": "M12", "torque": "1250 Nm", "reference": "Leaflet"}
    device = catalog.find("500 x 595 RfN 7005")
    figures = {k: v for k, v in figures.items() if k != "count" or not device.screws[0].count}
    with pytest.raises(BadInput, match=r"screws\.unusual=yes .*implausible for M12"):
        plan_for(catalog, device.designation, **figures)
    plan = plan_for(catalog, device.designation, unusual="yes", **figures)
    assert plan.screws[0].torque_nm == 1250
    assert plan.supplied["screws.unusual"] == "yes"


def test_too_few_screws_on_locking_elements_are_refused_with_the_number_needed(catalog):
    def plan(count):
        answers = {"elements": "2", "grade": "10.9", "thread": "M6", "reference": "Drawing"}
        return plan_for(catalog, "50 x 57 RfN 8006 solid", count=str(count), **answers)

    with pytest.raises(BadInput, match=r"at least (\d+)") as refusal:
        plan(2)
    needed = int(str(refusal.value).split("at least ")[1].split(",")[0])
    assert plan(needed).screws[0].count == needed
    with pytest.raises(BadInput, match="Too few"):
        plan(needed - 1)


def test_a_coupling_includes_the_shrink_disc_procedure_for_each_hub(catalog):
    plan = plan_for(catalog, "XHD 158-6", disc_1="75 4071", disc_2="75 RfN 4071")
    patterns = {s.screws: s.pattern for s in plan.steps if isinstance(s, PullStep)}
    assert patterns == {
        "disc_1": "circle",
        "disc_2": "circle",
        "pack_1": "cross",
        "pack_2": "cross",
    }


def test_an_uneven_gap_leads_back_to_the_first_pass(catalog):
    steps = plan_for(catalog, "36 RfN 4071").steps
    (gap,) = (step for step in steps if "even all the way round" in step.text)
    assert gap.redo == [step.kind for step in steps].index("tighten")

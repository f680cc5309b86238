"""A wrench counts no angle below its trigger, and signals before the target."""

import pytest
from msgspec.structs import replace

from support.jobs import WRENCH, Play
from support.laps import MANUAL, MULTIPLIER, pulls, rising
from support.plans import RING, TWO_RINGS, full, group, half, loosen, plan_of
from torquepass.machine.answers import Yes
from torquepass.machine.events import WrenchChosen


@pytest.mark.parametrize(("angle_deg", "verdict"), [(9.9, "ok"), (10, "rehit")])
def test_a_still_screw_is_a_rehit_once_another_has_clearly_turned_there(angle_deg, verdict):
    assert pulls(Play(RING).until("tighten"), angle_deg, 0) == ["ok", verdict]


@pytest.mark.parametrize(
    ("angle_deg", "torque_nm", "verdict"),
    [(25, 49.99, "ok"), (25, 50, "rehit"), (300, 46.99, "ok"), (300, 47, "rehit")],
)
def test_a_large_turn_shows_that_the_trigger_lies_a_little_below(angle_deg, torque_nm, verdict):
    play = Play(RING).until("tighten")
    play.pull(55, angle_deg)
    assert play.pull(torque_nm, 0) == verdict


def test_the_lowest_torque_that_showed_a_clear_turn_is_kept():
    play = Play(RING).until("tighten")
    play.pull(55, 40)
    play.pull(52, 10)
    assert play.pull(47, 0) == "rehit"


def test_a_clear_turn_counts_though_a_weaker_pull_has_shown_some_angle():
    play = Play(RING).until("tighten")
    play.pull(41, 4)
    assert pulls(play, 10, 0) == ["ok", "rehit"]


@pytest.mark.parametrize(("torque_nm", "verdict"), [(79.9, "ok"), (80, "rehit")])
def test_no_trigger_hides_a_turn_at_four_fifths_of_the_full_torque(torque_nm, verdict):
    assert Play(plan_of(rising(80))).pull(torque_nm, 1) == verdict


def test_backing_a_screw_off_does_not_show_where_a_turn_is_clear():
    play = Play(RING).until("tighten")
    play.pull(30, 90, clockwise=False)
    assert pulls(play, 5, 0) == ["ok", "ok"]


def test_loosening_shows_that_the_wrench_counts_angle():
    play = Play(plan_of(loosen(), full()))
    pulls(play, 90, 90, 90, 90, torque_nm=30, clockwise=False)
    assert play.pull(100, 0) == "rehit"


@pytest.mark.parametrize(
    ("large_nm", "rules", "verdict"), [(120, 3, "rehit"), (120.1, 3, "ok"), (120.1, 2, "rehit")]
)
def test_the_trigger_for_large_screws_may_lie_above_small_ones(large_nm, rules, verdict):
    large = replace(rising(120, "a"), replace_above_nm=150)
    play = Play(plan_of(large, full("b"), screws=(group("a", 120), group("b"))), rules=rules)
    pulls(play, 40, 40, 40, 40, torque_nm=large_nm)
    assert play.pull(100, 0) == verdict


@pytest.mark.parametrize(("serial", "verdict"), [("W-100", "rehit"), ("", "ok")])
def test_a_wrench_with_no_serial_number_may_come_back_with_another_trigger(serial, verdict):
    wrench = replace(WRENCH, serial=serial)
    play = Play(RING, wrench=wrench).until("tighten")
    play.pull(50, 40)
    play.add(WrenchChosen(wrench=wrench))
    assert play.pull(50, 1) == verdict


def test_a_wrench_keeps_its_trigger_while_another_is_in_use():
    play = Play(RING).until("tighten")
    play.pull(50, 40)
    play.add(WrenchChosen(wrench=replace(WRENCH, serial="")))
    assert play.pull(50, 1) == "ok"
    play.add(WrenchChosen(wrench=WRENCH))
    assert play.pull(50, 1) == "rehit"


@pytest.mark.parametrize(("angle_deg", "verdict"), [(9, "ok"), (10, "unmoved")])
def test_a_backed_off_screw_need_not_show_a_turn_below_the_trigger(angle_deg, verdict):
    play = Play(RING).until("tighten")
    play.pull(50, angle_deg)
    play.pull(70, 5)
    play.answer(Yes())
    assert play.pull(50, 0) == verdict


@pytest.mark.parametrize(("torque_nm", "verdict"), [(99.9, "ok"), (100, "rehit")])
def test_a_screw_need_not_turn_in_a_pass_that_adds_little(torque_nm, verdict):
    play = Play(plan_of(half(), rising(60), rising(85), full())).until("tighten", step=3)
    assert play.pull(torque_nm, 0) == verdict


def test_the_first_pass_of_a_group_owes_nothing_to_the_group_before():
    assert Play(TWO_RINGS).until("tighten", step=5).pull(50, 0) == "rehit"


@pytest.mark.parametrize(
    ("wrench", "set_nm", "signal_nm"), [(WRENCH, 50, 45), (MULTIPLIER, 10, 9), (MANUAL, 50, 50)]
)
def test_a_measuring_wrench_signals_halfway_up_to_the_target(wrench, set_nm, signal_nm):
    asked = Play(RING, wrench=wrench).until("tighten").prompt
    assert (asked.set_nm, asked.signal_nm) == (set_nm, signal_nm)


def test_a_wrench_that_has_only_sent_zeros_may_have_its_angle_turned_off():
    assert Play(plan_of(full())).pull(100, 0) == "ok"

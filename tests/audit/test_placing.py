"""The audit finds the screw of a pull even where the job did not ask."""

from support.findings import codes, last_seq, told
from support.jobs import Play
from support.laps import pulls
from support.plans import RING, SET_SCREWS
from torquepass.machine.answers import Yes


def test_release_1_0_took_an_over_torque_during_a_rehit_to_be_on_the_screw_in_hand():
    play = Play(RING, rules=1).until("tighten", step=2)
    assert [play.pull(100, 0), play.pull(115, 10)] == ["rehit", "stray"]
    play.answer(Yes())
    assert codes(play.until()) == ["over_torque"]
    assert "It was on screw 1." in told(play, "over_torque")[1]


def test_a_result_that_came_twice_leaves_the_second_screw_of_a_last_pass_unproved():
    play = Play(SET_SCREWS).until("tighten")
    pulls(play, 40, 40, result_id="7")
    seq = last_seq(play)
    assert told(play.until(), "bad_credit")[0] == seq


def test_three_quick_readings_after_a_credit_are_a_burst_whatever_follows():
    play = Play(RING).until("tighten")
    play.pull(50, 40)
    pulls(play, 40, 40, 40, gap_s=0.1)
    assert codes(play.until()) == ["too_quick"]

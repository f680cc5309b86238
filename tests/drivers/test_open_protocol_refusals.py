"""Every way in which a controller can keep the link down is named, with its own cause."""

import pytest

from support.drivers import Bench, only, telegram
from torquepass_drivers import LinkError, LinkState, Noise

URL = "socket://127.0.0.1:4545"
STARTED, SUBSCRIBED = telegram(2), telegram(5, "0060")


def converse(answer, seconds=1):
    """Runs a controller that gives `answer(mid, revision)`. Returns the bench and the requests."""
    bench = Bench("open-protocol", port=URL)
    bench.up, asked, output = False, [], list(bench.greeting)
    for _ in range(seconds * 10):
        while output:
            item = output.pop(0)
            if isinstance(item, LinkState):
                bench.up = item.up
            elif isinstance(item, bytes):
                asked.append((int(item[4:8]), int(item[8:11])))
                if reply := answer(*asked[-1]):
                    output += bench.feed(reply)
        output = bench.wait(0.1)
    return bench, asked


def refusal(mid, code):
    return telegram(4, f"{mid:04}{code}")


@pytest.mark.parametrize("code", ["74", "76", "97", "99", "01", "79", "097", ""])
@pytest.mark.parametrize("only_revision", [1, 2, 5, 998, 999])
def test_the_one_revision_that_is_taken_is_found(code, only_revision):
    def answer(mid, revision):
        if mid == 1:
            return STARTED
        return SUBSCRIBED if revision == only_revision else refusal(mid, code)

    bench, _ = converse(answer)
    assert (bench.up, bench.notice) == (True, "")


def test_the_start_is_tried_in_other_revisions():
    replies = {(1, 3): STARTED, (60, 3): SUBSCRIBED}
    bench, _ = converse(lambda *request: replies.get(request, refusal(request[0], 97)))
    assert (bench.up, bench.notice) == (True, "")


@pytest.mark.parametrize("refused", [1, 60])
@pytest.mark.parametrize("code", sorted(set(range(100)) - {9, 71}))
def test_every_refusal_is_named_at_once_and_tried_again_calmly(refused, code):
    def answer(mid, revision):
        return STARTED if mid < refused else refusal(mid, f"{code:02}")

    assert f"error {code:02}" in converse(answer)[0].notice
    bench, asked = converse(answer, seconds=20)
    assert not bench.up
    assert f"MID {refused:04}, error {code:02}" in bench.notice
    assert ("MID 0061" in bench.notice) is (refused == 60 and code in {73, 75, 99})
    assert ("nother program" in bench.notice) is (code in {16, 35, 96})
    assert 6 < len(asked) < 70


def test_a_busy_controller_keeps_its_best_revision():
    replies = [STARTED, refusal(60, 98), SUBSCRIBED]
    bench, asked = converse(lambda *request: replies.pop(0), seconds=4)
    assert (bench.up, asked) == (True, [(1, 1), (60, 3), (60, 3)])


@pytest.mark.parametrize("then", [None, refusal(60, 99), refusal(60, 97)])
def test_nothing_after_error_96_hides_the_other_program(then):
    bench, _ = converse(lambda mid, _: refusal(1, 96) if mid == 1 else then, seconds=4)
    assert "Another program is connected" in bench.notice
    assert not bench.codec.leaving(bench.now)


@pytest.mark.parametrize("code", ["09", "71"])
def test_a_subscription_that_stands(code):
    assert converse(lambda mid, _: STARTED if mid == 1 else refusal(mid, code))[0].up


def test_a_revision_that_is_ignored():
    replies = {(1, 1): telegram(5, "0001"), (60, 1): SUBSCRIBED}
    bench, _ = converse(lambda *request: replies.get(request), seconds=4)
    assert "does not answer the request for results" in bench.notice
    assert converse(lambda *request: replies.get(request), seconds=10)[0].up


@pytest.mark.parametrize("junk", [b"\xf8\x80\0", b"\xfe\xff"])
def test_a_wrong_baud_rate_is_not_called_silence(junk):
    assert "is not Open Protocol" in converse(lambda *_: junk, seconds=4)[0].notice


def test_a_controller_that_stops_the_session():
    bench = Bench("open-protocol", port=URL)
    assert not only(Noise, bench.feed(telegram(5, "0003"), STARTED, STARTED, SUBSCRIBED))
    with pytest.raises(LinkError, match="ended the session"):
        bench.feed(telegram(3))


def test_a_controller_that_hangs_up_after_each_refusal():
    bench = Bench("open-protocol", port=URL)
    bench.feed(STARTED, refusal(60, 74))
    assert "refused a revision" in only(LinkState, bench.reconnect())[0].detail
    assert bench.feed(STARTED)[0].startswith(b"00200060002")

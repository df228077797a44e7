import pytest

from helpers import Air
from multihop.onboard.network.link.messages import Ack
from multihop.onboard.network.transport.requests import Request
from multihop.onboard.wire.frame import decode


def note(number):
    return Request(number, b"")


def listen(air, robot):
    heard = []
    air.links[robot].on(Request, lambda sender, request: heard.append(request.number))
    return heard


def test_beacons_are_periodic_and_not_in_step():
    air = Air(20)
    air.run(0.25)
    assert 3 < len(air.log) < 17
    air.run(49.75)
    assert all(97 <= sum(f.sender == n for f in air.log) <= 103 for n in range(20))


def test_a_link_that_works_one_way_is_known_and_not_used():
    air = Air(2)
    air.lose = lambda frame, receiver: receiver == 1
    air.run(3)
    table = air.links[0].neighbours
    assert list(table.heard) == [1]
    assert table.linked() == []
    air.lose = lambda frame, receiver: False
    air.run(1.2)
    assert [neighbour.number for neighbour in table.linked()] == [1]


def test_a_silent_neighbour_outlasts_a_few_lost_beacons_and_then_ages_out():
    air = Air(2)
    air.run(2)
    air.lose = lambda frame, receiver: True
    air.run(4)
    assert air.links[0].neighbours.link_to(1)
    air.run(2)
    assert not air.links[0].neighbours.heard


def test_quality_is_the_share_of_beacons_that_arrive():
    air = Air(2)
    air.lose = lambda frame, receiver: frame.message.serial % 4 == 0
    air.run(20)
    assert air.links[0].neighbours.heard[1].quality == 0.75


def test_a_crowd_too_large_for_one_beacon_still_learns_its_links():
    air = Air(110)
    air.run(2.5)
    assert max(len(frame.message.heard) for frame in air.log) == 96
    assert all(len(link.neighbours.linked()) == 109 for link in air.links)


def test_a_link_that_was_weak_is_not_trusted_for_one_lucky_run():
    air = Air(2)
    air.lose = lambda frame, receiver: frame.message.serial % 3 != 0
    air.run(20)
    air.lose = lambda frame, receiver: False
    air.run(9)
    assert air.links[0].neighbours.heard[1].quality < 0.6
    air.run(25)
    assert air.links[0].neighbours.heard[1].quality == 1


@pytest.mark.parametrize(("one_beacon_in", "acks"), [(1, 1), (2, 2), (5, 3)])
def test_the_weaker_a_link_the_more_often_a_frame_is_acknowledged(one_beacon_in, acks):
    air = Air(2)
    air.lose = lambda frame, receiver: not frame.sequence and frame.message.serial % one_beacon_in
    air.run(20)
    air.links[0].send(1, note(7))
    air.run(1)
    assert sum(isinstance(frame.message, Ack) for frame in air.log) == acks


def test_a_hop_is_repeated_until_acknowledged_and_passed_up_once():
    air = Air(3, disk=True)
    heard, overheard, failures = listen(air, 1), listen(air, 2), []
    script = iter([True, True, False, True, False, False])  # lose two tries, then one Ack
    air.lose = lambda frame, receiver: frame.receiver == receiver and next(script)
    air.links[0].send(1, note(7), lambda: failures.append(1))
    air.run(4)
    tries = [frame.repeat for frame in air.log if isinstance(frame.message, Request)]
    assert tries == [False, True, True, True]
    assert sum(isinstance(frame.message, Ack) for frame in air.log) == 2
    assert (heard, overheard, failures) == ([7], [], [])


def test_a_hop_that_is_never_acknowledged_fails_once():
    air = Air(2, hop_tries=5)
    air.run(2)
    failures = []
    air.lose = lambda frame, receiver: True
    air.links[0].send(1, note(7), lambda: failures.append(1))
    air.run(1)
    assert sum(isinstance(frame.message, Request) for frame in air.log) == 5
    assert failures == [1]
    assert air.links[0].neighbours.link_to(1) is None


def test_control_frames_overtake_bulk_ones():
    air = Air(2)
    heard = listen(air, 1)
    for number in range(5):
        air.links[0].send(1, note(number), bulk=True)
    air.links[0].send(1, note(99))
    assert len([decode(data) for data in air.links[0].outbox]) == 2
    air.run(1)
    assert heard == [0, 99, 1, 2, 3, 4]


def test_sequence_numbers_wrap():
    air = Air(2)
    heard = listen(air, 1)
    air.links[0]._sequence = 2**16 - 3
    for number in range(6):
        air.links[0].send(1, note(number))
    air.run(1)
    assert heard == list(range(6))

import random

import pytest

from helpers import Air
from multihop.onboard.network.board.notice_messages import Digest, Index, Key, Parts
from multihop.onboard.network.board.notices import Notices
from multihop.onboard.wire.frame import Ticket


def boards(count):
    air = Air(count)
    return air, [
        Notices(*parts) for parts in zip(air.contexts, air.links, air.beacons, strict=True)
    ]


def contents(board):
    return {key: (notice.version, notice.body) for key, notice in board.posted.items()}


@pytest.mark.parametrize("seed", range(4))
def test_all_come_to_hold_the_highest_versions_through_loss_and_partitions(seed):
    chance, (air, team), best = random.Random(seed), boards(5), {}
    for _ in range(12):
        side = [chance.random() < 0.5 for _ in team]
        air.lose = lambda frame, to, side=side: (
            side[frame.sender] != side[to] or chance.random() < 0.3
        )
        for _ in range(6):
            key = Key(Ticket(0, chance.randrange(30)), chance.choice([0, 0, 1]))
            version, body = chance.getrandbits(30), chance.randbytes(chance.choice([0, 20, 900]))
            chance.choice(team).post(key, body, 1000, version)
            best[key] = max(best.get(key, (-1,)), (version, body))
        air.run(1)
    air.lose = lambda frame, to: abs(frame.sender - to) > 1 or chance.random() < 0.3
    air.run(60)
    assert [contents(board) for board in team] == [best] * 5


def test_a_robot_that_missed_a_thousand_notices_catches_up():
    air, (old, new) = boards(2)
    air.lose = lambda frame, to: True
    for number in range(1000):
        old.post(Key(Ticket(0, number)), b"x", 1000)
    air.run(10)
    air.lose = lambda frame, to: False
    air.run(60)
    assert contents(new) == contents(old)


def test_it_says_little_while_all_agree_and_nothing_once_the_board_is_bare():
    air, team = boards(3)

    def said_in(seconds):
        air.log.clear()
        air.run(seconds)
        return [type(f.message) for f in air.log if type(f.message) in (Parts, Digest, Index)]

    assert said_in(5) == []
    team[0].post(Key(Ticket(0, 1)), b"news", 40)
    assert Parts in said_in(10)
    assert said_in(20) in ([Digest] * count for count in range(12, 19))
    said_in(15)
    assert said_in(20) == []


def test_an_old_version_does_not_come_back_when_a_briefer_one_replaced_it():
    (air, team), key = boards(3), Key(Ticket(0, 1))
    team[0].post(key, b"open", 40)
    air.run(3)
    air.lose = lambda frame, to: 2 in (frame.sender, to)
    team[0].post(key, b"done", 5)
    air.run(15)
    air.lose = lambda frame, to: False
    air.run(10)
    assert [board.posted[key].body for board in team] == [b"done"] * 3

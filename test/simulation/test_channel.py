import math
import random

import pytest

import teams
from multihop.basics.geometry import Point
from multihop.basics.spatial_index import SpatialGrid
from multihop.basics.timers import Timers
from multihop.onboard.config import Team
from multihop.scenario.radio_section import PathLoss, RadioSettings
from multihop.simulation.channel.channel import Channel
from multihop.world.world import World

FRAME = bytes(100)


class Bench:
    def __init__(self, xs, barriers=(), **settings):
        self.timers, self.heard = Timers(), []
        world, team = World.from_walls(None, barriers), Team("abcdef"[: len(xs)])
        self.channel = Channel(RadioSettings(**settings), world, team, 1, self.timers, self.deliver)
        for number, x in enumerate(xs):
            self.channel.propagation.place(number, Point(x, 0))

    def deliver(self, receivers, frame, rssi):
        self.heard += [(self.timers.now, receiver) for receiver in receivers]

    def send(self, *senders):
        """All at once. Returns who received anything."""
        self.heard = []
        for sender in senders:
            self.channel.transmit(sender, FRAME)
        self.timers.run_until(self.timers.now + 1)
        return sorted(receiver for _, receiver in self.heard)

    def share(self, *senders, receiver, rounds=3000):
        return sum(self.send(*senders).count(receiver) for _ in range(rounds)) / rounds


def test_the_spatial_index_agrees_with_brute_force_as_points_move():
    chance, grid, points = random.Random(1), SpatialGrid(2.0), {}
    for _ in range(1000):
        number = chance.randrange(60)
        points[number] = Point(chance.uniform(-9, 9), chance.uniform(-9, 9))
        grid.place(number, points[number])
        (centre,), radius = teams.scatter(chance, 1, 5), chance.uniform(0, 6)
        expected = [n for n in sorted(points) if math.dist(points[n], centre) <= radius]
        assert sorted(grid.within(centre, radius)) == expected


def test_the_disk_includes_its_rim_and_frames_take_the_delay():
    bench = Bench([0, 0.1 + 0.2, 0.301], range=0.3, delay=0.02)
    assert bench.send(0) == [1]
    assert bench.heard == [(0.02, 1)]


def test_loss_is_drawn_for_each_receiver():
    bench = Bench([0, 1, 2], loss=0.3)
    both = sum(bench.send(0) == [1, 2] for _ in range(3000)) / 3000
    assert both == pytest.approx(0.49, abs=0.03)


def test_a_blackout_ends():
    bench = Bench([0, 1])
    bench.channel.black_out(1.5)
    assert [bench.send(0) for _ in range(3)] == [[], [], [1]]


def test_fixed_links_still_need_range():
    assert Bench([0, 1, 2, 9], links=(("c", "a"), ("a", "d"))).send(0) == [2]


@pytest.mark.parametrize(
    ("walls", "expected"), [("ignore", [1, 2, 3, 4]), ("weaken", [1, 2]), ("block", [1])]
)
def test_walls(walls, expected):
    # With 6 dB a wall, 4 m of range shrinks to 2.3 m behind one wall and 1.3 m behind two.
    xs, barriers = [0, -3.9, 1.0, 1.5, 3.0], [(0.5, -1, 0.5, 1), (1.2, -1, 1.2, 1)]
    assert Bench(xs, barriers, walls=walls).send(0) == expected


def test_path_loss_follows_the_link_budget():
    # 0 dBm, less 40 dB, less 20 log10(100) dB, is 7 dB over this noise floor.
    model = PathLoss(fading_exponent=2, l0=40, sigma=0, tx_power=0, noise_floor=-87)
    bench = Bench([0, 100], range=500, path_loss=model)
    expected = (1 - math.erfc(math.sqrt(10**0.7))) ** len(FRAME)
    assert 0.8 < expected < 0.9
    assert bench.share(0, receiver=1) == pytest.approx(expected, abs=0.02)


def test_fading_lets_some_frames_past_the_mean_range_and_loses_some_within_it():
    bench = Bench([0, 2, 8], range=20, path_loss=PathLoss(tx_power=-29, sigma=6))
    assert 0.8 < bench.share(0, receiver=1) < 0.95
    assert 0.05 < bench.share(0, receiver=2) < 0.2


def test_static_shadowing_is_the_same_both_ways_and_differs_from_place_to_place():
    model = PathLoss(tx_power=-29, sigma=0, static_sigma=6)
    chances = []
    for x in range(0, 200, 5):
        propagation = Bench([x, x + 4], range=20, path_loss=model).channel.propagation
        chances.append(propagation.chance(0, 1, 100))
        assert chances[-1] == propagation.chance(1, 0, 100)
    assert min(chances) < 0.01 < 0.99 < max(chances)


def test_frames_take_their_airtime_and_a_full_queue_drops():
    bench = Bench([0, 1], capacity=80_000, queue=5)
    assert bench.send(*[0] * 9) == [1] * 5
    assert 5 * 0.01 < bench.heard[-1][0] < 0.1


def test_hidden_senders_collide_but_senders_in_earshot_mostly_take_turns():
    hidden, in_earshot = (Bench([0, x, 2 * x], capacity=80_000) for x in (3, 1))
    assert hidden.share(0, 2, receiver=1, rounds=300) == 0
    assert 1.75 < in_earshot.share(0, 2, receiver=1, rounds=300) < 2


def test_a_radio_is_deaf_while_it_sends():
    bench = Bench([0, 1], capacity=80_000)
    assert {tuple(bench.send(0, 1)) for _ in range(300)} == {(0, 1), ()}

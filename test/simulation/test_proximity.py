"""The moving spatial index, against measuring every pair."""

import math
import random

import pytest

from multihop.simulation.channel.proximity import Proximity


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_brute_force_as_robots_creep_jump_and_appear(seed):
    chance, proximity, places = random.Random(seed), Proximity(40, 2.0), {}
    for _ in range(120):
        for robot in chance.sample(range(40), chance.choice([1, 5, 40])):
            if robot not in places or chance.random() < 0.002:  # on a lattice, for ties
                places[robot] = complex(chance.randrange(9), chance.randrange(9))
            elif seed:
                places[robot] += complex(chance.gauss(0, 0.05), chance.gauss(0, 0.05))
            proximity.places[robot] = places[robot]
        proximity.update()
        for robot in range(40):
            gaps = {n: abs(at - places.get(robot, math.inf)) for n, at in sorted(places.items())}
            assert proximity.near[robot] == [n for n in gaps if n != robot and gaps[n] <= 2]

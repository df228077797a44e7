import cmath
import random

import numpy as np
import pytest

from multihop.basics.geometry import Point, Pose, distance_to_line
from multihop.onboard.motion.path import Path
from multihop.onboard.motion.steering import steer
from multihop.world.body import body_of


class OneObstacle:
    def __init__(self, place, *, is_wary):
        self.place, self.is_wary, self.was_seen = place, is_wary, False

    def may_touch(self, way, margin):
        return self.is_wary or distance_to_line(self.place, way) <= margin

    def obstacles(self, within):
        self.was_seen = True
        return np.array([self.place])


@pytest.mark.parametrize("body", [body_of("burger"), body_of("turtlebot4"), body_of("waffle", 0.7)])
def test_an_obstacle_is_overlooked_only_where_it_would_change_nothing(body):
    chance, overlooked = random.Random(1), 0
    for _ in range(4000):
        place = cmath.rect(chance.uniform(body.radius, 0.7), chance.uniform(-2, 2))
        pose, left = Pose(0, 0, chance.gauss(0, 0.5)), chance.choice([0.05, 0.2, 3])
        path = Path([Point(0, chance.gauss(0, 0.03)), Point(left, 0)])
        quick, wary = (OneObstacle(place, is_wary=is_wary) for is_wary in (False, True))
        assert steer(body, pose, path, left, quick) == pytest.approx(
            steer(body, pose, path, left, wary)
        )
        overlooked += not quick.was_seen
    assert overlooked > 2000

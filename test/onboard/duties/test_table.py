"""The table of duties, against a plain model of what it promises."""

import random
from itertools import combinations

import pytest

from multihop.basics.causes import Cause
from multihop.basics.geometry import Point, Pose
from multihop.onboard.behaviours.services import Services
from multihop.onboard.config import RobotConfig, Team
from multihop.onboard.context import Context
from multihop.onboard.duties.duties import DutyHolder
from multihop.onboard.duties.table import BY_CODE, Duty


class Diary(DutyHolder):
    """Knows its state only from what it did and what it was told."""

    def __init__(self, duties, duty):
        self.commitment, self.state = duties.commitment(duty, self), "idle"
        self.goal = Point(duty.code, 1)

    def acquire(self):
        before, self.state = self.state, "active" if self.state == "idle" else self.state
        if self.commitment.acquire():
            assert before == "idle"
            self.state = "idle"
        else:
            self.commitment.wheels.go_to(self.goal, lambda arrived: None)

    def release(self):
        self.state = "idle"
        self.commitment.release()

    def on_pause(self, why):
        assert self.state != "idle"
        assert why.cause != Cause.NONE
        self.state = "paused"

    def on_resume(self):
        assert self.state == "paused"
        self.state = "active"

    def on_end(self, why):
        assert self.state != "idle"
        assert why.cause != Cause.NONE
        self.state = "idle"


@pytest.mark.parametrize("seed", range(10))
def test_every_holder_always_knows_whether_it_has_the_robot(seed):
    chance = random.Random(seed)
    services = Services(Context(RobotConfig("a", Team("a")), Pose(0, 0), 0.0))
    duties, driver = services.duties, services.driver
    diaries = [Diary(duties, duty) for duty in Duty]
    for _ in range(500):
        diary = chance.choice(diaries)
        (diary.acquire if chance.random() < 0.3 else diary.release)()
        held = [each for each in diaries if each.state != "idle"]
        highest = max(held, key=lambda each: each.commitment.duty.rank, default=None)
        assert [each for each in held if each.state == "active"] == [highest] * bool(held)
        assert (driver.order and driver.order.goal) == (highest and highest.goal)
        assert [d for d in Duty if d in duties] == [each.commitment.duty for each in held]
        for one, other in combinations([each.commitment.duty for each in held], 2):
            assert not one.excludes(other)
            assert not other.excludes(one)
        ordinary = {Duty.WANDER, Duty.REGROUP, Duty.TOP_UP, Duty.CUSTOM}
        assert duties.is_free == all(each.commitment.duty in ordinary for each in held)


def test_each_duty_has_a_code_of_its_own_that_fits_a_status():
    assert len(BY_CODE) == len(Duty.__members__)
    assert all(0 < code < 64 for code in BY_CODE)


def test_no_duty_ends_a_higher_one():
    assert not [(a, b) for a in Duty for b in Duty if a.rank < b.rank and a.excludes(b)]

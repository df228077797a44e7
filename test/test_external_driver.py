"""A navigator of the host's own only suggests. Here it is a reckless one that goes straight."""

import math
from dataclasses import replace

import networkx as nx

import teams
from helpers import line
from multihop.geometry import Point, Velocity, wrap_angle
from multihop.scenario.scenario import Scenario
from multihop.scenario.schema import DispatchJob, RelayJob, RobotSection


class Navigated(teams.Watched):
    def __init__(self, monkeypatch, *arguments, **options):
        usual = Scenario.config_for
        monkeypatch.setattr(
            Scenario, "config_for", lambda *all: replace(usual(*all), external_driver=True)
        )
        super().__init__(*arguments, robot=RobotSection(), **options)

    def step(self):
        for robot, pose in zip(self.robots, self.bodies.poses, strict=True):
            if errand := robot.external.errand:
                error = wrap_angle(pose.point.bearing(errand.order.goal) - pose.yaw)
                robot.external.suggest(Velocity(0.2 * (abs(error) < 0.3), 0, 2 * error))
        super().step()


def test_it_drives_a_winner_to_the_event(monkeypatch):
    (result,) = Navigated(monkeypatch, line(2), [DispatchJob("0", Point(3, 1))]).run()["jobs"]
    assert (result["ok"], result["winner"]) == (True, "1")


def test_the_relay_guard_stops_it_and_giving_up_while_held_is_no_failure(monkeypatch):
    job = RelayJob({"0": (), "1": (Point(9, 0),)})
    run = Navigated(monkeypatch, line(2, 1.0), [job], {"range": 2.0, "loss": 0.3})
    while run.timers.now < 25:
        run.step()
        assert nx.is_connected(teams.disk_graph([pose.point for pose in run.bodies.poses], 2.0))
    assert run.bodies.poses[1].x > 1.7
    scout = run.robots[1].external
    errand = scout.errand
    run.do(1, lambda robot, now: scout.finish(errand, arrived=False))
    assert scout.errand == (errand.order, errand.attempt + 1)


def test_a_navigator_that_claims_to_have_arrived_far_away_has_failed(monkeypatch):
    run = Navigated(monkeypatch, line(1), [DispatchJob("0", Point(3, 0), wait=0)])
    run.run_to(7)
    run.do(0, lambda robot, now: robot.external.finish(robot.external.errand, arrived=True))
    assert "0 was blocked on the way" in run.run()["jobs"][0]["reason"]
    assert math.dist(run.bodies.poses[0].point, (3, 0)) > 2

"""A navigator of the host's own only suggests. Here it is a reckless one that goes straight."""

import math
from dataclasses import replace

import networkx as nx
import pytest

import teams
from helpers import line
from multihop.basics.causes import Cause
from multihop.basics.geometry import Place, Point, Velocity, wrap_angle
from multihop.onboard.motion.external_driver import NavigationResult
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.jobs.relay import RelayJob
from multihop.scenario.jobs.task import StepEntry, TaskJob
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import RobotSection


class Navigated(teams.Watched):
    tolerance = 0.0  # within which it says that it has arrived
    aborts = ()  # what becomes of its first goals

    def __init__(self, monkeypatch, *arguments, **options):
        usual = Scenario.config_for
        monkeypatch.setattr(
            Scenario, "config_for", lambda *all: replace(usual(*all), external_driver=True)
        )
        self.goals, self.fastest_wheel = {}, 0.0
        super().__init__(*arguments, robot=RobotSection(), **options)

    def step(self):
        for number, pose in enumerate(self.bodies.poses):
            self.do(number, lambda robot, now, pose=pose: self.navigate(robot, pose, now))
        super().step()

    def navigate(self, robot, pose, now):
        forward, _, turn = robot.velocity
        self.fastest_wheel = max(self.fastest_wheel, abs(forward) + abs(turn) * 0.08)
        if not (nav_goal := robot.external.nav_goal):
            return
        self.goals.setdefault(nav_goal, now)
        if len(self.goals) <= len(self.aborts):
            robot.external.finish(nav_goal, self.aborts[len(self.goals) - 1])
        elif math.dist(pose.point, nav_goal.order.goal) < self.tolerance:
            robot.external.finish(nav_goal, NavigationResult(True))
        else:
            error = wrap_angle(pose.point.bearing(nav_goal.order.goal) - pose.yaw)
            robot.external.suggest(Velocity(0.22 * (abs(error) < 0.3), 0, 2 * error))


def test_it_drives_a_winner_to_the_event_with_no_wheel_faster_than_a_burgers_can_go(monkeypatch):
    run = Navigated(monkeypatch, line(2), [DispatchJob("0", Point(3, 1))])
    (result,) = run.run()["jobs"]
    assert (result["ok"], result["winner"]) == (True, "1")
    assert 0.2 < run.fastest_wheel < 0.2097


def test_a_turn_that_went_well_leaves_no_fault_for_the_navigator_to_be_blamed_for(monkeypatch):
    job = TaskJob("0", (StepEntry(go=Place(Point(1, 1), 3.0)),))
    run = Navigated(monkeypatch, line(1), [job])
    assert run.run()["ok"]
    assert abs(wrap_angle(run.bodies.poses[0].yaw - 3.0)) < 0.2
    assert run.robots[0].external.failure.cause != Cause.ROBOT_FAULT


def test_the_relay_guard_stops_it_and_giving_up_while_held_is_no_failure(monkeypatch):
    job = RelayJob({"0": (), "1": (Point(9, 0),)})
    run = Navigated(monkeypatch, line(2, 1.0), [job], {"range": 2.0, "loss": 0.3})
    while run.timers.now < 25:
        run.step()
        assert nx.is_connected(teams.disk_graph([pose.point for pose in run.bodies.poses], 2.0))
    assert run.bodies.poses[1].x > 1.7
    scout = run.robots[1].external
    nav_goal = scout.nav_goal
    run.do(1, lambda robot, now: scout.finish(nav_goal, NavigationResult(False, is_final=True)))
    run.run_to(26.5)
    assert scout.nav_goal == (nav_goal.order, nav_goal.attempt + 1)


@pytest.mark.parametrize(
    ("aborts", "reason"),
    [
        ([NavigationResult(False, "it was late")] * 4, None),
        ([NavigationResult(False, "it was late")] * 5, "0 gave up (it was late)"),
        (
            [NavigationResult(False, "there is no path", is_final=True)],
            "0 gave up (there is no path)",
        ),
        (
            [NavigationResult(True)] * 5,
            "0 gave up (its navigator claims to have arrived, 1.0 m from",
        ),
    ],
)
def test_an_abort_is_tried_again_unless_it_is_a_blockage_and_its_reason_is_told(
    monkeypatch, aborts, reason
):
    run = Navigated(monkeypatch, line(1), [DispatchJob("0", Point(1, 0), wait=0)])
    run.aborts = aborts
    (result,) = run.run()["jobs"]
    assert (math.dist(run.bodies.poses[0].point, (1, 0)) < 0.1) == result["ok"] == (not reason)
    assert result.get("reason", "").startswith(reason or "")


@pytest.mark.parametrize("tolerance", [0.08, 0.25])
def test_a_standing_chain_sends_no_goals(monkeypatch, tolerance):
    job = RelayJob({"0": (), "2": (Point(3, 0),)})
    places = [Point(0, 0), Point(0.5, 0.5), Point(1, 0)]
    run = Navigated(monkeypatch, places, [job], {"range": 2.0})
    run.tolerance = tolerance
    run.run_to(70)
    assert math.dist(run.bodies.poses[2].point, (3, 0)) < 0.3
    assert [at for at in run.goals.values() if at > 50] == []

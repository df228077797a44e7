"""A robot that does not know where it is."""

from helpers import line
from multihop.basics.geometry import STILL, Point
from multihop.onboard.behaviours.auction.events import TaskDropped
from multihop.scenario.jobs.dispatch import DispatchJob
from teams import Watched


def test_it_stops_at_once_hands_its_task_back_and_works_again_with_a_pose():
    jobs = [DispatchJob("0", Point(2, 2), 3), DispatchJob("0", Point(2, 0), 20)]
    run = Watched(line(3, 1.0), jobs)
    run.run_to(3.5)
    lost = run.robots[2]
    assert lost.velocity != STILL
    run.do(2, lambda robot, now: robot.update_fault("it has lost its pose", now))
    stood_at = run.bodies.poses[2]
    run.run_to(15)
    assert run.bodies.poses[2] == stood_at
    assert [event.reason for _, _, event in run.told(TaskDropped)] == ["it has lost its pose"]
    run.do(2, lambda robot, now: robot.update_fault("", now))
    assert [job["winner"] for job in run.run()["jobs"]] == ["1", "2"]


def test_a_task_that_nobody_else_can_take_fails_with_the_winners_own_fault():
    run = Watched(line(2, 1.0), [DispatchJob("0", Point(1, 3.5), 3, cost="battery", wait=3)])
    run.do(0, lambda robot, now: robot.update_fault("no scan", now))
    run.run_to(5)
    run.do(1, lambda robot, now: robot.update_fault("é" * 200, now))
    reason = run.run()["jobs"][0]["reason"]
    assert reason.endswith(f"; 1 cannot drive: {'é' * 60}; 0 cannot drive: no scan")

"""A robot that does not know where it is."""

from helpers import line
from multihop.events import TaskDropped
from multihop.geometry import STILL, Point
from multihop.scenario.schema import DispatchJob
from teams import Watched


def test_it_stops_at_once_hands_its_task_back_and_works_again_with_a_pose():
    jobs = [DispatchJob("0", Point(2, 2), 3), DispatchJob("0", Point(2, 0), 20)]
    run = Watched(line(3, 1.0), jobs)
    run.run_to(3.5)
    lost = run.robots[2]
    assert lost.velocity != STILL
    update_pose, lost.update_pose = lost.update_pose, lambda pose, now: None
    run.do(2, lambda robot, now: robot.lose_pose(now))
    stood_at = run.bodies.poses[2]
    run.run_to(15)
    assert run.bodies.poses[2] == stood_at
    assert [event.reason for _, _, event in run.told(TaskDropped)] == ["it has lost its pose"]
    lost.update_pose = update_pose
    run.do(2, lambda robot, now: robot.update_pose(stood_at, now))
    assert [job["winner"] for job in run.run()["jobs"]] == ["1", "2"]

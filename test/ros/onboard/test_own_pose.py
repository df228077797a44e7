"""Real stacks that find their own poses, or have none, judged by where their bases truly are."""

import math
from itertools import permutations

import pytest

pytestmark = pytest.mark.ros
pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from multihop_msgs.action import Explore, Send

from mock_base import LIDAR_AT
from multihop.basics.geometry import Pose
from multihop.simulation.lidar import LongRangeLidar
from multihop.world.nav2_map import FREE, read_nav2_map
from multihop.world.world import World
from multihop_ros.common import qos
from multihop_ros.common.convert import yaw_of
from up_runs import result_of, tracks_in

ROOM = {"size": [4, 3]}
FLAT = ROOM | {"walls": [[2, 0, 2, 1.2], [3.2, 3, 3.6, 2.2]]}


def in_a_world(bench_top, world, at):
    top = bench_top({"a": [1, 1]}, fleet={"pose": {"source": "lidar"}, "world": world})
    base = top.bases["a"]
    lidar = LongRangeLidar(World.from_walls(world["size"], world.get("walls", ())).surfaces, 8)
    base.pose, base.odometry_origin = at, Pose(7, -3, 2)
    base.spoil_scan = lambda _: lidar.ranges(base.pose.compose(LIDAR_AT), [])
    return top.start(), base


def test_it_starts_from_a_rough_pose_and_outlasts_its_odometry_and_its_own_process(bench_top):
    top, base = in_a_world(bench_top, ROOM, Pose(1.3, 0.75, 0.35))
    top.check_arrives(2.0, 1.0)
    top.wait_for(lambda: not base.speed)
    base.restart_bring_up()
    top.check_arrives(2.6, 1.2)
    top.supervisor.kill("a.stack")  # the room looks the same from (1.4, 1.8), so it must remember
    top.supervisor.start("a.stack")
    top.wait_for_problem("stack", "was started again")
    top.check_arrives(2.6, 1.7)


def test_a_fleet_with_no_map_makes_one_though_a_stack_is_killed_and_then_drives_by_it(bench_top):
    fleet = {"pose": {"source": "lidar"}, "world": {"known": False}}
    top = bench_top({"a": [0.7, 0.7], "b": [1.4, 1.6]}, fleet=fleet)
    walls = World.from_walls(FLAT["size"], FLAT["walls"]).surfaces
    for base, other in permutations(top.bases.values()):
        base.spoil_scan = lambda _, base=base, other=other: LongRangeLidar(walls, 3.5).ranges(
            base.pose.compose(LIDAR_AT), [(complex(*other.pose.point), 0.1)]
        )
    top.start().wait_until_up()
    goal = Explore.Goal(planner="pack", spread=True, save_map=str(top.folder / "found.yaml"))
    job = top.send_goal(Explore, "/a/explore", goal)
    top.wait_for(lambda: math.dist(top.bases["b"].pose.point, (1.4, 1.6)) > 0.3)
    top.supervisor.kill("b.stack")
    top.supervisor.start("b.stack")
    top.wait_for(job.done, patience=180)
    succeeded, result = top.result_of(job)
    assert (succeeded, result.is_site_map, result.unmerged) == (True, True, []), result
    grid = read_nav2_map(top.folder / "found.yaml")
    assert 10.5 < (grid.cells == FREE).sum() * grid.resolution**2 < 12
    top.check_arrives(2.6, 1.6)


def test_it_says_that_it_is_lost_and_stands_until_it_is_given_an_initialpose(bench_top):
    top, base = in_a_world(bench_top, ROOM, start := Pose(2.8, 1.2, 1.5))
    top.wait_for_problem("pose", "it is lost")
    succeeded, result = top.result_of(top.dispatch(2, 2))
    assert (succeeded, "it is lost" in result.reason, base.pose) == (False, True, start)
    top.tell_pose(Pose(2.6, 1.4, 1.2))
    top.check_arrives(2.6, 1.8)


def test_it_publishes_map_to_odom(bench_top):
    messages = pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs, which PyPI lacks")
    (top, base), links = in_a_world(bench_top, FLAT, Pose(1.3, 0.75, 0.35)), []
    top.node.create_subscription(
        messages.TFMessage, "/tf", lambda each: links.extend(each.transforms), qos.COMMANDS
    )
    top.check_arrives(1.0, 1.5)
    shift, turn = links[-1].transform.translation, links[-1].transform.rotation
    assert (links[-1].header.frame_id, links[-1].child_frame_id) == ("map", "odom")
    believed = Pose(shift.x, shift.y, yaw_of(turn)).compose(base.odometry)
    assert math.dist(believed.point, base.pose.point) < 0.05


def test_a_robot_with_no_odometry_boots_and_takes_messages(bench_top):
    top = bench_top({"a": [0, 0], "b": [1, 0]})
    top.bases["b"].has_odometry = False
    top.start().wait_until_up()
    succeeded, result = top.result_of(top.send_goal(Send, "/a/send", Send.Goal(to="b", data=b"hi")))
    assert succeeded, result.reason
    top.wait_for(lambda: set(top.problems("b")) == {"pose", "duty"})  # and no longer "link"
    assert "no fresh pose" in top.problems("b")["pose"]
    top.bases["b"].has_odometry = True
    top.check_arrives(1.4, 0)
    assert top.problems("b") == {}


def test_on_mujoco_it_finds_itself_when_it_is_carried(tmp_path):
    (scenario := tmp_path / "s.yaml").write_text(f"""
        version: 1
        world: {FLAT}
        localisation: {{source: lidar}}
        robots: [{{name: a, at: [0.7, 0.7], told: [1.0, 0.5, 0.3]}}]
        jobs: [{{type: task, from: a, steps: [{{go: [3.3, 0.7]}}]}}]
        faults: [{{at: 4, carry: a, to: [2.6, 1.8, -1]}}]
    """)
    result, story = result_of("up", scenario, "--speed", "2", "--trace", tmp_path / "t.csv")
    track = tracks_in(tmp_path / "t.csv")["a"]
    assert max(map(math.dist, track, track[1:])) > 0.8, story
    assert (math.dist(track[-1], (3.3, 0.7)) < 0.1, result["collisions"]) == (True, 0)

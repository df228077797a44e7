"""Real stacks lose their power, gain a newcomer, and have their site edited."""

import json
import math
import os
import time

import numpy as np
import pytest

pytestmark = pytest.mark.ros
msg = pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from multihop_msgs.action import Command, Task
from multihop_msgs.srv import EditSite

from mock_base import LIDAR_AT
from multihop.basics.geometry import Pose
from multihop.simulation.lidar import LongRangeLidar
from multihop.world.nav2_map import FREE, OCCUPIED, OccupancyGrid, write_nav2_map
from multihop.world.world import World
from multihop_ros.common import qos
from slow_disk import slow_syncs

SYNC = 0.2  # seconds
MARKS = {"a": [0.5, 0.5], "b": [1.6, 1.0], "new": [1.6, 1.9]}
DOOR, SHELF = (2.0, 1.0), (2.0, 1.9)
REFUSED = {
    "did you mean 'set_place'?": {"edit": "set_palce"},
    "at: is required by set_place": {"edit": "set_place", "name": "x"},
    "at: is required by set_dock": {"edit": "set_dock", "name": "x"},
    "at: expected [x, y]": {"edit": "set_place", "name": "x", "at": [1.0]},
    "radius: means nothing to retire": {"edit": "retire", "name": "b", "radius": 1.0},
    "outside the map": {"edit": "set_place", "name": "x", "at": [9.0, 9.0]},
    "no robot is named 'c'": {"edit": "out_of_service", "name": "c"},
    "unknown model": {"edit": "add_robot", "name": "c", "model": "tank"},
    "map: /nowhere.yaml": {"edit": "set_map", "map": "/nowhere.yaml"},
}


def room():
    cells = np.full((60, 80), OCCUPIED, np.int8)
    cells[1:-1, 1:-1] = FREE
    cells[45:, 60:] = OCCUPIED
    return OccupancyGrid(cells, 0.05, Pose(0, 0))


def two_robots_and_a_stranger(bench_top):
    """The newcomer hears only b. Its capability sorts before the others."""
    top = bench_top(MARKS, {"places": {"door": DOOR}})
    fleet = json.loads(top.fleet_file.read_text())
    entry = fleet["robots"].pop() | {"capabilities": ["Arm"], "values": {"load": 1}}
    top.fleet_file.write_text(json.dumps(fleet))
    own = {"version": 1, "radio": fleet["radio"], "pose": {"source": "lidar"}, "robots": [entry]}
    top.own_files["new"] = top.folder / "new.yaml"
    top.own_files["new"].write_text(json.dumps(own))
    top.out_of_range = [{"a", "new"}]
    lidar = LongRangeLidar(World.from_grid(room()).surfaces, 8)
    for base in top.bases.values():
        base.spoil_scan = lambda _, base=base: lidar.ranges(base.pose.compose(LIDAR_AT), [])
    os.environ.update(slow_syncs(top.folder, SYNC))  # until the bench puts it back
    return top


def latest(top, kind, topic):
    heard = [kind()]
    top.node.create_subscription(kind, topic, heard.append, qos.LATEST)
    return lambda: heard[-1]


def test_a_stop_and_a_task_outlast_sigkill_and_a_newcomer_is_given_the_site(bench_top):
    top, feedback = two_robots_and_a_stranger(bench_top), []
    bases = top.bases

    def order(what):
        assert top.result_of(top.send_goal(Command, "/a/command", Command.Goal(order=what)))[0]

    def task_at(place, need):
        goal = Task.Goal(steps=[msg.Step(place=place)], needs=[need])
        return top.send_goal(Task, "/a/task", goal, lambda it: feedback.append(it.feedback))

    def edit(**request):
        top.wait_for((answer := editor.call_async(EditSite.Request(**request))).done)
        return answer.result()

    top.start().supervisor.kill("new.stack")
    top.wait_for(lambda: top.neighbours["a"] == {"b"})
    order("stop")
    assert "unknown place" in top.result_of(task_at("shelf", "b"))[1].reason
    asked_at = time.monotonic()
    task_at("door", "b")
    assert time.monotonic() > asked_at + SYNC
    for name in "ab":
        top.supervisor.kill(f"{name}.stack")

    top.statuses = {name: {} for name in bases}
    for name in bases:
        top.supervisor.start(f"{name}.stack")
    editor = top.node.create_client(EditSite, "/a/edit_site")
    sites = {name: latest(top, msg.Site, f"/{name}/site") for name in ("a", "new")}
    tasks = latest(top, msg.Tasks, "/new/tasks")
    top.wait_for(lambda: "no map" in top.problems("new").get("pose", ""))
    top.wait_for(lambda: sites["a"]().members == ["a", "b", "new"] and tasks().tasks)

    top.wait_for(editor.service_is_ready)
    write_nav2_map(top.folder / "room.yaml", room())
    assert edit(edit="set_map", map=str(top.folder / "room.yaml")).success
    asked_at = time.monotonic()
    assert edit(edit="set_place", name="shelf", at=SHELF).success
    assert time.monotonic() > asked_at + SYNC
    for words, request in REFUSED.items():
        answer = edit(**request)
        assert (answer.success, words in answer.message) == (False, True), answer
    top.wait_for(lambda: sites["new"]().map and len(sites["new"]().places) == 2)
    assert sites["new"]().map == sites["a"]().map
    feedback.clear()
    ending = task_at("shelf", "Arm")
    assert top.wait_for(lambda: feedback)[0].accepted
    top.wait_for(lambda: all("stop" in top.problems(name).get("duty", "") for name in bases))
    assert {name: list(base.pose.point) for name, base in bases.items()} == MARKS

    order("resume")
    succeeded, result = top.result_of(ending)
    assert (succeeded, result.winner) == (True, "new"), result.reason
    top.wait_for(lambda: [each.state for each in tasks().tasks] == ["done"] * 2)
    assert {each.winner for each in tasks().tasks} == {"b", "new"}
    assert math.dist(bases["b"].pose.point, DOOR) < 0.1
    assert math.dist(bases["new"].pose.point, SHELF) < 0.15
    assert top.neighbours == {"a": {"b"}, "b": {"a", "new"}, "new": {"b"}}
    assert top.node.count_subscribers("/a/values/load")

    for kind, name in [("out_of_service", "b"), ("retire", "new"), ("remove_place", "door")]:
        assert edit(edit=kind, name=name).success
    for name, at in [("kept", [3.0, 1.0, 0.0]), ("gone", [3.0, 0.5])]:
        assert edit(edit="set_dock", name=name, at=at).success
    assert edit(edit="remove_dock", name="gone").success
    assert edit(edit="add_robot", name="spare", capabilities=["b"]).success
    site = top.wait_for(lambda: "spare" in (site := sites["a"]()).members and site)
    assert (site.members, site.out_of_service) == (["a", "b", "spare"], ["b"])
    assert [(each.name, tuple(each.at)) for each in site.places] == [("shelf", SHELF)]
    assert [(each.name, tuple(each.at)) for each in site.docks] == [("kept", (3, 1, 0))]
    top.wait_for(lambda: "place door is removed" in top.problems("b").get("site", ""))


def test_a_stack_with_older_parameters_says_what_its_failed_disk_has_not_taken(bench_top):
    def by_hand(process):
        for name in ("team_members", "team_database"):
            process.parameters.get("beacon", {}).pop(name, None)
        return process

    top, feedback = bench_top(), []
    (top.folder / "multihop").write_text("a file, where its folder should be")
    editor = top.node.create_client(EditSite, "/a/edit_site")
    goal = Task.Goal(steps=[msg.Step(wait=0.5)])
    ending = top.start(adjust=by_hand).send_goal(Task, "/a/task", goal, feedback.append)
    assert top.result_of(ending)[0]
    assert {each.feedback.accepted for each in feedback} == {False}
    top.wait_for(editor.service_is_ready)
    answer = editor.call_async(EditSite.Request(edit="set_place", name="x", at=[1.0, 1.0]))
    top.wait_for(answer.done)
    assert not answer.result().success
    assert answer.result().message.startswith(f"the edit was made, but {top.folder}/multihop/a.")
    top.wait_for_problem("disk", "cannot be written")

"""The pack, judged from true poses, true links and the true floor."""

import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import pack_scenarios
from multihop.basics.geometry import Point, Pose
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.behaviours.explore.pack.sectors import sectors_of
from multihop.onboard.behaviours.explore.pack.shared_map import SharedMap
from multihop.scenario.jobs.explore import ExploreJob
from multihop.scenario.scenario_schema import Fault, LocalisationSection, RobotSection, WorldSection
from multihop.simulation.lidar import SimulatedScan
from multihop.simulation.simulator import Simulator
from multihop.world.world import World
from teams import SHARED_DATA, Watched, disk_graph

ROOMS = WorldSection(size=(12, 5), walls=((4, 0, 4, 3.9), (8, 1.1, 8, 5)))
START = [Point(1, 1), Point(1.9, 1), Point(1, 1.9), Point(1.9, 1.9)]
JOB = ExploreJob("0", at=2, planner="pack", home=True, spread=True)
BLOCKED = {"range": 12, "walls": "block", "loss": 0.2}


def team(job=JOB, robots=3, radio=BLOCKED, **rest):
    usual = {"world": ROOMS, "robot": RobotSection("turtlebot4"), "duration": 900}
    usual["localisation"] = LocalisationSection(error=0.1)
    return Watched(START[:robots], [job], radio, **usual | rest)


def outcome(run):
    result = run.run()
    assert result["collisions"] == 0
    return result["jobs"][0]


def test_it_maps_rooms_whose_walls_block_the_radio_and_parks_without_the_known_map(monkeypatch):
    run = team()
    for robot in run.robots:  # any use of the known map's walls would raise
        monkeypatch.setattr(robot._driver, "planner", None)
    job = outcome(run)
    assert (job["ok"], job["out_of_reach"], job["mapped"] > 0.95) == (True, [], True)
    assert all(math.dist(pose.point, START[0]) < 2.5 for pose in run.bodies.poses)
    run.run_to(run.timers.now + 5)
    assert all(robot.is_idle for robot in run.robots)


@pytest.mark.parametrize(
    ("radio", "linked"), [({"range": 7, "walls": "weaken", "loss": 0.2}, 0.9), (BLOCKED, 0.5)]
)
def test_a_fixed_base_stays_put_and_gets_the_map_as_it_grows(radio, linked):
    run = team(replace(JOB, fixed_base=True), 4, radio)
    job = outcome(run)
    assert (job["ok"], job["mapped"] > 0.95, job["linked"] > linked) == (True, True, True)
    assert run.bodies.poses[0].point == START[0]
    assert len(set(job["visited_by_step"])) > 5


def test_a_fixed_base_says_what_its_relays_cannot_reach():
    hall = WorldSection(size=(20, 3))
    job = outcome(team(replace(JOB, fixed_base=True), radio={"range": 4}, world=hall))
    assert (job["ok"], 0.4 < job["mapped"] < 0.7, job["linked"] > 0.9) == (True, True, True)
    assert job["why_missed"].startswith("the relays do not reach so far")
    assert all(x > 7 for x, _ in job["out_of_reach"])


@pytest.mark.parametrize("fixed_base", [False, True])
@pytest.mark.slow
def test_the_others_finish_the_map_and_name_a_member_that_died(fixed_base):
    radio = {"range": 9, "loss": 0.3}
    run = team(replace(JOB, fixed_base=fixed_base), 4, radio, faults=(Fault(12, kill="3"),))
    job = outcome(run)
    assert job["reason"].startswith("3 is not known to be home: it was at (")
    assert (job["mapped"] > 0.95, job["robots"]) == (True, ["0", "1", "2"])


def linked_outcome(places, radio, **rest):
    """Of a pack that must be connected at every instant."""
    usual = {"robot": RobotSection("turtlebot4"), "duration": 1500}
    run = Watched(places, [replace(JOB, spread=False)], radio, **usual | rest)
    while not run.referee.is_over(run.timers.now):
        run.step()
        assert nx.is_connected(disk_graph([p.point for p in run.bodies.poses], radio["range"]))
    return outcome(run)


def maze(chance, side=2.0):
    """Five by four rooms, with one way from any to any other."""
    rooms = nx.grid_2d_graph(5, 4)
    nx.set_edge_attributes(rooms, {edge: chance.random() for edge in rooms.edges}, "weight")
    shut = nx.difference(rooms, nx.minimum_spanning_tree(rooms)).edges
    corners = ((*max(edge), *np.add(min(edge), 1).tolist()) for edge in shut)
    walls = tuple(tuple(side * value for value in wall) for wall in corners)
    return WorldSection(size=(5 * side, 4 * side), walls=walls)


@pytest.mark.parametrize("seed", range(3))
def test_a_linked_pack_maps_a_maze_and_is_never_split_by_loss_or_wrong_poses(seed):
    places = [Point(4.6, 4.6), Point(5.4, 4.6), Point(4.6, 5.4)]
    rest = {"world": maze(random.Random(seed)), "localisation": LocalisationSection(error=0.1)}
    job = linked_outcome(places, {"range": 4, "loss": 0.2 * seed}, seed=seed, **rest)
    assert (job["ok"], job["mapped"] > 0.95) == (True, True)


def pockets(depth):
    """Two dead ends, back to back, that open away from each other."""
    ends = [(x, 2, x, 3) for x in (4.9, 5.1)]
    return WorldSection(
        size=(10, 5), walls=(*ends, *((5 - depth, y, 5 + depth, y) for y in (2, 3)))
    )


def test_two_robots_whose_ways_lead_apart_give_each_other_slack():
    job = linked_outcome([Point(3, 2.5), Point(7, 2.5)], {"range": 4.5}, world=pockets(2.7))
    assert (job["ok"], job["mapped"] > 0.95) == (True, True)


def test_a_linked_pack_that_could_only_go_on_by_splitting_says_so():
    job = linked_outcome([Point(3.5, 2.5), Point(6.5, 2.5)], {"range": 3.5}, world=pockets(4))
    assert job["reason"].endswith("to the pack without splitting it")


def test_a_member_that_is_shut_in_holds_a_linked_pack_back_but_not_for_ever():
    hall = WorldSection(size=(16, 3), walls=((1.4, 0, 1.4, 3),))
    job = linked_outcome([Point(2, 1.5), Point(0.7, 1.5)], {"range": 5}, world=hall)
    assert (job["ok"], job["why_missed"]) == (True, "no robot could get there")


@pytest.mark.parametrize(("spread", "reach"), [(True, 12), (False, 5)])
def test_a_member_that_reboots_joins_again(spread, reach):
    faults = (Fault(15, reboot="2"),)
    job = outcome(team(replace(JOB, spread=spread), radio={"range": reach}, faults=faults))
    assert (job["ok"], job["mapped"] > 0.95, job["robots"]) == (True, True, ["0", "1", "2"])


def test_a_run_that_max_steps_cuts_short_says_so():
    job = outcome(team(replace(JOB, max_steps=2), robots=1))
    assert (job["steps"], job["why_missed"]) == (2, "max_steps ran out")
    assert job["out_of_reach"]


def test_a_room_behind_a_gap_that_is_too_narrow_is_reported():
    world = WorldSection(size=(9, 4), walls=((3.5, 0, 3.5, 1.8), (3.5, 2.2, 3.5, 4)))
    job = outcome(team(robots=1, world=world))
    assert (job["ok"], job["why_missed"]) == (True, "no robot could get there")
    assert all(x > 3.5 for x, _ in job["out_of_reach"])


@pytest.mark.parametrize("how", ["cancel", "reboot"])
def test_all_stop_when_the_coordinator_drops_the_job(how):
    run = team(radio={"range": 12, "loss": 0.2})
    run.run_to(10)
    if how == "cancel":
        run.do(0, lambda robot, now: robot.cancel(run.told(ExploreProgress)[0][2].job, now))
    else:
        run.inject(Fault(10, reboot="0"))
    run.run_to(20)
    assert all(robot.is_idle for robot in run.robots)


def test_a_coordinator_with_no_scans_says_so(monkeypatch):
    run = team(robots=1)
    monkeypatch.setattr(run.robots[0]._driver.surroundings, "seen", lambda: None)
    run.run()
    assert run.told(ExploreEnded)[0][2].reason == "0's lidar gives no scan"


def test_looks_give_the_same_map_in_any_order_as_it_grows_and_can_be_taken_back():
    world, chance, looks = World.from_walls(ROOMS.size, ROOMS.walls), random.Random(1), []
    for _ in range(13):
        pose = Pose(chance.uniform(0.5, 11.5), chance.uniform(0.5, 4.5))
        offsets = SimulatedScan(world.surfaces, [], pose, Pose(0, 0)).points(math.inf)
        wrong = Pose(*pose.point.moved(chance.uniform(0, math.tau), 0.2))
        looks.append(
            (wrong, sectors_of(offsets, np.zeros(len(offsets), bool), np.full(180, np.inf)))
        )
    maps = [SharedMap(START[0]), SharedMap(Point(30, -20))]
    changes = [(each, 1) for each in looks[1:]]
    changes = changes, [(looks[0], 1), *changes[::-1], (looks[0], -1)]
    for shared, ordered in zip(maps, changes, strict=True):
        for (pose, sectors), times in ordered:
            shared.count(look := shared.lay(pose, sectors), times)
            shared.settle(shared.window_of(look))
    first, second = (shared.grid() for shared in maps)
    assert first.origin == pytest.approx(second.origin)
    assert (first.cells == second.cells).all()
    frontiers = [shared.places_of(np.flatnonzero(shared.is_by_frontier)) for shared in maps]
    assert frontiers[0] == pytest.approx(frontiers[1])


@pytest.mark.skipif(not (SHARED_DATA / "maps").exists(), reason="needs the public maps")
@pytest.mark.slow
def test_six_turtlebots_map_the_maze_on_the_walls_radio():
    run = Simulator(pack_scenarios.scenario_in("maze", 1, fixed_base=False))
    job = outcome(run)
    assert (job["ok"], job["mapped"] > 0.95) == (True, True)
    assert run.robots[0].behaviour(Explorer).grid().resolution == 0.05

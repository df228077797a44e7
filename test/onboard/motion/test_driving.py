import math
import random
from collections import Counter
from itertools import combinations, pairwise

import networkx as nx
import pytest
import shapely

import teams
from multihop.basics.geometry import Point, Pose, Velocity, path_length, wrap_angle
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.jobs.wander import WanderJob
from multihop.scenario.scenario_schema import Fault, RobotEntry, RobotSection, WorldSection
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop.world.body import MODELS
from multihop.world.free_space import Room
from multihop.world.path_planner import Planner
from multihop.world.world import World
from teams import Watched

DOORWAY = WorldSection(size=(6, 4), walls=((3, 0, 3, 1.65), (3, 2.35, 3, 4)))


def drive(trips, world, model="burger", **rest):
    """Each robot answers its own event. Returns the result and every robot's poses."""
    robots = tuple(
        RobotEntry(str(i), Point(*start), capabilities=(str(i),))
        for i, (start, _) in enumerate(trips)
    )
    jobs = [
        DispatchJob(str(i), Point(*to), at=6, needs=(str(i),))
        for i, (_, to) in enumerate(trips)
        if to
    ]
    run = Watched([], jobs, robots=robots, world=world, robot=RobotSection(model), **rest)
    poses = [list(run.bodies.poses)]
    while not run.referee.is_over(run.timers.now):
        run.step()
        poses.append(list(run.bodies.poses))
    return run.run(), list(zip(*poses, strict=True))


@pytest.mark.parametrize("seed", range(6))
def test_paths_are_as_short_as_a_full_visibility_graph_gives(seed):
    chance = random.Random(seed)
    walls = [(*end, *end.moved(chance.uniform(0, 7), 3)) for end in teams.scatter(chance, 5, 8)]
    space = World.from_walls((8, 8), walls).free_space(0.2)
    room = space.room_at(Point(4, 4))
    start, goal = (room.nearest(point) for point in (Point(0.5, 0.5), Point(7.5, 7.5)))
    roomy = room.polygon.buffer(1e-6)
    shapely.prepare(roomy)
    graph = nx.Graph()
    corners = {start, goal, *map(tuple, shapely.get_coordinates(room.polygon))}
    for a, b in combinations(corners, 2):
        if roomy.covers(shapely.LineString([a, b])):
            graph.add_edge(a, b, weight=math.dist(a, b))
    shortest = nx.shortest_path_length(graph, start, goal, weight="weight")
    assert path_length(room.shortest_path(start, goal)) == pytest.approx(shortest, abs=1e-3)


def test_a_door_admits_only_bodies_that_fit():
    world = World.from_walls((6, 4), [(3, 0, 3, 1.8), (3, 2.2, 3, 4)])
    assert Planner(world, MODELS["burger"]).plan(Point(1, 1), Point(5, 1))
    assert Planner(world, MODELS["waffle"]).plan(Point(1, 1), Point(5, 1)) is None


@pytest.mark.parametrize("model", ["burger", "waffle", "turtlebot4"])
def test_it_drives_round_a_wall_within_a_differential_drives_limits(model):
    result, (poses,) = drive([((2.5, 0.5), (3.5, 0.5))], DOORWAY, model)
    body, world = MODELS[model], World.from_walls(DOORWAY.size, DOORWAY.walls)
    assert result["ok"]
    assert min(world.clearance(pose.point) for pose in poses) > body.radius + 0.02
    steps = [a.locate(b) for a, b in pairwise(poses)]
    assert max(step.x for step in steps) <= 0.1 * body.max_speed + 1e-9
    assert max(abs(wrap_angle(step.yaw)) for step in steps) <= 0.1 * body.max_turn + 1e-9
    assert all(abs(step.y) <= abs(step.x * step.yaw) + 1e-9 for step in steps)


def test_it_finds_its_way_out_of_a_trap_that_only_the_lidar_shows():
    boxes = ((3, 1.4, 0.6), (3, 2, 0.6), (3, 2.6, 0.6), (2.4, 1.3, 0.4), (2.4, 2.7, 0.4))
    result, _ = drive([((1.8, 2.2), (4.5, 2.6))], WorldSection(size=(6, 4), clutter=boxes))
    assert (result["ok"], result["collisions"]) == (True, 0)


def test_it_goes_round_a_dead_robot_that_sends_no_beacons():
    trips = [((1, 2), (4, 2)), ((2.5, 2), None)]
    result, (poses, _) = drive(trips, WorldSection(size=(5, 4)), faults=(Fault(0, kill="1"),))
    assert result["ok"]
    assert min(math.dist(pose.point, (2.5, 2)) for pose in poses) > 0.23


@pytest.mark.parametrize("seed", range(3))
def test_robots_cross_a_circle_without_touching(seed):
    starts = [Point(2, 2).moved(i * math.tau / 6, 1.5) for i in range(6)]
    trips = [(start, (4 - start.x, 4 - start.y)) for start in starts]
    result, tracks = drive(trips, WorldSection(size=(4, 4)), seed=seed)
    assert result["ok"]
    for one, other in combinations(tracks, 2):
        assert min(math.dist(a.point, b.point) for a, b in zip(one, other, strict=True)) > 0.21


@pytest.mark.parametrize("seed", range(3))
def test_two_robots_take_turns_at_a_doorway(seed):
    result, _ = drive([((2, 2), (5, 2)), ((4, 2), (1, 2))], DOORWAY, "waffle", seed=seed)
    assert (result["ok"], result["collisions"]) == (True, 0)


def test_a_way_that_stays_blocked_is_reported():
    blocked = WorldSection(size=DOORWAY.size, walls=DOORWAY.walls, clutter=((3, 2, 0.5),))
    result, _ = drive([((2, 2), (5, 2))], blocked)
    assert (
        result["jobs"][0]["reason"]
        == "0 was blocked on the way, and no other free robot with 0 bid within 60 s"
    )
    assert result["collisions"] == 0


def test_bodies_that_are_driven_blindly_do_collide():
    world = World.from_walls((3, 3))
    poses = [Pose(2.5, 0.5), Pose(1, 2), Pose(1.5, 2)]
    bodies = KinematicBodies(MODELS["burger"], world, poses)
    for _ in range(50):
        bodies.move(0, Velocity(9), 0.1)
        bodies.move(1, Velocity(9), 0.1)
    assert bodies.collisions == 2
    assert bodies.scan(0).ranges[[0, 90, 270]] == pytest.approx([0.105, 2.5, 0.5], abs=0.025)


def test_wanderers_keep_their_speed_and_reflect_off_the_fence():
    run = Watched([Point(1, 1)], [WanderJob(until=60)], world=WorldSection(size=(3, 2)))
    track = []
    for _ in range(600):
        run.step()
        track.append(run.bodies.poses[0].point)
    assert all(0 < x < 3 and 0 < y < 2 for x, y in track)
    assert path_length(track) > 52
    slopes = {
        round(abs(math.cos(a.bearing(b))), 2) for a, b in pairwise(track) if math.dist(a, b) > 0.05
    }
    assert len(slopes) == 1


def test_no_wheel_of_a_burger_is_asked_for_more_than_its_motor_obeys():
    run = teams.Watched([Point(0, 0)], [DispatchJob("0", Point(-1, 1))], robot=RobotSection())
    wheels = []
    while not run.referee.is_over(run.timers.now):
        run.step()
        wheels.append(abs(run.robots[0].velocity.forward) + abs(run.robots[0].velocity.turn) * 0.08)
    assert 0.2 < max(wheels) < 0.2097


def test_a_stuck_robot_spreads_its_searches_over_several_poses(monkeypatch):
    searches, search = Counter(), Room.shortest_path
    blocked = WorldSection(size=DOORWAY.size, walls=DOORWAY.walls, clutter=((3, 2, 0.5),))
    run = Watched(
        [Point(2, 2)], [DispatchJob("0", Point(5, 2))], world=blocked, robot=RobotSection()
    )

    def counted(room, start, goal, obstacles=None):
        searches[run.timers.now] += obstacles is not None
        return search(room, start, goal, obstacles)

    monkeypatch.setattr(Room, "shortest_path", counted)
    for _ in range(300):
        run.step()
    assert searches.total() > 3
    assert max(searches.values()) == 1

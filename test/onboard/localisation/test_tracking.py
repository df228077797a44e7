"""Robots that find their own poses with true sensors, judged by where they truly are."""

import math
import random

import numpy as np
import pytest

from building_scenarios import loaded
from laser_logs import LAP, RING, Laser, Wheels, drive, record
from multihop import simulate
from multihop.basics.errors import InputError
from multihop.basics.geometry import Pose, Velocity, wrap_angle
from multihop.basics.timers import Timers
from multihop.onboard.behaviours.tasks.events import WorkStarted
from multihop.onboard.localisation.checks.odometry_check import Reading
from multihop.onboard.localisation.tracking.localiser import Localiser
from multihop.onboard.motion import driver
from multihop.world.body import own_body
from multihop.world.nav2_map import FREE, OCCUPIED, OccupancyGrid
from multihop.world.world import World
from tracking_trials import Followed, carried, is_false_arrival

WALLS = [[4, 0, 4, 4.5], [4, 6, 4, 7], [7, 3, 10, 3], [7, 3, 7, 4.5], [0, 3.5, 1.5, 3.5]]
WALLS += [[6, 0, 6.8, 1], [8.5, 6.2, 8.5, 7]]
FLAT = {"size": [10, 7], "walls": WALLS}
PLACES = [[1, 1], [2.5, 5.5], [5.5, 2], [9, 1.5], [8.5, 4.5], [5.5, 5.5], [2.8, 2]]
MODELS = ["turtlebot4", "burger"]


def team(robots, *steps, model="turtlebot4", **more):
    """The first robot is given these steps, of which a list is a place to go to."""
    steps = [step if isinstance(step, dict) else {"go": step} for step in steps]
    return {
        "version": 1,
        "world": FLAT,
        "radio": {"range": 60},
        "robot": {"model": model},
        "localisation": {"source": "lidar"},
        "robots": [{"name": "abcd"[n]} | robot for n, robot in enumerate(robots)],
        "jobs": [{"type": "task", "at": 2, "from": "a", "robot": "a", "steps": steps}]
        * bool(steps),
    } | more


@pytest.mark.parametrize("model", MODELS)
def test_from_a_rough_start_it_keeps_its_pose_past_teammates_and_clutter(model):
    robots = [{"at": [1, 1], "told": [1.35, 0.7, 0.45]}, {"at": [2, 1.2]}, {"at": [5.2, 4]}]
    world = FLAT | {"clutter": [[3.4, 3, 0.5], [6.2, 6.3, 0.6], [8, 2.4, 0.4]]}
    run = Followed(loaded(team(robots, [9, 1.5], [1, 1], model=model, world=world)))
    result = run.run()
    assert (result["ok"], result["collisions"], result["warnings"]) == (True, 0, [])
    assert np.mean(run.errors) < 0.03
    assert result["pose_error"]["mean"] < result["pose_error"]["most"] < 0.12


def test_without_its_lidar_the_same_wheels_lead_it_astray():
    wheels = {"heading_bias": 0.02}
    result = simulate(loaded(team([{"at": [1, 1]}], [9, 1.5], [1, 1], localisation=wheels)))
    assert not result["ok"]
    assert result["pose_error"]["most"] > 0.3


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("model", MODELS)
def test_a_robot_that_is_carried_finds_itself_and_then_truly_arrives(model, seed):
    chance = random.Random(seed)
    start, to, goal = chance.sample(PLACES, 3)
    to = [start[0] + 0.5, start[1], 0] if seed == 0 else [*to, chance.uniform(-3, 3)]
    carry = {"at": chance.uniform(1, 6) if seed else 1.5, "carry": "a", "to": to}
    run, result, found_after = carried(team([{"at": start}], goal, model=model, faults=[carry]))
    assert (result["ok"], result["collisions"]) == (True, 0)
    assert math.dist(run.bodies.pose_of(0).point, goal) < 0.15
    assert found_after < 60


def test_carried_in_the_last_moments_of_a_drive_it_still_reports_no_false_arrival():
    plain = team([{"at": [1, 1]}], [1.8, 1])
    arrives_at = simulate(loaded(plain))["jobs"][0]["done_at"]
    for before in np.arange(0.05, 0.8, 0.1):
        carry = {"at": arrives_at - before, "carry": "a", "to": [2.8, 2, 1]}
        assert simulate(loaded(plain | {"faults": [carry]}))["ok"]


def test_carried_while_it_waits_it_goes_back_before_it_does_the_work():
    steps = [1.8, 1], {"wait": 6}, {"work": "photo"}
    carry = {"at": 9, "carry": "a", "to": [2.5, 5.5, 1]}
    run, places = Followed(loaded(team([{"at": [1, 1]}], *steps, faults=[carry]))), []
    run.on_event["a"] = lambda event: places.extend(
        [run.bodies.pose_of(0).point] * isinstance(event, WorkStarted)
    )
    assert run.run()["ok"]
    assert places == [pytest.approx((1.8, 1), abs=0.1)]


# Turned half round, it looks the same from every place.
HALL, INTO_THE_HALL = {"size": [6, 4]}, {"at": 3, "carry": "a", "to": [4, 2.5, 1]}


def test_where_two_places_look_alike_it_says_that_it_is_lost_until_it_is_told():
    description = team([{"at": [1, 1]}], [5, 1], world=HALL, faults=[INTO_THE_HALL], duration=40)
    result = simulate(loaded(description))
    (job,) = result["jobs"]
    assert (job["cause"], result["collisions"]) == ("robot_fault", 0)
    assert "it is lost" in job["reason"]
    assert result["warnings"] == ["a was lost when the run ended"]
    told = {"at": 12, "relocalise": "a", "position_error": [0.3, -0.3]}
    assert simulate(loaded(description | {"faults": [INTO_THE_HALL, told]}))["ok"]


@pytest.mark.parametrize(
    ("robot", "jobs", "moves"),
    [
        ({}, [], True),
        ({"holds_place": True}, [], False),
        (
            {},
            [{"type": "stop", "at": 1, "from": "a"}, {"type": "wander", "at": 11, "until": 12}],
            False,
        ),
        ({"told": [3, 2, 1]}, [], False),  # it has never known where it is
    ],
)
def test_a_lost_robot_looks_round_only_if_it_may(robot, jobs, moves):
    robots = [{"at": [1, 1]} | robot]
    scenario = loaded(team(robots, world=HALL, faults=[INTO_THE_HALL], jobs=jobs, duration=12))
    result = simulate(scenario)
    assert result["driven"] > 0.5 if moves else result["driven"] == 0, result["driven"]
    assert result["warnings"] == ["a was lost when the run ended"]


def test_a_lost_robot_keeps_off_stairs_that_only_the_map_shows():
    stairs = [
        [2.6, 1.7, 3.4, 1.7],
        [2.6, 2.3, 3.4, 2.3],
        [2.6, 1.7, 2.6, 2.3],
        [3.4, 1.7, 3.4, 2.3],
    ]
    carry = {"at": 3, "carry": "a", "to": [5, 2, math.pi]}
    description = team(
        [{"at": [1, 1]}], world=HALL | {"walls": stairs}, faults=[carry], duration=40
    )
    scenario = loaded(description)
    vars(scenario)["true_world"] = World.from_walls(HALL["size"])
    run = Followed(scenario)
    while run.timers.now < 40:
        run.step()
        x, y, _ = run.bodies.pose_of(0)
        assert abs(x - 3) > 0.5 or abs(y - 2) > 0.4
    assert run.bodies.driven > 3


def test_a_lost_robot_relays_and_its_old_place_is_in_nobodys_way():
    robots = [{"at": [0.5, 0.5]}, {"at": [1.5, 0.5], "holds_place": True}, {"at": [5.5, 3.5]}]
    jobs = [
        {"type": "send", "at": 10, "from": "a", "to": "c"},
        {"type": "task", "at": 10, "from": "a", "robot": "a", "steps": [{"go": [1.5, 0.5]}]},
    ]
    radio = {"range": 60, "links": [["a", "b"], ["b", "c"]]}
    faults = [INTO_THE_HALL | {"carry": "b"}]
    result = simulate(loaded(team(robots, world=HALL, radio=radio, jobs=jobs, faults=faults)))
    assert (result["ok"], result["warnings"]) == (True, ["b was lost when the run ended"])


@pytest.mark.parametrize(("goal", "can_be_sure"), [([25, 1], False), ([49, 1], True)])
def test_along_a_bare_corridor_it_knows_what_it_does_not_know(goal, can_be_sure):
    corridor = {"world": {"size": [50, 2]}, "duration": 400}
    run = Followed(loaded(team([{"at": [1, 1]}], goal, model="burger", **corridor)))
    (job,) = run.run()["jobs"]
    assert max(run.errors) > 0.1
    assert np.mean(np.less(run.errors, run.doubts)) > 0.99
    assert (job["ok"], is_false_arrival(job)) == (can_be_sure, False)
    assert job["ok"] or "sees too little there for it to be sure" in job["reason"]


def test_a_map_that_is_out_of_date_does_not_make_it_lost():
    scenario = loaded(team([{"at": [1, 1]}], [8.5, 4.5], [9, 1.5]))
    vars(scenario)["true_world"] = World.from_walls((10, 7), [*WALLS[:3], (5, 6.6, 7, 6.6)])
    run = Followed(scenario)
    assert run.run()["ok"]
    assert (max(run.errors) < 0.1, len(run.errors)) == (True, round(10 * run.seconds[True]))


def test_after_a_reboot_it_goes_on_from_where_it_was():
    reboot = {"at": 12, "reboot": "a"}
    robots, job = (
        [{"at": [1, 1]}, {"at": [1, 3], "model": "station"}],
        {"type": "task", "from": "b"},
    )
    jobs = [job | {"at": 2, "steps": [{"go": [5, 3]}]}]
    assert simulate(loaded(team(robots, world=HALL, jobs=jobs, faults=[reboot])))["ok"]


def errors_on(world, truth, scans):
    """Of a localiser that is given a recording. NaN while it is lost."""
    timers, errors = Timers(), []
    localiser = Localiser(world, own_body(0.2, 1.0), timers, lambda: None)
    localiser.tell(truth[0])
    for index, (true, logged) in enumerate(zip(truth, scans, strict=True)):
        localiser.move(Reading(logged.odometry, index / 5, index / 5))
        if localiser.wants_a_scan(is_driving=True):
            localiser.see(logged.scan, logged.mount, logged.odometry)
        timers.run_until((index + 1) / 5)
        errors.append(
            math.nan if localiser.is_lost else math.dist(localiser.pose.point, true.point)
        )
    return np.array(errors)


ROUND_THE_RING = drive([*LAP, (1, 1)], step=0.1)


@pytest.mark.parametrize(
    ("laser", "wheels", "people"),
    [
        (Laser(), Wheels(), 3),
        (Laser(reach=3.5, noise=0.02), Wheels(), 2),
        (Laser(rays=181, view=180, mount=Pose(0.2, 0.1, 0.2)), Wheels(0.06, 0.05, 0.08, 0.04), 0),
    ],
    ids=["in a crowd", "short-sighted among people", "half round, off centre, on poor wheels"],
)
def test_neither_people_nor_poor_wheels_drag_it(laser, wheels, people):
    scans = record(RING, ROUND_THE_RING, laser, wheels, people=people)
    errors = errors_on(RING, ROUND_THE_RING, scans)
    assert errors.mean() < 0.04
    assert errors.max() < 0.2


def test_whole_turns_between_two_scans_count_towards_the_error_of_its_wheels():
    """The hall would never let it find itself again."""
    truth = [Pose(2, 1.5, wrap_angle(0.38 * min(max(step, 0), 66))) for step in range(-5, 75)]
    hall = World.from_walls(HALL["size"])
    assert errors_on(hall, truth, record(hall, truth)).max() < 0.05


@pytest.mark.parametrize("is_known", [True, False], ids=["tracking", "mapping"])
def test_a_robot_that_spins_on_and_on_stops_to_take_a_scan(monkeypatch, is_known):
    monkeypatch.setattr(driver, "steer", lambda body, *_, **__: Velocity(turn=body.max_turn))
    description = team([{"at": [2, 1.5]}], [5, 1], world=FLAT | {"known": is_known})
    if not is_known:
        description["jobs"] = [{"type": "explore", "at": 2, "base": "a", "planner": "pack"}]
    run, turned, errors = Followed(loaded(description)), 0.0, []
    while turned < 6 * math.tau:
        before = run.bodies.pose_of(0)
        run.step()
        turned += before.locate(true := run.bodies.pose_of(0)).yaw
        errors.append(abs(true.locate(run.robots[0].own_pose.localiser.pose).yaw))
        assert run.timers.now < 60
    assert max(errors) < 0.16


def test_odometry_that_begins_again_at_zero_is_taken_in_its_stride():
    truth = ROUND_THE_RING[:150]
    scans = record(RING, truth)
    origin = scans[70].odometry
    scans[70:] = [each._replace(odometry=origin.locate(each.odometry)) for each in scans[70:]]
    assert errors_on(RING, truth, scans).max() < 0.15


@pytest.mark.parametrize("seed", [5, 6])
def test_scans_and_odometry_that_make_no_sense_leave_it_lost_and_it_recovers(seed):
    chance, truth = np.random.default_rng(seed), drive([(1, 1), (2.5, 5.5), (5.5, 5.2)], 0.08)
    flat = World.from_walls(FLAT["size"], WALLS)
    scans = record(flat, truth)
    for index in range(10, 50):
        rays = chance.choice([1, 4, 9, 360])
        ranges = chance.choice([np.inf, np.nan, 0.01, 1.0, 60.0, chance.uniform(0, 9)], rays)
        odometry = Pose(*chance.normal(0, chance.choice([0.01, 1, 1000]), 3))
        scans[index] = scans[index]._replace(ranges=ranges, odometry=odometry)
    errors = errors_on(flat, truth, scans)
    assert np.isnan(errors[10:50]).any()
    assert errors[-1] < 0.1


def test_walls_that_the_map_draws_too_thick_do_not_push_it_aside():
    cells = np.pad(np.full((76, 116), FREE, np.int8), 4, constant_values=OCCUPIED)
    drawn = World.from_grid(OccupancyGrid(cells, 0.05, Pose(-0.1, -0.1)))  # 10 cm too thick
    truth = drive([(1, 1), (5, 1), (5, 3), (1, 3)] * 3, step=0.1)
    scans = record(World.from_walls((6, 4)), truth, Laser(rays=181, view=180))
    assert errors_on(drawn, truth, scans)[-100:].mean() < 0.03


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"world": {}}, "localisation.source: lidar needs a world"),
        ({"world": {"size": [300, 300]}}, "at most 40,000 square metres, not 90,000"),
        ({"robot": {"model": "point"}}, "a point robot has no lidar"),
        ({"localisation": {"source": "lidar", "drift": 0.1}}, "localisation.drift: is for a pose"),
        ({"faults": [{"at": 1, "carry": "a"}]}, "needs `to`"),
        ({"faults": [{"at": 1, "carry": "a", "to": [4, 1, 0]}]}, r"to: a at \(4, 1\) is inside a"),
        ({"faults": [{"at": 1, "kill": "a", "to": [2, 2, 0]}]}, "to: is only for carry"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        loaded(team([{"at": [1, 1]}]) | change)

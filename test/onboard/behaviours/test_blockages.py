"""Doors that shut, judged by where the robots truly drive."""

import math
import re

import pytest

from multihop import load_scenario, simulate
from multihop.basics.errors import InputError
from multihop.simulation.simulator import Simulator

DOOR = (10, 1.5)
WALL = [[10, 0, 10, 1], [10, 2, 10, 10]]


def task(place, at=3, **terms):
    return {"type": "task", "from": "base", "at": at, "steps": [{"go": place}], **terms}


def settings(jobs, walls=WALL, faults=({"at": 0, "shut": "lab"},), **changes):
    robots = [{"name": name, "at": [5, 1.5 + row]} for row, name in enumerate("abcd")]
    return {
        "version": 1,
        "duration": 1500,
        "world": {"size": [20, 10], "walls": walls, "doors": {"lab": [10, 1, 10, 2]}},
        "radio": {"range": 30},
        "robot": {"model": "turtlebot4"},
        "robots": [{"name": "base", "at": [1, 1], "model": "station"}, *robots],
        "jobs": jobs,
        "faults": list(faults),
    } | changes


def run_noting_lookers(description):
    """The result, and the robots that came up to the door."""
    run, lookers = Simulator(load_scenario(description)), set()
    while not run.referee.is_over(run.timers.now):
        run.step()
        lookers |= {n for n, pose in enumerate(run.bodies.poses) if math.dist(pose[:2], DOOR) < 1.5}
    result = run.result()
    assert result["collisions"] == 0
    return result["jobs"], lookers


@pytest.mark.parametrize("localisation", [{}, {"source": "lidar"}])
def test_a_task_behind_a_shut_door_fails_soon_and_says_where(localisation):
    (job,), lookers = run_noting_lookers(settings([task([15, 1.5])], localisation=localisation))
    assert (job["cause"], job["ended_at"] < 420, len(lookers) <= 2) == ("blocked", True, True)
    place = re.search(r"the way is blocked at \((.*), (.*)\)$", job["reason"]).groups()
    assert math.dist(map(float, place), DOOR) < 0.5


def test_a_door_that_soon_opens_fails_nothing_and_one_that_opens_later_is_used_again():
    changes = (0, "shut"), (100, "open"), (300, "shut"), (630, "open")
    faults = [{"at": at, kind: "lab"} for at, kind in changes]
    jobs = [task([15, 1.5]), task([3, 8], at=200, robot="a"), task([15, 8], at=320, robot="d")]
    jobs, _ = run_noting_lookers(settings([*jobs, task([15, 8], at=640, robot="d")], faults=faults))
    assert [job.get("cause") for job in jobs] == [None, None, "blocked", None]


def test_once_one_robot_has_found_a_door_shut_the_others_go_by_the_far_one():
    walls = [[10, 0, 10, 1], [10, 2, 10, 8], [10, 9, 10, 10]]
    jobs = [task([13, 1.5], robot="a"), task([13, 2.5], at=100, robot="b")]
    jobs, lookers = run_noting_lookers(settings(jobs, walls))
    assert ([job["ok"] for job in jobs], lookers) == ([True, True], {1})


def test_tasks_behind_a_shut_door_hardly_delay_the_others_of_six_robots():
    places = [[2, 8], [8, 9], [8, 5], [2, 5], [4, 9], [7, 7]]
    others = [task(places[n % 6], at=10 + 25 * n) for n in range(18)]
    behind = [task([15, y]) for y in (1.5, 5, 8)]
    team = settings([])["robots"] + [{"name": n, "at": [5, y]} for n, y in (("e", 5.5), ("f", 6.5))]
    runs = (settings(jobs, robots=team) for jobs in (others, others + behind))
    alone, beside = (run_noting_lookers(each)[0] for each in runs)
    assert max(job["known_at"] for job in beside[18:]) < 420
    waits = [sum(job["wait"] for job in jobs[:18]) for jobs in (alone, beside)]
    assert waits[1] <= 1.2 * waits[0]


def test_a_time_out_does_not_hide_that_the_way_is_blocked():
    jobs = [task([15, 1.5], timeout=timeout) for timeout in (150, 190)]
    for job in run_noting_lookers(settings(jobs))[0]:
        assert (job["cause"], "the way is blocked at" in job["reason"]) == ("blocked", True)


def test_a_door_waits_for_a_robot_that_is_in_it_and_stops_a_point_robot_too():
    robots = [{"name": "base", "at": [1, 1], "model": "station"}, {"name": "a", "at": DOOR}]
    jobs = [task([12, 1.5], at=10), task([8, 1.5], at=30, timeout=60)]
    assert [job["ok"] for job in simulate(settings(jobs, robots=robots))["jobs"]] == [True, False]
    point = settings([task([15, 1.5], timeout=60)], faults=[{"at": 5, "shut": "lab"}])
    assert not simulate(point | {"robot": {"model": "point"}})["ok"]


def test_a_door_that_the_world_lacks_is_refused():
    with pytest.raises(InputError, match="no door is named 'lap'; did you mean 'lab'"):
        load_scenario(settings([], faults=[{"at": 1, "open": "lap"}]))


@pytest.mark.parametrize(
    "job", [task([1, 2]), {"type": "dispatch", "from": "base", "event": [1, 2]}]
)
def test_a_robot_with_an_empty_battery_is_given_no_work(job):
    robots = [{"name": "a", "at": [1, 1], "battery": 0.0}, {"name": "base", "at": [3, 1]}]
    result = simulate({"version": 1, "robots": robots, "jobs": [job | {"at": 3}]})
    assert (result["ok"], result["jobs"][0]["winner"]) == (True, "base")

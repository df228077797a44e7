"""The client's edits of the site, on a simulated team, and its tasks on a failing disk."""

import math

import numpy as np
import pytest

import multihop
from multihop import InputError, StationError
from multihop.basics.geometry import Place, Point, Pose
from multihop.cli import main
from multihop.onboard.behaviours.site.edits import Item
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.behaviours.tasks.request import Step, Task
from multihop.scenario.fleet import load_fleet
from multihop.scenario.scenario_schema import Fault
from multihop.station.call_runner import CallRunner
from multihop.station.verbs import task_verbs
from multihop.world.nav2_map import FREE, OCCUPIED, OccupancyGrid, write_nav2_map

TEAM = {
    "version": 1,
    "world": {"size": [14, 4]},
    "radio": {"range": 4},
    "robot": {"model": "point", "max_speed": 2},
    "places": {"ward": [7, 3]},
    "robots": [
        {"name": "base", "at": [1, 2], "model": "station"},
        {"name": "old", "at": [1, 1]},
        {"name": "ada", "at": [4, 2]},
        {"name": "bo", "at": [7, 2]},
    ],
}


@pytest.fixture
def team():
    with multihop.connect(multihop.load_scenario(TEAM)) as team:
        team.sleep(3)
        yield team


def simulator_of(team):
    return team._connection.simulator


def sites_of(team):
    return [robot.behaviour(SiteKeeper).site for robot in simulator_of(team).robots]


def write_floor(path, width):
    cells = np.full((40, 10 * width), FREE, np.int8)
    cells[:10, 50] = OCCUPIED
    write_nav2_map(path, OccupancyGrid(cells, 0.1, Pose(0, 0)))
    return path


def test_each_edit_reaches_a_far_robot_and_the_other_verbs_follow_it(team, tmp_path):
    assert team.retire("old")
    assert team.take_out_of_service("ada")
    assert team.add_robot("bo", capabilities=["arm"])
    assert team.set_place("lab", (7.5, 3))
    assert team.remove_place("ward")
    assert team.set_map(write_floor(tmp_path / "floor.yaml", 10))
    assert team.task([{"go": "lab"}], needs=["arm"]).wait(60).winner == "bo"
    assert math.dist(simulator_of(team).bodies.pose_of(3).point, (7.5, 3)) < 0.1
    assert sites_of(team)[3] == team.site()
    assert simulator_of(team).robots[3].config.world.grid.cells.shape == (40, 100)
    assert (team.robots, list(team.places)) == (("ada", "bo"), ["lab"])

    team.task([{"go": (7, 2)}], robot="bo").wait(60)
    assert team.ping("bo").hops == 2  # its row in a status is no longer its number
    assert team.task([{"go": (4, 3)}]).wait(60).winner == "bo"
    assert team.put_in_service("ada")
    assert team.task([{"wait": 1}], robot="ada").wait(60).ok
    assert team.stop().wait().confirmed == ("ada", "bo")


def test_a_bad_edit_or_order_names_its_cause_and_changes_nothing(team, tmp_path):
    team.retire("old")
    team.take_out_of_service("bo")
    team.sleep(3)
    before = sites_of(team)
    for call, cause in [
        (lambda: team.add_robot(7), "name: expected text"),
        (lambda: team.add_robot("new "), "ends with a space"),
        (lambda: team.add_robot("ward"), "is a place's name"),
        (lambda: team.add_robot("new", model="bugrer"), "did you mean 'burger'"),
        (lambda: team.add_robot("new", max_speed=-1), "max_speed: must be over 0"),
        (lambda: team.add_robot("ada", model="station"), "ada has wheels"),
        (lambda: team.retire("base"), "cannot retire itself"),
        (lambda: team.put_in_service("old"), "old is retired"),
        (lambda: team.take_out_of_service("adda"), "did you mean 'ada'"),
        (lambda: team.set_place("lab", (99, 1)), "outside the map"),
        (lambda: team.set_place("lab", (1, math.nan)), "expected a number"),
        (lambda: team.remove_place("wart"), "did you mean 'ward'"),
        (lambda: team.set_map(tmp_path / "none.yaml"), "cannot be read"),
        (lambda: team.set_map(write_floor(tmp_path / "small.yaml", 6)), "no floor under ward"),
        (lambda: team.ping("old"), "old is retired"),
        (lambda: team.home(["old"]), "old is retired"),
        (lambda: team.scout("bo", "ward"), "bo is out of service"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
    team.sleep(3)
    assert sites_of(team) == before


def test_a_map_is_waited_for_though_the_robots_fall_silent_for_a_while(team, tmp_path):
    simulator_of(team).inject(Fault(team.now, blackout=4))
    assert team.set_map(write_floor(tmp_path / "floor.yaml", 10))
    assert team.site().map in {site.map for site in sites_of(team)[1:]}


def test_an_overruled_edit_is_told_once_even_across_a_restart(team):
    simulator = simulator_of(team)
    simulator.inject(Fault(team.now, blackout=60))
    team.sleep(10)
    assert not team.set_place("lab", (2, 2))
    for x in (3, 4):
        edit = Item("place", "lab"), Place(Point(x, 2))
        simulator.call("bo", lambda robot, now, it=edit: robot.behaviour(SiteKeeper, now).edit(*it))
    team.sleep(70)
    assert team.take_warnings() == team.site().overruled != ()
    team.sleep(1)
    simulator.inject(Fault(team.now, reboot="base"))
    assert (len(team.site().overruled), team.take_warnings()) == (1, ())


def test_a_task_is_given_only_once_synced_and_a_failed_disk_is_warned_of(team, caplog):
    disk, asked_at = simulator_of(team).disks[0], team.now
    disk.sync_time = 2.0
    assert team.task([{"wait": 1}]).state().is_accepted
    assert team.now >= asked_at + 2
    assert not caplog.messages

    disk.is_full = True
    result = team.task([{"wait": 1}]).wait(60)
    assert (result.ok, result.is_accepted) == (True, False)
    assert f"task {result.job} is not on this station's disk" in caplog.text
    assert "the disk is full" in team.take_warnings()[0]

    simulator_of(team).inject(Fault(team.now, blackout=60))
    team.sleep(10)
    with pytest.raises(StationError, match=r"no robot has the edit.*the disk is full"):
        team.set_place("lab", (2, 2))


def test_a_task_whose_giver_is_interrupted_before_the_sync_is_cancelled(team):
    def begin_and_interrupt():
        simulator.call("base", runner.attend)
        raise KeyboardInterrupt

    simulator, runner = simulator_of(team), CallRunner("base", begin_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        runner.call(task_verbs._give(Task((Step(seconds=99),))), patience=1)
    simulator.call("base", runner.attend)
    team.sleep(1)
    assert [task.cause for task in team.watch().tasks] == [multihop.Cause.CANCELLED]


def test_a_dock_that_is_added_reaches_every_robot_and_a_low_one_drives_to_it(team):
    assert team.set_dock("wall", [13, 1, 0])
    simulator_of(team).robots[3].update_battery(0.06)
    team.sleep(15)
    assert all(site.docks == {"wall": Place(Point(13, 1), 0)} for site in sites_of(team))
    assert math.dist(simulator_of(team).bodies.pose_of(3).point, (13, 1)) < 0.1
    for bad, cause in ([20, 1], "outside the map"), ([13.1, 1], "from the dock wall"):
        with pytest.raises(InputError, match=cause):
            team.set_dock("other", bad)
    assert team.remove_dock("wall")
    with pytest.raises(InputError, match="unknown dock 'wall'"):
        team.remove_dock("wall")


@pytest.mark.parametrize("is_mask", [False, True])
def test_keep_out_areas_are_pushed_saved_and_lifted(team, tmp_path, is_mask):
    areas = [[[9, 0], [10, 0], [10, 4], [9, 4]]]
    if is_mask:
        cells = np.full((40, 140), FREE, np.int8)
        cells[:, 90:100] = OCCUPIED
        write_nav2_map(areas := tmp_path / "mask.yaml", OccupancyGrid(cells, 0.1, Pose(0, 0)))
    team.set_dock("wall", [1, 3])
    assert team.set_keep_out(areas)
    team.sleep(5)
    barred = team.task([{"go": [12, 2]}]).wait(timeout=200)
    assert (barred.cause, "keep-out area" in barred.reason) == ("no_path", True)
    assert main(["keygen", str(tmp_path / "team.key")]) == 0
    assert team.save_site(tmp_path / "saved.yaml") == []
    saved = load_fleet(tmp_path / "saved.yaml").scenario
    assert (saved.keep_out.area.bounds, list(saved.docks)) == ((9, 0, 10, 4), ["wall"])
    assert team.set_keep_out([])
    assert team.task([{"go": [12, 2]}]).wait(timeout=200).ok


@pytest.mark.parametrize("areas", [None, 3, [1, 2], [[[0, 0], [1, 1]]], [["a"]], "no_such.yaml"])
def test_bad_keep_out_areas_are_refused(team, areas):
    with pytest.raises(InputError, match=r"^areas: "):
        team.set_keep_out(areas)

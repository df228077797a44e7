"""Whole jobs under `up --physics gazebo`, on Gazebo's own lidars, judged by its true poses."""

import math
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import shapely
import yaml
from PIL import Image

import teams
from multihop.world.nav2_map import FREE, OCCUPIED, read_nav2_map
from up_runs import result_of, tracks_in

pytestmark = [pytest.mark.ros, pytest.mark.gazebo]

EXAMPLES = Path(__file__).parents[4] / "examples"


def run(folder, text):
    (scenario := folder / "s.yaml").write_text(text)
    result, story = result_of("up", scenario, "--physics", "gazebo", "--trace", folder / "t.csv")
    assert result["collisions"] == 0, story
    return result, tracks_in(folder / "t.csv")


def storeroom(folder, **changes):
    shutil.copytree(EXAMPLES / "own_world", folder, dirs_exist_ok=True)
    return yaml.safe_dump(yaml.safe_load((folder / "scenario.yaml").read_text()) | changes)


def test_the_nearest_robot_drives_round_a_crate_that_only_its_lidar_shows(tmp_path):
    text = """
        version: 1
        world: {size: [5, 3], clutter: [[3, 1.5, 0.4]]}
        robots: [{name: far, at: [0.6, 0.6]}, {name: near, at: [2, 1.5]}]
        jobs: [{type: dispatch, at: 3, from: far, event: [4, 1.5]}]
    """
    result, tracks = run(tmp_path, text)
    assert result["jobs"][0]["winner"] == "near"
    assert math.dist(tracks["near"][-1], (4, 1.5)) < 0.15
    assert shapely.LineString(tracks["near"]).distance(shapely.box(2.8, 1.3, 3.2, 1.7)) > 0.1
    assert math.dist(tracks["far"][-1], (0.6, 0.6)) < 0.01


def test_a_relay_follows_the_scout_and_the_team_is_never_split(tmp_path):
    text = """
        version: 1
        world: {size: [5, 3]}
        radio: {range: 1.8, loss: 0.2}
        robots:
          - {name: base, at: [0.6, 1.5], model: station}
          - {name: relay, at: [1.1, 1.9]}
          - {name: scout, at: [1.6, 1.3], model: waffle}
        jobs: [{type: relay, at: 3, leaders: {base: [], scout: [[3.6, 1.5]]}}]
    """
    result, tracks = run(tmp_path, text)
    assert result["jobs"][0]["chain"] == ["base", "relay", "scout"]
    assert math.dist(tracks["scout"][-1], (3.6, 1.5)) < 0.3
    for places in zip(*tracks.values(), strict=True):
        assert nx.is_connected(teams.disk_graph(places, 1.8))


def test_a_task_has_its_work_done_in_a_users_world_that_its_map_matches(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # for the photo
    steps = [{"go": [-0.7, -0.9]}, {"work": "photo", "data": "aisle", "seconds": 1}]
    text = storeroom(
        tmp_path,
        work={"photo": {"server": str(EXAMPLES / "photo_round" / "photo_server.py")}},
        jobs=[{"type": "task", "at": 3, "from": "base", "steps": steps}],
    )
    result, tracks = run(tmp_path, text)
    (task,) = result["jobs"]
    assert (task["winner"], task["work_repeated"], result["warnings"]) == ("bo", 0, [])
    assert math.dist(tracks["bo"][-1], (-0.7, -0.9)) < 0.15
    assert [Image.open(photo).format for photo in task["outputs"]] == ["PNG"]


def test_a_map_that_is_shifted_from_its_world_is_warned_of(tmp_path):
    text = storeroom(tmp_path, jobs=[], duration=0.5)
    description = tmp_path / "storeroom.yaml"
    description.write_text(description.read_text().replace("[-3.1,", "[-3.4,"))
    (warning,) = run(tmp_path, text)[0]["warnings"]
    assert f"{tmp_path}/storeroom.sdf does not match the map {description}" in warning


def test_three_robots_map_two_rooms_from_their_wheels_and_lidars(tmp_path):
    text = """
        version: 1
        world: {size: [6, 3], walls: [[3, 0, 3, 1.8], [0, 2.4, 0.6, 3]], known: false}
        radio: {range: 8}
        robot: {model: turtlebot4}
        localisation: {source: lidar}
        robots:
          - {name: a, at: [2.1, 0.7], yaw: 1.2}
          - {name: b, at: [0.8, 0.7], model: burger, told: [0.5, 0.9, 0.4]}
          - {name: c, at: [1.7, 2.1], told: [2, 1.8, -0.4]}
        jobs: [{type: explore, at: 3, base: a, planner: pack, spread: true, save_map: found.yaml}]
    """
    result, tracks = run(tmp_path, text)
    (job,), grid = result["jobs"], read_nav2_map(tmp_path / "found.yaml")
    assert (job["is_site_map"], job["unmerged"], job["true_floor"] > 0.88) == (True, [], True)
    walls = shapely.MultiLineString([[(3, 0), (3, 1.8)], [(0, 2.4), (0.6, 3)]])
    walls |= shapely.box(0, 0, 6, 3).boundary
    rows, columns = np.nonzero(grid.cells == OCCUPIED)
    x, y = (np.array([columns, rows]) + 0.5) * grid.resolution
    drawn = shapely.points(x + grid.origin.x, y + grid.origin.y)  # a's start is the median
    assert shapely.dwithin(walls, drawn, 0.15).mean() > 0.95
    assert (grid.cells == FREE).sum() * grid.resolution**2 > 15
    assert max(x for track in tracks.values() for x, _ in track) > 2.5  # the east room is hidden


def test_a_robot_keeps_its_own_pose_and_finds_it_again_when_it_is_carried(tmp_path):
    text = """
        version: 1
        world: {size: [5, 3], walls: [[2, 0, 2, 1.4], [4, 3, 4.4, 2.2]]}
        robot: {model: turtlebot4}
        localisation: {source: lidar, heading_bias: 0.05}
        robots: [{name: a, at: [0.7, 0.7], told: [1.0, 0.5, 0.3]}]
        jobs: [{type: task, at: 2, from: a, steps: [{go: [4.3, 0.7]}]}]
        faults: [{at: 6, carry: a, to: [2.6, 2.3, -1]}]
    """
    result, tracks = run(tmp_path, text)
    assert max(map(math.dist, tracks["a"], tracks["a"][1:])) > 0.8  # it was indeed carried
    assert math.dist(tracks["a"][-1], (4.3, 0.7)) < 0.1
    assert (result["pose_error"]["mean"] < 0.2, result["warnings"]) == (True, [])

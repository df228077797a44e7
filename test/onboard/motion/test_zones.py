"""Keep-out areas and speed masks, judged by where the robots truly drive, and how fast."""

import json
import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image

from multihop import load_scenario
from multihop.basics.errors import InputError
from multihop.basics.geometry import Pose, Velocity
from multihop.onboard.motion import guard
from multihop.radios.key import write_new_key
from multihop.scenario.fleet import load_fleet
from multihop.simulation.simulator import Simulator
from multihop.world.body import MODELS
from multihop.world.zones import KeepOut

STAIRS = [[4, 0], [7, 0], [7, 1.8], [4, 1.8]]


def settings(goal=(10, 1), start=(1, 1), model="turtlebot4", **world):
    return {
        "version": 1,
        "duration": 400,
        "world": {"size": [12, 4], "keep_out": [STAIRS]} | world,
        "radio": {"range": 30},
        "robot": {"model": model},
        "robots": [{"name": "a", "at": list(start)}],
        "jobs": [{"type": "task", "from": "a", "at": 3, "steps": [{"go": list(goal)}]}],
    }


def drive(description):
    """The job, and the robot's true position ten times a second."""
    run, track = Simulator(load_scenario(description)), []
    while not run.referee.is_over(run.timers.now):
        run.step()
        track.append(run.bodies.poses[0][:2])
    result = run.result()
    assert result["collisions"] == 0
    return result["jobs"][0], np.array(track)


def gap_to_stairs(track):
    return shapely.distance(shapely.Polygon(STAIRS), shapely.points(track)).min()


def write_mask(folder, shade, mode):
    """It shades the stairs, and has another origin than the floor's."""
    pixels = np.full((50, 130), 255, np.uint8)
    pixels[10:28, 50:80] = shade
    Image.fromarray(pixels[::-1]).save(folder / "mask.pgm")
    (folder / "mask.yaml").write_text(
        f"{{image: mask.pgm, resolution: 0.1, origin: [-1, -1, 0], negate: 0, mode: {mode},"
        " occupied_thresh: 1.0, free_thresh: 0.0}"
    )
    return str(folder / "mask.yaml")


@pytest.mark.parametrize("model", ["turtlebot4", "burger", "point"])
def test_a_robot_goes_round_a_mask_as_it_does_round_a_polygon(model, tmp_path):
    for keep_out in [STAIRS], write_mask(tmp_path, 0, "trinary"):
        job, track = drive(settings(model=model, keep_out=keep_out))
        assert job["ok"]
        assert MODELS[model].radius < gap_to_stairs(track) < 0.5


@pytest.mark.parametrize("localisation", [{}, {"source": "lidar"}])
@pytest.mark.parametrize("bin_at", [2.15, 2.3, 2.45])
def test_a_robot_that_swerves_round_a_bin_stays_off_the_stairs(bin_at, localisation):
    description = settings(clutter=[[5.5, bin_at, 0.4]]) | {"localisation": localisation}
    job, track = drive(description)
    assert (job["ok"], gap_to_stairs(track) > MODELS["turtlebot4"].radius - 0.03) == (True, True)


def test_the_guard_holds_whatever_velocity_a_navigator_asks_for():
    body, areas, chance = MODELS["turtlebot4"], KeepOut.from_polygons([STAIRS]), random.Random(1)
    gaps = []
    for _ in range(30):
        pose, late, track = Pose(chance.uniform(3, 8), 2.4, chance.uniform(-3, 0)), Velocity(), []
        for step in range(150):
            if step % 15 == 0:
                wanted = Velocity(chance.choice([-1, 1, 1]) * body.max_speed, 0, chance.gauss(0, 1))
            now, late = late, guard.keep_out(body, pose, wanted, areas)  # the wheels obey late
            pose = pose.compose(Pose(now.forward / 10, 0, now.turn / 10))
            track.append(pose[:2])
        gaps.append(gap_to_stairs(track))
    assert body.radius - 0.02 < min(gaps) < body.radius + 0.02


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"goal": (5, 1)}, "barred from (5, 1) by a keep-out area"),
        ({"goal": (4.02, 1)}, "barred from (4.02, 1) by a keep-out area"),
        ({"walls": [[5, 1, 5, 4]]}, "barred from (10, 1) by a keep-out area"),
        ({"start": (4.1, 1)}, "stands in a keep-out area, and must be moved"),
    ],
)
def test_a_task_that_a_keep_out_area_bars_fails_and_says_so(changes, reason):
    job, track = drive(settings(**changes))
    assert (job["cause"], job["ended_at"] < 60) == ("no_path", True)
    assert reason in job["reason"]
    assert math.dist(track[0], track[-1]) < 0.01


def test_a_robot_has_slowed_by_the_time_that_it_enters_a_speed_mask(tmp_path):
    job, track = drive(settings(keep_out=[], speed_limit=write_mask(tmp_path, 102, "scale")))
    speeds, top = 10 * np.hypot(*np.diff(track, axis=0).T), MODELS["turtlebot4"].max_speed
    is_inside = shapely.contains_xy(shapely.Polygon(STAIRS), *track[1:].T)
    assert job["ok"]
    assert speeds[is_inside].max() == pytest.approx(0.4 * top, abs=0.005)
    assert speeds[track[1:, 0] > 8].max() == pytest.approx(top, abs=0.01)


def test_an_area_that_would_keep_nothing_out_is_refused(tmp_path):
    for keep_out, complaint in (
        ([STAIRS, STAIRS[:2]], "world.keep_out: polygon 2 needs three corners"),
        ([[[0, 0], [1, 1], [1, 0], [0, 1]]], "no sides that cross"),
        (write_mask(tmp_path, 128, "scale"), "no cell is dark enough"),
        (str(tmp_path / "absent.yaml"), "absent.yaml"),
    ):
        with pytest.raises(InputError, match=re.escape(complaint)):
            load_scenario(settings(keep_out=keep_out))
    with pytest.raises(InputError, match=r"world\.speed_limit.*mode: scale"):
        load_scenario(settings(speed_limit=write_mask(tmp_path, 128, "trinary")))


@pytest.mark.parametrize(("shade", "is_blamed"), [(128, True), (0, False)])
def test_a_maps_shaded_cells_are_blamed_only_if_they_are_why_there_is_no_path(
    shade, is_blamed, tmp_path
):
    description = settings(goal=(5, 1)) | {"world": {"map": write_mask(tmp_path, shade, "scale")}}
    job, _ = drive(description)
    assert (job["cause"], "shaded cells" in job["reason"]) == ("no_path", is_blamed)


@pytest.mark.parametrize(("source", "warns"), [("tf", True), ("lidar", False)])
def test_a_fleet_that_may_use_amcl_is_warned_of_a_turned_map(source, warns, tmp_path, caplog):
    mask = Path(write_mask(tmp_path, 0, "trinary"))
    mask.write_text(mask.read_text().replace("-1, 0]", "-1, 0.1]"))
    fleet = {"version": 1, "world": {"map": "mask.yaml"}, "pose": {"source": source}}
    fleet["radio"] = {"range": 9, "udp": ["lo"], "key": "team.key"}
    fleet["robots"] = [{"name": "a"} | ({} if warns else {"at": [1, 1]})]
    write_new_key(tmp_path / "team.key")
    (tmp_path / "fleet.yaml").write_text(json.dumps(fleet))
    load_fleet(tmp_path / "fleet.yaml")
    assert ("AMCL ignores" in caplog.text) == warns


def test_whatever_drives_an_idle_robot_may_leave_an_edge_and_may_not_cross_it():
    robot = Simulator(load_scenario(settings(start=(3.85, 1)))).robots[0]
    assert robot.within_zones(Velocity(0.2, 0, 0.1)) == Velocity(0, 0, 0.1)
    assert robot.within_zones(Velocity(-0.2)) == Velocity(-0.2)

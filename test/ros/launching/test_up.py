"""`multihop up`, as a user runs it."""

import csv
import math
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import networkx as nx
import pytest
from PIL import Image

import teams
from up_runs import MULTIHOP, all_end, is_alive, result_of

pytestmark = pytest.mark.ros

WORLDS = Path(__file__).parents[3] / "worlds"
LONG_RUN = """
version: 1
robots: [{name: a, at: [0, 0]}]
jobs: [{type: dispatch, from: a, event: [50, 0]}]
"""


@contextmanager
def running_team(tmp_path, text=LONG_RUN, until="wins"):
    (tmp_path / "s.yaml").write_text(text)
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    command = [*MULTIHOP, "up", tmp_path / "s.yaml", "--report", tmp_path / "r.html"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as up:
        try:
            assert any(until in line for line in up.stderr)
            parents = {int(p.parent.name): p for p in Path("/proc").glob("[0-9]*/status")}
            children = [
                pid
                for pid, p in parents.items()
                if is_alive(pid) and f"PPid:\t{up.pid}\n" in p.read_text()
            ]
            assert len(children) == 4
            yield up, children
        finally:
            up.kill()


def test_the_demo_runs_on_ros(tmp_path):
    result, story = result_of("demo", "--speed", "2", "--report", tmp_path / "demo.html")
    relay, pictures, *tasks = result["jobs"]
    assert (tmp_path / "demo.html").stat().st_size > 20_000
    assert "7 ROS 2 robots" in story
    assert story.index("cy dies") < story.index("scout reaches")
    assert (relay["connected"], pictures["received"] > 15, result["collisions"]) == (True, True, 0)
    assert ["square metres" in task["outputs"][0] for task in tasks] == [True] * 3


def test_a_topic_crosses_four_hops_and_a_killed_winner_is_replaced():
    result, story = result_of("up", WORLDS / "tunnel.yaml", "--speed", "2")
    tunnel, dispatch = result["jobs"]
    assert tunnel["received"] == 4
    assert story.index("scout wins") < story.index("scout dies") < story.index("r4 wins")
    assert (dispatch["winner"], dispatch["most_holders"], result["collisions"]) == ("r4", 1, 0)


def test_point_robots_with_odd_names_reboot_join_wander_and_send_to_a_place(tmp_path):
    (tmp_path / "s.yaml").write_text("""
        version: 1
        world: {size: [3, 2]}
        robot: {model: point, max_speed: 0.5}
        robots: [{name: 1e3, at: [0.5, 1]}, {name: Zoë's, at: [2.5, 1], battery: 0.5}]
        faults:
          - {at: 5, join: {name: new, at: [0.3, 0.3], capabilities: [arm], battery: 0.1}}
          - {at: 8, reboot: Zoë's}
        jobs:
          - {type: send, at: 3, from: Zoë's, to: [0, 0]}
          - {type: send, at: 9, from: Zoë's, to: 1e3, timeout: 200}
          - {type: dispatch, at: 14, from: 1e3, event: [1, 1], cost: battery}
          - {type: wander, at: 10, until: 13}
          - {type: task, at: 14, from: Zoë's, needs: [arm], steps: [{wait: 0.1}]}
    """)
    trace = tmp_path / "trace.csv"
    result, _ = result_of("up", tmp_path / "s.yaml", "--speed", "2", "--trace", trace)
    rows = csv.DictReader(trace.read_text().splitlines())
    levels = {(row["name"], float(row["battery"])) for row in rows}
    assert levels == {("1e3", 1.0), ("Zoë's", 0.5), ("new", 0.1)}
    assert (result["jobs"][0]["receiver"], result["jobs"][2]["winner"]) == ("1e3", "1e3")
    assert result["jobs"][4]["winner"] == "new"


def test_a_dock_charges_until_it_is_unplugged_and_a_flat_robot_dies(tmp_path):
    (tmp_path / "s.yaml").write_text("""
        version: 1
        duration: 7
        robot: {model: burger, run_time: 10, charge_time: 40}
        docks: {home: [0, 0, 0]}
        robots: [{name: a, at: [0, 0], battery: 0.35}]
        faults: [{at: 3.5, unplug: home}]
    """)
    trace = tmp_path / "trace.csv"
    result, story = result_of("up", tmp_path / "s.yaml", "--speed", "4", "--trace", trace)
    levels = [float(row["battery"]) for row in csv.DictReader(trace.read_text().splitlines())]
    assert (levels[0], max(levels) > 0.38, levels[-1]) == (0.35, True, 0.28)
    assert result["flat"] == ["a"]
    assert story.index("a is on the dock home") < story.index("a dies")


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_no_process_outlives_the_run(tmp_path, stop, status):
    with running_team(tmp_path) as (up, children):
        up.send_signal(stop)
        assert up.wait(30) == status
        assert all_end(children)
        assert status < 0 or "r.html was not written" in up.stderr.read()
    assert not (tmp_path / "r.html").exists()


def test_ctrl_c_ends_a_run_that_has_no_jobs_and_keeps_its_report(tmp_path):
    idle = "version: 1\nrobots: [{name: a, at: [0, 0]}]\nfaults: [{at: 0.5, blackout: 1}]"
    with running_team(tmp_path, idle, until="silent") as (up, children):
        up.send_signal(signal.SIGINT)
        assert up.wait(30) == 130
        assert all_end(children)
    assert "class Player" in (tmp_path / "r.html").read_text()


def test_a_crashed_child_ends_the_run_and_is_named(tmp_path):
    with running_team(tmp_path) as (up, children):
        (gate,) = (c for c in children if Path(f"/proc/{c}/comm").read_text() == "gate\n")
        os.kill(gate, signal.SIGKILL)
        assert "the process gate died of SIGKILL" in up.stderr.read()
        assert up.wait(30) == 1
        assert all_end(children)


def test_six_robots_do_the_scout_run_at_30_percent_loss(tmp_path):
    trace = tmp_path / "trace.csv"
    result, _ = result_of("up", WORLDS / "scout.yaml", "--speed", "2", "--trace", trace)
    assert (len(result["jobs"][0]["chain"]), result["collisions"]) == (6, 0)
    for _, rows in groupby(
        csv.DictReader(trace.read_text().splitlines()), key=lambda row: row["t"]
    ):
        points = [(float(row["x"]), float(row["y"])) for row in rows]
        assert nx.is_connected(teams.disk_graph(points, 2.5))
    assert math.dist(points[-1], (11, 3)) < 0.3


def test_a_base_and_three_robots_explore_and_their_map_loads_as_a_world(tmp_path):
    text = (WORLDS / "rooms.yaml").read_text()
    (tmp_path / "s.yaml").write_text(text.replace("home: true", "max_steps: 14, save_map: m.yaml"))
    result, _ = result_of("up", tmp_path / "s.yaml", "--speed", "3")
    assert (result["jobs"][0]["steps"], result["collisions"]) == (14, 0)
    assert result["jobs"][0]["visited_by_step"][-1] >= 11
    (tmp_path / "again.yaml").write_text(
        "version: 1\nworld: {map: m.yaml}\nrobots: [{name: a, at: [1.5, 1.5]}]\n"
        "jobs: [{type: dispatch, from: a, event: [3.5, 1.5]}]\n"
    )
    assert result_of("sim", tmp_path / "again.yaml")[0]["ok"]


def test_a_stop_halts_five_hops_and_the_count_follows_a_kill(tmp_path):
    scenario, trace = tmp_path / "s.yaml", tmp_path / "trace.csv"
    scenario.write_text((WORLDS / "roll_call.yaml").read_text().replace("- {type: home", "# "))
    result, _ = result_of("up", scenario, "--trace", trace)  # in real time, since it is timed
    count, _, stop = result["jobs"]
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    at = {
        t: [(float(row["x"]), float(row["y"])) for row in rows if row["t"] == t]
        for t in ("5.0", "7.0", "9.0", "12.0")
    }
    assert nx.diameter(teams.disk_graph(at["7.0"], 2.9)) == 5
    assert min(map(math.dist, at["5.0"], at["9.0"])) > 0.05
    assert max(map(math.dist, at["9.0"], at["12.0"])) < 0.005
    assert stop["obeyed"] == 6
    assert max(n for _, n in count["estimates"]) == 6
    assert (count["estimates"][-1][1], count["silent"]) == (5, ["scout"])
    assert count["values"]["payload"]["sum"] == 4.0


def test_both_examples_run_unchanged():
    examples = WORLDS.parent / "examples"
    result, _ = result_of("up", examples / "own_cost" / "scenario.yaml", "--speed", "3")
    assert result["jobs"][0]["winner"] == "fresh"
    result, _ = result_of("up", examples / "own_protocol" / "scenario.yaml", "--speed", "3")
    assert result["protocols"] == {"election": {name: {"leader": "c"} for name in "abc"}}


def test_the_photo_round_outlives_its_askers_reboot_and_a_task_is_cancelled(tmp_path, monkeypatch):
    example = shutil.copytree(WORLDS.parent / "examples" / "photo_round", tmp_path / "example")
    with (example / "scenario.yaml").open("a") as scenario:
        scenario.write(
            "  - {type: task, at: 4, from: cy, robot: cy, steps: [{wait: 999}],"
            " cancel: {at: 9, from: ada}}\n"
            "faults: [{at: 8, reboot: base}]\n"
        )
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    result, _ = result_of("up", example / "scenario.yaml", "--speed", "3")
    west, east, idle = result["jobs"]
    assert (west["winner"], east["winner"], idle["cancelled"]) == ("ada", "bo", True)
    photos = sorted(map(str, tmp_path.glob("multihop-photos/*")))
    assert photos == sorted(west["outputs"] + east["outputs"])
    assert [Image.open(photo).format for photo in photos] == ["PNG", "PNG"]
    assert (result["collisions"], 7 < result["driven"] < 12) == (0, True), result
    import psutil

    assert not [p for p in psutil.process_iter(["cmdline"]) if str(example) in str(p.info)]

"""The station's record, judged by the work that robots truly did."""

import csv
import json
import math
import re
import runpy
import sys
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

import multihop
from live_team import LiveTeam, write_fleet
from multihop import Cause, InputError
from multihop.cli import main
from multihop.onboard.behaviours.tasks import history
from multihop.onboard.behaviours.tasks.history import History
from multihop.onboard.config import MAX_ROBOTS
from multihop.onboard.network.replication.entries import Entry, Key, Topic, record_of
from multihop.onboard.network.replication.flooding import pieces_in
from multihop.onboard.wire.codec import packed
from multihop.simulation.simulator import Simulator

ROBOTS = ["ada", "bo", "cy"]
LOG = """
from pathlib import Path

def log(robot, data, id):
    output = f"{id} by {robot.name} " + data
    with Path(__file__).with_suffix(".txt").open("a") as file:
        print(output, file=file)
    return output
"""


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "log.py").write_text(LOG)
    robots = [{"name": name, "at": [3 + 2 * number, 2]} for number, name in enumerate(ROBOTS)]
    settings = {
        "version": 1,
        "duration": 3000,
        "world": {"size": [12, 4]},
        "radio": {"range": 12, "loss": 0.2},
        "robot": {"model": "point", "max_speed": 2},
        "places": {"ward": [7.3, 3], "lab": [4, 1]},
        "robots": [{"name": "base", "at": [1, 2], "model": "station"}, *robots],
        "work": {"log": {"function": f"{tmp_path / 'log.py'}:log"}},
    }
    return lambda **changes: multihop.load_scenario(settings | changes)


def night(scenario, faults, data="x"):
    """Two places, thirty rounds each."""
    terms = {"type": "task", "from": "base", "at": 5, "every": 40, "until": 1205}
    jobs = [
        terms | {"steps": [{"go": place}, {"work": "log", "data": data}]}
        for place in ("ward", "lab")
    ]
    run = Simulator(scenario(jobs=jobs, faults=faults))
    while run.timers.now < 1500:
        run.step()
    return run


def test_in_the_morning_the_history_has_each_visit_once_and_the_robots_have_let_go(
    scenario, tmp_path
):
    faults = [{"at": 200, "kill": "base"}, {"at": 520, "kill": "cy"}]
    faults += [{"at": 800, "reboot": name} for name in ("ada", "bo")]
    faults += [{"at": at, "reboot": "base"} for at in (1300, 1400)]
    run = night(scenario, faults, data="x" * 300)
    tasks = run.robots[0].behaviour(History).stored()
    done = (tmp_path / "log.txt").read_text().splitlines()
    assert (len(done), [task.outputs[0] for task in tasks]) == (60, done)
    for place in ("ward", "lab"):
        visits = [task for task in tasks if task.places == (place,)]
        assert [int((task.ended_at - 5) // 40) for task in visits] == list(range(30))
        assert len({task.title for task in visits}) == 1
    assert all(task.outcome == "done" and f"by {task.robot} " in task.outputs[0] for task in tasks)
    held = run.robots[1].behaviour(History)._replica.entries
    assert sum(key.topic == Topic.HISTORY for key in held) < 30


def test_past_the_limit_records_are_left_out_and_the_run_says_so(scenario, monkeypatch):
    monkeypatch.setattr(history, "MOST_WAITING", 10)
    run = night(scenario, [{"at": 6, "kill": "base"}, {"at": 1300, "reboot": "base"}])
    assert 10 <= len(run.robots[0].behaviour(History).stored()) <= 11
    assert any("left out of the history" in warning for warning in run.result()["warnings"])


def test_a_failure_and_a_cancellation_are_recorded_with_their_causes(scenario):
    with multihop.connect(scenario()) as team:
        team.task([{"go": "ward"}, {"wait": 1}], robot="bo").wait(60)
        team.task([{"go": (30, 2)}]).wait(60)
        team.task([{"wait": 50}]).cancel()
        assert [(it.title, it.outcome, it.cause) for it in team.history()] == [
            ("go to ward, wait 1 s", "done", Cause.NONE),
            ("go to (30, 2)", "failed", Cause.NO_PATH),
            ("wait 50 s", "cancelled", Cause.CANCELLED),
        ]
        assert team.history(last=1) == team.history()[2:]


def test_a_task_whose_priority_is_raised_goes_first(scenario):
    with multihop.connect(scenario()) as team:
        first = team.task([{"wait": 40}], robot="ada")
        team.sleep(8)
        quick, slow = (team.task([{"wait": seconds}], robot="ada") for seconds in (1, 20))
        assert team.set_priority(slow.job, 5)
        with pytest.raises(InputError, match="has begun"):
            team.set_priority(first.job, 5)
        with pytest.raises(InputError, match="priority"):
            team.set_priority(quick.job, 5000)
        quick.wait(200)
        assert [task.job for task in team.history()] == [first.job, slow.job, quick.job]


@pytest.mark.real_time
def test_the_history_is_dated_exported_and_kept_when_the_team_is_off(tmp_path, capsys):
    def run(verb, *words):
        status = main([verb, str(tmp_path / "fleet.yaml"), "--name", "laptop", *map(str, words)])
        return status, capsys.readouterr().out

    began = time.time()
    with closing(LiveTeam(write_fleet(tmp_path))):
        assert run("task", "--wait", 0.1, "--robot", "ada")[0] == 0
        job = json.loads(run("task", "--wait", 0.1, "--json")[1])["job"]
        assert "already ended" in run("task", "--set-priority", job, 3, "--json")[1]
        assert run("history", "--csv", tmp_path / "night.csv")[0] == 0
    row, _ = csv.DictReader((tmp_path / "night.csv").read_text().splitlines())
    assert (row["title"], row["robot"], row["outcome"]) == ("wait 0.1 s", "ada", "done")
    assert began - 2 < datetime.fromisoformat(row["ended_at"]).timestamp() < time.time()
    status, said = run("history", "--json")
    assert (status, json.loads(said)["tasks"][0]["ended_at"]) == (1, row["ended_at"])


@pytest.mark.slow
def test_the_example_goes_from_no_map_to_a_history_that_names_the_shut_door(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["night.py"])
    example = Path(__file__).parents[2] / "examples" / "night_rounds" / "night.py"
    runpy.run_path(str(example), run_name="__main__")
    rows = [line.split(maxsplit=4)[2:] for line in capsys.readouterr().out.splitlines()[3:]]
    outcomes = {name: [row[1] for row in rows if row[0] == name] for name, *_ in rows}
    done = ["done"] * 3
    assert outcomes == {"lab": ["done", "failed", "done"], "workshop": done, "store": done}
    (reason,) = (reason for _, outcome, reason in rows if outcome == "failed")
    place = re.search(r"blocked at \((.*), (.*)\)$", reason).groups()
    assert math.dist(map(float, place), (6, 4.8)) < 0.7


@pytest.mark.parametrize("back_at", [400, 3900])
def test_a_station_that_was_off_for_long_keeps_the_teams_record_of_a_failure(scenario, back_at):
    job = {"type": "task", "from": "base", "at": 5, "timeout": 100, "steps": [{"wait": 500}]}
    faults = [{"at": 20, "kill": "base"}, {"at": 50, "reboot": "ada"}]
    faults.append({"at": back_at, "reboot": "base"})
    run = Simulator(scenario(jobs=[job], faults=faults, duration=5000))
    while run.timers.now < back_at + 100:
        run.step()
    (task,) = run.robots[0].behaviour(History).stored()
    assert (task.cause, 105 < task.ended_at < 175) == (Cause.TIMEOUT, True)


def test_a_round_that_times_out_while_the_station_is_off_still_says_why(scenario):
    job = {"type": "task", "from": "base", "at": 5, "every": 40, "until": 100}
    faults = [{"at": 20, "kill": "base"}, {"at": 150, "reboot": "base"}]
    run = Simulator(scenario(jobs=[job | {"steps": [{"wait": 60}]}], faults=faults, duration=300))
    while run.timers.now < 200:
        run.step()
    reasons = [task.reason for task in run.robots[0].behaviour(History).stored()]
    assert [reason.endswith("had it when last heard") for reason in reasons] == [True] * 3


def test_a_round_that_is_resumed_late_or_outlives_its_schedule_is_done_under_its_name(scenario):
    with multihop.connect(scenario()) as team:
        team.repeat("wards", [{"wait": 20}], every=100)
        team.sleep(30)
        team.pause_rounds("wards")
        team.sleep(160)
        team.pause_rounds("wards", False)
        team.sleep(15)
        team.remove_rounds("wards")
        team.sleep(100)
        assert [(it.title, it.outcome) for it in team.history()] == [("wards", "done")] * 3


@pytest.fixture
def as_a_large_team(monkeypatch):
    monkeypatch.setattr(history, "_LARGE_TEAM", 4)


def busy_day(scenario, until, faults=()):
    """The station gives 100 tasks. Returns the history, and when records were sent."""
    task = {"type": "task", "from": "base", "timeout": 200, "steps": [{"wait": 2}, {"work": "log"}]}
    jobs = [task | {"at": 5 + number} for number in range(100)]
    run, sent_at = Simulator(scenario(jobs=jobs, faults=list(faults), duration=5000)), {}
    while run.timers.now < until:
        run.step()
        entries = run.robots[1].behaviour(History)._replica.entries
        for key in entries.keys() - sent_at.keys():
            if key.topic == Topic.HISTORY and key.slot:
                sent_at[key] = run.timers.now
    return run.robots[0].behaviour(History).stored(), list(sent_at.values())


@pytest.mark.usefixtures("as_a_large_team")
def test_a_large_team_sends_a_station_that_listens_only_the_last_few_records(scenario, tmp_path):
    tasks, sent_at = busy_day(scenario, 500)
    done = (tmp_path / "log.txt").read_text().splitlines()
    assert sorted(task.outputs[0] for task in tasks) == sorted(done)
    assert (len(done), len(sent_at)) == (100, 100 % history._BATCH)


@pytest.mark.usefixtures("as_a_large_team")
def test_records_that_wait_for_a_receipt_outlast_a_reboot_and_keep_their_dates(scenario, tmp_path):
    """The station is off until it has forgotten the tasks, so only the robots' records tell."""
    faults = [{"at": 106, "kill": "base"}, {"at": 4500, "reboot": "base"}]
    faults += [{"at": 140, "reboot": name} for name in ROBOTS]
    tasks, sent_at = busy_day(scenario, 4600, faults)
    assert len(sent_at) >= 5
    done = (tmp_path / "log.txt").read_text().splitlines()
    assert sorted(task.outputs[0] for task in tasks) == sorted(done)
    asked_at = sorted(task.asked_at for task in tasks)
    assert asked_at == pytest.approx(list(range(5, 105)), abs=6)


def test_a_receipt_fits_one_frame_whatever_the_stations_number():
    key = Key(Topic.HISTORY, MAX_ROBOTS - 1, 2**32 - 1, 3)
    body = packed(history._Receipt((key,) * history._BATCH))
    assert not pieces_in(Entry(record_of(key, 0, body), 0, 1))

"""Repeating tasks from the client and the terminal."""

import json
from contextlib import closing

import pytest

import multihop
from live_team import LiveTeam, write_fleet
from multihop import InputError
from multihop.cli import main

TEAM = """
version: 1
world: {size: [14, 4]}
radio: {range: 6}
robot: {model: point, max_speed: 2}
places: {ward: [7, 3]}
robots:
  - {name: base, at: [1, 2], model: station}
  - {name: ada, at: [4, 2]}
  - {name: bo, at: [7, 2]}
work: {log: {function: "log.py:log"}}
"""
LOG = """
from pathlib import Path

def log(robot, data, id):
    with Path(__file__).with_suffix(".txt").open("a") as file:
        print(data, file=file)
    return ""
"""


@pytest.fixture
def team(tmp_path):
    (tmp_path / "team.yaml").write_text(TEAM)
    (tmp_path / "log.py").write_text(LOG)
    with multihop.connect(multihop.load_scenario(tmp_path / "team.yaml")) as team:
        yield team


def test_rounds_follow_each_change_that_an_operator_makes(team, tmp_path):
    def done_in(seconds):
        (tmp_path / "log.txt").write_text("")
        team.sleep(seconds)
        return (tmp_path / "log.txt").read_text().split()

    assert team.repeat("wards", [{"go": "ward"}, {"work": "log", "data": "old"}], every=60)
    assert done_in(170) == ["old"] * 3
    assert team.pause_rounds("wards")
    assert (done_in(180), team.rounds()["wards"].is_paused) == ([], True)
    assert team.pause_rounds("wards", False)
    assert done_in(120) == ["old"] * 3  # the one that is due, and none of those that were skipped
    assert team.repeat("wards", [{"work": "log", "data": "new"}], every=40, lasts=100)
    assert (done_in(300), team.rounds()["wards"].next_in) == (["new"] * 3, None)
    assert team.repeat("more", [{"work": "log", "data": "more"}], every=30)
    assert done_in(25) == ["more"]
    assert team.remove_rounds("more")
    assert (done_in(100), list(team.rounds())) == ([], ["wards"])


def test_a_mistake_is_named_and_changes_nothing(team):
    team.repeat("wards", [{"go": "ward"}], every=60)
    for call, complaint in (
        (lambda: team.pause_rounds("ward"), "no repeating task is named 'ward'.*wards"),
        (lambda: team.repeat("wards", [{"go": "wart"}], every=90), "wart"),
        (lambda: team.repeat("wards", [{"go": "ward"}], every=float("nan")), "every"),
        (lambda: team.repeat("wards", [{"go": "ward"}], every=90, robot="cy"), "cy"),
        (lambda: team.repeat("", [{"go": "ward"}], every=90), "name"),
    ):
        with pytest.raises(InputError, match=complaint):
            call()
    assert {name: each.every for name, each in team.rounds().items()} == {"wards": 60}


@pytest.mark.real_time
def test_a_repeating_task_is_set_listed_paused_and_removed_from_a_terminal(tmp_path, capsys):
    def run(*words):
        status = main(["rounds", str(tmp_path / "fleet.yaml"), "--name", "laptop", *words])
        return status, "".join(capsys.readouterr())

    with closing(LiveTeam(write_fleet(tmp_path))):
        status, said = run("--set", "hall", "--every", "600", "--go", "4", "0", "--wait", "2")
        assert (status, "go to (4, 0), wait 2 s" in said) == (0, True), said
        status, said = run("--pause", "hall", "--json")
        assert (status, json.loads(said)["rounds"]["hall"]["is_paused"]) == (0, True)
        assert run("--remove", "hall") == (0, "No task repeats.\n")
        status, said = run("--every", "600")
        assert (status, "only for --set" in said) == (2, True)

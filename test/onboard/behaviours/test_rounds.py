"""Repeating tasks, judged by the work that robots truly begin."""

import re
from collections import Counter

import pytest

from multihop import load_scenario
from multihop.basics.errors import InputError
from multihop.simulation.simulator import Simulator

EVERY = 120


def settings(faults=(), rounds=5, steps=None, every=EVERY, **changes):
    job = {"type": "task", "from": "base", "at": 5, "every": every, "until": 5 + rounds * every}
    job["steps"] = steps or [{"go": [12, 1.5]}, {"work": "log", "seconds": 2}, {"go": [6, 6]}]
    robots = [{"name": name, "at": [4, 2 + row]} for row, name in enumerate("abc")]
    return {
        "version": 1,
        "duration": 100 + rounds * every,
        "world": {
            "size": [20, 10],
            "walls": [[10, 0, 10, 1], [10, 2, 10, 10]],
            "doors": {"lab": [10, 1, 10, 2]},
        },
        "radio": {"range": 30},
        "robot": {"model": "turtlebot4"},
        "robots": [{"name": "base", "at": [1, 1], "model": "station"}, *robots],
        "jobs": [job],
        "faults": list(faults),
    } | changes


@pytest.fixture
def run(tmp_path):
    """The job's result, and the id of each piece of work, as often as it was done."""
    log = tmp_path / "log.txt"
    log.touch()
    (tmp_path / "log.py").write_text(
        f"def log(robot, data, id):\n    print(id, file=open({str(log)!r}, 'a'))\n    return id\n"
    )

    def run(description):
        work = {"log": {"function": f"{tmp_path / 'log.py'}:log"}}
        simulator = Simulator(load_scenario(description | {"work": work}))
        while simulator.timers.now < description["duration"] - 1:
            simulator.step()
            simulator.referee.is_over(simulator.timers.now)  # it runs on, to catch a late repeat
        return simulator.result()["jobs"][0], log.read_text().split()

    return run


def power_cut(at):
    return [{"at": at, "reboot": name} for name in "abc"]


@pytest.mark.parametrize(
    "faults",
    [
        [],
        [{"at": 15, "kill": "base"}],
        [{"at": 15, "kill": "base"}, {"at": 400, "reboot": "base"}],
        [{"at": 15, "kill": "base"}, *power_cut(110), *power_cut(230)],
    ],
    ids=["quiet", "station off", "station back", "power cuts"],
)
def test_each_round_is_done_once_and_within_its_period(run, faults):
    job, ids = run(settings(faults))
    assert job["ok"], job["reason"]
    assert list(Counter(ids).values()) == [1] * 5
    for each in job["rounds"]:
        assert each["at"] < each["ended_at"] < each["at"] + EVERY + 20


def test_a_round_is_not_issued_again_when_its_period_outlasts_an_outcome(run):
    steps, faults = [{"work": "log"}], [{"at": 15, "kill": "base"}, *power_cut(3700)]
    robot = {"model": "point"}
    _, ids = run(settings(faults, 1, steps, every=3900, robot=robot))
    assert len(ids) == 1


def test_rounds_behind_a_shut_door_are_missed_and_do_not_pile_up(run):
    faults = [{"at": 0, "shut": "lab"}, {"at": 15, "kill": "base"}, {"at": 600, "open": "lab"}]
    job, ids = run(settings(faults, rounds=4, every=300))
    assert [each["ok"] for each in job["rounds"]] == [False, False, True, True]
    assert len(ids) == 2
    assert job["reason"].startswith("2 of 4 rounds failed, the first at 5 s")


def test_a_round_that_is_missed_as_the_run_ends_is_not_left_out(run):
    faults = [{"at": 110, "kill": name} for name in ("base", *"abc")]
    job, _ = run(settings(faults, rounds=2, duration=10 + 2 * EVERY))
    assert (job["ok"], [each["ok"] for each in job["rounds"]]) == (False, [True, False])


def test_a_robot_that_is_cut_off_for_a_few_seconds_repeats_no_round(run):
    pairs = [pair for name in ("base", "a", "b") for pair in (["c", name], [name, "c"])]
    faults = [{"at": at, "cut": pair, "for": 15} for at in (118, 238) for pair in pairs]
    job, ids = run(settings(faults, rounds=3))
    assert (job["ok"], list(Counter(ids).values())) == (True, [1] * 3)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"every": 10}, "every: must be from 30 to 86400 s, not 10"),
        ({"every": None}, "until: is only for a task that has `every`"),
        ({"timeout": 50}, "timeout: is not for a task that has `every`"),
    ],
)
def test_a_schedule_that_makes_no_sense_is_refused(change, complaint):
    description = settings(steps=[{"wait": 1}])
    description["jobs"][0] |= change
    with pytest.raises(InputError, match=re.escape(complaint)):
        load_scenario(description)

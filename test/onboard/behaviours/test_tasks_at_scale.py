"""What keeps the queue small and quick, and how a dead robot's task is handed on."""

import pytest

from large_teams import pass_tasks_through, shift_of
from multihop import simulate
from multihop.onboard.behaviours.tasks.events import (
    TaskFinished,
    TaskOutcome,
    TaskTakenUp,
    WorkStarted,
)
from multihop.onboard.behaviours.tasks.tasks import Tasks
from multihop.scenario.scenario_schema import Fault
from shop_floor import WALLS_RADIO, task, team

POINTS = {"robot": {"model": "point"}, "localisation": {}}
WEAK_RADIO = WALLS_RADIO | {"path_loss": WALLS_RADIO["path_loss"] | {"tx_power": -15}}
LONG_WORK = {"work": "photo", "seconds": 200}


@pytest.mark.slow
def test_four_dozen_busy_robots_do_each_task_once_on_little_airtime():
    result = simulate(shift_of(48, "disk", seed=3, seconds=40))
    assert [(job["ok"], job["work_repeated"]) for job in result["jobs"]] == [(True, 0)] * 16
    assert result["airtime"] < 1700


def test_a_crowd_that_loses_most_of_its_frames_does_not_close_in_on_its_requester():
    robots = {f"r{n}": [4 + n % 5, 1 + n // 5] for n in range(20)}
    radio = {"range": 30, "loss": 0.6, "path_loss": {"sigma": 0}}
    run = team(robots, [task({"wait": 60}, at=1)], world={}, radio=radio, seed=1, **POINTS)
    run.run_to(40)
    assert run.bodies.driven == 0


def test_memory_stops_growing_while_tasks_pass_through():
    early, *_, late = pass_tasks_through(600, every=200)
    assert late < 1.15 * early


def test_a_settled_task_does_not_come_back_with_a_robot_that_missed_its_end():
    jobs = [task({"work": "photo"}, robot="r1", at=5 + n / 2) for n in range(130)]
    jobs[0] = task({"wait": 1}, {"work": "photo"}, robot="r1")
    cut = [{"at": 5.5, "cut": [name, "r2"], "for": 300} for name in ("base", "r1")]
    run = team({"r1": [2, 2], "r2": [3, 3]}, jobs, radio={"range": 9}, faults=cut, **POINTS)
    run.run_to(300)
    asker, away = (run.robots[n].behaviour(Tasks) for n in (0, 2))
    stale = away.listing()[0]
    assert (stale.state != "done", asker.row_numbered(stale.job)) == (True, None)
    run.run_to(340)
    assert all(row.state == "done" for it in run.robots for row in it.behaviour(Tasks).listing())
    assert len(run.told(WorkStarted)) == 130


def far_task(fault):
    """On a fading radio, r1's lease covers all its long work."""
    run = team({"r1": [4, 2], "r2": [2, 5]}, [task([11, 2], LONG_WORK)], radio=WEAK_RADIO)
    run.run_to(14)
    assert run.robots[0].behaviour(Tasks)._list.bundles[1].bundle.lease > 200
    for each in fault:
        run.inject(each)
    run.run_to(80)
    return [(time - 14, name) for time, name, _ in run.told(TaskTakenUp)[1:]]


def test_the_task_of_a_robot_that_dies_in_earshot_is_handed_on_within_a_minute():
    ((after, name),) = far_task([Fault(14, kill="r1")])
    assert (name, after < 60) == ("r2", True)


def test_work_is_not_repeated_for_a_robot_whose_radio_fails_for_a_minute():
    jobs = [task([11, 2], {"work": "photo", "seconds": 4})]
    run = team({"r1": [4, 2], "r2": [2, 5]}, jobs, radio=WEAK_RADIO)
    run.run_to(14)
    for other in ("base", "r2"):
        for pair in (("r1", other), (other, "r1")):
            run.inject(Fault(14, cut=pair, for_=70))
    run.run_to(120)
    assert (run.who(TaskTakenUp), run.who(WorkStarted)) == (["r1", "r2"], ["r1"])


def test_one_neighbour_that_loses_a_holder_takes_nothing_from_it():
    assert far_task([Fault(14, cut=("r1", "r2"), for_=100)]) == []


@pytest.mark.parametrize("seed", range(3))
def test_a_robot_that_drives_out_of_range_keeps_its_task(seed):
    radio = WALLS_RADIO | {"path_loss": WALLS_RADIO["path_loss"] | {"tx_power": -25}}
    robots, jobs = {"r1": [3, 1], "r2": [1, 2]}, [task([40, 1], {"work": "photo", "seconds": 60})]
    run = team(robots, jobs, world={}, radio=radio, seed=seed)
    run.run_to(200)
    assert not any(each.number == 1 for each in run.robots[0].neighbours)
    assert run.who(TaskTakenUp) == run.who(WorkStarted) == ["r1"]


@pytest.mark.slow
def test_a_task_whose_place_is_occupied_fails_once_two_robots_have_looked():
    robots = {f"r{n}": [n, 1] for n in range(2, 6)} | {"dead": [4, 3]}
    run = team(robots, [task([4, 3])], faults=[{"at": 1, "kill": "dead"}], duration=900)
    (job,) = run.run()["jobs"]
    assert (job["cause"], job["known_at"] < 700) == ("blocked", True)
    assert len(set(run.who(TaskTakenUp))) <= 3


@pytest.mark.parametrize("seed", range(12))
def test_a_long_output_that_travels_slowly_does_not_free_its_task(seed, tmp_path):
    (path := tmp_path / "work.py").write_text("def look(robot, data, id):\n    return 'x' * 4000\n")
    robots = {f"r{n}": [1 + 3 * n, 1] for n in range(1, 7)}
    jobs, work = [task({"work": "look"})], {"look": {"function": f"{path}:look"}}
    radio = {"range": 4, "loss": 0.2}
    run = team(robots, jobs, world={}, radio=radio, work=work, seed=seed, **POINTS)
    run.run_to(60)
    assert len(run.told(TaskOutcome)) == 1
    first_ended = run.told(TaskFinished)[0][0]
    assert not [time for time, _, _ in run.told(TaskTakenUp) if time > first_ended]

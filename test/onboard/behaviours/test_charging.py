"""Batteries and docks, judged by true levels and true places."""

import csv
import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from multihop import load_scenario, simulate
from multihop.basics.errors import InputError
from multihop.cli import cautions, main
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.charging.drain_gauge import DrainGauge
from multihop.onboard.behaviours.charging.events import DockFailed
from multihop.onboard.behaviours.relay.events import RoleChanged
from multihop.onboard.duties.table import Duty
from multihop.world.body import BatterySpec
from teams import Watched

DOCKS = {"d1": [0.5, 2, 3.14], "d2": [0.5, 4, 3.14]}
POINTS = {"model": "point", "max_speed": 0.5}


def task(place, at=3, **terms):
    return {"type": "task", "from": "base", "at": at, "steps": [{"go": place}], **terms}


def settings(levels, jobs=(), model=POINTS, run_time=600, charge_time=200, **changes):
    robots = [
        {"name": name, "at": [2.5, 1 + row], "battery": level}
        for row, (name, level) in enumerate(levels.items())
    ]
    return {
        "version": 1,
        "duration": 900,
        "world": {"size": [30, 6]},
        "radio": {"range": 40},
        "robot": model | {"run_time": run_time, "charge_time": charge_time},
        "robots": [{"name": "base", "at": [1.5, 5.5], "model": "station"}, *robots],
        "docks": DOCKS,
        "jobs": list(jobs),
    } | changes


def watched(*arguments, **changes):
    return Watched(load_scenario(settings(*arguments, **changes)))


def gap(run, number, place):
    return math.dist(run.bodies.pose_of(number).point, place[:2])


@pytest.mark.parametrize("seed", range(10))
def test_the_gauge_finds_the_true_drain_from_a_wrong_guess_and_coarse_sagging_readings(seed):
    chance = random.Random(seed)
    drain, gauge, level, is_driving = 1 / chance.uniform(1500, 20_000), DrainGauge(1e-4), 1.0, False
    for second in range(round(0.5 / drain)):
        is_driving ^= chance.random() < 0.01
        level -= drain * (1 if is_driving else 0.4)
        reading = round(level - 0.03 * is_driving, 2)
        gauge.read(reading, second, is_driving=is_driving, is_docked=False)
    assert gauge.drain == pytest.approx(drain, rel=0.25)


@pytest.mark.parametrize(("model", "flat"), [("burger", 0.28), ("turtlebot4", 0.12)])
def test_with_no_dock_it_parks_above_its_models_end_asks_for_a_person_and_dies_there(model, flat):
    job = task([5, 3], every=30, until=600)
    run = watched({"a": 0.6}, [job], {"model": model}, docks={})
    while not run.robots[1].notices.get("battery"):
        run.step()
    assert "needs a person" in run.robots[1].notices["battery"]
    assert flat + 0.04 < run.batteries.levels[1] < flat + 0.2
    result = run.run()
    assert (result["flat"], run.batteries.levels[1]) == (["a"], pytest.approx(flat))
    assert "battery is low" in result["jobs"][0]["reason"]


def test_robots_that_set_out_together_for_one_dock_settle_at_once_who_takes_the_other():
    run, choices = watched({"a": 0.5, "b": 0.4}, docks={"d1": [20, 1, 0], "d2": [22, 4, 0]}), []
    for second in range(5, 30):
        run.run_to(second)
        choices.append([robot.behaviour(Charging).docks.own.dock for robot in run.robots[1:]])
    assert choices == [["d2", "d1"]] * len(choices)


@pytest.mark.parametrize("at", [[0.55, 2.0], [0.5, 2.25]])
def test_an_idle_robot_clears_the_way_onto_a_dock_for_a_teammate(at):
    description = settings({"a": 0.4, "b": 1}, (), {"model": "turtlebot4"}, 6000)
    description["robots"][2]["at"] = at
    run = Watched(load_scenario(description | {"docks": {"d1": [0.25, 2, 3.14]}}))
    run.run_to(45)
    assert run.batteries.levels[1] > 0.42
    assert (run.bodies.collisions, run.robots[1].behaviour(Charging).docks.failures) == (0, {})


def test_the_trace_has_levels_that_fall_off_a_dock_and_rise_only_on_it(tmp_path):
    (path := tmp_path / "run.yaml").write_text(str(settings({"a": 0.3}, duration=60)))
    assert main(["sim", str(path), "--trace", str(tmp_path / "trace.csv")]) == 0
    rows = [row for row in csv.DictReader((tmp_path / "trace.csv").open()) if row["name"] == "a"][
        ::10
    ]
    changes = [(b, float(b["battery"]) - float(a["battery"])) for a, b in pairwise(rows)]
    rising = [(float(row["x"]), float(row["y"])) for row, change in changes if change > 0]
    assert max(math.dist(place, DOCKS["d1"][:2]) for place in rising) < 0.3
    assert (changes[0][1], changes[-1][1]) == pytest.approx((-0.75 / 600, 1 / 200), abs=2e-4)


def test_a_far_task_goes_to_a_robot_that_can_come_back_and_a_dispatch_too():
    dispatch = {"type": "dispatch", "from": "base", "at": 3, "event": [28, 1]}
    for job in task([28, 1]), dispatch:
        (figures,) = simulate(settings({"a": 0.3, "b": 0.9}, [job]))["jobs"]
        assert (figures["ok"], figures["winner"]) == (True, "b")


def test_a_task_waits_for_a_charge_and_fails_at_once_if_no_charge_would_do():
    endless = task([3, 3]) | {"steps": [{"wait": 2000}]}
    result = simulate(settings({"a": 0.2}, [task([28, 1], wait=30), endless]))
    far, endless = result["jobs"]
    assert (far["ok"], far["wait"] > 80, result["flat"]) == (True, True, [])
    assert endless["cause"] == "incapable"
    assert "on a full battery" in endless["reason"]


def test_a_worn_battery_is_measured_and_the_robot_turns_back_in_time():
    run = watched({"a": 1}, [task([28, 1], every=150)], run_time=10_000)
    run.batteries.specs[1] = BatterySpec(0, 400, 100)
    result = run.run()
    assert result["flat"] == []
    assert sum(each["ok"] for each in result["jobs"][0]["rounds"]) >= 4


def test_work_goes_to_the_fuller_robots_though_the_emptier_is_nearer():
    jobs = [task([4, 1], at=3 + 10 * n) for n in range(6)]
    result = simulate(settings({"a": 0.5, "b": 1, "c": 1}, jobs, run_time=9000, docks={}))
    assert "a" not in {job["winner"] for job in result["jobs"]}


def test_a_robot_that_is_well_on_its_way_keeps_its_task_when_a_fuller_one_comes_free():
    faults = [{"at": 1, "kill": "b"}, {"at": 30, "reboot": "b"}]
    description = settings({"a": 0.4, "b": 1}, [task([28, 1])], run_time=9000, docks={})
    assert simulate(description | {"faults": faults})["jobs"][0]["winner"] == "a"


@pytest.mark.parametrize("was_tried", [True, False])
def test_teammates_shun_a_dock_only_if_the_base_truly_tried_it(was_tried):
    run = watched({"a": 0.4, "b": 1}, model={"model": "turtlebot4"}, docks={"d": DOCKS["d1"]})
    robot = run.robots[1]
    robot._context.config = replace(robot._context.config, base_docks=True)
    while not robot.manoeuvre and run.timers.now < 60:
        run.step()
    robot.finish_manoeuvre(robot.manoeuvre, "no", run.timers.now, was_tried=was_tried)
    run.run_to(run.timers.now + 3)
    assert ("d" in run.robots[2].behaviour(Charging).docks.failures) == was_tried


@pytest.mark.parametrize("loss", [0, 0.3])
def test_four_robots_share_two_docks_through_many_charges_and_every_round_is_made(loss):
    jobs = [task(place, every=150) for place in ([20, 1], [12, 5])]
    radio = {"range": 12, "loss": loss}
    result = simulate(settings(dict.fromkeys("abcd", 0.7), jobs, charge_time=400, radio=radio))
    assert (result["ok"], result["flat"]) == (True, [])


@pytest.mark.parametrize("mishap", ["unplugged", "taken"])
def test_a_dock_that_fails_or_is_taken_is_reported_and_another_is_used(mishap):
    description = settings({"a": 0.4, "b": 1}, model={"model": "turtlebot4"})
    if mishap == "taken":
        description["world"]["clutter"] = [[0.5, 2, 0.3]]
    else:
        description["faults"] = [{"at": 0, "unplug": "d1"}]
    run = Watched(load_scenario(description))
    run.run_to(200)  # by when b, which would go to d1, has come to top up too
    ((_, _, failure),) = run.told(DockFailed)
    assert (failure.dock, run.batteries.levels[1] > 0.7, run.bodies.collisions) == ("d1", True, 0)
    assert run.robots[1].notices["docks"] == f"dock d1 has failed: {failure.reason}"


def test_a_robot_on_the_only_dock_gives_it_up_to_an_emptier_one_that_has_come():
    run = watched({"a": 0.6, "b": 0.3}, model={"model": "turtlebot4"}, docks={"d": [2.5, 1, 0]})
    run.run_to(3)
    assert run.batteries.charging == {"d": 1}
    run.run_to(60)
    assert (run.batteries.charging, run.bodies.collisions) == ({"d": 2}, 0)


def test_a_dock_whose_robot_is_at_work_on_it_is_passed_over():
    job = task([3, 3], robot="a") | {"steps": [{"wait": 100}]}
    run = watched({"a": 1, "b": 1}, [job], docks={"d1": [2.5, 1], "d2": [20, 1]})
    run.run_to(8)
    run.batteries.levels[2] = 0.3
    run.run_to(60)
    assert run.batteries.charging == {"d1": 1, "d2": 2}


def test_a_real_robot_that_sees_its_battery_drain_minds_it_with_no_setting():
    description = settings({"a": 0.5}, docks={}, robot={"model": "burger"})
    run = Watched(load_scenario(description))
    for second in range(200):
        run.run_to(second)
        run.robots[1].update_battery(0.5 - second / 1000)
        if run.robots[1].duty:
            break
    assert (run.robots[1].duty, 0.33 < 0.5 - second / 1000 < 0.4) == (Duty.CHARGE, True)


def test_a_stop_halts_a_robot_on_its_way_to_a_dock_and_it_goes_on_afterwards():
    orders = [
        {"type": kind, "from": "base", "at": at} for at, kind in ((4, "stop"), (20, "resume"))
    ]
    run = watched({"a": 0.15}, orders)
    run.run_to(5)
    stood = run.bodies.pose_of(1)
    run.run_to(19)
    assert (run.bodies.pose_of(1), gap(run, 1, DOCKS["d1"]) > 0.3) == (stood, True)
    run.run_to(40)
    assert run.batteries.charging == {"d1": 1}


@pytest.mark.parametrize("rule", ["measured", "guarded"])
def test_a_relay_hands_over_before_it_must_charge_and_the_chain_stands(rule):
    chain = {"type": "relay", "at": 2, "rule": rule, "leaders": {"base": [], "a": [[15, 3]]}}
    radio = {"range": 10}
    run = watched(
        dict.fromkeys("abcd", 1), [chain], run_time=3000, radio=radio, docks={"d": [0.5, 5]}
    )
    run.run_to(90)
    roles = {name: event.role for _, name, event in run.told(RoleChanged)}
    relay = run.scenario.team.number_of(next(n for n, role in roles.items() if role == "inner"))
    run.batteries.levels[relay] = 0.19
    while run.timers.now < 400 and not run.batteries.charging:
        run.step()
        linked = {0}
        for _ in run.robots:
            near = (n for n in range(5) for m in linked if gap(run, n, run.bodies.pose_of(m)) <= 10)
            linked = linked | set(near)
        assert 1 in linked
    assert (run.batteries.charging, run.robots[1].duty) == ({"d": relay}, Duty.CHAIN)


@pytest.mark.parametrize("planner", ["auto", "pack"])
def test_an_explorer_that_runs_low_goes_home_and_the_others_finish(planner):
    job = {"type": "explore", "at": 2, "base": "a", "planner": planner}
    description = settings({"a": 1, "b": 1, "c": 0.47}, [job], {"model": "burger"}, 6000, 600)
    description |= {"world": {"size": [7, 5]}, "docks": {"d": [0.4, 4.5, 3.14]}, "duration": 3000}
    description["robots"] = description["robots"][1:]
    run = Watched(load_scenario(description))
    run.run_to(20)
    run.batteries.levels[2] = 0.36
    result = run.run()
    run.run_to(run.timers.now + 60)
    assert (result["ok"], result["flat"], run.batteries.levels[2] > 0.36) == (True, [], True)


def test_explorers_top_up_once_they_are_home():
    job = {"type": "explore", "at": 1, "base": "a", "planner": "pack"}
    description = settings({"a": 0.9, "b": 0.8}, [job], {"model": "turtlebot4"}, 9000, 600)
    run = Watched(load_scenario(description | {"world": {"size": [7, 6]}}))
    assert run.run()["ok"]
    run.run_to(run.timers.now + 60)
    assert 2 in run.batteries.charging.values()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"docks": {"d": [40, 1]}}, "docks.d: .* outside the map"),
        ({"docks": {"d": [1, 1], "e": [1.1, 1]}}, "docks.e: it is less than 0.3 m from the dock d"),
        ({"faults": [{"at": 1, "unplug": "d3"}]}, "no dock is named 'd3'"),
        ({"robot": {"run_time": 0}}, "robot.run_time"),
        ({"world": {"people": 2}}, "world.people: need a world with a size or a map"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(settings({"a": 1}) | changes)


def test_too_few_docks_draw_a_warning():
    scenario = load_scenario(settings(dict.fromkeys("abcd", 1), charge_time=1000))
    assert list(cautions.before_run(scenario)) == [
        "2 docks cannot keep this team charged for long; even idle, it needs 3"
    ]

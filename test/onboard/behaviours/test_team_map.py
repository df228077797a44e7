"""A team maps a building that it has no map of, judged by true poses and the true floor."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pytest

import teams
from mapping_trials import Mapped
from multihop import load_scenario, simulate
from multihop.basics.errors import InputError
from multihop.basics.geometry import Point, Pose
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.behaviours.explore.pack.messages import PackPhase
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs
from multihop.onboard.behaviours.site.edits import MAP
from multihop.onboard.behaviours.site.packed_map import pack_map
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.localisation.mapping import merging
from multihop.onboard.network.replication.entries import Topic
from multihop.scenario.scenario_schema import Fault
from multihop.world.nav2_map import FREE, OCCUPIED, UNKNOWN, read_nav2_map
from multihop.world.overlay import cells_under, centres_of
from multihop.world.world import World

WALLS = [[4, 0, 4, 3.7], [8, 1.3, 8, 5], [0, 4.2, 0.8, 5], [5.6, 0, 6.2, 0.8], [10, 5, 10, 3.5]]
ROBOTS = [
    {"name": "a", "at": [1, 1], "told": [1.3, 0.7, 0.4]},
    {"name": "b", "at": [2.2, 1], "yaw": 2, "told": [1.9, 1.3, 1.6]},
    {"name": "c", "at": [1.2, 2.2], "yaw": -1, "told": [1.4, 2.6, -0.7]},
]
JOB = {"type": "explore", "at": 3, "base": "a", "planner": "pack", "home": True}
SHUT_IN = {  # c is told that it is with the others, but is in a larger room of the same width
    "world": {"size": [12, 5], "walls": [[4, 0, 4, 5], *WALLS[2:]], "known": False},
    "robots": [*ROBOTS[:2], {"name": "c", "at": [7, 2.5], "told": [2.5, 3, 0]}],
}
FAILING = teams.SHARED_DATA.parent / "scenarios" / "failing"


def settings(**changes):
    return {
        "version": 1,
        "duration": 900,
        "world": {"size": [12, 5], "walls": WALLS, "known": False},
        "radio": {"range": 30, "walls": "weaken", "loss": 0.2},
        "robot": {"model": "turtlebot4"},
        "localisation": {"source": "lidar"},
        "robots": ROBOTS,
        "jobs": [JOB],
    } | changes


def truly_mapped(run):
    result = run.run()
    walls, floor = run.map_error()
    assert (walls > 0.95, floor > 0.9, run.wrong_loops(), result["collisions"]) == (
        True,
        True,
        0,
        0,
    )
    return result["jobs"][0]


def test_the_map_is_true_has_no_teammates_on_it_and_all_then_drive_by_it():
    run = Mapped(settings())
    assert all(robot.config.world.is_blank for robot in run.robots)
    job = truly_mapped(run)
    assert (job["ok"], job["consistency"], job["unmerged"]) == (True, 1, [])
    assert len({robot.behaviour(SiteKeeper).site.map for robot in run.robots} - {""}) == 1
    assert all(robot.config.world.grid for robot in run.robots)
    huddle = np.add.outer(np.arange(0.5, 3.5, 0.02), 1j * np.arange(0.5, 3.5, 0.02))
    assert (cells_under(run.grid, run.on_the_map(huddle)) == FREE).all()
    rim = np.concatenate([run.grid.cells[[0, -1]].ravel(), run.grid.cells[:, [0, -1]].ravel()])
    assert (rim == UNKNOWN).all()
    assert max(run.visit([(11, 4.3), (6, 3), (9, 2.5)])) < 0.15
    assert not [k for robot in run.robots for k in robot._replica.entries if k.topic == Topic.MAP]


def test_parts_of_a_team_that_were_apart_all_along_merge_when_they_hear_each_other():
    cuts = [{"at": 0, "cut": pair, "for": 120} for n in "ab" for pair in ([n, "c"], ["c", n])]
    jobs = [{"type": "task", "at": 1, "from": "c", "steps": [{"go": [3, 4.4]}, {"go": [7, 2]}]}]
    robots = [*ROBOTS[:2], {"name": "c", "at": [1.2, 2.2]}]
    jobs += [{"type": "task", "at": 1, "from": "a", "steps": [{"go": [3, 3]}]}, JOB | {"at": 200}]
    run = Mapped(settings(faults=cuts, jobs=jobs, robots=robots))
    run.run_to(150)
    graphs = [robot.behaviour(SharedGraphs).worker.graph for robot in run.robots]
    assert [len(set(graph.parts)) for graph in graphs] == [1, 1, 1]
    names = [each.id for each in graphs[2].keyframes]
    assert len(names) > 6
    poses = [graph.poses[[graph.node_of(name) for name in names]] for graph in graphs]
    assert np.ptp(np.array(poses)[..., :2], axis=0).max() < 0.1
    assert run.wrong_loops() == 0


@pytest.mark.parametrize(
    "faults",
    [
        [{"at": 20, "reboot": "b"}],
        [{"at": 20, "carry": "b", "to": [2.5, 3, 1]}],
    ],
    ids=["reboot", "carried"],
)
def test_a_break_in_one_robots_path_does_not_spoil_the_map(faults):
    run = Mapped(settings(faults=faults))
    assert truly_mapped(run)["is_site_map"]


def test_a_power_cut_of_the_whole_team_loses_nothing_that_was_mapped():
    run = Mapped(settings())
    run.run_to(30)
    before = {each.id for each in run.graph.keyframes}
    run.run_to(37)
    for name in "abc":
        run.inject(Fault(37, kill=name))
    run.inject(Fault(37, reboot="a"))
    run.run_to(39)
    assert len(before) > 10
    assert before <= {each.id for each in run.graph.keyframes}


@pytest.mark.parametrize("seed", range(4))
def test_a_robot_that_is_told_a_place_three_metres_wrong_is_merged_rightly(seed):
    chance = random.Random(seed)
    told = [*Point(1.2, 2.2).moved(chance.uniform(0, math.tau), 3), chance.uniform(-3, 3)]
    run = Mapped(settings(robots=[*ROBOTS[:2], ROBOTS[2] | {"told": told}], seed=seed))
    run.run_to(2.5)
    believed, true = ([each.pose for each in run.robots], run.bodies.poses)
    assert believed[0].locate(believed[2]) == pytest.approx(true[0].locate(true[2]), abs=0.06)
    assert math.dist(believed[0].point, true[0].point) < 0.8  # the others' frame is not dragged


def test_a_robot_that_never_merges_is_named_and_what_it_saw_is_left_out():
    run = Mapped(settings(**SHUT_IN, jobs=[JOB | {"home": False}]))
    run.run_to(2)
    assert run.robots[2].own_pose.problem.cause == "its own map has not merged with the team's"
    result = run.run()
    assert result["jobs"][0]["unmerged"] == ["c"]
    assert "what c saw never merged with the map, and is left out" in result["warnings"]
    assert run.map_error()[0] > 0.95


def test_a_wrong_merge_fails_the_job_and_the_next_starts_clean(monkeypatch):
    monkeypatch.setattr(merging, "_agree", lambda *_, **__: True)
    run = Mapped(
        settings(**SHUT_IN, jobs=[JOB | {"home": False}, JOB | {"at": 120, "chain": ["b"]}])
    )
    run.run_to(10)
    assert run.wrong_loops()
    monkeypatch.undo()
    first, second = run.run()["jobs"]
    assert (first["ok"], first["is_site_map"], first["consistency"] < 0.9) == (False, False, True)
    assert (second["is_site_map"], second["unmerged"]) == (True, ["c"])
    assert run.map_error()[0] > 0.95


def test_a_later_exploration_extends_the_sites_map_and_does_not_move_it():
    run = Mapped(settings(jobs=[JOB | {"max_steps": 2}, JOB | {"at": 100}]))
    run.run_to(99)
    first = run.robots[1].config.world.grid
    jobs = run.run()["jobs"]
    assert [job["is_site_map"] for job in jobs] == [True, True]
    assert jobs[0]["true_floor"] < 0.7 < 0.9 < jobs[1]["true_floor"]
    assert jobs[1]["true_walls"] > 0.95
    second = run.robots[1].config.world.grid
    old_walls = centres_of(first, *np.nonzero(first.cells == OCCUPIED))
    assert (cells_under(second, old_walls) == OCCUPIED).all()


def test_a_team_on_the_open_plane_is_not_fenced_in_by_what_it_has_seen():
    jobs = [
        JOB | {"max_steps": 2},
        {"type": "task", "at": 60, "from": "a", "steps": [{"go": [-14, 3]}]},
    ]
    result = simulate(
        settings(world={}, localisation={}, robots=[{"name": "a", "at": [0, 0]}], jobs=jobs)
    )
    assert (result["ok"], result["jobs"][0]["is_site_map"]) == (True, False)


def test_a_teammate_that_stands_by_is_not_added_to_a_known_map():
    robots = [{key: each[key] for key in ("name", "at")} for each in ROBOTS]
    robots += [{"name": "d", "at": [2.8, 2.6], "holds_place": True}]
    world, jobs = {"size": [12, 5], "walls": WALLS}, [JOB | {"chain": ["b", "c"]}]
    (job,) = simulate(settings(world=world, robots=robots, jobs=jobs, seed=2))["jobs"]
    assert (job["ok"], job["is_site_map"], job["true_walls"]) == (True, False, 1)


def test_a_job_that_nobody_joins_leaves_the_site_with_no_map():
    robots = [{"name": "base", "at": [0.5, 0.5], "model": "station"}, *ROBOTS]
    run = Mapped(
        settings(
            robots=robots, jobs=[JOB | {"base": "base"}], faults=[{"at": 2.5, "blackout": 500}]
        )
    )
    (job,) = run.run()["jobs"]
    assert (job["reason"], run.robots[0].config.lacks_map) == ("no other robot answered", True)


@pytest.mark.parametrize("how", ["cancelled", "replaced"])
def test_a_job_that_is_overtaken_as_it_draws_ends_and_its_map_is_not_used(how):
    run = Mapped(settings(jobs=[JOB | {"max_steps": 2, "home": False}]))
    base, pushed = run.robots[0], pack_map(World.from_walls((12, 5), WALLS))
    run.run_to(4)
    while base.behaviour(Explorer)._pack_member.pack.terms.phase != PackPhase.CONCLUDING:
        run.step()
    if how == "cancelled":
        run.call("a", lambda robot, now: robot.cancel(run.referee.judges[0].ticket, now))
    else:
        run.call("a", lambda robot, now: robot.behaviour(SiteKeeper, now).edit(MAP, pushed))
    run.run_to(run.timers.now + 20)
    assert run.result()["jobs"][0]["cause"] == how
    maps = {robot.behaviour(SiteKeeper).site.map for robot in run.robots}
    assert maps == {"" if how == "cancelled" else pushed.fingerprint}
    assert all(robot.is_idle for robot in run.robots)


def test_one_robots_reboots_do_not_outvote_the_team():
    faults = [{"at": at, "reboot": "c"} for at in (7, 14, 21)]
    run = Mapped(settings(**SHUT_IN, faults=faults, jobs=[JOB | {"at": 30, "chain": ["b"]}]))
    assert run.run()["jobs"][0]["is_site_map"]
    assert cells_under(run.grid, np.array([1.5 + 2j, 6 + 2j])).tolist() == [FREE, UNKNOWN]


def test_a_newcomer_that_never_merges_is_named_by_its_own_name():
    *founders, newcomer = SHUT_IN["robots"]
    late = {"robots": founders, "faults": [{"at": 2, "join": newcomer}]}
    run = Mapped(settings(**SHUT_IN | late, jobs=[JOB | {"at": 25, "home": False}]))
    assert run.run()["jobs"][0]["unmerged"] == ["c"]


def test_driving_over_known_ground_adds_nothing_to_the_graph():
    lap = [{"go": place} for place in ([3, 1], [3, 3.5], [1.2, 3], [1, 1])]
    jobs = [{"type": "task", "at": 1 + 100 * n, "from": "a", "steps": lap * 3} for n in range(3)]
    run = Mapped(settings(robots=[{"name": "a", "at": [1, 1]}], jobs=jobs))
    run.run_to(101)
    entries = run.robots[0].behaviour(SharedGraphs).held_from(0, 0)
    assert run.run()["driven"] > 70
    assert run.robots[0].behaviour(SharedGraphs).held_from(0, 0) <= entries + 2


def test_an_exploring_chain_works_on_these_poses():
    robots = [ROBOTS[0] | {"at": [2, 2], "told": [2.2, 1.8, 0.1]}, *ROBOTS[1:]]
    result = simulate(settings(robots=robots, jobs=[JOB | {"planner": "auto"}], radio={"range": 5}))
    (job,) = result["jobs"]
    assert (job["ok"], result["collisions"]) == (True, 0)
    assert max(job["visited_by_step"]) >= 9
    assert result["pose_error"]["mean"] < 0.05


def test_a_stop_that_keeps_holds_the_exploration_and_it_then_finishes():
    stop = {"type": "stop", "at": 15, "from": "a", "keep": True}
    run = Mapped(settings(jobs=[JOB, stop, {"type": "resume", "at": 60, "from": "a"}]))
    run.run_to(18)
    stopped_at = list(run.bodies.poses)
    run.run_to(59)
    assert run.bodies.poses == stopped_at
    assert truly_mapped(run)["ok"]


def test_a_robot_that_is_told_no_place_stands_and_says_so_until_it_is():
    run = Mapped(settings(jobs=[]))
    run._lidar_hosts[2] = SimpleNamespace(last_pose=None)
    run.inject(Fault(0, reboot="c"))
    run.run_to(4)
    assert "has not been told where it stands" in run.robots[2].trouble.reason
    run.call("c", lambda robot, now: robot.tell_pose(Pose(*ROBOTS[2]["told"]), now))
    run.run_to(8)
    assert (run.robots[2].trouble, run.robots[2].own_pose.problem) == (None, None)


def test_point_robots_cannot_map():
    with pytest.raises(InputError, match="a point robot has no lidar"):
        load_scenario(settings(robot={"model": "point"}))


def failing(name, tmp_path, **changes):
    (copy := tmp_path / name).write_text((FAILING / name).read_text())
    return simulate(load_scenario(copy, changes=changes))


@pytest.mark.skipif(not FAILING.exists(), reason="needs the shared scenarios")
@pytest.mark.slow
class TestWhatWentWrong:
    def test_a_smeared_map_is_called_so_and_is_not_used(self, tmp_path):
        (job,) = failing("smeared_map.yaml", tmp_path, duration=400)["jobs"]
        assert job["true_walls"] < 0.9
        assert (job["ok"], job["is_site_map"]) == (False, False)
        assert "the map contradicts itself" in job["reason"]

    def test_the_explored_map_is_driven_by(self, tmp_path):
        result = failing("explored_map_unused.yaml", tmp_path)
        assert (result["ok"], result["jobs"][1]["wait"] < 160) == (True, True)


def test_a_long_corridor_is_mapped_to_its_end_and_an_unfinished_map_is_saved(tmp_path):
    walls = [[-1, -1, 30, -1], [-1, 1, 30, 1], [-1, -1, -1, 1], [30, -1, 30, 1]]
    job = JOB | {"home": False, "save_map": str(tmp_path / "found.yaml")}
    corridor = {"world": {"walls": walls}, "localisation": {}, "jobs": [job]}
    corridor["robots"] = [{"name": "a", "at": [0, 0]}]
    for duration, end in (40, 13), (900, 30):
        result = simulate(settings(**corridor, duration=duration))
        grid = read_nav2_map(tmp_path / "found.yaml")
        floor = centres_of(grid, *np.nonzero(grid.cells == FREE))
        assert floor.real.max() == pytest.approx(end, abs=1.5 if duration == 40 else 0.1)
        assert (
            result["ok"] == (duration == 900) != any("unfinished" in w for w in result["warnings"])
        )
        assert (result["jobs"][0]["mapped"] > 0.99) == result["ok"]

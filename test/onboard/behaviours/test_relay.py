"""Relay chains, judged from true poses."""

import math
import random
import struct
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import pytest

import relay_trials
import teams
from fuzzers import varied
from helpers import line, needs_shared_data
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.auction.events import TaskDropped, TaskHeld
from multihop.onboard.behaviours.relay.chains import Chains
from multihop.onboard.behaviours.relay.events import (
    RelayEnded,
    RelayProgress,
    RoleChanged,
    WaypointEnded,
)
from multihop.onboard.behaviours.relay.tethered import messages
from multihop.onboard.behaviours.relay.tethered.midpoint import PublishedGradient
from multihop.onboard.wire.codec import packed
from multihop.onboard.wire.frame import Frame, Ticket, encode
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.jobs.relay import RelayJob
from multihop.scenario.jobs.send import SendJob
from multihop.scenario.scenario_schema import (
    Fault,
    RelaySection,
    RobotEntry,
    RobotSection,
    WorldSection,
)
from multihop.simulation.judging.relay import redundancy_level
from multihop.world.region import Disk, Region, Side
from teams import Watched


def crowd(count, at=(0, 0), seed=1):
    return relay_trials.huddle(random.Random(seed), count, Point(*at))


def scout_to(*waypoints, at=1, **options):
    return RelayJob({"0": (), "1": tuple(Point(*point) for point in waypoints)}, at=at, **options)


def watch(points, jobs, radio=None, **rest):
    return relay_trials.Watch(teams.scenario_of(points, jobs, radio, **rest))


def positions(run):
    return [pose.point for pose in run.bodies.poses]


def roles(run):
    return {name: event for _, name, event in run.told(RoleChanged)}


@pytest.mark.parametrize("seed", [1, *range(5, 14)])
@pytest.mark.slow
def test_the_guard_never_lets_the_team_split(seed):
    assert not relay_trials.splits_trial(seed, "guarded")["split"]


def test_the_published_rule_does_split_under_heavy_loss():
    assert any(relay_trials.splits_trial(seed, "midpoint")["split"] for seed in range(24, 100, 5))


def test_the_split_check_notices_a_broken_guard(monkeypatch):
    monkeypatch.setattr("multihop.onboard.motion.wheels.Wheels.confine", lambda seat, region: None)
    assert any(relay_trials.splits_trial(seed, "guarded")["split"] for seed in (5, 6, 7))


@pytest.mark.slow
def test_eight_burgers_all_join_and_the_scout_gets_as_near_as_is_safe_and_says_so():
    result = relay_trials.reach_trial(1)
    assert sorted(result["chain"]) == list("01234567")
    assert 0.9 * 7 * teams.RANGE <= result["farthest"] <= 7 * teams.RANGE
    assert result["reason"].startswith("a goal is out of reach: 7 got no nearer than 12.")
    assert (result["split"], result["collisions"]) == (False, 0)


@pytest.mark.parametrize("rule", ["midpoint", "guarded"])
def test_inner_followers_settle_at_the_midpoints(rule):
    run = Watched(crowd(5), [scout_to((12, 0), rule=rule)])
    run.run_to(60)
    chain = [positions(run)[int(name)] for name in run.run()["jobs"][0]["chain"]]
    assert [x for x, _ in chain] == pytest.approx([0, 3, 6, 9, 12], abs=0.3)


def test_rule_2_only_ever_lowers_the_gradient():
    gradient = PublishedGradient()
    for sender, g in [(7, 3), (8, 1), (9, 2), (8, 5)]:
        gradient.hear(sender, g, Point(sender, g))
    assert (gradient.g, gradient.x_low) == (2, (8, 5))


def test_outer_followers_come_in_from_afar_also_when_their_guide_dies():
    tail = [Point(0, 0), Point(1, 1), Point(-3, 0), Point(-3, 1), Point(-6, 0), Point(-9, 0)]
    run = Watched(tail, [scout_to((14.5, 0))], faults=(Fault(5, kill="2"),))
    (result,) = run.run()["jobs"]
    assert (result["ok"], sorted(result["chain"]), result["connected"]) == (
        True,
        list("01345"),
        True,
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_racing_promotions_keep_a_tree_at_every_instant(seed):
    run = Watched(crowd(12, seed=seed), [scout_to((30, 0))], {"loss": 0.5}, seed=seed)
    run.run_to(150)
    parents, was_one_line = {}, False
    for _, name, event in run.told(RoleChanged):
        parents[name] = event.parent
        was_one_line |= len(set(parents.values())) == 12
        assert nx.is_directed_acyclic_graph(nx.DiGraph(list(parents.items())))
    assert {event.role for event in roles(run).values()} == {"leader", "inner"}
    assert was_one_line


def test_pose_errors_within_the_stated_bound_cannot_break_a_taut_chain():
    points = crowd(4)
    errors = [Point(0.2 * (-1) ** n, 0) for n in range(4)]
    robots = tuple(RobotEntry(str(n), points[n], position_error=errors[n]) for n in range(4))
    splits = [
        watch(
            [], [scout_to((40, 0))], robots=robots, relay=RelaySection(pose_error=bound)
        ).result()["split"]
        for bound in (0.2, 0.0)
    ]
    assert splits == [False, True]


def test_bodies_keep_clear_of_each_other_when_the_chain_goes_slack():
    run = Watched(crowd(6), [scout_to((6, 0), (1, 0))], robot=relay_trials.BURGER)
    result = run.run()
    run.run_to(result["sim_time"] + 15)
    assert (result["ok"], run.bodies.collisions) == (True, 0)
    assert min(math.dist(a, b) for a, b in combinations(positions(run), 2)) > 0.28


@pytest.mark.parametrize("walls", ["block", "ignore"])
@pytest.mark.slow
def test_the_chain_bends_along_a_corridor(walls):
    bends = (
        (3, 0, 3, 2.6),
        (3, 2.6, 7, 2.6),
        (7, 2.6, 7, 6),
        (3, 3.6, 3, 8),
        (3, 3.6, 6, 3.6),
        (6, 3.6, 6, 8),
    )
    world = WorldSection(size=(10, 8), walls=bends)
    result = watch(
        crowd(6, (1.5, 1.5)),
        [scout_to((9, 1))],
        {"walls": walls, "loss": 0.3},
        world=world,
        robot=relay_trials.BURGER,
    ).result()
    assert (result["ok"], result["split"], result["collisions"]) == (True, False, 0)


@needs_shared_data
@pytest.mark.parametrize("name", relay_trials.MAPS)
@pytest.mark.slow
def test_round_corners_on_public_maps(name):
    result = relay_trials.walls_trial(0, name)
    assert (result["ok"], result["split"], result["collisions"]) == (True, False, 0)


def test_a_chain_that_winds_round_a_block_is_cut_short():
    block = ((3, 3, 7, 3), (7, 3, 7, 5.5), (7, 5.5, 3, 5.5), (3, 5.5, 3, 3))
    job = scout_to((9, 1), (9, 7), (1, 7), (1.5, 3), (20, 1))
    world = WorldSection(size=(22, 9), walls=block)
    result = watch(crowd(8, (1.5, 1.5)), [job], {"walls": "block"}, world=world).result()
    assert (result["ok"], result["split"]) == (True, False)


@pytest.mark.parametrize(
    ("robots", "goals"),
    [(9, [(14, 0), (-14, 2)]), (11, [(22, 0), (0, 6), (-5, -5)]), (8, [(22, 0), (-2, 0)])],
)
@pytest.mark.parametrize("seed", range(2))
def test_three_or_more_leaders_share_out_the_followers(robots, goals, seed):
    leaders = {"0": ()} | {str(n + 1): (Point(*goal),) for n, goal in enumerate(goals)}
    result = watch(crowd(robots, seed=seed), [RelayJob(leaders)], seed=seed).result()
    assert (result.get("reason"), result["split"]) == (None, False)


def test_goals_may_change_on_the_way():
    run = Watched(crowd(5), [scout_to((14, 0)), scout_to((0, 9), (-12, 0), at=12)])
    first, second = run.run()["jobs"]
    assert (first["ok"], first["replaced"], second["ok"], second["splits"]) == (True, True, True, 0)
    assert [event.index for _, _, event in run.told(WaypointEnded)] == [0, 1]
    assert math.dist(positions(run)[1], (-12, 0)) < 0.3


def test_a_long_list_of_waypoints_is_visited_in_order():
    zigzag = [(n, n % 2) for n in range(1, 11)]
    run = Watched(crowd(4), [scout_to(*zigzag, pause=2)], {"loss": 0.3})
    assert run.run()["ok"]
    ends = run.told(WaypointEnded)
    assert [event.index for _, _, event in ends] == list(range(10))
    assert min(b[0] - a[0] for a, b in pairwise(ends)) > 2 + 1.4


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 28])  # in 28 a Burger is stuck behind the base
@pytest.mark.slow
def test_the_chain_closes_round_a_dead_relay(seed):
    result = relay_trials.kill_trial(seed)
    assert (result["reconnected"], result["ok"], result["collisions"]) == (True, True, 0)


@pytest.mark.parametrize("rebooted", "123")
def test_a_rebooted_member_joins_again(rebooted):
    (result,) = teams.run(
        crowd(4), [scout_to((10, 0), (0, 11))], faults=(Fault(14, reboot=rebooted),)
    )
    assert (result["ok"], len(result["chain"])) == (True, 4)


def test_a_robot_that_is_dead_from_the_start_delays_the_muster_and_an_absent_leader_fails_it():
    outcomes = [
        teams.run(crowd(4), [scout_to((6, 0))], faults=(Fault(0, kill=n),))[0] for n in "31"
    ]
    assert [outcome.get("reason") for outcome in outcomes] == [None, "no route leads to 1"]


def test_data_takes_the_shortest_path_and_not_the_chain():
    chain, send = teams.run(crowd(8), [scout_to((6, 0)), SendJob("0", "1", at=60)])
    assert (len(chain["chain"]), send["hops"]) == (8, 2)


def test_a_relay_is_not_auctioned_off_until_the_chain_is_released():
    far_off = DispatchJob("0", Point(5, 20), at=20, wait=10)
    held, released = (
        Watched(crowd(4), [scout_to((10, 0), hold=hold), replace(far_off, wait=30)])
        for hold in (True, False)
    )
    assert held.run()["jobs"][1]["reason"] == "no free robot bid within 30 s"
    assert released.run()["ok"]
    assert released.told(TaskHeld)[0][0] > released.told(RelayEnded)[0][0]
    assert {event.role for event in roles(released).values()} == {"free"}


@pytest.mark.parametrize("seed", range(6))
def test_a_chain_lends_the_robots_that_it_can_do_without_and_stays_whole(seed):
    chance = random.Random(seed)
    tasks = [
        DispatchJob("0", Point(chance.uniform(0, 6), 2.5), at=60 + chance.uniform(0, 3), wait=60)
        for _ in range(3)
    ]
    run = Watched(crowd(6, seed=seed), [scout_to((6, 0)), *tasks], {"loss": 0.1 * seed}, seed=seed)
    while not run.referee.is_over(run.timers.now):
        run.step()
        members = [int(name) for name, event in roles(run).items() if event.role != "free"]
        if run.timers.now > 60:
            assert nx.is_connected(teams.disk_graph(positions(run)).subgraph(members))
    assert run.result()["ok"]
    run.run_to(run.timers.now + 30)
    assert "free" not in {event.role for event in roles(run).values()}


def test_a_winner_that_is_called_into_a_chain_hands_its_task_back():
    jobs = [DispatchJob("0", Point(6, 30), at=3, wait=5), scout_to((-3, 0), at=4)]
    run = Watched(line(3), jobs, robot=RobotSection("point", 0.3))
    task, chain = run.run()["jobs"]
    assert [event.reason for _, _, event in run.told(TaskDropped)] == ["it is needed in a chain"]
    assert (task["ok"], chain["ok"], chain["splits"]) == (False, True, 0)


def test_the_redundancy_level_and_split_count_agree_with_networkx():
    assert [redundancy_level(links, 5) for links in (4, 7, 10)] == [0, 0.5, 1]
    run = Watched(crowd(5), [scout_to((10.5, 0), at=0)], faults=(Fault(16, kill="3"),))
    levels, connected = [], [True]
    while not run.referee.is_over(run.timers.now):
        run.step()
        graph = teams.disk_graph(
            [at for at, robot in zip(positions(run), run.robots, strict=True) if robot]
        )
        count = len(graph)
        levels.append(max(0, (graph.size() - count + 1) / (math.comb(count, 2) - count + 1)))
        connected.append(nx.is_connected(graph))
    (result,) = run.run()["jobs"]
    assert result["redundancy"] == pytest.approx(sum(levels) / len(levels), abs=0.005)
    assert (
        result["splits"] == sum(before and not after for before, after in pairwise(connected)) > 0
    )


def test_the_largest_relay_frames_fit():
    at, chain = Point(1, 2), Ticket(1, 2)
    news = messages.RootNews(1, at, messages.Pull.NEED, True, True, True)
    below = tuple(range(6)), (messages.TetherReply(1, 1, True),) * 6
    join_point = messages.JoinPoint(1, at, True)
    largest = [
        messages.MemberState(
            chain, 1, 1, at, news, 1, at, 1, 1, 1, 1, at, join_point, 1, 1, *below
        ),
        messages.Proposal(chain, 1, 1, Region((Disk(at, 1),), (Side(at, 1),) * 15)),
    ]
    assert max(len(encode(Frame(1, message))) for message in largest) <= 226


def test_a_follower_that_starts_behind_a_weakening_wall_is_not_left_behind():
    world = WorldSection(walls=((-1, -0.6, -1, 0.6),))
    points = [Point(0, 0), Point(1, 0), Point(-1.9, 0)]
    (result,) = teams.run(points, [scout_to((7, 0))], {"walls": "weaken"}, world=world)
    assert (result["ok"], result["chain"], result["splits"]) == (True, ["0", "2", "1"], 0)


def test_robots_behind_a_relay_that_dies_as_the_muster_ends_still_come():
    run = Watched(line(5), [RelayJob({"0": (), "4": (Point(8, 3),)})])
    while not any(not event.mustering for *_, event in run.told(RelayProgress)):
        run.step()
    run.inject(Fault(run.timers.now, kill="2"))
    (result,) = run.run()["jobs"]
    assert (result["ok"], result["connected"]) == (True, True)


def test_a_scout_goes_as_near_as_it_can_to_a_goal_that_is_walled_off():
    world = WorldSection(size=(10, 4), walls=((7, 0, 7, 4),))
    (result,) = teams.run(crowd(4, (1, 2)), [scout_to((8, 2))], world=world)
    assert result["reason"].startswith("a goal is out of reach: 1 got no nearer than 1.0")


def test_of_two_chains_called_at_once_one_takes_the_whole_team():
    jobs = [RelayJob({"0": (), "1": (Point(-6, 0),)}), RelayJob({"4": (), "3": (Point(18, 0),)})]
    first, second = teams.run(line(5), jobs)
    assert (first["ok"], first["splits"]) == (True, 0)
    assert second["reason"] == "0's chain needs 4 too"


@pytest.mark.parametrize(
    ("radio", "rest"),
    [
        ({"beacon_period": 0.1}, {"faults": (Fault(8, cut=("1", "0"), for_=20),)}),
        ({"beacon_period": 0.1, "range": 1500}, {"robot": RobotSection("point", 0.2)}),
        ({"delay": 3}, {"duration": 900}),
    ],
)
def test_time_outs_suit_fast_beacons_long_ranges_and_long_delays(radio, rest):
    assert teams.run(crowd(3), [scout_to((7, 0))], radio, **rest)[0]["ok"]


def test_a_missed_waypoint_is_not_forgotten_when_its_leader_reboots():
    run = Watched(crowd(2), [scout_to((20, 0), (0, 3), pause=10)])
    while not run.told(WaypointEnded):
        run.step()
    run.run_to(run.timers.now + 3)
    run.inject(Fault(run.timers.now, reboot="1"))
    assert "out of reach" in run.run()["jobs"][0]["reason"]


def test_orders_and_reports_cross_a_line_of_robots_that_lose_most_frames():
    job = RelayJob({"0": (), "4": (Point(12, 1),)}, at=1, hold=False)
    run = Watched(line(5), [job], {"loss": 0.85}, duration=200)
    assert run.run()["ok"]
    run.run_to(run.timers.now + 40)
    assert {event.role for event in roles(run).values()} == {"free"}


@pytest.mark.parametrize("options", [{}, {"rule": "midpoint"}, {"as_needed": True}], ids=str)
def test_no_entry_about_a_chain_crashes_a_robot(options):
    chance, forged = random.Random(1), 0
    for seed in range(6):
        run = Watched(crowd(4), [scout_to((7, 0), (0, 5), **options)], seed=seed)
        for second in range(4, 14):
            run.run_to(second)
            chains = chance.choice(run.robots).behaviour(Chains, run.timers.now)
            for chain in list(chains._known.values()):
                for key, record in list(chain.records.items()):
                    try:
                        body = packed(varied(chance, record))
                    except (struct.error, OverflowError, ValueError):
                        continue
                    forged += 1
                    chain._replica.post(key, body, 60)
    assert forged > 60

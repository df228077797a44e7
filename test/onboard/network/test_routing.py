import random

import networkx as nx
import pytest

import delivery
import teams
from helpers import line
from multihop.basics.errors import InputError
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.send import Send, Tunnels
from multihop.onboard.network.transport.fragments import (
    MAX_MESSAGE_BYTES,
    MessageReceived,
    SendEnded,
)
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.jobs.publish import PublishJob
from multihop.scenario.jobs.send import SendJob
from multihop.scenario.jobs.wander import WanderJob
from multihop.scenario.scenario_schema import Fault, TunnelEntry, WorldSection
from teams import Watched


@pytest.mark.parametrize("condition", delivery.CONDITIONS)
def test_sends_arrive_whatever_the_radio(condition):
    sends = delivery.trial(0, condition, "auto", robots=40)
    assert [send.get("reason") for send in sends] == [None] * 10


@pytest.mark.parametrize("seed", range(5))
def test_a_discovered_route_is_a_shortest_one(seed):
    points = teams.connected_team(random.Random(seed), 50, 8)
    (send,) = teams.run(points, [SendJob("0", "49", at=3)])
    assert send["hops"] == nx.shortest_path_length(teams.disk_graph(points), 0, 49)


def test_where_faces_fail_discovery_still_finds_the_robot_nearest_a_place():
    chance, outcomes = random.Random(1), {"gfg": [], "auto": []}
    for _ in range(15):
        place, *points = teams.scatter(chance, 16, 6)
        # A tree, and a few more links, that take no notice of geometry.
        pairs = [(n, chance.randrange(n)) for n in [*range(1, 15), *range(8, 15)]]
        radio = {"range": 9, "links": tuple((str(a), str(b)) for a, b in pairs)}
        for routing, right in outcomes.items():
            (send,) = teams.run(points, [SendJob("0", place, at=5, routing=routing)], radio)
            right.append(teams.is_nearest(points, send["receiver"], place))
    assert all(outcomes["auto"])
    assert not all(outcomes["gfg"])


def test_an_unreachable_robot_is_reported_at_the_timeout():
    run = Watched([*line(3), Point(50, 0)], [SendJob("0", "3", at=3, timeout=12)])
    (send,) = run.run()["jobs"]
    assert send["reason"] == "3 is unreachable: no route was found in 12 s"
    assert [time for time, _, _ in run.told(SendEnded)] == [15]


def test_a_send_outlasts_a_blackout():
    (send,) = teams.run(line(4), [SendJob("0", "3", at=4)], faults=(Fault(3, blackout=10),))
    assert send["ok"]


def test_a_route_is_mended_round_a_dead_robot():
    points = [Point(0, 0), Point(3, 0), Point(6, 0), Point(1.5, 3), Point(4.5, 3)]
    jobs = [SendJob("0", "2", at=3), SendJob("0", "2", at=5.1)]
    sends = teams.run(points, jobs, faults=(Fault(5, kill="1"),))
    assert [send["hops"] for send in sends] == [2, 3]


def test_messages_follow_a_robot_as_it_crosses_the_team():
    points = [Point(1 + 3 * column, 1 + 3 * row) for column in range(6) for row in range(6)]
    jobs = [
        WanderJob(until=70, robots=("36",)),
        *(SendJob("0", "36", at=t) for t in range(3, 63, 3)),
    ]
    _, *sends = teams.run([*points, Point(8, 8)], jobs, world=WorldSection(size=(17, 17)))
    assert all(send["ok"] for send in sends)
    assert len({send["hops"] for send in sends}) > 3


@pytest.mark.parametrize("size", [0, 150, 151, 5000, MAX_MESSAGE_BYTES])
def test_a_message_arrives_whole_and_once_under_loss(size):
    data = random.Random(size).randbytes(size)
    run = Watched(line(4), radio={"loss": 0.3})
    run.do(0, lambda robot, now: robot.start(Send("3", data), now))
    run.run_to(20 + size / 300)
    assert [(name, event.data) for _, name, event in run.told(MessageReceived)] == [("3", data)]
    assert [(event.ok, event.receiver) for _, _, event in run.told(SendEnded)] == [(True, "3")]
    assert max(map(len, run.frames)) <= 250


def test_a_message_over_the_limit_is_refused():
    with pytest.raises(InputError, match="at most 32768 bytes, not 32769"):
        Watched(line(2)).robots[0].start(Send("1", bytes(MAX_MESSAGE_BYTES + 1)), 0.0)


def test_a_tunnel_keeps_order_and_its_rate_and_drops_the_oldest():
    run = Watched(line(5), tunnels=(TunnelEntry("scan", "4", "0", rate=2),))
    run.run_to(3)
    run.do(
        4,
        lambda robot, now: [
            robot.behaviour(Tunnels, now).publish("scan", bytes([n]) * 400) for n in range(25)
        ],
    )
    run.run_to(15)
    arrivals = run.told(MessageReceived)
    assert [(e.topic, e.hops, e.data[0]) for _, _, e in arrivals] == [
        ("scan", 4, n) for n in (0, *range(15, 25))
    ]
    assert arrivals[-1][0] - arrivals[1][0] == pytest.approx(4.5, abs=0.05)
    assert run.robots[4].counters == {"messages on scan dropped: over the rate": 14}


def test_an_auction_is_not_held_up_by_a_tunnel_that_fills_the_radio():
    tunnels = (TunnelEntry("scan", "4", "0", rate=100), TunnelEntry("map", "0", "4", rate=100))
    floods = [PublishJob(t.from_, t.topic, at=3, count=5, rate=50, bytes=30_000) for t in tunnels]
    auction = DispatchJob("0", Point(12, 1), at=10, protocol="saap", drive=False)
    radio = {"capacity": 50_000}
    *unfinished, busy = teams.run(line(5), [*floods, auction], radio, tunnels=tunnels, duration=20)
    assert not any(flood["ok"] for flood in unfinished)
    assert busy["winner"] == "4"
    assert busy["latency"] < 5


def test_a_message_is_sent_again_if_its_receiver_reboots_halfway():
    run = Watched(
        line(4), [SendJob("0", "3", at=3, bytes=30_000)], faults=(Fault(3.5, reboot="3"),)
    )
    run.run_to(40)
    assert run.who(MessageReceived) == ["3"]
    assert run.told(MessageReceived)[0][0] < run.told(SendEnded)[0][0]


@pytest.mark.parametrize(
    "radio", [{"capacity": 9600, "beacon_period": 2}, {"beacon_period": 20}, {"delay": 0.1}]
)
def test_a_tunnel_waits_for_a_slow_radio(radio):
    job, tunnels = PublishJob("0", "map", count=1, bytes=5000), (TunnelEntry("map", "0", "3"),)
    assert teams.run(line(4), [job], radio, tunnels=tunnels, duration=900)[0]["ok"]

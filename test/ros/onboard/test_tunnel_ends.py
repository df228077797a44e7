"""Tunnels and long sends between real stacks, used as a user's own nodes would use them."""

import random

import pytest

pytestmark = pytest.mark.ros
msg = pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

import rclpy
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from multihop_msgs.action import Send
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from multihop_ros.common import qos

PAIR = "robots: [{name: a, at: [1, 1]}, {name: b, at: [3, 1]}]\nworld: {size: [6, 3]}\n"


def subscribe(team, kind, topic, profile):
    heard = []
    team.node.create_subscription(kind, topic, heard.append, profile)
    return heard


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def test_each_tunnel_follows_its_publisher(live_team):
    team = live_team(
        PAIR + "tunnels:\n"
        "  - {topic: scan, type: sensor_msgs/msg/LaserScan, from: b, to: a, rate: 0.5}\n"
        "  - {topic: map, type: nav_msgs/msg/OccupancyGrid, from: b, to: a}\n"
        "  - {topic: notes/long, from: b, to: a, rate: 10}\n",
        start=False,
    )
    grid = OccupancyGrid(data=([0] * 380 + [100] * 4) * 384)
    team.node.create_publisher(OccupancyGrid, "/b/map", qos.LATEST).publish(grid)
    team.wait_for(lambda: team.node.count_subscribers("/b/map"))
    team.start()
    ages, reports = [], team.listen(DiagnosticArray, "/b/diagnostics")
    team.node.create_subscription(
        LaserScan,
        "/a/from/b/scan",
        lambda scan: ages.append(team.conductor.sim_time.now - seconds(scan.header.stamp)),
        qos.SENSORS,
    )
    notes = subscribe(team, String, "/a/from/b/notes/long", qos.LOG)
    publisher = team.node.create_publisher(String, "/b/notes/long", qos.LOG)
    team.wait_for(lambda: len(ages) >= 4)

    burst = [f"{number} " * 5000 for number in range(30)]
    for text in burst:
        publisher.publish(String(data=text))
    team.wait_for(lambda: len(notes) >= len(burst))
    assert [note.data for note in notes] == burst
    assert min(ages[1:]) < 1  # a queue would hold each for 2 s or more

    maps = subscribe(team, OccupancyGrid, "/a/from/b/map", qos.LATEST)
    assert team.wait_for(lambda: maps) == [grid]

    reports.clear()
    # The watchdog and the radio report on the same topic.
    status = team.wait_for(lambda: [s for r in reports for s in r.status if "tunnels" in s.name])[
        -1
    ]
    figures = {each.key: float(each.value) for each in status.values}
    assert (status.level, figures["map to a: delivered"]) == (status.OK, 1)
    assert figures["scan to a: skipped"] > 10
    assert not [each for each in team.supervisor.warnings() if "messages on" in each]


def test_a_store_outlasts_a_blackout_and_the_death_of_its_process(live_team):
    team = live_team(
        PAIR + "tunnels: [{topic: log, from: b, to: a, rate: 10, store: 1}]\n"
        "faults: [{at: 3, blackout: 20}, {at: 16, reboot: b}]"
    )
    lines = subscribe(team, String, "/a/from/b/log", qos.LOG)
    publisher = team.node.create_publisher(String, "/b/log", qos.LOG)
    team.wait(6)
    for number in range(20):
        publisher.publish(String(data=str(number)))
    team.wait(11)
    assert not lines
    team.wait_for(lambda: len(lines) >= 20)
    team.wait(2)
    assert [line.data for line in lines] == [str(number) for number in range(20)]


def test_a_late_subscriber_gets_the_last_message_of_each_latched_publisher(live_team):
    team = live_team(PAIR + "tunnels: [{topic: static, from: b, to: a, rate: 10}]\n", start=False)
    node = rclpy.create_node("statics", context=team.node.context)
    publishers = [node.create_publisher(String, "/b/static", qos.HISTORY) for _ in range(4)]
    for publisher, name in zip(publishers, "wxyz", strict=True):
        for version in "01":
            publisher.publish(String(data=name + version))
    team.start()

    def latched():
        late, heard = node.create_subscription(String, "/a/from/b/static", print, qos.HISTORY), []
        team.wait(0.5)
        while taken := late.handle.take_message(String, False):
            heard.append(taken[0].data)
        node.destroy_subscription(late)
        return sorted(heard)

    team.wait_for(lambda: latched() == ["w1", "x1", "y1", "z1"], patience=30)
    publishers[1].publish(String(data="x2"))
    node.destroy_publisher(publishers[2])
    team.wait_for(lambda: latched() == ["w1", "x2", "z1"], patience=30)
    for robot in "ab":
        team.supervisor.kill(f"{robot}.stack")
        team.supervisor.start(f"{robot}.stack")
        publishers[0].publish(String(data=f"w after {robot}"))
        team.wait_for(lambda r=robot: latched() == [f"w after {r}", "x2", "z1"])
    node.destroy_node()


def test_a_long_send_gives_its_progress_and_can_be_cancelled(live_team):
    team, feedback = live_team(PAIR + "radio: {capacity: 250000}\n"), []
    inbox, data = team.listen(msg.Delivery, "/b/inbox"), random.Random(0).randbytes(100_000)

    def send():
        feedback.clear()
        goal = Send.Goal(to="b", data=data)
        return team.send_goal(Send, "/a/send", goal, lambda m: feedback.append(m.feedback))

    first = send()
    team.wait_for(lambda: any(0 < each.delivered < each.size == len(data) for each in feedback))
    first.cancel_goal_async()
    assert team.result_of(first.get_result_async()).status == GoalStatus.STATUS_CANCELED
    assert team.result_of(send().get_result_async()).status == GoalStatus.STATUS_SUCCEEDED
    assert [bytes(each.data) for each in team.wait_for(lambda: inbox)] == [data]

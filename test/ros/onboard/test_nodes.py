"""Robots as separate processes over real DDS, used through their topics and actions."""

import math
import random
from functools import partial
from statistics import median

import pytest

from multihop.onboard.wire.frame import decode

pytestmark = pytest.mark.ros
msg = pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, TwistStamped
from multihop_msgs.action import Command, Dispatch, Explore, Relay, Send
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from multihop_ros.simulation.conductor.nav2_lifecycle import NAV2_SERVERS, Nav2Lifecycle

PAIR = "robots: [{name: a, at: [1, 1]}, {name: b, at: [3, 1]}]\nworld: {size: [6, 3]}\n"


def test_robots_out_of_range_exchange_nothing_until_a_third_stands_between(live_team):
    team = live_team(
        "radio: {range: 1.2}\n"
        "robots: [{name: a, at: [0, 0]}, {name: b, at: [2, 0]}, {name: c, at: [1, -1.3]}]"
    )
    heard = {robot: team.listen(msg.Frame, f"/{robot}/radio/rx") for robot in "ab"}
    spoken, inbox = team.listen(msg.Frame, "/a/radio/tx"), team.listen(msg.Delivery, "/b/inbox")
    hello = Send.Goal(to="b", data=b"hello", timeout=5.0)

    apart = team.result_of(team.send_goal(Send, "/a/send", hello).get_result_async())
    assert apart.status == GoalStatus.STATUS_ABORTED
    assert "b is unreachable" in apart.result.reason
    assert len(spoken) > 5
    assert (heard, inbox) == ({"a": [], "b": []}, [])

    between = Dispatch.Goal(event=Point(x=1.0, y=0.0))
    team.result_of(team.send_goal(Dispatch, "/c/dispatch", between).get_result_async())
    joined = team.result_of(team.send_goal(Send, "/a/send", hello).get_result_async())
    assert (joined.status, joined.result.hops) == (GoalStatus.STATUS_SUCCEEDED, 2)
    team.wait_for(lambda: inbox)
    assert [(m.sender, bytes(m.data)) for m in inbox] == [("a", b"hello")]
    assert {decode(bytes(frame.data)).sender for frame in heard["a"] + heard["b"]} == {2}


def test_a_long_frame_goes_on_in_more_and_arrives_whole(live_team):
    team, data = live_team(PAIR + "radio: {frame_size: 1400}"), random.Random(0).randbytes(5000)
    heard, inbox = team.listen(msg.Frame, "/b/radio/rx"), team.listen(msg.Delivery, "/b/inbox")
    team.wait_for(lambda: heard)
    team.send_goal(Send, "/a/send", Send.Goal(to="b", data=data, timeout=20.0))
    team.wait_for(lambda: inbox and any(len(frame.more) == 1400 - 24 - 250 for frame in heard))
    assert bytes(inbox[0].data) == data


def test_dispatch_gives_feedback_can_be_cancelled_and_explains_a_refusal(live_team):
    team, feedback = live_team(PAIR), []
    goal = Dispatch.Goal(event=Point(x=4.8, y=1.0))
    handle = team.send_goal(Dispatch, "/a/dispatch", goal, lambda m: feedback.append(m.feedback))
    team.wait_for(lambda: feedback and 0 < feedback[-1].distance_left < 1.5)
    assert (feedback[0].state, feedback[-1].state, feedback[-1].winner) == (
        "auctioning",
        "assigned",
        "b",
    )

    handle.cancel_goal_async()
    assert team.result_of(handle.get_result_async()).status == GoalStatus.STATUS_CANCELED
    team.wait(1.5)
    stopped_at = team.position_of("b")
    team.wait(3)
    assert math.dist(stopped_at, team.position_of("b")) < 0.005
    assert stopped_at.x < 4.4

    again = team.result_of(team.send_goal(Dispatch, "/a/dispatch", goal).get_result_async())
    assert (again.status, again.result.winner) == (GoalStatus.STATUS_SUCCEEDED, "b")
    assert math.dist(team.position_of("b"), (4.8, 1)) < 0.1

    goal.protocol = "fastest"
    refused = team.result_of(team.send_goal(Dispatch, "/a/dispatch", goal).get_result_async())
    assert refused.status == GoalStatus.STATUS_ABORTED
    assert "unknown protocol 'fastest'" in refused.result.reason


def test_a_body_offers_odom_scan_and_cmd_vel_and_its_watchdog_stops_it(live_team):
    team = live_team(PAIR)
    odometry, scans = team.listen(Odometry, "/a/odom"), team.listen(LaserScan, "/a/scan")
    ranges = team.wait_for(lambda: scans)[-1].ranges
    assert [ranges[ray] for ray in (0, 90, 180, 270)] == pytest.approx([1.93, 2, 1, 1], abs=0.01)

    command = TwistStamped()
    command.twist.linear.x = 0.2
    # One command could be overtaken by the stops that a watchdog sends as it starts.
    driving = team.repeat(team.publisher(TwistStamped, "/a/cmd_vel"), command)
    team.wait_for(lambda: odometry and odometry[-1].pose.pose.position.x > 0.02)
    driving.cancel()
    odometry.clear()
    team.wait_for(
        lambda: (
            len(odometry) > 10 and all(abs(o.twist.twist.linear.x) < 1e-3 for o in odometry[-10:])
        )
    )
    assert 1.02 < team.position_of("a").x < 2.5
    assert odometry[-1].pose.pose.position.x == pytest.approx(team.position_of("a").x - 1, abs=0.01)


def test_a_relay_goal_can_be_replaced_and_its_chain_released(live_team):
    team, feedback = live_team(PAIR), []

    def send(x):
        goal = Relay.Goal(leaders=[msg.Leader(name="b", waypoints=[Point(x=x, y=1.0)])])
        handle = team.send_goal(Relay, "/a/relay", goal, lambda m: feedback.append(m.feedback))
        return handle.get_result_async()

    markers = team.listen(MarkerArray, "/markers")
    first = send(4.8)
    team.wait_for(lambda: team.position_of("b").x > 3.2)
    drawn = {marker.ns: len(marker.points) for marker in markers[-1].markers}
    assert (drawn["chain"], drawn["leader"], drawn["free"]) == (2, 2, 0)
    second = team.result_of(send(2.5))
    assert (team.result_of(first).status, first.result().result.replaced) == (
        GoalStatus.STATUS_ABORTED,
        True,
    )
    assert second.status == GoalStatus.STATUS_SUCCEEDED
    assert math.dist(team.position_of("b"), (2.5, 1)) < 0.1
    assert any(each.in_chain == 2 and each.distance_left > 1 for each in feedback)

    pick = Dispatch.Goal(event=Point(x=3.0, y=1.0), drive=False, wait=0.0)
    assert (
        "no free robot"
        in team.result_of(
            team.send_goal(Dispatch, "/a/dispatch", pick).get_result_async()
        ).result.reason
    )
    release = team.node.create_client(Trigger, "/a/release_chain")
    team.wait_for(release.service_is_ready)
    assert team.result_of(release.call_async(Trigger.Request())).success
    team.wait(2)
    assert (
        team.result_of(
            team.send_goal(Dispatch, "/a/dispatch", pick).get_result_async()
        ).result.winner
        == "b"
    )


def test_the_base_publishes_its_map_as_it_grows_and_can_be_called_off(live_team):
    team = live_team("robots: [{name: a, at: [1.5, 1.5]}, {name: b, at: [2.2, 1.5]}]\n", speed=3.0)
    maps = team.listen(OccupancyGrid, "/a/explored_map")
    handle = team.send_goal(Explore, "/a/explore", Explore.Goal())
    team.wait_for(lambda: len(maps) >= 3)
    free = [grid.data.count(0) * grid.info.resolution**2 for grid in maps[:3]]
    assert free == pytest.approx([1, 2, 3], abs=0.5)
    assert (maps[0].info.origin.position.x, maps[0].info.width) == (0, 60)
    handle.cancel_goal_async()
    ended = team.result_of(handle.get_result_async())
    assert ended.status == GoalStatus.STATUS_CANCELED
    assert 0 < len(ended.result.missed) <= 6


def test_any_robot_publishes_the_census_and_its_diagnostics(live_team):
    team = live_team(
        "roll_call: true\ngovernor: {rsr: 0.005}\n"
        + PAIR.replace("[3, 1]", "[3, 1], battery: 0.25, values: {load: 2}")
    )
    censuses = team.listen(msg.Census, "/a/census")
    reports = team.listen(DiagnosticArray, "/b/diagnostics")
    team.repeat(team.publisher(Float64, "/a/values/load"), Float64(data=3.5))
    team.wait_for(lambda: censuses and [v.sum for v in censuses[-1].values] == [5.5])
    assert (censuses[-1].present, censuses[-1].lowest_battery_robot) == (2, "b")

    home = team.send_goal(Command, "/a/command", Command.Goal(order="home"))
    assert team.result_of(home.get_result_async()).status == GoalStatus.STATUS_SUCCEEDED
    assert math.dist(team.position_of("a"), team.position_of("b")) < 0.7
    figures = [{v.key: float(v.value) for s in r.status for v in s.values} for r in reports]
    # A beacon that a busy computer delays lifts the ratio until the governor next looks.
    driving = [each for each in figures if each.get("rsr")]
    usual = {key: median(each[key] for each in driving) for key in driving[0]}
    assert usual["rsr"] == pytest.approx(0.005, rel=0.05)
    assert (usual["neighbours"], usual["beacon_period"] < 0.2) == (1, True)


def test_the_team_is_not_up_until_every_server_of_nav2s_is_active(bench_top):
    """Any lifecycle node will do for one. The last is missing at first, and then fails once."""

    class Server(LifecycleNode):
        failures = 0

        def on_activate(self, state):
            if self.failures:
                self.failures -= 1
                return TransitionCallbackReturn.FAILURE
            activated.append(self.get_name())
            return TransitionCallbackReturn.SUCCESS

    top, activated = bench_top(), []
    lifecycle = Nav2Lifecycle(top.node, "a")
    *first, last = (
        partial(Server, n, namespace="a", context=top.node.context) for n in NAV2_SERVERS
    )
    servers = [make() for make in reversed(first)]
    for server in servers:
        top.executor.add_node(server)
    top.wait_for(lambda: lifecycle.awaited() == ["Nav2's /a/bt_navigator (not found)"])
    (late := last()).failures = 1
    top.executor.add_node(late)
    top.wait_for(lambda: not lifecycle.awaited())
    assert activated == list(NAV2_SERVERS)


def test_on_measured_links_the_nearest_wins_a_dead_robot_is_named_and_rssi_shows(
    live_team, tmp_path
):
    rows = "a,b,1,-61\nb,a,0.8,-72\nb,c,1,\nc,b,1,\n"
    (tmp_path / "links.csv").write_text(f"src,dst,pdr,rssi\n{rows}")
    team = live_team(
        "radio: {trace: links.csv}\nlocalisation: {error: 0.05}\nfaults: [{at: 9, kill: c}]\n"
        "robots: [{name: a, at: [0, 0]}, {name: b, at: [9, 0]}, {name: c, at: [18, 0]}]"
    )
    tables = team.listen(msg.Neighbours, "/a/neighbours")
    team.wait(10)
    goal = team.send_goal(Dispatch, "/a/dispatch", Dispatch.Goal(event=Point(x=20.0), drive=False))
    result = team.result_of(goal.get_result_async()).result
    assert (result.winner, result.missing) == ("b", ["c"])
    ((name, rssi, place),) = [(n.name, n.rssi, n.position) for n in tables[-1].neighbours]
    assert (name, rssi) == ("b", -72)
    assert 0.001 < math.dist((place.x, place.y), (9, 0)) <= 0.1

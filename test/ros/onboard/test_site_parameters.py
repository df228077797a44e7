"""A stack and a station that have one fleet file begin the site with the same entries."""

import sys
from contextlib import ExitStack

import pytest

pytestmark = pytest.mark.ros
pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

import rclpy

from multihop.basics.errors import InputError
from multihop.onboard.behaviours.site.edits import Edit
from multihop.onboard.behaviours.site.site_state import values_in
from multihop.scenario.fleet import load_fleet
from multihop.station.station import station_config
from multihop_ros.common.process import destroy
from multihop_ros.launching.local_domain import local_domain
from multihop_ros.launching.processes import processes_on
from multihop_ros.onboard.docking.dock_actions import Create3Actions
from multihop_ros.onboard.member_parameters import member_in
from multihop_ros.onboard.stack import make_nodes

FLEET = """
version: 1
radio: {range: 10, udp: [lo], unauthenticated: true}
pose: {source: lidar}
world: {size: [4, 3], walls: [[2, 0, 2, 1.2]]}
models: {cart: {radius: 0.3, max_speed: 1}}
places: {ward: [1, 2], dock: [0.1, 0.7, 3]}
robots:
  - {name: a, at: [1, 1], yaw: 1, capabilities: [lift, arm]}
  - {name: "b=Zoë", model: cart, max_speed: 0.7}
  - {name: laptop, model: station, at: [3, 1]}
"""
DOCKS = "docks: {corner: [3.5, 2.5, 0.1]}\n"


def entries_of(config):
    return {item: Edit(item, value).body for item, value in values_in(config).items()}


def config_of(text, folder):
    """The fleet, and what the stack of its robot a makes of its parameters."""
    (folder / "fleet.yaml").write_text(text)
    fleet = load_fleet(folder / "fleet.yaml")
    with ExitStack() as stack:
        stack.enter_context(local_domain(folder))
        arguments = processes_on(fleet, "a")[0].ros_arguments(folder)
        rclpy.init(args=arguments, signal_handler_options=rclpy.SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        for node in (nodes := make_nodes()):
            stack.callback(destroy, node)
        return fleet, nodes[0]._host.config


def test_a_stack_founds_the_site_as_a_station_does(tmp_path):
    fleet, config = config_of(FLEET + DOCKS, tmp_path)
    assert entries_of(config) == entries_of(station_config(fleet, "laptop"))
    assert (len(entries_of(config)), config.has_team_file) == (7, False)


def test_a_turtlebot4_needs_the_create3s_messages_only_if_it_has_a_dock(tmp_path, monkeypatch):
    for module in ("action", "msg"):
        monkeypatch.setitem(sys.modules, f"irobot_create_msgs.{module}", None)
    _, config = config_of(FLEET + "robot: {model: turtlebot4, run_time: 600}\n", tmp_path)
    assert (config.base_docks, config.run_time) == (True, 600)
    with pytest.raises(InputError, match="create3 needs the package irobot_create_msgs"):
        Create3Actions(None, None)


@pytest.mark.parametrize("text", ["a", "[1]", '{"name": "a"}', '{"model": "burger"}'])
def test_a_bad_member_is_refused(text):
    with pytest.raises(InputError, match="team_members: bad entry"):
        member_in(text)

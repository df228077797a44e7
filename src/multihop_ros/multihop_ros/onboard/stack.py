"""One robot's process: thin nodes round one `Robot`."""

import inspect
import time
from collections.abc import Callable

from rclpy.node import Node

from multihop.basics.errors import InputError
from multihop.basics.files.database import Database
from multihop.onboard.config import RobotConfig
from multihop_ros.common.process import run_process
from multihop_ros.onboard.actions.kinds import SERVERS
from multihop_ros.onboard.console import serve_console
from multihop_ros.onboard.disk_paths import database_path
from multihop_ros.onboard.host import Host
from multihop_ros.onboard.nodes.auction import AuctionNode
from multihop_ros.onboard.nodes.beacon import BeaconNode
from multihop_ros.onboard.nodes.driver import DriverNode
from multihop_ros.onboard.nodes.protocol_node import ProtocolNode
from multihop_ros.onboard.nodes.relay import RelayNode
from multihop_ros.onboard.nodes.router import RouterNode
from multihop_ros.onboard.nodes.tree import TreeNode
from multihop_ros.onboard.rviz.topics import serve_rviz
from multihop_ros.onboard.site_service import SiteService


def make_nodes(*extras: Callable[[], ProtocolNode]) -> list[Node]:
    beacon, router, driver = BeaconNode(), RouterNode(), DriverNode()
    auction, relay, tree = AuctionNode(driver.model), RelayNode(), TreeNode()
    if len(driver.team_bodies) not in (0, len(beacon.team)):
        raise InputError("driver: team_models must have one model for each robot of the team")
    driver.check_map(is_alone=len(beacon.team) == 1)
    disk = Database(database_path(beacon, beacon.name, is_simulated=beacon.is_simulated))
    config = RobotConfig(
        beacon.name,
        beacon.team,
        driver.body,
        driver.world,
        beacon.link,
        auction.settings,
        router.tunnels,
        auction.capabilities,
        auction.battery,
        relay.settings,
        values=tree.values,
        roll_call=tree.roll_call,
        governor=beacon.governor,
        protocols=beacon.protocols,
        external_driver=driver.uses_nav2,
        holds_place=auction.holds_place,
        bodies=driver.team_bodies,
        open_store=router.open_store,
        finds_own_pose=driver.finds_own_pose,
        places=auction.places,
        members=beacon.members,
        disk=disk,
        has_team_file=beacon.has_team_file,
        fleet_file=beacon.team_file,
        unmapped=not driver.is_known,
        keep_out=driver.keep_out,
        speed_mask=driver.speed_mask,
        docks=driver.docks,
        run_time=driver.run_time or None,
        base_docks=driver.base_docks,
        calendar=None if beacon.is_simulated else time.time,
    )
    host = Host(config, disk, driver.sensors, beacon.ros_time, beacon.is_simulated)
    nodes: list[Node] = [beacon, router, auction, relay, tree, driver, *(make() for make in extras)]
    for node in nodes[1:]:
        node.share_clock_of(beacon)
    for node in nodes:
        node.attach(host)
    SiteService(beacon, host)
    serve_console(beacon, host, auction.places)
    serve_rviz(host, auction, driver, router)
    by_name = {node.get_name(): node for node in nodes}
    for server in SERVERS:
        if server.node_name not in by_name:
            nodes.append(by_name.setdefault(server.node_name, ProtocolNode(server.node_name)))
            nodes[-1].share_clock_of(beacon)
        server(by_name[server.node_name], host)
    # rclpy's logger looks its caller up like this, which the first time would hold the wheels.
    inspect.getmodule(inspect.currentframe())
    return nodes


def main() -> None:
    run_process(make_nodes)


if __name__ == "__main__":
    main()

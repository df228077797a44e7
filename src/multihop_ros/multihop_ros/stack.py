"""One robot's process: thin nodes round one `Robot`."""

from collections.abc import Callable

from rclpy.node import Node

from multihop.config import RobotConfig
from multihop_ros.host import Host
from multihop_ros.node import run_process
from multihop_ros.nodes.auction import AuctionNode
from multihop_ros.nodes.beacon import BeaconNode
from multihop_ros.nodes.driver import DriverNode
from multihop_ros.nodes.explorer import ExplorerNode
from multihop_ros.nodes.relay import RelayNode
from multihop_ros.nodes.router import RouterNode
from multihop_ros.nodes.tree import TreeNode


def make_nodes(*extras: Callable[[], Node]) -> list[Node]:
    beacon, router, driver = BeaconNode(), RouterNode(), DriverNode()
    auction, relay, tree = AuctionNode(driver.model), RelayNode(), TreeNode()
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
    )
    host = Host(config, beacon.ros_time, beacon.is_simulated)
    nodes: list[Node] = [beacon, router, auction, relay, ExplorerNode(), tree, driver]
    nodes += [make() for make in extras]
    for node in nodes:
        node.attach(host)
    return nodes


def main() -> None:
    run_process(make_nodes)


if __name__ == "__main__":
    main()

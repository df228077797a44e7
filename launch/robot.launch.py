"""Runs the stack and its watchdog on one real robot, beside the robot's own bring-up."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument

from multihop_ros.launching.actions import carry_out
from multihop_ros.launching.plans import plan_robot


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("fleet", description="the fleet file, the same on every robot"),
            DeclareLaunchArgument(
                "name", default_value="", description="this robot's in it; else the host's name"
            ),
            DeclareLaunchArgument(
                "driver",
                default_value="",
                choices=["", "builtin", "nav2"],
                description="instead of the fleet file's",
            ),
            carry_out(plan_robot),
        ]
    )

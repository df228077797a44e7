"""A robot's speed ratio and link health, as ROS diagnostics."""

from collections import Counter

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from multihop.config import GovernorSettings
from multihop.robot import Robot

_LOSSY = 0.5
_SLACK = 1.1  # the estimate moves between two of the governor's looks


def status(name: str, robot: str, fault: str, figures: dict[str, float]) -> DiagnosticStatus:
    """A warning, unless `fault` is empty."""
    return DiagnosticStatus(
        level=DiagnosticStatus.WARN if fault else DiagnosticStatus.OK,
        name=f"multihop: {name}",
        message=fault or "ok",
        hardware_id=robot,
        values=[KeyValue(key=key, value=f"{value:.6g}") for key, value in figures.items()],
    )


def statuses(robot: Robot, sent_bits: float, lately: Counter[str]) -> list[DiagnosticStatus]:
    """`sent_bits` is for each second. `lately` is what was dropped since the last report."""
    health, config = robot.health(), robot.config
    safe = (config.governor or GovernorSettings).rsr
    speed_fault = f"the robot speed ratio is over {safe:g}" * (health.rsr > _SLACK * safe)
    speed = {
        "rsr": health.rsr,
        "message_speed": health.message_speed,
        "speed_limit": health.speed_limit,
        "beacon_period": health.beacon_period,
        "stopped": robot.is_stopped,
    }
    link_faults = [
        "no neighbours" * (not health.neighbours and len(config.team) > 1),
        "most beacons are lost" * (health.loss > _LOSSY),
        *lately,
    ]
    link = {
        "neighbours": health.neighbours,
        "one_way": health.one_way,
        "loss": health.loss,
        "sent_bits_per_second": sent_bits,
        **robot.counters,
    }
    return [
        status("speed ratio", config.name, speed_fault, speed),
        status("link", config.name, "; ".join(filter(None, link_faults)), link),
    ]

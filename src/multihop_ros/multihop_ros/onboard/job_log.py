"""Writes to the ROS log what the robot takes on, gives up and finishes, and how its jobs end."""

from rclpy.node import Node

from multihop.onboard.behaviours.auction.events import TaskDone, TaskDropped, TaskHeld
from multihop.onboard.behaviours.charging.events import ChargingChanged, DockFailed
from multihop.onboard.behaviours.command.events import Obeyed
from multihop.onboard.behaviours.tasks.events import TaskFinished, TaskGivenBack, TaskTakenUp
from multihop.onboard.config import Team
from multihop.onboard.events import Event, JobEnded, TroubleChanged


def log_job_news(node: Node, team: Team, event: Event) -> None:
    log, origin = node.get_logger(), team.name_of(event.job.origin)
    job = f"job {event.job.number} of {origin}"
    match event:
        case TaskTakenUp() | TaskHeld():
            log.info(f"took a task: {job}")
        case TaskFinished() | TaskDone():
            log.info(f"did a task: {job}")
        case TaskGivenBack() | TaskDropped():
            log.info(f"gave a task back: {job} ({event.cause}): {event.reason}")
        case Obeyed(halted=True):
            log.info(f"stopped by {origin}, until the team is told to resume")
        case Obeyed():
            log.info(f"obeyed a command from {origin}, and is free to drive")
        case ChargingChanged():
            log.info(f"charging: {event.state}, dock {event.dock or 'none'}, {event.battery:.0%}")
        case DockFailed():
            log.info(f"cannot use the dock {event.dock}: {event.reason}")
        case TroubleChanged() if event.cause:
            log.info(f"{job} is held up ({event.cause}): {event.trouble}")
        case JobEnded(ok=True):
            log.info(f"{job} has succeeded")
        case JobEnded():
            log.info(f"{job} has failed ({event.cause}): {event.reason}")

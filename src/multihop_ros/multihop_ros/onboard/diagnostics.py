"""Says once a second how the robot is, on `diagnostics`, and in the log when that changes.

Each subject has a status of its own, so that nothing is laid at the radio's door.
"""

from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from multihop.basics.causes import Cause
from multihop.basics.problem import Problem
from multihop.onboard.behaviours.command.commands import Commands
from multihop.onboard.behaviours.send import Tunnels
from multihop.onboard.behaviours.site.events import SiteWarning
from multihop.onboard.config import GovernorSettings
from multihop.onboard.events import Event
from multihop.onboard.network.link.governor import LinkHealth
from multihop.onboard.robot import POSE_JUMPS, Robot
from multihop.scenario.ros_names import namespaces
from multihop_ros.common import qos, this_launch
from multihop_ros.common.convert import stamp_of
from multihop_ros.common.diagnostic_status import status_of
from multihop_ros.common.process import steady_clock
from multihop_ros.onboard.host import Host

_LOSSY = 0.5
_SLACK = 1.1  # the estimate moves between two of the governor's looks
_START_UP = 10.0  # seconds in which a sensor that has not been heard yet is not worth logging
_SHOWN_FOR = 60.0  # seconds, for what happened once
_UNTOLD = "settings", "disk"  # a station has the same settings, and the robot tells of a full disk
_REMEDIES = {Cause.STOPPED: "`multihop resume` lets it go on."}


class Diagnostics:
    def __init__(self, node: Node, host: Host) -> None:
        self._host, self._log, self._name = host, node.get_logger(), host.config.name
        self._publisher = node.create_publisher(DiagnosticArray, "diagnostics", qos.COMMANDS)
        self._restarts = this_launch.count_restarts(namespaces(host.config.team)[self._name])
        self._counted: Counter[str] = Counter()
        self._logged: dict[str, Problem | None] = {}
        self._site_warnings: dict[str, float] = {}  # with when each came
        self._sent_bytes = 0
        self._started_at = self._reported_at = host.now()
        host.on_frame.append(self._count)
        host.on_event.append(self._note_site_warning)
        host.each_second.append(lambda robot, now: self._report())
        # The robot's own clock starts when it boots, and what keeps it from that must show too.
        self._timer = node.create_timer(1.0, self._report, clock=steady_clock())
        host.on_boot.append(self._timer.cancel)

    def _count(self, frame: bytes) -> None:
        self._sent_bytes += len(frame)

    def _note_site_warning(self, event: Event) -> None:
        if isinstance(event, SiteWarning):
            self._site_warnings[event.warning] = self._host.now()
            self._log.warning(event.warning)

    def _report(self) -> None:
        host = self._host
        problems = {k: v for inspect in host.inspections for k, v in inspect().items()}
        problems["disk"] = self._of_disk()
        shown = _with_notices(problems, host.robot.notices if host.robot else {})
        for subject, problem in shown.items():
            self._log_change(subject, problem)
        statuses = [status_of(subject, self._name, each) for subject, each in shown.items()]
        report = DiagnosticArray(status=[*self._of_robot(host.robot), *statuses])
        report.header.stamp = stamp_of(host.ros_time())
        self._publisher.publish(report)
        if host.robot:
            causes = [each.cause for key, each in problems.items() if each and key not in _UNTOLD]
            causes += filter(None, [host.disk.damage, *host.radio_faults, *self._restart_notice()])
            host.robot.update_warnings(causes)

    def _log_change(self, subject: str, problem: Problem | None) -> None:
        is_starting = subject not in self._logged and self._age < _START_UP
        if problem and problem.halts and is_starting:
            return
        before, self._logged[subject] = self._logged.get(subject), problem
        if problem and problem != before:
            state = "standing still: " * problem.halts
            self._log.warning(f"{state}{problem.cause}. {problem.remedy}")
        elif before and before.halts and not problem:
            self._log.info(f"the {subject} is back")

    @property
    def _age(self) -> float:
        return self._host.now() - self._started_at

    def _of_robot(self, robot: Robot | None) -> list[DiagnosticStatus]:
        if robot is None:
            return [self._of_stack([])]
        lately, self._counted = robot.counters - self._counted, robot.counters.copy()
        for cause, count in lately.items():
            self._log.warning(f"{cause}: {count} more")
        of_frames = [c for c in lately if c.startswith("frames ") or c.endswith(" frames")]
        of_tunnels = [cause for cause in lately if cause.startswith("messages on ")]
        others = [c for c in lately if c not in (*of_frames, *of_tunnels, POSE_JUMPS)]
        health = robot.health()
        return [
            self._of_speed(robot, health),
            self._of_link(robot, health, of_frames),
            self._of_stack(others),
            self._of_duty(robot),
            self._of_site(),
            *self._of_tunnels(robot, of_tunnels),
        ]

    def _of_duty(self, robot: Robot) -> DiagnosticStatus:
        """What it is doing, and a warning while it cannot get on."""
        trouble, work = robot.trouble, robot.duty.work if robot.duty else "idle"
        problem = trouble and Problem(trouble.reason, _REMEDIES.get(trouble.cause, ""))
        figures = {"error_code": trouble.cause.code if trouble else 0}
        status = status_of("duty", self._name, problem, figures)
        status.message = status.message if problem else work  # every value must be a number
        return status

    def _of_disk(self) -> Problem | None:
        host = self._host
        if host.robot and host.robot.disk_fault:
            cause = "; ".join(filter(None, [host.disk.damage, host.robot.disk_fault]))
            return Problem(cause, "Make room, or set ROS_HOME to a folder that it can write.")
        if host.disk.damage:
            return Problem(host.disk.damage, "It learns the site and the queue from its team.")
        return None

    def _of_site(self) -> DiagnosticStatus:
        since = self._host.now() - _SHOWN_FOR
        self._site_warnings = {text: at for text, at in self._site_warnings.items() if at > since}
        return status_of("site", self._name, joined(list(self._site_warnings)))

    def _of_tunnels(self, robot: Robot, dropped: list[str]) -> list[DiagnosticStatus]:
        figures = {
            f"{tunnel}: {name}": value
            for tunnel, each in robot.behaviour(Tunnels).figures().items()
            for name, value in each._asdict().items()
        }
        return [status_of("tunnels", self._name, joined(dropped), figures)] if figures else []

    def _of_speed(self, robot: Robot, health: LinkHealth) -> DiagnosticStatus:
        safe = (robot.config.governor or GovernorSettings).rsr
        problem = Problem(f"the robot speed ratio is over {safe:g}", "")
        figures = {
            "rsr": health.rsr,
            "message_speed": health.message_speed,
            "speed_limit": health.speed_limit,
            "beacon_period": health.beacon_period,
            "stopped": robot.behaviour(Commands).is_stopped,
        }
        is_too_fast = health.rsr > _SLACK * safe
        return status_of("speed ratio", self._name, problem if is_too_fast else None, figures)

    def _of_link(self, robot: Robot, health: LinkHealth, dropped: list[str]) -> DiagnosticStatus:
        now = self._host.now()
        sent_bits = 8 * self._sent_bytes / max(1.0, now - self._reported_at)
        self._sent_bytes, self._reported_at = 0, now
        causes = [
            *["no neighbours"] * (not health.neighbours and len(robot.config.team.members) > 1),
            *["most beacons are lost"] * (health.loss > _LOSSY),
            *dropped,
        ]
        figures = {
            "neighbours": health.neighbours,
            "one_way": health.one_way,
            "loss": health.loss,
            "sent_bits_per_second": sent_bits,
            **robot.counters,
        }
        return status_of("link", self._name, joined(causes), figures)

    def _of_stack(self, dropped: list[str]) -> DiagnosticStatus:
        causes = self._restart_notice() + dropped
        return status_of("stack", self._name, joined(causes), {"restarts": self._restarts})

    def _restart_notice(self) -> list[str]:
        has_restarted = self._restarts and self._age < _SHOWN_FOR
        return ["the stack died, and was started again"] * bool(has_restarted)


def _with_notices(
    problems: dict[str, Problem | None], notices: dict[str, str]
) -> dict[str, Problem | None]:
    """They are kept apart from the host's problems, as the robot itself tells a station of them."""
    shown = dict(problems)
    for subject, words in notices.items():
        if words and (problem := problems.get(subject)):
            shown[subject] = problem._replace(cause=f"{words}; {problem.cause}")
        else:
            shown[subject] = Problem(words, "") if words else problems.get(subject)
    return shown


def joined(causes: list[str]) -> Problem | None:
    return Problem("; ".join(causes), "") if causes else None

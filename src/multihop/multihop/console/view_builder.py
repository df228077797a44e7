"""Puts what a station has heard of its robots and its standing order into the page's words."""

from dataclasses import replace
from typing import Any

from multihop.basics.wording import counted, listed
from multihop.console.task_cards import is_open
from multihop.console.team_setup import TeamSetup
from multihop.onboard.behaviours.watch.view import (
    LinkView,
    OrderView,
    RobotView,
    TeamView,
)
from multihop.onboard.duties.table import Duty
from multihop.station.verbs.status_verbs import TeamStatus

_SHOWN_FOR = {"resume": 30.0, "home": 600.0}  # seconds, if some robots never confirm
_GOOD_NEWS_FOR = 5.0

_OUT = Duty.OUT_OF_SERVICE.doing
_DOING = {duty.work: duty.doing for duty in Duty}
# The role in `palette` for each work. Any other is drawn as a winner.
_ROLES = {"explore": "explorer", "relay": "follower"} | dict.fromkeys(
    ("", "idle", "wander", "regroup", "fault", "out", "join", "top_up", "charge"), "free"
)
_AT_A_DOCK = ("idle", "top_up", "charge")
_LEAVE_A_CHAIN_ITS_WORDS = ("", "idle", "relay", "explore")
_CHAIN_PARTS = {
    "leader": ("leader", "scouting"),
    "inner": ("relay", "relaying"),
    "outer": ("follower", "following"),
}


class ViewBuilder:
    """Makes the page's robots, links and banner from each status."""

    def __init__(self) -> None:
        self._confirmed_at = 0.0  # the age of the standing order when the last robot confirmed it

    def described(self, team: TeamStatus, setup: TeamSetup) -> dict[str, Any]:
        """The page knows each robot by its row in the view, which is not its number."""
        rows = {robot.name: row for row, robot in enumerate(team.robots)}
        holders = {task.winner for task in team.tasks if is_open(task)}
        docks = {robot: dock.name for dock in team.docks for robot in dock.users}
        # Every robot reports a dock that has failed, and the page says so once.
        shared = tuple(f"dock {dock.name} has failed" for dock in team.docks if dock.failure)
        robots = (_updated(robot, holders, team.order, shared) for robot in team.robots)
        return {
            "robots": [
                _robot(it, docks.get(it.name), is_in_service=it.name not in setup.out_of_service)
                for it in robots
            ],
            "links": [_link(link, rows) for link in team.links],
            "chain": [[rows[a], rows[b]] for a, b in _chain(team) if b in rows],
            "order": team.order and self._order(team.order, team),
        }

    def _order(self, order: OrderView, team: TeamStatus) -> dict[str, Any] | None:
        """The banner for the standing order, which claims no more than robots have confirmed."""
        drivers = [robot for robot in team.robots if not robot.is_station]
        awaited = [robot.name for robot in drivers if robot.name in order.awaited]
        if order.order == "stop" and len(awaited) == len(drivers) and not team.is_in_reach:
            kept = f"It is kept on {team.watcher}, and goes out when one is heard"
            text = f"No robot has confirmed the stop, and none is in reach. {kept}."
            return {"text": f"{text} All may still be moving.", "tone": "doubt", "isStop": True}
        if order.order == "stop":
            return _stop(order.giver, drivers, awaited) | {"isStop": True}
        if awaited or order.age < self._confirmed_at:
            self._confirmed_at = order.age
        if order.age > min(_SHOWN_FOR[order.order], self._confirmed_at + _GOOD_NEWS_FOR):
            return None
        deed, lack, success = {
            "resume": ("told the team to resume", "Not yet confirmed", "All have confirmed"),
            "home": ("called robots home", "Not yet back", "All are back"),
        }[order.order]
        outcome = f"{lack}: {listed(awaited)}" if awaited else success
        return {"text": f"{order.giver} {deed}. {outcome}.", "tone": ""}


def _link(link: LinkView, rows: dict[str, int]) -> list[float | None]:
    shares = [round(way.delivery, 2) if way else None for way in (link.a_to_b, link.b_to_a)]
    return [rows[link.a], rows[link.b], *shares, round(link.age, 1)]


def _stop(giver: str, drivers: list[RobotView], awaited: list[str]) -> dict[str, Any]:
    total = counted(len(drivers), "robot")
    if awaited:
        tally = f"{len(drivers) - len(awaited)} of {total} confirmed"
        text = f"Stop sent by {giver}: {tally}. May still be moving: {listed(awaited)}."
        return {"text": text, "tone": "doubt"}
    if not drivers:
        return {"text": f"Stop sent by {giver}: no robot has been heard yet.", "tone": "doubt"}
    text = f"Stopped by {giver}: {len(drivers)} of {total} confirmed."
    return {"text": f"{text} They wait for Resume.", "tone": ""}


def _chain(team: TeamView) -> list[tuple[str, str]]:
    """The chain's links, without followers, which carry nothing yet, or silent robots."""
    silent = {robot.name for robot in team.robots if robot.is_silent}
    followers = {robot.name for robot in team.robots if robot.role == "outer"}
    return [pair for pair in team.chain if pair[0] not in followers and pair[1] not in silent]


def _updated(
    robot: RobotView, holders: set[str], order: OrderView | None, shared: tuple[str, ...]
) -> RobotView:
    """Corrects a robot's report, which may be old, by the newer bids and confirmations."""
    robot = replace(robot, faults=tuple(it for it in robot.faults if not it.startswith(shared)))
    if robot.work in ("", "idle", "wander", "regroup") and robot.name in holders:
        robot = replace(robot, work="task")
    elif robot.work == "task" and robot.name not in holders:
        robot = replace(robot, work="idle")
    is_confirmed = order and order.order != "home" and robot.name not in order.awaited
    if order and is_confirmed and (robot.status_age is None or order.age < robot.status_age):
        robot = replace(robot, is_stopped=order.order == "stop")
    return robot


def _robot(robot: RobotView, dock: str | None, *, is_in_service: bool) -> dict[str, Any]:
    role, doing = _ROLES.get(robot.work, "winner"), _DOING.get(robot.work, "")
    part_role, part = _CHAIN_PARTS.get(robot.role, (role, doing))
    is_interrupted = robot.work not in _LEAVE_A_CHAIN_ITS_WORDS
    role, doing = part_role, doing if is_interrupted else part
    if robot.is_station:
        role, doing = "station", "station"
    elif robot.is_stopped:
        role, doing = "stopped", "stopped"
    elif robot.role == "leader" and robot.hops == 0 and not is_interrupted:
        role, doing = "in charge", "chain's root"
    elif dock and robot.work in _AT_A_DOCK:
        doing = f"on dock {dock}"
    if not is_in_service and doing != _OUT:
        doing = _OUT if robot.work in ("", "idle") and role == "free" else f"{doing}, {_OUT}"
    return {
        "at": robot.at and [round(each, 2) for each in robot.at],
        "yaw": robot.heading,
        "doubt": robot.doubt and round(robot.doubt, 2),
        "isLost": robot.is_lost,
        "isInService": is_in_service,
        "age": robot.age and round(robot.age, 1),
        "statusAge": robot.status_age and round(robot.status_age, 1),
        "isSilent": robot.is_silent,
        "role": "dead" if robot.is_silent else role,
        "doing": doing,
        "battery": None if robot.is_station else robot.battery,
        "hops": robot.hops,
        "via": robot.via,
        "fault": "; ".join(robot.faults),
    }

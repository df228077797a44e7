"""What the station's commands print with `--json`, made from what the client returns."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from multihop.basics.causes import Cause, Trouble
from multihop.onboard.behaviours.site.site_state import Site
from multihop.onboard.behaviours.watch.view import (
    LinkView,
    Reception,
    RobotView,
    TaskView,
    TeamView,
)
from multihop.station.job_tracker import JobState
from multihop.station.session import NOBODY_HEARD
from multihop.station.verbs.mission_states import ExplorationState
from multihop.station.verbs.order_verbs import OrderState
from multihop.station.verbs.probe_verbs import Echo, TracedRoute
from multihop.station.verbs.task_verbs import TaskState

Answer = dict[str, Any]  # it has `ok`, and on failure a `cause` and a `reason`

UNTOLD = Trouble(
    Cause.ROBOT_SILENT,
    "no robot has the edit yet. It is kept here, and spreads when the station next hears one",
)


def answer(failure: Trouble | None, **facts: Any) -> Answer:
    why = failure or Trouble(Cause.NONE, "")
    return {"ok": not failure, **why._asdict(), "robot": why.robot or None, **facts}


def of_task(task: TaskState) -> Answer:
    facts = {"job": task.job, "state": task.state, "winner": task.winner, "outputs": task.outputs}
    return answer(_failure_of(task), **facts, accepted=task.is_accepted)


def of_exploration(job: ExplorationState) -> Answer:
    names = "area", "consistency", "unmerged", "missed", "why_missed", "is_site_map", "warnings"
    facts = {name: getattr(job, name) for name in names}
    return answer(_failure_of(job), job=job.job, robots=job.members, **facts)


def of_order(order: OrderState) -> Answer:
    facts = {"confirmed": order.confirmed, "unconfirmed": order.unconfirmed}
    return answer(_failure_of(order), order=order.order, **facts)


def of_pings(robot: str, echoes: Sequence[Echo | None]) -> Answer:
    replies = [{"hops": each.hops, "seconds": round(each.seconds, 4)} for each in echoes if each]
    failure = None if replies else Trouble(Cause.ROBOT_SILENT, f"{robot} did not answer")
    return answer(failure, robot=robot, sent=len(echoes), replies=replies)


def of_route(robot: str, route: TracedRoute) -> Answer:
    hops = [
        {
            "from": hop.source,
            "to": hop.destination,
            "out": hop.out and _of_reception(hop.out),
            "back": hop.back and _of_reception(hop.back),
            "seconds": _rounded(hop.seconds, 4),
        }
        for hop in route.hops
    ]
    return answer(route.failure, robot=robot, hops=hops)


def of_team(view: TeamView, site: Site) -> Answer:
    is_alone = all(each.is_silent or each.age is None or each.hops == 0 for each in view.robots)
    return answer(
        NOBODY_HEARD if is_alone else None,
        station=view.watcher,
        robots=[_of_robot(each, site) for each in view.robots],
        links=[way for link in view.links for way in _of_link(link)],
        tasks=[_of_listed_task(each) for each in view.tasks],
        order=view.order and asdict(view.order) | {"age": round(view.order.age, 1)},
        unlike_file=site.unlike_file,
    )


def _failure_of(job: JobState) -> Trouble | None:
    return Trouble(job.cause, job.reason, job.robot, job.step) if job.state == "failed" else None


def _of_robot(robot: RobotView, site: Site) -> dict[str, Any]:
    return {
        "name": robot.name,
        "at": robot.at and [round(each, 2) for each in robot.at],
        "heading": _rounded(robot.heading, 2),
        "battery": _rounded(robot.battery, 3),
        "work": robot.work or None,
        "stopped": robot.is_stopped if robot.work else None,
        "in_service": robot.name not in site.out_of_service,
        "hops": robot.hops,
        "via": robot.via or None,
        "last_heard": _rounded(robot.age, 1),
        "silent": robot.is_silent,
        "faults": robot.faults,
        "station": robot.is_station,
        "chain": {"role": robot.role, "parent": robot.parent or None} if robot.role else None,
    }


def _of_link(link: LinkView) -> list[dict[str, Any]]:
    ways = (link.a, link.b, link.a_to_b), (link.b, link.a, link.b_to_a)
    return [{"src": src, "dst": dst, **_of_reception(way)} for src, dst, way in ways if way]


def _of_reception(reception: Reception) -> dict[str, Any]:
    return {"pdr": reception.delivery, "rssi": reception.rssi}


def _of_listed_task(task: TaskView) -> dict[str, Any]:
    told = {key: value for key, value in vars(task).items() if key != "steps"}
    return told | {"on_its_way": task.is_on_its_way}


def _rounded(number: float | None, digits: int) -> float | None:
    return None if number is None else round(number, digits)

"""The page's cards for the station's latest relay chain and its latest exploration."""

import math
from typing import Any

from multihop.basics.causes import Cause
from multihop.basics.wording import counted
from multihop.console.team_setup import TeamSetup
from multihop.station.job_tracker import JobState
from multihop.station.verbs.mission_states import ChainState, ExplorationState
from multihop.station.verbs.status_verbs import TeamStatus

_FALLEN_BACK = 1.0  # metres from its goal


class MissionCards:
    """A chain outlasts its job, so its card goes by where its robots are now."""

    def __init__(self) -> None:
        self._arrival = -1, 0.0  # the latest chain's job, and when it was first seen to be done

    def described(self, status: TeamStatus, setup: TeamSetup) -> list[dict[str, Any]]:
        chains = [job for job in status.jobs if isinstance(job, ChainState)]
        explorations = [job for job in status.jobs if isinstance(job, ExplorationState)]
        return [
            *(self._chain(job, status, setup) for job in chains[-1:]),
            *map(_exploration, explorations[-1:]),
        ]

    def _chain(self, job: ChainState, status: TeamStatus, setup: TeamSetup) -> dict[str, Any]:
        stands = not job.has_ended or any(it.role for it in status.robots if it.name == job.asker)
        if job.ok and self._arrival[0] != job.job:
            self._arrival = job.job, status.time
        relays = f", with {counted(job.relays, 'relay')}" if job.relays else ""
        words = job.reason or f"{job.distance_left:.0f} m to go{relays}"
        tone = _tone_of(job)
        if job.state == "waiting":
            words = job.reason or "calling the robots"
        elif stands and (setback := self._setback(job, status)):
            words, tone = setback, "doubt"
        elif job.ok and stands:
            words = "arrived"
        elif job.ok:
            words, tone = f"arrived, and then {job.why_released or 'it ended'}", ""
        return {
            "key": "chain",
            "job": job.job,
            "title": setup.chain_title(job.scout, job.goals[-1]) if job.goals else "Relay chain",
            "status": words,
            "tone": tone,
            "cause": job.cause,
            "isOpen": stands,
            "isNews": job.has_ended or tone == "doubt",
            "robot": job.scout,
            "goals": () if job.has_ended else job.goals,
            "undo": {"label": "Release", "order": {"type": "release"}},
        }

    def _setback(self, job: ChainState, status: TeamStatus) -> str:
        robots = {robot.name: robot for robot in status.robots}
        if (scout := robots.get(job.scout)) is None:
            return ""
        way_home = [scout]
        while (parent := robots.get(way_home[-1].parent)) and parent not in way_home:
            way_home.append(parent)
        if silent := [robot.name for robot in way_home if robot.is_silent]:
            return f"cut off: {silent[-1]} is silent"
        is_since = scout.age is not None and status.time - scout.age > self._arrival[1]
        if job.ok and is_since and scout.at and job.goals:
            gap = math.dist(scout.at, job.goals[-1])
            return f"fallen back: {scout.name} is {gap:.0f} m short" if gap > _FALLEN_BACK else ""
        return ""


def _exploration(job: ExplorationState) -> dict[str, Any]:
    seen = f"{job.area:,.0f} m² seen"
    words = f"under way, with {counted(len(job.members), 'robot')}; {seen}"
    if job.state == "waiting":
        words = "calling the robots"
    elif job.ok:
        missed = f", but for {counted(len(job.missed), 'place')}" if job.missed else ""
        consistent = "" if job.consistency is None else f", and {job.consistency:.0%} consistent"
        used = ["the team now drives by this map"] if job.is_site_map else []
        words = "; ".join([f"done{missed}{consistent}", seen, *used, *job.warnings])
    return {
        "key": "exploration",
        "job": job.job,
        "title": "Exploration",
        "status": job.reason or words,
        "tone": "doubt" if job.warnings else _tone_of(job),
        "cause": job.cause,
        "isOpen": not job.has_ended,
        "isNews": job.has_ended,
        "robot": "",
        "goals": (),
        "undo": {
            "label": "Cancel",
            "order": {"type": "cancel", "asker": job.asker, "job": job.job},
        },
    }


def _tone_of(job: JobState) -> str:
    if job.cause == Cause.CANCELLED:
        return ""
    return "doubt" if job.cause else "good" if job.ok else ""

"""Why a chain or an exploration ended, where its job's result does not say."""

import json
from dataclasses import replace

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.chains import Chains
from multihop.onboard.behaviours.relay.events import RoleChanged
from multihop.onboard.events import Event
from multihop.station.job_tracker import JobState
from multihop.station.session import Memory, Session
from multihop.station.verbs.mission_states import ChainState, ExplorationState

_NOTE = "mission"
_TOLD_FOR = 86_400.0  # seconds of the team's time


class MissionEnds(Memory):
    """Notes on the station's disk what it leads, so that its next boot knows what was cut short.

    It also keeps the reason for which a chain was released after its job had ended.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._led: JobState | None = None
        self._released: ChainState | None = None  # until the reason for that is known
        self.cut_short = self._read_note()  # until another is led

    def lead(self, state: JobState) -> None:
        if self._led and self._led.job == state.job:
            return
        self._led, self._released, self.cut_short = state, None, None
        chain = (
            {"scout": state.scout, "goals": state.goals} if isinstance(state, ChainState) else {}
        )
        note = {"job": state.job, "since": self._session.robot.team_time, **chain}
        self._session.robot.archive.note(_NOTE, json.dumps(note).encode())

    def hear(self, event: Event) -> None:
        jobs, led = self._session.jobs, self._led
        if isinstance(state := jobs.open.get(event.job.number), ChainState | ExplorationState):
            self.lead(state)
        elif led and (ended := jobs.ended.get(led.job)):
            if isinstance(ended, ChainState):
                if not (isinstance(event, RoleChanged) and event.role == "free"):
                    return
                self._released = ended
            self._led = None
            self._session.robot.archive.note(_NOTE, b"")

    def explain_release(self) -> None:
        root, chain = self._session.robot.behaviour(Chains).last_root, self._released
        if chain and root and (why := root.why_released):
            self._session.jobs.ended[chain.job] = replace(chain, why_released=why.reason)
            self._released = None

    def _read_note(self) -> JobState | None:
        robot, name = self._session.robot, self._session.config.name
        note = json.loads(robot.archive.notes.get(_NOTE) or "{}")
        if not note or robot.team_time > note["since"] + _TOLD_FOR:
            return None
        state: JobState = ExplorationState(job=note["job"], asker=name)
        if "scout" in note:
            goals = tuple(Point(*goal) for goal in note["goals"])
            state = ChainState(job=note["job"], asker=name, scout=note["scout"], goals=goals)
        reason = f"it ended when {name}, which led it, was closed or switched off"
        return state._failed(Trouble(Cause.ROBOT_SILENT, reason, name))

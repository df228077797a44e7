"""Issues the site's repeating tasks, each once in each of its periods of the team's time.

Any member may issue a round. All would give it the same ticket and terms, so it is one task however
many do, and its entry outlasts the period, so none issues it again.
"""

from multihop.basics.errors import InputError, suggest
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.site.edits import Item, Schedule
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.behaviours.tasks.events import TaskOutcome
from multihop.onboard.behaviours.tasks.request import Repeat
from multihop.onboard.behaviours.tasks.task_records import TaskTerms
from multihop.onboard.behaviours.tasks.tasks import Tasks, terms_of
from multihop.onboard.config import RobotConfig
from multihop.onboard.wire.codec import WireError, packed, unpacked
from multihop.onboard.wire.frame import Ticket

_TURNS, _TURN = 8, 2  # members wait for one of so many turns, each of so many beacon periods
_ALONE_FOR = 0.1  # of a period, in which a robot that hears nobody may yet get back in touch


def ticket_of(schedule: Ticket, round_: int) -> Ticket:
    return Ticket(schedule.origin, (schedule.number + 1 + round_) % 2**32)


class Rounds(Behaviour):
    """Sets, pauses and removes repeating tasks, and issues those that are due."""

    request_type = Repeat

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._tasks, self._site = services.behaviour(Tasks), services.behaviour(SiteKeeper)
        self._schedules: dict[str, Schedule] = {}
        self._names: dict[Schedule, str] = {}  # of removed ones too, whose last rounds go on
        self._issued: dict[Schedule, int] = {}  # the latest round of each

    def start(self, request: Repeat) -> Ticket:
        """The job is to set it, and ends at once. It replaces any of the same name."""
        context, now = self._context, self._services.replica.time.now
        terms = terms_of(request.task, context)
        terms = terms._replace(wait=request.every, timeout=request.every)
        job = Ticket(context.me, context.random.getrandbits(32))
        ends_at = None if request.lasts is None else now + request.lasts
        schedule = Schedule(*job, packed(terms).hex(), request.every, now, ends_at)
        self._site.edit(Item("round", request.name), schedule)
        self._services.rendezvous.call_here()
        context.events.append(TaskOutcome.of(job, None))
        return job

    def pause(self, name: str, *, is_paused: bool) -> None:
        """A round that has been issued goes on."""
        self._site.edit(Item("round", name), self._named(name)._replace(is_paused=is_paused))

    def remove(self, name: str) -> None:
        self._named(name)
        self._site.edit(Item("round", name), None)

    def name_of(self, job: Ticket) -> str:
        """That of the repeating task whose round it is, or an empty one."""
        now = self._services.replica.time.now
        for each, name in self._names.items():
            rounds = (now - each.starts_at) / each.every + 1
            if job.origin == each.origin and 0 < (job.number - each.number) % 2**32 <= rounds:
                return name
        return ""

    def follow_site(self, before: RobotConfig) -> None:
        self._schedules, rounds = self._site.site.rounds, self._services.beacons.at_usual_pace
        self._issued = {}
        self._names |= {each: name for name, each in self._schedules.items()}
        if self._schedules and self._issue_all not in rounds:
            rounds.append(self._issue_all)

    def _named(self, name: str) -> Schedule:
        if name not in self._schedules:
            raise InputError(
                f"no repeating task is named {name!r}; {suggest(name, self._schedules)}"
            )
        return self._schedules[name]

    def _issue_all(self) -> None:
        context, replica = self._context, self._services.replica
        is_alone = not self._services.link.neighbours.heard
        if context.config.body.is_station if is_alone else replica.is_catching_up:
            return
        turn = context.me % _TURNS * _TURN * context.config.link.beacon_period
        for schedule in self._schedules.values():
            due, late = divmod(replica.time.now - schedule.starts_at, schedule.every)
            if self._issued.get(schedule) == due:
                continue
            wait = _ALONE_FOR * schedule.every if is_alone and context.config.drivers[1:] else turn
            if not schedule.is_paused and due >= 0 and late >= min(wait, schedule.every / 2):
                self._issue(schedule, int(due))

    def _issue(self, schedule: Schedule, due: int) -> None:
        first = Ticket(schedule.origin, schedule.number)
        if schedule.has_ended_by(schedule.starts_at + due * schedule.every):
            return
        try:
            if self._tasks.issue(ticket_of(first, due), lambda: terms_in(schedule)):
                self._issued[schedule] = due
        except WireError:
            self._context.counters["malformed entries"] += 1


def terms_in(schedule: Schedule) -> TaskTerms:
    return unpacked(TaskTerms, bytes.fromhex(schedule.terms))

"""What each member was last doing. Reports pass from robot to robot, and the youngest is kept."""

import math

from multihop.onboard.behaviours.explore.pack.messages import Activity, MemberReport
from multihop.onboard.context import Context

FRESH = 40  # beacon periods

_OLDEST = 2**16 - 1
_ROOM, _REPORT_BYTES = 207, 23


class PackRoster:
    """The latest report of each member, with its age on the duty clock."""

    def __init__(self, context: Context, members: int, me: int) -> None:
        self.reports: dict[int, MemberReport] = {}
        self._clock, self._period = context.duty_clock, context.config.link.beacon_period
        self._members, self._me = members, me
        self._made_at: dict[int, float] = {}
        self._turn = 0

    def age(self, member: int) -> float:
        """The age of a member's report in seconds, which is infinite if there is none."""
        return self._clock.now - self._made_at.get(member, -math.inf)

    def is_fresh(self, member: int) -> bool:
        return self.age(member) < FRESH * self._period

    def members(self) -> list[int]:
        """The members that have joined and not said that they left, without the coordinator."""
        return [m for m in sorted(self.reports) if m and self.reports[m].activity != Activity.LEFT]

    def others(self, *activities: Activity) -> list[MemberReport]:
        return [r for m, r in self.reports.items() if m != self._me and r.activity in activities]

    def note_own(self, report: MemberReport) -> None:
        self.reports[self._me], self._made_at[self._me] = report, self._clock.now

    def hear(self, report: MemberReport) -> None:
        age, member = report.age * self._period, report.member
        if self._me != member < self._members and age <= self.age(member):
            self.reports[member], self._made_at[member] = report, self._clock.now - age

    def to_pass_on(self) -> tuple[MemberReport, ...]:
        """This robot's report and the coordinator's, and as many others as fit, in turn."""
        first = sorted({self._me, 0} & set(self.reports))
        rest = [member for member in self.reports if member not in first]
        room = min(len(rest), _ROOM // _REPORT_BYTES - len(first))
        self._turn += room
        members = first + [rest[(self._turn + i) % len(rest)] for i in range(room)]
        return tuple(self.reports[m]._replace(age=self._age_as_sent(m)) for m in members)

    def _age_as_sent(self, member: int) -> int:
        """Rounded up, so that a report cannot stay young by going round in circles."""
        return 0 if member == self._me else min(int(self.age(member) / self._period) + 1, _OLDEST)

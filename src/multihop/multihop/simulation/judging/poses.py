"""Judges the positions that robots give in their beacons against where they truly are."""

from multihop.onboard.network.link.neighbours import unpack_beacon
from multihop.simulation.judging.judge import GroundTruth

_SETTLING = 1.0  # seconds at the start, in which a robot may still go by the pose that it was told


class PoseJudge:
    """A robot that says that it is lost claims no position, and so has no error."""

    def __init__(self, truth: GroundTruth) -> None:
        self._truth = truth
        self._count, self._sum, self._most = 0, 0.0, 0.0
        self._lost: set[int] = set()

    def hear(self, frame: bytes, now: float) -> None:
        scenario = self._truth.scenario
        if now < _SETTLING or (unpacked := unpack_beacon(frame)) is None:
            return
        sender, status = unpacked[0], unpacked[1].status
        if sender >= len(scenario.bodies) or scenario.bodies[sender].is_station:
            return
        name = scenario.team.robots[sender]
        if name in scenario.newcomers and len(scenario.newcomers) > 1:
            return  # they may have been numbered in another order
        if status.is_lost != (sender in self._lost):
            self._lost ^= {sender}
            self._truth.narrate(
                now, f"{name} {'is lost' if status.is_lost else 'knows where it is'}"
            )
        if not status.is_lost:
            if self._truth.frame:
                self._truth.frame.note(status.position, self._truth.position_of(name), now)
            error = self._truth.gap_to(name, status.position)
            self._count, self._sum = self._count + 1, self._sum + error
            self._most = max(self._most, error)

    def figures(self) -> dict[str, float]:
        return {"mean": round(self._sum / max(self._count, 1), 4), "most": round(self._most, 4)}

    def warnings(self) -> list[str]:
        names = self._truth.scenario.team.robots
        return [f"{names[number]} was lost when the run ended" for number in sorted(self._lost)]

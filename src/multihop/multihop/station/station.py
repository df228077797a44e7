"""Runs a station's `Robot` on the fleet's real radio, in a thread of its own."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import TypeVar

from multihop.basics.errors import HostError, InputError
from multihop.basics.files.database import Database
from multihop.onboard.behaviours.site.events import SiteChanged
from multihop.onboard.config import RobotConfig
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop.radios.transceiver import Transceiver
from multihop.scenario.fleet import Fleet

T = TypeVar("T")

_LONGEST_SLEEP = 0.5


class Station:
    """A running member of the fleet, whose `Robot` any thread can reach through `call`.

    It takes only the messages that somebody listens for, so that their senders keep the rest.
    """

    def __init__(self, fleet: Fleet, name: str, on_event: Callable[[Event], None]) -> None:
        """`on_event` is called in whichever thread ran the robot, and must not wait."""
        self._on_event, self._disk = on_event, Database(fleet.disk_of(name))
        config = replace(station_config(fleet, name), takes_messages=False, disk=self._disk)
        pose = fleet.scenario.robots[config.team.number_of(name)].pose
        self._robot = Robot(config, pose, time.monotonic())
        team = self.config.team
        me = team.number_of(name)
        self._lock = threading.RLock()
        self._inbox: SimpleQueue[tuple[bytes, float | None] | None] = SimpleQueue()
        self._crash: Exception | None = None
        self._is_closed = False
        self._radio = Transceiver(
            fleet.devices(fleet.robot(name)), team.robots, me, lambda *it: self._inbox.put(it)
        )
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def config(self) -> RobotConfig:
        return self._robot.config

    def call(self, act: Callable[[Robot, float], T]) -> T:
        """Runs `act(robot, now)`, and then sends whatever the robot has to say."""
        if self._crash:
            raise HostError(f"the station has stopped: {self._crash!r}") from self._crash
        try:
            return self._run(act)
        finally:
            self._inbox.put(None)  # wakes the thread, since the next deadline may be sooner

    @property
    def problems(self) -> tuple[str, ...]:
        """What is wrong with its radio, and what it has had to drop, with counts."""
        with self._lock:
            counters = self._radio.counters + self._robot.counters
        mismatches = self._radio.mismatches
        for mismatch in mismatches:
            del counters[mismatch.cause]
        present = self._radio.faults + [f"{each.cause}. {each.remedy}" for each in mismatches]
        return (*present, *(f"{cause}: {count}" for cause, count in counters.items()))

    def close(self) -> None:
        self._is_closed = True
        self._inbox.put(None)
        self._thread.join()
        self._radio.close()
        self._robot.shut_down(time.monotonic())
        self._disk.close()

    def _run(self, act: Callable[[Robot, float], T]) -> T:
        with self._lock:
            robot, now = self._robot, time.monotonic()
            try:
                robot.advance(now)
                return act(robot, now)
            finally:
                for frame in robot.take_frames():
                    self._radio.send(frame)
                for event in robot.take_events():
                    if isinstance(event, SiteChanged):
                        team = robot.config.team
                        self._radio.follow_team(team.robots, team.number_of(robot.config.name))
                    self._on_event(event)

    def _serve(self) -> None:
        try:
            while not self._is_closed:
                self._step()
        except Exception as error:
            self._crash = error

    def _step(self) -> None:
        wait = min(max(self._robot.deadline - time.monotonic(), 0.0), _LONGEST_SLEEP)
        try:
            heard = self._inbox.get(timeout=wait)
        except Empty:
            heard = None
        self._run(lambda robot, now: robot.receive(heard[0], now, heard[1]) if heard else None)


def station_config(fleet: Fleet, name: str | None) -> RobotConfig:
    scenario, radio = fleet.scenario, fleet.file.radio
    stations = [each for each in scenario.team.robots if scenario.body_named(each).is_station]
    remedy = (
        f"give --name, as one of {', '.join(stations)}"
        if stations
        else "add {name: laptop, model: station, at: [X, Y]} to `robots`"
    )
    if name is None and len(stations) != 1:
        raise InputError(f"the fleet has {len(stations) or 'no'} stations; {remedy}")
    entry = scenario.robots[scenario.team.number_of(stations[0] if name is None else name)]
    if entry.name not in stations:
        raise InputError(f"{entry.name} has wheels, and a station may not pose as it; {remedy}")
    if radio.external:
        raise InputError("radio.external: a station without ROS needs a udp or serial radio")
    config = scenario.config_for(entry)
    link = replace(
        config.link,
        disk=fleet.follows_disk,
        unicast=fleet.is_unicast,
        knowledge_hops=radio.knowledge_hops,
    )
    wall = float(link.disk) if radio.through_wall is None else radio.through_wall
    cut_off = radio.range * radio.limit_range
    relay = replace(config.relay, cut_off=cut_off, through_wall=wall, fading=not link.disk)
    config = replace(config, link=link, relay=relay, members=fleet.members, has_team_file=False)
    # With no seed, each boot draws new serials.
    return replace(config, fleet_file=fleet.path, seed=None, calendar=time.time)

"""Reads a fleet file: the one file that every real robot of a team is given."""

import hashlib
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

from multihop.basics.files.database import lasting_folder
from multihop.basics.files.text import warn_about
from multihop.basics.files.typed_yaml import Document
from multihop.basics.geometry import Point
from multihop.onboard.config import Member
from multihop.onboard.wire.frame import USUAL_FRAME_BYTES
from multihop.radios.envelope import FRESH_FOR
from multihop.radios.key import read_key
from multihop.radios.settings import DeviceSettings
from multihop.scenario.fleet_schema import VERSION, FleetFile, FleetRobot
from multihop.scenario.radio_section import RadioSettings
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import LocalisationSection, RobotEntry
from multihop.scenario.section_reader import SectionReader

NAMESPACE = re.compile(r"(/?[A-Za-z]\w*)(/[A-Za-z]\w*)*", re.ASCII)
# A fleet's radio needs one of the first three, and a scenario's takes none of these.
_SIGNS_OF_A_FLEET = {"key", "unauthenticated", "external", "udp", "serial"}
_DATA_BITS = 0.8  # of a serial line's


@dataclass(frozen=True)
class Fleet:
    file: FleetFile  # with its paths made absolute
    scenario: Scenario  # of the sections that the two have in common

    @property
    def follows_disk(self) -> bool:
        """Only a range limit that is well short of the radio's own makes links follow the disk."""
        return self.file.radio.limit_range and not (self._has_serial or self.file.radio.trace)

    @property
    def is_unicast(self) -> bool:
        """True of UDP unless it plays a trace, and of a user's driver that has two rates."""
        radio = self.file.radio
        return (
            self.scenario.link.unicast if radio.external else not (self._has_serial or radio.trace)
        )

    @property
    def _has_serial(self) -> bool:
        return any(self.devices(robot).serial for robot in self.file.robots)

    @property
    def path(self) -> str:
        """Links are not followed, so that one which is pointed at a new file counts as edited."""
        return os.path.abspath(self.scenario.path or "")  # noqa: PTH100

    @property
    def members(self) -> dict[str, Member]:
        starts = {r.name: (*r.at, r.yaw) for r in self.file.robots if r.at}
        members = self.scenario.members.items()
        return {name: member._replace(at=starts.get(name)) for name, member in members}

    def disk_of(self, name: str) -> Path:
        """A team is known by its key and its port, so one computer may belong to several."""
        radio = self.file.radio
        key = read_key(Path(radio.key)) if radio.key else b""
        team = hashlib.sha256(b"multihop disk %d " % radio.port + key).hexdigest()[:8]
        return lasting_folder() / f"{quote(name, safe='')[:200]}.{team}.sqlite3"

    def robot(self, name: str) -> FleetRobot:
        return self.file.robots[self.scenario.team.number_of(name)]

    def devices(self, robot: FleetRobot) -> DeviceSettings:
        radio = self.file.radio
        return DeviceSettings(
            radio.udp if robot.udp is None else robot.udp,
            radio.port,
            radio.serial if robot.serial is None else robot.serial,
            radio.baud,
            radio.key or "",
            radio.unauthenticated,
            radio.range if radio.limit_range else 0.0,
            radio.capacity or 0.0,
            radio.flow_control,
            self.scenario.radio.trace or "",
            radio.encrypt is not False,
            radio.frame_size,
        )


def load_fleet(path: str | Path) -> Fleet:
    """Raises `InputError` naming the file, the line, the key and the cause."""
    return _FleetLoader(Path(path)).load()


def is_fleet_file(path: Path) -> bool:
    """Whether the file is meant for real robots, even if it has mistakes."""
    return not _SIGNS_OF_A_FLEET.isdisjoint(Document(path).keys_under("radio"))


class _FleetLoader(SectionReader):
    def load(self) -> Fleet:
        file = self._read(FleetFile, VERSION)
        for name in ("clutter", "doors", "people"):
            self._require(not vars(file.world)[name], f"world.{name}", "is only for a simulation")
        cause = "contradicts a scan_timeout of 0, which drives on without one"
        self._require(
            file.drive.scan_timeout or not file.drive.needs_scan, "drive.needs_scan", cause
        )
        key = file.radio.key and str(self._document.beside(file.radio.key).absolute())
        file = replace(file, radio=replace(file.radio, key=key))
        fleet = Fleet(file, self._scenario(file))
        self._check_models(fleet.scenario)
        self._check_bodies(fleet.scenario, fleet.scenario.robots)
        with self._blame("world.map"):
            fleet.scenario.building  # noqa: B018 - reads the map
        self._check_robots(fleet.scenario.robots, lambda index, name: f"robots[{index}].{name}")
        self._check_team(fleet.scenario)
        is_blank, grid = fleet.scenario.building.is_blank, fleet.scenario.building.grid
        if grid and grid.origin.yaw and file.pose.source == "tf":
            doubt = "its origin has a yaw, which AMCL ignores, so poses would not fit this map"
            warn_about(Path(fleet.scenario.world.map or ""), doubt)
        cause = "says that there is no map yet, so it rules out map, size and walls"
        self._require(file.world.known or is_blank, "world.known", cause)
        if file.world.known and not (is_blank and len(file.robots) == 1):  # a newcomer is sent one
            cause = (
                "lidar needs a map, a size or walls, or else `world: {known: false}` to make one"
            )
            self._require(not is_blank or file.pose.source != "lidar", "pose.source", cause)
            self._check_tracking(fleet.scenario, "pose.source")
        cause = "cannot be 0 with `pose.source: lidar`, which finds the pose from the scans"
        self._require(
            file.drive.scan_timeout or file.pose.source != "lidar", "drive.scan_timeout", cause
        )
        for index, robot in enumerate(file.robots):
            self._check_robot(fleet, robot, f"robots[{index}]")
        self._check_key(file)
        self._check_rates(fleet.scenario.radio)
        self._check_frame_size(fleet.scenario.radio)
        return fleet

    def _scenario(self, file: FleetFile) -> Scenario:
        radio = file.radio
        has_serial = radio.serial or any(robot.serial for robot in file.robots)
        if has_serial:
            cause = "is for Wi-Fi, and a serial modem has only one rate"
            self._require(not radio.broadcast_capacity, "radio.broadcast_capacity", cause)
        capacity = radio.capacity or (_DATA_BITS * radio.baud if has_serial else None)
        robots = [
            RobotEntry(
                r.name,
                r.at or Point(0, 0),
                r.yaw,
                capabilities=r.capabilities,
                values=r.values,
                holds_place=r.holds_place,
                model=r.model,
                max_speed=r.max_speed,
                radius=r.radius,
            )
            for r in file.robots
        ]
        return Scenario(
            tuple(robots),
            world=self._world(file.world),
            radio=self._with_trace(
                RadioSettings(
                    radio.range,
                    beacon_period=radio.beacon_period,
                    delay=radio.delay,
                    capacity=capacity,
                    trace=radio.trace,
                    frame_size=radio.frame_size,
                    broadcast_capacity=radio.broadcast_capacity,
                )
            ),
            robot=file.robot,
            auction=self._auction(file.auction),
            relay=file.relay,
            governor=file.governor,
            roll_call=file.roll_call,
            tunnels=file.tunnels,
            protocols=self._protocols(file.protocols),
            path=self._document.path,
            stated=self._document.stated,
            localisation=LocalisationSection(
                source="lidar" if file.pose.source == "lidar" else None
            ),
            places=file.places,
            models=file.models,
            docks=file.docks,
        )

    def _check_robot(self, fleet: Fleet, robot: FleetRobot, key: str) -> None:
        devices, source = fleet.devices(robot), fleet.file.pose.source
        if fleet.file.radio.external:
            self._require(not devices.udp + devices.serial, "radio.external", "rules out devices")
        else:
            cause = f"{robot.name} has no radio; give udp or serial, here or under radio"
            self._require(devices.udp + devices.serial, key, cause)
        is_valid = robot.namespace is None or NAMESPACE.fullmatch(robot.namespace)
        self._require(is_valid, f"{key}.namespace", f"{robot.namespace!r} is not a ROS name")
        if fleet.scenario.body_named(robot.name).is_station:
            self._require(robot.at, f"{key}.at", "is required for a station, which has no sensors")
            return
        cause = "is required with odometry, which begins at zero wherever the robot stands"
        self._require(robot.at or source != "odom", f"{key}.at", cause)
        cause = "means nothing with tf, which gives the pose in the team's frame"
        self._require(not (robot.at or robot.yaw) or source != "tf", f"{key}.at", cause)

    def _check_frame_size(self, radio: RadioSettings) -> None:
        """A frame that is long on the air, behind another such, would arrive too old to count."""
        if radio.capacity:
            most = max(USUAL_FRAME_BYTES, int(radio.capacity / 8 * FRESH_FOR / 3))
            cause = f"can be at most {most} on a radio of {radio.capacity:g} bits a second"
            self._require(radio.frame_size <= most, "radio.frame_size", cause)

    def _check_key(self, file: FleetFile) -> None:
        radio = file.radio
        cause = "is left to your own driver" if radio.external else "needs radio.key"
        self._require(radio.key or not radio.encrypt, "radio.encrypt", cause)
        if radio.external:
            cause = "leaves the key, the range limit and the trace to your own driver"
            self._require(
                not (radio.key or radio.limit_range or radio.trace), "radio.external", cause
            )
            return
        cause = (
            "is required: without one, anyone in range can drive the team. Run `multihop keygen`, "
            "or set `unauthenticated: true`"
        )
        self._require(radio.key or radio.unauthenticated, "radio.key", cause)
        if radio.key:
            self._require(not radio.unauthenticated, "radio.unauthenticated", "contradicts the key")
            cause = f"{radio.key} is missing. Copy the team's key, or make one: `multihop keygen`"
            self._require(os.path.lexists(radio.key), "radio.key", cause)
            with self._blame("radio.key"):
                read_key(Path(radio.key))

"""The robot's body: its pose and `scan` in, `cmd_vel` out."""

import json
import math
import time

from std_srvs.srv import SetBool

from multihop.basics.errors import InputError, blaming, check_choice
from multihop.basics.geometry import STILL, Pose, Velocity
from multihop.basics.problem import Problem
from multihop.onboard.behaviours.wander import Wanderer
from multihop.onboard.config import check_trackable
from multihop.onboard.events import Event
from multihop.onboard.localisation.checks.odometry_check import Reading
from multihop.onboard.motion.deadband import Deadband
from multihop.onboard.motion.hazards import Hazard, HazardMet
from multihop.onboard.robot import Robot
from multihop.scenario.ros_names import namespaces
from multihop.scenario.scenario import keep_out_of, known_world, speed_mask_of
from multihop.scenario.scenario_schema import WorldSection
from multihop.world.path_planner import Planner
from multihop.world.zones import KeepOut, SpeedMask
from multihop_ros.common.convert import stamp_of
from multihop_ros.common.process import list_setting, setting, steady_clock
from multihop_ros.common.wheel_commands import command_publisher
from multihop_ros.onboard.body_parameters import read_bodies
from multihop_ros.onboard.docking.dock_actions import ACTIONS
from multihop_ros.onboard.docking.manoeuvres import start_manoeuvres
from multihop_ros.onboard.host import Host
from multihop_ros.onboard.nav2.driving import drive_by_nav2, pass_docking_on
from multihop_ros.onboard.nodes.protocol_node import ProtocolNode
from multihop_ros.onboard.place_parameters import read_places
from multihop_ros.onboard.sensing.create3_hazards import Create3Hazards
from multihop_ros.onboard.sensing.lidar_source import LidarSource
from multihop_ros.onboard.sensing.sensors import Sensors
from multihop_ros.onboard.speed_parameter import follow_max_speed

_LAST_STOPS = 3
_WAITS_FOR_A_POSE = 3.0  # seconds; then it boots without one, to relay and to say what it lacks


class DriverNode(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("driver")
        self.model, self.body, self.team_bodies = read_bodies(self)
        start = list_setting(
            self, "start", float, "x, y and yaw of odom's origin in the team frame"
        )
        size = list_setting(self, "size", float, "of a floor that has no map")
        walls = list_setting(self, "walls", float, "x1, y1, x2 and y2 of each wall in turn")
        if len(start) not in (0, 3) or len(size) not in (0, 2) or len(walls) % 4:
            raise InputError("driver: start takes 3 numbers, size 2, and each wall 4")
        origin = Pose(*start or (0.0, 0.0))
        self.sensors = Sensors(self, self.model, self.body, origin if start else None)
        self.finds_own_pose = isinstance(self.sensors.source, LidarSource)
        self._stamped = setting(self, "stamped", True, "whether cmd_vel is a TwistStamped")
        driver = setting(self, "driver", "builtin", "or nav2")
        if driver not in ("builtin", "nav2"):
            raise InputError(f"driver: parameter driver must be builtin or nav2, not {driver!r}")
        self.uses_nav2 = driver == "nav2" and not self.body.is_station
        self.world = known_world(
            WorldSection(
                setting(self, "map", "", "a Nav2 map's YAML file, or a Moving AI .map") or None,
                (size[0], size[1]) if size else None,
                tuple(zip(walls[::4], walls[1::4], walls[2::4], walls[3::4], strict=True)),
                scale=setting(self, "scale", 1.0, "of a Moving AI map's cells, in metres"),
            )
        )
        self.is_known = setting(self, "known", True, "false in a building that has no map yet")
        self.keep_out, self.speed_mask = self._read_zones()
        self.docks, self._docking = read_places(self, "docks"), self._read_docking()
        self.base_docks = self._docking in ACTIONS and not self.body.is_station
        self.run_time = setting(
            self, "run_time", 0.0, "of a battery, at a guess; 0 for the model's"
        )
        if not 0 <= self.run_time < math.inf:
            raise InputError(f"driver: parameter run_time cannot be {self.run_time}")
        # The first plan on a large map takes long enough to miss a neighbour's frames.
        Planner(self.world, self.body, self.keep_out).warm_up(origin.point)

    def _read_docking(self) -> str:
        usual = "nav2" if self.uses_nav2 else "pad"
        way = setting(self, "docking", "", "create3, nav2 or pad; empty for the usual")
        way = way or ("create3" if self.model == "turtlebot4" else usual)
        with blaming("driver"):
            check_choice("docking", way, [*ACTIONS, "pad"])
        return way

    def _read_zones(self) -> tuple[KeepOut | None, SpeedMask | None]:
        mask = setting(self, "keep_out_mask", "", "a Nav2 keep-out mask's YAML file")
        areas = setting(self, "keep_out_areas", "", "or else polygons, as JSON: [[[x, y], ...]]")
        speeds = setting(self, "speed_mask", "", "a Nav2 speed mask's YAML file")
        if mask and areas:
            raise InputError("driver: give keep_out_mask or keep_out_areas, and not both")
        try:
            section = WorldSection(keep_out=mask or json.loads(areas or "[]"), speed_limit=speeds)
            return keep_out_of(section), speed_mask_of(section)
        except (ValueError, TypeError) as error:
            raise InputError(f"driver: its keep-out areas or speed mask: {error}") from None

    def check_map(self, *, is_alone: bool) -> None:
        """A newcomer, whose file has no teammate, is sent the map, unless its team makes one."""
        awaits_map = (
            (is_alone or not self.is_known) and self.world.is_blank and not self.body.is_point
        )
        if self.finds_own_pose and not awaits_map:
            with blaming("driver: pose.source"):
                check_trackable(self.world, self.body)

    def attach(self, host: Host) -> None:
        self._host, sensors = host, self.sensors
        self._moving, self._fault = False, ""
        self._boots_at = math.inf
        self._hazards = None if self.body.is_station else Create3Hazards(self, self._feel)
        name = namespaces(host.config.team)[host.config.name]
        sensors.listen(self._on_pose, host.now, is_simulated=host.is_simulated, remember_as=name)
        host.on_exit.append(sensors.source.close)
        self.create_service(SetBool, "wander", self._on_wander)
        follow_max_speed(self, host)
        if self.body.is_station:
            return
        self._send = command_publisher(self, self._stamped, lambda: stamp_of(host.ros_time()))
        self._deadband = Deadband()
        self.create_timer(sensors.source.timeout / 2, self._check_sensors, clock=steady_clock())
        host.after_call.append(self._stop_promptly)
        host.inspections.append(lambda: sensors.problems() | self._base_problems())
        host.on_event.append(self._doubt_after_a_slip)
        if self.uses_nav2:
            frame, here = (lambda: sensors.source.frame), (lambda: sensors.pose.point)
            drive_by_nav2(self, host, self._stamped, frame, here)
            pass_docking_on(self, host, self._stamped, self._publish)
        self._awaits_docks = self.base_docks
        self._follow_docks()
        host.on_boot.append(self._follow_docks)
        host.on_site_change.append(self._follow_docks)

    def _follow_docks(self) -> None:
        """Until the site has a dock, nothing that docking needs has to be installed."""
        host = self._host
        if self._awaits_docks and host.config.docks:
            self._awaits_docks = False
            start_manoeuvres(self, host, self._docking)
            if self._docking == "nav2" and not self.uses_nav2:
                pass_docking_on(self, host, self._stamped, self._publish)

    def _base_problems(self) -> dict[str, Problem | None]:
        hazards = self._hazards
        return {"base": hazards.problem} if hazards and hazards.is_heard else {}

    def _feel(self, hazard: Hazard, bearing: float) -> None:
        if self._host.robot:
            with self._host.call() as (robot, now):
                robot.feel(hazard, bearing, now)

    def _doubt_after_a_slip(self, event: Event) -> None:
        if isinstance(event, HazardMet) and event.hazard == "slip":
            self.sensors.source.note_slip()

    def _on_pose(self, stamp: float, pose: Pose) -> None:
        if self._host.robot is None:
            self._boot(None if self.finds_own_pose else pose)
        self._check_sensors()
        with self._host.call() as (robot, now):
            if isinstance(source := self.sensors.source, LidarSource):
                self._locate(robot, source, Reading(pose, stamp, now))
            else:
                reads_scans = robot.is_driving or robot.config.protocols
                if reads_scans and (scan := self.sensors.latest_scan()):
                    robot.update_scan(*scan, now)
                robot.update_pose(pose, now)
            if robot.is_driving and not (robot.manoeuvre or self.sensors.is_docked):
                self._command(robot)

    def _locate(self, robot: Robot, source: LidarSource, reading: Reading) -> None:
        """A scan waits for the odometry after it, so that its own can be interpolated."""
        assert robot.own_pose
        now = reading.heard_at
        if scan := self.sensors.take_scan():
            robot.locate_by(*scan, now)
        robot.update_odometry(reading, now)
        if rough := source.take_rough_pose():
            robot.tell_pose(rough, now)
        source.report(robot.own_pose, reading.stamp)

    def _boot(self, pose: Pose | None) -> None:
        self.sensors.own_pose = self._host.boot(pose).own_pose

    def _check_sensors(self) -> None:
        host = self._host
        if host.robot is None:
            if now := host.now():  # it is 0 until /clock is heard
                self._boots_at = min(self._boots_at, now + _WAITS_FOR_A_POSE)
            if now < self._boots_at:
                return
            self._boot(None)
        problems = self._base_problems() | self.sensors.sensor_problems()
        halting = {subject: each.cause for subject, each in problems.items() if each and each.halts}
        fault = next(iter(halting.values()), "")
        if fault != self._fault:
            self._fault = fault
            with self._host.call() as (robot, now):
                robot.update_fault(fault, now, is_lost="pose" in halting)

    def _stop_promptly(self, robot: Robot) -> None:
        if self._moving and (robot.velocity == STILL or self.sensors.is_docked):
            self._publish(STILL)
            self._moving = False

    def before_exit(self) -> None:
        """When the whole launch is ending, the watchdog will not be there to do it."""
        for _ in range(_LAST_STOPS * self._moving):
            self._publish(STILL)
            time.sleep(0.03)  # for DDS to send it
        self._host.shut_down()

    def _publish(self, velocity: Velocity) -> None:
        self._send(self._deadband.pulse(velocity))

    def _command(self, robot: Robot) -> None:
        self._publish(robot.velocity)
        self._moving = robot.velocity != STILL

    def _on_wander(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        try:
            with self._host.call() as (robot, now):
                robot.behaviour(Wanderer, now).switch(on=request.data)
            response.success = True
        except InputError as error:
            response.message = str(error)
        return response

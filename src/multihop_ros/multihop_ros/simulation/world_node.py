"""What MuJoCo's node and Gazebo's have in common: the clock, the truth, and the word to start."""

from builtin_interfaces.msg import Time
from multihop_msgs.msg import GroundTruth
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from multihop.basics.geometry import Pose
from multihop.world.scan import Scan
from multihop_ros.common import qos
from multihop_ros.common.convert import pose_message, scan_message, stamp_of
from multihop_ros.simulation.scenario_node import ScenarioNode

TICK = 0.02
TICKS_PER_POSE, TICKS_PER_SCAN = 5, 10


class WorldNode(ScenarioNode):
    """The scenario's time begins when ~/start is called, at the time given on /scenario/start."""

    def __init__(self) -> None:
        super().__init__("bodies")
        self.ticks = 0
        self.has_started = False
        self._clock_out = self.create_publisher(Clock, "/clock", qos.COMMANDS)
        self._truth = self.create_publisher(GroundTruth, "/ground_truth", qos.LOG)
        self._started = self.create_publisher(Time, "/scenario/start", qos.LATEST)
        self._start = None

    @property
    def stamp(self) -> Time:
        return stamp_of(self.ticks * TICK)

    def offer_start(self) -> None:
        """Only once every stack and watchdog is heard: any one pair can take DDS seconds more."""
        if self._start is None and all(
            self.count_publishers(f"/{s}/cmd_vel") >= 2 for s in self.spaces
        ):
            self._start = self.create_service(Trigger, "~/start", self._on_start)

    def start(self) -> None:
        if not self.has_started:
            self.has_started = True
            self._started.publish(stamp_of((self.ticks - self.ticks % TICKS_PER_POSE) * TICK))

    def publish_clock(self) -> None:
        self._clock_out.publish(Clock(clock=self.stamp))

    def publish_truth(self, poses: list[Pose], collisions: int) -> None:
        names, messages = self.scenario.team.robots, [pose_message(pose) for pose in poses]
        self._truth.publish(
            GroundTruth(stamp=self.stamp, names=names, poses=messages, collisions=collisions)
        )

    def add_lidars(self) -> None:
        """A point robot has none, and would wait for one that had a publisher."""
        spaces = [] if self.scenario.body.is_point else self.spaces
        self._scans = [self.create_publisher(LaserScan, f"/{s}/scan", qos.SENSORS) for s in spaces]

    def publish_scan(self, number: int, scan: Scan | None, stamp: Time) -> None:
        if scan:
            header = Header(stamp=stamp, frame_id=f"{self.spaces[number]}/base_scan")
            self._scans[number].publish(scan_message(scan, header, TICK * TICKS_PER_SCAN))

    def _on_start(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.start()
        response.success = True
        return response

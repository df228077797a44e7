"""The quality of service of each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data

# Loss is the radio's business. DDS only carries frames within one machine, and must add none.
FRAMES = QoSProfile(depth=1000)
LOG = QoSProfile(depth=1000)
HISTORY = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
COMMANDS = QoSProfile(depth=10)
LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Best effort hears reliable publishers too; a reliable subscription would miss a real lidar.
SENSORS = qos_profile_sensor_data
# A tunnel must hear any publisher too, and does its own dropping.
TUNNEL = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
TRANSFORMS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

# The keys that this file rules out are in the one beside it.
version: 1
radio:
  range: 7
  udp: [mesh0]
  port: 47000
  serial: [/dev/ttyUSB0]
  baud: 57600
  key: key.txt
  limit_range: true
  beacon_period: 0.8
  capacity: 40000
  through_wall: 0.4
  knowledge_hops: 2
robot: {model: waffle, max_speed: 0.2}
world: {size: [12, 10], walls: [[10, 0, 10, 2]], clutter: []}
pose: {source: pose_with_covariance, topic: amcl_pose, frame: site, base_frame: base, timeout: 0.9}
drive: {driver: nav2, stamped: false, scan_timeout: 3, lidar_mount: [0.1, 0, 3.14]}
dds: unchanged
auction:
  lease: 40
  on_partition: stop
  costs: {farthest: "own_code.py:farthest_fit"}
relay: {range: 5, pose_error: 0.05}
governor: {rsr: 0.5, airtime: 0.3}
roll_call: true
tunnels:
  - {topic: heat, from: bo, to: ada, type: std_msgs/msg/Float64, rate: 5}
protocols: {survey: "own_code.py:Survey"}
robots:
  - {name: ada, at: [1, 2], yaw: 0.5, namespace: lab/ada, capabilities: [arm], values: {load: 2.5}}
  - {name: bo, udp: [wlan1], serial: [/dev/ttyACM0]}

# Three TurtleBot3 Burgers on one ad hoc Wi-Fi network. Every robot gets this same file, and the key
# that `multihop keygen` writes. docs/turtlebot.md explains each setting.
version: 1
robot: {model: burger}
radio:
  range: 8.0
  udp: [wlan0]
  key: team.key
# Each robot is put on its mark before its bring-up starts. With a shared map, use `source: tf`.
pose: {source: odom}
drive: {stamped: true, needs_scan: true}
robots:
  - {name: base, at: [0, 0]}
  - {name: ada, at: [1, 0]}
  - {name: bo, at: [2, 0]}

# One floor of a small building, in which each wall weakens a radio that also fades.
#
# A scout drives to the archive at the far end, and relays string out behind it, so that its
# pictures keep reaching the base. One relay dies, and the chain closes the gap. Meanwhile two other
# robots share out three surveys by auction.
version: 1
duration: 300
world:
  size: [16, 8]
  walls:
    - [0, 4.8, 1.9, 4.8]     # the north side of the corridor, with three doors
    - [3.1, 4.8, 5.4, 4.8]
    - [6.6, 4.8, 14.3, 4.8]
    - [15.5, 4.8, 16, 4.8]
    - [4.2, 4.8, 4.2, 8]     # between the office, the lab and the archive
    - [9.5, 4.8, 9.5, 8]
    - [4.2, 2.8, 6.4, 2.8]   # the south side
    - [7.6, 2.8, 11.4, 2.8]
    - [12.6, 2.8, 16, 2.8]
    - [4.2, 0, 4.2, 2.8]     # between the hall, the workshop and the store
    - [9.5, 0, 9.5, 2.8]
  clutter: [[13, 4.4, 0.4]]  # a crate that is on no map
radio:
  range: 30
  capacity: 250000
  walls: weaken
  wall_loss: 6
  path_loss: {tx_power: -17, sigma: 3}
robot: {model: turtlebot4}
places:
  office: [2.2, 6.2]
  lab: [6.4, 6]
  workshop: [6.6, 1.6]
  store: [12, 1.4]
  archive: [13.2, 6.4]
robots:
  - {name: base, at: [0.8, 0.8], model: station}
  - {name: scout, at: [6.1, 3.8]}
  - {name: ada, at: [5.2, 3.8]}
  - {name: bo, at: [4.3, 3.8]}
  - {name: cy, at: [3.4, 3.4]}
  - {name: dee, at: [1.2, 3.6], yaw: 1.2}
  - {name: eli, at: [2.6, 1.4], yaw: 1.2}
work:
  survey: {server: survey_server.py, robots: [dee, eli]}
tunnels:
  - {topic: camera, type: sensor_msgs/msg/CompressedImage, from: scout, to: base, keep: latest}
jobs:
  - {type: relay, at: 3, leaders: {base: [], scout: [archive]}, followers: [ada, bo, cy]}
  - {type: publish, at: 3, from: scout, topic: camera, count: 70}
  - {type: task, at: 3, from: base, steps: [{go: office}, {work: survey, seconds: 2}]}
  - {type: task, at: 3, from: base, steps: [{go: workshop}, {work: survey, seconds: 2}]}
  - {type: task, at: 3, from: base, steps: [{go: lab}, {work: survey, seconds: 2}]}
faults:
  - {at: 26, kill: cy}

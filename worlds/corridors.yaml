# Walls block the radio, so the relays must stay in sight of each other as the scout goes round
# three corners. One frame in five is lost.
version: 1
duration: 400
world:
  size: [16, 7]
  walls:
    - [4.0, 0.0, 4.0, 4.8]
    - [8.0, 2.2, 8.0, 7.0]
    - [12.0, 0.0, 12.0, 4.8]
radio: {range: 5.0, loss: 0.2, walls: block}
robot: {model: turtlebot4}
robots:
  - {name: base, at: [1.0, 1.0]}
  - {name: ada, at: [2.0, 0.8]}
  - {name: bo, at: [3.0, 0.9]}
  - {name: cy, at: [1.1, 2.0]}
  - {name: dee, at: [2.1, 1.8]}
  - {name: eli, at: [3.0, 2.0]}
  - {name: flo, at: [1.4, 3.0]}
  - {name: scout, at: [2.5, 3.0], yaw: 1.0}
jobs:
  - {type: relay, at: 1, leaders: {base: [], scout: [[14.5, 2.5]]}}

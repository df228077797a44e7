# Seven robots stand round a warehouse's shelves, each in range of two others at most. `dock` hears
# of an event on the far side. The auction goes round the shelves to find the nearest robot, which
# drives there past a crate that is on no map. Meanwhile a message crosses the whole team.
version: 1
duration: 120
world:
  size: [12, 8]
  walls:
    - [3.0, 2.6, 8.5, 2.6]
    - [3.0, 4.0, 8.5, 4.0]
    - [3.0, 5.4, 8.5, 5.4]
    - [9.6, 2.2, 12.0, 2.2]
  clutter:
    - [9.9, 3.1, 0.3]
radio: {range: 3.2, loss: 0.1}
robot: {model: turtlebot4}
robots:
  - {name: dock, at: [3.5, 1.0]}
  - {name: ada, at: [1.3, 2.6]}
  - {name: bo, at: [1.3, 5.3]}
  - {name: cy, at: [3.6, 6.9]}
  - {name: dee, at: [6.4, 6.9]}
  - {name: eli, at: [9.2, 6.2]}
  - {name: flo, at: [10.2, 4.4], yaw: -1.57}
jobs:
  - {type: dispatch, at: 3, from: dock, event: [9.0, 1.4]}
  - {type: send, at: 5, from: dock, to: eli, bytes: 400}

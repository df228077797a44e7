# The nearest robot wins and is killed on its way, so the next nearest goes.
version: 1
duration: 120
world: {size: [6, 4], walls: [[3, 2, 3, 4]]}
radio: {range: 2.6, loss: 0.1}
auction: {lease: 4}
robots:
  - {name: a, at: [1, 1]}
  - {name: b, at: [3.2, 1], yaw: 0.5}
  - {name: c, at: [5, 1], yaw: 1.57}
jobs:
  - {type: dispatch, at: 6, from: a, event: [4.2, 2.2]}
faults:
  - {at: 9, kill: c}

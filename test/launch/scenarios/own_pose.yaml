# The robot finds its own pose, and so gives Nav2 the transform that it needs to come up.
version: 1
duration: 120
world: {size: [4, 3], walls: [[2, 0, 2, 1.2]]}
localisation: {source: lidar}
robots:
  - {name: base, at: [0.4, 0.4], model: station}
  - {name: a, at: [1, 2]}
jobs:
  - {type: task, at: 4, from: base, steps: [{go: [3, 2, 1.57]}, {wait: 3}]}

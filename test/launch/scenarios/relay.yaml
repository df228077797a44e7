# The scout's goal is too far for one link, so the relay must follow.
version: 1
duration: 150
radio: {range: 1.8, loss: 0.2}
robots:
  - {name: base, at: [0, 0]}
  - {name: relay, at: [0.5, 0.4]}
  - {name: scout, at: [1.0, -0.2]}
jobs:
  - {type: relay, at: 3, leaders: {base: [], scout: [[2.8, 0]]}}

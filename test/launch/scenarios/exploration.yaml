# A base and one robot, with a wall east of the base.
version: 1
duration: 200
world: {size: [3, 3], walls: [[2, 1, 2, 2]]}
robots:
  - {name: base, at: [1.5, 1.5]}
  - {name: r1, at: [1.5, 0.8]}
jobs:
  - {type: explore, at: 3, base: base, max_steps: 4}

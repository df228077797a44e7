# A base and three robots explore two rooms and a passage that they have no map of, and come home.
# Add `save_map: found.yaml` to the job to keep what they find.
version: 1
duration: 900
world:
  size: [5, 4]
  walls: [[3, 0, 3, 1], [3, 2, 3, 4], [0, 3, 2, 3], [3, 2, 4, 2]]
radio: {range: 4.0, loss: 0.1}
robots:
  - {name: base, at: [1.5, 1.5]}
  - {name: r2, at: [0.6, 0.7]}
  - {name: r3, at: [0.7, 2.2]}
  - {name: r4, at: [2.4, 1.0]}
jobs:
  - {type: explore, at: 3, base: base, cell: 1.0, home: true}

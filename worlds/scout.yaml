# Six robots string themselves out from a huddle, so that the scout stays linked to base on its way
# to a goal four radio ranges off. Three frames in ten are lost.
version: 1
duration: 400
world: {size: [13, 5]}
radio: {range: 2.5, loss: 0.3}
robots:
  - {name: base, at: [1.0, 2.0]}
  - {name: r2, at: [1.0, 2.6]}
  - {name: r3, at: [1.6, 1.7]}
  - {name: r4, at: [1.6, 2.3]}
  - {name: r5, at: [1.6, 2.9]}
  - {name: scout, at: [2.2, 2.3]}
jobs:
  - {type: relay, at: 3, leaders: {base: [], scout: [[11, 3]]}}

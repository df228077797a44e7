# Six robots in a corridor, five hops from end to end, wander while `base` counts them. It stops
# them all; then the farthest dies, and the count follows. Last, it calls the rest home.
version: 1
duration: 150
world: {size: [12, 2]}
radio: {range: 2.9, loss: 0.1}
robots:
  - {name: base, at: [1, 1]}
  - {name: r2, at: [3, 1], values: {payload: 0.5}}
  - {name: r3, at: [5, 1], values: {payload: 1.5}, battery: 0.4}
  - {name: r4, at: [7, 1], values: {payload: 2.0}}
  - {name: r5, at: [9, 1]}
  - {name: scout, at: [11, 1], values: {payload: 4.0}}
jobs:
  - {type: count, at: 1, until: 22, root: base}
  - {type: wander, at: 5, until: 12}
  - {type: stop, at: 7, from: base}
  - {type: home, at: 23, from: base}
faults:
  - {at: 11, kill: scout}

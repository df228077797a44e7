# The only way from a to d leads away from it first, round a void.
version: 1
duration: 60
radio: {range: 2.2, loss: 0.2}
robots:
  - {name: a, at: [0, 0]}
  - {name: b, at: [-0.3, 2]}
  - {name: c, at: [1.7, 2.4]}
  - {name: d, at: [2.6, 0.6]}
jobs:
  - {type: send, at: 6, from: a, to: d, bytes: 400}

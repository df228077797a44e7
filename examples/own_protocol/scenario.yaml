# `a` never hears `c`, and learns of it all the same.
version: 1
duration: 12
radio: {range: 2.5, loss: 0.2}
protocols: {election: "election.py:Election"}
robots:
  - {name: a, at: [0, 0], battery: 0.6}
  - {name: b, at: [2, 0], battery: 0.3}
  - {name: c, at: [4, 0], battery: 0.9}

# `flat` is nearest and `tired` is next, but `fresh` wins.
version: 1
auction:
  costs: {spare_the_weak: "cost.py:spare_the_weak"}
robots:
  - {name: flat, at: [0.5, 0], battery: 0.1}
  - {name: tired, at: [0, 0.7], battery: 0.4}
  - {name: fresh, at: [-1, 0]}
jobs:
  - {type: dispatch, at: 1, from: flat, event: [0, 0], cost: spare_the_weak}

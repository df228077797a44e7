# The team is stopped while its winner drives, and stays put until the dispatch has given up.
version: 1
duration: 60
world: {size: [8, 3]}
robots: [{name: a, at: [1, 1]}, {name: b, at: [2, 2]}]
jobs:
  - {type: dispatch, at: 3, from: a, event: [7, 2], wait: 3}
  - {type: stop, at: 10, from: a}

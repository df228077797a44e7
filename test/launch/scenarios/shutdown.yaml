# It never ends by itself, so the launch is interrupted while a robot drives.
version: 1
duration: 9999
robots: [{name: a, at: [0, 0]}, {name: b, at: [0, 1]}]
jobs:
  - {type: dispatch, from: a, event: [90, 0]}

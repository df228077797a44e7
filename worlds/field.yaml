# Sixty of the papers' point robots, scattered afresh for each seed. One hears of an event, and later
# sends a message across the team.
version: 1
world: {size: [24, 14]}
radio: {range: 4.0}
robot: {model: point}
robots: {random: 60, connected: true}
jobs:
  - {type: dispatch, at: 5, from: r1, event: [21, 3], protocol: saap}
  - {type: send, at: 12, from: r2, to: [1, 13]}

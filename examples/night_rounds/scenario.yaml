# The building of `demo --mapping`, which the robots are not told of. Their batteries are short,
# two people walk about, and a door shuts for a while.
version: 1
world:
  known: false
  size: [16, 8]
  walls:
    - [0, 4.8, 1.9, 4.8]
    - [3.1, 4.8, 5.4, 4.8]
    - [6.6, 4.8, 14.3, 4.8]
    - [15.5, 4.8, 16, 4.8]
    - [4.2, 4.8, 4.2, 8]
    - [9.5, 4.8, 9.5, 8]
    - [4.2, 2.8, 6.4, 2.8]
    - [7.6, 2.8, 11.4, 2.8]
    - [12.6, 2.8, 16, 2.8]
    - [4.2, 0, 4.2, 2.8]
    - [9.5, 0, 9.5, 2.8]
  people: 2
  doors: {lab: [5.4, 4.8, 6.6, 4.8]}
radio: {range: 30, capacity: 250000, walls: weaken, wall_loss: 6, path_loss: {tx_power: -10, sigma: 3}}
robot: {model: turtlebot4, run_time: 1500, charge_time: 600}
docks: {west: [0.4, 3.8, 3.14], south: [3.4, 0.4, -1.57]}
localisation: {source: lidar}
robots:
  - {name: laptop, at: [0.8, 0.8], model: station}
  - {name: ada, at: [2.4, 2.4], told: [2.2, 2.6, 0.1]}
  - {name: bo, at: [2.6, 1.2], told: [2.8, 1, -0.1]}
  - {name: cy, at: [1.2, 2.4], yaw: 1.2}
faults:
  - {at: 650, shut: lab}
  - {at: 1250, open: lab}

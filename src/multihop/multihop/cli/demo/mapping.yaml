# Three robots are put down in a building that nobody has mapped, and told only roughly where.
#
# They map it from their own wheels and lidars, and come home. The map becomes the site's, and the
# two tasks that have been waiting are done on it.
version: 1
duration: 600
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
  clutter: [[13, 4.4, 0.4]]
radio:
  range: 30
  capacity: 250000
  walls: weaken
  wall_loss: 6
  path_loss: {tx_power: -10, sigma: 3}
robot: {model: turtlebot4}
localisation: {source: lidar}
places:
  lab: [6.4, 6]
  workshop: [6.6, 1.6]
robots:
  - {name: base, at: [0.8, 0.8], model: station}
  - {name: ada, at: [2.4, 2.4], told: [2.1, 2.6, 0.3]}
  - {name: bo, at: [2.6, 1.2], told: [2.9, 1, -0.3]}
  - {name: cy, at: [1.2, 2.4], yaw: 1.2}
jobs:
  - {type: explore, at: 3, base: base, planner: pack, home: true}
  - {type: task, at: 10, from: base, steps: [{go: lab}]}
  - {type: task, at: 10, from: base, steps: [{go: workshop}]}

# scenario.yaml's team, for real TurtleBot 4s. The walls, doors, people and faults are the
# building's business. The map, places, docks and rounds come later, as edits of the site.
version: 1
world: {known: false}
radio: {range: 30, udp: [wlan0], key: team.key}
robot: {model: turtlebot4}
pose: {source: lidar}
robots:
  - {name: laptop, at: [0.8, 0.8], model: station}
  - {name: ada, at: [2.4, 2.4]}
  - {name: bo, at: [2.6, 1.2]}
  - {name: cy, at: [1.2, 2.4], yaw: 1.2}

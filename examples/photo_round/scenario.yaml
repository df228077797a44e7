# A station asks for photos of two wards. Of its three TurtleBot 4s, two have a camera.
#   ./run sim examples/photo_round/scenario.yaml -v    each photo just takes its seconds
#   ./run up examples/photo_round/scenario.yaml        photo_server.py takes them, and names the files
version: 1
duration: 240
world:
  size: [8, 5]
  walls: [[0, 2.5, 1.4, 2.5], [2.6, 2.5, 5.4, 2.5], [6.6, 2.5, 8, 2.5], [4, 2.5, 4, 5]]
radio: {range: 6}
robot: {model: turtlebot4}
places:
  west_ward: [2, 3.6, 1.57]
  east_ward: [6, 3.6, 1.57]
  desk: [3.2, 1.6]
robots:
  - {name: base, at: [4, 0.4], model: station}
  - {name: ada, at: [1.5, 1]}
  - {name: bo, at: [7, 1], yaw: 3.14}
  - {name: cy, at: [5.2, 1.8]}
work:
  photo: {server: photo_server.py, robots: [ada, bo]}
jobs:
  - type: task
    at: 3
    from: base
    steps: [{go: west_ward}, {work: photo, data: bed 1, seconds: 1}, {go: desk}]
  - type: task
    at: 3
    from: base
    steps: [{go: east_ward}, {wait: 1}, {work: photo, data: bed 2, seconds: 1}]

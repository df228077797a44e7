# Five robots in a line, each in range of the next. A topic is tunnelled across the four hops, and
# the winner of an auction is killed on its way to the event.
version: 1
duration: 90
world: {size: [10, 5]}
radio: {range: 2.6}
auction: {lease: 5}
robots:
  - {name: base, at: [1, 2]}
  - {name: r2, at: [3, 2]}
  - {name: r3, at: [5, 2]}
  - {name: r4, at: [7, 2], yaw: 0.8}
  - {name: scout, at: [9, 2], yaw: 2.0}
tunnels:
  - {topic: chatter, type: std_msgs/msg/String, from: scout, to: base, rate: 2}
jobs:
  - {type: publish, at: 3, from: scout, topic: chatter, count: 4, rate: 1, bytes: 400}
  - {type: dispatch, at: 14, from: base, event: [8.2, 3.2]}
faults:
  - {at: 17, kill: scout}

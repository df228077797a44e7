# The public names of 0.1.0, read from its code. ../README.md says how they are compared.
python_api:
  Agent:
    members:
      after:
        parameters:
          seconds: {position: 0}
          callback: {position: 1}
        required: [seconds, callback]
      battery: attribute
      broadcast:
        parameters:
          data: {position: 0}
        required: [data]
      go_to:
        parameters:
          goal: {position: 0}
          on_end: {position: 1, default: null}
        required: [goal]
      halt:
        parameters: {}
        required: []
      name: attribute
      neighbours: attribute
      now: attribute
      position: attribute
      random: attribute
      report:
        parameters:
          '**': {}
        required: []
      send:
        parameters:
          neighbour: {position: 0}
          data: {position: 1}
        required: [neighbour, data]
      team: attribute
  Candidate:
    is a: [tuple]
    parameters:
      name: {position: 0}
      position: {position: 1}
      battery: {position: 2}
      capabilities: {position: 3}
    required: [name, position, battery, capabilities]
    members: {battery: attribute, capabilities: attribute, name: attribute, position: attribute}
  InputError:
    is a: [ValueError, Exception, BaseException]
  Point:
    is a: [tuple]
    parameters:
      x: {position: 0}
      y: {position: 1}
    required: [x, y]
    members:
      bearing:
        parameters:
          other: {position: 0}
        required: [other]
      halfway_to:
        parameters:
          other: {position: 0}
        required: [other]
      is_in_bounds: attribute
      moved:
        parameters:
          heading: {position: 0}
          distance: {position: 1}
        required: [heading, distance]
      towards:
        parameters:
          other: {position: 0}
          distance: {position: 1}
        required: [other, distance]
      x: attribute
      y: attribute
  Protocol:
    parameters:
      robot: {position: 0}
    required: [robot]
    members:
      on_message:
        parameters:
          sender: {position: 0}
          data: {position: 1}
        required: [sender, data]
      on_round:
        parameters: {}
        required: []
  Scenario: {}
  load_scenario:
    parameters:
      path: {position: 0}
      seed: {position: 1, default: null}
      changes: {position: 2, default: null}
    required: [path]
  simulate:
    parameters:
      scenario: {position: 0}
    required: [scenario]
command_line:
  multihop:
    --version: {takes a value: false}
    required: []
  demo:
    --json: {takes a value: false}
    --seed: {takes a value: true}
    --report: {takes a value: true}
    --record: {takes a value: true}
    --gif: {takes a value: true}
    --trace: {takes a value: true}
    --speed: {takes a value: true, default: '1.0'}
    --sim: {takes a value: false}
    required: []
  sim:
    --json: {takes a value: false}
    --seed: {takes a value: true}
    --report: {takes a value: true}
    --record: {takes a value: true}
    --gif: {takes a value: true}
    --trace: {takes a value: true}
    argument 1: {takes a value: true}
    -v: {takes a value: false}
    --verbose: {takes a value: false}
    required: [argument 1]
  up:
    --json: {takes a value: false}
    --seed: {takes a value: true}
    --report: {takes a value: true}
    --record: {takes a value: true}
    --gif: {takes a value: true}
    --trace: {takes a value: true}
    argument 1: {takes a value: true}
    --speed: {takes a value: true, default: '1.0'}
    required: [argument 1]
  sweep:
    argument 1: {takes a value: true}
    --vary: {takes a value: true, repeats: true}
    --seeds: {takes a value: true, default: '10'}
    --plot: {takes a value: true, repeats: true}
    --out: {takes a value: true, default: sweep}
    --workers: {takes a value: true}
    --scheduler: {takes a value: true}
    required: [argument 1]
  reproduce:
    argument 1:
      takes a value: true
      choices: [auctions, relay, exploration, speed-ratio]
    --seeds: {takes a value: true}
    --out: {takes a value: true, default: reproduced}
    --workers: {takes a value: true}
    --scheduler: {takes a value: true}
    required: []
  soak:
    argument 1: {takes a value: true}
    --seeds: {takes a value: true, default: '100'}
    --first: {takes a value: true, default: '1'}
    --out: {takes a value: true, default: soak}
    --workers: {takes a value: true}
    --scheduler: {takes a value: true}
    required: []
  plan:
    --range: {takes a value: true, default: '4.0'}
    --bandwidth: {takes a value: true, default: '250000.0'}
    --robots: {takes a value: true, default: '30'}
    --speed: {takes a value: true, default: '0.22'}
    --beacon-period: {takes a value: true, default: '0.5'}
    --loss: {takes a value: true, default: '0.0'}
    --rsr: {takes a value: true, default: '0.02'}
    --airtime: {takes a value: true, default: '0.2'}
    --values: {takes a value: true, default: '0'}
    --degree: {takes a value: true}
    --density: {takes a value: true}
    --area: {takes a value: true}
    --roll-call: {takes a value: false}
    --json: {takes a value: false}
    required: []
  export:
    argument 1: {takes a value: true}
    argument 2: {takes a value: true}
    --seed: {takes a value: true}
    --fortress: {takes a value: false}
    --no-lidar: {takes a value: false}
    required: [argument 1, argument 2]
  keygen:
    argument 1: {takes a value: true, default: team.key}
    required: []
  schema:
    argument 1:
      takes a value: true
      choices: [scenario, fleet]
      default: scenario
    required: []
  doctor:
    argument 1: {takes a value: true}
    --name: {takes a value: true, default: the host's name}
    --namespace: {takes a value: true}
    required: []
file_keys:
  scenario:
    version: {}
    robots: {}
    robots.name: {}
    robots.at: {}
    robots.yaw: {default: 0.0, optional: true}
    robots.battery: {default: 1.0, optional: true}
    robots.capabilities: {optional: true}
    robots.position_error: {optional: true}
    robots.beacon_period: {optional: true}
    robots.values: {optional: true}
    robots.file: {optional: true}
    robots.random: {optional: true}
    robots.connected: {default: false, optional: true}
    seed: {default: 1, optional: true}
    duration: {default: 300.0, optional: true}
    world: {optional: true}
    world.map: {optional: true}
    world.size: {optional: true}
    world.walls: {optional: true}
    world.clutter: {optional: true}
    world.scale: {optional: true}
    radio: {optional: true}
    radio.range: {default: 4.0, optional: true}
    radio.loss: {default: 0.0, optional: true}
    radio.beacon_period: {default: 0.5, optional: true}
    radio.delay: {default: 0.005, optional: true}
    radio.path_loss: {optional: true}
    radio.path_loss.fading_exponent: {default: 2.5, optional: true}
    radio.path_loss.l0: {default: 40.0, optional: true}
    radio.path_loss.sigma: {default: 10.0, optional: true}
    radio.path_loss.tx_power: {default: 27.0, optional: true}
    radio.path_loss.noise_floor: {default: -90.0, optional: true}
    radio.path_loss.static_sigma: {default: 0.0, optional: true}
    radio.walls:
      default: ignore
      choices: [ignore, weaken, block]
      optional: true
    radio.wall_loss: {default: 6.0, optional: true}
    radio.capacity: {optional: true}
    radio.queue: {default: 64, optional: true}
    radio.links: {optional: true}
    robot: {optional: true}
    robot.model:
      default: burger
      choices: [burger, waffle, turtlebot4, point]
      optional: true
    robot.max_speed: {optional: true}
    auction: {optional: true}
    auction.lease: {optional: true}
    auction.on_partition:
      default: finish
      choices: [finish, stop]
      optional: true
    auction.costs: {optional: true}
    relay: {optional: true}
    relay.range: {optional: true}
    relay.pose_error: {default: 0.03, optional: true}
    governor: {optional: true}
    governor.rsr: {default: 0.02, optional: true}
    governor.airtime: {default: 0.2, optional: true}
    roll_call: {default: false, optional: true}
    tunnels: {optional: true}
    tunnels.topic: {}
    tunnels.from: {}
    tunnels.to: {}
    tunnels.type: {default: std_msgs/msg/String, optional: true}
    tunnels.rate: {default: 1.0, optional: true}
    jobs: {optional: true}
    jobs.dispatch.from: {}
    jobs.dispatch.event: {}
    jobs.dispatch.at: {default: 0.0, optional: true}
    jobs.dispatch.protocol: {default: auto, optional: true}
    jobs.dispatch.k: {optional: true}
    jobs.dispatch.cost: {default: distance, optional: true}
    jobs.dispatch.needs: {optional: true}
    jobs.dispatch.drive: {default: true, optional: true}
    jobs.dispatch.backbone: {default: false, optional: true}
    jobs.dispatch.deadline: {optional: true}
    jobs.dispatch.wait: {default: 60.0, optional: true}
    jobs.dispatch.type: {}
    jobs.send.from: {}
    jobs.send.to: {}
    jobs.send.at: {default: 0.0, optional: true}
    jobs.send.bytes: {default: 32, optional: true}
    jobs.send.timeout: {default: 30.0, optional: true}
    jobs.send.routing:
      default: auto
      choices: [auto, gfg]
      optional: true
    jobs.send.type: {}
    jobs.relay.leaders: {}
    jobs.relay.at: {default: 0.0, optional: true}
    jobs.relay.from: {optional: true}
    jobs.relay.rule: {default: guarded, optional: true}
    jobs.relay.pause: {default: 0.0, optional: true}
    jobs.relay.hold: {default: true, optional: true}
    jobs.relay.type: {}
    jobs.explore.base: {}
    jobs.explore.at: {default: 0.0, optional: true}
    jobs.explore.planner: {default: auto, optional: true}
    jobs.explore.cell: {default: 1.0, optional: true}
    jobs.explore.max_steps: {default: 400, optional: true}
    jobs.explore.chain: {optional: true}
    jobs.explore.home: {default: false, optional: true}
    jobs.explore.checkpoint: {optional: true}
    jobs.explore.save_map: {optional: true}
    jobs.explore.type: {}
    jobs.count.root: {}
    jobs.count.until: {}
    jobs.count.at: {default: 0.0, optional: true}
    jobs.count.method: {default: auto, optional: true}
    jobs.count.type: {}
    jobs.stop.from: {}
    jobs.stop.type: {}
    jobs.stop.at: {default: 0.0, optional: true}
    jobs.stop.timeout: {optional: true}
    jobs.stop.robots: {optional: true}
    jobs.stop.method: {default: auto, optional: true}
    jobs.resume.from: {}
    jobs.resume.type: {}
    jobs.resume.at: {default: 0.0, optional: true}
    jobs.resume.timeout: {optional: true}
    jobs.resume.robots: {optional: true}
    jobs.resume.method: {default: auto, optional: true}
    jobs.home.from: {}
    jobs.home.type: {}
    jobs.home.at: {default: 0.0, optional: true}
    jobs.home.timeout: {optional: true}
    jobs.home.robots: {optional: true}
    jobs.home.method: {default: auto, optional: true}
    jobs.publish.from: {}
    jobs.publish.topic: {}
    jobs.publish.at: {default: 0.0, optional: true}
    jobs.publish.count: {default: 10, optional: true}
    jobs.publish.rate: {default: 1.0, optional: true}
    jobs.publish.bytes: {default: 32, optional: true}
    jobs.publish.type: {}
    jobs.wander.until: {}
    jobs.wander.at: {default: 0.0, optional: true}
    jobs.wander.robots: {optional: true}
    jobs.wander.type: {}
    faults: {optional: true}
    faults.at: {}
    faults.kill: {optional: true}
    faults.reboot: {optional: true}
    faults.blackout: {optional: true}
    faults.cut: {optional: true}
    faults.for: {optional: true}
    faults.relocalise: {optional: true}
    faults.position_error: {optional: true}
    protocols: {optional: true}
  fleet:
    version: {}
    robots: {}
    robots.name: {}
    robots.at: {optional: true}
    robots.yaw: {default: 0.0, optional: true}
    robots.namespace: {optional: true}
    robots.capabilities: {optional: true}
    robots.values: {optional: true}
    robots.udp: {optional: true}
    robots.serial: {optional: true}
    radio: {}
    radio.range: {}
    radio.udp: {optional: true}
    radio.port: {default: 47474, optional: true}
    radio.serial: {optional: true}
    radio.baud: {default: 115200, optional: true}
    radio.external: {default: false, optional: true}
    radio.key: {optional: true}
    radio.unauthenticated: {default: false, optional: true}
    radio.limit_range: {default: false, optional: true}
    radio.beacon_period: {default: 0.5, optional: true}
    radio.capacity: {optional: true}
    radio.through_wall: {optional: true}
    radio.knowledge_hops: {default: 1, optional: true}
    robot: {optional: true}
    robot.model:
      default: burger
      choices: [burger, waffle, turtlebot4, point]
      optional: true
    robot.max_speed: {optional: true}
    world: {optional: true}
    world.map: {optional: true}
    world.size: {optional: true}
    world.walls: {optional: true}
    world.clutter: {optional: true}
    world.scale: {optional: true}
    pose: {optional: true}
    pose.source:
      default: tf
      choices: [tf, odom, pose, pose_with_covariance]
      optional: true
    pose.topic: {optional: true}
    pose.frame: {default: map, optional: true}
    pose.base_frame: {optional: true}
    pose.timeout: {default: 0.5, optional: true}
    drive: {optional: true}
    drive.driver:
      default: builtin
      choices: [builtin, nav2]
      optional: true
    drive.stamped: {default: true, optional: true}
    drive.scan_timeout: {default: 2.0, optional: true}
    drive.lidar_mount: {optional: true}
    dds:
      default: localhost
      choices: [localhost, unchanged]
      optional: true
    auction: {optional: true}
    auction.lease: {optional: true}
    auction.on_partition:
      default: finish
      choices: [finish, stop]
      optional: true
    auction.costs: {optional: true}
    relay: {optional: true}
    relay.range: {optional: true}
    relay.pose_error: {default: 0.03, optional: true}
    governor: {optional: true}
    governor.rsr: {default: 0.02, optional: true}
    governor.airtime: {default: 0.2, optional: true}
    roll_call: {default: false, optional: true}
    tunnels: {optional: true}
    tunnels.topic: {}
    tunnels.from: {}
    tunnels.to: {}
    tunnels.type: {default: std_msgs/msg/String, optional: true}
    tunnels.rate: {default: 1.0, optional: true}
    protocols: {optional: true}
launch_arguments:
  robot.launch.py:
    fleet: {}
    name: {default: ''}
    driver:
      default: ''
      choices: ['', builtin, nav2]
    required: [fleet]
  sim.launch.py:
    scenario: {default: demo}
    seed: {default: ''}
    speed: {default: '1'}
    result: {default: ''}
    report: {default: ''}
    record: {default: ''}
    physics:
      default: gazebo
      choices: [gazebo, mujoco]
    gui:
      default: 'true'
      choices: ['true', 'false']
    rviz:
      default: 'false'
      choices: ['false', 'true']
    driver:
      default: builtin
      choices: [builtin, nav2]
    lidar:
      default: gpu
      choices: [gpu, rays]
    gazebo:
      default: harmonic
      choices: [harmonic, fortress]
    stay:
      default: 'false'
      choices: ['false', 'true']
    required: []
event_kinds:
  TaskProgress: [state, winner, distance_left]
  TaskEnded: [ok, winner, reason]
  TaskWon: []
  TaskHeld: [leased]
  TaskPaused: []
  TaskDropped: [reason]
  TaskDone: []
  RelayProgress: [mustering, members, in_chain, distance_left]
  RelayEnded: [ok, reason, replaced]
  WaypointEnded: [index, reached]
  RoleChanged: [role, parent]
  ExploreProgress: [steps, visited, members]
  ExploreEnded: [ok, reason, missed]
  MessageReceived: [sender, data, hops, topic]
  SendEnded: [ok, receiver, hops, reason]
  CountProgress: [present, silent, lowest_battery, lowest_battery_robot, values]
  CountEnded: [ok, reason]
  DistanceEstimated: [distance]
  Obeyed: [halted]
  CommandProgress: [awaited]
  CommandEnded: [ok, reason, awaited]
  Reported: [protocol, values]
executables: [bodies, conduct, gate, gazebo, robot, stack, transforms, watchdog]
interfaces:
  msg/Aggregate:
    name: {type: string, default: ''}
    robots: {type: uint32, default: 0}
    sum: {type: double, default: 0.0}
    minimum: {type: double, default: 0.0}
    maximum: {type: double, default: 0.0}
  msg/Air:
    stamp: {type: builtin_interfaces/Time}
    sent: {type: sequence<multihop_msgs/Frame>, default: '[]'}
    frames_received: {type: uint64, default: 0}
  msg/Census:
    stamp: {type: builtin_interfaces/Time}
    present: {type: uint32, default: 0}
    silent: {type: sequence<string>, default: '[]'}
    lowest_battery: {type: double, default: 0.0}
    lowest_battery_robot: {type: string, default: ''}
    values: {type: sequence<multihop_msgs/Aggregate>, default: '[]'}
  msg/Delivery:
    sender: {type: string, default: ''}
    data: {type: sequence<uint8>, default: '[]'}
    hops: {type: uint16, default: 0}
  msg/Event:
    stamp: {type: builtin_interfaces/Time}
    kind: {type: string, default: ''}
    origin: {type: string, default: ''}
    job: {type: uint32, default: 0}
    details: {type: string, default: ''}
  msg/Frame:
    data: {type: 'sequence<uint8, 250>', default: '[]'}
  msg/GroundTruth:
    stamp: {type: builtin_interfaces/Time}
    names: {type: sequence<string>, default: '[]'}
    poses: {type: sequence<geometry_msgs/Pose>, default: '[]'}
    collisions: {type: uint32, default: 0}
  msg/Leader:
    name: {type: string, default: ''}
    waypoints: {type: sequence<geometry_msgs/Point>, default: '[]'}
  msg/Neighbour:
    name: {type: string, default: ''}
    position: {type: geometry_msgs/Point}
    two_way: {type: boolean, default: false}
    quality: {type: float, default: 0.0}
    age: {type: float, default: 0.0}
  msg/Neighbours:
    stamp: {type: builtin_interfaces/Time}
    neighbours: {type: sequence<multihop_msgs/Neighbour>, default: '[]'}
  action/Command:
    Goal:
      order: {type: string, default: stop}
      timeout: {type: double, default: 0.0}
      robots: {type: sequence<string>, default: '[]'}
      method: {type: string, default: auto}
    Result:
      awaited: {type: sequence<string>, default: '[]'}
      reason: {type: string, default: ''}
    Feedback:
      job: {type: uint32, default: 0}
      awaited: {type: sequence<string>, default: '[]'}
  action/Count:
    Goal:
      method: {type: string, default: auto}
      duration: {type: double, default: 0.0}
    Result:
      reason: {type: string, default: ''}
    Feedback:
      job: {type: uint32, default: 0}
      present: {type: uint32, default: 0}
      silent: {type: sequence<string>, default: '[]'}
      lowest_battery: {type: double, default: 0.0}
      lowest_battery_robot: {type: string, default: ''}
      values: {type: sequence<multihop_msgs/Aggregate>, default: '[]'}
  action/Dispatch:
    Goal:
      event: {type: geometry_msgs/Point}
      protocol: {type: string, default: auto}
      k: {type: int16, default: -1}
      cost: {type: string, default: distance}
      needs: {type: sequence<string>, default: '[]'}
      drive: {type: boolean, default: true}
      backbone: {type: boolean, default: false}
      deadline: {type: double, default: 0.0}
      wait: {type: double, default: 60.0}
    Result:
      winner: {type: string, default: ''}
      reason: {type: string, default: ''}
    Feedback:
      job: {type: uint32, default: 0}
      state: {type: string, default: auctioning}
      winner: {type: string, default: ''}
      distance_left: {type: float, default: 0.0}
      ASSIGNED: {constant: assigned}
      AUCTIONING: {constant: auctioning}
      WAITING: {constant: waiting}
  action/Explore:
    Goal:
      planner: {type: string, default: auto}
      cell: {type: double, default: 1.0}
      max_steps: {type: uint16, default: 400}
      chain: {type: sequence<string>, default: '[]'}
      home: {type: boolean, default: false}
      checkpoint: {type: string, default: ''}
      save_map: {type: string, default: ''}
    Result:
      reason: {type: string, default: ''}
      missed: {type: sequence<geometry_msgs/Point>, default: '[]'}
    Feedback:
      job: {type: uint32, default: 0}
      steps: {type: uint16, default: 0}
      visited: {type: uint32, default: 0}
      members: {type: sequence<string>, default: '[]'}
  action/Relay:
    Goal:
      leaders: {type: sequence<multihop_msgs/Leader>, default: '[]'}
      rule: {type: string, default: guarded}
      pause: {type: double, default: 0.0}
      hold: {type: boolean, default: true}
    Result:
      reason: {type: string, default: ''}
      replaced: {type: boolean, default: false}
    Feedback:
      job: {type: uint32, default: 0}
      mustering: {type: boolean, default: true}
      members: {type: uint16, default: 0}
      in_chain: {type: uint16, default: 0}
      distance_left: {type: float, default: 0.0}
  action/Send:
    Goal:
      to: {type: string, default: ''}
      place: {type: geometry_msgs/Point}
      data: {type: sequence<uint8>, default: '[]'}
      timeout: {type: double, default: 30.0}
      faces_only: {type: boolean, default: false}
    Result:
      receiver: {type: string, default: ''}
      hops: {type: uint16, default: 0}
      reason: {type: string, default: ''}
    Feedback:
      job: {type: uint32, default: 0}
live:
  robot and watchdog:
    nodes:
      auction: {use_sim_time: false, capabilities: null, battery: 1.0, lease: 10.0, on_partition: finish,
        costs: null}
      beacon: {use_sim_time: false, name: a, team: given, team_capabilities: null, team_values: null,
        range: 4.0, disk: false, beacon_period: 0.5, missed_beacons: 10, hop_timeout: 0.05, hop_tries: 16,
        knowledge_hops: 1, protocols: null, governor.rsr: 0.0, governor.airtime: 0.2, governor.bandwidth: 250000.0}
      driver: {use_sim_time: false, model: burger, max_speed: 0.0, start: null, size: null, walls: null,
        lidar_mount: null, pose.timeout: 0.5, pose.frame: map, pose.source: odom, pose.topic: '',
        pose.base_frame: '', scan_timeout: 2.0, stamped: true, driver: builtin, map: '', scale: 1.0}
      explorer: {use_sim_time: false, frame: map}
      radio: {use_sim_time: false, udp: null, port: 47474, serial: given, baud: 115200, key: given,
        unauthenticated: false, range_limit: 0.0}
      relay: {use_sim_time: false, range: 0.0, pose_error: 0.03, through_wall: 0.0}
      router: {use_sim_time: false, tunnels: null}
      tree: {use_sim_time: false, roll_call: false, values: null}
      watchdog: {use_sim_time: false, timeout: 0.25, stamped: true}
    publishes:
      census: [multihop_msgs/msg/Census, reliable, transient local]
      cmd_vel: [geometry_msgs/msg/TwistStamped, reliable]
      diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      events: [multihop_msgs/msg/Event, reliable, transient local]
      explored_map: [nav_msgs/msg/OccupancyGrid, reliable, transient local]
      inbox: [multihop_msgs/msg/Delivery, reliable]
      neighbours: [multihop_msgs/msg/Neighbours, reliable, transient local]
      radio/rx: [multihop_msgs/msg/Frame, reliable]
      radio/tx: [multihop_msgs/msg/Frame, reliable]
    subscribes:
      battery_state: [sensor_msgs/msg/BatteryState, best effort, volatile]
      cmd_vel: [geometry_msgs/msg/TwistStamped, volatile]
      initialpose: [geometry_msgs/msg/PoseWithCovarianceStamped, volatile]
      odom: [nav_msgs/msg/Odometry, best effort, volatile]
      radio/rx: [multihop_msgs/msg/Frame, volatile]
      radio/tx: [multihop_msgs/msg/Frame, volatile]
      scan: [sensor_msgs/msg/LaserScan, best effort, volatile]
    services: {release_chain: std_srvs/srv/Trigger, wander: std_srvs/srv/SetBool}
    actions: {command: multihop_msgs/action/Command, count: multihop_msgs/action/Count, dispatch: multihop_msgs/action/Dispatch,
      explore: multihop_msgs/action/Explore, relay: multihop_msgs/action/Relay, send: multihop_msgs/action/Send}
  stack, with options and no pose yet:
    nodes:
      auction: {use_sim_time: false, capabilities: null, battery: 1.0, lease: 10.0, on_partition: finish,
        costs: null}
      beacon: {use_sim_time: false, name: b, team: given, team_capabilities: null, team_values: given,
        range: 4.0, disk: false, beacon_period: 0.5, missed_beacons: 10, hop_timeout: 0.05, hop_tries: 16,
        knowledge_hops: 1, protocols: null, governor.rsr: 0.0, governor.airtime: 0.2, governor.bandwidth: 250000.0}
      driver: {use_sim_time: false, model: burger, max_speed: 0.0, start: null, size: null, walls: null,
        lidar_mount: null, pose.timeout: 0.5, pose.frame: map, pose.source: given, pose.topic: '',
        pose.base_frame: '', scan_timeout: 2.0, stamped: given, driver: builtin, map: '', scale: 1.0}
      explorer: {use_sim_time: false, frame: map}
      relay: {use_sim_time: false, range: 0.0, pose_error: 0.03, through_wall: 0.0}
      router: {use_sim_time: false, tunnels: given, out.topic: given, out.from: given, out.to: given,
        out.rate: 1.0, out.type: given, in.topic: given, in.from: given, in.to: given, in.rate: 1.0,
        in.type: given}
      tree: {use_sim_time: false, roll_call: false, values: null}
    publishes:
      census: [multihop_msgs/msg/Census, reliable, transient local]
      cmd_vel: [geometry_msgs/msg/Twist, reliable]
      diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      events: [multihop_msgs/msg/Event, reliable, transient local]
      explored_map: [nav_msgs/msg/OccupancyGrid, reliable, transient local]
      from/a/notes: [std_msgs/msg/String, reliable]
      inbox: [multihop_msgs/msg/Delivery, reliable]
      neighbours: [multihop_msgs/msg/Neighbours, reliable, transient local]
      radio/tx: [multihop_msgs/msg/Frame, reliable]
    subscribes:
      battery_state: [sensor_msgs/msg/BatteryState, best effort, volatile]
      notes: [std_msgs/msg/String, best effort, volatile]
      pose: [geometry_msgs/msg/PoseStamped, best effort, volatile]
      radio/rx: [multihop_msgs/msg/Frame, volatile]
      scan: [sensor_msgs/msg/LaserScan, best effort, volatile]
      values/load: [std_msgs/msg/Float64, best effort, volatile]
    services: {release_chain: std_srvs/srv/Trigger, wander: std_srvs/srv/SetBool}
  bodies:
    nodes:
      bodies: {use_sim_time: false, scenario: given, seed: '', speed: 1.0, paused: false}
    publishes:
      /a/odom: [nav_msgs/msg/Odometry, reliable]
      /a/scan: [sensor_msgs/msg/LaserScan]
      /clock: [rosgraph_msgs/msg/Clock, reliable]
      /ground_truth: [multihop_msgs/msg/GroundTruth, reliable]
      /scenario/start: [builtin_interfaces/msg/Time, reliable, transient local]
    subscribes:
      /a/cmd_vel: [geometry_msgs/msg/TwistStamped, volatile]
  bodies, paused:
    services: {bodies/start: std_srvs/srv/Trigger}
  conduct:
    publishes:
      /markers: [visualization_msgs/msg/MarkerArray, reliable]
  gazebo:
    nodes:
      bodies: {use_sim_time: false, scenario: given, seed: '', cast_rays: false}
    publishes:
      /clock: [rosgraph_msgs/msg/Clock, reliable]
      /ground_truth: [multihop_msgs/msg/GroundTruth, reliable]
      /scenario/start: [builtin_interfaces/msg/Time, reliable, transient local]
    subscribes:
      /a/true_pose: [nav_msgs/msg/Odometry, best effort, volatile]
      /gazebo/clock: [rosgraph_msgs/msg/Clock, best effort, volatile]
  gate:
    nodes:
      radio_gate: {use_sim_time: false, scenario: given, seed: ''}
    publishes:
      /a/radio/rx: [multihop_msgs/msg/Frame, reliable]
      /radio/air: [multihop_msgs/msg/Air, reliable, transient local]
    subscribes:
      /a/radio/tx: [multihop_msgs/msg/Frame, volatile]
      /clock: [rosgraph_msgs/msg/Clock, best effort, volatile]
      /ground_truth: [multihop_msgs/msg/GroundTruth, best effort, volatile]
      /scenario/start: [builtin_interfaces/msg/Time]

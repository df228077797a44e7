# What the release gave its nodes: by fleet file, robot, NAMESPACE/EXECUTABLE and node.
fleet.yaml:
  ada:
    lab/ada/robot:
      beacon:
        name: ada
        team: [ada, bo]
        team_capabilities: [arm]
        team_values: [load]
        protocols: ['survey=own_code.py:Survey']
        range: 7.0
        disk: false
        beacon_period: 0.8
        missed_beacons: 10
        hop_timeout: 0.32000000000000006
        hop_tries: 16
        knowledge_hops: 2
        governor.rsr: 0.5
        governor.airtime: 0.3
        governor.bandwidth: 40000.0
      router:
        tunnels: [tunnel0]
        tunnel0.topic: heat
        tunnel0.from: bo
        tunnel0.to: ada
        tunnel0.type: std_msgs/msg/Float64
        tunnel0.rate: 5.0
      auction:
        capabilities: [arm]
        battery: 1.0
        lease: 40.0
        on_partition: stop
        costs: ['farthest=own_code.py:farthest_fit']
      relay: {range: 5.0, pose_error: 0.05, through_wall: 0.4}
      tree:
        roll_call: true
        values: [load=2.5]
      driver:
        model: waffle
        max_speed: 0.2
        start: [1.0, 2.0, 0.5]
        map: ''
        scale: 1.0
        size: [12.0, 10.0]
        walls: [10.0, 0.0, 10.0, 2.0]
        pose.source: pose_with_covariance
        pose.topic: amcl_pose
        pose.frame: site
        pose.base_frame: base
        pose.timeout: 0.9
        driver: nav2
        stamped: false
        lidar_mount: [0.1, 0.0, 3.14]
        scan_timeout: 3.0
      explorer: {frame: site}
      radio:
        udp: [mesh0]
        port: 47000
        serial: [/dev/ttyUSB0]
        baud: 57600
        key: key.txt
        unauthenticated: false
        range_limit: 7.0
    lab/ada/watchdog:
      watchdog: {stamped: false}
  bo:
    /robot:
      beacon:
        name: bo
        team: [ada, bo]
        team_capabilities: [arm]
        team_values: [load]
        protocols: ['survey=own_code.py:Survey']
        range: 7.0
        disk: false
        beacon_period: 0.8
        missed_beacons: 10
        hop_timeout: 0.32000000000000006
        hop_tries: 16
        knowledge_hops: 2
        governor.rsr: 0.5
        governor.airtime: 0.3
        governor.bandwidth: 40000.0
      router:
        tunnels: [tunnel0]
        tunnel0.topic: heat
        tunnel0.from: bo
        tunnel0.to: ada
        tunnel0.type: std_msgs/msg/Float64
        tunnel0.rate: 5.0
      auction:
        capabilities: []
        battery: 1.0
        lease: 40.0
        on_partition: stop
        costs: ['farthest=own_code.py:farthest_fit']
      relay: {range: 5.0, pose_error: 0.05, through_wall: 0.4}
      tree:
        roll_call: true
        values: []
      driver:
        model: waffle
        max_speed: 0.2
        start: [0.0, 0.0, 0.0]
        map: ''
        scale: 1.0
        size: [12.0, 10.0]
        walls: [10.0, 0.0, 10.0, 2.0]
        pose.source: pose_with_covariance
        pose.topic: amcl_pose
        pose.frame: site
        pose.base_frame: base
        pose.timeout: 0.9
        driver: nav2
        stamped: false
        lidar_mount: [0.1, 0.0, 3.14]
        scan_timeout: 3.0
      explorer: {frame: site}
      radio:
        udp: [wlan1]
        port: 47000
        serial: [/dev/ttyACM0]
        baud: 57600
        key: key.txt
        unauthenticated: false
        range_limit: 7.0
    /watchdog:
      watchdog: {stamped: false}
fleet_with_own_radio.yaml:
  ada:
    /stack:
      beacon:
        name: ada
        team: [ada]
        team_capabilities: []
        team_values: []
        protocols: []
        range: 5.0
        disk: false
        beacon_period: 0.5
        missed_beacons: 10
        hop_timeout: 0.12
        hop_tries: 16
        knowledge_hops: 1
      router:
        tunnels: []
      auction:
        capabilities: []
        battery: 1.0
        lease: 10.0
        on_partition: finish
        costs: []
      relay: {range: 5.0, pose_error: 0.03, through_wall: 0.0}
      tree:
        roll_call: false
        values: []
      driver:
        model: burger
        max_speed: 0.22
        start: [1.0, 1.0, 0.0]
        map: room.map
        scale: 2.0
        size: []
        walls: []
        pose.source: odom
        pose.topic: ''
        pose.frame: map
        pose.base_frame: ''
        pose.timeout: 0.5
        driver: builtin
        stamped: true
        lidar_mount: [-0.032, 0.0, 0.0]
        scan_timeout: 2.0
      explorer: {frame: map}
    /watchdog:
      watchdog: {stamped: true}

# Nav2 for one simulated robot. The launch fills in the names that begin with a dollar sign.
/**:
  ros__parameters:
    use_sim_time: true
    enable_stamped_cmd_vel: true
    robot_base_frame: $robot/base_footprint
    bond_heartbeat_period: 0.0  # the conductor brings the servers up, and keeps no bond

/**/map_server:
  ros__parameters:
    yaml_filename: "$map"

/**/bt_navigator:
  ros__parameters:
    global_frame: map
    odom_topic: /$robot/odom
    # In ms. The usual 20 is one tick of /clock, and a server that answers later aborts the goal.
    default_server_timeout: 1000
    default_cancel_timeout: 1000
    wait_for_service_timeout: 10000

/**/planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    GridBased: {plugin: "nav2_navfn_planner::NavfnPlanner", tolerance: 0.2}

/**/controller_server:
  ros__parameters:
    controller_frequency: 10.0
    odom_topic: /$robot/odom
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      plugin: "nav2_controller::SimpleProgressChecker"
      required_movement_radius: 0.1
      movement_time_allowance: 30.0
    goal_checker:
      plugin: "nav2_controller::SimpleGoalChecker"
      xy_goal_tolerance: 0.08
      yaw_goal_tolerance: 3.15  # the stack turns a robot to its heading itself
    FollowPath:
      plugin: "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
      desired_linear_vel: $speed
      rotate_to_heading_angular_vel: $turn
      lookahead_dist: 0.35

/**/behavior_server:
  ros__parameters:
    global_frame: map
    local_frame: $robot/odom

/**/global_costmap:
  ros__parameters:
    global_frame: map
    robot_radius: $radius
    resolution: 0.05
    plugins: [static_layer, obstacle_layer, inflation_layer]
    static_layer: {plugin: "nav2_costmap_2d::StaticLayer", map_topic: /$robot/map}
    obstacle_layer:
      plugin: "nav2_costmap_2d::ObstacleLayer"
      observation_sources: scan
      scan: {topic: /$robot/scan, data_type: LaserScan, clearing: true, inf_is_valid: true, max_obstacle_height: 2.0}
    inflation_layer: {plugin: "nav2_costmap_2d::InflationLayer", inflation_radius: $inflation}

/**/local_costmap:
  ros__parameters:
    global_frame: $robot/odom
    robot_radius: $radius
    resolution: 0.05
    rolling_window: true
    width: 3
    height: 3
    plugins: [obstacle_layer, inflation_layer]
    obstacle_layer:
      plugin: "nav2_costmap_2d::ObstacleLayer"
      observation_sources: scan
      scan: {topic: /$robot/scan, data_type: LaserScan, clearing: true, inf_is_valid: true, max_obstacle_height: 2.0}
    inflation_layer: {plugin: "nav2_costmap_2d::InflationLayer", inflation_radius: $inflation}

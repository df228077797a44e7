cmake_minimum_required(VERSION 3.20)
project(multihop_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/Command.action
  action/Count.action
  action/Dispatch.action
  action/Explore.action
  action/Relay.action
  action/Send.action
  action/Task.action
  action/Work.action
  msg/Aggregate.msg
  msg/Air.msg
  msg/Census.msg
  msg/Delivery.msg
  msg/Event.msg
  msg/Frame.msg
  msg/GroundTruth.msg
  msg/Leader.msg
  msg/Neighbour.msg
  msg/Neighbours.msg
  msg/Place.msg
  msg/Site.msg
  msg/Step.msg
  msg/TaskState.msg
  msg/Tasks.msg
  srv/CancelTask.srv
  srv/EditSite.srv
  DEPENDENCIES builtin_interfaces geometry_msgs
)

# Most of these libraries' build goes on reading the same headers for each interface.
foreach(kind cpp fastrtps_c fastrtps_cpp)
  set(library ${PROJECT_NAME}__rosidl_typesupport_${kind})
  if(TARGET ${library})
    set_target_properties(${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

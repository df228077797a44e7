cmake_minimum_required(VERSION 3.20)
project(multihop_bringup NONE)

find_package(ament_cmake REQUIRED)

install(DIRECTORY ../../config ../../launch ../../worlds DESTINATION share/${PROJECT_NAME})

ament_package()

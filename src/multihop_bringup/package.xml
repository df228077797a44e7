<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>multihop_bringup</name>
  <version>0.1.0</version>
  <description>Ready scenarios for multihop.</description>
  <maintainer email="maintainers@multihop.invalid">The multihop maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <exec_depend>multihop_ros</exec_depend>
  <exec_depend>python3-mujoco-pip</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>

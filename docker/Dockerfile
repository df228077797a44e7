# Two images on the official ROS 2 Jazzy packages, for amd64 and arm64. From the repository's top:
#   docker build -f docker/Dockerfile --target robot -t multihop:robot .
#   docker build -f docker/Dockerfile --target sim -t multihop:sim .
FROM ros:jazzy-ros-base AS robot
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /opt/multihop
ENV DEBIAN_FRONTEND=noninteractive

# The manifests come first, so that an edit to the code does not install everything again.
COPY src/multihop/package.xml src/multihop/
COPY src/multihop_bringup/package.xml src/multihop_bringup/
COPY src/multihop_msgs/package.xml src/multihop_msgs/
COPY src/multihop_ros/package.xml src/multihop_ros/
RUN apt-get update && rosdep update --rosdistro jazzy \
    && MULTIHOP_SIMULATION=0 rosdep install -y --from-paths src --ignore-src \
    && rm -rf /var/lib/apt/lists/*

COPY . .
RUN source /opt/ros/jazzy/setup.bash && colcon build --merge-install --base-paths src \
    && rm -rf build log && install -d -m 1777 /var/lib/multihop
ENTRYPOINT ["/opt/multihop/docker/entrypoint.sh"]
CMD ["ros2", "launch", "multihop_bringup", "robot.launch.py", "fleet:=/etc/multihop/fleet.yaml"]

FROM robot AS sim
# Mesa renders the lidars where there is no GPU. NumPy must stay the one that ROS was built with.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libegl1 libgl1-mesa-dri python3-pip \
    && rosdep install -y --from-paths src --ignore-src \
        --skip-keys "mcap-ros2-support python3-mujoco-pip python3-rosbags-pip" \
    && pip install --no-cache-dir --break-system-packages \
        -r requirements/ros.txt mcap-ros2-support rosbags "numpy<2" \
    && rm -rf /var/lib/apt/lists/*
# DDS stays in the container. ROS's own LOCALHOST setting would find only 32 processes.
RUN docker/entrypoint.sh multihop confine /opt/multihop/dds
ENV FASTRTPS_DEFAULT_PROFILES_FILE=/opt/multihop/dds/fastdds.xml \
    ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT
CMD ["ros2", "launch", "multihop_bringup", "sim.launch.py", "gui:=false"]

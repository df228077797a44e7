from setuptools import find_packages, setup

EXECUTABLES = ["bodies", "conduct", "gate", "gazebo", "robot", "stack", "transforms", "watchdog"]

setup(
    name="multihop_ros",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/multihop_ros"]),
        ("share/multihop_ros", ["package.xml"]),
    ],
    entry_points={"console_scripts": [f"{e} = multihop_ros.{e}:main" for e in EXECUTABLES]},
)

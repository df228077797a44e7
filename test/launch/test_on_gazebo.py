"""The same on Gazebo. MULTIHOP_LIDAR=rays spares it the need for a renderer."""

import os
import shutil
import unittest

import pytest

launch_testing = pytest.importorskip("launch_testing", reason="PyPI has no launch_testing")
import launch_cases
from ament_index_python import get_packages_with_prefixes

HAS_GAZEBO = shutil.which("gz") or shutil.which("ign")


@pytest.mark.skipif(not HAS_GAZEBO, reason="needs Gazebo")
@pytest.mark.skipif("ros_gz_bridge" not in get_packages_with_prefixes(), reason="needs its bridge")
@pytest.mark.gazebo
@pytest.mark.ros
@pytest.mark.launch_test
@launch_testing.parametrize("case", [*launch_cases.CASES, "own_world"])
def generate_test_description(case):
    gazebo = "harmonic" if shutil.which("gz") else "fortress"
    return launch_cases.describe(case, gazebo=gazebo, lidar=os.environ.get("MULTIHOP_LIDAR", "gpu"))


class TestWhileRunning(launch_cases.WhileRunning, unittest.TestCase):
    pass


@launch_testing.post_shutdown_test()
class TestAfterShutdown(launch_cases.AfterShutdown, unittest.TestCase):
    pass

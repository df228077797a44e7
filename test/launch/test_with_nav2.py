"""Dispatch, relay, stop and a task on MuJoCo, with Nav2's own servers doing the driving."""

import sys
import unittest
from pathlib import Path

import pytest

launch_testing = pytest.importorskip("launch_testing", reason="PyPI has no launch_testing")
sys.path.insert(0, str(Path(__file__).parent))  # which launch_test does not do
import launch_cases
from ament_index_python import get_packages_with_prefixes


@pytest.mark.skipif("nav2_bt_navigator" not in get_packages_with_prefixes(), reason="needs Nav2")
@pytest.mark.ros
@pytest.mark.launch_test
@launch_testing.parametrize("case", ["dispatch", "relay", "stop", "own_pose"])
def generate_test_description(case):
    return launch_cases.describe(case, physics="mujoco", driver="nav2")


class TestWhileRunning(launch_cases.WhileRunning, unittest.TestCase):
    pass


@launch_testing.post_shutdown_test()
class TestAfterShutdown(launch_cases.AfterShutdown, unittest.TestCase):
    pass

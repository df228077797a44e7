import importlib.util

import pytest

MISSING = [n for n in ("rclpy", "multihop_msgs", "mujoco") if importlib.util.find_spec(n) is None]


def pytest_runtest_setup(item):
    if MISSING and item.get_closest_marker("ros"):
        pytest.skip(f"needs {', '.join(MISSING)}; ./run test sets them up")

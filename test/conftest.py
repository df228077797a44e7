import importlib.util
import signal
from contextlib import ExitStack

import pytest

MISSING = [n for n in ("rclpy", "multihop_msgs", "mujoco") if importlib.util.find_spec(n) is None]


def pytest_configure():
    # A shell's background job ignores SIGINT, and so would every program that a test interrupts.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if MISSING and item.get_closest_marker("ros"):
        pytest.skip(f"needs {', '.join(MISSING)}; ./run test sets them up")


@pytest.fixture
def bench_top(tmp_path):
    """Makes a `BenchTop`, whose robots are yet to be started."""
    from bench_top import BenchTop

    with ExitStack() as stack:
        yield lambda places=None, fleet=None, **base_options: BenchTop(
            stack, tmp_path, places or {"a": [0, 0]}, fleet, **base_options
        )

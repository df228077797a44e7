"""robot.launch.py under `ros2 launch`, on mock bases, with its processes killed in mid-drive."""

import math
import shutil
import signal
import subprocess
from contextlib import ExitStack, suppress

import pytest

pytestmark = [
    pytest.mark.ros,
    pytest.mark.skipif(not shutil.which("ros2"), reason="needs ros2 launch, which PyPI lacks"),
]


@pytest.fixture
def launch():
    with ExitStack() as stack:

        def start(top, name):
            command = ["ros2", "launch", "--noninteractive", "multihop_bringup", "robot.launch.py"]
            command += [f"fleet:={top.fleet_file}", f"name:={name}"]
            process = stack.enter_context(subprocess.Popen(command))
            stack.callback(process.send_signal, signal.SIGINT)
            return process

        yield start


def children_of(process):
    import psutil

    found = {}
    for child in psutil.Process(process.pid).children():
        with suppress(psutil.NoSuchProcess):
            found |= {
                n: child for n in ("stack", "watchdog") if f"/{n} " in " ".join(child.cmdline())
            }
    return found


def drive_off(top):
    top.wait_until_up("a")
    top.dispatch(2.5, 0, next(reversed(top.bases)), wait=60.0, needs=["a"])
    top.wait_for(lambda: top.bases["a"].pose.x > 0.3)


@pytest.mark.parametrize("victims", [["stack"], ["watchdog"], ["stack", "watchdog"]], ids="+".join)
def test_the_wheels_stop_the_processes_return_and_the_robot_rejoins(bench_top, launch, victims):
    top = bench_top({"a": [0, 0], "b": [-1, 1]}, {"auction": {"lease": 2}})
    base, (first, _) = top.bases["a"], (launch(top, name) for name in "ab")
    drive_off(top)
    before, killed_at = children_of(first), base.pose.point
    for victim in victims:
        before[victim].kill()
    if victims == ["watchdog"]:  # the stack rightly drives on, so the new one is put to the test
        top.wait_for(lambda: children_of(first).get("watchdog") not in (None, before["watchdog"]))
        top.wait(3)
        killed_at = base.pose.point
        before["stack"].kill()
    top.wait_for(lambda: not base.speed)
    print(f"It rolled {math.dist(killed_at, base.pose.point):.2f} m.")
    top.wait(0.5)
    top.wait_until_up("a")
    after = children_of(first)
    assert all(after[victim] != before[victim] for victim in victims)
    top.wait_for(lambda: math.dist(base.pose.point, (2.5, 0)) < 0.1, patience=90)
    assert first.poll() is None


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL, signal.SIGHUP])
def test_no_process_outlives_the_launch(bench_top, launch, how):
    from bench_top import is_alive

    top = bench_top()
    process = launch(top, "a")
    drive_off(top)
    children = children_of(process)
    process.send_signal(how)
    top.wait_for(lambda: not any(map(is_alive, children.values())))
    assert (len(children), top.bases["a"].speed) == (2, 0)
    assert top.bases["a"].pose.x < 1

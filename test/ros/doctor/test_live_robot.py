import subprocess
import sys

import pytest

pytestmark = pytest.mark.ros
pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from sensor_msgs.msg import LaserScan


def test_the_doctor_names_the_traps_of_a_live_robot(live_team):
    team = live_team("robots: [{name: a, at: [0, 0]}]\n", speed=1.0)
    trap = type(team.node)("mapper", namespace="a", context=team.node.context)
    trap.create_subscription(LaserScan, "scan", print, 10)
    command = [sys.executable, "-m", "multihop", "doctor", "--namespace", "a"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    trap.destroy_node()
    faults = [line for line in done.stdout.splitlines() if line.startswith("FAULT")]
    assert (done.returncode, len(faults)) == (1, 1), done.stdout + done.stderr
    assert "mapper subscribes to scan reliably" in faults[0]

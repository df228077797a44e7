"""The ROS-free package, installed outside the checkout."""

import os
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from consoles import request, running_console
from errands import ERRANDS_DONE
from live_team import LiveTeam, write_fleet

ROOT = Path(__file__).parents[2]
CLEAN = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "LD_LIBRARY_PATH")}


def call(*command, cwd):
    return subprocess.run(command, cwd=cwd, env=CLEAN, capture_output=True, text=True, check=False)


def must(*command, cwd):
    done = call(*command, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.slow
@pytest.mark.real_time
def test_the_demo_runs_on_the_simulator(tmp_path):
    """From git, pip builds the wheel and installs that."""
    copy, environment = tmp_path / "copy", tmp_path / "env"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "install", "log"))
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@test.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        must(*git, *step, cwd=copy)
    must(sys.executable, "-m", "venv", "--without-pip", environment, cwd=tmp_path)
    pip = [sys.executable, "-m", "pip", "--python", environment / "bin/python"]
    must(*pip, "install", "--no-compile", f"git+{copy.as_uri()}", cwd=tmp_path)
    shutil.rmtree(copy)

    demo = must("env/bin/multihop", "demo", cwd=tmp_path)
    assert "without ROS 2" in demo.stderr
    assert "messages on camera came through" in demo.stdout
    assert "class Player" in (tmp_path / "multihop-demo.html").read_text()
    (tmp_path / "team.yaml").write_text("{version: 1, robots: [{name: a, at: [0, 0]}]}")
    sim = "sim", tmp_path / "team.yaml", "--console"
    with running_console(*sim, command=[environment / "bin/multihop"], env=CLEAN) as url:
        assert b"class Console" in request(url, "/console.js")[1]
    shutil.copytree(ROOT / "examples" / "errands", tmp_path / "errands")
    assert (
        must("env/bin/python", "errands/errands.py", "errands/scenario.yaml", cwd=tmp_path).stdout
        == ERRANDS_DONE
    )
    with closing(LiveTeam(fleet := write_fleet(tmp_path))):
        must("env/bin/multihop", "stop", fleet, "--name", "laptop", cwd=tmp_path)
    up = call("env/bin/multihop", "up", ROOT / "worlds" / "tunnel.yaml", cwd=tmp_path)
    assert (up.returncode, "cannot import rclpy" in up.stderr) == (2, True)

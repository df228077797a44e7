"""Where a robot keeps the files that must outlast its stack."""

import os
from pathlib import Path


def lasting_folder() -> Path:
    return Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "multihop"

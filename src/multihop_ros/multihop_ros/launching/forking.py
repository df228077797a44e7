"""Starts a process as a copy of this one, which has already loaded the libraries that it needs.

Loading them takes a robot three times as long as the rest of its start. DDS must not be running
in this process, since a copy has none of its threads.
"""

import ctypes
import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from multihop_ros.launching.die_with_parent import tie_to

_PR_SET_NAME = 15


class Forked:
    """Has as much of `subprocess.Popen`'s interface as a supervisor needs."""

    def __init__(
        self, name: str, module: str, arguments: list[str], settings: Mapping[str, str], log: Path
    ) -> None:
        main, parent = importlib.import_module(module).main, os.getpid()

        def run() -> None:
            os.setsid()
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                signal.signal(number, signal.SIG_DFL)
            with log.open("ab") as file:
                for stream in (1, 2):
                    os.dup2(file.fileno(), stream)
            ctypes.CDLL(None).prctl(_PR_SET_NAME, name.encode())  # for `top`
            os.environ.update(settings)
            sys.argv = [module, *arguments]
            if tie_to(parent, signal.SIGKILL):
                main()

        self._process = multiprocessing.get_context("fork").Process(target=run, name=name)
        self._process.start()
        self.terminate, self.kill = self._process.terminate, self._process.kill

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self, timeout: float | None = None) -> None:
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout or 0.0)

"""Runs a command that Linux signals when its parent dies, however that dies: PARENT SIGNAL COMMAND.

`ros2 launch` leaves its children running when it is killed, and a stack would go on driving.
"""

import ctypes
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1


def tied_to_this_process(last_signal: signal.Signals) -> list[str]:
    """Words to put before a command."""
    return [sys.executable, "-IS", __file__, str(os.getpid()), last_signal.name]


def main(parent: str, last_signal: str, *command: str) -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.Signals[last_signal])
    if os.getppid() == int(parent):  # else it has died already
        signal.signal(
            signal.SIGPIPE, signal.SIG_DFL
        )  # Python ignores it, and exec would pass that on
        os.execvp(command[0], command)


if __name__ == "__main__":
    main(*sys.argv[1:])

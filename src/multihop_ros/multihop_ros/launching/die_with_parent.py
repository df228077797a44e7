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


def tie_to(parent: int, last_signal: signal.Signals) -> bool:
    """False if it has died already."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, last_signal)
    return os.getppid() == parent


def main(parent: str, last_signal: str, *command: str) -> None:
    if tie_to(int(parent), signal.Signals[last_signal]):
        # Python ignores it, and exec would pass that on.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        os.execvp(command[0], command)


if __name__ == "__main__":
    main(*sys.argv[1:])

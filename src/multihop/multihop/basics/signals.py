"""Ending a long run at a moment of its own choosing."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferred_signals(*, for_good: bool = False) -> Iterator[Callable[[], None]]:
    """Note a request to stop instead of raising it, so that a second Ctrl-C spoils no clean-up.

    Gives a function that raises `KeyboardInterrupt` if there has been one. `for_good` is for a
    process that then ends, and ignores any more of them while it does.
    """
    noted: list[int] = []

    def check() -> None:
        if noted:
            raise KeyboardInterrupt

    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = [signal.signal(number, lambda number, frame: noted.append(number)) for number in stops]
    try:
        yield check
    finally:
        for number, handler in zip(stops, before, strict=True):
            signal.signal(number, signal.SIG_IGN if for_good else handler)

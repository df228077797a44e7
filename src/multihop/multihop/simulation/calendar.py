"""Timers whose heap stays short, however many of them are waiting."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable

from multihop.basics.timers import Timer, Timers


class Calendar(Timers):
    """A timer waits on a page until that page's time comes. Drive it with `run_until` alone."""

    def __init__(self, pages_a_second: float) -> None:
        super().__init__()
        self._rate = pages_a_second
        self._pages: defaultdict[int, list[tuple[float, int, Timer]]] = defaultdict(list)
        self._last_open = -1

    def at(self, time: float, callback: Callable[[], None]) -> Timer:
        timer = Timer(callback)
        if time < math.inf:
            page = math.ceil(time * self._rate)
            if page > self._last_open:
                self._pages[page].append((time, next(self._order), timer))
            else:
                heapq.heappush(self._heap, (time, next(self._order), timer))
        return timer

    def run_until(self, end: float) -> None:
        while self._last_open < end * self._rate:
            self._last_open += 1
            self._heap += self._pages.pop(self._last_open, ())
            heapq.heapify(self._heap)
            super().run_until(min(end, self._last_open / self._rate))
        super().run_until(end)

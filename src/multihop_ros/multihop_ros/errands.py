"""Keeps a navigator's blocking calls on a thread of their own, away from the protocols."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Protocol

from multihop.geometry import Point
from multihop.motion.external import Errand

_IDLE_WAIT = 0.2


class Navigator(Protocol):
    """Every call may block."""

    def start(self, goal: Point) -> bool:
        """It replaces the last goal. False if it is refused."""

    def outcome(self) -> bool | None:
        """Whether it has arrived, or None after a short wait if it is still on its way."""

    def cancel(self) -> None: ...


class Errands:
    """Only the newest wish counts, so a goal that keeps moving builds no backlog."""

    def __init__(self, navigator: Navigator, is_alive: Callable[[], bool]) -> None:
        self.outcomes: deque[tuple[Errand, bool]] = deque()
        self._navigator, self._is_alive = navigator, is_alive
        self.running: Errand | None = None  # that the navigator has accepted
        self._wanted: Errand | None = None
        self._changed = threading.Event()
        self.thread = threading.Thread(target=self._work, daemon=True)
        self.thread.start()

    def want(self, errand: Errand | None) -> None:
        if errand != self._wanted:
            self._wanted = errand
            self._changed.set()

    def _work(self) -> None:
        try:
            while self._is_alive():
                if self._changed.wait(0 if self.running else _IDLE_WAIT):
                    self._changed.clear()
                    self.running = self._switch(self.running, self._wanted)
                elif self.running and (arrived := self._navigator.outcome()) is not None:
                    self.outcomes.append((self.running, arrived))
                    self.running = None
        except Exception:
            if self._is_alive():  # else the process is ending under the navigator's feet
                raise

    def _switch(self, running: Errand | None, wanted: Errand | None) -> Errand | None:
        if wanted and self._navigator.start(wanted.order.goal):
            return wanted
        if running:
            self._navigator.cancel()
        if wanted:
            self.outcomes.append((wanted, False))
        return None

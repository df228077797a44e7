"""Keeps a navigator's blocking calls on a thread of their own, away from the protocols."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Protocol

from multihop.geometry import Point
from multihop.motion.external import Errand, Outcome

_IDLE_WAIT = 0.2


class Navigator(Protocol):
    """Every call may block."""

    def start(self, goal: Point) -> Outcome | None:
        """It replaces the last goal. An outcome at once is a refusal."""

    def outcome(self) -> Outcome | None:
        """None after a short wait if it is still on its way."""

    def cancel(self) -> None: ...


class Errands:
    """Only the newest wish counts, so a goal that keeps moving builds no backlog."""

    def __init__(self, navigator: Navigator, is_alive: Callable[[], bool]) -> None:
        self.outcomes: deque[tuple[Errand, Outcome]] = deque()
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
        while self._is_alive():
            errand = self.running
            try:
                if self._changed.wait(0 if errand else _IDLE_WAIT):
                    self._changed.clear()
                    self._switch_to(errand := self._wanted)
                elif errand and (outcome := self._navigator.outcome()):
                    self._end(errand, outcome)
            except Exception as error:  # the thread must live to take the next one
                self._end(errand, Outcome(False, f"its navigator failed: {error!r}"))

    def _switch_to(self, wanted: Errand | None) -> None:
        refusal = self._navigator.start(wanted.order.goal) if wanted else None
        if wanted and not refusal:
            self.running = wanted
            return
        if self.running:
            self._navigator.cancel()
        self._end(wanted, refusal)

    def _end(self, errand: Errand | None, outcome: Outcome | None) -> None:
        self.running = None
        if errand and outcome:
            self.outcomes.append((errand, outcome))

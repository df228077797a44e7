"""Keeps a navigator's blocking calls on a thread of their own, away from the protocols."""

import threading
from collections import deque
from typing import Protocol

from multihop.basics.geometry import Point
from multihop.onboard.motion.external_driver import NavigationGoal, NavigationResult

_IDLE_WAIT, _LONGEST_CLOSING = 0.2, 3.0


class Navigator(Protocol):
    """Every call may block."""

    def start(self, goal: Point) -> NavigationResult | None:
        """It replaces the last goal. An outcome at once is a refusal."""

    def outcome(self) -> NavigationResult | None:
        """None after a short wait if it is still on its way."""

    def cancel(self) -> None: ...


class GoalThread:
    """Only the newest wish counts, so a goal that keeps moving builds no backlog."""

    def __init__(self, navigator: Navigator) -> None:
        self.outcomes: deque[tuple[NavigationGoal, NavigationResult]] = deque()
        self._navigator, self._is_closing = navigator, False
        self.running: NavigationGoal | None = None  # that the navigator has accepted
        self._wanted: NavigationGoal | None = None
        self._changed = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def want(self, nav_goal: NavigationGoal | None) -> None:
        if nav_goal != self._wanted:
            self._wanted = nav_goal
            self._changed.set()

    def close(self) -> None:
        """Withdraws its goal. Shutting ROS down under a thread that spins can hang the process."""
        self.want(None)
        self._is_closing = True
        self._thread.join(_LONGEST_CLOSING)

    def _work(self) -> None:
        while self.running or not self._is_closing:
            nav_goal = self.running
            try:
                if self._changed.wait(0 if nav_goal else _IDLE_WAIT):
                    self._changed.clear()
                    self._switch_to(nav_goal := self._wanted)
                elif nav_goal and (outcome := self._navigator.outcome()):
                    self._end(nav_goal, outcome)
            except Exception as error:  # the thread must live to take the next one
                self._end(nav_goal, NavigationResult(False, f"its navigator failed: {error!r}"))

    def _switch_to(self, wanted: NavigationGoal | None) -> None:
        refusal = self._navigator.start(wanted.order.goal) if wanted else None
        if wanted and not refusal:
            self.running = wanted
            return
        if self.running:
            self._navigator.cancel()
        self._end(wanted, refusal)

    def _end(self, nav_goal: NavigationGoal | None, outcome: NavigationResult | None) -> None:
        self.running = None
        if nav_goal and outcome:
            self.outcomes.append((nav_goal, outcome))

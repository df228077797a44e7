"""What stands between the stack and Nav2, tested without Nav2."""

import queue

import pytest

from multihop.basics.geometry import Point
from multihop.onboard.motion.external_driver import NavigationGoal, NavigationResult
from multihop.onboard.motion.order import Order

pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from multihop_ros.onboard.nav2.driving import outcome_of_abort
from multihop_ros.onboard.nav2.goal_thread import GoalThread


@pytest.mark.parametrize(
    ("code", "words", "is_final"),
    [(0, "no reason", False), (102, "transform", False), (208, "no valid path", True)],
)
def test_only_nav2s_word_that_the_way_is_blocked_is_final(code, words, is_final):
    outcome = outcome_of_abort(code, "")
    assert (words in outcome.reason, outcome.is_final) == (True, is_final)


class SlowNavigator:
    """Blocks in `start` until it is let go."""

    def __init__(self):
        self.calls, self.answers, self.outcomes = queue.Queue(), queue.Queue(), queue.Queue()

    def start(self, goal):
        self.calls.put(goal.x)
        if isinstance(answer := self.answers.get(), Exception):
            raise answer
        return answer

    def outcome(self):
        try:
            return self.outcomes.get(timeout=0.01)
        except queue.Empty:
            return None

    def cancel(self):
        self.calls.put("cancel")


def test_a_blocked_navigator_holds_nobody_up_and_gets_only_the_newest_goal():
    navigator = SlowNavigator()
    goal_thread = GoalThread(navigator)
    first, second, third, fourth = (NavigationGoal(Order(Point(x, 0), print), 0) for x in range(4))
    goal_thread.want(first)
    assert navigator.calls.get(timeout=20) == 0
    goal_thread.want(second)
    goal_thread.want(third)
    navigator.answers.put(None)
    assert navigator.calls.get(timeout=20) == 2
    goal_thread.want(None)
    navigator.answers.put(None)
    assert navigator.calls.get(timeout=20) == "cancel"
    goal_thread.want(fourth)
    assert navigator.calls.get(timeout=20) == 3
    navigator.answers.put(RuntimeError("its context has gone"))
    goal_thread.want(first)
    assert navigator.calls.get(timeout=20) == 0
    navigator.answers.put(refusal := NavigationResult(False, "it is not active"))
    goal_thread.close()
    crash = NavigationResult(False, "its navigator failed: RuntimeError('its context has gone')")
    assert list(goal_thread.outcomes) == [(fourth, crash), (first, refusal)]

"""Every ordered pair of kinds of job, the second given to the same robot and to another."""

from itertools import product

import pytest

from building_scenarios import loaded
from multihop.experiments.soak import pairs
from multihop.experiments.soak.pairs import CHAINS, ERRANDS, EXPLORATIONS, KINDS, RECALLS, STOPS
from multihop.onboard.events import TroubleChanged
from teams import Watched

FORMATIONS, COMMANDS = CHAINS + EXPLORATIONS, (*STOPS, *RECALLS, "resume")


def expected_causes(first, second, giver):
    """Of the two jobs' failures, as the manual describes them. None is success."""
    if first in RECALLS and second in COMMANDS:
        return "replaced", None
    if second in FORMATIONS:
        is_new_goal = first == second and first in CHAINS and giver == "r0"
        goes_without_r3 = first == "home one" and second in EXPLORATIONS
        if first in STOPS:
            return None, "stopped"
        if first in EXPLORATIONS and second in CHAINS:
            return "busy", None
        if first in FORMATIONS + RECALLS and not (is_new_goal or goes_without_r3):
            return None, "busy"
    if first in FORMATIONS and second == "stop":
        return "stopped", None
    if first in FORMATIONS and (second == "home" or (second == "home one" and first in CHAINS)):
        return "busy", None
    return None, None


def expected_waits(first, second):
    """The cause that each must give in its feedback while the other holds it up."""
    if first in ERRANDS + FORMATIONS and second == "keep stop":
        return "stopped", None
    if first in ERRANDS and second == "stop":
        return "stopped", None
    if first in STOPS and second in ERRANDS:
        return None, "stopped"
    if first in ERRANDS and second in (*CHAINS, "exploring chain"):
        return "busy", None
    # A guarded chain on so small a floor can spare a relay, and lends it at once.
    if first in ("midpoint", "measured", "exploring chain") and second == "dispatch":
        return None, "busy"
    return None, None


def check_pair(first, second, giver):
    run = Watched(loaded(pairs.pair_of(first, second, giver, delay=4, loss=0.1)))
    result = run.run()
    assert (pairs.untrue_outcomes(result), result["collisions"]) == ([], 0), (second, giver)
    causes = tuple(job.get("cause") for job in result["jobs"][:2])
    assert causes == expected_causes(first, second, giver), (second, giver, result["jobs"][:2])
    for judge, cause in zip(run.referee.judges, expected_waits(first, second), strict=False):
        told = {
            event.cause for _, _, event in run.told(TroubleChanged) if event.job == judge.ticket
        }
        assert cause is None or cause in told, (second, giver, told)
    assert not [robot.duty for robot in run.robots if robot.duty and robot.duty.work != "regroup"]


@pytest.mark.parametrize("first", [kind for kind in KINDS if kind != "pack"])
def test_the_second_is_refused_or_waits_or_interrupts_and_then_all_are_free(first):
    for second, giver in product(KINDS, ["r0", "r1"]):
        if second != "pack":
            check_pair(first, second, giver)


@pytest.mark.slow
@pytest.mark.parametrize("other", KINDS)
def test_the_same_holds_for_a_pack(other):
    for pair, giver in product({("pack", other), (other, "pack")}, ["r0", "r1"]):
        check_pair(*pair, giver)

"""Real stacks that drive onto charging pads, and into glass, judged by where their bases truly are.

Each robot is a team of its own, and all set out at once, so that the cases share their waiting.
"""

import math
from types import SimpleNamespace

import pytest

pytestmark = pytest.mark.ros
pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

NEAR_PAD, FAR_PAD, GLASS = (0.7, 0.0), (1.4, 0.0), 0.2


def against_glass(top, name, *, slips):
    """Sends it through the glass, and notes for how many steps it pushes and how far it backs."""
    base = top.bases[name]
    base.glass_at, base.slips = GLASS, slips
    trial = SimpleNamespace(hazards=top.listen_for("HazardMet", name), steps=0, backed=0.0)

    def watch():
        trial.steps += base.is_pushing and not trial.hazards
        trial.backed = max(trial.backed, GLASS - base.pose.x) if trial.steps else 0.0

    base.each_step.append(watch)
    trial.job = top.dispatch(2.0, 0, name, wait=5.0)
    return trial


def check_a_stop_on_the_way_onto_a_pad(top):
    base, changes = top.bases["c"], top.listen_for("ChargingChanged", "c")
    base.glass_at, base.battery, base.pads = math.inf, 33.0, [NEAR_PAD]
    top.tell_pose(base.pose, name="c")
    top.wait_for(lambda: changes and base.pose.x > 0.25)
    top.command("stop", "c")
    top.wait_for(lambda: not base.speed, patience=1)
    stood_at = base.pose
    top.wait(1)
    assert (base.pose, base.is_charging) == (stood_at, False)


def check_a_charge(top):
    base, changes = top.bases["a"], top.listen_for("ChargingChanged")
    failures = top.listen_for("DockFailed")
    top.wait_for(lambda: {"state": "docked", "dock": "live", "battery": 0.33} in changes)
    top.wait_for(lambda: base.is_charging and not base.speed)
    assert failures == [{"dock": "dead", "reason": "it gives no charge"}]
    top.wait_for_problem("docks", "dock dead has failed: it gives no charge")


def check_a_stall(top, trial):
    top.wait_for(lambda: trial.hazards)
    assert trial.hazards[0]["hazard"] == "stall"
    assert 0 < trial.steps < 100
    assert trial.backed > 0.05
    top.wait_for_problem("hazard", "its wheels stalled", "b")


def check_a_slip(top, trial):
    base = top.bases["c"]
    succeeded, result = top.result_of(trial.job)
    assert (succeeded, base.speed, trial.backed > 0.05) == (False, 0, True)
    assert "its wheels slipped, so the pose is unknown" in result.reason
    assert [each["hazard"] for each in trial.hazards] == ["slip"]
    top.wait_for_problem("pose", "its wheels slipped", "c")


def test_a_stall_a_slip_a_stop_a_dead_pad_and_a_charge(bench_top):
    top = bench_top({name: [0, 0] for name in "abc"})
    top.set_apart("a", docks={"dead": [*NEAR_PAD, 0], "live": [*FAR_PAD, 0]})
    top.set_apart("b")
    top.set_apart("c", docks={"near": [*NEAR_PAD, 0]})
    top.bases["a"].battery, top.bases["a"].pads = 33.0, [FAR_PAD]
    top.start()
    stall, slip = against_glass(top, "b", slips=False), against_glass(top, "c", slips=True)
    check_a_stall(top, stall)
    top.command("stop", "b")
    check_a_slip(top, slip)
    check_a_stop_on_the_way_onto_a_pad(top)
    check_a_charge(top)

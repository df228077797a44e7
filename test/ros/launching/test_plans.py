"""What stands behind launch, tf2, Nav2 and the doctor, tested without those."""

import json
import queue
import shutil
import threading
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point
from multihop.onboard.motion.driver import Order
from multihop.onboard.motion.external_driver import NavigationGoal, NavigationResult
from multihop.radios.key import write_new_key
from multihop.world.nav2_map import read_nav2_map
from multihop.world.world import World

pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from multihop_ros.common.problem import Problem
from multihop_ros.doctor.findings import (
    CHECKS,
    PLAIN,
    STAMPED,
    Endpoint,
    Seen,
    Stream,
    Wanted,
    findings,
    unchecked,
)
from multihop_ros.doctor.sockets import Listener
from multihop_ros.launching.plans import plan_robot, plan_simulation
from multihop_ros.onboard.nav2.driving import outcome_of_abort
from multihop_ros.onboard.nav2.goal_thread import GoalThread
from multihop_ros.simulation.conductor.nav2_lifecycle import NAV2_SERVERS

ROOT = Path(__file__).parents[3]
DEFAULTS = {"scenario": "tunnel", "seed": "", "speed": "1", "result": "", "physics": "mujoco"}
DEFAULTS |= {"gui": "false", "rviz": "false", "driver": "builtin", "stay": "false"}
DEFAULTS |= {"lidar": "gpu", "gazebo": "harmonic", "report": "", "record": ""}


def programs_of(folder, **arguments):
    plan = plan_simulation(DEFAULTS | arguments, ROOT, folder)
    return {program.label: program for program in plan.programs}


def parameters_of(program, node):
    return json.loads(program.parameters.read_text())[f"/**/{node}"]["ros__parameters"]


def test_a_gazebo_launch_has_the_server_the_bridge_and_every_robot(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda tool: tool)
    programs = programs_of(tmp_path, physics="gazebo")
    robots = {
        f"{r}.{e}" for r in ("base", "r2", "r3", "r4", "scout") for e in ("stack", "watchdog")
    }
    assert set(programs) == {"gazebo-server", "bridge", "gazebo", "gate", "conductor", *robots}
    *words, world = programs["gazebo-server"].arguments
    assert words == ["sim", "-s", "-r", "--headless-rendering"]
    assert "gz-sim-sensors-system" in Path(world).read_text()
    assert Path(programs["bridge"].arguments[-1].removeprefix("config_file:=")).exists()
    assert parameters_of(programs["r3.stack"], "driver")["start"] == [5, 2, 0]
    assert "bodies" in programs_of(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "scuot"}, "did you mean 'scout'"),
        ({"speed": "fast"}, "speed: must be a number"),
        ({"result": "/nowhere/result.json"}, "cannot be written"),
        ({"physics": "gazebo"}, "there is no `gz` on the path.*physics:=mujoco"),
    ],
)
def test_a_bad_launch_argument_is_named(tmp_path, monkeypatch, arguments, message):
    monkeypatch.setattr(shutil, "which", lambda tool: None)
    with pytest.raises(InputError, match=message):
        programs_of(tmp_path, **arguments)


def test_each_robots_nav2_has_its_own_frames_and_the_scenarios_walls(tmp_path):
    programs = programs_of(tmp_path, scenario="demo", driver="nav2")
    controller = programs["flo.controller_server"]
    assert (controller.namespace, controller.arguments[-1]) == ("flo", "cmd_vel:=cmd_vel_nav2")
    nodes = {
        k: v["ros__parameters"]
        for k, v in yaml.safe_load(controller.parameters.read_text()).items()
    }
    assert nodes["/**/local_costmap"]["global_frame"] == "flo/odom"
    assert all(f"flo.{name}" in programs for name in NAV2_SERVERS)
    drawn = World.from_grid(read_nav2_map(Path(nodes["/**/map_server"]["yaml_filename"])))
    assert drawn.clearance(Point(5, 3.3)) == pytest.approx(0.675, abs=0.05)
    assert parameters_of(programs["flo.stack"], "driver")["driver"] == "nav2"


def test_a_robots_launch_has_the_fleets_settings(tmp_path):
    write_new_key(tmp_path / "team.key")
    arguments = {"fleet": shutil.copy(ROOT / "config" / "fleet.yaml", tmp_path), "driver": ""}
    stack, watchdog = plan_robot(arguments | {"name": "bo"}, tmp_path).programs
    assert (stack.executable, watchdog.executable) == ("robot", "watchdog")
    assert parameters_of(stack, "radio")["udp"] == ["wlan0"]
    assert parameters_of(stack, "driver")["needs_scan"]
    assert not parameters_of(stack, "beacon")["disk"]
    for program in (stack, watchdog):
        assert [program.ends_launch(s) for s in (-9, 0, 1, 2)] == [False, False, False, True]
    with pytest.raises(InputError, match="did you mean 'bo'"):
        plan_robot(arguments | {"name": "bob"}, tmp_path)


def test_a_crash_fails_the_launch_with_its_likely_cause_and_a_failed_job_does_not(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(shutil, "which", lambda tool: tool)
    programs = programs_of(tmp_path, physics="gazebo")
    assert "died of SIGSEGV" in programs["gazebo-server"].failure(-11)
    assert "lidar:=rays" in programs["gazebo-server"].failure(-11)
    assert [bool(programs["conductor"].failure(s)) for s in range(4)] == [False, False, True, True]
    with_rays = programs_of(tmp_path, physics="gazebo", lidar="rays")
    assert "renderer" not in with_rays["gazebo-server"].failure(-11)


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
    navigator, ended = SlowNavigator(), threading.Event()
    goal_thread = GoalThread(navigator, lambda: not ended.is_set())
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
    ended.set()
    goal_thread.thread.join()
    crash = NavigationResult(False, "its navigator failed: RuntimeError('its context has gone')")
    assert list(goal_thread.outcomes) == [(fourth, crash), (first, refusal)]


HEALTHY = Seen(
    "r1",
    {"watchdog", "beacon"},
    publishers={"cmd_vel": [Endpoint("driver", STAMPED)], "scan": [Endpoint("lidar", "", False)]},
    subscribers={"cmd_vel": [Endpoint("watchdog", STAMPED), Endpoint("base", STAMPED)]},
    streams={"pose": Stream(20, 0.01, ("odom", "base_link")), "scan": Stream(5, 0.1, ("laser",))},
    has_navigator=True,
    listeners=[Listener("base", "lo", is_open=False)],
    reports={"link": None},
)


@pytest.mark.parametrize(
    ("change", "subject", "advice"),
    [
        ({"subscribers": {"cmd_vel": [Endpoint("base", PLAIN)]}}, "wheels", "stamped to false"),
        ({"subscribers": {}, "elsewhere": ["/tb/cmd_vel"]}, "wheels", "There is /tb/cmd_vel"),
        ({"nodes": {"beacon"}}, "watchdog", "robot.launch.py"),
        ({"on_sim_time": ["amcl"]}, "clocks", "use_sim_time to false"),
        ({"streams": HEALTHY.streams | {"scan": Stream(5, 7200, ())}}, "clocks", "chrony"),
        ({"streams": HEALTHY.streams | {"scan": Stream(5, 0, ("r1/laser",))}}, "frames", "Prefix"),
        ({"streams": HEALTHY.streams | {"pose": Stream(1, 0, ())}}, "pose", "odometry"),
        (
            {"subscribers": HEALTHY.subscribers | {"scan": [Endpoint("x", "")]}},
            "lidar",
            "best effort",
        ),
        ({"has_navigator": False}, "Nav2", "Start Nav2"),
        (
            {"publishers": {"cmd_vel": [Endpoint("collision_monitor", STAMPED)]}},
            "Nav2",
            "cmd_vel_nav2",
        ),
        (
            {"publishers": {"cmd_vel": [Endpoint("docking_server", STAMPED)]}},
            "Nav2",
            "cmd_vel_docking",
        ),
        ({"listeners": [Listener("base", "every interface", True)]}, "DDS", "multihop confine"),
        ({"listeners": [Listener("base", "eth0", False)]}, "DDS", "multihop confine"),
        ({"nodes": {"watchdog"}}, "stack", "log"),
        ({"reports": {"stack": Problem("messages on scan dropped", "")}}, "stack", "log"),
        ({"reports": {"pose": Problem("it jumped", "initialpose")}}, "pose", "initialpose"),
        ({"key_is_exposed": True}, "radio", "chmod"),
    ],
)
def test_the_doctor_finds_each_trap_and_nothing_else(change, subject, advice):
    wanted = Wanted(nav2=True)
    assert not any(findings(HEALTHY, wanted).values())
    found = {
        name: faults
        for name, faults in findings(replace(HEALTHY, **change), wanted).items()
        if faults
    }
    assert list(found) == [subject]
    assert advice in found[subject][0].remedy


def test_the_doctor_does_not_pass_what_it_could_not_look_at():
    assert set(unchecked(Seen(), Wanted())) == set(CHECKS) - {"wheels", "watchdog", "pose", "lidar"}
    assert set(unchecked(replace(HEALTHY, has_fleet=True), Wanted(nav2=True))) == {"battery"}

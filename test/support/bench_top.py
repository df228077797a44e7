"""A fleet's real stacks and watchdogs, on mock bases, with a perfect radio between them."""

import json
import math
import subprocess
import sys
import time
from functools import partial

import psutil
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point, PoseWithCovarianceStamped
from multihop_msgs import msg
from multihop_msgs.action import Command, Dispatch
from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.node import Node

from mock_base import MockBase
from multihop.scenario.fleet import load_fleet
from multihop_ros.common import qos
from multihop_ros.common.convert import pose_message
from multihop_ros.common.process import destroy, make_executor, spin_for
from multihop_ros.launching.local_domain import local_domain
from multihop_ros.launching.processes import processes_on
from multihop_ros.launching.supervisor import Supervisor


class BenchTop:
    def __init__(self, stack, folder, places, fleet=None, **base_options):
        self._stack, self.folder, self.fleet_file = stack, folder, folder / "fleet.yaml"
        fleet = {"pose": {"source": "odom"}} | (fleet or {})
        has_marks = fleet["pose"]["source"] != "tf"
        robots = [
            {"name": n, "namespace": n, "capabilities": [n]} | ({"at": at} if has_marks else {})
            for n, at in places.items()
        ]
        radio = {"range": 10, "external": True, "beacon_period": 0.2}
        self.fleet_file.write_text(
            json.dumps({"version": 1, "radio": radio, "robots": robots} | fleet)
        )
        stack.enter_context(local_domain(folder))
        context = Context()
        context.init(args=[])
        stack.callback(context.try_shutdown)
        self.bases = {n: MockBase(context, n, at, **base_options) for n, at in places.items()}
        self.node = Node("test", context=context)
        self.executor = make_executor(nodes := [self.node, *self.bases.values()])
        for node in nodes:
            stack.callback(destroy, node)
        stack.callback(self.executor.shutdown)
        self.statuses = {name: {} for name in places}
        self.neighbours = dict.fromkeys(places)
        self._receivers = {
            n: self.node.create_publisher(msg.Frame, f"/{n}/radio/rx", 100) for n in places
        }
        self._clients = {}
        self.own_files = {}  # by robot, in place of the fleet's
        self.out_of_range = []  # sets of two robots
        for name in places:
            for kind, topic, callback in [
                (msg.Frame, "radio/tx", self._carry),
                (DiagnosticArray, "diagnostics", self._on_diagnostics),
                (msg.Neighbours, "neighbours", self._on_neighbours),
            ]:
                self.node.create_subscription(
                    kind, f"/{name}/{topic}", partial(callback, name), qos.LOG
                )

    def start(self, launch="first", adjust=lambda process: process):
        """Each launch has a folder of its own."""
        fleets = {n: load_fleet(self.own_files.get(n, self.fleet_file)) for n in self.bases}
        processes = [adjust(each) for n, fleet in fleets.items() for each in processes_on(fleet, n)]
        (folder := self.folder / launch).mkdir()
        self.supervisor = self._stack.enter_context(Supervisor(processes, folder))
        self.supervisor.start_all()
        return self

    def wait_for(self, condition, patience=40):
        deadline = time.monotonic() + patience
        while not (value := condition()):
            assert time.monotonic() < deadline, {name: self.problems(name) for name in self.bases}
            spin_for(self.executor, 0.02)
        return value

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() > end, seconds + 1)

    def wait_until_up(self, name="a"):
        """By its own word, since a dead stack's servers linger in the graph."""
        self.neighbours[name] = None
        others = set(self.bases) - {name}
        self.wait_for(lambda: self.neighbours[name] == others)

    def problems(self, name="a"):
        return {
            subject.removeprefix("multihop: "): status.message
            for subject, status in self.statuses[name].items()
            if status.level != DiagnosticStatus.OK and "speed ratio" not in subject
        }

    def wait_for_problem(self, subject, words, name="a"):
        self.wait_for(lambda: words in self.problems(name).get(subject, ""))
        assert not {"link", "radio"} & set(self.problems(name))

    def send_goal(self, kind, path, goal, on_feedback=None):
        if path not in self._clients:
            self._clients[path] = ActionClient(self.node, kind, path)
        client = self._clients[path]
        self.wait_for(client.server_is_ready)
        self.wait_for((accepted := client.send_goal_async(goal, on_feedback)).done)
        return accepted.result().get_result_async()

    def dispatch(self, x, y, name="a", **options):
        goal = Dispatch.Goal(event=Point(x=float(x), y=float(y)), **{"wait": 0.0} | options)
        return self.send_goal(Dispatch, f"/{name}/dispatch", goal)

    def result_of(self, future):
        """Whether it succeeded, and the result."""
        self.wait_for(future.done)
        return future.result().status == GoalStatus.STATUS_SUCCEEDED, future.result().result

    def check_arrives(self, x, y, name="a"):
        succeeded, result = self.result_of(self.dispatch(x, y, name, wait=10.0))
        assert succeeded, result.reason
        assert math.dist(self.bases[result.winner].pose.point, (x, y)) < 0.1

    def command(self, order, name="a"):
        goal = Command.Goal(order=order)
        assert self.result_of(self.send_goal(Command, f"/{name}/command", goal))[0]

    def listen_for(self, kind, name="a"):
        """A list that gains the details of each such event."""
        heard = []

        def on_event(event):
            if event.kind == kind:
                heard.append(json.loads(event.details))

        self.node.create_subscription(msg.Event, f"/{name}/events", on_event, qos.HISTORY)
        return heard

    def set_apart(self, name, **keys):
        """Makes that robot a team of its own, with these keys in its fleet file."""
        fleet = json.loads(self.fleet_file.read_text())
        fleet["robots"] = [each for each in fleet["robots"] if each["name"] == name]
        self.own_files[name] = self.folder / f"{name}.yaml"
        self.own_files[name].write_text(json.dumps(fleet | keys))
        self.out_of_range += [{name, other} for other in self.bases]

    def tell_pose(self, pose, frame="map", name="a"):
        fixes = self.node.create_publisher(PoseWithCovarianceStamped, f"/{name}/initialpose", 10)
        self.wait_for(fixes.get_subscription_count)
        fix = PoseWithCovarianceStamped()
        fix.header.frame_id, fix.pose.pose = frame, pose_message(pose)
        fixes.publish(fix)
        self.wait(1)

    def doctor(self, name="a"):
        """Its faults, by subject."""
        command = [sys.executable, "-m", "multihop", "doctor", self.fleet_file, "--name", name]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as doctor:
            self.wait_for(lambda: doctor.poll() is not None, 90)
            lines = [line[7:] for line in doctor.stdout if line.startswith("FAULT")]
        assert doctor.returncode == bool(lines)
        return dict(line.split(": ", 1) for line in lines)

    def _carry(self, sender, frame):
        for name, receiver in self._receivers.items():
            if name != sender and {name, sender} not in self.out_of_range:
                receiver.publish(frame)

    def _on_diagnostics(self, name, report):
        self.statuses[name] |= {status.name: status for status in report.status}

    def _on_neighbours(self, name, table):
        self.neighbours[name] = {each.name for each in table.neighbours if each.two_way}


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

import time
from contextlib import ExitStack

import pytest

from multihop.scenario.load import load_scenario


class LiveTeam:
    """A scenario's processes, and a node of the test's own among them."""

    def __init__(self, stack, folder, text, speed, adjust, **options):
        from rclpy.context import Context
        from rclpy.node import Node

        from multihop_ros.common.process import destroy, make_executor
        from multihop_ros.launching.local_domain import local_domain
        from multihop_ros.launching.processes import processes_for
        from multihop_ros.launching.supervisor import Supervisor
        from multihop_ros.simulation.conductor.node import Conductor

        (folder / "scenario.yaml").write_text(f"version: 1\nduration: 9999\n{text}")
        scenario = load_scenario(folder / "scenario.yaml")
        stack.enter_context(local_domain(folder))
        processes = processes_for(scenario, speed, **options)
        adjust({process.label: process.parameters for process in processes})
        self.supervisor = stack.enter_context(Supervisor(processes, folder))
        self.supervisor.start_all()
        context = Context()
        context.init(args=[])
        stack.callback(context.try_shutdown)
        self.conductor = Conductor(context, scenario, self.supervisor, [])
        self._clients = {}
        self.node = Node("test", context=context)
        self.executor = make_executor([self.conductor, self.node])
        for node in (self.conductor, self.node):
            stack.callback(destroy, node)
        stack.callback(self.executor.shutdown)

    def start(self):
        self.wait_for(lambda: not self.conductor.awaited())
        self.conductor.start_clock()
        return self

    def wait_for(self, condition, patience=90):
        from multihop_ros.common.process import spin_for

        deadline = time.monotonic() + patience
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            self.supervisor.check()
            spin_for(self.executor, 0.05)
        return value

    def wait(self, sim_seconds):
        end = self.conductor.sim_time.now + sim_seconds
        self.wait_for(lambda: self.conductor.sim_time.now >= end)

    def result_of(self, future):
        self.wait_for(future.done)
        return future.result()

    def listen(self, kind, topic):
        from multihop_ros.common import qos

        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos.TUNNEL)
        return heard

    def publisher(self, kind, topic, listeners=1):
        publisher = self.node.create_publisher(kind, topic, 10)
        self.wait_for(lambda: publisher.get_subscription_count() >= listeners)
        return publisher

    def repeat(self, publisher, message):
        """A best-effort listener misses what is said before DDS has told it of the speaker."""
        return self.node.create_timer(0.2, lambda: publisher.publish(message))

    def send_goal(self, kind, name, goal, on_feedback=None):
        from rclpy.action import ActionClient

        if name not in self._clients:
            self._clients[name] = ActionClient(self.node, kind, name)
        client = self._clients[name]
        self.wait_for(client.server_is_ready)
        return self.result_of(client.send_goal_async(goal, on_feedback))

    def position_of(self, robot):
        return self.conductor.poses[robot].point


@pytest.fixture
def live_team(tmp_path):
    with ExitStack() as stack:

        def make(text, speed=2.0, adjust=lambda parameters: None, start=True, **options):
            team = LiveTeam(stack, tmp_path, text, speed, adjust, **options)
            return team.start() if start else team

        yield make

"""Starts the installed executables, and reads their names from outside, as any ROS client would."""

import ctypes
import json
import os
import signal
import subprocess
from dataclasses import dataclass, field

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.action import get_action_server_names_and_types_by_node
from rclpy.context import Context
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from surface import executables_folder

from multihop_ros.common.process import destroy, make_executor, spin_for
from multihop_ros.launching.local_domain import local_domain

_PR_SET_PDEATHSIG = 1
_TEXT = "std_msgs/msg/String"
_STOCK_PARAMETERS = ("start_type_description_service",)
_STOCK_TOPICS = ("/rosout", "/parameter_events")
_STOCK_SERVICES = ("rcl_interfaces/", "type_description_interfaces/")


@dataclass
class Program:
    executable: str
    namespace: str
    given: dict = field(default_factory=dict)  # parameters by node; the rest show their defaults
    arguments: tuple = ()


def _groups(scenario, key, serial_port):
    world = {"scenario": str(scenario)}
    tunnels = {"tunnels": ["out", "in"]}
    for label, source, destination in (("out", "b", "a"), ("in", "a", "b")):
        ends = {"topic": "notes", "type": _TEXT, "from": source, "to": destination}
        tunnels |= {f"{label}.{name}": value for name, value in ends.items()}
    radio = {"serial": [serial_port], "key": str(key)}
    options = {
        "beacon": {"team": ["a", "b"], "team_values": ["load"]},
        "router": tunnels,
        "driver": {"pose.source": "pose", "stamped": False},
    }
    # DDS does not say which process a node is in, so each group has a namespace to itself.
    return {
        "robot and watchdog": [
            Program("robot", "/a", {"beacon": {"team": ["a"]}, "radio": radio}),
            Program("watchdog", "/a"),
        ],
        "stack, with options and no pose yet": [Program("stack", "/b", options)],
        "bodies": [Program("bodies", "/with_mujoco", {"bodies": world})],
        "bodies, paused": [Program("bodies", "/paused", {"bodies": world | {"paused": True}})],
        "conduct": [Program("conduct", "/", arguments=(scenario,))],
        "gazebo": [Program("gazebo", "/with_gazebo", {"bodies": world})],
        "gate": [Program("gate", "/with_gate", {"radio_gate": world})],
    }


class LiveSystem:
    def __init__(self, stack, folder, key):
        scenario = folder / "scenario.yaml"
        scenario.write_text("version: 1\nrobots: [{name: a, at: [0, 0]}]")
        terminal = os.openpty()
        for end in terminal:
            stack.callback(os.close, end)
        self._groups = _groups(scenario, key, os.ttyname(terminal[1]))
        programs = [program for group in self._groups.values() for program in group]
        stack.enter_context(local_domain(folder))
        self._children = [_start(stack, folder, program) for program in programs]
        context = Context()
        context.init(args=[])
        stack.callback(context.try_shutdown)
        self._node = Node("reader", context=context)
        stack.callback(destroy, self._node)
        self._executor = make_executor([self._node])
        stack.callback(self._executor.shutdown)
        self._clients, self._calls = {}, {}

    def names(self):
        """Those that DDS has told of so far."""
        spin_for(self._executor, 0.3)
        for child, log in self._children:
            assert child.poll() is None, log.read_text()
        return {label: self._names_of(group) for label, group in self._groups.items()}

    def _names_of(self, group):
        graph, space = self._node, group[0].namespace
        prefix = space.rstrip("/") + "/"
        given = {node: names for program in group for node, names in program.given.items()}
        nodes = sorted(name for name, at in graph.get_node_names_and_namespaces() if at == space)
        found = {"publishes": {}, "subscribes": {}, "services": {}, "actions": {}}

        def note(kind, name, about):
            if name not in _STOCK_TOPICS and "/_action/" not in name:
                found[kind][name.removeprefix(prefix) if space != "/" else name] = about

        for topic, _ in graph.get_topic_names_and_types():
            for kind, ends, qualities in [
                ("publishes", graph.get_publishers_info_by_topic(topic), _offers),
                ("subscribes", graph.get_subscriptions_info_by_topic(topic), _accepts),
            ]:
                if ours := [end for end in ends if end.node_namespace == space]:
                    shared = set.intersection(*(qualities(end.qos_profile) for end in ours))
                    note(kind, topic, [*sorted({end.topic_type for end in ours}), *sorted(shared)])
        for node in nodes:
            for name, (kind, *_) in graph.get_service_names_and_types_by_node(node, space):
                if not kind.startswith(_STOCK_SERVICES):
                    note("services", name, kind)
            for name, (kind, *_) in get_action_server_names_and_types_by_node(graph, node, space):
                note("actions", name, kind)
        parameters = {n: self._parameters(f"{prefix}{n}", given.get(n, ())) for n in nodes}
        return {"nodes": parameters} | {kind: names for kind, names in found.items() if names}

    def _parameters(self, path, given):
        listed = self._ask(ListParameters, f"{path}/list_parameters")
        names = listed and [name for name in listed.result.names if name not in _STOCK_PARAMETERS]
        got = names and self._ask(GetParameters, f"{path}/get_parameters", names=names)
        if not got:
            return {}
        values = dict(zip(names, map(parameter_value_to_python, got.values), strict=True))
        return values | {name: "given" for name in given if name in values}

    def _ask(self, kind, service, **request):
        """Never waits. It asks again each time, as a reply can be lost while DDS is connecting."""
        if service not in self._clients:
            self._clients[service] = self._node.create_client(kind, service)
        client, calls = self._clients[service], self._calls.setdefault(service, [])
        reply = next((call.result() for call in calls if call.done()), None)
        if reply is None and client.service_is_ready():
            calls.append(client.call_async(kind.Request(**request)))
        return reply


def _offers(profile):
    """A subscriber that asks for one of these hears nothing without it."""
    offers = {
        "reliable": profile.reliability == ReliabilityPolicy.RELIABLE,
        "transient local": profile.durability == DurabilityPolicy.TRANSIENT_LOCAL,
    }
    return {name for name, holds in offers.items() if holds}


def _accepts(profile):
    accepts = {
        "best effort": profile.reliability == ReliabilityPolicy.BEST_EFFORT,
        "volatile": profile.durability == DurabilityPolicy.VOLATILE,
    }
    return {name for name, holds in accepts.items() if holds}


def _start(stack, folder, program):
    stem = folder / f"{program.namespace[1:]}_{program.executable}"
    parameters, log = stem.with_suffix(".json"), stem.with_suffix(".out")
    command = [executables_folder() / program.executable, *program.arguments]
    command += ["--ros-args", "-r", f"__ns:={program.namespace}"]
    if program.given:
        given = {f"/**/{node}": {"ros__parameters": each} for node, each in program.given.items()}
        parameters.write_text(json.dumps(given))
        command += ["--params-file", parameters]
    prctl = ctypes.CDLL(None).prctl
    with log.open("wb") as output:
        child = subprocess.Popen(
            command,
            stdout=output,
            stderr=output,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),  # even if we are killed
        )
    stack.callback(child.wait)
    stack.callback(child.kill)
    return child, log

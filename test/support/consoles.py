"""Consoles for tests: one in front of a simulator that the test steps, and one as users run it."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from http.client import HTTPConnection
from io import BytesIO
from urllib.parse import urlsplit

import numpy as np
from PIL import Image
from rosbags.typesys import Stores, get_typestore

from multihop.console.backend import Backend
from multihop.console.team_setup import TeamSetup
from multihop.scenario.load import load_scenario
from multihop.scenario.scenario_schema import Fault
from multihop.station.client import TeamClient
from multihop.station.simulated_team import SimulatedTeam


class _SteppedBackend(Backend):
    """Only the test brings it up to date, so no other thread touches the simulator meanwhile."""

    def kept_fresh(self):
        return nullcontext()


class SteppedConsole:
    def __init__(self, folder, text):
        (folder / "team.yaml").write_text(text)
        scenario = self.scenario = load_scenario(folder / "team.yaml")
        config = scenario.config_for(scenario.vantage)
        simulation = SimulatedTeam(scenario, config.name)
        self.simulator = simulation.simulator
        self._in_its_thread = lambda act: simulation._thread.submit(act).result()
        self.team = TeamClient(simulation, config)
        self.open()

    def open(self):
        """A new console, which knows only what the station does."""
        setup = TeamSetup.of(self.scenario, self.team.config, is_simulated=True)
        self.backend = _SteppedBackend(self.team, setup)
        self.backend.update()

    def close_for(self, seconds):
        """Its station is off meanwhile, as a real one is without a console."""

        def step_on():
            until = self.simulator.timers.now + seconds
            while self.simulator.timers.now < until:
                self.simulator.step()

        self.inject(kill=self.team.name)
        self._in_its_thread(step_on)
        self.inject(reboot=self.team.name)
        self.open()

    def inject(self, **fault):
        self._in_its_thread(
            lambda: self.simulator.inject(Fault(self.simulator.timers.now, **fault))
        )

    def run(self, seconds):
        self.team.sleep(seconds)
        self.backend.update()

    def run_until(self, is_so, seconds=120):
        for _ in range(seconds):
            self.run(1)
            if is_so(view := self.read("view")):
                return view
        raise AssertionError(view)

    def give(self, **order):
        answer = self.backend.give(self.backend.orders.parse(json.dumps(order).encode()))
        self.run(0.1)
        return answer

    def read(self, name):
        return json.loads(self.backend.read(name).body)

    def true_place(self, name):
        return self.simulator.bodies.pose_of(self.scenario.team.number_of(name)).point


@contextmanager
def console_process(*arguments, command=(sys.executable, "-m", "multihop"), env=os.environ):
    """Gives the process and the address that it printed, and ends it with Ctrl-C."""
    with subprocess.Popen([*command, *arguments], stderr=subprocess.PIPE, text=True, env=env) as it:
        try:
            said = ""
            while "http://" not in said:
                line = it.stderr.readline()
                assert line, said
                said += line
            yield it, said.split()[-1]
            it.send_signal(signal.SIGINT)
            said = it.communicate(timeout=60)[1]
            assert it.returncode == 0, said
        finally:
            it.kill()


@contextmanager
def running_console(*arguments, **options):
    with console_process(*arguments, **options) as (_, url):
        yield url


def request(url, path, order=None, **headers):
    """The status, the body and the headers. A header that is given as None is left out."""
    parts = urlsplit(url)
    usual = {"Authorization": "Bearer " + parts.fragment.removeprefix("token=")}
    usual["Content-Type"] = "application/json"
    headers = usual | {name.replace("_", "-"): value for name, value in headers.items()}
    body = order if isinstance(order, bytes | None) else json.dumps(order)
    connection = HTTPConnection(parts.hostname, parts.port, timeout=30)
    try:
        sent = {name: value for name, value in headers.items() if value is not None}
        connection.request("GET" if order is None else "POST", path, body, sent)
        response = connection.getresponse()
        return response.status, response.read(), response.headers
    finally:
        connection.close()


def picture(size, kind="JPEG"):
    Image.new("RGB", size, "teal").save(file := BytesIO(), kind)
    return file.getvalue()


def compressed_image(file, frame="camera", *, little_endian=True):
    """As ROS 2 puts it into a tunnel, by another project's serialiser."""
    store, name = get_typestore(Stores.ROS2_JAZZY), "sensor_msgs/msg/CompressedImage"
    stamp = store.types["builtin_interfaces/msg/Time"](1, 2)
    header = store.types["std_msgs/msg/Header"](stamp, frame)
    message = store.types[name](header, "jpeg", np.frombuffer(file, np.uint8))
    return bytes(store.serialize_cdr(message, name, little_endian=little_endian))

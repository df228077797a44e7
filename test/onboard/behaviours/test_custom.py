"""The public API, and the examples that add a cost and a protocol."""

import json
from pathlib import Path

import pytest

import multihop
from multihop.cli import main
from multihop.scenario.scenario import Scenario

EXAMPLES = Path(__file__).parents[3] / "examples"
COURIER = """
from multihop import Point, Protocol

class Requests(Protocol):
    def __init__(self, robot):
        super().__init__(robot)
        robot.after(4, self.greet)

    def greet(self):
        for name in self.robot.neighbours:
            self.robot.send(name, b"come")
        self.robot.broadcast(bytes(201))

    def on_message(self, sender, data):
        goal = self.robot.neighbours[sender].moved(0, 1)
        self.robot.go_to(goal, lambda arrived: self.robot.report(x=self.robot.position.x))

class Idle(Protocol):
    def on_round(self):
        self.robot.halt()
"""


def test_the_public_names_are_these():
    names = ["Agent", "Candidate", "InputError", "Point", "Protocol", "Scenario"]
    assert dir(multihop) == [*names, "load_scenario", "simulate"]
    assert all(getattr(multihop, name) for name in dir(multihop))
    assert multihop.Scenario is Scenario


def test_the_cost_example():
    result = multihop.simulate(multihop.load_scenario(EXAMPLES / "own_cost" / "scenario.yaml"))
    assert (result["ok"], result["jobs"][0]["winner"]) == (True, "fresh")


def test_the_protocol_example():
    result = multihop.simulate(multihop.load_scenario(EXAMPLES / "own_protocol" / "scenario.yaml"))
    assert result["protocols"] == {"election": {name: {"leader": "c"} for name in "abc"}}


def test_a_protocol_can_send_and_drive_and_its_errors_are_reported(tmp_path, capsys):
    (tmp_path / "p.py").write_text(COURIER)
    (tmp_path / "s.yaml").write_text(
        "version: 1\nduration: 12\nrobot: {model: point}\nprotocols: "
        "{mine: 'p.py:Requests', idle: 'p.py:Idle'}\n"
        "robots: [{name: a, at: [0, 0]}, {name: b, at: [2, 0]}]"
    )
    assert main(["sim", str(tmp_path / "s.yaml")]) == 0
    printed = capsys.readouterr()
    line = next(n for n, text in enumerate(COURIER.split("\n"), 1) if "201" in text)
    assert f"at most 200 bytes, not 201, at p.py:{line}): 2" in printed.err
    reports = multihop.simulate(multihop.load_scenario(tmp_path / "s.yaml"))["protocols"]["mine"]
    assert [reports[name]["x"] for name in "ab"] == pytest.approx([3, 1])
    assert main(["sweep", str(tmp_path / "s.yaml"), "--seeds", "1", "--out", str(tmp_path)]) == 0
    assert "errors in mine" in capsys.readouterr().err
    assert ",mine.x,1,2," in (tmp_path / "summary.csv").read_text()


def test_something_that_is_no_protocol_is_refused():
    changes = {"protocols.mine": "math:sqrt"}
    with pytest.raises(multihop.InputError, match=r"not a subclass of multihop\.Protocol"):
        multihop.load_scenario(EXAMPLES / "own_cost" / "scenario.yaml", changes=changes)


def test_what_a_protocol_prints_stays_out_of_the_result(tmp_path, capsys):
    (tmp_path / "p.py").write_text(
        "import multihop\nprint('loaded')\nclass P(multihop.Protocol):\n"
        "    def on_round(self):\n        print('round')\n        self.robot.broadcast('hi')\n"
    )
    (tmp_path / "s.yaml").write_text(
        "version: 1\nduration: 1\nprotocols: {p: 'p.py:P'}\nrobots: [{name: a, at: [0, 0]}]"
    )
    assert main(["sim", str(tmp_path / "s.yaml"), "--json"]) == 0
    printed = capsys.readouterr()
    assert "must be bytes, not str, at p.py:6" in json.loads(printed.out)["warnings"][0]
    assert "round" in printed.err

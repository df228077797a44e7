"""`demo`, `sim` and `up`: run one scenario."""

import argparse
import importlib
import json
import sys
from contextlib import ExitStack
from pathlib import Path

from multihop.files.output import replacing
from multihop.judging.referee import Result
from multihop.judging.trace import Trace
from multihop.scenario.load import load_scenario
from multihop.scenario.scenario import Scenario
from multihop.sim.simulator import Simulator
from multihop.summary import counted, summarise
from multihop.verbs.options import (
    FAILED,
    SPEED,
    SUCCEEDED,
    Verbs,
    add_verb,
    missing_modules,
    narrate,
    require_modules,
)

DEMO = Path(__file__).parents[1] / "demo.yaml"

_NEEDED_BY_UP = ("rclpy", "multihop_msgs", "multihop_ros", "mujoco")


def add_to(verbs: Verbs) -> None:
    def verb(name: str, about: str) -> argparse.ArgumentParser:
        each = add_verb(verbs, name, about, _run)
        each.add_argument("--json", action="store_true", help="print the result as one object")
        each.add_argument("--seed", type=int, help="instead of the scenario's")
        each.add_argument(
            "--trace", type=Path, metavar="FILE.csv", help="write true poses at 10 Hz"
        )
        return each

    demo = verb("demo", "run the built-in scenario: on ROS 2 if it is there, else in the simulator")
    sim = verb("sim", "run a scenario in the event simulator")
    up = verb("up", "run a scenario as ROS 2 processes, with MuJoCo bodies")
    for each in (sim, up):
        each.add_argument("scenario", type=Path, metavar="FILE", help="a scenario, in YAML")
    for each in (demo, up):
        each.add_argument(
            "--speed",
            type=SPEED,
            default=1.0,
            help="on ROS 2, times real time (default 1)",
        )
    sim.add_argument("-v", "--verbose", action="store_true", help="tell what happens as it does")
    demo.add_argument("--sim", action="store_true", help="use the simulator even if ROS 2 is there")
    demo.set_defaults(scenario=DEMO, verbose=True)


def _run(options: argparse.Namespace) -> int:
    scenario = load_scenario(options.scenario, options.seed)
    with ExitStack() as outputs:
        trace = Trace(outputs.enter_context(replacing(options.trace))) if options.trace else None
        result = _host(options, scenario, trace)
    print(json.dumps(result) if options.json else summarise(scenario, result))
    return SUCCEEDED if result["ok"] else FAILED


def _host(options: argparse.Namespace, scenario: Scenario, trace: Trace | None) -> Result:
    can_go_up = options.verb == "demo" and not options.sim and not missing_modules(_NEEDED_BY_UP)
    if options.verb == "up" or can_go_up:
        remedy = (
            "It needs ROS 2 and MuJoCo, which `./run up` sets up; `multihop sim` needs neither."
        )
        require_modules("up", _NEEDED_BY_UP, remedy)
        up = importlib.import_module("multihop_ros.up")
        result: Result = up.run(scenario, options.speed, trace, narrate)
        return result
    if options.verb == "demo":
        robots = counted(len(scenario.robots), "robot")
        print(f"Running {robots} in the event simulator, without ROS 2.", file=sys.stderr)
    simulator = Simulator(scenario, trace=trace, narrate=narrate if options.verbose else None)
    result = simulator.run()
    for warning in simulator.warnings():
        print(f"warning: {warning}", file=sys.stderr)
    return result

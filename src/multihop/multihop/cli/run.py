"""`demo`, `sim` and `up`: run one scenario."""

import argparse
import importlib
import json
import os
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from multihop.basics.errors import InputError
from multihop.basics.wording import brief, inert
from multihop.cli import cautions, console
from multihop.cli.options import (
    FAILED,
    INTERRUPTED,
    SPEED,
    SUCCEEDED,
    Narrator,
    Verbs,
    add_verb,
    missing_modules,
    require_modules,
)
from multihop.cli.terminal import guarded_output
from multihop.scenario.load import load_scenario
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.observer import Observer, Result
from multihop.simulation.simulator import Simulator
from multihop.viewing.outputs import OUTPUTS, opened
from multihop.viewing.summary import summarise

DEMO = Path(__file__).parent / "demo" / "demo.yaml"

_DEMO_REPORT = "multihop-demo.html"
_CONSOLE_HELP = "serve a live page that commands the team, and run until Ctrl-C"
_NEEDED_BY_UP = ("rclpy", "multihop_msgs", "multihop_ros")
_ENGINES = {"mujoco": ("mujoco",), "gazebo": ()}  # and the modules that each needs besides


def add_to(verbs: Verbs) -> None:
    def verb(name: str, about: str) -> argparse.ArgumentParser:
        each = add_verb(verbs, name, about, _run)
        each.add_argument("--json", action="store_true", help="print the result as one object")
        each.add_argument("--seed", type=int, help="instead of the scenario's")
        each.add_argument("--console", action="store_true", help=_CONSOLE_HELP)
        each.add_argument(
            "--speed",
            type=SPEED,
            default=1.0,
            help="times real time, from 0.25 to 20, on ROS 2 or with --console (1)",
        )
        console.add_listen(each)
        add_outputs(each)
        return each

    demo = verb("demo", "run the built-in scenario: on ROS 2 if it is there, else in the simulator")
    sim = verb("sim", "run a scenario in the event simulator")
    up = verb("up", "run a scenario as ROS 2 processes, in MuJoCo or Gazebo")
    for each in (sim, up):
        each.add_argument("scenario", type=Path, metavar="FILE", help="a scenario, in YAML")
    for each in (demo, up):
        each.add_argument(
            "--physics", choices=_ENGINES, default="mujoco", help="what moves the robots (mujoco)"
        )
        each.add_argument("--gui", action="store_true", help="open Gazebo's window")
        each.set_defaults(verbose=True)
    sim.set_defaults(physics="", gui=False)
    sim.add_argument("-v", "--verbose", action="store_true", help="tell what happens as it does")
    demo.add_argument("--sim", action="store_true", help="use the simulator even if ROS 2 is there")
    about = "show a team mapping an unknown building, instead"
    mapping = DEMO.with_name("mapping.yaml")
    demo.add_argument("--mapping", dest="scenario", action="store_const", const=mapping, help=about)
    demo.set_defaults(scenario=DEMO)


def add_outputs(parser: argparse.ArgumentParser) -> None:
    for name, (suffix, about) in OUTPUTS.items():
        parser.add_argument(f"--{name}", type=Path, metavar=f"FILE{suffix}", help=about)


def _run(options: argparse.Namespace) -> int:
    if not options.console and (options.listen or (options.speed != 1 and options.verb == "sim")):
        raise InputError(f"--{'listen' if options.listen else 'speed'} needs --console")
    if options.gui and options.physics != "gazebo":
        raise InputError("--gui needs --physics gazebo")
    if options.verb == "demo" and options.sim and options.physics == "gazebo":
        raise InputError("--sim rules out --physics gazebo, which runs on ROS 2")
    if options.verb == "demo" and not options.report:
        options.report = Path("." if os.access(".", os.W_OK) else tempfile.mkdtemp(), _DEMO_REPORT)
    with guarded_output():  # what a user's code prints is no part of the result
        scenario = load_scenario(options.scenario, options.seed)
        with opened(scenario, vars(options)) as observers:
            _warn(cautions.before_run(scenario))
            result = _host(options, scenario, [*observers, *[Narrator()] * options.verbose])
    unsaid = [each for each in result["warnings"] if each not in scenario.file_warnings]
    _warn([*unsaid, *cautions.after_run(scenario, result)])
    print(json.dumps(result) if options.json else summarise(scenario, result), flush=True)
    if options.report:
        print(f"Open {inert(str(options.report.absolute()))} to replay the run.", file=sys.stderr)
    if any(not (job["ok"] or job.get("interrupted")) for job in result["jobs"]):
        return FAILED
    return SUCCEEDED if result["ok"] and not result.get("interrupted") else INTERRUPTED


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {inert(brief(warning))}", file=sys.stderr)


def _host(options: argparse.Namespace, scenario: Scenario, observers: Sequence[Observer]) -> Result:
    speed, address = options.speed, console.address_in(options) if options.console else None
    needed = (*_NEEDED_BY_UP, *_ENGINES.get(options.physics, ()))
    can_go_up = options.verb == "demo" and not options.sim and not missing_modules(needed)
    if options.verb == "up" or options.physics == "gazebo" or can_go_up:
        remedy = f"`./run {options.verb}` sets up ROS 2 and MuJoCo; `sim` needs neither."
        require_modules(options.verb, needed, remedy)
        up = importlib.import_module("multihop_ros.launching.up")
        engine = {"physics": options.physics, "gui": options.gui}
        result: Result = up.run(scenario, speed, observers, address, console.announce, **engine)
        return result
    if options.verb == "demo":
        print("Running the demo in the event simulator, without ROS 2.", file=sys.stderr)
    if address:
        from multihop.console import simulated  # and with it aiohttp, which is slow to import

        return simulated.run(scenario, speed, observers, address, console.announce)
    return Simulator(scenario, observers).run()

"""What mapping Willow costs one robot: all that the coordinator was given, played to it again.

./run python bench/team_map_cost.py [--map NAME] [--model MODEL] [--seed SEED]

It is played in a process of its own, which holds nothing else, as a robot's computer would.
"""

import argparse
import gc
import multiprocessing
import pickle
import tempfile
import time
from pathlib import Path

import mapping_trials
from harness import print_table
from multihop import load_scenario
from multihop.basics.geometry import STILL
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.network.link.neighbours import unpack_beacon
from multihop.onboard.robot import Robot
from multihop.simulation.simulator import Simulator

CALLS = "advance", "receive", "locate_by", "update_odometry", "update_fault", "start"


def record(settings: dict, path: Path) -> str:
    """Returns the fingerprint of the map that it ended with."""
    depth = 0

    def noted(name: str, method):
        def call(robot, *arguments):
            nonlocal depth
            if robot.config.name == "r0" and not depth:
                pickle.dump((name, arguments), file)
            depth += 1
            result = method(robot, *arguments)
            depth -= 1
            return result

        return call

    class Recorded(Simulator):
        def _deliver(self, receivers, frame, rssi) -> None:
            if 0 in receivers and unpack_beacon(frame):  # these go straight into its table
                pickle.dump(("receive", (frame, self.timers.now, rssi and rssi[0])), file)
            super()._deliver(receivers, frame, rssi)

    for name in CALLS:
        setattr(Robot, name, noted(name, getattr(Robot, name)))
    with path.open("wb") as file:
        scenario = load_scenario(settings)
        pickle.dump((scenario.config_for(scenario.robots[0]), scenario.robots[0].told_pose), file)
        (run := Recorded(scenario)).run()
    return run.robots[0].behaviour(SiteKeeper).site.map


def replay(path: Path) -> tuple[str, list]:
    spent, longest = 0.0, {True: 0.0, False: 0.0}  # by whether its wheels were turning
    with path.open("rb") as file:
        robot = Robot(*pickle.load(file))
        gc.freeze()  # as the stack does once it has started
        while file.peek(1):
            name, arguments = pickle.load(file)
            is_moving, start = robot.velocity != STILL, time.thread_time()
            getattr(robot, name)(*arguments)
            took = time.thread_time() - start
            spent, longest[is_moving] = spent + took, max(longest[is_moving], took)
            robot.take_frames(), robot.take_events()
    status = Path("/proc/self/status").read_text()
    peak = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    calls = (f"{1000 * longest[is_moving]:.0f}" for is_moving in (True, False))
    row = [f"{spent / robot._timers.now:.1%}", round(peak), *calls]
    return robot.behaviour(SiteKeeper).site.map, row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--map", default="willow")
    parser.add_argument("--model", default="turtlebot4")
    parser.add_argument("--seed", type=int, default=101)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "calls")
        made = record(mapping_trials.unmapped(options.map, options.seed, options.model), path)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            made_again, row = pool.apply(replay, [path])
    header = ["a core", "MB", "longest call, moving (ms)", "standing", "the same map"]
    print_table(header, [[*row, "yes" if made and made == made_again else "NO"]])

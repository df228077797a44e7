"""The conductor as a process of a launch: gives the jobs, judges them, and says how they went."""

import argparse
import json
import math
import sys
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from multihop.basics.errors import HostError, InputError
from multihop.basics.files.output import replacing
from multihop.basics.signals import deferred_signals
from multihop.cli.options import BAD_INPUT, FAILED, SUCCEEDED, Narrator
from multihop.cli.run import add_outputs
from multihop.cli.terminal import inert_lines
from multihop.scenario.load import load_scenario
from multihop.simulation.judging.observer import Result
from multihop.viewing.outputs import opened
from multihop.viewing.summary import summarise
from multihop_ros.simulation.conductor.run_loop import follow

# Only the launch can kill or start a robot's process. It watches for lines that begin so.
KILL, START = "launch, kill ", "launch, start "

_BROKE_DOWN = 3  # the launch must tell this from a job that failed


class _Launch:
    def kill(self, label: str) -> None:
        print(KILL + label, flush=True)

    def start(self, label: str) -> None:
        print(START + label, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--seed", type=int)
    parser.add_argument("--result", type=Path)
    parser.add_argument("--stay", action="store_true")
    parser.add_argument("--nav2", action="store_true", help="bring each robot's Nav2 up first")
    add_outputs(parser)
    options, _ = parser.parse_known_args()  # the rest are ROS's
    with deferred_signals(for_good=True) as check:
        try:
            sys.exit(SUCCEEDED if _conduct(options, check)["ok"] else FAILED)
        except KeyboardInterrupt:
            return
        except (InputError, HostError) as error:
            print(inert_lines(f"multihop: {error}"), file=sys.stderr)
            sys.exit(BAD_INPUT if isinstance(error, InputError) else _BROKE_DOWN)
        except Exception:
            traceback.print_exc()
            sys.exit(_BROKE_DOWN)


def _conduct(options: argparse.Namespace, check: Callable[[], None]) -> Result:
    scenario = load_scenario(options.scenario, options.seed)
    with ExitStack() as outputs:
        observers = [*outputs.enter_context(opened(scenario, vars(options))), Narrator()]

        def on_result(result: Result) -> bool:
            outputs.close()
            if options.result:
                with replacing(options.result) as file:
                    json.dump(result, file)
            print(summarise(scenario, result), flush=True)
            return bool(options.stay)

        # The user may pause Gazebo for as long as they like.
        return follow(
            scenario, _Launch(), check, observers, math.inf, on_result, with_nav2=options.nav2
        )


if __name__ == "__main__":
    main()

"""The conductor as a process of a launch: gives the jobs, judges them, and says how they went."""

import argparse
import json
import math
import sys
from pathlib import Path

from multihop.errors import HostError, InputError
from multihop.files.output import replacing
from multihop.scenario.load import load_scenario
from multihop.summary import summarise
from multihop.verbs.options import BAD_INPUT, FAILED, SUCCEEDED, narrate
from multihop_ros.following import follow
from multihop_ros.node import deferred_signals

# Only the launch can kill or start a robot's process. It watches for lines that begin so.
KILL, START = "launch, kill ", "launch, start "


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
    options, _ = parser.parse_known_args()  # the rest are ROS's
    with deferred_signals(for_good=True) as check:
        try:
            scenario = load_scenario(options.scenario, options.seed)
            # The user may pause Gazebo for as long as they like.
            result = follow(scenario, _Launch(), check, None, narrate, longest_stall=math.inf)
            if options.result:
                with replacing(options.result) as file:
                    json.dump(result, file)
        except KeyboardInterrupt:
            return
        except (InputError, HostError) as error:
            print(f"multihop: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
        print(summarise(scenario, result), flush=True)
        sys.exit(SUCCEEDED if result["ok"] else FAILED)


if __name__ == "__main__":
    main()

"""sim.launch.py under launch_testing, with each of the scenarios in scenarios/, and an example."""

import json
import os
import signal
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable
from launch_testing.actions import ReadyToTest

from multihop.radios.dds_confinement import confinement

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"
CASES = ["dispatch", "routing", "relay", "exploration", "stop", "shutdown", "photo_round"]
EXPECTED = {
    "dispatch": {"winner": "b", "most_holders": 1},
    "routing": {"receiver": "d", "hops": 3},
    "relay": {"chain": ["base", "relay", "scout"], "splits": 0},
    "stop": {"obeyed": 2},
    "exploration": {"steps": 4, "robots": ["base", "r1"]},
    "photo_round": {"winner": "bo", "work_repeated": 0},
    "own_world": {"winner": "bo"},
    "own_pose": {"winner": "a"},
}


def describe(case, **arguments):
    folder = tempfile.TemporaryDirectory()
    own, example = HERE / "scenarios" / f"{case}.yaml", EXAMPLES / case / "scenario.yaml"
    arguments["scenario"] = str(own if own.exists() else example)
    arguments |= {"result": f"{folder.name}/result.json", "gui": "false", "stay": "true"}
    launch_file = get_package_share_path("multihop_bringup") / "launch" / "sim.launch.py"
    description = LaunchDescription(
        [
            *(SetEnvironmentVariable(*each) for each in confinement(Path(folder.name)).items()),
            SetEnvironmentVariable("ROS_DOMAIN_ID", os.environ.get("ROS_DOMAIN_ID", "59")),
            SetEnvironmentVariable("TMPDIR", folder.name),  # for the photos
            IncludeLaunchDescription(str(launch_file), launch_arguments=arguments.items()),
            ReadyToTest(),
        ]
    )
    return description, {"folder": folder}


class WhileRunning:
    def test_the_job_is_done(self, proc_output, case, folder):
        if case == "shutdown":
            proc_output.assertWaitFor("wins and sets off", timeout=200)
            return
        proc_output.assertWaitFor("robots ran for", timeout=600, stream="stdout")
        result = json.loads(Path(folder.name, "result.json").read_text())
        job = result["jobs"][-1]
        assert (job["ok"], result["collisions"]) == (True, 0), result
        if case == "stop":  # the winner was truly under way, and did not get there
            assert (0 < job["overrun"] < 0.15, result["jobs"][0]["ok"]) == (True, False), result
        if case == "own_pose":
            assert not [out.text for out in proc_output if b"See Nav2's log" in out.text]
        if case == "photo_round":
            photos = [Path(name) for each in result["jobs"] for name in each["outputs"]]
            assert [photo.read_bytes()[:4] for photo in photos] == [b"\x89PNG"] * 2, result
        assert {key: job[key] for key in EXPECTED[case]} == EXPECTED[case]


class AfterShutdown:
    def test_every_process_ends_cleanly(self, proc_info, proc_output, case):
        statuses = {end.process_name.rpartition("-")[0]: end.returncode for end in proc_info}
        # Gazebo hangs on about one SIGINT in 40, as Nav2's servers can. The launch then kills it.
        # Nav2's controller can also crash as it cleans up its costmap.
        for name in [name for name in statuses if name.endswith(("server", "bt_navigator"))]:
            if statuses[name] in (-signal.SIGTERM, -signal.SIGKILL) or (
                name.endswith("controller_server") and statuses[name] == -signal.SIGSEGV
            ):
                del statuses[name]
        killed = {"c.stack": -9} if case == "dispatch" else {}
        assert {name: status for name, status in statuses.items() if status} == killed, statuses
        assert not [out.text for out in proc_output if b"Traceback" in out.text]
        assert not [end.pid for end in proc_info if Path(f"/proc/{end.pid}").exists()]

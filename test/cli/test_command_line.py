import csv
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

import teams
from helpers import needs_shared_data
from multihop.cli import main

WAREHOUSE = Path(__file__).parents[2] / "worlds" / "warehouse.yaml"


def run_in_a_new_python(tmp_path, hash_seed, *arguments):
    trace = tmp_path / "trace.csv"
    command = [sys.executable, "-m", "multihop", "sim", WAREHOUSE, "-v", "--json", "--trace", trace]
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    done = subprocess.run([*command, *arguments], env=environment, capture_output=True, check=True)
    return done.stdout, done.stderr, trace.read_bytes()


@pytest.mark.slow
def test_the_same_seed_gives_the_same_bytes_and_another_does_not(tmp_path):
    first = run_in_a_new_python(tmp_path, "1")
    assert run_in_a_new_python(tmp_path, "2") == first
    assert run_in_a_new_python(tmp_path, "1", "--seed", "2")[0] != first[0]


def test_the_result_has_the_documented_keys(capsys):
    assert main(["sim", str(WAREHOUSE), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    dispatch, send = result.pop("jobs")
    assert set(result) == {
        "version",
        "ok",
        "sim_time",
        "collisions",
        "driven",
        "pose_error",
        "flat",
        "frames_sent",
        "frames_received",
        "airtime",
        "warnings",
    }
    assert {"type", "ok", "winner", "latency", "transmissions", "overhead"} <= set(dispatch)
    assert (dispatch["winner"], send["hops"]) == ("flo", 5)


def test_a_failed_job_gives_exit_1_and_its_reason(tmp_path, capsys):
    (tmp_path / "s.yaml").write_text(
        "version: 1\nduration: 9\nrobots: [{name: a, at: [0, 0]}]\n"
        "jobs: [{type: dispatch, from: a, event: [50, 0]}]\n"
    )
    assert main(["sim", str(tmp_path / "s.yaml")]) == 1
    said = "FAILED dispatch for (50, 0) at 0 s, from a: it had not finished when the run ended"
    assert said in capsys.readouterr().out


def test_what_was_probably_not_meant_draws_a_warning(tmp_path, capsys):
    (tmp_path / "s.yaml").write_text(
        "version: 1\nduration: 5\nworld: {size: [12, 6]}\nfaults: [{at: 60, kill: a}]\n"
        "robots: [{name: a, at: [1, 1]}, {name: b, at: [4, 1]}, {name: c, at: [9, 1]}]\n"
        "work: {photo: {}}\njobs:\n- {type: dispatch, from: a, event: [80, 2]}\n"
        "- {type: task, from: a, steps: [{work: foto}]}\n"
    )
    main(["sim", str(tmp_path / "s.yaml")])
    assert capsys.readouterr().err.splitlines() == [
        "warning: at the start, no chain of links of 4 m joins a to c",
        "warning: jobs[0]: (80, 2) is outside the world",
        "warning: jobs[1]: `work` does not list 'foto'; did you mean 'photo'?",
        "warning: faults[0] never happened, since the run ended at 5.0 s",
    ]


def test_every_package_has_the_version_that_the_command_prints(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    version = capsys.readouterr().out.split()[1]
    for manifest in Path(__file__).parents[2].glob("src/*/package.xml"):
        assert f"<version>{version}</version>" in manifest.read_text()


def test_the_trace_is_at_10_hz_and_keeps_names_whole(tmp_path):
    name = 'a, "b" <c>'
    (tmp_path / "s.yaml").write_text(
        f"version: 1\nduration: 1\nrobots: [{{name: '{name}', at: [1, 2]}}]"
    )
    assert main(["sim", str(tmp_path / "s.yaml"), "--trace", str(tmp_path / "t.csv")]) == 0
    header, *rows = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert header == ["t", "name", "x", "y", "yaw", "battery"]
    assert rows == [
        [f"{tick / 10:.1f}", name, "1.0000", "2.0000", "0.0000", "1.0000"] for tick in range(11)
    ]


def test_a_trace_that_cannot_be_written_is_refused_before_the_run(tmp_path, capsys):
    assert main(["sim", str(WAREHOUSE), "-v", "--trace", str(tmp_path / "none" / "t.csv")]) == 2
    assert capsys.readouterr().err.endswith("t.csv: cannot be written: No such file or directory\n")


def test_an_interrupted_run_leaves_the_old_trace(tmp_path, monkeypatch):
    def interrupt(simulator):
        raise KeyboardInterrupt

    monkeypatch.setattr("multihop.simulation.simulator.Simulator.step", interrupt)
    (tmp_path / "t.csv").write_text("precious")
    assert main(["sim", str(WAREHOUSE), "--trace", str(tmp_path / "t.csv")]) == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@needs_shared_data
@pytest.mark.parametrize("verb", ["sim", pytest.param("up", marks=pytest.mark.ros)])
@pytest.mark.slow
def test_dispatch_on_nav2s_depot(tmp_path, verb):
    scenario = teams.SHARED_DATA.parent / "scenarios" / "depot_dispatch.yaml"
    command = [sys.executable, "-m", "multihop", verb, scenario, "--json", "--trace", "t.csv"]
    result = json.loads(subprocess.check_output(command, cwd=tmp_path, timeout=300))
    assert (result["jobs"][0]["winner"], result["collisions"]) == ("r6", 0)
    last = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))[-1]
    assert math.dist((float(last["x"]), float(last["y"])), (18.3, 4.3)) < 0.3


@pytest.mark.parametrize(
    ("option", "name"),
    [("report", "run.mcap"), ("report", "a.PDF"), ("gif", "a.png"), ("trace", "b.yaml")],
)
def test_an_output_named_as_another_format_is_refused(tmp_path, capsys, option, name):
    (path := tmp_path / name).write_text("the user's")
    assert main(["demo", "--sim", f"--{option}", str(path)]) == 2
    assert f"--{option}: the {option} is a" in capsys.readouterr().err
    assert path.read_text() == "the user's"


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--gui", "--gui needs --physics gazebo"), ("--sim --physics gazebo", "--sim rules out")],
)
def test_options_that_need_gazebo_or_rule_it_out_say_so(capsys, words, cause):
    assert main(["demo", *words.split()]) == 2
    assert cause in capsys.readouterr().err

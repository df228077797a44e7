"""A quick share of the soak and of the fuzzing, and that the soak notices a broken promise."""

import json
import random
from itertools import islice

import pytest

import fuzzers
from multihop import load_scenario
from multihop.cli import main, soak
from multihop.experiments.soak.generator import scenario_for
from multihop.experiments.soak.invariants import CheckedRun
from multihop.experiments.soak.shifts import on_batteries
from multihop.onboard.behaviours.auction.holder import Holder
from multihop.onboard.behaviours.auction.poll import Pollster
from multihop.onboard.behaviours.tasks.leases import Leases
from multihop.onboard.behaviours.tasks.witness import Witness
from multihop.onboard.motion import guard
from multihop.world.region import Region


@pytest.mark.parametrize("seed", range(1, 31))
@pytest.mark.slow
def test_no_promise_is_broken(seed):
    assert soak.trial({}, seed) == [{"broken": []}]


@pytest.mark.slow
def test_a_task_at_a_taken_place_ends_though_robots_keep_passing_it_to_charge():
    run = CheckedRun(load_scenario(on_batteries(133) | {"duration": 700}))
    assert run.check() == []
    assert [job.get("cause") for job in run.result()["jobs"] if not job["ok"]] == ["blocked"]


def first_broken(promise, *marks):
    """Of the scenarios that have these words in them, which saves running the rest."""
    seeds = (s for s in range(1, 20_000) if all(m in json.dumps(scenario_for(s)) for m in marks))
    return next(s for s in islice(seeds, 25) if promise in "".join(soak.trial({}, s)[0]["broken"]))


@pytest.mark.slow
def test_without_the_guard_the_team_splits_and_the_saved_file_replays_it(
    monkeypatch, tmp_path, capsys
):
    monkeypatch.setattr(guard, "restrain", lambda body, pose, velocity, region: velocity)
    monkeypatch.setattr(Region, "pull_in", lambda region, point, depth: point)
    seed = first_broken(
        "the team split under the guard", "relay", "point", "links", '"duration": 60'
    )

    def in_this_process(trial, runs, journal, workers):
        return [{"seed": run.seed, **trial({}, run.seed)[0]} for run in runs]

    monkeypatch.setattr(soak, "carry_out", in_this_process)
    assert main(["soak", "--first", str(seed), "--seeds", "1", "--out", str(tmp_path)]) == 1
    saved = tmp_path / f"seed-{seed}.yaml"
    capsys.readouterr()
    assert main(["soak", str(saved)]) == 1
    assert capsys.readouterr().out.splitlines()[0] in saved.read_text()
    monkeypatch.undo()
    assert main(["soak", str(saved)]) == 0


@pytest.mark.slow
def test_with_a_lease_that_never_ends_two_robots_hold_one_task(monkeypatch):
    monkeypatch.setattr(Holder, "_set_lease", lambda holder, duty, end: None)
    monkeypatch.setattr(Holder, "_on_collector_lost", lambda holder, duty, reason: None)
    assert first_broken(
        "two robots are driving for one task",
        "dispatch",
        "point",
        '"range": 24',
        '"lease": 3',
        '"blackout": 16',
        '"max_speed": 0.3',
    )


@pytest.mark.slow
def test_if_a_poll_stops_at_the_first_bid_the_wrong_robot_wins(monkeypatch):
    monkeypatch.setattr(
        Pollster, "could_beat", lambda self, best, task, robots: [] if best else robots
    )
    assert first_broken("the wrong robot won", '"protocol": "auto"', "links", "point")


@pytest.mark.slow
def test_if_a_dead_robots_lease_never_ends_its_task_is_lost(monkeypatch):
    monkeypatch.setattr(Leases, "needed", lambda *_: 5000.0)
    monkeypatch.setattr(Witness, "round", lambda _: None)
    assert first_broken("is lost", '"type": "task"', '"kill": "r2"')


@pytest.mark.parametrize("parser", fuzzers.PARSERS)
def test_a_parser_gives_a_result_or_a_refusal(parser, tmp_path):
    seeds = {"frames": 12, "serial": 3}.get(parser, 300)
    assert (
        sum(fuzzers.PARSERS[parser](random.Random(seed), tmp_path) for seed in range(seeds)) >= 300
    )


def test_a_watcher_that_a_frame_renumbers_still_gives_a_view_that_is_valid_json(tmp_path):
    assert fuzzers.PARSERS["frames"](random.Random(134), tmp_path)

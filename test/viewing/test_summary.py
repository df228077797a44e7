"""What the summary says of a job that did not succeed."""

import re

import pytest

from multihop import load_scenario
from multihop.simulation.simulator import Simulator
from multihop.viewing.summary import summarise

GO = {"type": "task", "steps": [{"go": "ward"}]}
GAP = r"a was \d+\.\d m from ward \(timeout, a\)"


def scenario_with(job, **sections):
    origin = {"base" if job["type"] == "explore" else "from": "base"}
    robots = [{"name": "base", "at": [1, 1], "model": "station"}, {"name": "a", "at": [3, 1]}]
    site = {"world": {"size": [30, 6]}, "places": {"ward": [25, 1]}, "robots": robots}
    jobs = [{"at": 2} | origin | job]
    return load_scenario({"version": 1, "duration": 8, "jobs": jobs} | site | sections)


def first_line(scenario):
    return summarise(scenario, Simulator(scenario).run()).split("\n")[0]


def test_a_failure_names_the_place_the_asker_the_robot_and_the_cause():
    assert re.fullmatch(
        "FAILED task for ward at 2 s, from base: it had not finished when the run ended, "
        f"at 8.0 s; {GAP}",
        first_line(scenario_with(GO)),
    )


@pytest.mark.parametrize(
    ("job", "death", "ending"),
    [
        (GO, 7, r"a was dead, \d+\.\d m from ward \(timeout, a\)"),
        (GO, 0, r"no robot had it.*"),
        (GO | {"every": 60}, None, GAP),
        (GO | {"steps": [{"work": "scan", "seconds": 60}]}, None, r"a had got as far as scan .*"),
        ({"type": "dispatch", "event": "ward"}, None, GAP),
        ({"type": "relay", "leaders": {"base": [], "a": ["ward"]}}, None, GAP),
        ({"type": "send", "to": "a"}, 0, r"nothing had reached a \(timeout, a\)"),
        ({"type": "home", "at": 7.9}, None, r"a had not come home \(timeout, a\)"),
        ({"type": "explore", "planner": "pack"}, None, r".*a had made \d moves? \(timeout\)"),
    ],
)
def test_every_kind_of_unfinished_job_says_how_far_it_got(job, death, ending):
    faults = [] if death is None else [{"at": death, "kill": "a"}]
    line = first_line(scenario_with(job, faults=faults))
    assert re.fullmatch(f"FAILED .*, at 8.0 s; {ending}", line)


def test_a_round_that_ran_out_of_time_names_the_robot_that_had_it():
    job = GO | {"at": 3, "every": 30, "steps": [{"go": [3, 5]}, {"wait": 20}]}
    line = first_line(scenario_with(job, duration=40, radio={"range": 30}))
    assert re.search(r"within 30 s; a had .* \(timeout, a\)$", line)


def test_reports_that_are_left_out_are_counted():
    scenario = scenario_with(GO, jobs=[], duration=0.1)
    result = Simulator(scenario).run() | {"protocols": {"p": {f"r{n}": {} for n in range(23)}}}
    assert "p, on r19: {}\np, on 3 more robots: see --json\n" in summarise(scenario, result)

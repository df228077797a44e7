"""What a scenario may say, but its author has probably not meant."""

import math
from collections.abc import Iterator

from multihop.basics.errors import suggest
from multihop.basics.wording import counted, listed, place_name
from multihop.scenario.placement import hop_counts
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.observer import Result
from multihop.world.body import STANDING_DRAIN

_MOST_NAMED = 5


def before_run(scenario: Scenario) -> Iterator[str]:
    robots, reach, floor = scenario.robots, scenario.radio.range, scenario.true_world.floor
    joined = (
        range(len(robots)) if scenario.radio.trace else hop_counts([r.at for r in robots], reach)
    )
    if apart := [robot.name for index, robot in enumerate(robots) if index not in joined]:
        names = listed(apart, _MOST_NAMED)
        yield f"at the start, no chain of links of {reach:g} m joins {robots[0].name} to {names}"
    for index, job in enumerate(scenario.jobs):
        for goal in job.goals:
            if floor and not floor.holds(goal):
                yield f"jobs[{index}]: {place_name(goal)} is outside the world"
        for name in sorted(set(job.work) - scenario.work.keys()) if scenario.work else ():
            yield f"jobs[{index}]: `work` does not list {name!r}; {suggest(name, scenario.work)}"
    if scenario.docks and (needed := _docks_needed(scenario)) > len(scenario.docks):
        docks = counted(len(scenario.docks), "dock")
        yield f"{docks} cannot keep this team charged for long; even idle, it needs {needed}"
    named = {getattr(job, "cost", None) for job in scenario.jobs}
    if scenario.jobs and scenario.auction.costs and named.isdisjoint(scenario.auction.costs):
        yield "no job uses `auction.costs`; name one of them as a task's or a dispatch's `cost`"


def _docks_needed(scenario: Scenario) -> int:
    """The sum of the shares of their time for which the robots must charge, rounded up."""
    batteries = (scenario.battery_of(body) for body in scenario.bodies if not body.is_station)
    shares = (it.charge_time / (it.charge_time + it.run_time / STANDING_DRAIN) for it in batteries)
    return math.ceil(sum(shares))


def after_run(scenario: Scenario, result: Result) -> Iterator[str]:
    end = result["sim_time"]
    if late := [index for index, fault in enumerate(scenario.faults) if fault.at > end]:
        others = f" and {len(late) - 1} more" * (len(late) > 1)
        yield f"faults[{late[0]}]{others} never happened, since the run ended at {end:.1f} s"

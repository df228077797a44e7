"""A run's result, for people."""

from multihop.basics.wording import counted, inert, listed
from multihop.scenario.jobs.kinds import Job
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.judge import bound_for
from multihop.simulation.judging.kinds import JUDGES
from multihop.simulation.judging.observer import Result

_MOST_REPORTS = 20  # of each protocol


def summarise(scenario: Scenario, result: Result) -> str:
    jobs = zip(scenario.jobs, result["jobs"], strict=True)
    lines = [_line_for(job, figures, scenario) for job, figures in jobs]
    for protocol, reports in result.get("protocols", {}).items():
        told = [f"{protocol}, on {name}: {values}" for name, values in reports.items()]
        if len(told) > _MOST_REPORTS:
            rest = counted(len(told) - _MOST_REPORTS, "more robot")
            told[_MOST_REPORTS:] = [f"{protocol}, on {rest}: see --json"]
        lines += told
    if scenario.localisation.source:
        mean, most = result["pose_error"]["mean"], result["pose_error"]["most"]
        lines.append(
            f"The robots' poses were wrong by {mean:.3f} m on average, and at most {most:.2f} m."
        )
    if result["flat"]:
        lines.append(f"Batteries ran flat: {listed(result['flat'])}.")
    joins = [(fault.at, fault.join.name) for fault in scenario.faults if fault.join]
    joined = [f"{name} at {at:g} s" for at, name in sorted(joins) if at <= result["sim_time"]]
    if joined:
        lines.append(f"Switched on later: {listed(joined)}.")
    robots = len(scenario.robots) - len(joins) + len(joined)
    lines.append(
        f"{counted(robots, 'robot')} ran for {result['sim_time']:.1f} s with "
        f"{counted(result['collisions'], 'collision')}; they sent "
        f"{counted(result['frames_sent'], 'frame')} and received {result['frames_received']:,}."
    )
    return "\n".join(map(inert, lines))


def _line_for(job: Job, figures: Result, scenario: Scenario) -> str:
    title = f"{job.type}{bound_for(job, scenario)} at {job.at:g} s"
    if figures["ok"]:
        return f"ok     {title}: {JUDGES[job.type].summary(job, figures, scenario)}"
    title += f", from {job.origin}" if job.origin else ""
    if figures.get("interrupted"):
        return f"ended  {title}: {figures['reason']}"
    blame = ", ".join(filter(None, [figures["cause"], figures["robot"]]))
    return f"FAILED {title}: {figures['reason']} ({blame})"

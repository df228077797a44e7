"""A run's result, for people."""

from multihop.basics.wording import counted, listed
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.kinds import JUDGES
from multihop.simulation.judging.observer import Result


def summarise(scenario: Scenario, result: Result) -> str:
    lines = [
        f"{'ok' if figures['ok'] else 'FAILED':<6} {job.type} at {job.at:g} s: "
        + (JUDGES[job.type].summary(job, figures, scenario) if figures["ok"] else figures["reason"])
        for job, figures in zip(scenario.jobs, result["jobs"], strict=True)
    ]
    for protocol, reports in result.get("protocols", {}).items():
        lines += [f"{protocol}, on {name}: {values}" for name, values in [*reports.items()][:20]]
    if scenario.localisation.source:
        mean, most = result["pose_error"]["mean"], result["pose_error"]["most"]
        lines.append(
            f"Their poses were wrong by {mean:.3f} m on average, and at most {most:.2f} m."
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
    return "\n".join(lines)

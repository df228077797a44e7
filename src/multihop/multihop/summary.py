"""A run's result, for people."""

from typing import Any

from multihop.geometry import Point
from multihop.judging.observer import Result
from multihop.scenario.scenario import Scenario
from multihop.scenario.schema import (
    CommandJob,
    CountJob,
    DispatchJob,
    ExploreJob,
    Job,
    PublishJob,
    RelayJob,
    SendJob,
)


def summarise(scenario: Scenario, result: Result) -> str:
    lines = [
        f"{'ok' if figures['ok'] else 'FAILED':<6} {job.type} at {job.at:g} s: "
        + _story(scenario, job, figures)
        for job, figures in zip(scenario.jobs, result["jobs"], strict=True)
    ]
    for protocol, reports in result.get("protocols", {}).items():
        lines += [f"{protocol}, on {name}: {values}" for name, values in [*reports.items()][:20]]
    lines.append(
        f"{counted(len(scenario.robots), 'robot')} ran for {result['sim_time']:.1f} s with "
        f"{counted(result['collisions'], 'collision')}; they sent "
        f"{counted(result['frames_sent'], 'frame')} and received {result['frames_received']:,}."
    )
    return "\n".join(lines)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _story(scenario: Scenario, job: Job, figures: dict[str, Any]) -> str:
    if not figures["ok"]:
        return str(figures["reason"])
    match job:
        case DispatchJob():
            return (
                f"{figures['winner']} won after {figures['latency']:.2f} s and "
                f"{counted(figures['transmissions'], 'transmission')} "
                f"(overhead {figures['overhead']:,}), and {'stopped' if job.drive else 'is'} "
                f"{figures['distance']:.2f} m from the event"
            )
        case SendJob():
            return (
                f"{counted(job.bytes, 'byte')} went from {job.from_} to {figures['receiver']} "
                f"in {counted(figures['hops'], 'hop')} and {figures['latency']:.2f} s"
            )
        case RelayJob():
            return (
                f"{'new goals took over from ' * figures['replaced']}the chain "
                f"{' - '.join(figures['chain'])}, with {counted(figures['splits'], 'split')} and "
                f"no link over {figures['longest_link']:.2f} m"
            )
        case ExploreJob():
            cells = counted(max(figures["visited_by_step"], default=1), "cell")
            verb = "saw" if job.planner == "pack" else "entered"
            story = f"{counted(figures['steps'], 'team move')} {verb} {cells}"
            floor = scenario.true_world.floor  # the robots do not know where it ends, but we do
            if missed := [
                at for at in figures["out_of_reach"] if not floor or floor.holds(Point(*at))
            ]:
                places = ", ".join(f"({x:g}, {y:g})" for x, y in missed[:4])
                story += f", and missed {len(missed):,}: {places}{', ...' * (len(missed) > 4)}"
            return story
        case CountJob():
            return _census(job, figures)
        case CommandJob():
            story = (
                f"{counted(figures['obeyed'], 'robot')} obeyed in {figures['latency'] or 0:.2f} s"
            )
            if job.type == "home":
                story += f", with a path efficiency of {figures['path_efficiency']:.2f}"
            return story
        case PublishJob():
            return f"{counted(figures['received'], 'message')} on {job.topic} came through"
    return f"until {job.until:g} s"


def _census(job: CountJob, figures: dict[str, Any]) -> str:
    count, accuracy = figures["estimates"][-1][1], figures["accuracy"]
    parts = [f"{job.root} counts {count:,}, with a mean accuracy of {accuracy:.2f}"]
    if silent := figures.get("silent"):
        parts.append(f"silent: {', '.join(silent[:8])}{', ...' * (len(silent) > 8)}")
    if (lowest := figures.get("lowest_battery")) and lowest["level"] < 1:
        parts.append(f"lowest battery: {lowest['robot']}, {lowest['level']:.0%}")
    for name, value in figures.get("values", {}).items():
        parts.append(f"{name}: {value['min']:g} to {value['max']:g}, {value['sum']:g} in all")
    return "; ".join(parts)

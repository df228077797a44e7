"""Reads a scenario file and checks all of it, before anything is started."""

import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path

from multihop.basics.errors import InputError, require, suggest
from multihop.basics.files.text import Reads, noting_reads
from multihop.basics.geometry import Pose
from multihop.onboard.behaviours.tasks.request import check_work_name
from multihop.scenario import scenario_schema
from multihop.scenario.jobs.entry import check_in_run
from multihop.scenario.layout import read_layout
from multihop.scenario.placement import first_misplaced, random_team
from multihop.scenario.radio_section import RadioSettings
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import RobotEntry, WorkEntry
from multihop.scenario.section_reader import SectionReader
from multihop.scenario.user_code import load_work, relative_to

_FAULTS: tuple[str, ...] = (
    "kill",
    "reboot",
    "blackout",
    "cut",
    "relocalise",
    "carry",
    "join",
    "shut",
    "open",
)
_FAULTS += ("unplug", "plug")


ScenarioSource = str | os.PathLike[str] | Mapping[str, object]  # a file, or what one would hold


def load_scenario(
    path: ScenarioSource, seed: int | None = None, changes: Mapping[str, object] | None = None
) -> Scenario:
    """Raises `InputError` naming the file, the line, the key and the cause.

    `changes` replaces or adds values, by keys such as `radio.loss` and `jobs[0].protocol`. There
    and in a dict, a function or a class may stand where a file would name one.
    """
    if not isinstance(path, str | os.PathLike | Mapping):
        raise InputError(f"expected a scenario's file or a dict, not {type(path).__name__}")
    require(isinstance(changes, Mapping | None), "changes", "expected a dict of keys and values")
    require(isinstance(seed, Integral | None), "seed", f"expected a whole number, not {seed!r}")
    with noting_reads() as reads:
        loader = _Loader(path if isinstance(path, Mapping) else Path(path))
        return loader.load(seed and int(seed), changes or {}, reads)


class _Loader(SectionReader):
    def load(self, seed: int | None, changes: Mapping[str, object], reads: Reads) -> Scenario:
        document = self._document
        for key, value in changes.items():
            document.change(key, value)
        file = self._read(scenario_schema.ScenarioFile, scenario_schema.VERSION)
        sections = {key: value for key, value in vars(file).items() if key != "version"}
        sections |= {"world": self._world(file.world), "auction": self._auction(file.auction)}
        sections |= {"protocols": self._protocols(file.protocols)}
        sections |= {"stated": document.stated}
        sections |= {"jobs": tuple(job.completed(document.beside, file.radio) for job in file.jobs)}
        sections |= {"radio": self._radio(file.radio), "work": self._work(file.work)}
        sections |= {"robots": (), "seed": file.seed if seed is None else seed}
        unmanned = Scenario(**sections, path=document.path.resolve() if document.is_file else None)
        self._check_models(unmanned)
        with self._blame("world.map"):
            unmanned.building  # noqa: B018 - reads the map
        robots = self._robots(file.robots, unmanned)
        scenario = replace(
            unmanned,
            robots=robots,
            sources=tuple(dict.fromkeys(reads.paths)),
            file_warnings=tuple(dict.fromkeys(reads.warnings)),
        )
        vars(scenario)["building"] = unmanned.building  # so that a large map is read once
        self._check_team(scenario)
        self._check_links(scenario)
        self._check_localisation(scenario)
        cause = "need a world with a size or a map"
        self._require(scenario.building.floor or not scenario.world.people, "world.people", cause)
        for name, work in scenario.work.items():
            for robot in work.robots or ():
                self._check_name(scenario, robot, f"work.{name}.robots")
        for index, job in enumerate(scenario.jobs):
            with self._blame(f"jobs[{index}]"):
                check_in_run(scenario, "at", job.at < scenario.duration)
                job.check(scenario)
        for index, fault in enumerate(scenario.faults):
            self._check_fault(scenario, fault, f"faults[{index}]")
        return scenario

    def _robots(
        self, given: tuple[RobotEntry, ...] | scenario_schema.RobotSource, scenario: Scenario
    ) -> tuple[RobotEntry, ...]:
        listed = isinstance(given, tuple)
        robots = given if isinstance(given, tuple) else tuple(self._team_from(given, scenario))

        joins = sorted((f.at, n, f.join) for n, f in enumerate(scenario.faults) if f.join)
        self._require(robots, "robots", "needs at least one robot")
        founders, robots = len(robots), (*robots, *(robot for *_, robot in joins))

        def key(index: int, field: str) -> str:
            if index >= founders:
                return f"faults[{joins[index - founders][1]}].join.{field}".rstrip(".")
            return f"robots[{index}].{field}".rstrip(".") if listed else "robots.file"

        self._check_robots(robots, key)
        self._check_bodies(scenario, robots, key)
        radii = [scenario.body_for(robot).radius for robot in robots]
        if misplaced := first_misplaced(robots, scenario.true_world, radii):
            raise self._document.error(key(misplaced[0], "at"), misplaced[1])
        return robots

    def _team_from(
        self, source: scenario_schema.RobotSource, scenario: Scenario
    ) -> list[RobotEntry]:
        one_source = (source.file is None) != (source.random is None)
        self._require(one_source, "robots", "give a list, a file or a random count")
        if source.random is None:
            self._require(not source.connected, "robots.connected", "is only for a random team")
            with self._blame("robots.file"):
                return read_layout(self._document.beside(source.file or ""))
        world, radius = scenario.true_world, scenario.body.radius
        connected_at = scenario.radio.range if source.connected else None
        with self._blame("robots.random"):
            return random_team(source.random, world, radius, scenario.seed, connected_at)

    def _radio(self, radio: RadioSettings) -> RadioSettings:
        is_weakened = radio.wall_loss_per_metre is None or radio.walls == "weaken"
        self._require(is_weakened, "radio.wall_loss_per_metre", "needs `walls: weaken`")
        if model := radio.path_loss:
            cause = "is that of static_sigma, which is 0"
            self._require(
                model.static_sigma or not model.correlation, "radio.path_loss.correlation", cause
            )
        is_modelled = radio.path_loss or radio.links is not None or radio.walls != "ignore"
        cause = "says who hears whom, so it rules out path_loss, walls and links"
        self._require(not (radio.trace and is_modelled), "radio.trace", cause)
        self._check_rates(radio)
        return self._with_trace(radio)

    def _work(self, given: dict[str, WorkEntry]) -> dict[str, WorkEntry]:
        entries = {}
        for name, entry in given.items():
            function = entry.function and relative_to(self._document.path.parent, entry.function)
            server = entry.server and str(self._document.beside(entry.server).absolute())
            with self._blame(f"work.{name}"):
                check_work_name(name)
            if function:
                with self._blame(f"work.{name}.function"):
                    load_work(function)
            if server:
                cause = "give a server, or else a package and its executable"
                self._require(not (entry.package or entry.executable), f"work.{name}", cause)
                cause = f"{server} is not a file; a ROS package's needs `package` and `executable`"
                self._require(Path(server).is_file(), f"work.{name}.server", cause)
            cause = "needs both `package` and `executable`, or neither"
            self._require(bool(entry.package) == bool(entry.executable), f"work.{name}", cause)
            entries[name] = replace(entry, function=function, server=server)
        return entries

    def _check_localisation(self, scenario: Scenario) -> None:
        self._check_tracking(scenario, "localisation.source")
        section = scenario.localisation
        for key in ("error", "drift"):
            cause = "is for a pose that robots are handed, and not for `source: lidar`"
            self._require(
                not (section.source and getattr(section, key)), f"localisation.{key}", cause
            )

    def _check_links(self, scenario: Scenario) -> None:
        for index, pair in enumerate(scenario.radio.links or ()):
            self._require(pair[0] != pair[1], f"radio.links[{index}]", "links a robot to itself")
            for name in pair:
                self._check_name(scenario, name, f"radio.links[{index}]")

    def _check_fault(self, scenario: Scenario, fault: scenario_schema.Fault, key: str) -> None:
        kinds = [kind for kind in _FAULTS if getattr(fault, kind)]
        self._require(len(kinds) == 1, key, f"give exactly one of {', '.join(_FAULTS)}")
        self._require(fault.cut or not fault.for_, f"{key}.for", "is only for a cut")
        is_apt = fault.relocalise or not fault.position_error
        self._require(is_apt, f"{key}.position_error", "is only for relocalise")
        for name in fault.cut or ():
            self._check_name(scenario, name, f"{key}.cut")
        if robot := fault.kill or fault.reboot or fault.relocalise or fault.carry:
            self._check_name(scenario, robot, f"{key}.{kinds[0]}")
        if door := fault.shut or fault.open:
            cause = f"no door is named {door!r}; {suggest(door, scenario.world.doors)}"
            self._require(door in scenario.world.doors, f"{key}.{kinds[0]}", cause)
        if dock := fault.unplug or fault.plug:
            cause = f"no dock is named {dock!r}; {suggest(dock, scenario.docks)}"
            self._require(dock in scenario.docks, f"{key}.{kinds[0]}", cause)
        for tunnel in scenario.tunnels if fault.join else ():
            is_an_end = fault.join and fault.join.name in (tunnel.from_, *tunnel.receivers)
            self._require(not is_an_end, f"{key}.join", "a newcomer can be no tunnel's end")
        self._require(fault.carry or not fault.to, f"{key}.to", "is only for carry")
        if fault.carry:
            self._require(fault.to, key, "needs `to`: the x, y and heading at which it is put down")
            body, place = scenario.body_named(fault.carry), Pose(*fault.to or (0, 0)).point
            self._require(not body.is_point, f"{key}.carry", "is only for a robot with wheels")
            misplaced = first_misplaced(
                [RobotEntry(fault.carry, place)], scenario.true_world, [body.radius]
            )
            if misplaced:
                raise self._document.error(f"{key}.to", misplaced[1])

"""Reads a scenario file and checks all of it, before anything is started."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from multihop.archive import Archive
from multihop.auction.bidder import BUILT_IN_COSTS
from multihop.errors import suggest
from multihop.files.text import noting_reads
from multihop.radio.settings import RadioSettings
from multihop.scenario import schema
from multihop.scenario.layout import read_layout
from multihop.scenario.placement import first_misplaced, random_team
from multihop.scenario.scenario import Scenario
from multihop.scenario.schema import (
    CommandJob,
    CountJob,
    DispatchJob,
    ExploreJob,
    PublishJob,
    RelayJob,
    RobotEntry,
    SendJob,
    WanderJob,
)
from multihop.scenario.sections import SectionReader
from multihop.tree.counter import check_roll_fits

_FAULTS = ("kill", "reboot", "blackout", "cut", "relocalise")


def load_scenario(
    path: str | Path, seed: int | None = None, changes: Mapping[str, object] | None = None
) -> Scenario:
    """Raises `InputError` naming the file, the line, the key and the cause.

    `changes` replaces or adds values, by keys such as `radio.loss` and `jobs[0].protocol`.
    """
    with noting_reads() as sources:
        return _Loader(Path(path)).load(seed, changes or {}, sources)


class _Loader(SectionReader):
    def load(
        self, seed: int | None, changes: Mapping[str, object], sources: list[Path]
    ) -> Scenario:
        document = self._document
        for key, value in changes.items():
            document.change(key, value)
        file = self._read(schema.ScenarioFile, schema.VERSION)
        sections = {key: value for key, value in vars(file).items() if key != "version"}
        sections |= {"world": self._world(file.world), "auction": self._auction(file.auction)}
        sections |= {"protocols": self._protocols(file.protocols), "robot": self._robot(file.robot)}
        sections |= {"jobs": tuple(self._job(job, file.radio) for job in file.jobs)}
        sections |= {"robots": (), "seed": file.seed if seed is None else seed}
        unmanned = Scenario(**sections, path=document.path.resolve())
        with self._blame("world.map"):
            unmanned.known_world  # noqa: B018 - reads the map
        robots = self._robots(file.robots, unmanned)
        scenario = replace(unmanned, robots=robots, sources=tuple(dict.fromkeys(sources)))
        vars(scenario)["known_world"] = unmanned.known_world  # so that a large map is read once
        self._check_team(scenario)
        self._check_links(scenario)
        for index, job in enumerate(scenario.jobs):
            self._check_job(scenario, job, f"jobs[{index}]")
        self._check_wanders(scenario)
        for index, fault in enumerate(scenario.faults):
            self._check_fault(scenario, fault, f"faults[{index}]")
        return scenario

    def _job(self, job: schema.Job, radio: RadioSettings) -> schema.Job:
        if not isinstance(job, ExploreJob):
            return job
        checkpoint, save_map = (
            name and str(self._document.beside(name).absolute())
            for name in (job.checkpoint, job.save_map)
        )
        chain = job.chain or _line_from(job.base, radio.links or ())
        return replace(
            job, planner=job.planner.lower(), chain=chain, checkpoint=checkpoint, save_map=save_map
        )

    def _robots(
        self, given: tuple[RobotEntry, ...] | schema.RobotSource, scenario: Scenario
    ) -> tuple[RobotEntry, ...]:
        listed = isinstance(given, tuple)
        robots = given if isinstance(given, tuple) else tuple(self._team_from(given, scenario))

        def key(index: int, field: str) -> str:
            return f"robots[{index}].{field}" if listed else "robots.file"

        self._check_robots(robots, key)
        if misplaced := first_misplaced(robots, scenario.true_world, scenario.body.radius):
            raise self._document.error(key(misplaced[0], "at"), misplaced[1])
        return robots

    def _team_from(self, source: schema.RobotSource, scenario: Scenario) -> list[RobotEntry]:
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

    def _check_links(self, scenario: Scenario) -> None:
        for index, pair in enumerate(scenario.radio.links or ()):
            self._require(pair[0] != pair[1], f"radio.links[{index}]", "links a robot to itself")
            for name in pair:
                self._check_name(scenario, name, f"radio.links[{index}]")

    def _check_job(self, scenario: Scenario, job: schema.Job, key: str) -> None:
        too_late = f"is after the run's duration of {scenario.duration:g} s"
        self._require(job.at < scenario.duration, f"{key}.at", too_late)
        if not isinstance(job, WanderJob | RelayJob | ExploreJob | CountJob):
            self._check_name(scenario, job.from_, f"{key}.from")
        if isinstance(job, WanderJob | CountJob):
            self._require(job.until > job.at, f"{key}.until", "must be later than `at`")
            self._require(job.until <= scenario.duration, f"{key}.until", too_late)
        match job:
            case DispatchJob():
                with self._blame(key):
                    job.request()
                with self._blame(f"{key}.needs"):
                    scenario.team.capability_bits(job.needs)
                known = [*BUILT_IN_COSTS, *scenario.auction.costs]
                cause = f"unknown cost {job.cost!r}; {suggest(job.cost, known)}"
                self._require(job.cost in known, f"{key}.cost", cause)
            case SendJob(to=str(name)):
                self._check_name(scenario, name, f"{key}.to")
            case PublishJob():
                types = {t.type for t in scenario.tunnels_from(job.from_, job.topic)}
                cause = f"no tunnel of std_msgs/msg/String carries {job.topic!r} from {job.from_}"
                self._require(types == {"std_msgs/msg/String"}, f"{key}.topic", cause)
            case ExploreJob():
                self._check_exploration(scenario, job, key)
            case RelayJob():
                with self._blame(key):
                    job.request()
                for name in job.leaders:
                    self._check_name(scenario, name, f"{key}.leaders.{name}")
                self._require(job.root in job.leaders, f"{key}.from", "must be one of the leaders")
            case CountJob():
                self._check_name(scenario, job.root, f"{key}.root")
                with self._blame(key):
                    if job.request().method == "auto":
                        check_roll_fits(len(scenario.robots), "method")
            case CommandJob() | WanderJob():
                for index, name in enumerate(job.robots or ()):
                    self._check_name(scenario, name, f"{key}.robots[{index}]")
                if isinstance(job, CommandJob):
                    with self._blame(key):
                        job.request()

    def _check_exploration(self, scenario: Scenario, job: ExploreJob, key: str) -> None:
        self._check_name(scenario, job.base, f"{key}.base")
        config = scenario.config_for(scenario.robots[scenario.team.number_of(job.base)])
        if job.planner == "pack":
            self._require(not job.checkpoint, f"{key}.checkpoint", "is not for a pack")
            self._require(scenario.radio.links is None, f"{key}.planner", "a pack needs free links")
        if job.save_map and scenario.world.map:
            saved, world = (
                Path(p).resolve().with_suffix("") for p in (job.save_map, scenario.world.map)
            )
            self._require(saved != world, f"{key}.save_map", "would replace the world's own map")
        with self._blame(key):
            job.request().members(config)
            Archive(job.checkpoint, job.save_map)

    def _check_wanders(self, scenario: Scenario) -> None:
        wanders = [(i, job) for i, job in enumerate(scenario.jobs) if isinstance(job, WanderJob)]
        for (first, a), (second, b) in combinations(wanders, 2):
            share_robots = a.robots is None or b.robots is None or set(a.robots) & set(b.robots)
            overlap = share_robots and a.at <= b.until and b.at <= a.until
            self._require(not overlap, f"jobs[{second}]", f"overlaps jobs[{first}]; make them one")

    def _check_fault(self, scenario: Scenario, fault: schema.Fault, key: str) -> None:
        kinds = [kind for kind in _FAULTS if getattr(fault, kind)]
        self._require(len(kinds) == 1, key, f"give exactly one of {', '.join(_FAULTS)}")
        self._require(fault.cut or not fault.for_, f"{key}.for", "is only for a cut")
        is_apt = fault.relocalise or not fault.position_error
        self._require(is_apt, f"{key}.position_error", "is only for relocalise")
        for name in fault.cut or ():
            self._check_name(scenario, name, f"{key}.cut")
        if robot := fault.kill or fault.reboot or fault.relocalise:
            self._check_name(scenario, robot, f"{key}.{kinds[0]}")


def _line_from(base: str, links: tuple[tuple[str, str], ...]) -> tuple[str, ...]:
    """The robots that fixed links string out from the base, if they are one line; else none."""
    line = [base]
    while len(onward := {n for pair in links if line[-1] in pair for n in pair} - set(line)) == 1:
        line += onward
    return () if onward else tuple(line[1:])

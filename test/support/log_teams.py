"""A real laser log, cut into three robots that run at once and share a radio that loses frames."""

import math
import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import laser_logs
from multihop.basics.geometry import Pose
from multihop.basics.slices import at_once
from multihop.experiments.log_checks import believed
from multihop.experiments.log_mapping import map_from
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs
from multihop.onboard.config import LinkSettings, RobotConfig, Team
from multihop.onboard.localisation.checks.odometry_check import Reading
from multihop.onboard.localisation.mapping.consistency import consistency_of
from multihop.onboard.robot import Robot
from multihop.world.body import RPLIDAR_A1, own_body
from multihop.world.logs.carmen import read_carmen

HEADER = ["parts", "keyframes", "mean error (m)", "loop relations (m)", "consistent", "bit/s"]
LOSS, TICK, TO_SETTLE = 0.3, 0.005, 60
BODY = replace(own_body(radius=0.25, max_speed=2.0), lidar=RPLIDAR_A1)


class Played(NamedTuple):
    graphs: list  # each robot's copy
    errors: list  # by each copy
    rate: float  # bits a second, from the busiest robot

    def row(self):
        """Of the worst copy."""
        parts = max(len(set(graph.parts.tolist())) for graph in self.graphs)
        keyframes = sorted({len(graph.keyframes) for graph in self.graphs})
        share = min(at_once(consistency_of(graph)).share for graph in self.graphs)
        errors = (f"{error:.4f}" for error in np.max(self.errors, axis=0))
        return [parts, ", ".join(map(str, keyframes)), *errors, f"{share:.1%}", round(self.rate)]


class Radio:
    def __init__(self, robots, chance):
        self.sent, self._robots, self._chance, self.now = [0] * len(robots), robots, chance, 0.0

    def run_to(self, end):
        while True:
            for number, robot in enumerate(self._robots):
                for frame in robot.take_frames():
                    self.sent[number] += len(frame)
                    for other in self._robots:
                        if other is not robot and self._chance.random() > LOSS:
                            other.receive(frame, self.now)
                robot.take_events()
            if self.now >= end:
                return
            self.now = min(end, max(self.now + TICK, min(each.deadline for each in self._robots)))
            for robot in self._robots:
                robot.advance(self.now)


def play(log, seed):
    """Each is told where the whole log's map has it, wrong by up to 0.5 m and 0.5 rad.

    The scans are played at their mean rate, since the log's own stamps come in bursts.
    """
    logged, chance = read_carmen(log).scans, random.Random(seed)
    scans, alone = list(believed(logged)), at_once(map_from(logged, 0.5)).poses
    stamps = np.array([each.stamp for each in logged])
    shares, team = np.array_split(np.arange(len(logged)), 3), Team("abc")
    robots = []
    for name, share in zip(team.robots, shares, strict=True):
        gap, way = 0.5 * math.sqrt(chance.random()), chance.uniform(0, math.tau)
        error = Pose(gap * math.cos(way), gap * math.sin(way), chance.uniform(-0.5, 0.5))
        config = RobotConfig(name, team, BODY, link=LinkSettings(range=100), seed=f"{seed}{name}")
        config = replace(config, finds_own_pose=True, unmapped=True)
        robots.append(Robot(config, alone[share[0]].compose(error)))
    radio, period, placed = Radio(robots, chance), np.ptp(stamps) / len(stamps), {}
    for turn in range(len(shares[0])):
        due = [(r, s[turn]) for r, s in zip(robots, shares, strict=True) if turn < len(s)]
        for robot, index in due:
            robot.update_odometry(Reading(logged[index].odometry, radio.now, radio.now), radio.now)
            robot.locate_by(scans[index], logged[index].mount, logged[index].odometry, radio.now)
        radio.run_to((turn + 1) * period)
        for robot, index in due:
            mapper = robot.behaviour(SharedGraphs).worker.mapper
            name = mapper.placement.keyframe
            anchor = mapper.graph.pose_at(mapper.graph.node_of(name))
            placed[index] = name, anchor.locate(robot.own_pose.localiser.pose)
    rate = 8 * max(radio.sent) / radio.now
    radio.run_to(radio.now + TO_SETTLE)
    graphs, errors = [robot.behaviour(SharedGraphs).worker.graph for robot in robots], []
    for graph in graphs:
        at_once(graph.optimise())
        poses = [
            graph.pose_at(graph.node_of(n)).compose(it) for _, (n, it) in sorted(placed.items())
        ]
        errors.append(laser_logs.relation_errors(log, stamps, np.array(poses)))
    return Played(graphs, errors, rate)

import math
import random

import numpy as np
import pytest

from laser_logs import RING, Laser, drive, position_errors, record
from multihop.basics.geometry import Pose
from multihop.basics.slices import at_once
from multihop.onboard.localisation.mapping.contribution import (
    Contribution,
    pack_contribution,
    unpack_contribution,
)
from multihop.onboard.localisation.mapping.keyframe import Keyframe, KeyframeId
from multihop.onboard.localisation.mapping.mapper import Mapper
from multihop.onboard.localisation.mapping.pose_graph import Constraint, PoseGraph, Prior
from multihop.onboard.localisation.mapping.stitching import stitch
from multihop.onboard.localisation.uncertain_pose import UncertainPose, locate_all, spread
from multihop.onboard.wire.codec import WireError
from multihop.world.scan import Scan

SIDES, SIGMAS = 40, np.array([0.02, 0.02, 0.01])
STEP = Pose(0.5, 0, math.tau / SIDES)
NAMES = [KeyframeId(trajectory=node % 2, number=node // 2) for node in range(SIDES)]


def chained(steps):
    poses = [Pose(0, 0)]
    for step in steps:
        poses.append(poses[-1].compose(step))
    return poses


def noisy_steps(chance):
    return [STEP.compose(Pose(*chance.normal(0, SIGMAS))) for _ in range(SIDES - 1)]


def link(graph, source, target, motion, is_loop=True):
    motion = UncertainPose(motion, spread(*SIGMAS[1:]))
    graph.add_constraint(Constraint(NAMES[source], NAMES[target], motion, is_loop))


def graph_of(steps):
    graph = PoseGraph()
    for name, pose in zip(NAMES, chained(steps), strict=True):
        graph.add_keyframe(Keyframe.from_scan(name, Scan(np.ones(360)), Pose(0, 0)), pose)
    for node, step in enumerate(steps):
        link(graph, node, node + 1, step, is_loop=False)
    return graph


TRUTH = chained([STEP] * (SIDES - 1))


def test_doubt_along_a_path_is_the_scatter_of_many_such_paths():
    chance = np.random.default_rng(1)
    ends = [TRUTH[5].compose(chained(noisy_steps(chance)[:20])[-1]) for _ in range(600)]
    doubt = graph_of([STEP] * (SIDES - 1)).doubts_from(25, TRUTH[25])[5]
    ratios = np.linalg.eigvals(np.linalg.solve(doubt, np.cov(locate_all(TRUTH[25], ends).T)))
    assert ratios == pytest.approx([1, 1, 1], abs=0.2)


def test_a_loop_mends_a_bent_path_and_a_wrong_one_is_outvoted():
    graph = graph_of([STEP.compose(Pose(0, 0, 0.01))] * (SIDES - 1))
    assert abs(locate_all(graph.poses, TRUTH)).max() > 1
    for source, target in (0, 39), (1, 38), (10, 30):
        link(graph, source, target, TRUTH[source].locate(TRUTH[target]))
    at_once(graph.optimise())
    assert abs(locate_all(graph.poses, TRUTH)).max() < 0.06
    link(graph, 5, 25, TRUTH[5].locate(TRUTH[22]))
    at_once(graph.optimise())
    assert abs(locate_all(graph.poses, TRUTH)).max() < 0.08


@pytest.mark.parametrize("rays", [90, 360, 1440])
def test_a_keyframe_keeps_a_ray_every_two_degrees_to_half_a_step(rays):
    angles = np.arange(rays) * math.tau / rays
    scan = Scan(np.where(angles < 5, 2 + angles, np.inf), 0.0, math.tau / rays)
    points = Keyframe.from_scan(KeyframeId(0, 3), scan, Pose(0, 0)).scan.points(Pose(0, 0))
    assert len(points) == pytest.approx(min(rays, 180) * 5 / math.tau, abs=1)
    assert abs(points) == pytest.approx(2 + np.angle(points) % math.tau, abs=0.0251)


def ring_in_two_halves():
    """Each half has its own rough start, and one loop joins them."""
    contributions, motion = {}, UncertainPose(STEP, spread(0.02, 0.01))
    for node, pose in enumerate(TRUTH):
        name = KeyframeId(*divmod(node, SIDES // 2))
        keyframe = Keyframe.from_scan(name, Scan(np.ones(360)), Pose(0, 0))
        if name.number:
            path = Constraint(name._replace(number=name.number - 1), name, motion, is_loop=False)
            contributions[name] = Contribution(keyframe, path)
        else:
            told = pose.compose(Pose(0.3, -0.2, 0.4 - 0.7 * name.trajectory))
            contributions[name] = Contribution(keyframe, prior=Prior(name, told, 1))
    loop = Constraint(KeyframeId(0, SIDES // 2 - 1), KeyframeId(1, 0), motion, is_loop=True)
    return contributions | {KeyframeId(1, 99): Contribution(constraint=loop)}


def test_contributions_give_the_same_poses_in_whatever_order_they_come():
    sent = [(name, pack_contribution(each)) for name, each in ring_in_two_halves().items()]
    copies = []
    for seed in range(5):
        random.Random(seed).shuffle(sent)
        mapper = Mapper(trajectory=7)
        for name, body in sent:
            mapper.hear(unpack_contribution(name, body))
        while mapper.has_work:
            at_once(mapper.work())
        graph = mapper.graph
        copies.append(graph.poses[[graph.node_of(name) for name in sorted(dict(sent))[:-1]]])
    assert abs(locate_all(copies[0][0], copies[0])[:, :2] - np.array(TRUTH)[:, :2]).max() < 0.001
    assert all(abs(locate_all(each, copies[0])).max() < 1e-6 for each in copies)


def test_a_keyframe_crosses_the_air_whole_and_spoilt_bytes_are_refused_or_harmless():
    chance, name = np.random.default_rng(1), KeyframeId(1, 5)
    ranges = chance.choice([0.1, 2.0, 2.1, 99.0, np.inf, np.nan], 360)
    keyframe = Keyframe.from_scan(name, Scan(ranges, -1.0), Pose(-0.04, 0, math.pi / 2), 3.15)
    sent = ring_in_two_halves()[name]._replace(keyframe=keyframe)
    heard = unpack_contribution(name, body := pack_contribution(sent))
    assert np.array_equal(heard.keyframe.steps, keyframe.steps)
    assert heard.keyframe.mount == pytest.approx(keyframe.mount, abs=1e-4)
    assert heard.constraint.motion.covariance == pytest.approx(spread(0.02, 0.01), abs=1e-6)
    refused = 0
    for _ in range(400):
        spoilt = bytearray(body[: chance.choice([len(body), chance.integers(1, len(body))])])
        spoilt[chance.integers(min(len(spoilt), 60))] = chance.integers(256)
        try:
            heard = unpack_contribution(name, bytes(spoilt))
        except WireError:
            refused += 1
        else:
            assert np.isfinite(heard.keyframe.points.places).all()
            assert np.linalg.eigvalsh(heard.constraint.motion.covariance).min() > 0
    assert refused > 40


def test_stitches_straighten_a_dead_end_that_one_constraint_has_turned():
    truth = drive([(1, 1), (15, 1)], step=0.8)
    scans = record(RING, truth, Laser(reach=3.5, noise=0.015))
    graph, pose = PoseGraph(), truth[0]
    for node, logged in enumerate(scans):
        step = truth[max(node - 1, 0)].locate(truth[node]).compose(Pose(0, 0, 0.08 * (node == 9)))
        scan, pose = Scan(logged.ranges, logged.first_angle, logged.angle_step), pose.compose(step)
        graph.add_keyframe(Keyframe.from_scan(NAMES[node], scan, logged.mount), pose)
        if node:
            link(graph, node - 1, node, step, is_loop=False)
    assert position_errors(graph.poses, truth).max() > 0.13
    at_once(stitch(graph))
    assert position_errors(graph.poses, truth).max() < 0.06
    assert graph.loops == 0

import math

import numpy as np
import pytest

from multihop.basics.geometry import Pose
from multihop.basics.slices import at_once
from multihop.onboard.localisation.mapping.keyframe import Keyframe, KeyframeId
from multihop.onboard.localisation.mapping.pose_graph import Constraint, PoseGraph
from multihop.onboard.localisation.uncertain_pose import UncertainPose, locate_all, spread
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

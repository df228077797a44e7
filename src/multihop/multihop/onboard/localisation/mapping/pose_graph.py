"""Keyframes, what was measured between them, and the poses that fit those measurements best."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from multihop.basics.geometry import Pose
from multihop.basics.slices import Sliced
from multihop.onboard.localisation.mapping.keyframe import Keyframe, KeyframeId
from multihop.onboard.localisation.mapping.lidar_odometry import View
from multihop.onboard.localisation.point_map import PointMap
from multihop.onboard.localisation.uncertain_pose import (
    NO_MOTION,
    ORIGIN,
    Matrix,
    UncertainPose,
    adjoint,
    carry,
    locate_all,
    spread,
)
from multihop.world.surfaces import Places

EXACT = 0  # the rank of a prior that pins its keyframe

_PINNED = -1  # the part that has every such keyframe
_PIN_DOUBT, _ROUGH_DOUBT = spread(0.02, 0.005), spread(0.3, 0.3)
_MOST_ITERATIONS = 8
_SETTLED = 0.02  # the longest step, in metres or radians, after which no other is needed
_OUTLIER = 9.0  # the squared error, in sigmas, at which a loop counts half
_EDGE = np.dtype(
    [
        ("ends", np.int32, 2),
        ("motion", float, 3),
        ("covariance", float, (3, 3)),
        ("information", float, (3, 3)),
        ("is_loop", bool),
    ],
    align=True,
)


class Constraint(NamedTuple):
    """Where one keyframe is, as seen from another."""

    source: KeyframeId
    target: KeyframeId
    motion: UncertainPose
    is_loop: bool  # a place was recognised, which may be a mistake


class Prior(NamedTuple):
    """Where a keyframe is in the team's frame, by something other than the graph."""

    keyframe: KeyframeId
    pose: Pose
    rank: int  # `EXACT`, or else rough: one more than the times that its robot had started before


class PoseGraph:
    """Holds one map, in parts until constraints have joined them all.

    `keyframes`, `poses`, `parts` and the arrays that the methods return are all in one order, and a
    keyframe's place in it is its node. Exact priors pin a part down. Any other lies where the
    median of its first rough priors puts it, whatever the order in which they came.
    """

    def __init__(self) -> None:
        self.keyframes: list[Keyframe] = []
        self.poses = np.empty((0, 3))
        self.parts = np.empty(0, np.intp)  # nodes with the same number here are joined
        self.moves = 0  # rises whenever poses change
        self._nodes: dict[KeyframeId, int] = {}
        self.priors: dict[int, Prior] = {}
        self._edges = np.empty(0, _EDGE)
        self._edges_fitted = 0
        self._links: sparse.csr_array | None = None
        self._main_part: int | None = None

    def __contains__(self, keyframe: KeyframeId) -> bool:
        return keyframe in self._nodes

    @property
    def main_part(self) -> int:
        """The pinned one, or else that in which most robots first started, or else the largest."""

        def weight(part: int) -> tuple[bool, int, int, KeyframeId]:
            priors = self._priors_in(part).values()
            robots, size = sum(each.rank == 1 for each in priors), int((self.parts == part).sum())
            return part == _PINNED, robots, size, min(each.keyframe for each in priors)

        if self._main_part is None:
            parts = np.unique(self.parts).tolist()
            self._main_part = parts[0] if len(parts) == 1 else max(parts, key=weight, default=0)
        return self._main_part

    @property
    def loops(self) -> int:
        return int(self._edges["is_loop"].sum())

    def are_drawn(self, part: int) -> NDArray[np.bool_]:
        """Which nodes belong on a map of that part.

        Not those with rough priors, whose robots could not yet tell their teammates from walls.
        """
        are_drawn: NDArray[np.bool_] = self.parts == part
        are_drawn[[node for node, prior in self.priors.items() if prior.rank != EXACT]] = False
        return are_drawn

    def node_of(self, keyframe: KeyframeId) -> int:
        return self._nodes[keyframe]

    def pose_at(self, node: int) -> Pose:
        return Pose(*self.poses[node].tolist())

    def points_at(self, node: int) -> PointMap:
        return self.keyframes[node].points.at(self.pose_at(node))

    def view_at(self, node: int) -> View:
        keyframe = self.keyframes[node]
        return View(keyframe.scan, keyframe.mount, keyframe.points, self.pose_at(node), NO_MOTION)

    def add_keyframe(self, keyframe: Keyframe, pose: Pose) -> None:
        node = self._nodes[keyframe.id] = len(self.keyframes)
        self.keyframes.append(keyframe)
        self.poses, self.parts = np.vstack([self.poses, pose]), np.append(self.parts, node)
        self._links = self._main_part = None

    def add_constraint(self, constraint: Constraint) -> float:
        """Returns how far the poses are from it, in metres. They follow at the next `optimise`."""
        source, target, (motion, _), is_loop = constraint
        a, b = self._nodes[source], self._nodes[target]
        self._edges, self._links = self._edges_with([constraint]), None
        expected, (first, second) = self.pose_at(a).compose(motion), self.parts[[a, b]].tolist()
        if first == second:
            return _gap(expected, self.pose_at(b))
        if not is_loop:
            self.parts[b], self._main_part = first, None
        elif first < second:
            self._join(b, expected, first)
        else:
            self._join(a, self.pose_at(b).compose(motion.locate(ORIGIN)), second)
        return 0.0

    def _edges_with(self, constraints: Iterable[Constraint]) -> NDArray[np.void]:
        rows = [
            (
                (self._nodes[source], self._nodes[target]),
                motion,
                doubt,
                np.linalg.inv(doubt),
                is_loop,
            )
            for source, target, (motion, doubt), is_loop in constraints
        ]
        return np.concatenate([self._edges, np.array(rows, _EDGE)])

    def add_prior(self, prior: Prior) -> float:
        """Returns the same as `add_constraint`."""
        node = self._nodes[prior.keyframe]
        self.priors[node], self._main_part = prior, None
        if prior.rank == EXACT and self.parts[node] != _PINNED:
            self._join(node, prior.pose, _PINNED)
        return _gap(prior.pose, self.pose_at(node))

    def _join(self, node: int, pose: Pose, part: int) -> None:
        """Moves the node's whole part so that the node is at `pose`, and adds it to `part`."""
        is_moved = self.parts == self.parts[node]
        self._move(is_moved, self.pose_at(node), pose)
        self.parts[is_moved], self._main_part = part, None
        self._settle_frame(part)

    def _move(self, nodes: NDArray[np.bool_], before: Pose, after: Pose) -> None:
        if before != after:
            self.poses[nodes] = locate_all(
                after.locate(ORIGIN), locate_all(before, self.poses[nodes])
            )
            self.moves += 1

    def _priors_in(self, part: int) -> dict[int, Prior]:
        return {node: prior for node, prior in self.priors.items() if self.parts[node] == part}

    def _settle_frame(self, part: int) -> None:
        """A median, so that one robot that was told a wrong place does not move the rest."""
        if part == _PINNED or not (priors := self._priors_in(part)):
            return
        first = min(prior.rank for prior in priors.values())
        nodes = sorted((n for n in priors if priors[n].rank == first), key=lambda n: priors[n])
        told, poses = np.array([priors[node].pose for node in nodes]), self.poses[nodes]
        turns = np.exp(1j * (told[:, 2] - poses[:, 2]))
        turn = float(np.angle(turns.sum()) + np.median(np.angle(turns * turns.sum().conj())))
        shifts = told[:, :2] - locate_all(Pose(0, 0, -turn), poses)[:, :2]
        x, y = np.median(shifts, axis=0).tolist()
        self._move(self.parts == part, ORIGIN, Pose(x, y, turn))

    def seen_through(self, places: Places, nodes: NDArray[np.intp]) -> NDArray[np.bool_]:
        """For each place, whether at least two of these nodes saw it to be empty."""
        votes = np.zeros(len(places), int)
        for node in nodes:
            votes += self.keyframes[node].sees_through(places, self.pose_at(node))
        return votes >= 2

    def hops_from(self, node: int, most: int) -> NDArray[np.float64]:
        """How many constraints lie between this node and each other; infinite if over `most`."""
        if self._links is None:
            self._links = _linked(self._edges, len(self.poses))
        return np.asarray(csgraph.dijkstra(self._links, indices=node, unweighted=True, limit=most))

    def doubts_from(self, node: int, pose: Pose) -> Matrix:
        """The covariance of `pose`, which is fixed to `node`, as seen from each node.

        It is summed along the surest path alone, so it errs on the large side. A path may lead
        through the team's frame, which is one more node that each prior is an edge from.
        """
        frame, priors = len(self.poses), np.zeros(len(self.priors), _EDGE)
        priors["ends"][:, 0], priors["ends"][:, 1] = frame, list(self.priors)
        is_exact = np.array([prior.rank == EXACT for prior in self.priors.values()], bool)
        priors["covariance"] = np.where(is_exact[:, None, None], _PIN_DOUBT, _ROUGH_DOUBT)
        edges = np.concatenate([self._edges, priors])
        links = _linked(edges, frame + 1)
        _, parents = csgraph.dijkstra(links, indices=node, return_predecessors=True)
        parents[parents < 0] = node
        doubts = np.zeros((len(parents), 3, 3))
        for child, parent in (edges["ends"].T, edges["ends"].T[::-1]):
            used = parents[child] == parent
            targets = locate_all(pose, self.poses[edges["ends"][used, 1]])
            doubts[child[used]] = carry(edges["covariance"][used], targets)
        while (parents != node).any():  # each round doubles the length of path that is summed
            doubts, parents = doubts + doubts[parents], parents[parents]
        return doubts[:frame]

    def optimise(self, also: Iterable[Constraint] = ()) -> Sliced[None]:
        """By Gauss-Newton. Nothing may be added meanwhile, and `poses` changes only at the end."""
        edges, poses = self._edges_with(also), self.poses.copy()
        sources, targets = edges["ends"].T
        parts, firsts = np.unique(self.parts, return_index=True)
        is_free = np.ones(len(poses), bool)
        is_free[firsts[parts != _PINNED]] = False
        for node, prior in self.priors.items():
            if prior.rank == EXACT:
                poses[node], is_free[node] = prior.pose, False
        for iteration in range(_MOST_ITERATIONS if len(edges) > is_free.sum() > 0 else 0):
            motions = locate_all(poses[sources], poses[targets])
            errors = locate_all(edges["motion"], motions)
            squares = np.einsum("ei,eij,ej->e", errors, edges["information"], errors)
            # Cauchy's weights let a wrong loop go. Huber's, for the path, never let it break.
            huber = np.sqrt(_OUTLIER / np.maximum(squares, _OUTLIER))
            weights = np.where(edges["is_loop"], 1 / (1 + squares / _OUTLIER), huber)
            if iteration == 0:  # or a new loop would be taken for an outlier, until it is closed
                weights[self._edges_fitted :] = 1
            steps = yield from self._solve(edges, motions, errors, weights, is_free)
            moves = (steps[:, 0] + 1j * steps[:, 1]) * np.exp(1j * poses[:, 2])
            poses += np.column_stack([moves.real, moves.imag, steps[:, 2]])
            yield
            if abs(steps).max() < _SETTLED:
                break
        self.poses, self._edges_fitted = locate_all(ORIGIN, poses), len(self._edges)
        self.moves += 1
        for part in parts.tolist():
            self._settle_frame(part)

    def _solve(
        self,
        edges: NDArray[np.void],
        motions: Matrix,
        errors: Matrix,
        weights: NDArray[np.float64],
        is_free: NDArray[np.bool_],
    ) -> Sliced[NDArray[np.float64]]:
        """The step for each pose, in its own frame, that least leaves of the errors."""
        size = 3 * len(self.poses)
        roots = np.linalg.cholesky(edges["information"] * weights[:, None, None]).swapaxes(1, 2)
        blocks = np.concatenate([-roots @ adjoint(locate_all(motions, ORIGIN)), roots], axis=2)
        columns = (3 * edges["ends"][:, :, None] + np.arange(3, dtype=np.int32)).reshape(-1, 1, 6)
        rows = np.arange(0, blocks.size + 1, 6, dtype=np.int32)
        layout = blocks.ravel(), columns.repeat(3, axis=1).ravel(), rows
        jacobian = sparse.csr_array(layout, shape=(errors.size, size))[:, is_free.repeat(3)]
        yield
        hessian = (jacobian.T @ jacobian).tocsc()
        yield
        factors = splu(hessian, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        steps = np.zeros(self.poses.shape)
        steps[is_free] = factors.solve(-jacobian.T @ (roots @ errors[:, :, None]).ravel()).reshape(
            -1, 3
        )
        return steps


def _linked(edges: NDArray[np.void], nodes: int) -> sparse.csr_array:
    """Both ways, and the longer the more doubtful."""
    ends, variances = edges["ends"], np.diagonal(edges["covariance"], axis1=1, axis2=2) @ [1, 1, 25]
    both_ways = np.tile(variances, 2), (ends.T.ravel(), ends.T[::-1].ravel())
    return sparse.csr_array(both_ways, shape=(nodes, nodes))


def _gap(a: Pose, b: Pose) -> float:
    """A radian counts as three metres."""
    x, y, turn = a.locate(b)
    return math.hypot(x, y, 3 * turn)

"""What one robot adds to the team's graph at a time, and its bytes on the air and on disk."""

import math
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose
from multihop.onboard.localisation.mapping.keyframe import Keyframe, KeyframeId
from multihop.onboard.localisation.mapping.pose_graph import Constraint, Prior
from multihop.onboard.localisation.uncertain_pose import UncertainPose
from multihop.onboard.wire.codec import U8, Rest, Varint, WireError, packed, unpacked

_I16 = Annotated[int, "h"]
_MOUNT_STEP, _REACH_STEP = 0.0002, 0.05  # metres, or radians
_RAYS = range(2, 401)
_SIGMAS = 1e-4, 100.0
_LOWER = np.tril_indices(3)


class Contribution(NamedTuple):
    """A keyframe with what places it, or a constraint or a prior alone, or a dead end."""

    keyframe: Keyframe | None = None
    constraint: Constraint | None = None
    prior: Prior | None = None
    dead_end: Point | None = None  # a frontier that its robot could not get to


class _IdLayout(NamedTuple):
    trajectory: Varint
    number: Varint


class _PoseLayout(NamedTuple):
    x: float
    y: float
    yaw: float


class _ConstraintLayout(NamedTuple):
    source: _IdLayout
    target: _IdLayout | None  # of a loop; any other ends at this contribution's keyframe
    motion: _PoseLayout
    roots: bytes  # the covariance's Cholesky factor in half floats, which rounding keeps positive


class _PriorLayout(NamedTuple):
    keyframe: _IdLayout
    pose: _PoseLayout
    rank: U8


class _ScanLayout(NamedTuple):
    mount_x: _I16
    mount_y: _I16
    mount_yaw: _I16
    first_angle: float
    angle_step: float
    reach: U8


class _ContributionLayout(NamedTuple):
    constraint: _ConstraintLayout | None
    prior: _PriorLayout | None
    dead_end: Point | None
    scan: _ScanLayout | None
    steps: Rest


def pack_contribution(contribution: Contribution) -> bytes:
    keyframe, constraint, prior, dead_end = contribution
    scan = link = None
    if keyframe:
        x, y, yaw = (round(each / _MOUNT_STEP) for each in keyframe.mount)
        angles = keyframe.first_angle, keyframe.angle_step
        scan = _ScanLayout(x, y, yaw, *angles, round(keyframe.reach / _REACH_STEP))
    if constraint:
        source, target, (motion, covariance), is_loop = constraint
        roots = np.linalg.cholesky(covariance + _SIGMAS[0] ** 2 * 4 * np.eye(3))[_LOWER]
        link = _ConstraintLayout(
            _IdLayout(*source),
            _IdLayout(*target) if is_loop else None,
            _PoseLayout(*motion),
            roots.clip(-_SIGMAS[1], _SIGMAS[1]).astype("<f2").tobytes(),
        )
    pin = (
        _PriorLayout(_IdLayout(*prior.keyframe), _PoseLayout(*prior.pose), prior.rank)
        if prior
        else None
    )
    return packed(
        _ContributionLayout(link, pin, dead_end, scan, _coded(keyframe.steps) if keyframe else b"")
    )


@lru_cache(maxsize=256)  # simulated robots then share one copy of most keyframes
def unpack_contribution(name: KeyframeId, body: bytes) -> Contribution:
    """`name` is its entry's, which its keyframe shares. Raises `WireError`."""
    link, pin, dead_end, scan, steps = unpacked(_ContributionLayout, body)
    keyframe = _keyframe(name, scan, _decoded(steps)) if scan else None
    constraint = _constraint(name, link) if link else None
    prior = Prior(KeyframeId(*pin.keyframe), Pose(*pin.pose), pin.rank) if pin else None
    pose = link.motion if link else pin.pose if pin else _PoseLayout(0, 0, 0)
    if not Point(pose.x, pose.y).is_in_bounds:
        raise WireError("a keyframe that is out of bounds")
    is_placed = prior.keyframe == name if prior else constraint and not constraint.is_loop
    if bool(keyframe) != bool(is_placed) or (prior and constraint):
        raise WireError("a contribution that no robot would make")
    return Contribution(keyframe, constraint, prior, dead_end)


def _keyframe(name: KeyframeId, scan: _ScanLayout, steps: NDArray[np.int16]) -> Keyframe:
    if len(steps) not in _RAYS or not 0.01 < abs(scan.angle_step) < math.pi:
        raise WireError("a scan that no lidar would give")
    mount = Pose(*(each * _MOUNT_STEP for each in scan[:3]))
    return Keyframe(name, mount, scan.first_angle, scan.angle_step, steps, scan.reach * _REACH_STEP)


def _constraint(name: KeyframeId, link: _ConstraintLayout) -> Constraint:
    roots = np.zeros((3, 3))
    roots[_LOWER] = np.frombuffer(link.roots, "<f2") if len(link.roots) == 12 else math.nan
    source, target = KeyframeId(*link.source), KeyframeId(*link.target or name)
    is_sound = (roots.diagonal() >= _SIGMAS[0]).all() and (abs(roots) <= _SIGMAS[1]).all()
    if not is_sound or source == target:
        raise WireError("a constraint that no match would give")
    motion = UncertainPose(Pose(*link.motion), roots @ roots.T)
    return Constraint(source, target, motion, is_loop=link.target is not None)


def _coded(steps: NDArray[np.int16]) -> bytes:
    """Each ray's difference from the last in an Exp-Golomb code, which is short for small ones."""
    changes = np.diff(steps.astype(int), prepend=0)
    numbers = np.where(changes > 0, 2 * changes, 1 - 2 * changes).tolist()
    bits = "".join(f"{number:0{2 * number.bit_length() - 1}b}" for number in numbers)
    return np.packbits(np.frombuffer(bits.encode(), np.uint8) - ord("0")).tobytes()


def _decoded(data: bytes) -> NDArray[np.int16]:
    bits, at, changes = f"{int.from_bytes(data):0{8 * len(data)}b}", 0, []
    while (first := bits.find("1", at)) >= 0:
        if first - at > 12:
            raise WireError("a ray that is too long")
        at = 2 * first - at + 1
        half, is_down = divmod(int(bits[first:at], 2), 2)
        changes.append(-half if is_down else half)
    return np.cumsum(changes).astype(np.int16)

"""A simulated camera: the walls and the tiled floor ahead of a robot, drawn by casting rays."""

import cmath
import io

import numpy as np
from PIL import Image

from multihop.basics.geometry import Pose
from multihop.simulation.lidar import ranges_to
from multihop.world.surfaces import Surfaces

_WIDTH, _HEIGHT, _FOCAL = 320, 200, 200  # pixels
_EYE, _SKIRTING, _CEILING, _TILE, _SIGHT = 0.4, 0.1, 2.2, 0.5, 25.0  # metres
_WALL, _BOARD, _ROOF, _HAZE = (226, 216, 196), (110, 96, 84), (240, 240, 236), (60, 64, 72)
_TILES = np.array([(150, 165, 178), (124, 140, 155)])

# Each is one metre ahead, so that a range along it is a depth.
_RAYS = 1 - 1j * (np.arange(_WIDTH) - (_WIDTH - 1) / 2) / _FOCAL
_SLOPES = ((_HEIGHT - 1) / 2 + _HEIGHT // 10 - np.arange(_HEIGHT))[:, None] / _FOCAL


def photograph(walls: Surfaces, pose: Pose) -> bytes:
    """As a JPEG file. It shows no other robot."""
    here, heading = complex(pose.x, pose.y), cmath.rect(1, pose.yaw)
    across = np.array([_RAYS.imag, -_RAYS.real])
    to_wall = np.minimum(ranges_to(walls.facing(here, _SIGHT), 1 / heading, across), _SIGHT)
    to_plane = np.where(_SLOPES < 0, -_EYE, _CEILING - _EYE) / _SLOPES
    depth = np.minimum(to_wall, to_plane)

    ground = (here + depth * _RAYS * heading) / _TILE
    tiles = _TILES[(np.floor(ground.real) + np.floor(ground.imag)).astype(int) % 2]
    plane = np.where(_SLOPES[..., None] < 0, tiles, _ROOF)
    along_wall = np.diff(to_wall * _RAYS * heading, append=0)
    light = 0.9 + 0.1 * np.cos(2 * np.angle(along_wall))  # so that corners show
    wall = np.where((_EYE + depth * _SLOPES < _SKIRTING)[..., None], _BOARD, _WALL) * light[:, None]
    clear = np.exp(-depth / _SIGHT * 2)[..., None]
    colours = np.where((to_wall < to_plane)[..., None], wall, plane) * clear + _HAZE * (1 - clear)

    file = io.BytesIO()
    Image.fromarray(colours.astype(np.uint8)).save(file, "JPEG", quality=80)
    return file.getvalue()

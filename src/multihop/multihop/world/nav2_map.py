"""Reads and writes maps the way Jazzy's `nav2_map_server` does."""

import warnings
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import yaml
from numpy.typing import NDArray

from multihop.basics.errors import InputError
from multihop.basics.files.output import replacing, replacing_bytes
from multihop.basics.files.text import note_read, warn_about
from multihop.basics.files.typed_yaml import Coordinate, Document, Length
from multihop.basics.geometry import Point, Pose

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
MAX_CELLS = 64_000_000

_UNKNOWN_GREY = 205  # as mapping tools save it


@dataclass(frozen=True)
class OccupancyGrid:
    cells: NDArray[np.int8]  # [row, column], with row 0 at the origin
    resolution: float
    origin: Pose


@dataclass(frozen=True)
class _MapFile:
    image: str
    resolution: Length
    origin: tuple[Coordinate, Coordinate, float]
    negate: bool
    occupied_thresh: float
    free_thresh: float
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def read_nav2_map(path: Path) -> OccupancyGrid:
    from PIL import Image  # 4 MB that a robot with no map does without

    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path}: is a map's picture; name its YAML file, which gives its scale")
    # Nav2 ignores keys it does not know, and mapping tools do add their own.
    document = Document(path, ignore_unknown_keys=True)
    settings = document.read(_MapFile)
    image_path = document.beside(settings.image)
    try:
        grey, opaque = _read_pixels(image_path)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        raise document.error("image", f"cannot read {image_path}: {cause}") from None
    note_read(image_path)
    by_shade = _occupancy_by_shade(settings)
    if settings.mode != "raw" and by_shade[_UNKNOWN_GREY] == FREE and (grey == _UNKNOWN_GREY).any():
        warn_about(
            path,
            f"free_thresh: {settings.free_thresh:g} turns the map's unknown grey into free floor, "
            "as it does in Nav2; 0.196 keeps it unknown",
        )
    cells = by_shade[grey]
    if settings.mode != "raw":
        cells[~opaque] = UNKNOWN
    return OccupancyGrid(cells[::-1], settings.resolution, Pose(*settings.origin))


def write_nav2_map(path: Path, grid: OccupancyGrid) -> None:
    """As `nav2_map_server`'s saver does, but with a `free_thresh` that keeps unknown cells so."""
    from PIL import Image

    image = path.with_suffix(".pgm")
    shades = np.select([grid.cells == FREE, grid.cells == UNKNOWN], [254, _UNKNOWN_GREY], 0)
    with replacing_bytes(image) as pixels:
        Image.fromarray(shades[::-1].astype(np.uint8)).save(pixels, "PPM")
    origin = (float(grid.origin.x), float(grid.origin.y), float(grid.origin.yaw))
    settings = asdict(_MapFile(image.name, float(grid.resolution), origin, False, 0.65, 0.196))
    with replacing(path) as file:
        yaml.safe_dump(
            settings | {"origin": list(origin), "negate": 0}, file, default_flow_style=None
        )


def is_parted_by_shading(grid: OccupancyGrid, a: Point, b: Point) -> bool:
    """Whether only cells that are partly occupied, as `mode: scale` makes them, part two points."""
    from scipy.ndimage import label

    is_passable = (grid.cells >= FREE) & (grid.cells < OCCUPIED)
    ends = np.array([grid.origin.locate(Pose(*end))[1::-1] for end in (a, b)]) // grid.resolution
    if not (grid.cells[is_passable].any() and ((ends >= 0) & (ends < grid.cells.shape)).all()):
        return False

    def are_joined(cells: NDArray[np.bool_]) -> bool:
        first, second = label(cells)[0][tuple(ends.astype(int).T)]
        return bool(first and first == second)

    return are_joined(is_passable) and not are_joined(grid.cells == FREE)


def _read_pixels(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    from PIL import Image

    with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
        if image.width * image.height > MAX_CELLS:
            raise ValueError(
                f"it has {image.width} x {image.height} cells; the limit is {MAX_CELLS:,}"
            )
        if image.mode in ("L", "1") and "transparency" not in image.info:
            grey = np.asarray(image.convert("L"))
            return grey, np.broadcast_to(True, grey.shape)
        if image.mode.startswith("I"):  # 16 bits, which Pillow's own conversion would clip
            grey = (np.asarray(image) // 257).astype(np.uint8)
            return grey, np.ones(grey.shape, dtype=bool)
        pixels = np.asarray(image.convert("RGBA").convert("LA"))
    return pixels[..., 0], pixels[..., 1] == 255


def _occupancy_by_shade(settings: _MapFile) -> NDArray[np.int8]:
    shades = np.arange(256)
    if settings.mode == "raw":
        return np.where(shades <= OCCUPIED, shades, UNKNOWN).astype(np.int8)
    # Single precision, as in Nav2: it decides the shades that fall exactly on a threshold.
    free, occupied = np.float32(settings.free_thresh), np.float32(settings.occupied_thresh)
    brightness = shades.astype(np.float32) / np.float32(255)
    likelihood = brightness if settings.negate else np.float32(1) - brightness
    table = np.full(256, UNKNOWN, dtype=np.int8)
    if settings.mode == "scale":
        between = (free < likelihood) & (likelihood < occupied)
        table[between] = np.floor((likelihood[between] - free) / (occupied - free) * 100 + 0.5)
    table[likelihood >= occupied] = OCCUPIED
    table[likelihood <= free] = FREE
    return table

import math
import random

import numpy as np
import pytest
import shapely
from PIL import Image

import teams
from helpers import needs_shared_data
from multihop.basics.errors import InputError
from multihop.basics.geometry import Point, Pose
from multihop.world import buffering
from multihop.world.moving_ai import read_moving_ai_map
from multihop.world.nav2_map import OccupancyGrid, read_nav2_map
from multihop.world.world import World


def write_map(folder, pixels, image="map.pgm", dtype=np.uint8, **keys):
    array = np.array(pixels, dtype=dtype)
    if dtype == np.uint16 and image.endswith(".pgm"):  # which Pillow 10.2 cannot write
        header = f"P5 {array.shape[1]} {array.shape[0]} 65535\n"
        (folder / image).write_bytes(header.encode() + array.astype(">u2").tobytes())
    else:
        Image.fromarray(array).save(folder / image)
    keys = {"resolution": 1, "origin": [0, 0, 0], "negate": 0} | keys
    keys = {"image": image, "occupied_thresh": 0.65, "free_thresh": 0.196} | keys
    (folder / "map.yaml").write_text("".join(f"{key}: {value}\n" for key, value in keys.items()))
    return folder / "map.yaml"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [100, 100, -1, -1, 0, 0]),
        ({"free_thresh": 0.25}, [100, 100, -1, 0, 0, 0]),
        ({"negate": "true"}, [0, -1, -1, 100, 100, 100]),
        ({"mode": "Scale"}, [100, 100, 99, 0, 0, 0]),
        ({"mode": "raw"}, [0, 89, 90, -1, -1, -1]),
        ({"free_thresh": 0, "occupied_thresh": 1}, [100, -1, -1, -1, -1, 0]),
    ],
)
def test_shades_mean_what_they_do_to_nav2(tmp_path, keys, expected):
    path = write_map(tmp_path, [[0, 89, 90, 205, 206, 255]], **keys)
    assert read_nav2_map(path).cells.tolist() == [expected]


def test_transparent_pixels_are_unknown(tmp_path):
    pixels = [[(255, 255, 255, 255), (255, 255, 255, 254), (0, 0, 0, 255)]]
    assert read_nav2_map(write_map(tmp_path, pixels, "m.png")).cells.tolist() == [[0, -1, 100]]


@pytest.mark.parametrize("image", ["m.png", "m.pgm"])
def test_sixteen_bits_are_scaled_and_not_clipped(tmp_path, image):
    path = write_map(tmp_path, [[300, 205 * 257, 65535]], image, np.uint16)
    assert read_nav2_map(path).cells.tolist() == [[100, -1, 0]]


def test_the_images_last_row_lies_at_the_origin_which_may_be_turned(tmp_path):
    pixels = [[255, 255, 255], [255, 255, 0]]
    path = write_map(tmp_path, pixels, resolution=0.5, origin=[10, 20, math.pi / 2])
    world = World.from_grid(read_nav2_map(path))
    assert world.walls.bounds == pytest.approx((9.5, 21, 10, 21.5))
    assert world.clearance(Point(9.5, 20.3)) == pytest.approx(0.3)
    assert world.clearance(Point(10.5, 20.3)) < 0


def test_a_missing_image_is_named(tmp_path):
    path = write_map(tmp_path, [[0]])
    (tmp_path / "map.pgm").unlink()
    with pytest.raises(InputError, match=r"map.yaml:1: image: cannot read .*map.pgm"):
        read_nav2_map(path)


@pytest.mark.parametrize("seed", range(5))
def test_geometry_and_blocks_cover_exactly_the_solid_cells(seed):
    chance = random.Random(seed)
    cells = np.array([chance.choices([0, 0, 100, -1], k=14) for _ in range(9)], dtype=np.int8)
    origin = Pose(3, -2, chance.uniform(-3, 3))
    world = World.from_grid(OccupancyGrid(cells, 0.2, origin))
    blocks = [shapely.Polygon(block.corners()) for block in world.blocks]
    for (row, column), cell in np.ndenumerate(cells):
        centre = origin.compose(Pose((column + 0.5) * 0.2, (row + 0.5) * 0.2)).point
        assert (world.clearance(centre) < 0) == (cell != 0)
        assert shapely.contains_xy(blocks, *centre).sum() == (cell != 0)


@needs_shared_data
@pytest.mark.parametrize(("name", "grey_is"), [("depot", 0), ("tb3_sandbox", -1)])
def test_nav2s_own_maps(name, grey_is):
    folder = teams.SHARED_DATA / "maps"
    pixels = np.asarray(Image.open(folder / f"{name}.pgm"))[::-1]
    cells = read_nav2_map(folder / f"{name}.yaml").cells
    assert set(cells[pixels == 205]) == {grey_is}
    assert set(cells[pixels == 0]) == {100}


def test_a_moving_ai_map_with_a_scale(tmp_path):
    (tmp_path / "a.map").write_text("type octile\r\nheight 2\r\nwidth 3\r\nmap\r\n.@.\r\nT.G\r\n")
    grid = read_moving_ai_map(tmp_path / "a.map", 0.5)
    assert (grid.cells.tolist(), grid.resolution) == ([[100, 0, 0], [0, 100, 0]], 0.5)
    (tmp_path / "a.map").write_text("type octile\nheight 2\nwidth 3\nmap\n.@.\nT.\n")
    with pytest.raises(InputError, match=":6: has 2 cells, but the width is 3"):
        read_moving_ai_map(tmp_path / "a.map", 0.5)


@pytest.mark.parametrize("shade", [0, 100])
def test_a_map_that_is_all_floor_or_all_wall(shade):
    world = World.from_grid(OccupancyGrid(np.full((3, 4), shade, np.int8), 1.0, Pose(0, 0)))
    assert world.free_space(0.5).area.area == pytest.approx(0 if shade else 6)


@pytest.mark.parametrize("seed", range(8))
def test_shrinking_and_growing_in_pieces_agree_with_geos_on_the_whole(seed):
    solid = np.random.default_rng(seed).random((25, 30)) < 0.05 * (seed + 1)
    world = World.from_grid(OccupancyGrid(100 * solid.astype(np.int8), 0.5, Pose(1, 2, seed)))
    assert world.walls.is_valid
    assert world.walls.area == pytest.approx(0.25 * solid.sum())
    whole, pieced = world.ground.buffer(-0.2, quad_segs=3), buffering.shrunk(world.ground, 0.2)
    assert pieced.is_valid
    assert whole.buffer(0.015).covers(pieced)
    assert pieced.covers(whole.buffer(-0.015))
    for room in pieced.geoms:
        grown = buffering.grown(room, 0.001)
        assert grown.is_valid
        assert grown.symmetric_difference(room.buffer(0.001, join_style="mitre")).area < 1e-6

import io
import math

import numpy as np
import pytest
from PIL import Image

from multihop import load_scenario, simulate
from multihop.basics.geometry import Pose
from multihop.cli.run import DEMO
from multihop.simulation import cdr
from multihop.simulation.camera import photograph


def rows_of_floor(jpeg, column):
    """The floor is blue, and the walls are not."""
    red, _, blue = np.asarray(Image.open(io.BytesIO(jpeg)), int)[:, column].T
    return int((blue > red + 12)[120:].sum())


@pytest.mark.parametrize("distance", [1.5, 2, 4])
def test_a_wall_meets_the_floor_where_a_pinhole_camera_would_show_it(distance):
    walls = load_scenario(DEMO).true_world.surfaces
    jpeg = photograph(walls, Pose(distance, 6.4, math.pi))
    assert rows_of_floor(jpeg, 160) == pytest.approx(80 - 200 * 0.4 / distance, abs=3)


def test_what_is_on_the_left_is_shown_on_the_left():
    jpeg = photograph(load_scenario(DEMO).true_world.surfaces, Pose(10, 4.3, 0))
    assert rows_of_floor(jpeg, 10) < rows_of_floor(jpeg, 310) - 10


@pytest.mark.parametrize("size", range(1, 6))
def test_an_independent_reader_decodes_the_messages(size):
    typesys = pytest.importorskip("rosbags.typesys", reason="needs rosbags")
    read = typesys.get_typestore(typesys.Stores.ROS2_JAZZY).deserialize_cdr
    assert read(cdr.string_message("é" * size), "std_msgs/msg/String").data == "é" * size
    message = cdr.compressed_image_message(2.5, "f" * size, b"x" * size)
    image = read(message, "sensor_msgs/msg/CompressedImage")
    assert (image.header.stamp.nanosec, image.header.frame_id) == (500_000_000, "f" * size)
    assert (image.format, image.data.tobytes()) == ("jpeg", b"x" * size)


def test_the_demos_pictures_come_home_though_a_relay_dies():
    result = simulate(load_scenario(DEMO))
    relay, pictures, *_ = result["jobs"]
    assert (result["ok"], result["collisions"]) == (True, 0)
    assert (relay["chain"], relay["splits"]) == (["base", "bo", "ada", "scout"], 1)
    assert pictures["received"] > 35

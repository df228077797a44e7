"""Named places as a ROS parameter, and back."""

from collections.abc import Mapping

from rclpy.node import Node

from multihop.basics.geometry import MAX_COORDINATE, Place, Point
from multihop_ros.common.process import named_settings


def place_texts(places: Mapping[str, Place]) -> list[str]:
    return [f"{name}={_text_of(place)}" for name, place in places.items()]


def read_places(node: Node, parameter: str) -> dict[str, Place]:
    return named_settings(node, parameter, _place_in, "as name=x,y or name=x,y,heading")


def _text_of(place: Place) -> str:
    return ",".join(repr(number) for number in (*place.point, place.heading) if number is not None)


def _place_in(text: str) -> Place:
    numbers = [float(number) for number in text.split(",")]
    if len(numbers) not in (2, 3) or not all(abs(each) <= MAX_COORDINATE for each in numbers):
        raise ValueError(f"expected x,y or x,y,heading, not {text!r}")
    return Place(Point(*numbers[:2]), *numbers[2:])

"""Numbers and places as people write them."""

from multihop.basics.geometry import Point


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def place_name(point: Point) -> str:
    return f"({point.x:g}, {point.y:g})"

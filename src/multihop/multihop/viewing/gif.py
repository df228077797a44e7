"""A run as a short animation."""

import math
from bisect import bisect_right
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from multihop.viewing import palette
from multihop.viewing.outline import floor_polygons
from multihop.viewing.replay import Replay
from multihop.viewing.scene import Mark, lines_of, roles_of

_WIDTH, _MOST_HEIGHT, _CAPTION_HEIGHT = 800, 480, 34
_FINE = 2  # it is drawn this much larger and shrunk, which smooths the edges
_MOST_PICTURES, _MILLISECONDS, _LAST_MILLISECONDS = 160, 80, 1500
_MOST_NAMED = 24


def write_gif(replay: Replay, file: BinaryIO) -> None:
    painter = _Painter(replay)
    count = min(_MOST_PICTURES, len(replay.times))
    pictures = [painter.paint(round(i)) for i in np.linspace(0, len(replay.times) - 1, count)]
    colours = _colour_table()
    first, *rest = (each.quantize(palette=colours, dither=Image.Dither.NONE) for each in pictures)
    durations = [*[_MILLISECONDS] * len(rest), _LAST_MILLISECONDS]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _colour_table() -> Image.Image:
    """Every colour, and its blends with the floor. One table for all keeps the file small."""
    lines = [colour for colour, _, _ in palette.LINES.values()]
    others = [palette.BACKGROUND, palette.WALL, palette.CLUTTER, palette.TEXT, palette.EXPLORED]
    pure = np.array(
        [palette.rgb(c) for c in (*palette.ROLES.values(), *lines, *others, palette.GOAL)]
    )
    floor = np.array(palette.rgb(palette.FLOOR))
    blends = [floor + (pure - floor) * share for share in np.linspace(0, 1, 6)]
    table = Image.new("P", (1, 1))
    table.putpalette(np.concatenate(blends).round().astype(np.uint8).tobytes())
    return table


class _Painter:
    def __init__(self, replay: Replay) -> None:
        self._replay, scenario = replay, replay.scenario
        left, bottom, right, top = bounds = replay.bounds()
        scale = min(_WIDTH / (right - left), _MOST_HEIGHT / (top - bottom))
        self._scale, self._top = _FINE * scale, top
        self._left = (left + right) / 2 - _WIDTH / 2 / scale
        self._height = round(scale * (top - bottom)) + _CAPTION_HEIGHT
        self._font = ImageFont.load_default(15 * _FINE)
        crowd = math.sqrt(_WIDTH * self._height / len(scenario.robots))
        dot = _FINE * min(7, max(1.5, crowd / 9))
        self._sizes = [max(body.radius * self._scale, dot) for body in scenario.bodies]
        self._marks = [mark for marks in replay.marks.values() for mark in marks]
        self._floor = floor_polygons(scenario.building, bounds)
        self._ground = Image.new("RGB", (_FINE * _WIDTH, _FINE * self._height), palette.BACKGROUND)
        pen = ImageDraw.Draw(self._ground)
        for outer, *holes in self._floor:
            pen.polygon([self._pixel(*point) for point in outer], palette.FLOOR)
            for hole in holes:
                pen.polygon([self._pixel(*point) for point in hole], palette.BACKGROUND)

    def paint(self, index: int) -> Image.Image:
        now, picture = self._replay.times[index], self._ground.copy()
        marks = [mark for mark in self._marks if mark.start <= now < mark.end]
        poses = self._replay.samples[index].tolist()
        spots, roles = [self._pixel(x, y) for x, y, _ in poses], roles_of(marks, len(poses))
        pen = ImageDraw.Draw(picture)
        self._paint_places(pen, marks)
        for kind, (colour, width, _) in palette.LINES.items():
            for one, other in lines_of(marks, roles, kind):
                pen.line([spots[one], spots[other]], colour, round(width * _FINE))
        names, bodies = self._replay.scenario.team.robots, self._replay.scenario.bodies
        for number, (name, (x, y)) in enumerate(zip(names, spots, strict=True)):
            size, colour = self._sizes[number], palette.ROLES[roles[number]]
            if bodies[number].is_station:
                pen.regular_polygon((x, y, 1.6 * size), 3, fill=colour)
            else:
                pen.ellipse([x - size, y - size, x + size, y + size], colour)
            if len(names) <= _MOST_NAMED:
                pen.text((x + 1.3 * size, y - size), name, palette.TEXT, self._font, anchor="ls")
        stories = self._replay.stories[
            : bisect_right(self._replay.stories, now, key=lambda s: s[0])
        ]
        caption = f"{now:.1f} s     {stories[-1][1] if stories else ''}"
        foot = 12 * _FINE, _FINE * (self._height - _CAPTION_HEIGHT / 2)
        pen.text(foot, caption, palette.TEXT, self._font, anchor="lm")
        return picture.reduce(_FINE)

    def _paint_places(self, pen: ImageDraw.ImageDraw, marks: list[Mark]) -> None:
        scenario = self._replay.scenario
        for mark in marks:
            if mark.kind == "explored":
                pen.polygon([self._pixel(*corner) for corner in mark.place], palette.EXPLORED)
        if not scenario.building.is_blank:
            for ring in (ring for polygon in self._floor for ring in polygon):
                pen.line([self._pixel(*point) for point in ring], palette.WALL, 2 * _FINE)
        for x, y, side in scenario.world.clutter:
            corners = (
                self._pixel(x - side / 2, y + side / 2),
                self._pixel(x + side / 2, y - side / 2),
            )
            pen.rectangle(corners, palette.CLUTTER)
        for mark in marks:
            if mark.kind == "goal":
                (x, y), size = self._pixel(*mark.place[0]), max(self._sizes) + 4 * _FINE
                pen.ellipse([x - size, y - size, x + size, y + size], None, palette.GOAL, 2 * _FINE)

    def _pixel(self, x: float, y: float) -> tuple[float, float]:
        return (x - self._left) * self._scale, (self._top - y) * self._scale

"""A run as a short animation."""

import math
from bisect import bisect_right
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from multihop.basics.wording import inert, shortened
from multihop.viewing import palette
from multihop.viewing.landmarks import landmarks
from multihop.viewing.outline import floor_polygons
from multihop.viewing.replay import LOW_PERCENT, Replay
from multihop.viewing.scene import Mark, lines_of, roles_of

_WIDTH, _MOST_HEIGHT, _CAPTION_HEIGHT = 800, 480, 34
_FINE = 2  # it is drawn this much larger and shrunk, which smooths the edges
_MOST_PICTURES, _MILLISECONDS, _LAST_MILLISECONDS = 160, 80, 1500
_MOST_NAMED, _LONGEST_NAME, _LONGEST_CAPTION = 24, 30, 100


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
    others = [it for name, it in vars(palette).items() if name.isupper() and isinstance(it, str)]
    pure = np.array([palette.rgb(c) for c in (*palette.ROLES.values(), *lines, *others)])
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
        self._landmarks = self._paint_landmarks()

    def paint(self, index: int) -> Image.Image:
        now, picture = self._replay.times[index], self._ground.copy()
        marks = [mark for mark in self._marks if mark.start <= now < mark.end]
        poses = self._replay.samples[index].tolist()
        spots, roles = [self._pixel(x, y) for x, y, _ in poses], roles_of(marks, len(poses))
        pen = ImageDraw.Draw(picture)
        self._paint_places(pen, marks)
        picture.paste(self._landmarks, mask=self._landmarks)
        for x, y, radius in self._replay.people[index].tolist():
            (u, v), size = self._pixel(x, y), max(radius * self._scale, 2 * _FINE)
            pen.ellipse([u - size, v - size, u + size, v + size], None, palette.PERSON, 2 * _FINE)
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
            if changes := self._replay.batteries.get(number):
                percent = changes[bisect_right(changes, (round(now, 2), math.inf)) - 1][1]
                _paint_battery(pen, x - size, y + size + 3 * _FINE, 2 * size, percent)
            if len(names) <= _MOST_NAMED:
                self._write(pen, (x + 1.3 * size, y - size), name, palette.TEXT, "ls")
        stories = self._replay.stories[
            : bisect_right(self._replay.stories, now, key=lambda s: s[0])
        ]
        caption = f"{now:.1f} s     {stories[-1][1] if stories else ''}"
        foot = 12 * _FINE, _FINE * (self._height - _CAPTION_HEIGHT / 2)
        pen.text(
            foot, shortened(inert(caption), _LONGEST_CAPTION), palette.TEXT, self._font, anchor="lm"
        )
        return picture.reduce(_FINE)

    def _paint_places(self, pen: ImageDraw.ImageDraw, marks: list[Mark]) -> None:
        scenario = self._replay.scenario
        for mark in marks:
            if mark.kind == "explored":
                pen.polygon([self._pixel(*corner) for corner in mark.place], palette.EXPLORED)
        if not scenario.building.is_blank:
            colour = palette.WALL if scenario.world.known else palette.UNMAPPED_WALL
            for ring in (ring for polygon in self._floor for ring in polygon):
                pen.line([self._pixel(*point) for point in ring], colour, 2 * _FINE)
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
            elif mark.kind == "door":
                pen.line([self._pixel(*end) for end in mark.place], palette.DOOR, 4 * _FINE)

    def _paint_landmarks(self) -> Image.Image:
        """On a clear sheet, which goes over the ground that is explored."""
        scenario, sheet = self._replay.scenario, Image.new("RGBA", self._ground.size)
        site = landmarks(scenario.places, scenario.docks, scenario.keep_out)
        pen, reach = ImageDraw.Draw(sheet), 1.5 * max(self._sizes) + 3 * _FINE
        for area in site["keepOut"]:
            outer, *holes = ([self._pixel(*point) for point in ring] for ring in area["rings"])
            pen.polygon(outer, f"{palette.KEEP_OUT}33", palette.KEEP_OUT, _FINE)
            for hole in holes:
                pen.polygon(hole, "#00000000", palette.KEEP_OUT, _FINE)
            self._write(pen, self._pixel(*area["at"]), area["name"], palette.KEEP_OUT, "mm")
        kinds = ("places", palette.PLACE, 7 * _FINE, 0), ("docks", palette.DOCK, reach, 45)
        for kind, colour, size, turn in kinds:
            for landmark in site[kind]:
                x, y = self._pixel(*landmark["at"])
                pen.regular_polygon((x, y, size), 4, turn, None, colour, _FINE)
                if len(site[kind]) <= _MOST_NAMED:
                    self._write(pen, (x, y + reach + 2 * _FINE), landmark["name"], colour, "mt")
        return sheet

    def _write(
        self, pen: ImageDraw.ImageDraw, at: tuple[float, float], name: str, colour: str, anchor: str
    ) -> None:
        pen.text(at, shortened(inert(name), _LONGEST_NAME), colour, self._font, anchor=anchor)

    def _pixel(self, x: float, y: float) -> tuple[float, float]:
        return (x - self._left) * self._scale, (self._top - y) * self._scale


def _paint_battery(
    pen: ImageDraw.ImageDraw, x: float, y: float, width: float, percent: float
) -> None:
    colour = palette.LOW_BATTERY if percent < LOW_PERCENT else palette.BATTERY
    pen.line([x, y, x + width, y], palette.WALL, 3 * _FINE)
    pen.line([x, y, x + width * percent / 100, y], colour, 3 * _FINE)

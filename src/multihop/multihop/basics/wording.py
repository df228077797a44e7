"""Numbers, places and quoted text, as people read them."""

import re
from collections.abc import Sequence

from multihop.basics.geometry import Point

_LONGEST_WORD, _LONGEST_MESSAGE = 250, 1000  # a word may be a path


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def place_name(point: Point) -> str:
    return f"({point.x:g}, {point.y:g})"


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + ", ..." * (len(names) > most)


def shortened(text: str, most: int) -> str:
    """Without its middle, if it has more than `most` characters."""
    kept = (most - 3) // 2
    return text if len(text) <= most else f"{text[:kept]}...{text[-kept:]}"


def brief(message: str) -> str:
    """Short enough to read, whatever it quotes. Its ends say where the fault is, and what."""
    words = re.sub(r"\S+", lambda word: shortened(word[0], _LONGEST_WORD), message)
    return shortened(words, _LONGEST_MESSAGE)


def inert(text: str) -> str:
    """Faults and outputs come from other computers, and may not steer the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)

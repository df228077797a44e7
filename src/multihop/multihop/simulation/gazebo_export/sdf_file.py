"""Reads a user's SDF as leniently as Gazebo does."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from multihop.basics.errors import InputError
from multihop.basics.files.text import read_text

_DEEPEST = 200  # elements within elements; writing them out again is recursive
_COMMENT_OR_CDATA = re.compile(r"<!--.*?(?:-->|\Z)|(<!\[CDATA\[.*?(?:\]\]>|\Z))", re.DOTALL)
_DECLARATION = re.compile(r"<\?xml\s[^<>]*\?>")


class SdfFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[Element, int] = {}
        self.root = self._parse(read_text(path))
        for macro in (each for each in self._lines if each.tag.startswith("xacro:")):
            raise self.error(macro, "is a xacro template; run xacro on it, and name the result")

    def place_of(self, element: Element) -> str:
        return f"{self.path}:{self._lines[element]}"

    def error(self, element: Element, cause: str) -> InputError:
        return InputError(f"{self.place_of(element)}: {cause}")

    def _parse(self, text: str) -> Element:
        # With no namespaces, because worlds use prefixes such as gz: and never declare them.
        parser, builder, depth = expat.ParserCreate(), TreeBuilder(), 0

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            self._lines[element := builder.start(tag, attributes)] = parser.CurrentLineNumber
            if (depth := depth + 1) > _DEEPEST:
                raise self.error(element, f"is nested more than {_DEEPEST} deep")

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            builder.end(tag)

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = builder.data
        try:
            parser.Parse(_without_asides(text), True)
        except expat.ExpatError as error:
            cause = f"is not SDF, which is XML: {expat.ErrorString(error.code)}"
            raise InputError(f"{self.path}:{error.lineno}: {cause}") from None
        return builder.close()


def _without_asides(text: str) -> str:
    """Gazebo allows -- in a comment, and blank lines before the declaration. XML does not."""

    def line_ends(aside: re.Match[str]) -> str:
        return "\n" * aside[0].count("\n")

    text = _COMMENT_OR_CDATA.sub(lambda match: match[1] or line_ends(match), text)
    return _DECLARATION.sub(line_ends, text, count=1)

"""Reads YAML into dataclasses, whose annotations are the schema.

A scalar means what its field says, not what YAML 1.1 guesses: `no` is a fine name and `1e3` is a
number. Every error names the file, the line and the key.
"""

import dataclasses
import json
import math
import os
import re
import types
import typing
from collections.abc import Callable, Mapping
from copy import copy as shallow
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import yaml

from multihop.basics.errors import InputError, suggest
from multihop.basics.files.yaml_nodes import parse_yaml
from multihop.basics.geometry import MAX_COORDINATE, Place, Point
from multihop.basics.wording import inert, shortened

T = TypeVar("T")

_LEAST = 1e-9  # dividing by less can overflow


@dataclass(frozen=True)
class Bounds:
    """Annotates a number with its allowed range."""

    low: float
    high: float = math.inf
    low_allowed: bool = True

    def fault(self, value: float) -> str | None:
        if value < self.low or (value == self.low and not self.low_allowed):
            return f"must be {'at least' if self.low_allowed else 'more than'} {self.low:g}"
        if not self.low_allowed and value - self.low < _LEAST:
            return f"must be more than {self.low:g}, by at least {_LEAST:g}"
        return f"must be at most {self.high:g}" if value > self.high else None


Coordinate = Annotated[float, Bounds(-MAX_COORDINATE, MAX_COORDINATE)]
Length = Annotated[float, Bounds(0, MAX_COORDINATE, low_allowed=False)]
Positive = Annotated[float, Bounds(0, 1e12, low_allowed=False)]
NonNegative = Annotated[float, Bounds(0, 1e12)]
Rate = Annotated[float, Bounds(0, 1000, low_allowed=False)]
Share = Annotated[float, Bounds(0, 1)]

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"


class Unsaid(float):
    """A default that can be told from the same number in a file, and so give way to a better."""


class NamedCode(str):
    """Stands for a function or a class that a program gave where a file would name one."""

    code: Callable[..., Any]


class Document:
    """One YAML file, or a dict in place of one. Keys are paths, such as `jobs[0].from`."""

    def __init__(
        self, source: Path | Mapping[str, object], *, ignore_unknown_keys: bool = False
    ) -> None:
        self.is_file = isinstance(source, Path)
        # A dict's own paths are relative to the working directory.
        self.path = source if isinstance(source, Path) else Path("the dict")
        self._ignore_unknown_keys = ignore_unknown_keys
        self._lines: dict[str, int] = {}
        self._changed: list[str] = []
        self._code: dict[str, NamedCode] = {}
        self._root = parse_yaml(source) if isinstance(source, Path) else self._node_of(source, "")
        self._places: dict[str, Place] = {}

    def read_places(self, key: str) -> None:
        """From then on, the names under this top-level key stand for points."""
        is_mapping = isinstance(self._root, yaml.MappingNode)
        node = self._entries(self._root, "").get(key) if is_mapping else None
        if node and node.tag != _NULL:
            self._places = self._value(node, dict[str, Place], key)

    def read(self, schema: type[T]) -> T:
        return typing.cast(T, self._value(self._root, schema, ""))

    def change(self, key: str, value: object) -> None:
        """As if the file said so. Sections that it lacks are added."""
        if not (isinstance(key, str) and re.fullmatch(r"[^.\[\]]+(\.[^.\[\]]+|\[\d+])*", key)):
            raise InputError(f"expected a key such as radio.loss or jobs[0].at, not {key!r}")
        steps = [int(i) if i else word for word, i in re.findall(r"([^.\[\]]+)|\[(\d+)]", key)]
        self._changed.append(key)
        node = value if isinstance(value, yaml.Node) else self._node_of(value, key)
        self._root = self._with(self._root, steps, node, key)

    def _node_of(self, value: object, key: str) -> Any:
        try:
            text = json.dumps(value, ensure_ascii=False, default=self._plain)
            return yaml.compose(text, Loader=yaml.SafeLoader)
        except (TypeError, ValueError, RecursionError, yaml.YAMLError) as error:
            raise self.error(key, f"is nothing that a file could hold: {error}") from None

    def _plain(self, value: object) -> object:
        if callable(value):
            name = NamedCode(f"<{getattr(value, '__name__', 'code')} {len(self._code)}>")
            name.code, self._code[name] = value, name
            return name
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if hasattr(value, "tolist"):  # numpy's arrays and numbers
            return value.tolist()
        if isinstance(value, Mapping):
            return dict(value)
        raise TypeError(f"it has a {type(value).__name__}")

    def _with(self, node: Any, steps: list[Any], value: yaml.Node, key: str) -> yaml.Node:
        """A copy, because an alias may share the node."""
        if not steps:
            return value
        step, copy = (
            steps[0],
            self._node_of({}, key) if node is None or node.tag == _NULL else shallow(node),
        )
        if isinstance(step, int):
            if not isinstance(node, yaml.SequenceNode) or step >= len(node.value):
                raise self.error(key, f"the file has no item {step} there")
            copy.value = list(node.value)
            copy.value[step] = self._with(node.value[step], steps[1:], value, key)
        else:
            child = self._with(self._entries(copy, key).get(step), steps[1:], value, key)
            others = [entry for entry in copy.value if entry[0].value != step]
            copy.value = [*others, (self._node_of(step, key), child)]
        changed: yaml.Node = copy
        return changed

    def peek(self, key: str) -> str | None:
        """The text under a top-level key, before anything else is checked."""
        if not isinstance(self._root, yaml.MappingNode):
            return None
        node = self._entries(self._root, "").get(key)
        return node.value if isinstance(node, yaml.ScalarNode) else None

    def keys_under(self, key: str) -> list[str]:
        """The keys of a top-level section, before anything else is checked."""
        node = self._entries(self._root, "").get(key)
        return list(self._entries(node, key)) if isinstance(node, yaml.MappingNode) else []

    def beside(self, name: str) -> Path:
        """A path written in this file, which is relative to it."""
        path = Path(name)
        return self.path.parent / (path.expanduser() if name.startswith("~/") else path)

    @property
    def stated(self) -> frozenset[str]:
        """Each key that has been read, and so was not left to its default."""
        return frozenset(self._lines)

    def error(self, key: str, cause: str) -> InputError:
        # A key left out is blamed on the line of the nearest section that is there.
        known = max((k for k in self._lines if key.startswith(k)), key=len, default=None)
        line = "" if known is None or not self.is_file else f":{self._lines[known]}"
        if key and any(key.startswith(each) or each.startswith(key) for each in self._changed):
            line = ", as changed"
        named = f"{inert(shortened(key, 120))}: " if key else ""
        return InputError(f"{self.path}{line}: {named}{cause}")

    def _value(self, node: yaml.Node, hint: Any, key: str) -> Any:
        self._lines.setdefault(key, node.start_mark.line + 1)
        origin, arguments = get_origin(hint), get_args(hint)
        if origin is Annotated:
            value = self._value(node, arguments[0], key)
            if fault := arguments[1].fault(value):
                raise self.error(key, f"{fault}, not {node.value}")
            return value
        if origin in (typing.Union, types.UnionType):
            return self._one_of(node, arguments, key)
        if hint is Place:
            return self._place(node, key)
        if hint is Point and self._places and isinstance(node, yaml.ScalarNode):
            return self._place(node, key).point
        if hint is Point:
            return Point(*self._sequence(node, (Coordinate, Coordinate), key))
        if origin is tuple:
            return self._sequence(node, arguments, key)
        if origin is dict:
            entries = self._entries(node, key).items()
            return {name: self._value(n, arguments[1], _join(key, name)) for name, n in entries}
        if dataclasses.is_dataclass(hint):
            return self._record(node, hint, key)
        return self._scalar(node, hint, key)

    def _one_of(self, node: yaml.Node, options: tuple[Any, ...], key: str) -> Any:
        if node.tag == _NULL and type(None) in options:
            return None
        if Point in options and isinstance(node, yaml.ScalarNode) and node.value in self._places:
            return self._value(node, Point, key)
        if get_origin(options[0]) is Literal and str in options:  # one of ours, or the user's own
            word = self._scalar(node, str, key)
            return word.lower() if word.lower() in get_args(options[0]) else word
        fitting = [o for o in options if o is not type(None) and isinstance(node, _node_for(o))]
        if len(fitting) < 2:
            return self._value(node, (fitting or options)[0], key)
        by_type = {word: o for o in fitting for word in get_args(fields_of(o)["type"][1])}
        tag = self._entries(node, key).get("type")
        if tag is None:
            raise self.error(_join(key, "type"), f"is required: one of {', '.join(by_type)}")
        return self._value(node, by_type[self._word(tag, by_type, _join(key, "type"))], key)

    def _place(self, node: yaml.Node, key: str) -> Place:
        if isinstance(node, yaml.ScalarNode) and node.value:
            if (name := node.value.strip()) not in self._places:
                raise self.error(key, f"unknown place {name!r}; {suggest(name, self._places)}")
            return self._places[name]
        if not (isinstance(node, yaml.SequenceNode) and len(node.value) in (2, 3)):
            raise self.error(key, "expected [x, y], [x, y, heading] or the name of a place")
        x, y, *heading = self._sequence(node, (Coordinate,) * len(node.value), key)
        return Place(Point(x, y), *heading)

    def _sequence(self, node: yaml.Node, hints: tuple[Any, ...], key: str) -> tuple[Any, ...]:
        any_length = hints[-1] is Ellipsis
        if not isinstance(node, yaml.SequenceNode):
            wanted = "a list" if any_length else f"a list of {len(hints)} values"
            raise self.error(key, f"expected {wanted}, not {_describe(node)}")
        if any_length:
            hints = hints[:1] * len(node.value)
        elif len(node.value) != len(hints):
            raise self.error(key, f"expected {len(hints)} values, not {len(node.value)}")
        return tuple(self._value(n, hints[i], f"{key}[{i}]") for i, n in enumerate(node.value))

    def _record(self, node: yaml.Node, schema: Any, key: str) -> Any:
        fields = fields_of(schema)
        values = {}
        for name, child in self._entries(node, key).items():
            if name in fields:
                field, hint = fields[name]
                if child.tag != _NULL or is_required(field):
                    values[field.name] = self._value(child, hint, _join(key, name))
            elif not self._ignore_unknown_keys:
                raise self.error(_join(key, name), f"unknown key; {suggest(name, fields)}")
        for name, (field, _) in fields.items():
            if is_required(field) and field.name not in values:
                raise self.error(_join(key, name), "is required")
        return schema(**values)

    def _entries(self, node: yaml.Node, key: str, merges: int = 0) -> dict[str, yaml.Node]:
        if not isinstance(node, yaml.MappingNode):
            raise self.error(key, f"expected keys and values, not {_describe(node)}")
        if merges > 8:
            raise self.error(key, "merge keys (<<) are nested too deeply")
        merged: dict[str, yaml.Node] = {}
        own: dict[str, yaml.Node] = {}
        for name, child in node.value:
            if name.tag == _MERGE:
                for source in child.value if isinstance(child, yaml.SequenceNode) else [child]:
                    merged = self._entries(source, key, merges + 1) | merged
                continue
            word = self._scalar(name, str, key)
            self._lines[_join(key, word)] = name.start_mark.line + 1
            if word in own:
                raise self.error(_join(key, word), "is given twice")
            own[word] = child
        return merged | own

    def _word(self, node: yaml.Node, choices: typing.Collection[str], key: str) -> str:
        word: str = self._scalar(node, str, key)
        if word.lower() not in choices:
            raise self.error(key, f"unknown value {word!r}; {suggest(word, choices)}")
        return word.lower()

    def _scalar(self, node: yaml.Node, hint: Any, key: str) -> Any:
        if get_origin(hint) is Literal:
            return self._word(node, get_args(hint), key)
        text = node.value.strip() if isinstance(node, yaml.ScalarNode) else ""
        if hint is str and text in self._code:
            return self._code[text]
        try:
            value = _TRUTH[text.lower()] if hint is bool else hint(text)
            if text and (hint is not float or math.isfinite(value)):
                return value
        except (KeyError, ValueError):
            pass
        wanted = {str: "text", bool: "true or false", int: "a whole number", float: "a number"}
        raise self.error(key, f"expected {wanted[hint]}, not {_describe(node)}")


@cache
def fields_of(schema: Any) -> dict[str, tuple["dataclasses.Field[Any]", Any]]:
    """By key. A field named after a Python keyword ends in an underscore; its key does not."""
    hints = typing.get_type_hints(schema, include_extras=True)
    return {f.name.rstrip("_"): (f, hints[f.name]) for f in dataclasses.fields(schema)}


def _node_for(hint: Any) -> type[yaml.Node]:
    if dataclasses.is_dataclass(hint) or get_origin(hint) is dict:
        return yaml.MappingNode
    return (
        yaml.SequenceNode
        if hint in (Point, Place) or get_origin(hint) is tuple
        else yaml.ScalarNode
    )


def is_required(field: "dataclasses.Field[Any]") -> bool:
    return field.default is field.default_factory is dataclasses.MISSING


def _join(key: str, name: str) -> str:
    return f"{key}.{name}" if key else name


def _describe(node: yaml.Node) -> str:
    if isinstance(node, yaml.ScalarNode):
        return repr(shortened(node.value, 60)) if node.value else "nothing"
    return "a list" if isinstance(node, yaml.SequenceNode) else "keys and values"

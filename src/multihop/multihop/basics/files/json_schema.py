"""The dataclasses that read a file, as a JSON Schema for editors."""

import dataclasses
import math
import types
import typing
from typing import Annotated, Any, Literal, get_args, get_origin

from multihop.basics.files.typed_yaml import Coordinate, fields_of, is_required
from multihop.basics.geometry import Place, Point

# An editor reads `007` or `no` as YAML does, and these are text where text is wanted.
_SCALARS = {str: ["string", "number", "boolean"], int: "integer", float: "number", bool: "boolean"}


def json_schema(layout: type, title: str, version: int) -> dict[str, Any]:
    schema = _schema_of(layout)
    schema["properties"]["version"] = {"const": version}
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": title, **schema}


def _schema_of(hint: Any) -> dict[str, Any]:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        low, high, low_allowed = dataclasses.astuple(arguments[1])
        limits = {"minimum" if low_allowed else "exclusiveMinimum": low, "maximum": high}
        return _schema_of(arguments[0]) | {k: v for k, v in limits.items() if math.isfinite(v)}
    if origin in (typing.Union, types.UnionType):
        options = [_schema_of(each) for each in arguments if each is not type(None)]
        return options[0] if len(options) == 1 else {"anyOf": options}
    if origin is Literal:
        return {"enum": list(arguments)}
    if hint in (Point, Place):  # or a place's name
        numbers = {"items": _schema_of(Coordinate), "minItems": 2, "maxItems": 2 + (hint is Place)}
        return {"type": ["array", "string"], **numbers}
    if origin is tuple and arguments[-1] is Ellipsis:
        return {"type": "array", "items": _schema_of(arguments[0])}
    if origin is tuple:
        length = {"minItems": len(arguments), "maxItems": len(arguments)}
        return {"type": "array", "items": list(map(_schema_of, arguments)), **length}
    if origin is dict:
        return {"type": "object", "additionalProperties": _schema_of(arguments[1])}
    return _record(hint) if dataclasses.is_dataclass(hint) else {"type": _SCALARS[hint]}


def _record(layout: Any) -> dict[str, Any]:
    properties, required = {}, []
    for key, (field, hint) in fields_of(layout).items():
        properties[key] = _schema_of(hint)
        if is_required(field) or (key == "type" and get_origin(hint) is Literal):
            required.append(key)
        elif isinstance(field.default, str | int | float):
            properties[key]["default"] = field.default
    closed = {"required": required, "additionalProperties": False}
    return {"type": "object", "properties": properties, **closed}

"""A YAML file as a tree of nodes, if it is within the limits."""

from pathlib import Path
from typing import Any

import yaml

from multihop.basics.errors import InputError
from multihop.basics.files.text import read_text

MAX_DEPTH, MAX_VALUES = 32, 2_000_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def _check_size(path: Path, text: str) -> None:
    """Before anything is built, and counting an alias as all that it stands for."""
    sizes: dict[str, int] = {}  # by anchor
    open_nodes: list[tuple[str | None, int]] = []
    count = 0

    def refusal(event: Any, cause: str) -> InputError:
        return InputError(f"{path}:{event.start_mark.line + 1}: {cause}")

    for event in yaml.parse(text, Loader=_LOADER):
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in sizes:
                raise refusal(event, f"*{event.anchor} names nothing that is complete by then")
            count += sizes[event.anchor]
        elif isinstance(event, yaml.NodeEvent):
            open_nodes.append((event.anchor, count))
            count += 1
        if isinstance(event, yaml.ScalarEvent | yaml.CollectionEndEvent):
            anchor, before = open_nodes.pop()
            if anchor:
                sizes[anchor] = count - before
        if len(open_nodes) > MAX_DEPTH:
            raise refusal(event, f"is nested too deeply; the limit is {MAX_DEPTH} levels")
        if count > MAX_VALUES:
            raise refusal(event, f"has more than the limit of {MAX_VALUES:,} values")


def parse_yaml(path: Path) -> yaml.Node:
    text = read_text(path)
    try:
        _check_size(path, text)
        root: yaml.Node | None = yaml.compose(text, Loader=_LOADER)
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        cause = ", ".join(filter(None, [error.context, error.problem]))
        if error.problem_mark and "cannot start any token" in cause:
            found = text[error.problem_mark.index : error.problem_mark.index + 1]
            cause = "indent with spaces, not tabs" if found == "\t" else f"{found!r} needs quotes"
        raise InputError(f"{path}{line}: not valid YAML: {cause}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if root is None:
        raise InputError(f"{path}: is empty")
    return root

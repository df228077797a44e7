"""Robots' names are users' text. Their namespaces must be valid ROS names."""

import re

from multihop.onboard.config import Team

_VALID = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_LONGEST = 60


def namespaces(team: Team) -> dict[str, str]:
    """Each robot's name, or the nearest valid name that no other robot has."""
    spaces = {
        name: name for name in team.robots if _VALID.fullmatch(name) and len(name) <= _LONGEST
    }
    taken = set(spaces.values())
    for name in team.robots:
        if name not in spaces:
            stem = "_".join(re.findall(r"[A-Za-z0-9]+", name[:_LONGEST]))
            space = stem if stem[:1].isalpha() else f"robot_{stem}".rstrip("_")
            while space in taken:
                space += f"_{team.number_of(name)}"
            spaces[name] = space
            taken.add(space)
    return spaces


def tunnel_exit(source_namespace: str, topic: str) -> str:
    """Where a tunnel's messages come out, within the destination's namespace."""
    return f"from/{source_namespace}/{topic}"

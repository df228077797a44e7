"""How much memory one robot's state takes."""

import gc
import sys
from types import FunctionType, ModuleType

from multihop.onboard.robot import Robot


def footprint(robot: Robot) -> int:
    """In bytes, of all that it can reach but its configuration, which robots share, and code."""
    config = robot.config
    seen = {id(shared) for shared in (config, *vars(config).values())}
    total = 0
    unvisited: list[object] = [robot]
    while unvisited:
        thing = unvisited.pop()
        if id(thing) in seen or isinstance(thing, type | ModuleType):
            continue
        seen.add(id(thing))
        total += sys.getsizeof(thing)
        unvisited += (
            (thing.__closure__ or ())
            if isinstance(thing, FunctionType)
            else gc.get_referents(thing)
        )
    return total

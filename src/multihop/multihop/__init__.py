"""Robot teams whose radios reach only their neighbours.

The names here are the public API. Everything else may change between releases.
"""

from multihop.config import Candidate
from multihop.errors import InputError
from multihop.geometry import Point
from multihop.scenario.load import load_scenario
from multihop.sim.simulator import simulate

__all__ = ["Candidate", "InputError", "Point", "load_scenario", "simulate"]

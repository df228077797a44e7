"""Rewords a refusal for an operator, who has seen the page's boxes but not an order's keys."""

import re

from multihop.basics.errors import InputError

_SUBJECTS = {
    "go": "that place",
    "place": "that place",
    "at": "its place",
    "robot": "the robot",
    "name": "the name",
    "work": "the work",
    "data": "the data",
    "steps": "its steps",
    "every": "the period",
    "wait": "the wait",
    "facing": "the way that it faces",
    "model": "the model",
    "capabilities": "a capability",
    "leaders": "the scout",
    "rule": "the chain's rule",
    "followers": "the chain's relays",
    "chain": "an exploration",
    "planner": "an exploration",
}
_KEY = re.compile(rf"({'|'.join(_SUBJECTS)})(\[\d+\])?: ")
_VERBS = ("is ", "has ", "have ", "must ", "needs ", "means ", "cannot ")


def in_plain_words(error: InputError) -> str:
    """For example, "go: is outside the map" becomes "that place is outside the map"."""
    words, subject = str(error), ""
    while key := _KEY.match(words):
        words, subject = words[key.end() :], _SUBJECTS[key[1]]
    if subject and words.startswith("expected "):
        return f"{subject} must be {words.removeprefix('expected ')}"
    return f"{subject} {words}" if subject and words.startswith(_VERBS) else words

"""What a user may ask of the team as a whole."""

from dataclasses import dataclass

from multihop.errors import RequestError, suggest

MAX_SUMMONED = 32
MAX_TIMEOUT = 86_400.0


def _check_word(setting: str, word: str, known: tuple[str, ...]) -> None:
    if word not in known:
        raise RequestError(setting, f"unknown {setting} {word!r}; {suggest(word, known)}")


@dataclass(frozen=True)
class Count:
    method: str = "auto"
    duration: float | None = None  # or until it is cancelled

    def __post_init__(self) -> None:
        _check_word("method", self.method, ("auto", "convergecast"))
        if self.duration is not None and not self.duration > 0:
            raise RequestError("duration", f"must be more than 0, not {self.duration:g}")


@dataclass(frozen=True)
class Command:
    order: str
    timeout: float | None = None  # for every robot to have obeyed
    robots: tuple[str, ...] = ()  # that are to come home; none for all
    method: str = "auto"  # of finding the way home

    def __post_init__(self) -> None:
        _check_word("order", self.order, ("stop", "resume", "home"))
        _check_word("method", self.method, ("auto", "midpoints"))
        if not 0 < self.patience <= MAX_TIMEOUT:
            raise RequestError("timeout", f"must be more than 0 and at most {MAX_TIMEOUT:g}")
        if self.robots and self.order != "home":
            raise RequestError("robots", f"{self.order} is for the whole team")
        if len(self.robots) > MAX_SUMMONED:
            raise RequestError("robots", f"name at most {MAX_SUMMONED}, or none for all")

    @property
    def patience(self) -> float:
        if self.timeout is not None:
            return self.timeout
        return 600.0 if self.order == "home" else 30.0

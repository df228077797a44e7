"""Authenticates frames with the team's key, and drops replays. No I/O, and no state on disk.

Each boot is a session with a random name, and each frame carries the ticks since that boot. A robot
trusts a session only once it has answered a fresh challenge, which also gives its present tick.
From then on a frame counts once, and only while it is fresh by the hearer's own steady clock.
Ages are reckoned from when the challenge was made, so holding a frame back can only make it older.
So a recording is no use after either robot reboots, nor to one that was out of range at the time.
"""

import hmac
import math
import secrets
import struct
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from multihop.basics.recent import Recent
from multihop.basics.timers import Timers
from multihop.onboard.wire.frame import ENVELOPE_BYTES, sender_of

FRESH_FOR = 5.0  # seconds; a slow radio's queue can hold a frame almost this long

_SESSION_BYTES = _TICK_BYTES = 6
_TAG_BYTES = ENVELOPE_BYTES - _SESSION_BYTES - _TICK_BYTES
_TICKS_PER_SECOND = 100_000
_CLOCK_DRIFT = 1.001
_CHALLENGE_AGAIN_AFTER = 300.0  # before the allowance for drift has used up much of FRESH_FOR
_MOST_REMEMBERED = 512  # frames of each session
_SESSION_MEMORY = 600.0
_HANDSHAKE_PAUSE = 0.2
# In place of a frame: a zero for its version, the step, the sender, the robot meant, and a nonce.
_HANDSHAKE = struct.Struct("<xBHH12s")
_CHALLENGE, _PROOF = 1, 2


@dataclass
class _Session:
    floor: int  # no tick up to this one is taken
    tick: int  # the sender's clock had got no farther than this...
    at: float  # ...by this time on ours
    seen: deque[int] = field(default_factory=deque)
    challenged_at: float = -math.inf

    def greatest_age(self, tick: int, now: float) -> float:
        return (now - self.at) * _CLOCK_DRIFT - (tick - self.tick) / _TICKS_PER_SECOND

    def take(self, tick: int) -> bool:
        if tick <= self.floor or tick in self.seen:
            return False
        self.seen.append(tick)
        if len(self.seen) > _MOST_REMEMBERED:
            self.floor = max(self.floor, self.seen.popleft())
        return True


class Envelope:
    def __init__(
        self, key: bytes, team: Sequence[str], me: int, now: float, counters: Counter[str]
    ) -> None:
        """Times are from a steady clock. Send whatever appears in `outbox`."""
        self.outbox: list[bytes] = []
        # Frames carry places in the team's list, so a robot with another list must not be heard.
        self._key = hmac.digest(key, "\0".join(team).encode(), "sha256")
        self._me, self._counters = me, counters
        self._session = secrets.token_bytes(_SESSION_BYTES)
        self._booted_at, self._tick = now, 0
        self._clock = Timers(now)
        self._sessions: Recent[tuple[int, bytes], _Session] = Recent(self._clock, _SESSION_MEMORY)
        self._challenged_at: Recent[tuple[int, bytes], float] = Recent(self._clock, FRESH_FOR)
        self._said_lately: Recent[int | bytes, bool] = Recent(self._clock, _HANDSHAKE_PAUSE)

    def seal(self, frame: bytes, now: float) -> bytes:
        self._tick = max(self._tick + 1, round((now - self._booted_at) * _TICKS_PER_SECOND))
        sealed = frame + self._session + self._tick.to_bytes(_TICK_BYTES, "little")
        return sealed + self._tag(sealed)

    def open(self, data: bytes, now: float) -> bytes | None:
        """The frame inside, if it is for the stack."""
        self._clock.advance(now)
        sealed, frame = data[:-_TAG_BYTES], data[:-ENVELOPE_BYTES]
        sender = sender_of(frame)
        if sender is None or not hmac.compare_digest(data[-_TAG_BYTES:], self._tag(sealed)):
            self._counters["frames with a wrong key or another list of robots"] += 1
            return None
        name = sealed[len(frame) : -_TICK_BYTES]
        tick = int.from_bytes(sealed[-_TICK_BYTES:], "little")
        if name == self._session:
            return None
        if frame[0] == 0 and len(frame) == _HANDSHAKE.size:
            self._hear_handshake(frame, name, tick)
            return None
        session = self._sessions.get((sender, name))
        if session is None or session.greatest_age(tick, now) > FRESH_FOR:
            self._challenge(sender)
            self._counters["replayed frames"] += session is not None
            return None
        if not session.take(tick):
            self._counters["replayed frames"] += 1
            return None
        if now > max(session.at + _CHALLENGE_AGAIN_AFTER, session.challenged_at + FRESH_FOR):
            session.challenged_at = now
            self._challenge(sender)
        self._sessions.put((sender, name), session)
        return frame

    def _challenge(self, robot: int) -> None:
        if self._may_say_again(robot):
            nonce = secrets.token_bytes(12)
            self._challenged_at.put((robot, nonce), self._clock.now)
            self._say(_CHALLENGE, robot, nonce)

    def _hear_handshake(self, frame: bytes, name: bytes, tick: int) -> None:
        step, sender, meant, nonce = _HANDSHAKE.unpack(frame)
        if meant != self._me:
            return
        if step == _CHALLENGE:
            if self._may_say_again(nonce):
                self._say(_PROOF, sender, nonce)
        elif (challenged_at := self._challenged_at.get((sender, nonce))) is not None:
            self._challenged_at.discard((sender, nonce))
            session = self._sessions.get((sender, name)) or _Session(tick, tick, challenged_at)
            session.tick, session.at = tick, challenged_at
            self._sessions.put((sender, name), session)

    def _may_say_again(self, subject: int | bytes) -> bool:
        """A challenge to this robot, or the answer to this nonce."""
        if self._said_lately.get(subject):
            return False
        self._said_lately.put(subject, True)
        return True

    def _say(self, step: int, to: int, nonce: bytes) -> None:
        self.outbox.append(self.seal(_HANDSHAKE.pack(step, self._me, to, nonce), self._clock.now))

    def _tag(self, sealed: bytes) -> bytes:
        return hmac.digest(self._key, sealed, "sha256")[:_TAG_BYTES]

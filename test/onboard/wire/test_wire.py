import math
import random
import struct

import pytest

from helpers import line
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.auction.messages import CallForBids, Poll, Walk
from multihop.onboard.network.link.messages import Ack, Beacon, Gossip, Readiness, Rumour, Status
from multihop.onboard.network.routing.depth_first import SearchProgress
from multihop.onboard.network.routing.face_routing import Face
from multihop.onboard.network.routing.router import Handling, Packet
from multihop.onboard.network.routing.routes import Whereabouts
from multihop.onboard.network.routing.wave_messages import Answer, Offer, Rules, Search, WaveId
from multihop.onboard.network.transport.bursts.messages import (
    Fragment,
    fragment_bytes,
)
from multihop.onboard.network.transport.messages import (
    INLINE_BYTES,
    MOST_GAPS,
    Gap,
    Holding,
    Manifest,
    TransferState,
)
from multihop.onboard.network.transport.requests import Receipt, Request
from multihop.onboard.wire.codec import WireError
from multihop.onboard.wire.frame import Frame, Ticket, decode, encode, encode_message, is_newer
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.jobs.relay import RelayJob
from multihop.scenario.jobs.send import SendJob
from teams import Watched

HERE = Point(1.5, -2.0)
STATUS = Status(HERE, Readiness.BUSY, battery=10_000, capabilities=5)
JOB, WHERE, FACE = Ticket(1, 2), Whereabouts(1, 2, HERE), Face(1, HERE, 2, 3)
TASK = CallForBids(JOB, 0, HERE, 0, 0, True, 2)
ALL = tuple(range(64))
FAR = SearchProgress(1, visited=ALL)
FULL_REQUEST = Request(1, encode_message(Manifest(1, 1, 1, 1, bytes(INLINE_BYTES))))
FULL_RECEIPT = Receipt(
    1, 1, encode_message(Holding(TransferState.PARTIAL, 1, (Gap(1, 2),) * MOST_GAPS))
)


@pytest.fixture(scope="module")
def real_frames():
    jobs = [DispatchJob("0", Point(10, 1), at=3, protocol=p) for p in ("auto", "k-aap", "sap")]
    jobs.append(RelayJob({"0": (), "4": (Point(9, 3),)}, at=6))
    run = Watched(line(5), [*jobs, SendJob("0", "4", at=2, bytes=400)], {"loss": 0.2})
    run.run_to(16)
    return run.frames


def test_version_5_frames_keep_their_bytes():
    beacon = Frame(7, Beacon(9, STATUS, (1, 258), False))
    assert encode(beacon).hex(" ") == (
        "05 00 07 00 01 09 00 00 c0 3f 00 00 00 c0 01 10 27 05 00 02 01 00 02 01 00 10"
    )
    assert encode(Frame(7, Ack(), 3, 513, repeat=True)).hex(" ") == "05 03 07 00 03 00 01 02 02"
    crowded = Frame(7, Beacon(9, STATUS, (0, 1, 9, 23), False), 3, 1, acknowledges=(2, 5))
    assert encode(crowded).hex(" ").startswith("05 05 07 00 03 00 01 00 02 00 05 00 01")
    assert encode(crowded).hex(" ").endswith("83 03 02 80 00 10")


@pytest.mark.parametrize(
    "message",
    [
        Beacon(0, STATUS, tuple(range(96)), True),
        Gossip((Rumour(1, 1, STATUS),) * 13),
        Search(JOB, WHERE, Rules(), encode_message(TASK), 1, 1, 1.0, 1.0, tuple(range(48))),
        Walk(TASK, WHERE, 1, FACE, (HERE,) * 16),
        Packet(JOB, WHERE, 1, HERE, Handling(), encode_message(FULL_REQUEST), face=FACE),
        Packet(JOB, WHERE, 1, HERE, Handling(), encode_message(FULL_REQUEST), progress=FAR),
        Packet(JOB, WHERE, 1, HERE, Handling(), encode_message(FULL_RECEIPT), face=FACE),
        Poll(TASK, WHERE, ALL, ALL, Offer(1.0, WHERE, 1), 1, FAR),
        Answer(JOB, WaveId(1, 1), Offer(1.0, WHERE, 1), True, True, tuple(range(1016))),
    ],
    ids=lambda message: type(message).__name__,
)
def test_the_largest_messages_fit_and_come_back_whole(message):
    frame = Frame(1, message, 2, 3)
    assert len(encode(frame)) <= 250 - 24
    assert decode(encode(frame)) == frame


def test_only_a_fragment_may_be_longer_than_the_usual_frame():
    longest = Frame(1, Fragment(JOB, 2, 1, 0, 0, bytes(fragment_bytes(1400))))
    assert len(encode(longest)) == 1400 - 24
    assert decode(encode(longest)) == longest
    with pytest.raises(WireError, match="too long"):
        encode(Frame(1, Request(1, bytes(220))))
    with pytest.raises(WireError, match="only a fragment"):
        decode(encode(Frame(1, Request(1, b"")))[:-1] + b"\xff" * 256)


def test_a_later_version_is_refused():
    with pytest.raises(WireError, match="wire version 6"):
        decode(b"\x06" + encode(Frame(7, Ack(), 3, 1))[1:])


def test_a_position_that_is_not_a_number_is_refused():
    data = encode(Frame(7, Beacon(9, STATUS, (), False)))
    with pytest.raises(WireError, match="BEACON"):
        decode(data.replace(struct.pack("<f", 1.5), struct.pack("<f", math.nan)))


def test_every_shortened_or_lengthened_frame_is_refused(real_frames):
    samples = {type(decode(data).message): data for data in real_frames}
    del samples[Fragment]  # its bytes run to the frame's end, and its receiver checks their number
    for data in samples.values():
        for damaged in [data[:length] for length in range(len(data))] + [data + b"\0"]:
            with pytest.raises(WireError):
                decode(damaged)


@pytest.mark.parametrize("seed", range(2))
def test_corrupt_frames_are_counted_and_crash_no_robot(real_frames, seed):
    chance = random.Random(seed)
    run = Watched(line(5), seed=seed)
    for _ in range(200):
        run.step()
        for data in map(bytearray, chance.choices(real_frames, k=15)):
            for _ in range(chance.randint(1, 3)):
                data[chance.randrange(len(data))] = chance.choice(
                    [0, 1, 127, 255, chance.randrange(256)]
                )
            run._deliver(list(range(5)), bytes(data), {})
    run.run_to(60)
    assert all(robot.counters["malformed frames"] > 100 for robot in run.robots)


def test_serial_numbers_wrap_and_a_reboot_counts_as_newer():
    assert is_newer(0, than=2**32 - 1)
    assert not is_newer(2**32 - 1, than=0)
    assert not is_newer(5, than=5)
    assert is_newer(7, than=2**31)


@pytest.mark.parametrize("stride", [1, 3, 10])
def test_an_answer_fits_whatever_the_size_of_its_subtree(stride):
    for size in range(1016 // stride):
        heard_from = tuple(range(1015, -1, -stride))[:size][::-1]
        frame = Frame(1, Answer(JOB, WaveId(1, 1), Offer(1.0, WHERE, 1), True, True, heard_from), 2)
        assert decode(encode(frame)) == frame

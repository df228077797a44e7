"""Which robots need not pass a flood on, judged from the neighbour lists in beacons."""

from collections.abc import Collection, Mapping

Links = Mapping[int, Collection[int]]  # each of my neighbours, and whom it hears


def in_backbone(me: int, links: Links) -> bool:
    """False if a connected set of neighbours that outrank me reaches all my neighbours.

    The robots that remain are a connected dominating set (the rule of Dai and Wu).
    """
    seniors = {number for number in links if number > me}
    while seniors:
        group = [seniors.pop()]
        for member in group:
            joined = {other for other in seniors if _linked(member, other, links)}
            seniors -= joined
            group += joined
        if all_covered(group, links):
            return False
    return True


def all_covered(senders: Collection[int], links: Links) -> bool:
    """Neighbour elimination: whether these senders reach every one of my neighbours."""
    return all(n in senders or any(_linked(s, n, links) for s in senders) for n in links)


def _linked(a: int, b: int, links: Links) -> bool:
    return b in links.get(a, ()) and a in links.get(b, ())

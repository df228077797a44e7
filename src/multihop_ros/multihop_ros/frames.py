"""Frames' names, which some robots prefix with their namespace and others do not."""

BASE_FRAMES = ("base_footprint", "base_link")


def frame_pairs(namespace: str, team_frame: str, base_frame: str) -> list[tuple[str, str]]:
    """To try in turn. A prefixed base comes first, because a bare one may be another robot's."""
    prefixes = dict.fromkeys([f"{namespace.strip('/')}/".lstrip("/"), ""])
    bases = [
        prefix + base
        for prefix in prefixes
        for base in ([base_frame] if base_frame else BASE_FRAMES)
    ]
    return [(prefix + team_frame, base) for base in bases for prefix in reversed(prefixes)]

"""A follower that a guarded chain can do without bids for tasks, and steps out if it wins one.

So does one that will soon have to charge. It keeps its tethers until its children have taken its
parent for their own, so that the tree is whole at every moment. If they cannot, it stays.
"""

import math

from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.relay.patience import patience_seconds
from multihop.onboard.behaviours.relay.tethered.peers import Peer
from multihop.onboard.behaviours.relay.tethered.tether_tree import TetherTree
from multihop.onboard.behaviours.relay.tethered.tethers import LinkLimits, Tethers
from multihop.onboard.behaviours.services import Services
from multihop.onboard.duties.duties import Commitment

_ROOM_TO_SPARE = 0.9  # the link that closes the gap must be under this share of the longest


class Lending:
    """Decides each round whether the chain can spare this follower, and when it has left."""

    def __init__(
        self,
        services: Services,
        commitment: Commitment,
        tree: TetherTree,
        tethers: Tethers,
        limits: LinkLimits,
    ) -> None:
        context = self._context = services.context
        self._duties, self._commitment = services.duties, commitment
        self._charging = services.behaviour(Charging)
        self._tree, self._tethers, self._limits = tree, tethers, limits
        self._patience = patience_seconds(context.config.link)
        self._gives_up_at, self._stays_until = math.inf, -math.inf
        self._last_parent: Peer | None = None  # set once the robot has dropped its tether

    @property
    def is_leaving(self) -> bool:
        return self._gives_up_at < math.inf

    @property
    def has_let_go(self) -> bool:
        return self._last_parent is not None

    @property
    def has_left(self) -> bool:
        """Whether its former parent has dropped the tether too, or has had time enough to."""
        if self._last_parent is None:
            return False
        is_held = any(reply.child == self._context.me for reply in self._last_parent.state.replies)
        return not is_held or self._context.timers.now > self._gives_up_at

    def round(self, *, can_spare: bool, is_follower: bool) -> None:
        if self.has_let_go:
            return
        tree, tethers, commitment = self._tree, self._tethers, self._commitment
        now = self._context.timers.now
        must_charge = self._charging.is_due
        is_wanted = (
            not ((can_spare or must_charge) and is_follower and tree.news) or tree.is_cut_off
        )
        is_spare = not is_wanted and now > self._stays_until and self._can_step_out()
        if not (self._duties.has_task or (must_charge and (is_spare or self.is_leaving))):
            self._gives_up_at = math.inf
            commitment.lend(can_spare=is_spare)
        elif is_wanted or now > self._gives_up_at:
            self._gives_up_at, self._stays_until = math.inf, now + self._patience
            commitment.lend(can_spare=False)
        elif self.is_leaving and not (tethers.down or tethers.courted):
            self._last_parent, tethers.up = tree.parent, None
        else:
            self._gives_up_at = min(self._gives_up_at, now + self._patience)

    def _can_step_out(self) -> bool:
        parent, limits = self._tree.parent, self._limits
        return parent is not None and all(
            math.dist(parent.position, child.position) < _ROOM_TO_SPARE * limits.longest
            and limits.fits(child.position, parent.position)
            for child in self._tree.children
        )

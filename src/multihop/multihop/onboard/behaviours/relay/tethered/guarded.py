"""The rule `guarded`: the paper's, with tethers that lost frames cannot break."""

import math

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.messages import ChainPhase, MemberRole
from multihop.onboard.behaviours.relay.shared_chain import SharedChain
from multihop.onboard.behaviours.relay.tethered.follower import TreePlace
from multihop.onboard.behaviours.relay.tethered.lending import Lending
from multihop.onboard.behaviours.relay.tethered.messages import FAR, MemberState, Pull, RootNews
from multihop.onboard.behaviours.relay.tethered.peers import Peer
from multihop.onboard.behaviours.relay.tethered.tree_formation import TreeFormation
from multihop.onboard.behaviours.services import Services
from multihop.onboard.duties.duties import Commitment

_LONG_SEARCH = 6  # times the usual patience, while robots are missing behind a silent one
_TAUT = 0.85  # of the longest link


class GuardedFormation(TreeFormation):
    """Keeps a robot inside its tethers, escorts the leaders, and closes the gap of a dead relay."""

    is_guarded = True

    def __init__(self, services: Services, commitment: Commitment, chain: SharedChain) -> None:
        super().__init__(services, commitment, chain)
        self._lending = Lending(services, commitment, self._tree, self._tethers, self._limits)
        self._set_off_at = -math.inf

    def _target(self, state: MemberState, place: TreePlace, parent: Peer) -> Point | None:
        if state.regrouping:
            target = self._regroup_target(parent, place.news)
        else:
            target = self._post(place, parent)
        peers = self._peers.fresh()
        target = self._follower.clear_of(target, [peer.position for peer in peers])
        return self._mover.making_way(target, peers, state.cable)

    def _post(self, place: TreePlace, parent: Peer) -> Point:
        """Where a follower should stand, before it allows for the robots round it."""
        if place.arms:
            return self._follower.inner_target(place, parent)
        return self._follower.outer_target(parent)

    def _confine(self) -> None:
        self._wheels.confine(self._tethers.region())

    def _gradient(self) -> int:
        """Unlike the paper's, it can rise again."""
        parent = self._tree.parent
        return min(parent.state.gradient + 1, FAR) if parent else FAR

    @property
    def has_left(self) -> bool:
        return self._lending.has_left

    @property
    def _is_in_tree(self) -> bool:
        return not self._lending.has_let_go

    @property
    def _may_move(self) -> bool:
        """In the muster, a robot moves only to get round a dead one that has cut it off."""
        parent = self._tree.parent
        return super()._may_move or bool(
            parent and (parent.state.regrouping or self._peers.is_presumed_dead(parent))
        )

    def _take_stock(self) -> None:
        if self._orders.phase == ChainPhase.MUSTER:
            self._set_off_at = self._context.timers.now
        gave_way = self._chain.followers(MemberRole.BUSY)  # to another chain
        for peer in self._partners:
            has_gone = peer.number in gave_way and self._peers.is_missed(peer)
            if has_gone or self._peers.is_presumed_dead(peer, self._patience_with(peer)):
                self._tethers.release(peer.number)
        super()._take_stock()
        self._lending.round(can_spare=self._orders.can_spare, is_follower=not self._trip)

    def _patience_with(self, peer: Peer) -> int:
        news = self._tree.news
        hides_leader = peer.is_inner and news and not news.all_leaders_heard
        # Robots that never heard that the muster was over wait longer before they come.
        hides_mustering = peer.state.members > 1 and peer.heard_at < self._set_off_at + 8 * peer.gap
        return _LONG_SEARCH if hides_leader or hides_mustering else 1

    def _own_pull(self, critical: list[Peer]) -> Pull:
        """A leader wants an escort among walls, and when one of its links is nearly taut."""
        if not (self._trip and self._trip.is_en_route):
            return Pull.NONE
        here, walled = self._context.pose.point, bool(self._context.config.world.blocks)
        taut = any(math.dist(here, p.position) > _TAUT * self._limits.longest for p in critical)
        if len(self._orders.briefs) > 2 and (taut or self._wheels.is_held):
            return Pull.NEED
        return Pull.ESCORT if walled or taut else Pull.NONE

    def _state(self) -> tuple[MemberState, TreePlace | None]:
        (state, place), tree, parent = super()._state(), self._tree, self._tree.parent
        is_adrift = bool(parent and (tree.is_cut_off or parent.state.regrouping))
        if self._trip:
            bypass = self._trip.is_en_route and not tree.is_root
        else:
            bypass = place is not None and self._follower.is_spare(place)
        regrouping, leaving = is_adrift and self._may_move, self._lending.is_leaving
        return state._replace(regrouping=regrouping, bypass=bypass, leaving=leaving), place

    def _move(self, state: MemberState, place: TreePlace) -> None:
        if state.leaving or (self._trip and not self._trip.total):
            self._mover.head_for(None)
        elif slack := self._follower.giving_slack(place):
            self._mover.head_for(slack)
        else:
            super()._move(state, place)

    def _regroup_target(self, parent: Peer, news: RootNews) -> Point:
        if self._trip:
            self._trip.restart_patience()
        if self._tethers.up and self._peers.is_presumed_dead(parent):
            self._tethers.up.agreed = self._tethers.up.pending = None
            return news.root_position
        return self._follower.regroup_target(parent, is_first=self._tree.is_cut_off)

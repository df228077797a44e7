"""A robot's two sides in exploring: taking part, and leading when it is given the job."""

from typing import TYPE_CHECKING

from multihop.context import Context
from multihop.errors import InputError, RequestError
from multihop.explore.chain_link import ChainLink
from multihop.explore.messages import Sighting, StepReports
from multihop.explore.pack_member import PackMember
from multihop.explore.request import Explore
from multihop.explore.survey import Survey
from multihop.routing.courier import Courier
from multihop.routing.router import Packet, Router
from multihop.wheels import Wheels
from multihop.wire.frame import Ticket
from multihop.world.nav2_map import OccupancyGrid

if TYPE_CHECKING:
    from multihop.explore.expedition import Expedition
    from multihop.explore.pack import Pack


class Explorer:
    def __init__(self, context: Context, router: Router, courier: Courier, wheels: Wheels) -> None:
        self._context, self._router, self._courier, self._wheels = context, router, courier, wheels
        self._link = ChainLink(context, courier, wheels)
        self._pack_member = PackMember(context, courier, wheels)
        # The latest that it led, which is kept afterwards for its map.
        self._expedition: Expedition | None = None
        self._pack: Pack | None = None
        wheels.on_outranked = lambda why: self.call_off(f"{context.config.name} gave up: {why}")
        courier.serve(StepReports, self._hear_reports)
        courier.serve(Sighting, self._hear_sighting)

    def lead(self, request: Explore, resumed: Survey | None) -> Ticket:
        # The planners need SciPy, whose 30 MB the robots that only follow can do without.
        from multihop.explore.expedition import Expedition
        from multihop.explore.pack import Pack

        context, wheels = self._context, self._wheels
        if not wheels.available:
            raise InputError(f"{context.config.name} is already exploring, or is in a relay chain")
        if request.planner == "pack":
            self._expedition, self._pack = None, Pack(context, self._courier, request)
            led: Expedition | Pack = self._pack
        else:
            try:
                if resumed:
                    resumed.check_fits(context.pose.point, request.cell)
            except InputError as error:
                raise RequestError("checkpoint", str(error)) from None
            led = Expedition(context, self._courier, request, resumed, wheels.release)
            self._expedition, self._pack = led, None
            wheels.take()
        self._router.when_settled(led.start)
        return led.job

    def cancel(self, job: Ticket) -> None:
        if (led := self._expedition or self._pack) and led.job == job:
            led.end("cancelled")

    def call_off(self, reason: str) -> None:
        self._link.leave()
        self._pack_member.leave()
        if led := self._expedition or self._pack:
            led.end(reason)

    def grid(self) -> OccupancyGrid | None:
        led = self._expedition or self._pack
        return led.survey.grid() if led else None

    def checkpoint(self) -> str | None:
        return self._expedition.survey.to_checkpoint() if self._expedition else None

    def _hear_reports(self, packet: Packet, reports: StepReports) -> None:
        self._link.hear_reports(packet.job, reports)
        if self._expedition and self._expedition.job == packet.job:
            self._expedition.hear_reports(reports)

    def _hear_sighting(self, packet: Packet, sighting: Sighting) -> None:
        if self._pack and self._pack.job == packet.job:
            self._pack.hear_sighting(packet.origin.robot, sighting)

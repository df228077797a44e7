"""A robot's two sides in exploring: taking part, and leading when it is given the job."""

from collections.abc import Callable

from multihop.basics.causes import CANCELLED, RefusedError
from multihop.basics.errors import blaming, require
from multihop.onboard.behaviours.command.commands import Commands
from multihop.onboard.behaviours.explore.chain_coordinator import ChainCoordinator
from multihop.onboard.behaviours.explore.chain_member import ChainMember
from multihop.onboard.behaviours.explore.messages import StepReports
from multihop.onboard.behaviours.explore.pack.pack_coordinator import PackCoordinator
from multihop.onboard.behaviours.explore.pack.pack_member import PackMember
from multihop.onboard.behaviours.explore.request import Explore
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.duties.table import Duty
from multihop.onboard.network.routing.router import Packet
from multihop.onboard.wire.frame import Ticket
from multihop.world.nav2_map import OccupancyGrid


class Explorer(Behaviour):
    """Takes requests to explore, and keeps the map of the latest one that this robot led."""

    request_type = Explore

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._chain_member, self._pack_member = ChainMember(services), PackMember(services)
        self._led: ChainCoordinator | PackCoordinator | None = None
        self._pack_map: OccupancyGrid | None = None  # of the last pack that it led to its end
        services.requests.serve(StepReports, self._hear_reports)

    def start(self, request: Explore) -> Ticket:
        """Starts an exploration with this robot as a chain's base or a pack's coordinator."""
        context, services = self._context, self._services
        services.behaviour(Commands).check_free_to_lead(request.chain)
        if why := services.duties.why_not_free(Duty.EXPLORE):
            raise RefusedError(why.prefaced("cannot drive" if context.fault else "cannot explore"))
        if request.afresh:
            require(context.config.lacks_map, "afresh", "is only for a team that has no map yet")
            request.members(context.config)  # so that a bad request drops nothing
            (graphs := services.behaviour(SharedGraphs)).drop(graphs.standing)
        if request.planner == "pack":
            self._led = PackCoordinator(services, self._pack_member, request, self._keep_only_map)
            return self._led.job
        if request.resumed:
            with blaming("checkpoint"):
                request.resumed.check_fits(context.pose.point, request.cell)
        self._led = ChainCoordinator(services, request)
        return self._led.job

    def cancel(self, job: Ticket) -> None:
        if self._led and self._led.job == job:
            self._led.end(CANCELLED)

    def grid(self) -> OccupancyGrid | None:
        """The map of the latest exploration that this robot led."""
        return self._led.grid() if self._led else self._pack_map

    def draw_team_map(self, on_drawn: Callable[[OccupancyGrid | None], None]) -> None:
        """The site's map, or until there is one, that of the keyframes which this robot holds."""
        from multihop.onboard.behaviours.explore.conclusion import draw_so_far

        if self._context.config.lacks_map:
            graphs = self._services.behaviour(SharedGraphs)
            worker = graphs.open(graphs.standing)
            worker.submit(draw_so_far(worker.mapper), on_drawn)
        else:
            on_drawn(self._context.config.world.as_grid)

    def checkpoint(self) -> str | None:
        return self._led.survey.to_checkpoint() if isinstance(self._led, ChainCoordinator) else None

    def _keep_only_map(self) -> None:
        self._pack_map, self._led = self.grid(), None

    def _hear_reports(self, packet: Packet, reports: StepReports) -> None:
        self._chain_member.hear_reports(packet.job, reports)
        if isinstance(self._led, ChainCoordinator) and self._led.job == packet.job:
            self._led.hear_reports(reports)

"""Every behaviour, in the order in which they are built and take their turns."""

from multihop.onboard.behaviours.auction.dispatcher import Dispatcher
from multihop.onboard.behaviours.blockages import Blockages
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.command.commands import Commands
from multihop.onboard.behaviours.count.counter import TeamCounter
from multihop.onboard.behaviours.custom import CustomProtocols
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs
from multihop.onboard.behaviours.relay.chains import Chains
from multihop.onboard.behaviours.send import Sender, Tunnels
from multihop.onboard.behaviours.services import Behaviour
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.behaviours.tasks.history import History
from multihop.onboard.behaviours.tasks.rounds import Rounds
from multihop.onboard.behaviours.tasks.tasks import Tasks
from multihop.onboard.behaviours.traffic.traffic import Traffic
from multihop.onboard.behaviours.wander import Wanderer
from multihop.onboard.behaviours.watch.probes import Probes
from multihop.onboard.behaviours.watch.watch import Watch

BEHAVIOURS: tuple[type[Behaviour], ...] = (
    Wanderer,
    Sender,
    Tunnels,
    Charging,
    Dispatcher,
    Blockages,
    Tasks,
    SharedGraphs,
    Explorer,
    Chains,
    TeamCounter,
    Commands,
    CustomProtocols,
    Traffic,
    Watch,
    Probes,
    SiteKeeper,
    Rounds,
    History,
)

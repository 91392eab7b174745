"""What every engine of a transport market is given, and what it must do and show."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.costs import CostTable
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from walras.runtime.observer import Observer
from walras.runtime.records import Listener, Tally
from walras.settings import NETWORK_GAP, Settings
from walras.transport.links.budgets import Means
from walras.transport.run import Departures, NetworkRun
from walras.tuning import R, tuned


@dataclass(frozen=True, eq=False)
class Setup:
    """A run to be made. Only the arbitrageur market has a `structure`."""

    network: Network
    settings: Settings
    structure: Structure | None = None
    listener: Listener | None = None
    start: NetworkRun | None = None

    @property
    def gap(self) -> float:
        return self.settings.gap or NETWORK_GAP

    @property
    def has_carriers(self) -> bool:
        return self.settings.has_carriers

    @cached_property
    def prices(self) -> CostTable:
        """The curves that links are offered at: marginal cost by carriers, else average cost."""
        return self.network.costs.marginal() if self.has_carriers else self.network.costs

    def tuning(self, record: type[R], group: str) -> R:
        """A rule's values in this run."""
        return tuned(record, group, self.settings.params)


class State(NamedTuple):
    """What an engine shows the observer. No agent sees any of it.

    Attributes
    ----------
    good_price : by good.
    flow, price : by link.
    shipped : by shipment.
    least, paid : each shipment's cheapest unit cost, which is infinite without a route, and the
        cost of the flows. Both are at the link costs that the equilibrium equates, taken from
        the curves and not from the quotes.
    unbalanced : the cargo on which plans, purchases and sales disagree.
    misspent : each shipper's G0 that is overspent, or idle while its cargo waits.
    expense, profit : what the shippers pay, and what the producers pay out.
    resource_demand : the sum of the bids for G0.
    mispriced : the relative error in the prices of goods that are made from others.
    levels : by arbitrageur of the engine's structure.
    rent : by link, if the network has limits: the scarcity rent that `price`, `least` and `paid`
        include. Without carriers, the links' owners keep it, and it is the `profit`.
    """

    good_price: Floats
    flow: Floats
    price: Floats
    shipped: Floats
    least: Floats
    paid: float
    unbalanced: float
    misspent: Floats
    expense: float
    profit: float
    resource_demand: float
    levels: Floats = np.zeros(0)
    mispriced: float = 0.0
    rent: Floats | None = None


class Engine(ABC):
    """One market, as objects or as arrays.

    `link_good` is each link's good, and `tolerance` the share below which agents ignore a change.
    `coordination` names what this run's schedule knows or does that no agent could. `patience`
    scales how long the observer waits for the gap to fall.
    """

    name: str
    tally: Tally
    link_good: Ints
    tolerance: float
    coordination: tuple[str, ...] = ()
    patience = 1

    def __init__(self, setup: Setup) -> None:
        self.setup, self.means = setup, Means(setup.network, setup.settings)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Surrounds the rounds."""
        yield

    @abstractmethod
    def play_round(self, observer: Observer) -> bool:
        """Play until the next reading, or until `observer.due`. False once it is at rest."""

    @abstractmethod
    def state(self) -> State:
        """Look at the market, without changing what it will do."""

    def final_state(self) -> State:
        """The state that goes into the result."""
        return self.state()

    def close(self) -> None:  # noqa: B027
        """Free the memory that the result's routes and accounts do not need."""

    @abstractmethod
    def routes(self, state: State) -> Routes:
        """The routes of the final state, over links."""

    @abstractmethod
    def goods_per_shipper(self) -> float:
        """How many goods a shipper may see, on average."""

    @abstractmethod
    def busiest(self) -> Mapping[str, int]:
        """The actors that sent or were sent the most messages, by name, with that number."""

    def structure(self) -> Structure | None:
        """The arbitrageurs that are in the market now, and their goods."""
        return self.setup.structure

    def arbitrageur_places(self) -> tuple[int, Ints]:
        """Among how many a mix of rules was dealt, and the place of each who is there now."""
        return 0, np.arange(0)

    def turnover(self) -> tuple[Floats, Floats] | None:
        """When each arbitrageur of the structure entered and left, if any did."""
        return None

    def departed(self) -> Departures | None:
        """The arbitrageurs that have left for good, if any."""
        return None

    def chains(self) -> Routes | None:
        """The shippers' cargo as routes over the structure's goods, if there is a structure."""
        return None

    def uncleared(self) -> Sequence[Hashable]:
        return ()

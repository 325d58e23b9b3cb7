"""One replication: a network's modules, wired together."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from sim_models.arrays import Floats
from sim_models.network.model import Network
from sim_models.network.modules.carrier import Carrier
from sim_models.network.modules.control import Control, Tier, Warehouse
from sim_models.network.modules.customer import Customer
from sim_models.network.modules.full_vehicles import Dock, DockedTransport
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.policy import Policy, Rule
from sim_models.network.modules.producer import Machine, Producer
from sim_models.network.modules.supplier import Supplier, Vendor
from sim_models.network.modules.transport import Fleet, Transport
from sim_models.network.modules.world import World
from sim_models.network.outcome import COST_KINDS


class Chain:
    """`demand` is [stock, period], and `rules` and `delays` are [route, period]."""

    def __init__(
        self,
        world: World,
        network: Network,
        rules: Sequence[Sequence[Rule]],
        demand: Floats,
        delays: Floats,
    ) -> None:
        self.world, self.network, self.demand = world, network, demand
        self._site_costs = [[0.0] * len(COST_KINDS) for _ in network.sites]
        self.inventories = [
            (Vendor if stock.vendor else Inventory)(number, stock, self._costs_at(number))
            for number, stock in enumerate(network.stocks)
        ]
        self.held = [each for each in self.inventories if not each.stock.vendor]
        self.suppliers = [
            Supplier(world, each) for each in self.held if each.stock.supply or each.stock.receipts
        ]
        self.customers = [
            Customer(world, each, demand[each.number].tolist())
            for each in self.inventories
            if each.stock.demand or each.backlog
        ]
        self.fleets = [Fleet(lane, [0.0] * network.periods) for lane in network.lanes]
        self._docks = [Dock(fleet) for fleet in self.fleets]
        self.machines = [self._machine(number) for number in range(len(network.resources))]
        self.carriers = [self._carrier(number, row) for number, row in enumerate(delays.tolist())]
        self.control = self._control(rules)

    def run(self) -> "Chain":
        self.world.env.run(until=self.network.periods)
        return self

    def route_costs(self) -> Floats:
        """[route, kind]"""
        return np.array([each.costs for each in self.carriers]).reshape(-1, len(COST_KINDS))

    def site_costs(self) -> Floats:
        """[site, kind]. A route's costs fall to the site that it replenishes."""
        costs = np.array(self._site_costs)
        sites = [self.network.stock_site[route.stock] for route in self.network.routes]
        np.add.at(costs, np.array(sites, dtype=int), self.route_costs())
        return costs

    def _costs_at(self, stock: int) -> list[float]:
        return self._site_costs[self.network.stock_site[stock]]

    def _machine(self, number: int) -> Machine:
        network, users = self.network, self.network.resource_routes[number]
        costs = self._costs_at(network.routes[users[0]].stock if users else 0)
        idle = [0.0] * network.periods
        return Machine(network.resources[number], costs, idle.copy(), idle.copy())

    def _carrier(self, number: int, delays: list[float]) -> Carrier:
        route = self.network.routes[number]
        parts = self.world, number, route, self.inventories, delays
        if route.lane is None:
            machine = None if route.resource is None else self.machines[route.resource]
            return Producer(*parts).work_on(machine)
        if self.network.lanes[route.lane].full_vehicles:
            unit = self.network.loading_unit(number)
            return DockedTransport(*parts).wait_at(self._docks[route.lane], unit)
        return Transport(*parts).join(self.fleets[route.lane])

    def _control(self, rules: Sequence[Sequence[Rule]]) -> Control:
        network = self.network
        tiers = [Tier() for _ in range(max(network.route_depth, default=-1) + 1)]
        policies = []
        for carrier, depth in zip(self.carriers, network.route_depth, strict=True):
            tiers[depth].carriers.append(carrier)
            policies.append((Policy(carrier, rules[carrier.number]), tiers[depth]))
        reviews = [
            (self.inventories[stock], [policies[route] for route in network.routes_into[stock]])
            for stock in network.ordering_sequence
        ]
        return Control(self.world, self.held, reviews, tiers, self._bills())

    def _bills(self) -> list[Callable[[int], None]]:
        at_site = defaultdict(list)
        for inventory in self.held:
            at_site[inventory.stock.site].append(inventory)
        warehouses = [
            Warehouse(site, at_site[site.name], costs)
            for site, costs in zip(self.network.sites, self._site_costs, strict=True)
            if site.overflow_cost
        ]
        return [
            *(fleet.pay for fleet in self.fleets if fleet.lane.fixed_cost),
            *(machine.pay for machine in self.machines),
            *(warehouse.pay for warehouse in warehouses),
        ]

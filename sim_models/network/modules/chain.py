"""One replication: a network's modules, wired together, from one state to the next."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from sim_models.arrays import Floats
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import State
from sim_models.network.modules.carrier import Carrier
from sim_models.network.modules.circles import Guard
from sim_models.network.modules.control import Control, Step, Tier, Warehouse
from sim_models.network.modules.customer import Customer
from sim_models.network.modules.fair_share import FairShare
from sim_models.network.modules.full_vehicles import Dock, DockedTransport
from sim_models.network.modules.inventory import Consignment, Inventory, dates_at
from sim_models.network.modules.joint_orders import JointOrders
from sim_models.network.modules.min_order_value import MinOrderValue
from sim_models.network.modules.policy import Policy, RouteRules, review
from sim_models.network.modules.producer import Machine, Producer
from sim_models.network.modules.rebalancing import Rebalancer
from sim_models.network.modules.shelf_life import PerishableInventory
from sim_models.network.modules.supplier import Supplier, Vendor
from sim_models.network.modules.transport import Fleet, Transport
from sim_models.network.modules.world import World
from sim_models.network.outcome import COST_KINDS, STOCK_CHANGE, SUPPLY


class Chain:
    """The modules of one replication."""

    def __init__(self, world: World, rules: Sequence[RouteRules]) -> None:
        self.world, self.network = world, world.network
        network, state = world.network, world.opening
        self.inventories = [self._inventory(number) for number in range(len(network.stocks))]
        self.held = [each for each in self.inventories if not each.stock.vendor]
        self.fleets = [Fleet(lane, world.series()) for lane in network.lanes]
        self._docks = [Dock(fleet) for fleet in self.fleets]
        self.machines = [self._machine(number) for number in range(len(network.resources))]
        self.carriers = [self._carrier(number) for number in range(len(network.routes))]
        self._restore(state)
        policies = list(map(Policy, self.carriers, rules))
        self._guards = self._guard_circles(state)
        self._rebalancers = [self._rebalancer(policies[route]) for route in network.transfers]
        self.suppliers = [Supplier(world, each) for each in self.held]
        self.customers = [
            Customer(world, each) for each in self.inventories if each.stock.demand or each.backlog
        ]
        self.control = Control(
            world, self.held, self._ordering(policies), self._tiers(), self._bills()
        )

    def run(self) -> "Chain":
        valued = self.held if self.network.continues else []
        opening = [each.owned() for each in valued]
        self.world.env.run(until=self.world.periods.stop)
        for each, owned in zip(valued, opening, strict=True):
            each.costs[STOCK_CHANGE] = self.network.closing_values[each.number] * (
                owned - each.owned()
            )
        return self

    def closing_state(self) -> State:
        now = self.world.periods.stop
        dates = tuple(dates_at(now, each.dates()) for each in self.inventories)
        return State(
            net_stock=tuple(each.closings[now - 1] for each in self.inventories),
            waiting=tuple(each.waiting_by_age(now) for each in self.carriers),
            under_way=tuple(
                goods.as_delivery(each.number, now)
                for each in self.inventories
                for goods in each.incoming
            ),
            past_demand=tuple(tuple(each.past_demand) for each in self.inventories),
            elapsed=self.world.turn(now),
            dates=dates if any(dates) else (),
            used=tuple(each.carrier.number for each in self._guards if each.carrier.used),
            come_round=tuple(each.come_round for each in self._guards),
        )

    def route_costs(self) -> Floats:
        """[route, kind]: each route's costs."""
        return np.array([each.costs for each in self.carriers]).reshape(-1, len(COST_KINDS))

    def site_and_part_costs(self) -> tuple[Floats, Floats]:
        """The costs by [site, kind] and by [part].

        A route's fall to the stock that it replenishes.
        """
        network, parts = self.network, self.network.parts
        own, by_route = np.array([each.costs for each in self.inventories]), self.route_costs()
        sites = np.array(network.stock_site)
        by_site, by_part = np.zeros((len(network.sites), len(COST_KINDS))), np.zeros(parts.count)
        np.add.at(by_site, sites, own)
        np.add.at(by_site, sites[[route.stock for route in network.routes]], by_route)
        own[[stock.vendor for stock in network.stocks], SUPPLY] = 0.0  # the buyers have paid that
        in_part = parts.of_stock >= 0
        np.add.at(by_part, parts.of_stock[in_part], own[in_part].sum(axis=1))
        np.add.at(by_part, parts.of_route, by_route.sum(axis=1) + [c.paid for c in self.carriers])
        return by_site, by_part

    def _inventory(self, number: int) -> Inventory:
        given = self.world, number, self.world.opening
        if self.network.stocks[number].vendor:
            return Vendor(*given)
        return PerishableInventory(*given) if self.network.perishable[number] else Inventory(*given)

    def _machine(self, number: int) -> Machine:
        """A resource's machine, whose overtime falls to its first process."""
        network, users = self.network, self.network.resource_routes[number]
        costs = self.inventories[network.routes[users[0]].stock if users else 0].costs
        return Machine(network.resources[number], costs, self.world.series(), self.world.series())

    def _carrier(self, number: int) -> Carrier:
        route, given = self.network.routes[number], (self.world, number, self.inventories)
        if route.lane is None:
            return Producer(*given).work_on(self.machines)
        if self.network.lanes[route.lane].full_vehicles:
            return DockedTransport(*given).wait_at(self._docks[route.lane])
        return Transport(*given).join(self.fleets[route.lane])

    def _restore(self, state: State) -> None:
        now = self.world.periods.start
        for carrier, waiting in zip(self.carriers, state.waiting, strict=True):
            for placed, amount in enumerate(waiting, now - len(waiting)):
                if amount >= TOLERANCE:
                    carrier.enqueue(amount, placed)
        for delivery in state.under_way:
            (stock, route, quantity, *_), goods = delivery, Consignment.of(delivery, now)
            self.inventories[stock].on_order += quantity
            self.inventories[stock].incoming[goods] = None
            if route is not None:
                self.world.env.process(self.carriers[route].travel(goods))

    def _guard_circles(self, state: State) -> list[Guard]:
        network, carriers, guards = self.network, self.carriers, []
        for route in state.used:
            carriers[route].used = True
        sources, routes, quantities = network.links
        come_round = state.come_round or [0.0] * len(network.ways_back)
        for (route, ways), amount in zip(network.ways_back.items(), come_round, strict=True):
            back = [(carriers[last], [carriers[each] for each in via]) for last, via in ways]
            others = (sources == network.routes[route].inputs[0][0]) & (routes != route)
            rivals = [(carriers[routes[n]], float(quantities[n])) for n in np.flatnonzero(others)]
            guards.append(Guard(carriers[route], back, rivals, amount))
        return guards

    def _rebalancer(self, policy: Policy) -> Rebalancer:
        routes = self.network.routes_into[policy.carrier.route.stock]
        return Rebalancer(policy, [self.carriers[route] for route in routes])

    def _ordering(self, policies: list[Policy]) -> list[Step]:
        network = self.network
        steps: list[Step] = [each.order for each in self._rebalancers]
        for stocks, lanes in network.ordering_levels:
            for stock in stocks:
                own = [policies[route] for route in network.routes_into[stock]]
                dual_index = any(policy.rules.reads_due_dates for policy in own)
                steps.append(partial(review, self.inventories[stock], own, dual_index))
            on_lanes = [(network.lanes[lane], network.lane_routes_by_name[lane]) for lane in lanes]
            for lane, routes in on_lanes:
                if any(policies[route].rules.joins_others for route in routes):
                    steps.append(JointOrders(lane, [policies[route] for route in routes]).order)
            for lane, routes in on_lanes:
                if lane.min_order_value:
                    steps.append(MinOrderValue(lane, [self.carriers[r] for r in routes]).top_up)
        return steps

    def _tiers(self) -> list[Tier]:
        depths = self.network.route_tier
        tiers = [Tier() for _ in range(max(depths, default=-1) + 1)]
        for carrier, depth in zip(self.carriers, depths, strict=True):
            tiers[depth].carriers.append(carrier)
            if any(self.network.perishable[source] for source, _ in carrier.route.inputs):
                tiers[depth].before_dispatch.append(carrier.pick)
        for rebalancer in self._rebalancers:
            tiers[0].before_dispatch.append(rebalancer.drop_the_rest)
        for stock, routes in self.network.claimants.items():
            claims = [(self.carriers[route], quantity) for route, quantity in routes]
            for depth in {depths[route] for route, _ in routes}:
                tiers[depth].shares.append(
                    FairShare(self.world, self.inventories[stock], claims, depth)
                )
        return tiers

    def _bills(self) -> list[Step]:
        at_site = defaultdict(list)
        for inventory in self.held:
            at_site[inventory.stock.site].append(inventory)
        limited = [site for site in self.network.sites if site.overflow_cost and at_site[site.name]]
        return [
            *(each.pay_for_transit for each in self.carriers if each.route.transit_cost),
            *(fleet.pay for fleet in self.fleets if fleet.lane.fixed_cost),
            *(machine.pay for machine in self.machines),
            *(Warehouse(site, at_site[site.name]).pay for site in limited),
            *(each.close_period for each in self._guards),
        ]

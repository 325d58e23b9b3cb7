"""Processes, with their recipes and the resources that they load."""

from collections import Counter, defaultdict
from dataclasses import replace
from operator import add
from statistics import fmean

from hybrid.core.wording import join_names
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.routes import Routes
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Load, Resource

_RecipeKey = tuple[str, str | None, str | None]  # product, site, process


def read_resources(table: Table, horizon: Horizon) -> tuple[Resource, ...]:
    rows: dict[str, dict[int | None, Row]] = {name: {} for name in table.column("resource")}
    if len(rows) * horizon.periods > limits.STOCK_PERIODS:
        problem = f"Resources × periods is over the limit of {limits.STOCK_PERIODS:,}."
        table.fault(0, None, problem, "Plan fewer or longer periods, or delete idle resources.")
        table.complete = False
        return ()
    first = {row["resource"]: row for row in reversed(list(table))}
    dated = horizon.rows_in_periods(table)
    for row in dated:
        rows[row["resource"]][row["period"]] = row
    resources = []
    for name, given in rows.items():
        if None not in given and dated.complete and horizon.sure and "period" not in table.spoiled:
            _check_coverage(first[name], given, horizon.periods)
        figures = (
            horizon.spread({period: row[column] for period, row in given.items()}, 0.0, fmean)
            for column in ("capacity", "overtime", "overtime_cost")
        )
        resources.append(Resource(name, *figures))
    return tuple(resources)


def _check_coverage(row: Row, given: dict[int | None, Row], periods: int) -> None:
    if gaps := [str(period) for period in range(1, periods + 1) if period not in given]:
        problem = f"{quote(row['resource'])} has no capacity for period {join_names(gaps)}."
        row.fault("period", problem, "Add a row without a period, or one for each of those.")


def read_processes(
    reading: Reading, directory: Directory, resources: tuple[Resource, ...], routes: Routes
) -> None:
    recipes = _Recipes(reading["bom"], directory)
    index = {resource.name: number for number, resource in enumerate(resources)}
    for row in reading["production"]:
        resource = None
        if row.given("resource") and reading.refers(row, "resource", index, "resources"):
            resource = index[row["resource"]]
            if not reading.findings.failed:
                warn_if_too_long(row, resources[resource], reading.settings["whole_units"])
        if routes.too_many or (stock := directory.stock(row)) is None:
            routes.complete = False
            continue
        routes.add(row, "process", row["process"], stock, recipes.inputs(row), resource=resource)
    if reading["production"].complete:
        recipes.report_unused(reading["production"])


def warn_if_too_long(row: Row, resource: Resource, whole_units: bool) -> None:
    """Warn unless a setup, and a whole unit, each fit into one period's time."""
    longest = max(map(add, resource.capacity, resource.overtime))
    if row["setup_time"] > longest:
        problem = "The setup takes longer than the resource has in any period."
        row.warn("setup_time", problem, "The process can never run; check the time units.")
    elif whole_units and (first := row["setup_time"] + row["unit_time"]) > longest + TOLERANCE:
        setup = " with its setup" if row["setup_time"] else ""
        row.warn(
            "unit_time",
            f"A unit of {quote(row['product'])} takes {first:g}{setup}, and "
            f"{quote(row['resource'])} has at most {longest:g} in a period. As units are whole, "
            "none can ever be made.",
            "Check the time units. If they are right, make the setting whole_units no, so that the "
            "work on a unit may span periods.",
        )


class _Recipes:
    """The rows of `bom`, by product, site and process."""

    def __init__(self, table: Table, directory: Directory) -> None:
        self._directory = directory
        self._rows: dict[_RecipeKey, list[Row]] = defaultdict(list)
        self._matched: set[_RecipeKey] = set()
        for row in table:
            self._rows[row["product"], row["site"], row["process"]].append(row)
        repeated = dict.fromkeys(
            f"{quote(component)} in {quote(product)}"
            for (product, _, _), rows in self._rows.items()
            for component, count in Counter(row["component"] for row in rows).items()
            if count > 1
        )
        if repeated:
            table.notice(f"A component's repeated rows were added up: {join_names(repeated)}.")

    def inputs(self, process: Row) -> tuple[tuple[int, float], ...]:
        """The process's components, from the narrowest recipe that fits it."""
        product, site, name = process["product"], process["site"], process["process"]
        keys = [(product, at, by) for by in (name, None) for at in (site, None)]
        fitting = [key for key in keys if key in self._rows]
        self._matched.update(fitting)
        if fitting[:2] == keys[1:3]:
            problem = "One recipe names this process, and another its site; the first is used."
            process.warn("process", problem, "In bom, name both the site and the process.")
        inputs: dict[int, float] = {}
        for row in self._rows[fitting[0]] if fitting else ():
            source = self._directory.find(site, row["component"])
            if source is None and self._directory.has_product(row, "component"):
                self._directory.report_unstocked(row, "component", site)
            if source is not None and row["quantity"]:
                inputs[source] = inputs.get(source, 0.0) + row["quantity"] * (1 + row["scrap"])
        return tuple(inputs.items())

    def report_unused(self, production: Table) -> None:
        directory = self._directory
        made, processes = set(production.column("product")), {row["process"] for row in production}
        unclaimed = made - {product for product, _, _ in self._rows}
        for (product, site, process), (row, *_) in self._rows.items():
            if (product, site, process) in self._matched:
                continue
            if product not in directory.sites_of:
                problem = f"There is no product {quote(product)} in stocks."
                directory.report_unused(row, "product", made if site else unclaimed, problem)
            elif site and not directory.has_site(row, "site"):
                continue
            elif process and process not in processes and product in made:
                remedy = f"{directory.suggest(process, processes)}Correct it, or delete the recipe."
                row.fault("process", f"There is no process {quote(process)} in production.", remedy)
            else:
                problem = f"No process makes {quote(product)} by this recipe."
                row.warn("product", problem, "Add the process to production, or delete the recipe.")


def add_loads(
    reading: Reading, directory: Directory, resources: tuple[Resource, ...], routes: Routes
) -> None:
    """Add the table's loads to their processes.

    One without a resource of its own takes its first load for that.
    """
    index = {resource.name: number for number, resource in enumerate(resources)}
    processes: dict[int, dict[str, int]] = {}
    for number, route in enumerate(routes.routes):
        if route.lane is None:
            processes.setdefault(route.stock, {})[route.name] = number
    for row in reading["loads"]:
        stock, known = directory.stock(row), reading.refers(row, "resource", index, "resources")
        if stock is None or not (known and routes.complete and reading["production"].complete):
            continue
        if (process := _process(row, processes.get(stock, {}), directory)) is None:
            continue
        route, load = (
            routes.routes[process],
            Load(index[row["resource"]], row["unit_time"], row["setup_time"]),
        )
        if row.given("setup_time") and not row.given("unit_time"):
            problem = "The row has only a setup_time, so each unit takes 1 of this resource too."
            row.warn("unit_time", problem, "If it is needed only to set up, write 0.")
        if not reading.findings.failed:
            warn_if_too_long(row, resources[load.resource], routes.whole_units)
        if route.resource is None:
            routes.routes[process] = replace(route, **load._asdict())
        elif all(each.resource != load.resource for each in route.loads):
            routes.routes[process] = replace(route, further_loads=(*route.further_loads, load))
        elif not reading.findings.failed:
            problem = f"The process already uses {quote(row['resource'])}, by another row."
            row.fault("resource", problem, "Give its times once: in production, or here.")


def _process(row: Row, named: dict[str, int], directory: Directory) -> int | None:
    if row["process"] in named or (len(named) == 1 and not row.given("process")):
        return named.get(row["process"], next(iter(named.values())))
    stock = f"{quote(row['product'])} at {quote(row['site'])}"
    offer = f"Write {join_names(map(quote, named), 'or')}."
    if not named:
        row.fault(
            "product", f"No process makes {stock}.", "Add it to production, or delete the row."
        )
    elif row.given("process"):
        problem = f"There is no process {quote(row['process'])} for {stock}."
        row.fault("process", problem, directory.suggest(row["process"], named) + offer)
    else:
        row.fault("process", f"{stock} has several processes.", offer)
    return None

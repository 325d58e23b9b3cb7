"""The loads table: further resources that a process needs at the same time."""

from dataclasses import replace

from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.production import warn_if_too_long
from hybrid.scenario.network.routes import Routes
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import listed, quoted
from hybrid.scenario.tables.table import Row
from sim_models.network.model import Load, Resource


def add_loads(
    reading: Reading, directory: Directory, resources: tuple[Resource, ...], routes: Routes
) -> None:
    """A process without a resource of its own takes its first load for that."""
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
            problem = f"The process already uses {quoted(row['resource'])}, by another row."
            row.fault("resource", problem, "Give its times once: in production, or here.")


def _process(row: Row, named: dict[str, int], directory: Directory) -> int | None:
    if row["process"] in named or (len(named) == 1 and not row.given("process")):
        return named.get(row["process"], next(iter(named.values())))
    stock = f"{quoted(row['product'])} at {quoted(row['site'])}"
    offer = f"Write {listed(map(quoted, named), 'or')}."
    if not named:
        row.fault(
            "product", f"No process makes {stock}.", "Add it to production, or delete the row."
        )
    elif row.given("process"):
        problem = f"There is no process {quoted(row['process'])} for {stock}."
        row.fault("process", problem, directory.suggest(row["process"], named) + offer)
    else:
        row.fault("process", f"{stock} has several processes.", offer)
    return None

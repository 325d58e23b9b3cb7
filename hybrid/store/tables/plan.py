"""What the planner answered in each iteration."""

from hybrid.store.table import PERIOD, PRODUCT, ROUTE, SITE, Table, real, text

TABLES: tuple[Table, ...] = (
    Table(
        "plan",
        "what the planner means a route to release in a period",
        (SITE, PRODUCT, ROUTE, PERIOD, real("quantity", "The planned quantity.")),
        per="iteration",
    ),
    Table(
        "plan_stocks",
        "what the planner expects of a stock in a period",
        (
            SITE,
            PRODUCT,
            PERIOD,
            real("net_stock", "On hand less backlog, at the close."),
            real("position", "The position just after ordering."),
        ),
        per="iteration",
    ),
    Table(
        "plan_capacity",
        "the planned use of a limited resource, lane or site in a period",
        (
            text("kind", "`resource`, `lane` or `site`."),
            text("name", "Its name."),
            PERIOD,
            real("used", "Time, with setups and overtime; or room, in size units."),
            real("capacity", "The limit, before overtime or overflow."),
            real("shadow_price", "What one more unit would save, with the same setups and trips."),
        ),
        per="iteration",
    ),
)

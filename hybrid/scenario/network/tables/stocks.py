"""What is kept where, and what enters from outside."""

from hybrid.scenario.network.tables.columns import (
    ANY_PERIOD,
    IN_PERIODS,
    MONEY,
    PER_UNIT,
    PER_UNIT_PERIOD,
    PRODUCT_HEADERS,
    SITE_HEADERS,
    SIZE,
    STOCK,
    UNITS,
    expiry_date,
    limit,
    period,
    quantity,
)
from hybrid.scenario.tables.limits import LARGEST_NUMBER
from hybrid.scenario.tables.schema import Column, Kind, Lines, TableSpec, amount, name, switch, text

STOCKS = TableSpec(
    "stocks",
    "One row for each product at each site.",
    (
        name("site", "A place: a supplier, plant, warehouse or shop.", usual=SITE_HEADERS),
        name("product", "A product, component or raw material kept there.", usual=PRODUCT_HEADERS),
        amount(
            "initial",
            "On hand at the start. Negative: an opening backlog, or 0 where sales are lost.",
            unit=UNITS,
            minimum=-LARGEST_NUMBER,
            usual=("on_hand", "opening_stock"),
            mistaken=("init",),
        ),
        amount("holding_cost", "Per unit on hand at the close of a period.", unit=PER_UNIT_PERIOD),
        switch(
            "unmet",
            "Whether demand that can't be served waits or is lost.",
            "backorder",
            "lost",
            "lost_sales",
        ),
        amount(
            "shortage_cost",
            "Per unit and period late, or per unit lost.",
            unit=MONEY,
            mistaken=("backorder_cost", "stockout_cost", "penalty_cost", "shortage_penalty"),
        ),
        amount("final_stock", "The stock wanted at the end of the last period.", unit=UNITS),
        amount(
            "final_shortage_cost",
            "Charged once, per unit by which the last stock less backlog is under final_stock.",
            unit=PER_UNIT,
        ),
        amount(
            "fill_rate_target",
            "The share of demand to serve in its own period, such as 95%.",
            None,
            maximum=1,
            fraction=True,
            mistaken=("fill_rate", "target_fill_rate"),
        ),
        switch(
            "allocation",
            "When it can't serve all its routes: the oldest order first, or each left short by "
            "the same number of periods of its mean flow.",
            "first_come",
            "fair_share",
            "fair_share",
            lenient=True,
        ),
        amount(
            "waste_cost",
            "Per unit thrown away, on top of what was paid for it.",
            unit=PER_UNIT,
            mistaken=("disposal_cost", "wastage_cost", "spoilage_cost"),
            lenient=True,
        ),
        expiry_date("the opening stock"),
    ),
    required=True,
    key=("site", "product"),
    defines=("site", "product"),
)
PRODUCTS = TableSpec(
    "products",
    "The bulk, packing and shelf life of products.",
    (
        name("product", "A product in stocks.", usual=PRODUCT_HEADERS),
        amount(
            "size",
            "Room that a unit takes on a lane or in a site. Blank: 1 ÷ pallet, or 1.",
            None,
            unit=SIZE,
        ),
        amount("case", "Pieces in a unit.", None, unit="pieces"),
        amount("pallet", "Units on a pallet.", None, unit=UNITS),
        amount(
            "pack",
            "Units in a case pack, for an order_multiple of pack.",
            None,
            unit=UNITS,
            lenient=True,
        ),
        Column(
            "shelf_life",
            "The periods in which a unit can be used, counting that in which it arrives from a "
            "vendor or a process. Blank: it keeps.",
            Kind.WHOLE,
            unit=IN_PERIODS,
            minimum=1,
            lenient=True,
        ),
        amount(
            "shelf_life_days",
            "In place of shelf_life. It is rounded down to whole periods, but to at least one.",
            None,
            unit="days",
            positive=True,
            lenient=True,
        ),
        name(
            "group",
            "Products whose seasons are alike, for the forecast.",
            required=False,
            lenient=True,
        ),
        name(
            "like",
            "A predecessor or a similar product, whose sales stand in before this one's launch.",
            required=False,
            names="product",
            lenient=True,
            forgiving=True,
        ),
        text(
            "description",
            "Text for the order sheet.",
            *("product_description", "item_description", "material_description"),
        ),
    ),
    key=("product",),
)
SITES = TableSpec(
    "sites",
    "Limits on the room at sites.",
    (
        name("site", "A site in stocks.", usual=SITE_HEADERS),
        limit("capacity", "Room for stock, in size units. It never blocks an arrival."),
        amount("overflow_cost", "Per size unit and period above the capacity.", unit=MONEY),
    ),
    key=("site",),
)
SUPPLY = TableSpec(
    "supply",
    "Where goods enter the network.",
    (
        name(
            "site",
            "The vendor, or the site at which the goods appear.",
            usual=SITE_HEADERS,
            mistaken=("supplier", "vendor"),
        ),
        STOCK[1],
        ANY_PERIOD,
        amount(
            "quantity",
            "Appears each period, wanted or not, and is paid for. Blank: the stock is an outside "
            "vendor, which never runs out and is paid for what is released from it.",
            None,
            unit=UNITS,
            unlimited=True,
            usual=("qty",),
        ),
        amount(
            "unit_cost",
            "The price of a unit.",
            unit=PER_UNIT,
            mistaken=("cost", "price", "unit_price"),
        ),
        amount(
            "min_order",
            "The vendor's minimum for this item, in place of its lanes'.",
            None,
            unit=UNITS,
            mistaken=("moq", "minimum_order"),
            lenient=True,
        ),
        amount(
            "order_multiple",
            "The vendor's multiple for this item, or pack or pallet, in place of its lanes'.",
            None,
            unit=UNITS,
            words=("pack", "pallet"),
            mistaken=("multiple", "lot_size", "pack_size", "case_pack", "case_size"),
            lenient=True,
        ),
        text("code", "The vendor's own code for the item, for the order sheet.", "vendor_code"),
    ),
    key=("site", "product", "period"),
)
PRICE_BREAKS = TableSpec(
    "price_breaks",
    "A vendor's lower prices for larger orders.",
    (
        name("site", "The vendor.", usual=("vendor", "supplier")),
        name("product", "The product that it sells.", usual=PRODUCT_HEADERS),
        quantity("The least that a route must release in a period.", "min_quantity", "min_qty"),
        Column(
            "unit_cost",
            "The price of every unit in such a release.",
            required=True,
            unit=PER_UNIT,
            usual=("price", "unit_price", "cost"),
        ),
    ),
    key=("site", "product", "quantity"),
    lenient=True,
)
RECEIPTS = TableSpec(
    "receipts",
    "Orders that are already under way, and paid for.",
    (
        *STOCK,
        period("The period or date of arrival. Overdue goods arrive in period 1.", required=True),
        quantity("How much arrives. Rows for one period add up."),
        text(
            "order",
            "The order's number, by which alerts name it.",
            *("po", "po_no", "po_number", "order_no", "order_number", "order_id"),
            *("purchase_order", "purchase_order_number", "purchasing_document", "document_no"),
        ),
        expiry_date("what arrives"),
    ),
    wide=("period",),
    lines=Lines.PURCHASES,
)
BATCHES = TableSpec(
    "batches",
    "Parts of the opening stock, each with its own expiry date.",
    (
        *STOCK,
        quantity("A part of the stock's initial."),
        expiry_date("it", required=True),
    ),
    lenient=True,
)

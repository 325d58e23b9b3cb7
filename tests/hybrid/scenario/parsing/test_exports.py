"""Columns that change what a quantity means, ledgers, and weeks written with their year.

Each kind has its case in tests/scenarios/cases, and others whose values were worked out by hand.
"""

from datetime import date, timedelta

import pandas as pd
import pytest
from pytest import approx

from hybrid import Scenario, ScenarioError, UsageError, backtest, forecast, load, simulate
from hybrid.output.text import forecast as forecast_text
from hybrid.scenario import restore
from tests.tables import CASES, SHOP, WEEKS, meaning, rows_of, said, save_workbook, with_column


def lines(header, *rows):
    """For the shop's tea, in period 2."""
    return "\n".join([f"site,product,period,{header}", *(f"Shop,Tea,2,{row}" for row in rows)])


def sales(header, *rows):
    """All in the last week before the start."""
    return "\n".join([f"product,period,{header}", *(f"Tea,0,{row}" for row in rows)])


def test_only_what_is_open_of_an_order_counts():
    scenario = load(CASES / "part-received")
    assert scenario.model.receipts[1].tolist() == [20, 0, 0, 0, 0, 0]
    warnings, notices = said(scenario)
    assert not warnings and "'Pending Qty'" in notices and "'Closed'" in notices
    assert meaning(Scenario.from_tables(**scenario.tables)) == meaning(scenario)


@pytest.mark.parametrize(
    ("text", "due"),
    [
        (lines("Qty,Qty received", "100,30", "50,", "40,44"), 70 + 50),
        (lines("Ordered,Received to date,Cancelled Qty", "100,30,20"), 50),
        (lines("OrderQty,OpenQty", "100,25"), 25),
        (lines("Outstanding Quantity,Quantity Received", "25,20"), 25),
        (lines("quantity,Still to be delivered (qty)", "100,15"), 15),
        (lines("quantity,Qty. to Receive", "100,60"), 60),
        (lines("Qty to receive,Received Qty", "60,40"), 60),
        (lines("quantity,Qty. to Receive,Outstanding Quantity,Shipped Qty", "100,0,90,5"), 90),
        (lines("quantity,Qty. to Receive,Quantity Received", "100,0,80"), 20),
        (lines("quantity,Quantity Fulfilled/Received,Days open", "100,80,7"), 20),
        (lines("quantity,Deletion Indicator,Deliv. Compl.", "1,L,", "2,,X", "4,,"), 4),
        (lines("quantity,Line status", "1,Cancelled", "2,To Bill", "4,To Receive and Bill"), 4),
        (lines("quantity,PO Status", "1,Fully received", "2,Not received", "4,Shipped"), 6),
        (lines("quantity,Closed", "1,yes", "2,no", "4,"), 6),
        (lines("quantity,Delivery completed", "1,X", "2,"), 2),
        (lines("quantity,Open", "1,no", "2,yes"), 2),
        (lines("quantity,Payment status", "5,Completed"), 5),
        (lines("Qty,UoM,Received Qty,Stock Qty", "10,Box,4,120"), 72),
        (lines("Qty,Unit,Conversion Factor", "10,Box,12"), 120),
        (lines("Quantity,Outstanding Quantity,Outstanding Qty. (Base)", "10,4,48"), 48),
        ("site;product;period;Qty;Received\nShop;Tea;2;10,5;2,25", 8.25),
        ("site,product,period,quantity,Status\nShop,Gone,,,Void\nShop,Tea,2,3,Open", 3),
        ("site,product,Status,1,2\nShop,Tea,Closed,5,6\nShop,Tea,Open,,7", 7),
    ],
)
def test_open_orders_as_other_systems_write_them(shop, text, due):
    scenario = shop(receipts=text)
    assert (scenario.model.receipts[1].tolist(), scenario.warnings) == ([0, due, 0, 0], ())


def test_an_orders_own_date_is_not_its_due_date(shop):
    top = "site,product,Date,Due Date,quantity"
    receipts = f"{top}\nShop,Tea,2024-10-01,2025-03-18,40\nShop,Tea,2025-03-01,,3"
    scenario = shop(settings=WEEKS, receipts=receipts)
    assert scenario.model.receipts[1].tolist() == [3, 0, 40, 0]
    assert [(each.row, each.column) for each in scenario.warnings] == [(3, "Due Date")]


@pytest.mark.parametrize(("placed", "due"), [("20250303", "20250318"), ("45719", "45734"), (1, 3)])
def test_a_due_date_that_is_a_number_comes_before_the_orders_date_too(shop, placed, due):
    receipts = f"site,product,Date,Due Date,quantity\nShop,Tea,{placed},{due},40"
    scenario = shop(settings=WEEKS, receipts=receipts)
    assert (scenario.model.receipts[1].tolist(), scenario.warnings) == ([0, 0, 40, 0], ())


def test_a_lead_time_under_another_name_is_not_silently_zero(shop):
    assert "every lead time is 0" in said(shop(lanes="from,to,Transit Days\nVendor,Shop,14"))[0]


def test_what_was_shipped_to_a_customer_is_no_longer_owed(shop):
    orders = lines("Qty,Shipped Qty,Status", "30,10,Open", "9,,Shipped", "5,0,Canceled")
    assert shop(customer_orders=orders).model.booked[1].tolist() == [0, 20, 0, 0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines("quantity,Open", "10,250"), "mostly more than the quantity"),
        (lines("quantity,Received", "10,n/a", "0,0"), "'n/a' is not a number"),
        (lines("quantity,Open Qty", "10,", "3,0"), "whole quantity counts as open"),
        (lines("quantity,Status", "10,Partially received"), "whole quantity counts as open"),
        (lines("quantity,Status", "10,Draft"), "'Draft' count as open"),
        (lines("quantity,Received on", "10,2025-02-01"), "may change what a line's quantity"),
        (lines("quantity,% Received", "10,8"), "Add a column Open quantity"),
        (lines("quantity,Received ($)", "10,8"), "Add a column Open quantity"),
        (lines("quantity,Open", "4,0", "6,1"), "Add a column Open quantity"),
        (lines("quantity,Status", "10,Payment received"), "count as open"),
        (lines("quantity,Document Type", "10,Return Order"), "no firm orders"),
        (lines("quantity,Units per Case", "10,12"), "not as packs"),
        (lines("quantity,Stock Qty", "10,37"), "or the stock on hand"),
        (lines("quantity,UOM,Stock Qty", "10,EA,370"), "or the stock on hand"),
        (lines("quantity,UOM", "4,Box", "6,Each"), "units are mixed"),
        (lines("quantity,UOM,Stock UOM", "10,Box,Each"), "units are mixed"),
    ],
)
def test_what_is_in_doubt_is_left_as_it_stands_with_a_warning(shop, text, words):
    scenario = shop(receipts=text)
    assert scenario.model.receipts[1, 1] == 10
    assert words in said(scenario)[0]


def test_units_must_agree_between_tables_but_not_between_products(shop):
    stocks = "site,product,UOM,shortage_cost\nVendor,Tea,,\nShop,Tea,pcs,9\nShop,Salt,kg,"
    assert not shop(stocks=stocks, receipts=lines("quantity,UOM", "5,EA")).warnings
    [warning] = shop(stocks=stocks, receipts=lines("quantity,UOM", "5,Case")).warnings
    assert "'Tea' is counted in 'Case', and in stocks in 'pcs'" in warning.problem


def test_a_recipe_in_the_stock_unit(shop):
    scenario = shop(
        stocks=f"{SHOP['stocks']}\nShop,Leaf,,",
        production="site,product\nShop,Tea",
        bom="product,component,Qty,UOM,Stock Qty\nTea,Leaf,250,g,0.25",
    )
    assert scenario.model.routes[-1].inputs == ((2, 0.25),)
    batch = shop(
        stocks=f"{SHOP['stocks']}\nShop,Leaf,,",
        bom="product,component,Base Quantity,quantity\nTea,Leaf,100,200",
    )
    assert batch.model.routes[-1].inputs == ((2, 200),) and "for a batch" in said(batch)[0]


@pytest.mark.parametrize(
    ("name", "weekly", "notice"),
    [
        ("boxes-and-each", approx(100), "'Stock Qty'"),
        ("stock-ledger", approx(70), "stock ledger"),
        ("year-week", approx(50, abs=2), "ISO week"),
        ("part-week", approx(310, rel=0.05), "only part of the last period"),
    ],
)
def test_sales_exports(name, weekly, notice):
    scenario = load(CASES / name)
    assert scenario.model.mean_demand[1, 0] == weekly
    assert notice in said(scenario)[1] and not scenario.warnings


@pytest.mark.parametrize(
    ("text", "sold", "warning"),
    [
        (sales("Qty,Status", "5,Completed", "7,Cancelled"), 5, ""),
        (sales("Qty,Delivered Qty,Cancelled Qty", "9,4,2"), 7, ""),
        (sales("Qty,Base Qty", "2,24", "3,3"), 27, ""),
        (sales("Qty", "-5", "-6"), 11, ""),
        (sales("Qty", "-5", "100", "-6"), 11, "read as a stock ledger"),
        (sales("Qty", "-5", "-5", "-5", "6", "6", "6"), 3, "If this is a stock ledger"),
        (sales("Qty,Movement", "8,Sale", "90,Purchase", "2,Return", "20,Transfer"), 6, ""),
        (sales("Qty,Movement", "8,Verkauf", "9,Receipt"), 17, "'Receipt' or 'Verkauf' count"),
        (sales("Qty,Type", "8,Invoice", "9,Receipt"), 8, "taken for no sales"),
        (sales("Qty,Type", "8,Sales Order", "8,Invoice"), 16, "may count twice"),
        (sales("Qty,Tender Type,Customer Type", "5,Cash,New", "2,Credit Card,Return"), 7, ""),
        (sales("Qty,Movement Type", "70,601", "100,101", "5,602"), 65, ""),
        (sales("Qty,Entry Type", "-75,Sale", "5,Sale"), 70, ""),
        (sales("Qty,Status", "7,Sales Order", "3,Quotation", "1,refunded"), 8, "'refunded' count"),
        (sales("Qty,UOM,Qty. per Unit of Measure", "-60,BOX,12", "-10,PCS,1"), 70, "not applied"),
        (sales("Qty,From,To", "7,Stock,Customers", "9,Vendors,Stock"), 16, "stock moves"),
        (sales("Qty,Type", "8,Purchase", "3,Purchase"), 11, ""),
        (sales("Qty,Entry Type", "-8,Sale", "-4,Sale", "1,Sale", "-30,Negative Adjmt."), 11, ""),
        (sales("Qty,Movement", "-8,Issue", "2,Sales return", "-9,Purchase return"), 6, ""),
        (sales("Qty,Movement", "-8,Issue", "-3,Z41", "50,Z42"), 11, "'Z41' count as sales"),
        (sales("Qty In,Qty Out", "50,0", "0,6"), 6, ""),
        (sales("Qty,Returned Qty", "9,2"), 9, "may change what a line's quantity"),
    ],
)
def test_sales_lines_and_ledgers(shop, text, sold, warning):
    scenario = shop(history=text)
    assert scenario.model.stocks[1].history == (sold,)
    assert warning in said(scenario)[0] and bool(warning) == bool(scenario.warnings)


def test_a_stored_history_is_not_read_as_a_ledger_later(shop):
    tables = shop().tables | {
        "history": pd.DataFrame({"product": ["Tea"], "period": 0, "quantity": -4})
    }
    assert restore(tables, format=2).model.stocks[1].history == (0,)


@pytest.mark.parametrize(
    "weeks",
    [
        ("202452", "202501", "202509"),
        ("202452.0", "202501.0", "202509.0"),
        ("52.2024", "01.2025", "09.2025"),
        ("2024-52", "2025-01", "2025-09"),
        ("52/2024", "1/2025", "9/2025"),
        ("KW52 2024", "2025 wk 1", "Week 9, 2025"),
    ],
)
def test_weeks_with_their_year_in_a_column_or_as_headers(shop, weeks):
    cells = [f'"{week}"' for week in weeks]
    long = "\n".join(["product,period,quantity", *(f"Tea,{w},{n}" for n, w in enumerate(cells, 1))])
    for history in long, f"product,{','.join(cells)}\nTea,1,2,3":
        found = shop(settings=WEEKS, history=history).model.stocks[1].history
        assert found == (1, 2, 0, 0, 0, 0, 0, 0, 0, 3)


def test_counts_up_to_twelve_are_weeks_or_months_as_fits_the_start(shop):
    history = "product,202507,202508,202509\nTea,31,31,30"
    assert shop(settings=WEEKS, history=history).model.stocks[1].history == (31, 31, 30)
    october = WEEKS.replace("2025-03-03", "2025-10-06")
    assert set(shop(settings=october, history=history).model.stocks[1].history) == {7}


def test_a_column_of_weeks_under_its_own_name(shop):
    history = "Invoice,Year/Week,Item,Qty\n202501,202508,Tea,4\n202502,202509,Tea,6"
    assert shop(settings=WEEKS, history=history).model.stocks[1].history == (4, 6)


def test_dates_that_can_be_read_two_ways_are_one_fault(refused):
    history = "date,Tea" + "".join(f"\n01/{month:02}/2024,5" for month in range(2, 12))
    [fault] = refused(settings=WEEKS, history=history)
    assert "date_order" in fault.remedy


def test_a_recent_closure_is_pointed_out(shop):
    scenario = shop(settings=WEEKS, history=daily(date(2025, 3, 2), closed=[1]))
    assert "3 of its last 13 periods have no row" in said(scenario)[0]


def test_weeks_ahead(shop):
    demand = "site,product,202510,202513\nShop,Tea,5,8"
    assert shop(settings=WEEKS, demand=demand).model.mean_demand[1].tolist() == [5, 0, 0, 8]


def test_weeks_without_a_calendar_are_one_fault(refused):
    [fault] = refused(
        history="product,period,quantity" + "".join(f"\nTea,2026{w},5" for w in range(20, 50))
    )
    assert "set start_date" in fault.remedy


@pytest.mark.parametrize(
    ("table", "header", "words"),
    [
        ("lanes", "Loss %", "a yield or a loss"),
        ("lanes", "ScrapRate", "a yield or a loss"),
        ("stocks", "Best before", "the column expiry_date"),
        ("stocks", "Shelf life (days)", "an expiry"),
        ("demand", "Selling price", "a price"),
        ("stocks", "Qty", "every stock starts from 0"),
        ("stocks", "Qty reserved", "counts as free to use"),
        ("stocks", "On order", "only the table receipts"),
        ("stocks", "Stock Qty", "every stock starts from 0"),
    ],
)
def test_a_column_that_would_change_the_answer_gets_a_warning(shop, table, header, words):
    [warning] = shop(**with_column(table, header)).warnings
    assert (warning.table, warning.column) == (table, header) and words in warning.problem
    assert not shop(**with_column(table, f"note {header}")).warnings


def test_an_order_that_is_months_overdue_is_named(shop):
    top = "PO number,site,product,period,quantity"
    receipts = f"{top}\nPO-7,Shop,Tea,2024-11-04,500\nPO-9,Shop,Tea,2025-02-10,5"
    [warning] = shop(settings=WEEKS, receipts=receipts).warnings
    assert "'PO-7' for 500 of 'Tea' at 'Shop' was due on 2024-11-04" in warning.problem
    owed = "site,product,period,quantity\nShop,Tea,-20,5"
    [warning] = shop(receipts=lines("quantity", "1"), customer_orders=owed).warnings
    assert (warning.table, warning.row) == ("customer_orders", 2)


def daily(last, weekdays=range(7), closed=()):
    """10 a day since 2 September 2024, a Monday."""
    days = (date(2024, 9, 2) + timedelta(n) for n in range((last - date(2024, 9, 2)).days + 1))
    rows = (f"\n{day},10" for day in days if day.weekday() in weekdays and day.month not in closed)
    return "date,Tea" + "".join(rows)


@pytest.mark.parametrize(
    ("history", "last_week", "end"),
    [
        (daily(date(2025, 2, 26), closed=[1]), 70, -1),
        (daily(date(2025, 3, 1), closed=[12]), 70, -1),
        (daily(date(2025, 2, 27), range(5), closed=[11]), 50, -1),
        (daily(date(2025, 2, 28), range(5), closed=[11]), 50, 0),
        (daily(date(2025, 3, 2), [1, 3], closed=[11]), 20, 0),
    ],
    ids=["wednesday", "saturday", "a day short", "closed at weekends", "two market days"],
)
def test_a_part_week_is_known_whatever_closures_came_before(shop, history, last_week, end):
    scenario = shop(settings=WEEKS, history=history)
    assert (scenario.model.stocks[1].history[-1], scenario.sales_end) == (last_week, end)


def test_a_month_that_ends_on_a_weekend_is_whole(shop):
    settings = "setting,value\nperiods,4\nstart_date,2024-12-01\nperiod_length,month"
    assert shop(settings=settings, history=daily(date(2024, 11, 29), range(5))).sales_end == 0
    assert shop(settings=settings, history=daily(date(2024, 11, 20), closed=[10])).sales_end == -1


def monthly(per_day, form="%Y-%m"):
    months = pd.date_range("2023-03-01", "2025-02-01", freq="MS")
    rows = (f"\n{m:{form}},{round(per_day(n) * m.days_in_month)}" for n, m in enumerate(months))
    return {
        "settings": WEEKS,
        "demand": "site,product,distribution\nShop,Tea,forecast",
        "history": "period,Tea" + "".join(rows),
    }


@pytest.mark.parametrize("form", ["%Y-%m", "%b %Y", "%Y%m", "%Y-%m-01", "%Y-%m-28"])
def test_monthly_sales_feed_a_weekly_plan(shop, form):
    scenario = shop(**monthly(lambda month: 10, form))
    assert scenario.model.mean_demand[1] == approx(70)
    assert not scenario.warnings and scenario.sales_by_month
    assert meaning(Scenario.from_tables(**scenario.tables)) == meaning(scenario)


def test_weeks_vary_as_much_as_it_takes_to_make_up_the_months(shop):
    """A month is 4.35 weeks, so an independent week's relative spread is 2.09 times a month's."""
    tables = monthly(lambda month: 100 + 8 * ((month * 7) % 5 - 2))
    by_month = "setting,value\nperiods,4\nstart_date,2025-03-01\nperiod_length,month"
    weeks, months = shop(**tables).model, shop(**tables | {"settings": by_month}).model
    week, month = (each.demand_sd[1, 0] / each.mean_demand[1, 0] for each in (weeks, months))
    assert week / month == approx(2.09, rel=0.2)


def test_a_slow_movers_units_fall_on_the_weeks_at_random(shop):
    """Of 30 a month, a week has a binomial share with a chance of 0.23: an sd of 2.3."""
    scenario = shop(**monthly(lambda month: 1))
    assert scenario.model.demand_sd[1, 0] == approx(2.3, rel=0.1)
    assert "by month" in simulate(scenario, db=":memory:", replications=2).notes[-1]
    assert "months of the history" in forecast_text.sentences(forecast(scenario))[0]


def test_evenly_spread_months_are_nothing_to_backtest_on(shop):
    with pytest.raises(UsageError, match="history is by month"):
        backtest(shop(**monthly(lambda month: 10)), 4, "cover", db=":memory:")


def test_months_among_days_are_refused(refused):
    [fault] = refused(
        settings=WEEKS, history="period,Tea\nJan 2025,300\n2025-02-03,9\n2025-02-04,9"
    )
    assert "is a month" in fault.problem


def test_a_blank_date_in_a_frame(shop):
    tables = shop(settings=WEEKS).tables
    days = pd.to_datetime(["2025-03-10", None])
    frame = pd.DataFrame({"site": "Shop", "product": "Tea", "period": days, "quantity": [5, 2]})
    scenario = Scenario.from_tables(**tables | {"demand": frame})
    assert scenario.model.mean_demand[1].tolist() == [2, 5, 2, 2]
    for dated in frame, frame.astype(object), frame.set_index("period"):
        with pytest.raises(ScenarioError, match="receipts, row 3, column period: period is blank"):
            Scenario.from_tables(**tables | {"receipts": dated})


@pytest.mark.parametrize(("number", "style"), [(-1e13, "date"), (-1e20, "date"), (1e12, "span")])
def test_a_wild_date_in_a_workbook_is_reported_at_its_cell(tmp_path, capfd, number, style):
    def wild(sheet, row, column):
        shown = {"date": "yyyy-mm-dd", "span": "[h]:mm"}[style]
        sheet.write_number(row, column, number, sheet.workbook_add_format({"num_format": shown}))

    tables = rows_of(CASES / "part-received")
    tables["receipts"][2][2] = wild
    try:
        found = load(save_workbook(tables, tmp_path / "wild.xlsx")).warnings
    except ScenarioError as error:
        found = error.faults
    assert {(each.table, each.row, each.column) for each in found} == {("receipts", 3, "period")}
    assert "panic" not in capfd.readouterr().err

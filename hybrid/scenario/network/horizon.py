"""Checks the settings that give the periods."""

from datetime import date

from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.run_out import LONGEST_RUN_OUT
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.dates import PERIOD_DAYS
from hybrid.scenario.tables.reading import Reading


def read_horizon(reading: Reading) -> Horizon:
    horizon, settings = Horizon.of(reading), reading.settings
    size = len(reading["stocks"]) * horizon.periods
    if size > limits.STOCK_PERIODS:
        problem = f"Stocks × periods is {size:,}; the limit is {limits.STOCK_PERIODS:,}."
        reading.setting_fault("periods", problem, "Plan fewer or longer periods, or fewer stocks.")
        return Horizon(1, None, sure=False)
    calendar, days, length = horizon.calendar, settings["period_days"], settings["period_length"]
    if calendar and calendar.period_days < 1e-3:
        problem = "A period must last at least a thousandth of a day."
        reading.setting_fault("period_days", problem, "Write 1 for days, or 7 for weeks.")
        return Horizon(1, None, sure=False)
    reach = horizon.periods + LONGEST_RUN_OUT * horizon.continues
    if calendar and reach >= calendar.period_of(date.max):
        problem = "The last period would end after the year 9999."
        reading.setting_fault(
            "period_days" if days else "periods",
            problem,
            "Check start_date, periods and period_days.",
        )
        return Horizon(1, None, sure=False)
    if days and length and abs(days / PERIOD_DAYS[length] - 1) > 0.1:
        problem = f"period_days is {days:g}, but period_length is {length}."
        reading.setting_fault("period_days", problem, "Keep one of the two.")
    if settings["start_date"] and not calendar and horizon.sure:
        problem = "start_date has no effect without period_days."
        reading.settings_row.warn(
            "start_date", problem, "Add the setting period_length, or period_days."
        )
    elif calendar and calendar.start_date != settings["start_date"]:
        problem = f"Periods are calendar months, so the first begins on {calendar.start_date}."
        remedy = "Give the stocks as they stood on that day, or start with the next month."
        reading.settings_row.warn("start_date", problem, remedy)
    return horizon

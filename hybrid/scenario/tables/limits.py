"""The sizes past which a scenario is refused, before they can exhaust time or memory."""

PERIODS = 100_000  # the horizon, a lead time, or a history
STOCK_PERIODS = 5_000_000  # and as many route-periods
FORECAST_PERIODS = 1_000_000  # stocks with a forecast × periods, the run-out included
FITTED_PERIODS = 4_000  # a forecast reads no further back
LINKS = 2_000_000  # routes, and the components that they draw on
ROWS = 2_000_000  # in one file or sheet
CELLS = 20_000_000  # in one file or sheet
OPEN_COLUMNS = 20  # of numbers under names of the user's own, in one table
FILE_BYTES = 200_000_000
UNPACKED_BYTES = 300_000_000  # of a workbook
LARGEST_NUMBER = 1e15

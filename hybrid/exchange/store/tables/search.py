"""What a search tried."""

from hybrid.exchange.store.table import Table

TABLES: tuple[Table, ...] = ()

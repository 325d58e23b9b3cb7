"""The SQLite database: the channel between simulation and planner, and the record of all runs."""

from hybrid.store.database import Store
from hybrid.store.record import RunRecord

__all__ = ["RunRecord", "Store"]

"""Whether somebody has edited what an iteration handed on, since it was stored."""

from collections import defaultdict

from hybrid.store.record import RunRecord, fingerprint

RULES = "(the rules)"  # stands beside the names of the parameters


def seal(record: RunRecord, iteration: int) -> None:
    checksums = _checksums(record, iteration)
    record.write(
        "checksums", {"name": list(checksums), "checksum": [*checksums.values()]}, iteration
    )


def edited_names(record: RunRecord, iteration: int) -> set[str]:
    """The parameters whose rows have changed, and RULES if those have."""
    sealed = {row["name"]: row["checksum"] for row in record.rows("checksums", iteration)}
    now = _checksums(record, iteration) if sealed else {}
    return {name for name in sealed | now if sealed.get(name) != now.get(name)}


def _checksums(record: RunRecord, iteration: int) -> dict[str, str]:
    groups = defaultdict(list, {RULES: record.rows(record.rules_by_iteration, iteration)})
    for row in record.rows("parameters", iteration):
        groups[str(row["parameter"])].append(row)
    # Without the blank cells, so that a column that a later format adds is no edit.
    filled = {
        name: [[cell for cell in row.items() if cell[1] is not None] for row in rows]
        for name, rows in groups.items()
    }
    return {name: fingerprint(rows) for name, rows in filled.items()}

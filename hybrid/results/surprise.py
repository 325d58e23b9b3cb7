"""What a change costs if it catches the base's rules by surprise, beside a plan made for it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from hybrid.core.intervals import Estimate, Moments, Series, measure_statistic
from hybrid.results.grid import grid_of, scenario_and_method
from hybrid.results.pairing import paired_differences, pool_seeds
from hybrid.results.run import StoredRun
from hybrid.results.whatif import DatedChange, changed_tables, dated_change

MEASURES = ("cost", "fill_rate")


@dataclass(frozen=True)
class Surprise:
    """The rules of `base`, unchanged, in the scenario of `variant`. Estimates are by measure.

    There are none if the rules have a `misfit`, or have yet to be simulated.
    """

    variant: str
    base: str
    runs: list[int]  # of the variant, one for each seed
    foreseen: DatedChange | None  # what the variant's own plan knew before it came
    measures: dict[str, Estimate]
    changes: dict[str, Estimate]  # from the base in its own scenario
    over_plan: dict[str, Estimate]  # less the variant's own plan
    new_routes: int  # which the base lacks, and which stay idle
    lost_routes: int  # on which the base orders, and which the variant lacks
    misfit: str | None  # why the rules cannot run the variant
    fixed_quantities: bool  # whether they order regardless of the stock, and so never catch up

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def to_row(self) -> dict[str, Any]:
        """The figures of `to_dict`, without nesting."""
        row: dict[str, Any] = {"variant": self.variant, "base": self.base}
        kinds = {"": self.measures, "_change": self.changes, "_over_plan": self.over_plan}
        for name in MEASURES:
            for suffix, estimates in kinds.items():
                estimate = estimates.get(name)
                row[f"{name}{suffix}"] = estimate and estimate.mean
                row[f"{name}{suffix}_half_width"] = estimate and estimate.half_width
        row["first_period"] = self.foreseen and self.foreseen.first_period
        row["last_period"] = self.foreseen and self.foreseen.last_period
        return row | {name: getattr(self, name) for name in ("new_routes", "lost_routes", "misfit")}


def pair_with_bases(results: Sequence[StoredRun]) -> list[tuple[StoredRun, StoredRun]]:
    """Each run whose rules were made for a changed network, after its base: the first scenario's
    run of the same method and seed."""
    grid = grid_of(results)
    if results[0].model != "network" or (grid and grid.is_survey):
        return []
    bases: dict[tuple[str, int], StoredRun] = {}
    pairs = []
    for result in results:
        base = bases.setdefault((scenario_and_method(result)[1], result.seed), result)
        if base is result or result.is_bound or _keeps_its_rules(result, base):
            continue
        if changed_tables(base.record, result.record) - {"rules"}:
            pairs.append((base, result))
    return pairs


def is_settled(base: StoredRun, variant: StoredRun) -> bool:
    """Whether the base's rules were tried in the variant, and have not changed since."""
    attempt = base.record.facts()["attempt"]
    return any(row["base_attempt"] == attempt for row in variant.record.rows("surprises"))


def surprises(results: Sequence[StoredRun]) -> list[Surprise]:
    """The surprises of a what-if: one for all the seeds of a variant."""
    by_variant = defaultdict(list)
    for base, variant in pair_with_bases(results):
        if base.measures and variant.measures:
            by_variant[variant.method].append((base, variant))
    return [_surprise(*zip(*pairs, strict=True)) for pairs in by_variant.values()]


def _keeps_its_rules(result: StoredRun, base: StoredRun) -> bool:
    """Whether a run only evaluated given rules. Derived ones follow the data, as a plan does."""
    evaluated_only = result.loop is None
    return evaluated_only and (result.baseline == "own" or result.rule_rows.equals(base.rule_rows))


def _surprise(bases: Sequence[StoredRun], variants: Sequence[StoredRun]) -> Surprise:
    settled = all(map(is_settled, bases, variants))
    rows = [each.record.rows("surprises")[0] for each in variants] if settled else []
    misfit = next((row["misfit"] for row in rows if row["misfit"]), None)
    caught = [_UnchangedRules(each) for each in variants] if settled and not misfit else []
    base, variant = bases[0], variants[0]
    return Surprise(
        variant=variant.method,
        base=base.method,
        runs=[each.run for each in variants],
        foreseen=dated_change(base.record, variant.record, variant.calendar),
        measures=pool_seeds(caught) if caught else {},
        changes=paired_differences(caught, bases) if caught else {},
        over_plan=paired_differences(caught, variants) if caught else {},
        new_routes=max((row["new_routes"] or 0 for row in rows), default=0),
        lost_routes=max((row["lost_routes"] or 0 for row in rows), default=0),
        misfit=misfit,
        fixed_quantities=_has_fixed_quantities(base.rule_rows),
    )


def _has_fixed_quantities(rules: pd.DataFrame) -> bool:
    cells = rules.reindex(columns=["quantity", "reorder_point"]).astype(float)
    return bool(((cells["quantity"] > 0) & cells["reorder_point"].isna()).any())


class _UnchangedRules:
    """The base's rules in one run of a variant, in the form that pairs with runs."""

    def __init__(self, variant: StoredRun) -> None:
        self.seed = variant.seed
        self._table = variant.record.read("surprise_replications")
        self.replications: int | None = len(self._table)
        moments: Moments[Series] = Moments()
        moments.add({(0, str(name)): values.to_numpy() for name, values in self._table.items()})
        self.measures = {n: moments.estimate(measure_statistic(moments, 0, n)) for n in MEASURES}

    def by_replication(self) -> pd.DataFrame:
        return self._table
